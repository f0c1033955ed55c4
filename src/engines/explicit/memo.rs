//! Results remembered by what they depended on.
//!
//! An action or a predicate mostly reads a few small parts of a state. Each has a decision tree: an
//! inner node probes one part of the state, and a leaf is the result for every state that answers
//! its path's probes alike. A state that reaches a leaf needs no evaluation, and no values at all.
//! A tree grows only while its leaves are found again often enough to pay for the watching.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;
use tlasym_tla::eval::{Edit, Patch, Read, Sense};

use super::cache::{Cache, pair};
use super::codec::Codec;
use super::store::{self, Full, Id, MISSING, SEQUENCE, SET};

/// The most nodes, edges and changes that one thread remembers before it starts afresh.
const MAX_ENTRIES: usize = 1 << 20;

/// The most probes on a path.
const MAX_PROBES: usize = 48;

/// What watching one evaluation costs, where finding a leaf again earns 1.
const PRICE: u32 = 3;

/// What a tree may spend at first, and the most that it may save up.
const FIRST_CREDIT: u32 = 500 * PRICE;
const MAX_CREDIT: u32 = 20_000 * PRICE;

type Path = SmallVec<[Id; 2]>;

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
#[derive(Clone, Copy)]
pub(super) enum Change {
    /// A variable and its new value.
    Set(u32, Id),
    /// A variable and the number of a patch.
    Patch(u32, u32),
    /// The end of a successor.
    Emit,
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

struct Probe {
    variable: u32,
    sense: Sense,
    /// Each key, with the shape in which it was last sought and its position there.
    path: SmallVec<[(Id, Id, u32); 2]>,
}

/// The trees of one thread.
pub(super) struct Memo {
    generation: u32,
    inner: Vec<Inner>,
    edges: FxHashMap<u64, Link>,
    probes: Vec<Probe>,
    probe_numbers: FxHashMap<(u32, Sense, Path), u32>,
    /// By probe, the moment when it was last answered, and the answer.
    answers: Vec<(u32, Id)>,
    moment: u32,
    /// The leaves of expressions and of actions.
    values: IndexSet<Id, FxBuildHasher>,
    changes: Vec<Change>,
    patches: IndexSet<(Path, Edit, Id), FxBuildHasher>,
    patched: Cache<Id>,
    pub hits: u64,
    pub misses: u64,
}

impl Memo {
    pub fn new() -> Memo {
        Memo {
            generation: 0,
            inner: Vec::new(),
            edges: FxHashMap::default(),
            probes: Vec::new(),
            probe_numbers: FxHashMap::default(),
            answers: Vec::new(),
            moment: 1,
            values: IndexSet::default(),
            changes: vec![Change::End],
            patches: IndexSet::default(),
            patched: Cache::new(17),
            hits: 0,
            misses: 0,
        }
    }

    /// Must be called whenever the states that are probed change.
    #[inline]
    pub fn move_on(&mut self) {
        self.moment = self.moment.wrapping_add(1);
        if self.moment == 0 {
            self.answers.fill((0, MISSING));
            self.moment = 1;
        }
    }

    /// Forgets everything if too much is remembered. No leaf found earlier may be used afterwards.
    pub fn trim(&mut self) {
        if self.inner.len() + self.edges.len() + self.changes.len() / 2 + 4 * self.probes.len() > MAX_ENTRIES
        {
            *self =
                Memo { generation: self.generation + 1, hits: self.hits, misses: self.misses, ..Memo::new() };
        }
    }

    #[inline]
    fn answer(&mut self, probe: u32, states: &[Id], codec: &Codec) -> Id {
        match self.answers[probe as usize] {
            (moment, answer) if moment == self.moment => answer,
            _ => {
                let answer = self.probes[probe as usize].answer(states, codec);
                self.answers[probe as usize] = (self.moment, answer);
                answer
            }
        }
    }

    #[inline]
    fn follow(&self, node: Link, answer: Id) -> Link {
        let [first, second, third] = self.inner[node as usize].edges;
        if first.0 == answer {
            first.1
        } else if second.0 == answer {
            second.1
        } else if third.0 == answer || third.1 == ABSENT {
            third.1
        } else {
            self.edges.get(&pair(node as u32, answer)).copied().unwrap_or(ABSENT)
        }
    }

    /// The leaf that `states`, the current one and then the next, reach.
    #[inline]
    pub fn find(&mut self, tree: &mut Tree, states: &[Id], codec: &Codec) -> Option<u32> {
        let (mut link, mut depth) = (if tree.generation == self.generation { tree.root } else { ABSENT }, 0);
        while link >= 0 {
            if link == ABSENT {
                self.misses += 1;
                return None;
            }
            let answer = self.answer(self.inner[link as usize].probe, states, codec);
            (link, depth) = (self.follow(link, answer), depth + 1);
        }
        // A guard that fails at once saves too little to pay for deeper leaves.
        tree.credit += u32::from((depth > 1 || !link as u32 != DISABLED) && tree.credit < MAX_CREDIT);
        self.hits += 1;
        Some(!link as u32)
    }

    /// After a miss, whether to watch the evaluation and add its result.
    pub fn wants(&self, tree: &mut Tree) -> bool {
        tree.misses += 1;
        // Without credit it tries ever more seldom.
        let rarity = (tree.misses.isqrt() / 16 + 1).next_power_of_two();
        let wanted = tree.credit >= PRICE || tree.misses.is_multiple_of(rarity);
        tree.credit = tree.credit.saturating_sub(if wanted { PRICE } else { 0 });
        wanted
    }

