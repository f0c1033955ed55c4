//! Fast equivalents of operators that the built-in modules define in TLA+.
//!
//! Each takes only well-formed arguments. For any others it has no answer, and the definition runs.

use super::functions::joined;
use crate::eval::Edit;
use crate::source::host::Access;
use crate::value::{Kind, Map, Set, Value};

/// An equivalent of a definition.
#[derive(Clone, Copy)]
pub(crate) struct Native {
    pub arity: usize,
    pub apply: Apply,
    /// The edit that it makes to its first argument, if it is one.
    pub edit: Option<Edit>,
    /// What it does with the host, if that gives its value in place of `apply`.
    pub access: Option<Access>,
}

/// The size of the largest set that `SetToBag` lists here. A larger one is left to the definition, which
/// can be interrupted.
const LARGEST_BAG: u128 = 1000;

/// The same for `SetToSeq`, whose definition takes quadratic time.
const LARGEST_SEQUENCE: u128 = 1_000_000;

/// The length from which `SelectSeq` tests all items first. Less costs short sequences a set of positions.
const LONG_SEQUENCE: usize = 100;

pub(crate) type Apply = fn(&[Value]) -> Option<Value>;

/// The equivalent of the definition `name` of the built-in `module`, if there is one.
pub(crate) fn native(module: &str, name: &str) -> Option<Native> {
    if let access @ Some(_) = Access::of(module, name) {
        return Some(Native { arity: 2, apply: |_| None, edit: None, access });
    }
    let name = name.rsplit_once('!').map_or(name, |(_, last)| last);
    let (arity, apply): (usize, Apply) = match (module, name) {
        ("Bags", "(+)" | "\\oplus") => (2, add_bags),
        ("Bags", "(-)" | "\\ominus") => (2, subtract_bags),
        ("Bags", "IsABag") => (1, is_bag),
        ("Bags", "SetToBag") => (1, set_to_bag),
        ("Bags", "BagCardinality") => (1, |bag| sum(as_bag(&bag[0])?.values())),
        ("FiniteSetsExt", "Max") => (1, |set| numbers(&set[0])?.last().cloned()),
        ("FiniteSetsExt", "Min") => (1, |set| numbers(&set[0])?.first().cloned()),
        ("FiniteSetsExt", "SumSet") => (1, |set| sum(numbers(&set[0])?)),
        ("Functions", "Range") | ("SequencesExt", "ToSet") => (1, range),
        ("Functions", "IsInjective") => (1, is_injective),
        ("Functions", "AntiFunction") => (1, anti_function),
        ("Sequences", "IsLong") => (1, is_long),
        ("Sequences", "Picked") => (2, picked),
        ("SequencesExt", "SetToSeq") => (1, set_to_sequence),
        ("Bitwise", "&") => (2, |pair| Some(Value::Int(natural(&pair[0])? & natural(&pair[1])?))),
        ("Bitwise", "|") => (2, |pair| Some(Value::Int(natural(&pair[0])? | natural(&pair[1])?))),
        ("Bitwise", "^^") => (2, |pair| Some(Value::Int(natural(&pair[0])? ^ natural(&pair[1])?))),
        _ => super::random::draw(module, name)?,
    };
    let edit = match (module, name) {
        ("Bags", "(+)" | "\\oplus") => Some(Edit::AddBag),
        ("Bags", "(-)" | "\\ominus") => Some(Edit::RemoveBag),
        _ => None,
    };
    Some(Native { arity, apply, edit, access: None })
}

fn count(value: &Value) -> Option<i64> {
    if let Value::Int(count) = value { Some(*count) } else { None }
}

fn natural(value: &Value) -> Option<i64> {
    count(value).filter(|&number| number >= 0)
}

fn as_bag(value: &Value) -> Option<&Map> {
    match value {
        Value::Map(map) if map.values().iter().all(|copies| count(copies) > Some(0)) => Some(map),
        _ => None,
    }
}

/// Unlike the definition, and like TLC, it takes a count that is no number as a plain no.
fn is_bag(arguments: &[Value]) -> Option<Value> {
    arguments.first().map(|value| Value::Bool(as_bag(value).is_some()))
}

