//! Coarse hashes of the parts of a state, from which the archive makes its cells.
//!
//! A *feature* is a variable or a field of one, seen through an abstraction. Where the variable is a
//! function, as on a set of processes, the feature has a hash for each key. The names of processes
//! are blanked, so that states which differ by a renaming mostly agree. A poor feature only wastes
//! walks, so everything here is a guess from one initial state.

use std::hash::BuildHasher;

use fastrand::Rng;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;
use tlasym_tla::eval::variable_bit;
use tlasym_tla::ir::{ExprKind, Program};
use tlasym_tla::value::{Set, Value};

use super::digests::Digests;

/// How deep records are taken apart into fields, and the most fields of one. More make finer features, and more of them.
const FIELD_DEPTH: usize = 2;
const MOST_FIELDS: usize = 24;

/// The most keys of a function whose entries are hashed apart.
const MOST_KEYS: usize = 64;

/// A variable, or a field of it, or that of each of its entries.
#[derive(Clone, Debug)]
struct Place {
    variable: usize,
    /// The fields that lead to the function, the number of its domain, and the fields of each entry.
    outer: Vec<Value>,
    domain: Option<usize>,
    inner: Vec<Value>,
    is_composite: bool,
}

/// What a feature keeps of a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Abstraction {
    /// All but the names of processes.
    Exact,
    /// All but the names of any set of model values.
    Anonymous,
    /// The number of its elements or entries.
    Size,
    /// Which elements occur at all, with about half of the fields of records left out, as chosen by this salt.
    Projected(u8),
}

/// A place under an abstraction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Feature {
    place: usize,
    abstraction: Abstraction,
}

/// A feature's hash for each key, or its only one.
pub(super) type Reading = SmallVec<[u64; 8]>;

/// The places of one model.
pub(super) struct Features {
    places: Vec<Place>,
    domains: Vec<Set>,
    /// For each model value of a constant set: the number of that set, and that of the domain that it is a key of.
    names: FxHashMap<Value, (u64, Option<usize>)>,
    digests: Digests,
}

#[inline]
pub(super) fn mix(first: u64, second: u64) -> u64 {
    let product = u128::from(first ^ 0x243f_6a88_85a3_08d3) * u128::from(second ^ 0x9e37_79b9_7f4a_7c15);
    product as u64 ^ (product >> 64) as u64
}

impl Features {
    pub fn new(program: &Program, state: &[Value]) -> Features {
        let literal = |def: &tlasym_tla::ir::Def| match &program[def.body].kind {
            ExprKind::Literal(Value::Set(set)) if set.len() > 1 => Some(set.clone()),
            _ => None,
        };
        let constants: Vec<Set> = program.defs.iter().filter_map(literal).collect();
        let (places, domains, names, digests) = Default::default();
        let mut features = Features { places, domains, names, digests };
        for (variable, value) in state.iter().enumerate() {
            let place =
                Place { variable, outer: Vec::new(), domain: None, inner: Vec::new(), is_composite: true };
            features.add_places(place, value, &constants);
        }
        for (number, set) in (1..).zip(constants.iter().chain(&features.domains)) {
            for name in set.iter().filter(|name| matches!(name, Value::Model(_) | Value::Str(_))) {
                let domain = features.domains.iter().position(|domain| domain.contains(name));
                if domain.is_some() || matches!(name, Value::Model(_)) {
                    features.names.entry(name.clone()).or_insert((number, domain));
                }
            }
        }
        features
    }

    fn add_places(&mut self, mut place: Place, value: &Value, constants: &[Set]) {
        match value {
            Value::Map(map) if map.is_record() && !constants.iter().any(|set| map.has_keys(set)) => {
                if place.outer.len() + place.inner.len() < FIELD_DEPTH
                    && (1..=MOST_FIELDS).contains(&map.len())
                {
                    for (field, value) in map.iter() {
                        let mut place = place.clone();
                        if place.domain.is_some() { &mut place.inner } else { &mut place.outer }
                            .push(field.clone());
                        self.add_places(place, value, constants);
                    }
                }
            }
            Value::Map(map) if place.domain.is_none() && (2..=MOST_KEYS).contains(&map.len()) => {
                let keys = map.domain();
                place.domain = self.domains.iter().position(|known| *known == keys).or_else(|| {
                    self.domains.push(keys);
                    Some(self.domains.len() - 1)
                });
                return self.add_places(place, &map.values()[0], constants);
            }
            // A model value may stand for "nothing yet".
            _ => place.is_composite = matches!(value, Value::Map(_) | Value::Set(_) | Value::Model(_)),
        }
        self.places.push(place);
    }

