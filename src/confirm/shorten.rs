//! Shortens a trace that an engine found by chance or by a proof attempt.
//!
//! Each step is remembered by what it changes. The trace is run again with a stretch of steps left
//! out, taking for each other step the successor that changes the same places, and skipping a step
//! that no successor resembles. A run that meets the claim sooner replaces the trace. The stretches
//! halve down to single steps, as in delta debugging. Then every stretch is tried with no step skipped.
//! That repeats until no step or run of steps can be dropped, or the budget is spent.

use std::hash::{Hash, Hasher};
use std::ops::ControlFlow;
use std::rc::Rc;
use std::time::{Duration, Instant};

use rustc_hash::{FxHashMap, FxHasher};
use tlasym_tla::eval::State;
use tlasym_tla::model::Model;
use tlasym_tla::value::Value;

use super::Replayer;
use crate::runtime::{Claim, Context, Counterexample, remove_cycles};

/// The most successors of one state that are compared.
const MAX_SUCCESSORS: usize = 20_000;

/// The most successors that are remembered. More spare evaluations, and take memory.
const MAX_REMEMBERED: usize = 50_000;

/// Makes the trace of a safety violation shorter where that can be done within `budget`.
pub(crate) fn shorten(
    model: &Model,
    context: &Context,
    counterexample: &mut Counterexample,
    budget: Duration,
) {
    let Counterexample { claim, states } = counterexample;
    if states.len() < 3 || matches!(claim, Claim::Lasso { .. } | Claim::Trapped { .. }) {
        return;
    }
    let Ok(replayer) = Replayer::new(model, context) else { return };
    context.progress(format!("shortening a trace of {} states", states.len()));
    let (known, remembered) = Default::default();
    let mut shortener =
        Shortener { replayer, claim: *claim, started: Instant::now(), budget, known, remembered };
    remove_cycles(states);
    loop {
        let length = states.len();
        let mut stretch = length / 2;
        while stretch > 0 {
            shortener.leave_out_stretches(states, stretch);
            stretch /= 2;
        }
        if states.len() == length {
            shortener.leave_out_any_run(states);
        }
        if shortener.is_spent() {
            return context
                .note("the time for shortening the trace ran out, so it may have needless steps".to_owned());
        }
        if states.len() == length {
            return;
        }
    }
}

struct Shortener<'m> {
    replayer: Replayer<'m>,
    claim: Claim,
    started: Instant,
    budget: Duration,
    /// The successors of the states met so far, which most attempts meet again, and their number.
    known: FxHashMap<State, Successors>,
    remembered: usize,
}

type Successors = Rc<[(Effect, State)]>;

impl Shortener<'_> {
    fn is_spent(&self) -> bool {
        self.started.elapsed() > self.budget || self.replayer.context.checkpoint().is_err()
    }

    fn leave_out_stretches(&mut self, states: &mut Vec<State>, stretch: usize) {
        let mut start = 0;
        while start + stretch < states.len() && !self.is_spent() {
            match self.run_again(&states[..=start], &states[start + stretch..], usize::MAX) {
                Some(shorter) => *states = shorter,
                None => start += stretch,
            }
        }
    }

    /// Drops the first run of steps without which all the others can still be taken.
    fn leave_out_any_run(&mut self, states: &mut Vec<State>) {
        let length = states.len();
        let mut runs = (0..length).flat_map(|start| (start + 2..length).rev().map(move |end| (start, end)));
        let attempt = |(start, end): (usize, usize)| match self.is_spent() {
            true => Some(None),
            false => self.run_again(&states[..=start], &states[end..], 1).map(Some),
        };
        if let Some(shorter) = runs.find_map(attempt).flatten() {
            *states = shorter;
        }
    }

    /// Continues `prefix` with steps like those of `pattern`, until the claim is met. Each step is sought
    /// among the next `lookahead` of the pattern.
    fn run_again(&mut self, prefix: &[State], pattern: &[State], lookahead: usize) -> Option<Vec<State>> {
        // Only the last step matters to what follows.
        let (kept, last_step) = prefix.split_at(prefix.len().saturating_sub(2));
        let mut states = last_step.to_vec();
        let mut steps = pattern.windows(2);
        while !self.meets_claim(&states)? {
            if !self.replayer.ends_within_constraints(&states).ok()? {
                return None;
            }
            let from = states.last()?;
            let successors = self.successors(from).filter(|_| !self.is_spent())?;
            let imitation = steps.by_ref().take(lookahead).find_map(|step| {
                let wanted = Effect::of(&step[0], &step[1]);
                let alike = || successors.iter().filter(|(effect, _)| effect.places == wanted.places);
                alike().find(|(effect, _)| *effect == wanted).or_else(|| alike().next())
            })?;
            states.push(imitation.1.clone());
        }
        Some([kept, &states].concat())
    }

    fn successors(&mut self, from: &[Value]) -> Option<Successors> {
        if let Some(known) = self.known.get(from) {
            return Some(known.clone());
        }
        let mut found = Vec::new();
        let mut keep = |successor: &[Value]| {
            found.push((Effect::of(from, successor), successor.to_vec()));
            if found.len() < MAX_SUCCESSORS { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        };
        self.replayer.generate(Some(from), &mut keep).ok()?;
        self.remembered += found.len();
        if self.remembered > MAX_REMEMBERED {
            (self.known, self.remembered) = Default::default();
        }
        Some(self.known.entry(from.to_vec()).or_insert(found.into()).clone())
    }

    /// `None` if another fault gets in the way.
    fn meets_claim(&mut self, states: &[State]) -> Option<bool> {
        let model = self.replayer.model;
        match self.claim {
            Claim::Check(index) => self.replayer.ends_in_violation(model.checks.get(index)?, states).ok(),
            Claim::Deadlock => self.replayer.ends_in_deadlock(states).ok(),
            Claim::Error => match self.replayer.evaluate_end(states) {
                Ok(()) => Some(false),
                Err(error) => super::failed_evaluation(&model.program, &error).ok().map(|_| true),
            },
            Claim::Lasso { .. } | Claim::Trapped { .. } => None,
        }
    }
}

/// What a step does, as hashes: of the places that it changes, and of what it puts there.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Effect {
    places: u64,
    values: u64,
}

impl Effect {
    fn of(from: &[Value], to: &[Value]) -> Self {
        let (mut places, mut values) = (FxHasher::default(), FxHasher::default());
        hash_changes(from, to, &mut places, &mut values);
        Self { places: places.finish(), values: values.finish() }
    }
}

fn hash_changes(from: &[Value], to: &[Value], places: &mut FxHasher, values: &mut FxHasher) {
    for (position, (old, new)) in from.iter().zip(to).enumerate().filter(|(_, (old, new))| old != new) {
        places.write_usize(position + 1);
        match (old, new) {
            (Value::Map(old), Value::Map(new)) if old.keys() == new.keys() => {
                hash_changes(old.values(), new.values(), places, values);
            }
            (Value::Set(old), Value::Set(new)) => (old.difference(new), new.difference(old)).hash(values),
            _ => new.hash(values),
        }
        places.write_usize(usize::MAX);
    }
}
