//! Keeps the steps of a search as a [`Graph`], and turns walks in it back into states.
//!
//! Under a `VIEW` a number stands for many states, so a walk is taken again from its start: each step
//! goes to a successor that has the right view and the right label.

use std::time::{Duration, Instant};

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::pool::Portion;
use super::problem::Problem;
use super::states::States;
use super::store::Full;
use super::worker::Worker;
use crate::engines::temporal::graph::{Graph, Label, OUTSIDE, Step, Walk};
use crate::engines::temporal::{Answer, Lasso};
use crate::runtime::{Claim, Conclusion, Counterexample, Halt};

/// The target of stuttering in [`Steps`].
pub(super) const STAY: u32 = OUTSIDE - 1;

/// Fair cycles are sought in a part of the graph only once it has this many states or has taken this
/// long. A smaller search ends first, so its safety violations come first.
const PATIENCE: (usize, Duration) = (1 << 20, Duration::from_secs(10));
/// How many times larger the graph gets between two such searches.
const GROWTH: usize = 4;
/// How many more times a loop is followed under a view.
const FURTHER_ROUNDS: usize = 3;

/// The steps out of some states. A target is a row of their expansion, a label a position in `labels`.
#[derive(Default)]
pub(crate) struct Steps {
    pub steps: Vec<Step>,
    /// For each state, where its steps start.
    pub starts: Vec<usize>,
    pub labels: IndexSet<Label, FxBuildHasher>,
}

/// The graph so far.
pub(crate) struct Recorder {
    graph: Graph,
    started: Instant,
    /// Its states when it was last searched.
    searched: usize,
}

impl Steps {
    pub(super) fn add(&mut self, target: u32, label: Label) {
        self.steps.push(Step { target, label: self.labels.insert_full(label).0 as u32 });
    }
}

impl Recorder {
    pub fn new(initial: usize) -> Recorder {
        Recorder { graph: Graph::new(initial as u32), started: Instant::now(), searched: 0 }
    }

    /// Adds the steps of a portion whose rows have their numbers.
    pub fn record(&mut self, problem: &Problem, portion: &Portion) -> Result<(), Full> {
        let (Steps { steps, starts, labels }, before) = (&portion.expansion.graph, self.graph.bytes());
        let labels: Vec<u32> = labels.iter().map(|label| self.graph.intern(label)).collect();
        let ends = starts.iter().skip(1).copied().chain([steps.len()]);
        for ((&start, end), source) in starts.iter().zip(ends).zip(portion.first as u32..) {
            self.graph.push(steps[start..end].iter().map(|step| {
                let target = match step.target {
                    STAY => source,
                    OUTSIDE => OUTSIDE,
                    row => portion.known[row as usize],
                };
                Step { target, label: labels[step.label as usize] }
            }));
        }
        problem.store.charge(self.graph.bytes() - before)
    }

    /// A violation in the graph so far, if it is time to look and there is one.
    pub fn search_so_far(&mut self, problem: &Problem) -> Result<Option<Answer<Walk>>, Halt> {
        let states = self.graph.states();
        if states < GROWTH * self.searched || states < PATIENCE.0 && self.started.elapsed() < PATIENCE.1 {
            return Ok(None);
        }
        self.searched = states;
        problem.plan.refute(&self.graph, problem.context)
    }

    /// The answer, once the graph is whole.
    pub fn decide(&self, problem: &Problem) -> Result<Answer<Walk>, Halt> {
        if let Some(clock) =
            problem.clock.filter(|_| self.graph.labels().any(|label| label.advance == Label::NO_CLOCK))
        {
            let name = &problem.model.program.variables[clock];
            return Err(Halt::Declined(format!("`{name}` cannot be the clock: it falls, or is no integer")));
        }
        let (steps, labels) = (self.graph.step_count(), self.graph.labels().count());
        problem.context.statistic(
            "graph",
            format!("{steps} steps with {labels} labels, in {:.3} s", self.started.elapsed().as_secs_f64()),
        );
        problem.plan.decide(&self.graph, problem.context)
    }

    /// What `answer` comes to, unless it is that all holds.
    pub fn conclude(
        &self,
        problem: &Problem,
        states: &States,
        answer: Answer<Walk>,
    ) -> Result<Option<Conclusion>, Halt> {
        let (claim, walk) = match answer {
            Answer::Holds => return Ok(None),
            Answer::Constrained => return Ok(Some(Conclusion::constrained())),
            Answer::Violated { property, lasso: Lasso { path, loop_start } } => {
                (Claim::Lasso { property, loop_start, clock: None }, path)
            }
            Answer::Trapped { goal, path } => (Claim::Trapped { goal }, path),
        };
        let mut worker = Worker::new(problem)?;
        let (mut number, mut rows) = (walk.start, vec![states.state(walk.start as usize).to_vec()]);
        // Further rounds show whether a loop that closes only under the view goes on. A constraint may end them.
        let rounds = match claim {
            Claim::Lasso { loop_start, .. } if !problem.plan.constrained => {
                walk.steps[loop_start..].repeat(FURTHER_ROUNDS)
            }
            _ => Vec::new(),
        };
        for &step in walk.steps.iter().chain(&rounds) {
            let next = match &problem.model.view {
                None => states.state(step.target as usize).to_vec(),
                Some(view) => {
                    let (state, label) = (&rows[rows.len() - 1], self.graph.label(step));
                    let next = worker.follow(states, (state, number), (label, step.target))?;
                    next.ok_or_else(|| Halt::unlike_states(&view.name))?
                }
            };
            rows.push(next);
            number = step.target;
        }
        rows.truncate(walk.steps.len() + 1);
        let states = rows.iter().map(|row| worker.memoiser.codec.decode_state(row)).collect();
        Ok(Some(Conclusion::Violated(Counterexample { claim, states })))
    }
}
