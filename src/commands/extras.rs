//! The flags of `check` that scripts written for TLC need: more files to write, and a larger limit on sets.

mod states;

use std::path::PathBuf;

use clap::Args;

use self::states::StateFiles;
use crate::api::{Error, Options, Outcome};
use crate::check::Spec;
use crate::report::Reporter;
use crate::report::printing::Printing;
use crate::report::saving::TraceFile;
use crate::runtime::watchdog::Watchdog;

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub(super) struct Extras {
    /// Write the trace as itf, typed-itf or html, or as TLC's json, tlc or tla (repeatable)
    #[arg(long, num_args = 2, value_names = ["FORMAT", "FILE"])]
    trace_as: Vec<PathBuf>,
    #[command(flatten)]
    states: StateFiles,
    /// Write what the spec prints to this file, and not to standard output
    #[arg(long, value_name = "FILE")]
    print_to: Option<PathBuf>,
    /// Raise the most elements that a listed set may have [default: 4000000]
    #[arg(long, value_name = "N", help_heading = "Limits")]
    max_set_size: Option<u32>,
    /// Add a note to the result; a flag of TLC's that is not carried out becomes one
    #[arg(long = "note", hide = true)]
    notes: Vec<String>,
}

impl Extras {
    pub fn trace_files(&self) -> Result<Vec<TraceFile>, Error> {
        let pairs = self.trace_as.as_chunks().0.iter();
        pairs.map(|[format, path]| TraceFile::named(&format.to_string_lossy(), path)).collect()
    }

    /// Does what comes before a check, and gives the place for what the spec prints.
    pub fn prepare(&self, reporter: &Reporter) -> Result<Printing, Error> {
        self.states.check_destinations()?;
        if let Some(size) = self.max_set_size {
            tlasym_tla::value::raise_listing_limit(size as usize);
        }
        Printing::new(reporter, self.print_to.as_deref())
    }

    /// Does what comes after a check. The verdict stands whatever becomes of the files.
    pub fn finish(&self, outcome: &mut Outcome, spec: &Spec, options: &Options, watchdog: &Watchdog) {
        outcome.notes.extend(self.notes.iter().cloned());
        self.states.write(outcome, spec, options, watchdog);
    }
}
