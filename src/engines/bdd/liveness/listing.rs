//! The reachable states as a list, for when the fixpoints cost more than that.
//!
//! A fixpoint takes a round for each of a sequence of unfair components, and each round works on the
//! whole diagram. Long sequences in a diagram that is not much smaller than its set are quicker to follow
//! state by state, with the search for components that the explicit engine uses.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;
use tlasym_encodings::system::{Path, Step};
use tlasym_solvers::bdd::Set;

use super::lanes::{BatchSimulator, LANES, Taken};
use crate::engines::bdd::space::Space;
use crate::engines::bdd::trace::{self, broken};
use crate::engines::temporal::graph::{self, Graph, Walk};
use crate::engines::temporal::{Answer, Lasso, Plan};
use crate::runtime::{Context, Halt};

/// What listing is taken to cost, in the effort of the diagrams: in any case, for each state, and how many
/// gates are run for one unit. Higher estimates keep to the fixpoints for longer.
const LEAST_EFFORT: u64 = 1 << 20;
const STATE_EFFORT: u64 = 4;
const GATES_PER_EFFORT: u64 = 64;
/// About the bytes that a state takes beside its bits, with its steps.
const STATE_BYTES: usize = 96;
/// The first property is tried on so many states, and again whenever they have grown by this factor. Less
/// finds a violation sooner, and repeats more work where the property holds.
const FIRST_ATTEMPT: usize = 1 << 17;
const GROWTH: usize = 6;

/// States as rows of words, numbered in the order found.
pub(super) struct Listing<'a> {
    space: &'a Space<'a>,
    lanes: BatchSimulator,
    /// How many states there will be.
    count: usize,
    rows: Vec<u64>,
}

impl<'a> Listing<'a> {
    /// Prepares to list `states`, unless they are too many or an action has too many inputs.
    pub fn new(space: &'a Space<'a>, states: &Set, context: &Context) -> Result<Option<Listing<'a>>, Halt> {
        let each = STATE_BYTES + space.system.bits.len() / 8;
        let room = if context.memory == 0 { usize::MAX } else { context.memory };
        let count = u32::try_from(space.count(states)?).map(|count| count as usize);
        let count = count.ok().filter(|&count| count < 1 << 30 && count.saturating_mul(each) < room);
        Ok(count.and_then(|count| {
            Some(Listing { space, lanes: BatchSimulator::new(space.system)?, count, rows: Vec::new() })
        }))
    }

    /// The effort that the fixpoints may take before listing is the better way.
    pub fn effort(&self) -> u64 {
        let batches = self.count.div_ceil(LANES) as u64;
        LEAST_EFFORT
            + STATE_EFFORT * self.count as u64
            + batches.saturating_mul(self.lanes.work()) / GATES_PER_EFFORT
    }

    /// Answers `plan` on the states that `initial` leads to.
    pub fn decide(mut self, initial: &Set, plan: &Plan, context: &Context) -> Result<Answer<Path>, Halt> {
        let (graph, refuted) = self.graph(initial, plan, context)?;
        context.statistic("listed", format!("{} states, {} steps", graph.states(), graph.step_count()));
        Ok(match refuted.map_or_else(|| plan.decide(&graph, context), Ok)? {
            Answer::Holds => Answer::Holds,
            Answer::Constrained => Answer::Constrained,
            Answer::Violated { property, lasso: Lasso { path, loop_start } } => {
                Answer::Violated { property, lasso: Lasso { path: self.path(&graph, &path)?, loop_start } }
            }
            Answer::Trapped { goal, path } => Answer::Trapped { goal, path: self.path(&graph, &path)? },
        })
    }

    /// The whole graph, or a part of it with a violation of the first property.
    fn graph(
        &mut self,
        initial: &Set,
        plan: &Plan,
        context: &Context,
    ) -> Result<(Graph, Option<Answer<Walk>>), Halt> {
        let (space, width, rows) = (self.space, self.lanes.width(), &mut self.rows);
        rows.reserve_exact(self.count * width);
        let mut numbers = HashTable::with_capacity(self.count);
        let mut number = |rows: &mut Vec<u64>, state: &[u64]| {
            let row = |&number: &u32| &rows[number as usize * width..][..width];
            let hash = |state: &[u64]| FxBuildHasher.hash_one(state);
            let fresh = numbers.len() as u32;
            let number = *numbers
                .entry(hash(state), |known| row(known) == state, |known| hash(row(known)))
                .or_insert(fresh)
                .get();
            rows.extend(state.iter().filter(|_| number == fresh));
            number
        };
        space.bdd.export(initial)?.each(
            &space.state_variables(),
            &mut vec![false; space.variables as usize],
            &mut |values| {
                let mut state = vec![0; width];
                space.bits.iter().enumerate().for_each(|(bit, &variable)| {
                    state[bit / 64] |= u64::from(values[variable as usize]) << (bit % 64)
                });
                number(rows, &state);
            },
        );
        let mut graph = Graph::new((rows.len() / width) as u32);
        let (mut steps, mut next_attempt) = (vec![Vec::new(); LANES], FIRST_ATTEMPT);
        while graph.states() * width < rows.len() {
            context.checkpoint()?;
            if context.memory > 0 && graph.bytes() + size_of_val(&rows[..]) > context.memory {
                return Err(Halt::OutOfMemory);
            }
            let first = graph.states();
            if (next_attempt..self.count / 2).contains(&first) {
                next_attempt = GROWTH * first;
                if let Some(violation) = plan.refute_first(&graph, context)? {
                    return Ok((graph, Some(violation)));
                }
            }
            context.progress(format!(
                "listing the states for the temporal questions: {first} of {}",
                self.count
            ));
            let batch: Vec<u64> = rows[first * width..].iter().take(LANES * width).copied().collect();
            self.lanes.steps(&batch, |Taken { lane, action, successor, label, .. }| {
                let target = action.map_or((first + lane) as u32, |_| number(rows, successor));
                steps[lane].push(graph::Step { target, label: graph.intern(&label) });
            });
            for steps in &mut steps[..batch.len() / width] {
                steps.dedup();
                graph.push(steps.drain(..));
            }
        }
        graph.exclude_stepless();
        Ok((graph, None))
    }

    fn path(&mut self, graph: &Graph, walk: &Walk) -> Result<Path, Halt> {
        let width = self.lanes.width();
        let row = |number: u32| &self.rows[number as usize * width..][..width];
        let first =
            (0..self.space.bits.len()).map(|bit| row(walk.start)[bit / 64] >> (bit % 64) & 1 == 1).collect();
        let (mut path, mut here) = (trace::path(self.space, &[first])?, walk.start);
        for &step in &walk.steps {
            let mut found = None;
            self.lanes.steps(row(here), |Taken { action, choice, successor, label, .. }| {
                found = found.or((successor == row(step.target) && label == *graph.label(step))
                    .then_some((action, choice)));
            });
            let (action, choice) = found.ok_or_else(broken)?;
            path.steps.push(Step { action, inputs: self.lanes.inputs(choice) });
            here = step.target;
        }
        Ok(path)
    }
}
