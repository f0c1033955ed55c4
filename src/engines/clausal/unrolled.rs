//! Bounded model checking on states that are built from one another, with no shapes to guess.
//!
//! With SMT the numbers need no bounds. On SAT the encoding is structural, and each state is pruned. Depth
//! by depth, both ask the questions that the other engines ask, in their order, so their traces are
//! shortest too.

use tlasym_encodings::EncodeError;
use tlasym_encodings::aig::Lit;
use tlasym_encodings::unrolling::{Moment, Pruner, Session};
use tlasym_tla::model::{Model, Named, Scope};

use crate::runtime::{Claim, Conclusion, Context, Counterexample};

/// What solves the session.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Solver {
    Sat,
    Smt,
}

/// Searches up to the context's depth. `Holds` says that every behaviour has ended.
pub(crate) fn search(
    model: &Model,
    unrolling: &mut Session,
    solver: Solver,
    context: &Context,
) -> Result<Conclusion, End> {
    Search { model, unrolling, solver, path: Vec::new() }.run(context)
}

/// Why a search ends before its bound.
pub(crate) enum End {
    /// With whether the solver decided a quantifier.
    Violated(Counterexample, bool),
    Halted(EncodeError),
}

impl From<EncodeError> for End {
    fn from(error: EncodeError) -> End {
        End::Halted(error)
    }
}

struct Search<'a, 'm> {
    model: &'a Model,
    unrolling: &'a mut Session<'m>,
    /// The states so far, which are assumed to follow one another.
    path: Vec<Moment>,
    solver: Solver,
}

impl Search<'_, '_> {
    fn run(&mut self, context: &Context) -> Result<Conclusion, End> {
        let exhausted = Conclusion::Holds { states: None, depth: None };
        let (state, truth) = self.unrolling.initial_state()?;
        self.refute(truth.error, Claim::Error)?;
        let Some(mut current) = state else { return Ok(exhausted) };
        self.unrolling.assume(truth.holds)?;
        self.path.push(current.clone());
        self.require(Scope::Initial, &current, None)?;
        let (mut allowed, [mut reached, mut kept]) = (Lit::TRUE, <[Pruner; 2]>::default());
        for steps in 0.. {
            current = self.unrolling.prune(current, &mut reached)?;
            self.require(Scope::State, &current, None)?;
            self.unrolling.assume(allowed)?;
            let within = self.constrain(&self.model.constraints, Lit::TRUE, &current, None)?;
            self.unrolling.assume(within)?;
            if within != Lit::TRUE {
                current = self.unrolling.prune(current, &mut kept)?;
            }
            let moves = self.unrolling.moves(&current, Lit::TRUE)?;
            self.refute(moves.error, Claim::Error)?;
            if self.model.check_deadlock {
                let stuck = self.unrolling.stuck(&moves)?;
                self.refute(stuck, Claim::Deadlock)?;
            }
            context.progress(format!("no violation in {steps} steps"));
            context.statistic("gates", self.unrolling.aig().nodes().len().to_string());
            // Only with SMT is it worth a step more to learn that every behaviour has ended.
            if context.depth == Some(steps) && self.solver == Solver::Sat {
                return Ok(Conclusion::after_steps(steps));
            }
            let Some(step) = self.unrolling.any_move(moves) else { break };
            self.unrolling.assume(step.guard)?;
            if !self.unrolling.solve(&[])? {
                break;
            }
            if context.depth == Some(steps) {
                return Ok(Conclusion::after_steps(steps));
            }
            self.path.push(step.to.clone());
            self.require(Scope::Step, &current, Some(&step.to))?;
            allowed = self.allows(&current, &step.to)?;
            current = step.to;
        }
        // Every behaviour has ended, and all of each has been checked.
        Ok(exhausted)
    }

    /// Ends the search if `condition` can be true of the path.
    fn refute(&mut self, condition: Lit, claim: Claim) -> Result<(), End> {
        let solution = match self.solver {
            Solver::Smt => self.unrolling.small_solution(&[condition])?,
            Solver::Sat => {
                self.unrolling.solve(&[condition])?.then(|| self.unrolling.solution()).transpose()?
            }
        };
        let Some(solution) = solution else {
            return Ok(self.unrolling.assume(!condition)?);
        };
        let states = self.path.iter().map(|state| solution.state(state)).collect::<Option<_>>();
        let states =
            states.ok_or_else(|| EncodeError::Refused("a trace has numbers too large to confirm".into()))?;
        Err(End::Violated(Counterexample { claim, states }, solution.is_quantified()))
    }

    fn require(&mut self, scope: Scope, state: &Moment, next: Option<&Moment>) -> Result<(), End> {
        for (position, check) in
            self.model.checks.iter().enumerate().filter(|(_, check)| check.scope == scope)
        {
            let truth = self.unrolling.test(check.expr, Lit::TRUE, state, next)?;
            self.refute(truth.error, Claim::Error)?;
            self.refute(!truth.holds, Claim::Check(position))?;
        }
        Ok(())
    }

    /// When the action constraints allow a step. They are not evaluated on a step out of the constraints.
    fn allows(&mut self, from: &Moment, to: &Moment) -> Result<Lit, End> {
        let mut asked = Lit::TRUE;
        for constraint in self.model.constraints.iter().filter(|_| !self.model.action_constraints.is_empty())
        {
            let holds = self.unrolling.test(constraint.expr, asked, to, None)?.holds;
            asked = self.unrolling.aig().and(asked, holds);
        }
        let allowed = self.constrain(&self.model.action_constraints, asked, from, Some(to))?;
        Ok(self.unrolling.aig().implies(asked, allowed))
    }

    /// When `within` and all of `constraints` are true, each evaluated only where those before it are.
    fn constrain(
        &mut self,
        constraints: &[Named],
        mut within: Lit,
        state: &Moment,
        next: Option<&Moment>,
    ) -> Result<Lit, End> {
        for constraint in constraints {
            let truth = self.unrolling.test(constraint.expr, within, state, next)?;
            let fails = self.unrolling.aig().and(within, truth.error);
            self.refute(fails, Claim::Error)?;
            within = self.unrolling.aig().and(within, truth.holds);
        }
        Ok(within)
    }
}
