//! Splits an algorithm into tokens, up to the end of the comment that holds it.

use std::rc::Rc;

use crate::source::Span;

/// A word, a symbol or a string with its quotes.
#[derive(Clone, Debug)]
pub(super) struct Token {
    pub text: Rc<str>,
    /// Where it was written, or what it was generated for.
    pub span: Span,
    /// From 1.
    pub line: usize,
    /// From 0, with a tab stop at every eighth column.
    pub column: usize,
}

impl Token {
    /// The text, in ASCII if it is a symbol that gives an algorithm or an expression its structure.
    pub fn symbol(&self) -> &str {
        match &*self.text {
            "∈" => r"\in",
            "∀" | r"\forall" => r"\A",
            "∃" | r"\exists" => r"\E",
            "∧" => r"/\",
            "∨" => r"\/",
            "⟨" | "〈" => "<<",
            "⟩" | "〉" => ">>",
            "⟩_" => ">>_",
            "↦" => "|->",
            "≔" => ":=",
            "≜" => "==",
            "‖" => "||",
            text => text,
        }
    }

    pub fn is_word(&self) -> bool {
        self.text.starts_with(is_word)
    }

    pub fn is_junction(&self) -> bool {
        matches!(self.symbol(), r"/\" | r"\/")
    }

    /// Whether it is a name, a number or a string.
    pub fn is_operand(&self) -> bool {
        self.text.starts_with('"') || self.is_word() && !KEYWORDS.contains(&&*self.text)
    }

    /// Whether an expression can end with it.
    pub fn ends_operand(&self) -> bool {
        self.is_operand() || matches!(self.symbol(), ")" | "]" | "}" | ">>" | "'" | "@")
    }

    /// The column after it.
    pub fn end(&self) -> usize {
        self.column + self.text.chars().count()
    }

    /// Another token in its place.
    pub fn with_text(&self, text: &str) -> Token {
        Token { text: text.into(), ..*self }
    }
}

/// The words that are operators in an expression of TLA+.
const KEYWORDS: [&str; 17] = [
    "CASE",
    "CHOOSE",
    "DOMAIN",
    "ELSE",
    "ENABLED",
    "EXCEPT",
    "IF",
    "IN",
    "LAMBDA",
    "LET",
    "OTHER",
    "SF_",
    "SUBSET",
    "THEN",
    "UNCHANGED",
    "UNION",
    "WF_",
];

/// The symbols of more than one character, each before those that it starts with.
#[rustfmt::skip]
const SYMBOLS: [&str; 52] = [
    r"(\X)", "-+->", "(+)", "(-)", "(.)", "(/)", "::=", "<=>", "|->", "...", ">>_", "]_", "<<", ">>", "<>",
    "[]", "==", "/=", "=<", "<=", ">=", "=>", "=|", "|=", "|-", "-|", "->", "<-", "<:", ":>",
    ":=", "::", r"/\", r"\/", "~>", "..", "||", "&&", "**", "++", "--", "//", "^^", "^+", "^*",
    "^#", "##", "$$", "%%", "??", "!!", "@@",
];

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

/// A string that is not closed ends with its line.
fn string_length(text: &str) -> usize {
    let mut is_escaped = false;
    let closes = |character| {
        let was_escaped = is_escaped;
        is_escaped = character == '\\' && !was_escaped;
        character == '"' && !was_escaped || character == '\n'
    };
    text[1..].find(closes).map_or(text.len(), |at| at + 1 + usize::from(text[at + 1..].starts_with('"')))
}

fn token_length(text: &str, first: char) -> usize {
    match first {
        '"' => string_length(text),
        '\\' if text[1..].starts_with(|next: char| next.is_ascii_alphabetic()) => {
            1 + text[1..].find(|next: char| !next.is_ascii_alphabetic()).unwrap_or(text.len() - 1)
        }
        _ if text.starts_with("WF_") || text.starts_with("SF_") => 3,
        _ if is_word(first) => word_length(text),
        _ if text.starts_with("⟩_") => "⟩_".len(),
        _ => SYMBOLS.into_iter().find(|symbol| text.starts_with(symbol)).map_or(first.len_utf8(), str::len),
    }
}

/// The tokens of `text`, which is the file numbered `file`, from byte `start` on.
pub(super) fn tokens(text: &str, file: u32, start: usize) -> impl Iterator<Item = Token> {
    let (mut line, mut column, mut at, mut passed) = (1, 0, start, &text[..start]);
    std::iter::from_fn(move || {
        loop {
            let rest = &text[at..];
            let first = rest.chars().next().filter(|_| !rest.starts_with("*)"))?;
            for character in passed.chars() {
                (line, column) = match character {
                    '\n' => (line + 1, 0),
                    '\t' => (line, column / 8 * 8 + 8),
                    _ => (line, column + 1),
                };
            }
            let (length, is_token) = match first {
                _ if first.is_whitespace() => (first.len_utf8(), false),
                _ if rest.starts_with("(*") => (comment_length(rest), false),
                _ if rest.starts_with(r"\*") => (rest.find('\n').unwrap_or(rest.len()), false),
                _ => (token_length(rest, first), true),
            };
            (passed, at) = (&rest[..length], at + length);
            if is_token {
                return Some(Token {
                    text: passed.into(),
                    span: Span::new(file, at - length, at),
                    line,
                    column,
                });
            }
        }
    })
}

/// Whether the word at `at` is the name of a field, as in `r.f`, `[f |-> 1]` and `[f : S]`.
pub(super) fn is_field(tokens: &[Token], at: usize) -> bool {
    let before = tokens[..at].last().map_or("", Token::symbol);
    let after = tokens.get(at + 1).map_or("", Token::symbol);
    before == "." || matches!(before, "[" | ",") && matches!(after, "|->" | ":")
}
