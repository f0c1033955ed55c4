//! Merging symbolic values where branches meet.
//!
//! Constants stay apart as guarded alternatives, which keeps later operations on them exact and
//! cheap. Everything else of one kind becomes one value, merged part by part.

use std::collections::BTreeMap;
use std::rc::Rc;

use tlasym_tla::value::{Kind, Value};

use super::{Described, Entry, Row, Sym, SymMap, SymSet};
use crate::aig::Lit;
use crate::number::{Arithmetic, Number};

/// More constant maps or sets than this in one choice are merged part by part. More keeps later operations on
/// constants, and repeats each for every one.
const MAX_CONSTANT_ALTERNATIVES: usize = 256;
/// The same in a structural encoding, where each step would multiply them.
const MAX_STRUCTURAL_ALTERNATIVES: usize = 4;

impl Arithmetic<'_> {
    /// `IF condition THEN a ELSE b`.
    pub fn ite(&mut self, condition: Lit, a: Sym, b: Sym) -> Sym {
        self.choice(vec![(condition, a), (!condition, b)])
    }

    /// The value whose guard is true. The guards must exclude each other.
    pub fn choice(&mut self, mut options: Vec<(Lit, Sym)>) -> Sym {
        options.retain(|(guard, value)| *guard != Lit::FALSE && *value != Sym::Undefined);
        if options.iter().all(|(_, value)| *value == options[0].1) {
            return options.pop().map_or(Sym::Undefined, |(_, value)| value);
        }
        let mut most = MAX_CONSTANT_ALTERNATIVES;
        if self.structural {
            (options, most) = (self.grouped(options, true), MAX_STRUCTURAL_ALTERNATIVES);
        }
        let mut constants = Vec::new();
        let mut others: Vec<(Lit, Sym)> = Vec::new();
        for (outer, option) in &options {
            for (inner, value) in option.alternatives() {
                match (self.aig.and(*outer, inner), value) {
                    (Lit::FALSE, _) => {}
                    (guard, Sym::Const(constant)) if !matches!(constant, Value::Bool(_) | Value::Lazy(_)) => {
                        constants.push((constant.clone(), guard));
                    }
                    (guard, _) => others.push((guard, value.clone())),
                }
            }
        }
        let mut constants = self.gather(constants);
        let mut merged = Vec::new();
        for kind in [Kind::Bool, Kind::Number, Kind::Set, Kind::Map] {
            let mut group: Vec<_> = others.extract_if(.., |(_, value)| value.kind() == Some(kind)).collect();
            let of_kind = |(value, _): &(Value, Lit)| value.kind() == kind;
            let crowded = || constants.iter().filter(|entry| of_kind(entry)).count() > most;
            if matches!(kind, Kind::Set | Kind::Map) && (!group.is_empty() || crowded()) {
                let absorbed = constants.extract_if(.., |entry| of_kind(entry));
                group.extend(absorbed.map(|(value, guard)| (guard, Sym::Const(value))));
            }
            self.merge_group(kind, group, &mut merged);
        }
        merged.extend(constants.into_iter().map(|(value, guard)| (guard, Sym::Const(value))));
        if merged.len() > 1 {
            debug_assert!(
                !merged.iter().any(|(_, value)| matches!(value, Sym::Choice(_))),
                "choices do not nest"
            );
            return Sym::Choice(Rc::new(merged));
        }
        merged.pop().map_or(Sym::Undefined, |(_, value)| value)
    }

    /// Sorts guarded constants and joins the guards of equal ones.
    pub fn gather(&mut self, mut guarded: Vec<(Value, Lit)>) -> Vec<(Value, Lit)> {
        guarded.retain(|(_, guard)| *guard != Lit::FALSE);
        guarded.sort_by(|a, b| a.0.cmp(&b.0));
        let runs = guarded.chunk_by(|a, b| a.0 == b.0);
        runs.map(|run| (run[0].0.clone(), self.aig.any(run.iter().map(|(_, guard)| *guard)))).collect()
    }

    fn merge_group(&mut self, kind: Kind, mut group: Vec<(Lit, Sym)>, merged: &mut Vec<(Lit, Sym)>) {
        while let Some((_, first)) = group.first().cloned() {
            let same_base = |value: &Sym| match (value, &first) {
                (Sym::Number(a), Sym::Number(b)) => a.base == b.base,
                _ => true,
            };
            let part: Vec<_> = group.extract_if(.., |(_, value)| same_base(value)).collect();
            let guard = self.aig.any(part.iter().map(|(guard, _)| *guard));
            let value = match kind {
                _ if part.iter().all(|(_, value)| *value == first) => first,
                Kind::Bool => self.merge_booleans(&part),
                Kind::Number => self.merge_numbers(&part),
                Kind::Map => self.merge_maps(&part),
                _ => self.merge_sets(&part),
            };
            merged.push((guard, value));
        }
    }

    /// The literal of the option whose guard is true, where `options` lists all but false ones.
    pub(super) fn pick_literal(&mut self, options: &[(Lit, Lit)], out_of: usize) -> Lit {
        if options.len() == out_of && options.iter().all(|(_, lit)| *lit == options[0].1) {
            return options.first().map_or(Lit::FALSE, |(_, lit)| *lit);
        }
        let options = match self.structural {
            true => &self.grouped(options.to_vec(), options.len() == out_of),
            false => options,
        };
        if let [(guard, a), (other, b)] = *options
            && other == !guard
        {
            return self.aig.ite(guard, a, b);
        }
        let chosen: Vec<Lit> = options.iter().map(|&(guard, lit)| self.aig.and(guard, lit)).collect();
        self.aig.any(chosen)
    }

    fn merge_booleans(&mut self, options: &[(Lit, Sym)]) -> Sym {
        let truth = |value: &Sym| match value {
            Sym::Bool(lit) => *lit,
            _ => Lit::from(value.constant() == Some(&Value::Bool(true))),
        };
        let lits: Vec<_> = options.iter().map(|(guard, value)| (*guard, truth(value))).collect();
        Sym::bool(self.pick_literal(&lits, options.len()))
    }

    fn merge_numbers(&mut self, options: &[(Lit, Sym)]) -> Sym {
        let number = |(guard, value): &(Lit, Sym)| match value {
            Sym::Number(number) => Some((*guard, Number::clone(number))),
            _ => None,
        };
        self.select(&options.iter().filter_map(number).collect::<Vec<_>>())
            .map_or(Sym::Undefined, Sym::number)
    }

    /// One map from guarded maps.
    pub fn merge_maps(&mut self, options: &[(Lit, Sym)]) -> Sym {
        if options.iter().any(|(_, map)| map.has_table()) {
            let tables: Vec<_> = options.iter().map(|(guard, map)| (*guard, Row::all_of(map))).collect();
            return Sym::table(self.share_slots(&tables));
        }
        let maps: Vec<_> =
            options.iter().filter_map(|(guard, map)| Some((*guard, SymMap::of(map)?))).collect();
        let mut by_key: BTreeMap<&Value, Vec<(Lit, &Entry)>> = BTreeMap::new();
        for (guard, map) in &maps {
            for entry in &map.entries {
                by_key.entry(&entry.key).or_default().push((*guard, entry));
            }
        }
        let merge = |(key, entries): (&Value, Vec<(Lit, &Entry)>)| {
            let presence: Vec<_> = entries.iter().map(|(guard, entry)| (*guard, entry.present)).collect();
            let values = entries.iter().map(|(guard, entry)| (*guard, entry.value.clone())).collect();
            Entry {
                key: key.clone(),
                present: self.pick_literal(&presence, maps.len()),
                value: self.choice(values),
            }
        };
        Sym::map(by_key.into_iter().map(merge).collect(), maps.iter().all(|(_, map)| map.sequence))
    }

    /// One set from guarded sets.
    pub fn merge_sets(&mut self, options: &[(Lit, Sym)]) -> Sym {
        let listed = options.iter().map(|(guard, set)| Some((*guard, SymSet::of(set)?)));
        let Some(sets) = listed.collect::<Option<Vec<_>>>() else {
            return Sym::described(Described::Union(options.to_vec()));
        };
        let mut known: BTreeMap<&Value, Vec<(Lit, Lit)>> = BTreeMap::new();
        let mut open: indexmap::IndexMap<&Sym, Vec<(Lit, Lit)>> = indexmap::IndexMap::new();
        for (guard, set) in &sets {
            for (value, member) in &set.known {
                known.entry(value).or_default().push((*guard, *member));
            }
            for (member, value) in set.open.iter().filter(|_| !self.structural) {
                open.entry(value).or_default().push((*guard, *member));
            }
        }
        let count = sets.len();
        let known =
            known.into_iter().map(|(value, lits)| (value.clone(), self.pick_literal(&lits, count))).collect();
        if self.structural {
            let row = |(present, key): &(Lit, Sym)| Row {
                present: *present,
                key: key.clone(),
                value: Sym::Undefined,
            };
            let rows = sets.iter().map(|(guard, set)| (*guard, Rc::new(set.open.iter().map(row).collect())));
            let open =
                self.share_slots(&rows.collect::<Vec<_>>()).into_iter().map(|row| (row.present, row.key));
            return Sym::set(SymSet { known, open: open.collect() });
        }
        let join = |(value, lits): (&Sym, Vec<(Lit, Lit)>)| {
            let each: Vec<Lit> = lits.iter().map(|&(guard, member)| self.aig.and(guard, member)).collect();
            (self.aig.any(each), value.clone())
        };
        Sym::set(SymSet { known, open: open.into_iter().map(join).collect() })
    }
}
