//! `tlasym eval`: the value of one expression, or a prompt at which to evaluate and to step through a spec.
//!
//! `lines` reads what is typed or piped, `entry` says what a line asks, and `session` does it, with the help of `steps`.

mod entry;
mod lines;
mod session;
mod steps;

use std::path::PathBuf;
use std::sync::atomic::Ordering;

use clap::parser::ValueSource;
use clap::{ArgMatches, Args, ValueHint};

use self::entry::Entry;
use self::lines::Lines;
use self::session::{Failure, Session};
use super::Console;
use super::arguments::{Limits, Source};
use crate::api::Error;
use crate::report::{Status, Tone};

const EXAMPLES: &str = "\
Examples:
  tlasym eval --expr 'SUBSET {1, 2}'
  tlasym eval Spec.tla --expr 'Quorums'                       with the constants of Spec.cfg
  tlasym eval Spec.tla --load bug.itf.json --expr 'pc[t1]'    in the last state of a trace
  tlasym eval Spec.tla                                        a prompt; :help lists its commands";

#[derive(Args)]
#[command(after_help = EXAMPLES, mut_arg("spec", |spec| spec.required(false).default_value("none").hide_default_value(true)))]
pub(super) struct Arguments {
    /// Print the value of this expression, and show no prompt
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true)]
    expr: Option<String>,
    /// Start in the last state of this saved trace
    #[arg(long, value_name = "TRACE.itf.json", value_hint = ValueHint::FilePath)]
    load: Option<PathBuf>,
    #[command(flatten)]
    source: Source,
    #[command(flatten)]
    limits: Limits,
}

pub(super) fn run(arguments: &Arguments, given: &ArgMatches, console: &Console) -> Result<Status, Error> {
    let (input, options) = (arguments.source.input(), arguments.limits.options(console));
    let has_spec = given.value_source("spec") != Some(ValueSource::DefaultValue);
    if !has_spec && (input.config.is_some() || !input.constants.is_empty() || !input.libraries.is_empty()) {
        return Err(Error::usage("--config, --const and --library need a spec"));
    }
    let mut session = Session::new(input, has_spec, arguments.source.seed);
    // The limits are those of each entry.
    let mut perform = |entry: Result<Entry, Error>, is_shown: bool| {
        let watchdog = console.watchdog(&options);
        match entry.map_err(Failure::from).and_then(|entry| session.perform(entry, &watchdog)) {
            Ok(reply) if is_shown => {
                console.reporter.verbatim(&reply.render(&console.reporter, watchdog.elapsed())).map(|()| 0)
            }
            Ok(_) => Ok(0),
            Err(Failure { error, status }) => {
                let usual = console.reporter.error(&error, watchdog.elapsed());
                Ok(status.unwrap_or(usual))
            }
        }
    };
    let opened = match (arguments.load.clone(), &arguments.expr) {
        (Some(path), expr) => perform(Ok(Entry::Load { path, must_fit: expr.is_some() }), expr.is_none())?,
        (None, None) if has_spec => perform(Ok(Entry::Evaluate("TRUE".to_owned())), false)?,
        (None, _) => 0,
    };
    match &arguments.expr {
        _ if opened != 0 => return Ok(opened),
        Some(expr) => return perform(Ok(Entry::Evaluate(expr.clone())), true),
        None => {}
    }

    let (lines, mut first_failure) = (Lines::open(console.interrupt.clone())?, 0);
    if lines.is_typed {
        console
            .reporter
            .aside(|page| _ = page.line(Tone::Faint, "Type an expression, or :help. Ctrl-D ends."));
    }
    while let Some(line) = lines.next()? {
        let status = match Entry::parse(&line) {
            Ok(None) => continue,
            Ok(Some(Entry::Quit)) => break,
            Ok(Some(entry)) => perform(Ok(entry), true)?,
            Err(error) => perform(Err(error), true)?,
        };
        if lines.is_typed {
            // Ctrl-C ends the entry, and not the prompt.
            console.interrupt.store(false, Ordering::Relaxed);
        } else if first_failure == 0 {
            first_failure = status;
        }
    }
    Ok(first_failure)
}
