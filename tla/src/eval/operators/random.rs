//! The random draws behind `RandomElement` and the module `Randomization`.
//!
//! A draw is a pure function of its arguments, the first of which is a *key* that names the seed,
//! the state and the place of the draw (see `load::draws`). So every evaluator draws alike, and a
//! trace replays. Saved traces depend on these numbers, which is why the generator is spelled out
//! here and not taken from a library that may change its stream.

use super::library::Apply;
use crate::value::{Lazy, Map, Set, Value, listing_limit};

/// The arity and the meaning of the definition `name` of the built-in `module`, if it is a draw.
pub(crate) fn draw(module: &str, name: &str) -> Option<(usize, Apply)> {
    Some(match (module, name.rsplit_once('!').map_or(name, |(_, last)| last)) {
        ("TLC", "DrawElement") => (2, |given| Generator::keyed(&given[0]).element(&given[1])),
        ("Randomization", "DrawSubset") => {
            (3, |given| Generator::keyed(&given[0]).subset(count(&given[1])?, &given[2]))
        }
        ("Randomization", "DrawSubsets") => {
            (4, |given| Generator::keyed(&given[0]).subsets(count(&given[1])?, count(&given[2])?, &given[3]))
        }
        ("Randomization", "DrawSubsetsByChance") => (4, |given| {
            Generator::keyed(&given[0]).subsets_by_chance(count(&given[1])?, &given[2], &given[3])
        }),
        _ => return None,
    })
}

fn count(value: &Value) -> Option<usize> {
    let Value::Int(number) = value else { return None };
    usize::try_from(*number).ok()
}

/// SplitMix64 (Steele, Lea and Flood, 2014).
struct Generator(u64);

impl Generator {
    fn keyed(key: &Value) -> Self {
        let mut generator = Generator(0);
        generator.absorb(key);
        generator
    }

    fn next(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        mixed ^ (mixed >> 31)
    }

    /// A number below `bound`, which is at most 2^64.
    fn below(&mut self, bound: u128) -> u64 {
        ((u128::from(self.next()) * bound) >> 64) as u64
    }

    fn mix(&mut self, word: u64) {
        self.0 = self.next() ^ word;
    }

    /// Mixes in the content of `value`, and nothing that differs between processes.
    fn absorb(&mut self, value: &Value) {
        self.mix(value.kind() as u64);
        match value {
            Value::Int(number) => self.mix(*number as u64),
            Value::Set(set) => set.iter().for_each(|element| self.absorb(element)),
            Value::Map(map) => map.keys().iter().chain(map.values()).for_each(|part| self.absorb(part)),
            _ => value.to_string().bytes().for_each(|byte| self.mix(byte.into())),
        }
        self.mix(u64::MAX);
    }

    /// A member of `set`, each as likely as another. Ranges, power sets and products are not listed.
    fn element(&mut self, set: &Value) -> Option<Value> {
        set.size().filter(|size| *size > 0)?;
        match set {
            Value::Lazy(lazy) => match &**lazy {
                Lazy::Range(low, _) => Some(Value::Int(low.wrapping_add_unsigned(self.below(set.size()?)))),
                Lazy::PowerSet(base) => {
                    Some(Value::Set(base.elements().ok()?.filter(|_| self.below(2) == 0)))
                }
                Lazy::Functions(domain, range) => {
                    let keys = domain.elements().ok()?;
                    let values = keys.iter().map(|_| self.element(range)).collect::<Option<Vec<_>>>()?;
                    Some(Value::Map(Map::new(&keys, values.into_iter())))
                }
                Lazy::Records(fields) => {
                    let entries = fields.iter().map(|(key, set)| Some((key.clone(), self.element(set)?)));
                    Some(Value::map(entries.collect::<Option<Vec<_>>>()?))
                }
                _ => self.listed_element(&set.elements().ok()?),
            },
            Value::Set(set) => self.listed_element(set),
            _ => None,
        }
    }

    fn listed_element(&mut self, set: &Set) -> Option<Value> {
        set.get(self.below(set.len() as u128) as usize).cloned()
    }

    /// `wanted` distinct members of `set`, or all if it has no more.
    fn subset(&mut self, wanted: usize, set: &Value) -> Option<Value> {
        let is_sparse = set.has_exact_size() && set.size()? > 2 * wanted as u128;
        if is_sparse && wanted <= listing_limit() {
            let mut drawn = rustc_hash::FxHashSet::default();
            while drawn.len() < wanted {
                drawn.insert(self.element(set)?);
            }
            return Some(Value::set(drawn));
        }
        // Selection sampling: each member is taken with the chance that it is among those still wanted.
        let set = set.elements().ok()?;
        let (mut wanted, mut left) = (wanted as u64, set.len() as u128);
        Some(Value::Set(set.filter(|_| {
            let is_taken = self.below(left) < wanted;
            (wanted, left) = (wanted - u64::from(is_taken), left - 1);
            is_taken
        })))
    }

    /// The distinct ones among `count` subsets of `set`, which have `size` members on average.
    fn subsets(&mut self, count: usize, size: usize, set: &Value) -> Option<Value> {
        let set = set.elements().ok().filter(|set| size <= set.len() && count <= listing_limit())?;
        let subset = |_| Value::Set(set.filter(|_| self.below(set.len() as u128) < size as u64));
        Some(Value::set((0..count).map(subset)))
    }

    /// The same, where each member is in a subset with the `chance` that a string such as `"0.25"` gives.
    fn subsets_by_chance(&mut self, count: usize, chance: &Value, set: &Value) -> Option<Value> {
        let Value::Str(chance) = chance else { return None };
        let chance = chance.as_str().parse::<f64>().ok().filter(|chance| (0.0..=1.0).contains(chance))?;
        let (set, bound) =
            (set.elements().ok().filter(|_| count <= listing_limit())?, 1_u64 << f64::MANTISSA_DIGITS);
        let subset =
            |_| Value::Set(set.filter(|_| (self.below(bound.into()) as f64) < chance * bound as f64));
        Some(Value::set((0..count).map(subset)))
    }
}
