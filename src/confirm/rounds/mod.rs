//! Proves that a loop which ends in another state than it began can be taken for ever.
//!
//! Such a loop closes only up to a shift in time or a `VIEW`, and no number of further rounds would
//! show that the next one is like them. So one round is taken on values that stand for all rounds:
//! an integer is linear in the number of the round, a sequence may gain the same items in each, and what
//! changes in another way is opaque. If every step is then a step of `Next`, every atom has the truth that
//! it had, and the round ends in the start of the following one, the claim follows by induction. Nothing here
//! knows of the encoder, the clock or the view. `docs/internals/time-symmetry.md` has the argument.

mod action;
mod expression;
mod log;
mod operators;
mod scope;
mod start;
mod value;

use tlasym_tla::eval::State;
use tlasym_tla::model::Formula;

use self::expression::{At, Interpreter};
use self::scope::Scope;
use self::start::{Parts, may_begin_with};
use self::value::Course;
use super::Replayer;

/// How many expressions one proof may evaluate. More would confirm longer loops, and refuse others later.
const FUEL: usize = 200_000_000;
/// How many states are followed that look alike in the first round. Mostly there is one.
const MAX_ALIKE: usize = 16;

/// Whether the loop through `states` goes on for ever, with the atoms of the fairness and of `formulas`
/// true in each round where they are in the first. `false` says only that this was not shown.
pub(crate) fn repeats_for_ever(replayer: &mut Replayer, states: &[State], formulas: &[&Formula]) -> bool {
    repeats_within(replayer, states, formulas, &mut { FUEL })
}

/// The same, evaluating no more expressions than there is `fuel` for.
pub(super) fn repeats_within(
    replayer: &mut Replayer,
    states: &[State],
    formulas: &[&Formula],
    fuel: &mut usize,
) -> bool {
    let (model, [first, .., last]) = (replayer.model, states) else { return false };
    if first == last {
        return true;
    }
    let mut atoms = Vec::new();
    model.fairness.iter().chain(formulas.iter().copied()).for_each(|formula| add_atoms(formula, &mut atoms));
    atoms.sort_unstable();
    atoms.dedup();
    let labels = |pair: &[State]| {
        let label = |&atom: &usize| {
            Some((
                model.atoms[atom],
                replayer.stepper.evaluator.holds(model.atoms[atom], &pair[0], &pair[1]).ok()?,
            ))
        };
        atoms.iter().map(label).collect::<Option<Vec<_>>>()
    };
    let (Some(labels), Some(behaviour)) =
        (states.windows(2).map(labels).collect::<Option<Vec<_>>>(), model.behaviour)
    else {
        return false;
    };
    let mut interpreter =
        Interpreter::new(&model.program, &mut replayer.stepper.evaluator, replayer.context, *fuel);
    let mut parts = Parts::default();
    let mut start: Vec<Course> = first.iter().zip(last).map(|(old, new)| parts.guess(old, new)).collect();
    let repeats = loop {
        let mut reached = vec![start.clone()];
        for (pair, labels) in states.windows(2).zip(&labels) {
            let mut following = Vec::new();
            for state in reached {
                interpreter.current = state;
                let stuttering = (pair[0] == pair[1]).then(|| interpreter.current.clone());
                for next in stuttering.into_iter().chain(interpreter.successors(behaviour.next)) {
                    if following.len() == MAX_ALIKE
                        || following.contains(&next)
                        || !next.iter().zip(&pair[1]).all(|(course, value)| may_begin_with(course, value))
                    {
                        continue;
                    }
                    let frame: Vec<_> = next.iter().cloned().map(Some).collect();
                    let at = At::step_to(&frame);
                    if labels
                        .iter()
                        .all(|&(atom, truth)| interpreter.truth(atom, &Scope::default(), at) == Some(truth))
                    {
                        following.push(next);
                    }
                }
            }
            reached = following;
        }
        // Each failure makes a part opaque that was not, so there is an end to them.
        let generalised = |end: &Vec<Course>| {
            let before = parts.count;
            let general: Vec<_> =
                start.iter().zip(end).map(|(start, end)| parts.generalise(start, end)).collect();
            (parts.count - before, general)
        };
        match reached.iter().map(generalised).min_by_key(|(failures, _)| *failures) {
            Some((0, _)) => break true,
            Some((_, general)) => start = general,
            None => break false,
        }
    };
    *fuel = interpreter.fuel;
    repeats
}

fn add_atoms(formula: &Formula, atoms: &mut Vec<usize>) {
    match formula {
        Formula::Atom(atom) => atoms.push(*atom),
        Formula::Not(inner) | Formula::Always(inner) | Formula::Eventually(inner) => add_atoms(inner, atoms),
        Formula::And(parts) | Formula::Or(parts) => parts.iter().for_each(|part| add_atoms(part, atoms)),
        Formula::Fair { enabled, taken, .. } => atoms.extend([enabled, taken]),
    }
}
