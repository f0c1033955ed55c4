//! Follows a saved trace through the spec as it is now, up to the first state that does not fit.

use std::ops::ControlFlow;

use tlasym_tla::eval::{EvalError, Fault, State};
use tlasym_tla::ir::Program;
use tlasym_tla::model::Model;
use tlasym_tla::value::Value;

use crate::api::changes::{self, Change, ChangeKind};
use crate::api::{Action, Trace};
use crate::confirm::{self, Replayer, Truths};
use crate::runtime::{Context, Halt};

/// The most states that are looked at for the one nearest to a state that does not fit.
const MAX_CANDIDATES: usize = 100_000;

/// The most differences from that state that are listed.
const MAX_DIFFERENCES: usize = 6;

/// A trace as it was saved.
#[derive(Debug)]
pub(crate) struct Saved {
    /// Each state, or why it is no state of this spec.
    pub states: Vec<Result<State, String>>,
    /// For each state, the action that led to it when it was saved.
    pub actions: Vec<Option<String>>,
    /// The position at which a lasso goes on.
    pub loop_start: Option<usize>,
    /// The state that the step back reaches, if that is not exactly the one at `loop_start`.
    pub closing: Option<Result<State, String>>,
}

/// How far a saved trace fits.
pub(crate) struct Replayed {
    /// The part that fits.
    pub trace: Trace,
    pub misfit: Option<Misfit>,
    /// For a trace that fits, what it violates. For one that does not, what the spec would do instead.
    pub notes: Vec<String>,
}

/// The first state that does not fit.
pub(crate) struct Misfit {
    /// Its number, from 1. The step that closes a loop leads to the number after the last.
    pub state: usize,
    pub reason: String,
}

pub(crate) fn replay(model: &Model, saved: Saved, context: &Context) -> Result<Replayed, Halt> {
    let mut walk = Walk {
        replayer: Replayer::new(model, context)?,
        states: Vec::new(),
        actions: Vec::new(),
        notes: Vec::new(),
    };
    walk.replayer.take_witnesses_from(
        &saved.states.iter().chain(&saved.closing).flatten().cloned().collect::<Vec<_>>(),
    );
    let loop_start = saved.loop_start;
    let misfit = match walk.follow(saved) {
        Ok(()) => None,
        Err(Stop::Misfit(reason)) => Some(Misfit { state: walk.states.len() + 1, reason }),
        Err(Stop::Failed(error)) if matches!(error.fault, Fault::Assert(_) | Fault::Undefined(_)) => {
            let state = walk.states.len() + 1;
            Some(Misfit { state, reason: format!("on the way to state {state}, {}", walk.describe(&error)) })
        }
        Err(Stop::Failed(error)) => return Err(Halt::from_eval(&model.program, &error)),
    };
    if misfit.is_none() {
        walk.note_violations(loop_start);
    }
    let mut trace = walk.replayer.trace(&walk.states, walk.actions);
    if let (Some(start), None) = (loop_start, &misfit) {
        trace.close_loop(start);
    }
    context.checkpoint()?;
    Ok(Replayed { trace, misfit, notes: walk.notes })
}

enum Stop {
    Misfit(String),
    Failed(EvalError),
}

impl From<EvalError> for Stop {
    fn from(error: EvalError) -> Self {
        Self::Failed(error)
    }
}

struct Walk<'m> {
    replayer: Replayer<'m>,
    /// The states that fit so far.
    states: Vec<State>,
    actions: Vec<Action>,
    notes: Vec<String>,
}

