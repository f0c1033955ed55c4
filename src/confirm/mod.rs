//! Turns an engine's counterexample into a verdict by replaying it with the evaluator.
//!
//! The first state must satisfy `Init`, each step `Next`, all but the last state and step the
//! constraints, and the end must show what is claimed. Anything else is our own fault, never a verdict.

mod explain;
mod lasso;
mod loops;
mod quoting;
mod replayer;
mod rounds;
pub(crate) mod saved;
mod shorten;
#[cfg(test)]
mod tests;
mod trapped;
pub(crate) mod vacuity;

use tlasym_tla::eval::{EvalError, Fault, State};
use tlasym_tla::ir::Program;
use tlasym_tla::model::{Check, Model, Scope};

pub(crate) use explain::{explain, explain_in, explain_nearest};
use lasso::Accusation;
pub(crate) use lasso::{Truths, refuted_property, shift};
pub(crate) use replayer::{Replayer, action_into, dedent};
pub(crate) use rounds::repeats_for_ever;
pub(crate) use shorten::shorten;

use crate::api::{Action, Explanation, Options, Outcome, Place, Violation, ViolationKind};
use crate::runtime::{Claim, Conclusion, Context, Counterexample, Halt};

/// The outcome that `counterexample` stands for, once it has been replayed.
pub(crate) fn confirm(
    model: &Model,
    options: &Options,
    context: &Context,
    counterexample: Counterexample,
) -> Result<Outcome, Halt> {
    let Counterexample { mut claim, mut states } = counterexample;
    context.progress(format!("confirming a trace of {} states", states.len()));
    if states.iter().any(|state| state.len() != model.program.variables.len()) {
        return Err(unconfirmed("a state lacks a variable"));
    }
    let mut replayer = Replayer::new(model, context)?;
    if options.smt.is_some() {
        replayer.take_witnesses_from(&states);
    }
    if let Claim::Lasso { property, loop_start, clock } = &mut claim {
        let accusation = Accusation { property: *property, loop_start: *loop_start, clock: *clock };
        *loop_start = lasso::trim(&mut replayer, &mut states, accusation);
    }
    match states.first().map(|first| replayer.is_initial(first)) {
        None | Some(Ok(true)) => {}
        Some(Ok(false)) => return Err(unconfirmed("its first state does not satisfy the initial predicate")),
        // With unbounded numbers, generating the initial states would fail for another reason.
        Some(Err(error)) if options.smt.is_some() => return Err(stumbled(&replayer, &error)),
        // A symbolic `ENABLED` can pass over a choice on which the evaluator fails.
        Some(Err(_)) => (claim, states) = (Claim::Error, Vec::new()),
    }
    let (actions, whole) = follow(&mut replayer, &states)?;
    if !whole {
        // An engine that picks one action a step can walk past a state in which another one fails.
        states.truncate(actions.len() + 1);
        claim = Claim::Error;
    }
    let mut outcome = judge(&mut replayer, options, claim, &states)?;
    if !states.is_empty() {
        let mut trace = replayer.trace(&states, actions);
        if let Claim::Lasso { loop_start, .. } = claim {
            trace.close_loop(loop_start);
        }
        outcome.trace = Some(trace);
    }
    Ok(outcome)
}

/// Passes on a conclusion, unless it is a lasso whose later rounds are not shown to be like the first.
/// An engine that has found only such a one has no answer, and another may still have.
pub(crate) fn lasting(model: &Model, context: &Context, conclusion: Conclusion) -> Result<Conclusion, Halt> {
    if let Conclusion::Violated(Counterexample { claim, states }) = &conclusion
        && let Claim::Lasso { property, loop_start, clock } = *claim
    {
        let accusation = Accusation { property, loop_start, clock };
        lasso::require_later_rounds(&mut Replayer::new(model, context)?, states, accusation)?;
    }
    Ok(conclusion)
}

/// The outcome of an expression that has no value, or the reason why that is no verdict.
pub(crate) fn failed_evaluation(program: &Program, error: &EvalError) -> Result<Outcome, Halt> {
    let (kind, message) = match &error.fault {
        Fault::Assert(message) => (ViolationKind::Assert, format!("an Assert fails: {message}")),
        Fault::Undefined(message) => {
            (ViolationKind::Evaluation, format!("an expression has no value: {message}"))
        }
        _ => return Err(Halt::from_eval(program, error)),
    };
    let place = Place::of(program.sources.locate(error.span));
    Ok(Outcome::violated(Violation { place, ..Violation::new(kind, None) }, message))
}

