//! A session that encodes sets, bags and queues of records by their structure, with a slot for each send.
//!
//! Nothing is guessed, so nothing is widened. [`Session::offer`] lets the actions of `Next` fire one
//! after another, each on the state that the last one left, so that one *round* covers many steps.

use tlasym_solvers::sat::Poll;
use tlasym_tla::ir::ExprId;
use tlasym_tla::model::Model;
use tlasym_tla::value::Value;

use super::prover::Prover;
use super::{Moment, Move, Needs, Session, Settings};
use crate::aig::Lit;
use crate::cnf::Cnf;
use crate::partial::{Encoded, Unbounded};
use crate::symbolic::{Env, Sym};

/// The most instances into which one disjunct of `Next` is split. More lets more of them fire in a round,
/// and enlarges each round.
const MAX_INSTANCES: u64 = 64;

/// A disjunct of `Next`, with constants for the names that its `\E`s bind.
#[derive(Clone, Debug)]
pub struct Instance {
    expr: ExprId,
    env: Env,
    /// Each of those constants after the set that it is a member of, outermost first.
    pub arguments: Vec<(Value, Value)>,
}

impl<'m> Session<'m> {
    /// A session on SAT that never starts again. It refuses to grow past `max_gates`.
    pub fn structural(model: &'m Model, settings: &Settings, poll: Poll, max_gates: usize) -> Encoded<Self> {
        let prover = Prover::Sat(Box::new(Cnf::polling(settings.sat, poll.clone())));
        let mut session = Session::new(model, settings, prover, Needs::FIRST)?;
        let partial = &mut session.partial;
        (partial.structural, partial.unbounded, partial.terms) = (true, Unbounded::Nothing, None);
        (partial.pause, partial.max_gates) = (poll, partial.max_gates.min(max_gates));
        Ok(session)
    }

    /// From now on, what cannot be encoded counts as an error and is not refused. Such a session can find
    /// runs, and rules none out.
    pub fn pass_over_refusals(&mut self) {
        self.is_lenient = true;
    }

    /// A state with these values.
    pub fn moment(&mut self, state: &[Value]) -> Moment {
        Moment(self.partial.frame(state.iter().cloned().map(Sym::Const).map(Some)))
    }

    /// The actions whose disjunction is `Next`, in the order in which they are written.
    pub fn action_instances(&mut self) -> Encoded<Vec<Instance>> {
        let whole = Instance { expr: self.behaviour.next, env: Env::default(), arguments: Vec::new() };
        let (mut pending, mut instances) = (vec![(whole, MAX_INSTANCES)], Vec::new());
        while let Some((instance, room)) = pending.pop() {
            let Some((parts, share)) = self.partial.disjuncts(instance.expr, &instance.env, room)? else {
                instances.push(instance);
                continue;
            };
            pending.extend(parts.into_iter().rev().map(|(expr, env, bound)| {
                (Instance { expr, env, arguments: [&instance.arguments[..], &bound].concat() }, share)
            }));
        }
        Ok(instances)
    }

    /// Lets `instance` fire in `state` or not. The guard says whether it does, and where it does not the state
    /// stays. The flag says whether it picks among slots. There is no move if it cannot fire.
    pub fn offer(&mut self, instance: &Instance, state: &Moment) -> Encoded<Option<(Move, bool)>> {
        let picks = self.partial.origins.len();
        let (branches, _) = self.partial.generate_steps_in(instance.expr, &instance.env, &state.0)?;
        let Some(step) = self.partial.merge_branches(branches) else { return Ok(None) };
        let chosen = self.partial.input();
        let guard = self.partial.aig.and(chosen, step.guard);
        let either = |(new, old): (&Option<Sym>, &Option<Sym>)| {
            Some(self.partial.build().ite(guard, new.clone()?, old.clone()?))
        };
        let values: Vec<_> = step.frame.values.iter().zip(state.0.values.iter()).map(either).collect();
        let (name, to) =
            (step.name.as_deref().unwrap_or("Next").to_owned(), Moment(self.partial.frame(values)));
        Ok(Some((Move { name, guard, to }, self.partial.origins.len() > picks)))
    }

    /// As [`Session::solve`], but `None` if a SAT solver has no answer after about that many conflicts.
    pub fn solve_limited(&mut self, conditions: &[Lit], conflicts: u32) -> Encoded<Option<bool>> {
        match &mut self.prover {
            Prover::Sat(cnf) => Ok(cnf.solve_limited(&self.partial.aig, conditions, conflicts)?),
            Prover::Smt(_) => self.solve(conditions).map(Some),
        }
    }
}
