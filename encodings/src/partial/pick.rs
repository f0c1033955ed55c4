//! Picking any member of a set, by fresh inputs that follow the set's structure.

use tlasym_tla::ir::Builtin;
use tlasym_tla::value::Value;

use super::structure::{construction, limits, size};
use super::{Encoded, Partial};
use crate::aig::Lit;
use crate::number::{Arithmetic, at_most_constant, equals_constant, width_for};
use crate::symbolic::{Described, Entry, Sym, SymSet};

/// A range with more members is picked as a word. Listed members keep later operations exact, and take gates
/// for each.
const MAX_LISTED_RANGE: u64 = 40;

impl Partial<'_> {
    /// For each of `count` options, when fresh inputs select it. They may select none.
    pub fn selector(&mut self, count: usize) -> Vec<Lit> {
        let mut word: Vec<Lit> = (0..width_for(count as i128 - 1)).map(|_| self.input()).collect();
        word.reverse();
        (0..count).map(|option| equals_constant(&mut self.aig, &word, option)).collect()
    }

    /// One of the options whose guard is true, and whether the inputs select such a one.
    fn pick_among(&mut self, options: Vec<(Lit, Sym)>) -> (Lit, Sym) {
        let selected = self.selector(options.len());
        self.pick_selected(&selected, &options)
    }

    /// The same, by a selector that the caller has made.
    pub(super) fn pick_selected(&mut self, selected: &[Lit], options: &[(Lit, Sym)]) -> (Lit, Sym) {
        let each = || selected.iter().copied().zip(options);
        let valid: Vec<Lit> = each().map(|(selected, (guard, _))| self.aig.and(selected, *guard)).collect();
        let always = options.len().is_power_of_two() && options.iter().all(|(guard, _)| *guard == Lit::TRUE);
        let value = self.choice(each().map(|(selected, (_, value))| (selected, value.clone())).collect());
        (if always { Lit::TRUE } else { self.aig.any(valid) }, value)
    }

    /// A value that is a member of `set` where the literal is true, and can be every member.
    pub(super) fn pick(&mut self, set: &Sym) -> Encoded<(Lit, Sym)> {
        self.poll()?;
        let set = self.require_set(set)?;
        let described = construction(&set);
        let picked = match described.as_deref() {
            Some(Described::Range(low, high)) if size(&set) > MAX_LISTED_RANGE => {
                self.pick_between(low, high)?
            }
            None | Some(Described::Range(..)) => {
                let candidates = self.candidates(&set)?;
                Some(self.pick_among(candidates.candidates().collect()))
            }
            Some(Described::Naturals) => self.any_integer(true),
            Some(Described::Integers) => self.any_integer(false),
            Some(Described::Reals) => self.build().unknown(true).map(|real| (Lit::TRUE, Sym::number(real))),
            Some(Described::Strings) => None,
            Some(Described::Subsets(base)) => Some((Lit::TRUE, self.pick_subset(base)?)),
            Some(Described::Sequences(items)) => self.pick_sequence(items)?,
            Some(Described::Functions(domain, range)) => {
                let domain = self.candidates(domain)?;
                let keys = self.constant_candidates(&domain)?;
                Some(self.pick_map(
                    keys.into_iter().map(|(key, present)| (key, present, range)).collect(),
                    false,
                )?)
            }
            Some(Described::Records(fields)) => {
                Some(self.pick_map(
                    fields.iter().map(|(key, set)| (key.clone(), Lit::TRUE, set)).collect(),
                    false,
                )?)
            }
            Some(Described::Union(sets)) => {
                let mut options = Vec::new();
                for (guard, set) in sets {
                    let (member, value) = self.under(*guard, |this| this.pick(set))?;
                    options.push((self.aig.and(*guard, member), value));
                }
                Some(self.pick_among(options))
            }
            Some(Described::Intersection(a, b)) => {
                let (small, large) = if size(a) <= size(b) { (a, b) } else { (b, a) };
                Some(self.pick_passing(small, |this, value| this.contains(large, value))?)
            }
            Some(Described::Difference(a, b)) => {
                Some(self.pick_passing(a, |this, value| Ok(!this.contains(b, value)?))?)
            }
            Some(Described::Filter(base, predicate)) => {
                Some(self.pick_passing(base, |this, value| this.passes(predicate, value))?)
            }
        };
        Ok(picked.unwrap_or_else(|| {
            let remedy = match described.as_deref() {
                Some(Described::Sequences(_)) => "; `induct` takes --max-length for it",
                Some(Described::Strings) => "",
                _ => "; `induct` and `--engine bmc` take --smt for it",
            };
            (Lit::FALSE, self.refuse(&format!("a member of an infinite set must be chosen{remedy}")))
        }))
    }

    fn pick_passing(
        &mut self,
        set: &Sym,
        test: impl FnOnce(&mut Self, &Sym) -> Encoded<Lit>,
    ) -> Encoded<(Lit, Sym)> {
        let (member, value) = self.pick(set)?;
        Ok((self.both(member, |this| test(this, &value))?, value))
    }

    fn pick_between(&mut self, low: &Sym, high: &Sym) -> Encoded<Option<(Lit, Sym)>> {
        let picked = match (limits(low), limits(high)) {
            (Some((first, _)), Some((_, last))) if self.terms.is_none() => {
                let mut word: Vec<Lit> = (0..width_for(last - first)).map(|_| self.input()).collect();
                word.reverse();
                let valid = at_most_constant(&mut self.aig, &word, last - first);
                Some((valid, Sym::number(Arithmetic::word(first, &word, first, last))))
            }
            // Two instants have no limits, but their distance may.
            _ if self.terms.is_none() => {
                let distance = self.arithmetic(Builtin::Subtract, high, low)?;
                let Some(Ok(most)) = limits(&distance).map(|(_, most)| i64::try_from(most.max(0))) else {
                    return Ok(None);
                };
                match self.pick_between(&Sym::int(0), &Sym::int(most))? {
                    Some((valid, offset)) => Some((valid, self.arithmetic(Builtin::Add, low, &offset)?)),
                    None => None,
                }
            }
            _ => self.any_integer(false),
        };
        let Some((valid, mut value)) = picked else { return Ok(None) };
        let guards = [valid, self.at_most(low, &value)?, self.at_most(&value, high)?];
        if let (Sym::Number(number), Some((first, _)), Some((_, last))) = (&value, limits(low), limits(high))
        {
            value = Sym::number(number.narrowed(first, last));
        }
        Ok(Some((self.aig.all(guards), value)))
    }

    fn pick_subset(&mut self, base: &Sym) -> Encoded<Sym> {
        let mut subset = SymSet::clone(&*self.candidates(base)?);
        let known = subset.known.iter_mut().map(|(_, guard)| guard);
        for guard in known.chain(subset.open.iter_mut().map(|(guard, _)| guard)) {
            let taken = self.input();
            *guard = self.aig.and(*guard, taken);
        }
        Ok(Sym::set(subset))
    }

    fn pick_sequence(&mut self, items: &Sym) -> Encoded<Option<(Lit, Sym)>> {
        let Some(longest) = self.max_length else { return Ok(None) };
        self.cut_sequences = true;
        let mut present = Lit::TRUE;
        let key = |position| {
            let goes_on = self.input();
            present = self.aig.and(present, goes_on);
            (Value::Int(position), present, items)
        };
        let keys = (1..=longest as i64).map(key).collect();
        self.pick_map(keys, true).map(Some)
    }

    fn pick_map(&mut self, keys: Vec<(Value, Lit, &Sym)>, sequence: bool) -> Encoded<(Lit, Sym)> {
        let (mut guards, mut entries) = (Vec::new(), Vec::new());
        for (key, present, set) in keys {
            let (member, value) = self.under(present, |this| this.pick(set))?;
            guards.push(self.aig.implies(present, member));
            entries.push(Entry { key, present, value });
        }
        Ok((self.aig.all(guards), Sym::map(entries, sequence)))
    }
}
