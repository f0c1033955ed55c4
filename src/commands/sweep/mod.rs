//! `tlasym sweep`: one check for every combination of values, each saved as it ends.

mod store;
mod table;

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::{ArgMatches, Args};
use serde_json::json;
use tlasym_tla::load;

use self::store::{Constants, Record, Store};
use self::table::{Format, Table};
use super::Console;
use super::arguments::{EngineFlags, Limits, Questions, Request, Source, assignment};
use super::child::{self, given_flags};
use crate::api::Error;
use crate::check::{Input, Spec};
use crate::report::{self, Status, json};

/// The most instances in one sweep.
const MAX_INSTANCES: usize = 1_000_000;

const EXAMPLES: &str = "\
The limits are for each instance. A sweep that is run again reuses the saved results, as long as the
spec, the .cfg and the flags are the same. The exit status is 0 when every instance is decided.

Examples:
  tlasym sweep Spec.tla --vary Delta=1..10 --vary 'N={2, 3, 4}'
  tlasym sweep Spec.tla --vary N=2..9 --list | parallel > /dev/null
  tlasym sweep Spec.tla --vary N=2..9 --merge other-machine.jsonl --format csv";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Arguments {
    /// A constant and the set of its values (repeatable; the last one varies fastest)
    #[arg(long, value_name = "NAME=SET", value_parser = assignment, required = true, help_heading = "Sweep")]
    vary: Vec<(String, String)>,
    /// Where results are saved [default: SPEC.sweep.jsonl in the current folder]
    #[arg(long, value_name = "FILE", help_heading = "Sweep")]
    results: Option<PathBuf>,
    /// Take in the results of this file too (repeatable)
    #[arg(long, value_name = "FILE", help_heading = "Sweep")]
    merge: Vec<PathBuf>,
    /// Check nothing; print one independent command for each instance
    #[arg(long, conflicts_with_all = ["merge", "format"], help_heading = "Sweep")]
    list: bool,
    /// How the table is printed
    #[arg(long, value_enum, default_value_t, conflicts_with = "json", help_heading = "Sweep")]
    format: Format,
    #[command(flatten)]
    request: Request,
}

pub(super) fn run(arguments: &Arguments, given: &ArgMatches, console: &Console) -> Result<Status, Error> {
    let (input, options) = arguments.request.read(console);
    crate::check::chosen_engine(&options)?;
    let watchdog = console.watchdog(&options);
    let (vary, fixed) = (arguments.vary.clone(), input.constants.clone());
    let instances = watchdog.run(&watchdog.context(), move |_| instances(&vary, &fixed))?;

    // Loading one instance finds a misspelt name at once, and shows which files the results depend on.
    let constants = input.constants.iter().cloned().chain(instances[0].clone()).collect();
    let spec = Spec::load_within(&Input { constants, ..input.clone() }, &watchdog)?;
    let question = [given_flags::<Questions>(given, &[]), given_flags::<EngineFlags>(given, &[])].concat();
    let limits = given_flags::<Limits>(given, &[]);
    let flags = [given_flags::<Source>(given, &[]), question.clone(), limits.clone()].concat();
    let stem = input.spec.file_stem().unwrap_or_default().to_string_lossy();
    let results = arguments.results.clone().unwrap_or_else(|| format!("{stem}.sweep.jsonl").into());
    if arguments.list {
        return list(&instances, &flags, &input.spec, &results, console);
    }

    let mut store = Store::open(&results, store::fingerprint(&spec, &input, &question), &limits)?;
    arguments.merge.iter().try_for_each(|path| store.merge(path))?;
    let table = Table::start(arguments.format, &instances, &console.reporter)?;
    let mut records = Vec::new();
    let mut reused = 0;
    for (number, instance) in (1..).zip(&instances) {
        let record = match store.find(instance) {
            Some(record) => {
                reused += 1;
                record
            }
            None => {
                let settings: Vec<_> =
                    instance.iter().map(|(name, value)| format!("{name}={value}")).collect();
                let label = format!("instance {number} of {}: {}", instances.len(), settings.join(" "));
                let constants = settings.iter().map(|setting| format!("--const={setting}").into()).collect();
                let words = [flags.clone(), constants, vec!["--".into(), input.spec.clone().into()]].concat();
                store.add(instance, child::check(&words, &label, console)?)?
            }
        };
        table.add(&record)?;
        records.push(record);
    }
    let message = format!(
        "{} instances, {reused} of them from earlier runs; the results are in {}",
        records.len(),
        results.display()
    );
    table.finish(&records, &message, console.started.elapsed())?;
    Ok(status(&records))
}

