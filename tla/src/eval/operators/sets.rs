//! The operators on sets. A result is left unlisted when an operand is, unless it is small.

use crate::eval::Fault;
use crate::value::{Kind, Lazy, Set, Value, listing_limit};

/// The size up to which a union, an intersection or a difference is listed at once. A list is quicker to use
/// again, and wasted on one test of membership.
const SMALL: u128 = 16;

/// The size up to which a range is listed at once. The trade is the same.
const SHORT_RANGE: i64 = 64;

pub(super) fn as_set(value: &Value) -> Result<&Value, Fault> {
    if value.kind() == Kind::Set { Ok(value) } else { Err(Fault::expected("a set", value)) }
}

/// The set, listed if it is small.
fn listed_if_small(lazy: Lazy) -> Result<Value, Fault> {
    let set = Value::from(lazy);
    if set.size().is_some_and(|size| size <= SMALL) { set.listed() } else { Ok(set) }
}

/// The elements of `set` whose membership of `other` is as `wanted`.
fn filtered(set: &Set, other: &Value, wanted: bool) -> Result<Value, Fault> {
    let mut kept = smallvec::SmallVec::<[&Value; 32]>::new();
    for element in set {
        if other.contains(element)? == wanted {
            kept.push(element);
        }
    }
    Ok(Value::Set(set.or_rebuilt(&kept)))
}

/// `\in`.
#[inline]
pub(crate) fn is_in(element: &Value, set: &Value) -> Result<bool, Fault> {
    if set.contains(element)? { Ok(true) } else { check_kind(element, set).map(|()| false) }
}

/// Fails if `element`, which is not in `set`, cannot be compared with anything that is.
#[inline]
pub(crate) fn check_kind(element: &Value, set: &Value) -> Result<(), Fault> {
    let kind = element.kind();
    if kind == Kind::Model || surely_has_kind(set, kind) { Ok(()) } else { check_kind_closely(element, set) }
}

fn check_kind_closely(element: &Value, set: &Value) -> Result<(), Fault> {
    let comparable = match (set.size(), set) {
        (Some(0), _) => true,
        (_, Value::Set(_)) => false,
        (Some(size), _) if !set.has_exact_size() && size <= listing_limit() as u128 => {
            return check_kind(element, &Value::Set(set.elements()?));
        }
        _ => may_have_kind(set, element.kind()),
    };
    if comparable { Ok(()) } else { Err(clash(element, &set.brief())) }
}

#[cold]
pub(crate) fn clash(element: &Value, set: &str) -> Fault {
    Fault::Undefined(format!("{} cannot be compared with the elements of {set}", element.brief()))
}

/// Whether, if `set` has elements, one of them is of `kind` or is a model value.
#[inline]
pub(crate) fn surely_has_kind(set: &Value, kind: Kind) -> bool {
    match set {
        Value::Set(set) => set.iter().any(|element| element.kind() == kind || element.kind() == Kind::Model),
        Value::Lazy(lazy) => match &**lazy {
            Lazy::Union(sets) => sets.iter().any(|set| surely_has_kind(set, kind) && set.size() != Some(0)),
            Lazy::Intersection(first, _) | Lazy::Difference(first, _) => only_kind(first) == Some(kind),
            _ => only_kind(set) == Some(kind),
        },
        _ => false,
    }
}

fn may_have_kind(set: &Value, kind: Kind) -> bool {
    let Value::Lazy(lazy) = set else { return surely_has_kind(set, kind) };
    match &**lazy {
        Lazy::Union(sets) => sets.iter().any(|set| may_have_kind(set, kind)),
        Lazy::Intersection(first, _) | Lazy::Difference(first, _) => may_have_kind(first, kind),
        _ => only_kind(set) == Some(kind),
    }
}

/// The kind of every element, where the form of a set shows it.
fn only_kind(set: &Value) -> Option<Kind> {
    let lazy = match set {
        Value::Lazy(lazy) => lazy,
        // Elements are ordered by kind first.
        Value::Set(set) => {
            return set.first().map(Value::kind).filter(|kind| set.last().map(Value::kind) == Some(*kind));
        }
        _ => return None,
    };
    match &**lazy {
        Lazy::Nat | Lazy::Int | Lazy::Real | Lazy::Range(..) => Some(Kind::Number),
        Lazy::Strings => Some(Kind::Str),
        Lazy::PowerSet(_) => Some(Kind::Set),
        Lazy::Seq(_) | Lazy::Functions(..) | Lazy::Records(_) => Some(Kind::Map),
        Lazy::Intersection(first, _) | Lazy::Difference(first, _) => only_kind(first),
        Lazy::Union(sets) => {
            only_kind(sets.first()?).filter(|kind| sets.iter().all(|set| only_kind(set) == Some(*kind)))
        }
    }
}

/// `=` on two sets.
pub(super) fn equal(left: &Value, right: &Value) -> Result<bool, Fault> {
    if let (Value::Set(left), Value::Set(right)) = (left, right) {
        return Ok(left == right);
    }
    if left == right {
        return Ok(true);
    }
    let are_exact = left.has_exact_size() && right.has_exact_size();
    if are_exact && left.size() != right.size() {
        let mut unsized_sets = [left, right].into_iter().filter(|set| set.size().is_none());
        return unsized_sets.try_for_each(Value::require_infinite).map(|()| false);
    }
    match (left.size(), right.size()) {
        (Some(_), Some(_)) => Ok(left.elements()? == right.elements()?),
        _ if are_exact => Ok(left.clone().listed()? == right.clone().listed()?),
        _ => Err(super::incomparable(left, right)),
    }
}

