//! Results remembered by what they depended on.
//!
//! An action or a predicate mostly reads a few small parts of a state. Each has a decision tree: an
//! inner node probes one part of the state, and a leaf is the result for every state that answers
//! its path's probes alike. A state that reaches a leaf needs no evaluation, and no values at all.
//! A tree grows only while its leaves are found again often enough to pay for the tracking.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};
use tlasym_tla::eval::Read;

use super::cache::Index;
use super::codec::Codec;
use super::probes::Probes;
use super::rewrites::Rewrites;
use super::store::{self, Full, Id, MISSING};

/// The most nodes, edges and changes that one thread remembers before it starts afresh.
const MAX_ENTRIES: usize = 1 << 20;

/// The most probes on a path.
const MAX_PROBES: usize = 48;

/// The most probes into one variable, on a path that has too many.
const PROBES_A_VARIABLE: usize = 6;

/// What tracking one evaluation costs, where finding a leaf again earns 1.
const PRICE: u32 = 4;

/// What a tree may spend at first, and the most that it may save up.
const FIRST_CREDIT: u32 = 500 * PRICE;
const MAX_CREDIT: u32 = 20_000 * PRICE;

/// An inner node by its position, a leaf by the complement of its position, or `ABSENT`.
type Link = i32;

const ABSENT: Link = Link::MAX;

/// The decision tree of one action or expression.
pub(super) struct Tree {
    root: Link,
    generation: u32,
    credit: u32,
    misses: u64,
}

impl Default for Tree {
    fn default() -> Tree {
        Tree { root: ABSENT, generation: 0, credit: FIRST_CREDIT, misses: 0 }
    }
}

/// One word of a leaf for an action.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Change {
    /// A variable and its new value.
    Set(u32, Id),
    /// A variable and the number of its rewrite.
    Patch(u32, u32),
    /// The start of a successor.
    Another,
    /// The end of the leaf.
    End,
}

/// The leaf of an action without successors.
pub(super) const DISABLED: u32 = 0;

struct Inner {
    probe: u32,
    /// The first few answers. Further ones are in [`Memo::edges`].
    edges: [(Id, Link); 3],
}

/// The trees of one thread.
pub(super) struct Memo {
    generation: u32,
    inner: Vec<Inner>,
    edges: Index,
    pub probes: Probes,
    width: usize,
    /// Room for the probes on one path.
    path: Vec<u32>,
    /// The leaves of expressions and of actions.
    values: IndexSet<Id, FxBuildHasher>,
    changes: Vec<Change>,
    pub rewrites: Rewrites,
    pub hits: u64,
    pub misses: u64,
    /// Whether a leaf keeps every successor, so that they can be counted.
    pub keeps_repeats: bool,
}

impl Memo {
    /// A memo for states of `width` variables.
    pub fn new(width: usize) -> Memo {
        Memo {
            generation: 0,
            inner: Vec::new(),
            edges: Index::default(),
            probes: Probes::new(width),
            width,
            path: Vec::new(),
            values: IndexSet::default(),
            changes: vec![Change::End],
            rewrites: Rewrites::default(),
            hits: 0,
            misses: 0,
            keeps_repeats: false,
        }
    }

    /// Forgets everything if too much is remembered. No leaf found earlier may be used afterwards.
    pub fn trim(&mut self) {
        if self.inner.len() + self.edges.len() + self.changes.len() / 2 + self.probes.size() > MAX_ENTRIES {
            *self = Memo {
                generation: self.generation + 1,
                hits: self.hits,
                misses: self.misses,
                keeps_repeats: self.keeps_repeats,
                ..Memo::new(self.width)
            };
        }
    }

    #[inline(always)]
    fn follow(&self, node: Link, answer: Id) -> Link {
        let [first, second, third] = self.inner[node as usize].edges;
        if first.0 == answer {
            first.1
        } else if second.0 == answer {
            second.1
        } else if third.0 == answer || third.1 == ABSENT {
            third.1
        } else {
            self.edges.get(node as u32, answer).map_or(ABSENT, |link| link as Link)
        }
    }

    /// The leaf that `states`, the current one and then the next, reach.
    #[inline(always)]
    pub fn find(&mut self, tree: &mut Tree, states: &[Id], codec: &mut Codec) -> Option<u32> {
        let (mut link, mut depth) = (if tree.generation == self.generation { tree.root } else { ABSENT }, 0);
        while link >= 0 {
            if link == ABSENT {
                self.misses += 1;
                return None;
            }
            let answer = self.probes.answer(self.inner[link as usize].probe, states, codec);
            (link, depth) = (self.follow(link, answer), depth + 1);
        }
        // A guard that fails at once saves too little to pay for deeper leaves.
        tree.credit += u32::from((depth > 2 || !link as u32 != DISABLED) && tree.credit < MAX_CREDIT);
        self.hits += 1;
        Some(!link as u32)
    }

    /// After a miss, whether to track the evaluation and add its result.
    pub fn wants(&self, tree: &mut Tree) -> bool {
        tree.misses += 1;
        // Without credit it tries ever more seldom.
        let rarity = 1 << (tree.misses.ilog2() / 2).saturating_sub(2);
        let wanted = tree.credit >= PRICE || tree.misses & (rarity - 1) == 0;
        tree.credit = tree.credit.saturating_sub(if wanted { PRICE } else { 0 });
        wanted
    }

