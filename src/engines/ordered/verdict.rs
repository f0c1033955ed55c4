//! Words what the search found, and replays its trace.
//!
//! The evaluator itself made each step and saw the formula fail. A second evaluator must agree with the
//! steps, unless `Init` or `Next` reads something that has changed since, such as a register, or has a side
//! effect, which is not to happen twice.

use std::cell::RefCell;
use std::rc::Rc;

use tlasym_tla::eval::{EvalError, State};

use super::Task;
use crate::api::{Action, Explanation, Outcome, Trace, Violation, ViolationKind};
use crate::confirm::{self, Replayer, Truths};
use crate::runtime::Halt;

/// What is wrong at the end of a behaviour.
pub(super) enum Flaw {
    /// This member of the model's `checks` is false.
    Check(usize, Explanation),
    Deadlock,
    /// This formula under `_PERIODIC` is false.
    Periodic(String, Explanation),
    Error(EvalError),
}

impl Flaw {
    /// Whether the search cannot go on after it.
    pub fn is_fatal(&self) -> bool {
        matches!(self, Flaw::Periodic(..) | Flaw::Error(_))
    }
}

/// The outcome of `flaw` at the end of `states`.
pub(super) fn of(task: Task, flaw: Flaw, states: &[State]) -> Result<Outcome, Halt> {
    let outcome = match flaw {
        Flaw::Check(index, explanation) => {
            confirm::false_check(&task.model.checks[index], explanation, states.len())
        }
        Flaw::Deadlock => confirm::deadlock(),
        Flaw::Periodic(name, explanation) => {
            let violation = Violation::new(ViolationKind::Assume, Some(&name)).explained(explanation);
            return Ok(Outcome::violated(violation, format!("{name}, under _PERIODIC, is false")));
        }
        Flaw::Error(error) => confirm::failed_evaluation(&task.model.program, &error)?,
    };
    let trace = if states.is_empty() { None } else { Some(task.trace(states)?) };
    Ok(Outcome { trace, ..outcome })
}

/// The outcome of a lasso, given the truth of the atoms on its steps and the level of each state.
pub(super) fn of_lasso(
    task: Task,
    property: usize,
    truths: &Truths,
    states: &[State],
    levels: &[u64],
) -> Result<Outcome, Halt> {
    let outcome = confirm::refuted_property(task.model, task.context, property, truths, states)?;
    let mut trace = task.replay(states, |index| levels[index])?;
    trace.close_loop(truths.loop_start);
    Ok(Outcome { trace: Some(trace), ..outcome })
}

impl Task<'_> {
    /// The trace of a behaviour by which the search first reached its last state.
    pub fn trace(&self, states: &[State]) -> Result<Trace, Halt> {
        self.replay(states, |index| index as u64 + 1)
    }

    fn replay(&self, states: &[State], level: impl Fn(usize) -> u64) -> Result<Trace, Halt> {
        let Task { model, behaviour, context, .. } = *self;
        let uses = model.program.register_uses([behaviour.init, behaviour.next]);
        let must_agree = uses.iter().all(|used| used.is_fixed() || used.reads("level"));
        let registers = Rc::new(RefCell::new(self.registers.borrow().clone()));
        let mut replayer = Replayer::new(model, context)?;
        replayer.share_registers(&registers);
        let unnamed = Action { name: "Next".to_owned(), ..Action::stuttering() };
        if model.program.may_act([behaviour.init, behaviour.next]) {
            return Ok(replayer.trace(states, vec![unnamed; states.len().saturating_sub(1)]));
        }
        registers.borrow_mut().level = 0;
        if must_agree && states.first().is_some_and(|first| replayer.is_initial(first) == Ok(false)) {
            return Err(confirm::unconfirmed("its first state does not satisfy the initial predicate"));
        }
        let mut actions = Vec::new();
        for (index, pair) in states.windows(2).enumerate() {
            context.checkpoint()?;
            registers.borrow_mut().level = level(index);
            actions.push(match replayer.step(&pair[0], &pair[1]) {
                Ok(Some(action)) => action,
                Ok(None) if must_agree => {
                    return Err(confirm::unconfirmed(&format!(
                        "no action leads from state {} to the next",
                        index + 1
                    )));
                }
                // The search may have stopped at this successor, before the one at which `Next` fails.
                _ => unnamed.clone(),
            });
        }
        registers.replace(self.registers.borrow().clone());
        Ok(replayer.trace(states, actions))
    }
}
