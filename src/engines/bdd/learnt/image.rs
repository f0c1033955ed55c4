//! The image of a set under a rule, in one pass that learns what it lacks.
//!
//! The pass goes down the diagram and the rule's tree together. A probe of a slot above is answered from the
//! path so far, and one of a slot below waits until the path gets there. Where the tree is unknown, the path
//! and any way on from it are a state of the set, and the evaluator is run on that. At a leaf the writes
//! below are made at once, and those above on the way back up.
//!
//! So the result for a node of the diagram and a node of the tree depends only on the answers taken from the
//! path. It is remembered under those, which is where all gain over listing the states comes from.

use rustc_hash::FxHashMap;

use super::diagram::{Diagrams, EMPTY, FLOOR, Fact, Set};
use super::layout::{Layout, PRESENT};
use super::order::slot_at;
use super::teacher::{Stop, Teacher};
use super::trees::{Forest, INSIDE, NOTHING, NOWHERE, Node, OUTSIDE, Probe, Trees};
use crate::runtime::{Context, Halt};

/// The steps between two looks at the limits.
const POLL_INTERVAL: u64 = 1 << 14;

/// About how many steps on the diagrams take as long as one evaluation.
const EVALUATION_STEPS: u64 = 50;

/// What remains to be done to a set: the list of writes, and the region to be emptied.
type Pending = (u32, u32);

const DONE: Pending = (INSIDE, NOWHERE);

/// The relation as far as it is known, and the sets that it works on.
pub(super) struct Relation<'m> {
    pub diagrams: Diagrams,
    pub layout: Layout,
    pub teacher: Teacher<'m>,
    pub trees: Trees,
    pub context: &'m Context,
    /// By slot, its value on the path.
    values: Vec<u32>,
    next_poll: u64,
}

/// A tree to be gone through, or the elements in a region with the node that has their trees.
#[derive(Clone, Copy)]
struct Guide {
    node: u32,
    elements: u32,
}

struct Pass<'r, 'm> {
    relation: &'r mut Relation<'m>,
    rule: usize,
    /// Whether it gives the states that have a step, in place of their successors.
    wants_sources: bool,
    /// The root of the tree being gone through, and the level of its element.
    tree: (u32, Option<u32>),
    path: Vec<Fact>,
    /// Stacks, on which each call leaves the probes that it answered from the path, and its results.
    asked: Vec<Probe>,
    results: Vec<(Pending, Set)>,
    /// A stack of the results for the nodes being built, each with its value at that level.
    arrivals: Vec<(Pending, u32, Set)>,
    /// By set and node, a tree of the answers taken from the path. Its leaves are ranges in `stored`.
    memo_roots: FxHashMap<(Set, u32), u32>,
    memo: Forest<(u32, u32)>,
    stored: Vec<(Pending, Set)>,
    written: FxHashMap<(Set, Pending), Set>,
}

impl<'m> Relation<'m> {
    pub fn new(layout: Layout, teacher: Teacher<'m>, context: &'m Context) -> Self {
        let (diagrams, trees) = (Diagrams::new(), Trees::new(teacher.rules(), &layout));
        Relation { diagrams, layout, teacher, trees, context, values: Vec::new(), next_poll: 0 }
    }

    pub fn forget(&mut self) {
        self.trees = Trees::new(self.teacher.rules(), &self.layout);
    }

    /// Fails if the search must stop, or would outgrow its memory with `further` bytes.
    pub fn checkpoint(&self, further: usize) -> Result<(), Halt> {
        // A table that doubles holds its old and its new self at once.
        let bytes = (self.diagrams.bytes() + self.trees.bytes() + self.layout.bytes() + further) / 2 * 3;
        let is_full = self.diagrams.is_full() || self.trees.bytes().max(further) >> 35 > 0;
        if is_full || (1..bytes).contains(&self.context.memory) {
            return Err(Halt::OutOfMemory);
        }
        self.context.checkpoint()
    }

    /// The successors of `set` by an action: through steps within the action constraints, and through others.
    pub fn image(&mut self, action: usize, set: Set) -> Result<[Set; 2], Stop> {
        self.apply(action, set, false)
    }

