//! Symbolic values: TLA+ values whose parts depend on literals of the circuit.
//!
//! Where an expression has no value, or a key or member is absent, the symbolic value may be
//! anything. That freedom lets a choice with one live alternative be just that alternative.

mod decode;
mod faults;
mod merge;
mod scope;
mod slots;

use std::rc::Rc;

use tlasym_tla::value::{Kind, Value};

pub(crate) use self::decode::Valuation;
pub(crate) use self::faults::{Channel, Faults};
pub(crate) use self::scope::{Binding, Computed, Env, Frame, Predicate, Thunk};
pub(crate) use self::slots::Row;
use crate::aig::Lit;
use crate::number::Number;

/// A symbolic value. Cloning is cheap, and equal clones compare in constant time.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Sym {
    Const(Value),
    Bool(Lit),
    Number(Rc<Number>),
    Map(Rc<SymMap>),
    /// A function with symbolic keys, which only a structural encoding has. The keys that are present differ.
    Table(Rc<Vec<Row>>),
    Set(Rc<SymSet>),
    Described(Rc<Described>),
    /// Alternatives whose guards exclude each other. None is itself a choice.
    Choice(Rc<Vec<(Lit, Sym)>>),
    /// The result of an operation that always fails.
    Undefined,
}

/// A function, record, tuple or sequence.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct SymMap {
    /// Sorted by key.
    pub entries: Vec<Entry>,
    /// Whether the keys are `1..n` and those present are known to be a prefix of them.
    pub sequence: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Entry {
    pub key: Value,
    pub present: Lit,
    pub value: Sym,
}

/// A finite set, as candidates that each belong under a guard.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct SymSet {
    /// Constant candidates, sorted and distinct.
    pub known: Vec<(Value, Lit)>,
    /// Candidates with too many possible values to list. They may equal other candidates.
    pub open: Vec<(Lit, Sym)>,
}

/// A set given by its construction. Membership is decided, and members are picked, without a list.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Described {
    Naturals,
    Integers,
    Reals,
    Strings,
    Range(Sym, Sym),
    Sequences(Sym),
    Subsets(Sym),
    Functions(Sym, Sym),
    /// Records or tuples: each key, in order, with the set of its values.
    Records(Vec<(Value, Sym)>),
    /// The union of the sets whose guard is true.
    Union(Vec<(Lit, Sym)>),
    Intersection(Sym, Sym),
    Difference(Sym, Sym),
    Filter(Sym, Predicate),
}

impl Sym {
    pub fn int(value: i64) -> Sym {
        Sym::Const(Value::Int(value))
    }

    pub fn bool(lit: Lit) -> Sym {
        match lit {
            Lit::TRUE | Lit::FALSE => Sym::Const(Value::Bool(lit == Lit::TRUE)),
            _ => Sym::Bool(lit),
        }
    }

    pub fn number(number: Number) -> Sym {
        match i64::try_from(number.low) {
            Ok(value) if number.low == number.high && number.base.is_empty() => Sym::int(value),
            _ => Sym::Number(Rc::new(number)),
        }
    }

    /// A map from entries sorted by key.
    pub fn map(mut entries: Vec<Entry>, sequence: bool) -> Sym {
        entries.retain(|entry| entry.present != Lit::FALSE);
        debug_assert!(entries.is_sorted_by(|a, b| a.key < b.key), "keys are sorted and distinct");
        let total = entries.iter().all(|entry| entry.present == Lit::TRUE);
        if total && entries.iter().all(|entry| entry.value.constant().is_some()) {
            let pairs =
                entries.iter().filter_map(|entry| Some((entry.key.clone(), entry.value.constant()?.clone())));
            return Sym::Const(Value::map(pairs));
        }
        let dense = entries.iter().zip(1..).all(|(entry, position)| entry.key == Value::Int(position));
        Sym::Map(Rc::new(SymMap { entries, sequence: dense && (sequence || total) }))
    }

    /// A sequence from its items, each with the literal "the sequence is at least this long".
    pub fn sequence(items: impl IntoIterator<Item = (Lit, Sym)>) -> Sym {
        let live = items.into_iter().take_while(|(present, _)| *present != Lit::FALSE);
        let entries =
            live.zip(1..).map(|((present, value), key)| Entry { key: Value::Int(key), present, value });
        Sym::map(entries.collect(), true)
    }

    pub fn tuple(items: impl IntoIterator<Item = Sym>) -> Sym {
        Sym::sequence(items.into_iter().map(|item| (Lit::TRUE, item)))
    }

    pub fn set(mut set: SymSet) -> Sym {
        set.known.retain(|(_, guard)| *guard != Lit::FALSE);
        debug_assert!(set.known.is_sorted_by(|a, b| a.0 < b.0), "candidates are sorted and distinct");
        set.open.retain(|(guard, _)| *guard != Lit::FALSE);
        if set.open.is_empty() && set.known.iter().all(|(_, guard)| *guard == Lit::TRUE) {
            return Sym::Const(Value::set(set.known.into_iter().map(|(value, _)| value)));
        }
        Sym::Set(Rc::new(set))
    }

    pub fn described(set: Described) -> Sym {
        Sym::Described(Rc::new(set))
    }

