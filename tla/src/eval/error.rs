//! The ways in which evaluation fails.

use super::MAX_DEPTH;
use crate::source::Span;
pub use crate::value::fault::Fault;

/// How every message about the depth of a recursion begins.
const RECURSION: &str = "recursion is";

impl Fault {
    /// The fault of a recursion that cannot go past `depth` calls.
    #[cold]
    pub(crate) fn too_deep(depth: usize) -> Fault {
        Fault::Limit(match depth {
            MAX_DEPTH.. => format!("{RECURSION} more than {MAX_DEPTH} calls deep"),
            _ => format!("{RECURSION} too deep for the stack"),
        })
    }

    /// Whether a recursion did not end within the evaluator's depth, which is far past any encoder's.
    pub fn is_runaway(&self) -> bool {
        matches!(self, Fault::Limit(message) if message.starts_with(RECURSION))
    }
}

/// A fault and its place. It is one word, and dereferences to its `fault` and `span`.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{}", .0.fault)]
pub struct EvalError(Box<Failure>);

/// The contents of an [`EvalError`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Failure {
    /// What went wrong.
    pub fault: Fault,
    /// Where: in the user's files if possible.
    pub span: Span,
}

impl EvalError {
    /// The error of `fault` at `span`.
    #[cold]
    pub fn new(fault: Fault, span: Span) -> EvalError {
        EvalError(Box::new(Failure { fault, span }))
    }
}

impl std::ops::Deref for EvalError {
    type Target = Failure;

    fn deref(&self) -> &Failure {
        &self.0
    }
}
