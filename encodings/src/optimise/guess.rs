//! Guesses invariants: clauses that are true of every state that random walks reach.

use rustc_hash::FxHashMap;
use smallvec::smallvec;
use tlasym_solvers::sat::{Poll, SatError};

use super::Effort;
use super::restrict::conjuncts;
use super::walk::{everywhere, samples, satisfying};
use crate::aig::{Lit, Node};
use crate::circuit::Clause;
use crate::cnf::gates::{Product, Sum, insert, multiply};
use crate::system::System;

/// The most clauses that one conjunct of `valid` may turn into, and the deepest that it may nest.
const MOST_CLAUSES: usize = 128;
const DEEPEST: usize = 64;
/// The widest word whose values are premises.
const WIDEST_PREMISE: usize = 4;
const MOST_RELATIONS: usize = 5000;

/// Sorted clauses that may be invariants.
pub(super) fn invariants(system: &System, effort: Effort, poll: &Poll) -> Result<Vec<Clause>, SatError> {
    let samples = samples(system, poll)?;
    let mut guesses = match effort {
        Effort::Relations => relations(system, &samples, poll)?,
        _ => [constants_and_equals(system, &samples), validity(system)].concat(),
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
        let changes: Vec<u64> = samples.iter().map(|state| state[bit] ^ everywhere(first)).collect();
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

/// Clauses of the forms `bit => bit`, `word # value` and `word = value => bit`, the shortest first.
fn relations(system: &System, samples: &[Vec<u64>], poll: &Poll) -> Result<Vec<Clause>, SatError> {
    let holds = |clause: &Clause| samples.iter().all(|state| satisfying(clause, state) == u64::MAX);
    let minimal = |clause: &Clause| {
        (0..clause.len()).all(|skipped| !holds(&[&clause[..skipped], &clause[skipped + 1..]].concat()))
    };
    let literals = |first: usize| (first..system.bits.len()).flat_map(|bit| [(bit, false), (bit, true)]);
    let mut premises: Vec<(Clause, usize)> =
        literals(0).map(|literal| (vec![literal], literal.0 + 1)).collect();
    for word in system.words.iter().filter(|word| (2..=WIDEST_PREMISE).contains(&word.bits.len())) {
        for code in 0..3usize.pow(word.bits.len() as u32) {
            let digits = word.bits.clone().zip(0..).map(|(bit, place)| (bit, code / 3usize.pow(place) % 3));
            let premise: Clause =
                digits.filter(|digit| digit.1 > 0).map(|(bit, digit)| (bit, digit == 1)).collect();
            if premise.len() > 1 {
                premises.push((premise, 0));
            }
        }
    }
    premises.sort_by_key(|premise| premise.0.len());
    let mut guesses = Vec::new();
    for (mut clause, first) in premises {
        poll.check()?;
        if guesses.len() > MOST_RELATIONS {
            break;
        } else if holds(&clause) {
            guesses.extend(minimal(&clause).then_some(clause));
            continue;
        }
        for literal in literals(first) {
            if clause.iter().all(|other| other.0 != literal.0) {
                clause.push(literal);
                if holds(&clause) && minimal(&clause) {
                    guesses.push(clause.clone());
                }
                clause.pop();
            }
        }
    }
    Ok(guesses)
}