pub(super) fn union(left: &Value, right: &Value) -> Result<Value, Fault> {
    match (as_set(left)?, as_set(right)?) {
        (Value::Set(left), Value::Set(right)) => bounded(left.union(right)),
        _ => union_of([left, right].into_iter()),
    }
}

pub(super) fn big_union(family: &Value) -> Result<Value, Fault> {
    match &*family.elements()? {
        [only] => as_set(only).cloned(),
        [left, right] => union(left, right),
        sets => union_of(sets.iter()),
    }
}

fn union_of<'a>(sets: impl Iterator<Item = &'a Value>) -> Result<Value, Fault> {
    let (mut listed, mut unlisted) = (Vec::new(), Vec::new());
    let mut pending: Vec<&Value> = sets.collect();
    while let Some(set) = pending.pop() {
        match as_set(set)? {
            Value::Set(set) => listed.extend(set),
            Value::Lazy(lazy) => match &**lazy {
                Lazy::Union(parts) => pending.extend(parts),
                _ => unlisted.push(set.clone()),
            },
            _ => {}
        }
    }
    listed.sort_unstable();
    listed.dedup();
    let listed = bounded(Set::from_sorted(listed.into_iter().cloned()))?;
    if unlisted.is_empty() {
        return Ok(listed);
    }
    unlisted.extend(Some(listed).filter(|set| set.size() != Some(0)));
    unlisted.sort_unstable();
    unlisted.dedup();
    match &unlisted[..] {
        [only] => Ok(only.clone()),
        _ => listed_if_small(Lazy::Union(unlisted)),
    }
}

fn bounded(set: Set) -> Result<Value, Fault> {
    if set.len() > listing_limit() {
        return Err(Fault::Limit(format!("this union has more than {} elements", listing_limit())));
    }
    Ok(Value::Set(set))
}

pub(super) fn intersection(left: &Value, right: &Value) -> Result<Value, Fault> {
    match (as_set(left)?, as_set(right)?) {
        (Value::Set(left), Value::Set(right)) => Ok(Value::Set(left.intersection(right))),
        (Value::Set(listed), other) | (other, Value::Set(listed)) => filtered(listed, other, true),
        _ => listed_if_small(Lazy::Intersection(left.clone(), right.clone())),
    }
}

pub(super) fn difference(left: &Value, right: &Value) -> Result<Value, Fault> {
    match (as_set(left)?, as_set(right)?) {
        (Value::Set(left), _) => filtered(left, right, false),
        (_, Value::Set(none)) if none.is_empty() => Ok(left.clone()),
        // A set that loses elements again and again must not become deeply nested.
        (Value::Lazy(lazy), _) => match &**lazy {
            Lazy::Difference(base, removed) => {
                listed_if_small(Lazy::Difference(base.clone(), union(removed, right)?))
            }
            _ => listed_if_small(Lazy::Difference(left.clone(), right.clone())),
        },
        _ => Err(Fault::expected("a set", left)),
    }
}

pub(super) fn range(low: i64, high: i64) -> Result<Value, Fault> {
    let count = high.saturating_sub(low).saturating_add(1).max(0);
    Ok(match count <= SHORT_RANGE {
        true => {
            Value::Set(Set::from_sorted((0..count as usize).map(|offset| Value::Int(low + offset as i64))))
        }
        false => Lazy::Range(low, high).into(),
    })
}

/// `[S -> T]`.
pub(super) fn functions(domain: &Value, range: &Value) -> Result<Value, Fault> {
    let listable = as_set(domain)?.size().is_some_and(|size| size <= listing_limit() as u128);
    let domain = if listable { domain.clone().listed()? } else { domain.clone() };
    Ok(Lazy::Functions(domain, as_set(range)?.clone()).into())
}

/// `[a : S, b : T]`, given a set for each key.
pub(crate) fn records(keys: &[Value], sets: &[Value]) -> Result<Value, Fault> {
    let fields = keys.iter().zip(sets).map(|(key, set)| Ok((key.clone(), as_set(set)?.clone())));
    Ok(Lazy::Records(fields.collect::<Result<_, Fault>>()?).into())
}

/// `\X`.
pub(super) fn product(factors: &[Value]) -> Result<Value, Fault> {
    records(&(1..=factors.len() as i64).map(Value::Int).collect::<Vec<_>>(), factors)
}

pub(super) fn cardinality(set: &Value) -> Result<Value, Fault> {
    let size = match as_set(set)?.size() {
        Some(size) if set.has_exact_size() => size,
        _ => set.elements()?.len() as u128,
    };
    let too_large = |_| Fault::Undefined(format!("the size of {} does not fit in 64 bits", set.brief()));
    i64::try_from(size).map(Value::Int).map_err(too_large)
}

pub(super) fn is_finite(set: &Value) -> Result<bool, Fault> {
    if as_set(set)?.size().is_some() {
        return Ok(true);
    }
    set.require_infinite().map(|()| false)
}
