//! What a check is asked and what it answers: the public types, on which every other stage builds.

pub(crate) mod changes;
mod error;
mod explanation;
mod options;
mod outcome;
mod trace;

pub use error::{Error, ErrorKind, Place};
pub(crate) use explanation::{Explanation, Fairness, Finding, LoopExplanation, Quoted};
pub(crate) use options::Choice;
pub use options::{BddLibrary, Engine, Options, Relation, SatSolver, SmtSolver, StateEncoding};
pub use outcome::{Count, Outcome, Verdict, Violation, ViolationKind};
pub use trace::{Action, Loop, Trace, TraceState};
