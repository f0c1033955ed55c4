//! Which variable is the clock, and what the state keeps of it.
//!
//! With a clock, instants are stored relative to it, and the clock itself only up to a limit past
//! which no comparison with a constant can tell its values apart (Lamport, *Real Time is Really
//! Simple*, section 6.2.5). The choice of a variable is only a guess: a use of it that translation
//! would change is an escape, so a poor guess costs time and never the verdict.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use tlasym_tla::ir::{ExprId, ExprKind, Program};
use tlasym_tla::model::Model;

use crate::sample::{Effort, Sampler};
use crate::shape::Instants;

/// A variable whose range has been widened this often is taken to be unbounded. Fewer find a clock sooner,
/// and mistake more counters for one.
const ROUNDS_BEFORE_UNBOUNDED: u32 = 3;

#[derive(Clone, Debug)]
pub(crate) struct Clock {
    pub variable: usize,
    pub reason: Reason,
    /// Where the stored reading saturates, unless the initial value is past that.
    pub limit: Option<i128>,
    /// Whether no instant is ever negative, which settles `h \in Nat` without reading the clock.
    pub natural: bool,
}

/// Why a variable is taken as the clock.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reason {
    /// The user named it, or asked a question about time.
    Required,
    /// The `VIEW` leaves it out.
    Viewed,
    /// It rises by itself from this value. If that is past its every comparison, it has no end.
    Free(i64),
    /// It keeps outgrowing its range.
    Growing,
}

impl Clock {
    pub fn new(variable: usize, reason: Reason) -> Clock {
        Clock { variable, reason, limit: None, natural: true }
    }

    /// The likeliest clock in a sample, among the variables not yet `rejected`.
    pub fn find(
        model: &Model,
        sampler: &Sampler,
        rejected: &[(usize, Reason)],
        required: bool,
    ) -> Option<Clock> {
        let candidate = |(variable, trend): (usize, &crate::sample::Trend)| {
            let hidden = model.view.as_ref().is_some_and(|view| !shows(&model.program, view.expr, variable));
            // One that was not shown to rise without end may still be seen to.
            let mut refusals = rejected.iter().filter(|(other, _)| *other == variable);
            let tried = refusals.clone().next().is_some();
            let hopeless = refusals.any(|(_, reason)| !matches!(reason, Reason::Free(_)));
            let (rank, reason) = match trend.rises_alone_from {
                _ if trend.strays || trend.rises == 0 || hopeless => return None,
                _ if hidden => (3, Reason::Viewed),
                Some(from) if !tried && !sampler.is_exhausted() => (2, Reason::Free(from)),
                _ if sampler.summaries[variable].raised.rounds >= ROUNDS_BEFORE_UNBOUNDED => {
                    (1, Reason::Growing)
                }
                _ if required => (0, Reason::Required),
                _ => return None,
            };
            Some(((rank, trend.rises_alone_from.is_some(), trend.rises), variable, reason))
        };
        let (_, variable, reason) =
            sampler.trends.iter().enumerate().filter_map(candidate).max_by_key(|found| found.0)?;
        Some(Clock::new(variable, if required { Reason::Required } else { reason }))
    }
}

/// The variable that acts most like a clock in a short run: an integer that rises and never falls,
/// above all one that the `VIEW` leaves out.
pub fn find_clock(model: &Model, stop: &Arc<AtomicBool>) -> Option<usize> {
    let instants = vec![Instants::default(); model.program.variables.len()];
    let mut sampler = Sampler::new(model, model.behaviour?, None, instants);
    sampler.run(Effort { patience: 2_000, time: Duration::from_millis(100), depth: 256 }, stop);
    Clock::find(model, &sampler, &[], true).map(|clock| clock.variable)
}

/// Whether a view has the variable itself among its components.
fn shows(program: &Program, view: ExprId, variable: usize) -> bool {
    match &program[view].kind {
        ExprKind::Variable(shown) => shown.index() == variable,
        ExprKind::Tuple(items) => items.iter().any(|&item| shows(program, item, variable)),
        ExprKind::Record(fields) => fields.iter().any(|(_, item)| shows(program, *item, variable)),
        ExprKind::Call(def, arguments) if arguments.is_empty() && !program[*def].recursive => {
            shows(program, program[*def].body, variable)
        }
        _ => false,
    }
}
