//! The operators of `Bags` that change a bag, and `IsABag`.
//!
//! Their definitions in TLA+ rebuild every entry. Here an entry that an operation does not concern
//! stays the very same value, so an action that sends one message touches only that message's bits.

use tlasym_tla::ir::Builtin;
use tlasym_tla::value::{Kind, Value};

use super::{Encoded, Partial, limits};
use crate::aig::Lit;
use crate::symbolic::{Binding, Described, Entry, Sym, SymMap};

impl Partial<'_> {
    /// The result of the operator, or `None` if its definition is to be used.
    pub(super) fn bag_operator(&mut self, name: &str, arguments: &[Binding]) -> Encoded<Option<Sym>> {
        let name = name.rsplit('!').next().unwrap_or(name);
        match (name, arguments) {
            ("(+)", [a, b]) => {
                let (a, b) = (self.force(a)?, self.force(b)?);
                if a.has_table() || b.has_table() {
                    return self.join_tables(&a, &b, true).map(Some);
                }
                self.join(&a, &b, Self::copies_in_both).map(Some)
            }
            ("(-)", [a, b]) => {
                let (a, b) = (self.force(a)?, self.force(b)?);
                if a.has_table() || b.has_table() {
                    return self.subtract_table(&a, &b).map(Some);
                }
                let (a, b) = (self.entries(&a), self.entries(&b));
                self.bag_difference(&a, &b).map(Some)
            }
            ("IsABag", [bag]) => {
                let bag = self.force(bag)?;
                let rows = self.rows(&bag);
                let counts = rows.iter().map(|row| (row.present, &row.value));
                self.every(counts, Self::is_count).map(|is_bag| Some(Sym::bool(is_bag)))
            }
            // The order of a sum does not matter, so slots need no sorting for it.
            ("BagCardinality", [bag]) if self.structural => {
                let (bag, mut total) = (self.force(bag)?, Sym::int(0));
                for row in self.rows(&bag).iter() {
                    let sum =
                        self.under(row.present, |this| this.arithmetic(Builtin::Add, &total, &row.value))?;
                    total = self.build().ite(row.present, sum, total);
                }
                Ok(Some(total))
            }
            ("BagOfAll", [Binding::Operator(def, captured), bag]) if !self.structural => {
                let bag = self.force(bag)?;
                let mut images = Vec::new();
                for entry in &self.entries(&bag).entries {
                    let arguments =
                        captured.iter().cloned().chain([Binding::Value(Sym::Const(entry.key.clone()))]);
                    let cases = self.under(entry.present, |this| {
                        let image = this.call(*def, arguments.collect())?;
                        let image = this.normalised(image)?;
                        this.cases(&image)
                    })?;
                    for (guard, key) in cases {
                        images.push(Entry {
                            key,
                            present: self.aig.and(entry.present, guard),
                            value: entry.value.clone(),
                        });
                    }
                }
                self.bag_of(images).map(Some)
            }
            _ => Ok(None),
        }
    }

    /// Whether `value` is a positive integer. As in the evaluator, a value of another kind is no error.
    fn is_count(&mut self, value: &Sym) -> Encoded<Lit> {
        self.every(value.alternatives(), |this, value| {
            if value.kind() != Some(Kind::Number) {
                return Ok(Lit::FALSE);
            }
            let is_natural = this.contains(&Sym::Described(Described::Naturals.into()), value)?;
            this.both(is_natural, |this| this.at_most(&Sym::int(1), value))
        })
    }

    fn copies_in_both(&mut self, a: &Entry, b: &Entry) -> Encoded<Sym> {
        let both = self.aig.and(a.present, b.present);
        let sum = self.under(both, |this| this.arithmetic(Builtin::Add, &a.value, &b.value))?;
        let first = self.build().ite(b.present, sum, a.value.clone());
        Ok(self.build().ite(a.present, first, b.value.clone()))
    }

    fn bag_difference(&mut self, a: &SymMap, b: &SymMap) -> Encoded<Sym> {
        let mut entries = a.entries.clone();
        for entry in &mut entries {
            // A count below 1 belongs in no bag, but the definition keeps it if `b` lacks its key.
            let is_positive = limits(&entry.value).is_some_and(|(least, _)| least >= 1);
            let in_b = b.get(&entry.key).map_or(Lit::FALSE, |removed| removed.present);
            let spared = if is_positive { Lit::FALSE } else { self.aig.and(entry.present, !in_b) };
            if let Some(removed) = b.get(&entry.key) {
                let both = self.aig.and(entry.present, removed.present);
                let rest = self
                    .under(both, |this| this.arithmetic(Builtin::Subtract, &entry.value, &removed.value))?;
                entry.value = self.build().ite(removed.present, rest, entry.value.clone());
            }
            let remains = self.both(entry.present, |this| this.at_most(&Sym::int(1), &entry.value))?;
            entry.present = self.aig.or(remains, spared);
            if spared == Lit::FALSE {
                entry.value = self.positive_part(&entry.value);
            }
        }
        Ok(Sym::map(entries, false))
    }

    /// A count without its constant cases below 1.
    pub(super) fn positive_part(&mut self, count: &Sym) -> Sym {
        let positive = |(_, count): &(Lit, &Sym)| !matches!(count, Sym::Const(Value::Int(..=0)));
        if count.alternatives().all(|alternative| positive(&alternative)) {
            return count.clone();
        }
        self.choice(
            count.alternatives().filter(positive).map(|(guard, count)| (guard, count.clone())).collect(),
        )
    }

    /// The bag of entries in any order, the counts of equal keys added up.
    fn bag_of(&mut self, mut entries: Vec<Entry>) -> Encoded<Sym> {
        entries.sort_by(|a, b| a.key.cmp(&b.key));
        let mut summed: Vec<Entry> = Vec::new();
        for entry in entries {
            match summed.last_mut().filter(|last| last.key == entry.key) {
                Some(last) => {
                    last.value = self.copies_in_both(last, &entry)?;
                    last.present = self.aig.or(last.present, entry.present);
                }
                None => summed.push(entry),
            }
        }
        Ok(Sym::map(summed, false))
    }
}
