//! What the engines share to count the steps of each action.
//!
//! `split` makes a formula of each action, and the probes that find what stops it. A search that lists states keeps
//! a [`Tally`] beside its own work, which it does exactly as without one. So counting never changes a verdict or a trace.

mod split;

pub(crate) use self::split::{Blame, Split};
use crate::api::{Counts, Engine};

/// What a search that lists states has counted. Each list has an entry for each action.
#[derive(Clone, Debug)]
pub(crate) struct Tally {
    /// The states expanded.
    pub states: u64,
    pub taken: Vec<u64>,
    pub new: Vec<u64>,
    /// How many of the action's probes some state has passed.
    pub passed: Vec<usize>,
}

impl Tally {
    pub fn new(split: &Split) -> Tally {
        let count = split.actions.len();
        Tally { states: 0, taken: vec![0; count], new: vec![0; count], passed: vec![0; count] }
    }

    /// Adds the steps that `other` has counted in other states.
    pub fn add(&mut self, other: &Tally) {
        self.states += other.states;
        self.taken.iter_mut().zip(&other.taken).for_each(|(sum, more)| *sum += more);
        self.passed.iter_mut().zip(&other.passed).for_each(|(most, other)| *most = *other.max(most));
    }

    pub fn counts(&self, initial: u64, is_complete: bool) -> Counts {
        let large = |numbers: &[u64]| numbers.iter().map(|&number| number.into()).collect();
        Counts {
            engine: Engine::Explicit,
            states: self.states.into(),
            is_complete,
            initial: initial.into(),
            taken: large(&self.taken),
            new: Some(large(&self.new)),
            passed: Some(self.passed.clone()),
        }
    }
}
