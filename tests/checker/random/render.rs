//! Writes a case out as modules: the plain spec, and its twin.
//!
//! A module has only the definitions that are used, which keeps it quick to read and a shrunk case short.

use std::collections::HashSet;

use fastrand::Rng;

use super::families::{community, instances};
use super::specs::{BATCH, Case, Twin, Unit};
use super::templates::PRELUDE;
use super::trial::{PLAIN, TWIN, Trial};

pub const CONSTANTS: &str = "CONSTANTS Proc, p1, p2, p3, None, Limit";

/// The definitions that the judge asks for.
const ASKED: &str = "Observed Candidates Inv Goal";

/// The first words of the units that are not definitions.
const KEYWORDS: [&str; 3] = ["ASSUME", "CONSTANTS", "VARIABLES"];

/// The standard modules, each extended only if one of these texts occurs. Reading them is much of a case's cost.
const STANDARD: [(&str, &[&str]); 5] = [
    ("Sequences", &["Seq(", "Len(", "Head(", "Tail(", "Append", "\\o"]),
    ("FiniteSets", &["Cardinality("]),
    ("TLC", &[":>", "@@", "Assert", "Permutations", "SortSeq"]),
    ("Bags", &["Bag", "(+)", "(-)", "sqsubseteq", "CopiesIn"]),
    ("Reals", &["Real"]),
];

#[derive(Clone, Copy, PartialEq, Eq)]
enum Side {
    Plain,
    Twin,
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|letter: char| !letter.is_ascii_alphanumeric()).filter(|word| !word.is_empty())
}

fn replace_words(text: &str, replacement: impl Fn(&str) -> Option<String>) -> String {
    let is_gap = |letter: char| !letter.is_ascii_alphanumeric();
    let replace = |piece: &str| {
        let (word, gap) = piece.split_at(piece.trim_end_matches(is_gap).len());
        replacement(word).map_or(piece.to_owned(), |new| new + gap)
    };
    text.split_inclusive(is_gap).map(replace).collect()
}

/// What a twin calls a variable or an action. Such names sort the other way round.
pub fn renamed(name: &str) -> String {
    let mirror = |letter: u8| match letter {
        b'a'..=b'z' => b'z' - (letter - b'a'),
        b'0'..=b'9' => b'9' - (letter - b'0'),
        _ => letter,
    };
    name.bytes().map(|letter| char::from(mirror(letter))).collect()
}

/// `text` with one side of each `«plain¦twin»`.
fn one_side(text: &str, side: Side) -> String {
    let mut parts = text.split('«');
    let mut result = parts.next().unwrap().to_owned();
    for part in parts {
        let (both, rest) = part.split_once('»').unwrap();
        let (plain, twin) = both.split_once('¦').unwrap();
        result.extend([if side == Side::Plain { plain } else { twin }, rest]);
    }
    result
}

/// The units of `text` that `needed` leads to. It gains the words that they use.
fn used(text: &str, needed: &mut HashSet<String>) -> String {
    let (mut kept, mut unit) = (Vec::new(), Vec::new());
    for line in text.lines().rev().filter(|line| !line.is_empty()) {
        unit.push(line);
        if !line.starts_with(' ') {
            let name = words(line.trim_start_matches("RECURSIVE ")).next().unwrap();
            if needed.contains(name) || KEYWORDS.contains(&name) {
                needed.extend(unit.iter().flat_map(|line| words(line)).map(str::to_owned));
                kept.append(&mut unit);
            }
            unit.clear();
        }
    }
    kept.iter().rev().flat_map(|line| [line, "\n"]).collect()
}

