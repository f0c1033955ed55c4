//! Replaces tokens in an expression and keeps its meaning, which in TLA+ depends on how its bullets line up.
//!
//! The first token of a line moves with the nearest token above it that is not to its right. In an expression of
//! several lines no two tokens of a line come closer. So what was left of a bullet, under it or right of it stays so.

use super::tokens::{Token, tokens};
use super::tree::Expression;

/// The leftmost column.
pub(super) fn margin(expression: &[Token]) -> usize {
    expression.iter().map(|token| token.column).min().unwrap_or(0)
}

/// The expression with each token for whose position `replacement` gives something replaced by that.
pub(super) fn substitute(
    expression: &[Token],
    mut replacement: impl FnMut(usize) -> Option<Expression>,
) -> Expression {
    let is_tall = expression.first().map(|first| first.line) != expression.last().map(|last| last.line);
    let left = margin(expression);
    // The old and the new column of each token that a later line can line up with.
    let mut anchors: Vec<(usize, usize)> = Vec::new();
    let (mut result, mut line) = (Expression::new(), 1);
    for (at, token) in expression.iter().enumerate() {
        while anchors.pop_if(|(old, _)| *old > token.column).is_some() {}
        let aligned = anchors.last().map_or(token.column - left, |(old, new)| new + token.column - old);
        let column = match expression[..at].last() {
            Some(previous) if previous.line == token.line => {
                let next = result.last().map_or(0, Token::end) + token.column.saturating_sub(previous.end());
                if is_tall { next.max(aligned) } else { next }
            }
            previous => {
                line += previous.map_or(0, |previous| token.line.saturating_sub(previous.line));
                aligned
            }
        };
        anchors.push((token.column, column));
        let Some(block) = replacement(at) else {
            result.push(Token { line, column, ..token.clone() });
            continue;
        };
        let (top, block_left, first_line) =
            (block.first().map_or(0, |first| first.line), margin(&block), line);
        for inner in block {
            line = first_line + inner.line - top;
            result.push(Token { line, column: column + inner.column - block_left, ..inner });
        }
    }
    result
}

/// The expression `text` with a value for each `$`. Its own tokens count as written at `origin`.
pub(super) fn template(text: &str, origin: &Token, values: &[&[Token]]) -> Expression {
    let own: Vec<_> = tokens(text, 0, 0).map(|token| Token { span: origin.span, ..token }).collect();
    let mut values = values.iter();
    substitute(
        &own,
        |at| if &*own[at].text == "$" { values.next().map(|value| value.to_vec()) } else { None },
    )
}

/// `front` with `back` right after it.
pub(super) fn adjoined(front: &[Token], back: &[Token]) -> Expression {
    let Some(first) = front.first() else { return back.to_vec() };
    let slots = [0, 1].map(|column| Token { column, ..first.with_text("$") });
    substitute(&slots, |at| Some([front, back][at].to_vec()))
}
