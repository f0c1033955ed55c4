//! What has been learnt of the relation: a decision tree for each rule, and for each element that it picks.
//!
//! An inner node asks a [`Probe`] of a state. A leaf has the effects of the rule for every state that
//! answers its path alike. A *region* of slots is read by asking for its first slot that is not empty, then
//! for the next, until there is none. That stays true of the slots that are made later.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::diagram::{FLOOR, Fact};
use super::footprint::{Effect, Extent, Need};
use super::layout::{Layout, PRESENT};
use super::order::slot_at;
use super::teacher::Lesson;

/// The number of the region that has no slots.
pub(super) const NOWHERE: u32 = 0;

/// The answer that finds no slot filled.
pub(super) const NOTHING: Fact = Fact { level: FLOOR, value: 0 };

/// The two lists of no writes. The second ends those of a step that fails an `ACTION_CONSTRAINT`.
pub(super) const INSIDE: u32 = 0;
pub(super) const OUTSIDE: u32 = 1;

const NO_NODE: u32 = u32::MAX;

/// Asks for the first fact of `region` at level `from` or below, or in [`NOWHERE`] for that at `from`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Probe {
    pub region: u32,
    pub from: u32,
}

#[derive(Clone, Copy)]
pub(super) enum Node<T> {
    Unknown,
    Ask(Probe),
    Known(T),
}

/// Decision trees that only grow.
pub(super) struct Forest<T> {
    /// Each node with its first answer, and the child for that.
    nodes: Vec<(Node<T>, Fact, u32)>,
    edges: FxHashMap<(u32, Fact), u32>,
}

impl<T: Copy> Forest<T> {
    pub fn new() -> Self {
        Forest { nodes: Vec::new(), edges: FxHashMap::default() }
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.nodes[..]) + 17 * self.edges.capacity()
    }

    #[inline]
    pub fn plant(&mut self, node: Node<T>) -> u32 {
        self.nodes.push((node, NOTHING, NO_NODE));
        self.nodes.len() as u32 - 1
    }

    #[inline(always)]
    pub fn node(&self, node: u32) -> Node<T> {
        self.nodes[node as usize].0
    }

    #[inline]
    pub fn set(&mut self, node: u32, to: Node<T>) {
        self.nodes[node as usize].0 = to;
    }

    /// The child of `node` for `answer`, which is unknown if it is new.
    #[inline(always)]
    pub fn follow(&mut self, node: u32, answer: Fact) -> u32 {
        let fresh = self.nodes.len() as u32;
        let child = match &mut self.nodes[node as usize] {
            (_, first, child) if *child == NO_NODE => {
                (*first, *child) = (answer, fresh);
                fresh
            }
            (_, first, child) if *first == answer => return *child,
            _ => *self.edges.entry((node, answer)).or_insert(fresh),
        };
        if child == fresh { self.plant(Node::Unknown) } else { child }
    }
}

/// The slots of an [`Extent`] so far.
pub(super) struct Region {
    members: Vec<u64>,
    /// The least and the greatest of their levels.
    pub top: u32,
    pub bottom: u32,
    is_selection: bool,
}

impl Region {
    #[inline(always)]
    pub fn has(&self, level: u32) -> bool {
        let slot = slot_at(level);
        self.members.get(slot / 64).is_some_and(|word| word >> (slot % 64) & 1 == 1)
    }

    /// The first of `facts`, which are in order, that is in the region at level `from` or below.
    #[inline]
    pub fn first(&self, facts: &[Fact], from: u32) -> Fact {
        let later = &facts[facts.partition_point(|fact| fact.level < from.max(self.top))..];
        match later.iter().take_while(|fact| fact.level <= self.bottom).find(|fact| self.has(fact.level)) {
            Some(fact) if self.is_selection => Fact { value: PRESENT, ..*fact },
            found => found.copied().unwrap_or(NOTHING),
        }
    }

    /// Takes in the slots from number `start` on.
    fn extend(&mut self, extent: &Extent, layout: &Layout, start: usize) {
        for (number, slot) in layout.slots.iter().enumerate().skip(start) {
            if extent.leaves.iter().any(|leaves| leaves.contains(&slot.leaf))
                && extent.selection.as_ref().zip(slot.key.as_ref()).is_none_or(|(it, key)| it.admits(key))
            {
                self.members.resize(self.members.len().max(number / 64 + 1), 0);
                self.members[number / 64] |= 1 << (number % 64);
                let level = layout.order.level(number);
                (self.top, self.bottom) = (self.top.min(level), self.bottom.max(level));
            }
        }
    }
}

/// An [`Effect`], ready to be applied below any level and above it.
pub(super) struct Update {
    pub cleared: u32,
    /// For each write and for the end: its level, the list of the writes before it from the last back, and
    /// the list of it and those after it.
    pub cuts: Box<[(u32, u32, u32)]>,
}

/// The trees of one rule.
#[derive(Clone)]
pub(super) struct Roots {
    pub whole: u32,
    /// For each collection that it goes through: its region, and a node with a tree for each element.
    pub collections: Vec<(u32, u32)>,
}

