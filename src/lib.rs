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

mod changes;
mod check;
mod commands;
mod conclusion;
mod confirm;
mod context;
mod draws;
mod engines;
mod error;
mod files;
mod induct;
mod itf;
mod memory;
mod options;
mod outcome;
mod portfolio;
mod replay;
mod report;
mod spec;
mod temporal;
mod trace;
mod vacuity;
mod watchdog;

#[doc(hidden)]
pub use commands::run as run_command_line;
pub use error::{Error, ErrorKind, Place};
pub use options::{BddLibrary, Engine, Options, SatSolver, SmtSolver};
pub use outcome::{Count, Outcome, Verdict, Violation, ViolationKind};
pub use spec::{Input, Spec};
pub use trace::{Action, Loop, Trace, TraceState};