    /// A random feature, unless there is no variable. Those of the variables in the mask `favoured` are likelier.
    pub fn draw(&self, favoured: u64, random: &mut Rng) -> Option<Feature> {
        let variables = self.places.last()?.variable + 1;
        let [first, second] = [(); 2].map(|()| random.usize(..variables));
        let variable = if favoured & variable_bit(first) != 0 { first } else { second };
        // The places of a variable lie together, and the last is the whole.
        let [start, end] =
            [variable, variable + 1].map(|bound| self.places.partition_point(|place| place.variable < bound));
        let place = if random.u8(..3) == 0 { end - 1 } else { random.usize(start..end) };
        let abstraction = match random.u8(..8) {
            _ if !self.places[place].is_composite => Abstraction::Exact,
            0 | 1 => Abstraction::Exact,
            2..=4 => Abstraction::Anonymous,
            5 => Abstraction::Size,
            _ => Abstraction::Projected(random.u8(..)),
        };
        Some(Feature { place, abstraction })
    }

    /// The variable that `feature` reads.
    pub fn variable(&self, feature: Feature) -> usize {
        self.places[feature.place].variable
    }

    /// The number of the domain that `feature` has a hash for each key of.
    pub fn domain(&self, feature: Feature) -> Option<usize> {
        self.places[feature.place].domain
    }

    pub fn read(&mut self, feature: Feature, state: &[Value], reading: &mut Reading) {
        let Place { variable, outer, domain, inner, .. } = &self.places[feature.place];
        let (names, abstraction, domain) = (&self.names, feature.abstraction, *domain);
        let mut hash = |value: &Value, fields: &[Value], owner: Option<&Value>| {
            let way = FxBuildHasher.hash_one((abstraction, domain, owner));
            let digests = &mut self.digests;
            Hasher { names, abstraction, domain, owner, way, digests }.hash(follow(value, fields))
        };
        reading.clear();
        match follow(&state[*variable], outer) {
            Value::Map(map) if domain.is_some() => {
                reading.extend(map.iter().map(|(key, entry)| hash(entry, inner, Some(key))))
            }
            value => reading.push(hash(value, &[], None)),
        }
    }
}

/// The part of `value` at `fields`, as far as it has them.
fn follow<'v>(value: &'v Value, fields: &[Value]) -> &'v Value {
    let field = |value: &'v Value, field| if let Value::Map(map) = value { map.get(field) } else { None };
    fields.iter().fold(value, |value, name| field(value, name).unwrap_or(value))
}

struct Hasher<'a> {
    names: &'a FxHashMap<Value, (u64, Option<usize>)>,
    abstraction: Abstraction,
    domain: Option<usize>,
    /// The key of the entry that is hashed. Its own name stays apart from the others'.
    owner: Option<&'a Value>,
    /// A hash of the three fields above.
    way: u64,
    digests: &'a mut Digests,
}

impl Hasher<'_> {
    fn hash(&mut self, value: &Value) -> u64 {
        let present = |hash: u64| 1 << (hash % 64);
        match (self.abstraction, value) {
            (Abstraction::Size, Value::Set(set)) => set.len() as u64,
            (Abstraction::Size, Value::Map(map)) => map.len() as u64,
            (Abstraction::Projected(_), Value::Set(set)) => {
                set.iter().fold(0, |bits, element| bits | present(self.whole(element)))
            }
            (Abstraction::Projected(_), Value::Map(map)) if !map.is_sequence() && !map.is_record() => map
                .iter()
                .fold(0, |bits, (key, entry)| bits | present(mix(self.whole(key), self.whole(entry)))),
            _ => self.whole(value),
        }
    }

    #[inline]
    fn whole(&mut self, value: &Value) -> u64 {
        self.digests.recall(value, self.way).unwrap_or_else(|vacancy| {
            let hash = self.afresh(value);
            self.digests.keep(vacancy, value, self.way, hash)
        })
    }

    /// Elements and entries are added up, so that their order, which depends on names, does not count.
    fn afresh(&mut self, value: &Value) -> u64 {
        match value {
            Value::Int(number) => mix(1, *number as u64),
            Value::Model(_) | Value::Str(_) => match self.names.get(value) {
                Some(_) if self.owner == Some(value) => 2,
                Some(&(set, domain)) if self.blanks(domain) => mix(3, set),
                _ => FxBuildHasher.hash_one(value),
            },
            Value::Set(set) => {
                set.iter().fold(4, |sum, element| sum.wrapping_add(mix(5, self.whole(element))))
            }
            Value::Map(map) if map.is_sequence() => {
                map.values().iter().fold(6, |hash, item| mix(hash, self.whole(item)))
            }
            Value::Map(map) => map.iter().fold(7, |sum, (key, entry)| {
                let hash = self.whole(key);
                match (self.abstraction, key) {
                    (Abstraction::Projected(salt), Value::Str(_)) if mix(hash, salt.into()) & 1 == 0 => sum,
                    _ => sum.wrapping_add(mix(hash, self.whole(entry))),
                }
            }),
            _ => FxBuildHasher.hash_one(value),
        }
    }

    /// Whether a name that is a key of this domain, or of none, is blanked.
    fn blanks(&self, domain: Option<usize>) -> bool {
        self.abstraction != Abstraction::Exact
            || domain.is_some() && self.domain.is_none_or(|own| Some(own) == domain)
    }
}
