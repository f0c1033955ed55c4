//! Finding all reachable states, and a shortest trace to the first flaw.
//!
//! The *survey* starts breadth first, and goes over to chaining once the model is not small: each action
//! then starts from what those before it have found too. Every lesson comes from a reachable state, so a
//! flaw shows as soon as it is learnt. Then a plain breadth-first search starts again and keeps its levels.

use std::ops::{ControlFlow, Range};

use num_bigint::BigUint;
use tlasym_tla::eval::{EvalError, Fault, State};
use tlasym_tla::model::Model;

use super::diagram::{EMPTY, Fact, Set};
use super::image::Relation;
use super::layout::Decoded;
use super::teacher::{Flaw, Stop};
use crate::runtime::{Claim, Conclusion, Counterexample, Halt};

/// By how many times a build with assertions lowers the next thresholds, so that small specs pass them too.
const TESTING: usize = if cfg!(debug_assertions) { 256 } else { 1 };

/// The steps after which the survey chains. More gives the depth of larger models, and takes longer.
const BREADTH_FIRST_STEPS: u64 = (1 << 20) / TESTING as u64;

/// The fewest nodes that are collected, and how many times the live ones there may be before the next time.
const FIRST_COLLECTION: usize = (1 << 14) / TESTING;
const GARBAGE: usize = 5;

/// The live nodes at which the order is first improved, and by how many times they grow before it is again.
const FIRST_REORDERING: usize = 1500 / TESTING;
const GROWTH: usize = 2;

/// The steps that improving the order may take besides a third of those since the last time.
const REORDERING_STEPS: u64 = (1 << 19) / TESTING as u64;

/// The places of the survey's sets among the roots.
const INITIAL: usize = 0;
const REACHED: usize = 1;
const SOURCE: usize = 2;
const FOUND: usize = 3;
const REJECTED: usize = 4;

pub(super) struct Reachability<'m> {
    pub relation: Relation<'m>,
    model: &'m Model,
    /// The sets that outlive a collection.
    roots: Vec<Set>,
    collect_at: usize,
    reorder_at: usize,
    /// The steps up to the last attempt to improve the order.
    reordered: u64,
}

impl<'m> Reachability<'m> {
    pub fn new(model: &'m Model, relation: Relation<'m>) -> Self {
        let roots = vec![EMPTY; REJECTED + 1];
        Reachability {
            relation,
            model,
            roots,
            collect_at: FIRST_COLLECTION,
            reorder_at: FIRST_REORDERING,
            reordered: 0,
        }
    }

    /// Decides the safety of the model.
    pub fn run(&mut self) -> Result<Conclusion, Halt> {
        if let Err(error) = self.start()? {
            return Ok(Conclusion::Violated(Counterexample {
                claim: self.claim(Err(error))?,
                states: Vec::new(),
            }));
        }
        match self.survey() {
            Ok(conclusion) => return Ok(conclusion),
            Err(Stop::Halt(halt)) => return Err(halt),
            Err(_) => self.relation.context.checkpoint()?,
        }
        if self.relation.teacher.flawed_step.take().is_some() {
            self.relation.forget();
        }
        match self.breadth_first() {
            Err(Stop::Flaw(flaw)) => self.counterexample(*flaw).map(Conclusion::Violated),
            Err(Stop::Halt(halt)) => Err(halt),
            _ => Err(lost()),
        }
    }

