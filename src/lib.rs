//! A symbolic model checker for TLA+ specs as they are.
//!
//! Say what to read with an [`Input`], load it as a [`Spec`], check that under some [`Options`], and
//! read the [`Outcome`]. The library prints nothing and installs no signal handler.
//!
//! ```
//! use tlasym::{Input, Options, Spec, Verdict};
//!
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("Counter.tla");
//! std::fs::write(&path, r"
//! ---- MODULE Counter ----
//! EXTENDS Naturals
//! VARIABLE x
//! Init == x = 0
//! Next == x' = (x + 2) % 10
//! Small == x < 6
//! ====")?;
//!
//! let mut input = Input::new(&path);
//! input.invariants = Some(vec!["Small".to_owned()]);
//! let outcome = Spec::load(&input)?.check(&Options::default())?;
//!
//! assert_eq!(outcome.verdict, Verdict::Violated);
//! let trace = outcome.trace.expect("a violated invariant has a trace");
//! let values: Vec<_> = trace.states.iter().filter_map(|state| state.value("x")).collect();
//! assert_eq!(values, ["0", "2", "4", "6"]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

// Each folder imports only those above it in this list.
mod api;

mod runtime;

mod confirm;

mod engines;

mod check;

mod report;

mod commands;

pub use api::{
    Action, BddLibrary, Count, Engine, Error, ErrorKind, Loop, Options, Outcome, Place, Relation, SatSolver,
    SmtSolver, StateEncoding, Trace, TraceState, Verdict, Violation, ViolationKind,
};
pub use check::{Input, Spec};
#[doc(hidden)]
pub use commands::run as run_command_line;
