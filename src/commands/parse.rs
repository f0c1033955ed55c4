//! `tlasym parse`: syntax, names and levels, with no `.cfg`.

use std::path::PathBuf;

use clap::{Args, ValueHint};
use tlasym_tla::load;

use super::Console;
use super::arguments::{Limits, with_extension};
use crate::api::Error;
use crate::report::{Status, Tone, json};

#[derive(Args)]
#[command(after_help = "Example:\n  tlasym parse Spec.tla --library ../modules")]
pub(super) struct Arguments {
    /// The root module; `.tla` may be left off
    #[arg(value_name = "SPEC.tla", value_hint = ValueHint::FilePath)]
    spec: PathBuf,
    /// Also seek modules in this folder (repeatable)
    #[arg(long = "library", value_name = "DIR", value_hint = ValueHint::DirPath)]
    libraries: Vec<PathBuf>,
    #[command(flatten)]
    limits: Limits,
}

pub(super) fn run(arguments: &Arguments, console: &Console) -> Result<Status, Error> {
    let spec = with_extension(&arguments.spec, "tla");
    let message = format!("{}: syntax, names and levels are in order", spec.display());
    let libraries = arguments.libraries.clone();
    let watchdog = console.watchdog(&arguments.limits.options(console));
    let notes = watchdog.run(&watchdog.context(), move |context| {
        context.progress("reading the spec".to_owned());
        load::parse_with_warnings(&spec, &libraries).map_err(Error::of_load)
    })?;
    let object = || json::object(&message, watchdog.elapsed(), [("notes", notes.clone().into())]);
    let printed = console.reporter.result(object, |page| {
        page.line(Tone::Plain, &message);
        notes.iter().for_each(|note| _ = page.add(Tone::Warning, "note: ").line(Tone::Plain, note));
    });
    printed.map(|()| 0)
}
