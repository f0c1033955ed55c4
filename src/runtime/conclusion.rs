//! What an engine concludes about a model, in the spec's own values.
//!
//! A [`Counterexample`] is only a claim. It becomes a verdict once `confirm` has replayed it.

use num_bigint::BigUint;
use rustc_hash::FxHashMap;
use tlasym_tla::value::Value;

/// An engine's answer.
#[derive(Clone, Debug)]
pub(crate) enum Conclusion {
    /// Everything that the model asks for is true of every behaviour.
    Holds {
        /// The number of distinct states, if all were counted.
        states: Option<BigUint>,
        /// Breadth-first levels, the initial one included.
        depth: Option<u64>,
    },
    /// Nothing was found within a bound that the user gave.
    Bounded {
        /// The bound in words, such as `6 steps`.
        bound: String,
    },
    /// Something is false.
    Violated(Counterexample),
}

impl Conclusion {
    /// Nothing was found within so many steps.
    pub fn after_steps(steps: usize) -> Self {
        Self::Bounded { bound: format!("{steps} step{}", if steps == 1 { "" } else { "s" }) }
    }

    /// The answer when a goal can be reached only beyond the constraints, if at all.
    pub fn constrained() -> Conclusion {
        Conclusion::Bounded { bound: "the constraints".to_owned() }
    }
}

/// A behaviour, and what is said to be wrong with it.
#[derive(Clone, Debug)]
pub(crate) struct Counterexample {
    /// What is wrong.
    pub claim: Claim,
    /// The states, from an initial one. Each has a value for every variable.
    pub states: Vec<Vec<Value>>,
}

/// What a [`Counterexample`] shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Claim {
    /// This member of the model's `checks` is false of the last state or step.
    Check(usize),
    /// The last state has no successor.
    Deadlock,
    /// Evaluation fails: of `Init` if there is no state, else of a check, a constraint, an atom, the
    /// view or `Next` at the last state or step.
    Error,
    /// A fair behaviour violates this member of the model's `liveness`. The last state repeats the
    /// one at `loop_start`, up to the view or a shift of the variable `clock` and the instants.
    Lasso { property: usize, loop_start: usize, clock: Option<usize> },
    /// From the last state this member of the model's `always_possible`, or with `None` a tick of
    /// the clock, cannot be reached.
    Trapped { goal: Option<usize> },
}

/// Cuts out what lies between two visits to one state. The last step stays, as it may be at fault.
pub(crate) fn remove_cycles(states: &mut Vec<Vec<Value>>) {
    let Some((last, before)) = states.split_last() else { return };
    let last_visit: FxHashMap<&Vec<Value>, usize> = before.iter().zip(0..).collect();
    let mut kept = Vec::new();
    let mut at = 0;
    while let Some(state) = before.get(at) {
        kept.push(state.clone());
        at = last_visit.get(state).unwrap_or(&at) + 1;
    }
    kept.push(last.clone());
    *states = kept;
}