    pub fn constant(&self) -> Option<&Value> {
        match self {
            Sym::Const(value) => Some(value),
            _ => None,
        }
    }

    /// Its kind, unless it is a choice or undefined.
    pub fn kind(&self) -> Option<Kind> {
        match self {
            Sym::Const(value) => Some(value.kind()),
            Sym::Bool(_) => Some(Kind::Bool),
            Sym::Number(_) => Some(Kind::Number),
            Sym::Map(_) | Sym::Table(_) => Some(Kind::Map),
            Sym::Set(_) | Sym::Described(_) => Some(Kind::Set),
            Sym::Choice(_) | Sym::Undefined => None,
        }
    }

    /// Its alternatives: itself alone, unless it is a choice or undefined.
    pub fn alternatives(&self) -> impl Iterator<Item = (Lit, &Sym)> + Clone {
        let (several, alone) = match self {
            Sym::Choice(alternatives) => (&alternatives[..], None),
            Sym::Undefined => (&[][..], None),
            _ => (&[][..], Some((Lit::TRUE, self))),
        };
        several.iter().map(|(guard, value)| (*guard, value)).chain(alone)
    }

    /// How many alternatives it has, if all are constants.
    pub fn constant_alternatives(&self) -> Option<usize> {
        self.alternatives().try_fold(0, |count, (_, value)| value.constant().map(|_| count + 1))
    }

    /// Whether it is a set that has not been listed.
    pub fn is_unlisted(&self) -> bool {
        matches!(self, Sym::Described(_) | Sym::Const(Value::Lazy(_)))
    }

    /// At most how many values it can have; `u64::MAX` when they cannot be listed.
    pub fn case_count(&self) -> u64 {
        let optional = |present: Lit| u64::from(present != Lit::TRUE);
        match self {
            Sym::Undefined => 0,
            Sym::Const(_) => 1,
            Sym::Bool(_) => 2,
            Sym::Number(number) if number.base.is_empty() => {
                u64::try_from(number.high - number.low + 1).unwrap_or(u64::MAX)
            }
            Sym::Number(_) | Sym::Described(_) => u64::MAX,
            Sym::Choice(alternatives) => {
                alternatives.iter().fold(0, |sum, (_, value)| sum.saturating_add(value.case_count()))
            }
            Sym::Map(map) if map.sequence => map.entries.iter().rev().fold(1, |longer: u64, entry| {
                longer.saturating_mul(entry.value.case_count()).saturating_add(optional(entry.present))
            }),
            Sym::Map(map) => map.entries.iter().fold(1, |product, entry| {
                product.saturating_mul(entry.value.case_count().saturating_add(optional(entry.present)))
            }),
            Sym::Table(rows) => rows.iter().fold(1, |product, row| {
                let pairs = row.key.case_count().saturating_mul(row.value.case_count());
                product.saturating_mul(pairs.saturating_add(optional(row.present)))
            }),
            Sym::Set(set) => {
                let known = set.known.iter().map(|(_, guard)| 1 + optional(*guard));
                let open =
                    set.open.iter().map(|(guard, value)| value.case_count().saturating_add(optional(*guard)));
                known.chain(open).fold(1, u64::saturating_mul)
            }
        }
    }
}

impl SymMap {
    pub fn get(&self, key: &Value) -> Option<&Entry> {
        self.entries.binary_search_by(|entry| entry.key.cmp(key)).ok().map(|at| &self.entries[at])
    }

    /// The entries of a constant or symbolic map.
    pub fn of(value: &Sym) -> Option<Rc<SymMap>> {
        match value {
            Sym::Map(map) => Some(map.clone()),
            Sym::Const(Value::Map(map)) => {
                let entry = |(key, value): (&Value, &Value)| Entry {
                    key: key.clone(),
                    present: Lit::TRUE,
                    value: Sym::Const(value.clone()),
                };
                Some(Rc::new(SymMap {
                    entries: map.iter().map(entry).collect(),
                    sequence: map.is_sequence(),
                }))
            }
            _ => None,
        }
    }
}

impl SymSet {
    /// The guard of a constant candidate.
    pub fn guard_of(&self, value: &Value) -> Lit {
        self.known.binary_search_by(|(known, _)| known.cmp(value)).map_or(Lit::FALSE, |at| self.known[at].1)
    }

    pub fn len(&self) -> usize {
        self.known.len() + self.open.len()
    }

    /// Every candidate with its guard, the constant ones first.
    pub fn candidates(&self) -> impl Iterator<Item = (Lit, Sym)> + '_ {
        let known = self.known.iter().map(|(value, guard)| (*guard, Sym::Const(value.clone())));
        known.chain(self.open.iter().cloned())
    }

    /// The candidates of a listed constant or symbolic set.
    pub fn of(value: &Sym) -> Option<Rc<SymSet>> {
        match value {
            Sym::Set(set) => Some(set.clone()),
            Sym::Const(Value::Set(set)) => {
                let known = set.iter().map(|element| (element.clone(), Lit::TRUE)).collect();
                Some(Rc::new(SymSet { known, open: Vec::new() }))
            }
            _ => None,
        }
    }
}
