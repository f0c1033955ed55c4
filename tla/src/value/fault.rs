//! Why an operation on values has no result.

use super::Value;

/// Why an expression has no value.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Fault {
    /// An `Assert` failed, with this message.
    #[error("assertion failed: {0}")]
    Assert(String),
    /// TLA+ does not say what the value is, and TLC reports an error.
    #[error("{0}")]
    Undefined(String),
    /// A variable was left without a value, or was read before it had one.
    #[error("{0}")]
    Undetermined(String),
    /// The construct named cannot be evaluated.
    #[error("{0}")]
    Unsupported(String),
    /// A set is too large, or recursion is too deep.
    #[error("{0}")]
    Limit(String),
    /// The stop flag was raised.
    #[error("stopped")]
    Interrupted,
}

/// How every message about listing an infinite set begins.
const INFINITE: &str = "the infinite set";

/// How the messages about a set without a normal form and about a function on an infinite set begin.
const UNDECIDED: &str = "it cannot be decided";
const INFINITE_FUNCTION: &str = "a function on the infinite set";

impl Fault {
    /// The fault of comparing a set that has no normal form, or of putting it where it would be compared.
    #[cold]
    pub(crate) fn undecided(set: &Value) -> Fault {
        let set = set.brief();
        Fault::Undefined(format!("{UNDECIDED} which sets {set} equals, so it cannot be compared or stored"))
    }

    /// The fault of building a function on an infinite set.
    #[cold]
    pub(crate) fn infinite_function(domain: &Value) -> Fault {
        Fault::Undefined(format!(
            "{INFINITE_FUNCTION} {} can be applied, but not compared or stored",
            domain.brief()
        ))
    }

    /// Whether a value was infinite and could not be built. An expression around it may have a value even so.
    pub fn is_about_infinity(&self) -> bool {
        let Fault::Undefined(message) = self else { return false };
        [INFINITE, UNDECIDED, INFINITE_FUNCTION].iter().any(|start| message.starts_with(start))
    }

    /// The fault of going through an infinite set.
    #[cold]
    pub(crate) fn infinite(set: &Value) -> Fault {
        Fault::Undefined(format!("{INFINITE} {} cannot be listed", set.brief()))
    }

    /// Whether a set was infinite or too large.
    pub(crate) fn is_unlistable(&self) -> bool {
        matches!(self, Fault::Limit(_))
            || matches!(self, Fault::Undefined(message) if message.starts_with(INFINITE))
    }

    /// The fault of finding a value of the wrong sort.
    #[cold]
    pub(crate) fn expected(wanted: &str, found: &Value) -> Fault {
        Fault::Undefined(format!("expected {wanted}, but found {}", found.brief()))
    }
}
