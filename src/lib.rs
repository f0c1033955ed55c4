//! A symbolic model checker for TLA+.

mod conclusion;
mod context;
mod engines;
mod options;

pub use options::{BddLibrary, Engine, Options, SatSolver, SmtSolver};
