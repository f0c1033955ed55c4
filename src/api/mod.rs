//! What a check is asked and what it answers: the public types, on which every other stage builds.

pub(crate) mod changes;
mod coverage;
mod error;
mod explanation;
mod gauge;
mod options;
mod outcome;
mod trace;

pub(crate) use coverage::{Counts, Coverage, Covered, Ledger, Obstacle, Quote};
pub use error::{Error, ErrorKind, Place};
pub(crate) use explanation::{Explanation, Fairness, Finding, LoopExplanation, Quoted};
pub(crate) use gauge::{Figures, Gauge, Reading};
pub(crate) use options::Choice;
pub use options::{BddLibrary, Engine, Options, Relation, SatSolver, SmtSolver, StateEncoding};
pub use outcome::{Count, Outcome, Verdict, Violation, ViolationKind};
pub use trace::{Action, Loop, Trace, TraceState};
