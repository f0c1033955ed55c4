//! End-to-end tests: specs go in, verdicts come out.

mod command_line;
mod limits;
mod support;
mod sweep;
mod traces;
