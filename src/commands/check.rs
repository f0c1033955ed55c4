//! `tlasym check`: load, check, report, and save the trace.

use std::path::{Path, PathBuf};

use clap::Args;

use super::Console;
use super::arguments::Request;
use crate::api::{Error, ErrorKind, Outcome};
use crate::check::{self, Spec};
use crate::report::itf::{self, Records};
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
    arguments.output.check_destinations()?;

    let watchdog = console.watchdog(&options);
    let spec = Spec::load_within(&input, &watchdog)?;
    let outcome = check::check(&spec, &options, &watchdog)?;
    arguments.output.deliver(outcome, &input.spec, console, &watchdog, Reporter::render_outcome)
}

impl Output {
    /// Refuses, before any work is done, a trace file that could not be written.
    pub fn check_destinations(&self) -> Result<(), Error> {
        self.traces
            .iter()
            .try_for_each(|path| TraceFormat::of(path).and_then(|_| files::check_destination(path)))
    }

    /// Saves the trace and prints what `render` makes of the outcome. The verdict is told even if the
    /// trace cannot be saved, or is too large to put into words within the limits.
    pub fn deliver(
        &self,
        mut outcome: Outcome,
        spec: &Path,
        console: &Console,
        watchdog: &Watchdog,
        render: impl FnOnce(&Reporter, &Outcome) -> String + Send + 'static,
    ) -> Result<Status, Error> {
        let reporter =
            Reporter { statistics: self.stats, full_trace: self.full_trace, ..console.reporter.clone() };
        let unwritten = |why: &str| -> Vec<_> {
            self.traces.iter().map(|path| format!("{why}, so {} was not written", path.display())).collect()
        };
        if outcome.trace.is_none() {
            outcome.notes.extend(unwritten("there is no trace"));
            reporter.verbatim(&render(&reporter, &outcome))?;
            return Ok(report::status_of(&outcome));
        }
        let title = spec.file_name().unwrap_or_default().to_string_lossy().into_owned();
        let (paths, shown, renderer) = (self.traces.clone(), outcome.clone(), reporter.clone());
        let rendered = watchdog.run(&watchdog.context(), move |_| {
            let files = paths.iter().map(|path| Ok(TraceFormat::of(path)?.render(&title, &shown)));
            Ok((files.collect::<Result<Vec<_>, Error>>()?, render(&renderer, &shown)))
        });
        let (texts, result) = match rendered {
            Err(error) if error.kind == ErrorKind::Limit => {
                outcome.trace = None;
                outcome.notes.push(format!("the trace is left out: while it was written, {error}"));
                outcome.notes.extend(unwritten("the trace is left out"));
                return reporter.outcome(&outcome);
            }
            other => other?,
        };
        let save =
            |(path, text): (&PathBuf, String)| files::write(path, |out| out.write_all(text.as_bytes()));
        match self.traces.iter().zip(texts).try_for_each(save) {
            Err(error) if reporter.json => {
                Err(error.with_help(format!("the verdict was {}: {}", outcome.verdict, outcome.message)))
            }
            saved => reporter.verbatim(&result).and(saved).map(|()| report::status_of(&outcome)),
        }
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

    /// The file for the trace of `outcome`, a result for the spec called `title`.
    fn render(&self, title: &str, outcome: &Outcome) -> String {
        let Some(trace) = &outcome.trace else { return String::new() };
        match self {
            Self::Itf => report::json::line(&itf::write(trace, &outcome.message, Records::Portable)),
            Self::Html => report::html::page(title, outcome, trace),
        }
    }
}
