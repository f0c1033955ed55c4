//! The evidence of a hunt: its walks, steps and distinct states, and the actions that it never took.

use rustc_hash::FxHashSet;
use tlasym_tla::ir::{DefId, Program};

use crate::runtime::Context;

/// The most hashes of states that are kept. Past that the count is an estimate, within about 0.2%.
const MOST_HASHES: usize = 1 << 19;

/// How many walks pass between updates of the progress line, which costs more than a short walk.
const WALKS_A_REPORT: u64 = 64;

/// What all workers have done.
#[derive(Default)]
pub(super) struct Tally {
    /// The workers that have begun and not ended.
    workers: usize,
    walks: u64,
    steps: u64,
    /// The hashes of the states that have at least `level` trailing zeros: Wegman's adaptive sampling.
    hashes: FxHashSet<u64>,
    level: u32,
    /// The named actions, each with whether a worker that has ended took it.
    actions: Vec<(DefId, bool)>,
}

impl Tally {
    /// Counts a walk, unless the user's `bound` allows no more.
    pub fn begin_walk(&mut self, bound: Option<u64>) -> bool {
        let is_allowed = bound.is_none_or(|bound| self.walks < bound);
        self.walks += u64::from(is_allowed);
        is_allowed
    }

    /// Counts the states of a walk by their hashes, the one that it started from first.
    pub fn end_walk(&mut self, states: &[u64], context: &Context) {
        self.steps += states.len().saturating_sub(1) as u64;
        self.hashes.extend(states.iter().filter(|hash| hash.trailing_zeros() >= self.level));
        while self.hashes.len() > MOST_HASHES {
            self.level += 1;
            self.hashes.retain(|hash| hash.trailing_zeros() >= self.level);
        }
        if self.walks % WALKS_A_REPORT == 1 {
            context.progress(format!("no violation in {} random walks", self.walks));
        }
    }

    pub fn begin_worker(&mut self) {
        self.workers += 1;
    }

    /// Takes in which actions a worker took. The last worker reports.
    pub fn end_worker(&mut self, actions: Vec<(DefId, bool)>, program: &Program, context: &Context) {
        let before = std::mem::replace(&mut self.actions, actions);
        self.actions.iter_mut().zip(before).for_each(|(mine, theirs)| mine.1 |= theirs.1);
        self.workers -= 1;
        if self.workers == 0 {
            self.report(program, context);
        }
    }

    /// What a `bounded` verdict covers.
    pub fn bound(&self, depth: Option<usize>) -> String {
        let depth = depth
            .map_or(String::new(), |steps| format!(" that stay within {steps} steps of an initial state"));
        format!("{} random walks{depth}", self.walks)
    }

    fn report(&self, program: &Program, context: &Context) {
        let Tally { walks, steps, level, .. } = self;
        let about = if *level > 0 { "about " } else { "" };
        let distinct = (self.hashes.len() as u64) << level;
        context.note(format!(
            "seed {}: {walks} walks, {steps} steps, {about}{distinct} distinct states",
            context.seed
        ));
        context.statistic("walks", walks.to_string());
        context.statistic("steps walked", steps.to_string());
        context.statistic("distinct states walked", distinct.to_string());
        let idle: Vec<_> =
            self.actions.iter().filter(|(_, taken)| !taken).map(|(def, _)| &*program[*def].name).collect();
        if !idle.is_empty() {
            context.note(format!("the walks never took {}", idle.join(", ")));
        }
    }
}
