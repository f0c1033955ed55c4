//! Running [`Step`]s: a depth-first search over the ways to give the primed variables their values.

use std::ops::ControlFlow;
use std::rc::Rc;

use super::reads::Patch;
use super::select::Body;
use super::{Locate, Outcome};
use crate::eval::code::{Binder, Call, Code, Composition, Conjunction, Node, Phase, Slot, Step};
use crate::eval::{Evaluator, Fault};
use crate::ir::DefId;
use crate::source::Span;
use crate::value::{Kind, Value};

/// What a primed variable is.
#[derive(Clone)]
pub(crate) enum Next {
    Unset,
    /// Its present value.
    Same,
    /// A value from the caller.
    Given(Value),
    /// A value from the action.
    Made(Value),
    /// A value from a tracked action, and how it follows from the present one.
    Patched(Box<(Value, Vec<Patch>)>),
}

impl Next {
    /// Its value, unless it has none of its own.
    pub(super) fn value(&self) -> Option<&Value> {
        match self {
            Next::Unset | Next::Same => None,
            Next::Given(value) | Next::Made(value) => Some(value),
            Next::Patched(patched) => Some(&patched.0),
        }
    }
}

/// A state that an action has produced.
pub struct Successor<'a>(pub(super) &'a [Next]);

impl Successor<'_> {
    /// The variables that may have changed, each with its new value and, if the action was tracked
    /// and only edited the old value, the edits.
    pub fn changes(&self) -> impl Iterator<Item = (usize, &Value, Option<&[Patch]>)> {
        self.0.iter().enumerate().filter_map(|(variable, next)| match next {
            Next::Unset | Next::Same => None,
            Next::Given(value) | Next::Made(value) => Some((variable, value, None)),
            Next::Patched(patched) => Some((variable, &patched.0, Some(&patched.1[..]))),
        })
    }
}

/// What receives the states.
pub(crate) type Sink<'a> = dyn FnMut(Successor) -> ControlFlow<()> + 'a;

/// What [`Step::Resume`] goes on with.
enum Rest<'a> {
    Nothing,
    /// The later rounds of a `\A`.
    Rounds(&'a Conjunction, &'a [Value], &'a Rest<'a>),
    /// What follows a call, and where the caller's frame starts.
    Return(&'a Step, usize, &'a Rest<'a>),
}

