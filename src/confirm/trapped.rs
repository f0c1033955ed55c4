//! Judges the claim that a goal is out of reach, by a search of the evaluator's own from the last state.

use std::ops::ControlFlow;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use tlasym_tla::eval::{EvalError, State};

use super::{Replayer, stumbled, unconfirmed};
use crate::api::{Options, Outcome, Violation, ViolationKind};
use crate::runtime::Halt;

/// The name under which a violation of `--non-zeno` is reported.
const NON_ZENO: &str = "NonZeno";

/// The most states that are searched. The engine has searched them all.
const MAX_STATES: usize = 20_000;

/// Checks that from the end of `states` this member of `always_possible`, or a tick, is out of reach.
pub(super) fn judge(
    replayer: &mut Replayer,
    options: &Options,
    states: &[State],
    goal: Option<usize>,
) -> Result<Outcome, Halt> {
    let model = replayer.model;
    let goal = goal.and_then(|goal| model.always_possible.get(goal));
    let clock = options.clock_in(&model.program).filter(|_| goal.is_none());
    let (Some(last), true) = (states.last(), goal.is_some() || clock.is_some()) else {
        return Err(unconfirmed("it names no state or no goal"));
    };
    let mut seen = IndexSet::<State, FxBuildHasher>::from_iter([last.clone()]);
    let mut visited = 0;
    while visited < seen.len() && seen.len() < MAX_STATES {
        replayer.context.checkpoint()?;
        let state = seen[visited].clone();
        let mut leads_out = || {
            if let Some(&(_, atom)) = goal
                && replayer.stepper.evaluator.holds(model.atoms[atom], &state, &[])?
            {
                return Ok(true);
            }
            let mut successors = Vec::new();
            replayer.generate(Some(&state), &mut |successor| {
                successors.push(successor.to_vec());
                if successors.len() <= MAX_STATES {
                    ControlFlow::Continue(())
                } else {
                    ControlFlow::Break(())
                }
            })?;
            let ticks =
                clock.is_some_and(|clock| successors.iter().any(|successor| successor[clock] > state[clock]));
            seen.extend(successors);
            Ok::<_, EvalError>(ticks)
        };
        if leads_out().map_err(|error| stumbled(replayer, &error))? {
            return Err(match &model.view {
                Some(view) => Halt::unlike_states(&view.name),
                None => unconfirmed("the goal can be reached from its last state"),
            });
        }
        visited += 1;
    }
    if visited < seen.len() {
        replayer.context.note(format!(
            "of the states that follow the last, the evaluator has looked at only the nearest {visited}"
        ));
    }
    let (name, message) = match goal {
        Some((name, _)) => (
            &name[..],
            format!(
                "{name} is not always possible: no state that satisfies it can be reached from the last state"
            ),
        ),
        None => (NON_ZENO, "the spec is Zeno: from the last state, time can never advance".to_owned()),
    };
    Ok(Outcome::violated(Violation::new(ViolationKind::Property, Some(name)), message))
}
