//! Slots: the members of a set, or the keys of a function, that are symbolic values themselves.
//!
//! A send adds a slot, and no slot is ever moved or sorted. Where branches meet, members that no one
//! branch has together share a slot, since only one branch is taken. So a step adds as many slots of a
//! form as one action sends, however many actions there are.

use std::hash::BuildHasher;
use std::rc::Rc;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use tlasym_tla::value::Value;

use super::{Entry, Sym, SymMap};
use crate::aig::Lit;
use crate::number::Arithmetic;

/// An entry of a [`Sym::Table`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Row {
    pub present: Lit,
    pub key: Sym,
    pub value: Sym,
}

impl Row {
    /// The rows of any map that is not a choice.
    pub fn all_of(map: &Sym) -> Rc<Vec<Row>> {
        if let Sym::Table(rows) = map {
            return rows.clone();
        }
        let row = |entry: &Entry| Row {
            present: entry.present,
            key: Sym::Const(entry.key.clone()),
            value: entry.value.clone(),
        };
        Rc::new(SymMap::of(map).unwrap_or_default().entries.iter().map(row).collect())
    }
}

impl Sym {
    /// A function from rows, of which those that are present have different keys.
    pub fn table(mut rows: Vec<Row>) -> Sym {
        rows.retain(|row| row.present != Lit::FALSE);
        let entry = |row: &Row| {
            Some(Entry { key: row.key.constant()?.clone(), present: row.present, value: row.value.clone() })
        };
        if let Some(mut entries) = rows.iter().map(entry).collect::<Option<Vec<_>>>() {
            entries.sort_by(|a, b| a.key.cmp(&b.key));
            if entries.is_sorted_by(|a, b| a.key < b.key) {
                return Sym::map(entries, false);
            }
        }
        Sym::Table(Rc::new(rows))
    }

    /// Whether it may be a function with symbolic keys.
    pub fn has_table(&self) -> bool {
        self.alternatives().any(|(_, value)| matches!(value, Sym::Table(_)))
    }

    /// A hash of a record's field names, or of the kind of anything else. Values of one form merge into
    /// one that is no larger. Only the size of a circuit depends on it.
    pub fn form(&self) -> u64 {
        let names: Vec<&Value> = match self {
            Sym::Map(map) => map.entries.iter().map(|entry| &entry.key).collect(),
            Sym::Const(Value::Map(map)) => map.iter().map(|(key, _)| key).collect(),
            _ => Vec::new(),
        };
        let names: Vec<_> = names.into_iter().filter(|key| matches!(key, Value::Str(_))).collect();
        FxBuildHasher.hash_one((self.kind().map(|kind| kind as u8), names))
    }
}

/// Rows of different options, each with the number of its option.
type Tenants<'r> = Vec<(usize, &'r Row)>;

impl Arithmetic<'_> {
    /// The rows of the option whose guard is true.
    pub(super) fn share_slots(&mut self, options: &[(Lit, Rc<Vec<Row>>)]) -> Vec<Row> {
        // An option that has a key twice keeps two rows for it.
        let mut by_key: IndexMap<(&Sym, usize), Tenants, FxBuildHasher> = IndexMap::default();
        for (option, (_, rows)) in options.iter().enumerate() {
            for row in rows.iter() {
                for copy in 0.. {
                    let tenants = by_key.entry((&row.key, copy)).or_default();
                    if tenants.last().is_none_or(|(last, _)| *last != option) {
                        tenants.push((option, row));
                        break;
                    }
                }
            }
        }
        let mut slots: Vec<(Option<u64>, Tenants)> = Vec::new();
        for ((key, _), tenants) in by_key {
            let form = (key.constant().is_none() && tenants.len() < options.len()).then(|| key.form());
            let has_room = |(other, taken): &&mut (Option<u64>, Tenants)| {
                let is_free = |(option, _): &(usize, &Row)| taken.iter().all(|(other, _)| other != option);
                *other == form && taken.len() + tenants.len() <= options.len() && tenants.iter().all(is_free)
            };
            match form.and_then(|_| slots.iter_mut().find(has_room)) {
                Some((_, taken)) => taken.extend(tenants),
                None => slots.push((form, tenants)),
            }
        }
        let merge = |(_, tenants): (_, Tenants)| {
            let each = || tenants.iter().map(|(option, row)| (options[*option].0, *row));
            let presence: Vec<_> = each().map(|(guard, row)| (guard, row.present)).collect();
            Row {
                present: self.pick_literal(&presence, options.len()),
                key: self.choice(each().map(|(guard, row)| (guard, row.key.clone())).collect()),
                value: self.choice(each().map(|(guard, row)| (guard, row.value.clone())).collect()),
            }
        };
        slots.into_iter().map(merge).collect()
    }

    /// Equal options as one. If one of them is always taken, the most frequent is taken wherever no
    /// other is, so that what few actions change costs gates for those few.
    pub(super) fn grouped<T: PartialEq>(&mut self, options: Vec<(Lit, T)>, complete: bool) -> Vec<(Lit, T)> {
        let mut groups: Vec<(Vec<Lit>, T)> = Vec::new();
        for (guard, value) in options {
            match groups.iter_mut().find(|(_, other)| *other == value) {
                Some((guards, _)) => guards.push(guard),
                None => groups.push((vec![guard], value)),
            }
        }
        let largest = (0..groups.len()).max_by_key(|&at| groups[at].0.len());
        let usual = largest.filter(|&at| complete && groups[at].0.len() > 1).map(|at| groups.remove(at).1);
        let mut joined: Vec<_> =
            groups.into_iter().map(|(guards, value)| (self.aig.any(guards), value)).collect();
        if let Some(usual) = usual {
            joined.push((!self.aig.any(joined.iter().map(|(guard, _)| *guard)), usual));
        }
        joined
    }
}