/// A function whose values are all integers or all strings, so that comparing them cannot fail.
fn with_plain_values(value: &Value) -> Option<&Map> {
    let Value::Map(map) = value else { return None };
    let all = |test: fn(&Value) -> bool| map.values().iter().all(test);
    (all(|value| matches!(value, Value::Int(_))) || all(|value| matches!(value, Value::Str(_))))
        .then_some(map)
}

fn is_injective(arguments: &[Value]) -> Option<Value> {
    let mut values: Vec<_> = with_plain_values(&arguments[0])?.values().iter().collect();
    values.sort_unstable();
    Some(Value::Bool(values.windows(2).all(|pair| pair[0] != pair[1])))
}

/// The sort is stable, so of the keys with one value the first is kept, which is what `CHOOSE` takes.
fn anti_function(arguments: &[Value]) -> Option<Value> {
    let mut pairs: Vec<_> = with_plain_values(&arguments[0])?.iter().collect();
    pairs.sort_by_key(|&(_, value)| value);
    pairs.dedup_by_key(|&mut (_, value)| value);
    let values = Set::from_sorted(pairs.iter().map(|&(_, value)| value.clone()));
    Some(Value::Map(Map::new(&values, pairs.iter().map(|&(key, _)| key.clone()))))
}

fn set_to_sequence(arguments: &[Value]) -> Option<Value> {
    let set = arguments.first().filter(|set| set.size().is_some_and(|size| size <= LARGEST_SEQUENCE))?;
    Some(Value::Map(Map::sequence(set.elements().ok()?.iter().cloned())))
}

fn is_long(arguments: &[Value]) -> Option<Value> {
    Some(Value::Bool(
        matches!(arguments, [Value::Map(map)] if map.is_sequence() && map.len() >= LONG_SEQUENCE),
    ))
}

fn picked(arguments: &[Value]) -> Option<Value> {
    let [Value::Map(sequence), Value::Set(positions)] = arguments else { return None };
    positions.iter().map(|at| sequence.get(at).cloned()).collect::<Option<Vec<_>>>().map(Value::tuple)
}

fn numbers(value: &Value) -> Option<&Set> {
    match value {
        Value::Set(set) if set.first()?.kind() == Kind::Number && set.last()?.kind() == Kind::Number => {
            Some(set)
        }
        _ => None,
    }
}

fn sum(values: &[Value]) -> Option<Value> {
    values.iter().try_fold(0i64, |sum, value| sum.checked_add(count(value)?)).map(Value::Int)
}

fn range(arguments: &[Value]) -> Option<Value> {
    let [Value::Map(map)] = arguments else { return None };
    Some(Value::set(map.values().iter().cloned()))
}

fn set_to_bag(arguments: &[Value]) -> Option<Value> {
    let set = arguments
        .first()
        .filter(|set| set.size().is_some_and(|size| size <= LARGEST_BAG))?
        .elements()
        .ok()?;
    Some(Value::Map(Map::new(&set, set.iter().map(|_| Value::Int(1)))))
}

pub(crate) fn add_bags(bags: &[Value]) -> Option<Value> {
    let add = |first: &Value, second: &Value| count(first)?.checked_add(count(second)?).map(Value::Int);
    joined(as_bag(&bags[0])?, as_bag(&bags[1])?, add).map(Value::Map)
}

pub(crate) fn subtract_bags(bags: &[Value]) -> Option<Value> {
    let (bag, removed) = (as_bag(&bags[0])?, as_bag(&bags[1])?);
    let left = |(key, copies)| Some((key, count(copies)? - removed.get(key).and_then(count).unwrap_or(0)));
    let kept: smallvec::SmallVec<[(&Value, i64); 16]> =
        bag.iter().filter_map(left).filter(|(_, left)| *left > 0).collect();
    let keys = Set::from_sorted(kept.iter().map(|&(key, _)| key.clone()));
    Some(Value::Map(Map::new(&keys, kept.iter().map(|&(_, left)| Value::Int(left)))))
}
