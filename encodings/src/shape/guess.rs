//! From what has been seen to a shape. Any shape that holds what was seen is correct; a generous
//! one saves rounds of widening, and a tight one makes a smaller encoding.
//!
//! When the sample is not the whole state space, a position that varies borrows from its peers
//! (the same position under the other keys of a function), gaps among integers are filled, and
//! whatever has had to grow is given room to grow again.

use std::collections::BTreeSet;

use tlasym_tla::value::{Kind, Value};

use super::summary::{MAX_WHOLE, MapSummary, SetSummary, Summary};
use super::{MapShape, SetShape, Shape};
use crate::number::width_for;

/// More integers than this are a range, computed on as a word. A list keeps arithmetic exact and by cases,
/// and a range keeps its circuits small.
const MAX_LISTED_INTEGERS: usize = 40;
/// How many far-off integers, such as a stand-in for infinity, are kept out of a range. More keeps ranges
/// narrow, and adds a case to every operation.
const MAX_OUTLIERS: usize = 3;
/// An integer is far off if it makes the range this many times as wide. Less saves bits, and mistakes the
/// sparse end of a sample for outliers.
const OUTLIER_FACTOR: i128 = 64;
/// A set with fewer candidates always has a bit for each. Bits make each step local, and slots are far fewer
/// but must be sorted.
const MIN_SLOTTED: usize = 1_500;

/// A shape for a variable. With `exact`, every reachable value has been seen.
pub(crate) fn guess(seen: &Summary, exact: bool) -> Shape {
    Guess { exact }.shape(seen, None, false)
}

struct Guess {
    exact: bool,
}

impl Guess {
    /// `peers` includes `seen`.
    fn shape(&self, seen: &Summary, peers: Option<&Summary>, optional: bool) -> Shape {
        let peers = peers.filter(|_| seen.varies() || optional);
        let mut shape = Shape { optional, instant: seen.instant, ..Shape::default() };
        shape.listed.extend(peers.unwrap_or(seen).atoms.iter().cloned());
        if !self.exact && seen.varies() && shape.listed.iter().any(|atom| atom.kind() == Kind::Bool) {
            shape.listed.extend([false, true].map(Value::Bool));
        }
        self.integers(peers.filter(|peers| peers.instant == seen.instant).unwrap_or(seen), &mut shape);
        shape.map = seen.map.as_ref().map(|map| self.map(map, peers.and_then(|peers| peers.map.as_ref())));
        shape.set =
            seen.set.as_deref().map(|set| self.set(set, peers.and_then(|peers| peers.set.as_deref())));

        // A few large values, such as the graphs that a run is started with, are better numbered.
        let few = seen.whole.len();
        let settled = self.exact || few == 1 || (seen.grown.rounds == 0 && few <= MAX_WHOLE / 2);
        if (1..=MAX_WHOLE).contains(&few)
            && settled
            && (few == 1 && !optional || shape.width() >= 4 * width_for(few as i128) + 12)
        {
            (shape.map, shape.set) = (None, None);
            shape.listed.extend(seen.whole.iter().cloned());
        }
        shape.listed.sort();
        shape.listed.dedup();
        shape
    }

    /// Adds the integers to `shape`: listed, or as a range beside its outliers.
    fn integers(&self, seen: &Summary, shape: &mut Shape) {
        let all: Vec<i128> = seen.integers.iter().map(|&integer| integer.into()).collect();
        let mut core = &all[..];
        while !seen.instant && core.len() > 2 && all.len() - core.len() < MAX_OUTLIERS {
            let (last, span) = (core.len() - 1, |part: &[i128]| part[part.len() - 1] - part[0] + 1);
            if span(core) > OUTLIER_FACTOR * span(&core[..last]).max(core[0].abs()) {
                core = &core[..last];
            } else if span(core) > OUTLIER_FACTOR * span(&core[1..]).max(core[last].abs()) {
                core = &core[1..];
            } else {
                break;
            }
        }
        let (Some(&least), Some(&greatest)) = (core.first(), core.last()) else { return };
        let (mut low, mut high) = (least, greatest);
        let (span, count) = (high - low + 1, core.len() as i128);
        let dense = count > 1 && span <= 2 * count;
        let fills = seen.instant
            || core.len() > MAX_LISTED_INTEGERS
            || !self.exact && (dense || seen.filled.rounds > 1);
        if fills && !self.exact {
            // Small numbers grow a little at a time: most are indices that soon reach their end.
            let room = |rounds: u32| {
                if rounds == 0 {
                    0
                } else {
                    (if span < 8 { 1 } else { span / 2 }) << (2 * (rounds - 1)).min(20)
                }
            };
            high += room(seen.raised.rounds);
            low -= room(seen.lowered.rounds);
            if least >= 0 && (low < 0 || seen.lowered.rounds > 0 && span > 16 && least < 1 << 16) {
                low = 0;
            }
        }
        let clamp = |bound: i128| bound.clamp(i64::MIN.into(), i64::MAX.into()) as i64;
        let (low, high) = (clamp(low), clamp(high));
        let mut listed = seen.integers.clone();
        if seen.instant || fills && high.abs_diff(low) >= MAX_LISTED_INTEGERS as u64 {
            shape.range = Some((low, high));
            listed.retain(|integer| !(low..=high).contains(integer));
        } else if fills {
            listed.extend(low..=high);
        }
        shape.listed.extend(listed.into_iter().map(Value::Int));
    }

