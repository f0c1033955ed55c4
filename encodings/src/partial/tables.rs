//! Functions whose keys are symbolic, such as a bag of messages.
//!
//! A key is compared with each row, field by field. The rows that are present have different keys, so
//! at most one matches: an operation that adds a row makes it absent where its key is there already.
//! A key that was picked from the rows needs no comparing.

use std::rc::Rc;

use tlasym_tla::ir::Builtin;
use tlasym_tla::value::Kind;

use super::{Encoded, Partial};
use crate::aig::Lit;
use crate::symbolic::{Entry, Row, Sym, SymSet};

/// A member or key with at most this many possible values becomes one constant for each, unless it has parts and
/// the encoding is structural. Constants need no comparing with each other, but there are more of them.
pub(super) const MAX_MEMBER_CASES: u64 = 256;
/// `\E` over at most this many constant records of one form takes each as an action of its own. That keeps
/// their fields constant, at a copy of the action for each.
const MAX_SEPARATE_RECORDS: usize = 8;

/// The rows that a key may name, each with when it is present and does.
pub(super) type Matches = Vec<(Lit, usize)>;

/// Where a picked value came from.
#[derive(Debug)]
pub(crate) struct Origin {
    /// When a candidate that belongs is selected.
    valid: Lit,
    /// Each candidate: when it is selected, its guard, and itself.
    sources: Vec<(Lit, Lit, Sym)>,
}

