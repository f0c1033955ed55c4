//! `tlasym check`: load, check, report, and save the trace.

use std::path::{Path, PathBuf};

use clap::Args;
use tlasym_tla::value::Value;

use super::Console;
use super::arguments::Request;
use super::extras::Extras;
use super::watching::Watching;
use crate::api::{Error, ErrorKind, Outcome};
use crate::check::Spec;
use crate::report::saving::TraceFile;
use crate::report::{self, Reporter, Status};
use crate::runtime::files;
use crate::runtime::watchdog::Watchdog;

const EXAMPLES: &str = "\
Examples:
  tlasym check Spec.tla
  tlasym check Spec.tla --config Small.cfg --const 'Node={a, b, c}' --invariant Safe
  tlasym check Spec.tla --engine bmc --depth 20 --trace bug.html";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Arguments {
    #[command(flatten)]
    request: Request,
    #[command(flatten)]
    output: Output,
    /// Report the first violation of each invariant and property, not only of one
    #[arg(long = "continue", help_heading = "Engine")]
    every_violation: bool,
    /// Search depth first, on one thread, as suits a log that leaves much open
    #[arg(long, help_heading = "Engine")]
    depth_first: bool,
    /// Write the proof of kind or ic3 as SMT-LIB, for another solver to confirm
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    certificate: Option<PathBuf>,
    /// Print the inductive invariant that ic3 finds, as a TLA+ definition for `induct`
    #[arg(long, help_heading = "Output")]
    strengthening: bool,
    #[command(flatten)]
    extras: Extras,
    #[command(flatten)]
    watching: Watching,
    /// Stop when standard input closes; `compare` and `sweep` pass this to their checks
    #[arg(long, hide = true)]
    end_with_input: bool,
}

/// How an outcome is shown and kept.
#[derive(Args)]
#[command(next_help_heading = "Output")]
pub(super) struct Output {
    /// Write the trace: FILE.itf.json for tools and `replay`, FILE.html for a browser (repeatable)
    #[arg(long = "trace", value_name = "FILE")]
    traces: Vec<PathBuf>,
    /// Show every state of a trace whole, and not only what changed
    #[arg(long)]
    full_trace: bool,
    /// Show what the check cost: bits, sizes and the time of each phase
    #[arg(long)]
    stats: bool,
}

pub(super) fn run(arguments: &Arguments, console: &Console) -> Result<Status, Error> {
    if arguments.end_with_input {
        super::child::end_with_input(console);
    }
    let (input, mut options) = arguments.request.read(console);
    (options.every_violation, options.depth_first) = (arguments.every_violation, arguments.depth_first);
    options.strengthening = arguments.strengthening;
    options.certificate = arguments.certificate.clone();
    arguments.watching.prepare(&input, &mut options, &console.reporter)?;
    let traces = [arguments.output.files()?, arguments.extras.trace_files()?].concat();
    traces.iter().try_for_each(|file| files::check_destination(&file.path))?;
    let printing = arguments.extras.prepare(&console.reporter)?;

    let mut watchdog = console.watchdog(&options).printing_to(printing.printer());
    let spec = Spec::load_within(&input, &watchdog)?;
    console
        .reporter
        .tell_editor(|tool| tool.parsed(spec.model.program.sources.files().map(|(name, _)| name)));
    let mut outcome = spec.check_within(&options, &mut watchdog)?;
    printing.finish(&mut outcome);
    arguments.extras.finish(&mut outcome, &spec, &options, &watchdog);
    let saving = Saving { traces, spec: input.spec, model_values: spec.model.program.model_values() };
    arguments.output.deliver_to(saving, outcome, console, &watchdog, Reporter::render_outcome)
}

/// Where a trace goes, and what its files need to know of the spec.
struct Saving {
    traces: Vec<TraceFile>,
    spec: PathBuf,
    model_values: Vec<Value>,
}

impl Output {
    /// Refuses, before any work is done, a trace file that could not be written.
    pub fn check_destinations(&self) -> Result<(), Error> {
        self.files()?.iter().try_for_each(|file| files::check_destination(&file.path))
    }

    fn files(&self) -> Result<Vec<TraceFile>, Error> {
        self.traces.iter().map(|path| TraceFile::at(path)).collect()
    }

    /// Saves the trace and prints what `render` makes of the outcome. The verdict is told even if the
    /// trace cannot be saved, or is too large to put into words within the limits.
    pub fn deliver(
        &self,
        outcome: Outcome,
        spec: &Path,
        console: &Console,
        watchdog: &Watchdog,
        render: impl FnOnce(&Reporter, &Outcome) -> String + Send + 'static,
    ) -> Result<Status, Error> {
        let saving = Saving { traces: self.files()?, spec: spec.to_owned(), model_values: Vec::new() };
        self.deliver_to(saving, outcome, console, watchdog, render)
    }

    fn deliver_to(
        &self,
        Saving { traces, spec, model_values }: Saving,
        mut outcome: Outcome,
        console: &Console,
        watchdog: &Watchdog,
        render: impl FnOnce(&Reporter, &Outcome) -> String + Send + 'static,
    ) -> Result<Status, Error> {
        let reporter =
            Reporter { statistics: self.stats, full_trace: self.full_trace, ..console.reporter.clone() };
        let unwritten = |why: &str| -> Vec<_> {
            traces.iter().map(|file| format!("{why}, so {} was not written", file.path.display())).collect()
        };
        if outcome.trace.is_none() {
            // An editor asks for a trace file on every run, and shows each note as a warning.
            if reporter.tool.is_none() {
                outcome.notes.extend(unwritten("there is no trace"));
            }
            reporter.verbatim(&render(&reporter, &outcome))?;
            return Ok(report::status_of(&outcome));
        }
        let title = spec.file_name().unwrap_or_default().to_string_lossy().into_owned();
        let (files, mut shown, renderer) = (traces.clone(), outcome.clone(), reporter.clone());
        let rendered = watchdog.run(&watchdog.context(), move |_| {
            let contents: Vec<_> =
                files.iter().map(|file| file.render(&title, &mut shown, &model_values)).collect();
            Ok((contents, render(&renderer, &shown)))
        });
        let (contents, result) = match rendered {
            Err(error) if error.kind == ErrorKind::Limit => {
                outcome.trace = None;
                outcome.notes.push(format!("the trace is left out: while it was written, {error}"));
                outcome.notes.extend(unwritten("the trace is left out"));
                return reporter.outcome(&outcome);
            }
            other => other?,
        };
        let save = |(file, bytes): (&TraceFile, Result<Vec<u8>, Error>)| {
            bytes.and_then(|bytes| files::write(&file.path, |out| out.write_all(&bytes)))
        };
        match traces.iter().zip(contents).try_for_each(save) {
            Err(error) if reporter.json => {
                Err(error.with_help(format!("the verdict was {}: {}", outcome.verdict, outcome.message)))
            }
            saved => reporter.verbatim(&result).and(saved).map(|()| report::status_of(&outcome)),
        }
    }
}
