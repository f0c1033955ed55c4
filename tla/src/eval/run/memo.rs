//! Past results, found again by their inputs: of pure routines, of loops, and of membership tests.
//!
//! One table of bounded size serves all routines and loops, and a new entry takes the place of
//! whatever is there. A routine or loop whose results are seldom found again pauses for ever longer.

use std::cell::Cell;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use rustc_hash::FxHasher;
use smallvec::SmallVec;

use super::Outcome;
use crate::eval::code::{Memoised, Op};
use crate::eval::{Evaluator, Fault};
use crate::value::{Lazy, Value};

/// The least and the most places in a table. More finds older results, and misses the cache more.
const FIRST_PLACES: usize = 1 << 6;
const MAX_PLACES: usize = 1 << 16;

/// The number of lookups after which a site's usefulness is judged. More judges better, and spends more on
/// useless sites.
const TRIAL: u32 = 1 << 10;

/// A site is useful if one lookup in this many finds a result. More keeps sites whose lookups mostly cost and
/// seldom save.
const LOOKUPS_PER_HIT: u32 = 3;

/// The most times in a row that a site's pause doubles. More wastes less on useless sites, and is slower to
/// notice that one has become useful.
const MAX_BACKOFFS: u32 = 6;

pub(super) type Inputs = SmallVec<[Value; 3]>;

/// A routine or a loop whose results are kept.
pub(crate) struct Site {
    number: u64,
    lookups: Cell<u32>,
    hits: Cell<u32>,
    /// The runs still to be skipped, and how many pauses there have been in a row.
    to_skip: Cell<u32>,
    pauses: Cell<u32>,
}

/// A table in which each hash has one place. It grows while entries keep coming.
pub(crate) struct Table<T> {
    places: Vec<Option<(u64, T)>>,
    arrivals: usize,
}

/// The site, the inputs and the result.
pub(crate) type Results = Table<(u64, Inputs, Value)>;

/// The set, the label of the element, and whether it is a member.
pub(crate) type Memberships = Table<(Arc<Lazy>, u64, bool)>;

impl Site {
    /// `number` must be that of no other site.
    pub fn new(number: u64) -> Site {
        Site {
            number,
            lookups: Cell::new(0),
            hits: Cell::new(0),
            to_skip: Cell::new(0),
            pauses: Cell::new(0),
        }
    }

    /// Whether this run should look its result up. If not, it counts towards the pause.
    #[inline]
    pub(super) fn is_active(&self) -> bool {
        self.to_skip.replace(self.to_skip.get().saturating_sub(1)) == 0
    }

    fn count(&self, hit: bool) {
        self.hits.set(self.hits.get() + u32::from(hit));
        if self.lookups.replace(self.lookups.get() + 1) >= TRIAL {
            let is_useful = self.hits.take() >= self.lookups.take() / LOOKUPS_PER_HIT;
            self.pauses.set(if is_useful { 0 } else { (self.pauses.get() + 1).min(MAX_BACKOFFS) });
            self.to_skip.set(TRIAL * ((1 << self.pauses.get()) - 1));
        }
    }
}

impl<T> Default for Table<T> {
    fn default() -> Self {
        Table { places: Vec::new(), arrivals: 0 }
    }
}

impl<T> Table<T> {
    #[inline]
    fn get(&self, hash: u64) -> Option<&T> {
        match self.places.get(hash as usize & self.places.len().wrapping_sub(1))? {
            Some((known, entry)) if *known == hash => Some(entry),
            _ => None,
        }
    }

    fn insert(&mut self, hash: u64, entry: T) {
        self.arrivals += 1;
        if self.arrivals > self.places.len() / 2 && self.places.len() < MAX_PLACES {
            let size = (2 * self.places.len()).max(FIRST_PLACES);
            let old =
                std::mem::replace(&mut self.places, std::iter::repeat_with(|| None).take(size).collect());
            old.into_iter()
                .flatten()
                .for_each(|(hash, entry)| self.places[hash as usize & (size - 1)] = Some((hash, entry)));
            self.arrivals = 0;
        }
        let place = hash as usize & (self.places.len() - 1);
        self.places[place] = Some((hash, entry));
    }
}

