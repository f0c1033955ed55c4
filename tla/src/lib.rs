//! The TLA+ front end and evaluator of tlasym.
//!
//! [`load`] reads a spec and its `.cfg` into a [`model::Model`]: `syntax` parses each module, and
//! `resolve` flattens them all into an [`ir::Program`]. [`eval`] computes the [`value`]s of its
//! expressions and the states that its actions allow.

pub mod eval;
pub mod ir;
pub mod load;
pub mod model;
mod pluscal;
mod problem;
mod resolve;
pub mod source;
pub mod stack;
pub mod step;
mod syntax;
pub mod value;
