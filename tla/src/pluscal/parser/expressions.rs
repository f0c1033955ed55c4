//! Finds where an expression ends. What is in it is left to the parser of TLA+, which reads the translation.

use super::{Parser, is_reserved};
use crate::pluscal::tokens::{Token, is_field};
use crate::pluscal::tree::Expression;
use crate::problem::{Problem, Result};

fn closer(opener: &str) -> Option<&'static str> {
    [("(", ")"), ("[", "]"), ("{", "}"), ("<<", ">>")].iter().find(|pair| pair.0 == opener).map(|pair| pair.1)
}

fn is_closed_string(text: &str) -> bool {
    let inner = text[1..].strip_suffix('"');
    inner.is_some_and(|inner| (inner.len() - inner.trim_end_matches('\\').len()).is_multiple_of(2))
}

impl Parser {
    pub(super) fn expression(&mut self) -> Result<Expression> {
        Some(self.possibly_empty()?)
            .filter(|all| !all.is_empty())
            .ok_or_else(|| self.expected("an expression"))
    }

    /// The tokens up to a word or symbol of PlusCal, a comma that belongs to nothing in them, or an operand
    /// that follows another, as after a forgotten `;`.
    pub(super) fn possibly_empty(&mut self) -> Result<Expression> {
        let (mut is_binding, mut has_definitions) = (false, false);
        self.balanced(|tokens, at, is_outermost| {
            match tokens[at].symbol() {
                ";" | ":=" | "||" => return true,
                // A comma and a colon also stand round a label, so only brackets show a field.
                word if is_reserved(word) => {
                    return !is_field(tokens, at) || is_outermost && tokens[at - 1].symbol() != ".";
                }
                _ if !is_outermost => {}
                r"\A" | r"\E" | r"\AA" | r"\EE" | "RECURSIVE" => is_binding = true,
                ":" | "==" => is_binding = false,
                "LET" => has_definitions = true,
                "," => return !is_binding,
                _ => {
                    return !has_definitions
                        && at > 0
                        && tokens[at].is_operand()
                        && tokens[at - 1].ends_operand();
                }
            }
            false
        })
    }

    /// The inside of `define`.
    pub(super) fn definitions(&mut self) -> Result<Expression> {
        self.balanced(|tokens, at, _| {
            let next = tokens.get(at + 1).map_or("", Token::symbol);
            matches!((tokens[at].symbol(), next), (";", _) | ("end", "define"))
        })
        .inspect(|_| _ = self.accept(";"))
    }

    /// The tokens up to an unmatched closing bracket, or one for which `ends` holds. That is given the tokens
    /// from the first on, a position among them, and whether that is outside all brackets.
    fn balanced(&mut self, mut ends: impl FnMut(&[Token], usize, bool) -> bool) -> Result<Expression> {
        let (rest, mut open, mut length) = (&self.tokens[self.position..], Vec::<&Token>::new(), 0);
        while let Some(token) = rest.get(length).filter(|_| !ends(rest, length, open.is_empty())) {
            match token.symbol() {
                text if closer(text).is_some() => open.push(token),
                text @ (")" | "]" | "]_" | "}" | ">>" | ">>_") => {
                    let closes =
                        |last: &mut &Token| closer(last.symbol()) == Some(text.trim_end_matches('_'));
                    if open.pop_if(closes).is_none() {
                        break;
                    }
                }
                text if text.starts_with('"') && !is_closed_string(text) => {
                    return Err(Problem::spec(token.span, "this string is not closed on its line"));
                }
                _ => {}
            }
            length += 1;
        }
        self.position += length;
        match open.last() {
            Some(last) => {
                let opener = format!("the `{}` of line {}", last.text, last.line);
                Err(self.expected(&format!("`{}` for {opener}", closer(last.symbol()).unwrap_or_default())))
            }
            None => Ok(rest[..length].to_vec()),
        }
    }
}
