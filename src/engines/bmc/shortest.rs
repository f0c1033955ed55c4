//! The search for a shortest counterexample: one action in each step, one depth after another.
//!
//! What is known of shallower depths is kept as clauses: no check is true there, and every step
//! fires an action.

use tlasym_encodings::aig::Lit;
use tlasym_encodings::optimise::Reduced;

use super::runs::Runs;
use crate::engines::clausal::Task;
use crate::engines::symbolic::Finding;
use crate::runtime::Halt;

/// The conflicts that are spent on asking whether any run is as long as the present depth. More notices the
/// end of more finite systems, and is wasted on the others.
const EXHAUSTION_CONFLICTS: u32 = 100;

/// What one more depth showed.
pub(in crate::engines) enum Level {
    /// The first check that is true there.
    Fault(Finding),
    /// No check is true within this many steps.
    Clear(usize),
    /// No check is true there, or deeper.
    Exhausted,
}

pub(in crate::engines) struct Shortest<'a> {
    task: &'a Task<'a>,
    reduced: &'a Reduced,
    runs: Runs<'a>,
    /// Whether each action fires in the step out of the last depth that was searched.
    fires: Option<Vec<Lit>>,
    /// The depths below this one have been searched before, and are only unrolled.
    pub cleared: usize,
}

impl<'a> Shortest<'a> {
    pub(in crate::engines) fn new(task: &'a Task<'a>, reduced: &'a Reduced) -> Shortest<'a> {
        Shortest { task, reduced, runs: Runs::from_start(task, &reduced.system), fires: None, cleared: 0 }
    }

    /// Searches the next depth, starting with 0.
    pub(in crate::engines) fn deepen(&mut self) -> Result<Level, Halt> {
        let (runs, cleared) = (&mut self.runs, self.cleared);
        let depth = runs.steps.len();
        if let Some(fires) = self.fires.take() {
            if fires.iter().all(|&fire| fire == Lit::FALSE) {
                return Ok(Level::Exhausted);
            }
            runs.assert_any(&fires);
        }
        runs.assume(&self.reduced.facts);
        let checks = runs.unroller.checks(&mut runs.last);
        if self.task.context.depth == Some(depth) {
            runs.load(&checks);
        } else {
            self.fires = Some(runs.extend(&checks)?);
        }
        let (mut witness, mut candidates) = (None, &checks[..]);
        loop {
            let bad = runs.unroller.aig.any(candidates.iter().copied());
            if depth < cleared || !runs.solve(&[bad])? {
                break;
            }
            let frame = runs.steps.get(depth).map_or(&runs.last, |step| &step.0);
            witness = Some((runs.path(depth), runs.inputs(frame)));
            candidates =
                &candidates[..candidates.iter().position(|&check| runs.cnf.value(check)).unwrap_or(0)];
        }
        if let Some((path, inputs)) = witness {
            return self.task.replay(self.reduced, &path, &inputs).map(Level::Fault);
        }
        checks.iter().for_each(|&check| runs.assert_any(&[!check]));
        self.task.context.progress(format!("no violation in {} steps", depth.max(cleared.saturating_sub(1))));
        // Asking at every depth would double the number of questions.
        let ended = depth.is_power_of_two()
            && self.task.context.depth.is_none()
            && runs.cnf.solver.solve_limited(&[], EXHAUSTION_CONFLICTS)? == Some(false);
        Ok(if ended { Level::Exhausted } else { Level::Clear(depth) })
    }
}
