//! What has been seen at each position of the state.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashSet;
use tlasym_tla::value::{Map, Set, Value};

/// Past this many different maps and sets at a position, only their parts are remembered. More can number
/// more values in place of laying out their parts, and slows sampling.
pub(super) const MAX_WHOLE: usize = 64;

/// One step from a value to a part of it.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Route {
    Key(Value),
    Member,
}

/// The positions in a value whose integers move with the clock.
#[derive(Clone, Debug, Default)]
pub(crate) struct Instants {
    here: bool,
    below: BTreeMap<Route, Instants>,
}

impl Instants {
    pub fn mark(&mut self, route: &[Route]) {
        match route.split_first() {
            Some((step, rest)) => self.below.entry(step.clone()).or_default().mark(rest),
            None => self.here = true,
        }
    }

    pub fn is_empty(&self) -> bool {
        !self.here && self.below.is_empty()
    }
}

/// The circumstances of an observation.
#[derive(Clone, Copy)]
pub(crate) struct Visit<'a> {
    /// How many times the encoding has been widened.
    pub round: u32,
    pub now: i64,
    pub instants: Option<&'a Instants>,
}

impl<'a> Visit<'a> {
    fn step(self, route: impl FnOnce() -> Route) -> Visit<'a> {
        Visit { instants: self.instants.and_then(|instants| instants.below.get(&route())), ..self }
    }
}

/// In how many rounds of widening something has grown.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Growth {
    pub rounds: u32,
    last: u32,
}

impl Growth {
    fn note(&mut self, round: u32) {
        self.rounds += u32::from(round > self.last);
        self.last = round;
    }

    fn absorb(&mut self, other: Growth) {
        self.rounds = self.rounds.max(other.rounds);
    }
}

/// The values seen at one position.
#[derive(Clone, Debug, Default)]
pub(crate) struct Summary {
    pub(super) integers: BTreeSet<i64>,
    pub(super) instant: bool,
    /// Whatever is neither an integer, a map nor a finite set.
    pub(super) atoms: BTreeSet<Value>,
    /// The maps and sets, until there are more than [`MAX_WHOLE`].
    pub(super) whole: FxHashSet<Value>,
    pub(super) map: Option<MapSummary>,
    pub(super) set: Option<Box<SetSummary>>,
    /// Of anything here or below.
    pub(super) grown: Growth,
    /// Of the number of integers, the greatest and the least.
    pub(super) filled: Growth,
    pub raised: Growth,
    pub(super) lowered: Growth,
    /// Most of a state is as in the one before, and is recognised by its address.
    previous: Option<Value>,
}

#[derive(Clone, Debug)]
pub(super) struct MapSummary {
    pub entries: BTreeMap<Value, Summary>,
    /// The keys that every map had, sorted.
    pub required: Vec<Value>,
    pub sequence: bool,
    /// Of the number of keys.
    pub extended: Growth,
}

#[derive(Clone, Debug, Default)]
pub(super) struct SetSummary {
    /// Empty when members hold instants, as there is no end to those.
    pub members: FxHashSet<Value>,
    pub timed: bool,
    pub largest: usize,
    pub enlarged: Growth,
    pub member: Summary,
}

impl Summary {
    /// Takes note of a value, and says whether a shape made before might not hold it.
    pub fn observe(&mut self, value: &Value, visit: Visit) -> bool {
        let timed = visit.instants.is_some_and(|instants| !instants.is_empty());
        if !timed && self.previous.as_ref() == Some(value) {
            return false;
        }
        self.previous = Some(value.clone());
        self.instant = visit.instants.is_some_and(|instants| instants.here);
        let mut novel = match value {
            Value::Int(integer) if self.instant => {
                self.observe_integer(integer.saturating_sub(visit.now), visit.round)
            }
            Value::Int(integer) => self.observe_integer(*integer, visit.round),
            Value::Map(map) => self.observe_map(map, visit),
            Value::Set(set) => self.observe_set(set, visit),
            _ => self.atoms.insert(value.clone()),
        };
        if matches!(value, Value::Map(_) | Value::Set(_)) && !timed && self.whole.len() <= MAX_WHOLE {
            novel |= self.whole.insert(value.clone());
        }
        if novel {
            self.grown.note(visit.round);
        }
        novel
    }

