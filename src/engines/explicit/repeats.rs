//! The states that a thread has dealt with lately.
//!
//! Steps of two processes in either order lead to one state. Where a state has a key to be worked out,
//! knowing it again spares that work. States are compared in full, and a newcomer takes another's place.

use super::states::same;
use super::store::{self, Id, MISSING};

/// The most ids that are kept. More finds older repeats, and fits the processor's cache worse.
const WORDS: usize = 1 << 17;

/// A table in which each state has one place.
pub(super) struct Repeats {
    rows: Vec<Id>,
    places: usize,
}

impl Repeats {
    /// A table for states of `width` variables.
    pub fn new(width: usize) -> Repeats {
        let places = 1 << (WORDS / width.max(1)).max(1).ilog2();
        Repeats { rows: vec![MISSING; places * width], places }
    }

    /// The place for `state`, unless it is there already.
    #[inline]
    pub fn vacancy(&self, state: &[Id]) -> Option<usize> {
        let place = (store::hash(state) as usize & (self.places - 1)) * state.len();
        (!same(state, &self.rows[place..])).then_some(place)
    }

    #[inline]
    pub fn fill(&mut self, place: usize, state: &[Id]) {
        self.rows[place..][..state.len()].copy_from_slice(state);
    }
}
