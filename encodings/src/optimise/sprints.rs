//! Long random walks that tend to repeat an action, such as a tick, many times in a row.
//!
//! A plain walk almost never lets a timer run down while other actions are enabled. Here a walk
//! that takes an action draws how often to repeat it, with a heavy tail, and goes on until then or
//! until the action is disabled or changes nothing.

use tlasym_solvers::sat::{Poll, SatError};

use super::walk::Walks;
use crate::system::{Assignment, CheckKind, Path, Step, System};

/// The walks have from 2^6 to 2^11 steps, and an action is repeated up to 2^10 times.
const LENGTHS: std::ops::RangeInclusive<u32> = 6..=11;
const LONGEST_REPEAT: u32 = 10;
/// What the bookkeeping of a step costs, in gates.
const STEP_OVERHEAD: usize = 500;

/// A path, and the inputs at its end.
type Run = (Path, Vec<bool>);

/// A step of all walks: each action with the walks that took it, and the value of each input.
struct Stride {
    taken: Vec<(usize, u64)>,
    inputs: Vec<u64>,
}

/// A source of walks. They are seeded, so runs repeat.
pub struct Sprints<'s> {
    system: &'s System,
    walks: Walks<'s>,
    random: fastrand::Rng,
}

impl<'s> Sprints<'s> {
    /// Walks through `system`.
    pub fn new(system: &'s System) -> Sprints<'s> {
        Sprints { system, walks: Walks::new(system), random: fastrand::Rng::with_seed(4) }
    }

    /// Walks for about as long as `effort` gates take to evaluate. Returns a run that makes a check
    /// other than an escape true, and the inputs at its end.
    pub fn search(&mut self, effort: usize, poll: &Poll) -> Result<Option<(Path, Vec<bool>)>, SatError> {
        self.seek(false, effort, poll)
    }

    /// The same for escapes. Returns those that some walk has just met, each with its state and inputs.
    pub fn escapes(&mut self, effort: usize, poll: &Poll) -> Result<Vec<(usize, Assignment)>, SatError> {
        let is_found = self.seek(true, effort, poll)?.is_some();
        let checks = self.system.checks.iter().enumerate();
        let escapes = checks.filter(|(_, check)| is_found && check.kind == CheckKind::Escape);
        Ok(escapes.filter_map(|(at, check)| Some((at, self.walks.witness(check.condition)?))).collect())
    }

    fn seek(&mut self, escape: bool, effort: usize, poll: &Poll) -> Result<Option<Run>, SatError> {
        let mut steps = effort / (self.walks.size() + STEP_OVERHEAD);
        while steps > 0 {
            let length = steps.min(1 << self.random.u32(LENGTHS));
            steps -= length;
            if let Some(fault) = self.sprint(escape, length, poll)? {
                return Ok(Some(fault));
            }
        }
        Ok(None)
    }

    fn inputs(&self) -> Vec<u64> {
        self.system.inputs.iter().map(|&input| self.walks.value(input)).collect()
    }

    fn sprint(&mut self, escape: bool, length: usize, poll: &Poll) -> Result<Option<Run>, SatError> {
        let Some(mut state) = self.walks.initial_states(poll)? else { return Ok(None) };
        let (start, mut strides) = (self.inputs(), Vec::<Stride>::new());
        let (mut repeats, mut repeating) = ([0u32; 64], Vec::new());
        for _ in 0..length {
            poll.check()?;
            self.walks.place(&state);
            let checks =
                self.system.checks.iter().filter(|check| (check.kind == CheckKind::Escape) == escape);
            let faulty = checks.fold(0, |lanes, check| lanes | self.walks.value(check.condition));
            if faulty != 0 {
                let lane = faulty.trailing_zeros();
                let values = |columns: &[u64]| columns.iter().map(|lanes| lanes >> lane & 1 == 1).collect();
                let step = |stride: &Stride| {
                    let &(action, _) = stride.taken.iter().find(|taken| taken.1 >> lane & 1 == 1)?;
                    Some(Step { action: Some(action), inputs: values(&stride.inputs) })
                };
                let path = Path { start: values(&start), steps: strides.iter().filter_map(step).collect() };
                return Ok(Some((path, values(&self.inputs()))));
            }
            let mut taken = Vec::new();
            let next = self.walks.successors(&repeating, |action, lanes| taken.push((action, lanes)));
            let changed = state.iter().zip(&next).fold(0, |lanes, (old, new)| lanes | old ^ new);
            let repeated = repeating.iter().fold(0, |all, &(action, lanes)| {
                all | lanes & self.walks.value(self.system.actions[action].guard)
            });
            let mut going_on = 0;
            for (lane, left) in repeats.iter_mut().enumerate() {
                *left = match repeated >> lane & 1 {
                    1 => left.saturating_sub(1),
                    _ => (1 << self.random.u32(..=LONGEST_REPEAT)) / self.random.u32(1..=8),
                };
                going_on |= u64::from(*left > 0) << lane;
            }
            repeating.clear();
            repeating.extend(
                taken
                    .iter()
                    .map(|&(action, lanes)| (action, lanes & changed & going_on))
                    .filter(|entry| entry.1 != 0),
            );
            strides.push(Stride { taken, inputs: self.inputs() });
            state = next;
        }
        Ok(None)
    }
}
