//! The steps that a spec allows from the prompt's current state, and what is wrong at the end of one.

use std::cell::RefCell;
use std::ops::ControlFlow;
use std::rc::Rc;

use indexmap::{IndexMap, IndexSet};
use tlasym_tla::eval::{EvalError, Registers, State};
use tlasym_tla::ir::Program;
use tlasym_tla::value::Value;

use super::session::Failure;
use crate::api::{Action, Error, TraceState};
use crate::check::Spec;
use crate::confirm::Replayer;
use crate::report::reply::Reply;
use crate::runtime::Context;

/// The most steps from one state that can be chosen among, and the most that are shown at once.
const MAX_STEPS: usize = 10_000;
const SHOWN_STEPS: usize = 40;

/// A spec, and a behaviour of it so far.
pub(super) struct Position<'m> {
    replayer: Replayer<'m>,
    registers: Rc<RefCell<Registers>>,
    path: Vec<State>,
}

/// A state that can come next, and unless it is initial the action that leads there.
type Step = (Option<Action>, State);

impl<'m> Position<'m> {
    pub fn new(spec: &'m Spec, path: &[TraceState], context: &'m Context) -> Result<Self, Error> {
        let program = &spec.model.program;
        if let Some(span) = spec.side_effect {
            let place = program.sources.locate(span);
            return Err(Error::usage(format!(
                "listing the steps would write a file or run a program, at {place}"
            )));
        }
        let path: Vec<_> = path.iter().map(|state| state_in(program, state)).collect::<Result<_, _>>()?;
        let (mut replayer, mut registers) = (Replayer::new(&spec.model, context)?, Registers::default());
        (registers.level, registers.path) = (path.len() as u64, path.clone());
        let registers = Rc::new(RefCell::new(registers));
        replayer.share_registers(&registers);
        Ok(Position { replayer, registers, path })
    }

