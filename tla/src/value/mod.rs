//! The values of TLA+, each in one normal form, so that equality, order and hash agree.
//!
//! A value is two words, and cloning one never copies its contents. Tuples, sequences, records,
//! functions and bags are all a [`Map`], because TLA+ makes them equal.

mod display;
pub(crate) mod fault;
mod lazy;
mod map;
mod members;
mod normal;
mod order;
mod set;
mod symbol;
#[cfg(test)]
mod tests;

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use num_rational::Ratio;

pub use lazy::Lazy;
pub use map::Map;
pub use members::{MAX_LISTED, MAX_STREAMED, Members, listing_limit, raise_listing_limit};
pub use set::Set;
pub use symbol::{Symbol, Symbols};

/// A value. It displays in TLA+ syntax, and is ordered in TLC's normal order within a [`Kind`] and
/// by kind otherwise.
#[derive(Clone)]
pub enum Value {
    /// `TRUE` or `FALSE`.
    Bool(bool),
    /// An integer.
    Int(i64),
    /// `Infinity` of the module `Reals`, above every number.
    Infinity,
    /// A string.
    Str(Symbol),
    /// A model value.
    Model(Symbol),
    /// A rational that is not an integer. [`Value::rational`] makes one.
    Real(Arc<Ratio<i64>>),
    /// A listed set.
    Set(Set),
    /// A tuple, sequence, record, function or bag.
    Map(Map),
    /// A set that is not listed. Inside a [`Set`], a [`Map`] or a state it is always infinite, and
    /// in the normal form that [`Value::listed`] gives it.
    Lazy(Arc<Lazy>),
}

/// The classes of value that TLC will not compare with each other, in normal order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Kind {
    /// A model value, which may be compared with anything.
    Model,
    /// A Boolean.
    Bool,
    /// An integer, a rational or `Infinity`.
    Number,
    /// A string.
    Str,
    /// A set, listed or not.
    Set,
    /// A function of any form.
    Map,
}

/// The name that an interning table has given to a set or a map, kept in the value itself.
///
/// A table must give equal values the same number, and others different numbers: two values named
/// by one table are compared by their numbers alone.
#[derive(Debug, Default)]
pub struct Label(AtomicU64);

impl Label {
    /// The number that `table` gave, if it was the last to give one.
    #[inline]
    pub fn get(&self, table: u32) -> Option<u32> {
        let bits = self.0.load(Ordering::Relaxed);
        ((bits >> 32) as u32 == table).then_some(bits as u32)
    }

    /// Records the number that `table` gave. No two tables may share an identity, and none is 0.
    #[inline]
    pub fn set(&self, table: u32, number: u32) {
        self.0.store(u64::from(table) << 32 | u64::from(number), Ordering::Relaxed);
    }

    /// The table and the number together, or 0.
    #[inline]
    pub(crate) fn bits(&self) -> u64 {
        self.0.load(Ordering::Relaxed)
    }

    /// Whether the two values are equal, if their labels tell.
    #[inline]
    fn same(&self, other: &Label) -> Option<bool> {
        let (mine, theirs) = (self.0.load(Ordering::Relaxed), other.0.load(Ordering::Relaxed));
        (mine >> 32 != 0 && mine >> 32 == theirs >> 32).then_some(mine == theirs)
    }
}

impl Value {
    /// The set of `elements`, which may come in any order and repeat.
    pub fn set(elements: impl IntoIterator<Item = Value>) -> Value {
        Value::Set(elements.into_iter().collect())
    }

    /// The function with these (key, value) pairs, in any order. Of equal keys the first counts.
    pub fn map(entries: impl IntoIterator<Item = (Value, Value)>) -> Value {
        Value::Map(entries.into_iter().collect())
    }

    /// The tuple, or sequence, of `items`.
    pub fn tuple(items: impl IntoIterator<Item = Value>) -> Value {
        Value::Map(Map::sequence(items.into_iter().collect::<Vec<_>>().into_iter()))
    }

    /// A number: an [`Value::Int`] if it is whole.
    pub fn rational(number: Ratio<i64>) -> Value {
        if number.is_integer() { Value::Int(number.to_integer()) } else { Value::Real(Arc::new(number)) }
    }

    /// The value as a finite number.
    pub fn as_rational(&self) -> Option<Ratio<i64>> {
        match self {
            Value::Int(number) => Some(Ratio::from_integer(*number)),
            Value::Real(number) => Some(**number),
            _ => None,
        }
    }

    /// The class that the value belongs to.
    #[inline]
    pub fn kind(&self) -> Kind {
        match self {
            Value::Bool(_) => Kind::Bool,
            Value::Int(_) | Value::Real(_) | Value::Infinity => Kind::Number,
            Value::Str(_) => Kind::Str,
            Value::Model(_) => Kind::Model,
            Value::Set(_) | Value::Lazy(_) => Kind::Set,
            Value::Map(_) => Kind::Map,
        }
    }

    /// The label of a listed set or a map.
    #[inline]
    pub fn label(&self) -> Option<&Label> {
        match self {
            Value::Set(set) => Some(set.label()),
            Value::Map(map) => Some(map.label()),
            _ => None,
        }
    }
}

/// Moves the values out of an array, which is quicker than moving the array.
#[inline]
pub(crate) fn taken(values: &mut [Value]) -> impl ExactSizeIterator<Item = Value> {
    values.iter_mut().map(|value| std::mem::replace(value, Value::Bool(false)))
}

impl From<Lazy> for Value {
    fn from(lazy: Lazy) -> Value {
        Value::Lazy(Arc::new(lazy))
    }
}
