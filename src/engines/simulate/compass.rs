//! Sorts states into *approaches*: the ways of being near the violation of an invariant.

use std::rc::Rc;

use fastrand::Rng;
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};
use tlasym_tla::eval::{Evaluator, variable_bit};
use tlasym_tla::ir::ExprId;
use tlasym_tla::model::{Model, Scope};

use super::distance::gap;
use super::features::mix;
use super::temper::Temper;
use super::trail::Trail;

/// The most approaches that are told apart, and the most states whose approach is remembered.
const MOST_APPROACHES: usize = 4096;
const MOST_REMEMBERED: usize = 1 << 18;

/// The evaluations that each state may spend on distances, on average. More locate the states of a large
/// invariant, and slow the walks.
const EVALUATIONS_A_STATE: i64 = 200;

/// The most that a unit of distance weighs against the logarithm of an approach's tries. More is greedier.
const STRONGEST_PULL: f32 = 4.0;

/// Among how many approaches the best is taken. More is greedier too.
const RIVALS: usize = 16;

/// The states that have one signature.
pub(super) struct Approach {
    distance: f32,
    /// The walks that have started from them, and the cheapest of them.
    tries: u32,
    pub cheapest: Rc<Trail>,
}

/// The approaches that one worker has seen.
pub(super) struct Compass<'m> {
    model: &'m Model,
    /// Each invariant, and the variables that it reads as a mask.
    invariants: Vec<(ExprId, u64)>,
    /// The invariant that walks are drawn to at present.
    target: usize,
    pub approaches: IndexMap<(usize, u64), Approach, FxBuildHasher>,
    /// The numbers of the approaches to each invariant.
    by_invariant: Vec<Vec<usize>>,
    /// By a hash of an invariant and the values that it reads, the number of the approach.
    known: FxHashMap<u64, Option<usize>>,
    /// The evaluations that may still be spent. Each state adds to them.
    credit: i64,
}

impl<'m> Compass<'m> {
    pub fn new(model: &'m Model, evaluator: &mut Evaluator) -> Self {
        let invariants = model.checks.iter().filter(|check| check.scope == Scope::State);
        let invariants: Vec<_> =
            invariants.map(|check| (check.expr, evaluator.part(check.expr, false).variables())).collect();
        let (by_invariant, approaches, known) =
            (vec![Vec::new(); invariants.len()], IndexMap::default(), FxHashMap::default());
        Compass { model, invariants, target: 0, approaches, by_invariant, known, credit: 0 }
    }

    /// The variables that the invariants read, as a mask.
    pub fn variables(&self) -> u64 {
        self.invariants.iter().fold(0, |mask, invariant| mask | invariant.1)
    }

    /// The number of the approach of the end of `trail`, whose variables have these `hashes`, if there is time to
    /// tell. The state is left entered into the evaluator.
    pub fn locate(&mut self, evaluator: &mut Evaluator, trail: &Rc<Trail>, hashes: &[u64]) -> Option<usize> {
        let &(invariant, mask) = self.invariants.get(self.target)?;
        let read = hashes.iter().enumerate().filter(|(variable, _)| mask & variable_bit(*variable) != 0);
        let key = read.fold(self.target as u64, |key, (_, &hash)| mix(key, hash));
        self.credit += EVALUATIONS_A_STATE;
        let number = match self.known.get(&key) {
            Some(&known) => known?,
            None if self.credit < 0 => return None,
            None => {
                let (gap, evaluations) = gap(&self.model.program, evaluator, invariant, &trail.state);
                self.credit -= evaluations as i64;
                let name = (self.target, gap.signature);
                if self.approaches.len() < MOST_APPROACHES && !self.approaches.contains_key(&name) {
                    self.by_invariant[self.target].push(self.approaches.len());
                    self.approaches
                        .insert(name, Approach { distance: gap.distance, tries: 0, cheapest: trail.clone() });
                }
                if self.known.len() >= MOST_REMEMBERED {
                    self.known.clear();
                }
                (*self.known.entry(key).or_insert(self.approaches.get_index_of(&name)))?
            }
        };
        let approach = &mut self.approaches[number];
        if trail.cost < approach.cheapest.cost {
            approach.cheapest = trail.clone();
        }
        Some(number)
    }

    /// Turns to a random invariant. One that has few approaches, as a type invariant does, comes up less often.
    pub fn turn(&mut self, random: &mut Rng) {
        let drawn = [(); 2].map(|()| random.choice(0..self.invariants.len()).unwrap_or(0));
        self.target =
            drawn.into_iter().max_by_key(|&target| self.by_invariant.get(target).map(Vec::len)).unwrap_or(0);
    }

    /// An approach to the present invariant that is near and has had few walks.
    pub fn choose(&mut self, temper: &Temper, random: &mut Rng) -> Option<usize> {
        let pull = random.f32() * STRONGEST_PULL;
        let cost = |&number: &usize| {
            let Approach { distance, tries, cheapest } = &self.approaches[number];
            (1.0 + *tries as f32).ln() + pull * distance + temper.thrift * cheapest.cost as f32
        };
        let numbers = self.by_invariant.get(self.target)?;
        let rivals = (0..RIVALS).filter_map(|_| random.choice(numbers).copied());
        let best = rivals.min_by(|a, b| cost(a).total_cmp(&cost(b)))?;
        self.approaches[best].tries += 1;
        Some(best)
    }
}
