//! The command line: reads the arguments, runs one command, and gives the exit status.

mod arguments;
mod check;
mod child;
mod compare;
mod editor;
mod eval;
mod export;
mod extras;
mod habits;
mod induct;
mod parse;
mod prove;
mod proving;
mod replay;
mod sweep;
mod translate;
mod watching;

use std::ffi::OsString;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use clap::{ArgMatches, CommandFactory, FromArgMatches, Parser, Subcommand};

use crate::api::{Error, Options};
use crate::report::{Reporter, Status, Tool};
use crate::runtime::watchdog::{self, Watchdog};

const EXAMPLES: &str = "\
Examples:
  tlasym check Spec.tla                    check what Spec.cfg asks for
  tlasym Spec -config Small.cfg            the same, as TLC's users type it
  tlasym check Spec.tla --const N=5 --engine bdd --timeout 60
  tlasym sweep Spec.tla --vary N=2..6

Exit status:
  0 holds or bounded, 3 unknown, 4 a replayed trace does not fit
  violated: 10 assumption, 11 deadlock, 12 invariant, 13 property, 14 Assert, 75 evaluation
  error: 2 usage, 150 spec, 151 config, 74 output, 70 internal";

/// A symbolic model checker for TLA+ specs as they are
#[derive(Parser)]
#[command(name = "tlasym", version, after_help = EXAMPLES, args_override_self = true)]
struct CommandLine {
    #[command(subcommand)]
    command: Command,
    /// Print one JSON object on standard output
    #[arg(long, global = true)]
    json: bool,
}

#[derive(Subcommand)]
enum Command {
    /// Check what the .cfg asks for
    Check(check::Arguments),
    /// Check that an invariant is inductive, and show which action breaks which conjunct
    Induct(induct::Arguments),
    /// Find an inductive invariant, for one instance or for every size
    Prove(prove::Arguments),
    /// Run the explicit and a symbolic engine, and show their results side by side
    Compare(compare::Arguments),
    /// Evaluate an expression, or step through a spec at a prompt
    Eval(eval::Arguments),
    /// Confirm a saved trace against the spec as it is now
    Replay(replay::Arguments),
    /// Write the encoded model as AIGER, BTOR2, DIMACS or SMT-LIB
    Export(export::Arguments),
    /// Check the spec for many values of its constants
    Sweep(sweep::Arguments),
    /// Check syntax, names and levels only
    Parse(parse::Arguments),
    /// Translate a PlusCal algorithm into TLA+, in place
    Translate(translate::Arguments),
    /// Have the TLA+ extension of VS Code run tlasym in a workspace, or undo that
    Editor(editor::Arguments),
    /// Print a script that completes tlasym's arguments in a shell
    #[command(
        after_help = "Example:\n  tlasym completions bash > ~/.local/share/bash-completion/completions/tlasym"
    )]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

/// What every command works with.
struct Console {
    reporter: Reporter,
    /// Raised by Ctrl-C, and by a request to terminate.
    interrupt: Arc<AtomicBool>,
    started: Instant,
}

impl Console {
    /// A watchdog for these limits that shows progress.
    fn watchdog(&self, options: &Options) -> Watchdog {
        let reporter = self.reporter.clone();
        Watchdog::new(options)
            .observed_by(Box::new(move |elapsed, text| reporter.show_progress(elapsed, text)))
    }
}

/// Runs the command that `words` ask for, the program's name first, and gives the exit status.
pub fn run(words: impl IntoIterator<Item = OsString>) -> u8 {
    let words: Vec<_> = words.into_iter().collect();
    editor::java::stand_in(&words).unwrap_or_else(|| run_own(words))
}

/// The same for one of tlasym's own commands.
fn run_own(words: Vec<OsString>) -> Status {
    let has = |flag: &str| {
        words.iter().take_while(|word| *word != "--").any(|word| word.eq_ignore_ascii_case(flag))
    };
    let (json, interrupt) = (has("--json"), Arc::<AtomicBool>::default());
    let tool = (!json && (has("-tool") || has("--tool"))).then(|| Tool::new(interrupt.clone()));
    let reporter = Reporter { json, tool, ..Reporter::default() };
    let console = Console { reporter, interrupt, started: Instant::now() };
    let result = panic::catch_unwind(AssertUnwindSafe(|| interpret(words, &console)));
    let result = result.unwrap_or_else(|payload| Err(watchdog::of_panic(payload.as_ref()).into()));
    let status = result.unwrap_or_else(|error| console.reporter.error(&error, console.started.elapsed()));
    console.reporter.tell_editor(|tool| tool.closing(console.started.elapsed()));
    status
}

/// Why tlasym does not take this command line, if it does not.
fn refusal(words: &[OsString]) -> Option<Error> {
    let grammar = CommandLine::command();
    match habits::translate(words.to_vec(), &grammar).map(|words| grammar.try_get_matches_from(words)) {
        Ok(Err(refusal)) if refusal.use_stderr() => Some(usage_error(&refusal)),
        other => other.err(),
    }
}

/// The first line of a refusal.
fn usage_error(refusal: &clap::Error) -> Error {
    Error::usage(
        refusal.render().to_string().trim_start_matches("error: ").lines().next().unwrap_or_default(),
    )
}

fn interpret(words: Vec<OsString>, console: &Console) -> Result<Status, Error> {
    let mut grammar = CommandLine::command();
    let words = match translate::is_meant(&words) {
        true => translate::with_two_dashes(words),
        false => habits::translate(words, &grammar)?,
    };
    let parsed = grammar
        .try_get_matches_from_mut(words)
        .and_then(|found| Ok((CommandLine::from_arg_matches(&found)?, found)));
    let (line, matches) = match parsed {
        Ok(parsed) => parsed,
        Err(refusal) => return console.reporter.usage(&refusal),
    };
    let interrupt = console.interrupt.clone();
    // Without the handler a signal ends the process as usual, which is all that is lost.
    drop(ctrlc::set_handler(move || interrupt.store(true, Ordering::Relaxed)));
    let given = matches.subcommand().map_or(&matches, |(_, given)| given);
    dispatch(line.command, given, console)
}

fn dispatch(command: Command, given: &ArgMatches, console: &Console) -> Result<Status, Error> {
    match command {
        Command::Check(arguments) => check::run(&arguments, console),
        Command::Induct(arguments) => induct::run(&arguments, console),
        Command::Prove(arguments) => prove::run(&arguments, console),
        Command::Compare(arguments) => compare::run(&arguments, given, console),
        Command::Eval(arguments) => eval::run(&arguments, given, console),
        Command::Replay(arguments) => replay::run(&arguments, console),
        Command::Export(arguments) => export::run(&arguments, console),
        Command::Sweep(arguments) => sweep::run(&arguments, given, console),
        Command::Parse(arguments) => parse::run(&arguments, console),
        Command::Translate(arguments) => translate::run(&arguments, console),
        Command::Editor(arguments) => editor::run(&arguments, console),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut CommandLine::command(), "tlasym", &mut script);
            console.reporter.stream(|out| out.write_all(&script)).map(|()| 0)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_grammar_is_consistent() {
        CommandLine::command().debug_assert();
    }
}
