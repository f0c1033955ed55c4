//! The compiler from TLA+ models to transition systems of tlasym.
//!
//! An [`Encoder`] guesses a shape for each variable and compiles a model to a [`system::System`]
//! of bits. An [`unrolling::Session`] needs no shapes: it builds each state from the one before,
//! for induction and for SMT. Both rest on the symbolic evaluator in `partial`.
//!
//! This crate serves `tlasym`, whose API is the one to build on. The names released in 0.1.0 keep compiling.
//! Whatever is added after that release is internal, and may change in any version.

pub mod aig;
pub mod certificate;
pub mod circuit;
pub mod cnf;
pub mod export;
pub mod logic;
pub mod optimise;
pub mod phrase;
pub mod system;
pub mod unrolling;
pub mod walk;

mod checks;
mod clock;
mod compile;
mod encoder;
mod encoding;
mod error;
mod fairness;
mod number;
mod partial;
mod quantify;
mod sample;
mod shape;
mod symbolic;

pub use clock::find_clock;
pub use encoder::{Encoder, Settings};
pub use encoding::Encoding;
pub use error::EncodeError;