/// Checks the steps between `states` and names them. The flag is false if the steps end early,
/// at a state whose successors cannot be evaluated.
fn follow(replayer: &mut Replayer, states: &[State]) -> Result<(Vec<Action>, bool), Halt> {
    let mut actions = Vec::new();
    for end in 1..states.len() {
        replayer.context.checkpoint()?;
        if !replayer.may_go_on(&states[..end]).map_err(|error| stumbled(replayer, &error))? {
            return Err(unconfirmed(&format!(
                "it goes on from state {end}, which is outside the constraints"
            )));
        }
        match replayer.step(&states[end - 1], &states[end]) {
            Ok(Some(action)) => actions.push(action),
            Ok(None) => return Err(unconfirmed(&format!("no action leads from state {end} to the next"))),
            Err(_) => return Ok((actions, false)),
        }
    }
    Ok((actions, true))
}

/// Checks the claim about the end of a behaviour, and words it.
fn judge(
    replayer: &mut Replayer,
    options: &Options,
    claim: Claim,
    states: &[State],
) -> Result<Outcome, Halt> {
    let model = replayer.model;
    match claim {
        Claim::Check(index) => {
            let check = model.checks.get(index).ok_or_else(|| unconfirmed("it names no check"))?;
            if !replayer.ends_in_violation(check, states).map_err(|error| stumbled(replayer, &error))? {
                return Err(unconfirmed(&format!("{} is true at its end", check.name)));
            }
            let (current, next) = replayer::subject(check.scope, states).unwrap_or_default();
            let explanation =
                explain(&mut replayer.stepper.evaluator, &model.program, check.expr, current, next);
            Ok(false_check(check, explanation, states.len()))
        }
        Claim::Deadlock => {
            let stuck = replayer.ends_in_deadlock(states).map_err(|error| stumbled(replayer, &error))?;
            if !stuck || !model.check_deadlock {
                return Err(unconfirmed("it does not end in a deadlock"));
            }
            Ok(deadlock())
        }
        Claim::Error => match replayer.evaluate_end(states) {
            Ok(()) => Err(unconfirmed("nothing fails to evaluate at its end")),
            Err(error) => failed_evaluation(&model.program, &error),
        },
        Claim::Lasso { property, loop_start, clock } => {
            lasso::judge(replayer, states, Accusation { property, loop_start, clock })
        }
        Claim::Trapped { goal } => trapped::judge(replayer, options, states, goal),
    }
}

/// The outcome of a check that is false at the end of a behaviour of `length` states.
pub(crate) fn false_check(check: &Check, explanation: Explanation, length: usize) -> Outcome {
    // As for TLC, a property `[]P` with a state predicate P is an invariant.
    let kind = if check.scope == Scope::State { ViolationKind::Invariant } else { ViolationKind::Property };
    let noun = if check.property { "property" } else { "invariant" };
    let place = if check.scope == Scope::Step { "of the step into" } else { "in" };
    let violation = Violation::new(kind, Some(&check.name)).explained(explanation);
    Outcome::violated(violation, format!("{noun} {} is false {place} state {length}", check.name))
}

/// The outcome of a state without a successor.
pub(crate) fn deadlock() -> Outcome {
    Outcome::violated(
        Violation::new(ViolationKind::Deadlock, None),
        "deadlock: the last state has no successor",
    )
}

/// Our own fault: a trace is not what an engine says.
pub(crate) fn unconfirmed(reason: &str) -> Halt {
    Halt::Internal(format!("the evaluator rejects the engine's trace: {reason}"))
}

/// An evaluation failed where the engine saw no failure.
fn stumbled(replayer: &Replayer, error: &EvalError) -> Halt {
    let program = &replayer.model.program;
    match error.fault {
        Fault::Assert(_) | Fault::Undefined(_) => {
            unconfirmed(&format!("{}: {error}", program.sources.locate(error.span)))
        }
        _ => Halt::from_eval(program, error),
    }
}
