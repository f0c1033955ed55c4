//! Counts the steps of each action from the states that a worker expands.
//!
//! It generates the successors once more, action by action, with an evaluator of its own. So the search proposes
//! the same states in the same order as without it, and what the spec prints is printed once.

use hashbrown::HashTable;
use tlasym_tla::eval::Fault;

use super::memoiser::{Action, Memoiser, Predicate, StepError, Successors};
use super::pool::Portion;
use super::problem::Problem;
use super::store::{self, Id};
use super::worker::Expansion;
use crate::engines::coverage::{Split, Tally};
use crate::runtime::Halt;

/// What was counted in one expansion.
pub(crate) struct Counted {
    tally: Tally,
    /// For each row, the first action that leads to it from its parent.
    makers: Vec<Option<u32>>,
}

/// One thread's share of the counting.
pub(super) struct Counter<'a> {
    problem: &'a Problem<'a>,
    split: &'a Split,
    memoiser: Memoiser<'a>,
    actions: Vec<Action>,
    /// For each action, how many of its probes have been passed, and the next once it is compiled.
    probes: Vec<(usize, Option<Predicate>)>,
    /// The successors of the present state by action, and the action and position of the first of each.
    successors: Vec<Successors>,
    first: HashTable<(usize, usize)>,
}

/// A hash with the high bits that the table needs.
fn hash(state: &[Id]) -> u64 {
    u64::from(store::hash(state)) * 0x1_0000_0001
}

impl<'a> Counter<'a> {
    pub fn new(problem: &'a Problem<'a>, split: &'a Split) -> Self {
        let mut memoiser = Memoiser::of(&split.model, problem);
        memoiser.memo.keeps_repeats = true;
        let actions = split.actions.iter().map(|action| memoiser.action(action.step)).collect();
        let probes = split.actions.iter().map(|_| (0, None)).collect();
        let successors = split.actions.iter().map(|_| Successors::default()).collect();
        Counter { problem, split, memoiser, actions, probes, successors, first: HashTable::new() }
    }

    /// Counts the steps from `state`, whose successors have just been proposed in `expansion`.
    pub fn count(&mut self, state: &[Id], expansion: &mut Expansion) -> Result<(), Halt> {
        self.generate(state).map_err(|failure| match failure {
            StepError::Full => Halt::OutOfMemory,
            StepError::Evaluation(error) => Halt::from_eval(&self.split.model.program, &error),
        })?;
        let fresh = || Box::new(Counted { tally: Tally::new(self.split), makers: Vec::new() });
        let Counted { tally, makers } = &mut **expansion.counted.get_or_insert_with(fresh);
        let successor = |&(action, index): &(usize, usize)| self.successors[action].get(index, state.len());
        tally.states += 1;
        self.first.clear();
        for (action, successors) in self.successors.iter().enumerate() {
            tally.taken[action] += successors.count as u64;
            tally.passed[action] = self.probes[action].0;
            for step in (0..successors.count).map(|index| (action, index)) {
                let to = successor(&step);
                let entry =
                    self.first.entry(hash(to), |old| successor(old) == to, |old| hash(successor(old)));
                entry.or_insert(step);
            }
        }
        let layout = self.problem.layout;
        for row in expansion.rows.chunks_exact(layout.row).skip(makers.len()) {
            let to = &row[layout.state..layout.row - 1];
            makers.push(self.first.find(hash(to), |step| successor(step) == to).map(|step| step.0 as u32));
        }
        Ok(())
    }

    fn generate(&mut self, state: &[Id]) -> Result<(), StepError> {
        self.memoiser.set_current(state);
        for (number, action) in self.split.actions.iter().enumerate() {
            self.memoiser.successors(&mut self.actions[number], &mut self.successors[number])?;
            let (passed, compiled) = &mut self.probes[number];
            if self.successors[number].count > 0 {
                *passed = action.probes.len();
            }
            while let Some(&(probe, _)) = action.probes.get(*passed) {
                let probe = compiled.get_or_insert_with(|| self.memoiser.predicate(probe, false));
                match self.memoiser.holds(probe, None) {
                    Ok(false) => break,
                    // Cut off, a `\E` may have lost its bounds. Such a probe is not to blame.
                    Err(StepError::Evaluation(error)) if error.fault != Fault::Interrupted => {}
                    other => drop(other?),
                }
                (*passed, *compiled) = (*passed + 1, None);
            }
        }
        Ok(())
    }
}

/// Adds to `total` what was counted in a portion whose rows have their numbers, from `first_new` on if they are new.
pub(super) fn add(total: &mut Tally, portion: &Portion, mut first_new: usize) {
    let Some(Counted { tally, makers }) = portion.expansion.counted.as_deref() else { return };
    total.add(tally);
    for (&number, maker) in portion.known.iter().zip(makers) {
        if number as usize == first_new {
            debug_assert!(maker.is_some(), "every step is one of some action");
            maker.iter().for_each(|&action| total.new[action as usize] += 1);
            first_new += 1;
        }
    }
}
