//! Shapes: finite sets of values with one bit pattern for each.
//!
//! `summary` records what has been seen at each position of the state, `guess` turns that into a
//! [`Shape`], `layout` gives a shape its bits, and `store` fits a symbolic value into them.

mod guess;
mod layout;
mod slots;
mod store;
mod summary;

use tlasym_tla::value::Value;

pub(crate) use self::guess::guess;
pub(crate) use self::layout::{Layout, Parts, Place};
pub(crate) use self::store::Store;
pub(crate) use self::summary::{Instants, Route, Summary, Visit};
use crate::number::width_for;

/// What one position of the state may hold.
///
/// One word says which alternative it is. Its codes are, in order: absent, each member of `range`,
/// each of `listed`, a map, a set. The bits of an alternative that is not taken are zero.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Shape {
    /// Whether the key that leads here may be absent.
    pub optional: bool,
    pub range: Option<(i64, i64)>,
    /// Whether integers are stored relative to the clock. They are then all in `range`.
    pub instant: bool,
    /// Sorted. It has no map if `map` is given, and no set if `set` is.
    pub listed: Vec<Value>,
    pub map: Option<MapShape>,
    pub set: Option<SetShape>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct MapShape {
    /// Whether only sequences are held.
    pub sequence: bool,
    pub entries: Vec<(Value, Shape)>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum SetShape {
    /// A bit for each of these sorted candidates.
    Members(Vec<Value>),
    /// Up to this many members of an optional shape, in decreasing order of their bits.
    Slots(usize, Box<Shape>),
}

impl Shape {
    /// The code of the least member of `range`.
    pub fn first_ranged(&self) -> i128 {
        i128::from(self.optional)
    }

    pub fn first_listed(&self) -> i128 {
        self.first_ranged() + self.range.map_or(0, |(low, high)| i128::from(high) - i128::from(low) + 1)
    }

    pub fn map_code(&self) -> i128 {
        self.first_listed() + self.listed.len() as i128
    }

    pub fn set_code(&self) -> i128 {
        self.map_code() + i128::from(self.map.is_some())
    }

    pub fn code_count(&self) -> i128 {
        self.set_code() + i128::from(self.set.is_some())
    }

    /// Whether no value has two codes, given that the same is true of its parts.
    fn is_canonical(&self) -> bool {
        let has_other_code = |value: &Value| match value {
            Value::Int(number) => self.range.is_some_and(|(low, high)| (low..=high).contains(number)),
            Value::Map(_) => self.map.is_some(),
            Value::Set(_) => self.set.is_some(),
            _ => false,
        };
        self.range.is_none_or(|(low, high)| low <= high)
            && self.listed.is_sorted_by(|a, b| a < b)
            && !self.listed.iter().any(has_other_code)
            && self.map.as_ref().is_none_or(|map| map.entries.is_sorted_by(|a, b| a.0 < b.0))
            && match &self.set {
                Some(SetShape::Members(members)) => members.is_sorted_by(|a, b| a < b),
                _ => true,
            }
    }

    /// How many bits it takes in all.
    pub fn width(&self) -> usize {
        let map = self.map.iter().flat_map(|map| &map.entries).map(|(_, shape)| shape.width()).sum::<usize>();
        width_for(self.code_count() - 1) + map + self.set.as_ref().map_or(0, SetShape::width)
    }
}

impl SetShape {
    fn width(&self) -> usize {
        match self {
            SetShape::Members(members) => members.len(),
            SetShape::Slots(count, member) => count * member.width(),
        }
    }
}
