//! The operators on whole functions: `@@` and `Permutations`.

use smallvec::SmallVec;

use crate::eval::Fault;
use crate::value::{Map, Set, Value, listing_limit};

pub(super) fn as_map(value: &Value) -> Result<&Map, Fault> {
    if let Value::Map(map) = value { Ok(map) } else { Err(Fault::expected("a function", value)) }
}

/// The function on the keys of either, with `combine` giving the value at a key of both.
pub(super) fn joined(
    left: &Map,
    right: &Map,
    combine: impl Fn(&Value, &Value) -> Option<Value>,
) -> Option<Map> {
    let mut entries = SmallVec::<[(&Value, Value); 16]>::with_capacity(left.len() + right.len());
    let (keys, values, mut done) = (left.keys(), left.values(), 0);
    // One message added to a bag finds its place by bisection.
    let is_sparse = right.len() < left.len() / 4;
    for (key, other) in right.iter() {
        let rest = &keys[done..];
        let place = match is_sparse {
            true => done + rest.partition_point(|own| own < key),
            false => done + rest.iter().take_while(|own| *own < key).count(),
        };
        entries.extend((done..place).map(|at| (&keys[at], values[at].clone())));
        let is_shared = keys.get(place) == Some(key);
        entries.push(if is_shared {
            (&keys[place], combine(&values[place], other)?)
        } else {
            (key, other.clone())
        });
        done = place + usize::from(is_shared);
    }
    entries.extend((done..keys.len()).map(|at| (&keys[at], values[at].clone())));
    Some(if entries.len() == left.len() {
        left.with_values(entries.into_iter().map(|(_, value)| value))
    } else if entries.len() == right.len() {
        right.with_values(entries.into_iter().map(|(_, value)| value))
    } else {
        let keys = Set::from_sorted(entries.iter().map(|&(key, _)| key.clone()));
        Map::new(&keys, entries.into_iter().map(|(_, value)| value))
    })
}

/// `@@`.
pub(crate) fn merge(left: &Value, right: &Value) -> Result<Value, Fault> {
    let merged = joined(as_map(left)?, as_map(right)?, |first, _| Some(first.clone()));
    Ok(merged.map_or_else(|| left.clone(), Value::Map))
}

pub(super) fn permutations(set: &Value) -> Result<Value, Fault> {
    let elements = set.elements()?;
    if (1..=elements.len())
        .try_fold(1, |count: usize, factor| Some(count * factor).filter(|&n| n <= listing_limit()))
        .is_none()
    {
        return Err(Fault::Limit(format!("{} has more than {} permutations", set.brief(), listing_limit())));
    }
    // Lexical order on the positions is the normal order on the functions.
    let (mut order, mut all): (Vec<usize>, Vec<Value>) = ((0..elements.len()).collect(), Vec::new());
    loop {
        all.push(Value::Map(Map::new(&elements, order.iter().map(|&at| elements[at].clone()))));
        let Some(pivot) = order.windows(2).rposition(|pair| pair[0] < pair[1]) else { break };
        let successor = order.iter().rposition(|&at| at > order[pivot]).unwrap_or(pivot);
        order.swap(pivot, successor);
        order[pivot + 1..].reverse();
    }
    Ok(Value::Set(Set::from_sorted(all.into_iter())))
}
