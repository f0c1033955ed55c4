//! Finds the algorithm in a file, and the lines between `BEGIN TRANSLATION` and `END TRANSLATION`.

use std::ops::Range;

use crate::problem::{Problem, Result};
use crate::source::Span;
use crate::syntax::find_header;

pub(super) const BEGIN: &str = "BEGIN TRANSLATION";
pub(super) const END: &str = "END TRANSLATION";

/// The three parts of a translation in a file. The first and the last lack their line's end.
#[derive(Clone, Debug)]
pub(super) struct Frame {
    pub begin: Range<usize>,
    /// Whole lines.
    pub body: Range<usize>,
    pub end: Range<usize>,
}

/// The first `--algorithm` or `--fair algorithm` at or after `from`.
pub(crate) fn find_algorithm(text: &str, file: u32, from: usize) -> Option<Span> {
    text[from..].match_indices("algorithm").find_map(|(at, word)| {
        let (before, end) = (&text[from..from + at], from + at + word.len());
        let fair =
            || before.trim_end().strip_suffix("--fair").filter(|_| before.ends_with(char::is_whitespace));
        let start = from + before.strip_suffix("--").or_else(fair)?.len();
        text[end..].starts_with(|next: char| !next.is_alphanumeric()).then(|| Span::new(file, start, end))
    })
}

/// The first line within `range` that is a comment starting with `marker`.
fn marker_line(text: &str, range: Range<usize>, marker: &str) -> Option<Range<usize>> {
    text[range.clone()].match_indices(marker).find_map(|(at, _)| {
        let at = range.start + at;
        let before = text[..at].trim_end_matches([' ', '\t', '\\', '(', '*']);
        let is_marker = (before.is_empty() || before.ends_with('\n')) && text[before.len()..at].contains('*');
        is_marker.then(|| before.len()..line_end(text, at))
    })
}

fn line_end(text: &str, at: usize) -> usize {
    text[at..].find('\n').map_or(text.len(), |length| at + length)
}

/// The translation of the algorithm at `opening`: the first after it, or else one between `from` and it.
pub(super) fn find_frame(text: &str, opening: Span, from: usize) -> Result<Option<Frame>> {
    let (start, end) = (opening.start as usize, opening.end as usize);
    // A later module with an algorithm of its own keeps its translation.
    let later = find_header(text, end).and_then(|(header, _)| find_algorithm(text, opening.file, header));
    let limit = later.map_or(text.len(), |later| later.start as usize);
    let begin = marker_line(text, end..limit, BEGIN).or_else(|| marker_line(text, from..start, BEGIN));
    let Some(begin) = begin else { return Ok(None) };
    let body = text.len().min(begin.end + 1);
    let limit = if begin.start < start { start.max(body) } else { text.len() };
    let end = marker_line(text, body..limit, END).ok_or_else(|| {
        Problem::spec(Span::new(opening.file, begin.start, begin.end), "this translation has no end")
            .help(format!(r"put the line `\* {END}` after it"))
    })?;
    Ok(Some(Frame { begin, body: body..end.start, end }))
}

/// Where a first translation goes: on the line after the comment that holds the algorithm, which ends at `end`.
pub(super) fn after_comment(text: &str, opening: Span, end: usize) -> Result<usize> {
    let help = || format!(r"put the lines `\* {BEGIN}` and `\* {END}` where the translation is to go");
    let (bytes, mut depth, mut at) = (text.as_bytes(), 1, end);
    let is_in_module = find_header(text, 0).is_some_and(|(header, _)| header < opening.start as usize);
    while depth > 0 {
        match &bytes[at..] {
            [b'(', b'*', ..] => (depth, at) = (depth + 1, at + 2),
            [b'*', b')', ..] => (depth, at) = (depth - 1, at + 2),
            [_, ..] => at += 1,
            [] => break,
        }
    }
    if depth > 0 || !is_in_module || !text[at..].contains("====") {
        return Err(
            Problem::spec(opening, "this algorithm is not in a comment within the module").help(help())
        );
    }
    let line_end = line_end(text, at);
    let rest = text[at..line_end].trim_start();
    if !rest.is_empty() && !rest.starts_with(r"\*") || line_end == text.len() {
        let span = Span::new(opening.file, line_end - rest.len(), line_end);
        return Err(Problem::spec(
            span,
            "the translation goes after the algorithm's comment, where this stands",
        )
        .help("move it to the next line".to_owned()));
    }
    Ok(line_end + 1)
}
