//! The TLA+ front end and evaluator of tlasym.
//!
//! [`load`] reads a spec and its `.cfg` into a [`model::Model`]: `modules` finds each module, `syntax`
//! parses it, and `resolve` flattens them all into an [`ir::Program`]. [`eval`] computes the [`value`]s of its
//! expressions and the states that its actions allow.
//!
//! This crate serves `tlasym`, whose API is the one to build on. The names released in 0.1.0 keep compiling.
//! Whatever is added after that release is internal, and may change in any version.

pub mod eval;
pub mod intrinsic;
pub mod ir;
pub mod load;
mod machine_closure;
pub mod model;
mod modules;
mod pluscal;
mod problem;
pub mod questions;
mod resolve;
pub mod source;
pub mod stack;
pub mod step;
mod syntax;
pub mod value;
