//! The TLA+ front end and evaluator of tlasym.

pub mod eval;
pub mod ir;
pub mod model;
pub mod source;
pub mod value;
