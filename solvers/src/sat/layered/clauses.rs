//! The clauses, in one arena, and the lists that watch them.

use std::num::NonZeroU32;

use super::{ClauseId, Literal, PERMANENT, TEMPORARY};

/// The words before a clause's literals: its length, its layer and its stamp.
const HEADER: usize = 3;
/// The stamps of a removed clause and of one that is never reduced away. A learnt clause is stamped
/// with the time of its last use.
const REMOVED: u32 = 0;
const GIVEN: u32 = u32::MAX;
/// How many learnt clauses are always kept. More saves conflicts, and slows propagation in every question.
const LEAST_LEARNT_LIMIT: usize = 4000;

/// Where a clause's literals start in the arena.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Reference(NonZeroU32);

impl Reference {
    fn at(start: usize) -> Reference {
        Reference(NonZeroU32::new(start as u32).unwrap_or(NonZeroU32::MAX))
    }

    #[inline]
    fn start(self) -> usize {
        self.0.get() as usize
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Origin {
    Given,
    Learnt,
}

#[derive(Clone, Copy)]
pub(super) struct Watcher {
    /// Another literal of the clause. While it is true the clause need not be read.
    pub blocker: Literal,
    /// Questions up to this layer see the clause.
    pub visible: u32,
    pub clause: Reference,
    pub binary: bool,
}

#[derive(Default)]
pub(super) struct Database {
    arena: Vec<Literal>,
    /// For each literal, the clauses to visit when it becomes false.
    pub watchers: Vec<Vec<Watcher>>,
    /// The clauses of fewer than two literals, which nothing watches.
    pub short: Vec<Reference>,
    learnt: Vec<Reference>,
    temporary: Vec<Reference>,
    named: Vec<Option<Reference>>,
    free_names: Vec<ClauseId>,
    wasted: usize,
    clock: u32,
    /// How many learnt clauses are kept beyond the least limit. Long searches raise it.
    extra_learnt: usize,
}

impl Database {
    /// Makes room for one more variable.
    pub(super) fn grow(&mut self) {
        self.watchers.extend([Vec::new(), Vec::new()]);
    }

    #[inline]
    pub(super) fn literals(&self, clause: Reference) -> &[Literal] {
        &self.arena[clause.start()..][..self.arena[clause.start() - 3].index()]
    }

    #[inline]
    pub(super) fn literals_mut(&mut self, clause: Reference) -> &mut [Literal] {
        let length = self.arena[clause.start() - 3].index();
        &mut self.arena[clause.start()..][..length]
    }

    #[inline]
    pub(super) fn layer(&self, clause: Reference) -> u32 {
        self.arena[clause.start() - 2].0
    }

    /// The highest layer of a question that sees the clause.
    #[inline]
    pub(super) fn visible(&self, clause: Reference) -> u32 {
        if self.layer(clause) == TEMPORARY { PERMANENT } else { self.layer(clause) }
    }

    fn stamp(&self, clause: Reference) -> u32 {
        self.arena[clause.start() - 1].0
    }

    /// Notes that a clause took part in a conflict.
    #[inline]
    pub(super) fn touch(&mut self, clause: Reference) {
        let stamp = &mut self.arena[clause.start() - 1].0;
        *stamp = self.clock.max(*stamp);
    }

    /// Stores a clause and watches its first two literals.
    pub(super) fn add(&mut self, literals: &[Literal], layer: u32, origin: Origin) -> Reference {
        self.clock = (self.clock + u32::from(origin == Origin::Learnt)).min(GIVEN - 1);
        let stamp = if origin == Origin::Learnt { self.clock } else { GIVEN };
        self.store(literals, layer, stamp)
    }

    fn store(&mut self, literals: &[Literal], layer: u32, stamp: u32) -> Reference {
        self.arena.extend([literals.len() as u32, layer, stamp].map(Literal));
        let clause = Reference::at(self.arena.len());
        self.arena.extend_from_slice(literals);
        if let [first, second, ref rest @ ..] = *literals {
            let watcher =
                Watcher { blocker: second, visible: self.visible(clause), clause, binary: rest.is_empty() };
            self.watchers[first.index()].push(watcher);
            self.watchers[second.index()].push(Watcher { blocker: first, ..watcher });
        } else {
            self.short.push(clause);
        }
        if layer == TEMPORARY {
            self.temporary.push(clause);
        } else if stamp != GIVEN {
            self.learnt.push(clause);
        }
        clause
    }

    /// A handle for the clause that stays valid when the arena is compacted.
    pub(super) fn name(&mut self, clause: Reference) -> ClauseId {
        let name = self.free_names.pop().unwrap_or_else(|| {
            self.named.push(None);
            ClauseId(self.named.len() as u32 - 1)
        });
        self.named[name.0 as usize] = Some(clause);
        name
    }

    /// The literals of a clause that has not been removed.
    pub(super) fn named_literals(&self, name: ClauseId) -> &[Literal] {
        self.named[name.0 as usize].map_or(&[], |clause| self.literals(clause))
    }

    pub(super) fn remove_named(&mut self, name: ClauseId) {
        if let Some(clause) = self.named[name.0 as usize].take() {
            self.free_names.push(name);
            self.remove(clause);
        }
    }

    fn remove(&mut self, clause: Reference) {
        if let [first, second, ..] = *self.literals(clause) {
            for literal in [first, second] {
                let watchers = &mut self.watchers[literal.index()];
                if let Some(position) = watchers.iter().rposition(|watcher| watcher.clause == clause) {
                    watchers.swap_remove(position);
                }
            }
        } else if let Some(position) = self.short.iter().rposition(|&short| short == clause) {
            self.short.swap_remove(position);
        }
        self.arena[clause.start() - 1].0 = REMOVED;
        let end = clause.start() + self.literals(clause).len();
        if end == self.arena.len() {
            self.arena.truncate(clause.start() - HEADER);
        } else {
            self.wasted += end + HEADER - clause.start();
        }
    }

    /// Drops the learnt clauses that rest on a layer that is not permanent.
    pub(super) fn forget(&mut self) {
        let (keep, dropped): (Vec<_>, Vec<_>) =
            self.learnt.iter().partition(|&&clause| self.layer(clause) == PERMANENT);
        self.learnt = keep;
        dropped.into_iter().rev().for_each(|clause| self.remove(clause));
    }

    /// Whether there are enough learnt clauses for [`Database::reduce`].
    #[inline]
    pub(super) fn is_over_limit(&self) -> bool {
        self.learnt.len() > LEAST_LEARNT_LIMIT + self.extra_learnt
    }

    /// Drops the half of the learnt clauses that has been idle longest. No clause may be a reason.
    pub(super) fn reduce(&mut self, within_search: bool) {
        self.extra_learnt = if within_search { self.extra_learnt + 500 } else { self.extra_learnt / 2 };
        let mut learnt = std::mem::take(&mut self.learnt);
        learnt.sort_unstable_by_key(|&clause| {
            (self.literals(clause).len() == 1, self.stamp(clause), clause.start())
        });
        self.learnt = learnt.split_off(learnt.len() / 2);
        learnt.into_iter().for_each(|clause| self.remove(clause));
    }

    /// Between questions: drops the last one's clauses and compacts the arena if that pays.
    pub(super) fn collect_garbage(&mut self) {
        while let Some(clause) = self.temporary.pop() {
            self.remove(clause);
        }
        if self.is_over_limit() {
            self.reduce(false);
        }
        if self.wasted > 50_000 + self.arena.len() / 2 {
            self.compact();
        }
    }

    fn compact(&mut self) {
        let mut old = std::mem::take(&mut self.arena);
        self.watchers.iter_mut().for_each(Vec::clear);
        self.short.clear();
        self.learnt.clear();
        self.wasted = 0;
        let mut header = 0;
        while let Some(&[length, layer, stamp]) = old.get(header..header + HEADER) {
            if stamp.0 != REMOVED {
                // The old header remembers where the clause went.
                old[header].0 =
                    self.store(&old[header + HEADER..][..length.index()], layer.0, stamp.0).0.get();
            }
            header += HEADER + length.index();
        }
        for clause in self.named.iter_mut().flatten() {
            *clause = Reference::at(old[clause.start() - HEADER].index());
        }
    }
}
