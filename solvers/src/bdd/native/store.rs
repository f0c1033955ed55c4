//! Nodes, the unique table, the cache of results, and garbage collection.
//!
//! An edge is a node's number shifted left, with the low bit for complement; a node's low edge is never
//! complemented. The tables start tiny and double. Garbage is collected by mark and sweep, at points
//! where every edge in use is a root or on [`Store::stack`]; between such points the tables only grow.

use std::rc::Rc;

use crate::bdd::{BddError, Result, Stop};

pub(super) type Edge = u32;
pub(super) const FALSE: Edge = 0;
pub(super) const TRUE: Edge = 1;

/// Edges leave their top three bits to the operator in a cache key.
const EDGE_BITS: u32 = 29;
/// A node (12 bytes), its share of the unique table (up to 12) and of the cache (up to 16), and scratch.
const BYTES_PER_NODE: usize = 44;
/// The first size of the tables. More saves a few doublings, and slows the start of every manager.
const FIRST_TABLE: usize = 1 << 10;
/// Tables of this many entries fit in the processor's cache. Larger ones make every step slower, so past
/// this size they grow only with the live nodes.
const SMALL: usize = 1 << 16;
/// [`Stop`] is asked once in so many steps. Fewer stop an operation sooner, and cost more calls.
const POLL_INTERVAL: u64 = 1 << 12;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Node {
    pub variable: u32,
    pub low: Edge,
    pub high: Edge,
}

/// The operations whose results are cached. Each has two edges and a third operand.
#[derive(Clone, Copy)]
pub(super) enum Operator {
    /// The third operand says which.
    Binary,
    /// The third operand is an edge too.
    AndExists,
    /// The third operand names a relation and a direction.
    Image,
    /// The third operand names a relation and a direction.
    Saturate,
}

/// An operator and its operands: the two edges in one word, and the third.
#[derive(Clone, Copy)]
pub(super) struct Key(u64, u32);

impl Key {
    #[inline]
    pub fn new(operator: Operator, a: Edge, b: Edge, third: u32) -> Key {
        Key(u64::from(a | (operator as u32) << EDGE_BITS) << 32 | u64::from(b), third)
    }
}

#[derive(Clone, Copy, Default)]
#[repr(align(16))]
struct Entry {
    edges: u64,
    third: u32,
    result: Edge,
}

#[inline]
fn hash(pair: u64, third: u32) -> u64 {
    let mixed = pair.wrapping_mul(0x9E37_79B9_7F4A_7C15);
    (mixed.rotate_left(32) ^ u64::from(third)).wrapping_mul(0xD6E8_FEB8_6659_FD93)
}

pub(super) struct Store {
    nodes: Vec<Node>,
    /// The first unused node, or 0. Unused nodes are linked through `low`.
    free: u32,
    used: usize,
    /// Open addressing. A slot holds a node's number, and in the bits to spare some of its hash.
    table: Vec<u32>,
    cache: Vec<Entry>,
    /// The edges of the sets that were handed out. One is dead when only this list holds it.
    roots: Vec<Rc<Edge>>,
    /// The edges that a running operation needs to survive a collection.
    pub stack: Vec<Edge>,
    node_limit: usize,
    collect_at: usize,
    /// The steps of all operations so far.
    pub steps: u64,
    /// The step at which [`Stop`] and the deadline are next looked at.
    poll_at: u64,
    grow_cache_at: u64,
    /// The step at which the running operation is given up, as if interrupted.
    deadline: u64,
    stop: Stop,
    /// One bit a node, all clear between traversals.
    marks: Vec<u64>,
}

impl Store {
    pub fn new(memory: usize, stop: Stop) -> Store {
        let node_limit = (memory / BYTES_PER_NODE).clamp(64, 1 << (EDGE_BITS - 1));
        let mut store = Store {
            nodes: vec![Node { variable: u32::MAX, low: FALSE, high: FALSE }],
            free: 0,
            used: 1,
            table: vec![0; FIRST_TABLE],
            cache: vec![Entry::default(); FIRST_TABLE],
            roots: Vec::new(),
            stack: Vec::new(),
            node_limit,
            collect_at: 0,
            steps: 0,
            poll_at: 0,
            grow_cache_at: 0,
            deadline: u64::MAX,
            stop,
            marks: Vec::new(),
        };
        store.plan_collection();
        store
    }

    /// The top variable of `edge` and its two cofactors. A constant lies below all variables.
    #[inline]
    pub fn node(&self, edge: Edge) -> Node {
        let node = self.nodes[(edge >> 1) as usize];
        Node { variable: node.variable, low: node.low ^ (edge & 1), high: node.high ^ (edge & 1) }
    }

