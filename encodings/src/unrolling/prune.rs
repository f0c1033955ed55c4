//! Taking out of a symbolic state what no run can put there.
//!
//! Evaluation keeps every case that it cannot rule out by its form: a term that no server has reached
//! yet, a reply to a request that is not yet sent, a log as long as two logs together. Left in, they
//! multiply with each step. So the solver is asked about each case when it first appears in a *place*,
//! and a case is dropped only if it is refuted. One that was met before, or is too hard, stays.

use std::hash::{BuildHasher, Hash};
use std::rc::Rc;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use tlasym_tla::value::Value;

use super::prover::Prover;
use super::{Moment, Session};
use crate::aig::Lit;
use crate::partial::Encoded;
use crate::symbolic::{Entry, Row, Sym, SymSet};

/// The conflicts for one case, and how many cases of a state may use them up before the rest is kept
/// unasked. More gives smaller states, later.
const CONFLICTS: u32 = 200;
const HARD_CASES: usize = 8;
/// The conflicts for one case of a state that has grown by half. Growth like that must not go on.
const CONFLICTS_WHEN_STEEP: u32 = 10_000;

/// A hash of the way from a variable to a case. Places that differ only in a process are one, since what
/// one process can hold the others mostly can. That decides what is asked, never what is true.
type Place = u64;

fn within(place: Place, step: impl Hash) -> Place {
    FxBuildHasher.hash_one((place, step))
}

/// A hash of a key or member that does not tell model values apart.
fn outline(value: &Value) -> u64 {
    match value {
        Value::Model(_) => 0,
        Value::Map(map) => {
            map.iter().fold(1, |hash, (key, value)| within(hash, (outline(key), outline(value))))
        }
        Value::Set(set) => set.iter().fold(2, |hash, member| within(hash, outline(member))),
        _ => within(3, value),
    }
}

/// What is remembered of the states at one point of each step.
#[derive(Debug, Default)]
pub struct Pruner {
    /// The places that are not asked about again.
    kept: FxHashSet<Place>,
    /// The cases of the last state.
    size: usize,
}

impl Session<'_> {
    /// The same state in every run that meets the assumptions, with fewer cases.
    pub fn prune(&mut self, state: Moment, pruner: &mut Pruner) -> Encoded<Moment> {
        let (aig, Prover::Sat(cnf), true) =
            (&mut self.partial.aig, &mut self.prover, self.partial.structural)
        else {
            return Ok(state);
        };
        let (mut doubts, mut size) = (IndexMap::<Place, Lit, FxBuildHasher>::default(), 0);
        rewrite(&state, |place, enclosing, case| {
            size += 1;
            if !pruner.kept.contains(&place) {
                let here = enclosing.iter().fold(case, |all, &guard| aig.and(all, guard));
                let anywhere = doubts.entry(place).or_insert(Lit::FALSE);
                *anywhere = aig.or(*anywhere, here);
            }
            true
        });
        let is_steep = 2 * size > 3 * std::mem::replace(&mut pruner.size, size);
        let conflicts = if is_steep { CONFLICTS_WHEN_STEEP } else { CONFLICTS };
        cnf.literals(aig, &doubts.values().copied().collect::<Vec<_>>());
        let (mut refuted, mut hard) = (FxHashSet::default(), 0);
        for (&place, &case) in &doubts {
            if pruner.kept.contains(&place) || hard == HARD_CASES {
                continue;
            }
            match cnf.solve_limited(aig, &[case], conflicts)? {
                Some(true) => pruner
                    .kept
                    .extend(doubts.iter().filter(|(_, case)| cnf.value(**case)).map(|(place, _)| place)),
                Some(false) => {
                    cnf.assert(aig, !case);
                    refuted.insert(place);
                }
                None => {
                    hard += 1;
                    pruner.kept.insert(place);
                }
            }
        }
        if refuted.is_empty() {
            return Ok(state);
        }
        Ok(Moment(self.partial.frame(rewrite(&state, |place, _, _| !refuted.contains(&place)))))
    }
}

