//! Takes a command line as TLC's users type it: no command, flags with one dash, and Java's options before them.

mod flags;
mod java;

use std::collections::VecDeque;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use super::arguments::with_extension;
use crate::api::Error;

/// A command line on its way into tlasym's terms.
#[derive(Default)]
struct Line {
    /// The words still to be read.
    given: VecDeque<OsString>,
    ours: Vec<OsString>,
    /// What was taken and is not done.
    notes: Vec<String>,
    /// The value of `-depth`, which counts only beside `-simulate`.
    walk_length: Option<u64>,
}

/// The command line in tlasym's own terms.
pub(super) fn translate(words: Vec<OsString>, grammar: &clap::Command) -> Result<Vec<OsString>, Error> {
    let mut line = Line { given: words.into(), ..Line::default() };
    line.ours.extend(line.given.pop_front());
    while let Some(word) = line.next_if(|word| word != "--") {
        let text = word.to_string_lossy();
        if !line.take_java_option(&text)? && !line.take_flag(&text)? {
            line.ours.push(word);
        }
    }
    line.bound_walks();
    let Line { given, mut ours, notes, .. } = line;
    let first = ours.iter().skip(1).chain(&given).find(|word| *word != "--json").cloned();
    if first.as_ref().is_some_and(|first| starts_a_check(first, grammar)) {
        ours.insert(1, "check".into());
    } else if let Some(note) = notes.first().filter(|_| first.is_none_or(|first| first != "check")) {
        return Err(Error::usage(note).with_help("only a check takes this flag"));
    }
    ours.extend(notes.iter().map(|note| format!("--note={note}").into()));
    Ok(ours.into_iter().chain(given).collect())
}

/// The folders in which these options for Java have modules sought.
pub(super) fn libraries(options: &[OsString]) -> Vec<PathBuf> {
    let mut line = Line { given: options.to_vec().into(), ..Line::default() };
    while let Some(word) = line.given.pop_front() {
        // Whatever else an option asks for has no bearing on a parser.
        drop(line.take_java_option(&word.to_string_lossy()));
    }
    line.ours.windows(2).filter(|pair| pair[0] == "--library").map(|pair| PathBuf::from(&pair[1])).collect()
}

impl Line {
    fn say(&mut self, words: &[&str]) {
        self.ours.extend(words.iter().map(OsString::from));
    }

    /// The next word, if it passes `test`.
    fn next_if(&mut self, test: impl FnOnce(&OsString) -> bool) -> Option<OsString> {
        if self.given.front().is_some_and(test) { self.given.pop_front() } else { None }
    }

    /// The word after `flag`.
    fn value(&mut self, flag: &str) -> Result<OsString, Error> {
        self.given.pop_front().ok_or_else(|| Error::usage(format!("{flag} needs a value")))
    }

    /// The same, where it must be a number. So a value that was left out never costs the next word.
    fn number<T: std::str::FromStr>(&mut self, flag: &str) -> Result<T, Error> {
        let word = self.value(flag)?;
        let word = word.to_string_lossy();
        word.parse().map_err(|_| Error::usage(format!("{flag} cannot take `{word}` as its number")))
    }
}

fn refusal(flag: &str, help: &str) -> Error {
    Error::usage(format!("tlasym has no flag {flag}")).with_help(help)
}

/// Whether a line that begins with this word leaves out `check`. A misspelt command does not.
fn starts_a_check(first: &OsString, grammar: &clap::Command) -> bool {
    let text = first.to_string_lossy();
    if grammar.find_subcommand(first).is_some()
        || ["help", "-h", "--help", "-V", "--version"].contains(&&*text)
    {
        return false;
    }
    let looks_like_a_spec =
        text.contains(['.', '/', '\\']) || text.starts_with(|first: char| first.is_uppercase());
    text.starts_with('-') || looks_like_a_spec || with_extension(Path::new(first), "tla").is_file()
}
