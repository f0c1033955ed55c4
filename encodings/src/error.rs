//! The error of this crate.

use tlasym_solvers::sat::SatError;

/// Why a model was not encoded.
#[derive(Debug, thiserror::Error)]
pub enum EncodeError {
    /// The stop flag was raised.
    #[error("stopped")]
    Interrupted,
    /// The spec is legal, but beyond the encoder or the solver.
    #[error("{0}")]
    Refused(String),
    /// What was asked for does not fit the spec.
    #[error("{0}")]
    Usage(String),
    /// A [`Session`](crate::unrolling::Session) needs wider words or deeper recursion, and starts again.
    #[error("the encoding is too narrow")]
    TooNarrow,
    /// Our own fault.
    #[error("{0}")]
    Internal(String),
}

impl From<SatError> for EncodeError {
    fn from(error: SatError) -> EncodeError {
        match error {
            SatError::Interrupted => EncodeError::Interrupted,
            other => EncodeError::Refused(other.to_string()),
        }
    }
}
