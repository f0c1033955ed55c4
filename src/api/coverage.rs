//! What each action of a spec did in a search: the counts as an engine keeps them, and as they are shown.

use std::sync::{Arc, Mutex, PoisonError};

use num_bigint::BigUint;

use super::{Engine, Place};

/// The counts of one search. Each list has an entry for each action, in the order of `Next`.
#[derive(Clone, Debug)]
pub(crate) struct Counts {
    pub engine: Engine,
    /// The states whose steps were counted, and whether those are all that can be reached.
    pub states: BigUint,
    pub is_complete: bool,
    pub initial: BigUint,
    /// The steps taken.
    pub taken: Vec<BigUint>,
    /// The states that were first found by a step of the action, if that is known.
    pub new: Option<Vec<BigUint>>,
    /// How many of the action's probes some state passes, if that is known.
    pub passed: Option<Vec<usize>>,
}

/// Where engines leave their counts. Clones share it, and it keeps those that cover most.
#[derive(Clone, Debug, Default)]
pub(crate) struct Ledger(Arc<Mutex<Option<Counts>>>);

impl Ledger {
    pub fn offer(&self, counts: Counts) {
        let mut kept = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if counts.is_complete
            || kept.as_ref().is_none_or(|old| !old.is_complete && old.states <= counts.states)
        {
            *kept = Some(counts);
        }
    }

    pub fn counts(&self) -> Option<Counts> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }
}

/// [`Counts`] with the names and places of the actions.
#[derive(Clone, Debug)]
pub(crate) struct Coverage {
    pub engine: Engine,
    pub states: BigUint,
    pub is_complete: bool,
    /// The initial predicate, whose steps are the distinct initial states.
    pub init: Covered,
    pub actions: Vec<Covered>,
}

/// One action's line in a [`Coverage`].
#[derive(Clone, Debug)]
pub(crate) struct Covered {
    /// The innermost definition around it.
    pub name: String,
    /// Where that name stands.
    pub definition: Option<Place>,
    /// The action itself, if it is one of several disjuncts of the definition.
    pub disjunct: Option<Quote>,
    pub taken: BigUint,
    pub new: Option<BigUint>,
    /// What stops it, if no reachable state enables it.
    pub obstacle: Option<Obstacle>,
}

/// A piece of a spec.
#[derive(Clone, Debug)]
pub(crate) struct Quote {
    pub place: Place,
    pub source: String,
}

/// The furthest that an action gets in any reachable state.
#[derive(Clone, Debug)]
pub(crate) struct Obstacle {
    pub quote: Quote,
    /// Whether it is the set of a `\E`, which is empty, and not a conjunct, which is false.
    pub is_set: bool,
}

impl Covered {
    pub fn place(&self) -> Option<&Place> {
        self.disjunct.as_ref().map(|quote| &quote.place).or(self.definition.as_ref())
    }
}
