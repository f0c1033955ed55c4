//! Whether an invariant is inductive, and if not, which action breaks which conjunct.
//!
//! `obligations` asks by the finite encoding, and `replay` confirms each failure by the evaluator. `general` asks
//! in first-order logic, which proves for any size but refutes nothing, so `instances` seeks a small counterexample.
//! `schedule` decides which of them runs when, and `matrix` keeps the results.
//! A quick search tells a false invariant from one that may only be too weak.

mod free;
pub(crate) mod general;
mod instances;
mod matrix;
mod obligations;
mod reachable;
mod replay;
mod schedule;
mod solving;

use tlasym_tla::model::{Model, Named};

pub(crate) use self::matrix::{Cell, Failure, Ledger, Matrix, Row};
use self::obligations::{Caveats, Stage};
use crate::api::{Options, Outcome, Verdict, Violation, ViolationKind};
use crate::check::Input;
use crate::runtime::{Context, Halt};

/// What is to be proved. The model's `checks` are the invariants.
#[derive(Clone)]
pub(crate) struct Question {
    /// What the invariant must imply.
    pub implies: Vec<Named>,
    /// Invariants that are taken on trust.
    pub lemmas: Vec<Named>,
    /// How many consecutive states are assumed to satisfy the invariant.
    pub k: usize,
    /// The longest member of `Seq(S)` to consider.
    pub max_length: Option<usize>,
}

/// Checks the question of the model that `input` loads. What is found out is in `ledger`, however this ends.
pub(crate) fn run(
    input: &Input,
    model: &Model,
    question: &Question,
    options: &Options,
    context: &Context,
    ledger: &Ledger,
) -> Result<Outcome, Halt> {
    let names = |named: &[Named]| named.iter().map(|each| each.name.clone()).collect();
    ledger.lock().assumed = names(&question.lemmas);
    ledger.lock().goals = names(&question.implies);
    for constraint in model.constraints.iter().chain(&model.action_constraints) {
        context.note(format!("the constraint {} plays no part in induction", constraint.name));
    }
    schedule::Schedule { input, model, question, options, context, ledger }.run()
}

/// Checks the question by the finite encoding, with the solver that `options` name.
fn attempt(
    model: &Model,
    question: &Question,
    options: &Options,
    context: &Context,
    ledger: &Ledger,
) -> Result<Outcome, Halt> {
    let name = invariant_name(model);
    let range = match free::scope(model, options, question.max_length, context)? {
        free::Scope::Range(range) => range,
        free::Scope::Empty(outcome) => return Ok(*outcome),
    };
    let found = obligations::discharge(model, question, options, context, ledger)?;
    let first = ledger.lock().failures.first().map(|failure| failure.stage);
    match first {
        Some(Stage::Base) => ledger.lock().reachable = Some(true),
        Some(Stage::Step) => {
            let reachable = reachable::search(model, &name, options, context)?;
            ledger.lock().reachable = Some(reachable);
        }
        _ => ledger.lock().inductive = found.incomplete.is_none() && !found.cut_sequences,
    }
    let Some(outcome) = refuted(model, &ledger.lock()) else {
        return Ok(proved(&name, &range, question, &found));
    };
    if let Some(why) = found.incomplete {
        context.note(format!("some obligations are undecided: {why}"));
    }
    Ok(outcome)
}

fn invariant_name(model: &Model) -> String {
    model.checks.iter().map(|check| check.name.as_str()).collect::<Vec<_>>().join(" /\\ ")
}

/// The outcome, if some obligation has a counterexample.
pub(crate) fn refuted(model: &Model, matrix: &Matrix) -> Option<Outcome> {
    let (name, first) = (invariant_name(model), matrix.failures.first()?);
    let mut message = match first.stage {
        Stage::Base => format!("{name} is false: {}", first.summary),
        Stage::Step => format!("{name} is not inductive: {}", first.summary),
        Stage::Implication(_) if matrix.inductive => format!("{name} is inductive, but {}", first.summary),
        Stage::Implication(_) => format!("{name} may be inductive, but {}", first.summary),
    };
    if let more @ 1.. = matrix.failures.len() - 1 {
        message +=
            &format!(", and {more} more obligation{} not hold", if more == 1 { " does" } else { "s do" });
    }
    let blamed = if let Stage::Implication(at) = first.stage { &matrix.goals[at] } else { &name };
    let mut violation = Violation::new(ViolationKind::Induction, Some(blamed));
    if let Some(explanation) = first.explanation.clone() {
        violation = violation.explained(explanation);
    }
    Some(Outcome { trace: Some(first.trace.clone()), ..Outcome::violated(violation, message) })
}

/// The outcome when no obligation has a counterexample.
fn proved(name: &str, range: &str, question: &Question, found: &Caveats) -> Outcome {
    if let Some(why) = &found.incomplete {
        return Outcome::new(Verdict::Unknown, why.clone());
    }
    let names = |named: &[Named]| named.iter().map(|each| each.name.as_str()).collect::<Vec<_>>().join(", ");
    let mut claim = if question.k == 1 {
        format!("{name} is inductive")
    } else {
        format!("{name} is {}-inductive", question.k)
    };
    if !question.implies.is_empty() {
        claim += &format!(" and implies {}", names(&question.implies));
    }
    claim += range;
    if !question.lemmas.is_empty() {
        claim += &format!(", assuming {}", names(&question.lemmas));
    }
    match question.max_length.filter(|_| found.cut_sequences) {
        Some(length) => Outcome::new(
            Verdict::Bounded,
            format!(
                "no counterexample with sequences of up to {length} items; this is no proof that {claim}"
            ),
        ),
        None => Outcome::new(Verdict::Holds, claim),
    }
}
