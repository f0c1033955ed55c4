//! Sequences. Each item comes with the literal "the sequence is at least this long".

use tlasym_tla::ir::Builtin;
use tlasym_tla::value::Value;

use super::{Encoded, Partial};
use crate::aig::Lit;
use crate::symbolic::{Sym, SymMap};

impl Partial<'_> {
    /// Whether the keys that are present are `1..n` for some n.
    pub fn is_sequence(&mut self, map: &SymMap) -> Lit {
        if map.sequence {
            return Lit::TRUE;
        }
        let follows = |entry: &crate::symbolic::Entry| match entry.key {
            Value::Int(1) => Lit::TRUE,
            Value::Int(position) if position > 1 => {
                let before = map.get(&Value::Int(position - 1)).map_or(Lit::FALSE, |before| before.present);
                self.aig.implies(entry.present, before)
            }
            _ => !entry.present,
        };
        let each: Vec<Lit> = map.entries.iter().map(follows).collect();
        self.aig.all(each)
    }

    /// The items of any sequence. Anything else is an error.
    pub(super) fn items(&mut self, sequence: &Sym) -> Encoded<Vec<(Lit, Sym)>> {
        let map = self.entries(sequence);
        let shaped = self.is_sequence(&map);
        self.error_if(!shaped);
        Ok((1..)
            .map_while(|key| map.get(&Value::Int(key)))
            .map(|entry| (entry.present, entry.value.clone()))
            .collect())
    }

    pub(super) fn length(&mut self, sequence: &Sym) -> Encoded<Sym> {
        let at_least: Vec<Lit> = self.items(sequence)?.into_iter().map(|(present, _)| present).collect();
        Ok(self.tally(0, &at_least))
    }

    /// The items of a sequence that must not be empty.
    fn some_items(&mut self, sequence: &Sym) -> Encoded<Vec<(Lit, Sym)>> {
        let items = self.items(sequence)?;
        self.error_if(items.first().map_or(Lit::TRUE, |(present, _)| !*present));
        Ok(items)
    }

    pub(super) fn head(&mut self, sequence: &Sym) -> Encoded<Sym> {
        Ok(self.some_items(sequence)?.into_iter().next().map_or(Sym::Undefined, |(_, item)| item))
    }

    pub(super) fn tail(&mut self, sequence: &Sym) -> Encoded<Sym> {
        let items = self.some_items(sequence)?;
        Ok(if items.is_empty() { Sym::Undefined } else { Sym::sequence(items.into_iter().skip(1)) })
    }

    pub(super) fn concatenate(&mut self, a: &Sym, b: &Sym) -> Encoded<Sym> {
        let (a, b) = (self.items(a)?, self.items(b)?);
        let lengths = self.exactly(&a.iter().map(|(present, _)| *present).collect::<Vec<_>>());
        let mut joined = Vec::with_capacity(a.len() + b.len());
        for at in 0..a.len() + b.len() {
            self.poll()?;
            // Item `at` exists if, for some split, `a` has at least `length` items and `b` the rest.
            let splits = (at + 1).saturating_sub(b.len())..=at.min(a.len());
            let long_enough = |length: usize| length.checked_sub(1).map_or(Lit::TRUE, |last| a[last].0);
            let mut present: Vec<Lit> =
                splits.clone().map(|length| self.aig.and(long_enough(length), b[at - length].0)).collect();
            let from_b: Vec<_> = splits.map(|length| (lengths[length], b[at - length].1.clone())).collect();
            let mut item = self.choice(from_b);
            if let Some((in_a, own)) = a.get(at) {
                present.push(*in_a);
                item = self.build().ite(*in_a, own.clone(), item);
            }
            joined.push((self.aig.any(present), item));
        }
        Ok(Sym::sequence(joined))
    }

    pub(super) fn subsequence(&mut self, sequence: &Sym, from: &Sym, to: &Sym) -> Encoded<Sym> {
        let items = self.items(sequence)?;
        let length = self.length(sequence)?;
        self.construct(Builtin::Range, &[from.clone(), to.clone()])?;
        let some = self.at_most(from, to)?;
        let inside = [self.at_most(&Sym::int(1), from)?, self.at_most(to, &length)?];
        let inside = self.aig.all(inside);
        let outside = self.aig.and(some, !inside);
        self.error_if(outside);
        let mut within = Vec::new();
        for position in 1..=items.len() as i64 {
            within.push(self.at_most(&Sym::int(position), to)?);
        }
        let (mut options, mut starts) = (Vec::new(), Vec::new());
        for (skipped, first) in (0..items.len()).zip(1..) {
            let starts_here = self.same(from, &Sym::int(first))?;
            let kept =
                items.iter().zip(&within).skip(skipped).map(|((_, item), within)| (*within, item.clone()));
            options.push((starts_here, Sym::sequence(kept)));
            starts.push(starts_here);
        }
        if from.constant().is_none() || !starts.contains(&Lit::TRUE) {
            options.push((!self.aig.any(starts), Sym::tuple([])));
        }
        Ok(self.choice(options))
    }
}
