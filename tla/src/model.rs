//! A spec together with what its `.cfg` and the command line ask of it.
//!
//! Every expression named here is closed: it has no free local.

use crate::ir::{ExprId, Program, VarId};

/// What the engines check.
#[derive(Clone, Debug, Default)]
pub struct Model {
    /// The definitions.
    pub program: Program,
    /// The `ASSUME`s. One that mentions a member of `free` is at state level.
    pub assumptions: Vec<Named>,
    /// Absent when the spec is only `ASSUME`s.
    pub behaviour: Option<Behaviour>,
    /// Invariants, then the safety parts of the properties.
    pub checks: Vec<Check>,
    /// `CONSTRAINT`.
    pub constraints: Vec<Named>,
    /// `ACTION_CONSTRAINT`.
    pub action_constraints: Vec<Named>,
    /// Whether a state without a successor is a violation.
    pub check_deadlock: bool,
    /// `VIEW`.
    pub view: Option<Named>,
    /// `SYMMETRY`.
    pub symmetry: Option<Named>,
    /// `ALIAS`.
    pub alias: Option<Named>,
    /// `POSTCONDITION`. A formula under `_POSSIBLE` stands here as `<>P`, and one under `_PERIODIC` as `[]P`.
    pub postconditions: Vec<Named>,
    /// The state predicates and actions that `fairness`, `liveness` and `always_possible` are
    /// built from, without repeats. Each labels a step; a state predicate speaks of its first state.
    /// Empty unless `liveness` or `always_possible` has a member.
    pub atoms: Vec<ExprId>,
    /// The temporal conjuncts of the specification. Empty unless `liveness` has a member.
    pub fairness: Vec<Formula>,
    /// The parts of the properties that are not in `checks`, by property name.
    pub liveness: Vec<(String, Formula)>,
    /// State predicates that must stay reachable from every reachable state: name and atom.
    pub always_possible: Vec<(String, usize)>,
    /// The further definitions that the caller asked for by name, in the order asked.
    pub requested: Vec<Named>,
    /// Constants left symbolic. Each is a variable that `init` does not mention and that `next`
    /// leaves unchanged; `assumptions` constrain them.
    pub free: Vec<VarId>,
    /// What a user should know about how the input was read.
    pub warnings: Vec<String>,
}

/// An expression and the name that the user knows it by.
#[derive(Clone, Debug)]
pub struct Named {
    /// The name in the `.cfg`, or a place in the source.
    pub name: String,
    /// The expression.
    pub expr: ExprId,
}

/// The safety part of a specification.
#[derive(Clone, Copy, Debug)]
pub struct Behaviour {
    /// The initial predicate.
    pub init: ExprId,
    /// The next-state action.
    pub next: ExprId,
}

/// A safety condition.
#[derive(Clone, Debug)]
pub struct Check {
    /// The name under `INVARIANT` or `PROPERTY`.
    pub name: String,
    /// What must be true.
    pub expr: ExprId,
    /// Where it must be true.
    pub scope: Scope,
    /// Whether it comes from `PROPERTY`.
    pub property: bool,
}

/// Where a [`Check`] applies.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scope {
    /// In initial states.
    Initial,
    /// In every state.
    State,
    /// Of every step: the `[A]_v` of `[][A]_v`.
    Step,
}

/// A temporal formula with its quantifiers expanded and its definitions unfolded.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Formula {
    /// A member of [`Model::atoms`].
    Atom(usize),
    /// Negation.
    Not(Box<Formula>),
    /// Conjunction; `TRUE` when empty.
    And(Vec<Formula>),
    /// Disjunction; `FALSE` when empty.
    Or(Vec<Formula>),
    /// `[]`.
    Always(Box<Formula>),
    /// `<>`.
    Eventually(Box<Formula>),
    /// `WF_v(A)` or `SF_v(A)`.
    Fair {
        /// Whether it is `SF`.
        strong: bool,
        /// The atom `ENABLED <<A>>_v`.
        enabled: usize,
        /// The atom `<<A>>_v`.
        taken: usize,
    },
}
