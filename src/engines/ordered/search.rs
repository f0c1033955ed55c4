//! Visits every reachable state, breadth first or depth first.
//!
//! Each successor is inspected as soon as it is generated, and queued after that. Depth first takes
//! the state that was queued last.

use std::collections::VecDeque;
use std::ops::ControlFlow;

use tlasym_tla::eval::{EvalError, State, Statistics};
use tlasym_tla::step::Stepper;
use tlasym_tla::value::Value;

use super::counter::{self, Counter};
use super::inspector::Inspector;
use super::recorder::Recorder;
use super::store::Store;
use super::symmetry::Keys;
use super::verdict::{self, Flaw};
use super::{Searched, Task};
use crate::api::Figures;
use crate::engines::temporal::Plan;
use crate::runtime::{Conclusion, Halt};

/// How many of the states that are furthest into the log are kept. More may find a nearer action, in more time.
const FURTHEST: usize = 16;

/// How many states are expanded between two reports of progress.
const REPORTED: usize = 64;

struct Search<'a, 's> {
    task: Task<'a>,
    inspector: Inspector<'a>,
    keys: Keys,
    store: Store,
    queue: VecDeque<u32>,
    recorder: Option<Recorder<'a>>,
    counter: Option<Counter<'a>>,
    /// The furthest position in the log, and states there that have no successor.
    furthest: (i64, Vec<u32>),
    searched: &'s mut Searched,
    /// Whether nothing more is sought.
    is_done: bool,
}

pub(super) fn run(task: Task, searched: &mut Searched) -> Result<(), Halt> {
    let Task { model, options, context, .. } = task;
    let plan = Plan::new(model, options, context)?;
    if plan.needs_all_states() {
        return Err(Halt::Declined(
            "this search cannot tell what stays possible, or answer questions about time".to_owned(),
        ));
    }
    if !plan.is_empty() && model.symmetry.is_some() {
        context.note("SYMMETRY is ignored: it is not sound for temporal properties".to_owned());
        context.with_messages(|messages| messages.ignored_reductions.push("SYMMETRY"));
    }
    let mut generator = task.stepper();
    let at_end = model.final_conditions().into_iter().map(|named| named.expr);
    let uses = model.program.register_uses(model.searched().into_iter().chain(at_end));
    if uses
        .iter()
        .any(|used| used.reads("generated") || used.reads("all:named") && !model.possible().is_empty())
    {
        generator.evaluator.repeat_successors();
    }
    let symmetry = model.symmetry.as_ref().filter(|_| plan.is_empty()).map(|symmetry| symmetry.expr);
    let split = counter::split(task);
    let mut search = Search {
        task,
        inspector: Inspector::new(task),
        keys: Keys::new(task, &mut generator.evaluator, symmetry)?,
        store: Store::default(),
        queue: VecDeque::new(),
        recorder: (!plan.is_empty()).then(|| Recorder::new(task, plan)),
        counter: split.as_ref().map(|split| Counter::new(task, split)),
        furthest: (0, Vec::new()),
        searched,
        is_done: false,
    };
    let ended = search.explore(&mut generator);
    search.publish(ended.is_ok() && !search.is_done && search.searched.bound.is_none());
    context.listed(None);
    ended
}

impl Search<'_, '_> {
    fn explore(&mut self, generator: &mut Stepper) -> Result<(), Halt> {
        let Task { model, options, context, .. } = self.task;
        self.expand(generator, None)?;
        for expanded in 0_usize.. {
            let exit = self.inspector.pause(generator)?;
            self.report(|_| Vec::new())?;
            if self.is_done || self.queue.is_empty() {
                break;
            }
            if let Some(bound) = exit {
                self.searched.bound = Some(bound.to_owned());
                break;
            }
            if expanded.is_multiple_of(REPORTED) {
                self.publish(false);
                context.progress(format!(
                    "{} states found, {} of them not yet expanded",
                    self.store.len(),
                    self.queue.len()
                ));
            }
            let number = if options.depth_first { self.queue.pop_back() } else { self.queue.pop_front() };
            self.task.registers.borrow_mut().statistics.queue = self.queue.len() as u64;
            match options
                .depth
                .filter(|&steps| number.is_some_and(|number| self.store[number].level as usize > steps))
            {
                None => self.expand(generator, number)?,
                Some(steps) => self.searched.bound = Some(self.bound(steps)),
            }
            if self.recorder.as_mut().is_some_and(Recorder::is_due) {
                self.refute(false)?;
            }
        }
        let is_complete = !self.is_done && self.searched.bound.is_none();
        self.refute(is_complete)?;
        if self.queue.is_empty() && self.searched.bound.is_none() {
            self.searched.furthest =
                self.furthest.1.iter().map(|&number| self.store.path(Some(number))).collect();
        }
        if is_complete {
            let idle = generator.actions().into_iter().filter(|(_, fired)| !fired);
            let idle = idle.map(|(action, _)| model.program[action].name.clone()).collect();
            context.with_messages(|messages| messages.never_enabled = idle);
        }
        Ok(())
    }

    /// Passes on the figures, and the counts of the actions.
    fn publish(&self, is_complete: bool) {
        let Statistics { initial, generated, distinct, queue, diameter, .. } =
            self.task.registers.borrow().statistics;
        self.task.context.listed(Some(Figures { initial, generated, distinct, queue, depth: diameter }));
        if let Some((counter, ledger)) = self.counter.as_ref().zip(self.task.options.coverage.as_ref()) {
            ledger.offer(counter.tally.counts(initial, is_complete));
        }
    }

