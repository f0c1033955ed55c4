//! Fits a symbolic value into the bits of a place, and says when it does not fit.
//!
//! A part that is the very value that its place already holds writes nothing. That is how an
//! action on one field of one large variable comes to touch only that field's bits.

use tlasym_tla::value::{Kind, Value};

use super::slots::SortedWords;
use super::{Parts, Place, Route, SetShape};
use crate::aig::Lit;
use crate::number::{Base, Number, width_for};
use crate::partial::{Encoded, Partial};
use crate::symbolic::{Sym, SymSet};

/// The writes of one step.
pub(crate) struct Store<'a, 'p> {
    partial: &'a mut Partial<'p>,
    /// The clock after the step, if there is one.
    now: Option<Number>,
    /// Whether parts that keep their value are left out.
    sparse: bool,
    route: Vec<Route>,
    /// The new value of each bit written, in increasing order.
    pub updates: Vec<(usize, Lit)>,
    /// The conditions under which the value does not fit.
    pub escapes: Vec<Lit>,
    /// Where an instant met a place that is not meant for instants.
    pub unmarked: Vec<Vec<Route>>,
    /// A lower limit of the instants written.
    pub floor: i128,
}

/// The code word being put together, least significant bit first, as the conditions that set each bit.
struct Code(Vec<Vec<Lit>>);

impl Code {
    fn set(&mut self, code: i128, guard: Lit) {
        for (_, conditions) in
            self.0.iter_mut().enumerate().filter(|(at, _)| guard != Lit::FALSE && code >> at & 1 == 1)
        {
            conditions.push(guard);
        }
    }
}

impl<'a, 'p> Store<'a, 'p> {
    /// With `initial` there is no current state, and every bit is written.
    pub fn new(partial: &'a mut Partial<'p>, now: Option<Number>, initial: bool) -> Store<'a, 'p> {
        let (route, updates, escapes, unmarked) = Default::default();
        Store { partial, now, sparse: !initial, route, updates, escapes, unmarked, floor: i128::MAX }
    }

    pub fn variable(&mut self, place: &Place, value: &Sym) -> Encoded<()> {
        self.write(place, value, Lit::TRUE, Lit::TRUE)
    }

    fn escape(&mut self, a: Lit, b: Lit) {
        let both = self.partial.aig.and(a, b);
        if both != Lit::FALSE {
            self.escapes.push(both);
        }
    }

    fn write(&mut self, place: &Place, value: &Sym, present: Lit, reached: Lit) -> Encoded<()> {
        self.partial.poll()?;
        if self.sparse
            && (present, reached) == (place.present, place.reached)
            && *value == place.value
            && !self.shifts(place)
        {
            return Ok(());
        }
        let shape = &place.shape;
        if !shape.optional {
            self.escape(reached, !present);
        }
        let active = self.partial.aig.and(reached, present);
        let mut code = Code(vec![Vec::new(); place.code.len()]);
        let (mut maps, mut sets) = (Vec::new(), Vec::new());
        for (guard, alternative) in value.alternatives().filter(|_| active != Lit::FALSE) {
            match alternative.kind() {
                Some(Kind::Map) if shape.map.is_some() => maps.push((guard, alternative.clone())),
                Some(Kind::Set) if shape.set.is_some() && !alternative.is_unlisted() => {
                    sets.push((guard, alternative.clone()))
                }
                _ => {
                    let taken = self.partial.aig.and(active, guard);
                    let fits = self.scalar(place, alternative, guard, taken, &mut code)?;
                    self.escape(taken, !fits);
                }
            }
        }
        let alternatives = value.alternatives().count();
        let mut taken = |group: &[(Lit, Sym)], group_code: i128| {
            let whole = group.len() == alternatives && alternatives > 0;
            let guard =
                if whole { Lit::TRUE } else { self.partial.aig.any(group.iter().map(|(guard, _)| *guard)) };
            code.set(group_code, guard);
            let guard = self.partial.aig.and(present, guard);
            self.partial.aig.and(reached, guard)
        };
        let (map_taken, set_taken) = (taken(&maps, shape.map_code()), taken(&sets, shape.set_code()));
        // A place that held one map or set and gets another keeps its code word.
        let same_code = self.sparse
            && (present, reached) == (place.present, place.reached)
            && value.kind() == place.value.kind()
            && maps.len() + sets.len() == 1
            && shape.listed.is_empty()
            && value.kind().is_some();
        // A bit that the code of every alternative sets is always set. A constant has no fixed code
        // where it is stored as its distance from the clock.
        let fixed_codes = value.constant_alternatives().is_some() && !shape.instant;
        for (bit, conditions) in place.code.clone().zip(code.0.into_iter().rev()).filter(|_| !same_code) {
            let always = fixed_codes && conditions.len() == alternatives && alternatives > 0;
            let set = if always { Lit::TRUE } else { self.partial.aig.any(conditions) };
            self.updates.push((bit, self.partial.aig.and(active, set)));
        }
        if shape.map.is_some() {
            let map = if let [(_, only)] = &maps[..] {
                only.clone()
            } else {
                self.partial.build().merge_maps(&maps)
            };
            self.map(place, &map, map_taken)?;
        }
        if shape.set.is_some() {
            let set = if let [(_, only)] = &sets[..] {
                only.clone()
            } else {
                self.partial.build().merge_sets(&sets)
            };
            self.set(place, &SymSet::of(&set).unwrap_or_default(), set_taken)?;
        }
        Ok(())
    }

