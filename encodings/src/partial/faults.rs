//! The conditions under which evaluation fails or the encoding falls short.
//!
//! They are relative to the innermost [`Partial::isolated`], so a cached result can be used under
//! any path condition. Only the first fault counts: after it values are arbitrary.

use tlasym_tla::eval::Fault;

use super::{Encoded, Partial};
use crate::aig::{Aig, Lit};
use crate::error::EncodeError;
use crate::symbolic::{Channel, Faults, Sym};

/// The most reasons for a refusal that are kept for the message.
const MAX_REFUSALS: usize = 16;

/// A conjunction being evaluated left to right: each part only where the earlier ones are true.
pub(super) struct Conjunction {
    parts: Vec<Lit>,
    /// The conjunction of the first `joined` parts. It is extended only when something needs it.
    prefix: Lit,
    joined: usize,
    outer_context: usize,
}

impl Conjunction {
    pub fn is_false(&self) -> bool {
        self.parts.last() == Some(&Lit::FALSE)
    }

    /// The conjunction so far.
    pub fn reached(&mut self, aig: &mut Aig) -> Lit {
        self.prefix =
            self.parts[self.joined..].iter().fold(self.prefix, |prefix, &part| aig.and(prefix, part));
        self.joined = self.parts.len();
        self.prefix
    }
}