/// Hashes a value, taking an interned part by its label. Equal values may then differ in hash,
/// which costs only a repeated entry.
#[inline]
fn hash_quickly(value: &Value, hasher: &mut FxHasher) {
    match (value, value.label().map(|label| label.bits())) {
        (Value::Int(number), _) => hasher.write_i64(*number),
        (Value::Str(symbol) | Value::Model(symbol), _) => symbol.hash(hasher),
        (Value::Bool(truth), _) => hasher.write_u8(u8::from(*truth)),
        (_, Some(bits @ 1..)) => hasher.write_u64(bits),
        _ => hash_contents(value, hasher),
    }
}

fn hash_contents(value: &Value, hasher: &mut FxHasher) {
    let parts: &[Value] = match value {
        Value::Set(set) => set,
        Value::Map(map) => {
            for key in map
                .key_set()
                .filter(|keys| !matches!(keys.first(), Some(Value::Str(_))))
                .map_or(&[][..], |keys| keys)
            {
                hash_quickly(key, hasher);
            }
            map.values()
        }
        _ => return value.hash(hasher),
    };
    hasher.write_usize(parts.len());
    for part in parts {
        hash_quickly(part, hasher);
    }
}

impl Evaluator<'_> {
    /// The result that `site` had for `inputs`, or else the one that `compute` gives.
    #[inline]
    pub(super) fn with_memo(
        &mut self,
        site: &Site,
        inputs: Inputs,
        compute: impl FnOnce(&mut Self) -> Outcome<Value>,
    ) -> Outcome<Value> {
        let mut hasher = FxHasher::default();
        hasher.write_u64(site.number);
        for input in &inputs[..] {
            hash_quickly(input, &mut hasher);
        }
        let hash = hasher.finish();
        let found = self
            .results
            .get(hash)
            .filter(|(number, known, _)| *number == site.number && known[..] == inputs[..]);
        site.count(found.is_some());
        if let Some((_, _, result)) = found {
            return Ok(result.clone());
        }
        let result = compute(self)?;
        self.results.insert(hash, (site.number, inputs, result.clone()));
        Ok(result)
    }

    #[inline(never)]
    pub(super) fn memoised_loop(&mut self, memoised: &Memoised) -> Outcome<Value> {
        if self.tracking || !memoised.site.is_active() {
            return self.compute(&memoised.code);
        }
        let mut inputs = Inputs::new();
        for input in &memoised.inputs {
            let value = match (self.peek(input), &input.op) {
                (Some(value), _) => Some(value.clone()),
                (None, Op::Named(..)) => self.compute(input).ok(),
                _ => None,
            };
            let Some(value) = value else {
                memoised.site.count(false);
                return self.compute(&memoised.code);
            };
            inputs.push(value);
        }
        self.with_memo(&memoised.site, inputs, |this| this.compute(&memoised.code))
    }

    /// Whether `element` is in the constant `set`. For interned parts of it the answer is kept.
    pub(super) fn constant_contains(&self, set: &Value, element: &Value) -> Result<bool, Fault> {
        let (Value::Lazy(lazy), Some(label)) = (set, element.label()) else { return set.contains(element) };
        let (label, decide) =
            (label.bits(), || lazy.contains_by(element, &|set, part| self.constant_contains(set, part)));
        if label == 0 {
            return decide();
        }
        let mut hasher = FxHasher::default();
        (Arc::as_ptr(lazy), label).hash(&mut hasher);
        if let Some((known, known_label, member)) = self.memberships.borrow().get(hasher.finish())
            && Arc::ptr_eq(known, lazy)
            && *known_label == label
        {
            return Ok(*member);
        }
        let member = decide()?;
        self.memberships.borrow_mut().insert(hasher.finish(), (lazy.clone(), label, member));
        Ok(member)
    }
}
