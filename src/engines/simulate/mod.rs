//! Random walks, which find deep violations long before a breadth-first search reaches them.
//!
//! Each step first draws a disjunct of the next-state action, so a rare action is as likely as one
//! with many successors. Each walk draws new weights for the disjuncts and a new length, so that
//! some walks starve an action and others repeat one. The walks are seeded, and never prove anything.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::time::Duration;

use fastrand::Rng;
use tlasym_tla::eval::{Disjunct, EvalError, Evaluator, Fault, State};
use tlasym_tla::model::{Behaviour, Model, Named, Scope};
use tlasym_tla::value::Value;

use crate::api::Options;
use crate::runtime::{
    Claim, Conclusion, Context, Counterexample, Entry, Halt, Procedure, Role, remove_cycles,
};

const SEED: u64 = 0x5EED;

/// How many initial states are kept to start from, and how many are looked at.
const STARTS: usize = 4096;
const STARTS_SEEN: usize = 200_000;

/// How many successors of one disjunct are looked at.
const SUCCESSORS_SEEN: usize = 10_000;

/// Walks have from 2^4 to 2^13 steps.
const LENGTH_BITS: std::ops::RangeInclusive<u32> = 4..=13;

/// A walk ends once so many draws in a row have left it where it was.
const PATIENCE: usize = 20;

/// The engine `simulate`.
pub(crate) struct Simulate;

impl Procedure for Simulate {
    fn decide(&self, model: &Model, _: &Options, context: &Context) -> Result<Conclusion, Halt> {
        check(model, context)
    }

    fn entry(&self) -> Option<Entry> {
        Some(Entry { role: Role::Hunt, encodes: false, joins: Duration::from_millis(60) })
    }
}

/// Walks until it finds a violation or is stopped.
fn check(model: &Model, context: &Context) -> Result<Conclusion, Halt> {
    let nothing = |why: &str| Halt::Declined(format!("random walks {why}"));
    let behaviour = model
        .behaviour
        .filter(|_| model.free.is_empty())
        .ok_or_else(|| nothing("have no behaviour to follow"))?;
    let mut evaluator = Evaluator::new(&model.program, Arc::clone(&context.stop));
    let disjuncts = evaluator.disjuncts(behaviour.next);
    let mut walker =
        Walker { model, context, evaluator, disjuncts, random: Rng::with_seed(SEED), trace: Vec::new() };
    let claim = match walker.walks(behaviour) {
        Ok(Some(claim)) => claim,
        Ok(None) => return context.checkpoint().and(Err(nothing("found no initial state"))),
        Err(error) if matches!(error.fault, Fault::Assert(_) | Fault::Undefined(_)) => Claim::Error,
        Err(error) => return Err(Halt::from_eval(&model.program, &error)),
    };
    remove_cycles(&mut walker.trace);
    Ok(Conclusion::Violated(Counterexample { claim, states: walker.trace }))
}

struct Walker<'a> {
    model: &'a Model,
    context: &'a Context,
    evaluator: Evaluator<'a>,
    disjuncts: Vec<Disjunct>,
    random: Rng,
    /// The present walk. If something fails, it ends where that happened.
    trace: Vec<State>,
}

