//! The normal order of values, which `CHOOSE` and the folds over sets go by.
//!
//! Sets and maps are ordered by size, then by the first member or key that only one has, and maps
//! then by their values. That is decided part by part, with no split into whole values.

use std::collections::BTreeSet;

use tlasym_tla::value::{Kind, Value};

use super::cases::MAX_CASES;
use super::{Encoded, Partial};
use crate::aig::Lit;
use crate::symbolic::{Channel, Faults, Sym, SymMap, SymSet};

impl Partial<'_> {
    /// Whether `a` comes strictly before `b`.
    fn precedes(&mut self, a: &Sym, b: &Sym) -> Encoded<Lit> {
        self.test_alternatives(a, |this, a| this.test_alternatives(b, |this, b| this.precedes_plain(a, b)))
    }

    fn precedes_plain(&mut self, a: &Sym, b: &Sym) -> Encoded<Lit> {
        if a.kind() != b.kind() {
            return Ok(Lit::from(a.kind() < b.kind()));
        }
        if a.kind() == Some(Kind::Number) {
            return Ok(!self.at_most(b, a)?);
        }
        if a.constant().is_none() || b.constant().is_none() {
            if let (Some(x), Some(y)) = (SymMap::of(a), SymMap::of(b)) {
                return self.map_precedes(&x, &y);
            }
            if let (Some(x), Some(y)) = (SymSet::of(a), SymSet::of(b)) {
                return self.set_precedes(&x, &y, Lit::FALSE);
            }
        }
        let result = self.by_cases(&[a.clone(), b.clone()], |_, pair| Ok(Value::Bool(pair[0] < pair[1])))?;
        self.truth(&result)
    }

    fn map_precedes(&mut self, a: &SymMap, b: &SymMap) -> Encoded<Lit> {
        let keys = |map: &SymMap| SymSet {
            known: map.entries.iter().map(|entry| (entry.key.clone(), entry.present)).collect(),
            open: Vec::new(),
        };
        let mut before = Lit::FALSE;
        for (x, y) in a.entries.iter().rev().filter_map(|x| Some((x, b.get(&x.key)?))) {
            let both = self.aig.and(x.present, y.present);
            let (tied, less) = self.under(both, |this| {
                Ok((this.same(&x.value, &y.value)?, this.precedes(&x.value, &y.value)?))
            })?;
            let decides = self.aig.and(both, !tied);
            before = self.aig.ite(decides, less, before);
        }
        self.set_precedes(&keys(a), &keys(b), before)
    }

    /// Whether `a` comes before `b`, or where they are equal, `if_tied`.
    fn set_precedes(&mut self, a: &SymSet, b: &SymSet, if_tied: Lit) -> Encoded<Lit> {
        let mut before = if_tied;
        if a.open.is_empty() && b.open.is_empty() {
            let members: BTreeSet<_> = a.known.iter().chain(&b.known).map(|(member, _)| member).collect();
            for member in members.into_iter().rev() {
                let differ = self.aig.xor(a.guard_of(member), b.guard_of(member));
                before = self.aig.ite(differ, a.guard_of(member), before);
            }
        } else {
            let [only_a, only_b] = [(a, b), (b, a)].map(|(set, other)| {
                let own = Sym::set(set.clone());
                let own = self.keep(&own, |this, member| Ok(!this.is_candidate(member, other)?))?;
                self.candidates(&own)
            });
            let (only_a, only_b) = (only_a?, only_b?);
            let is_least =
                |this: &mut Self, x: &Sym| this.every(only_b.candidates(), |this, y| this.precedes(x, &y));
            let has_least = !self.every(only_a.candidates(), |this, x| Ok(!is_least(this, &x)?))?;
            let differ = self.aig.any(only_a.candidates().map(|(guard, _)| guard));
            before = self.aig.ite(differ, has_least, before);
        }
        let sizes = [self.cardinality(&Sym::set(a.clone()))?, self.cardinality(&Sym::set(b.clone()))?];
        let (at_most, at_least) = (self.at_most(&sizes[0], &sizes[1])?, self.at_most(&sizes[1], &sizes[0])?);
        let wins = self.aig.or(!at_least, before);
        Ok(self.aig.and(at_most, wins))
    }

    /// Whether the members have so few values that constants, which are in order already, cost less than
    /// comparing them.
    pub(super) fn orders_as_constants(&self, set: &SymSet) -> bool {
        let cases = set.open.iter().map(|(_, member)| member.case_count()).fold(0, u64::saturating_add);
        let pairs = (set.len() * set.len()) as u64;
        let few = if self.structural { pairs } else { MAX_CASES.min(8 * pairs).max(512) };
        cases <= few && (cases == 0 || self.terms.is_none())
    }

    /// The distinct members of a set in order.
    pub(super) fn in_order(&mut self, set: &SymSet) -> Encoded<Vec<(Lit, Sym)>> {
        if self.orders_as_constants(set) {
            let constants = self.constant_candidates(set)?.into_iter();
            return Ok(constants.map(|(value, guard)| (guard, Sym::Const(value))).collect());
        }
        // Insertion sort as a network, with the absent candidates last.
        let mut sorted = self.distinct(set)?;
        for end in set.known.len()..sorted.len() {
            for at in (0..end).rev() {
                let ((first_in, first), (second_in, second)) = (sorted[at].clone(), sorted[at + 1].clone());
                let both = self.aig.and(first_in, second_in);
                let less = self.under(both, |this| this.precedes(&second, &first))?;
                let displaced = self.aig.or(!first_in, less);
                let swap = self.aig.and(second_in, displaced);
                sorted[at] =
                    (self.aig.or(first_in, second_in), self.build().ite(swap, second.clone(), first.clone()));
                sorted[at + 1] = (both, self.build().ite(swap, first, second));
            }
        }
        Ok(sorted)
    }

    /// The first member in order that passes `test`, by one scan. As in the evaluator, a failure of the test
    /// counts only if no earlier member passes or fails.
    pub(super) fn least_passing(
        &mut self,
        set: &SymSet,
        mut test: impl FnMut(&mut Self, &Sym) -> Encoded<Lit>,
    ) -> Encoded<Sym> {
        let (mut found, mut least, mut its_faults) = (Lit::FALSE, Sym::Undefined, Faults::NONE);
        for (guard, member) in set.candidates() {
            let (passes, faults) = self.isolated(|this| this.both(guard, |this| test(this, &member)))?;
            let fails = faults.any(&mut self.aig);
            let stops = self.aig.or(passes, fails);
            let contested = self.aig.and(stops, found);
            let less = self.both(contested, |this| this.precedes(&member, &least))?;
            let leads = self.aig.ite(found, less, stops);
            for channel in Channel::ALL {
                its_faults[channel] = self.aig.ite(leads, faults[channel], its_faults[channel]);
            }
            (found, least) = (self.aig.or(found, stops), self.build().ite(leads, member, least));
        }
        self.raise(Lit::TRUE, its_faults);
        self.error_if(!found);
        Ok(least)
    }
}
