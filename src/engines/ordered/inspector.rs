//! Applies a model's conditions to states and steps, and tells the registers where the search stands.

use std::time::{Duration, Instant};

use tlasym_tla::eval::{EvalError, State, variable_bit};
use tlasym_tla::intrinsic::Intrinsic;
use tlasym_tla::ir::Level;
use tlasym_tla::model::{Check, Named, Scope};
use tlasym_tla::step::Stepper;
use tlasym_tla::value::Value;

use super::Task;
use super::verdict::Flaw;
use crate::confirm;
use crate::runtime::Halt;

/// The first and the longest wait between two evaluations of `_PERIODIC`. It doubles from one to the other.
const PERIODS: [Duration; 2] = [Duration::from_secs(1), Duration::from_secs(60)];

/// The bound of a search that the spec ended.
pub(super) const EXITED: &str = r#"the states reached before TLCSet("exit", TRUE)"#;

pub(super) struct Inspector<'a> {
    task: Task<'a>,
    /// Its evaluator is not the one that generates, so that a successor is inspected as soon as it is made.
    pub stepper: Stepper<'a>,
    /// What was found since the caller last took it.
    pub flaws: Vec<Flaw>,
    /// The positions of the checks that have not been false, and whether a deadlock is still sought.
    open: Vec<usize>,
    seeks_deadlock: bool,
    /// For each check that depends on the state alone, the variables that it reads as a mask.
    reads: Vec<Option<u64>>,
    possible: Vec<Named>,
    periodic: Vec<Named>,
    period: (Instant, Duration),
    /// Whether the spec asks for the behaviour so far, and for its last action.
    reads_path: bool,
    reads_action: bool,
}

impl<'a> Inspector<'a> {
    pub fn new(task: Task<'a>) -> Self {
        let (model, possible) = (task.model, task.model.possible());
        let uses = model.program.register_uses(model.searched());
        task.registers.borrow_mut().possible = possible.iter().map(|named| (named.name.clone(), 0)).collect();
        let mut stepper = task.stepper();
        stepper.evaluator.screen_choices();
        let reads = |check: &Check| {
            let is_pure = check.scope == Scope::State && !model.program.has_effects(check.expr);
            is_pure.then(|| stepper.evaluator.part(check.expr, false).variables())
        };
        let reads = model.checks.iter().map(reads).collect();
        Inspector {
            task,
            stepper,
            flaws: Vec::new(),
            open: (0..model.checks.len()).collect(),
            seeks_deadlock: model.check_deadlock,
            reads,
            possible,
            periodic: model.periodic(),
            period: (Instant::now(), PERIODS[0]),
            reads_path: uses.iter().any(|used| used.intrinsic == Intrinsic::Trace),
            reads_action: uses.iter().any(|used| used.reads("action")),
        }
    }

    /// Whether a safety violation is still sought.
    pub fn seeks_more(&self) -> bool {
        self.seeks_deadlock || !self.open.is_empty()
    }

    /// Makes the end of a behaviour of `level` states the current state.
    pub fn stand(&mut self, level: u64, path: impl FnOnce() -> Vec<State>) {
        let path = if self.reads_path || self.reads_action { path() } else { Vec::new() };
        match &path[..] {
            [.., from, to] => self.name(Some(from), to),
            [first] => self.name(None, first),
            [] => {}
        }
        let mut registers = self.task.registers.borrow_mut();
        (registers.level, registers.path) = (level, path);
    }

    fn name(&mut self, from: Option<&[Value]>, to: &[Value]) {
        if self.reads_action {
            let action = confirm::action_into(&mut self.stepper.evaluator, self.task.model, from, to);
            self.task.registers.borrow_mut().action = action;
        }
    }

    /// Runs `body` with `to`, a successor of the current state `from`, as the current state.
    pub fn ahead<T>(&mut self, from: Option<&[Value]>, to: &[Value], body: impl FnOnce(&mut Self) -> T) -> T {
        let action = self.task.registers.borrow().action.clone();
        self.name(from, to);
        {
            let mut registers = self.task.registers.borrow_mut();
            registers.level += 1;
            registers.path.extend(self.reads_path.then(|| to.to_vec()));
        }
        let result = body(self);
        let mut registers = self.task.registers.borrow_mut();
        registers.path.pop_if(|_| self.reads_path);
        (registers.level, registers.action) = (registers.level - 1, action);
        result
    }

