//! Functions of every form: an array of values beside a shared set of keys.
//!
//! A map whose keys are `1..n` stores no keys. The empty map is the empty sequence.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};
use std::sync::OnceLock;

use triomphe::ThinArc;

use super::order::{all_equal, compare_all};
use super::{Label, Set, Value};

struct Header {
    label: Label,
    /// Absent exactly when the keys are `1..n`.
    keys: Option<Set>,
}

/// A tuple, sequence, record, function or bag with a finite domain.
#[derive(Clone)]
pub struct Map(ThinArc<Header, Value>);

impl Map {
    #[inline]
    fn build(keys: Option<Set>, values: impl ExactSizeIterator<Item = Value>) -> Map {
        debug_assert!(
            keys.as_ref().is_none_or(|keys| keys.len() == values.len()
                && !keys.iter().zip(1..).all(|(key, at)| *key == Value::Int(at))),
            "a map has a value for each key, and a sequence stores no keys"
        );
        Map(ThinArc::from_header_and_iter(Header { label: Label::default(), keys }, values))
    }

    /// The map with keys `1..n` and these values.
    #[inline]
    pub fn sequence(values: impl ExactSizeIterator<Item = Value>) -> Map {
        Map::build(None, values)
    }

    /// The map on `keys`, given one value for each key, in the same order.
    #[inline]
    pub fn new(keys: &Set, values: impl ExactSizeIterator<Item = Value>) -> Map {
        debug_assert_eq!(keys.len(), values.len());
        let counts_from_one = match (keys.first(), keys.last()) {
            (Some(Value::Int(1)), Some(Value::Int(last))) => {
                *last as usize == keys.len() && keys.iter().all(|key| matches!(key, Value::Int(_)))
            }
            (first, _) => first.is_none(),
        };
        Map::build((!counts_from_one).then(|| keys.clone()), values)
    }

    /// The map with the same keys, given one value for each.
    #[inline]
    pub fn with_values(&self, values: impl ExactSizeIterator<Item = Value>) -> Map {
        debug_assert_eq!(self.len(), values.len());
        Map::build(self.0.header.header.keys.clone(), values)
    }

    /// The map with the value at position `at` replaced.
    pub fn replaced(&self, at: usize, value: Value) -> Map {
        let mut value = Some(value);
        let entries = self.values().iter().enumerate();
        self.with_values(
            entries.map(|(index, old)| value.take_if(|_| index == at).unwrap_or_else(|| old.clone())),
        )
    }

    /// The keys, in normal order.
    pub fn keys(&self) -> &[Value] {
        match self.key_set() {
            Some(keys) => keys,
            None => indices(self.len()),
        }
    }

    /// The keys, unless they are `1..n`.
    #[inline]
    pub fn key_set(&self) -> Option<&Set> {
        self.0.header.header.keys.as_ref()
    }

    /// Whether the keys are exactly `keys`.
    #[inline]
    pub fn has_keys(&self, keys: &Set) -> bool {
        self.key_set().map_or_else(|| *self.keys() == **keys, |own| own == keys)
    }

    /// `DOMAIN`.
    pub fn domain(&self) -> Set {
        self.key_set().cloned().unwrap_or_else(|| Set::from_sorted(self.keys().iter().cloned()))
    }

    /// The values, in the order of the keys.
    #[inline]
    pub fn values(&self) -> &[Value] {
        &self.0.slice
    }

    /// The (key, value) pairs, in the order of the keys.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&Value, &Value)> + DoubleEndedIterator + Clone {
        self.keys().iter().zip(self.values())
    }

    /// The position of `key` among the keys.
    #[inline]
    pub fn index_of(&self, key: &Value) -> Option<usize> {
        match (self.key_set(), key) {
            (Some(keys), _) => keys.index_of(key),
            (None, Value::Int(index)) => Some(index.wrapping_sub(1) as usize).filter(|&at| at < self.len()),
            (None, _) => None,
        }
    }

    /// The value at `key`.
    #[inline]
    pub fn get(&self, key: &Value) -> Option<&Value> {
        self.values().get(self.index_of(key)?)
    }

    /// The number of keys.
    #[inline]
    pub fn len(&self) -> usize {
        self.values().len()
    }

    /// Whether it is `<<>>`.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Whether the keys are `1..n`, for an `n` that may be 0.
    #[inline]
    pub fn is_sequence(&self) -> bool {
        self.key_set().is_none()
    }

    /// Whether there are keys, and all are strings.
    pub fn is_record(&self) -> bool {
        self.key_set().is_some_and(|keys| keys.iter().all(|key| matches!(key, Value::Str(_))))
    }

    /// What an interning table has called this map.
    #[inline]
    pub fn label(&self) -> &Label {
        &self.0.header.header.label
    }

    #[inline]
    pub(super) fn shares(&self, other: &Map) -> bool {
        std::ptr::eq(self.label(), other.label())
    }
}

/// The integers `1..count`, from tables of doubling size that are made on demand.
fn indices(count: usize) -> &'static [Value] {
    static TABLES: [OnceLock<Box<[Value]>>; usize::BITS as usize] =
        [const { OnceLock::new() }; usize::BITS as usize];
    let size = count.next_power_of_two().max(64);
    &TABLES[size.trailing_zeros() as usize].get_or_init(|| (1..=size as i64).map(Value::Int).collect())
        [..count]
}

impl FromIterator<(Value, Value)> for Map {
    /// Of equal keys, the first counts.
    fn from_iter<I: IntoIterator<Item = (Value, Value)>>(entries: I) -> Map {
        let mut entries: Vec<_> = entries.into_iter().collect();
        entries.sort_by(|first, second| first.0.cmp(&second.0));
        entries.dedup_by(|later, earlier| later.0 == earlier.0);
        let keys = Set::from_sorted(entries.iter().map(|(key, _)| key.clone()));
        Map::new(&keys, entries.into_iter().map(|(_, value)| value))
    }
}

impl PartialEq for Map {
    #[inline]
    fn eq(&self, other: &Map) -> bool {
        let by_contents = || all_equal(self.values(), other.values()) && self.key_set() == other.key_set();
        self.shares(other) || self.label().same(other.label()).unwrap_or_else(by_contents)
    }
}

impl Eq for Map {}

impl Ord for Map {
    #[inline]
    fn cmp(&self, other: &Map) -> Ordering {
        if self.shares(other) {
            return Ordering::Equal;
        }
        if self.len() == other.len() && self.key_set() != other.key_set() {
            return compare_all(self.keys(), other.keys());
        }
        compare_all(self.values(), other.values())
    }
}

impl PartialOrd for Map {
    fn partial_cmp(&self, other: &Map) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Hash for Map {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.key_set().hash(state);
        self.values().hash(state);
    }
}

impl std::fmt::Debug for Map {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_map().entries(self.iter()).finish()
    }
}
