//! When to look for a better variable order, and the looking.
//!
//! The states reached so far are the sample: those of saturation, which are many but lopsided, and
//! those of breadth-first search. The static orders are measured on it, and the best orders are sifted,
//! by words and by runs of words. A new order means a new manager and new relations, so it has to
//! shrink the sample clearly. Each attempt that does not is followed by a longer wait and a smaller
//! budget.

use rustc_hash::FxHashMap;
use tlasym_encodings::system::System;
use tlasym_solvers::bdd::{Result, Set, Sifter};

use super::order::{Candidates, Order};
use super::space::Space;
use crate::runtime::Context;

/// The size of the sample, and the effort of the search, before the first attempt. Less mends a bad order
/// sooner, but on less evidence, and slows small checks.
const FIRST_SIZE: usize = 3_000;
const FIRST_EFFORT: u64 = 800_000;
/// The size of the sample in a new order, in percent, below which that is adopted. More takes smaller gains,
/// and rebuilds the relations more often.
const WORTH_ADOPTING: usize = 86;
/// The same, below which earlier failures are forgotten. More makes sifting more frequent.
const CLEAR_GAIN: usize = 70;
/// What sifting may need for each node of the sample, with the manager still full beside it.
const BYTES_PER_NODE: usize = 1000;

/// The last order that sifting chose, kept for the next encoding of the same spec.
#[derive(Default)]
pub(crate) struct LearnedOrder {
    /// The position of each word, by its name.
    positions: FxHashMap<String, usize>,
}

impl LearnedOrder {
    pub(super) fn keep(&mut self, system: &System, order: &Order) {
        self.positions =
            order.iter().enumerate().map(|(at, &word)| (system.words[word].name.clone(), at)).collect();
    }

    /// The order for `system`, unless too many of its words are new. A new word follows the one that it
    /// follows in `fallback`.
    pub(super) fn adapt(&self, system: &System, fallback: &Order) -> Option<Order> {
        let known = |word: usize| self.positions.get(&system.words[word].name).copied();
        let mut last = 0;
        let place = |&word: &usize| {
            last = known(word).unwrap_or(last);
            (last, word)
        };
        let mut placed: Vec<(usize, usize)> = fallback.iter().map(place).collect();
        placed.sort_by_key(|&(position, _)| position);
        let fits = 2 * fallback.iter().filter(|&&word| known(word).is_some()).count() > fallback.len();
        fits.then(|| placed.into_iter().map(|(_, word)| word).collect())
    }
}

/// The history of reordering in one search.
pub(super) struct Reorderer {
    candidates: Candidates,
    /// The size of the sample, and the effort of the search, that the next attempt waits for.
    next_size: usize,
    next_effort: u64,
    /// Attempts since the last one that paid.
    failures: u32,
    /// How many words had not varied at the last attempt.
    constant_words: usize,
    /// How many attempts paid.
    pub successes: usize,
}

/// A better order, and the sample in it.
pub(super) struct Improvement {
    pub order: Order,
    sifter: Sifter,
}

impl Improvement {
    /// The sets of the sample, in a space with the new order.
    pub fn sample(&self, space: &Space) -> Result<Vec<Set>> {
        self.sifter.diagrams(&space.state_variables()).iter().map(|set| space.bdd.import(set)).collect()
    }
}

impl Reorderer {
    pub fn new(candidates: Candidates) -> Reorderer {
        let (next_size, next_effort) = (FIRST_SIZE, FIRST_EFFORT);
        Reorderer {
            candidates,
            next_size,
            next_effort,
            failures: 0,
            constant_words: usize::MAX,
            successes: 0,
        }
    }