    /// The states of `set` in which an action has no step, or a predicate is true.
    pub fn sift(&mut self, rule: usize, set: Set) -> Result<Set, Stop> {
        self.apply(rule, set, true).map(|[rest, _]| rest)
    }

    fn apply(&mut self, rule: usize, set: Set, sifts: bool) -> Result<[Set; 2], Stop> {
        loop {
            match self.attempt(rule, set, sifts) {
                Err(Stop::Relearn) => self.forget(),
                result => return result,
            }
        }
    }

    /// The first pass is without a pick, and so finds all collections that the later ones must go through.
    fn attempt(&mut self, rule: usize, mut set: Set, sifts: bool) -> Result<[Set; 2], Stop> {
        self.trees.refresh(&self.layout);
        self.values.resize(self.layout.slots.len(), 0);
        let (mut images, mut next) = ([EMPTY; 2], Some((NOWHERE, self.trees.roots[rule].whole)));
        for collection in 0.. {
            let Some((elements, node)) = next.filter(|_| set != EMPTY) else { break };
            let found = Pass::run(self, rule, sifts, set, Guide { node, elements })?;
            if sifts {
                set = self.diagrams.minus(set, found[0]);
            } else {
                images = [0, 1].map(|side| self.diagrams.union(images[side], found[side]));
            }
            next = self.trees.roots[rule].collections.get(collection).copied();
        }
        Ok(if sifts { [set, EMPTY] } else { images })
    }
}

impl<'r, 'm> Pass<'r, 'm> {
    fn run(
        relation: &'r mut Relation<'m>,
        rule: usize,
        wants_sources: bool,
        set: Set,
        guide: Guide,
    ) -> Result<[Set; 2], Stop> {
        let (path, asked, results, arrivals, memo_roots, stored, written) = Default::default();
        let (tree, memo) = ((guide.node, None), Forest::new());
        let mut pass = Pass {
            relation,
            rule,
            wants_sources,
            tree,
            path,
            asked,
            results,
            arrivals,
            memo_roots,
            memo,
            stored,
            written,
        };
        let outcome = pass.walk(set, guide);
        pass.path.iter().for_each(|fact| pass.relation.values[slot_at(fact.level)] = 0);
        outcome?;
        let mut images = [EMPTY; 2];
        for ((list, _), set) in std::mem::take(&mut pass.results) {
            let (list, set) = pass.lift(list, set, 0);
            let side = usize::from(list == OUTSIDE);
            images[side] = pass.relation.diagrams.union(images[side], set);
        }
        Ok(images)
    }

    #[inline(always)]
    fn answer(&self, Probe { region, from }: Probe) -> Fact {
        match (region, self.relation.values.get(slot_at(from))) {
            (NOWHERE, None | Some(0)) => NOTHING,
            (NOWHERE, Some(&value)) => Fact { level: from, value },
            _ => self.relation.trees.regions[region as usize].first(&self.path, from),
        }
    }

    /// The least and the greatest level that `probe` looks at.
    #[inline(always)]
    fn span(&self, Probe { region, from }: Probe) -> (u32, u32) {
        if region == NOWHERE {
            return (from, from);
        }
        let region = &self.relation.trees.regions[region as usize];
        (from.max(region.top), region.bottom)
    }

