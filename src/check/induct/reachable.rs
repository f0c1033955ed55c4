//! A quick search for a reachable state that violates an invariant which is not inductive.

use std::time::{Duration, Instant};

use tlasym_tla::model::Model;

use crate::api::{Engine, Options};
use crate::runtime::{Claim, Conclusion, Context, Halt, watchdog};
use crate::{confirm, engines};

/// How long the search may take.
const BUDGET: Duration = Duration::from_millis(700);

/// Whether a violation of the model's checks was found and replayed. A note says what that means.
pub(super) fn search(model: &Model, name: &str, options: &Options, context: &Context) -> Result<bool, Halt> {
    context.progress(format!("looking for a reachable violation of {name}"));
    let mut quick = Context::default();
    (quick.memory, quick.workers, quick.shortest) = (context.memory, 1, true);
    let unbounded = options.smt.is_some() || !model.free.is_empty();
    let conclusion = watchdog::until(Instant::now() + BUDGET, &context.stop, &quick.stop, || {
        if unbounded {
            engines::smt::check(model, options, &quick)
        } else {
            engines::run(Engine::Explicit, model, options, &quick)
        }
    });
    context.checkpoint()?;
    // The search stays within the constraints, but induction is about all states.
    let is_whole = model.constraints.is_empty() && model.action_constraints.is_empty();
    let (found, remark) = match conclusion {
        Ok(Conclusion::Violated(counterexample)) if matches!(counterexample.claim, Claim::Check(_)) => {
            let steps = counterexample.states.len() - 1;
            confirm::confirm(model, options, context, counterexample)?;
            (
                true,
                format!(
                    "{name} is false: a violation is reachable in {steps} steps, so strengthening cannot help"
                ),
            )
        }
        Ok(Conclusion::Holds { .. }) if is_whole => {
            (false, format!("no reachable state of this instance violates {name}: it is only too weak"))
        }
        _ => (
            false,
            format!("a quick search found no reachable state that violates {name}: it may only be too weak"),
        ),
    };
    context.note(remark);
    Ok(found)
}
