//! Going through a set in normal order. Ranges, power sets and products are never held whole.

use std::sync::atomic::{AtomicUsize, Ordering};

use super::fault::Fault;
use super::{Lazy, Map, Set, Value};

/// The most elements that a set may have if it must be listed. Past it there is an error in place of running
/// out of memory.
pub const MAX_LISTED: usize = 4_000_000;

static LISTING_LIMIT: AtomicUsize = AtomicUsize::new(MAX_LISTED);

/// Lets sets of `size` elements be listed, in the whole process. It turns only errors into values.
pub fn raise_listing_limit(size: usize) {
    LISTING_LIMIT.fetch_max(size, Ordering::Relaxed);
}

/// [`MAX_LISTED`], or what it has been raised to.
#[inline]
pub fn listing_limit() -> usize {
    LISTING_LIMIT.load(Ordering::Relaxed)
}

/// The most elements that a set may have if it is only gone through. Past it there is an error in place of a
/// run of hours.
pub const MAX_STREAMED: u128 = 1 << 32;

/// The elements of a set, in normal order.
#[derive(Debug)]
pub struct Members(Cursor);

#[derive(Debug)]
enum Cursor {
    Listed(Set, usize),
    Range(std::ops::RangeInclusive<i64>),
    /// The base set, and the positions in it of the next subset's elements.
    Subsets(Set, Vec<usize>),
    /// The keys, and for each its set and the position in it of the next map's value.
    Product(Set, Vec<(Set, usize)>),
    Done,
}

impl Value {
    /// The elements of this set, one at a time. It fails at once past [`MAX_STREAMED`].
    pub fn members(&self) -> Result<Members, Fault> {
        let lazy = match self {
            Value::Set(set) => return Ok(Members(Cursor::Listed(set.clone(), 0))),
            Value::Lazy(lazy) => lazy,
            _ => return Err(Fault::expected("a set", self)),
        };
        if self.size_within(MAX_STREAMED)? == 0 {
            return Ok(Members(Cursor::Done));
        }
        Ok(Members(match &**lazy {
            Lazy::Range(low, high) => Cursor::Range(*low..=*high),
            Lazy::PowerSet(set) => Cursor::Subsets(set.elements()?, Vec::new()),
            Lazy::Functions(domain, range) => {
                let keys = domain.elements()?;
                let range = if keys.is_empty() { Set::default() } else { range.elements()? };
                Cursor::product(vec![(range, 0); keys.len()], keys)
            }
            Lazy::Records(fields) => Cursor::product(
                fields.iter().map(|(_, set)| Ok((set.elements()?, 0))).collect::<Result<_, Fault>>()?,
                Set::from_sorted(fields.iter().map(|(key, _)| key.clone())),
            ),
            Lazy::Union(sets) => {
                self.size_within(listing_limit() as u128)?;
                let sets = sets.iter().map(Value::elements).collect::<Result<Vec<_>, _>>()?;
                Cursor::Listed(sets.iter().flatten().cloned().collect(), 0)
            }
            Lazy::Intersection(left, right) if left.size() == self.size() => {
                Cursor::filtered(left, right, true)?
            }
            Lazy::Intersection(left, right) => Cursor::filtered(right, left, true)?,
            Lazy::Difference(left, right) => Cursor::filtered(left, right, false)?,
            // Of these only `Seq({})` is finite.
            Lazy::Seq(_) | Lazy::Nat | Lazy::Int | Lazy::Real | Lazy::Strings => {
                Cursor::product(Vec::new(), Set::default())
            }
        }))
    }

    /// The elements of this set, listed. It fails at once past [`listing_limit`].
    pub fn elements(&self) -> Result<Set, Fault> {
        if let Value::Lazy(_) = self {
            self.size_within(listing_limit() as u128)?;
        }
        Ok(match self.members()? {
            Members(Cursor::Listed(set, _)) => set,
            members => Set::from_sorted(members.collect::<Vec<_>>().into_iter()),
        })
    }

    fn size_within(&self, limit: u128) -> Result<u128, Fault> {
        match self.size() {
            Some(size) if size <= limit => Ok(size),
            Some(_) => Err(Fault::Limit(format!("the set {} has more than {limit} elements", self.brief()))),
            None => Err(Fault::infinite(self)),
        }
    }
}

impl Cursor {
    fn product(factors: Vec<(Set, usize)>, keys: Set) -> Cursor {
        if factors.iter().any(|(set, _)| set.is_empty()) {
            Cursor::Done
        } else {
            Cursor::Product(keys, factors)
        }
    }

    /// The elements of `source` whose membership of `other` is as `wanted`.
    fn filtered(source: &Value, other: &Value, wanted: bool) -> Result<Cursor, Fault> {
        source.size_within(listing_limit() as u128)?;
        let mut kept = Vec::new();
        for element in source.members()? {
            if other.contains(&element)? == wanted {
                kept.push(element);
            }
        }
        Ok(Cursor::Listed(Set::from_sorted(kept.into_iter()), 0))
    }
}

impl Iterator for Members {
    type Item = Value;

    fn next(&mut self) -> Option<Value> {
        let (element, more) = match &mut self.0 {
            Cursor::Done => return None,
            Cursor::Range(range) => return range.next().map(Value::Int),
            Cursor::Listed(set, at) => {
                *at += 1;
                return set.get(*at - 1).cloned();
            }
            Cursor::Subsets(base, chosen) => {
                let subset = Set::from_sorted(chosen.iter().map(|&at| base[at].clone()));
                (Value::Set(subset), advance_subset(chosen, base.len()))
            }
            Cursor::Product(keys, factors) => {
                let map = Map::new(keys, factors.iter().map(|(set, at)| set[*at].clone()));
                let more = factors.iter_mut().rev().any(|(set, at)| {
                    *at = (*at + 1) % set.len();
                    *at != 0
                });
                (Value::Map(map), more)
            }
        };
        if !more {
            self.0 = Cursor::Done;
        }
        Some(element)
    }
}

/// Moves to the next choice of positions below `count`, by size and then lexically, if there is one.
fn advance_subset(chosen: &mut Vec<usize>, count: usize) -> bool {
    let size = chosen.len();
    match (0..size).rev().find(|&index| chosen[index] < count - size + index) {
        Some(index) => {
            let first = chosen[index] + 1;
            chosen[index..].iter_mut().zip(first..).for_each(|(slot, position)| *slot = position);
        }
        None => *chosen = (0..=size).collect(),
    }
    chosen.len() <= count
}
