//! Equality.

use tlasym_tla::ir::Builtin;
use tlasym_tla::value::{Kind, Value};

use super::calls::Memo;
use super::structure::size;
use super::{Encoded, Partial};
use crate::aig::Lit;
use crate::symbolic::{Sym, SymMap};

impl Partial<'_> {
    /// `a = b`: an error where the kinds differ and neither is a model value.
    pub(super) fn equal(&mut self, a: &Sym, b: &Sym) -> Encoded<Lit> {
        for (kind, guard) in self.kinds(a) {
            for (other, other_guard) in self.kinds(b) {
                if kind != other && kind != Kind::Model && other != Kind::Model {
                    let clash = self.aig.and(guard, other_guard);
                    self.error_if(clash);
                }
            }
        }
        self.same(a, b)
    }

    /// Each kind that `value` may have, and when.
    pub(super) fn kinds(&mut self, value: &Sym) -> Vec<(Kind, Lit)> {
        let mut each: Vec<_> =
            value.alternatives().filter_map(|(guard, value)| Some((value.kind()?, guard))).collect();
        each.sort_by_key(|(kind, _)| *kind);
        let whole = |run: &[(Kind, Lit)]| run.len() == each.len();
        let runs = each.chunk_by(|a, b| a.0 == b.0);
        runs.map(|run| {
            (run[0].0, if whole(run) { Lit::TRUE } else { self.aig.any(run.iter().map(|entry| entry.1)) })
        })
        .collect()
    }

    /// Whether two values are the same. Values of different kinds are not.
    pub fn same(&mut self, a: &Sym, b: &Sym) -> Encoded<Lit> {
        self.poll()?;
        match (a, b) {
            _ if a == b => Ok(Lit::TRUE),
            (Sym::Undefined, _) | (_, Sym::Undefined) => Ok(Lit::FALSE),
            (Sym::Choice(alternatives), other) | (other, Sym::Choice(alternatives)) => {
                let (mut matches, all_constant) = (Vec::new(), other.constant_alternatives().is_some());
                for (guard, alternative) in alternatives.iter() {
                    let same = match (alternative, other) {
                        (Sym::Const(x), Sym::Const(y)) if x.kind() != Kind::Set => Lit::from(x == y),
                        (Sym::Const(x), Sym::Choice(others)) if x.kind() != Kind::Set && all_constant => self
                            .aig
                            .any(others.iter().filter(|(_, y)| y == alternative).map(|(guard, _)| *guard)),
                        _ => self.under(*guard, |this| this.same(alternative, other))?,
                    };
                    if same != Lit::FALSE {
                        matches.push(self.aig.and(*guard, same));
                    }
                }
                Ok(self.aig.any(matches))
            }
            _ if a.kind() != b.kind() => Ok(Lit::FALSE),
            (Sym::Const(_), Sym::Const(_)) if !a.is_unlisted() && !b.is_unlisted() => Ok(Lit::FALSE),
            _ => match a.kind() {
                Some(Kind::Bool) => {
                    let (a, b) = (self.truth(a)?, self.truth(b)?);
                    Ok(self.aig.iff(a, b))
                }
                Some(Kind::Number) => Ok(match (self.as_number(a), self.as_number(b)) {
                    (Some(a), Some(b)) => self.number_equal(&a, &b),
                    _ => Lit::FALSE,
                }),
                Some(Kind::Set) => self.same_sets(a, b),
                _ if a.has_table() || b.has_table() => self.same_tables(a, b),
                _ => match (SymMap::of(a), SymMap::of(b)) {
                    (Some(x), Some(y))
                        if self.structural && a.constant().is_none() && b.constant().is_none() =>
                    {
                        let key = Memo::Same(a.clone(), b.clone());
                        let same = self.memoised(key, |this| this.same_maps(&x, &y).map(Sym::bool))?;
                        self.truth(&same)
                    }
                    (Some(a), Some(b)) => self.same_maps(&a, &b),
                    _ => Ok(Lit::FALSE),
                },
            },
        }
    }

    fn same_maps(&mut self, a: &SymMap, b: &SymMap) -> Encoded<Lit> {
        let only_in_b = b.entries.iter().filter(|entry| a.get(&entry.key).is_none());
        let mut agree: Vec<Lit> = only_in_b.map(|entry| !entry.present).collect();
        if agree.contains(&Lit::FALSE) {
            return Ok(Lit::FALSE);
        }
        for entry in &a.entries {
            if agree.last() == Some(&Lit::FALSE) {
                break;
            }
            let Some(other) = b.get(&entry.key) else {
                agree.push(!entry.present);
                continue;
            };
            let both = self.aig.and(entry.present, other.present);
            let same = self.under(both, |this| this.same(&entry.value, &other.value))?;
            let parts = [self.aig.iff(entry.present, other.present), self.aig.implies(both, same)];
            agree.push(self.aig.all(parts));
        }
        Ok(self.aig.all(agree))
    }

    fn same_sets(&mut self, a: &Sym, b: &Sym) -> Encoded<Lit> {
        if a.constant().is_some() && b.constant().is_some() {
            let equal = self.concretely(Builtin::Equal, &[a.clone(), b.clone()])?;
            return self.truth(&equal);
        }
        for (set, other) in [(a, b), (b, a)] {
            // A constant without a size may be finite, and a construction such as `Seq({x})` infinite.
            // The evaluator compares such a constant alike with every finite set.
            if set.constant().is_some_and(|set| set.size().is_none()) && size(other) < u64::MAX {
                return self.same_sets(set, &Sym::Const(Value::set([])));
            }
        }
        let (a, b) = (self.candidates(a)?, self.candidates(b)?);
        let mut agree = Vec::new();
        if a.open.is_empty() && b.open.is_empty() {
            agree.extend(
                b.known.iter().filter(|(value, _)| a.guard_of(value) == Lit::FALSE).map(|(_, guard)| !*guard),
            );
            if !agree.contains(&Lit::FALSE) {
                agree.extend(a.known.iter().map(|(value, guard)| self.aig.iff(*guard, b.guard_of(value))));
            }
        } else {
            for (subset, set) in [(&a, &b), (&b, &a)] {
                agree.push(self.every(subset.candidates(), |this, member| this.is_candidate(&member, set))?);
            }
        }
        Ok(self.aig.all(agree))
    }
}
