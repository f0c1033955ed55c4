//! The policy without preferences: each walk goes on from where it is, by a random enabled action.

use std::ops::ControlFlow;

use tlasym_solvers::sat::{Poll, SatError};

use super::{Moves, Policy, Simulator, Walker, broadcast};
use crate::system::System;

/// How many gates [`samples`] may evaluate. More samples leave fewer false guesses to a solver, and delay it.
const SAMPLING_EFFORT: usize = 10_000_000;

/// The policy of [`Walker::uniform`].
pub struct Uniform {
    /// Where the walks are. Without that, they start in initial states.
    next: Option<Vec<u64>>,
}

impl Policy for Uniform {
    fn source(&mut self, simulator: &mut Simulator, poll: &Poll) -> Result<Option<Vec<u64>>, SatError> {
        self.next.take().map_or_else(|| simulator.initial_states(poll), |state| Ok(Some(state)))
    }

    fn preferred(&mut self) -> Moves {
        Moves::new()
    }

    fn record(&mut self, _: &Simulator, _: Moves, next: Vec<u64>) {
        self.next = Some(next);
    }
}

impl<'s> Walker<'s, Uniform> {
    /// Walks from initial states that favour no action.
    pub fn uniform(system: &'s System) -> Self {
        Walker { simulator: Simulator::new(system), policy: Uniform { next: None } }
    }

    /// Moves all walks to one state.
    pub(crate) fn restart_at(&mut self, state: &[bool]) {
        self.policy.next = Some(state.iter().copied().map(broadcast).collect());
    }
}

/// States that random walks reach: for each sample, each bit's value in each walk.
pub(crate) fn samples(system: &System, poll: &Poll) -> Result<Vec<Vec<u64>>, SatError> {
    let (mut walker, mut samples) = (Walker::uniform(system), Vec::new());
    walker.walk((SAMPLING_EFFORT / walker.size()).clamp(16, 256), poll, |simulator| {
        samples.push(simulator.state());
        ControlFlow::<()>::Continue(())
    })?;
    Ok(samples)
}
