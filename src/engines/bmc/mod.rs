//! Bounded model checking: asks a SAT solver for ever longer runs that make a check true.
//!
//! `runs` holds the unrolled system. `exact` deepens it by one action at a time, and so finds a
//! shortest trace. `leaps` takes many actions in each round, and finds deep faults sooner. `lassos`
//! looks for fair cycles too, with `chain` for the long ones.

mod chain;
pub(super) mod exact;
pub(super) mod lassos;
mod leaps;
pub(super) mod runs;

use tlasym_encodings::optimise::Effort;
use tlasym_encodings::system::System;

use super::clausal::Task;
use super::{Finding, Halt};
use crate::context::Context;
use crate::options::Options;
use exact::{Exact, Probe};

/// Up to this bound, proving invariants first costs more than it saves.
const SHALLOW: usize = 10;

/// Looks for a true check, within the context's depth if it has one.
pub(crate) fn run(system: &System, options: &Options, context: &Context) -> Result<Finding, Halt> {
    let task = Task::new(system, options, context);
    if let Some(finding) = task.initial_fault()? {
        return Ok(finding);
    }
    let shallow = context.depth.is_some_and(|depth| depth <= SHALLOW);
    let reduced = task.reduce(if shallow { Effort::Structure } else { Effort::Bits })?;
    if super::clausal::tune("LEAP", usize::from(!context.shortest)) == 1 && context.depth.is_none() {
        return leaps::search(&task, &reduced);
    }
    let mut exact = Exact::new(&task, &reduced);
    loop {
        match (exact.deepen()?, context.depth) {
            (Probe::Fault(finding), _) => return Ok(finding),
            (Probe::Clear(depth), Some(steps)) if depth >= steps => return Ok(Finding::Bounded { steps }),
            (Probe::Clear(_), _) => {}
            (Probe::Exhausted, Some(steps)) => return Ok(Finding::Bounded { steps }),
            (Probe::Exhausted, None) => return Err(exhausted()),
        }
    }
}

fn exhausted() -> Halt {
    Halt::Declined(
        "bmc found no violation, and longer runs add nothing; `kind` or `ic3` can prove that".to_owned(),
    )
}
