//! Rounds of all actions on the structural encoding, from the initial states or from the end of a trail.
//!
//! In a round each action instance fires or is skipped, and sees what the earlier ones did (the serial
//! steps of Ogata, Tsuchiya and Kikuno). A run can skip to the end of a round, so only there are the
//! invariants asked about. A question that is too hard is left open, since the next round covers it.
//!
//! This only finds. It leaves out states outside the constraints, failing evaluations, and whatever
//! cannot be encoded, so nothing is concluded from a refutation.

use std::collections::{HashMap, VecDeque};

use tlasym_encodings::EncodeError;
use tlasym_encodings::aig::Lit;
use tlasym_encodings::unrolling::{Instance, Moment, Pruner, Session};
use tlasym_tla::eval::State;
use tlasym_tla::model::{Model, Named, Scope};
use tlasym_tla::value::Value;

use crate::runtime::{Claim, Counterexample, remove_cycles};

/// How often an action that receives is offered in a row. More gathers a larger quorum in one round, and
/// enlarges each round.
const RECEIPTS: usize = 3;

/// A way for a run to be a counterexample.
struct Goal {
    condition: Lit,
    claim: Claim,
    /// How many members of the path lead to it.
    length: usize,
}

/// What a piece of work came to.
pub(super) enum Progress {
    Working,
    Found(Counterexample),
    /// No run goes on from here.
    Over,
}

pub(super) struct Rounds<'m> {
    model: &'m Model,
    session: Session<'m>,
    pruner: Pruner,
    instances: Vec<Instance>,
    /// The states before the first of `path`.
    trail: Vec<State>,
    /// Each state, after whether the step into it is taken.
    path: Vec<(Lit, Moment)>,
    /// What this round still offers: an instance, and how often it has just been offered.
    offers: VecDeque<(usize, usize)>,
    goals: Vec<Goal>,
    precedence: Option<Precedence>,
    /// The rounds that have been asked about, and the length of the path at the last.
    pub rounds: usize,
    asked: usize,
}

impl<'m> Rounds<'m> {
    /// The runs that go on from the end of `trail`, or if that is empty from any initial state.
    pub fn new(
        model: &'m Model,
        mut session: Session<'m>,
        mut trail: Vec<State>,
    ) -> Result<Self, EncodeError> {
        session.pass_over_refusals();
        let (start, precedence) = match trail.pop() {
            Some(last) => (session.moment(&last), None),
            None => {
                let (state, truth) = session.initial_state()?;
                session.assume(truth.holds)?;
                let none = || EncodeError::Refused("no initial state can be encoded".into());
                (state.ok_or_else(none)?, Some(Precedence::default()))
            }
        };
        let (instances, path) = (session.action_instances()?, vec![(Lit::TRUE, start.clone())]);
        let offers = (0..instances.len()).map(|instance| (instance, 0)).collect();
        let (pruner, goals, rounds, asked) = Default::default();
        let mut rounds = Rounds {
            model,
            session,
            pruner,
            instances,
            trail,
            path,
            offers,
            goals,
            precedence,
            rounds,
            asked,
        };
        rounds.keep_within(&model.constraints, Lit::TRUE, &start, None)?;
        rounds.aim(Scope::Initial, Lit::from(rounds.precedence.is_some()), &start, None)?;
        Ok(rounds)
    }

    /// Offers one more action, or at the end of a round gives the solver about so many conflicts.
    pub fn advance(&mut self, conflicts: u32) -> Result<Progress, EncodeError> {
        if let Some((instance, before)) = self.offers.pop_front() {
            if self.offer(instance)? && before + 1 < RECEIPTS {
                self.offers.push_front((instance, before + 1));
            }
            return Ok(Progress::Working);
        }
        self.aim_at_last_state()?;
        self.rounds += 1;
        if let Some(found) = self.ask(conflicts)? {
            return Ok(Progress::Found(found));
        }
        self.offers.extend((0..self.instances.len()).map(|instance| (instance, 0)));
        let has_grown = std::mem::replace(&mut self.asked, self.path.len()) < self.path.len();
        Ok(if has_grown { Progress::Working } else { Progress::Over })
    }

    fn last(&self) -> Moment {
        self.path[self.path.len() - 1].1.clone()
    }

    /// Lets an instance fire, and says whether it receives.
    fn offer(&mut self, instance: usize) -> Result<bool, EncodeError> {
        let (from, instance) = (self.last(), &self.instances[instance]);
        let Some((step, receives)) = self.session.offer(instance, &from)? else { return Ok(false) };
        if let Some(precedence) = &mut self.precedence {
            precedence.note(&mut self.session, instance, step.guard);
        }
        self.keep_within(&self.model.constraints, step.guard, &step.to, None)?;
        self.keep_within(&self.model.action_constraints, step.guard, &from, Some(&step.to))?;
        let to = self.session.prune(step.to, &mut self.pruner)?;
        self.path.push((step.guard, to.clone()));
        self.aim(Scope::Step, step.guard, &from, Some(&to))?;
        Ok(receives)
    }

