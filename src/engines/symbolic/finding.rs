//! What a symbolic engine answers, in the bits of the system that it was given.

use num_bigint::BigUint;
use tlasym_encodings::system::{Assignment, Path};

/// What a symbolic engine found out about a system.
#[derive(Debug)]
pub(crate) enum Finding {
    /// No check is reachable, and every temporal property holds.
    Safe {
        /// How many reachable states are counted.
        states: Option<BigUint>,
        /// Breadth-first levels of counted states, the initial one included.
        depth: Option<u64>,
        /// Clauses that are inductive together with the checks. Each says that one of its state bits
        /// has the value beside it.
        invariant: Option<Vec<Vec<(usize, bool)>>>,
    },
    /// Nothing was found within the steps that the user allowed.
    Bounded { steps: usize },
    /// Nothing is violated within the constraints, but some goal can be reached only beyond them, if at all.
    Constrained,
    /// This member of `initial_checks`, an escape or not, is true of these inputs.
    Initial { check: usize, inputs: Vec<bool> },
    /// This member of `checks`, not an escape, is true at the end of `path` with these inputs.
    Reached { check: usize, path: Path, inputs: Vec<bool> },
    /// Members of `checks` that are escapes, each with a reachable state and inputs that make it
    /// true. One will do; more, of different checks above all, save rounds of widening.
    Escaped(Vec<(usize, Assignment)>),
    /// A fair behaviour that violates this member of the model's `liveness`. The last step of
    /// `path` leads back to its state number `loop_start`, counting the initial one as 0.
    Lasso { property: usize, path: Path, loop_start: usize },
    /// From the end of `path` this member of the model's `always_possible`, or with `None` a tick
    /// of the clock, cannot be reached.
    Trapped { goal: Option<usize>, path: Path },
}
