//! Traces in the forms that TLC's `-dumpTrace` writes.
//!
//! A trace is the value `[counterexample |-> [state |-> S, action |-> A], vars |-> V]`. `S` holds each state as
//! `<<number, record>>`, and `A` each step as `<<state, action, state>>`. The last step of a lasso leads back.

mod read;
mod write;

pub(crate) use read::{Dump, is_dump};
pub(crate) use write::{as_binary, as_json, as_module};
