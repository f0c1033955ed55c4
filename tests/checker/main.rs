//! End-to-end tests: specs go in, verdicts come out.
//!
//! Most write a small spec into a scratch folder and run the program there, by way of [`support`].

mod command_line;
mod compare;
mod composition;
mod coverage;
mod docs;
mod draws;
mod editor;
mod encoding;
mod explanations;
mod explicit;
mod export_command;
mod hunts;
mod induction;
mod infinite;
mod instances;
mod learnt;
mod limits;
mod liveness;
mod models;
mod odd_specs;
mod peer_faults;
mod pictures;
mod pluscal;
mod progress;
mod prompt;
mod prove;
mod random;
mod registers;
mod structural;
mod structure;
mod support;
mod sweep;
mod time_symmetry;
mod traces;
mod warnings;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;
