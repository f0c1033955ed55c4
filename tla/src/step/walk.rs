//! The random walker on values. A [`Policy`] says how it leans.
//!
//! A step first draws an action instance and then one of its successors, so an instance with one
//! successor is as likely as one with many. An instance is tried at most once in a state. A policy may have
//! an [`Aversion`] to some `marks`: steps that bear them then mostly wait until no other is left.

use std::ops::ControlFlow;

use fastrand::Rng;

use super::Stepper;
use super::marks::{self, Mark};
use crate::eval::{EvalError, State, variable_bit};
use crate::value::Value;

/// How many successors of one instance are looked at. More cost time in each step; fewer hide the later ones.
const SUCCESSORS_SEEN: usize = 10_000;

/// How many marks are kept to draw aversions from. More remember rare choices, and adapt more slowly.
const MARKS_KEPT: usize = 1024;

/// A walk without an aversion looks at the marks of one state in so many, which costs as much as the steps.
const SAMPLED_STATES: u32 = 16;

/// The marks that a walk shuns. The default has none.
#[derive(Clone, Copy, Debug, Default)]
pub struct Aversion {
    marks: [Mark; 3],
    count: u8,
    /// The chance, in 256ths, that a step which bears one is taken all the same.
    tolerance: u8,
}

impl Aversion {
    fn shunned(&self) -> &[Mark] {
        &self.marks[..self.count.into()]
    }
}

/// How a walk chooses among the action instances.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Policy {
    weights: Urn,
    /// The chance of trying first the instance that was taken last, which is how a timer runs down.
    pub persistence: f32,
    /// What its steps should not bear.
    pub aversion: Aversion,
}

impl Policy {
    /// Draws each instance in proportion to its weight. A weight of 0 counts as 1.
    pub fn weighted(weights: impl IntoIterator<Item = u32>) -> Policy {
        let weights = Urn::new(weights.into_iter().map(|weight| weight.max(1).into()));
        Policy { weights, persistence: 0.0, aversion: Aversion::default() }
    }
}

/// A step that changes the state.
#[derive(Debug)]
#[non_exhaustive]
pub struct Drawn {
    /// The action instance that takes it.
    pub instance: usize,
    /// The state after it.
    pub state: State,
    /// The variables that it changes, each as its [`variable_bit`].
    pub changed: u64,
}

/// A source of random steps. It is seeded, so runs repeat.
pub struct Walker {
    random: Rng,
    /// The instances not yet tried in the present state, and the one to try first.
    untried: Urn,
    preferred: Option<usize>,
    last: Option<usize>,
    is_stuck: bool,
    aversion: Aversion,
    /// The steps out of the present state that were put off for their marks.
    deferred: Vec<Drawn>,
    /// A sample of the marks that told one successor from the one before.
    telling: Vec<Mark>,
    /// Whether steps out of the present state add to those, and the marks of the last two successors.
    is_sampling: bool,
    marks: [Vec<Mark>; 2],
    /// For each instance, how often it was tried and how often it could then change the state.
    trials: Vec<(u64, u64)>,
}

impl Walker {
    /// A walker for a stepper with so many action instances.
    pub fn new(instances: usize, seed: u64) -> Walker {
        let (random, trials) = (Rng::with_seed(seed), vec![(0, 0); instances]);
        let (untried, preferred, last, aversion, deferred, telling, marks) = Default::default();
        let (is_stuck, is_sampling) = (true, false);
        Walker {
            random,
            untried,
            preferred,
            last,
            is_stuck,
            aversion,
            deferred,
            telling,
            is_sampling,
            marks,
            trials,
        }
    }

    /// An aversion to a few of the marks that steps have been seen to differ in.
    pub fn draw_aversion(&mut self) -> Aversion {
        let Some(last) = self.telling.len().checked_sub(1) else { return Aversion::default() };
        let marks = [(); 3].map(|()| self.telling[self.random.usize(..=last)]);
        Aversion { marks, count: self.random.u8(1..=3), tolerance: [0, 8, 32][self.random.usize(..3)] }
    }

    /// Starts on the steps out of a new state.
    pub fn arrive(&mut self, policy: &Policy) {
        debug_assert_eq!(policy.weights.weights.len(), self.trials.len(), "a weight for each instance");
        self.untried.weights.clone_from(&policy.weights.weights);
        self.untried.sums.clone_from(&policy.weights.sums);
        self.preferred = self.last.filter(|_| self.random.f32() < policy.persistence);
        (self.is_stuck, self.aversion) = (true, policy.aversion);
        self.is_sampling = self.random.u32(..SAMPLED_STATES) == 0;
        self.deferred.clear();
    }

