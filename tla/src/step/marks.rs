//! The *marks* of a step: the names and numbers in the parts of the state that it changes.
//!
//! A step that delivers a message bears the marks of its sender and receiver, and one that loses it bears the mark
//! of whatever says so. A walk that shuns a few marks therefore cuts off some processes, or has a network that never
//! fails, although the spec has no action for either. Marks are hashes, and only steer walks.

use std::cmp::Ordering;
use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use crate::value::Value;

/// A name, or a number or truth value together with the field or variable that holds it.
pub type Mark = u64;

/// The most marks taken from one step. More cost time where a step writes a large value.
const MOST_MARKS: usize = 64;

/// Where keys and elements stand, so that a process that is a number has one mark in all variables.
const AMONG_KEYS: u64 = 0;

/// Adds the marks of what differs between the `old` and the `new` value of a variable.
pub(super) fn of_change(variable: usize, old: &Value, new: &Value, marks: &mut Vec<Mark>) {
    differences(variable as u64 + 1, old, new, marks)
}

fn differences(place: u64, old: &Value, new: &Value, marks: &mut Vec<Mark>) {
    match (old, new) {
        (Value::Set(old), Value::Set(new)) => merge(old, new, |before, after| match (before, after) {
            (Some(at), None) => whole(AMONG_KEYS, &old[at], marks),
            (None, Some(at)) => whole(AMONG_KEYS, &new[at], marks),
            _ => {}
        }),
        (Value::Map(old), Value::Map(new)) if old.is_sequence() && old.len() != new.len() => {
            let ends = if old.len() < new.len() { new.iter().next_back() } else { old.iter().next() };
            ends.into_iter().for_each(|(key, value)| entry(place, key, None, value, marks))
        }
        (Value::Map(old), Value::Map(new)) => merge(old.keys(), new.keys(), |before, after| {
            let was = before.map(|at| &old.values()[at]);
            match (before, after) {
                (_, Some(at)) if was == Some(&new.values()[at]) => {}
                (_, Some(at)) => entry(place, &new.keys()[at], was, &new.values()[at], marks),
                (Some(at), None) => whole(AMONG_KEYS, &old.keys()[at], marks),
                (None, None) => {}
            }
        }),
        _ => whole(place, new, marks),
    }
}

fn entry(place: u64, key: &Value, old: Option<&Value>, new: &Value, marks: &mut Vec<Mark>) {
    if !matches!(key, Value::Int(_) | Value::Str(_)) || old.is_some() {
        whole(AMONG_KEYS, key, marks);
    }
    match old {
        Some(old) => differences(field(place, key), old, new, marks),
        None => whole(field(place, key), new, marks),
    }
}

fn field(place: u64, key: &Value) -> u64 {
    if let Value::Str(name) = key { FxBuildHasher.hash_one(name) } else { place }
}

fn whole(place: u64, value: &Value, marks: &mut Vec<Mark>) {
    match value {
        _ if marks.len() >= MOST_MARKS => {}
        Value::Str(name) | Value::Model(name) => marks.push(FxBuildHasher.hash_one(name)),
        Value::Int(number) => marks.push(FxBuildHasher.hash_one((place, number))),
        Value::Bool(truth) => marks.push(FxBuildHasher.hash_one((place, i64::MIN, truth))),
        Value::Set(set) => set.iter().for_each(|element| whole(AMONG_KEYS, element, marks)),
        Value::Map(map) => map.iter().for_each(|(key, value)| whole(field(place, key), value, marks)),
        Value::Infinity | Value::Real(_) | Value::Lazy(_) => {}
    }
}

/// Calls `each` with the positions that every value has in two sorted arrays.
fn merge(first: &[Value], second: &[Value], mut each: impl FnMut(Option<usize>, Option<usize>)) {
    if std::ptr::eq(first, second) {
        return (0..first.len()).for_each(|at| each(Some(at), Some(at)));
    }
    let (mut left, mut right) = (0, 0);
    loop {
        let order = match (first.get(left), second.get(right)) {
            (Some(this), Some(that)) => this.cmp(that),
            (Some(_), None) => Ordering::Less,
            (None, Some(_)) => Ordering::Greater,
            (None, None) => return,
        };
        each(order.is_le().then_some(left), order.is_ge().then_some(right));
        left += usize::from(order.is_le());
        right += usize::from(order.is_ge());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn marks(old: &Value, new: &Value) -> Vec<Mark> {
        let mut marks = Vec::new();
        of_change(0, old, new, &mut marks);
        marks
    }

    #[test]
    fn a_step_bears_the_marks_of_what_it_changes_alone() {
        let set = |numbers: &[i64]| Value::set(numbers.iter().copied().map(Value::Int));
        let counts =
            |counts: [i64; 2]| Value::map([5, 7].map(Value::Int).into_iter().zip(counts.map(Value::Int)));
        let seven = marks(&set(&[5]), &set(&[5, 7]));
        assert_eq!(seven.len(), 1);
        assert_eq!(marks(&set(&[3, 7, 9]), &set(&[3, 9])), seven);
        assert!(marks(&counts([0, 0]), &counts([0, 1])).contains(&seven[0]));
        assert!(!marks(&counts([0, 0]), &counts([7, 0])).contains(&seven[0]));
    }
}
