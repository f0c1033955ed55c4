//! Relations compiled to identity-reduced diagrams.
//!
//! A node stands for one state bit and has a child for each pair of values before and after. A bit
//! without a node keeps its value. So an image needs no list of variables and no renaming, relations
//! over different bits unite without padding, and going backward only exchanges two children.

use rustc_hash::FxHashMap;

use super::store::{Edge, FALSE, Store};
use crate::bdd::{BddError, Cluster, Result, merge};

/// A position in [`Compiled::nodes`].
pub(super) type Link = u32;
/// The empty relation.
pub(super) const NEVER: Link = 0;
/// The identity.
pub(super) const KEEP: Link = 1;

/// The most extra nodes of a union of clusters. More saves passes over the states, and costs memory and time
/// in merging.
const LARGEST_SLACK: usize = 1 << 19;

#[derive(Clone, Copy)]
pub(super) struct Node {
    pub variable: u32,
    /// An even number that no other node of the manager has had: its name in the cache.
    pub name: u32,
    /// By the value before, then by the value after.
    pub children: [[Link; 2]; 2],
}

impl Node {
    /// The children of `link`, whose node this is, for a variable that is not below its own.
    #[inline]
    pub fn split(&self, link: Link, variable: u32) -> [[Link; 2]; 2] {
        if self.variable == variable { self.children } else { [[link, NEVER], [NEVER, link]] }
    }
}

/// A union of relations, as a few diagrams.
pub(in crate::bdd) struct Compiled {
    pub(super) nodes: Vec<Node>,
    pub(super) clusters: Vec<Cluster<Link>>,
    unique: FxHashMap<(u32, [[Link; 2]; 2]), Link>,
    /// How many nodes there were when the unused ones were last dropped.
    compacted: usize,
    /// The extra nodes that a union of clusters may have.
    slack: usize,
}

impl Default for Compiled {
    fn default() -> Compiled {
        let leaf = |link: Link| Node { variable: u32::MAX, name: 2 * link, children: [[NEVER; 2]; 2] };
        let nodes = vec![leaf(NEVER), leaf(KEEP)];
        Compiled { nodes, clusters: Vec::new(), unique: FxHashMap::default(), compacted: 0, slack: 0 }
    }
}

/// Adds relations to a [`Compiled`].
pub(super) struct Compiler<'a> {
    pub compiled: &'a mut Compiled,
    pub store: &'a mut Store,
    /// The last name that the manager gave to a node.
    pub last_name: &'a mut u32,
}

type Memo = FxHashMap<(u32, u32), Link>;

