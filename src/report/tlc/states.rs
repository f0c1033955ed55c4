//! The reachable states as `-dump` lists them, or their graph for `dot`.
//!
//! They are found by a plain breadth-first search of their own, so the file is the same whichever engine decided.

use std::io::{self, Write};
use std::ops::ControlFlow;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;
use tlasym_tla::eval::{EvalError, State};
use tlasym_tla::model::{Behaviour, Model};
use tlasym_tla::step::Stepper;
use tlasym_tla::value::Value;

use crate::runtime::{Context, Halt};

/// The states within a model's constraints, one for each value of its `VIEW`.
pub(crate) struct StateSpace<'m> {
    model: &'m Model,
    stepper: Stepper<'m>,
    /// By view, in the order found.
    states: IndexMap<Value, State, FxBuildHasher>,
    initial: usize,
    /// For a graph, its steps with their actions.
    steps: Option<IndexSet<(usize, usize, String)>>,
}

impl<'m> StateSpace<'m> {
    /// Finds the states on the first `levels`, and if `is_graph` the steps between them.
    pub fn explore(
        model: &'m Model,
        behaviour: Behaviour,
        levels: usize,
        is_graph: bool,
        context: &Context,
    ) -> Result<Self, Halt> {
        let stepper = Stepper::new(model, behaviour, context.stop.clone());
        let steps = is_graph.then(IndexSet::new);
        let mut space = Self { model, stepper, states: IndexMap::default(), initial: 0, steps };
        let failed = |error: EvalError| Halt::from_eval(&model.program, &error);
        space.expand(None, behaviour).map_err(failed)?;
        space.initial = space.states.len();
        let (mut level, mut number) = (0..space.initial, 1);
        while !level.is_empty() && number < levels {
            for from in level.clone() {
                context.checkpoint()?;
                space.expand(Some(from), behaviour).map_err(failed)?;
            }
            (level, number) = (level.end..space.states.len(), number + 1);
            context.progress(format!("{} states are listed", level.end));
        }
        Ok(space)
    }

    /// Adds the successors of the state numbered `from`, or else the initial states.
    fn expand(&mut self, from: Option<usize>, behaviour: Behaviour) -> Result<(), EvalError> {
        let source = from.map(|from| self.states[from].clone());
        let mut found = Vec::new();
        let keep = &mut |state: &[Value]| {
            found.push(state.to_vec());
            ControlFlow::Continue(())
        };
        match &source {
            Some(source) => self.stepper.successors(source, keep)?,
            None => self.stepper.initial_states(keep)?,
        }
        for state in found {
            if !self.stepper.allows_state(&state)?
                || !source.as_ref().map_or(Ok(true), |source| self.stepper.allows_step(source, &state))?
            {
                continue;
            }
            let evaluator = &mut self.stepper.evaluator;
            let view = match &self.model.view {
                Some(view) => evaluator.evaluate(view.expr, &[], &state, &[])?,
                None => Value::tuple(state.iter().cloned()),
            };
            let entry = self.states.entry(view);
            if let (Some(steps), Some(from), Some(source)) = (&mut self.steps, from, &source) {
                let action = evaluator.name_step(behaviour.next, source, &state)?;
                steps.insert((from, entry.index(), action.map(|(name, _)| name).unwrap_or_default()));
            }
            entry.or_insert(state);
        }
        Ok(())
    }

    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let Some(steps) = &self.steps else {
            let mut states = (1_usize..).zip(self.states.values());
            return states
                .try_for_each(|(number, state)| writeln!(out, "State {number}:\n{}\n", self.formula(state)));
        };
        let label = |text: &str| text.replace('\\', r"\\").replace('"', "\\\"").replace('\n', r"\n");
        writeln!(out, "digraph DiskGraph {{")?;
        for (number, state) in self.states.values().enumerate() {
            let style = if number < self.initial { ",style = filled" } else { "" };
            writeln!(out, "{} [label=\"{}\"{style}];", number + 1, label(&self.formula(state)))?;
        }
        for (from, to, action) in steps {
            writeln!(out, "{} -> {} [label=\"{}\"];", from + 1, to + 1, label(action))?;
        }
        writeln!(out, "}}")
    }

    fn formula(&self, state: &[Value]) -> String {
        let bullet = if state.len() > 1 { r"/\ " } else { "" };
        let named = self.model.program.variables.iter().zip(state);
        named.map(|(name, value)| format!("{bullet}{name} = {value}")).collect::<Vec<_>>().join("\n")
    }
}
