//! Temporal formulas judged on single lassos, by their definition and with no automaton.
//!
//! That checks liveness from both sides: a random lasso that violates a property refutes `holds`, and a
//! lasso that an engine reports must be a counterexample of the plain spec.

use std::collections::HashMap;
use std::ops::ControlFlow;
use std::sync::Arc;

use fastrand::Rng;
use tlasym::{Trace, TraceState};
use tlasym_tla::eval::{Evaluator, State};
use tlasym_tla::model::{Formula, Model};
use tlasym_tla::value::Value;

use super::reference::Reference;
use super::render::renamed;

/// How many random lassos are tried. More would find rarer violations, at a cost to every spec that has none.
const WALKS: usize = 12;

/// A loop that gains time is repeated until it has gained this much, which is past every constant of a spec.
const LATE: i64 = 14;

/// The truth of each atom in one step.
type Label = Vec<bool>;

fn label(model: &Model, evaluator: &mut Evaluator, from: &[Value], to: &[Value]) -> Option<Label> {
    model.atoms.iter().map(|&atom| evaluator.holds(atom, from, to).ok()).collect()
}

/// Whether `formula` is true from the step `at` on, where the steps from `start` on repeat for ever.
fn is_true(formula: &Formula, steps: &[Label], start: usize, at: usize) -> bool {
    let mut later = at.min(start)..steps.len();
    let mut repeated = steps[start..].iter();
    match formula {
        Formula::Atom(atom) => steps[at][*atom],
        Formula::Not(inner) => !is_true(inner, steps, start, at),
        Formula::And(parts) => parts.iter().all(|part| is_true(part, steps, start, at)),
        Formula::Or(parts) => parts.iter().any(|part| is_true(part, steps, start, at)),
        Formula::Always(inner) => later.all(|at| is_true(inner, steps, start, at)),
        Formula::Eventually(inner) => later.any(|at| is_true(inner, steps, start, at)),
        Formula::Fair { strong, enabled, taken } => {
            repeated.clone().any(|step| step[*taken])
                || if *strong {
                    repeated.all(|step| !step[*enabled])
                } else {
                    repeated.any(|step| !step[*enabled])
                }
        }
    }
}

fn is_counterexample(
    model: &Model,
    steps: &[Label],
    start: usize,
    excused: impl Fn(&Formula) -> bool,
) -> bool {
    let is_fair = model.fairness.iter().all(|formula| is_true(formula, steps, start, 0));
    model
        .liveness
        .iter()
        .any(|(_, formula)| !is_true(formula, steps, start, 0) && (is_fair || excused(formula)))
}

/// Whether some random lasso in the reference's graph, which must be complete, is a counterexample.
pub fn finds_counterexample(model: &Model, reference: &Reference, seed: u64) -> bool {
    let (mut rng, mut evaluator) = (Rng::with_seed(seed), Evaluator::new(&model.program, Arc::default()));
    let initial = reference.counted.values().filter(|(_, level)| *level == 1).count();
    let mut labels = HashMap::new();
    let mut walk = |least: usize| {
        let (mut visited, mut steps, mut at) = (Vec::new(), Vec::new(), rng.usize(..initial));
        loop {
            if let Some(start) =
                visited.iter().position(|&earlier| earlier == at).filter(|_| steps.len() >= least)
            {
                return Some(is_counterexample(model, &steps, start, |_| false));
            }
            let (state, successors) = (&reference.counted[at].0, &reference.steps[at]);
            // One past the last successor is stuttering.
            let choice = rng.usize(..=successors.len());
            let (next, position) =
                successors.get(choice).map_or((state, at), |(next, position)| (next, *position));
            steps.push(
                labels
                    .entry((at, choice))
                    .or_insert_with(|| label(model, &mut evaluator, state, next))
                    .clone()?,
            );
            visited.push(at);
            at = position;
        }
    };
    initial > 0 && (0..WALKS).any(|least| walk(least) == Some(true))
}

/// How many numbers of `state` lie `shift` past those `shown`. `None` if it differs in any other way.
fn shifted_numbers(model: &Model, state: &[Value], shown: &[String], shift: i64) -> Option<usize> {
    let tokens = |text: &str| {
        let is_gap = |letter: char| !letter.is_alphanumeric() && letter != '-';
        text.split(is_gap).map(str::to_owned).collect::<Vec<_>>()
    };
    let mut count = 0;
    for ((name, value), old) in model.program.variables.iter().zip(state).zip(shown) {
        let new = value.to_string();
        if shift == 0 || name != "now" && name != "due" {
            (new == *old).then_some(())?;
            continue;
        }
        let (new, old) = (tokens(&new), tokens(old));
        (new.len() == old.len()).then_some(())?;
        for (new, old) in new.iter().zip(&old) {
            let is_shifted = old.parse().is_ok_and(|old: i64| new.parse() == Ok(old + shift));
            (is_shifted || new == old && name != "now").then_some(())?;
            count += usize::from(is_shifted);
        }
    }
    Some(count)
}

/// Follows a reported lasso in `model`, the plain spec, and says what is wrong with it.
///
/// A loop that ends later than it began is repeated with the true times, until they no longer matter.
pub fn fault_in(model: &Model, trace: &Trace) -> Option<&'static str> {
    let (back, behaviour) = (trace.back.as_ref()?, model.behaviour?);
    let value = |state: &TraceState, name: &str| state.value(name).or_else(|| state.value(&renamed(name)));
    let values =
        |state| model.program.variables.iter().map(|name| value(state, name).unwrap()).collect::<Vec<_>>();
    let shown: Vec<_> = trace.states.iter().chain([&back.state]).map(values).collect();
    let time = |state| value(state, "now").map_or(0, |now| now.parse::<i64>().unwrap());
    let gain = time(&back.state) - time(&trace.states[back.start]);
    let rounds = if gain > 0 { LATE / gain + 1 } else { 0 };
    let looped = &shown[back.start + 1..];
    let repeats = (1..=rounds).flat_map(|round| looped.iter().map(move |state| (state, round * gain)));

    let mut evaluator = Evaluator::new(&model.program, Arc::default());
    let (mut current, mut steps) = (None::<State>, Vec::new());
    for (wanted, shift) in shown.iter().map(|state| (state, 0)).chain(repeats) {
        let mut candidates = Vec::from_iter(current.clone());
        let mut collect = |state: &[Value]| {
            candidates.push(state.to_vec());
            ControlFlow::Continue(())
        };
        match &current {
            None => evaluator.initial_states(behaviour.init, &mut collect).ok()?,
            Some(from) => evaluator.successors(behaviour.next, from, &mut collect).ok()?,
        }
        let fitting = candidates
            .into_iter()
            .filter_map(|state| Some((shifted_numbers(model, &state, wanted, shift)?, state)));
        let Some((_, next)) = fitting.max() else { return Some("a lasso that is no behaviour") };
        if let Some(from) = &current {
            steps.push(label(model, &mut evaluator, from, &next)?);
        }
        current = Some(next);
    }
    // A prefix that violates a safety property can go on fairly, so its loop need not be fair.
    (!is_counterexample(model, &steps, steps.len() - looped.len(), |formula| {
        model.is_free_of_fairness(formula)
    }))
    .then_some("a lasso that is no counterexample")
}