impl Case {
    fn shuffled(&self, words: &[&'static str]) -> Vec<&'static str> {
        let mut words = words.to_vec();
        Rng::with_seed(self.seed / BATCH).shuffle(&mut words);
        words
    }

    fn config(&self, side: Side) -> String {
        let values = self.shuffled(&["p1 = p1", "p2 = p2", "p3 = p3", "None = None"]).join(" ");
        let third = if self.has_third_process { ", p3" } else { "" };
        let lines: String = self
            .settings
            .iter()
            .map(String::as_str)
            .chain(self.entries.clone())
            .flat_map(|line| [line, "\n"])
            .collect();
        let lines = one_side(&lines, side);
        format!("CONSTANTS {values} Proc = {{p1, p2{third}}} Limit = 2\n{}\n", lines.trim())
    }

    /// The variables and the chosen units.
    fn body(&self, chosen: impl Fn(&Unit) -> bool) -> String {
        let units = self.units.iter().filter(|unit| chosen(unit));
        let text: String = units.map(|unit| format!("{}{}\n", unit.head, unit.body)).collect();
        let bound = |word: &str| match word {
            "p1" => Some("self".to_owned()),
            "p2" => Some("other".to_owned()),
            _ => None,
        };
        if self.symmetric { replace_words(&text, bound) } else { text }
    }

    fn module(&self, name: &str, body: &str, side: Side, needed: &mut HashSet<String>) -> String {
        let body = used(&one_side(body, side), needed);
        let mut extends = vec!["Integers"];
        let mut library = String::new();
        for (module, definitions) in community::MODULES.iter().rev() {
            if side == Side::Plain {
                library.insert_str(0, &used(definitions, needed));
            } else if !used(definitions, &mut words(&body).map(str::to_owned).collect()).is_empty() {
                extends.push(module);
            }
        }
        let text = used(&one_side(PRELUDE, side), needed) + &library + &body;
        let is_used = |marks: &[&str]| marks.iter().any(|mark| text.contains(mark));
        extends.extend(STANDARD.iter().filter(|(_, marks)| is_used(marks)).map(|(module, _)| *module));
        let extends = extends.join(", ");
        format!("---- MODULE {name} ----\nEXTENDS {extends}\n{CONSTANTS}\n{text}====\n")
    }

    /// Fields and strings rank by their first appearance. Where there are any, that is made the same in all
    /// modules and in a whole batch. `val` leads, since the module TLC has that name too. The strings stand
    /// as fields, which rank before all literals, since a pinned state may show one as a field.
    fn rank_strings(&self, trial: &mut Trial) {
        let plain = &trial.files[PLAIN];
        if plain.contains('"') || words(plain).any(|word| word == "num" || word == "val") {
            let strings = self.shuffled(&["red |-> 0", "green |-> 0", "blue |-> 0"]).join(", ");
            let ranked = format!("{CONSTANTS}\nOrder == [val |-> 0, num |-> 0, {strings}]\n");
            trial
                .files
                .values_mut()
                .for_each(|text| *text = text.replace(&format!("{CONSTANTS}\n"), &ranked));
        }
    }

    /// A root module that takes all that the `.cfg` names from an instance of the spec.
    fn wrapper(&self) -> String {
        let outer: Vec<_> = self.variables.iter().map(|name| renamed(name)).collect();
        let mut pairs: Vec<_> =
            self.variables.iter().zip(&outer).map(|(old, new)| format!("{old} <- {new}")).collect();
        let (head, call) = if self.seed.is_multiple_of(2) {
            pairs.push("Limit <- bound".to_owned());
            ("Whole(bound)", "Whole(Limit)")
        } else {
            ("Whole", "Whole")
        };
        let mut text =
            format!("VARIABLES {}\n{head} == INSTANCE Inner WITH {}\n", outer.join(", "), pairs.join(", "));
        for name in self.units.iter().filter_map(|unit| unit.head.strip_suffix(" == ")) {
            text += &format!("{name} == {call}!{name}\n");
        }
        text
    }

    pub fn trial(&self) -> Trial {
        let mut trial = self.modules();
        self.rank_strings(&mut trial);
        trial
    }

    fn modules(&self) -> Trial {
        let mut trial = Trial { seed: self.seed, induct: self.induct.clone(), ..Trial::default() };
        let mut add = |name: &str, text: String| drop(trial.files.insert(name.to_owned(), text));
        let roots = || {
            words(&self.config(Side::Plain)).chain(words(ASKED)).map(str::to_owned).collect::<HashSet<_>>()
        };
        let whole = |case: &Case| format!("VARIABLES {}\n{}", case.variables.join(", "), case.body(|_| true));
        let mut needed = roots();
        add(PLAIN, self.module("Random", &whole(self), Side::Plain, &mut needed));
        add("Random.cfg", self.config(Side::Plain));
        let refusable = needed.contains("Alike") || needed.contains("Inside");

        let mut config = self.config(Side::Twin);
        let needed = &mut roots();
        let twin = match self.twin {
            Twin::None => return trial,
            Twin::Written => {
                needed.retain(|name| name != "Candidates");
                let outer =
                    format!("VARIABLES {}\n{}", self.variables.join(", "), self.body(|unit| !unit.inner));
                let root = self.module("Twin", &outer, Side::Twin, needed);
                if needed.contains("Middle") {
                    add("Middle.tla", instances::middle());
                }
                if needed.contains("INSTANCE") {
                    add("Inner.tla", self.module("Inner", &self.body(|unit| unit.inner), Side::Twin, needed));
                }
                root
            }
            Twin::Wrapped => {
                let root = self.module("Twin", &self.wrapper(), Side::Plain, needed);
                add("Inner.tla", self.module("Inner", &whole(self), Side::Plain, needed));
                root
            }
            Twin::Renamed => {
                let is_renamed = |word: &str| {
                    self.variables.iter().any(|name| name == word)
                        || word.starts_with("Act")
                        || word.starts_with("Step")
                };
                let body = replace_words(&whole(self), |word| is_renamed(word).then(|| renamed(word)));
                self.module("Twin", &body, Side::Plain, needed)
            }
            Twin::Reordered => {
                let mut case = self.clone();
                case.variables.reverse();
                case.entries.reverse();
                let lists = case.units.iter_mut().filter(|unit| unit.head == "Moves == ");
                lists.for_each(|unit| unit.body.children.reverse());
                config = case.config(Side::Twin);
                self.module("Twin", &whole(&case), Side::Plain, needed)
            }
        };
        add(TWIN, twin);
        add("Twin.cfg", config);
        Trial { refusable, ..trial }
    }
}
