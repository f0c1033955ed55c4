//! What a walk asks of each step: the model's checks and constraints, skipping those that the step cannot affect.

use tlasym_tla::eval::{EvalError, Evaluator, Part};
use tlasym_tla::model::{Model, Scope};
use tlasym_tla::step::Stepper;
use tlasym_tla::value::Value;

/// What is made of the end of a walk.
pub(super) enum Judgement {
    /// The walk may go on from there.
    Within,
    /// It fails a constraint.
    Outside,
    /// This member of the model's `checks` is false.
    Violates(usize),
}

/// The invariants and the constraints as conjuncts, for one evaluator.
pub(super) struct Conditions<'m> {
    model: &'m Model,
    /// Each with the position of its check.
    invariants: Vec<(usize, Part)>,
    constraints: Vec<Part>,
}

impl<'m> Conditions<'m> {
    pub fn new(model: &'m Model, evaluator: &mut Evaluator) -> Self {
        let mut invariants = Vec::new();
        for (index, check) in model.checks.iter().enumerate().filter(|(_, check)| check.scope == Scope::State)
        {
            invariants.extend(evaluator.conjuncts(check.expr, false).into_iter().map(|part| (index, part)));
        }
        let constraints =
            model.constraints.iter().flat_map(|named| evaluator.conjuncts(named.expr, false)).collect();
        Conditions { model, invariants, constraints }
    }

    /// Judges an initial state.
    pub fn of_start(&self, stepper: &mut Stepper, state: &[Value]) -> Result<Judgement, EvalError> {
        match self.first_false(stepper, Scope::Initial, state, &[])? {
            Some(check) => Ok(Judgement::Violates(check)),
            None => self.of_state(&mut stepper.evaluator, state, None),
        }
    }

    /// Judges a step from a state that was found [`Judgement::Within`]. If it is too, `to` is left entered.
    pub fn of_step(
        &self,
        stepper: &mut Stepper,
        from: &[Value],
        to: &[Value],
        changed: u64,
    ) -> Result<Judgement, EvalError> {
        if let Some(check) = self.first_false(stepper, Scope::Step, from, to)? {
            return Ok(Judgement::Violates(check));
        }
        let is_allowed = stepper.allows_step(from, to);
        Ok(match self.of_state(&mut stepper.evaluator, to, Some(changed))? {
            Judgement::Within if !is_allowed? => Judgement::Outside,
            judgement => judgement,
        })
    }

    fn first_false(
        &self,
        stepper: &mut Stepper,
        scope: Scope,
        current: &[Value],
        next: &[Value],
    ) -> Result<Option<usize>, EvalError> {
        for (index, check) in self.model.checks.iter().enumerate().filter(|(_, check)| check.scope == scope) {
            if !stepper.evaluator.holds(check.expr, current, next)? {
                return Ok(Some(index));
            }
        }
        Ok(None)
    }

    fn of_state(
        &self,
        evaluator: &mut Evaluator,
        state: &[Value],
        changed: Option<u64>,
    ) -> Result<Judgement, EvalError> {
        evaluator.enter(state.iter().cloned());
        let mut holds = |part: &Part| match changed {
            Some(changed) if changed & part.variables() == 0 => Ok(true),
            _ => evaluator.test_part(part, false),
        };
        for (check, part) in &self.invariants {
            if !holds(part)? {
                return Ok(Judgement::Violates(*check));
            }
        }
        for part in &self.constraints {
            if !holds(part)? {
                return Ok(Judgement::Outside);
            }
        }
        Ok(Judgement::Within)
    }
}