    fn map(&self, seen: &MapSummary, peers: Option<&MapSummary>) -> MapShape {
        let source = peers.unwrap_or(seen);
        // The fields of a record differ in kind. The entries of a function are alike.
        let is_record = source.entries.keys().all(|key| key.kind() == Kind::Str) || is_tuple(source);
        let pooled = (!self.exact && !is_record).then(|| {
            source.entries.values().fold(Summary::default(), |mut pool, entry| {
                pool.absorb(entry);
                pool
            })
        });
        let shape_of = |(key, entry): (&Value, &Summary)| {
            let peers = pooled.as_ref().or_else(|| peers?.entries.get(key));
            (key.clone(), self.shape(entry, peers, seen.required.binary_search(key).is_err()))
        };
        let mut entries: Vec<(Value, Shape)> = seen.entries.iter().map(shape_of).collect();
        if let Some(pooled) = pooled.as_ref().filter(|_| seen.required.len() < seen.entries.len()) {
            let further: BTreeSet<Value> = if seen.sequence && source.sequence {
                let room =
                    if source.extended.rounds == 0 { 0 } else { 1 << (source.extended.rounds - 1).min(8) };
                (1..=source.entries.len() as i64 + room).map(Value::Int).collect()
            } else if seen.sequence {
                BTreeSet::new()
            } else {
                source.entries.keys().cloned().collect()
            };
            let new = further.into_iter().filter(|key| !seen.entries.contains_key(key));
            let like_the_others = self.pooled(pooled);
            entries.extend(new.map(|key| (key, like_the_others.clone())));
            entries.sort_by(|a, b| a.0.cmp(&b.0));
        }
        MapShape { sequence: seen.sequence, entries }
    }

    /// An optional shape for a position that only its peers have shown.
    fn pooled(&self, pooled: &Summary) -> Shape {
        let mut parts_only = Summary::default();
        parts_only.absorb(pooled);
        self.shape(&parts_only, None, true)
    }

    fn set(&self, seen: &SetSummary, peers: Option<&SetSummary>) -> SetShape {
        let source = peers.filter(|peers| !peers.timed).unwrap_or(seen);
        if seen.timed || source.members.len() >= MIN_SLOTTED {
            let slots = source.largest + source.enlarged.rounds as usize;
            let member = self.shape(&source.member, None, true);
            if seen.timed || 3 * slots * member.width() < source.members.len() {
                return SetShape::Slots(slots.max(1), Box::new(member));
            }
        }
        let mut members: BTreeSet<Value> = source.members.iter().cloned().collect();
        if !self.exact && source.member.map.is_none() && source.member.set.is_none() {
            let mut scalars = Shape::default();
            self.integers(&source.member, &mut scalars);
            members.extend(scalars.listed);
            if let Some((low, high)) =
                scalars.range.filter(|(low, high)| high.abs_diff(*low) < 8 * members.len() as u64)
            {
                members.extend((low..=high).map(Value::Int));
            }
        }
        SetShape::Members(members.into_iter().collect())
    }
}

/// Whether the maps are short sequences of one length whose items differ in kind.
fn is_tuple(map: &MapSummary) -> bool {
    let kinds = |entry: &Summary| {
        (
            entry.integers.is_empty(),
            entry.atoms.first().map(Value::kind),
            entry.map.is_none(),
            entry.set.is_none(),
        )
    };
    let mut each = map.entries.values().map(kinds);
    map.sequence
        && !map.required.is_empty()
        && each.next().is_some_and(|first| each.any(|other| other != first))
}
