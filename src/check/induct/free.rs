//! What a proof with free constants needs besides its obligations: `ASSUME`s that can be true, the
//! range that it covers, and a solver that can cover it.

use tlasym_encodings::unrolling;
use tlasym_solvers::smt::Smt;
use tlasym_tla::eval::Evaluator;
use tlasym_tla::ir::Level;
use tlasym_tla::model::{Model, Named};
use tlasym_tla::value::Value;

use crate::api::{Options, Outcome, SmtSolver, Violation, ViolationKind};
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
    let program = &model.program;
    let mut evaluator = Evaluator::new(program, context.stop.clone());
    let samples = unrolling::samples(model, &mut evaluator);
    for assumption in model.assumptions.iter().filter(|each| program[each.expr].level == Level::Constant) {
        context.progress(format!("evaluating the assumption {}", assumption.name));
        let outcome = match evaluator.holds(assumption.expr, &samples, &[]) {
            Ok(true) => continue,
            Ok(false) => violated(model, &mut evaluator, assumption, &samples, ""),
            Err(error) => confirm::failed_evaluation(program, &error)?,
        };
        return Ok(Scope::Empty(Box::new(outcome)));
    }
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
            let each: Vec<_> =
                names.iter().zip(ranges).map(|(name, range)| format!("{name}: {range}")).collect();
            Ok(Scope::Range(format!(", for all {all} that satisfy the ASSUMEs ({})", each.join("; "))))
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

/// The same options with an SMT solver that is installed, if there is one.
pub(super) fn with_smt(options: &Options, context: &Context) -> Option<Options> {
    let choices =
        [SmtSolver::Z3, SmtSolver::Cvc5].map(|solver| Options { smt: Some(solver), ..options.clone() });
    choices.into_iter().find(|options| {
        let backend = smt::settings(options, context, None).smt;
        backend.is_some_and(|backend| Smt::start(backend, context.stop.clone()).is_ok())
    })
}
