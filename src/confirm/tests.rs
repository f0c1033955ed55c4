//! A false counterexample never becomes a verdict.

use tlasym_tla::value::Value;

use super::*;
use crate::check::{Input, Spec};

/// Counts up from 0, until the constraint ends it past 4.
const COUNTER: &str = r"---- MODULE M ----
EXTENDS Naturals
CONSTANT Fragile
VARIABLE x
Init == x = 0
Next == x' = x + 1 \/ (x = Fragile /\ x' = 1 \div 0)
Within == x <= 4
Low == x < 2
====";

/// Confirms `claim` about these values of `x`, where `Next` cannot be evaluated at `x = fragile`.
fn judged(claim: Claim, values: &[i64], fragile: i64) -> Result<Outcome, Halt> {
    let folder = tempfile::tempdir().unwrap();
    let config = format!("CONSTANT Fragile = {fragile} INIT Init NEXT Next CONSTRAINT Within INVARIANT Low");
    std::fs::write(folder.path().join("M.tla"), COUNTER).unwrap();
    std::fs::write(folder.path().join("M.cfg"), config).unwrap();
    let model = Spec::load(&Input::new(folder.path().join("M.tla"))).unwrap().model;
    let states = values.iter().map(|value| vec![Value::Int(*value)]).collect();
    confirm(&model, &Options::default(), &Context::default(), Counterexample { claim, states })
}

#[test]
fn a_true_counterexample_is_confirmed_even_if_it_ends_outside_the_constraint() {
    for values in [&[0, 1, 2][..], &[0, 1, 2, 3, 4, 5]] {
        let outcome = judged(Claim::Check(0), values, 99).unwrap();
        assert_eq!(outcome.violation.unwrap().kind, ViolationKind::Invariant);
        assert_eq!(outcome.trace.unwrap().states.len(), values.len());
    }
    let outcome = judged(Claim::Error, &[0, 1], 1).unwrap();
    assert_eq!(outcome.violation.unwrap().kind, ViolationKind::Evaluation);
}

#[test]
fn each_flaw_in_a_counterexample_is_an_internal_error() {
    for (claim, values, flaw) in [
        (Claim::Check(0), &[1, 2][..], "initial predicate"),
        (Claim::Check(0), &[0, 2], "no action leads from state 1"),
        (Claim::Check(0), &[0, 1, 2, 3, 4, 5, 6], "outside the constraints"),
        (Claim::Check(0), &[0, 1], "Low is true"),
        (Claim::Check(0), &[], "Low is true"),
        (Claim::Check(7), &[0], "names no check"),
        (Claim::Deadlock, &[0, 1], "does not end in a deadlock"),
        (Claim::Error, &[0, 1], "nothing fails"),
        (Claim::Error, &[], "nothing fails"),
    ] {
        let result = judged(claim, values, 99);
        assert!(
            matches!(&result, Err(Halt::Internal(reason)) if reason.contains(flaw)),
            "{flaw}: {result:?}"
        );
    }
}
