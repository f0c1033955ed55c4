//! Keeps the labelled steps of a search, and looks in them for behaviours that violate a temporal property.
//!
//! As in TLC, the atoms of a state are evaluated once all its successors have been queued. That is what
//! gives `TLCGet("queue")` its meaning in a property.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};
use tlasym_tla::eval::{EvalError, Evaluator, State};
use tlasym_tla::value::Value;

use super::store::Store;
use super::{Task, verdict};
use crate::api::Outcome;
use crate::confirm::Truths;
use crate::engines::temporal::graph::{Graph, Label, Step};
use crate::engines::temporal::{Answer, Lasso, Plan};
use crate::runtime::Halt;

/// How many states are expanded before the first look at a part of the graph, and by what factor that grows.
/// Less finds a violation in an infinite space sooner, and repeats more work in a finite one.
const FIRST_LOOK: usize = 1 << 13;
const GROWTH: usize = 4;

pub(super) struct Recorder<'a> {
    task: Task<'a>,
    pub plan: Plan,
    /// The steps of each state, which has none until it is expanded.
    steps: Vec<Vec<Step>>,
    labels: IndexSet<Label, FxBuildHasher>,
    /// Source, target and label of the steps that reach only a state with the same `VIEW` as their target.
    inexact: FxHashSet<(u32, u32, u32)>,
    expanded: usize,
    next_look: usize,
}

impl<'a> Recorder<'a> {
    pub fn new(task: Task<'a>, plan: Plan) -> Self {
        let (steps, labels, inexact) = Default::default();
        Recorder { task, plan, steps, labels, inexact, expanded: 0, next_look: FIRST_LOOK }
    }

    /// Labels and keeps the steps from `source` to `successors`, and its stuttering.
    pub fn record(
        &mut self,
        evaluator: &mut Evaluator,
        store: &Store,
        source: u32,
        successors: &[(u32, State)],
    ) -> Result<(), EvalError> {
        let (state, atoms) = (&store[source].state[..], &self.task.model.atoms);
        let mut labelled = |mut label: Label, next: &[Value], on_state: bool| {
            for (index, &atom) in
                atoms.iter().enumerate().filter(|(index, _)| self.plan.on_state[*index] == on_state)
            {
                if evaluator.holds(atom, state, next)? {
                    label.set(index);
                }
            }
            Ok::<_, EvalError>(label)
        };
        let of_state = labelled(Label::default(), &[], true)?;
        let (mut exact, mut inexact) = (Vec::new(), Vec::new());
        for (target, next) in
            successors.iter().map(|(target, next)| (*target, &next[..])).chain([(source, state)])
        {
            let label = self.labels.insert_full(labelled(of_state.clone(), next, false)?).0 as u32;
            let steps = if *store[target].state == *next { &mut exact } else { &mut inexact };
            steps.push(Step { target, label });
        }
        inexact.retain(|step| !exact.contains(step));
        self.inexact.extend(inexact.iter().map(|step| (source, step.target, step.label)));
        exact.extend(inexact);
        exact.sort_unstable();
        exact.dedup();
        self.steps.resize(store.len(), Vec::new());
        self.steps[source as usize] = exact;
        self.expanded += 1;
        Ok(())
    }

    /// Whether it is time to look at the steps so far.
    pub fn is_due(&mut self) -> bool {
        let is_due = self.expanded >= self.next_look;
        self.next_look *= if is_due { GROWTH } else { 1 };
        is_due
    }

    /// The violation of the first property that the steps refute. That property is then withdrawn.
    pub fn refute(&mut self, store: &Store, is_complete: bool) -> Result<Option<Outcome>, Halt> {
        let Task { model, context, registers, .. } = self.task;
        let mut graph = Graph::new(registers.borrow().statistics.initial as u32);
        for label in &self.labels {
            graph.intern(label);
        }
        self.steps.resize(store.len(), Vec::new());
        self.steps.iter().for_each(|steps| graph.push(steps.iter().copied()));
        graph.exclude_stepless();
        let answer = if is_complete {
            Some(self.plan.decide(&graph, context)?)
        } else {
            self.plan.refute(&graph, context)?
        };
        let Some(Answer::Violated { property, lasso: Lasso { path, loop_start } }) = answer else {
            return Ok(None);
        };
        let numbers: Vec<_> =
            std::iter::once(path.start).chain(path.steps.iter().map(|step| step.target)).collect();
        let is_inexact =
            |(source, step): (&u32, &Step)| self.inexact.contains(&(*source, step.target, step.label));
        if let Some(view) = model.view.as_ref().filter(|_| numbers.iter().zip(&path.steps).any(is_inexact)) {
            let (name, view) = (&model.liveness[property].0, &view.name);
            return Err(Halt::Declined(format!(
                "a loop violates {name}, but it closes only up to the VIEW {view}"
            )));
        }
        let truths = |step: &Step| (0..model.atoms.len()).map(|atom| graph.label(*step).has(atom)).collect();
        let truths = Truths { steps: path.steps.iter().map(truths).collect(), loop_start };
        let states: Vec<_> = numbers.iter().map(|&number| store[number].state.to_vec()).collect();
        let levels: Vec<_> = numbers.iter().map(|&number| store[number].level.into()).collect();
        self.plan.withdraw(&model.liveness[property].0);
        verdict::of_lasso(self.task, property, &truths, &states, &levels).map(Some)
    }
}
