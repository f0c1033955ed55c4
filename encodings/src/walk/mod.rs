//! Random walks on a system's circuit, sixty-four at once.
//!
//! A [`Walker`] has the one loop. Its [`Policy`] says where each step starts and which actions go first.
//! Every policy starts only from states that walks have reached, or that the caller gave. Walks are seeded,
//! so runs repeat.
//!
//! | Policy | Starts a step from | Serves |
//! |---|---|---|
//! | [`Uniform`] | Where the last one ended | Guessing and refuting invariants |
//! | [`Repeating`] | The same, or an initial state after a while | Deep faults and escapes |
//! | [`Collecting`] | A state that few walks have left | Many distinct states, with their paths |

mod collecting;
mod repeating;
mod rows;
mod simulator;
#[cfg(test)]
mod tests;
mod uniform;

use std::ops::ControlFlow;

use tlasym_solvers::sat::{Poll, SatError};

pub use collecting::Collecting;
pub use repeating::Repeating;
pub use simulator::Simulator;
pub(crate) use simulator::{broadcast, satisfying};
pub use uniform::Uniform;
pub(crate) use uniform::samples;

/// Actions by their numbers, each with a set of walks.
pub type Moves = Vec<(usize, u64)>;

/// What steers a [`Walker`]. The states of all walks are a word for each state bit.
pub trait Policy {
    /// The states from which the next step starts, or `None` to stop.
    fn source(&mut self, simulator: &mut Simulator, poll: &Poll) -> Result<Option<Vec<u64>>, SatError>;

    /// The actions that walks take if they can. The other walks choose at random.
    fn preferred(&mut self) -> Moves;

    /// Takes note of a step to `next`. `simulator` still has the states and inputs that it started from.
    fn record(&mut self, simulator: &Simulator, taken: Moves, next: Vec<u64>);
}

/// Sixty-four random walks through a system.
pub struct Walker<'s, P> {
    simulator: Simulator<'s>,
    policy: P,
}

impl<P: Policy> Walker<'_, P> {
    /// How many gates a step evaluates.
    pub fn size(&self) -> usize {
        self.simulator.size()
    }

    /// Takes at most so many steps, and shows `visit` the states and inputs before each. Returns what `visit`
    /// stopped with.
    pub fn walk<T>(
        &mut self,
        steps: usize,
        poll: &Poll,
        mut visit: impl FnMut(&Simulator) -> ControlFlow<T>,
    ) -> Result<Option<T>, SatError> {
        for _ in 0..steps {
            poll.check()?;
            let Some(state) = self.policy.source(&mut self.simulator, poll)? else { break };
            self.simulator.place(&state);
            if let ControlFlow::Break(found) = visit(&self.simulator) {
                return Ok(Some(found));
            }
            let (taken, next) = self.simulator.successors(&self.policy.preferred());
            self.policy.record(&self.simulator, taken, next);
        }
        Ok(None)
    }
}
