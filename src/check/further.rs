//! `--continue` on any engine: after a violation, search again without what it violates.

use std::sync::Arc;

use tlasym_tla::model::Model;

use crate::api::{Outcome, Verdict, ViolationKind};
use crate::runtime::{Context, Halt};

/// The violations after `first`, at most one for each invariant and property and one deadlock.
pub(super) fn violations(
    model: &Model,
    first: &Outcome,
    context: &Context,
    mut search: impl FnMut(&Arc<Model>) -> Result<Outcome, Halt>,
) -> Vec<Outcome> {
    let (mut found, mut rest) = (Vec::new(), without(model, first));
    while let Some(model) = rest.take().map(Arc::new) {
        match search(&model) {
            Ok(outcome) if outcome.verdict == Verdict::Violated => {
                rest = without(&model, &outcome);
                found.push(outcome);
            }
            Ok(outcome) => context.note(format!("as for the rest, {}: {}", outcome.verdict, outcome.message)),
            Err(halt) => context.note(format!("the search for further violations ended early: {halt}")),
        }
    }
    found
}

/// `model` without what `outcome` refutes, unless nothing is left to check or the search cannot pass the violation.
fn without(model: &Model, outcome: &Outcome) -> Option<Model> {
    let size = |model: &Model| {
        model.checks.len()
            + model.liveness.len()
            + model.always_possible.len()
            + usize::from(model.check_deadlock)
    };
    let (violation, mut rest) = (outcome.violation.as_ref()?, model.clone());
    let is_other = |name: &String| Some(name) != violation.name.as_ref();
    rest.check_deadlock &= violation.kind != ViolationKind::Deadlock;
    rest.checks.retain(|check| is_other(&check.name));
    rest.liveness.retain(|(name, _)| is_other(name));
    rest.always_possible.retain(|(name, _)| is_other(name));
    if rest.liveness.is_empty() {
        rest.fairness.clear();
        rest.atoms.retain(|_| !rest.always_possible.is_empty());
    }
    (1..size(model)).contains(&size(&rest)).then_some(rest)
}