impl<'m> Walk<'m> {
    fn follow(&mut self, saved: Saved) -> Result<(), Stop> {
        for (number, state) in (1_usize..).zip(saved.states) {
            self.replayer.context.progress(format!("{} states fit", number - 1));
            let state = state.map_err(|reason| {
                Stop::Misfit(format!("state {number} is no state of the spec: {reason}"))
            })?;
            if !self.advance(&state)? {
                let before = number - 1;
                let once = saved
                    .actions
                    .get(before)
                    .and_then(Option::as_ref)
                    .map(|name| format!(", which was {name}"));
                return Err(Stop::Misfit(match before {
                    0 => "state 1 does not satisfy the initial predicate".to_owned(),
                    _ => format!(
                        "no action takes the step from state {before} to state {number}{}",
                        once.unwrap_or_default()
                    ),
                }));
            }
        }
        let Some(start) = saved.loop_start else { return Ok(()) };
        let target = self.states[start].clone();
        let closing = saved.closing.and_then(Result::ok).filter(|closing| self.is_repeat(&target, closing));
        if !self.advance(&closing.unwrap_or(target))? {
            return Err(Stop::Misfit(format!(
                "no action leads from the last state back to state {}",
                start + 1
            )));
        }
        if self.goes_on(start)? {
            return Ok(());
        }
        self.states.pop();
        self.actions.pop();
        Err(Stop::Misfit(format!(
            "the loop does not return to state {} itself, and its later rounds cannot be shown to act like the first",
            start + 1
        )))
    }

    /// Whether a loop is shown to repeat for ever: as a violation of some property, or alike to them all.
    fn goes_on(&mut self, loop_start: usize) -> Result<bool, EvalError> {
        let formulas: Vec<_> = self.replayer.model.liveness.iter().map(|(_, formula)| formula).collect();
        if confirm::repeats_for_ever(&mut self.replayer, &self.states[loop_start..], &formulas) {
            return Ok(true);
        }
        let truths = Truths::new(&mut self.replayer, &self.states, loop_start)?;
        Ok(!self.violated(&truths).is_empty())
    }

