//! What a proof with free constants needs besides its obligations: `ASSUME`s that can be true, and
//! the range that it covers.

use tlasym_encodings::unrolling;
use tlasym_tla::eval::Evaluator;
use tlasym_tla::ir::Level;
use tlasym_tla::model::{Model, Named};
use tlasym_tla::value::Value;

use crate::api::{Options, Outcome, Violation, ViolationKind};
use crate::confirm;
use crate::engines::smt;
use crate::runtime::{Context, Halt};

/// What the `ASSUME`s leave to be proved.
pub(super) enum Scope {
    /// The words that follow the claim and name its range.
    Range(String),
    /// They are false whatever the free constants are.
    Empty(Box<Outcome>),
}

/// Checks the `ASSUME`s that no free constant bears on, and that the others allow something.
pub(super) fn scope(
    model: &Model,
    options: &Options,
    max_length: Option<usize>,
    context: &Context,
) -> Result<Scope, Halt> {
    if model.free.is_empty() {
        return Ok(Scope::Range(String::new()));
    }
    if let Some(outcome) = false_of_all(model, context)? {
        return Ok(Scope::Empty(Box::new(outcome)));
    }
    let program = &model.program;
    let mut evaluator = Evaluator::new(program, context.stop.clone());
    let samples = unrolling::samples(model, &mut evaluator);
    context.progress("finding what the ASSUMEs allow".into());
    let names: Vec<&str> = model.free.iter().map(|free| program.variables[free.index()].as_str()).collect();
    let ranges = unrolling::free_ranges(model, &smt::settings(options, context, max_length))?;
    let (all, broken) = (names.join(", "), false_assumption(model, &mut evaluator, &samples));
    let nothing = format!("no values of {all} satisfy the ASSUMEs");
    match (ranges, broken) {
        (Some(ranges), _) => {
            if let Some(broken) =
                broken.filter(|_| model.free.iter().all(|&free| model.sample(free).is_some()))
            {
                context.note(format!(
                    "the assumption {} is false of the values given for {all}, so they are not covered",
                    broken.name
                ));
            }
            Ok(Scope::Range(range_words(model, &ranges)))
        }
        (None, Some(broken)) => Ok(Scope::Empty(Box::new(violated(
            model,
            &mut evaluator,
            broken,
            &samples,
            &format!(", and {nothing}"),
        )))),
        (None, None) => Err(Halt::BadSpec(nothing)),
    }
}

/// The first `ASSUME` that the evaluator finds false of the free constants in `state`.
pub(super) fn false_assumption<'m>(
    model: &'m Model,
    evaluator: &mut Evaluator,
    state: &[Value],
) -> Option<&'m Named> {
    let mut hypotheses =
        model.assumptions.iter().filter(|each| model.program[each.expr].level > Level::Constant);
    hypotheses.find(|assumption| matches!(evaluator.holds(assumption.expr, state, &[]), Ok(false)))
}

fn violated(
    model: &Model,
    evaluator: &mut Evaluator,
    assumption: &Named,
    state: &[Value],
    more: &str,
) -> Outcome {
    let explanation = confirm::explain(evaluator, &model.program, assumption.expr, state, &[]);
    let violation = Violation::new(ViolationKind::Assume, Some(&assumption.name)).explained(explanation);
    Outcome::violated(violation, format!("assumption {} is false{more}", assumption.name))
}

/// The outcome of the first false `ASSUME` that no free constant bears on.
pub(super) fn false_of_all(model: &Model, context: &Context) -> Result<Option<Outcome>, Halt> {
    let program = &model.program;
    let mut evaluator = Evaluator::new(program, context.stop.clone());
    let samples = unrolling::samples(model, &mut evaluator);
    for assumption in model.assumptions.iter().filter(|each| program[each.expr].level == Level::Constant) {
        context.progress(format!("evaluating the assumption {}", assumption.name));
        match evaluator.holds(assumption.expr, &samples, &[]) {
            Ok(true) => {}
            Ok(false) => return Ok(Some(violated(model, &mut evaluator, assumption, &samples, ""))),
            Err(error) => return confirm::failed_evaluation(program, &error).map(Some),
        }
    }
    Ok(None)
}

/// The words that follow a claim and name its range, given that of each free constant.
pub(super) fn range_words(model: &Model, ranges: &[String]) -> String {
    if model.free.is_empty() {
        return String::new();
    }
    let names: Vec<&str> =
        model.free.iter().map(|free| model.program.variables[free.index()].as_str()).collect();
    let each: Vec<_> = names.iter().zip(ranges).map(|(name, range)| format!("{name}: {range}")).collect();
    format!(", for all {} that satisfy the ASSUMEs ({})", names.join(", "), each.join("; "))
}
