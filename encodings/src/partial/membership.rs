//! Membership, decided by the structure of the set wherever it has one.

use tlasym_tla::ir::{Builtin, ExprId, ExprKind};
use tlasym_tla::value::{Kind, Value};

use super::structure::construction;
use super::{Encoded, Partial};
use crate::aig::Lit;
use crate::symbolic::{Described, Env, Sym, SymMap, SymSet};

impl Partial<'_> {
    /// `element \in set`, as written.
    pub(super) fn is_in(&mut self, element: ExprId, set: ExprId, env: &Env) -> Encoded<Lit> {
        let site = self.program[element].span;
        let element = self.stored(element, env)?;
        // A bag is asked for one key at a time, and building its domain each time would be quadratic.
        if let (Some(key), ExprKind::Builtin(Builtin::Domain, function)) =
            (element.constant(), &self.program[set].kind)
            && let Sym::Map(map) = self.value(function[0], env)?
            && let Some(entry) = map.get(key)
            && map
                .entries
                .iter()
                .step_by(map.entries.len().max(2) - 1)
                .all(|end| end.key.kind() == key.kind())
        {
            return Ok(entry.present);
        }
        let set = self.structure(set, env)?;
        self.site = site;
        self.is_member(&element, &set)
    }

    /// `element \in set`: an error where the set has members and none of a kind to compare with.
    pub(super) fn is_member(&mut self, element: &Sym, set: &Sym) -> Encoded<Lit> {
        if *set == Sym::Undefined {
            return Ok(Lit::FALSE);
        }
        let set = self.require_set(set)?;
        if let (true, Sym::Set(listed), Sym::Map(_)) = (self.structural, &set, element) {
            let members: Vec<_> = listed.candidates().collect();
            let members: Vec<_> = members.iter().map(|(guard, member)| (*guard, member)).collect();
            if self.found_among(&members, element).is_some() {
                return Ok(Lit::TRUE);
            }
        }
        for (kind, guard) in self.kinds(element) {
            if kind != Kind::Model {
                let foreign = self.has_kind(&set, &|other| other != kind && other != Kind::Model)?;
                if foreign != Lit::FALSE {
                    let comparable = self.has_kind(&set, &|other| other == kind || other == Kind::Model)?;
                    let clash = self.aig.all([guard, foreign, !comparable]);
                    self.error_if(clash);
                }
            }
        }
        self.contains(&set, element)
    }

    /// Whether a set has a member of a wanted kind. A construction is judged by its form.
    fn has_kind(&mut self, set: &Sym, wanted: &dyn Fn(Kind) -> bool) -> Encoded<Lit> {
        let kind = match construction(set).as_deref() {
            Some(Described::Range(low, high)) if wanted(Kind::Number) => return self.at_most(low, high),
            Some(Described::Naturals | Described::Integers | Described::Reals | Described::Range(..)) => {
                Kind::Number
            }
            Some(Described::Strings) => Kind::Str,
            Some(Described::Subsets(_)) => Kind::Set,
            Some(Described::Sequences(_) | Described::Functions(..) | Described::Records(_)) => Kind::Map,
            Some(
                Described::Intersection(base, _)
                | Described::Difference(base, _)
                | Described::Filter(base, _),
            ) => {
                return self.has_kind(base, wanted);
            }
            Some(Described::Union(sets)) => {
                let none = sets.iter().map(|(guard, set)| (*guard, set));
                return Ok(!self.every(none, |this, set| Ok(!this.has_kind(set, wanted)?))?);
            }
            None => return self.has_listed_kind(set, wanted),
        };
        Ok(Lit::from(wanted(kind)))
    }

    fn has_listed_kind(&mut self, set: &Sym, wanted: &dyn Fn(Kind) -> bool) -> Encoded<Lit> {
        // Members are sorted by kind first, so the two ends often speak for all.
        let uniform = |first: &Value, last: &Value| first.kind() == last.kind();
        let mut guards = Vec::new();
        match set {
            Sym::Const(Value::Set(members)) => {
                let sample = match (members.first(), members.last()) {
                    (Some(first), Some(last)) if uniform(first, last) => &members[..1],
                    _ => &members[..],
                };
                return Ok(Lit::from(sample.iter().any(|member| wanted(member.kind()))));
            }
            Sym::Set(listed) => {
                let ends = listed.known.first().zip(listed.known.last());
                if !ends.is_some_and(|((first, _), (last, _))| uniform(first, last) && !wanted(first.kind()))
                {
                    guards.extend(
                        listed
                            .known
                            .iter()
                            .filter(|(value, _)| wanted(value.kind()))
                            .map(|(_, guard)| *guard),
                    );
                }
                for (guard, member) in &listed.open {
                    let kinds = self.kinds(member).into_iter().filter(|(kind, _)| wanted(*kind));
                    guards.extend(kinds.map(|(_, has)| self.aig.and(*guard, has)));
                }
            }
            _ => {}
        }
        Ok(self.aig.any(guards))
    }

    /// Whether `element` is in `set`. An element of a foreign kind is not.
    pub(super) fn contains(&mut self, set: &Sym, element: &Sym) -> Encoded<Lit> {
        self.poll()?;
        match (set, element) {
            (Sym::Const(Value::Set(members)), Sym::Const(value)) => Ok(Lit::from(members.contains(value))),
            (Sym::Choice(_), _) => self.test_alternatives(set, |this, set| this.contains(set, element)),
            (_, Sym::Choice(_) | Sym::Undefined) => {
                self.test_alternatives(element, |this, element| this.contains(set, element))
            }
            _ => match construction(set) {
                Some(described) => self.fits_construction(&described, element),
                None => {
                    let candidates = self.candidates(set)?;
                    self.is_candidate(element, &candidates)
                }
            },
        }
    }

    /// Whether `element` is one of the candidates whose guard is true.
    pub(super) fn is_candidate(&mut self, element: &Sym, set: &SymSet) -> Encoded<Lit> {
        self.test_alternatives(element, |this, element| {
            let mut matches = Vec::new();
            let known = match element.constant() {
                Some(value) => {
                    matches.push(set.guard_of(value));
                    &[][..]
                }
                None => &set.known[..],
            };
            let known = known.iter().map(|(value, guard)| (*guard, Sym::Const(value.clone())));
            for (guard, candidate) in known.chain(set.open.iter().cloned()) {
                let same = this.under(guard, |this| this.same(element, &candidate))?;
                matches.push(this.aig.and(guard, same));
            }
            Ok(this.aig.any(matches))
        })
    }

    /// `subset \subseteq set`.
    pub(super) fn is_subset(&mut self, subset: &Sym, set: &Sym) -> Encoded<Lit> {
        let set = self.require_set(set)?;
        if let (Some(Described::Subsets(inner)), Some(Described::Subsets(outer))) =
            (construction(subset).as_deref(), construction(&set).as_deref())
        {
            return self.is_subset(inner, outer);
        }
        let members = self.candidates(subset)?;
        self.every(members.candidates(), |this, member| this.contains(&set, &member))
    }

    fn fits_construction(&mut self, set: &Described, element: &Sym) -> Encoded<Lit> {
        let map = match (set, element) {
            (Described::Sequences(_) | Described::Records(_), Sym::Table(_)) => Some(self.entries(element)),
            _ => SymMap::of(element),
        };
        match (set, map) {
            (Described::Functions(domain, range), None) if let Sym::Table(rows) = element => {
                let keys = self.keys_of(rows);
                let shaped = self.same(&keys, domain)?;
                let values = rows.iter().map(|row| (row.present, &row.value));
                self.both(shaped, |this| this.every(values, |this, value| this.contains(range, value)))
            }
            (Described::Strings, _) => Ok(Lit::from(element.kind() == Some(Kind::Str))),
            (Described::Reals, _) => Ok(Lit::from(
                element.kind() == Some(Kind::Number) && element.constant() != Some(&Value::Infinity),
            )),
            (Described::Integers, _) => Ok(self.is_integer(element)),
            (Described::Naturals, _) => self.is_integer_between(element, &Sym::int(0), None),
            (Described::Range(low, high), _) => self.is_integer_between(element, low, Some(high)),
            (Described::Subsets(base), _) if element.kind() == Some(Kind::Set) => {
                self.is_subset(element, base)
            }
            (Described::Sequences(items), Some(map)) => {
                let shaped = self.is_sequence(&map);
                self.both(shaped, |this| this.values_within(&map, |_| Some(items)))
            }
            (Described::Functions(domain, range), Some(map)) => {
                let keys = self.domain(element)?;
                let shaped = self.same(&keys, domain)?;
                self.both(shaped, |this| this.values_within(&map, |_| Some(range)))
            }
            (Described::Records(fields), Some(map)) => {
                let present =
                    fields.iter().map(|(key, _)| map.get(key).map_or(Lit::FALSE, |entry| entry.present));
                let shaped = self.aig.all(present);
                let set_of = |key: &Value| fields.iter().find(|(field, _)| field == key).map(|(_, set)| set);
                self.both(shaped, |this| this.values_within(&map, set_of))
            }
            (Described::Union(sets), _) => {
                let sets = sets.iter().map(|(guard, set)| (*guard, set));
                Ok(!self.every(sets, |this, set| Ok(!this.contains(set, element)?))?)
            }
            (Described::Intersection(a, b), _) => {
                let first = self.contains(a, element)?;
                self.both(first, |this| this.contains(b, element))
            }
            (Described::Difference(a, b), _) => {
                let first = self.contains(a, element)?;
                self.both(first, |this| Ok(!this.contains(b, element)?))
            }
            (Described::Filter(base, predicate), _) => {
                let first = self.contains(base, element)?;
                self.both(first, |this| this.passes(predicate, element))
            }
            _ => Ok(Lit::FALSE),
        }
    }

    /// `first /\ second`, where `second` is evaluated only if `first` may be true.
    pub(super) fn both(
        &mut self,
        first: Lit,
        second: impl FnOnce(&mut Self) -> Encoded<Lit>,
    ) -> Encoded<Lit> {
        if first == Lit::FALSE {
            return Ok(first);
        }
        let second = self.under(first, second)?;
        Ok(self.aig.and(first, second))
    }

    /// Whether each key that is present has a set, and its value is in that set.
    fn values_within<'s>(
        &mut self,
        map: &SymMap,
        set_of: impl Fn(&Value) -> Option<&'s Sym>,
    ) -> Encoded<Lit> {
        self.every(map.entries.iter().map(|entry| (entry.present, entry)), |this, entry| {
            match set_of(&entry.key) {
                Some(set) => this.contains(set, &entry.value),
                None => Ok(Lit::FALSE),
            }
        })
    }

    fn is_integer(&mut self, element: &Sym) -> Lit {
        match element {
            Sym::Number(number) => self.build().is_integer(number),
            _ => Lit::from(matches!(element, Sym::Const(Value::Int(_)))),
        }
    }

    fn is_integer_between(&mut self, element: &Sym, low: &Sym, high: Option<&Sym>) -> Encoded<Lit> {
        let integer = self.is_integer(element);
        self.both(integer, |this| {
            let above = this.at_most(low, element)?;
            this.both(above, |this| high.map_or(Ok(Lit::TRUE), |high| this.at_most(element, high)))
        })
    }
}
