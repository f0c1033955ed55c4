//! Sets that are described and not listed: membership and size follow from their structure.

use super::fault::Fault;
use super::{Kind, Map, Value};

/// A set that is infinite, or that may be too large to list.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Lazy {
    /// `Nat`.
    Nat,
    /// `Int`.
    Int,
    /// `Real`.
    Real,
    /// `STRING`.
    Strings,
    /// `a..b`.
    Range(i64, i64),
    /// `Seq(S)`.
    Seq(Value),
    /// `SUBSET S`.
    PowerSet(Value),
    /// `[S -> T]`.
    Functions(Value, Value),
    /// `[a : S]` as (key, set), sorted by key. With keys `1..n` it is a Cartesian product.
    Records(Vec<(Value, Value)>),
    /// The union of sets.
    Union(Vec<Value>),
    /// `S \cap T`.
    Intersection(Value, Value),
    /// `S \ T`.
    Difference(Value, Value),
}

impl Value {
    /// Whether `element` is in this set. Values of different kinds are simply unequal.
    #[inline]
    pub fn contains(&self, element: &Value) -> Result<bool, Fault> {
        match (self, element) {
            (Value::Set(set), Value::Lazy(_)) => {
                let all_are_finite = || !set.iter().any(|member| matches!(member, Value::Lazy(_)));
                if element.is_surely_infinite() && all_are_finite() {
                    return Ok(false);
                }
                Ok(set.contains(&element.clone().listed()?))
            }
            (Value::Set(set), _) => Ok(set.contains(element)),
            (Value::Lazy(lazy), _) => lazy.contains_by(element, &Value::contains),
            _ => Err(Fault::expected("a set", self)),
        }
    }

    /// Whether this set is exactly the keys of `map`.
    pub(crate) fn is_domain_of(&self, map: &Map) -> Result<bool, Fault> {
        match (self, self.size()) {
            (Value::Set(keys), _) => Ok(map.has_keys(keys)),
            (Value::Lazy(_), None) => self.require_infinite().map(|()| false),
            (_, Some(size)) if self.has_exact_size() && size != map.len() as u128 => Ok(false),
            _ => Ok(map.has_keys(&self.elements()?)),
        }
    }

    /// Whether every element of this set is in `other`.
    pub fn is_subset(&self, other: &Value) -> Result<bool, Fault> {
        match (self, other) {
            (Value::Set(set), Value::Set(other)) => Ok(set.is_subset(other)),
            (_, other) if other.kind() != Kind::Set => Err(Fault::expected("a set", other)),
            (Value::Set(set), _) => all_in(set, other, &Value::contains),
            (Value::Lazy(lazy), Value::Lazy(bound)) if lazy.is_plainly_within(bound) => Ok(true),
            (Value::Lazy(lazy), Value::Lazy(bound))
                if let (Lazy::Seq(inner), Lazy::Seq(outer))
                | (Lazy::PowerSet(inner), Lazy::PowerSet(outer)) = (&**lazy, &**bound) =>
            {
                inner.is_subset(outer)
            }
            _ => {
                for element in self.members()? {
                    if !other.contains(&element)? {
                        return Ok(false);
                    }
                }
                Ok(true)
            }
        }
    }

    /// The number of elements, saturating, without listing them. For a union, an intersection or a
    /// difference inside a [`Lazy`] it is an upper bound. It is absent for an infinite set.
    pub fn size(&self) -> Option<u128> {
        match self {
            Value::Set(set) => Some(set.len() as u128),
            Value::Lazy(lazy) => lazy.size(),
            _ => None,
        }
    }

    /// Whether [`Value::size`] is more than an upper bound.
    pub fn has_exact_size(&self) -> bool {
        let Value::Lazy(lazy) = self else { return true };
        match &**lazy {
            Lazy::Nat | Lazy::Int | Lazy::Real | Lazy::Strings | Lazy::Range(..) => true,
            Lazy::Seq(set) | Lazy::PowerSet(set) => set.has_exact_size(),
            Lazy::Functions(domain, range) => domain.has_exact_size() && range.has_exact_size(),
            Lazy::Records(fields) => fields.iter().all(|(_, set)| set.has_exact_size()),
            Lazy::Union(_) | Lazy::Intersection(..) | Lazy::Difference(..) => false,
        }
    }

    /// Fails unless this set is infinite by its form. One without a size, such as `Nat \ Int`, need not be.
    pub(crate) fn require_infinite(&self) -> Result<(), Fault> {
        match self.is_surely_infinite() {
            true => Ok(()),
            false => {
                Err(Fault::Undefined(format!("it cannot be decided whether {} is finite", self.brief())))
            }
        }
    }

    pub(super) fn is_surely_infinite(&self) -> bool {
        let Value::Lazy(lazy) = self else { return false };
        let has_at_least = |set: &Value, count: u128| {
            set.is_surely_infinite() || set.has_exact_size() && set.size().is_some_and(|size| size >= count)
        };
        match &**lazy {
            Lazy::Nat | Lazy::Int | Lazy::Real | Lazy::Strings => true,
            Lazy::Range(..) | Lazy::Intersection(..) => false,
            Lazy::Seq(items) => has_at_least(items, 1),
            Lazy::PowerSet(base) => base.is_surely_infinite(),
            Lazy::Functions(domain, range) => {
                domain.is_surely_infinite() && has_at_least(range, 2)
                    || range.is_surely_infinite() && has_at_least(domain, 1)
            }
            Lazy::Records(fields) => {
                fields.iter().all(|(_, set)| has_at_least(set, 1)) && self.size().is_none()
            }
            Lazy::Union(sets) => sets.iter().any(Value::is_surely_infinite),
            Lazy::Difference(base, removed) => base.is_surely_infinite() && removed.size().is_some(),
        }
    }

