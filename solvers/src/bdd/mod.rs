//! Binary decision diagrams, at the level that model checking needs.
//!
//! Variables are numbered from the top of the order, which is fixed for the life of a manager. They
//! come in pairs: an even variable is a bit of the current state, and the odd one below it is that
//! bit in the next state. To change the order, a caller takes its sets out as [`Diagram`]s, lets a
//! [`Sifter`] rearrange them and puts them into a new manager, so every back end can reorder.
//!
//! Operations recurse once per variable: give them a deep stack.

mod biodivine;
mod chaining;
mod diagram;
mod merge;
mod native;
mod oxidd;
mod sift;
#[cfg(test)]
mod tests;

use std::rc::Rc;
use std::time::Instant;

pub use diagram::Diagram;
pub use merge::{Cluster, merge};
pub use sift::Sifter;

/// The implementations of [`Bdd`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Backend {
    /// Our own, which saturates node by node and can be stopped inside an operation.
    #[default]
    Native,
    /// OxiDD, with complement edges.
    Oxidd,
    /// biodivine-lib-bdd.
    Biodivine,
}

/// Why an operation has no result. The manager and its sets stay usable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum BddError {
    /// The nodes do not fit in the manager's memory.
    #[error("out of memory")]
    OutOfMemory,
    /// [`Stop`] said so.
    #[error("stopped")]
    Interrupted,
    /// The back end cannot number so many variables.
    #[error("the BDD back end cannot take so many variables")]
    TooManyVariables,
    /// An operand is of another back end, or names a variable that the manager lacks.
    #[error("a BDD was given to a manager that it does not belong to")]
    Foreign,
}

/// The result of an operation.
pub type Result<T> = std::result::Result<T, BddError>;

/// Asked every so often whether to stop. It may block, which pauses the operation.
pub type Stop = Rc<dyn Fn() -> bool>;

/// A manager for `variables` variables that plans to use at most `memory` bytes.
pub fn new(backend: Backend, variables: u32, memory: usize, stop: Stop) -> Result<Box<dyn Bdd>> {
    Ok(match backend {
        Backend::Native => Box::new(native::Native::new(memory, stop)),
        Backend::Oxidd => Box::new(oxidd::Oxidd::new(variables, memory, stop)?),
        Backend::Biodivine => Box::new(biodivine::Biodivine::new(variables, memory, stop)?),
    })
}

/// A Boolean function, or the set of assignments that satisfy it. It keeps its nodes alive, is cheap
/// to clone, and equals another of its manager just when they are the same function.
#[derive(Clone, PartialEq, Eq)]
pub struct Set(Handle);

#[derive(Clone, PartialEq, Eq)]
enum Handle {
    Constant(bool),
    Native(Rc<u32>),
    Oxidd(::oxidd::bcdd::BCDDFunction),
    Biodivine(Rc<biodivine_lib_bdd::Bdd>),
}

impl Set {
    /// False, in every manager.
    pub const EMPTY: Set = Set(Handle::Constant(false));
    /// True, in every manager.
    pub const ALL: Set = Set(Handle::Constant(true));

    /// Whether nothing satisfies it.
    pub fn is_empty(&self) -> bool {
        matches!(self.0, Handle::Constant(false))
    }

    /// Whether everything satisfies it.
    pub fn is_all(&self) -> bool {
        matches!(self.0, Handle::Constant(true))
    }
}

impl From<bool> for Set {
    fn from(value: bool) -> Set {
        Set(Handle::Constant(value))
    }
}

/// A relation between states that leaves most bits alone.
#[derive(Clone)]
pub struct Relation {
    /// Its pairs of states, over any current variables and the next variables of `written`.
    pub pairs: Set,
    /// The current variables of the bits that it may change, in increasing order.
    pub written: Vec<u32>,
}

/// A union of [`Relation`]s, in the form that its manager applies fastest.
#[derive(Default)]
pub struct Steps {
    listed: Vec<Cluster<Relation>>,
    compiled: native::Compiled,
}

/// Which way to follow [`Steps`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    /// From states to their successors.
    Forward,
    /// From states to their predecessors.
    Backward,
}

/// What [`Bdd::saturate`] reached.
pub struct Saturation {
    /// States that are all reachable.
    pub states: Set,
    /// Whether they are all the reachable states. If not, the effort ran out.
    pub complete: bool,
}

