//! When to look for a better variable order, and the looking.
//!
//! The states reached so far are the sample. The other static orders are measured on it, and the best
//! is sifted a word at a time. A new order means a new manager and new relations, so it has to shrink
//! the sample clearly. Each attempt that does not is followed by a longer wait and a smaller budget.

use tlasym_solvers::bdd::{Diagram, Result, Set, Sifter, tune};

use super::order::Order;
use super::space::Space;
use crate::context::Context;

/// The history of reordering in one search.
pub(super) struct Reorderer {
    /// The static orders that have not been measured yet.
    untried: Vec<Order>,
    /// The size of the sample, and the effort of the search, that the next attempt waits for.
    next_size: usize,
    next_effort: u64,
    /// Attempts since the last one that paid.
    failures: u32,
    /// How many attempts paid.
    pub successes: usize,
}

/// A better order, and the sample in it.
pub(super) struct Improvement {
    pub order: Order,
    sifter: Sifter,
}

impl Improvement {
    /// The sample, in a space with the new order.
    pub fn sample(&self, space: &Space) -> Result<Set> {
        self.sifter
            .diagrams(&space.state_variables())
            .first()
            .map_or(Ok(Set::EMPTY), |set| space.bdd.import(set))
    }
}

impl Reorderer {
    pub fn new(untried: Vec<Order>) -> Reorderer {
        Reorderer {
            untried,
            next_size: tune("RSIZE", 3000) as usize,
            next_effort: tune("REFF", 1_000_000),
            failures: 0,
            successes: 0,
        }
    }

    /// A better order for `sample`, if it is time to look and there is one. The search has cost `spent`.
    pub fn improve(
        &mut self,
        space: &Space,
        sample: &Set,
        spent: u64,
        context: &Context,
    ) -> Result<Option<Improvement>> {
        if spent < self.next_effort || space.bdd.size(sample) < self.next_size {
            return Ok(None);
        }
        let diagram = space.bdd.export(sample)?;
        let budget = (spent * tune("RBUD", 2)) >> (2 * self.failures).min(6);
        let mut left = budget;
        let (before, improvement) = self.sift(space, diagram, &mut left, &|| context.checkpoint().is_err());
        let after = improvement.sifter.size();
        let pays = 100 * after < tune("RPAY", 70) as usize * before;
        if std::env::var("TRACE").is_ok() {
            eprintln!("  reorder {before} -> {after}, effort {} of {budget}", budget - left);
        }
        self.failures = if pays { 0 } else { self.failures + 1 };
        self.successes += usize::from(pays);
        self.next_size = 2 * if pays { after } else { before }.min(space.bdd.size(sample));
        self.next_effort = spent + ((budget - left) << self.failures.min(4));
        Ok(pays.then_some(improvement))
    }

    /// The size of the sample now, and the best order that `effort` finds.
    fn sift(
        &mut self,
        space: &Space,
        sample: Diagram,
        effort: &mut u64,
        stop: &dyn Fn() -> bool,
    ) -> (usize, Improvement) {
        let variables = |&word: &usize| space.bits[space.system.words[word].bits.clone()].to_vec();
        let blocks: Vec<Vec<u32>> = space.order.iter().map(variables).collect();
        let fixed = sample.fixed(space.variables);
        let present = Sifter::new(&[sample], &blocks);
        let mut block_of_word = vec![0; blocks.len()];
        space.order.iter().enumerate().for_each(|(block, &word)| block_of_word[word] = block);

        let mut best = present.clone();
        for order in std::mem::take(&mut self.untried) {
            let order: Vec<usize> = order.iter().map(|&word| block_of_word[word]).collect();
            let mut allowed = *effort / 4;
            *effort -= allowed;
            let other = present.arranged(&order, &mut allowed, stop);
            if std::env::var("TRACE").is_ok() {
                eprintln!("  candidate {:?}", other.as_ref().map(Sifter::size));
            }
            *effort += allowed;
            best = other.filter(|other| other.size() < best.size()).unwrap_or(best);
        }
        // A word that has not varied yet gives no evidence of where it belongs.
        let all = tune("RALL", 0) == 1;
        let has_varied =
            |block: usize| all || blocks[block].iter().any(|&variable| fixed[variable as usize].is_none());
        loop {
            let before = best.size();
            best.sift(has_varied, effort, stop);
            if 10 * best.size() >= 9 * before {
                break;
            }
        }
        let order = best.order().into_iter().map(|block| space.order[block]).collect();
        (present.size(), Improvement { order, sifter: best })
    }
}
