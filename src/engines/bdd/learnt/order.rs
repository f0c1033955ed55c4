//! The order of the slots, and its improvement by measurement.
//!
//! The keys of the spec's arrays are taken to be its processes, and each has a *block* of levels. A slot that
//! names processes, in its path or in its message, lies in the block of one of them. Slots that differ only
//! in those names and in their messages' contents are a *family*, and choose alike: the sender, say, or the
//! receiver. Within a block, slots lie in the order in which they were made, so a new one moves no other.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;
use tlasym_tla::value::{Map, Value};

use super::diagram::{Diagrams, Set};
use super::shape::Shape;
use crate::runtime::{Context, Halt};

/// A level is a block, and then this many bits for the number of the slot.
const SLOT_BITS: u32 = 22;
pub(super) const MAX_SLOTS: usize = (1 << SLOT_BITS) - 1;

/// The blocks above and below those of the processes.
const TOP: u32 = 0;
const BOTTOM: u32 = u32::MAX >> SLOT_BITS;

/// The most names of one slot that it may be sorted by. More gives more orders to measure.
const NAMES: usize = 4;

/// The steps for each node after which a trial order is given up as a poor one.
const TRIAL_STEPS: u64 = 25;

/// The size in percent below which a new order is worth learning the relation again.
const WORTHWHILE: usize = 85;

/// Where the slots of a family go.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Choice {
    Block(u32),
    /// With the process at this position among those that the slot names, or else with the last.
    Named(usize),
}

/// A variable, the keys on the path that are no processes, and the fields of the message.
type Family = (usize, Vec<Value>, Vec<Value>);

#[derive(Clone)]
pub(super) struct Order {
    blocks: FxHashMap<Value, u32>,
    /// For each family, its choice and the most processes that one of its slots names.
    families: IndexMap<Family, (Choice, usize), FxBuildHasher>,
    /// For each slot, its family and the blocks of the processes that it names.
    slots: Vec<(usize, SmallVec<[u32; NAMES]>)>,
    /// The family to be tried next.
    cursor: usize,
}

/// The number of the slot at `level`.
#[inline(always)]
pub(super) fn slot_at(level: u32) -> usize {
    level as usize & MAX_SLOTS
}

impl Order {
    pub fn new<'s>(shapes: impl Iterator<Item = &'s Shape> + Clone) -> Order {
        let mut arrays: Vec<&Map> = Vec::new();
        for shape in shapes.clone() {
            shape.functions(&mut |map| arrays.extend((!map.is_record()).then_some(map)));
        }
        // Strings name processes where several variables have the same ones as keys.
        let roots =
            shapes.filter_map(|it| if let Shape::Fixed { example, .. } = it { Some(example) } else { None });
        let is_shared = |map: &&Map| roots.clone().filter(|other| other.keys() == map.keys()).count() > 1;
        arrays.extend(roots.clone().filter(is_shared));
        // The few coordinators go above the many that they coordinate.
        arrays.sort_by_key(|map| map.len());
        let mut blocks = FxHashMap::default();
        for key in arrays.into_iter().flat_map(Map::keys) {
            let block = (blocks.len() as u32 + 1).min(BOTTOM - 1);
            blocks.entry(key.clone()).or_insert(block);
        }
        Order { blocks, families: IndexMap::default(), slots: Vec::new(), cursor: 0 }
    }

    /// Places the next slot, which is for `key` in the part of `variable` at `path`.
    pub fn add_slot(&mut self, variable: usize, path: &[Value], key: Option<&Value>) {
        let (mut names, fields): (Vec<&Value>, Vec<&Value>) =
            path.iter().partition(|key| self.blocks.contains_key(key));
        let in_path = names.len();
        key.into_iter().for_each(|key| self.find_names(key, 2, &mut names));
        // A number in a message is more often a round or an index than a process.
        names[in_path..].sort_by_key(|name| matches!(name, Value::Int(_)));
        names.truncate(NAMES);
        let record = if let Some(Value::Map(map)) = key { map.keys().to_vec() } else { Vec::new() };
        let first = match (names.is_empty(), key) {
            (true, None) => Choice::Block(TOP),
            _ => Choice::Named(0),
        };
        let entry = self.families.entry((variable, fields.into_iter().cloned().collect(), record));
        self.slots.push((entry.index(), names.iter().map(|name| self.blocks[*name]).collect()));
        let most = &mut entry.or_insert((first, 0)).1;
        *most = names.len().max(*most);
    }

    fn find_names<'v>(&self, value: &'v Value, depth: usize, names: &mut Vec<&'v Value>) {
        match value {
            _ if self.blocks.contains_key(value) => names.push(value),
            Value::Map(map) if depth > 0 => {
                map.values().iter().for_each(|part| self.find_names(part, depth - 1, names));
            }
            _ => {}
        }
    }

    pub fn level(&self, slot: usize) -> u32 {
        let (family, named) = &self.slots[slot];
        let block = match self.families[*family].0 {
            Choice::Block(block) => block,
            Choice::Named(at) => named.get(at).or(named.last()).copied().unwrap_or(BOTTOM),
        };
        block << SLOT_BITS | slot as u32
    }

    /// Tries other choices, family by family, for about `budget` steps. If `roots`, which are all that
    /// `diagrams` has, get clearly smaller, moves them to the new order and says so.
    pub fn improve(
        &mut self,
        diagrams: &mut Diagrams,
        roots: &mut [Set],
        budget: u64,
        context: &Context,
    ) -> Result<bool, Halt> {
        let (mut order, mut best, mut spent, mut idle) = (self.clone(), None, 0, 0);
        while spent < budget && idle < order.families.len() {
            let family = self.cursor % order.families.len();
            (self.cursor, idle) = (family + 1, idle + 1);
            let (before, names) = order.families[family];
            let choices = (0..names).map(Choice::Named).chain([TOP, BOTTOM].map(Choice::Block));
            for choice in choices.filter(|choice| *choice != before) {
                context.checkpoint()?;
                let (from, sets) =
                    best.as_ref().map_or((&*diagrams, &*roots), |(it, sets): &(_, Vec<_>)| (it, sets));
                let kept = std::mem::replace(&mut order.families[family].0, choice);
                let limit = TRIAL_STEPS * from.len() as u64;
                let trial = from.reordered(sets, |level| order.level(slot_at(level)), limit);
                spent += trial.as_ref().map_or(limit, |(trial, _)| trial.work) + 3 * from.len() as u64;
                match trial.filter(|(trial, _)| 100 * trial.len() < 99 * from.len()) {
                    None => order.families[family].0 = kept,
                    smaller => (best, idle) = (smaller, 0),
                }
            }
        }
        let Some((smaller, sets)) = best.filter(|(it, _)| 100 * it.len() < WORTHWHILE * diagrams.len())
        else {
            return Ok(false);
        };
        let work = diagrams.work;
        (*diagrams, self.families) = (smaller, order.families);
        diagrams.work = work;
        roots.copy_from_slice(&sets);
        Ok(true)
    }
}