impl Partial<'_> {
    /// Runs `work` and returns its faults instead of raising them.
    pub fn isolated<T>(&mut self, work: impl FnOnce(&mut Self) -> Encoded<T>) -> Encoded<(T, Faults)> {
        let outer = std::mem::replace(&mut self.faults, Faults::NONE);
        let result = work(self);
        let inner = std::mem::replace(&mut self.faults, outer);
        Ok((result?, inner))
    }

    /// The result of `work`, and when it has no fault.
    pub(super) fn guarded<T>(&mut self, work: impl FnOnce(&mut Self) -> Encoded<T>) -> Encoded<(T, Lit)> {
        let (result, faults) = self.isolated(work)?;
        self.raise(Lit::TRUE, faults);
        Ok((result, !faults.any(&mut self.aig)))
    }

    /// Runs `work`, which is evaluated only where `guard` is true.
    pub fn under<T>(&mut self, guard: Lit, work: impl FnOnce(&mut Self) -> Encoded<T>) -> Encoded<T> {
        if guard == Lit::TRUE {
            return work(self);
        }
        self.context.push(guard);
        let result = self.isolated(work);
        self.context.pop();
        let (value, faults) = result?;
        self.raise(guard, faults);
        Ok(value)
    }

    /// Records `faults` where `guard` is true and nothing has failed in another way.
    pub(super) fn raise(&mut self, guard: Lit, faults: Faults) {
        if faults == Faults::NONE {
            return;
        }
        let before = self.faults;
        for channel in Channel::ALL.into_iter().filter(|&channel| faults[channel] != Lit::FALSE) {
            let mut others = before;
            others[channel] = Lit::FALSE;
            let earlier = others.any(&mut self.aig);
            let raised = self.aig.all([guard, faults[channel], !earlier]);
            self.faults[channel] = self.aig.or(before[channel], raised);
        }
    }

    pub(super) fn fault_if(&mut self, channel: Channel, condition: Lit) {
        let mut faults = Faults::NONE;
        faults[channel] = condition;
        self.raise(Lit::TRUE, faults);
    }

    pub(super) fn error_if(&mut self, condition: Lit) {
        self.fault_if(Channel::Error, condition);
    }

    /// The result of an operation that has no value.
    pub(super) fn error(&mut self) -> Sym {
        self.error_if(Lit::TRUE);
        Sym::Undefined
    }

    /// The result of an operation that cannot be encoded. It matters only if it is reached.
    pub(super) fn refuse(&mut self, what: &str) -> Sym {
        if self.refusals.len() < MAX_REFUSALS {
            let message = self.at_site(what);
            if !self.refusals.contains(&message) {
                self.refusals.push(message);
            }
        }
        self.fault_if(Channel::Refused, Lit::TRUE);
        Sym::Undefined
    }

    /// What the concrete evaluator answered, as a symbolic result.
    pub(super) fn folded(&mut self, result: Result<tlasym_tla::value::Value, Fault>) -> Encoded<Sym> {
        match result {
            Ok(value) => Ok(Sym::Const(value)),
            Err(Fault::Interrupted) => Err(EncodeError::Interrupted),
            Err(Fault::Limit(limit)) => Ok(self.refuse(&limit)),
            // The evaluator may never need this value, so it need not fail.
            Err(fault) if fault.is_about_infinity() => Ok(self.refuse(&fault.to_string())),
            Err(_) => Ok(self.error()),
        }
    }

    /// Starts a conjunction, which [`Self::add_conjunct`] extends and [`Self::close_conjunction`] ends.
    pub(super) fn open_conjunction(&self) -> Conjunction {
        Conjunction { parts: Vec::new(), prefix: Lit::TRUE, joined: 0, outer_context: self.context.len() }
    }

    /// Adds `guard => part` to a conjunction, and returns it.
    pub(super) fn add_conjunct(
        &mut self,
        conjunction: &mut Conjunction,
        guard: Lit,
        part: impl FnOnce(&mut Self) -> Encoded<Lit>,
    ) -> Encoded<Lit> {
        let (truth, faults) = self.isolated(|this| this.under(guard, part))?;
        if faults != Faults::NONE {
            let reached = conjunction.reached(&mut self.aig);
            self.raise(reached, faults);
        }
        // Where a part fails the rest does not matter, and a certain failure ends the conjunction.
        let always_fails = Channel::ALL.iter().any(|&channel| faults[channel] == Lit::TRUE);
        let holds = if always_fails { Lit::FALSE } else { self.aig.implies(guard, truth) };
        if holds != Lit::TRUE {
            conjunction.parts.push(holds);
            self.context.push(holds);
        }
        Ok(holds)
    }

    /// The whole conjunction.
    pub(super) fn close_conjunction(&mut self, conjunction: Conjunction) -> Lit {
        self.context.truncate(conjunction.outer_context);
        self.aig.all(conjunction.parts)
    }

    /// The conjunction of `test` over guarded items, left to right.
    pub(super) fn every<T>(
        &mut self,
        items: impl IntoIterator<Item = (Lit, T)>,
        mut test: impl FnMut(&mut Self, T) -> Encoded<Lit>,
    ) -> Encoded<Lit> {
        let mut conjunction = self.open_conjunction();
        for (guard, item) in items {
            self.add_conjunct(&mut conjunction, guard, |this| test(this, item))?;
            if conjunction.is_false() {
                break;
            }
        }
        Ok(self.close_conjunction(conjunction))
    }

    /// `operation` on each alternative of `value`, merged.
    pub(super) fn map_alternatives(
        &mut self,
        value: &Sym,
        mut operation: impl FnMut(&mut Self, &Sym) -> Encoded<Sym>,
    ) -> Encoded<Sym> {
        let Sym::Choice(alternatives) = value else {
            return if *value == Sym::Undefined { Ok(Sym::Undefined) } else { operation(self, value) };
        };
        let mut results = Vec::with_capacity(alternatives.len());
        for (guard, alternative) in alternatives.iter() {
            results.push((*guard, self.under(*guard, |this| operation(this, alternative))?));
        }
        Ok(self.choice(results))
    }

    /// Like [`Self::map_alternatives`], for a test.
    pub(super) fn test_alternatives(
        &mut self,
        value: &Sym,
        mut test: impl FnMut(&mut Self, &Sym) -> Encoded<Lit>,
    ) -> Encoded<Lit> {
        let mut results = Vec::new();
        for (guard, alternative) in value.alternatives() {
            results.push((guard, self.under(guard, |this| test(this, alternative))?));
        }
        if !results.is_empty() && results.iter().all(|(_, truth)| *truth == results[0].1) {
            return Ok(results[0].1);
        }
        let chosen: Vec<Lit> = results.into_iter().map(|(guard, truth)| self.aig.and(guard, truth)).collect();
        Ok(self.aig.any(chosen))
    }
}