    /// Leaves the results for the states that begin with the path and go on in `set`, which is not empty.
    /// Their writes at the level of `set` and below have been made.
    fn walk(&mut self, set: Set, mut guide: Guide) -> Result<(), Stop> {
        let level = self.relation.diagrams.level(set);
        if guide.elements != NOWHERE && self.relation.trees.regions[guide.elements as usize].bottom < level {
            return Ok(());
        }
        while guide.elements == NOWHERE {
            match self.relation.trees.forest.node(guide.node) {
                Node::Unknown => self.learn(set)?,
                Node::Known(leaf) => return self.arrive(set, leaf as usize),
                Node::Ask(probe) => {
                    let (answer, (top, bottom)) = (self.answer(probe), self.span(probe));
                    if answer == NOTHING && bottom >= level.max(top) {
                        break;
                    }
                    self.asked.push(probe);
                    guide.node = self.relation.trees.forest.follow(guide.node, answer);
                }
            }
        }

        let start = self.asked.len();
        let mut memo =
            *self.memo_roots.entry((set, guide.node)).or_insert_with(|| self.memo.plant(Node::Unknown));
        while let Node::Ask(probe) = self.memo.node(memo) {
            self.asked.push(probe);
            memo = self.memo.follow(memo, self.answer(probe));
        }
        if let Node::Known((from, to)) = self.memo.node(memo) {
            self.results.extend_from_slice(&self.stored[from as usize..to as usize]);
            return Ok(());
        }
        let (known, first) = (self.asked.len(), self.results.len());
        self.descend(set, guide, start)?;
        for at in known..self.asked.len() {
            self.memo.set(memo, Node::Ask(self.asked[at]));
            memo = self.memo.follow(memo, self.answer(self.asked[at]));
        }
        let from = self.stored.len() as u32;
        self.stored.extend_from_slice(&self.results[first..]);
        self.memo.set(memo, Node::Known((from, self.stored.len() as u32)));
        Ok(())
    }

    /// [`Self::walk`] for each value of the first slot of `set`. The probes from `start` on stay distinct.
    fn descend(&mut self, set: Set, guide: Guide, start: usize) -> Result<(), Stop> {
        let (level, first) = (self.relation.diagrams.level(set), self.arrivals.len());
        debug_assert_ne!(level, FLOOR, "no probe waits below the last slot");
        let is_element = self.relation.trees.regions[guide.elements as usize].has(level);
        let mut rest = set;
        while rest != EMPTY {
            self.poll()?;
            let (node, asked, results) =
                (self.relation.diagrams.node(rest), self.asked.len(), self.results.len());
            let value = if node.fact.level == level { node.fact.value } else { 0 };
            if value == 0 {
                self.walk(std::mem::take(&mut rest), guide)?;
            } else {
                self.path.push(node.fact);
                self.relation.values[slot_at(level)] = value;
                self.walk(node.down, guide)?;
                if is_element {
                    let root = self.relation.trees.forest.follow(guide.node, Fact { level, value: PRESENT });
                    self.tree = (root, Some(level));
                    self.walk(node.down, Guide { node: root, elements: NOWHERE })?;
                }
                self.relation.values[slot_at(level)] = 0;
                self.path.pop();
                rest = node.right;
            }

            let mut kept = asked;
            for at in asked..self.asked.len() {
                let probe = self.asked[at];
                if self.span(probe).0 < level && !self.asked[start..kept].contains(&probe) {
                    self.asked[kept] = probe;
                    kept += 1;
                }
            }
            self.asked.truncate(kept);
            for at in results..self.results.len() {
                let ((list, cleared), set) = self.results[at];
                let (list, set) = self.lift(list, set, level + 1);
                let region = &self.relation.trees.regions[cleared as usize];
                let (value, list) = match self.relation.trees.head(list) {
                    Some((write, rest)) if write.level == level => (write.value, rest),
                    _ => (if region.has(level) { 0 } else { value }, list),
                };
                self.arrivals.push(((list, if region.top < level { cleared } else { NOWHERE }), value, set));
            }
            self.results.truncate(results);
        }
        self.gather(level, first);
        Ok(())
    }

    /// Turns the arrivals from `first` on into one result for each pending effect.
    fn gather(&mut self, level: u32, first: usize) {
        let (arrivals, diagrams) = (&mut self.arrivals[first..], &mut self.relation.diagrams);
        // A node is built from the right: the empty slot, then from the greatest value down.
        arrivals.sort_unstable_by_key(|&(pending, value, set)| (pending, value.wrapping_neg(), set));
        for alike in arrivals.chunk_by(|a, b| a.0 == b.0) {
            let built = alike.chunk_by(|a, b| a.1 == b.1).fold(EMPTY, |right, same| {
                let (value, down) = (same[0].1, same.iter().fold(EMPTY, |all, it| diagrams.union(all, it.2)));
                if value == 0 { down } else { diagrams.make(Fact { level, value }, down, right) }
            });
            self.results.push((alike[0].0, built));
        }
        diagrams.work += arrivals.len() as u64;
        self.arrivals.truncate(first);
    }

