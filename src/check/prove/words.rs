//! The words that a spec uses, so that new names clash with none, and its phrases as text.

use rustc_hash::FxHashSet;
use tlasym_tla::ir::{ExprId, Program};

/// Every word of the modules and the `.cfg`.
#[derive(Clone)]
pub(super) struct Words(FxHashSet<String>);

fn is_letter(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

impl Words {
    pub fn of(program: &Program) -> Words {
        let words = program.sources.files().flat_map(|(_, text)| text.split(|letter| !is_letter(letter)));
        Words(words.map(str::to_owned).collect())
    }

    pub fn has(&self, word: &str) -> bool {
        self.0.contains(word)
    }

    /// `wanted`, made longer until nothing else has that name.
    pub fn fresh(&mut self, wanted: &str) -> String {
        let mut name = wanted.to_owned();
        while !self.0.insert(name.clone()) {
            name.push('_');
        }
        name
    }
}

/// The source of an expression, if it is on one line. Only then can it be moved without changing its meaning.
pub(super) fn phrase(program: &Program, expr: ExprId) -> Option<&str> {
    let text = program.sources.text(program[expr].span).trim();
    let is_balanced = text.matches('(').count() == text.matches(')').count();
    let is_plain = !["\n", "\\*", "(*", "@", "/\\ /\\"].iter().any(|mark| text.contains(mark));
    (!text.is_empty() && is_plain && is_balanced).then_some(text)
}

/// `text` with each identifier that `replace` knows replaced. Strings, field names and `\in` are no identifiers.
pub(super) fn substitute(text: &str, replace: impl Fn(&str) -> Option<String>) -> String {
    let (mut result, mut rest, mut in_string) = (String::new(), text, false);
    while let Some(first) = rest.chars().next() {
        let length = if is_letter(first) {
            rest.find(|letter| !is_letter(letter)).unwrap_or(rest.len())
        } else {
            first.len_utf8()
        };
        let (word, after) = rest.split_at(length);
        in_string ^= first == '"';
        let is_selected =
            result.ends_with(['\\', '.']) && !result.ends_with("..") && !result.ends_with("/\\");
        let is_identifier = !in_string && !is_selected && !after.trim_start().starts_with("|->");
        result += &replace(word).filter(|_| is_identifier).unwrap_or_else(|| word.to_owned());
        rest = after;
    }
    result
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_identifiers_are_substituted() {
        let replace = |word: &str| (word == "n").then(|| "x".to_owned());
        assert_eq!(
            substitute(r#"[n |-> n, k |-> "n"] \in f[nn].n \cup 1..n"#, replace),
            r#"[n |-> x, k |-> "n"] \in f[nn].n \cup 1..x"#
        );
    }
}
