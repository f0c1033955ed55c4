//! Lassos among the steps that walks have taken.
//!
//! The steps of some walks are kept as a graph, labelled with the atoms of the temporal formulas. A
//! fair cycle in a part of the state graph is one in the whole, so the graph is searched like the
//! explicit engine's, each time that it has doubled. When it is full it starts afresh.

use std::rc::Rc;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use tlasym_tla::eval::{EvalError, Evaluator, State};
use tlasym_tla::model::Model;
use tlasym_tla::value::Value;

use super::trail::Trail;
use crate::engines::temporal::graph::{Graph, Label, Step};
use crate::engines::temporal::{Answer, Lasso, Plan};
use crate::runtime::{Claim, Context, Counterexample, Halt};

/// The most states in the graph. More let longer cycles close, and take memory.
const MOST_STATES: usize = 100_000;

/// A part of the state graph.
#[derive(Default)]
pub(super) struct Cycles {
    states: IndexSet<State, FxBuildHasher>,
    /// For each state the steps out of it, stuttering first.
    steps: Vec<Vec<(u32, Label)>>,
    initial: Vec<u32>,
    /// The steps that it has, and had when it was last searched.
    count: usize,
    searched: usize,
}

impl Cycles {
    /// Adds the steps of `trail`. Says whether any was new.
    pub fn record(
        &mut self,
        model: &Model,
        plan: &Plan,
        evaluator: &mut Evaluator,
        trail: &Rc<Trail>,
    ) -> Result<bool, EvalError> {
        let mut label = |from: &[Value], to: &[Value], stuttering: Option<&Label>| {
            let mut label = Label::default();
            for (number, &atom) in model.atoms.iter().enumerate() {
                let known = stuttering.filter(|_| plan.on_state[number]).map(|label| label.has(number));
                if known.map_or_else(|| evaluator.holds(atom, from, to), Ok)? {
                    label.set(number);
                }
            }
            Ok::<_, EvalError>(label)
        };
        let (count, mut source) = (self.count, None::<usize>);
        for state in trail.states() {
            if !self.states.contains(&state) {
                self.steps.push(vec![(self.states.len() as u32, label(&state, &state, None)?)]);
                self.count += 1;
            }
            let target = self.states.insert_full(state).0;
            match source {
                None if !self.initial.contains(&(target as u32)) => self.initial.push(target as u32),
                Some(source) if self.steps[source].iter().all(|step| step.0 != target as u32) => {
                    let label =
                        label(&self.states[source], &self.states[target], Some(&self.steps[source][0].1))?;
                    self.steps[source].push((target as u32, label));
                    self.count += 1;
                }
                _ => {}
            }
            source = Some(target);
        }
        Ok(self.count > count)
    }

    /// Whether the graph has grown enough to be searched again.
    pub fn has_doubled(&self) -> bool {
        self.count >= 2 * self.searched || self.states.len() > MOST_STATES
    }

    /// A violation of a liveness property in the graph, unless it has none or is unchanged.
    pub fn search(&mut self, plan: &Plan, context: &Context) -> Result<Option<Counterexample>, Halt> {
        if std::mem::replace(&mut self.searched, self.count) == self.count {
            return Ok(None);
        }
        // A graph has its initial states first.
        let order: IndexSet<u32, FxBuildHasher> =
            self.initial.iter().copied().chain(0..self.states.len() as u32).collect();
        let mut graph = Graph::new(self.initial.len() as u32);
        for &state in &order {
            let step = |(target, label): &(u32, Label)| {
                Some(Step { target: order.get_index_of(target)? as u32, label: graph.intern(label) })
            };
            let steps: Vec<_> = self.steps[state as usize].iter().filter_map(step).collect();
            graph.push(steps);
        }
        let Some(Answer::Violated { property, lasso: Lasso { path, loop_start } }) =
            plan.refute(&graph, context)?
        else {
            if self.states.len() > MOST_STATES {
                *self = Cycles::default();
            }
            return Ok(None);
        };
        let numbers = [path.start].into_iter().chain(path.steps.iter().map(|step| step.target));
        let states = numbers.map(|number| self.states[order[number as usize] as usize].clone()).collect();
        Ok(Some(Counterexample { claim: Claim::Lasso { property, loop_start, clock: None }, states }))
    }
}
