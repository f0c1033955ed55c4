//! TLC's own flags. One that bears on the answer or writes a file is translated, one that tunes TLC's insides is
//! dropped, and one that asks for what tlasym does not do gets a note or is refused.

use std::num::NonZero;

use super::{Line, refusal};
use crate::api::Error;

/// What becomes of a flag.
enum Fate {
    /// These words stand for it, and its value follows them.
    Becomes(&'static [&'static str]),
    Ignored(Takes),
    /// It is taken, and the result has this note.
    Noted(Takes, &'static str),
    /// With this advice.
    Refused(&'static str),
}

/// What follows a flag.
#[derive(Clone, Copy)]
enum Takes {
    Nothing,
    Number,
    Word,
}

use Fate::{Becomes, Ignored, Noted, Refused};

const NO_TRACE_SPEC: &str =
    "tlasym writes no spec of a trace; `-dumpTrace` saves the trace, and `replay` follows it";

/// The flags but for those that [`Line::take_flag`] names. Their case does not matter, as for some in TLC.
const FLAGS: &[(&str, Fate)] = &[
    ("-config", Becomes(&["--config"])),
    ("-workers", Becomes(&["--workers"])),
    ("-seed", Becomes(&["--seed"])),
    ("-deadlock", Becomes(&["--no-deadlock"])),
    ("-continue", Becomes(&["--continue"])),
    ("-dumpTrace", Becomes(&["--trace-as"])),
    ("-userFile", Becomes(&["--print-to"])),
    ("-maxSetSize", Becomes(&["--max-set-size"])),
    ("-tool", Becomes(&["--tool"])),
    ("-help", Becomes(&["--help"])),
    ("-version", Becomes(&["--version"])),
    ("-modelcheck", Ignored(Takes::Nothing)),
    ("-cleanup", Ignored(Takes::Nothing)),
    ("-difftrace", Ignored(Takes::Nothing)),
    ("-gzip", Ignored(Takes::Nothing)),
    ("-terse", Ignored(Takes::Nothing)),
    ("-nowarning", Ignored(Takes::Nothing)),
    ("-noGenerateSpecTE", Ignored(Takes::Nothing)),
    ("-noTE", Ignored(Takes::Nothing)),
    ("-aril", Ignored(Takes::Number)),
    ("-fp", Ignored(Takes::Number)),
    ("-fpbits", Ignored(Takes::Number)),
    ("-fpmem", Ignored(Takes::Number)),
    ("-metadir", Ignored(Takes::Word)),
    ("-suppressMessages", Ignored(Takes::Word)),
    ("-recover", Noted(Takes::Word, "no checkpoint is read; the check starts afresh")),
    ("-teSpecOutDir", Noted(Takes::Word, NO_TRACE_SPEC)),
    ("-generateSpecTE", Refused(NO_TRACE_SPEC)),
    ("-loadTrace", Refused("`tlasym replay SPEC FILE` follows a saved trace")),
    ("-debug", Refused("--stats shows what a check cost")),
    ("-debugger", Refused("--trace FILE.html writes a trace to step through")),
    ("-view", Refused("an ALIAS in the .cfg says what a trace shows")),
    ("-inv", Refused("define the formula in the spec, and name it with --invariant")),
    ("-invlevel", Refused("--depth STEPS bounds a search")),
    ("-postCondition", Refused("name the formula under POSTCONDITION in the .cfg")),
    ("-messagesAsErrors", Refused("--json gives the warnings as `notes`")),
];

impl Line {
    /// Translates `flag` with its values, and says whether it is in TLC's style.
    pub(super) fn take_flag(&mut self, flag: &str) -> Result<bool, Error> {
        let is_word = |name: &str| name.len() > 1 && name.bytes().all(|byte| byte.is_ascii_alphabetic());
        if !flag.strip_prefix('-').is_some_and(is_word) {
            return Ok(false);
        }
        match &flag.to_ascii_lowercase()[..] {
            "-simulate" | "-generate" => self.simulate(flag)?,
            "-dump" => self.dump(flag)?,
            // TLC counts the states of a behaviour, where tlasym counts its steps.
            "-depth" => self.walk_length = Some(self.number::<NonZero<u64>>(flag)?.get()),
            "-dfid" => {
                let states = self.number::<NonZero<u64>>(flag)?.get();
                self.say(&["--depth", &(states - 1).to_string()]);
            }
            // The number is the minutes between reports, of which there is only the last.
            "-coverage" => {
                self.number::<f64>(flag)?;
                self.say(&["--coverage"]);
            }
            "-checkpoint" => {
                if self.number::<u64>(flag)? > 0 {
                    self.notes.push(format!("{flag} is taken, but no checkpoint is written"));
                }
            }
            "-lncheck" => {
                if self.value(flag)?.eq_ignore_ascii_case("off") {
                    return Err(refusal(
                        "-lncheck off",
                        "every PROPERTY is checked; leave it out of the .cfg",
                    ));
                }
            }
            _ => self.listed(flag)?,
        }
        Ok(true)
    }

    fn listed(&mut self, flag: &str) -> Result<(), Error> {
        let takes = match FLAGS.iter().find(|(known, _)| known.eq_ignore_ascii_case(flag)) {
            None => {
                return Err(refusal(
                    flag,
                    "tlasym's own flags take two dashes; `tlasym check --help` lists them",
                ));
            }
            Some((_, Refused(help))) => return Err(refusal(flag, help)),
            Some((_, Becomes(words))) => {
                self.say(words);
                Takes::Nothing
            }
            Some((_, Ignored(takes))) => *takes,
            Some((_, Noted(takes, note))) => {
                self.notes.push(format!("{flag} is taken, but {note}"));
                *takes
            }
        };
        match takes {
            Takes::Nothing => Ok(()),
            Takes::Number => self.number::<f64>(flag).map(drop),
            Takes::Word => self.value(flag).map(drop),
        }
    }

    /// `-simulate`, perhaps with settings such as `num=100`.
    fn simulate(&mut self, flag: &str) -> Result<(), Error> {
        self.say(&["--engine", "simulate"]);
        let is_settings =
            |word: &str| ["num=", "file=", "stats=", "sched="].iter().any(|key| word.starts_with(key));
        let Some(settings) = self.next_if(|word| is_settings(&word.to_string_lossy())) else {
            return Ok(());
        };
        for setting in settings.to_string_lossy().split(',') {
            match setting.split_once('=') {
                Some(("num", count)) => self.say(&["--walks", count]),
                Some(("stats", _)) => {
                    self.notes.push(format!("{setting} is taken, but no graph of actions is written"))
                }
                _ => return Err(refusal(&format!("{flag} {setting}"), "of its settings, num=N works")),
            }
        }
        Ok(())
    }

    /// Turns `-depth` into a bound, once it is known whether the search is by walks.
    pub(super) fn bound_walks(&mut self) {
        let Some(states) = self.walk_length else { return };
        if self.ours.iter().any(|word| word == "simulate" || word == "--engine=simulate") {
            self.say(&["--depth", &(states - 1).to_string()]);
        } else {
            self.notes
                .push("-depth bounds only -simulate, as in TLC; --depth STEPS bounds a search".to_owned());
        }
    }

    /// `-dump FILE`, or `-dump dot,OPTIONS FILE`. As in TLC, the name gets its ending if it lacks it.
    fn dump(&mut self, flag: &str) -> Result<(), Error> {
        let format = self.next_if(|word| word.to_string_lossy().split(',').any(|part| part == "dot"));
        let options = format.as_deref().unwrap_or_default().to_string_lossy();
        if let Some(option) = options.split(',').find(|option| ["constrained", "snapshot"].contains(option)) {
            self.notes.push(format!(
                "{flag} {option} is taken, but the graph is written once, within the constraints"
            ));
        }
        let (mut file, ending) = (self.value(flag)?, if format.is_some() { ".dot" } else { ".dump" });
        if !file.to_string_lossy().ends_with(ending) {
            file.push(ending);
        }
        self.ours.extend(["--dump".into(), file]);
        Ok(())
    }
}