/// A manager of decision diagrams.
pub trait Bdd {
    /// The function that `diagram` describes.
    fn import(&self, diagram: &Diagram) -> Result<Set>;

    /// The nodes of `set`, from which to count it, pick from it or reorder it.
    fn export(&self, set: &Set) -> Result<Diagram>;

    /// The number of nodes of `set`, as this back end stores it.
    fn size(&self, set: &Set) -> usize;

    /// The work done so far, in units of about one step of a recursive operation.
    fn effort(&self) -> u64;

    /// `~a`.
    fn not(&self, a: &Set) -> Result<Set>;

    /// `a /\ b`.
    fn and(&self, a: &Set, b: &Set) -> Result<Set>;

    /// `a \/ b`.
    fn or(&self, a: &Set, b: &Set) -> Result<Set>;

    /// `a /\ ~b`.
    fn minus(&self, a: &Set, b: &Set) -> Result<Set>;

    /// `a <=> b`.
    fn iff(&self, a: &Set, b: &Set) -> Result<Set>;

    /// `\E variables : a /\ b`, where `variables` comes from [`Bdd::variables`].
    fn and_exists(&self, a: &Set, b: &Set, variables: &Set) -> Result<Set>;

    /// `\E variables : a`.
    fn exists(&self, a: &Set, variables: &Set) -> Result<Set> {
        self.and_exists(a, &Set::ALL, variables)
    }

    /// The conjunction of these variables, each with the given value.
    fn cube(&self, literals: &[(u32, bool)]) -> Result<Set> {
        self.import(&Diagram::cube(literals))
    }

    /// The conjunction of these variables: one variable as a function, or several to quantify.
    fn variables(&self, variables: &[u32]) -> Result<Set> {
        self.cube(&variables.iter().map(|&variable| (variable, true)).collect::<Vec<_>>())
    }

    /// `a /\ b`, unless that has more than `limit` nodes or takes far longer than such a result should.
    fn and_within(&self, a: &Set, b: &Set, limit: usize) -> Result<Option<Set>> {
        Ok(Some(self.and(a, b)?).filter(|both| self.size(both) <= limit))
    }

    /// Whether something satisfies both.
    fn intersects(&self, a: &Set, b: &Set) -> Result<bool> {
        Ok(!self.and(a, b)?.is_empty())
    }

    /// A function that agrees with `a` on `care`, and is seldom larger than `a /\ care`.
    fn simplify(&self, a: &Set, care: &Set) -> Result<Set> {
        let inside = self.and(a, care)?;
        Ok(if inside == *care { Set::ALL } else { inside })
    }

    /// `a` with each next variable replaced by its current one, which `a` must not read.
    fn to_current(&self, a: &Set) -> Result<Set> {
        self.import(&self.export(a)?.renamed(|variable| variable & !1))
    }

    /// `a`, which reads no next variable, with those in the sorted list `written` replaced by theirs.
    fn to_next(&self, a: &Set, written: &[u32]) -> Result<Set> {
        let rename = |variable| variable + u32::from(written.binary_search(&variable).is_ok());
        self.import(&self.export(a)?.renamed(rename))
    }

    /// Adds `relations` to `steps`.
    fn add_steps(&self, steps: &mut Steps, relations: Vec<Relation>) -> Result<()> {
        chaining::add(self, &mut steps.listed, relations)
    }

    /// Offers about `effort` to make `steps` faster to apply. The offers should grow with their use.
    fn consolidate(&self, _steps: &mut Steps, _effort: u64) -> Result<()> {
        Ok(())
    }

    /// The states one step from `states`: their image, or backward their pre-image.
    fn image(&self, states: &Set, steps: &Steps, direction: Direction) -> Result<Set> {
        chaining::image(self, states, &steps.listed, direction)
    }

    /// `states`, which lie in `within`, and all that steps lead to without leaving `within`. It stops
    /// early, with what it has, after about `effort` more of [`Bdd::effort`].
    fn saturate(
        &self,
        states: &Set,
        steps: &Steps,
        direction: Direction,
        within: &Set,
        effort: u64,
    ) -> Result<Saturation> {
        chaining::saturate(self, states, &steps.listed, direction, within, effort)
    }
}

/// [`Bdd::effort`] for a library that does not count its steps: the time since `start`.
fn effort_since(start: Instant) -> u64 {
    (start.elapsed().as_nanos() / 64) as u64
}