    /// Finds the initial states.
    fn start(&mut self) -> Result<Result<(), EvalError>, Halt> {
        let Relation { diagrams, layout, teacher, context, .. } = &mut self.relation;
        // Sets of equal numbers of states are joined, so that no state is added to a large set alone.
        let (mut sets, mut count, mut room) = (Vec::new(), 0u64, Ok(()));
        let listed = teacher.stepper.initial_states(&mut |state| {
            room = layout.encode_state(state).and_then(|facts| {
                count += 1;
                let mut set = diagrams.single(&facts);
                for _ in 0..count.trailing_zeros() {
                    set = diagrams.union(set, sets.pop().unwrap_or(EMPTY));
                }
                sets.push(set);
                if count.is_multiple_of(1 << 16) {
                    diagrams.collect(&mut sets);
                    context.progress(format!("{count} initial states so far"));
                }
                let is_full =
                    diagrams.is_full() || (1..diagrams.bytes() + layout.bytes()).contains(&context.memory);
                if is_full { Err(Halt::OutOfMemory) } else { context.checkpoint() }
            });
            if room.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
        room?;
        layout.surprised = false;
        self.roots[INITIAL] = sets.into_iter().fold(EMPTY, |all, set| diagrams.union(all, set));
        Ok(listed)
    }

    fn survey(&mut self) -> Result<Conclusion, Stop> {
        self.check(self.relation.teacher.initial_checks.clone(), self.roots[INITIAL])?;
        self.check(self.relation.teacher.invariants.clone(), self.roots[INITIAL])?;
        self.roots[SOURCE] = self.constrain(self.roots[INITIAL], None)?;
        self.roots[REACHED] = self.roots[SOURCE];
        let (mut depth, mut rounds, mut measured, mut takes_all) = (Some(0), 0, 0, false);
        while self.roots[SOURCE] != EMPTY {
            self.check_deadlock(self.roots[SOURCE])?;
            depth =
                depth.filter(|_| self.relation.diagrams.work < BREADTH_FIRST_STEPS).map(|depth| depth + 1);
            self.round(depth.is_none())?;

            let (diagrams, reached) = (&mut self.relation.diagrams, self.roots[REACHED]);
            let fresh = diagrams.minus(self.roots[FOUND], reached);
            let reached = diagrams.union(reached, fresh);
            rounds += 1;
            if diagrams.work - measured > diagrams.len() as u64 / 4 {
                measured = diagrams.work;
                // All states often make a smaller diagram than the new ones alone.
                takes_all = depth.is_none() && diagrams.size(&[reached]) < diagrams.size(&[fresh]);
                self.report(reached, rounds - 1);
            }
            self.roots[REACHED] = reached;
            self.roots[SOURCE] = if takes_all && fresh != EMPTY { reached } else { fresh };
            for set in [SOURCE, REJECTED] {
                self.check(self.relation.teacher.invariants.clone(), self.roots[set])?;
            }
        }
        let Relation { diagrams, context, .. } = &mut self.relation;
        let mut reached = [self.roots[REACHED]];
        diagrams.collect(&mut reached);
        context.statistic("nodes", diagrams.len().to_string());
        context.statistic("rounds", rounds.to_string());
        let states = diagrams.count(reached[0], [0u8, 1].map(BigUint::from), |a, b| a + b);
        Ok(Conclusion::Holds { states: Some(states), depth })
    }

    /// Takes each action once from the source. Leaves what is found within the constraints, and outside them.
    fn round(&mut self, chains: bool) -> Result<(), Stop> {
        (self.roots[FOUND], self.roots[REJECTED]) = (EMPTY, EMPTY);
        let target = if chains { SOURCE } else { FOUND };
        for action in self.relation.teacher.actions.clone() {
            let [image, outside] = self.relation.image(action, self.roots[SOURCE])?;
            if let Some(flaw) = self.relation.teacher.flawed_step.take() {
                self.relation.forget();
                return Err(Stop::Flaw(Box::new(flaw)));
            }
            let written = Some(self.relation.teacher.variables(action));
            self.constrain(outside, written)?;
            let (inside, diagrams) = (self.constrain(image, written)?, &mut self.relation.diagrams);
            for set in [diagrams.minus(image, inside), outside] {
                self.roots[REJECTED] = diagrams.union(self.roots[REJECTED], set);
            }
            self.roots[target] = diagrams.union(self.roots[target], inside);
            if self.collect() {
                self.report(self.roots[target], 0);
                self.reorder()?;
            }
        }
        self.roots[FOUND] = self.roots[target];
        Ok(())
    }

    /// Searches level by level until it meets a flaw. After the survey's roots it keeps, for each level, the
    /// states first reached there by any step, and those of them that steps are taken from.
    fn breadth_first(&mut self) -> Result<(), Stop> {
        let initial = self.roots[INITIAL];
        self.roots = vec![EMPTY; REJECTED + 1];
        self.roots[FOUND] = initial;
        for steps in 0.. {
            let diagrams = &mut self.relation.diagrams;
            let fresh = diagrams.minus(self.roots[FOUND], self.roots[REACHED]);
            let arrived = diagrams.union(fresh, self.roots[REJECTED]);
            self.roots[REACHED] = diagrams.union(self.roots[REACHED], fresh);
            self.roots.extend([fresh, EMPTY]);
            let rules = &self.relation.teacher;
            let first = if steps == 0 { rules.initial_checks.start } else { rules.invariants.start };
            self.check(first..rules.invariants.end, arrived)?;
            self.constrain(self.roots[REJECTED], None)?;
            let (level, last) = (self.constrain(fresh, None)?, self.roots.len() - 1);
            if level == EMPTY {
                break;
            }
            (self.roots[last], self.roots[FOUND], self.roots[REJECTED]) = (level, EMPTY, EMPTY);
            for action in self.relation.teacher.actions.clone() {
                for (target, image) in
                    [FOUND, REJECTED].into_iter().zip(self.relation.image(action, self.roots[last])?)
                {
                    self.roots[target] = self.relation.diagrams.union(self.roots[target], image);
                }
                self.collect();
            }
            self.check_deadlock(self.roots[last])?;
            if let Some(flaw) = self.relation.teacher.flawed_step.take() {
                return Err(Stop::Flaw(Box::new(flaw)));
            }
            self.relation.context.progress(format!("there is a violation, but none in {steps} steps"));
        }
        Ok(())
    }

    fn check(&mut self, mut rules: Range<usize>, set: Set) -> Result<(), Stop> {
        rules.try_for_each(|rule| self.relation.sift(rule, set).map(drop))
    }

    /// The states of `set` within the constraints. With `written`, they differ from such states only there.
    fn constrain(&mut self, set: Set, written: Option<u64>) -> Result<Set, Stop> {
        self.relation.teacher.constraints.clone().try_fold(set, |set, rule| {
            let is_kept = written.is_some_and(|written| written & self.relation.teacher.variables(rule) == 0);
            if is_kept { Ok(set) } else { self.relation.sift(rule, set) }
        })
    }

    fn check_deadlock(&mut self, set: Set) -> Result<(), Stop> {
        if !self.model.check_deadlock {
            return Ok(());
        }
        let stuck =
            self.relation.teacher.actions.clone().try_fold(set, |set, it| self.relation.sift(it, set))?;
        if stuck == EMPTY {
            return Ok(());
        }
        let mut state = Vec::new();
        self.relation.diagrams.pick(stuck, &mut state);
        Err(Stop::Flaw(Box::new(Flaw { state, next: None, claim: Ok(Claim::Deadlock) })))
    }

    /// Drops the dead nodes if they are many, and says whether it did.
    fn collect(&mut self) -> bool {
        let (diagrams, memory) = (&mut self.relation.diagrams, self.relation.context.memory);
        let is_tight = (1..4 * diagrams.bytes()).contains(&memory) && diagrams.len() > self.collect_at / 3;
        let is_due = diagrams.len() > self.collect_at || is_tight;
        if is_due {
            diagrams.collect(&mut self.roots);
            self.collect_at = (GARBAGE * diagrams.len()).max(FIRST_COLLECTION);
        }
        is_due
    }

    /// Improves the order if the diagrams, just collected, have grown enough. Trees ask in the old order.
    fn reorder(&mut self) -> Result<(), Halt> {
        let Relation { diagrams, layout, context, .. } = &mut self.relation;
        if diagrams.len() < self.reorder_at {
            return Ok(());
        }
        let budget = REORDERING_STEPS + (diagrams.work - self.reordered) / 3;
        let is_better = layout.order.improve(diagrams, &mut self.roots, budget, context)?;
        (self.reorder_at, self.reordered) = (GROWTH * diagrams.len().max(FIRST_REORDERING), diagrams.work);
        if is_better {
            self.relation.forget();
        }
        Ok(())
    }

    /// Says how many states `set` has, and with `steps` that no trace of so many has a violation.
    fn report(&self, set: Set, steps: usize) {
        let Relation { diagrams, context, .. } = &self.relation;
        let count = diagrams.count(set, [0.0, 1.0], |a, b| a + b);
        context.reached(count);
        if steps > 0 {
            context.progress(format!("no violation in {steps} steps; {count:.0} states reached"));
        }
    }

    fn claim(&self, claim: Result<Claim, EvalError>) -> Result<Claim, Halt> {
        claim.or_else(|error| match error.fault {
            Fault::Assert(_) | Fault::Undefined(_) => Ok(Claim::Error),
            _ if error.fault.omission().is_some() => Ok(Claim::Error),
            _ => Err(Halt::from_eval(&self.model.program, &error)),
        })
    }

    /// The trace to a flaw in the last level of the breadth-first search.
    fn counterexample(&mut self, Flaw { state, next, claim }: Flaw) -> Result<Counterexample, Halt> {
        let claim = self.claim(claim)?;
        let (mut path, mut decoded) = (vec![state], Decoded::default());
        while self.roots.len() > REJECTED + 3 {
            let (target, last) = (&path[path.len() - 1], self.roots.len() - 2);
            let side = usize::from(!self.relation.diagrams.contains(self.roots[last], target));
            self.roots.truncate(last);
            self.collect();
            match self.predecessor(self.roots[last - 1], target, side) {
                Ok(Some(state)) => path.push(state),
                Err(Stop::Halt(halt)) => return Err(halt),
                _ => return Err(lost()),
            }
        }
        let states = path.iter().rev().map(|facts| {
            self.relation.layout.decode(facts, &mut decoded);
            decoded.state.clone()
        });
        Ok(Counterexample { claim, states: states.chain(next).collect::<Vec<State>>() })
    }

    /// A state of `set` that has `target` on this side of its image, found by halving the set.
    fn predecessor(&mut self, mut set: Set, target: &[Fact], side: usize) -> Result<Option<Vec<Fact>>, Stop> {
        let relation = &mut self.relation;
        for action in relation.teacher.actions.clone() {
            let leads_there = |relation: &mut Relation, set| {
                relation.image(action, set).map(|images| relation.diagrams.contains(images[side], target))
            };
            if leads_there(relation, set)? {
                while let Some(half) = relation.diagrams.half(set) {
                    set =
                        if leads_there(relation, half)? { half } else { relation.diagrams.minus(set, half) };
                }
                let mut state = Vec::new();
                relation.diagrams.pick(set, &mut state);
                return Ok(Some(state));
            }
        }
        Ok(None)
    }
}

fn lost() -> Halt {
    Halt::Internal("the learnt relation lost the way to a state that it had reached".to_owned())
}
