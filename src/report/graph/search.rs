//! Finds the states within a model's constraints, one for each value of its `VIEW`, and the steps between them.
//!
//! The search is breadth first, so what a limit leaves out lies furthest from the initial states. A state that lacks
//! any of its steps is marked open, and so the graph never passes for more than it is.

use std::ops::ControlFlow;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;
use tlasym_tla::eval::{EvalError, Fault, State};
use tlasym_tla::model::{Behaviour, Model, Scope};
use tlasym_tla::step::Stepper;
use tlasym_tla::value::Value;

use crate::api::Trace;
use crate::runtime::{Context, Halt};

/// How many steps a graph may have for each state that it may have.
const STEPS_PER_STATE: usize = 20;

/// How far a search goes.
#[derive(Clone, Copy)]
pub(crate) struct Reach {
    /// The most breadth-first levels.
    pub levels: usize,
    /// The most states.
    pub states: usize,
}

/// A state of the graph.
pub(super) struct Node {
    pub state: State,
    /// From 0, for an initial state.
    pub level: usize,
    /// Whether some of its steps may be missing.
    pub is_open: bool,
    /// The invariants that are false in it, and why its steps have no value if that is so.
    pub flaws: Vec<String>,
}

/// A step: the positions of its two states, and of its action among the graph's.
pub(super) type Edge = (usize, usize, usize);

/// What a search found.
pub(crate) struct Graph<'m> {
    pub(super) model: &'m Model,
    /// By view, in the order found.
    pub(super) nodes: IndexMap<Value, Node, FxBuildHasher>,
    pub(super) edges: IndexSet<Edge, FxBuildHasher>,
    pub(super) actions: IndexSet<String>,
    /// The states and the steps of the violation's trace, in its order.
    pub(super) trace: (Vec<usize>, Vec<usize>),
    /// Which limit was reached, in words.
    pub cut: Option<String>,
    stepper: Stepper<'m>,
    reach: Reach,
}

impl<'m> Graph<'m> {
    /// Finds the states within `reach`, and if `with_steps` the steps between them.
    pub fn explore(
        model: &'m Model,
        behaviour: Behaviour,
        reach: Reach,
        with_steps: bool,
        context: &Context,
    ) -> Result<Self, Halt> {
        let stepper = Stepper::new(model, behaviour, context.stop.clone());
        let (nodes, edges, actions, trace, cut) = Default::default();
        let mut graph = Self { model, nodes, edges, actions, trace, cut, stepper, reach };
        let failed = |error: EvalError| Halt::from_eval(&model.program, &error);
        graph.start().map_err(failed)?;
        let mut from = 0;
        while graph.nodes.get_index(from).is_some_and(|(_, node)| node.level + 1 < reach.levels) {
            context.checkpoint()?;
            if graph.edges.len() >= graph.most_steps() {
                graph.cut_at(graph.most_steps(), "steps");
                break;
            }
            match graph.expand(from, behaviour, with_steps) {
                Err(error) if with_steps && matches!(error.fault, Fault::Assert(_) | Fault::Undefined(_)) => {
                    let place = model.program.sources.locate(error.span);
                    graph.nodes[from].flaws.push(format!("its steps fail at {place}: {error}"));
                }
                expanded => expanded.map_err(failed)?,
            }
            from += 1;
            context.progress(format!("{} states are listed", graph.nodes.len()));
        }
        Ok(graph)
    }

    fn most_steps(&self) -> usize {
        self.reach.states.saturating_mul(STEPS_PER_STATE)
    }

    fn cut_at(&mut self, limit: usize, what: &str) {
        self.cut.get_or_insert_with(|| format!("cut off at {limit} {what}"));
    }

