//! The SAT, BDD and SMT back ends of tlasym. None of them knows any TLA+.
//!
//! [`sat`] and [`bdd`] each put several implementations behind one trait, and [`smt`] talks to a solver
//! in a child process. All can be told to stop, and report that as an error value.

pub mod bdd;
pub mod sat;
pub mod smt;
