//! The ways in which an engine ends without an answer.

use tlasym_tla::eval::{EvalError, Fault};
use tlasym_tla::ir::Program;
use tlasym_tla::source::Location;

use crate::api::{Error, ErrorKind};

/// Why an engine ended without an answer.
#[derive(Debug, thiserror::Error)]
pub(crate) enum Halt {
    /// The run's stop flag was raised. Whoever raised it knows why.
    #[error("stopped")]
    Interrupted,
    /// The engine's share of memory is used up.
    #[error("out of memory")]
    OutOfMemory,
    /// This engine cannot decide the spec: the verdict is `unknown`.
    #[error("{0}")]
    Declined(String),
    /// A recursion does not end in a reachable state, so no engine can prove the spec: `unknown` too.
    #[error("{0}")]
    Runaway(String),
    /// The spec is at fault in a way that only running it shows: the verdict is `error`.
    #[error("{0}")]
    BadSpec(String),
    /// The same, where one expression is to blame.
    #[error("{location}: {message}")]
    BadExpression { message: String, location: Box<Location> },
    /// A file that the user asked for could not be written.
    #[error("{0}")]
    Unwritten(Error),
    /// Our own fault.
    #[error("internal error: {0}")]
    Internal(String),
}

impl Halt {
    /// Why an engine ends at a failed evaluation. A failure that is a violation (`Assert` or
    /// `Undefined`) should go into a counterexample instead, wherever there can be one.
    pub fn from_eval(program: &Program, error: &EvalError) -> Self {
        let location = program.sources.locate(error.span);
        match &error.fault {
            Fault::Interrupted => Self::Interrupted,
            fault if fault.is_runaway() => Self::Runaway(format!("{location}: {fault}")),
            Fault::Limit(limit) => Self::Declined(format!("{location}: {limit}")),
            fault => Self::BadExpression { message: fault.to_string(), location: Box::new(location) },
        }
    }

    /// A violation was found under this view, but the spec has no such behaviour.
    pub fn unlike_states(view: &str) -> Self {
        Self::Declined(format!(
            "the VIEW {view} merges states that do not act alike, and so shows a violation that the spec does not have"
        ))
    }

    /// Whether every other engine would end the same way.
    pub fn is_about_the_spec(&self) -> bool {
        matches!(self, Self::Runaway(_) | Self::BadSpec(_) | Self::BadExpression { .. })
    }
}

impl From<Halt> for Error {
    fn from(halt: Halt) -> Self {
        match halt {
            Halt::Interrupted | Halt::Declined(_) | Halt::Runaway(_) => {
                Self::new(ErrorKind::Limit, halt.to_string())
            }
            Halt::OutOfMemory => {
                Self::new(ErrorKind::Limit, "the engine used up its memory; --memory gives it more")
            }
            Halt::BadSpec(message) => Self::new(ErrorKind::Spec, message),
            Halt::BadExpression { message, location } => Self::of_expression(message, *location),
            Halt::Unwritten(error) => error,
            Halt::Internal(message) => Self::internal(message),
        }
    }
}
