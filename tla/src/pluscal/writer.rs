//! The text of a translation as it grows, with the place in the algorithm that each piece comes from.

use super::substitution::margin;
use super::tokens::Token;
use crate::source::Span;

/// The most bytes of a translation. It leaves room in the largest file that is read.
pub(super) const MAX_BYTES: usize = 8 << 20;

#[derive(Default)]
pub(super) struct Writer {
    pub text: String,
    /// The byte from which each origin holds, in rising order.
    pub origins: Vec<(usize, Option<Span>)>,
    /// What the next text stands for.
    pub origin: Option<Span>,
    pub column: usize,
    /// The column that lines should not pass.
    pub width: usize,
    /// Whether something was left out because the text is too long.
    pub is_full: bool,
    /// The spaces that `column` counts and `text` does not have yet. So no line ends in one.
    owed: usize,
}

impl Writer {
    pub fn new(width: usize) -> Self {
        Writer { width, ..Writer::default() }
    }

    /// Adds text without a line break.
    pub fn write(&mut self, text: &str) -> &mut Self {
        let visible = text.trim_end_matches(' ');
        self.is_full |= self.text.len() + self.owed + text.len() > MAX_BYTES;
        if !visible.is_empty() && !self.is_full {
            self.text.extend(std::iter::repeat_n(' ', std::mem::take(&mut self.owed)));
            if self.origins.last().map(|(_, origin)| *origin) != Some(self.origin) {
                self.origins.push((self.text.len(), self.origin));
            }
            self.text += visible;
        }
        self.owed += text.len() - visible.len();
        self.column += text.chars().count();
        self
    }

    /// Starts a line at `column`.
    pub fn line(&mut self, column: usize) -> &mut Self {
        self.is_full |= self.text.len() > MAX_BYTES;
        self.text.extend((!self.is_full).then_some('\n'));
        (self.column, self.owed) = (column, column);
        self
    }

    /// Ends a definition, and leaves an empty line after it.
    pub fn paragraph(&mut self) -> &mut Self {
        self.origin = None;
        self.line(0).line(0)
    }

    /// Adds an expression as it is laid out, with its left edge at the column at hand.
    pub fn expression(&mut self, tokens: &[Token]) -> &mut Self {
        let (origin, start, left) = (self.origin, self.column, margin(tokens));
        for (at, token) in tokens.iter().enumerate() {
            for _ in tokens[..at].last().map_or(token.line, |previous| previous.line)..token.line {
                self.line(0);
            }
            let gap = (start + token.column - left).saturating_sub(self.column);
            (self.column, self.owed, self.origin) = (self.column + gap, self.owed + gap, Some(token.span));
            self.write(&token.text);
        }
        self.origin = origin;
        self
    }

    /// The same, in parentheses if an operator in it may bind no tighter than the `=` or `\in` before it.
    pub fn operand(&mut self, tokens: &[Token]) -> &mut Self {
        let mut depth = 0usize;
        let is_loose = tokens.iter().any(|token| {
            match token.symbol() {
                "(" | "[" | "{" | "<<" => depth += 1,
                ")" | "]" | "]_" | "}" | ">>" | ">>_" => depth = depth.saturating_sub(1),
                _ => {}
            }
            let is_in =
                |operators: &str| operators.split_whitespace().any(|operator| operator == token.symbol());
            depth == 0
                && !token.is_word()
                && (is_in(LOOSE_OPERATORS) || token.line == tokens[0].line && is_in(SET_OFF_OPERATORS))
        });
        if is_loose { self.write("(").expression(tokens).write(")") } else { self.expression(tokens) }
    }

    /// Adds names with commas between, going on under the first where a line is full.
    pub fn list<'a>(&mut self, names: impl IntoIterator<Item = &'a str>) -> &mut Self {
        let start = self.column;
        for (at, name) in names.into_iter().enumerate() {
            if at > 0 && self.write(", ").column + name.len() > self.width {
                self.line(start);
            }
            self.write(name);
        }
        self
    }

    /// Starts the next item of a bulleted list whose bullets are at `column`.
    pub fn bullet(&mut self, bullet: &str, column: usize) -> &mut Self {
        if self.column > column {
            self.line(column);
        }
        self.write(bullet).write(" ")
    }
}

/// The infix operators of TLA+ whose precedence is at most that of `=`.
const LOOSE_OPERATORS: &str = r"= # /= < > <= =< >= \leq \geq \in \notin \subset \subseteq \supset \supseteq /\ \/
    \land \lor => <=> \equiv ~> -+-> |- -| |= =| ::= \approx \asymp \cong \doteq \gg \ll \prec \preceq \propto \sim
    \simeq \sqsubset \sqsubseteq \sqsupset \sqsupseteq \succ \succeq \cdot ≠ ≤ ≥ ∉ ⊂ ⊆ ⊃ ⊇ ⇒ ⟹ ⇔ ⟺ ≡ ↝ ⇝ ⇸ ⊢ ⊣ ⊨ ⫤ ⩴
    ≈ ≍ ≅ ≐ ≫ ≪ ≺ ⪯ ∝ ∼ ≃ ⊏ ⊑ ⊐ ⊒ ≻ ⪰ ⋅";

/// The operators that need no parentheses there, and get them from the TLA+ tools if they are on the first line.
const SET_OFF_OPERATORS: &str = r"\cup \cap \union \intersect \div \circ \times \bullet \star \uplus \sqcap \sqcup \wr
    \bigcirc :> <: ## \lnot \neg -> ∪ ∩";
