//! The names in exported files. They are plain words in every format, whatever a spec's strings hold.

use std::fmt::Write;

use crate::aig::Lit;
use crate::circuit::Frame;
use crate::system::{Action, Check, CheckKind, System};

/// `text` with every byte that could end a name, a line or a comment written as `%XX`.
pub(crate) fn inert(text: &str) -> String {
    let mut word = String::new();
    for byte in text.replace(", ", ",").bytes() {
        if byte.is_ascii_graphic() && !b"%|\\;@#".contains(&byte) {
            word.push(char::from(byte));
        } else {
            _ = write!(word, "%{byte:02X}");
        }
    }
    word
}

/// A name for each word. Words that share one are numbered apart.
pub(super) fn word_names(system: &System) -> Vec<String> {
    let mut uses = rustc_hash::FxHashMap::default();
    let name = |word: &crate::system::Word| {
        let name = inert(&word.name);
        match *uses.entry(name.clone()).and_modify(|count| *count += 1).or_insert(1) {
            1 => name,
            count => format!("{name}%%{count}"),
        }
    };
    system.words.iter().map(name).collect()
}

/// For each state bit, its word's name and its significance, such as `pc[t1]#0`.
pub(crate) fn bit_names(system: &System) -> Vec<String> {
    let words = system.words.iter().zip(word_names(system));
    words
        .flat_map(|(word, name)| (0..word.bits.len()).rev().map(move |place| format!("{name}#{place}")))
        .collect()
}

/// The inputs that a frame has read, named for a moment.
pub(crate) fn name_frame<'a>(frame: &'a Frame, moment: &'a str) -> impl Iterator<Item = (String, Lit)> + 'a {
    frame.inputs.iter().map(move |&(input, leaf)| (format!("input:{input}{moment}"), leaf))
}

/// Names for `initial_checks` and then `checks`, such as `check:3:violation:Mutex`.
pub(super) fn check_names(system: &System, violations: &[String]) -> Vec<String> {
    let name = |prefix: &str, actions: &[Action], number: usize, check: &Check| {
        let meaning = match check.kind {
            CheckKind::Violation(position) => {
                format!("violation:{}", inert(violations.get(position).map_or("", String::as_str)))
            }
            CheckKind::Deadlock => "deadlock".to_owned(),
            CheckKind::Error => "error".to_owned(),
            CheckKind::Escape => "escape".to_owned(),
        };
        let action = check.action.and_then(|action| actions.get(action));
        format!(
            "{prefix}:{number}:{meaning}{}",
            action.map(|action| format!(":{}", inert(&action.name))).unwrap_or_default()
        )
    };
    // The step of an initial check is `Init`, which is none of the actions.
    let lists =
        [("initial", &system.initial_checks, &[][..]), ("check", &system.checks, &system.actions[..])];
    lists
        .into_iter()
        .flat_map(|(prefix, checks, actions)| {
            checks.iter().enumerate().map(move |(number, check)| name(prefix, actions, number, check))
        })
        .collect()
}

/// The opening remarks of a file: its version, and what the selector's values mean.
pub(super) fn legend(system: &System) -> Vec<String> {
    let actions = system
        .actions
        .iter()
        .enumerate()
        .map(|(number, action)| format!("action {number} {}", inert(&action.name)));
    std::iter::once(format!("tlasym export, format {}", super::VERSION)).chain(actions).collect()
}
