//! The BDD engine: all reachable states as one decision diagram.
//!
//! The relation is either encoded or `learnt` from the evaluator, and `race` measures which is better.
//! The rest of this folder works on the encoding.
//!
//! `order` derives a variable order from the system, and a `space` holds the manager for that order.
//! `circuit` turns gates into sets, `transitions` turns actions into relations, and `checks` tests the
//! checks. `search` runs breadth-first search and saturation side by side, `reorder` changes the order
//! under it, and `trace` turns sets of states into a path. `liveness` answers temporal questions once
//! all states are reached, and `counter` counts the steps of each action.

mod checks;
mod circuit;
mod counter;
mod dependencies;
mod learnt;
mod liveness;
mod order;
mod partitioned;
mod race;
mod reorder;
mod search;
mod space;
#[cfg(test)]
mod tests;
mod trace;
mod transitions;

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use rustc_hash::FxHashSet;
use tlasym_encodings::system::System;
use tlasym_solvers::bdd::{Backend, BddError};
use tlasym_tla::model::Model;

use self::circuit::Region;
pub(crate) use self::counter::count;
use self::reorder::LearnedOrder;
use self::search::{Explored, Reachable};
use crate::api::{BddLibrary, Options};
use crate::engines::symbolic::{self, Finding};
use crate::engines::temporal::{Answer, Lasso, Plan};
use crate::runtime::{Conclusion, Context, Entry, Halt, Procedure, Role};

/// The engine `bdd`.
pub(crate) struct Bdd;

impl Procedure for Bdd {
    fn decide(&self, model: &Model, options: &Options, context: &Context) -> Result<Conclusion, Halt> {
        race::decide(model, &Plan::new(model, options, context)?, options, context)
    }

    fn is_shortest(&self, asked: bool) -> bool {
        asked
    }

    fn entry(&self) -> Option<Entry> {
        Some(Entry { role: Role::Exhaust, encodes: true, joins: Duration::from_millis(20) })
    }
}

/// Decides `model` on its encoding. Raises `is_timed` if that merges states which differ by a shift in time.
fn on_encoding(
    model: &Model,
    plan: &Plan,
    options: &Options,
    is_timed: &AtomicBool,
    context: &Context,
) -> Result<Conclusion, Halt> {
    let learned = &mut LearnedOrder::default();
    symbolic::check(model, options, context, &mut |system| {
        is_timed.store(system.actions.iter().any(|action| !action.advance.is_empty()), Ordering::Relaxed);
        run(system, plan, options, learned, context)
    })
}

/// Decides whether a check of `system` is reachable, and if none is, what `plan` asks.
fn run(
    system: &System,
    plan: &Plan,
    options: &Options,
    learned: &mut LearnedOrder,
    context: &Context,
) -> Result<Finding, Halt> {
    match search::explore(system, options.bdd.backend(), learned, context)? {
        Explored::Found(finding) => Ok(finding),
        Explored::All(mut reachable) => match liveness::decide(&mut reachable, plan, context)? {
            Answer::Holds => safe(&reachable, context),
            Answer::Constrained => Ok(Finding::Constrained),
            Answer::Violated { property, lasso: Lasso { path, loop_start } } => {
                Ok(Finding::Lasso { property, path, loop_start })
            }
            Answer::Trapped { goal, path } => Ok(Finding::Trapped { goal, path }),
        },
    }
}

/// What there is to say of a system in which no check is reachable.
fn safe(reachable: &Reachable, context: &Context) -> Result<Finding, Halt> {
    let Reachable { space, states, depth, .. } = reachable;
    let region = Region::new(space, states)?;
    let counted = region.meet(states, space.system.counted)?;

    // The list of actions that never fire is optional, and stays short if it would take long.
    let deadline = space.bdd.effort() / 4 * 5 + 1_000_000;
    let mut spared = FxHashSet::default();
    for action in &space.system.actions {
        if !spared.contains(&action.name)
            && !region.rules_out(action.guard)
            && (space.bdd.effort() > deadline || region.meets(states, action.guard)?)
        {
            spared.insert(&action.name);
        }
    }
    let names = space.system.actions.iter().map(|action| &action.name);
    let never_enabled = names.filter(|name| spared.insert(name)).cloned().collect();
    context.with_messages(|messages| messages.never_enabled = never_enabled);
    Ok(Finding::Safe { states: Some(space.count(&counted)?), depth: *depth, invariant: None })
}

impl BddLibrary {
    fn backend(self) -> Backend {
        match self {
            BddLibrary::Native => Backend::Native,
            BddLibrary::Oxidd => Backend::Oxidd,
            BddLibrary::Biodivine => Backend::Biodivine,
        }
    }
}

impl From<BddError> for Halt {
    fn from(error: BddError) -> Halt {
        match error {
            BddError::OutOfMemory => Halt::OutOfMemory,
            BddError::Interrupted => Halt::Interrupted,
            BddError::TooManyVariables => Halt::Declined(error.to_string()),
            BddError::Foreign => Halt::Internal(error.to_string()),
        }
    }
}