    /// The first `limit` steps, without repeats, and whether there may be more.
    fn steps(&mut self, limit: usize) -> Result<(Vec<Step>, bool), Failure> {
        let model = self.replayer.model;
        let failed = |error: EvalError| Failure::of_evaluation(&model.program, &error);
        let (Some(from), Some(behaviour)) = (self.path.last(), model.behaviour) else {
            let mut states = IndexSet::new();
            let each = &mut |state: &[Value]| {
                states.insert(state.to_vec());
                if states.len() < limit { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
            };
            self.replayer.generate(None, each).map_err(failed)?;
            let is_cut = states.len() >= limit;
            return Ok((states.into_iter().map(|state| (None, state)).collect(), is_cut));
        };
        let steps =
            self.replayer.stepper.evaluator.named_steps(behaviour.next, from, limit).map_err(failed)?;
        let is_cut = steps.len() >= limit;
        let steps: IndexMap<_, _> =
            steps.into_iter().map(|step| ((step.name, step.state), step.span)).collect();
        let step = |((name, state), span)| (Some(self.replayer.action(name, span)), state);
        Ok((steps.into_iter().map(step).collect(), is_cut))
    }

    fn shown(&self, (action, state): Step) -> TraceState {
        let variables = self.replayer.model.program.variables.iter().cloned().zip(state).collect();
        TraceState { action, variables, alias: None }
    }

    fn current(&self) -> Option<TraceState> {
        self.path.last().map(|state| self.shown((None, state.clone())))
    }

    /// The state that comes next, if only one can.
    pub fn only_step(&mut self) -> Result<Option<TraceState>, Failure> {
        let (mut steps, is_cut) = self.steps(2)?;
        Ok(steps.pop().filter(|_| !is_cut).map(|step| self.shown(step)))
    }

    /// The steps of the actions called `name`, each with its number among all.
    pub fn list(&mut self, name: &str) -> Result<Reply, Failure> {
        let (steps, is_cut) = self.steps(MAX_STEPS)?;
        let mut named = Vec::from_iter((1..).zip(steps).filter(|(_, step)| is_called(step, name)));
        let mut notes = Vec::from_iter(named.is_empty().then(|| self.none_called(name)));
        if let more @ 1.. = named.drain(named.len().min(SHOWN_STEPS)..).count() {
            notes.push(format!(
                "and {more} more, which :take reaches by number; :actions NAME lists those of one action"
            ));
        }
        notes.extend(is_cut.then(|| format!("only the first {MAX_STEPS} steps were generated")));
        let steps = named.into_iter().map(|(number, step)| (number, self.shown(step))).collect();
        Ok(Reply { before: self.current(), steps: Some(steps), notes, ..Reply::default() })
    }

    fn none_called(&self, name: &str) -> String {
        match (self.path.len(), name) {
            (0, "") => "the spec has no initial state".to_owned(),
            (0, _) => "an initial state has no action, and is picked by its number".to_owned(),
            (number, "") => format!("no action is enabled in state {number}"),
            (number, _) => format!("no action `{name}` is enabled in state {number}"),
        }
    }

    /// Takes the step with this number, or the only one of the action with this name.
    pub fn take(&mut self, choice: &str) -> Result<Reply, Failure> {
        let (steps, wanted) = (self.steps(MAX_STEPS)?.0, choice.parse::<usize>().ok());
        let count = steps.len();
        let is_chosen = |(number, step): &(usize, Step)| {
            wanted.map_or_else(|| is_called(step, choice), |it| it == *number)
        };
        let step = match <[_; 1]>::try_from(Vec::from_iter((1..).zip(steps).filter(is_chosen))) {
            Ok([(_, step)]) => step,
            Err(others) => {
                let message = match (others.len(), wanted) {
                    (0, Some(number)) => {
                        format!("there is no step {number} among the {count} that are enabled")
                    }
                    (0, None) => self.none_called(choice),
                    (several, _) => format!("{several} steps fit; pick one by its number"),
                };
                return Err(Error::usage(message).with_help(":actions lists the steps").into());
            }
        };
        let (before, printed) = (self.current(), self.replayer.stepper.evaluator.take_printed());
        self.path.push(step.1.clone());
        Ok(Reply { before, printed, notes: self.flaws(), state: Some(self.shown(step)), ..Reply::default() })
    }

    /// What a check would say of the last state and step.
    fn flaws(&mut self) -> Vec<String> {
        let (model, mut notes) = (self.replayer.model, Vec::new());
        self.registers.borrow_mut().level = self.path.len() as u64;
        for check in &model.checks {
            match self.replayer.ends_in_violation(check, &self.path) {
                Ok(false) => {}
                Ok(true) => notes.push(format!("{} is violated here", check.name)),
                Err(error) => notes.push(format!("{} has no value here: {error}", check.name)),
            }
        }
        if self.replayer.ends_within_constraints(&self.path) == Ok(false) {
            notes.push("this is outside the constraints, where a check goes no further".to_owned());
        }
        notes
    }
}

/// Whether `name` is empty, or that of the step's action with or without its arguments.
fn is_called((action, _): &Step, name: &str) -> bool {
    let packed = |text: &str| String::from_iter(text.split_whitespace());
    let is_its =
        |action: &Action| packed(&action.name) == packed(name) || action.name.split('(').next() == Some(name);
    name.is_empty() || action.as_ref().is_some_and(is_its)
}

/// `state` in the variables and the symbols of `program`, which may come from a later reading of the spec.
pub(super) fn state_in(program: &Program, state: &TraceState) -> Result<State, Error> {
    let value = |name: &String| {
        let (_, value) = state.variables.iter().find(|(known, _)| known == name).ok_or_else(|| {
            Error::usage(format!("the spec has gained the variable {name}, which the states so far lack"))
                .with_help(":goto 0 starts afresh")
        })?;
        Ok(value_in(program, value))
    };
    program.variables.iter().map(value).collect()
}

/// Strings and model values are equal only if they have one rank, and each reading ranks them anew.
fn value_in(program: &Program, value: &Value) -> Value {
    let own = |value| value_in(program, value);
    match value {
        Value::Str(text) => program.symbols.string(text.as_str()),
        Value::Model(name) => program.symbols.model(name.as_str()),
        Value::Set(set) => Value::set(set.iter().map(own)),
        Value::Map(map) => Value::map(map.iter().map(|(key, value)| (own(key), own(value)))),
        _ => value.clone(),
    }
}
