//! `tlasym replay`: says whether a saved trace is still a behaviour of the spec.

use std::fs;
use std::path::{Path, PathBuf};

use clap::{Args, ValueHint};
use serde_json::json;
use tlasym_tla::source::host::{binary, text};

use super::Console;
use super::arguments::{Limits, Source};
use crate::api::Error;
use crate::check::{Input, Spec};
use crate::confirm::saved;
use crate::report::{self, Status, Tone, itf, json, tlc};
use crate::runtime::watchdog::Watchdog;

/// The exit status when a step does not fit.
pub(super) const MISFIT: Status = 4;

const EXAMPLES: &str = "\
Example:
  tlasym check Spec.tla --trace bug.itf.json
  tlasym replay Spec.tla bug.itf.json      exit status 0 if the trace still fits, 4 if not";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Arguments {
    #[command(flatten)]
    source: Source,
    /// The trace: in ITF, or as TLC's `-dumpTrace json` or `tlc` writes it
    #[arg(value_name = "TRACE.itf.json", value_hint = ValueHint::FilePath)]
    trace: PathBuf,
    /// Say whether the trace violates this invariant, in place of the .cfg's (repeatable)
    #[arg(long = "invariant", value_name = "NAME", help_heading = "Model")]
    invariants: Vec<String>,
    /// The same for a property (repeatable)
    #[arg(long = "property", value_name = "NAME", help_heading = "Model")]
    properties: Vec<String>,
    /// Show every state whole, and not only what changed
    #[arg(long)]
    full_trace: bool,
    #[command(flatten)]
    limits: Limits,
}

pub(super) fn run(arguments: &Arguments, console: &Console) -> Result<Status, Error> {
    let watchdog = console.watchdog(&arguments.limits.options(console));
    let mut input = arguments.source.input();
    input.invariants = Some(arguments.invariants.clone()).filter(|names| !names.is_empty());
    input.properties = Some(arguments.properties.clone()).filter(|names| !names.is_empty());
    let replayed = follow(&mut input, arguments.source.seed, &arguments.trace, &watchdog)?;

    let message = match &replayed.misfit {
        Some(misfit) => misfit.reason.clone(),
        None => {
            format!("all {} states of the trace are a behaviour of the spec", replayed.trace.states.len())
        }
    };
    let fields = [
        ("fits", json!(replayed.misfit.is_none())),
        ("misfit", json!(replayed.misfit.as_ref().map(|misfit| misfit.state))),
        ("notes", json!(replayed.notes)),
    ];
    console.reporter.result(
        || json::object(&message, watchdog.elapsed(), fields),
        |page| {
            report::trace::write(page, &replayed.trace, arguments.full_trace);
            let (tone, word) = if replayed.misfit.is_none() {
                (Tone::Good, "fits: ")
            } else {
                (Tone::Bad, "does not fit: ")
            };
            page.add(tone, word).line(Tone::Strong, &message);
            replayed.notes.iter().for_each(|note| _ = page.line(Tone::Plain, format!("  {note}")));
        },
    )?;
    Ok(if replayed.misfit.is_none() { 0 } else { MISFIT })
}

/// Follows the file `trace` through the spec. `input` gets the `seed` given, or else that of the trace.
pub(super) fn follow(
    input: &mut Input,
    seed: Option<u64>,
    trace: &Path,
    watchdog: &Watchdog,
) -> Result<saved::Replayed, Error> {
    let path = trace.to_owned();
    let document = watchdog.run(&watchdog.context(), move |_| Ok(read(&path)));
    // A fault of the spec is reported before one of the trace.
    let saved_seed = if let Ok(Ok(Document::Itf(trace))) = &document { trace.seed() } else { None };
    input.seed = seed.or(saved_seed).unwrap_or_default();
    let model = Spec::load_within(input, watchdog)?.model;
    let (document, path) = (document??, trace.to_owned());
    watchdog.run(&watchdog.context(), move |context| {
        let trace = match document {
            Document::Itf(trace) => trace.states(&model.program),
            Document::Tlc(dump) => dump.states(&model, context),
        };
        Ok(saved::replay(&model, trace.map_err(|reason| unreadable(&path, &reason))?, context)?)
    })
}

/// A saved trace, of the kind that its content shows.
enum Document {
    Itf(itf::Document),
    Tlc(tlc::Dump),
}

fn read(path: &Path) -> Result<Document, Error> {
    let bytes = fs::read(path).map_err(|error| unreadable(path, &error.to_string()))?;
    if bytes.starts_with(&binary::GZIP) {
        return Ok(Document::Tlc(tlc::Dump::Binary(bytes)));
    }
    let text = text::decode(&bytes).text;
    if text.starts_with('<') {
        return Err(unreadable(path, "it is a page for a browser")
            .with_help("give the file that `--trace FILE.itf.json` writes"));
    }
    let document = serde_json::from_str(&text).map_err(|error| unreadable(path, &error.to_string()))?;
    if tlc::is_dump(&document) {
        return Ok(Document::Tlc(tlc::Dump::Json(document)));
    }
    itf::Document::new(document).map(Document::Itf).map_err(|reason| unreadable(path, &reason))
}

fn unreadable(path: &Path, reason: &str) -> Error {
    Error::usage(format!("cannot read the trace {}: {reason}", path.display()))
}
