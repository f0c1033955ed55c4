//! Why a spec could not be loaded.

use crate::problem::{LoadErrorKind, Problem};
use crate::source::{Location, Sources};

/// What is wrong, where, and what to do about it.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{}{message}", location.as_ref().map(|location| format!("{location}: ")).unwrap_or_default())]
pub struct LoadError {
    /// Which input is at fault.
    pub kind: LoadErrorKind,
    /// The cause.
    pub message: String,
    /// The place, if it has one.
    pub location: Option<Location>,
    /// A likely remedy.
    pub help: Option<String>,
}

impl LoadError {
    pub(super) fn new(Problem { kind, message, span, help }: Problem, sources: &Sources) -> Self {
        LoadError { kind, message, location: span.map(|span| sources.locate(span)), help }
    }
}
