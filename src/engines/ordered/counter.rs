//! Counts the steps of each action in the ordered search, by generating them once more, action by action.

use std::ops::ControlFlow;

use rustc_hash::FxHashSet;
use tlasym_tla::eval::{EvalError, Evaluator, State};
use tlasym_tla::value::Value;

use super::Task;
use crate::engines::coverage::{Split, Tally};

pub(super) struct Counter<'a> {
    split: &'a Split,
    evaluator: Evaluator<'a>,
    pub tally: Tally,
    /// The successors of the present state that the search had not seen before.
    pub new: FxHashSet<State>,
}

/// The actions, if counts are asked for and `Next` can be evaluated twice.
pub(super) fn split(Task { model, behaviour, options, .. }: Task) -> Option<Split> {
    let (program, next) = (&model.program, [behaviour.next]);
    let is_pure = || !program.may_act(next) && program.register_uses(next).is_empty();
    (options.coverage.is_some() && is_pure()).then(|| Split::new(model, behaviour))
}

impl<'a> Counter<'a> {
    pub fn new(task: Task, split: &'a Split) -> Self {
        let evaluator = Evaluator::new(&split.model.program, task.context.stop.clone());
        Counter { split, evaluator, tally: Tally::new(split), new: FxHashSet::default() }
    }

    /// Counts the steps from `state`, which the search has just expanded.
    pub fn count(&mut self, state: &[Value]) -> Result<(), EvalError> {
        let Tally { states, taken, new, passed } = &mut self.tally;
        *states += 1;
        for (number, action) in self.split.actions.iter().enumerate() {
            self.evaluator.successors(action.step, state, &mut |successor| {
                taken[number] += 1;
                new[number] += u64::from(self.new.remove(successor));
                passed[number] = action.probes.len();
                ControlFlow::Continue(())
            })?;
            while let Some(&(probe, _)) = action.probes.get(passed[number])
                && self.evaluator.holds(probe, state, &[]) != Ok(false)
            {
                passed[number] += 1;
            }
        }
        debug_assert!(self.new.is_empty(), "every step is one of some action");
        Ok(())
    }
}
