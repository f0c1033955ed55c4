//! Warns of a check that found nothing wrong because no behaviour starts.

use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use num_bigint::BigUint;
use tlasym_tla::model::Model;

use crate::confirm::Replayer;
use crate::runtime::{Conclusion, Context, watchdog};

/// How long the evaluator may look for an initial state, after an engine that counts none.
const BUDGET: Duration = Duration::from_millis(100);

/// Adds a note if `conclusion` is clean and the model is known to have no state to start from.
pub(crate) fn warn(model: &Model, conclusion: &Conclusion, context: &Context) {
    let is_vacuous = match conclusion {
        Conclusion::Violated(_) => false,
        Conclusion::Holds { states: Some(states), .. } => *states == BigUint::ZERO,
        Conclusion::Holds { .. } | Conclusion::Bounded { .. } => {
            let quick = Context::default();
            let search = || Ok(has_start(model, &quick));
            let found = watchdog::until(Instant::now() + BUDGET, &context.stop, &quick.stop, search);
            matches!(found, Ok(Some(false)))
        }
    };
    if is_vacuous {
        let within = if model.constraints.is_empty() { "" } else { " within the constraints" };
        context.note(format!("there is no initial state{within}, so no step was checked"));
    }
}

/// Whether some initial state satisfies the constraints, if the evaluator can tell.
fn has_start(model: &Model, context: &Context) -> Option<bool> {
    let (mut source, mut judge) = (Replayer::new(model, context).ok()?, Replayer::new(model, context).ok()?);
    let mut found = Some(false);
    let mut examine = |state: &[_]| {
        found = judge.ends_within_constraints(&[state.to_vec()]).ok();
        if found == Some(false) { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    };
    source.generate(None, &mut examine).ok()?;
    found
}
