//! Random walks for a spec that can see them run. They end at a violation, a limit, or the spec's own wish.

use std::ops::ControlFlow;

use fastrand::Rng;
use tlasym_tla::eval::{EvalError, State};
use tlasym_tla::step::{Policy, Stepper, Walker};

use super::inspector::Inspector;
use super::verdict::{self, Flaw};
use super::{Searched, Task};
use crate::runtime::Halt;

/// The most states of a walk, unless the user says. It is TLC's.
const DEPTH: usize = 100;

/// The most initial states to start from. More takes longer before the first walk.
const STARTS: usize = 1 << 20;

struct Walks<'a> {
    task: Task<'a>,
    generator: Stepper<'a>,
    inspector: Inspector<'a>,
    walker: Walker,
    policy: Policy,
    /// The present walk. If something is wrong, it ends where that is.
    path: Vec<State>,
}

pub(super) fn run(task: Task, searched: &mut Searched) -> Result<(), Halt> {
    if !task.model.liveness.is_empty() {
        task.context.note("these walks check no liveness property".to_owned());
    }
    let depth = task.options.depth.map_or(DEPTH, |steps| steps.saturating_add(1));
    task.registers.borrow_mut().depth = Some(depth);
    let (mut generator, seed) = (task.stepper(), task.registers.borrow().seed);
    let instances = generator.instances().len();
    let (walker, policy) = (Walker::new(instances, seed), Policy::weighted(vec![1; instances]));
    let mut walks =
        Walks { task, generator, inspector: Inspector::new(task), walker, policy, path: Vec::new() };
    let (mut random, mut goes_on) = (Rng::with_seed(seed), false);
    let starts = walks.starts().unwrap_or_else(|error| {
        walks.inspector.flaws.push(Flaw::Error(error));
        Vec::new()
    });
    loop {
        let exit = walks.inspector.pause(&mut walks.generator)?;
        for flaw in std::mem::take(&mut walks.inspector.flaws) {
            let is_last = flaw.is_fatal() || !task.options.every_violation;
            searched.violations.push(verdict::of(task, flaw, &walks.path)?);
            if is_last {
                return Ok(());
            }
        }
        if exit.is_some() || !searched.violations.is_empty() && !walks.inspector.seeks_more() {
            searched.bound = exit.map(str::to_owned);
            return Ok(());
        }
        if !goes_on || walks.path.len() >= depth {
            if let Some(most) =
                task.options.walks.filter(|most| task.registers.borrow().statistics.traces >= *most)
            {
                searched.bound = Some(format!("{most} random walks of at most {depth} states"));
                return Ok(());
            }
            let none = || Halt::Declined("random walks found no initial state".to_owned());
            walks.path = vec![random.choice(&starts).ok_or_else(none)?.clone()];
            let statistics = &mut task.registers.borrow_mut().statistics;
            task.context.progress(format!("no violation in {} random walks", statistics.traces));
            statistics.traces += 1;
        }
        goes_on = depth > 1
            && walks.step().unwrap_or_else(|error| {
                walks.inspector.flaws.push(Flaw::Error(error));
                false
            });
    }
}

impl Walks<'_> {
    /// The initial states within the constraints, up to the first that has a flaw.
    fn starts(&mut self) -> Result<Vec<State>, EvalError> {
        let (mut all, mut starts) = (Vec::new(), Vec::new());
        self.generator.initial_states(&mut |state| {
            all.push(state.to_vec());
            if all.len() < STARTS { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        })?;
        for state in all {
            self.path = vec![state.clone()];
            let is_within = self.inspector.admits(None, &state)?;
            self.inspector.inspect(None, &state, true, is_within)?;
            starts.extend(is_within.then_some(state));
            if !self.inspector.flaws.is_empty() {
                break;
            }
        }
        Ok(starts)
    }

    /// Adds a step within the constraints to the walk, and says whether there was one.
    fn step(&mut self) -> Result<bool, EvalError> {
        let Some(state) = self.path.last().cloned() else { return Ok(false) };
        let level = self.path.len() as u64;
        self.inspector.stand(level, || self.path.clone());
        self.task.registers.borrow_mut().statistics.diameter = level;
        self.generator.evaluator.enter(state.iter().cloned());
        self.walker.arrive(&self.policy);
        while let Some(drawn) = self.walker.draw(&mut self.generator, &state)? {
            self.path.push(drawn.state.clone());
            let is_within = self.inspector.admits(Some(&state), &drawn.state)?;
            self.inspector.inspect(Some(&state), &drawn.state, true, is_within)?;
            if is_within || !self.inspector.flaws.is_empty() {
                return Ok(is_within);
            }
            self.path.pop();
        }
        if self.walker.is_stuck() {
            self.inspector.stuck();
        }
        Ok(false)
    }
}
