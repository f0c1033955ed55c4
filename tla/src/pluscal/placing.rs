//! Puts a translation into the text of its file, to be saved or only to be loaded.

use std::ops::Range;

use super::checksums::{self, Recorded, recorded};
use super::comparison::{Messages, are_same, counterparts};
use super::options::Options;
use super::outline::Style;
use super::regions::{Frame, after_comment, find_frame};
use super::writer::Writer;
use super::{Compiled, compile, parser};
use crate::problem::{Problem, Result};
use crate::source::{Origins, Span};

/// What a file has in the place of its algorithm's translation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Existing {
    /// Nothing.
    Missing,
    /// The translation, perhaps in another layout, and no wrong checksum.
    Current,
    /// What a translator wrote, or the translation with a wrong checksum. Replacing it loses nothing.
    Stale,
    /// Another text, which by its checksum was edited.
    Edited,
    /// Another text, with no checksum to tell whether it was edited.
    Unverified,
}

/// The change that gives a file its translation.
pub(crate) struct Rewrite {
    pub existing: Existing,
    /// The line `BEGIN TRANSLATION`, or without one the start of the algorithm.
    pub place: Span,
    /// What to replace: whole lines, but without the end of the last unless it is empty.
    pub range: Range<usize>,
    pub text: String,
    /// Each label that was added, with its place.
    pub added: Vec<String>,
    /// A sentence on each name that was changed.
    pub renamed: Vec<String>,
}

/// How to translate the algorithm at `opening`, which is the first in `text`.
pub(crate) fn rewrite(text: &str, opening: Span, options: &Options) -> Result<Rewrite> {
    let (mut compiled, frame) = compile_and_place(text, opening, options)?;
    let Some(frame) = frame else {
        let at = after_comment(text, opening, compiled.end)?;
        let text = framed(&compiled, None) + "\n";
        let Compiled { added, renamed, .. } = compiled;
        return Ok(Rewrite {
            existing: Existing::Missing,
            place: opening,
            range: at..at,
            text,
            added,
            renamed,
        });
    };
    let (existing, range) = (judge(text, &frame, &compiled), frame.begin.start..frame.end.end);
    if range.end <= opening.start as usize {
        // The translation moves the algorithm below it, and names the lines of its assertions.
        let moved = [&text[..frame.body.start], &compiled.out.text, &text[frame.body.end..]].concat();
        let shift = |at: u32| at as usize + moved.len() - text.len();
        compiled =
            compile(&moved, Span::new(opening.file, shift(opening.start), shift(opening.end)), options)?;
    }
    let place = Span::new(opening.file, frame.begin.start, frame.begin.end);
    let text = framed(&compiled, Some([&text[frame.begin], &text[frame.end]]));
    Ok(Rewrite { existing, place, range, text, added: compiled.added, renamed: compiled.renamed })
}

/// The translation, and the place that is marked for it.
fn compile_and_place(text: &str, opening: Span, options: &Options) -> Result<(Compiled, Option<Frame>)> {
    let (compiled, frame) = (compile(text, opening, options)?, find_frame(text, opening, 0)?);
    let overlaps =
        |frame: &&Frame| frame.begin.start < compiled.end && frame.end.end > opening.start as usize;
    if let Some(Frame { begin, .. }) = frame.as_ref().filter(overlaps) {
        let span = Span::new(opening.file, begin.start, begin.end);
        return Err(Problem::spec(span, "the translation cannot stand inside the algorithm"));
    }
    Ok((compiled, frame))
}

fn framed(compiled: &Compiled, old: Option<[&str; 2]>) -> String {
    let body = &compiled.out.text;
    let [begin, end] = checksums::marker_lines(old, checksums::of_algorithm(compiled, Style::Current), body);
    format!("{begin}\n{body}{end}")
}

fn judge(text: &str, frame: &Frame, compiled: &Compiled) -> Existing {
    let [begin, body, end] = [&frame.begin, &frame.body, &frame.end].map(|part| &text[part.clone()]);
    let is_intact = checksums::is_intact(begin, body, end);
    if body.trim().is_empty() {
        Existing::Missing
    } else if are_same(body, &compiled.out.text, Messages::Count) {
        let is_right =
            |style| recorded(begin, "pcal") == Recorded::Value(checksums::of_algorithm(compiled, style));
        let has_wrong_checksum = matches!(recorded(begin, "pcal"), Recorded::Value(_))
            && !is_right(Style::Current)
            && !is_right(Style::Early);
        match is_intact {
            Some(false) if has_own_comments(body, &compiled.out.text) => Existing::Edited,
            _ if is_intact == Some(false) || has_wrong_checksum => Existing::Stale,
            _ => Existing::Current,
        }
    } else {
        match is_intact {
            Some(true) => Existing::Stale,
            _ if are_same(body, &compiled.out.text, Messages::Ignored)
                && !has_own_comments(body, &compiled.out.text) =>
            {
                Existing::Stale
            }
            Some(false) => Existing::Edited,
            None => Existing::Unverified,
        }
    }
}

/// Whether a translation has more comments than the same one that was just generated.
fn has_own_comments(written: &str, generated: &str) -> bool {
    ["(*", r"\*"].iter().any(|opener| written.matches(opener).count() > generated.matches(opener).count())
}

/// Whether the algorithm at `opening` lacks a translation. In a module that `has_variables`, what does not parse
/// and has no place marked for one is taken for a remark.
pub(crate) fn is_untranslated(text: &str, opening: Span, has_variables: bool) -> bool {
    match find_frame(text, opening, 0) {
        Ok(Some(frame)) => text[frame.body].trim().is_empty(),
        Ok(None) => !has_variables || parser::parse(text, opening, false).is_ok(),
        Err(_) => !has_variables,
    }
}

/// The text with the translation that it lacks, and where that comes from.
pub(crate) fn in_memory(text: &str, opening: Span) -> Result<(String, Origins)> {
    let (compiled, frame) = compile_and_place(text, opening, &Options::default())?;
    let at = match frame {
        Some(frame) => frame.body.start,
        None => after_comment(text, opening, compiled.end)?,
    };
    let Writer { text: body, origins, .. } = compiled.out;
    let moved = |span: Span| match span.start as usize >= at {
        true => Span::new(span.file, span.start as usize + body.len(), span.end as usize + body.len()),
        false => span,
    };
    let pieces =
        origins.into_iter().map(|(start, origin)| (at + start, Some(moved(origin.unwrap_or(opening)))));
    let origins = Origins { range: at..at + body.len(), is_inserted: true, pieces: pieces.collect() };
    Ok(([&text[..at], &body, &text[at..]].concat(), origins))
}

/// Where the translation in a file comes from, for each definition that is what the algorithm gives now.
pub(crate) fn origins(text: &str, opening: Span) -> Option<Origins> {
    let range = find_frame(text, opening, 0).ok()??.body;
    let out = compile(text, opening, &Options { label: true, ..Options::default() }).ok()?.out;
    let origin = |at: usize| out.origins[..out.origins.partition_point(|(start, _)| *start <= at)].last()?.1;
    let pairs = counterparts(&text[range.clone()], &out.text).into_iter();
    let pieces =
        pairs.map(|(start, counterpart)| (range.start + start, counterpart.and_then(origin))).collect();
    Some(Origins { range, is_inserted: false, pieces })
}
