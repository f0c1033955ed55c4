//! Compares two translations, definition by definition, apart from what cannot change their meaning: comments,
//! spacing that leaves each token in the same bulleted lists, and the order within a list of variables.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::tokens::{Token, tokens};

/// Each token's text, with the number of bulleted lists that it is in, and whether it is a bullet.
type Form = Vec<(Rc<str>, usize, bool)>;

const ASSERTION: &str = "\"Failure of assertion at ";

/// Whether the places that the messages of assertions name are compared.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Messages {
    Count,
    Ignored,
}

/// The declarations and definitions, each of which starts in the first column.
fn units(text: &str) -> Vec<Vec<Token>> {
    let all: Vec<_> = tokens(text, 0, 0).collect();
    all.chunk_by(|_, later| later.column > 0).map(<[Token]>::to_vec).collect()
}

fn form(unit: &[Token], messages: Messages) -> Form {
    let (mut form, mut bullets) = (Form::new(), Vec::new());
    for (at, token) in unit.iter().enumerate() {
        let previous = unit[..at].last();
        let mut is_bullet = token.is_junction() && !previous.is_some_and(Token::ends_operand);
        if previous.is_some_and(|previous| previous.line < token.line) {
            while let Some(column) = bullets.pop_if(|column| *column >= token.column) {
                is_bullet |= token.is_junction() && column == token.column;
            }
        }
        bullets.extend(is_bullet.then_some(token.column));
        let is_ignored = messages == Messages::Ignored && token.text.starts_with(ASSERTION);
        form.push((if is_ignored { ASSERTION.into() } else { token.text.clone() }, bullets.len(), is_bullet));
    }
    for at in 0..unit.len() {
        let start = match [0, 1, 2].map(|ahead| unit.get(at + ahead).map_or("", Token::symbol)) {
            ["VARIABLES", ..] => at + 1,
            ["UNCHANGED", "<<", _] => at + 2,
            ["vars", "==", "<<"] => at + 3,
            _ => continue,
        };
        let is_listed =
            |token: &&Token| token.is_word() && token.symbol() != "VARIABLES" || token.symbol() == ",";
        form[start..][..unit[start..].iter().take_while(is_listed).count()].sort();
    }
    form
}

pub(super) fn are_same(one: &str, other: &str, messages: Messages) -> bool {
    let forms = |text| units(text).iter().map(|unit| form(unit, messages)).collect::<Vec<_>>();
    // A stray `*)` would hide the rest from the comparison.
    let is_balanced = |text: &str| text.matches("(*").count() == text.matches("*)").count();
    one == other || is_balanced(one) && is_balanced(other) && forms(one) == forms(other)
}

/// For each token of `written`, the byte at which it starts and that of its counterpart in `generated`. It has
/// one if its whole definition is there.
pub(super) fn counterparts(written: &str, generated: &str) -> Vec<(usize, Option<usize>)> {
    let known: FxHashMap<_, _> =
        units(generated).into_iter().map(|unit| (form(&unit, Messages::Ignored), unit)).collect();
    let mut pairs = Vec::new();
    for unit in units(written) {
        let other = known.get(&form(&unit, Messages::Ignored));
        let start = |token: &Token| token.span.start as usize;
        pairs.extend(
            unit.iter().enumerate().map(|(at, token)| (start(token), other.map(|other| start(&other[at])))),
        );
    }
    pairs
}
