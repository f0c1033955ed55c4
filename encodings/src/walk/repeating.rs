//! The policy of long walks that tend to repeat an action, such as a tick, many times in a row.
//!
//! A uniform walk almost never lets a timer run down while other actions are enabled. Here a walk
//! that takes an action draws how often to repeat it, with a heavy tail, and goes on until then or
//! until the action is disabled or changes nothing.

use std::ops::{ControlFlow, RangeInclusive};

use tlasym_solvers::sat::{Poll, SatError};

use super::{Moves, Policy, Simulator, Walker};
use crate::system::{Assignment, CheckKind, Path, Step, System};

/// The walks restart after 2^6 to 2^11 steps, and an action is repeated up to 2^10 times. More lets longer
/// timers run down, and leaves fewer tries and longer traces.
const LENGTHS: RangeInclusive<u32> = 6..=11;
const LONGEST_REPEAT: u32 = 10;
/// What the bookkeeping of a step costs, in gates.
const STEP_OVERHEAD: usize = 500;

/// A path, and the inputs at its end.
type Run = (Path, Vec<bool>);

/// The policy of [`Walker::repeating`].
pub struct Repeating {
    /// Where the walks are, and how many steps they have left before they restart.
    state: Vec<u64>,
    steps_left: usize,
    /// The inputs that gave the initial states, and the actions and inputs of each step since.
    start: Vec<u64>,
    history: Vec<(Moves, Vec<u64>)>,
    /// How often each walk has yet to repeat its action, and those actions.
    repeats: [u32; 64],
    repeating: Moves,
    random: fastrand::Rng,
}

impl Policy for Repeating {
    fn source(&mut self, simulator: &mut Simulator, poll: &Poll) -> Result<Option<Vec<u64>>, SatError> {
        if self.steps_left == 0 {
            let Some(state) = simulator.initial_states(poll)? else { return Ok(None) };
            (self.state, self.steps_left) = (state, 1 << self.random.u32(LENGTHS));
            (self.start, self.repeats) = (simulator.inputs(), [0; 64]);
            self.history.clear();
            self.repeating.clear();
        }
        self.steps_left -= 1;
        Ok(Some(self.state.clone()))
    }

    fn preferred(&mut self) -> Moves {
        self.repeating.clone()
    }

    fn record(&mut self, simulator: &Simulator, taken: Moves, next: Vec<u64>) {
        let changed = self.state.iter().zip(&next).fold(0, |lanes, (old, new)| lanes | old ^ new);
        let repeated = self.repeating.iter().fold(0, |all, &(action, lanes)| {
            all | lanes & simulator.value(simulator.system.actions[action].guard)
        });
        let mut going_on = 0;
        for (lane, left) in self.repeats.iter_mut().enumerate() {
            *left = match repeated >> lane & 1 {
                1 => left.saturating_sub(1),
                _ => (1 << self.random.u32(..=LONGEST_REPEAT)) / self.random.u32(1..=8),
            };
            going_on |= u64::from(*left > 0) << lane;
        }
        let repeating = taken.iter().map(|&(action, lanes)| (action, lanes & changed & going_on));
        self.repeating.clear();
        self.repeating.extend(repeating.filter(|entry| entry.1 != 0));
        self.history.push((taken, simulator.inputs()));
        self.state = next;
    }
}

impl<'s> Walker<'s, Repeating> {
    /// Walks that tend to repeat their actions.
    pub fn repeating(system: &'s System) -> Self {
        let (state, steps_left, start, history, repeating) = Default::default();
        let (repeats, random) = ([0; 64], fastrand::Rng::with_seed(4));
        let policy = Repeating { state, steps_left, start, history, repeats, repeating, random };
        Walker { simulator: Simulator::new(system), policy }
    }

    /// Walks for about as long as `effort` gates take to evaluate. Returns a run that makes a check
    /// other than an escape true, and the inputs at its end.
    pub fn search(&mut self, effort: usize, poll: &Poll) -> Result<Option<(Path, Vec<bool>)>, SatError> {
        Ok(self.first_hit(false, effort, poll)?.map(|lane| self.run_of(lane)))
    }

    /// The same for escapes. Returns those that some walk has just met, each with its state and inputs.
    pub fn escapes(&mut self, effort: usize, poll: &Poll) -> Result<Vec<(usize, Assignment)>, SatError> {
        let is_found = self.first_hit(true, effort, poll)?.is_some();
        let checks = self.simulator.system.checks.iter().enumerate();
        let escapes = checks.filter(|(_, check)| is_found && check.kind == CheckKind::Escape);
        Ok(escapes.filter_map(|(at, check)| Some((at, self.simulator.witness(check.condition)?))).collect())
    }

    /// Restarts the walks, and stops at the first of them to make an escape true, or else another check.
    fn first_hit(&mut self, escape: bool, effort: usize, poll: &Poll) -> Result<Option<u32>, SatError> {
        self.policy.steps_left = 0;
        self.walk(effort / (self.size() + STEP_OVERHEAD), poll, |simulator| {
            let checks =
                simulator.system.checks.iter().filter(|check| (check.kind == CheckKind::Escape) == escape);
            match checks.fold(0, |lanes, check| lanes | simulator.value(check.condition)) {
                0 => ControlFlow::Continue(()),
                lanes => ControlFlow::Break(lanes.trailing_zeros()),
            }
        })
    }

    /// What one walk has done since it restarted.
    fn run_of(&self, lane: u32) -> Run {
        let values = |columns: &[u64]| columns.iter().map(|lanes| lanes >> lane & 1 == 1).collect();
        let step = |(taken, inputs): &(Moves, Vec<u64>)| {
            let &(action, _) = taken.iter().find(|taken| taken.1 >> lane & 1 == 1)?;
            Some(Step { action: Some(action), inputs: values(inputs) })
        };
        let steps = self.policy.history.iter().filter_map(step).collect();
        (Path { start: values(&self.policy.start), steps }, values(&self.simulator.inputs()))
    }
}