    /// Whether the step moves the clock, and with it the offset of an instant here or below.
    fn shifts(&self, place: &Place) -> bool {
        fn holds_instants(place: &Place) -> bool {
            let slots = if let Parts::Slots(slots) = &place.set { &slots[..] } else { &[] };
            place.shape.instant
                || place.entries.iter().map(|(_, entry)| entry).chain(slots).any(holds_instants)
        }
        self.now.as_ref().is_some_and(|now| (now.low, now.high) != (0, 0)) && holds_instants(place)
    }

    /// Adds an alternative that has a code to itself, and says when it is one that the shape holds.
    fn scalar(
        &mut self,
        place: &Place,
        value: &Sym,
        guard: Lit,
        taken: Lit,
        code: &mut Code,
    ) -> Encoded<Lit> {
        let shape = &place.shape;
        let is_integer = matches!(value, Sym::Number(_) | Sym::Const(Value::Int(_)));
        let mut value = value.clone();
        if let Some(number) = self.partial.as_number(&value).filter(|_| is_integer) {
            if !shape.instant && number.base == Base::of(0) {
                self.unmarked.push(self.route.clone());
                return Ok(Lit::FALSE);
            }
            let mut stored = Some(number.clone());
            if let Some(now) = self.now.as_ref().filter(|_| shape.instant) {
                self.floor = self.floor.min(number.floor);
                let back = self.partial.build().negate(now);
                stored = self.partial.sum(&number, &back);
            }
            let Some(stored) = stored else { return Ok(Lit::FALSE) };
            value = Sym::number(self.partial.under(taken, |partial| Ok(partial.absolute(&stored)))?);
        }
        if let Some(constant) = value.constant() {
            let ranged = shape.range.and_then(|(low, high)| match *constant {
                Value::Int(integer) if (low..=high).contains(&integer) => {
                    Some(i128::from(integer) - i128::from(low))
                }
                _ => None,
            });
            let listed =
                || shape.listed.binary_search(constant).ok().map(|at| shape.first_listed() + at as i128);
            let found = ranged.map(|offset| shape.first_ranged() + offset).or_else(listed);
            found.inspect(|&found| code.set(found, guard));
            return Ok(Lit::from(found.is_some()));
        }
        let mut fits = Vec::new();
        if let (Sym::Number(number), Some((low, high))) = (&value, shape.range) {
            let bounds = [
                self.partial.at_most(&Sym::int(low), &value)?,
                self.partial.at_most(&value, &Sym::int(high))?,
            ];
            let inside = self.partial.aig.all(bounds);
            let chosen = if shape.listed.is_empty() { guard } else { self.partial.aig.and(guard, inside) };
            let width = width_for(shape.first_listed() - 1);
            let word = self.partial.build().bits(number, i128::from(low) - shape.first_ranged(), width);
            for (conditions, bit) in code.0.iter_mut().zip(word) {
                conditions.push(self.partial.aig.and(chosen, bit));
            }
            fits.push(inside);
        }
        for (listed, listed_code) in shape.listed.iter().zip(shape.first_listed()..) {
            if Some(listed.kind()) == value.kind() {
                let same =
                    self.partial.under(taken, |partial| partial.same(&value, &Sym::Const(listed.clone())))?;
                code.set(listed_code, self.partial.aig.and(guard, same));
                fits.push(same);
            }
        }
        Ok(self.partial.aig.any(fits))
    }

