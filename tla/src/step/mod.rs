//! Stepping a model concretely: its initial states, its action instances and their successors.
//!
//! An *action instance* is one disjunct of `Next`, with its small `\E` expanded, such as
//! `Send(n1, n2)`. Run with tracking, it reports the parts of the state that it read
//! ([`Evaluator::reads`]) and wrote ([`Successor::changes`]). The explicit search, the sampler, the
//! random walks and the replay of traces all step through here, so they agree on what a step is.

mod marks;
mod walk;

use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

pub use walk::{Aversion, Drawn, Policy, Walker};

use crate::eval::{Branch, Disjunct, EvalError, Evaluator, Successor};
use crate::ir::DefId;
use crate::model::{Behaviour, Model, Named};
use crate::value::Value;

/// What receives states, and says whether it wants more.
pub type Sink<'a> = &'a mut dyn FnMut(&[Value]) -> ControlFlow<()>;

/// The steps of one model, on the thread that made it.
pub struct Stepper<'m> {
    /// What evaluates the steps, and any other formula of the model.
    pub evaluator: Evaluator<'m>,
    model: &'m Model,
    behaviour: Behaviour,
    /// Compiled on first use.
    instances: Option<Vec<Disjunct>>,
}

impl<'m> Stepper<'m> {
    /// A stepper for `behaviour`, which is that of `model`. It gives up soon after `stop` is raised.
    pub fn new(model: &'m Model, behaviour: Behaviour, stop: Arc<AtomicBool>) -> Self {
        Stepper { evaluator: Evaluator::new(&model.program, stop), model, behaviour, instances: None }
    }

    /// Hands `each` every initial state, some perhaps more than once.
    pub fn initial_states(&mut self, each: Sink) -> Result<(), EvalError> {
        self.evaluator.initial_states(self.behaviour.init, each)
    }

    /// Hands `each` every successor of `state`, some perhaps more than once.
    pub fn successors(&mut self, state: &[Value], each: Sink) -> Result<(), EvalError> {
        self.evaluator.successors(self.behaviour.next, state, each)
    }

    /// The action instances, with a guard that many share standing once before them.
    pub fn branches(&mut self) -> Vec<Branch> {
        self.evaluator.branches(self.behaviour.next)
    }

    /// For each action instance in order, the named action that it is an instance of.
    pub fn instances(&mut self) -> Vec<Option<DefId>> {
        self.compiled().0.iter().map(Disjunct::action).collect()
    }

    /// Hands `each` the successors that one action instance gives the state last entered into the evaluator.
    pub fn successors_by(
        &mut self,
        instance: usize,
        each: &mut dyn FnMut(Successor) -> ControlFlow<()>,
    ) -> Result<(), EvalError> {
        let (instances, evaluator) = self.compiled();
        evaluator.run_disjunct(&instances[instance], false, each)
    }

    fn compiled(&mut self) -> (&[Disjunct], &mut Evaluator<'m>) {
        let instances = self.instances.get_or_insert_with(|| self.evaluator.disjuncts(self.behaviour.next));
        (instances, &mut self.evaluator)
    }

    /// The named actions, each with whether a step of it has been generated.
    pub fn actions(&self) -> Vec<(DefId, bool)> {
        self.evaluator.actions(self.behaviour.next)
    }

    /// Whether `state` satisfies every `CONSTRAINT`.
    pub fn allows_state(&mut self, state: &[Value]) -> Result<bool, EvalError> {
        self.all_hold(&self.model.constraints, state, &[])
    }

    /// Whether the step satisfies every `ACTION_CONSTRAINT`.
    pub fn allows_step(&mut self, from: &[Value], to: &[Value]) -> Result<bool, EvalError> {
        self.all_hold(&self.model.action_constraints, from, to)
    }

    fn all_hold(&mut self, formulas: &[Named], current: &[Value], next: &[Value]) -> Result<bool, EvalError> {
        for formula in formulas {
            if !self.evaluator.holds(formula.expr, current, next)? {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
