//! `--graph` and `--dump`: how far the states are searched for each, and what the result says of its file.

use std::path::PathBuf;

use clap::Args;

use crate::api::{Engine, Error, Options, Outcome, Verdict};
use crate::check::Spec;
use crate::report::graph::{Form, Graph, GraphFile, Reach};
use crate::runtime::files;
use crate::runtime::watchdog::Watchdog;

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub(super) struct StateFiles {
    /// Draw the state graph: FILE.dot for Graphviz, FILE.html for a browser (repeatable)
    #[arg(long = "graph", value_name = "FILE")]
    graphs: Vec<PathBuf>,
    /// Cut a graph off at so many states [default: 2000 for a page, 20000 for DOT]
    #[arg(long, value_name = "STATES", requires = "graphs", value_parser = clap::value_parser!(u32).range(1..))]
    graph_limit: Option<u32>,
    /// Write every reachable state: as a graph to FILE.dot, otherwise as a list
    #[arg(long, value_name = "FILE")]
    dump: Option<PathBuf>,
}

impl StateFiles {
    /// Refuses, before any work is done, a file that could not be written.
    pub fn check_destinations(&self) -> Result<(), Error> {
        self.graphs.iter().try_for_each(|path| GraphFile::picture(path).map(drop))?;
        self.graphs.iter().chain(&self.dump).try_for_each(|path| files::check_destination(path))
    }

    /// Writes each file, and adds to the notes what it has or why it was not written.
    pub fn write(&self, outcome: &mut Outcome, spec: &Spec, options: &Options, watchdog: &Watchdog) {
        let mut notes = Vec::new();
        if let Some(path) = &self.dump {
            notes.extend(dump(GraphFile::dump(path), outcome, spec, options, watchdog));
        }
        for file in self.graphs.iter().filter_map(|path| GraphFile::picture(path).ok()) {
            let reach = Reach {
                levels: options.depth.map_or(usize::MAX, |steps| steps.saturating_add(1)),
                states: self.graph_limit.map_or(file.usual_limit(), |limit| limit as usize),
            };
            let path = file.path.display().to_string();
            notes.push(match search(file, reach, Some(outcome.clone()), spec, watchdog) {
                Ok(contents) => format!("{path} has {contents}"),
                Err(error) => format!("{path} was not written: {error}"),
            });
        }
        outcome.notes.extend(notes);
    }
}

/// Writes the levels that the check has covered, however large. Gives a note unless that is all that there is to say.
fn dump(
    file: GraphFile,
    outcome: &Outcome,
    spec: &Spec,
    options: &Options,
    watchdog: &Watchdog,
) -> Option<String> {
    let levels = match (outcome.verdict, &outcome.trace) {
        (Verdict::Holds, _) => Some(usize::MAX),
        _ if outcome.engine == Some(Engine::Simulate) => None,
        (Verdict::Bounded, _) => options.depth.map(|steps| steps.saturating_add(1)),
        (_, trace) => trace.as_ref().map(|trace| trace.states.len()),
    };
    let path = file.path.display().to_string();
    let written = |levels| (levels, search(file, Reach { levels, states: usize::MAX }, None, spec, watchdog));
    match levels.map(written) {
        None => Some(format!("no search has covered a whole level of states, so {path} was not written")),
        Some((_, Err(error))) => Some(format!("{path} was not written: {error}")),
        Some((usize::MAX, Ok(_))) => {
            spec.model.symmetry.as_ref().map(|_| format!("{path} has every state, without the SYMMETRY"))
        }
        Some((levels, Ok(_))) => Some(format!("{path} has the states of the first {levels} levels")),
    }
}

/// Writes the states within `reach`, with what `marked` has found, and says what the file has.
fn search(
    file: GraphFile,
    reach: Reach,
    marked: Option<Outcome>,
    spec: &Spec,
    watchdog: &Watchdog,
) -> Result<String, Error> {
    let behaviour = spec.model.behaviour.ok_or_else(|| Error::usage("the spec has no behaviour"))?;
    if spec.side_effect.is_some() {
        return Err(Error::usage("listing the states would repeat the spec's side effects"));
    }
    let model = spec.model.clone();
    watchdog.run(&watchdog.context(), move |context| {
        let mut graph = Graph::explore(&model, behaviour, reach, file.form != Form::List, context)?;
        if let Some(outcome) = &marked {
            graph.mark(outcome.trace.as_ref(), context)?;
        }
        let verdict =
            marked.map(|outcome| format!("{}: {}", outcome.verdict, outcome.message)).unwrap_or_default();
        files::write(&file.path, |out| file.write(&graph, &verdict, out))?;
        let symmetry = if model.symmetry.is_some() { ", without the SYMMETRY" } else { "" };
        let caveat = graph.caveat().map_or(String::new(), |caveat| format!(", and is not whole: {caveat}"));
        let remedy = if graph.cut.is_some() { "; --graph-limit allows more" } else { "" };
        Ok(format!("{}{symmetry}{caveat}{remedy}", graph.size()))
    })
}
