//! Runs tlasym, TLC and ABC as whole processes on tables of cases with known answers.
//!
//! The tests, the example `reproduce` and the benchmarks share it.

mod abc;
mod answer;
mod case;
mod config;
mod process;
mod selection;
mod tlasym;
mod tlc;

use std::process::ExitCode;

pub use abc::run_abc;
pub use answer::Answer;
pub use case::{Case, model_tables, read_table};
pub use selection::Selection;
pub use tlasym::run_tlasym;
pub use tlc::Tlc;

/// Why a case could not be run at all.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// A file or a program could not be used.
    #[error("{0}: {1}")]
    Io(String, #[source] std::io::Error),
    /// A table is malformed.
    #[error("{0}")]
    Table(String),
    /// TLC could not be fetched.
    #[error("cannot fetch TLC: {0}")]
    Fetch(String),
}

impl Error {
    /// Makes the error for a failed use of `subject`.
    fn about(subject: impl std::fmt::Display) -> impl FnOnce(std::io::Error) -> Self {
        move |error| Self::Io(subject.to_string(), error)
    }
}

/// The exit status of a program that checks answers: 0 if all were right, 1 if not, and 2, with the
/// reason on standard error, if it could not run.
pub fn exit_status(all_right: Result<bool, Box<dyn std::error::Error>>) -> ExitCode {
    match all_right {
        Ok(true) => ExitCode::SUCCESS,
        Ok(false) => ExitCode::FAILURE,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::from(2)
        }
    }
}

/// One row of a Markdown table.
pub fn markdown_row(cells: &[impl AsRef<str>]) -> String {
    let cells: Vec<_> = cells.iter().map(|cell| cell.as_ref().replace('|', "\\|")).collect();
    format!("| {} |", cells.join(" | "))
}

/// The first two lines of a Markdown table.
pub fn markdown_heading(cells: &[impl AsRef<str>]) -> String {
    format!("{}\n|{}", markdown_row(cells), "---|".repeat(cells.len()))
}