    /// Makes the writes of `list` at level `from` or below, all of which lie above `set`.
    #[inline]
    fn lift(&mut self, mut list: u32, mut set: Set, from: u32) -> (u32, Set) {
        while let Some((write, rest)) = self.relation.trees.head(list).filter(|(it, _)| it.level >= from) {
            (list, set) = (rest, self.prepend(write, set));
        }
        (list, set)
    }

    #[inline]
    fn prepend(&mut self, write: Fact, set: Set) -> Set {
        if write.value == 0 { set } else { self.relation.diagrams.make(write, set, EMPTY) }
    }

    /// Leaves the results of a leaf for `set`.
    #[inline]
    fn arrive(&mut self, set: Set, leaf: usize) -> Result<(), Stop> {
        let (level, count) = (self.relation.diagrams.level(set), self.relation.trees.leaves[leaf].len());
        if self.wants_sources {
            self.results.extend((count > 0).then_some((DONE, set)));
            return Ok(());
        }
        for at in 0..count {
            self.poll()?;
            let update = &self.relation.trees.updates[self.relation.trees.leaves[leaf][at] as usize];
            let (_, above, below) = update.cuts[update.cuts.partition_point(|cut| cut.0 < level)];
            let cleared = update.cleared;
            let written = self.write(set, (below, cleared));
            self.results.push(((above, cleared), written));
        }
        Ok(())
    }

    /// `set` with the region emptied, and then the writes made. Their list is from the top down.
    fn write(&mut self, set: Set, (list, cleared): Pending) -> Set {
        let (node, trees) = (self.relation.diagrams.node(set), &self.relation.trees);
        let (level, region) = (node.fact.level, &trees.regions[cleared as usize]);
        let (head, is_cleared) = (trees.head(list), region.has(level));
        match head {
            _ if set == EMPTY => return EMPTY,
            None if cleared == NOWHERE || region.bottom < level => return set,
            Some((write, rest)) if write.level < level => {
                let below = self.write(set, (rest, cleared));
                return self.prepend(write, below);
            }
            _ => {}
        }
        if let Some(&known) = self.written.get(&(set, (list, cleared))) {
            return known;
        }
        self.relation.diagrams.work += 1;
        let result = if is_cleared || head.is_some_and(|(write, _)| write.level == level) {
            let (diagrams, mut rest, mut merged) = (&mut self.relation.diagrams, set, EMPTY);
            while diagrams.level(rest) == level {
                merged = diagrams.union(merged, diagrams.node(rest).down);
                rest = diagrams.node(rest).right;
            }
            merged = diagrams.union(merged, rest);
            self.write(merged, (list, cleared))
        } else {
            let [down, right] = [node.down, node.right].map(|part| self.write(part, (list, cleared)));
            self.relation.diagrams.make(node.fact, down, right)
        };
        self.written.insert((set, (list, cleared)), result);
        result
    }

    #[cold]
    fn learn(&mut self, set: Set) -> Result<(), Stop> {
        let Relation { diagrams, layout, teacher, trees, .. } = &mut *self.relation;
        let mut witness = self.path.clone();
        diagrams.pick(set, &mut witness);
        let lesson = teacher.teach(self.rule, self.tree.1, &witness, layout)?;
        trees.add(self.rule, self.tree.0, &witness, lesson, layout);
        diagrams.work += EVALUATION_STEPS;
        Ok(self.poll()?)
    }

    #[inline(always)]
    fn poll(&mut self) -> Result<(), Halt> {
        self.relation.diagrams.work += 1;
        if self.relation.diagrams.work < self.relation.next_poll {
            return Ok(());
        }
        self.relation.next_poll = self.relation.diagrams.work + POLL_INTERVAL;
        let tables = 13 * self.memo_roots.capacity() + 17 * self.written.capacity();
        self.relation.checkpoint(tables + self.memo.bytes() + size_of_val(&self.stored[..]))
    }
}
