//! Equality, normal order and hashing of values. Scalars are decided in line.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};

use super::Value;

impl PartialEq for Value {
    #[inline(always)]
    fn eq(&self, other: &Value) -> bool {
        match (self, other) {
            (Value::Int(first), Value::Int(second)) => first == second,
            (Value::Str(first), Value::Str(second)) | (Value::Model(first), Value::Model(second)) => {
                first == second
            }
            (Value::Bool(first), Value::Bool(second)) => first == second,
            (Value::Int(_) | Value::Str(_) | Value::Model(_) | Value::Bool(_), _) => false,
            _ => composites_equal(self, other),
        }
    }
}

/// Whether two arrays of values are equal.
#[inline]
pub(super) fn all_equal(first: &[Value], second: &[Value]) -> bool {
    if first.len() != second.len() {
        return false;
    }
    for index in 0..first.len() {
        if first[index] != second[index] {
            return false;
        }
    }
    true
}

/// The order of two arrays of values: by length, then lexically.
#[inline]
pub(super) fn compare_all(first: &[Value], second: &[Value]) -> Ordering {
    if first.len() != second.len() {
        return first.len().cmp(&second.len());
    }
    for index in 0..first.len() {
        match first[index].cmp(&second[index]) {
            Ordering::Equal => {}
            order => return order,
        }
    }
    Ordering::Equal
}

fn composites_equal(first: &Value, second: &Value) -> bool {
    match (first, second) {
        (Value::Map(first), Value::Map(second)) => first == second,
        (Value::Set(first), Value::Set(second)) => first == second,
        (Value::Real(first), Value::Real(second)) => first == second,
        (Value::Lazy(first), Value::Lazy(second)) => first == second,
        (Value::Infinity, Value::Infinity) => true,
        _ => false,
    }
}

impl Eq for Value {}

impl Ord for Value {
    #[inline(always)]
    fn cmp(&self, other: &Value) -> Ordering {
        match (self, other) {
            (Value::Int(first), Value::Int(second)) => first.cmp(second),
            (Value::Str(first), Value::Str(second)) | (Value::Model(first), Value::Model(second)) => {
                first.cmp(second)
            }
            _ => compare_composites(self, other),
        }
    }
}

fn compare_composites(first: &Value, second: &Value) -> Ordering {
    match (first, second) {
        (Value::Map(first), Value::Map(second)) => first.cmp(second),
        (Value::Set(first), Value::Set(second)) => first.cmp(second),
        (Value::Bool(first), Value::Bool(second)) => first.cmp(second),
        (Value::Lazy(first), Value::Lazy(second)) => first.cmp(second),
        _ => {
            let unbounded = |value: &Value| matches!(value, Value::Infinity | Value::Lazy(_));
            (first.kind().cmp(&second.kind()))
                .then_with(|| unbounded(first).cmp(&unbounded(second)))
                .then_with(|| first.as_rational().cmp(&second.as_rational()))
        }
    }
}

impl PartialOrd for Value {
    #[inline]
    fn partial_cmp(&self, other: &Value) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Hash for Value {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u8(self.kind() as u8);
        match self {
            Value::Bool(truth) => truth.hash(state),
            Value::Int(number) => number.hash(state),
            Value::Infinity => {}
            Value::Str(symbol) | Value::Model(symbol) => symbol.hash(state),
            Value::Real(number) => number.hash(state),
            Value::Set(set) => set.hash(state),
            Value::Map(map) => map.hash(state),
            Value::Lazy(lazy) => lazy.hash(state),
        }
    }
}