/// The values of `state` without the cases that `may_be` rules out, given the place of each, the guards
/// that enclose it and its own.
fn rewrite(state: &Moment, may_be: impl FnMut(Place, &[Lit], Lit) -> bool) -> Vec<Option<Sym>> {
    let mut rewriter = Rewriter { enclosing: Vec::new(), may_be };
    let values = state.0.values.iter().zip(0..);
    values.map(|(value, variable)| Some(rewriter.value(value.as_ref()?, variable))).collect()
}

struct Rewriter<F> {
    enclosing: Vec<Lit>,
    may_be: F,
}

impl<F: FnMut(Place, &[Lit], Lit) -> bool> Rewriter<F> {
    fn value(&mut self, value: &Sym, place: Place) -> Sym {
        let new = match value {
            Sym::Bool(lit) => Sym::bool(self.guard(*lit, place)),
            Sym::Choice(alternatives) => self.choice(alternatives, place),
            Sym::Map(map) => {
                let entry = |entry: &Entry| {
                    let place = within(place, outline(&entry.key));
                    let present = self.guard(entry.present, within(place, "key"));
                    Entry { key: entry.key.clone(), present, value: self.under(present, &entry.value, place) }
                };
                Sym::map(map.entries.iter().map(entry).collect(), map.sequence)
            }
            Sym::Set(set) => {
                let known = |(member, guard): &(Value, Lit)| {
                    (member.clone(), self.guard(*guard, within(place, outline(member))))
                };
                let (known, mut forms) = (set.known.iter().map(known).collect(), FxHashMap::default());
                let open =
                    set.open.iter().map(|(guard, member)| self.slot(*guard, member, place, &mut forms));
                Sym::set(SymSet { known, open: open.collect() })
            }
            Sym::Table(rows) => {
                let mut forms = FxHashMap::default();
                let row = |row: &Row| {
                    let (present, key) = self.slot(row.present, &row.key, place, &mut forms);
                    let value = self.under(present, &row.value, within(place, (row.key.form(), "value")));
                    Row { present, key, value }
                };
                Sym::table(rows.iter().map(row).collect())
            }
            _ => return value.clone(),
        };
        // What is shared compares in constant time.
        if new == *value { value.clone() } else { new }
    }

    fn choice(&mut self, alternatives: &[(Lit, Sym)], place: Place) -> Sym {
        let mut left = Vec::new();
        for (guard, alternative) in alternatives {
            let case = within(place, (alternative.kind().map(|kind| kind as u8), alternative.constant()));
            if (self.may_be)(case, &self.enclosing, *guard) {
                left.push((*guard, self.under(*guard, alternative, place)));
            }
        }
        match left.len() {
            0 | 1 => left.pop().map_or(Sym::Undefined, |(_, only)| only),
            _ => Sym::Choice(Rc::new(left)),
        }
    }

    /// A member or key and its guard. `forms` counts the slots of each form so far.
    fn slot(&mut self, guard: Lit, key: &Sym, place: Place, forms: &mut FxHashMap<u64, u64>) -> (Lit, Sym) {
        let form = key.constant().map_or_else(|| key.form(), outline);
        let number = forms.entry(form).or_default();
        *number += u64::from(key.constant().is_none());
        let guard = self.guard(guard, within(place, (form, *number)));
        (guard, self.under(guard, key, within(place, form)))
    }

    fn under(&mut self, guard: Lit, value: &Sym, place: Place) -> Sym {
        self.enclosing.push(guard);
        let value = self.value(value, place);
        self.enclosing.pop();
        value
    }

    fn guard(&mut self, guard: Lit, place: Place) -> Lit {
        if guard.node() == 0 {
            return guard;
        }
        let mut may_be =
            |truth: bool| (self.may_be)(within(place, truth), &self.enclosing, guard.negate_if(!truth));
        match (may_be(true), may_be(false)) {
            (true, true) => guard,
            (truth, _) => Lit::from(truth),
        }
    }
}
