//! The normal form of an infinite set, which it must have to stand inside a value or a state.
//!
//! Equality, order and hash go by form alone, so two normal forms must be the same set only if they
//! are the same form. A normal form is a *core* with finitely many values removed and added. A core
//! is some of four regions of scalars and at most one *shape*: `Seq(S)`, `SUBSET S`, `[S -> T]`
//! or a product, whose operands are listed or normal and can be read off its elements.
//!
//! Two different cores differ in infinitely many elements, so a set has only one. The exception is
//! two products, such as `Nat \X {1}` and `(Nat \ {0}) \X {1}`, and so no function may be removed from a
//! product or added to one. A set that this does not cover has no normal form, which is an error.

use super::{Kind, Lazy, Set, Value};
use crate::eval::Fault;

const NATURALS: u8 = 1;
const NEGATIVES: u8 = 2;
const FRACTIONS: u8 = 4;
const STRINGS: u8 = 8;

/// How regions are written, the widest first: their bits, a set, and what is taken from it.
const REGIONS: [(u8, Lazy, Option<Lazy>); 6] = [
    (NATURALS | NEGATIVES | FRACTIONS, Lazy::Real, None),
    (NATURALS | NEGATIVES, Lazy::Int, None),
    (NATURALS, Lazy::Nat, None),
    (NEGATIVES, Lazy::Int, Some(Lazy::Nat)),
    (FRACTIONS, Lazy::Real, Some(Lazy::Int)),
    (STRINGS, Lazy::Strings, None),
];

/// What a set is, but for finitely many elements.
#[derive(Default)]
struct Core {
    regions: u8,
    shape: Option<Value>,
}

impl Core {
    /// The sets whose union it is, always in the same order.
    fn parts(&self) -> Vec<Value> {
        let (mut left, mut parts) = (self.regions, Vec::new());
        for (bits, set, less) in REGIONS {
            if left & bits == bits {
                left &= !bits;
                parts.push(match less {
                    Some(less) => Lazy::Difference(set.into(), less.into()).into(),
                    None => set.into(),
                });
            }
        }
        parts.extend(self.shape.clone());
        parts
    }
}

/// The working-out of one normal form.
struct Normaliser<'a> {
    whole: &'a Value,
    /// Every value of which the set and its core may disagree.
    exceptions: Vec<Value>,
}

impl Value {
    /// This set, which has no [`Value::size`], in normal form, or listed if it proves to be finite.
    pub(super) fn normal_form(&self) -> Result<Value, Fault> {
        let mut normaliser = Normaliser { whole: self, exceptions: Vec::new() };
        let core = normaliser.core(self)?;
        let parts = core.parts();
        let base = united(parts.clone());
        let is_product = matches!(&core.shape, Some(Value::Lazy(shape)) if matches!(**shape, Lazy::Records(_) | Lazy::Functions(..)));
        let (mut removed, mut added) = (Vec::new(), Vec::new());
        for value in normaliser.exceptions {
            let is_member = self.contains(&value)?;
            if is_member != base.contains(&value)? {
                if is_product && value.kind() == Kind::Map {
                    return Err(Fault::undecided(self));
                }
                (if is_member { &mut added } else { &mut removed }).push(value);
            }
        }
        let mut parts = match removed.is_empty() {
            true => parts,
            false => vec![Lazy::Difference(base, Value::set(removed)).into()],
        };
        parts.extend((!added.is_empty()).then(|| Value::set(added)));
        Ok(united(parts))
    }
}

fn united(mut parts: Vec<Value>) -> Value {
    match parts.len() {
        0 | 1 => parts.pop().unwrap_or_else(|| Value::Set(Set::default())),
        _ => Lazy::Union(parts).into(),
    }
}

impl Normaliser<'_> {
    fn core(&mut self, set: &Value) -> Result<Core, Fault> {
        let lazy = match set {
            Value::Lazy(lazy) if set.size().is_none() => lazy,
            _ => {
                self.exceptions.extend(set.elements()?.iter().cloned());
                return Ok(Core::default());
            }
        };
        let scalars = |regions| Ok(Core { regions, shape: None });
        let listed = |set: &Value| set.clone().listed();
        let shape = Value::from(match &**lazy {
            Lazy::Nat => return scalars(NATURALS),
            Lazy::Int => return scalars(NATURALS | NEGATIVES),
            Lazy::Real => return scalars(NATURALS | NEGATIVES | FRACTIONS),
            Lazy::Strings => return scalars(STRINGS),
            Lazy::Union(sets) => {
                return sets
                    .iter()
                    .try_fold(Core::default(), |all, set| self.combined(all, set, |a, b| a | b));
            }
            Lazy::Intersection(left, right) => {
                return self.core(left).and_then(|left| self.combined(left, right, |a, b| a & b));
            }
            Lazy::Difference(left, right) => {
                return self.core(left).and_then(|left| self.combined(left, right, |a, b| a & !b));
            }
            Lazy::Range(low, high) => Lazy::Range(*low, *high),
            Lazy::Seq(items) => Lazy::Seq(listed(items)?),
            Lazy::PowerSet(base) => Lazy::PowerSet(listed(base)?),
            Lazy::Functions(domain, range) => functions(listed(domain)?, listed(range)?),
            Lazy::Records(fields) => {
                let fields = fields.iter().map(|(key, set)| Ok((key.clone(), listed(set)?)));
                Lazy::Records(fields.collect::<Result<_, Fault>>()?)
            }
        });
        if shape.size().is_some() {
            return self.core(&shape);
        }
        // `[Nat -> {1}]` has one element, which cannot be written down.
        if matches!(&shape, Value::Lazy(lazy) if matches!(&**lazy, Lazy::Functions(_, range) if range.size() == Some(1)))
        {
            return Err(Fault::undecided(self.whole));
        }
        Ok(Core { regions: 0, shape: Some(shape) })
    }

    /// The core of a union, an intersection or a difference, given as its operation on bits.
    fn combined(&mut self, left: Core, right: &Value, operation: fn(u8, u8) -> u8) -> Result<Core, Fault> {
        let right = self.core(right)?;
        if matches!((&left.shape, &right.shape), (Some(first), Some(second)) if first != second) {
            return Err(Fault::undecided(self.whole));
        }
        let has_shape = operation(left.shape.is_some().into(), right.shape.is_some().into()) != 0;
        let shape = left.shape.or(right.shape).filter(|_| has_shape);
        Ok(Core { regions: operation(left.regions, right.regions), shape })
    }
}

/// `[domain -> range]`, as a product or a set of records wherever it can be written as one.
fn functions(domain: Value, range: Value) -> Lazy {
    let Value::Set(keys) = &domain else { return Lazy::Functions(domain, range) };
    let is_tuple = keys.len() > 1 && keys.iter().zip(1..).all(|(key, index)| *key == Value::Int(index));
    let is_record = !keys.is_empty() && keys.iter().all(|key| matches!(key, Value::Str(_)));
    if is_tuple || is_record {
        Lazy::Records(keys.iter().map(|key| (key.clone(), range.clone())).collect())
    } else {
        Lazy::Functions(domain, range)
    }
}