    /// The function that is `high` if `variable` is true and else `low`.
    #[inline(always)]
    pub fn make(&mut self, variable: u32, low: Edge, high: Edge) -> Result<Edge> {
        if low == high {
            return Ok(low);
        }
        let sign = low & 1;
        debug_assert!(variable < self.node(low).variable.min(self.node(high).variable), "nodes are ordered");
        let node = Node { variable, low: low ^ sign, high: high ^ sign };
        let mask = self.table.len() as u32 - 1;
        let (mut slot, tag) = locate(node, mask);
        loop {
            let entry = self.table[slot as usize];
            if entry == 0 {
                return Ok(self.insert(node, slot, tag)? << 1 | sign);
            }
            if entry & !mask == tag && self.nodes[(entry & mask) as usize] == node {
                return Ok((entry & mask) << 1 | sign);
            }
            slot = (slot + 1) & mask;
        }
    }

    fn insert(&mut self, node: Node, slot: u32, tag: u32) -> Result<u32> {
        debug_assert!(node.low & 1 == 0 && node.low != node.high, "nodes are canonical");
        debug_assert!(self.is_live(node.low) && self.is_live(node.high), "a child was collected");
        let mut number = self.free;
        if number != 0 {
            self.free = std::mem::replace(&mut self.nodes[number as usize], node).low;
        } else if self.nodes.len() < self.node_limit {
            number = self.nodes.len() as u32;
            self.nodes.push(node);
        } else {
            return Err(BddError::OutOfMemory);
        }
        self.used += 1;
        self.table[slot as usize] = number | tag;
        if self.used * 3 > self.table.len() * 2 {
            self.rebuild_table(self.table.len() * 2);
        }
        Ok(number)
    }

    #[cold]
    fn rebuild_table(&mut self, size: usize) {
        if size == self.table.len() {
            self.table.fill(0);
        } else {
            // The old table is freed first, so that the two never take memory at once.
            self.table = Vec::new();
            self.table = vec![0; size];
        }
        let mask = size as u32 - 1;
        for (number, &node) in (0..).zip(&self.nodes).filter(|(_, node)| node.variable != u32::MAX) {
            let (mut slot, tag) = locate(node, mask);
            while self.table[slot as usize] != 0 {
                slot = (slot + 1) & mask;
            }
            self.table[slot as usize] = number | tag;
        }
    }

    #[inline]
    fn cache_slot(&self, key: Key) -> usize {
        (hash(key.0, key.1) >> 32) as usize & (self.cache.len() - 1)
    }

    /// The result under `key`, if it is still known.
    #[inline]
    pub fn lookup(&self, key: Key) -> Option<Edge> {
        let entry = &self.cache[self.cache_slot(key)];
        (entry.edges == key.0 && entry.third == key.1).then_some(entry.result)
    }

    /// Notes a result, counts a step, and fails if the operation should end.
    #[inline(always)]
    pub fn memoise(&mut self, key: Key, result: Edge) -> Result<Edge> {
        let slot = self.cache_slot(key);
        self.cache[slot] = Entry { edges: key.0, third: key.1, result };
        self.count(1)?;
        Ok(result)
    }

    /// [`Store::memoise`] for a result that may not be worth a place in the cache.
    #[inline(always)]
    pub fn finish(&mut self, key: Option<Key>, result: Edge) -> Result<Edge> {
        match key {
            Some(key) => self.memoise(key, result),
            None => self.count(1).map(|()| result),
        }
    }

    /// Counts steps, and fails if the operation should end.
    #[inline]
    pub fn count(&mut self, steps: u64) -> Result<()> {
        self.steps += steps;
        if self.steps >= self.poll_at { self.poll() } else { Ok(()) }
    }

    #[cold]
    fn poll(&mut self) -> Result<()> {
        if self.steps >= self.deadline || self.is_stopped() {
            return Err(BddError::Interrupted);
        }
        self.poll_at = self.deadline.min(self.steps + POLL_INTERVAL);
        let size = 2 * self.cache.len();
        if self.steps >= self.grow_cache_at
            && size <= self.node_limit
            && size <= SMALL.max(self.table.len() / 2)
        {
            // An entry belongs in one of its two copies. The other copy is never found.
            self.cache.extend_from_within(..);
            self.grow_cache_at = self.steps + size as u64;
        }
        Ok(())
    }

    pub fn is_stopped(&self) -> bool {
        (self.stop)()
    }

    /// Makes operations fail as interrupted from step `deadline` on.
    pub fn set_deadline(&mut self, deadline: u64) {
        self.deadline = deadline;
        self.poll_at = self.poll_at.min(deadline);
    }

