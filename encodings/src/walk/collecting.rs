//! The policy that collects distinct reachable states, each with the step that led to it.
//!
//! A walk that comes to a known state starts again from a random one of the collection, so the walks
//! cover the state space and do not circle where it is dense. Most tend to repeat their last action,
//! which is how a timer gets to run out.

use std::hash::BuildHasher;
use std::ops::ControlFlow;

use rustc_hash::{FxBuildHasher, FxHashSet};
use tlasym_solvers::sat::{Poll, SatError};

use super::rows::Rows;
use super::{Moves, Policy, Simulator, Walker};
use crate::system::{CheckKind, Path, Step, System};

/// The most states to collect, and the most bytes that they may take. More states refute more false lemmas,
/// and every cube is tested against them all.
const MOST_STATES: usize = 1 << 17;
const MOST_BYTES: usize = 1 << 25;
/// What the bookkeeping of a step costs, in gates.
const STEP_OVERHEAD: usize = 4000;

/// The state and the action that led to a state, unless it is initial.
type Parent = Option<(u32, u32)>;

/// The policy of [`Walker::collecting`]: the states, numbered as they were found.
pub struct Collecting {
    states: Rows,
    /// For each state, the inputs of the step into it.
    inputs: Rows,
    parents: Vec<Parent>,
    /// Hashes of the states. A collision only loses a state.
    seen: FxHashSet<u64>,
    /// Where each walk is.
    positions: [usize; 64],
    /// Steps since a new state was last found.
    idle: usize,
    /// The first state and inputs seen to make a check other than an escape true, and an escape.
    faults: [Option<(usize, Vec<bool>)>; 2],
    random: fastrand::Rng,
}

impl Policy for Collecting {
    fn source(&mut self, simulator: &mut Simulator, _: &Poll) -> Result<Option<Vec<u64>>, SatError> {
        let room = MOST_STATES.min(MOST_BYTES / (8 * (self.states.words + self.inputs.words) + 1));
        let count = self.parents.len();
        let goes_on = (1..room).contains(&count) && self.idle <= 50 + count / 8;
        Ok(goes_on.then(|| self.states.columns(&self.positions, simulator.system.bits.len())))
    }

    /// For some walks, the action that led to where they are. Each has its own length of streak.
    fn preferred(&mut self) -> Moves {
        let streak = |lane: usize| {
            let (_, action) = self.parents[self.positions[lane]]?;
            (self.random.u32(..1 << (lane / 4)) > 0).then_some((action as usize, 1 << lane))
        };
        (0..64).filter_map(streak).collect()
    }

    fn record(&mut self, simulator: &Simulator, taken: Moves, next: Vec<u64>) {
        self.note_faults(simulator);
        let mut steps = [None; 64];
        for (action, mut lanes) in taken {
            while lanes != 0 {
                let lane = lanes.trailing_zeros() as usize;
                steps[lane] = Some(Some((self.positions[lane] as u32, action as u32)));
                lanes &= lanes - 1;
            }
        }
        self.insert(simulator, &next, steps);
    }
}

impl Collecting {
    fn note_faults(&mut self, simulator: &Simulator) {
        for check in &simulator.system.checks {
            let fault = &mut self.faults[usize::from(check.kind == CheckKind::Escape)];
            if fault.is_none()
                && let Some(witness) = simulator.witness(check.condition)
            {
                let lane = simulator.value(check.condition).trailing_zeros() as usize;
                *fault = Some((self.positions[lane], witness.inputs));
            }
        }
    }

    /// Stores the new ones among the walks' next states. `steps` has the parent of each walk that moved.
    fn insert(&mut self, simulator: &Simulator, states: &[u64], steps: [Option<Parent>; 64]) {
        let (states, inputs) = (Rows::of_columns(states), Rows::of_columns(&simulator.inputs()));
        self.idle += 1;
        for (lane, step) in steps.into_iter().enumerate() {
            let count = self.parents.len();
            self.positions[lane] =
                match step.filter(|_| self.seen.insert(FxBuildHasher.hash_one(states.row(lane)))) {
                    Some(parent) => {
                        debug_assert!(parent.is_none_or(|(state, _)| (state as usize) < count));
                        self.states.data.extend(states.row(lane));
                        self.inputs.data.extend(inputs.row(lane));
                        self.parents.push(parent);
                        self.idle = 0;
                        count
                    }
                    // Recent states have had the fewest visits.
                    None => count - 1 - self.random.usize(..=(count - 1) >> (lane % 4 * 2)),
                };
        }
    }
}

impl<'s> Walker<'s, Collecting> {
    /// Walks that collect states. They have some initial ones so far.
    pub fn collecting(system: &'s System, poll: &Poll) -> Result<Self, SatError> {
        let mut simulator = Simulator::new(system);
        let mut policy = Collecting {
            states: Rows::new(system.bits.len()),
            inputs: Rows::new(system.inputs.len()),
            parents: Vec::new(),
            seen: FxHashSet::default(),
            positions: [0; 64],
            idle: 0,
            faults: [None, None],
            random: fastrand::Rng::with_seed(3),
        };
        if let Some(states) = simulator.initial_states(poll)? {
            policy.insert(&simulator, &states, [Some(None); 64]);
        }
        Ok(Walker { simulator, policy })
    }

    /// How many states there are.
    pub fn count(&self) -> usize {
        self.policy.parents.len()
    }

    /// Walks on for about as long as `effort` gates take to evaluate. It stops early if the collection
    /// is full or seems complete.
    pub fn explore(&mut self, effort: usize, poll: &Poll) -> Result<(), SatError> {
        let steps = effort.div_ceil(self.size() + STEP_OVERHEAD);
        self.walk(steps, poll, |_| ControlFlow::<()>::Continue(())).map(drop)
    }

    /// A run that was seen to end in an escape, or else in another check, and the inputs at its end.
    pub fn fault(&self, escape: bool) -> Option<(Path, Vec<bool>)> {
        let (state, inputs) = self.policy.faults[usize::from(escape)].as_ref()?;
        Some((self.path(*state), inputs.clone()))
    }

    /// The value of each bit in the 64 states from `first` on. Past the last state, that one repeats.
    pub fn columns(&self, first: usize) -> Vec<u64> {
        let rows = std::array::from_fn(|lane| (first + lane).min(self.count() - 1));
        self.policy.states.columns(&rows, self.simulator.system.bits.len())
    }

    /// A run to a state.
    pub fn path(&self, state: usize) -> Path {
        let (mut state, mut steps) = (state.min(self.count() - 1), Vec::new());
        let inputs = |state| self.policy.inputs.values(state, self.simulator.system.inputs.len());
        while let Some((parent, action)) = self.policy.parents[state] {
            steps.push(Step { action: Some(action as usize), inputs: inputs(state) });
            state = parent as usize;
        }
        steps.reverse();
        Path { start: inputs(state), steps }
    }
}
