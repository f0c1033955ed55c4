//! A symbolic model checker for TLA+.

mod context;
mod engines;