    fn map(&mut self, place: &Place, map: &Sym, taken: Lit) -> Encoded<()> {
        let map = crate::symbolic::SymMap::of(map).unwrap_or_default();
        if place.shape.map.as_ref().is_some_and(|shape| shape.sequence) {
            let shaped = self.partial.is_sequence(&map);
            self.escape(taken, !shaped);
        }
        for entry in &map.entries {
            if place.entries.binary_search_by(|(key, _)| key.cmp(&entry.key)).is_err() {
                self.escape(taken, entry.present);
            }
        }
        for (key, inner) in &place.entries {
            self.route.push(Route::Key(key.clone()));
            match map.get(key) {
                Some(entry) => self.write(inner, &entry.value, entry.present, taken)?,
                None => self.write(inner, &Sym::Undefined, Lit::FALSE, taken)?,
            }
            self.route.pop();
        }
        Ok(())
    }

    fn set(&mut self, place: &Place, set: &SymSet, taken: Lit) -> Encoded<()> {
        match (&place.shape.set, &place.set) {
            (Some(SetShape::Members(members)), Parts::Members(first)) => {
                self.members(members, *first, set, taken)
            }
            (_, Parts::Slots(slots)) => self.slots(slots, set, taken),
            _ => Ok(()),
        }
    }

    fn members(&mut self, members: &[Value], first: usize, set: &SymSet, taken: Lit) -> Encoded<()> {
        let mut bits: Vec<Vec<Lit>> = vec![Vec::new(); members.len()];
        for (value, guard) in &set.known {
            match members.binary_search(value) {
                Ok(at) => bits[at].push(*guard),
                Err(_) => self.escape(taken, *guard),
            }
        }
        for (guard, value) in &set.open {
            if self.mark_instants(value) {
                continue;
            }
            let mut matches = Vec::new();
            for (member, bit) in members.iter().zip(&mut bits) {
                let same =
                    self.partial.under(*guard, |partial| partial.same(value, &Sym::Const(member.clone())))?;
                bit.push(self.partial.aig.and(*guard, same));
                matches.push(same);
            }
            let listed = self.partial.aig.any(matches);
            let outside = self.partial.aig.and(*guard, !listed);
            self.escape(taken, outside);
        }
        for (bit, conditions) in (first..).zip(bits) {
            let member = self.partial.aig.any(conditions);
            self.updates.push((bit, self.partial.aig.and(taken, member)));
        }
        Ok(())
    }

    /// Reports the instants in a member of a set that has a bit for each candidate.
    fn mark_instants(&mut self, member: &Sym) -> bool {
        fn search(value: &Sym, route: &mut Vec<Route>, found: &mut Vec<Vec<Route>>) {
            for (_, value) in value.alternatives() {
                let parts: Vec<(Route, &Sym)> = match value {
                    Sym::Number(number) if number.base == Base::of(0) => return found.push(route.clone()),
                    Sym::Map(map) => map
                        .entries
                        .iter()
                        .map(|entry| (Route::Key(entry.key.clone()), &entry.value))
                        .collect(),
                    Sym::Set(set) => set.open.iter().map(|(_, member)| (Route::Member, member)).collect(),
                    _ => Vec::new(),
                };
                for (step, part) in parts {
                    route.push(step);
                    search(part, route, found);
                    route.pop();
                }
            }
        }
        let before = self.unmarked.len();
        search(member, &mut [&self.route[..], &[Route::Member]].concat(), &mut self.unmarked);
        self.unmarked.len() > before
    }

    /// Encodes each candidate as a word, and sorts the words so that the set has one pattern.
    fn slots(&mut self, slots: &[Place], set: &SymSet, taken: Lit) -> Encoded<()> {
        let Some(template) = slots.first() else { return Ok(()) };
        let saved = (std::mem::take(&mut self.updates), std::mem::replace(&mut self.sparse, false));
        self.route.push(Route::Member);
        let (mut fixed, mut varying) = (Vec::new(), Vec::new());
        for (guard, member) in set.candidates() {
            self.write(template, &member, guard, taken)?;
            let word: Vec<Lit> = self.updates.drain(..).rev().map(|(_, bit)| bit).collect();
            // The word of a constant is zero, or one pattern exactly when it is a member.
            let active = self.partial.aig.and(taken, guard);
            if member.constant().is_some() && word.iter().all(|&bit| bit == Lit::FALSE || bit == active) {
                fixed.push((word.iter().rev().map(|&bit| bit != Lit::FALSE).collect(), active));
            } else {
                varying.push(word);
            }
        }
        self.route.pop();
        (self.updates, self.sparse) = saved;
        let mut sorted =
            SortedWords::of_constants(&mut self.partial.aig, slots.len(), template.bits.len(), fixed);
        varying.into_iter().for_each(|word| sorted.insert(&mut self.partial.aig, word));
        self.escape(taken, sorted.overflow);
        for (slot, word) in slots.iter().zip(sorted.words) {
            self.updates.extend(slot.bits.clone().zip(word.into_iter().rev()));
        }
        Ok(())
    }
}
