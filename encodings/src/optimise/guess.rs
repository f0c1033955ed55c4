//! Guesses invariants: clauses that are true of every state that random walks reach.

use std::ops::Range;

use rustc_hash::FxHashMap;
use smallvec::smallvec;
use tlasym_solvers::sat::{Poll, SatError};

use super::Effort;
use super::restrict::conjuncts;
use crate::aig::{Lit, Node};
use crate::circuit::Clause;
use crate::cnf::gates::{Product, Sum, insert, multiply};
use crate::system::System;
use crate::walk::{Walker, broadcast, samples, satisfying};

/// The most clauses that one conjunct of `valid` may turn into, and the deepest that it may nest. More gives
/// the engines more facts, and each fact is a clause in every frame.
const MOST_CLAUSES: usize = 128;
const DEEPEST: usize = 64;
/// The widest word whose values, and not only its bits, are related to others. Each further bit doubles the
/// values to pair.
const WIDEST_RELATED: usize = 4;
/// The most values to relate, and the most clauses to guess about them. More lets `kind` prove more, at a
/// cost that is quadratic in the values.
const MOST_VALUES: usize = 1000;
const MOST_RELATIONS: usize = 3000;
/// How many gates the walks that test relations may evaluate. More leaves fewer false guesses to the solver,
/// and delays it.
const WALK_EFFORT: usize = 10_000_000;

/// Sorted clauses that may be invariants.
pub(super) fn invariants(system: &System, effort: Effort, poll: &Poll) -> Result<Vec<Clause>, SatError> {
    let mut guesses = match effort {
        Effort::Relations => relations(system, poll)?,
        _ => [constants_and_equals(system, &samples(system, poll)?), validity(system)].concat(),
    };
    guesses.iter_mut().for_each(|clause| clause.sort_unstable());
    guesses.sort_unstable();
    guesses.dedup();
    Ok(guesses)
}

fn constants_and_equals(system: &System, samples: &[Vec<u64>]) -> Vec<Clause> {
    let mut leaders: FxHashMap<Vec<u64>, (usize, bool)> = FxHashMap::default();
    let mut guesses = Vec::new();
    for bit in 0..system.bits.len() {
        let first = samples.first().is_some_and(|state| state[bit] & 1 == 1);
        let changes: Vec<u64> = samples.iter().map(|state| state[bit] ^ broadcast(first)).collect();
        if changes.iter().all(|&lanes| lanes == 0) {
            guesses.push(vec![(bit, first)]);
            continue;
        }
        let (leader, its_first) = *leaders.entry(changes).or_insert((bit, first));
        if leader != bit {
            guesses.extend([true, false].map(|flip| vec![(leader, its_first != flip), (bit, first == flip)]));
        }
    }
    guesses
}

/// The conjuncts of `valid` that are small as clauses.
fn validity(system: &System) -> Vec<Clause> {
    let bits: FxHashMap<usize, usize> =
        system.bits.iter().enumerate().map(|(bit, leaf)| (leaf.node(), bit)).collect();
    let mut known = FxHashMap::default();
    let parts = conjuncts(&system.aig, system.valid).into_iter();
    let forbidden = parts.filter_map(|part| products(system, !part, DEEPEST, &mut known)).flatten();
    let clause = |product: Product| {
        product.iter().map(|lit| Some((*bits.get(&lit.node())?, lit.is_negated()))).collect()
    };
    forbidden.filter_map(clause).collect()
}

/// A literal as a sum of products of leaves, if that is small.
fn products(system: &System, lit: Lit, depth: usize, known: &mut FxHashMap<Lit, Option<Sum>>) -> Option<Sum> {
    let (a, b) = match system.aig.nodes()[lit.node()] {
        Node::False => return Some(if lit == Lit::TRUE { vec![Product::new()] } else { Sum::new() }),
        Node::Leaf => return Some(vec![smallvec![lit]]),
        Node::And(a, b) => (a.negate_if(lit.is_negated()), b.negate_if(lit.is_negated())),
    };
    if let Some(sum) = known.get(&lit) {
        return sum.clone();
    }
    let mut combine = || {
        let depth = depth.checked_sub(1)?;
        let (mut these, those) = (products(system, a, depth, known)?, products(system, b, depth, known)?);
        if lit.is_negated() {
            those.into_iter().for_each(|product| insert(&mut these, product));
            return Some(these);
        }
        let mut sum = Sum::new();
        for this in &these {
            those
                .iter()
                .filter_map(|that| multiply(this, that))
                .for_each(|product| insert(&mut sum, product));
            if sum.len() > MOST_CLAUSES {
                return None;
            }
        }
        Some(sum)
    };
    let sum = combine().filter(|sum| sum.len() <= MOST_CLAUSES);
    known.insert(lit, sum.clone());
    sum
}

/// Clauses that rule out a value of a word, or of each of two, shortened as far as the states allow.
fn relations(system: &System, poll: &Poll) -> Result<Vec<Clause>, SatError> {
    let mut reached = Walker::collecting(system, poll)?;
    reached.explore(WALK_EFFORT, poll)?;
    let states: Vec<Vec<u64>> =
        (0..reached.count()).step_by(64).map(|first| reached.columns(first)).collect();
    let holds = |clause: &Clause| states.iter().all(|state| satisfying(clause, state) == u64::MAX);
    let runs = system.words.iter().flat_map(|word| match word.bits.len() {
        ..=WIDEST_RELATED => vec![word.bits.clone()],
        _ => word.bits.clone().map(|bit| bit..bit + 1).collect(),
    });
    let other_than = |bits: &Range<usize>, code: usize| {
        bits.clone().map(|bit| (bit, code >> (bit - bits.start) & 1 == 0)).collect()
    };
    let values = runs.flat_map(|bits| (0..1 << bits.len()).map(move |code| other_than(&bits, code)));
    let (unseen, seen): (Vec<Clause>, Vec<Clause>) = values.take(MOST_VALUES).partition(holds);
    let pairs = seen.iter().enumerate().flat_map(|(position, second)| {
        seen[..position]
            .iter()
            .filter(move |first| first[0].0 != second[0].0)
            .map(move |first| [&first[..], second].concat())
    });
    let mut guesses: Vec<Clause> = Vec::new();
    let mut budget = 10 * MOST_RELATIONS;
    for mut clause in unseen.into_iter().chain(pairs).filter(holds) {
        poll.check()?;
        budget -= 1;
        if budget == 0 || guesses.len() == MOST_RELATIONS {
            break;
        }
        if guesses.iter().rev().any(|guess| guess.iter().all(|literal| clause.contains(literal))) {
            continue;
        }
        for position in (0..clause.len()).rev() {
            let dropped = clause.remove(position);
            if !holds(&clause) {
                clause.insert(position, dropped);
            }
        }
        guesses.push(clause);
    }
    Ok(guesses)
}
