//! Splits an algorithm into tokens, up to the end of the comment that holds it.

use super::tree::Token;
use crate::source::Span;

/// The symbols of more than one character, each before those that it starts with.
const SYMBOLS: &str = r"(\X) -+-> (+) (-) (.) (/) ::= <=> |-> ... >>_ ]_ << >> <> [] == /= =< <= >= => =| |= |- -| -> <-
    <: :> := :: /\ \/ ~> .. || && ** ++ -- // ^^ ^+ ^* ^# ## $$ %% ?? !! @@";

fn is_word(character: char) -> bool {
    character.is_ascii_alphanumeric() || character == '_'
}

fn word_length(text: &str) -> usize {
    text.find(|character| !is_word(character)).unwrap_or(text.len())
}

/// The length of the comment that opens `text`, with those nested in it.
fn comment_length(text: &str) -> usize {
    let (bytes, mut depth, mut at) = (text.as_bytes(), 0, 0);
    while at < bytes.len() {
        match &bytes[at..] {
            [b'(', b'*', ..] => (depth, at) = (depth + 1, at + 2),
            [b'*', b')', ..] if depth == 1 => return at + 2,
            [b'*', b')', ..] => (depth, at) = (depth - 1, at + 2),
            _ => at += 1,
        }
    }
    text.len()
}

fn string_length(text: &str) -> usize {
    let mut is_escaped = false;
    let closes = |character| {
        let was_escaped = is_escaped;
        is_escaped = character == '\\' && !was_escaped;
        character == '"' && !was_escaped
    };
    text[1..].find(closes).map_or(text.len(), |at| at + 2)
}

fn token_length(text: &str, first: char) -> usize {
    match first {
        '"' => string_length(text),
        '\\' if text[1..].starts_with(|next: char| next.is_ascii_alphabetic()) => {
            1 + text[1..].find(|next: char| !next.is_ascii_alphabetic()).unwrap_or(text.len() - 1)
        }
        _ if text.starts_with("WF_") || text.starts_with("SF_") => 3,
        _ if is_word(first) => word_length(text),
        _ => SYMBOLS
            .split_whitespace()
            .find(|symbol| text.starts_with(symbol))
            .map_or(first.len_utf8(), str::len),
    }
}

/// The tokens of `text`, which is the file numbered `file`, from byte `start` on.
pub(super) fn tokens(text: &str, file: u32, start: usize) -> Vec<Token<'_>> {
    let (mut found, mut line, mut column, mut at) = (Vec::new(), 0, 0, start);
    let mut passed = &text[text[..start].rfind('\n').map_or(0, |at| at + 1)..start];
    while let Some(first) = text[at..].chars().next().filter(|_| !text[at..].starts_with("*)")) {
        for character in passed.chars() {
            (line, column) = match character {
                '\n' => (line + 1, 0),
                '\t' => (line, column / 8 * 8 + 8),
                _ => (line, column + 1),
            };
        }
        let rest = &text[at..];
        let length = match first {
            _ if first.is_whitespace() => first.len_utf8(),
            _ if rest.starts_with("(*") => comment_length(rest),
            _ if rest.starts_with(r"\*") => rest.find('\n').unwrap_or(rest.len()),
            _ => {
                let length = token_length(rest, first);
                found.push(Token {
                    text: &rest[..length],
                    span: Span::new(file, at, at + length),
                    line,
                    column,
                });
                length
            }
        };
        (passed, at) = (&rest[..length], at + length);
    }
    found
}