/// A method here that takes a [`Sink`] answers whether the search should stop.
impl Evaluator<'_> {
    #[inline]
    pub(super) fn next_value(&self, variable: usize) -> Option<&Value> {
        match self.next.get(variable)? {
            Next::Unset => None,
            Next::Same => self.current.get(variable)?.as_ref(),
            Next::Given(value) | Next::Made(value) => Some(value),
            Next::Patched(patched) => Some(&patched.0),
        }
    }

    /// Hands `sink` each state that `step` allows.
    pub(crate) fn generate(&mut self, step: &Step, sink: &mut Sink) -> Outcome<bool> {
        self.step(step, &Rest::Nothing, sink)
    }

    fn step(&mut self, mut step: &Step, rest: &Rest, sink: &mut Sink) -> Outcome<bool> {
        loop {
            step = match step {
                Step::Test(condition, then) if self.quick_truth(condition)? => then,
                Step::Test(..) | Step::Never => return Ok(false),
                Step::Changed(parts, then) if self.some_changed(parts)? => then,
                Step::Changed(..) => return Ok(false),
                Step::If(condition, then, _) if self.truth(condition)? => then,
                Step::If(_, _, otherwise) => otherwise,
                Step::Join(mark, then) => {
                    self.cell(*mark).epoch = 1;
                    then
                }
                Step::Forget(slots, then) => {
                    self.forget(slots);
                    then
                }
                Step::Store(slot, value, then) => {
                    self.store(*slot, value)?;
                    then
                }
                Step::Assign(variable, value, then) => {
                    return self.assign(*variable, value, then, rest, sink);
                }
                Step::Pick(variable, set, _, then) if self.is_unset(*variable) => {
                    return self.pick(*variable, set, then, rest, sink);
                }
                Step::Pick(_, _, test, then) if self.truth(test)? => then,
                Step::Pick(..) => return Ok(false),
                Step::Keep(variables, then) => return self.keep(variables, then, rest, sink),
                Step::Or(branches, mark) => return self.branch(branches.iter(), *mark, rest, sink),
                Step::Switch(subject, arms, mark) => return self.switch(subject, arms, *mark, rest, sink),
                Step::Exists(binder, body, mark) => return self.exists(binder, body, *mark, rest, sink),
                Step::Forall(conjunction) => return self.forall(conjunction, rest, sink),
                Step::Call(call, span, then) => return self.call_action(call, *span, then, rest, sink),
                Step::Action(def, arguments, body) => return self.action(*def, arguments, body, rest, sink),
                Step::Branch(span, body) => return self.marked_branch(*span, body, rest, sink),
                Step::Composed(composition, then) => return self.compose(composition, then, rest, sink),
                Step::Yield => return Ok(sink(Successor(&self.next)).is_break()),
                Step::Resume => return self.resume(rest, sink),
                Step::Emit(span) => return self.emit(*span, sink),
                Step::Found => return Ok(true),
            };
        }
    }

    fn is_unset(&self, variable: u32) -> bool {
        matches!(self.next[variable as usize], Next::Unset)
    }

    /// Goes on to `then` with `variable` given a value.
    #[inline]
    fn given(
        &mut self,
        variable: u32,
        next: Next,
        then: &Step,
        rest: &Rest,
        sink: &mut Sink,
    ) -> Outcome<bool> {
        let epoch = self.new_epoch();
        let before = std::mem::replace(&mut self.epochs[Phase::Next as usize], epoch);
        self.next[variable as usize] = next;
        self.trail.push(variable);
        let result = self.step(then, rest, sink);
        self.trail.pop();
        self.next[variable as usize] = Next::Unset;
        self.epochs[Phase::Next as usize] = before;
        result
    }

    #[inline(never)]
    fn assign(
        &mut self,
        variable: u32,
        value: &Node,
        then: &Step,
        rest: &Rest,
        sink: &mut Sink,
    ) -> Outcome<bool> {
        if self.is_unset(variable) {
            let next = if self.tracking {
                self.tracked_next(variable, value)?
            } else {
                Next::Made(self.element(value)?)
            };
            return self.given(variable, next, then, rest, sink);
        }
        let known = self.whole_next(variable, value.span)?;
        let equal = self.with(value, |this, other| this.equal_values(&known, other, value.span))?;
        Ok(equal && self.step(then, rest, sink)?)
    }

    #[inline(never)]
    fn pick(
        &mut self,
        variable: u32,
        set: &Node,
        then: &Step,
        rest: &Rest,
        sink: &mut Sink,
    ) -> Outcome<bool> {
        for element in self.rounds(set)? {
            self.tick()?;
            if self.given(variable, Next::Made(element), then, rest, sink)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    #[inline(never)]
    fn keep(&mut self, variables: &[u32], then: &Step, rest: &Rest, sink: &mut Sink) -> Outcome<bool> {
        let (assigned, epoch) = (self.trail.len(), self.new_epoch());
        let before = std::mem::replace(&mut self.epochs[Phase::Next as usize], epoch);
        let mut kept = Ok(true);
        for &variable in variables {
            if self.is_unset(variable) {
                self.next[variable as usize] = Next::Same;
                self.trail.push(variable);
            } else if !matches!(self.next[variable as usize], Next::Same) {
                let span = Span::default();
                kept = self
                    .whole_next(variable, span)
                    .and_then(|next| Ok(next == self.whole_current(variable, span)?));
                if kept != Ok(true) {
                    break;
                }
            }
        }
        let result = kept.and_then(|kept| Ok(kept && self.step(then, rest, sink)?));
        for variable in self.trail.drain(assigned..) {
            self.next[variable as usize] = Next::Unset;
        }
        self.epochs[Phase::Next as usize] = before;
        result
    }

    #[inline(never)]
    fn compose(
        &mut self,
        composition: &Composition,
        then: &Step,
        rest: &Rest,
        sink: &mut Sink,
    ) -> Outcome<bool> {
        for assignments in self.composed(composition)? {
            let mut next = self.next.clone();
            assignments.into_iter().for_each(|(variable, value)| next[variable as usize] = Next::Made(value));
            if self.with_next(next, |this| this.step(then, rest, sink))? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn some_changed(&mut self, unchanged: &[Code]) -> Outcome<bool> {
        for part in unchanged {
            match self.truth(part) {
                Ok(true) => {}
                Err(error) if !(self.enabling && matches!(error.fault, Fault::Undetermined(_))) => {
                    return Err(error);
                }
                _ => return Ok(true),
            }
        }
        Ok(false)
    }

    /// Prepares a fork. If it says so, every variable has a value and one true branch is enough.
    #[inline]
    fn is_settled(&mut self, mark: Slot) -> bool {
        let settled = self.trail.len() == self.next.len();
        if settled {
            self.cell(mark).epoch = 0;
        }
        settled
    }

    #[inline(never)]
    fn branch<'s>(
        &mut self,
        branches: impl Iterator<Item = &'s Rc<Step>>,
        mark: Slot,
        rest: &Rest,
        sink: &mut Sink,
    ) -> Outcome<bool> {
        let settled = self.is_settled(mark);
        for branch in branches {
            if self.step(branch, rest, sink)? {
                return Ok(true);
            }
            if settled && self.cell(mark).epoch != 0 {
                break;
            }
        }
        Ok(false)
    }

    #[inline(never)]
    fn switch(
        &mut self,
        subject: &Node,
        arms: &[(Value, Rc<Step>)],
        mark: Slot,
        rest: &Rest,
        sink: &mut Sink,
    ) -> Outcome<bool> {
        let subject = self.value(subject)?;
        // An arm of another kind must run, to fail as it would have.
        let clashes = subject.kind() != Kind::Model
            && arms.first().is_some_and(|(value, _)| value.kind() != subject.kind());
        let chosen = arms.iter().filter(|(value, _)| clashes || *value == subject);
        self.branch(chosen.map(|(_, arm)| arm), mark, rest, sink)
    }

    #[inline(never)]
    fn exists(
        &mut self,
        binder: &Binder,
        body: &Step,
        mark: Slot,
        rest: &Rest,
        sink: &mut Sink,
    ) -> Outcome<bool> {
        let settled = self.is_settled(mark);
        if self.split.pick.is_some()
            && self.tracking
            && !(settled || self.enabling)
            && let Some(element) = self.narrowed(&binder.domain)?
        {
            let Some(element) = element else { return Ok(false) };
            let pick = self.split.pick.take();
            let result = self.take(binder, element).and_then(|()| self.step(body, rest, sink));
            self.split.pick = pick;
            return result;
        }
        for element in self.rounds_for(binder, Body::Action(body))? {
            self.take(binder, element)?;
            if self.step(body, rest, sink)? {
                return Ok(true);
            }
            if settled && self.cell(mark).epoch != 0 {
                break;
            }
        }
        Ok(false)
    }

    #[inline(never)]
    fn forall(&mut self, conjunction: &Conjunction, rest: &Rest, sink: &mut Sink) -> Outcome<bool> {
        let domain = &conjunction.binder.domain;
        let elements = self.value(domain)?.elements().at(domain.span)?;
        self.resume(&Rest::Rounds(conjunction, &elements, rest), sink)
    }

    #[inline(never)]
    fn resume(&mut self, rest: &Rest, sink: &mut Sink) -> Outcome<bool> {
        match *rest {
            Rest::Nothing => Ok(false),
            Rest::Rounds(conjunction, [], outer) => self.step(&conjunction.then, outer, sink),
            Rest::Rounds(conjunction, [element, later @ ..], outer) => {
                self.preserving(&conjunction.slots, |this| {
                    this.take(&conjunction.binder, element.clone())?;
                    let rest = Rest::Rounds(conjunction, later, outer);
                    this.deeper(conjunction.binder.domain.span, |this| {
                        this.step(&conjunction.body, &rest, sink)
                    })
                })
            }
            Rest::Return(then, caller, outer) => {
                let callee = std::mem::replace(&mut self.base, caller);
                let result = self.step(then, outer, sink);
                self.base = callee;
                result
            }
        }
    }

    #[inline(never)]
    fn call_action(
        &mut self,
        call: &Call,
        span: Span,
        then: &Step,
        rest: &Rest,
        sink: &mut Sink,
    ) -> Outcome<bool> {
        let routine = self.compiler.routines[call.routine].clone();
        let unit = routine.action.get_or_init(|| self.compile_action_routine(&routine.signature));
        let (caller, start) = (self.base, self.reserve(unit.slots));
        let result = self.pass_arguments(call, start).and_then(|_| {
            self.base = start;
            self.deeper(span, |this| this.step(&unit.code, &Rest::Return(then, caller, rest), sink))
        });
        (self.base, self.top) = (caller, start);
        result
    }

    #[inline(never)]
    fn action(
        &mut self,
        def: DefId,
        arguments: &[(Code, Span)],
        body: &Step,
        rest: &Rest,
        sink: &mut Sink,
    ) -> Outcome<bool> {
        let before = self.emitted;
        let stopped =
            self.step(body, rest, sink).map_err(|error| self.leaving_action(error, def, arguments))?;
        if self.emitted != before {
            self.fired[def.index()] = true;
            if self.naming.is_asked() {
                self.name_steps_since(before, def, arguments);
            }
        }
        if stopped && self.stopped_in.is_none() {
            self.stopped_in = Some((def, self.shown_arguments(arguments)));
        }
        Ok(stopped)
    }

    #[cold]
    #[inline(never)]
    fn marked_branch(&mut self, span: Span, body: &Step, rest: &Rest, sink: &mut Sink) -> Outcome<bool> {
        self.step(body, rest, sink).map_err(|error| self.leaving_branch(error, span))
    }

    #[inline(never)]
    fn emit(&mut self, span: Span, sink: &mut Sink) -> Outcome<bool> {
        if self.trail.len() < self.next.len() {
            let unset = (0..self.next.len()).filter(|&variable| self.is_unset(variable as u32));
            let names: Vec<_> = unset.map(|variable| self.program.variables[variable].clone()).collect();
            if !self.current.is_empty() {
                return Err(self.omitted(names, span));
            }
            let message = format!("the initial predicate gives no value to {}", names.join(", "));
            return Err(Fault::Undetermined(message)).at(span);
        }
        self.emitted += 1;
        Ok(sink(Successor(&self.next)).is_break())
    }

    /// `ENABLED`, in the current state or in the next.
    #[inline(never)]
    pub(super) fn enabled(&mut self, action: &Step, from_next: bool) -> Outcome<bool> {
        let outer = (self.epochs, self.enabling, self.tracking);
        let mut current = None;
        if from_next {
            let values = (0..self.next.len() as u32)
                .map(|variable| self.whole_next(variable, Span::default()).ok())
                .collect();
            current = Some(std::mem::replace(&mut self.current, values));
            self.epochs[Phase::Current as usize] = self.new_epoch();
            self.tracking = false;
        }
        let (mut next, mut trail) =
            self.spare.pop().unwrap_or_else(|| (vec![Next::Unset; self.program.enabled_width()], Vec::new()));
        std::mem::swap(&mut self.next, &mut next);
        std::mem::swap(&mut self.trail, &mut trail);
        (self.epochs[Phase::Next as usize], self.enabling) = (self.new_epoch(), true);

        let result = self.generate(action, &mut |_| ControlFlow::Break(()));

        self.spare.push((std::mem::replace(&mut self.next, next), std::mem::replace(&mut self.trail, trail)));
        (self.epochs, self.enabling, self.tracking) = outer;
        if let Some(current) = current {
            self.current = current;
        }
        result
    }
}