    fn keep_within(
        &mut self,
        constraints: &[Named],
        taken: Lit,
        state: &Moment,
        next: Option<&Moment>,
    ) -> Result<(), EncodeError> {
        for constraint in constraints {
            let holds = self.session.test(constraint.expr, taken, state, next)?.holds;
            let kept = self.session.aig().implies(taken, holds);
            self.session.assume(kept)?;
        }
        Ok(())
    }

    /// Makes it a goal that a check of this scope is false at the end of the path, where `taken` is true.
    fn aim(
        &mut self,
        scope: Scope,
        taken: Lit,
        state: &Moment,
        next: Option<&Moment>,
    ) -> Result<(), EncodeError> {
        for (position, check) in
            self.model.checks.iter().enumerate().filter(|(_, check)| check.scope == scope)
        {
            let truth = self.session.test(check.expr, taken, state, next)?;
            let condition = self.session.aig().all([taken, !truth.holds, !truth.error]);
            self.goals.push(Goal { condition, claim: Claim::Check(position), length: self.path.len() });
        }
        Ok(())
    }

    fn aim_at_last_state(&mut self) -> Result<(), EncodeError> {
        let last = self.last();
        self.aim(Scope::State, Lit::TRUE, &last, None)?;
        if self.model.check_deadlock {
            let moves = self.session.moves(&last, Lit::TRUE)?;
            match self.session.stuck(&moves) {
                Ok(condition) => {
                    self.goals.push(Goal { condition, claim: Claim::Deadlock, length: self.path.len() })
                }
                Err(EncodeError::Refused(_)) => {}
                Err(error) => return Err(error),
            }
        }
        Ok(())
    }

    /// Asks for any goal: first with the processes in order, and if that is refuted, without.
    fn ask(&mut self, conflicts: u32) -> Result<Option<Counterexample>, EncodeError> {
        let any = self.session.aig().any(self.goals.iter().map(|goal| goal.condition));
        let ordered = self.precedence.as_ref().map_or(Lit::TRUE, |precedence| precedence.is_kept);
        let mut answer = self.session.solve_limited(&[any, ordered], conflicts)?;
        if answer == Some(false) && ordered != Lit::TRUE {
            answer = self.session.solve_limited(&[any], conflicts / 4)?;
        }
        if answer == Some(false) {
            self.goals.clear();
        }
        if answer != Some(true) {
            return Ok(None);
        }
        let solution = self.session.solution()?;
        let run = self.goals.iter().find(|goal| solution.holds(goal.condition)).and_then(|goal| {
            let taken = self.path[..goal.length].iter().filter(|(taken, _)| solution.holds(*taken));
            let states =
                self.trail.iter().cloned().map(Some).chain(taken.map(|(_, state)| solution.state(state)));
            Some(Counterexample { claim: goal.claim, states: states.collect::<Option<_>>()? })
        });
        let mut run =
            run.ok_or_else(|| EncodeError::Internal("a solution shows no counterexample".into()))?;
        remove_cycles(&mut run.states);
        Ok(Some(run))
    }
}

/// Breaks the symmetry of processes: of the model values in a set, none is an argument of an action before
/// the one ahead of it has been. Nobody has shown them to be alike, so this is an assumption of one question.
struct Precedence {
    /// When each has been an argument so far.
    used: HashMap<Value, Lit>,
    is_kept: Lit,
}

impl Default for Precedence {
    fn default() -> Self {
        Precedence { used: HashMap::new(), is_kept: Lit::TRUE }
    }
}

impl Precedence {
    fn note(&mut self, session: &mut Session, instance: &Instance, fires: Lit) {
        let aig = session.aig();
        for (set, member) in &instance.arguments {
            let (Value::Set(set), Value::Model(_)) = (set, member) else { continue };
            let used = |value| self.used.get(value).copied().unwrap_or(Lit::FALSE);
            let ahead = set.iter().take_while(|other| *other != member).last();
            let ahead = ahead.filter(|ahead| matches!(ahead, Value::Model(_))).map_or(Lit::TRUE, used);
            let (in_turn, is_used) = (aig.implies(fires, ahead), aig.or(used(member), fires));
            self.is_kept = aig.and(self.is_kept, in_turn);
            self.used.insert(member.clone(), is_used);
        }
    }
}