pub(super) struct Trees {
    /// A leaf is a position in `leaves`.
    pub forest: Forest<u32>,
    pub roots: Vec<Roots>,
    /// For each leaf, positions in `updates`.
    pub leaves: IndexSet<Box<[u32]>, FxBuildHasher>,
    pub updates: IndexMap<(u32, u32), Update, FxBuildHasher>,
    pub regions: Vec<Region>,
    extents: IndexSet<Extent, FxBuildHasher>,
    /// How many slots every region has taken in.
    judged: usize,
    /// Lists of writes, each a fact and the rest. They are numbered from after [`OUTSIDE`].
    lists: IndexSet<(Fact, u32), FxBuildHasher>,
}

impl Trees {
    /// Knows nothing of so many rules.
    pub fn new(rules: usize, layout: &Layout) -> Trees {
        let mut forest = Forest::new();
        let roots = (0..rules)
            .map(|_| Roots { whole: forest.plant(Node::Unknown), collections: Vec::new() })
            .collect();
        let (leaves, updates, regions, extents, lists) = Default::default();
        let mut trees = Trees { forest, roots, leaves, updates, regions, extents, judged: 0, lists };
        trees.region(Extent::default(), layout);
        trees
    }

    pub fn bytes(&self) -> usize {
        let regions = self.regions.len() * (200 + self.judged / 8);
        self.forest.bytes()
            + regions
            + 64 * self.leaves.len()
            + 128 * self.updates.len()
            + 32 * self.lists.len()
    }

    /// Lets the regions take in the new slots. That must be done before a state that has them is probed.
    pub fn refresh(&mut self, layout: &Layout) {
        if self.judged < layout.slots.len() {
            for (region, extent) in self.regions.iter_mut().zip(&self.extents) {
                region.extend(extent, layout, self.judged);
            }
            self.judged = layout.slots.len();
        }
    }

    fn region(&mut self, extent: Extent, layout: &Layout) -> u32 {
        let (number, is_new) = self.extents.insert_full(extent);
        if is_new {
            let extent = &self.extents[number];
            let is_selection = extent.selection.is_some();
            let mut region = Region { members: Vec::new(), top: FLOOR, bottom: 0, is_selection };
            region.extend(extent, layout, 0);
            self.regions.push(region);
        }
        number as u32
    }

    /// The first write of a list, and the rest.
    #[inline(always)]
    pub fn head(&self, list: u32) -> Option<(Fact, u32)> {
        list.checked_sub(OUTSIDE + 1).map(|at| self.lists[at as usize])
    }

    /// The answer to `probe` in `facts`, which are in order.
    fn answer(&self, probe: Probe, facts: &[Fact]) -> Fact {
        match probe.region {
            NOWHERE => facts.binary_search_by_key(&probe.from, |it| it.level).map_or(NOTHING, |at| facts[at]),
            region => self.regions[region as usize].first(facts, probe.from),
        }
    }

    /// Adds to the tree at `root`, which is one of `rule`, what the state `witness` has taught.
    pub fn add(&mut self, rule: usize, root: u32, witness: &[Fact], lesson: Lesson, layout: &Layout) {
        let (mut node, mut asked) = (root, FxHashSet::default());
        while let Node::Ask(probe) = self.forest.node(node) {
            asked.insert(probe);
            node = self.forest.follow(node, self.answer(probe, witness));
        }
        debug_assert!(matches!(self.forest.node(node), Node::Unknown), "only what is unknown is taught");
        for need in lesson.needs {
            let mut probe = match need {
                Need::Slot(from) => Probe { region: NOWHERE, from },
                Need::All(extent) => Probe { region: self.region(extent, layout), from: 0 },
            };
            loop {
                let answer = self.answer(probe, witness);
                if asked.insert(probe) {
                    self.forest.set(node, Node::Ask(probe));
                    node = self.forest.follow(node, answer);
                }
                if probe.region == NOWHERE || answer == NOTHING {
                    break;
                }
                probe.from = answer.level + 1;
            }
        }
        let mut updates: Vec<u32> = lesson.effects.into_iter().map(|it| self.update(it, layout)).collect();
        updates.sort_unstable();
        updates.dedup();
        self.forest.set(node, Node::Known(self.leaves.insert_full(updates.into()).0 as u32));
        for leaf in lesson.collections {
            let region = self.region(Extent::of(leaf..leaf + 1), layout);
            if self.roots[rule].collections.iter().all(|(known, _)| *known != region) {
                self.roots[rule].collections.push((region, self.forest.plant(Node::Unknown)));
            }
        }
    }

    fn update(&mut self, Effect { cleared, writes, is_outside }: Effect, layout: &Layout) -> u32 {
        debug_assert!(writes.is_sorted_by(|a, b| a.level < b.level), "a slot is written once");
        let cleared = self.region(Extent { leaves: cleared, selection: None }, layout);
        let mut push = |rest, fact: &Fact| self.lists.insert_full((*fact, rest)).0 as u32 + OUTSIDE + 1;
        let (mut cuts, mut above) = (Vec::new(), if is_outside { OUTSIDE } else { INSIDE });
        for fact in &writes {
            cuts.push((fact.level, above, INSIDE));
            above = push(above, fact);
        }
        cuts.push((FLOOR, above, INSIDE));
        let entry = self.updates.entry((cleared, above));
        let number = entry.index() as u32;
        entry.or_insert_with(|| {
            for (at, fact) in writes.iter().enumerate().rev() {
                cuts[at].2 = push(cuts[at + 1].2, fact);
            }
            Update { cleared, cuts: cuts.into() }
        });
        number
    }
}
