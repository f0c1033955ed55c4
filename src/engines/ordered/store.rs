//! The states found, each with its level and the state that it was first reached from.
//!
//! Keys are compared whole, never by a fingerprint. Equal values are kept once.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use tlasym_tla::eval::State;
use tlasym_tla::value::Value;

/// A state that is kept.
pub(super) struct Stored {
    pub state: Box<[Value]>,
    pub level: u32,
    parent: Option<u32>,
}

#[derive(Default)]
pub(super) struct Store {
    values: IndexSet<Value, FxBuildHasher>,
    /// The key of each state, as positions in `values`.
    keys: IndexSet<Box<[u32]>, FxBuildHasher>,
    states: Vec<Stored>,
}

impl std::ops::Index<u32> for Store {
    type Output = Stored;

    fn index(&self, number: u32) -> &Stored {
        &self.states[number as usize]
    }
}

impl Store {
    pub fn len(&self) -> usize {
        self.states.len()
    }

    fn intern(&mut self, values: &[Value]) -> Box<[u32]> {
        values.iter().map(|value| self.values.insert_full(value.clone()).0 as u32).collect()
    }

    /// The number of the state with this key, and whether that is `state`, added now. By default a state is its own key.
    pub fn insert(&mut self, state: &[Value], key: Option<&[Value]>, parent: Option<u32>) -> (u32, bool) {
        let row = self.intern(key.unwrap_or(state));
        let (number, is_new) = self.keys.insert_full(row);
        if is_new {
            let row = if key.is_some() { self.intern(state) } else { self.keys[number].clone() };
            let state = row.iter().map(|&value| self.values[value as usize].clone()).collect();
            let level = parent.map_or(1, |parent| self[parent].level + 1);
            self.states.push(Stored { state, level, parent });
        }
        (number as u32, is_new)
    }

    /// The behaviour by which a state was first reached. It is empty for no state.
    pub fn path(&self, last: Option<u32>) -> Vec<State> {
        let numbers = std::iter::successors(last, |&number| self[number].parent);
        let mut path: Vec<_> = numbers.map(|number| self[number].state.to_vec()).collect();
        path.reverse();
        path
    }
}