    fn bound(&self, steps: usize) -> String {
        match Conclusion::after_steps(steps) {
            Conclusion::Bounded { bound } if !self.task.options.depth_first => bound,
            _ => format!("the states that a depth-first search reaches by step {steps}"),
        }
    }

    /// Generates and inspects the successors of a state, or with `None` the initial states.
    fn expand(&mut self, generator: &mut Stepper, source: Option<u32>) -> Result<(), Halt> {
        let state = source.map(|number| self.store[number].state.clone());
        self.inspector
            .stand(source.map_or(0, |number| self.store[number].level.into()), || self.store.path(source));
        let (mut successors, mut moves, mut is_stuck, mut ended) = (Vec::new(), false, true, Ok(()));
        let mut each = |to: &[Value]| {
            is_stuck = false;
            moves |= state.as_deref() != Some(to);
            match self.visit(source, state.as_deref(), to) {
                Ok(target) => {
                    successors.extend(target.filter(|_| self.recorder.is_some()).map(|it| (it, to.to_vec())))
                }
                Err(error) => self.inspector.flaws.push(Flaw::Error(error)),
            }
            ended = self.report(|store| [store.path(source), vec![to.to_vec()]].concat());
            if self.is_done || ended.is_err() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        };
        let mut generated = match &state {
            Some(state) => generator.successors(state, &mut each),
            None => generator.initial_states(&mut each),
        };
        ended?;
        if let Some(source) = source.filter(|_| generated.is_ok() && !self.is_done) {
            if is_stuck {
                self.inspector.stuck();
            }
            self.note_position(source, moves);
            if let Some(counter) = &mut self.counter {
                let failed = |error| Halt::from_eval(&self.task.model.program, &error);
                counter.count(&self.store[source].state).map_err(failed)?;
            }
            if let Some(recorder) = &mut self.recorder {
                generated =
                    recorder.record(&mut self.inspector.stepper.evaluator, &self.store, source, &successors);
            }
        }
        self.inspector.flaws.extend(generated.err().map(Flaw::Error));
        self.report(|store| store.path(source))
    }

    /// Takes in a state that was generated. Gives its number, if it is within the constraints.
    fn visit(
        &mut self,
        source: Option<u32>,
        from: Option<&[Value]>,
        to: &[Value],
    ) -> Result<Option<u32>, EvalError> {
        if !self.inspector.admits(from, to)? {
            return self.inspector.inspect(from, to, true, false).map(|()| None);
        }
        let key =
            self.inspector.ahead(from, to, |inspector| self.keys.of(&mut inspector.stepper.evaluator, to))?;
        let (number, is_new) = self.store.insert(to, key.as_deref(), source);
        if is_new {
            if let Some(counter) = self.counter.as_mut().filter(|_| source.is_some()) {
                counter.new.insert(to.to_vec());
            }
            let statistics = &mut self.task.registers.borrow_mut().statistics;
            statistics.distinct += 1;
            statistics.initial += u64::from(source.is_none());
            statistics.diameter = statistics.diameter.max(self.store[number].level.into());
        }
        self.inspector.inspect(from, to, is_new, true)?;
        self.queue.extend(is_new.then_some(number));
        self.task.registers.borrow_mut().statistics.queue = self.queue.len() as u64;
        Ok(Some(number))
    }

    fn note_position(&mut self, number: u32, moves: bool) {
        let (evaluator, state) = (&mut self.inspector.stepper.evaluator, &self.store[number].state);
        let position =
            self.task.position.and_then(|position| evaluator.evaluate(position, &[], state, &[]).ok());
        let Some(Value::Int(position)) = position else { return };
        if position > self.furthest.0 {
            self.furthest = (position, Vec::new());
        }
        if position == self.furthest.0 && !moves && self.furthest.1.len() < FURTHEST {
            self.furthest.1.push(number);
        }
    }

    /// Turns what the inspector has found at the end of `path` into violations.
    fn report(&mut self, path: impl Fn(&Store) -> Vec<State>) -> Result<(), Halt> {
        for flaw in std::mem::take(&mut self.inspector.flaws) {
            if !self.is_done {
                let is_fatal = flaw.is_fatal();
                self.add(verdict::of(self.task, flaw, &path(&self.store))?);
                self.is_done |= is_fatal;
            }
        }
        let seeks_more =
            self.inspector.seeks_more() || self.recorder.as_ref().is_some_and(|it| it.plan.seeks_more());
        self.is_done |= !self.searched.violations.is_empty() && !seeks_more;
        Ok(())
    }

    fn refute(&mut self, is_complete: bool) -> Result<(), Halt> {
        while let Some(recorder) = self.recorder.as_mut().filter(|_| !self.is_done) {
            let Some(outcome) = recorder.refute(&self.store, is_complete)? else { break };
            self.add(outcome);
        }
        Ok(())
    }

    fn add(&mut self, outcome: crate::api::Outcome) {
        if let Some(name) = outcome.violation.as_ref().and_then(|violation| violation.name.as_ref()) {
            self.inspector.withdraw(name);
            self.recorder.iter_mut().for_each(|recorder| recorder.plan.withdraw(name));
        }
        self.searched.violations.push(outcome);
        self.is_done |= !self.task.options.every_violation;
    }
}
