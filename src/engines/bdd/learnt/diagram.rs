//! Sets of sparse vectors, as zero-suppressed decision diagrams.
//!
//! A vector is a list of [`Fact`]s, one for each slot that is not empty. A node parts the vectors that
//! begin with its fact from those that begin with a later one. No node speaks of an empty slot, so a new
//! slot changes no set. Nodes are unique, so equal sets have equal numbers, and a node's number is greater
//! than those of its children.

use rustc_hash::FxHashMap;

/// A set of vectors, valid until the next [`Diagrams::collect`].
pub(super) type Set = u32;

/// The set without vectors.
pub(super) const EMPTY: Set = 0;

/// The set of the vector whose slots are all empty.
pub(super) const BLANK: Set = 1;

/// The level of [`EMPTY`] and [`BLANK`], below every slot.
pub(super) const FLOOR: u32 = u32::MAX;

/// What marks the first and the second word of a key in the cache, for a difference and for an insertion.
const TAG: u32 = 1 << 31;

/// The slot at `level` holds `value`. A value of 0 is an empty slot.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Fact {
    pub level: u32,
    pub value: u32,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Node {
    pub fact: Fact,
    /// What follows the fact.
    pub down: Set,
    /// The vectors without it.
    pub right: Set,
}

pub(super) struct Diagrams {
    nodes: Vec<Node>,
    /// The nodes by hash, with open addressing.
    unique: Vec<Set>,
    /// Two operands and their result. A newcomer takes the place.
    cache: Vec<[u32; 3]>,
    /// The recursive steps so far.
    pub work: u64,
}

#[inline(always)]
fn mix(first: u32, second: u32) -> u64 {
    let product = u128::from(u64::from(first) << 32 | u64::from(second)) * 0x9E37_79B9_7F4A_7C15;
    product as u64 ^ (product >> 64) as u64
}

impl Diagrams {
    pub fn new() -> Diagrams {
        let terminal = Node { fact: Fact { level: FLOOR, value: 0 }, down: EMPTY, right: EMPTY };
        let mut diagrams =
            Diagrams { nodes: vec![terminal; 2], unique: Vec::new(), cache: Vec::new(), work: 0 };
        diagrams.rehash();
        diagrams
    }

