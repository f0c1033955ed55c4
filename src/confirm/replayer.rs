//! The questions that are put to the evaluator about a given sequence of states.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::ops::ControlFlow;
use std::rc::Rc;

use tlasym_tla::eval::{EvalError, Evaluator, Fault, Registers, State};
use tlasym_tla::ir::Builtin;
use tlasym_tla::model::{Behaviour, Check, Model, Scope};
use tlasym_tla::source::{Sources, Span};
use tlasym_tla::step::Stepper;
use tlasym_tla::value::Value;

use crate::api::{Action, Place, Trace, TraceState};
use crate::runtime::{Context, Halt};

/// An evaluator and the model whose traces it judges.
pub(crate) struct Replayer<'m> {
    pub model: &'m Model,
    pub context: &'m Context,
    pub stepper: Stepper<'m>,
    behaviour: Behaviour,
    /// Those of an `ALIAS`. The steps can use them only after [`Replayer::share_registers`].
    registers: Rc<RefCell<Registers>>,
}

impl<'m> Replayer<'m> {
    pub fn new(model: &'m Model, context: &'m Context) -> Result<Self, Halt> {
        let no_behaviour =
            || Halt::BadSpec("the spec has no initial predicate and next-state action".to_owned());
        let behaviour = model.behaviour.ok_or_else(no_behaviour)?;
        let stepper = Stepper::new(model, behaviour, context.stop.clone());
        Ok(Self { model, context, stepper, behaviour, registers: Rc::default() })
    }

    /// Lets the spec use `registers`.
    pub fn share_registers(&mut self, registers: &Rc<RefCell<Registers>>) {
        self.registers = registers.clone();
        self.stepper.evaluator.share_registers(registers);
    }

    /// Lets `\E` over a set that cannot be listed try the numbers in `states`, and their changes.
    pub fn take_witnesses_from(&mut self, states: &[State]) {
        let mut pairs = BTreeSet::new();
        for (state, next) in states.iter().zip(states.iter().skip(1).chain(states.last())) {
            state.iter().zip(next).for_each(|(old, new)| collect_numbers(old, Some(new), &mut pairs));
        }
        let mut numbers = BTreeSet::from([Value::Int(0), Value::Int(1)]);
        for [old, new] in pairs {
            for operands in [[new.clone(), old.clone()], [old.clone(), new]] {
                numbers.extend(
                    self.stepper
                        .evaluator
                        .builtin(Builtin::Subtract, &operands)
                        .ok()
                        .filter(|change| change.as_rational().is_some()),
                );
            }
            numbers.insert(old);
        }
        self.stepper.evaluator.set_witnesses(numbers.into_iter().collect());
    }

    pub fn is_initial(&mut self, state: &[Value]) -> Result<bool, EvalError> {
        self.stepper.evaluator.holds(self.behaviour.init, state, &[])
    }

    /// Streams the successors of `state`, or with `None` the initial states.
    pub fn generate(
        &mut self,
        state: Option<&[Value]>,
        each: &mut dyn FnMut(&[Value]) -> ControlFlow<()>,
    ) -> Result<(), EvalError> {
        match state {
            Some(state) => self.stepper.successors(state, each),
            None => self.stepper.initial_states(each),
        }
    }

    /// The action that leads from one state to the other, if any does. It fails only if the
    /// successors of `from` cannot be evaluated.
    pub fn step(&mut self, from: &[Value], to: &[Value]) -> Result<Option<Action>, EvalError> {
        let next = self.behaviour.next;
        let named = match self.stepper.evaluator.name_step(next, from, to) {
            Ok(named) => named,
            // With the primed variables given, the evaluator can reach what generating them does not.
            Err(_) => {
                let mut found = false;
                self.generate(Some(from), &mut |successor| {
                    found |= successor == to;
                    ControlFlow::Continue(())
                })?;
                found.then(|| ("Next".to_owned(), self.model.program[next].span))
            }
        };
        Ok(named
            .map(|(name, span)| self.action(name, span))
            .or_else(|| (from == to).then(Action::stuttering)))
    }