/// A violation is a finding, not a failure of the sweep.
fn status(records: &[Record]) -> Status {
    let with = |verdict: &str| records.iter().find(|record| record.summary.verdict == verdict);
    with("error")
        .map(|record| record.summary.exit_status)
        .or(with("unknown").map(|_| report::UNKNOWN))
        .unwrap_or(0)
}

/// Every combination of values. There is at least one.
fn instances(vary: &[(String, String)], fixed: &[(String, String)]) -> Result<Vec<Constants>, Error> {
    let mut instances = vec![Constants::new()];
    for (position, (name, set)) in vary.iter().enumerate() {
        let refuse = |reason: &str| Error::usage(format!("--vary {name}={set}: {reason}"));
        if vary[..position].iter().chain(fixed).any(|(other, _)| other == name) {
            let help = "a shell splits {2,3} into several words; put the whole argument in quotes";
            return Err(refuse("the constant is given twice").with_help(help));
        }
        let values = load::parse_set(set).map_err(|error| refuse(&error.message))?;
        if values.is_empty() {
            return Err(refuse("the set is empty"));
        }
        if instances.len().saturating_mul(values.len()) > MAX_INSTANCES {
            return Err(refuse(&format!("a sweep can have at most {MAX_INSTANCES} instances")));
        }
        let extend = |instance: Constants| {
            values.iter().map(move |value| [instance.clone(), vec![(name.clone(), value.clone())]].concat())
        };
        instances = instances.into_iter().flat_map(extend).collect();
    }
    Ok(instances)
}

/// Prints for each instance a sweep of that instance alone. It saves its result and also prints it.
fn list(
    instances: &[Constants],
    flags: &[OsString],
    spec: &Path,
    results: &Path,
    console: &Console,
) -> Result<Status, Error> {
    let program = std::env::args_os().next().unwrap_or_else(|| "tlasym".into());
    let command = |instance: &Constants| {
        let start = [program.clone(), "sweep".into(), spec.into()];
        let values = instance.iter().map(|(name, value)| format!("--vary={name}={{{value}}}").into());
        let end = ["--results".into(), results.into(), "--format=jsonl".into()];
        let words = start.into_iter().chain(flags.iter().cloned()).chain(values).chain(end);
        words.map(|word: OsString| quoted(&word.to_string_lossy())).collect::<Vec<_>>().join(" ")
    };
    let commands: Vec<_> = instances.iter().map(command).collect();
    if commands.iter().any(|command| command.contains(char::is_control)) {
        return Err(Error::usage(
            "an argument holds a line break or a control character, so its command would not fit on one line",
        ));
    }
    let object = || json::object("", console.started.elapsed(), [("commands", json!(commands))]);
    let text = if console.reporter.json { json::line(&object()) } else { commands.join("\n") + "\n" };
    console.reporter.verbatim(&text).map(|()| 0)
}

/// `word` as a POSIX shell reads it back.
fn quoted(word: &str) -> String {
    if !word.is_empty()
        && word.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_./=:+,@".contains(&byte))
    {
        return word.to_owned();
    }
    format!("'{}'", word.replace('\'', r"'\''"))
}