    /// The number of nodes, dead ones included.
    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.nodes[..]) + size_of_val(&self.unique[..]) + size_of_val(&self.cache[..])
    }

    /// Whether node numbers are about to run out.
    pub fn is_full(&self) -> bool {
        self.nodes.len() > TAG as usize / 2
    }

    #[inline(always)]
    pub fn node(&self, set: Set) -> Node {
        self.nodes[set as usize]
    }

    #[inline(always)]
    pub fn level(&self, set: Set) -> u32 {
        self.nodes[set as usize].fact.level
    }

    /// The place of `node` in the unique table, or else the free place for it.
    #[inline(always)]
    fn seek(&self, node: Node) -> usize {
        let mask = self.unique.len() - 1;
        let mut place = (mix(node.down, node.right) ^ mix(node.fact.level, node.fact.value)) as usize & mask;
        while self.unique[place] != EMPTY && self.node(self.unique[place]) != node {
            place = (place + 1) & mask;
        }
        place
    }

    fn rehash(&mut self) {
        self.unique = vec![EMPTY; (3 * self.nodes.len()).next_power_of_two().max(1 << 10)];
        self.cache = vec![[0; 3]; self.unique.len() / 4];
        for set in 2..self.nodes.len() {
            let place = self.seek(self.nodes[set]);
            self.unique[place] = set as Set;
        }
    }

    /// The vectors of `down` with `fact` before them, and those of `right`.
    #[inline]
    pub fn make(&mut self, fact: Fact, down: Set, right: Set) -> Set {
        if down == EMPTY {
            return right;
        }
        debug_assert!(
            fact.value != 0 && fact.level < self.level(down) && fact < self.node(right).fact,
            "facts are in order, and none is of an empty slot"
        );
        let node = Node { fact, down, right };
        let place = self.seek(node);
        if self.unique[place] != EMPTY {
            return self.unique[place];
        }
        let set = self.nodes.len() as Set;
        self.nodes.push(node);
        self.unique[place] = set;
        if 2 * self.nodes.len() > self.unique.len() {
            self.rehash();
        }
        set
    }

    /// The set of one vector, whose facts are in order.
    pub fn single(&mut self, facts: &[Fact]) -> Set {
        facts.iter().rev().fold(BLANK, |down, &fact| self.make(fact, down, EMPTY))
    }

    #[inline(always)]
    fn cached(&mut self, first: u32, second: u32, compute: impl FnOnce(&mut Self) -> Set) -> Set {
        let hash = mix(first, second) as usize;
        let [one, other, result] = self.cache[hash & (self.cache.len() - 1)];
        if one == first && other == second {
            return result;
        }
        self.work += 1;
        let result = compute(self);
        let place = hash & (self.cache.len() - 1);
        self.cache[place] = [first, second, result];
        result
    }

    pub fn union(&mut self, first: Set, second: Set) -> Set {
        let (first, second) = (first.min(second), first.max(second));
        if first == EMPTY || first == second {
            return second;
        }
        self.cached(first, second, |this| {
            let (one, other) = (this.node(first), this.node(second));
            let (fact, down, right) = match one.fact.cmp(&other.fact) {
                std::cmp::Ordering::Less => (one.fact, one.down, this.union(one.right, second)),
                std::cmp::Ordering::Greater => (other.fact, other.down, this.union(first, other.right)),
                _ => (one.fact, this.union(one.down, other.down), this.union(one.right, other.right)),
            };
            this.make(fact, down, right)
        })
    }

    pub fn minus(&mut self, set: Set, mut removed: Set) -> Set {
        let node = self.node(set);
        while set != EMPTY && self.node(removed).fact < node.fact {
            removed = self.node(removed).right;
        }
        if set == EMPTY || set == removed {
            return EMPTY;
        }
        if removed == EMPTY {
            return set;
        }
        self.cached(set | TAG, removed, |this| {
            let other = this.node(removed);
            let down = if other.fact == node.fact { this.minus(node.down, other.down) } else { node.down };
            let right = this.minus(node.right, removed);
            if (down, right) == (node.down, node.right) { set } else { this.make(node.fact, down, right) }
        })
    }

    pub fn contains(&self, mut set: Set, facts: &[Fact]) -> bool {
        for &fact in facts {
            while self.node(set).fact < fact {
                set = self.node(set).right;
            }
            set = if self.node(set).fact == fact { self.node(set).down } else { EMPTY };
        }
        while set > BLANK {
            set = self.node(set).right;
        }
        set == BLANK
    }

    /// Appends the first vector of `set`, which is not empty.
    pub fn pick(&self, mut set: Set, facts: &mut Vec<Fact>) {
        debug_assert_ne!(set, EMPTY);
        while set > BLANK {
            facts.push(self.node(set).fact);
            set = self.node(set).down;
        }
    }

    /// Some vectors of `set` but not all, unless it has no two.
    pub fn half(&mut self, set: Set) -> Option<Set> {
        let Node { fact, down, right } = self.node(set);
        if set <= BLANK {
            return None;
        }
        if right == EMPTY {
            return self.half(down).map(|half| self.make(fact, half, EMPTY));
        }
        let later = |&set: &Set| Some(self.node(set).right).filter(|&right| right != EMPTY);
        let alternatives: Vec<Set> = std::iter::successors(Some(set), later).collect();
        Some(alternatives[alternatives.len() / 2])
    }

    /// For each node, whether one of `roots` leads to it.
    fn live(&self, roots: &[Set]) -> Vec<bool> {
        let mut live = vec![false; self.nodes.len()];
        roots.iter().for_each(|&root| live[root as usize] = true);
        for (set, node) in self.nodes.iter().enumerate().rev() {
            if live[set] {
                (live[node.down as usize], live[node.right as usize]) = (true, true);
            }
        }
        live
    }

    /// The number of nodes in `roots`.
    pub fn size(&self, roots: &[Set]) -> usize {
        self.live(roots).into_iter().filter(|&live| live).count()
    }

    /// The number of vectors in `set`, in a type that has `zero` and `one`.
    pub fn count<N: Clone>(&self, set: Set, [zero, one]: [N; 2], add: impl Fn(&N, &N) -> N) -> N {
        let mut counts = vec![zero.clone(), one];
        for (node, live) in self.nodes.iter().zip(self.live(&[set])).skip(2) {
            let count = live.then(|| add(&counts[node.down as usize], &counts[node.right as usize]));
            counts.push(count.unwrap_or_else(|| zero.clone()));
        }
        counts.swap_remove(set as usize)
    }

    /// Keeps only `roots`, and renumbers them.
    pub fn collect(&mut self, roots: &mut [Set]) {
        let (mut renamed, mut kept) = (vec![EMPTY, BLANK], 2);
        for (set, live) in self.live(roots).into_iter().enumerate().skip(2) {
            renamed.push(kept as Set);
            if live {
                let Node { fact, down, right } = self.nodes[set];
                self.nodes[kept] =
                    Node { fact, down: renamed[down as usize], right: renamed[right as usize] };
                kept += 1;
            }
        }
        self.nodes.truncate(kept);
        roots.iter_mut().for_each(|root| *root = renamed[*root as usize]);
        self.rehash();
    }

    /// `roots` in new diagrams, with each level replaced as `moved` says. Gives up after `limit` steps.
    pub fn reordered(
        &self,
        roots: &[Set],
        moved: impl Fn(u32) -> u32,
        limit: u64,
    ) -> Option<(Diagrams, Vec<Set>)> {
        let (mut other, mut renamed, mut names) = (Diagrams::new(), vec![EMPTY, BLANK], FxHashMap::default());
        for node in &self.nodes[2..] {
            let (fact, fresh) = (Fact { level: moved(node.fact.level), ..node.fact }, names.len() as u32);
            let down = other.insert(renamed[node.down as usize], fact, *names.entry(fact).or_insert(fresh));
            renamed.push(other.union(down, renamed[node.right as usize]));
            if other.work > limit {
                return None;
            }
        }
        let mut roots: Vec<Set> = roots.iter().map(|&root| renamed[root as usize]).collect();
        other.collect(&mut roots);
        Some((other, roots))
    }

    /// Adds `fact`, which alone has the number `name`, to vectors in which its slot is empty.
    fn insert(&mut self, set: Set, fact: Fact, name: u32) -> Set {
        let node = self.node(set);
        if fact < node.fact {
            return self.make(fact, set, EMPTY);
        }
        self.cached(set, name | TAG, |this| {
            let (down, right) = (this.insert(node.down, fact, name), this.insert(node.right, fact, name));
            this.make(node.fact, down, right)
        })
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    type Vectors = BTreeSet<Vec<Fact>>;

    fn build<'a>(diagrams: &mut Diagrams, vectors: impl IntoIterator<Item = &'a Vec<Fact>>) -> Set {
        vectors.into_iter().fold(EMPTY, |set, facts| {
            let single = diagrams.single(facts);
            diagrams.union(set, single)
        })
    }

    #[test]
    fn operations_agree_with_listed_sets() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..200 {
            let [first, second]: [Vectors; 2] = [(); 2].map(|()| {
                let count = random.usize(..40);
                let vector = |_| {
                    let facts = (0..4).map(|level| Fact { level, value: random.u32(..3) });
                    facts.filter(|fact| fact.value != 0).collect()
                };
                (0..count).map(vector).collect()
            });
            let mut diagrams = Diagrams::new();
            let mut roots = [build(&mut diagrams, &first), build(&mut diagrams, &second)];
            diagrams.collect(&mut roots);
            let [one, other] = roots;
            assert_eq!(diagrams.count(one, [0, 1], |a, b| a + b), first.len());
            assert!(second.iter().all(|facts| diagrams.contains(one, facts) == first.contains(facts)));
            assert_eq!(diagrams.union(one, other), build(&mut diagrams, first.union(&second)));
            assert_eq!(diagrams.minus(one, other), build(&mut diagrams, first.difference(&second)));
            match diagrams.half(one) {
                Some(half) => assert!(![EMPTY, one].contains(&half) && diagrams.minus(half, one) == EMPTY),
                None => assert!(first.len() < 2),
            }

            let flip = |fact: &Fact| Fact { level: 3 - fact.level, ..*fact };
            let flipped: Vectors = first.iter().map(|facts| facts.iter().rev().map(flip).collect()).collect();
            let (mut reordered, roots) = diagrams.reordered(&[one], |level| 3 - level, u64::MAX).unwrap();
            assert_eq!(roots[0], build(&mut reordered, &flipped));
        }
    }
}
