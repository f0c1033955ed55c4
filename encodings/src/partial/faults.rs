//! The conditions under which evaluation fails or the encoding falls short.
//!
//! They are relative to the innermost [`Partial::isolated`], so a cached result can be used under
//! any path condition. Only the first fault counts: after it values are arbitrary.

use tlasym_tla::eval::Fault;

use super::{Encoded, Partial};
use crate::EncodeError;
use crate::aig::{Aig, Lit};
use crate::symbolic::Sym;

/// The most reasons for a refusal that are kept for the message.
const MAX_REFUSALS: usize = 16;

/// A way to fail.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Channel {
    /// The concrete evaluator fails too.
    Error,
    /// A variable is read before it has a value.
    Unset,
    /// A recursion goes deeper than it was unrolled.
    Depth,
    /// The clock is read past the value at which it saturates.
    Clock,
    /// The encoder cannot express the operation.
    Refused,
}

impl Channel {
    pub const ALL: [Channel; 5] =
        [Channel::Error, Channel::Unset, Channel::Depth, Channel::Clock, Channel::Refused];
}

/// When each [`Channel`] is the first fault.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Faults([Lit; 5]);

impl Faults {
    pub const NONE: Faults = Faults([Lit::FALSE; 5]);

    pub fn any(&self, aig: &mut Aig) -> Lit {
        if *self == Faults::NONE { Lit::FALSE } else { aig.any(self.0) }
    }
}

impl std::ops::Index<Channel> for Faults {
    type Output = Lit;

    fn index(&self, channel: Channel) -> &Lit {
        &self.0[channel as usize]
    }
}

impl std::ops::IndexMut<Channel> for Faults {
    fn index_mut(&mut self, channel: Channel) -> &mut Lit {
        &mut self.0[channel as usize]
    }
}

/// A conjunction being evaluated left to right: each part only where the earlier ones are true.
pub(super) struct Chain {
    parts: Vec<Lit>,
    /// The conjunction of the first `joined` parts. It is extended only when something needs it.
    prefix: Lit,
    joined: usize,
    outer_context: usize,
}

impl Chain {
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

    /// Starts a conjunction, which [`Self::link`] extends and [`Self::close`] ends.
    pub(super) fn chain(&self) -> Chain {
        Chain { parts: Vec::new(), prefix: Lit::TRUE, joined: 0, outer_context: self.context.len() }
    }

    /// Adds `guard => part` to a conjunction, and returns it.
    pub(super) fn link(
        &mut self,
        chain: &mut Chain,
        guard: Lit,
        part: impl FnOnce(&mut Self) -> Encoded<Lit>,
    ) -> Encoded<Lit> {
        let (truth, faults) = self.isolated(|this| this.under(guard, part))?;
        if faults != Faults::NONE {
            let reached = chain.reached(&mut self.aig);
            self.raise(reached, faults);
        }
        // Where a part fails the rest does not matter, and a certain failure ends the chain.
        let doomed = Channel::ALL.iter().any(|&channel| faults[channel] == Lit::TRUE);
        let holds = if doomed { Lit::FALSE } else { self.aig.implies(guard, truth) };
        if holds != Lit::TRUE {
            chain.parts.push(holds);
            self.context.push(holds);
        }
        Ok(holds)
    }

    /// The whole conjunction.
    pub(super) fn close(&mut self, chain: Chain) -> Lit {
        self.context.truncate(chain.outer_context);
        self.aig.all(chain.parts)
    }

    /// The conjunction of `test` over guarded items, left to right.
    pub(super) fn every<T>(
        &mut self,
        items: impl IntoIterator<Item = (Lit, T)>,
        mut test: impl FnMut(&mut Self, T) -> Encoded<Lit>,
    ) -> Encoded<Lit> {
        let mut chain = self.chain();
        for (guard, item) in items {
            self.link(&mut chain, guard, |this| test(this, item))?;
            if chain.is_false() {
                break;
            }
        }
        Ok(self.close(chain))
    }

    /// `operation` on each alternative of `value`, merged.
    pub(super) fn spread(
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

    /// Like [`Self::spread`], for a test.
    pub(super) fn spread_test(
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
