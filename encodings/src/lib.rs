//! The compiler from TLA+ models to transition systems of tlasym.

pub mod aig;
pub mod cnf;
pub mod system;
