//! Translates the obligations of induction to many-sorted first-order logic, for sets and sequences of any size.
//!
//! Each uninterpreted sort and function has an intended meaning, under which a counterexample in TLA+ satisfies
//! the question. So `unsat` is a proof, and `sat` says nothing. docs/internals/logic.md has the argument.
//!
//! `term`, `binding` and `script` are the logic. `value` has the values of TLA+ over its terms, and `expression`
//! with the families of operators translates to them. `constants`, `states`, `actions` and `conjuncts` give the
//! parts of a question, which `obligations` puts together.

mod actions;
mod arithmetic;
mod binding;
mod choose;
mod conjuncts;
mod constants;
mod expression;
mod flat;
mod folds;
mod functions;
mod lemmas;
mod members;
mod obligations;
mod pick;
mod recursion;
mod scope;
mod script;
mod sets;
mod states;
mod sums;
mod term;
mod translator;
mod value;

pub use obligations::{Claim, Conjunct, Obligation, Obligations};
