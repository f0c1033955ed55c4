//! Turns a solver's run of the reduced system into a finding about the original, by replaying it.

use std::collections::BTreeMap;
use std::ops::ControlFlow;

use tlasym_encodings::optimise::Reduced;
use tlasym_encodings::system::{Assignment, CheckKind, Path};
use tlasym_encodings::walk::Walker;

use super::Task;
use crate::engines::symbolic::Finding;
use crate::runtime::Halt;

/// How many gates the walks that look for further escapes may evaluate, and their most steps. More can save a
/// widening, and is spent before each.
const WALK_BUDGET: usize = 20_000_000;
const WALK_STEPS: usize = 200;

impl Task<'_> {
    /// The first true check on `path`, or at its end with `last_inputs`. Steps that name no action, or
    /// whose guard is false, are left out.
    pub(in crate::engines) fn replay(
        &self,
        reduced: &Reduced,
        path: &Path,
        last_inputs: &[bool],
    ) -> Result<Finding, Halt> {
        let (system, attempts) = (self.system, reduced.original_path(path));
        let mut state = vec![false; system.bits.len()];
        let nodes = system.simulate(&state, &attempts.start);
        if !system.init.guard.value(&nodes) {
            return Err(Halt::Internal("the solver's run starts in no initial state".to_owned()));
        }
        state = system.init.apply(&state, &nodes);
        let mut path = Path { start: attempts.start, steps: Vec::new() };
        let last =
            tlasym_encodings::system::Step { action: None, inputs: reduced.original_inputs(last_inputs) };
        for step in attempts.steps.into_iter().chain([last]) {
            self.context.checkpoint()?;
            let nodes = system.simulate(&state, &step.inputs);
            let mut faults = (0..system.checks.len())
                .filter(|&check| system.checks[check].condition.value(&nodes))
                .peekable();
            if let Some(&check) = faults.peek() {
                if system.checks[check].kind != CheckKind::Escape {
                    return Ok(Finding::Reached { check, path, inputs: step.inputs });
                }
                let escapes = faults.filter(|&check| system.checks[check].kind == CheckKind::Escape);
                let assignment = Assignment { state, inputs: step.inputs };
                return self.with_more_escapes(
                    escapes.map(|check| (check, assignment.clone())).collect(),
                    path.steps.len(),
                );
            }
            if let Some(action) =
                step.action.map(|action| &system.actions[action]).filter(|action| action.guard.value(&nodes))
            {
                state = action.apply(&state, &nodes);
                path.steps.push(step);
            }
        }
        Err(Halt::Internal("the solver's run makes no check true".to_owned()))
    }

    /// Adds escapes of other checks that random walks meet, which saves rounds of widening.
    fn with_more_escapes(
        &self,
        mut found: BTreeMap<usize, Assignment>,
        depth: usize,
    ) -> Result<Finding, Halt> {
        let mut walker = Walker::uniform(self.system);
        let steps = self.context.depth.unwrap_or(WALK_STEPS.max(depth)).min(WALK_BUDGET / walker.size());
        walker.walk(steps + 1, &self.poll, |simulator| {
            for (position, check) in self.system.checks.iter().enumerate() {
                if check.kind == CheckKind::Escape && !found.contains_key(&position) {
                    found.extend(simulator.witness(check.condition).map(|witness| (position, witness)));
                }
            }
            ControlFlow::<()>::Continue(())
        })?;
        Ok(Finding::Escaped(found.into_iter().collect()))
    }
}
