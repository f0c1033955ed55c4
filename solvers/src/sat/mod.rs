//! Incremental SAT solving behind one trait, on CaDiCaL or varisat, and a solver of our own for
//! many small questions about one circuit.

mod cadical;
pub mod layered;
mod varisat;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// A general-purpose SAT solver.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Backend {
    /// CaDiCaL.
    #[default]
    Cadical,
    /// varisat.
    Varisat,
}

impl Backend {
    /// The solver that shares no code with this one.
    pub fn other(self) -> Backend {
        match self {
            Backend::Cadical => Backend::Varisat,
            Backend::Varisat => Backend::Cadical,
        }
    }

    /// Its name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Backend::Cadical => "cadical",
            Backend::Varisat => "varisat",
        }
    }
}

/// A variable or its negation. Variables are numbered from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Literal(u32);

impl Literal {
    /// The variable itself, not negated.
    #[inline]
    pub const fn of_variable(variable: usize) -> Literal {
        Literal((variable as u32) << 1)
    }

    /// The number of its variable.
    #[inline]
    pub fn variable(self) -> usize {
        (self.0 >> 1) as usize
    }

    /// Twice its variable, plus one if it is negated: its place in a table of literals.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }

    /// Whether it negates its variable.
    #[inline]
    pub fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    /// Itself, or its negation when `negate` is set.
    #[inline]
    pub const fn negate_if(self, negate: bool) -> Literal {
        Literal(self.0 ^ negate as u32)
    }

    /// Its number in the DIMACS format.
    #[inline]
    pub fn dimacs(self) -> i32 {
        let number = self.variable() as i32 + 1;
        if self.is_negated() { -number } else { number }
    }
}

impl std::ops::Not for Literal {
    type Output = Literal;

    #[inline]
    fn not(self) -> Literal {
        Literal(self.0 ^ 1)
    }
}

/// Why a solver gave no answer.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum SatError {
    /// [`Poll`] said to give up.
    #[error("stopped")]
    Interrupted,
    /// The solver itself failed.
    #[error("the SAT solver failed: {0}")]
    Failed(String),
}

/// Whatever takes variables and clauses: a solver, or a file.
pub trait Clauses {
    /// A variable that no clause mentions yet.
    fn new_variable(&mut self) -> Literal;

    /// Requires one of these literals to be true from now on.
    fn add_clause(&mut self, clause: &[Literal]);
}

/// An incremental SAT solver.
pub trait Sat: Clauses {
    /// Whether the clauses and the assumptions can all be true, or `None` after about that many
    /// conflicts. The limit does not depend on time, so runs repeat.
    fn solve_limited(&mut self, assumptions: &[Literal], conflicts: u32) -> Result<Option<bool>, SatError>;

    /// Whether the clauses and the assumptions can all be true.
    fn solve(&mut self, assumptions: &[Literal]) -> Result<bool, SatError>;

    /// A literal's value in the solution just found. Adding a clause discards the solution: every
    /// variable then reads as false.
    fn value(&self, literal: Literal) -> bool;

    /// Whether the refutation just found may rest on this assumption.
    fn failed(&self, assumption: Literal) -> bool;
}

/// What a solver asks every so often to learn whether to give up. Answering may block, which pauses
/// the search. The default never gives up.
#[derive(Clone, Default)]
pub struct Poll(Option<Arc<dyn Fn() -> bool + Send + Sync>>);

impl Poll {
    /// Gives up once `should_stop` is true. It must then stay true.
    pub fn new(should_stop: impl Fn() -> bool + Send + Sync + 'static) -> Poll {
        Poll(Some(Arc::new(should_stop)))
    }

    /// Fails once the work should stop.
    pub fn check(&self) -> Result<(), SatError> {
        if self.0.as_ref().is_some_and(|should_stop| should_stop()) {
            Err(SatError::Interrupted)
        } else {
            Ok(())
        }
    }
}

impl From<Arc<AtomicBool>> for Poll {
    fn from(stop: Arc<AtomicBool>) -> Poll {
        Poll::new(move || stop.load(Ordering::Relaxed))
    }
}

/// An empty solver, which gives up soon after `stop` is raised.
pub fn new(backend: Backend, stop: Arc<AtomicBool>) -> Box<dyn Sat> {
    polling(backend, stop.into())
}

/// An empty solver, which asks `poll` whether to go on.
pub fn polling(backend: Backend, poll: Poll) -> Box<dyn Sat> {
    match backend {
        Backend::Cadical => Box::new(cadical::Cadical::new(poll)),
        Backend::Varisat => Box::new(varisat::Varisat::new(poll)),
    }
}

#[cfg(test)]
mod tests;
