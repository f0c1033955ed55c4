//! The result of a check, as the library returns it and the reports show it.

use std::fmt;
use std::time::Duration;

use num_bigint::BigUint;

use crate::api::{Coverage, Engine, Explanation, LoopExplanation, Place, Trace};

/// What a check found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// The answer.
    pub verdict: Verdict,
    /// The engine that decided, if one was needed and one did.
    pub engine: Option<Engine>,
    /// What is false, when the verdict is [`Verdict::Violated`].
    pub violation: Option<Violation>,
    /// The number of distinct states, if all were counted.
    pub states: Option<Count>,
    /// Breadth-first levels, the initial one included, if known.
    pub depth: Option<u64>,
    /// The time by which every state can have been reached, if [`Options::period`](crate::Options) asks.
    pub period: Option<u64>,
    /// A behaviour that shows the violation. The evaluator has replayed it.
    pub trace: Option<Trace>,
    /// The violations after the first, each with its trace, if [`Options::every_violation`](crate::Options) asks.
    pub further: Vec<Outcome>,
    /// The verdict in words: the bound, the limit reached, or what failed.
    pub message: String,
    /// What a reader should know besides.
    pub notes: Vec<String>,
    /// The actions that no reachable state enables, if the engine saw every state.
    pub never_enabled: Vec<String>,
    /// `SYMMETRY` or `VIEW`, if the `.cfg` has it and `states` counts the space without it.
    pub ignored_reductions: Vec<String>,
    /// The inductive invariant behind a proof by `ic3`, as a TLA+ definition, if it was asked for.
    pub strengthening: Option<String>,
    /// What the spec printed with `Print` and `PrintT`.
    pub printed: Vec<String>,
    /// Named figures on what the check cost. Their names may change between versions.
    pub statistics: Vec<(String, String)>,
    /// Wall time.
    pub elapsed: Duration,
    pub(crate) coverage: Option<Coverage>,
}

/// The answer of a check.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// Proved of every behaviour.
    Holds,
    /// No violation within a bound that the user gave. It is no proof.
    Bounded,
    /// False.
    Violated,
    /// A limit was reached, or the engine cannot take the spec.
    Unknown,
}

/// What is false.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Violation {
    /// What sort of thing.
    pub kind: ViolationKind,
    /// The name of the invariant, property or assumption.
    pub name: Option<String>,
    /// The smallest expression that is to blame.
    pub place: Option<Place>,
    pub(crate) explanation: Option<Explanation>,
    pub(crate) liveness: Option<Box<LoopExplanation>>,
}

/// The kinds of [`Violation`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ViolationKind {
    /// An `ASSUME` or a `POSTCONDITION`.
    Assume,
    /// A state has no successor.
    Deadlock,
    /// An `INVARIANT`, or a `PROPERTY` of the form `[]P` with a state predicate P.
    Invariant,
    /// An invariant is not inductive.
    Induction,
    /// Any other `PROPERTY`, or that time or a goal stays within reach.
    Property,
    /// An `Assert`.
    Assert,
    /// An expression has no value.
    Evaluation,
}

/// A number of states, of any size. It displays in decimal.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Count(pub(crate) BigUint);

impl Outcome {
    pub(crate) fn new(verdict: Verdict, message: impl Into<String>) -> Self {
        Self {
            verdict,
            engine: None,
            violation: None,
            states: None,
            depth: None,
            period: None,
            trace: None,
            further: Vec::new(),
            message: message.into(),
            notes: Vec::new(),
            never_enabled: Vec::new(),
            ignored_reductions: Vec::new(),
            strengthening: None,
            printed: Vec::new(),
            statistics: Vec::new(),
            elapsed: Duration::ZERO,
            coverage: None,
        }
    }

    pub(crate) fn violated(violation: Violation, message: impl Into<String>) -> Self {
        Self { violation: Some(violation), ..Self::new(Verdict::Violated, message) }
    }
}

impl Violation {
    pub(crate) fn new(kind: ViolationKind, name: Option<&str>) -> Self {
        Self { kind, name: name.map(str::to_owned), place: None, explanation: None, liveness: None }
    }

    pub(crate) fn explained(self, explanation: Explanation) -> Self {
        Self { place: explanation.place.clone(), explanation: Some(explanation), ..self }
    }
}

impl Count {
    /// The number, if it fits.
    pub fn to_u128(&self) -> Option<u128> {
        u128::try_from(&self.0).ok()
    }
}

impl fmt::Display for Count {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Holds => "holds",
            Self::Bounded => "bounded",
            Self::Violated => "violated",
            Self::Unknown => "unknown",
        })
    }
}

impl fmt::Display for ViolationKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Assume => "assume",
            Self::Deadlock => "deadlock",
            Self::Invariant => "invariant",
            Self::Induction => "induction",
            Self::Property => "property",
            Self::Assert => "assert",
            Self::Evaluation => "evaluation",
        })
    }
}
