//! Random walks on one instance: reachable states to learn from, or a violation.

use std::ops::ControlFlow;
use std::time::Duration;

use fastrand::Rng;
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use tlasym_tla::eval::{EvalError, State};
use tlasym_tla::model::Model;
use tlasym_tla::step::{Policy, Stepper, Walker};

use crate::api::{Options, Outcome};
use crate::confirm;
use crate::runtime::{Claim, Context, Counterexample, Halt};

/// How many initial states are generated, and how many of them are kept to start from.
const INITIAL_STATES: [usize; 2] = [5000, 200];
/// The walks end once this many steps, and as many again as came before, show no new state.
const PATIENCE: usize = 300;
/// The time for shortening a trace.
const SHORTENING: Duration = Duration::from_millis(500);

/// What walks came to.
pub(super) enum Walked {
    /// Distinct reachable states, all of which satisfy the invariants.
    States(Vec<State>),
    Violated(Counterexample),
}

/// Takes about `steps` steps, in walks of up to `length`. Each walk favours other actions.
pub(super) fn walk(
    model: &Model,
    steps: usize,
    length: usize,
    seed: u64,
    context: &Context,
) -> Result<Walked, Halt> {
    let behaviour = model.behaviour.ok_or_else(|| Halt::BadSpec("the spec has no Init and Next".into()))?;
    let stepper = Stepper::new(model, behaviour, context.stop.clone());
    let mut walks =
        Walks { model, stepper, random: Rng::with_seed(seed), seen: IndexSet::default(), path: Vec::new() };
    let claim = match walks.run(steps, length, context) {
        Ok(None) => return context.checkpoint().map(|()| Walked::States(walks.seen.into_iter().collect())),
        Ok(Some(check)) => Claim::Check(check),
        Err(error) => match Halt::from_eval(&model.program, &error) {
            Halt::BadExpression { .. } => Claim::Error,
            halt => return Err(halt),
        },
    };
    Ok(Walked::Violated(Counterexample { claim, states: walks.path }))
}

/// The outcome of a violation that a walk came to, shortened and replayed.
pub(super) fn confirmed(
    model: &Model,
    mut found: Counterexample,
    context: &Context,
) -> Result<Outcome, Halt> {
    confirm::shorten(model, context, &mut found, SHORTENING);
    confirm::confirm(model, &Options::default(), context, found)
}

struct Walks<'m> {
    model: &'m Model,
    stepper: Stepper<'m>,
    random: Rng,
    seen: IndexSet<State, FxBuildHasher>,
    /// The present walk.
    path: Vec<State>,
}

impl Walks<'_> {
    /// The check that is false at the end of `path`, if the walks come to one.
    fn run(&mut self, steps: usize, length: usize, context: &Context) -> Result<Option<usize>, EvalError> {
        let starts = self.starts()?;
        let actions = self.stepper.instances();
        let mut walker = Walker::new(actions.len(), self.random.u64(..));
        let (mut taken, mut last_news) = (0, 0);
        while !starts.is_empty()
            && taken < steps.min(2 * last_news + PATIENCE + steps / 8)
            && context.checkpoint().is_ok()
        {
            let mut weights = FxHashMap::default();
            let weight = |action| *weights.entry(action).or_insert_with(|| 1 << (2 * self.random.u32(..4)));
            let policy = Policy::weighted(actions.iter().map(weight).collect::<Vec<u32>>());
            let mut next = Some(starts[self.random.usize(..starts.len())].clone());
            self.path.clear();
            for _ in 0..self.random.usize(length / 4 + 1..=length + 1) {
                let Some(state) = next.take() else { break };
                self.path.push(state.clone());
                taken += 1;
                if self.seen.insert(state.clone()) {
                    last_news = taken;
                    for (at, check) in self.model.checks.iter().enumerate() {
                        if !self.stepper.evaluator.holds(check.expr, &state, &[])? {
                            return Ok(Some(at));
                        }
                    }
                }
                self.stepper.evaluator.enter(state.iter().cloned());
                walker.arrive(&policy);
                next = walker.draw(&mut self.stepper, &state)?.map(|drawn| drawn.state);
            }
        }
        Ok(None)
    }

    fn starts(&mut self) -> Result<Vec<State>, EvalError> {
        let [generated, kept] = INITIAL_STATES;
        let (mut starts, mut count) = (Vec::new(), 0);
        self.stepper.initial_states(&mut |state| {
            count += 1;
            if starts.len() < kept {
                starts.push(state.to_vec());
            } else if let Some(place) = starts.get_mut(self.random.usize(..count)) {
                *place = state.to_vec();
            }
            if count < generated { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        })?;
        Ok(starts)
    }
}
