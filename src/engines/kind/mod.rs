//! k-induction.
//!
//! For k = 1, 2, ... the base case is bounded model checking to depth k - 1. The step asks whether k
//! steps from any state, through states where no check is true, can end in one where a check is.
//! Those states satisfy the cheap invariants proved beforehand. When a run that the solver finds
//! repeats a state, the two moments are required to differ and it is asked again.

use rustc_hash::FxHashMap;
use tlasym_encodings::certificate::{KInduction, Proof, lemma};
use tlasym_encodings::optimise::{Effort, Reduced};
use tlasym_encodings::system::System;
use tlasym_tla::model::Model;

use super::bmc::runs::Runs;
use super::bmc::shortest::{Level, Shortest};
use crate::api::{Engine, Options};
use crate::engines::clausal::{Searches, Task};
use crate::engines::symbolic::Finding;
use crate::runtime::{Conclusion, Context, Flag, Halt, Procedure};

/// The engine `kind`.
pub(crate) struct Kind;

impl Procedure for Kind {
    fn decide(&self, model: &Model, options: &Options, context: &Context) -> Result<Conclusion, Halt> {
        Searches { engine: Engine::Kind, safety: run, shortest_lasso: None }.decide(model, options, context)
    }

    fn flags(&self) -> &'static [Flag] {
        &[Flag::Depth, Flag::Certificate]
    }
}

/// Proves that no check is reachable or finds a shortest trace to one, within the context's depth.
pub(super) fn run(system: &System, options: &Options, context: &Context) -> Result<Finding, Halt> {
    let task = Task::new(system, options, context);
    if let Some(finding) = task.initial_fault()? {
        return Ok(finding);
    }
    let reduced = task.reduce(Effort::Relations)?;
    let mut base = Some(Shortest::new(&task, &reduced));
    let mut step = InductionStep { runs: Runs::from_anywhere(&task, &reduced.system), distinct: Vec::new() };
    step.runs.assume(&reduced.facts);
    let mut depth = 0;
    loop {
        match base.as_mut().map(Shortest::deepen).transpose()? {
            Some(Level::Fault(finding)) => return Ok(finding),
            Some(Level::Exhausted) => base = None,
            Some(Level::Clear(_)) | None => {}
        }
        if step.lengthen(&reduced)? {
            context.statistic("induction depth", (depth + 1).to_string());
            let induction =
                KInduction { steps: depth + 1, observed: reduced.observed_bits(), distinct: step.distinct };
            task.certify(&Proof {
                invariant: reduced.justification.iter().map(lemma).collect(),
                induction: Some(induction),
            })?;
            return Ok(Finding::Safe { states: None, depth: None, invariant: None });
        }
        if context.depth == Some(depth) {
            return Ok(Finding::Bounded { steps: depth });
        }
        context.progress(format!("no violation in {depth} steps, and no proof by {}-induction", depth + 1));
        depth += 1;
    }
}

struct InductionStep<'a> {
    runs: Runs<'a>,
    /// The moments, other than neighbours, that have been required to differ.
    distinct: Vec<(usize, usize)>,
}

impl InductionStep<'_> {
    /// Adds a step, and says whether the induction step now holds.
    fn lengthen(&mut self, reduced: &Reduced) -> Result<bool, Halt> {
        let runs = &mut self.runs;
        let checks = runs.unroller.checks(&mut runs.last);
        let fires = runs.extend(&checks)?;
        checks.iter().for_each(|&check| runs.assert_any(&[!check]));
        runs.assert_any(&fires);
        runs.assume(&reduced.facts);
        let (length, bad) = (runs.steps.len(), runs.unroller.bad(&mut runs.last));
        self.separate(length - 1, length);
        while self.runs.solve(&[bad])? {
            let mut visits = FxHashMap::default();
            let values =
                |moment| self.state(moment).iter().map(|&bit| self.runs.cnf.value(bit)).collect::<Vec<_>>();
            let repeats: Vec<_> = (0..=length)
                .filter_map(|moment| Some((visits.insert(values(moment), moment)?, moment)))
                .collect();
            if repeats.is_empty() {
                return Ok(false);
            }
            repeats.iter().for_each(|&(first, second)| self.separate(first, second));
            self.distinct.extend(repeats);
        }
        Ok(true)
    }

    fn state(&self, moment: usize) -> &[tlasym_encodings::aig::Lit] {
        &self.runs.steps.get(moment).map_or(&self.runs.last, |step| &step.0).state
    }

    fn separate(&mut self, first: usize, second: usize) {
        let (these, those) = (self.state(first).to_vec(), self.state(second).to_vec());
        let differ = self.runs.unroller.differ(&these, &those);
        self.runs.assert_any(&[differ]);
    }
}