    /// Keeps `edge` alive as long as the result is.
    pub fn root(&mut self, edge: Edge) -> Rc<Edge> {
        debug_assert!(self.is_live(edge), "a result was collected");
        if self.roots.len() == self.roots.capacity() {
            self.roots.retain(|root| Rc::strong_count(root) > 1);
            self.roots.reserve(self.roots.len() + 64);
        }
        let root = Rc::new(edge);
        self.roots.push(Rc::clone(&root));
        root
    }

    /// Whether `edge` could be one of this store's.
    pub fn holds(&self, edge: Edge) -> bool {
        ((edge >> 1) as usize) < self.nodes.len()
    }

    fn is_live(&self, edge: Edge) -> bool {
        edge <= TRUE || self.node(edge).variable != u32::MAX
    }

    /// Marks the nodes under `edges`, and lists them in `found`.
    fn mark(&mut self, mut pending: Vec<Edge>, mut found: impl FnMut(u32)) {
        self.marks.resize(self.nodes.len().div_ceil(64), 0);
        while let Some(mut edge) = pending.pop() {
            while edge > TRUE && !is_marked(&self.marks, edge) {
                self.marks[(edge >> 7) as usize] |= 1 << (edge >> 1 & 63);
                found(edge >> 1);
                let node = self.nodes[(edge >> 1) as usize];
                if node.high > TRUE {
                    pending.push(node.high);
                }
                edge = node.low;
            }
        }
    }

    /// The number of nodes under `edge`.
    pub fn size(&mut self, edge: Edge) -> usize {
        let mut found = Vec::new();
        self.mark(vec![edge], |number| found.push(number));
        found.iter().for_each(|number| self.marks[(number >> 6) as usize] = 0);
        self.steps += found.len() as u64 / 8;
        found.len()
    }

    /// Collects garbage if enough may have gathered.
    #[inline]
    pub fn safe_point(&mut self) -> Result<()> {
        if self.used >= self.collect_at { self.collect() } else { Ok(()) }
    }

    /// Frees the nodes that no root needs. It fails if too few are left to go on at a useful pace.
    #[cold]
    pub fn collect(&mut self) -> Result<()> {
        self.roots.retain(|root| Rc::strong_count(root) > 1);
        let mut live = 1;
        self.mark(self.roots.iter().map(|root| **root).chain(self.stack.iter().copied()).collect(), |_| {
            live += 1
        });
        (self.used, self.free) = (live, 0);
        for (number, node) in self.nodes.iter_mut().enumerate().skip(1).rev() {
            if !is_marked(&self.marks, (number as u32) << 1) {
                *node = Node { variable: u32::MAX, low: self.free, high: FALSE };
                self.free = number as u32;
            }
        }
        self.marks[0] |= 1;
        for entry in &mut self.cache {
            let (first, second, third) = ((entry.edges >> 32) as u32, entry.edges as u32, entry.third);
            let third = if first >> EDGE_BITS == Operator::AndExists as u32 { third } else { FALSE };
            let edges = [first & ((1 << EDGE_BITS) - 1), second, third, entry.result];
            if !edges.iter().all(|&edge| is_marked(&self.marks, edge)) {
                *entry = Entry::default();
            }
        }
        self.marks.fill(0);
        self.rebuild_table(self.table.len());
        self.plan_collection();
        if self.used > self.node_limit / 5 * 4 { Err(BddError::OutOfMemory) } else { Ok(()) }
    }

    /// Dead nodes are often needed again, so the tables fill up before the next collection.
    fn plan_collection(&mut self) {
        let wanted = (2 * self.used).max(SMALL).max(self.table.len() / 2);
        self.collect_at = ((wanted * 3 / 2).next_power_of_two() / 8 * 5).min(self.node_limit / 10 * 9);
    }
}

/// Whether results at this variable are cached even where the recursion does not branch. Sets of states
/// are full of such stretches, and a visit to the cache costs more than a few steps along one.
#[inline]
pub(super) fn is_always_cached(variable: u32) -> bool {
    variable & 6 == 0
}

/// Where the search for `node` starts in a table of `mask + 1` slots, and the tag of its slot. The nodes
/// of a stretch that does not branch are made one after another, and get slots close together.
#[inline]
fn locate(node: Node, mask: u32) -> (u32, u32) {
    let (near, far) = (node.low.max(node.high), node.low.min(node.high));
    let tile = (hash(u64::from(near >> 4) << 32 | u64::from(far), node.variable >> 5) >> 32) as u32;
    (
        tile.wrapping_add(near & 15) & mask,
        node.high.wrapping_add(tile ^ node.variable).wrapping_mul(0x9E37_79B1) & !mask,
    )
}

#[inline]
fn is_marked(marks: &[u64], edge: Edge) -> bool {
    marks[(edge >> 7) as usize] >> (edge >> 1 & 63) & 1 == 1
}