    fn start(&mut self) -> Result<(), EvalError> {
        let (mut found, most) = (Vec::new(), self.most_steps());
        self.stepper.initial_states(&mut |state| {
            found.push(state.to_vec());
            if found.len() <= most { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        })?;
        let is_cut = found.len() > most;
        for state in found {
            if self.stepper.allows_state(&state)? {
                self.admit(state, 0, self.reach.states)?;
            }
        }
        if is_cut {
            self.cut_at(most, "ways to start");
        }
        Ok(())
    }

    /// Adds the successors of the state at position `from`.
    fn expand(&mut self, from: usize, behaviour: Behaviour, with_steps: bool) -> Result<(), EvalError> {
        let (source, level, most) =
            (self.nodes[from].state.clone(), self.nodes[from].level + 1, self.most_steps());
        let steps = self.stepper.evaluator.named_steps(behaviour.next, &source, most)?;
        let mut is_open = steps.len() >= most;
        for step in steps {
            if !self.stepper.allows_state(&step.state)? || !self.stepper.allows_step(&source, &step.state)? {
                continue;
            }
            match self.admit(step.state, level, self.reach.states)? {
                Some(to) if with_steps => _ = self.connect(from, to, step.name),
                Some(_) => {}
                None => is_open = true,
            }
        }
        if is_open {
            self.cut_at(most, "steps");
        }
        self.nodes[from].is_open = is_open;
        Ok(())
    }

    /// The position of the state with this one's view, which is added unless there are `limit` already.
    fn admit(&mut self, state: State, level: usize, limit: usize) -> Result<Option<usize>, EvalError> {
        let view = match &self.model.view {
            Some(view) => self.stepper.evaluator.evaluate(view.expr, &[], &state, &[])?,
            None => Value::tuple(state.iter().cloned()),
        };
        if self.nodes.len() >= limit && !self.nodes.contains_key(&view) {
            self.cut_at(limit, "states");
            return Ok(None);
        }
        let entry = self.nodes.entry(view);
        let position = entry.index();
        entry.or_insert(Node { state, level, is_open: true, flaws: Vec::new() });
        Ok(Some(position))
    }

    fn connect(&mut self, from: usize, to: usize, action: String) -> usize {
        self.edges.insert_full((from, to, self.actions.insert_full(action).0)).0
    }

    /// Marks the states that violate an invariant, and `trace`, which is added where the search did not reach it.
    pub fn mark(&mut self, trace: Option<&Trace>, context: &Context) -> Result<(), Halt> {
        let model = self.model;
        let closing = trace.and_then(|trace| trace.back.as_ref()).map(|back| &back.state);
        for shown in trace.iter().flat_map(|trace| &trace.states).chain(closing) {
            let state = shown.variables.iter().map(|(_, value)| value.clone()).collect();
            let from = self.trace.0.last().copied();
            let level = from.map_or(0, |from| self.nodes[from].level + 1);
            // The last state of a trace may be one whose view has no value.
            let Ok(Some(to)) = self.admit(state, level, usize::MAX) else { break };
            self.trace.0.push(to);
            if let (Some(from), Some(action)) = (from, &shown.action) {
                let edge = self.connect(from, to, action.name.clone());
                self.trace.1.push(edge);
            }
        }
        for node in self.nodes.values_mut() {
            context.checkpoint()?;
            for check in model.checks.iter().filter(|check| check.scope == Scope::State) {
                if self.stepper.evaluator.holds(check.expr, &node.state, &[]) == Ok(false) {
                    node.flaws.push(format!("{} is false", check.name));
                }
            }
        }
        Ok(())
    }

    /// How many states and steps it has, in words.
    pub fn size(&self) -> String {
        let counted =
            |count: usize, noun: &str| format!("{count} {noun}{}", if count == 1 { "" } else { "s" });
        format!("{} and {}", counted(self.nodes.len(), "state"), counted(self.edges.len(), "step"))
    }

    /// What a reader must know of a graph that is not whole.
    pub fn caveat(&self) -> Option<String> {
        let open = self.nodes.values().filter(|node| node.is_open).count();
        let dashed = format!("steps may be missing from the {open} with a dashed outline");
        match &self.cut {
            Some(cut) => Some(format!("{cut}; {dashed}")),
            None => (open > 0).then_some(dashed),
        }
    }
}
