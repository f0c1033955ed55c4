//! The TLA+ front end and evaluator of tlasym.

pub mod eval;
pub mod ir;
pub mod load;
pub mod model;
mod problem;
mod resolve;
pub mod source;
mod syntax;
pub mod value;