    /// A step out of `state` by an instance not tried since [`Walker::arrive`], unless none is left that changes
    /// the state. `state` must be the one last entered into the evaluator, with no next state.
    pub fn draw(&mut self, stepper: &mut Stepper, state: &[Value]) -> Result<Option<Drawn>, EvalError> {
        while let Some(instance) = self.preferred.take().or_else(|| self.untried.draw(&mut self.random)) {
            self.untried.remove(instance);
            // Of the successors with the fewest shunned marks, each is as likely.
            let (mut drawn, mut seen, mut fewest, mut rivals) = (None, 0, usize::MAX, 0);
            stepper.successors_by(instance, &mut |successor| {
                self.is_stuck = false;
                let changes =
                    || successor.changes().filter(|(variable, value, _)| state[*variable] != **value);
                let changed = changes().fold(0, |mask, (variable, ..)| mask | variable_bit(variable));
                if changed == 0 {
                    return ControlFlow::Continue(());
                }
                let shunned =
                    self.weigh(state, changes().map(|(variable, value, _)| (variable, value)), seen);
                seen += 1;
                if shunned < fewest {
                    (fewest, rivals) = (shunned, 0);
                }
                rivals += usize::from(shunned == fewest);
                if shunned == fewest && self.random.usize(..rivals) == 0 {
                    let drawn = drawn.insert(Drawn { instance, state: state.to_vec(), changed });
                    changes().for_each(|(variable, value, _)| drawn.state[variable] = value.clone());
                }
                if seen < SUCCESSORS_SEEN { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
            })?;
            self.trials[instance].0 += 1;
            let Some(drawn) = drawn else { continue };
            self.trials[instance].1 += 1;
            if fewest == 0 || self.random.u8(..) < self.aversion.tolerance {
                self.last = Some(instance);
                return Ok(Some(drawn));
            }
            self.deferred.push(drawn);
        }
        Ok((!self.deferred.is_empty()).then(|| self.deferred.remove(0)))
    }

    /// How many shunned marks a successor bears that comes after `earlier` others of its instance.
    fn weigh<'v>(
        &mut self,
        state: &[Value],
        changes: impl Iterator<Item = (usize, &'v Value)>,
        earlier: usize,
    ) -> usize {
        if self.aversion.count == 0 && !self.is_sampling {
            return 0;
        }
        self.marks.swap(0, 1);
        let [marks, before] = &mut self.marks;
        marks.clear();
        changes.for_each(|(variable, value)| marks::of_change(variable, &state[variable], value, marks));
        if self.is_sampling && (earlier > 0 || self.random.u8(..4) == 0) {
            let telling: Vec<_> = marks.iter().filter(|mark| !before.contains(mark)).collect();
            match self.random.choice(telling) {
                Some(&mark) if self.telling.len() < MARKS_KEPT => self.telling.push(mark),
                Some(&mark) => self.telling[self.random.usize(..MARKS_KEPT)] = mark,
                None => {}
            }
        }
        self.aversion.shunned().iter().filter(|mark| marks.contains(mark)).count()
    }

    /// Once [`Walker::draw`] has no step left: whether the state has no successor at all, not even itself.
    pub fn is_stuck(&self) -> bool {
        self.is_stuck
    }

    /// For each instance, how often it was tried and how often it could then change the state.
    pub fn trials(&self) -> &[(u64, u64)] {
        &self.trials
    }
}

/// Weighted items to be drawn without replacement, as a Fenwick tree.
#[derive(Clone, Debug, Default)]
struct Urn {
    weights: Vec<u64>,
    /// Place `i` has the sum of the `lowest_bit(i + 1)` weights that end with item `i`. Its length is a power of two.
    sums: Vec<u64>,
}

impl Urn {
    fn new(weights: impl Iterator<Item = u64>) -> Urn {
        let weights: Vec<_> = weights.collect();
        let mut sums = weights.clone();
        sums.resize(weights.len().next_power_of_two(), 0);
        for place in 0..sums.len() - 1 {
            sums[place | (place + 1)] += sums[place];
        }
        Urn { weights, sums }
    }

    fn draw(&self, random: &mut Rng) -> Option<usize> {
        let total = self.sums.last().filter(|total| **total > 0)?;
        let (mut ticket, mut item, mut stride) = (random.u64(..total), 0, self.sums.len() / 2);
        while stride > 0 {
            if let Some(rest) = ticket.checked_sub(self.sums[item + stride - 1]) {
                (ticket, item) = (rest, item + stride);
            }
            stride /= 2;
        }
        debug_assert!(ticket < self.weights[item], "the sums match the weights");
        Some(item)
    }

    fn remove(&mut self, item: usize) {
        let (weight, mut place) = (std::mem::take(&mut self.weights[item]), item);
        while let Some(sum) = self.sums.get_mut(place) {
            *sum -= weight;
            place |= place + 1;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_urn_gives_each_item_once_and_the_heavy_ones_sooner() {
        let (mut random, mut heavy_first) = (Rng::with_seed(1), 0);
        for _ in 0..1000 {
            let mut urn = Urn::new([1, 1, 16, 1, 1].into_iter());
            let take = || urn.draw(&mut random).inspect(|&item| urn.remove(item));
            let mut drawn: Vec<_> = std::iter::from_fn(take).collect();
            heavy_first += usize::from(drawn[0] == 2);
            drawn.sort_unstable();
            assert_eq!(drawn, [0, 1, 2, 3, 4]);
        }
        assert!((750..850).contains(&heavy_first), "{heavy_first}");
    }
}