    /// Adds `leaf` for all states that agree with `states` on `reads`. `states` must reach no leaf.
    pub fn add<'r>(
        &mut self,
        tree: &mut Tree,
        reads: impl Iterator<Item = &'r Read>,
        leaf: u32,
        states: &[Id],
        codec: &mut Codec,
    ) -> Result<(), Full> {
        if tree.generation != self.generation {
            (tree.root, tree.generation) = (ABSENT, self.generation);
        }
        let (mut path, mut last, mut link) = (std::mem::take(&mut self.path), None, tree.root);
        path.clear();
        while (0..ABSENT).contains(&link) {
            path.push(self.inner[link as usize].probe);
            let answer = self.probes.answer(self.inner[link as usize].probe, states, codec);
            (last, link) = (Some((link, answer)), self.follow(link, answer));
        }
        debug_assert_eq!(link, ABSENT, "a state reaches at most one leaf");
        let known = path.len();
        for read in reads {
            let probe = self.probes.number(read, codec)?;
            self.extend(&mut path, probe);
            if path.len() > 8 * MAX_PROBES {
                return Ok(());
            }
        }
        self.coarsen(&mut path, known, states, codec);
        if path.len() > MAX_PROBES {
            return Ok(());
        }
        let mut link = !(leaf as Link);
        for &probe in path[known..].iter().rev() {
            let first = (self.probes.answer(probe, states, codec), link);
            self.inner.push(Inner { probe, edges: [first, (MISSING, ABSENT), (MISSING, ABSENT)] });
            link = self.inner.len() as Link - 1;
        }
        self.path = path;
        match last {
            None => tree.root = link,
            Some((node, answer)) => {
                match self.inner[node as usize].edges.iter_mut().find(|edge| edge.1 == ABSENT) {
                    Some(edge) => *edge = (answer, link),
                    None => self.edges.insert(node as u32, answer, link as u32),
                }
            }
        }
        Ok(())
    }

    #[inline]
    fn extend(&self, path: &mut Vec<u32>, probe: u32) {
        if !path.iter().any(|&earlier| self.probes.settles(earlier, probe)) {
            path.push(probe);
        }
    }

    /// From `start` on, probes a variable whole where the path takes all its entries or is too long.
    /// The first probe into it stays, since that is often a guard.
    fn coarsen(&self, path: &mut Vec<u32>, start: usize, states: &[Id], codec: &mut Codec) {
        let mut index = start;
        while let Some(&probe) = path.get(index) {
            let variable = self.probes.target(probe).0;
            let (mut probes, mut entries, mut earlier) = (0, 0, false);
            for (at, &other) in path.iter().enumerate() {
                let (target, is_entry) = self.probes.target(other);
                if target == variable {
                    (probes, entries, earlier) =
                        (probes + 1, entries + usize::from(is_entry), earlier || at < index);
                }
            }
            let takes_all = entries >= 3
                && store::is_node(states[variable])
                && entries >= codec.node(states[variable]).items().len();
            if earlier && (takes_all || path.len() > MAX_PROBES && probes > PROBES_A_VARIABLE) {
                let later = path.split_off(index);
                path.push(variable as u32);
                path.extend(later.into_iter().filter(|&other| self.probes.target(other).0 != variable));
            }
            index += 1;
        }
    }

    /// The leaf for an expression with this value. It is never [`DISABLED`].
    pub fn value_leaf(&mut self, value: Id) -> u32 {
        self.values.insert_full(value).0 as u32 + 1
    }

    #[inline]
    pub fn value(&self, leaf: u32) -> Id {
        self.values[leaf as usize - 1]
    }

    /// The leaf for an action with these changes. Of successors that are made alike it keeps the first.
    pub fn action_leaf(&mut self, changes: &[Change]) -> u32 {
        if changes.is_empty() {
            return DISABLED;
        }
        let leaf = self.changes.len() as u32;
        let mut seen = FxHashSet::default();
        for successor in changes.chunk_by(|_, change| *change != Change::Another) {
            if successor.len() == changes.len() || self.keeps_repeats || seen.insert(successor) {
                self.changes.extend_from_slice(successor);
            }
        }
        self.changes.push(Change::End);
        leaf
    }

    /// Appends to `successors` those that an action's `leaf` gives `state`, and counts them.
    pub fn replay(
        &mut self,
        leaf: u32,
        state: &[Id],
        successors: &mut Vec<Id>,
        codec: &mut Codec,
    ) -> Result<usize, Full> {
        let (mut count, mut start) = (0, 0);
        for change in &self.changes[leaf as usize..] {
            match *change {
                Change::Set(variable, value) => successors[start + variable as usize] = value,
                Change::Patch(variable, number) => {
                    let value = &mut successors[start + variable as usize];
                    *value = self.rewrites.apply(number, *value, codec)?;
                }
                Change::Another => {
                    (count, start) = (count + 1, successors.len());
                    successors.extend_from_slice(state);
                }
                Change::End => break,
            }
        }
        Ok(count)
    }
}
