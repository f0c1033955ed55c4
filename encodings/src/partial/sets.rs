//! Operations on sets that are listed as guarded candidates.

use std::rc::Rc;

use tlasym_tla::ir::Builtin;
use tlasym_tla::value::{Kind, Value};

use super::tables::MAX_MEMBER_CASES;
use super::{Encoded, Partial};
use crate::aig::Lit;
use crate::symbolic::{Described, Sym, SymSet};

/// A union with fewer slots of a form than this keeps them. One with more splits those that have far fewer
/// values than there are slots, so that unions of copies cannot double a small set in each step.
const CROWDED_SLOTS: u64 = 32;

impl Partial<'_> {
    /// The set of the members whose guard is true.
    pub(super) fn collect(&mut self, members: Vec<(Lit, Sym)>) -> Encoded<Sym> {
        self.collect_splitting(members, |this, member| !this.takes_slot(member))
    }

    /// The same, with a constant candidate for each value of the members that `splits` names.
    fn collect_splitting(
        &mut self,
        members: Vec<(Lit, Sym)>,
        splits: impl Fn(&Self, &Sym) -> bool,
    ) -> Encoded<Sym> {
        let (mut known, mut open) = (Vec::new(), indexmap::IndexMap::<Sym, Lit>::new());
        for (outer, member) in members {
            for (inner, member) in member.alternatives() {
                let guard = self.aig.and(outer, inner);
                match member {
                    _ if guard == Lit::FALSE => {}
                    Sym::Const(value) => known.push((value.clone(), guard)),
                    _ if self.terms.is_none() && splits(self, member) => {
                        let cases = self.under(guard, |this| this.cases(member))?;
                        known.extend(
                            cases.into_iter().map(|(case, value)| (value, self.aig.and(guard, case))),
                        );
                    }
                    _ => {
                        let belongs = open.entry(member.clone()).or_insert(Lit::FALSE);
                        *belongs = self.aig.or(*belongs, guard);
                    }
                }
            }
        }
        let open = open.into_iter().map(|(member, guard)| (guard, member)).collect();
        Ok(Sym::set(SymSet { known: self.build().gather(known), open }))
    }

    /// The candidates of any set. Anything else is an error.
    pub fn candidates(&mut self, set: &Sym) -> Encoded<Rc<SymSet>> {
        let listed = match set {
            Sym::Choice(_) => {
                let mut sets = Vec::new();
                for (guard, set) in set.alternatives() {
                    let listed = self.under(guard, |this| this.candidates(set))?;
                    if set.kind() == Some(Kind::Set) {
                        sets.push((guard, Sym::Set(listed)));
                    }
                }
                self.build().merge_sets(&sets)
            }
            Sym::Const(lazy @ Value::Lazy(_))
                if lazy.size().is_none_or(|size| size > super::structure::MAX_LISTED.into()) =>
            {
                self.refuse(&format!("the set {} is too large to list", lazy.brief()))
            }
            Sym::Const(lazy @ Value::Lazy(_)) => self.folded(lazy.elements().map(Value::Set))?,
            Sym::Described(described) => self.list(described)?,
            Sym::Const(Value::Set(_)) | Sym::Set(_) | Sym::Undefined => set.clone(),
            _ => self.error(),
        };
        Ok(SymSet::of(&listed).unwrap_or_default())
    }

    /// The same value with a finite set listed and an infinite one in normal form, as it must be inside another value or a state.
    pub fn normalised(&mut self, value: Sym) -> Encoded<Sym> {
        if !value.alternatives().any(|(_, value)| value.is_unlisted()) {
            return Ok(value);
        }
        self.map_alternatives(&value, |this, value| match value {
            Sym::Const(set) if set.size().is_none() => this.folded(set.clone().listed()),
            _ if value.is_unlisted() => Ok(Sym::set(Rc::unwrap_or_clone(this.candidates(value)?))),
            _ => Ok(value.clone()),
        })
    }

    /// Candidates that are all constants.
    pub(super) fn constant_candidates(&mut self, set: &SymSet) -> Encoded<Vec<(Value, Lit)>> {
        let mut known = set.known.clone();
        if set.open.is_empty() {
            return Ok(known);
        }
        for (guard, member) in &set.open {
            let cases = self.under(*guard, |this| this.cases(member))?;
            known.extend(cases.into_iter().map(|(case, value)| (value, self.aig.and(*guard, case))));
        }
        Ok(self.build().gather(known))
    }

    /// Union, intersection or difference.
    pub(super) fn combine(&mut self, operator: Builtin, a: &Sym, b: &Sym) -> Encoded<Sym> {
        let (a, b) = (self.require_set(a)?, self.require_set(b)?);
        match operator {
            Builtin::Union if a.is_unlisted() || b.is_unlisted() => {
                Ok(Sym::described(Described::Union(vec![(Lit::TRUE, a), (Lit::TRUE, b)])))
            }
            Builtin::Union => {
                let (a, b) = (self.candidates(&a)?, self.candidates(&b)?);
                self.unite(&[(Lit::TRUE, a), (Lit::TRUE, b)])
            }
            Builtin::Intersection if a.is_unlisted() && b.is_unlisted() => {
                Ok(Sym::described(Described::Intersection(a, b)))
            }
            Builtin::Intersection if a.is_unlisted() => {
                self.keep(&b, |this, member| this.contains(&a, member))
            }
            Builtin::Intersection => self.keep(&a, |this, member| this.contains(&b, member)),
            _ if a.is_unlisted() => Ok(Sym::described(Described::Difference(a, b))),
            _ => self.keep(&a, |this, member| Ok(!this.contains(&b, member)?)),
        }
    }

    /// `value` as one set, listed or not. Anything else is an error.
    pub(super) fn require_set(&mut self, value: &Sym) -> Encoded<Sym> {
        if value.kind() == Some(Kind::Set) {
            return Ok(value.clone());
        }
        let (sets, others): (Vec<_>, Vec<_>) =
            value.alternatives().partition(|(_, value)| value.kind() == Some(Kind::Set));
        let wrong = self.aig.any(others.iter().map(|(guard, _)| *guard));
        self.error_if(wrong);
        let sets: Vec<_> = sets.into_iter().map(|(guard, set)| (guard, set.clone())).collect();
        Ok(self.build().merge_sets(&sets))
    }

    /// The union of the sets whose guard is true.
    pub(super) fn unite(&mut self, sets: &[(Lit, Rc<SymSet>)]) -> Encoded<Sym> {
        let mut members = Vec::new();
        for (outer, set) in sets {
            self.poll()?;
            members.extend(set.candidates().map(|(inner, member)| (self.aig.and(*outer, inner), member)));
        }
        if !self.structural {
            return self.collect(members);
        }
        let mut slots = rustc_hash::FxHashMap::<u64, u64>::default();
        for (_, member) in members.iter().filter(|(_, member)| member.constant().is_none()) {
            *slots.entry(member.form()).or_default() += 1;
        }
        self.collect_splitting(members, |_, member| {
            let count = slots.get(&member.form()).copied().unwrap_or(0);
            count >= CROWDED_SLOTS && member.case_count() <= MAX_MEMBER_CASES.min(count / 2)
        })
    }

    /// The members of `set` that pass `test`.
    pub(super) fn keep(
        &mut self,
        set: &Sym,
        mut test: impl FnMut(&mut Self, &Sym) -> Encoded<Lit>,
    ) -> Encoded<Sym> {
        let mut kept = SymSet::default();
        for (guard, member) in self.candidates(set)?.candidates() {
            let passes = self.under(guard, |this| test(this, &member))?;
            match (self.aig.and(guard, passes), member) {
                (guard, Sym::Const(value)) if kept.known.last().is_none_or(|(last, _)| *last < value) => {
                    kept.known.push((value, guard));
                }
                other => kept.open.push(other),
            }
        }
        Ok(Sym::set(kept))
    }

    pub(super) fn big_union(&mut self, sets: &Sym) -> Encoded<Sym> {
        let mut parts = Vec::new();
        for (guard, set) in self.candidates(sets)?.candidates() {
            parts.push((guard, self.under(guard, |this| this.candidates(&set))?));
        }
        self.unite(&parts)
    }

    /// The candidates, with a guard true for only the first of equal ones.
    pub(super) fn distinct(&mut self, set: &SymSet) -> Encoded<Vec<(Lit, Sym)>> {
        let mut earlier = SymSet { known: set.known.clone(), open: Vec::new() };
        let mut distinct: Vec<_> = earlier.candidates().collect();
        for (guard, member) in &set.open {
            let repeated = self.under(*guard, |this| this.is_candidate(member, &earlier))?;
            distinct.push((self.aig.and(*guard, !repeated), member.clone()));
            earlier.open.push((*guard, member.clone()));
        }
        Ok(distinct)
    }

    pub(super) fn cardinality(&mut self, set: &Sym) -> Encoded<Sym> {
        let candidates = self.candidates(set)?;
        let guards: Vec<Lit> = self.distinct(&candidates)?.into_iter().map(|(guard, _)| guard).collect();
        self.count(&guards)
    }
}