    /// Whether the last state satisfies the constraints, and the last step the action constraints.
    pub fn ends_within_constraints(&mut self, states: &[State]) -> Result<bool, EvalError> {
        Ok(match states {
            [] => true,
            [only] => self.stepper.allows_state(only)?,
            [.., before, last] => {
                self.stepper.allows_state(last)? && self.stepper.allows_step(before, last)?
            }
        })
    }

    /// The same, but that stuttering is always allowed.
    pub fn may_go_on(&mut self, states: &[State]) -> Result<bool, EvalError> {
        match states {
            [.., before, last] if before == last => self.ends_within_constraints(std::slice::from_ref(last)),
            _ => self.ends_within_constraints(states),
        }
    }

    /// Whether `check` applies to the end of `states` and is false there.
    pub fn ends_in_violation(&mut self, check: &Check, states: &[State]) -> Result<bool, EvalError> {
        match subject(check.scope, states) {
            Some((current, next)) => Ok(!self.stepper.evaluator.holds(check.expr, current, next)?),
            None => Ok(false),
        }
    }

    /// Whether the last state is within the constraints and has no successor.
    pub fn ends_in_deadlock(&mut self, states: &[State]) -> Result<bool, EvalError> {
        let Some(last) = states.last() else { return Ok(false) };
        let mut stuck = self.ends_within_constraints(states)?;
        if stuck {
            self.generate(Some(last), &mut |_| {
                stuck = false;
                ControlFlow::Break(())
            })?;
        }
        Ok(stuck)
    }

    /// Evaluates all that a search evaluates at the end of `states`, for its first failure.
    pub fn evaluate_end(&mut self, states: &[State]) -> Result<(), EvalError> {
        let model = self.model;
        let Some(last) = states.last() else {
            if let Some(symmetry) = &model.symmetry {
                self.stepper.evaluator.constant(symmetry.expr)?;
            }
            return self.generate(None, &mut |_| ControlFlow::Continue(()));
        };
        let within = self.ends_within_constraints(states)?;
        for check in &model.checks {
            self.ends_in_violation(check, states)?;
        }
        if let Some((current, next)) = subject(Scope::Step, states) {
            model
                .atoms
                .iter()
                .try_for_each(|&atom| self.stepper.evaluator.holds(atom, current, next).map(drop))?;
        }
        if !within {
            return Ok(());
        }
        if let Some(view) = &model.view {
            self.stepper.evaluator.evaluate(view.expr, &[], last, &[])?;
        }
        model.atoms.iter().try_for_each(|&atom| self.stepper.evaluator.holds(atom, last, last).map(drop))?;
        self.generate(Some(last), &mut |_| ControlFlow::Continue(()))
    }

    /// The trace of `states`, given the action into each but the first.
    pub fn trace(&mut self, states: &[State], actions: Vec<Action>) -> Trace {
        let mut aliases = self.aliases(states).into_iter();
        let mut actions = std::iter::once(None).chain(actions.into_iter().map(Some));
        let names = &self.model.program.variables;
        let show = |state: &State| TraceState {
            action: actions.next().flatten(),
            variables: names.iter().cloned().zip(state.iter().cloned()).collect(),
            alias: aliases.next(),
        };
        Trace { states: states.iter().map(show).collect(), back: None, seed: None }
    }

