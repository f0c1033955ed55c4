//! The evaluator's account of a counterexample to induction, without which none is reported.

use tlasym_tla::eval::{Fault, State};
use tlasym_tla::model::Model;

use super::matrix::{Failure, Row};
use super::obligations::{Broken, Stage};
use super::{Question, free};
use crate::confirm::{self, Replayer};
use crate::runtime::{Context, Halt};

/// Replays a counterexample: it must be one by the evaluator's account too.
pub(super) fn confirmed(
    model: &Model,
    question: &Question,
    broken: &Broken,
    rows: &[Row],
    context: &Context,
) -> Result<Failure, Halt> {
    let rejected =
        |why: &str| Halt::Internal(format!("the evaluator rejects a counterexample to induction: {why}"));
    let program = &model.program;
    let mut replayer = Replayer::new(model, context)?;
    if let Some(first) = broken.states.first()
        && let Some(assumption) = free::false_assumption(model, &mut replayer.stepper.evaluator, first)
    {
        return Err(rejected(&format!("the assumption {} is false of it", assumption.name)));
    }
    if !broken.witnesses.is_empty() {
        replayer.stepper.evaluator.set_witnesses(broken.witnesses.clone());
    }
    // An expression without a value is not true. Any other failure ends the run.
    let truth = |replayer: &mut Replayer, expr, state: &State| match replayer.stepper.evaluator.holds(
        expr,
        state,
        &[],
    ) {
        Err(error) if matches!(error.fault, Fault::Undefined(_) | Fault::Assert(_)) => Ok(false),
        result => result.map_err(|error| Halt::from_eval(program, &error)),
    };
    let invariant = |replayer: &mut Replayer, state: &State| {
        model
            .checks
            .iter()
            .try_fold(true, |so_far, check| Ok::<_, Halt>(so_far && truth(replayer, check.expr, state)?))
    };
    let states = &broken.states;
    let assumed = if broken.conjunct.is_some() { states.len() - 1 } else { states.len() };
    for state in &states[..assumed] {
        if broken.stage != Stage::Base && !invariant(&mut replayer, state)? {
            return Err(rejected("it starts outside the invariant"));
        }
    }
    if let (Stage::Base, Some(first), Some(behaviour)) = (broken.stage, states.first(), model.behaviour)
        && !truth(&mut replayer, behaviour.init, first)?
    {
        return Err(rejected("its first state is not initial"));
    }
    let mut actions = Vec::new();
    for pair in states.windows(2) {
        let step = replayer.step(&pair[0], &pair[1]).map_err(|error| Halt::from_eval(program, &error))?;
        actions.push(step.ok_or_else(|| rejected("it has a step that Next does not allow"))?);
    }

    let (summary, explanation) = match (&broken.conjunct, broken.stage, states.last()) {
        (Some(blame), _, Some(last)) => {
            if invariant(&mut replayer, last)? {
                return Err(rejected("it ends within the invariant"));
            }
            let mut explanation = confirm::explain_in(
                &mut replayer.stepper.evaluator,
                program,
                blame.expr,
                blame.locals.clone(),
                last,
                &[],
            );
            let bound = blame
                .bound
                .iter()
                .map(|(local, value)| (program.locals[local.index()].clone(), value.to_string()));
            explanation.bindings.splice(0..0, bound);
            let row = &rows[blame.row];
            let line = row.place.as_ref().map_or(String::new(), |place| format!(" at line {}", place.line));
            let culprit = actions.last().map_or("Init", |action| &action.name);
            (format!("{culprit} breaks the conjunct of {}{line}", row.definition), Some(explanation))
        }
        (None, Stage::Implication(at), Some(last)) => {
            let goal = &question.implies[at];
            if truth(&mut replayer, goal.expr, last)? {
                return Err(rejected("the conclusion is true of it"));
            }
            (
                format!("it does not imply {}", goal.name),
                Some(confirm::explain(&mut replayer.stepper.evaluator, program, goal.expr, last, &[])),
            )
        }
        // The evaluator cannot generate initial states from constants that are variables to it.
        (_, _, None) if !model.free.is_empty() => {
            return Err(Halt::Declined("Init has no value for some values that the ASSUMEs allow".into()));
        }
        (_, _, last) => {
            let failure =
                replayer.generate(last.map(Vec::as_slice), &mut |_| std::ops::ControlFlow::Continue(()));
            let error = failure.err().ok_or_else(|| rejected("nothing fails to evaluate at its end"))?;
            let outcome = confirm::failed_evaluation(program, &error)?;
            let action = if last.is_some() { "Next" } else { "Init" };
            (format!("in {action}, at {}, {}", program.sources.locate(error.span), outcome.message), None)
        }
    };
    let row = broken.conjunct.as_ref().map(|blame| blame.row);
    Ok(Failure {
        stage: broken.stage,
        row,
        action: broken.column.clone(),
        summary,
        trace: replayer.trace(states, actions),
        explanation,
    })
}