    /// The value in the form that may stand inside another: a finite set is listed, and an infinite one
    /// is in a normal form, by which it can be compared. It fails if the set has none.
    #[inline]
    pub fn listed(self) -> Result<Value, Fault> {
        match &self {
            Value::Lazy(lazy) if lazy.size().is_some() => self.elements().map(Value::Set),
            Value::Lazy(_) => self.normal_form(),
            _ => Ok(self),
        }
    }
}

/// A test of whether a set, its first argument, contains a value.
type Contains<'a> = &'a dyn Fn(&Value, &Value) -> Result<bool, Fault>;

fn all_in(elements: &[Value], set: &Value, contains: Contains) -> Result<bool, Fault> {
    for element in elements {
        if !contains(set, element)? {
            return Ok(false);
        }
    }
    Ok(true)
}

impl Lazy {
    /// Whether `element` is a member, with `contains` deciding for the sets that this one is made of.
    pub(crate) fn contains_by(&self, element: &Value, contains: Contains) -> Result<bool, Fault> {
        Ok(match (self, element) {
            (Lazy::Nat, Value::Int(number)) => *number >= 0,
            (Lazy::Int, Value::Int(_)) | (Lazy::Real, Value::Int(_) | Value::Real(_)) => true,
            (Lazy::Strings, Value::Str(_)) => true,
            (Lazy::Range(low, high), Value::Int(number)) => low <= number && number <= high,
            (Lazy::Seq(set), Value::Map(map)) => map.is_sequence() && all_in(map.values(), set, contains)?,
            (Lazy::PowerSet(set @ Value::Lazy(_)), Value::Set(subset)) => all_in(subset, set, contains)?,
            (Lazy::PowerSet(set), Value::Set(_) | Value::Lazy(_)) => element.is_subset(set)?,
            (Lazy::Functions(domain, range), Value::Map(map)) => {
                domain.is_domain_of(map)? && all_in(map.values(), range, contains)?
            }
            (Lazy::Records(fields), Value::Map(map)) => {
                if !fields.iter().map(|(key, _)| key).eq(map.keys()) {
                    return Ok(false);
                }
                for ((_, set), value) in fields.iter().zip(map.values()) {
                    if !contains(set, value)? {
                        return Ok(false);
                    }
                }
                true
            }
            (Lazy::Union(sets), _) => {
                for set in sets {
                    if contains(set, element)? {
                        return Ok(true);
                    }
                }
                false
            }
            (Lazy::Intersection(left, right), _) => contains(left, element)? && contains(right, element)?,
            (Lazy::Difference(left, right), _) => contains(left, element)? && !contains(right, element)?,
            _ => false,
        })
    }

    fn is_plainly_within(&self, other: &Lazy) -> bool {
        match (self, other) {
            (Lazy::Nat | Lazy::Range(..), Lazy::Int | Lazy::Real) | (Lazy::Int, Lazy::Real) => true,
            (Lazy::Range(low, _), Lazy::Nat) => *low >= 0,
            (Lazy::Range(low, high), Lazy::Range(least, most)) => least <= low && high <= most,
            (Lazy::Functions(domain, inner), Lazy::Functions(same, outer)) => {
                domain == same && inner.is_subset(outer) == Ok(true)
            }
            (Lazy::Records(inner), Lazy::Records(outer)) if inner.len() == outer.len() => {
                let mut fields = inner.iter().zip(outer);
                fields.all(|((key, inner), (same, outer))| key == same && inner.is_subset(outer) == Ok(true))
            }
            _ => self == other,
        }
    }

    fn size(&self) -> Option<u128> {
        let power =
            |base: u128, exponent: u128| base.saturating_pow(u32::try_from(exponent).unwrap_or(u32::MAX));
        match self {
            Lazy::Nat | Lazy::Int | Lazy::Real | Lazy::Strings => None,
            Lazy::Range(low, high) => Some((i128::from(*high) - i128::from(*low) + 1).max(0) as u128),
            Lazy::Seq(set) => (set.size() == Some(0)).then_some(1),
            Lazy::PowerSet(set) => Some(power(2, set.size()?)),
            Lazy::Functions(domain, range) => match (domain.size(), range.size()) {
                (Some(0), _) => Some(1),
                (_, Some(0)) => Some(u128::from(!domain.has_exact_size())),
                (keys, values) => Some(power(values?, keys?)),
            },
            Lazy::Records(fields) if fields.iter().any(|(_, set)| set.size() == Some(0)) => Some(0),
            Lazy::Records(fields) => {
                fields.iter().try_fold(1u128, |product, (_, set)| Some(product.saturating_mul(set.size()?)))
            }
            Lazy::Union(sets) => {
                sets.iter().try_fold(0u128, |sum, set| Some(sum.saturating_add(set.size()?)))
            }
            Lazy::Intersection(left, right) => left.size().into_iter().chain(right.size()).min(),
            Lazy::Difference(left, _) => left.size(),
        }
    }
}