    /// Adds `leaf` for all states that agree with `states` on `reads`. `states` must reach no leaf.
    pub fn add(
        &mut self,
        tree: &mut Tree,
        reads: &[Read],
        leaf: u32,
        states: &[Id],
        codec: &mut Codec,
    ) -> Result<(), Full> {
        if tree.generation != self.generation {
            (tree.root, tree.generation) = (ABSENT, self.generation);
        }
        let (mut path, mut last, mut link) = (SmallVec::<[u32; 16]>::new(), None, tree.root);
        while (0..ABSENT).contains(&link) {
            path.push(self.inner[link as usize].probe);
            let answer = self.answer(self.inner[link as usize].probe, states, codec);
            (last, link) = (Some((link, answer)), self.follow(link, answer));
        }
        let known = path.len();
        for read in reads {
            let probe = self.probe(read, codec)?;
            if !path
                .iter()
                .any(|&earlier| self.probes[earlier as usize].settles(&self.probes[probe as usize]))
            {
                path.push(probe);
            }
            if path.len() > MAX_PROBES {
                return Ok(());
            }
        }
        let mut link = !(leaf as Link);
        for &probe in path[known..].iter().rev() {
            let first = (self.answer(probe, states, codec), link);
            self.inner.push(Inner { probe, edges: [first, (MISSING, ABSENT), (MISSING, ABSENT)] });
            link = self.inner.len() as Link - 1;
        }
        match last {
            None => tree.root = link,
            Some((node, answer)) => {
                match self.inner[node as usize].edges.iter_mut().find(|edge| edge.1 == ABSENT) {
                    Some(edge) => *edge = (answer, link),
                    None => drop(self.edges.insert(pair(node as u32, answer), link)),
                }
            }
        }
        Ok(())
    }

    fn probe(&mut self, read: &Read, codec: &mut Codec) -> Result<u32, Full> {
        let path: Path = read.path.iter().map(|key| codec.encode(key)).collect::<Result<_, _>>()?;
        let number =
            self.probe_numbers.entry((read.variable, read.sense, path)).or_insert_with_key(|(_, _, path)| {
                let path = path.iter().map(|&key| (key, SET, u32::MAX)).collect();
                self.probes.push(Probe { variable: read.variable, sense: read.sense, path });
                self.answers.push((0, MISSING));
                self.probes.len() as u32 - 1
            });
        Ok(*number)
    }

    /// The leaf for an expression with this value. It is never [`DISABLED`].
    pub fn value_leaf(&mut self, value: Id) -> u32 {
        self.values.insert_full(value).0 as u32 + 1
    }

    #[inline]
    pub fn value(&self, leaf: u32) -> Id {
        self.values[leaf as usize - 1]
    }

    /// The leaf for an action with these changes.
    pub fn action_leaf(&mut self, changes: &[Change]) -> u32 {
        if changes.is_empty() {
            return DISABLED;
        }
        let leaf = self.changes.len() as u32;
        self.changes.extend(changes.iter().chain([&Change::End]));
        leaf
    }

    pub fn patch(&mut self, patch: &Patch, codec: &mut Codec) -> Result<u32, Full> {
        let path = patch.path.iter().map(|key| codec.encode(key)).collect::<Result<_, _>>()?;
        Ok(self.patches.insert_full((path, patch.edit, codec.encode(&patch.operand)?)).0 as u32)
    }

    /// Appends to `successors` those that an action's `leaf` gives `state`, and counts them.
    pub fn replay(
        &mut self,
        leaf: u32,
        state: &[Id],
        successors: &mut Vec<Id>,
        codec: &mut Codec,
    ) -> Result<usize, Full> {
        let (mut count, mut start) = (0, successors.len());
        successors.extend_from_slice(state);
        for change in &self.changes[leaf as usize..] {
            match *change {
                Change::Set(variable, value) => successors[start + variable as usize] = value,
                Change::Patch(variable, number) => {
                    let value = &mut successors[start + variable as usize];
                    let key = pair(*value, number);
                    *value = match self.patched.get(key) {
                        Some(&new) => new,
                        None => {
                            let (path, edit, operand) = &self.patches[number as usize];
                            let new = codec.edited(*value, path, *edit, *operand)?;
                            self.patched.insert(key, new);
                            new
                        }
                    };
                }
                Change::Emit => {
                    (count, start) = (count + 1, successors.len());
                    successors.extend_from_slice(state);
                }
                Change::End => break,
            }
        }
        successors.truncate(start);
        Ok(count)
    }
}

impl Probe {
    fn answer(&mut self, states: &[Id], codec: &Codec) -> Id {
        let mut part = states[self.variable as usize];
        for (key, shape, position) in &mut self.path {
            if !store::is_node(part) {
                return MISSING;
            }
            let node = codec.store.node(part);
            if node.shape != *shape {
                (*shape, *position) = (node.shape, codec.position(node, *key).try_into().unwrap_or(u32::MAX));
            }
            part = node.get(*position as usize);
        }
        match self.sense {
            Sense::Value => part,
            Sense::Form if part == MISSING => part,
            Sense::Form => match store::is_node(part).then(|| codec.store.node(part).shape) {
                Some(shape @ (SET | SEQUENCE)) => shape,
                _ => 1,
            },
        }
    }

    /// Whether its answer decides that of `other`.
    fn settles(&self, other: &Probe) -> bool {
        let leads_to_it = self.variable == other.variable
            && self.path.len() <= other.path.len()
            && self.path.iter().zip(&other.path).all(|(mine, theirs)| mine.0 == theirs.0);
        leads_to_it
            && (self.sense == Sense::Value
                || self.sense == other.sense && self.path.len() == other.path.len())
    }
}
