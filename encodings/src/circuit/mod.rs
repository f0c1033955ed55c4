//! From a [`System`] to sequential logic: states and steps as functions in one circuit.
//!
//! A step reads a binary *selector* that names an action. The action fires if its guard is true,
//! and otherwise nothing changes, so the next state is a total function of state and inputs. One
//! value of the selector always names no action.

mod frame;
#[doc(hidden)]
pub mod random;
mod step;

pub(crate) use frame::copy;
pub use frame::{Frame, Unroller};
pub use step::{Start, Transition};

use crate::aig::Lit;
use crate::system::System;

/// Says that one of these state bits has the value beside it.
pub type Clause = Vec<(usize, bool)>;

/// The literals of a clause in a state.
pub fn literals<'a>(clause: &'a Clause, state: &'a [Lit]) -> impl Iterator<Item = Lit> + 'a {
    clause.iter().map(|&(bit, value)| state[bit].negate_if(!value))
}

/// One step from any state, and the initial states, in one circuit.
pub struct Circuit<'s> {
    /// The owner of the gates.
    pub unroller: Unroller<'s>,
    /// The state, a leaf for each bit, and the inputs of the step.
    pub frame: Frame,
    /// The step.
    pub transition: Transition,
    /// The step into an initial state, with inputs of its own.
    pub start: Start,
    /// Whether the state is the one that `start` leads to.
    pub is_initial: Lit,
}

impl<'s> Circuit<'s> {
    /// The circuit of a system.
    pub fn new(system: &'s System) -> Circuit<'s> {
        let mut unroller = Unroller::new(system);
        let mut frame = unroller.free_frame();
        let transition = unroller.step(&mut frame);
        let start = unroller.start();
        let differs = unroller.differ(&frame.state, &start.state);
        let is_initial = unroller.aig.and(start.guard, !differs);
        Circuit { unroller, frame, transition, start, is_initial }
    }
}