impl Partial<'_> {
    /// Whether a member or key is kept whole, and not split into the constants that it may be.
    pub(super) fn takes_slot(&self, value: &Sym) -> bool {
        let has_parts = value.alternatives().any(|(_, it)| matches!(it.kind(), Some(Kind::Map | Kind::Set)));
        if self.structural && has_parts {
            value.constant().is_none()
        } else {
            value.case_count() > MAX_MEMBER_CASES
        }
    }

    /// The members of a set for an action to take: one pick from the records of each form, and the others
    /// one by one.
    pub(super) fn receivable(&mut self, set: &SymSet) -> Vec<(Lit, Sym)> {
        let mut forms: indexmap::IndexMap<u64, Vec<(Lit, Sym)>> = indexmap::IndexMap::new();
        set.candidates().for_each(|candidate| forms.entry(candidate.1.form()).or_default().push(candidate));
        let mut options = Vec::new();
        for group in forms.into_values() {
            let has_slot = group.iter().any(|(_, member)| member.constant().is_none());
            let varies = group.iter().any(|(guard, _)| *guard != Lit::TRUE);
            let is_crowd = varies && group.len() > MAX_SEPARATE_RECORDS;
            if group.len() == 1 || group[0].1.kind() != Some(Kind::Map) || !(has_slot || is_crowd) {
                options.extend(group);
                continue;
            }
            let selected = self.selector(group.len());
            let (valid, picked) = self.pick_selected(&selected, &group);
            let sources =
                selected.into_iter().zip(group).map(|(when, (guard, member))| (when, guard, member));
            self.origins.insert(picked.clone(), Rc::new(Origin { valid, sources: sources.collect() }));
            options.push((valid, picked));
        }
        options
    }

    /// Which of `candidates` that belong is `key`, if the path condition shows that it is one of them.
    pub(super) fn found_among(&mut self, candidates: &[(Lit, &Sym)], key: &Sym) -> Option<Matches> {
        if let Some(at) = candidates.iter().position(|(_, candidate)| *candidate == key)
            && self.is_given(candidates[at].0)
        {
            return Some(vec![(Lit::TRUE, at)]);
        }
        let origin = self.origins.get(key)?.clone();
        let place = |(when, guard, member): &(Lit, Lit, Sym)| {
            Some((*when, candidates.iter().position(|candidate| *candidate == (*guard, member))?))
        };
        origin.sources.iter().map(place).collect::<Option<_>>().filter(|_| self.is_given(origin.valid))
    }

    /// The rows of any function. Anything else is an error.
    pub(super) fn rows(&mut self, function: &Sym) -> Rc<Vec<Row>> {
        Row::all_of(&self.require_map(function))
    }

    /// The rows that `key` may name, and when it names one.
    pub(super) fn matches(&mut self, rows: &[Row], key: &Sym) -> Encoded<(Matches, Lit)> {
        let keys: Vec<_> = rows.iter().map(|row| (row.present, &row.key)).collect();
        if let Some(matches) = self.found_among(&keys, key) {
            return Ok((matches, Lit::TRUE));
        }
        let mut matches = Vec::new();
        for (at, row) in rows.iter().enumerate() {
            matches.push((self.both(row.present, |this| this.same(key, &row.key))?, at));
        }
        matches.retain(|(named, _)| *named != Lit::FALSE);
        let found = self.aig.any(matches.iter().map(|(named, _)| *named));
        Ok((matches, found))
    }

    /// When a row has `key`, and its value.
    pub(super) fn look_up(&mut self, rows: &[Row], key: &Sym) -> Encoded<(Lit, Sym)> {
        let (matches, found) = self.matches(rows, key)?;
        Ok((
            found,
            self.choice(matches.into_iter().map(|(named, at)| (named, rows[at].value.clone())).collect()),
        ))
    }

    pub(super) fn keys_of(&mut self, rows: &[Row]) -> Sym {
        let constant = |row: &Row| Some((row.key.constant()?.clone(), row.present));
        let known = self.build().gather(rows.iter().filter_map(constant).collect());
        let open = rows.iter().filter(|row| row.key.constant().is_none());
        Sym::set(SymSet { known, open: open.map(|row| (row.present, row.key.clone())).collect() })
    }

    /// The rows of `a` and then those of `b` with other keys. Where both have a key, its value is that of
    /// `a`, or with `adds` the sum.
    pub(super) fn join_tables(&mut self, a: &Sym, b: &Sym, adds: bool) -> Encoded<Sym> {
        let (a, b) = (self.rows(a), self.rows(b));
        let mut rows = a.to_vec();
        for new in b.iter() {
            let (matches, found) = self.under(new.present, |this| this.matches(&a, &new.key))?;
            for (named, at) in matches.into_iter().filter(|_| adds) {
                let both = self.aig.and(named, new.present);
                let sum = self.under(both, |this| this.arithmetic(Builtin::Add, &a[at].value, &new.value))?;
                rows[at].value = self.build().ite(both, sum, rows[at].value.clone());
            }
            rows.push(Row { present: self.aig.and(new.present, !found), ..new.clone() });
        }
        Ok(Sym::table(rows))
    }

    /// `a (-) b`. A row whose count runs out stays in its slot, absent.
    pub(super) fn subtract_table(&mut self, a: &Sym, b: &Sym) -> Encoded<Sym> {
        let (a, b) = (self.rows(a), self.rows(b));
        let mut rows = a.to_vec();
        for removed in b.iter() {
            let (matches, _) = self.under(removed.present, |this| this.matches(&a, &removed.key))?;
            for (named, at) in matches {
                let both = self.aig.and(named, removed.present);
                let (rest, remains) = self.under(both, |this| {
                    let rest = this.arithmetic(Builtin::Subtract, &a[at].value, &removed.value)?;
                    Ok((rest.clone(), this.at_most(&Sym::int(1), &rest)?))
                })?;
                let (lowered, spent) = (self.aig.and(both, remains), self.aig.and(both, !remains));
                let rest = self.positive_part(&rest);
                rows[at].value = self.build().ite(lowered, rest, rows[at].value.clone());
                rows[at].present = self.aig.and(rows[at].present, !spent);
            }
        }
        Ok(Sym::table(rows))
    }

    /// Whether two functions, one of them a table, are the same.
    pub(super) fn same_tables(&mut self, a: &Sym, b: &Sym) -> Encoded<Lit> {
        let (a, b) = (self.rows(a), self.rows(b));
        let within = self.every(a.iter().map(|row| (row.present, row)), |this, row| {
            let (found, value) = this.look_up(&b, &row.key)?;
            this.both(found, |this| this.same(&row.value, &value))
        })?;
        self.both(within, |this| {
            this.every(b.iter().map(|row| (row.present, row)), |this, row| Ok(this.matches(&a, &row.key)?.1))
        })
    }

    /// The same function with constant keys, for an operation that has no form for tables.
    pub(super) fn with_constant_keys(&mut self, rows: &[Row]) -> Encoded<Sym> {
        let mut by_key = std::collections::BTreeMap::<_, Vec<(Lit, Sym)>>::new();
        for row in rows {
            for (case, key) in self.under(row.present, |this| this.cases(&row.key))? {
                by_key.entry(key).or_default().push((self.aig.and(row.present, case), row.value.clone()));
            }
        }
        let entry = |(key, values): (_, Vec<(Lit, Sym)>)| Entry {
            key,
            present: self.aig.any(values.iter().map(|(guard, _)| *guard)),
            value: self.choice(values),
        };
        Ok(Sym::map(by_key.into_iter().map(entry).collect(), false))
    }
}
