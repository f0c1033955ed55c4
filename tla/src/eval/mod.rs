//! The concrete evaluator.

mod error;

pub use error::{EvalError, Failure, Fault};

/// The value of each variable, in order of declaration.
pub type State = Vec<crate::value::Value>;

/// The stack that a thread needs to run the evaluator, in bytes.
pub const STACK_SIZE: usize = 1 << 30;
