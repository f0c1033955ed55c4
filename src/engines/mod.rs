//! The engines, and the terms in which they answer.
//!
//! A symbolic engine maps a [`System`](tlasym_encodings::system::System) to a [`Finding`].
//! `symbolic` encodes the model for it, widens the encoding on an escape and turns the finding into
//! a [`Conclusion`]. The explicit engine works on the model and concludes directly.

pub(crate) mod bdd;
pub(crate) mod bmc;
mod clausal;
pub(crate) mod explicit;
pub(crate) mod ic3;
pub(crate) mod kind;
mod lassos;
pub(crate) mod simulate;
pub(crate) mod smt;
pub(crate) mod symbolic;

use num_bigint::BigUint;
use tlasym_encodings::system::{Assignment, Path};
use tlasym_tla::eval::{EvalError, Fault};
use tlasym_tla::ir::Program;
use tlasym_tla::model::Model;
use tlasym_tla::source::Location;

use crate::conclusion::Conclusion;
use crate::context::Context;
use crate::error::Error;
use crate::options::{Engine, Options};
use crate::temporal::Plan;

/// Runs one engine, which is not `auto`.
pub(crate) fn run(
    engine: Engine,
    model: &Model,
    options: &Options,
    context: &Context,
) -> Result<Conclusion, Halt> {
    if engine == Engine::Simulate {
        return simulate::check(model, context);
    }
    let plan = &Plan::new(model, options, context)?;
    let search: lassos::Search = match engine {
        Engine::Explicit => return explicit::check(model, plan, options, context),
        Engine::Bdd => {
            let learned = &mut bdd::LearnedOrder::default();
            return symbolic::check(model, options, context, &mut |system| {
                bdd::run(system, plan, options, learned, context)
            });
        }
        Engine::Bmc if options.smt.is_some() => return smt::check(model, options, context),
        Engine::Bmc => bmc::run,
        Engine::Kind => kind::run,
        Engine::Ic3 => ic3::run,
        Engine::Auto | Engine::Simulate => {
            return Err(Halt::Internal(format!("the engine {engine} has no search of its own")));
        }
    };
    symbolic::check(model, options, context, &mut |system| {
        lassos::run(engine, search, system, plan, options, context)
    })
}

/// What a symbolic engine found out about a system.
#[derive(Debug)]
pub(crate) enum Finding {
    /// No check is reachable, and every temporal property holds.
    Safe {
        /// How many reachable states are counted.
        states: Option<BigUint>,
        /// Breadth-first levels of counted states, the initial one included.
        depth: Option<u64>,
        /// Clauses that are inductive together with the checks. Each says that one of its state bits
        /// has the value beside it.
        invariant: Option<Vec<Vec<(usize, bool)>>>,
    },
    /// Nothing was found within the steps that the user allowed.
    Bounded { steps: usize },
    /// Nothing is violated within the constraints, but some goal can be reached only beyond them, if at all.
    Constrained,
    /// This member of `initial_checks`, an escape or not, is true of these inputs.
    Initial { check: usize, inputs: Vec<bool> },
    /// This member of `checks`, not an escape, is true at the end of `path` with these inputs.
    Reached { check: usize, path: Path, inputs: Vec<bool> },
    /// Members of `checks` that are escapes, each with a reachable state and inputs that make it
    /// true. One will do; more, of different checks above all, save rounds of widening.
    Escaped(Vec<(usize, Assignment)>),
    /// A fair behaviour that violates this member of the model's `liveness`. The last step of
    /// `path` leads back to its state number `loop_start`, counting the initial one as 0.
    Lasso { property: usize, path: Path, loop_start: usize },
    /// From the end of `path` this member of the model's `always_possible`, or with `None` a tick
    /// of the clock, cannot be reached.
    Trapped { goal: Option<usize>, path: Path },
}

/// Why an engine ended without an answer.
#[derive(Debug, thiserror::Error)]
pub(crate) enum Halt {
    /// The run's stop flag was raised. Whoever raised it knows why.
    #[error("stopped")]
    Interrupted,
    /// The engine's share of memory is used up.
    #[error("out of memory")]
    OutOfMemory,
    /// This engine cannot decide the spec: the verdict is `unknown`.
    #[error("{0}")]
    Declined(String),
    /// A recursion does not end in a reachable state, so no engine can prove the spec: `unknown` too.
    #[error("{0}")]
    Runaway(String),
    /// The spec is at fault in a way that only running it shows: the verdict is `error`.
    #[error("{0}")]
    BadSpec(String),
    /// The same, where one expression is to blame.
    #[error("{location}: {message}")]
    BadExpression { message: String, location: Box<Location> },
    /// A file that the user asked for could not be written.
    #[error("{0}")]
    Unwritten(Error),
    /// Our own fault.
    #[error("internal error: {0}")]
    Internal(String),
}

impl Halt {
    /// Why an engine ends at a failed evaluation. A failure that is a violation (`Assert` or
    /// `Undefined`) should go into a counterexample instead, wherever there can be one.
    pub fn from_eval(program: &Program, error: &EvalError) -> Self {
        let location = program.sources.locate(error.span);
        match &error.fault {
            Fault::Interrupted => Self::Interrupted,
            fault if fault.is_runaway() => Self::Runaway(format!("{location}: {fault}")),
            Fault::Limit(limit) => Self::Declined(format!("{location}: {limit}")),
            fault => Self::BadExpression { message: fault.to_string(), location: Box::new(location) },
        }
    }

    /// A violation was found under this view, but the spec has no such behaviour.
    pub fn unlike_states(view: &str) -> Self {
        Self::Declined(format!(
            "the VIEW {view} merges states that do not act alike, and so shows a violation that the spec does not have"
        ))
    }

    /// Whether every other engine would end the same way.
    pub fn is_about_the_spec(&self) -> bool {
        matches!(self, Self::Runaway(_) | Self::BadSpec(_) | Self::BadExpression { .. })
    }
}
