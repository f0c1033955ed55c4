//! Specifications and properties are taken apart with nothing left over.

use super::*;
use crate::model::{Formula, Scope};

fn files(spec: &str, property: &str) -> [(String, Vec<u8>); 2] {
    let body = format!(
        "EXTENDS Naturals\nVARIABLE x\nInit == x = 0\nStep(i) == x' = i\nSafe == Init /\\ [][Step(1)]_x\n\
         Each(F(_)) == \\A i \\in 1..2 : F(i)\nSpec == {spec}\nProperty == {property}"
    );
    [module("Root", &body), cfg("SPECIFICATION Spec PROPERTY Property")]
}

fn model(spec: &str, property: &str) -> Model {
    load_files(&files(spec, property)).unwrap()
}

#[test]
fn safety_is_found_under_quantifiers_definitions_and_conditions() {
    let model =
        model("Safe", r"Safe /\ Each(LAMBDA i : i > 1 => [](x < i)) /\ IF 1 = 2 THEN <>Init ELSE Init");
    let scopes: Vec<_> = model.checks.iter().map(|check| check.scope).collect();
    assert_eq!(scopes, [Scope::Initial, Scope::State, Scope::Step]);
    assert!(model.liveness.is_empty() && model.atoms.is_empty());
    let mut evaluator = Evaluator::new(&model.program, Arc::default());
    let holds = [1, 2].map(|x| evaluator.holds(model.checks[1].expr, &[Value::Int(x)], &[]).unwrap());
    assert_eq!(holds, [true, false]);
}

#[test]
fn liveness_is_expanded_over_shared_closed_atoms() {
    let model = model(
        r"Safe /\ Each(LAMBDA i : WF_x(Step(i))) /\ []<>Init",
        r"\A i \in 1..2, j \in 1..2 : Init ~> x = j",
    );
    let eventually = |atom| Formula::Eventually(Box::new(Formula::Atom(atom)));
    let leads_to = |atom| {
        Formula::Always(Box::new(Formula::Or(vec![
            Formula::Not(Box::new(Formula::Atom(0))),
            eventually(atom),
        ])))
    };
    let formulas: Vec<_> = model.liveness.iter().map(|(_, formula)| formula.clone()).collect();
    assert_eq!(formulas, [leads_to(1), leads_to(2)]);
    let fair = |enabled| Formula::Fair { strong: false, enabled, taken: enabled + 1 };
    assert_eq!(model.fairness, [fair(3), fair(5), Formula::Always(Box::new(eventually(0)))]);
    let mut evaluator = Evaluator::new(&model.program, Arc::default());
    let labels =
        model.atoms.iter().map(|&atom| evaluator.holds(atom, &[Value::Int(1)], &[Value::Int(2)]).unwrap());
    assert_eq!(labels.collect::<Vec<_>>(), [false, true, false, false, false, true, true]);
}

#[test]
fn an_always_conjunct_restricts_the_behaviour() {
    let model = model(r"Safe /\ [](x # 1)", "[]Init");
    let next = model.behaviour.unwrap().next;
    assert!(
        !Evaluator::new(&model.program, Arc::default())
            .holds(next, &[Value::Int(0)], &[Value::Int(1)])
            .unwrap()
    );
}

#[test]
fn what_is_not_used_is_pointed_out() {
    assert!(model(r"Safe /\ <>Init", "[]Init").warnings[0].contains("is not WF or SF"));
    assert!(model(r"Init /\ [][Step(1)]_<<>>", "[]Init").warnings[0].contains("leaves out `x`"));
    assert!(model("Safe", "Init").warnings[0].contains("only initial states"));
}

#[test]
fn what_cannot_be_checked_is_refused() {
    assert_refused(&files(r"Safe /\ [][Step(2)]_x", "Safe"), 8, "more than one conjunct");
    assert_refused(&files("Init", "Safe"), 8, "no conjunct `[][Next]_vars`");
    assert_refused(&files(r"Safe /\ Step(1)", "Safe"), 8, "an action is not a temporal formula");
    assert_refused(&files("Safe", r"\EE y : [](x = y)"), 9, r"`\EE` is not supported");
    assert_refused(&files("Safe", r"\A i \in {x} : <>(x = i)"), 9, "a constant set");
    assert_refused(
        &files("Safe", "LET RECURSIVE F(_) F(n) == <>F(n + 1) IN F(0)"),
        9,
        "expands to more than",
    );
}