    /// The temporal properties that a lasso violates in every round.
    fn violated(&mut self, truths: &Truths) -> Vec<&'m str> {
        let (model, cycle) = (self.replayer.model, &self.states[truths.loop_start..]);
        let violated = model.liveness.iter().filter(|(_, formula)| {
            !truths.satisfies(formula) && confirm::repeats_for_ever(&mut self.replayer, cycle, &[formula])
        });
        let mut names: Vec<&str> = violated.map(|(name, _)| &name[..]).collect();
        names.dedup();
        names
    }

    /// Whether a loop may close at `later`: the view is the same, or time has moved and nothing else.
    fn is_repeat(&mut self, earlier: &State, later: &State) -> bool {
        if confirm::shift(earlier, later).is_some() {
            return true;
        }
        let Some(view) = &self.replayer.model.view else { return false };
        let mut view = |state| self.replayer.stepper.evaluator.evaluate(view.expr, &[], state, &[]).ok();
        view(earlier).is_some_and(|earlier| Some(earlier) == view(later))
    }

    /// Adds `state` if the spec allows it next. Otherwise notes how the nearest that it allows differs.
    fn advance(&mut self, state: &State) -> Result<bool, EvalError> {
        let first_try = self.try_state(state);
        if first_try == Ok(true) {
            return Ok(true);
        }
        let Some((nearest, distance)) = self.nearest(state) else { return first_try };
        if distance == 0 {
            // The saved form does not tell a string from the model value of the same name.
            return self.try_state(&nearest);
        }
        let what = if self.states.is_empty() { "initial state" } else { "successor" };
        self.notes.push(format!("the nearest {what} differs in this:"));
        let named = |state: &State| -> Vec<_> {
            self.replayer.model.program.variables.iter().cloned().zip(state.clone()).collect()
        };
        let differences = changes::between(&named(state), &named(&nearest));
        self.notes.extend(differences.iter().take(MAX_DIFFERENCES).map(difference));
        first_try
    }

    fn try_state(&mut self, state: &State) -> Result<bool, EvalError> {
        let fits = match self.states.last() {
            None => self.replayer.is_initial(state)?,
            Some(last) => self.replayer.step(last, state)?.map(|action| self.actions.push(action)).is_some(),
        };
        self.states.extend(fits.then(|| state.clone()));
        Ok(fits)
    }

    /// The state that can come next with the fewest differences from `wanted`, and their number.
    fn nearest(&mut self, wanted: &State) -> Option<(State, usize)> {
        let program = &self.replayer.model.program;
        let as_saved = |state: &[Value]| -> Vec<_> {
            program
                .variables
                .iter()
                .cloned()
                .zip(state.iter().map(|value| without_model_values(value, program)))
                .collect()
        };
        let wanted = as_saved(wanted);
        let mut best: Option<(State, usize)> = None;
        let mut seen = 0;
        let mut consider = |candidate: &[Value]| {
            let differences = changes::between(&wanted, &as_saved(candidate)).len();
            if best.as_ref().is_none_or(|(_, fewest)| differences < *fewest) {
                best = Some((candidate.to_vec(), differences));
            }
            seen += 1;
            if seen < MAX_CANDIDATES { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        };
        // The candidates before a failure are as good for this purpose.
        drop(self.replayer.generate(self.states.last().map(Vec::as_slice), &mut consider));
        best
    }

    /// Notes the first state at which each safety check fails, and what is wrong at the end.
    fn note_violations(&mut self, loop_start: Option<usize>) {
        let model = self.replayer.model;
        for check in &model.checks {
            let fails =
                |end: &usize| self.replayer.ends_in_violation(check, &self.states[..*end]) == Ok(true);
            let first = (1..=self.states.len()).find(fails);
            self.notes.extend(first.map(|end| format!("{} is violated at state {end}", check.name)));
        }
        if let Err(error) = self.replayer.evaluate_end(&self.states) {
            self.notes.push(format!("at the last state, {}", self.describe(&error)));
        } else if model.check_deadlock && self.replayer.ends_in_deadlock(&self.states) == Ok(true) {
            self.notes.push("the last state is a deadlock".to_owned());
        }
        if self.notes.is_empty() {
            self.notes.push("it violates no invariant or action property".to_owned());
        }
        if let Some(start) = loop_start {
            self.note_liveness(start);
        }
    }

    /// Notes whether a lasso is fair, and which temporal properties it violates.
    fn note_liveness(&mut self, loop_start: usize) {
        let model = self.replayer.model;
        let note = match Truths::new(&mut self.replayer, &self.states, loop_start) {
            Err(error) => self.describe(&error),
            Ok(truths) if !truths.is_fair(model) => "the behaviour is not fair".to_owned(),
            Ok(truths) => {
                let names = self.violated(&truths);
                format!(
                    "the behaviour violates {}",
                    if names.is_empty() { "no liveness property".to_owned() } else { names.join(", ") }
                )
            }
        };
        self.notes.push(format!("its loop closes; {note}"));
    }

    fn describe(&self, error: &EvalError) -> String {
        format!("evaluation fails at {}: {error}", self.replayer.model.program.sources.locate(error.span))
    }
}

fn without_model_values(value: &Value, program: &Program) -> Value {
    let plain = |value| without_model_values(value, program);
    match value {
        Value::Model(name) => program.symbols.string(name.as_str()),
        Value::Set(set) => Value::set(set.iter().map(plain)),
        Value::Map(map) => Value::map(map.iter().map(|(key, value)| (plain(key), plain(value)))),
        _ => value.clone(),
    }
}

fn difference(Change { place, kind }: &Change) -> String {
    let show = |value: &Option<Value>| value.as_ref().map_or_else(|| "absent".to_owned(), Value::brief);
    match kind {
        ChangeKind::Replaced { old, new } => {
            format!("  {place} is {}; the trace has {}", show(new), show(old))
        }
        ChangeKind::Gained(set) => format!("  {place} also holds {}", Value::Set(set.clone()).brief()),
        ChangeKind::Lost(set) => format!("  {place} lacks {}", Value::Set(set.clone()).brief()),
    }
}
