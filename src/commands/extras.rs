//! The flags of `check` that scripts written for TLC need: more files to write, and a larger limit on sets.

use std::path::{Path, PathBuf};

use clap::Args;

use crate::api::{Engine, Error, Options, Outcome, Verdict};
use crate::check::Spec;
use crate::report::Reporter;
use crate::report::printing::Printing;
use crate::report::saving::TraceFile;
use crate::report::tlc::StateSpace;
use crate::runtime::files;
use crate::runtime::watchdog::Watchdog;

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub(super) struct Extras {
    /// Write the trace as itf, typed-itf or html, or as TLC's json, tlc or tla (repeatable)
    #[arg(long, num_args = 2, value_names = ["FORMAT", "FILE"])]
    trace_as: Vec<PathBuf>,
    /// Write every reachable state: as a graph to FILE.dot, otherwise as a list
    #[arg(long, value_name = "FILE")]
    dump: Option<PathBuf>,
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
        self.dump.iter().try_for_each(|path| files::check_destination(path))?;
        if let Some(size) = self.max_set_size {
            tlasym_tla::value::raise_listing_limit(size as usize);
        }
        Printing::new(reporter, self.print_to.as_deref())
    }

    /// Does what comes after a check. The verdict stands whatever becomes of the dump.
    pub fn finish(&self, outcome: &mut Outcome, spec: &Spec, options: &Options, watchdog: &Watchdog) {
        outcome.notes.extend(self.notes.iter().cloned());
        let Some(path) = &self.dump else { return };
        let levels = match (outcome.verdict, &outcome.trace) {
            (Verdict::Holds, _) => Some(usize::MAX),
            _ if outcome.engine == Some(Engine::Simulate) => None,
            (Verdict::Bounded, _) => options.depth.map(|steps| steps.saturating_add(1)),
            (_, trace) => trace.as_ref().map(|trace| trace.states.len()),
        };
        let shown = path.display();
        outcome.notes.extend(match levels.map(|levels| (levels, dump(path, levels, spec, watchdog))) {
            None => {
                Some(format!("no search has covered a whole level of states, so {shown} was not written"))
            }
            Some((_, Err(error))) => Some(format!("{shown} was not written: {error}")),
            Some((usize::MAX, Ok(()))) => {
                spec.model.symmetry.as_ref().map(|_| format!("{shown} has every state, without the SYMMETRY"))
            }
            Some((levels, Ok(()))) => Some(format!("{shown} has the states of the first {levels} levels")),
        });
    }
}

fn dump(path: &Path, levels: usize, spec: &Spec, watchdog: &Watchdog) -> Result<(), Error> {
    let behaviour = spec.model.behaviour.ok_or_else(|| Error::usage("the spec has no behaviour"))?;
    if spec.side_effect.is_some() {
        return Err(Error::usage("listing the states would repeat the spec's side effects"));
    }
    let (path, model) = (path.to_owned(), spec.model.clone());
    watchdog.run(&watchdog.context(), move |context| {
        let is_graph = path.extension().is_some_and(|extension| extension == "dot");
        let space = StateSpace::explore(&model, behaviour, levels, is_graph, context)?;
        files::write(&path, |out| space.write(out))
    })
}