    fn observe_integer(&mut self, integer: i64, round: u32) -> bool {
        if self.integers.last().is_some_and(|&greatest| integer > greatest) {
            self.raised.note(round);
        } else if self.integers.first().is_some_and(|&least| integer < least) {
            self.lowered.note(round);
        }
        let novel = self.integers.insert(integer);
        if novel {
            self.filled.note(round);
        }
        novel
    }

    fn observe_map(&mut self, map: &Map, visit: Visit) -> bool {
        let mut novel = self.map.is_none();
        let summary = self.map.get_or_insert_with(|| MapSummary {
            entries: BTreeMap::new(),
            required: map.keys().to_vec(),
            sequence: true,
            extended: Growth::default(),
        });
        let before = (summary.required.len(), summary.sequence, summary.entries.len());
        summary.required.retain(|key| map.get(key).is_some());
        summary.sequence &= map.is_sequence();
        for (key, value) in map.iter() {
            let inner = visit.step(|| Route::Key(key.clone()));
            novel |= match summary.entries.get_mut(key) {
                Some(entry) => entry.observe(value, inner),
                None => summary.entries.entry(key.clone()).or_default().observe(value, inner),
            };
        }
        if summary.entries.len() > before.2 && before.2 > 0 {
            summary.extended.note(visit.round);
        }
        novel || (summary.required.len(), summary.sequence) != (before.0, before.1)
    }

    fn observe_set(&mut self, set: &Set, visit: Visit) -> bool {
        let mut novel = self.set.is_none();
        let summary = self.set.get_or_insert_default();
        let inner = visit.step(|| Route::Member);
        summary.timed = inner.instants.is_some();
        for member in set.iter() {
            if summary.timed {
                novel |= summary.member.observe(member, inner);
            } else if !summary.members.contains(member) {
                summary.members.insert(member.clone());
                summary.member.observe(member, inner);
                novel = true;
            }
        }
        if set.len() > summary.largest {
            summary.largest = set.len();
            summary.enlarged.note(visit.round);
            novel = true;
        }
        novel
    }

    /// Whether more than one value has been seen.
    pub(super) fn varies(&self) -> bool {
        self.integers.len() + self.atoms.len() + self.whole.len() != 1
    }

    /// Adds what another position has seen, as far as shapes are generalised from it.
    pub(super) fn absorb(&mut self, other: &Summary) {
        if self.integers.is_empty() {
            self.instant = other.instant;
        }
        if self.instant == other.instant {
            self.integers.extend(&other.integers);
        }
        self.atoms.extend(other.atoms.iter().cloned());
        self.filled.absorb(other.filled);
        self.raised.absorb(other.raised);
        self.lowered.absorb(other.lowered);
        match (&mut self.map, &other.map) {
            (Some(own), Some(theirs)) => {
                own.required.retain(|key| theirs.required.binary_search(key).is_ok());
                own.sequence &= theirs.sequence;
                own.extended.absorb(theirs.extended);
                for (key, entry) in &theirs.entries {
                    own.entries.entry(key.clone()).or_default().absorb(entry);
                }
            }
            (own @ None, theirs) => own.clone_from(theirs),
            _ => {}
        }
        if let Some(theirs) = &other.set {
            let own = self.set.get_or_insert_default();
            own.members.extend(theirs.members.iter().cloned());
            own.timed |= theirs.timed;
            own.largest = own.largest.max(theirs.largest);
            own.enlarged.absorb(theirs.enlarged);
            own.member.absorb(&theirs.member);
        }
    }
}