    /// A better order for `sample`, if it is time to look and there is one. The search has cost `spent`.
    pub fn improve(
        &mut self,
        space: &Space,
        sample: [&Set; 2],
        spent: u64,
        context: &Context,
    ) -> Result<Option<Improvement>> {
        if spent < self.next_effort {
            return Ok(None);
        }
        let size: usize = sample.iter().map(|set| space.bdd.size(set)).sum();
        if size < self.next_size || size > space.memory / BYTES_PER_NODE {
            return Ok(None);
        }
        let diagrams = [space.bdd.export(sample[0])?, space.bdd.export(sample[1])?];
        let variables = |&word: &usize| space.bits[space.system.words[word].bits.clone()].to_vec();
        let blocks: Vec<Vec<u32>> = space.order.iter().map(variables).collect();
        let fixed = diagrams.each_ref().map(|diagram| diagram.fixed(space.variables));
        let varies = |&variable: &u32| fixed.iter().any(|fixed| fixed[variable as usize].is_none());
        let mut is_movable: Vec<bool> = blocks.iter().map(|block| block.iter().any(varies)).collect();
        // While words are still starting to vary, a constant one gives no evidence of where it belongs.
        let constant_words = is_movable.iter().filter(|movable| !**movable).count();
        if std::mem::replace(&mut self.constant_words, constant_words) == constant_words {
            is_movable.fill(true);
        }

        let budget = spent >> self.failures.min(4);

        let is_pinned = space.order.iter().map(|&word| self.candidates.is_hub[word]).collect();
        let mut attempt = Attempt {
            is_movable,
            is_pinned,
            effort: budget,
            budget,
            granted: budget,
            stop: &|| context.checkpoint().is_err(),
        };
        let present = Sifter::new(&diagrams, &blocks);
        let before = present.size();
        let sifter = attempt.best(present, &space.order, &self.candidates.orders);
        let (percent, cost) = (100 * sifter.size() / before.max(1), attempt.granted - attempt.effort);
        let pays = percent < WORTH_ADOPTING;
        self.failures = if percent < CLEAR_GAIN { 0 } else { self.failures + u32::from(!pays) };
        self.successes += usize::from(pays);
        self.next_size = 2 * if pays { sifter.size().min(size) } else { size };
        self.next_effort = spent + (cost << self.failures.min(4));
        let order = sifter.order().into_iter().map(|block| space.order[block]).collect();
        Ok(pays.then_some(Improvement { order, sifter }))
    }
}

/// One search for an order. Its blocks are the words, numbered by their place in the present order.
struct Attempt<'a> {
    /// Whether a block moves by itself, and not with the one above it.
    is_movable: Vec<bool>,
    /// Whether a block stays where it is, if only such blocks are above it.
    is_pinned: Vec<bool>,
    /// What is left to spend, what a good pass adds to that, and what has been given in all.
    effort: u64,
    budget: u64,
    granted: u64,
    stop: &'a dyn Fn() -> bool,
}

impl Attempt<'_> {
    /// The best that comes of sifting the present order and its closest rival among the static ones.
    fn best(&mut self, present: Sifter, order: &Order, candidates: &[Order]) -> Sifter {
        let mut block_of_word = vec![0; order.len()];
        order.iter().enumerate().for_each(|(block, &word)| block_of_word[word] = block);
        let mut allowed = self.effort / 3;
        self.effort -= allowed;
        let arranged = candidates.iter().filter(|&other| other != order).filter_map(|other| {
            let blocks: Vec<usize> = other.iter().map(|&word| block_of_word[word]).collect();
            present.arranged(&blocks, &mut allowed, self.stop)
        });
        let rival = arranged.min_by_key(Sifter::size).filter(|rival| 2 * rival.size() < 3 * present.size());
        self.effort += allowed;
        let mut starts: Vec<Sifter> = rival.into_iter().chain([present.clone()]).collect();
        starts.sort_by_key(Sifter::size);
        starts.iter_mut().for_each(|start| self.pass(start, 0));
        let mut best = starts.into_iter().min_by_key(Sifter::size).unwrap_or(present.clone());
        let mut before = present.size();
        while 10 * best.size() < 9 * before {
            before = best.size();
            self.pass(&mut best, 2);
            self.pass(&mut best, 0);
        }
        // Sifting sees sets and not relations, which need the hubs on top. Only a large gain moves them.
        if self.is_pinned.contains(&true) {
            self.is_pinned.fill(false);
            let mut freed = best.clone();
            self.pass(&mut freed, 0);
            if 2 * freed.size() < best.size() {
                return freed;
            }
        }
        best
    }

    /// Sifts runs of blocks. A run starts where the diagram is at its narrowest within `radius` blocks.
    fn pass(&mut self, sifter: &mut Sifter, radius: usize) {
        let (order, widths, before) = (sifter.order(), sifter.widths(), sifter.size());
        let top = order.iter().take_while(|&&block| self.is_pinned[block]).count();
        let is_start = |&at: &usize| {
            let near = &widths[at.saturating_sub(radius)..widths.len().min(at + radius + 1)];
            at == top || self.is_movable[order[at]] && near.iter().all(|&width| width >= widths[at])
        };
        sifter.sift(&(top..order.len()).filter(is_start).collect::<Vec<_>>(), &mut self.effort, self.stop);
        if 4 * sifter.size() < 3 * before {
            self.effort += self.budget / 2;
            self.granted += self.budget / 2;
        }
    }
}
