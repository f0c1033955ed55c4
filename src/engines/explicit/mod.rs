//! The explicit engine: it visits every reachable state, breadth first, on all its cores.
//!
//! Values are interned (`store`, `codec`), so a state is an array of ids (`states`, `packing`). The results
//! of actions and predicates are reused for all states that agree on what was read (`memo`, `memoiser`,
//! `rewrites`). `worker` applies the model's conditions to each state that is not one of the `repeats`,
//! `symmetry` its `SYMMETRY`, and `search` and `pool` drive them.
//! For temporal questions, `labeller` evaluates the atoms on each step and `recorder` keeps the graph.
//! For coverage, `counter` counts the steps of each action.

mod cache;
mod codec;
mod counter;
mod labeller;
mod memo;
mod memoiser;
mod packing;
mod pool;
mod probes;
mod problem;
mod recorder;
mod repeats;
mod rewrites;
mod search;
mod states;
mod store;
mod symmetry;
mod worker;

use std::time::Duration;

use tlasym_tla::model::Model;

use self::codec::Codec;
use self::problem::Problem;
use self::states::States;
use self::worker::{Flaw, Violation};
use crate::api::Options;
use crate::engines::temporal::Plan;
use crate::runtime::{Claim, Conclusion, Context, Counterexample, Entry, Halt, Procedure, Role};

/// The engine `explicit`.
pub(crate) struct Explicit;

impl Procedure for Explicit {
    fn decide(&self, model: &Model, options: &Options, context: &Context) -> Result<Conclusion, Halt> {
        check(model, &Plan::new(model, options, context)?, options, context)
    }

    fn is_shortest(&self, _asked: bool) -> bool {
        true
    }

    fn entry(&self) -> Option<Entry> {
        Some(Entry { role: Role::Exhaust, encodes: false, joins: Duration::ZERO })
    }
}

/// Checks `model`. A safety violation comes with a shortest trace.
fn check(model: &Model, plan: &Plan, options: &Options, context: &Context) -> Result<Conclusion, Halt> {
    let Some(behaviour) = model.behaviour else { return Ok(Conclusion::Holds { states: None, depth: None }) };
    if !model.free.is_empty() {
        return Err(Halt::Declined("the explicit engine needs a value for every constant".to_owned()));
    }
    let temporal = !plan.is_empty();
    if temporal && model.symmetry.is_some() {
        context.note("SYMMETRY is ignored: it is not sound for temporal properties".to_owned());
        context.with_messages(|messages| messages.ignored_reductions.push("SYMMETRY"));
    }
    let clock = options.clock_in(&model.program).filter(|_| options.asks_about_time());
    let problem = Problem::new(model, behaviour, plan, clock, options.coverage.as_ref(), context)?;
    let searched = search::search(&problem);
    context.listed(None);
    let searched = searched?;
    context.statistic("memory for states", format!("{} MB", problem.store.used() >> 20));
    if let Some(violation) = searched.violation {
        return counterexample(&problem, &searched.states, violation).map(Conclusion::Violated);
    }
    let (count, depth) = (searched.states.len(), searched.depth);
    if let Some(recorder) = &searched.recorder {
        let answer = match searched.refuted {
            Some(answer) => answer,
            None if searched.complete => recorder.decide(&problem)?,
            None => {
                return Err(Halt::Declined(
                    "the explicit engine needs all states for temporal questions".to_owned(),
                ));
            }
        };
        if let Some(conclusion) = recorder.conclude(&problem, &searched.states, answer)? {
            return Ok(conclusion);
        }
    }
    if !searched.complete {
        return Ok(Conclusion::after_steps(depth - 1));
    }
    let idle = searched.idle.iter().map(|&action| model.program[action].name.clone()).collect();
    context.with_messages(|messages| messages.never_enabled = idle);
    Ok(Conclusion::Holds { states: Some(count.into()), depth: Some(depth as u64) })
}

fn counterexample(problem: &Problem, states: &States, violation: Violation) -> Result<Counterexample, Halt> {
    // The replay says more of a variable that was left out.
    if let Some(error) = violation.error.as_ref().filter(|error| error.fault.omission().is_none()) {
        return Err(Halt::from_eval(&problem.model.program, error));
    }
    let claim = match violation.flaw {
        Flaw::State(check) | Flaw::Step(check) => Claim::Check(check),
        Flaw::Deadlock => Claim::Deadlock,
        Flaw::Error | Flaw::Refused => Claim::Error,
    };
    let mut codec = Codec::new(&problem.store);
    let path = violation.stored.map(|number| states.path(number)).unwrap_or_default();
    let rows = path.into_iter().map(|number| states.state(number).to_vec()).chain(violation.last);
    Ok(Counterexample { claim, states: rows.map(|state| codec.decode_state(&state)).collect() })
}