    /// The fields of the `ALIAS` in every state, or in none. Its primes speak of the following state.
    fn aliases(&mut self, states: &[State]) -> Vec<Vec<(String, Value)>> {
        let model = self.model;
        let Some(alias) = &model.alias else { return Vec::new() };
        let (evaluator, registers) = (&mut self.stepper.evaluator, &self.registers);
        let reads_action = model.program.register_uses([alias.expr]).iter().any(|used| used.reads("action"));
        evaluator.share_registers(registers);
        registers.borrow_mut().path.clear();
        let fields = |(state, next): (&State, &State)| {
            let before = registers.borrow().path.last().cloned();
            let action =
                reads_action.then(|| action_into(evaluator, model, before.as_deref(), state)).flatten();
            {
                let mut registers = registers.borrow_mut();
                registers.path.push(state.clone());
                (registers.level, registers.action) = (registers.path.len() as u64, action);
            }
            match evaluator.evaluate(alias.expr, &[], state, next) {
                Ok(Value::Map(record)) if record.is_record() => Ok(record.iter().filter_map(field).collect()),
                Ok(other) => Err(format!("{} is no record", other.brief())),
                Err(error) if error.fault == Fault::Interrupted => Err("a limit was reached".to_owned()),
                Err(error) => Err(format!("{}: {error}", model.program.sources.locate(error.span))),
            }
        };
        let all: Result<_, _> =
            states.iter().zip(states.iter().skip(1).chain(states.last())).map(fields).collect();
        all.unwrap_or_else(|reason| {
            self.context
                .note(format!("the trace shows the variables, not the ALIAS {}: {reason}", alias.name));
            Vec::new()
        })
    }

    pub fn action(&self, name: String, span: Span) -> Action {
        let sources = &self.model.program.sources;
        let place = Place::of(sources.locate(span));
        Action { name, source: dedent(sources, span), place }
    }
}

/// The name and the source of what leads to the state `to`: an action, or without `from` the initial predicate.
pub(crate) fn action_into(
    evaluator: &mut Evaluator,
    model: &Model,
    from: Option<&[Value]>,
    to: &[Value],
) -> Option<(String, Span)> {
    let (program, behaviour) = (&model.program, model.behaviour?);
    match from {
        Some(from) => evaluator.name_step(behaviour.next, from, to).ok()?,
        None => Some(("Init".to_owned(), program[program.unnamed(behaviour.init)].span)),
    }
}

/// The unprimed and primed states that a condition of this scope reads at the end of `states`, if it
/// applies there.
pub(super) fn subject(scope: Scope, states: &[State]) -> Option<(&[Value], &[Value])> {
    match (scope, states) {
        (Scope::Initial, [last]) | (Scope::State, [.., last]) => Some((last, &[])),
        (Scope::Step, [.., before, last]) => Some((before, last)),
        _ => None,
    }
}

fn field((key, value): (&Value, &Value)) -> Option<(String, Value)> {
    let Value::Str(name) = key else { return None };
    Some((name.as_str().to_owned(), value.clone()))
}

/// `text`, which starts at `place`, moved left as far as keeps its lines aligned.
pub(crate) fn dedent(sources: &Sources, span: Span) -> String {
    let text = " ".repeat(sources.locate_in_text(span).column.saturating_sub(1)) + sources.text(span);
    let indent = |line: &str| line.len() - line.trim_start_matches(' ').len();
    let common = text.lines().filter(|line| !line.trim().is_empty()).map(indent).min().unwrap_or(0);
    let lines: Vec<_> = text.trim_end().lines().map(|line| line.get(common..).unwrap_or("")).collect();
    lines.join("\n")
}

/// Adds each number in `old`, with what stands at the same place in `new`.
fn collect_numbers(old: &Value, new: Option<&Value>, pairs: &mut BTreeSet<[Value; 2]>) {
    match old {
        Value::Set(set) => set.iter().for_each(|member| collect_numbers(member, None, pairs)),
        Value::Map(map) => {
            for (key, value) in map.iter() {
                let counterpart = if let Some(Value::Map(new)) = new { new.get(key) } else { None };
                collect_numbers(value, counterpart, pairs);
            }
        }
        Value::Int(_) | Value::Real(_) => drop(pairs.insert([old.clone(), new.unwrap_or(old).clone()])),
        _ => {}
    }
}
