//! A growing collection of distinct reachable states, each with the step that led to it.
//!
//! Random walks collect them. A walk that comes to a known state starts again from a random one of
//! the collection, so the walks spread over the state space and do not circle where it is dense.
//! Most tend to repeat their last action, which is how a timer gets to run out.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashSet};
use tlasym_solvers::sat::{Poll, SatError};

use super::walk::Walks;
use crate::aig::Lit;
use crate::system::{CheckKind, Path, Step, System};

/// The most states to collect, and the most bytes that they may take.
const MOST_STATES: usize = 1 << 17;
const MOST_BYTES: usize = 1 << 25;
/// What the bookkeeping of a step costs, in gates.
const STEP_OVERHEAD: usize = 4000;

/// Rows of bits, all of one width.
struct Rows {
    words: usize,
    data: Vec<u64>,
}

impl Rows {
    fn new(width: usize) -> Rows {
        Rows { words: width.div_ceil(64), data: Vec::new() }
    }

    /// A row for each walk, given each column's value in every walk.
    fn of_columns(columns: &[u64]) -> Rows {
        let mut rows = Rows::new(columns.len());
        rows.data.resize(64 * rows.words, 0);
        for (word, chunk) in columns.chunks(64).enumerate() {
            let square =
                transposed(std::array::from_fn(|column| chunk.get(column).map_or(0, |&lanes| lanes)));
            square.iter().enumerate().for_each(|(lane, &bits)| rows.data[lane * rows.words + word] = bits);
        }
        rows
    }

    /// The first `width` columns of 64 rows.
    fn columns(&self, rows: &[usize; 64], width: usize) -> Vec<u64> {
        (0..self.words).flat_map(|word| transposed(rows.map(|row| self.row(row)[word]))).take(width).collect()
    }

    fn row(&self, row: usize) -> &[u64] {
        &self.data[row * self.words..][..self.words]
    }

    fn values(&self, row: usize, width: usize) -> Vec<bool> {
        (0..width).map(|bit| self.row(row)[bit / 64] >> (bit % 64) & 1 == 1).collect()
    }
}

fn transposed(mut square: [u64; 64]) -> [u64; 64] {
    let (mut width, mut mask) = (32, u64::from(u32::MAX));
    while width > 0 {
        for block in square.chunks_exact_mut(2 * width) {
            let (upper, lower) = block.split_at_mut(width);
            for (upper, lower) in upper.iter_mut().zip(lower) {
                let swapped = (*upper >> width ^ *lower) & mask;
                (*upper, *lower) = (*upper ^ swapped << width, *lower ^ swapped);
            }
        }
        width /= 2;
        mask ^= mask << width;
    }
    square
}

/// Reachable states of a system, numbered as they were found.
pub struct Reached<'s> {
    system: &'s System,
    walks: Walks<'s>,
    states: Rows,
    /// For each state, the inputs of the step into it, and the state and action unless it is initial.
    inputs: Rows,
    parents: Vec<Option<(u32, u32)>>,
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

impl<'s> Reached<'s> {
    /// Some initial states.
    pub fn new(system: &'s System, poll: &Poll) -> Result<Reached<'s>, SatError> {
        let mut reached = Reached {
            system,
            walks: Walks::new(system),
            states: Rows::new(system.bits.len()),
            inputs: Rows::new(system.inputs.len()),
            parents: Vec::new(),
            seen: FxHashSet::default(),
            positions: [0; 64],
            idle: 0,
            faults: [None, None],
            random: fastrand::Rng::with_seed(3),
        };
        if let Some(states) = reached.walks.initial_states(poll)? {
            reached.arrive(&states, [Some(None); 64]);
        }
        Ok(reached)
    }

    /// How many states there are.
    pub fn count(&self) -> usize {
        self.parents.len()
    }

    /// Walks on for about as long as `effort` gates take to evaluate. It stops early if the collection
    /// is full or seems complete.
    pub fn explore(&mut self, effort: usize, poll: &Poll) -> Result<(), SatError> {
        let room = MOST_STATES.min(MOST_BYTES / (8 * (self.states.words + self.inputs.words) + 1));
        for _ in 0..effort.div_ceil(self.walks.size() + STEP_OVERHEAD) {
            if !(1..room).contains(&self.count()) || self.idle > 50 + self.count() / 8 {
                break;
            }
            poll.check()?;
            self.walks.place(&self.states.columns(&self.positions, self.system.bits.len()));
            self.watch();
            let mut steps = [None; 64];
            let repeated = self.repeated();
            let states = self.walks.successors(&repeated, |action, mut lanes| {
                while lanes != 0 {
                    let lane = lanes.trailing_zeros() as usize;
                    steps[lane] = Some(Some((self.positions[lane] as u32, action as u32)));
                    lanes &= lanes - 1;
                }
            });
            self.arrive(&states, steps);
        }
        Ok(())
    }

    /// A run that was seen to end in an escape, or else in another check, and the inputs at its end.
    pub fn fault(&self, escape: bool) -> Option<(Path, Vec<bool>)> {
        self.faults[usize::from(escape)].as_ref().map(|(state, inputs)| (self.path(*state), inputs.clone()))
    }

    /// The value of each bit in the 64 states from `first` on. Past the last state, that one repeats.
    pub fn columns(&self, first: usize) -> Vec<u64> {
        self.states.columns(
            &std::array::from_fn(|lane| (first + lane).min(self.count() - 1)),
            self.system.bits.len(),
        )
    }

    /// A run to a state.
    pub fn path(&self, state: usize) -> Path {
        let (mut state, mut steps) = (state.min(self.count() - 1), Vec::new());
        let inputs = |state| self.inputs.values(state, self.system.inputs.len());
        while let Some((parent, action)) = self.parents[state] {
            steps.push(Step { action: Some(action as usize), inputs: inputs(state) });
            state = parent as usize;
        }
        steps.reverse();
        Path { start: inputs(state), steps }
    }

    /// For some walks, the action that led to where they are. Each has its own length of streak.
    fn repeated(&mut self) -> Vec<(usize, u64)> {
        let streak = |lane: usize| {
            let (_, action) = self.parents[self.positions[lane]]?;
            (self.random.u32(..1 << (lane / 4)) > 0).then_some((action as usize, 1 << lane))
        };
        (0..64).filter_map(streak).collect()
    }

    fn watch(&mut self) {
        for check in &self.system.checks {
            let fault = &mut self.faults[usize::from(check.kind == CheckKind::Escape)];
            if fault.is_none()
                && let Some(witness) = self.walks.witness(check.condition)
            {
                *fault = Some((
                    self.positions[self.walks.value(check.condition).trailing_zeros() as usize],
                    witness.inputs,
                ));
            }
        }
    }

    /// Records the new ones among the walks' next states. `steps` has the parent of each walk that moved.
    fn arrive(&mut self, states: &[u64], steps: [Option<Option<(u32, u32)>>; 64]) {
        let value = |&input: &Lit| self.walks.value(input);
        let (states, inputs) = (
            Rows::of_columns(states),
            Rows::of_columns(&self.system.inputs.iter().map(value).collect::<Vec<_>>()),
        );
        self.idle += 1;
        for (lane, step) in steps.into_iter().enumerate() {
            let count = self.count();
            self.positions[lane] =
                match step.filter(|_| self.seen.insert(FxBuildHasher.hash_one(states.row(lane)))) {
                    Some(parent) => {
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
