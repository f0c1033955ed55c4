//! The bit-level transition system: all that a symbolic engine sees of a spec.
//!
//! A step picks an action and values for the inputs. If the action's guard is true, the bits that
//! it updates take their new values and the others keep theirs. Each state of the spec has exactly
//! one bit pattern, so counting patterns counts states.

use std::ops::Range;

use crate::aig::{Aig, Lit};

/// A transition system and the conditions to look for in it.
#[derive(Clone, Debug)]
pub struct System {
    /// The circuit that every literal here belongs to. It may hold gates that nothing uses.
    pub aig: Aig,
    /// The leaf that holds each state bit in the current state.
    pub bits: Vec<Lit>,
    /// The leaves that are chosen freely in each step. Most belong to one action.
    pub inputs: Vec<Lit>,
    /// The state bits in groups that belong together. The groups partition `bits`, in order.
    pub words: Vec<Word>,
    /// The step into an initial state. It reads inputs only and updates every bit.
    pub init: Action,
    /// The steps. Each guard implies `counted`.
    pub actions: Vec<Action>,
    /// The step that changes nothing, which a behaviour may always take. Only liveness needs it.
    pub stutter: Action,
    /// True of every pattern that stands for a state, and so of every reachable one.
    pub valid: Lit,
    /// True of the states within the constraints. The others are checked, but have no successor,
    /// are not counted, add nothing to the depth and are on no infinite behaviour.
    pub counted: Lit,
    /// What must not be true of any inputs of `init`. These come before all of `checks`.
    pub initial_checks: Vec<Check>,
    /// What must not be true of any reachable state and any inputs. Among those that are true at
    /// the least depth, an engine that promises shortest traces reports the first.
    pub checks: Vec<Check>,
}

/// The bits of one number or choice in the state, most significant first.
#[derive(Clone, Debug)]
pub struct Word {
    /// Where it is in the state, such as `pc[t1]`.
    pub name: String,
    /// The position of its variable in the spec.
    pub variable: usize,
    /// The keys on the way to it, outermost first; for a member of a set, then the member's parts.
    /// Equal values have equal numbers throughout a system: `pc[t1]` and `timer[t1]` share one.
    pub keys: Vec<u32>,
    /// Its positions in [`System::bits`].
    pub bits: Range<usize>,
}

/// One kind of step. Its literals read the current state and the inputs.
#[derive(Clone, Debug)]
pub struct Action {
    /// Its name with its arguments, such as `Enter(t1)`.
    pub name: String,
    /// When it can be taken.
    pub guard: Lit,
    /// The bits that it may change, in increasing order, each with its next value.
    pub updates: Vec<(usize, Lit)>,
    /// For each atom of the model's temporal formulas, whether it is true of this step. The step of an
    /// assumed `WF` or `SF` may be labelled in just one of the actions that take it.
    pub atoms: Vec<Lit>,
    /// Whether this step advances the clock. False when there is no clock.
    pub ticks: Lit,
    /// By how much it does, least significant bit first.
    pub advance: Vec<Lit>,
}

/// A condition whose reachability an engine decides.
#[derive(Clone, Debug)]
pub struct Check {
    /// What it means when the condition is true.
    pub kind: CheckKind,
    /// The condition, over the current state and the inputs.
    pub condition: Lit,
    /// The action whose step is at fault. A trace then goes on for that one step.
    pub action: Option<usize>,
}

/// The meaning of a [`Check`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CheckKind {
    /// The model's check at this position is false.
    Violation(usize),
    /// The state has no successor.
    Deadlock,
    /// An `Assert` fails, or an expression has no value.
    Error,
    /// The encoding is too narrow to say what happens next. It is no fault of the spec.
    Escape,
}

/// A state and a choice of inputs.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Assignment {
    /// The value of each of [`System::bits`].
    pub state: Vec<bool>,
    /// The value of each of [`System::inputs`].
    pub inputs: Vec<bool>,
}

/// One step of a [`Path`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Step {
    /// A position in [`System::actions`], or `None` for stuttering.
    pub action: Option<usize>,
    /// The value of each of [`System::inputs`].
    pub inputs: Vec<bool>,
}

/// A finite run of a [`System`].
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Path {
    /// The inputs of [`System::init`].
    pub start: Vec<bool>,
    /// The steps after the initial state.
    pub steps: Vec<Step>,
}

impl System {
    /// The value of every node of the circuit.
    pub fn simulate(&self, state: &[bool], inputs: &[bool]) -> Vec<bool> {
        let leaves = self.bits.iter().zip(state).chain(self.inputs.iter().zip(inputs));
        self.aig.simulate(leaves.filter(|(_, value)| **value).map(|(leaf, _)| *leaf))
    }
}

impl Action {
    /// The state after this action, given the state before and [`System::simulate`] of it.
    pub fn apply(&self, state: &[bool], nodes: &[bool]) -> Vec<bool> {
        debug_assert!(self.updates.is_sorted_by(|a, b| a.0 < b.0), "updates are in order, one for a bit");
        let mut next = state.to_vec();
        for &(bit, value) in &self.updates {
            next[bit] = value.value(nodes);
        }
        next
    }
}
