//! `tlasym check`: load, check, report, and save the trace.

use std::path::{Path, PathBuf};

use clap::Args;

use super::Console;
use super::arguments::Request;
use crate::error::Error;
use crate::itf::{self, Records};
use crate::outcome::Outcome;
use crate::report::{self, Reporter, Status};
use crate::spec::Spec;
use crate::{check, files};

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
    /// Write the proof of kind or ic3 as SMT-LIB, for another solver to confirm
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    certificate: Option<PathBuf>,
    /// Print the inductive invariant that ic3 finds, as a TLA+ definition for `induct`
    #[arg(long, help_heading = "Output")]
    strengthening: bool,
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
    options.strengthening = arguments.strengthening;
    options.certificate = arguments.certificate.clone();
    arguments.output.check_destinations()?;

    let watchdog = console.watchdog(&options);
    let spec = Spec::load_within(&input, &watchdog)?;
    let outcome = check::check(&spec.model, &options, &watchdog)?;
    arguments.output.deliver(outcome, &input.spec, console, Reporter::outcome)
}

impl Output {
    /// Refuses, before any work is done, a trace file that could not be written.
    pub fn check_destinations(&self) -> Result<(), Error> {
        self.traces
            .iter()
            .try_for_each(|path| TraceFormat::of(path).and_then(|_| files::check_destination(path)))
    }

    /// Saves the trace and has `show` print the outcome. The verdict is told even if the trace cannot be saved.
    pub fn deliver(
        &self,
        mut outcome: Outcome,
        spec: &Path,
        console: &Console,
        show: impl FnOnce(&Reporter, &Outcome) -> Result<Status, Error>,
    ) -> Result<Status, Error> {
        let reporter =
            Reporter { statistics: self.stats, full_trace: self.full_trace, ..console.reporter.clone() };
        match self.save_traces(&mut outcome, spec) {
            Ok(()) => show(&reporter, &outcome),
            Err(error) if reporter.json => {
                Err(error.with_help(format!("the verdict was {}: {}", outcome.verdict, outcome.message)))
            }
            Err(error) => show(&reporter, &outcome).and(Err(error)),
        }
    }

    /// Writes the trace files that were asked for, or notes that there is no trace.
    fn save_traces(&self, outcome: &mut Outcome, spec: &Path) -> Result<(), Error> {
        for path in &self.traces {
            let Some(trace) = &outcome.trace else {
                outcome.notes.push(format!("there is no trace, so {} was not written", path.display()));
                continue;
            };
            let text = match TraceFormat::of(path)? {
                TraceFormat::Itf => {
                    report::json::line(&itf::write(trace, &outcome.message, Records::Portable))
                }
                TraceFormat::Html => report::html::page(
                    &spec.file_name().unwrap_or_default().to_string_lossy(),
                    outcome,
                    trace,
                ),
            };
            files::write(path, |out| out.write_all(text.as_bytes()))?;
        }
        Ok(())
    }
}

enum TraceFormat {
    Itf,
    Html,
}

impl TraceFormat {
    fn of(path: &Path) -> Result<Self, Error> {
        match path.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
            Some("json" | "itf") => Ok(Self::Itf),
            Some("html" | "htm") => Ok(Self::Html),
            _ => Err(Error::usage(format!(
                "the name {} does not say what kind of trace to write",
                path.display()
            ))
            .with_help("end it in .itf.json or .html")),
        }
    }
}
