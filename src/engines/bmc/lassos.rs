//! Bounded model checking with liveness: three searches take turns, the one with the least time first.
//!
//! One deepens the system itself, for a shortest safety violation. One deepens the monitored system,
//! for a shortest lasso. The third joins [`Segments`], for a lasso that is too long for that.

use std::time::{Duration, Instant};

use tlasym_encodings::optimise::Effort;
use tlasym_encodings::system::System;

use super::segments::Segments;
use super::shortest::{Level, Shortest};
use crate::api::Options;
use crate::engines::clausal::Task;
use crate::engines::symbolic::Finding;
use crate::engines::temporal::monitor::Monitored;
use crate::runtime::{Context, Halt};

/// The time that the searches for shortest traces have to themselves. More gives a shortest lasso more often,
/// and a long one later.
const HEAD_START: Duration = Duration::from_millis(300);

/// Looks for a true check of `system` or of its `monitored` form, or for a lasso of that.
pub(in crate::engines) fn run(
    system: &System,
    monitored: &Monitored,
    options: &Options,
    context: &Context,
) -> Result<Finding, Halt> {
    let tasks = [system, &monitored.system].map(|system| Task::new(system, options, context));
    if let Some(finding) = tasks[0].initial_fault()? {
        return Ok(finding);
    }
    let reduced = [tasks[0].reduce(Effort::Bits)?, tasks[1].reduce(Effort::Bits)?];
    let mut shortest = [0, 1].map(|which| Shortest::new(&tasks[which], &reduced[which]));
    let mut segments = Segments::new(&tasks[1], monitored)?;
    // The time that each search has had, until it ends.
    let mut spent = [Some(Duration::ZERO), Some(Duration::ZERO), Some(HEAD_START)];
    while spent[..2] != [None, None] {
        let next = (0..spent.len()).min_by_key(|&which| spent[which].unwrap_or(Duration::MAX)).unwrap_or(0);
        let started = Instant::now();
        let goes_on = match shortest.get_mut(next).map(Shortest::deepen).transpose()? {
            Some(Level::Fault(finding)) => return Ok(finding),
            Some(Level::Clear(depth)) => context.depth.is_none_or(|bound| depth < bound),
            Some(Level::Exhausted) => false,
            None => match segments.advance()? {
                Some(lasso) => return Ok(lasso),
                None => true,
            },
        };
        spent[next] = spent[next].filter(|_| goes_on).map(|before| before + started.elapsed());
    }
    context.depth.map(|steps| Finding::Bounded { steps }).ok_or_else(super::exhausted)
}
