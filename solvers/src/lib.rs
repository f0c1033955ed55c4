//! The SAT, BDD and SMT back ends of tlasym.

pub mod bdd;
pub mod sat;
pub mod smt;
