//! What a line at the prompt asks for. No TLA+ begins with a colon, so a command does.

use std::path::PathBuf;

use crate::api::Error;

pub(super) const HELP: &str = "\
EXPR              its value in the current state; with primes, in the step that led there
Name == EXPR      define a name, or an operator such as F(x) == x + 1
:why EXPR         the part that makes a formula false
:actions [NAME]   the steps that are enabled, or before the first state the initial states
:take N | NAME    take one of them, by its number or by its action
:back [N]         go back, and :forward [N] go on again
:goto N           go to state N; 0 is before the first
:state            the current state
:trace            the states up to it
:load FILE        follow a saved trace to its last state
:save FILE        write the states up to here, as FILE.itf.json or FILE.html
:quit             end; so does Ctrl-D
A command may be cut short, as in :a. The spec is read again for each line, so an edit counts at once.";

/// Of those that begin alike, the first is meant.
const COMMANDS: [&str; 12] =
    ["actions", "take", "back", "forward", "goto", "state", "trace", "load", "save", "why", "help", "quit"];

#[derive(Debug, PartialEq)]
pub(super) enum Entry {
    Evaluate(String),
    Why(String),
    /// The name, and the whole definition.
    Define(String, String),
    /// Those of this name, or all if it is empty.
    Actions(String),
    Take(String),
    Back(usize),
    Forward(usize),
    Goto(usize),
    State,
    Trace,
    Load {
        path: PathBuf,
        must_fit: bool,
    },
    Save(PathBuf),
    Help,
    Quit,
}

impl Entry {
    /// What `line` asks for, unless it is empty or a comment.
    pub fn parse(line: &str) -> Result<Option<Entry>, Error> {
        let (line, text) = (line.trim(), line.trim_end().to_owned());
        if line.lines().all(|line| line.trim_start().starts_with(r"\*")) {
            return Ok(None);
        }
        let Some(command) = line.strip_prefix(':') else {
            return Ok(Some(match defined(line) {
                Some(name) => Entry::Define(name.to_owned(), text),
                None => Entry::Evaluate(text),
            }));
        };
        let (word, rest) = command.split_once(char::is_whitespace).unwrap_or((command, ""));
        let refusal = |message: String| Error::usage(message).with_help(":help lists the commands");
        let name = COMMANDS.iter().find(|name| !word.is_empty() && name.starts_with(word));
        let (name, rest) =
            (*name.ok_or_else(|| refusal(format!("there is no command :{word}")))?, rest.trim());
        let number = || rest.parse().map_err(|_| refusal(format!(":{name} takes a number, not `{rest}`")));
        let path = || PathBuf::from(rest.trim_matches('"'));
        Ok(Some(match (name, rest.is_empty()) {
            ("actions", _) => Entry::Actions(rest.to_owned()),
            ("take", _) => Entry::Take(rest.to_owned()),
            ("back", true) => Entry::Back(1),
            ("back", false) => Entry::Back(number()?),
            ("forward", true) => Entry::Forward(1),
            ("forward", false) => Entry::Forward(number()?),
            ("goto", false) => Entry::Goto(number()?),
            ("load", false) => Entry::Load { path: path(), must_fit: false },
            ("save", false) => Entry::Save(path()),
            ("why", false) => Entry::Why(rest.to_owned()),
            ("state", true) => Entry::State,
            ("trace", true) => Entry::Trace,
            ("help", _) => Entry::Help,
            ("quit", true) => Entry::Quit,
            (_, true) => return Err(refusal(format!(":{name} needs something after it"))),
            (_, false) => return Err(refusal(format!(":{name} takes nothing after it"))),
        }))
    }
}

/// What `line` defines, if it is a definition. In an expression, `==` comes only after a `LET`, or in a string or a comment.
fn defined(line: &str) -> Option<&str> {
    let head = line.split_once("==")?.0;
    let mut words = head.split(|it: char| !it.is_alphanumeric() && it != '_');
    if words.any(|word| word == "LET") || head.contains('"') || head.contains(r"\*") || head.contains("(*") {
        return None;
    }
    head.strip_prefix("RECURSIVE ").unwrap_or(head).split(['(', '[']).next().map(str::trim)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn definitions_are_told_from_expressions() {
        for (line, name) in
            [("n == 3", "n"), ("F(x) == LET y == x IN y", "F"), (r"RECURSIVE G(_) G(n) == G(n)", "G")]
        {
            assert_eq!(defined(line), Some(name));
        }
        for line in ["1 + LET y == 2 IN y", r#"x = "==""#, r"1 \* one == 1", "x = 1"] {
            assert_eq!(defined(line), None);
        }
    }
}
