//! A state graph whose steps are labelled with atoms, and the searches on it.
//!
//! `cycles` finds fair cycles. `reach` finds trapped states and the period. A step takes eight bytes,
//! since steps that agree in every atom share one label.

mod cycles;
mod reach;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use super::{Condition, Goal, Lasso, Problem, Prospect, Solver};
use crate::runtime::{Context, Halt};

/// The target of a step that leaves the constraints.
pub(crate) const OUTSIDE: u32 = u32::MAX;

/// States numbered from 0, the initial ones first. The steps of a state are added all at once, in
/// order of states. A search passes over the states whose steps have not been added yet.
#[derive(Debug, Default)]
pub(crate) struct Graph {
    /// How many states are initial.
    initial: u32,
    /// For each state, where its steps end.
    ends: Vec<usize>,
    steps: Vec<Step>,
    labels: IndexSet<Label, FxBuildHasher>,
}

/// A step of a [`Graph`], without its source. Stuttering is a step like any other.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Step {
    pub target: u32,
    /// From [`Graph::intern`].
    pub label: u32,
}

/// What is true of a step.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Label {
    /// A bit for each true atom, without trailing zero words.
    atoms: SmallVec<[u64; 2]>,
    /// How far it advances the clock.
    pub advance: u64,
}

/// A finite path.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Walk {
    pub start: u32,
    pub steps: Vec<Step>,
}

impl Label {
    /// The `advance` of a step in which the clock falls, or is no integer.
    pub const NO_CLOCK: u64 = u64::MAX;

    /// Makes an atom true.
    pub fn set(&mut self, atom: usize) {
        if self.atoms.len() <= atom / 64 {
            self.atoms.resize(atom / 64 + 1, 0);
        }
        self.atoms[atom / 64] |= 1 << (atom % 64);
    }

    pub fn has(&self, atom: usize) -> bool {
        self.atoms.get(atom / 64).is_some_and(|word| word >> (atom % 64) & 1 == 1)
    }

    fn satisfies(&self, condition: &Condition) -> bool {
        condition.holds(&|atom| self.has(atom))
    }
}

impl Graph {
    pub fn new(initial: u32) -> Graph {
        Graph { initial, ..Graph::default() }
    }

    pub fn labels(&self) -> impl Iterator<Item = &Label> {
        self.labels.iter()
    }

    /// The number of a label.
    pub fn intern(&mut self, label: &Label) -> u32 {
        self.labels.get_index_of(label).unwrap_or_else(|| self.labels.insert_full(label.clone()).0) as u32
    }

    pub fn label(&self, step: Step) -> &Label {
        &self.labels[step.label as usize]
    }

    /// Adds the steps of the next state.
    pub fn push(&mut self, steps: impl IntoIterator<Item = Step>) {
        self.steps.extend(steps);
        self.ends.push(self.steps.len());
    }

    /// Takes the states that cannot even stutter to be outside the constraints.
    pub fn exclude_stepless(&mut self) {
        let is_stepless: Vec<bool> =
            (0..self.states() as u32).map(|state| self.steps_of(state).is_empty()).collect();
        if is_stepless.contains(&true) {
            self.steps
                .iter_mut()
                .filter(|step| is_stepless.get(step.target as usize) == Some(&true))
                .for_each(|step| step.target = OUTSIDE);
        }
    }

    /// How many states have their steps.
    pub fn states(&self) -> usize {
        self.ends.len()
    }

    pub fn step_count(&self) -> usize {
        self.steps.len()
    }

    /// About the memory that it takes, with that of one search on it.
    pub fn bytes(&self) -> usize {
        32 * self.ends.len() + 8 * self.steps.len() + 64 * self.labels.len()
    }

    fn steps_of(&self, state: u32) -> &[Step] {
        let state = state as usize;
        &self.steps[state.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[state]]
    }

    fn is_inside(&self, step: Step) -> bool {
        (step.target as usize) < self.ends.len()
    }
}

impl Solver for Graph {
    type Path = Walk;

    fn is_solvable(&self, problem: &Problem, context: &Context) -> Result<bool, Halt> {
        self.solves(problem, context)
    }

    fn solve(&self, problem: &Problem, context: &Context) -> Result<Option<Lasso<Walk>>, Halt> {
        self.lasso(problem, context)
    }

    fn prospect(&self, goal: Goal, context: &Context) -> Result<Prospect<Walk>, Halt> {
        let is_goal = |label: &Label| match goal {
            Goal::Atom(atom) => label.has(atom),
            Goal::Tick => label.advance > 0,
        };
        self.prospect_of(is_goal, context)
    }

    fn period(&self, context: &Context) -> Result<u64, Halt> {
        self.latest_arrival(context)
    }
}
