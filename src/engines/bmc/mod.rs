//! Bounded model checking: asks a SAT solver for ever longer runs that make a check true.
//!
//! `runs` holds the unrolled system. `shortest` deepens it by one action at a time, and so finds a
//! shortest trace. `serial` takes many actions in each round, and finds deep faults sooner. `lassos`
//! looks for fair cycles too, with `segments` for the long ones.
//!
//! Those search the encoding in shapes. `structural` finds a shortest trace without shapes, and `hunt` any
//! trace, by walks and by `rounds`. `race` runs them side by side.

mod hunt;
pub(super) mod lassos;
mod race;
mod rounds;
pub(super) mod runs;
mod segments;
mod serial;
pub(super) mod shortest;
mod structural;

use std::time::Duration;

use tlasym_encodings::optimise::{Effort, Reduced};
use tlasym_encodings::system::System;
use tlasym_encodings::walk::Walker;
use tlasym_tla::model::Model;

use crate::api::{Engine, Options, StateEncoding};
use crate::confirm;
use crate::engines::clausal::{Searches, Task};
use crate::engines::smt;
use crate::engines::symbolic::Finding;
use crate::runtime::{Conclusion, Context, Entry, Flag, Halt, Procedure, Role};
use race::Entrant;
use shortest::{Level, Shortest};

/// Up to this depth, proving invariants first costs more than it saves.
const SHALLOW: usize = 8;
/// How many gates the walks that look for escapes may evaluate at each depth past that, and how many times
/// deeper than the search such an escape may lie. More meets an escape before more search is wasted, and
/// slows each depth.
const WALK_EFFORT: usize = 10_000_000;
const LOOKAHEAD: usize = 4;

/// How long the search on shapes runs alone. Longer spares more small specs a second search, and delays those
/// that need it.
const HEAD_START: Duration = Duration::from_secs(1);

/// Why a search without a bound ends without an answer.
const EXHAUSTED: &str = "bmc found no violation, and longer runs add nothing; `kind` or `ic3` can prove that";

/// The engine `bmc`.
pub(crate) struct Bmc;

impl Procedure for Bmc {
    fn decide(&self, model: &Model, options: &Options, context: &Context) -> Result<Conclusion, Halt> {
        if options.smt.is_some() && options.encoding.is_some() {
            return Err(Halt::BadSpec("--smt has an encoding of its own; leave out --encoding".into()));
        }
        if options.smt.is_some() {
            return smt::check(model, options, context);
        }
        let searches = Searches { engine: Engine::Bmc, safety: run, shortest_lasso: Some(lassos::run) };
        let shapes = |context: &Context| searches.decide(model, options, context);
        // In the portfolio, other engines stand for the other searches.
        if context.has_rivals {
            return shapes(context);
        }
        // A lasso that is not a shortest one may rest on later rounds that differ.
        let shapes = |context: &Context| match shapes(context)? {
            conclusion if context.shortest => Ok(conclusion),
            conclusion => confirm::lasting(model, context, conclusion),
        };
        let is_temporal =
            !model.liveness.is_empty() || !model.always_possible.is_empty() || options.asks_about_time();
        let structural = |context: &Context| structural::search(model, options, context);
        let hunt = |context: &Context| hunt::search(model, options, context);
        let mut entrants =
            vec![Entrant { name: "shapes", joins: Duration::ZERO, is_exhaustive: true, search: &shapes }];
        // With no shortest trace to give and no bound to cover, the hunt stands for the search by single steps.
        if !is_temporal && (context.shortest || context.depth.is_some()) {
            entrants.push(Entrant {
                name: "structural",
                joins: HEAD_START,
                is_exhaustive: true,
                search: &structural,
            });
        }
        if !context.shortest {
            entrants.push(Entrant {
                name: "hunt",
                joins: Duration::ZERO,
                is_exhaustive: false,
                search: &hunt,
            });
        }
        if let Some(only) = options.encoding {
            if is_temporal && only == StateEncoding::Structural {
                return Err(Halt::Declined("the structural encoding checks safety only".into()));
            }
            // All searches but the first are structural.
            let structural = entrants.split_off(1);
            entrants = if only == StateEncoding::Shapes { entrants } else { structural };
        }
        race::run(&entrants, context)
    }

    fn flags(&self) -> &'static [Flag] {
        &[Flag::Depth, Flag::Smt, Flag::AnyTrace, Flag::Encoding]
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
    Halt::Declined(EXHAUSTED.to_owned())
}
