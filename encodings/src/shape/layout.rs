//! Gives shapes their state bits, and reads the symbolic value that those bits stand for.

use std::ops::Range;

use indexmap::IndexSet;
use tlasym_tla::value::Value;

use super::{SetShape, Shape};
use crate::aig::Lit;
use crate::number::{Arithmetic, Base, at_most_constant, equals_constant, width_for};
use crate::partial::Partial;
use crate::symbolic::{Entry, Sym, SymSet};
use crate::system::Word;

/// A shape at one position of the state.
#[derive(Debug)]
pub(crate) struct Place {
    /// What it may hold.
    pub shape: Shape,
    /// The bits of its code word, most significant first.
    pub code: Range<usize>,
    /// All its bits, the code word first.
    pub bits: Range<usize>,
    pub entries: Vec<(Value, Place)>,
    pub set: Parts,
    /// What it holds in the current state.
    pub value: Sym,
    pub present: Lit,
    /// Whether the alternatives on the way to it are taken in the current state.
    pub reached: Lit,
}

/// The bits of a place's set.
#[derive(Debug)]
pub(crate) enum Parts {
    None,
    /// One for each candidate, from this position on.
    Members(usize),
    Slots(Vec<Place>),
}

/// The state bits handed out so far.
#[derive(Debug, Default)]
pub(crate) struct Layout {
    pub bits: Vec<Lit>,
    pub words: Vec<Word>,
    /// Conditions that every pattern of a state meets.
    pub valid: Vec<Lit>,
    /// A lower limit of every instant.
    pub instant_floor: i128,
    keys: IndexSet<Value>,
}

/// Where a place is.
#[derive(Clone)]
struct Position {
    name: String,
    variable: usize,
    keys: Vec<u32>,
}

impl Layout {
    /// Lays out a variable.
    pub fn variable(&mut self, partial: &mut Partial, variable: usize, name: &str, shape: &Shape) -> Place {
        self.place(partial, shape, &Position { name: name.to_owned(), variable, keys: Vec::new() }, Lit::TRUE)
    }

    /// A fresh word that is zero where it is not `reached`, least significant bit first.
    fn word(&mut self, partial: &mut Partial, width: usize, position: &Position, reached: Lit) -> Vec<Lit> {
        let start = self.bits.len();
        self.bits.extend((0..width).map(|_| partial.aig.leaf()));
        let word: Vec<Lit> = self.bits[start..].iter().rev().copied().collect();
        if width > 0 {
            let Position { name, variable, keys } = position.clone();
            self.words.push(Word { name, variable, keys, bits: start..self.bits.len() });
        }
        if reached != Lit::TRUE {
            let zero = equals_constant(&mut partial.aig, &word, 0);
            self.valid.push(partial.aig.or(reached, zero));
        }
        word
    }

    /// The position under a key or member, whose scalar parts each count as a key.
    fn below(&mut self, position: &Position, name: String, key: &Value) -> Position {
        let mut keys = position.keys.clone();
        let mut pending = vec![key];
        while let Some(part) = pending.pop() {
            match part {
                Value::Map(map) => pending.extend(map.values().iter().rev()),
                Value::Set(set) => pending.extend(set.iter().rev()),
                _ => keys.push(self.keys.insert_full(part.clone()).0 as u32),
            }
        }
        Position { name, variable: position.variable, keys }
    }

    fn place(&mut self, partial: &mut Partial, shape: &Shape, position: &Position, reached: Lit) -> Place {
        debug_assert!(shape.is_canonical(), "{shape:?}");
        let start = self.bits.len();
        let word = self.word(partial, width_for(shape.code_count() - 1), position, reached);
        let code = start..self.bits.len();
        let is = |partial: &mut Partial, code: i128| equals_constant(&mut partial.aig, &word, code as usize);
        self.valid.push(at_most_constant(&mut partial.aig, &word, (shape.code_count() - 1).max(0)));
        let present = if shape.optional { !is(partial, 0) } else { Lit::TRUE };

        let mut options = Vec::new();
        if let Some((low, high)) = shape.range {
            let number =
                Arithmetic::word(i128::from(low) - shape.first_ranged(), &word, low.into(), high.into());
            let number = if shape.instant { number.over(Base::of(0), self.instant_floor) } else { number };
            options.push((
                at_most_constant(&mut partial.aig, &word, shape.first_listed() - 1),
                Sym::number(number),
            ));
        }
        for (value, code) in shape.listed.iter().zip(shape.first_listed()..) {
            options.push((is(partial, code), Sym::Const(value.clone())));
        }
        // With one alternative, its parts are reached exactly when the place is present.
        let alone = shape.code_count() - shape.first_ranged() == 1;
        let mut taken = |code: i128| {
            let guard = if alone { present } else { is(partial, code) };
            (guard, partial.aig.and(reached, guard))
        };
        let (map_taken, set_taken) = (taken(shape.map_code()), taken(shape.set_code()));

        let mut entries = Vec::new();
        if let Some(map) = &shape.map {
            for (key, inner) in &map.entries {
                let name = match key {
                    Value::Str(field) if field.is_field_name() => {
                        format!("{}.{}", position.name, field.as_str())
                    }
                    _ => format!("{}[{}]", position.name, key.brief()),
                };
                let position = self.below(position, name, key);
                entries.push((key.clone(), self.place(partial, inner, &position, map_taken.1)));
            }
            if map.sequence {
                self.valid.extend(
                    entries.windows(2).map(|pair| partial.aig.implies(pair[1].1.present, pair[0].1.present)),
                );
            }
            let entry = |(key, place): &(Value, Place)| Entry {
                key: key.clone(),
                present: place.present,
                value: place.value.clone(),
            };
            options.push((map_taken.0, Sym::map(entries.iter().map(entry).collect(), map.sequence)));
        }
        let mut set = Parts::None;
        if let Some(set_shape) = &shape.set {
            let members;
            (set, members) = self.set(partial, set_shape, position, set_taken.1);
            options.push((set_taken.0, Sym::set(members)));
        }
        let value = partial.choice(options);
        Place {
            shape: shape.clone(),
            code,
            bits: start..self.bits.len(),
            entries,
            set,
            value,
            present,
            reached,
        }
    }

    fn set(
        &mut self,
        partial: &mut Partial,
        shape: &SetShape,
        position: &Position,
        reached: Lit,
    ) -> (Parts, SymSet) {
        match shape {
            SetShape::Members(members) => {
                let first = self.bits.len();
                let bit = |member: &Value| {
                    let position =
                        self.below(position, format!("{} \\in {}", member.brief(), position.name), member);
                    (member.clone(), self.word(partial, 1, &position, reached)[0])
                };
                (Parts::Members(first), SymSet { known: members.iter().map(bit).collect(), open: Vec::new() })
            }
            SetShape::Slots(count, member) => {
                let slot = |number: usize| {
                    let position =
                        Position { name: format!("{}{{{number}}}", position.name), ..position.clone() };
                    self.place(partial, member, &position, reached)
                };
                let slots: Vec<Place> = (1..=*count).map(slot).collect();
                let open = slots.iter().map(|slot| (slot.present, slot.value.clone())).collect();
                (Parts::Slots(slots), SymSet { known: Vec::new(), open })
            }
        }
    }
}
