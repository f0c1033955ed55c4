//! Looks for a real violation in the instances, by walks and then by the engines, with more time each round.

use std::time::{Duration, Instant};

use super::findings::Notebook;
use super::infer::{Level, Sample};
use super::instances::Instance;
use super::task::{Task, within};
use super::walks::{self, Walked};
use crate::api::{Error, Outcome, Verdict, ViolationKind};
use crate::runtime::Context;

/// The steps and the time for the walks on one instance in the first round. Each round has three times the last.
const WALKS: (usize, Duration) = (3000, Duration::from_millis(150));
/// The time for the engines on one instance, and on all, likewise.
const ENGINES: [Duration; 2] = [Duration::from_millis(400), Duration::from_secs(2)];
/// The time for the walks on all instances, likewise.
const ALL_WALKS: Duration = Duration::from_secs(4);
/// The longest walk: the first number, and the second for each unit of scale.
const LENGTH: [usize; 2] = [20, 12];

/// A violation, and the instance that has it.
pub(super) type Found = Box<(Instance, Outcome)>;

pub(super) struct Hunt<'a> {
    pub task: &'a Task,
    pub notebook: &'a Notebook,
    pub context: &'a Context,
    /// The sample first, then by scale.
    pub instances: Vec<Instance>,
    /// The first failed evaluation in an instance other than the sample. It is reported if nothing else is.
    pub failure: Option<Found>,
}

impl Hunt<'_> {
    /// Reachable states of a few small instances, unless one has a violation.
    pub fn sample(&mut self, level: &Level, seed: u64) -> Result<Result<Vec<Sample>, Found>, Error> {
        let mut chosen: Vec<&Instance> = Vec::new();
        for scale in [2, 3, 1, 4, 5].into_iter().filter(|&scale| scale <= level.scale) {
            let mut alike = self.instances.iter().filter(|instance| instance.scale == scale);
            chosen.extend(alike.by_ref().take(if self.instances[0].scale == scale { 2 } else { 1 }));
            chosen.extend(alike.next_back().filter(|_| scale == 3 || scale == 2 && seed > 0));
        }
        if chosen.len() < 2 {
            chosen = self.instances.iter().take(3).collect();
        }
        let mut samples = Vec::new();
        for instance in chosen.into_iter().cloned().collect::<Vec<_>>() {
            match self.walk(&instance, level.steps, seed, level.time)? {
                Ok(sample) => samples.extend(sample),
                Err(found) => return Ok(Err(found)),
            }
        }
        Ok(Ok(samples))
    }

    /// One round over the instances that are not proved.
    pub fn round(&mut self, round: u32) -> Result<Option<Found>, Error> {
        let factor = 3_u32.pow(round);
        let proved = self.notebook.lock().sizes.clone();
        let mut open = self.instances.clone();
        open.retain(|instance| !proved.contains(instance));
        // The first of each scale comes before the mixtures, which are many.
        let is_mixture = |instance: &Instance| {
            let mut alike = self.instances.iter().filter(|other| other.scale == instance.scale);
            alike.next() != Some(instance) && instance.scale > 3
        };
        open.sort_by_cached_key(|instance| (is_mixture(instance), instance.scale));
        let started = Instant::now();
        for instance in
            open.iter().take_while(|_| started.elapsed() < self.task.allowance(ALL_WALKS * factor))
        {
            let (steps, seed) = (WALKS.0 * factor as usize, 100 + u64::from(round));
            if let Err(found) = self.walk(instance, steps, seed, WALKS.1 * factor)? {
                return Ok(Some(found));
            }
        }
        let started = Instant::now();
        for instance in
            open.iter().take_while(|_| started.elapsed() < self.task.allowance(ENGINES[1] * factor))
        {
            self.context.progress(format!("checking the instance {instance}"));
            let spec = self.task.load(&self.task.input_for(instance, Vec::new()), self.context)?;
            let checked = spec.check(
                &self.task.options_under(self.context, Some(self.task.allowance(ENGINES[0] * factor))),
            );
            self.context.checkpoint()?;
            match checked {
                Ok(outcome) if outcome.verdict == Verdict::Holds => self.notebook.add_size(instance),
                Ok(outcome) if outcome.verdict == Verdict::Violated => {
                    if let Some(found) = self.judge(instance, outcome) {
                        return Ok(Some(found));
                    }
                }
                _ => {}
            }
        }
        Ok(None)
    }

    fn walk(
        &mut self,
        instance: &Instance,
        steps: usize,
        seed: u64,
        time: Duration,
    ) -> Result<Result<Option<Sample>, Found>, Error> {
        self.context.progress(format!("walking the instance {instance}"));
        let spec = self.task.load(&self.task.input_for(instance, Vec::new()), self.context)?;
        let (length, seed) = (LENGTH[0] + LENGTH[1] * instance.scale.max(3), seed ^ self.task.input.seed);
        Ok(
            match within(self.task.allowance(time), self.context, |inner| {
                Ok(walks::walk(&spec.model, steps, length, seed, inner)?)
            })? {
                Ok(Walked::States(states)) => {
                    Ok((!states.is_empty()).then(|| Sample { instance: instance.clone(), spec, states }))
                }
                Ok(Walked::Violated(counterexample)) => {
                    let outcome = walks::confirmed(&spec.model, counterexample, self.context)?;
                    self.judge(instance, outcome).map_or(Ok(None), Err)
                }
                Err(why) => {
                    if *instance == self.instances[0] {
                        self.notebook
                            .lock()
                            .doubt
                            .get_or_insert(format!("no states could be sampled: {why}"));
                    }
                    Ok(None)
                }
            },
        )
    }

    /// The violation, if it ends the search.
    fn judge(&mut self, instance: &Instance, outcome: Outcome) -> Option<Found> {
        let kind = outcome.violation.as_ref().map(|violation| violation.kind);
        let found = Box::new((instance.clone(), outcome));
        if kind != Some(ViolationKind::Evaluation) || *instance == self.instances[0] {
            return Some(found);
        }
        if self.failure.is_none() {
            self.context.note(format!("an evaluation fails with {instance}: {}", found.1.message));
            self.failure = Some(found);
        }
        None
    }
}
