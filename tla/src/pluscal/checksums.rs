//! Finds translations that no longer match the checksums in their `BEGIN TRANSLATION` line.
//!
//! Both are CRC-32s: `chksum(tla)` of the translation's lines without their ends, and `chksum(pcal)` of
//! the algorithm's [outline](super::outline). Where that cannot be reproduced exactly, nothing is said.

use super::outline::Style;
use super::parser::parse;
use super::tree::Fairness;
use crate::source::{Sources, Span};

const BEGIN: &str = "BEGIN TRANSLATION";
const END: &str = "END TRANSLATION";
const ALGORITHM: &str = "--algorithm";

/// The effect of no option, `-wf` or `-termination`, `-sf` and `-nof`. The file does not record which was given.
const FAIRNESS_OPTIONS: [fn(Fairness) -> Fairness; 6] = [
    |written| written,
    |written| if written == Fairness::Unfair { Fairness::Weak } else { written },
    |written| if written == Fairness::Unfair { Fairness::Strong } else { written },
    |_| Fairness::Weak,
    |_| Fairness::Strong,
    |_| Fairness::Unfair,
];

/// The value after `chksum(name) =`. A user who means to edit writes `\in STRING` there.
fn recorded(header: &str, name: &str) -> Option<u32> {
    let value = header.split_once(&format!("chksum({name})"))?.1.trim_start().strip_prefix('=')?;
    u32::from_str_radix(value.trim_start().strip_prefix('"')?.split_once('"')?.0, 16).ok()
}

/// Whether the one algorithm in `text[from..]` has the checksum, if that can be told.
fn algorithm_matches(text: &str, file: u32, from: usize, translation: &str, checksum: u32) -> Option<bool> {
    let mut starts = text[from..].match_indices(ALGORITHM).map(|(at, _)| from + at + ALGORITHM.len());
    let start = starts.next().filter(|_| starts.next().is_none())?;
    // The checksum of a fair algorithm is the same for all, and added labels are part of the outline.
    if text[from..].contains("--fair") || translation.contains("Lbl_") || text.contains("labelRoot") {
        return None;
    }
    let algorithm = parse(text, file, start).ok()?;
    let has_pc = translation.split(|one: char| !one.is_alphanumeric() && one != '_').any(|word| word == "pc");
    for fairness in FAIRNESS_OPTIONS {
        for has_columns in [true, false] {
            let outline = Style { has_columns, fairness, has_pc }.outline(&algorithm)?;
            if crc32fast::hash(outline.as_bytes()) == checksum {
                return Some(true);
            }
        }
    }
    Some(false)
}

/// A warning for each checksum, in any file of the spec, that is wrong.
pub(crate) fn stale_translations(sources: &Sources) -> Vec<String> {
    let mut warnings = Vec::new();
    for (file, (_, text)) in (0..).zip(sources.files()) {
        let mut from = 0;
        while let Some((begin, header, translation, end)) = next_translation(text, from) {
            let place = || sources.locate(Span::new(file, begin, begin + BEGIN.len()));
            let matches = |checksum| algorithm_matches(&text[..begin], file, from, translation, checksum);
            if recorded(header, "pcal").and_then(matches) == Some(false) {
                warnings.push(format!(
                    "{}: the PlusCal translation is stale: by its checksum, the algorithm has changed since. \
                     Only the translation was checked, so translate the algorithm again",
                    place()
                ));
            }
            // The bytes of other characters depend on the machine that translated.
            let actual =
                translation.is_ascii().then(|| crc32fast::hash(translation.replace('\n', "").as_bytes()));
            if recorded(header, "tla").zip(actual).is_some_and(|(recorded, actual)| recorded != actual) {
                warnings.push(format!(
                    "{}: the PlusCal translation may be stale: by its checksum, it was edited after it was \
                     generated. The edited text was checked, and the algorithm was not",
                    place()
                ));
            }
            from = end;
        }
    }
    warnings
}

/// Where the next header with checksums starts, that header, the lines under it, and where they end.
fn next_translation(text: &str, from: usize) -> Option<(usize, &str, &str, usize)> {
    let header_at = |(at, _)| Some((from + at, text[from + at..].split_once('\n')?));
    let mut headers = text[from..].match_indices(BEGIN).map_while(header_at);
    let (begin, (header, rest)) = headers.find(|(_, (header, _))| header.contains("chksum("))?;
    let length = rest[..rest.find(END)?].rfind('\n').unwrap_or(0);
    Some((begin, header, &rest[..length], begin + header.len() + 1 + length))
}