    /// Counts a state as generated, and says whether it and the step to it are within the constraints.
    pub fn admits(&mut self, from: Option<&[Value]>, to: &[Value]) -> Result<bool, EvalError> {
        self.task.registers.borrow_mut().statistics.generated += 1;
        Ok(self.ahead(from, to, |this| this.stepper.allows_state(to))?
            && from.map_or(Ok(true), |from| self.stepper.allows_step(from, to))?)
    }

    /// Checks a state if it `is_new`, and the step to it. What is within the constraints counts for `_POSSIBLE`.
    pub fn inspect(
        &mut self,
        from: Option<&[Value]>,
        to: &[Value],
        is_new: bool,
        is_within: bool,
    ) -> Result<(), EvalError> {
        self.ahead(from, to, |this| {
            if is_new {
                let changes = |from: &[Value]| {
                    (0..to.len()).filter(|&at| from[at] != to[at]).fold(0, |mask, at| mask | variable_bit(at))
                };
                let applies = |scope| scope == Scope::State || scope == Scope::Initial && from.is_none();
                this.check(applies, from.map(changes), to, &[])?;
            }
            // As in TLC, a state counts each time that it is generated.
            if is_within { this.count_possible(to, &[], false) } else { Ok(()) }
        })?;
        let Some(from) = from else { return Ok(()) };
        self.check(|scope| scope == Scope::Step, None, from, to)?;
        if is_within { self.count_possible(from, to, true) } else { Ok(()) }
    }

    /// An open invariant was true before the step, so it still is unless the step `changed` what it reads.
    fn check(
        &mut self,
        applies: impl Fn(Scope) -> bool,
        changed: Option<u64>,
        current: &[Value],
        next: &[Value],
    ) -> Result<(), EvalError> {
        let model = self.task.model;
        for index in self.open.clone() {
            let (check, evaluator) = (&model.checks[index], &mut self.stepper.evaluator);
            let is_wanted =
                (self.flaws.is_empty() || self.task.options.every_violation) && self.open.contains(&index);
            let is_kept = changed.zip(self.reads[index]).is_some_and(|(changed, reads)| changed & reads == 0);
            if is_wanted && !is_kept && applies(check.scope) && !evaluator.holds(check.expr, current, next)? {
                let explanation = confirm::explain(evaluator, &model.program, check.expr, current, next);
                self.flaws.push(Flaw::Check(index, explanation));
                self.withdraw(&check.name);
            }
        }
        Ok(())
    }

    /// Checks no more of the invariant or property `name`.
    pub fn withdraw(&mut self, name: &str) {
        self.open.retain(|&other| self.task.model.checks[other].name != name);
    }

    fn count_possible(&mut self, current: &[Value], next: &[Value], actions: bool) -> Result<(), EvalError> {
        for (index, Named { expr, .. }) in self.possible.iter().enumerate() {
            let is_action = self.task.model.program[*expr].level == Level::Action;
            if is_action == actions && self.stepper.evaluator.holds(*expr, current, next)? {
                self.task.registers.borrow_mut().possible[index].1 += 1;
            }
        }
        Ok(())
    }

    /// Notes that the current state has no successor.
    pub fn stuck(&mut self) {
        self.flaws.extend(std::mem::take(&mut self.seeks_deadlock).then_some(Flaw::Deadlock));
    }

    /// What is due between two states: the limits, printing and `_PERIODIC`. Gives the bound, if the search should end.
    pub fn pause(&mut self, generator: &mut Stepper) -> Result<Option<&'static str>, Halt> {
        let Task { context, registers, model, until_possible, .. } = self.task;
        context.checkpoint()?;
        if !self.periodic.is_empty() && self.period.0.elapsed() >= self.period.1 {
            self.period = (Instant::now(), (2 * self.period.1).min(PERIODS[1]));
            for Named { name, expr } in &self.periodic {
                match self.stepper.evaluator.holds(*expr, &[], &[]) {
                    Ok(true) => {}
                    Ok(false) => {
                        let explanation =
                            confirm::explain(&mut self.stepper.evaluator, &model.program, *expr, &[], &[]);
                        self.flaws.push(Flaw::Periodic(name.clone(), explanation));
                    }
                    Err(error) => self.flaws.push(Flaw::Error(error)),
                }
            }
        }
        context.print(generator.evaluator.take_printed());
        context.print(self.stepper.evaluator.take_printed());
        let registers = registers.borrow();
        let has_all = until_possible && registers.possible.iter().all(|(_, seen)| *seen > 0);
        Ok((registers.exit || has_all).then_some(EXITED))
    }
}