impl Walker<'_> {
    /// Gives up only if it is stopped or there is nowhere to start.
    fn walks(&mut self, behaviour: Behaviour) -> Result<Option<Claim>, EvalError> {
        let (mut starts, mut seen) = (Vec::new(), 0);
        self.evaluator.initial_states(behaviour.init, &mut |state| {
            seen += 1;
            match starts.len() < STARTS {
                true => starts.push(state.to_vec()),
                false => starts
                    .get_mut(self.random.usize(..seen))
                    .into_iter()
                    .for_each(|kept| *kept = state.to_vec()),
            }
            if seen < STARTS_SEEN && self.context.checkpoint().is_ok() {
                ControlFlow::Continue(())
            } else {
                ControlFlow::Break(())
            }
        })?;
        let mut walks = 0u64;
        while let Some(start) = self.random.choice(&starts).filter(|_| self.context.checkpoint().is_ok()) {
            self.trace = vec![start.clone()];
            if let Some(claim) = self.walk()? {
                return Ok(Some(claim));
            }
            walks += 1;
            self.context.progress(format!("no violation in {walks} random walks"));
            self.evaluator.take_printed();
        }
        Ok(None)
    }

    fn walk(&mut self) -> Result<Option<Claim>, EvalError> {
        if let Some(claim) = self.check(|scope| scope != Scope::Step)? {
            return Ok(Some(claim));
        }
        if !self.is_within_constraints()? {
            return Ok(None);
        }
        let spread = self.random.u32(0..=3) * 3;
        let weights: Vec<u32> = self.disjuncts.iter().map(|_| 1 << self.random.u32(0..=spread)).collect();
        // Short walks are more frequent, so that each length gets a like share of the steps.
        let bits = (LENGTH_BITS.start() + self.random.u32(..).trailing_zeros()).min(*LENGTH_BITS.end());
        let mut idle = 0;
        while self.trace.len() < 1 << bits && idle < PATIENCE && self.context.checkpoint().is_ok() {
            let Some(successor) = self.draw(weights.clone(), idle > 0)? else {
                return Ok(self.model.check_deadlock.then_some(Claim::Deadlock));
            };
            let moved = self.trace.last() != Some(&successor);
            self.trace.push(successor);
            if let Some(claim) = self.check(|scope| scope == Scope::Step || scope == Scope::State && moved)? {
                return Ok(Some(claim));
            }
            if moved && self.is_within_constraints()? {
                idle = 0;
            } else {
                self.trace.pop();
                idle += 1;
            }
        }
        Ok(None)
    }

    /// A successor of the last state. If `evenly`, the weights are ignored.
    fn draw(&mut self, mut weights: Vec<u32>, evenly: bool) -> Result<Option<State>, EvalError> {
        let Some(state) = self.trace.last() else { return Ok(None) };
        self.evaluator.enter(state.iter().cloned());
        if evenly {
            weights.fill(1);
        }
        let mut total: u64 = weights.iter().copied().map(u64::from).sum();
        while total > 0 {
            let mut ticket = self.random.u64(..total);
            let wins = |&weight: &u32| ticket.checked_sub(weight.into()).map(|rest| ticket = rest).is_none();
            let drawn = weights.iter().position(wins).unwrap_or(0);
            total -= u64::from(std::mem::take(&mut weights[drawn]));
            let (mut chosen, mut seen) = (None, 0);
            self.evaluator.run_disjunct(&self.disjuncts[drawn], false, &mut |successor| {
                seen += 1;
                if self.random.usize(..seen) == 0 {
                    let chosen = chosen.insert(state.clone());
                    successor.changes().for_each(|(variable, value, _)| chosen[variable] = value.clone());
                }
                if seen < SUCCESSORS_SEEN { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
            })?;
            if chosen.is_some() {
                return Ok(chosen);
            }
        }
        Ok(None)
    }

    /// Makes the `wanted` checks at the end of the trace.
    fn check(&mut self, wanted: impl Fn(Scope) -> bool) -> Result<Option<Claim>, EvalError> {
        for (index, check) in self.model.checks.iter().enumerate().filter(|(_, check)| wanted(check.scope)) {
            let (current, next) = end_of(&self.trace, check.scope == Scope::Step);
            if !self.evaluator.holds(check.expr, current, next)? {
                return Ok(Some(Claim::Check(index)));
            }
        }
        Ok(None)
    }

    fn is_within_constraints(&mut self) -> Result<bool, EvalError> {
        let on_steps: &[Named] = if self.trace.len() > 1 { &self.model.action_constraints } else { &[] };
        for (constraints, step) in [(&self.model.constraints[..], false), (on_steps, true)] {
            let (current, next) = end_of(&self.trace, step);
            for constraint in constraints {
                if !self.evaluator.holds(constraint.expr, current, next)? {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }
}

/// The last step of `trace`, or else its last state and nothing.
fn end_of(trace: &[State], step: bool) -> (&[Value], &[Value]) {
    match trace {
        [.., current, next] if step => (current, next),
        [.., last] => (last, &[]),
        [] => (&[], &[]),
    }
}
