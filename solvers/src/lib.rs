//! The SAT, BDD and SMT back ends of tlasym. None of them knows any TLA+.
//!
//! [`sat`] and [`bdd`] each put several implementations behind one trait, and [`smt`] talks to a solver
//! in a child process. All can be told to stop, and report that as an error value.
//!
//! This crate serves `tlasym`, whose API is the one to build on. The names released in 0.1.0 keep compiling.
//! Whatever is added after that release is internal, and may change in any version.

pub mod bdd;
pub mod sat;
pub mod smt;
