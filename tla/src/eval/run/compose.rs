//! Running `A \cdot B`: the steps of `B` from each state that `A` leads to.
//!
//! `A` starts with no primed variable given, whatever the conjuncts around the composition have said of
//! the last state. A variable that `A` leaves open keeps its value in the state between.

use std::ops::ControlFlow;

use super::actions::Next;
use super::{Locate, Outcome};
use crate::eval::code::{Composition, Phase, Step};
use crate::eval::{Evaluator, Fault};
use crate::value::Value;

/// The values that a step gives to primed variables that had none.
pub(super) type Assignments = Vec<(u32, Value)>;

impl Evaluator<'_> {
    /// The ways in which `step`, which ends in [`Step::Yield`], extends the primed variables `given`.
    pub(crate) fn extensions(&mut self, step: &Step, given: Vec<Next>) -> Outcome<Vec<Vec<Next>>> {
        let mut found = Vec::new();
        self.with_next(given, |this| {
            this.generate(step, &mut |successor| {
                found.push(successor.0.to_vec());
                ControlFlow::Continue(())
            })
        })?;
        Ok(found)
    }

    /// Runs `body` with other primed variables.
    pub(crate) fn with_next<T>(&mut self, next: Vec<Next>, body: impl FnOnce(&mut Self) -> T) -> T {
        let trail =
            (0..).zip(&next).filter(|(_, next)| !matches!(next, Next::Unset)).map(|(at, _)| at).collect();
        let epoch = self.new_epoch();
        let outer = (
            std::mem::replace(&mut self.next, next),
            std::mem::replace(&mut self.trail, trail),
            std::mem::replace(&mut self.epochs[Phase::Next as usize], epoch),
        );
        let result = body(self);
        (self.next, self.trail, self.epochs[Phase::Next as usize]) = outer;
        result
    }

    /// Each way to take the two actions in turn that agrees with the primed variables known so far.
    #[inline(never)]
    pub(super) fn composed(&mut self, composition: &Composition) -> Outcome<Vec<Assignments>> {
        let (span, width, variables) = (composition.span, self.next.len(), self.program.variables.len());
        // A run that is narrowed to one element of a collection must still see every way through `A`.
        let pick = self.split.pick.take();
        let middles = self.extensions(&composition.first, vec![Next::Unset; width]);
        self.split.pick = pick;
        let middles = middles?;
        if middles.is_empty() {
            return Ok(Vec::new());
        }
        // The reads of the second action are not of the current state, so all of that counts as read.
        let start: Vec<_> = (0..variables as u32).map(|at| self.whole_current(at, span).ok()).collect();
        let known = |at| self.whole_next(at, span).map_or(Next::Unset, Next::Made);
        let known: Vec<_> = (0..width as u32).map(known).collect();
        let mut found = Vec::new();
        for middle in middles {
            if middle[variables..].iter().any(|next| !matches!(next, Next::Unset)) {
                let limit = r"`\cdot` under an ENABLED of an instantiated module cannot be evaluated";
                return Err(Fault::Limit(limit.to_owned())).at(span);
            }
            let middle = middle.iter().zip(&start).map(|(next, old)| next.value().or(old.as_ref()).cloned());
            let outer = (std::mem::replace(&mut self.current, middle.collect()), self.epochs, self.tracking);
            (self.epochs[Phase::Current as usize], self.tracking) = (self.new_epoch(), false);
            let ends = self.extensions(&composition.second, known.clone());
            let middle = std::mem::replace(&mut self.current, outer.0);
            (self.epochs, self.tracking) = (outer.1, outer.2);
            for end in ends? {
                let assigned = (0..width).filter(|&at| matches!(known[at], Next::Unset)).filter_map(|at| {
                    let value =
                        if matches!(end[at], Next::Same) { middle[at].as_ref() } else { end[at].value() };
                    Some((at as u32, value?.clone()))
                });
                found.push(assigned.collect());
            }
        }
        Ok(found)
    }

    /// The truth of a composition where it cannot give a variable its value.
    #[inline(never)]
    pub(super) fn is_composed(&mut self, composition: &Composition) -> Outcome<Value> {
        let ways = self.composed(composition)?;
        if let Some((variable, _)) = ways.iter().flatten().next() {
            self.whole_next(*variable, composition.span)?;
        }
        Ok(Value::Bool(!ways.is_empty()))
    }
}