impl Compiler<'_> {
    /// Adds relations, each given by its pairs and the variables that it writes.
    pub fn add(&mut self, relations: &[(Edge, &[u32])]) -> Result<()> {
        let mut items = Vec::new();
        for &(pairs, written) in relations.iter().filter(|(pairs, _)| *pairs != FALSE) {
            let mut memo = Memo::default();
            debug_assert!(written.is_sorted_by(|a, b| a < b));
            let item = self.compile(pairs, written, &mut memo)?;
            items.push(Cluster { item, weight: memo.len() });
        }
        // Local relations go first, and those that start at the same place become neighbours.
        items.sort_by_key(|cluster| std::cmp::Reverse(self.compiled.nodes[cluster.item as usize].variable));
        self.merge(self.compiled.clusters.clone(), items)
    }

    /// Merges the clusters further, at a cost of about `effort`.
    pub fn consolidate(&mut self, effort: u64) -> Result<()> {
        let items = self.compiled.clusters.clone();
        let slack = (effort as usize / (8 * items.len() + 1)).min(LARGEST_SLACK);
        if items.len() < 2 || slack < 2 * self.compiled.slack.max(500) {
            return Ok(());
        }
        self.compiled.slack = slack;
        self.merge(Vec::new(), items)
    }

    fn merge(&mut self, mut clusters: Vec<Cluster<Link>>, items: Vec<Cluster<Link>>) -> Result<()> {
        merge(&mut clusters, items, self.compiled.slack, |&a, &b, limit| {
            let union = self.unite(a, b, &mut Memo::default(), limit + limit / 2)?;
            Ok(union.filter(|&union| self.size(union) <= limit))
        })?;
        self.compiled.clusters = clusters;
        if self.compiled.nodes.len() > 2 * self.compiled.compacted + (1 << 12) {
            self.compiled.compact();
        }
        Ok(())
    }

    fn make(&mut self, variable: u32, children: [[Link; 2]; 2]) -> Result<Link> {
        self.store.count(2)?;
        if children == [[children[0][0], NEVER], [NEVER, children[0][0]]] {
            return Ok(children[0][0]);
        }
        debug_assert!(
            children
                .as_flattened()
                .iter()
                .all(|&child| variable < self.compiled.nodes[child as usize].variable),
            "nodes are ordered"
        );
        let fresh = self.compiled.nodes.len() as Link;
        let name = self.last_name.checked_add(2).ok_or(BddError::OutOfMemory)?;
        let link = *self.compiled.unique.entry((variable, children)).or_insert(fresh);
        if link == fresh {
            *self.last_name = name;
            self.compiled.nodes.push(Node { variable, name, children });
        }
        Ok(link)
    }

    fn compile(&mut self, pairs: Edge, written: &[u32], memo: &mut Memo) -> Result<Link> {
        let top = self.store.node(pairs);
        let variable = top.variable.min(written.first().copied().unwrap_or(u32::MAX));
        if pairs == FALSE || variable == u32::MAX {
            return Ok(if pairs == FALSE { NEVER } else { KEEP });
        }
        let key = (pairs, written.len() as u32);
        if let Some(&known) = memo.get(&key) {
            return Ok(known);
        }
        let mut children = [[NEVER; 2]; 2];
        for (before, rest) in top.split(pairs, variable).into_iter().enumerate() {
            if written.first() == Some(&variable) {
                for (after, rest) in self.store.node(rest).split(rest, variable + 1).into_iter().enumerate() {
                    children[before][after] = self.compile(rest, &written[1..], memo)?;
                }
            } else {
                children[before][before] = self.compile(rest, written, memo)?;
            }
        }
        let link = self.make(variable, children)?;
        memo.insert(key, link);
        Ok(link)
    }

    /// The union, unless it takes more than `limit` steps.
    fn unite(&mut self, a: Link, b: Link, memo: &mut Memo, limit: usize) -> Result<Option<Link>> {
        let (a, b) = (a.min(b), a.max(b));
        if a == NEVER || a == b {
            return Ok(Some(b));
        }
        if memo.len() > limit || memo.contains_key(&(a, b)) {
            return Ok(memo.get(&(a, b)).copied());
        }
        let [first, second] = [a, b].map(|link| self.compiled.nodes[link as usize]);
        let variable = first.variable.min(second.variable);
        let (mut children, others) = (first.split(a, variable), second.split(b, variable));
        for (child, &other) in children.as_flattened_mut().iter_mut().zip(others.as_flattened()) {
            let Some(union) = self.unite(*child, other, memo, limit)? else { return Ok(None) };
            *child = union;
        }
        let link = self.make(variable, children)?;
        memo.insert((a, b), link);
        Ok(Some(link))
    }

    fn size(&mut self, link: Link) -> usize {
        let mut seen = rustc_hash::FxHashSet::default();
        let mut pending = vec![link];
        while let Some(link) = pending.pop() {
            if link > KEEP && seen.insert(link) {
                pending.extend(self.compiled.nodes[link as usize].children.as_flattened());
            }
        }
        self.store.steps += seen.len() as u64 / 2;
        seen.len()
    }
}

impl Compiled {
    /// Drops the nodes that no cluster needs. The others keep their names.
    fn compact(&mut self) {
        let mut needed = vec![false; self.nodes.len()];
        self.clusters.iter().for_each(|cluster| needed[cluster.item as usize] = true);
        for (link, node) in self.nodes.iter().enumerate().rev() {
            if needed[link] {
                node.children.as_flattened().iter().for_each(|&child| needed[child as usize] = true);
            }
        }
        let mut moved = vec![NEVER, KEEP];
        self.unique.clear();
        for (mut node, &needed) in self.nodes.split_off(2).into_iter().zip(&needed[2..]) {
            let link = self.nodes.len() as Link;
            moved.push(link);
            if needed {
                node.children = node.children.map(|row| row.map(|child| moved[child as usize]));
                self.unique.insert((node.variable, node.children), link);
                self.nodes.push(node);
            }
        }
        self.clusters.iter_mut().for_each(|cluster| cluster.item = moved[cluster.item as usize]);
        self.compacted = self.nodes.len();
    }
}
