//! The compiler from TLA+ models to transition systems of tlasym.

pub mod aig;
pub mod certificate;
pub mod circuit;
pub mod cnf;
pub mod export;
pub mod optimise;
pub mod system;
