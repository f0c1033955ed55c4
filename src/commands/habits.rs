//! Takes a command line as TLC's users type it: no command, and flags with one dash.

use std::ffi::OsString;
use std::path::Path;

use super::arguments::with_extension;
use crate::api::Error;

/// TLC's flags, each with the words that stand for it here.
const TLC_FLAGS: [(&str, &[&str]); 10] = [
    ("-config", &["--config"]),
    ("-workers", &["--workers"]),
    ("-seed", &["--seed"]),
    ("-deadlock", &["--no-deadlock"]),
    ("-simulate", &["--engine", "simulate"]),
    ("-help", &["--help"]),
    ("-version", &["--version"]),
    // These ask for what tlasym does anyway.
    ("-modelcheck", &[]),
    ("-cleanup", &[]),
    ("-difftrace", &[]),
];

/// The beginnings of TLC's and Java's flags that are refused, each with what does their job here.
const EQUIVALENTS: [(&str, &str); 5] = [
    ("-Xmx", "--memory MB sets the limit on memory"),
    ("-DTLA-Library", "--library DIR adds a folder of modules"),
    ("-depth", "--depth STEPS looks for a violation within so many steps"),
    ("-dumpTrace", "--trace FILE.itf.json writes the trace"),
    ("-coverage", "a run that holds lists the actions that are never enabled"),
];

/// The command line in tlasym's own terms.
pub(super) fn translate(words: Vec<OsString>, grammar: &clap::Command) -> Result<Vec<OsString>, Error> {
    let mut translated = Vec::new();
    let mut words = words.into_iter();
    translated.extend(words.next());
    for word in words.by_ref() {
        let text = word.to_string_lossy();
        if let Some((_, ours)) = TLC_FLAGS.iter().find(|(flag, _)| *flag == text) {
            translated.extend(ours.iter().map(OsString::from));
        } else if let Some((_, help)) = EQUIVALENTS.iter().find(|(start, _)| text.starts_with(start)) {
            return Err(Error::usage(format!("tlasym has no flag {text}")).with_help(*help));
        } else if text
            .strip_prefix('-')
            .is_some_and(|name| name.len() > 1 && name.bytes().all(|byte| byte.is_ascii_alphabetic()))
        {
            let help = "tlasym's own flags take two dashes; `tlasym check --help` lists them";
            return Err(Error::usage(format!("tlasym has no flag {text}")).with_help(help));
        } else {
            let ends_flags = text == "--";
            translated.push(word);
            if ends_flags {
                break;
            }
        }
    }
    translated.extend(words);
    if translated
        .iter()
        .skip(1)
        .find(|word| *word != "--json")
        .is_some_and(|first| starts_a_check(first, grammar))
    {
        translated.insert(1, "check".into());
    }
    Ok(translated)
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
