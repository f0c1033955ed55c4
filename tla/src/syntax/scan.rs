//! The lexical forms that modules and `.cfg` files share: comments, strings, and a module's header.

use crate::problem::{Problem, Result};
use crate::source::Span;

/// The start of the first `---- MODULE` at or after `from`, and the name that follows it.
pub(crate) fn find_header(text: &str, from: usize) -> Option<(usize, &str)> {
    let mut at = from;
    loop {
        let start = at + text.get(at..)?.find("----")?;
        let after = text[start..].trim_start_matches('-');
        if let Some(rest) = after.trim_start().strip_prefix("MODULE") {
            let rest = rest.trim_start();
            let end = rest.find(|c: char| !c.is_ascii_alphanumeric() && c != '_').unwrap_or(rest.len());
            return Some((start, &rest[..end]));
        }
        at = text.len() - after.len();
    }
}

/// The end of the comment that starts at `start`, if one does. Block comments nest.
pub(crate) fn skip_comment(text: &str, file: u32, start: usize) -> Result<Option<usize>> {
    let rest = &text[start..];
    if rest.starts_with("\\*") {
        return Ok(Some(start + rest.find('\n').unwrap_or(rest.len())));
    }
    if !rest.starts_with("(*") {
        return Ok(None);
    }
    let (mut depth, mut at) = (0usize, 0);
    while let Some(pair) = rest.as_bytes().get(at..at + 2) {
        match pair {
            b"(*" => (depth, at) = (depth + 1, at + 2),
            b"*)" if depth == 1 => return Ok(Some(start + at + 2)),
            b"*)" => (depth, at) = (depth - 1, at + 2),
            _ => at += 1,
        }
    }
    Err(Problem::spec(Span::new(file, start, start + 2), "this comment is never closed")
        .help("comments nest: each `(*` needs its own `*)`".to_owned()))
}

/// The value and the end of the string whose opening quote is at `start`.
pub(crate) fn string_literal(text: &str, file: u32, start: usize) -> Result<(String, usize)> {
    let mut value = String::new();
    let mut characters = text.get(start + 1..).unwrap_or("").char_indices();
    while let Some((at, character)) = characters.next() {
        match character {
            '"' => return Ok((value, start + at + 2)),
            '\n' => break,
            '\\' => match characters.next() {
                Some((_, 'n')) => value.push('\n'),
                Some((_, 't')) => value.push('\t'),
                Some((_, 'r')) => value.push('\r'),
                Some((_, 'f')) => value.push('\x0c'),
                Some((_, quoted @ ('"' | '\\'))) => value.push(quoted),
                Some((_, '\n')) | None => break,
                Some((_, other)) => value.extend(['\\', other]),
            },
            _ => value.push(character),
        }
    }
    Err(Problem::spec(Span::new(file, start, start + 1), "this string is not closed on its line"))
}
