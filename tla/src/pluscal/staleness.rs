//! Finds translations that no longer belong to their algorithm.
//!
//! An algorithm has changed if neither its checksum nor its translation is the one in the file, under any
//! option about fairness: the file does not record which was given. Without a checksum nothing is said.

use super::checksums::{self, Recorded, recorded};
use super::comparison::{Messages, are_same};
use super::compile;
use super::options::{FairnessOption, Options};
use super::outline::Style;
use super::regions::{BEGIN, Frame, find_algorithm, find_frame};
use crate::source::{Sources, Span};

const FAIRNESS_OPTIONS: [Option<FairnessOption>; 5] = [
    None,
    Some(FairnessOption::Weak),
    Some(FairnessOption::Strong),
    Some(FairnessOption::WeakNext),
    Some(FairnessOption::None),
];

/// A warning for each translation, in any file of the spec, that is stale or was edited.
pub(crate) fn stale_translations(sources: &Sources) -> Vec<String> {
    let mut warnings = Vec::new();
    for (file, (_, text)) in (0..).zip(sources.files()).filter(|(file, _)| !sources.has_insertion(*file)) {
        let mut from = 0;
        while let Some(opening) = find_algorithm(text, file, from)
            && let Ok(Some(frame)) = find_frame(text, opening, from)
        {
            let [begin, body, end] = [&frame.begin, &frame.body, &frame.end].map(|part| &text[part.clone()]);
            let start = frame.begin.start + begin.find(BEGIN).unwrap_or(0);
            let place = sources.locate(Span::new(file, start, start + BEGIN.len()));
            let is_intact = checksums::is_intact(begin, body, end);
            if has_changed(text, opening, &frame, is_intact == Some(true)) {
                warnings.push(format!(
                    "{place}: the PlusCal translation is stale: the algorithm has changed since. \
                     Only the translation was checked, so run `tlasym translate`"
                ));
            }
            // The bytes of other characters depend on the machine that translated.
            if is_intact == Some(false) && body.is_ascii() && recorded(begin, "tla") != Recorded::Absent {
                warnings.push(format!(
                    "{place}: the PlusCal translation may be stale: by its checksum, it was edited after it was \
                     generated. The edited text was checked, and the algorithm was not"
                ));
            }
            from = frame.end.end.max(opening.end as usize);
        }
    }
    warnings
}

fn has_changed(text: &str, opening: Span, frame: &Frame, is_intact: bool) -> bool {
    let (begin, body) = (&text[frame.begin.clone()], &text[frame.body.clone()]);
    // Where the checksum says nothing, a difference is the algorithm's only if the translation was not edited.
    let checksum = match recorded(begin, "pcal") {
        Recorded::Value(checksum) if checksum != checksums::of_fair_algorithms() => Some(checksum),
        Recorded::Value(_) if is_intact => None,
        Recorded::Absent if is_intact && checksums::has_algorithm_hash(begin) => None,
        _ => return false,
    };
    let no_done_disjunct = !body.contains("Terminating");
    !FAIRNESS_OPTIONS.into_iter().any(|fairness| {
        let options = Options { fairness, label: true, no_done_disjunct, ..Options::default() };
        compile(text, opening, &options).is_ok_and(|compiled| {
            let has = |checksum| {
                [Style::Current, Style::Early]
                    .map(|style| checksums::of_algorithm(&compiled, style))
                    .contains(&checksum)
            };
            are_same(body, &compiled.out.text, Messages::Ignored) || checksum.is_some_and(has)
        })
    })
}
