//! Bounded model checking: asks a SAT solver for ever longer runs that make a check true.
//!
//! `runs` holds the unrolled system. `shortest` deepens it by one action at a time, and so finds a
//! shortest trace. `serial` takes many actions in each round, and finds deep faults sooner. `lassos`
//! looks for fair cycles too, with `segments` for the long ones.

pub(super) mod lassos;
pub(super) mod runs;
mod segments;
mod serial;
pub(super) mod shortest;

use std::time::Duration;

use tlasym_encodings::optimise::{Effort, Reduced};
use tlasym_encodings::system::System;
use tlasym_encodings::walk::Walker;
use tlasym_tla::model::Model;

use crate::api::{Engine, Options};
use crate::engines::clausal::{Searches, Task};
use crate::engines::smt;
use crate::engines::symbolic::Finding;
use crate::runtime::{Conclusion, Context, Entry, Flag, Halt, Procedure, Role};
use shortest::{Level, Shortest};

/// Up to this depth, proving invariants first costs more than it saves.
const SHALLOW: usize = 8;
/// How many gates the walks that look for escapes may evaluate at each depth past that, and how many times
/// deeper than the search such an escape may lie. More meets an escape before more search is wasted, and
/// slows each depth.
const WALK_EFFORT: usize = 10_000_000;
const LOOKAHEAD: usize = 4;

/// The engine `bmc`.
pub(crate) struct Bmc;

impl Procedure for Bmc {
    fn decide(&self, model: &Model, options: &Options, context: &Context) -> Result<Conclusion, Halt> {
        if options.smt.is_some() {
            return smt::check(model, options, context);
        }
        let searches = Searches { engine: Engine::Bmc, safety: run, shortest_lasso: Some(lassos::run) };
        searches.decide(model, options, context)
    }

    fn flags(&self) -> &'static [Flag] {
        &[Flag::Depth, Flag::Smt]
    }

    fn is_shortest(&self, asked: bool) -> bool {
        asked
    }

    fn entry(&self) -> Option<Entry> {
        Some(Entry { role: Role::Hunt, encodes: true, joins: Duration::from_millis(500) })
    }
}

/// Looks for a true check, within the context's depth if it has one.
pub(super) fn run(system: &System, options: &Options, context: &Context) -> Result<Finding, Halt> {
    let task = Task::new(system, options, context);
    if let Some(finding) = task.initial_fault()? {
        return Ok(finding);
    }
    if !context.shortest && context.depth.is_none() {
        return serial::search(&task, &task.reduce(Effort::Bits)?);
    }
    let reduced = task.reduce(Effort::Structure)?;
    let mut shortest = Shortest::new(&task, &reduced);
    for _ in 0..=SHALLOW {
        if let Some(finding) = conclude(shortest.deepen()?, context)? {
            return Ok(finding);
        }
    }
    drop(shortest);
    search_deep(&task, &task.reduce(Effort::Relations)?)
}

fn search_deep(task: &Task, reduced: &Reduced) -> Result<Finding, Halt> {
    let (mut shortest, mut reached) =
        (Shortest::new(task, reduced), Walker::collecting(&reduced.system, &task.poll)?);
    shortest.cleared = SHALLOW + 1;
    let mut depth = 0;
    loop {
        // An escape ends the search and wastes it, so one that lies ahead is better met early.
        if depth > SHALLOW {
            reached.explore(WALK_EFFORT, &task.poll)?;
            let horizon = task.context.depth.unwrap_or(usize::MAX).min(LOOKAHEAD * depth);
            if let Some((path, inputs)) = reached.fault(true).filter(|(path, _)| path.steps.len() <= horizon)
                && let finding @ Finding::Escaped(_) = task.replay(reduced, &path, &inputs)?
            {
                return Ok(finding);
            }
        }
        if let Some(finding) = conclude(shortest.deepen()?, task.context)? {
            return Ok(finding);
        }
        depth += 1;
    }
}

/// The answer, unless the search goes on.
fn conclude(level: Level, context: &Context) -> Result<Option<Finding>, Halt> {
    match (level, context.depth) {
        (Level::Fault(finding), _) => Ok(Some(finding)),
        (Level::Clear(depth), Some(steps)) if depth >= steps => Ok(Some(Finding::Bounded { steps })),
        (Level::Clear(_), _) => Ok(None),
        (Level::Exhausted, Some(steps)) => Ok(Some(Finding::Bounded { steps })),
        (Level::Exhausted, None) => Err(exhausted()),
    }
}

fn exhausted() -> Halt {
    Halt::Declined(
        "bmc found no violation, and longer runs add nothing; `kind` or `ic3` can prove that".to_owned(),
    )
}
