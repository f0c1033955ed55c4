//! The normal form of an infinite set, which it must have to stand inside a value or a state.
//!
//! Equality, order and hash go by form alone, so two normal forms must be the same set only if they
//! are the same form. A normal form is a union of *bases*, no two with elements of one kind, with
//! finitely many values removed and added. A base is `Nat`, `Int`, `Real`, `STRING`, `Seq(S)`, `SUBSET S`,
//! `[S -> T]` or a product, whose operands are listed or normal and can be read off its elements.
//!
//! Two different bases differ in infinitely many elements, so the set determines its bases, and then
//! the rest. The exception is two products, such as `Nat \X {1}` and `(Nat \ {0}) \X {1}`, and so no
//! function may be removed from a product or added to one.
//!
//! A set is reordered but never simplified. `Nat \cup {0}` and `Nat \ Int` are errors here, as comparing
//! them is in TLC.

use super::fault::Fault;
use super::{Kind, Lazy, Value};

/// The parts of a set that have been found so far.
#[derive(Default)]
struct Parts {
    /// Each base, with the kind of its elements.
    bases: Vec<(Kind, Value)>,
    /// The elements of the finite sets that are added or removed.
    exceptions: Vec<Value>,
    has_product: bool,
}

impl Value {
    /// This set, which has no [`Value::size`], in normal form.
    pub(super) fn normal_form(&self) -> Result<Value, Fault> {
        let mut parts = Parts::default();
        let is_plain = parts.gather(self)?;
        parts.bases.sort();
        if !is_plain || parts.bases.windows(2).any(|pair| pair[0].0 == pair[1].0) {
            return Err(Fault::undecided(self));
        }
        let mut sets: Vec<Value> = parts.bases.into_iter().map(|(_, base)| base).collect();
        let bases = united(sets.clone());
        let (mut removed, mut added) = (Vec::new(), Vec::new());
        for value in parts.exceptions {
            let is_member = self.contains(&value)?;
            if is_member == bases.contains(&value)? || parts.has_product && value.kind() == Kind::Map {
                return Err(Fault::undecided(self));
            }
            (if is_member { &mut added } else { &mut removed }).push(value);
        }
        if !removed.is_empty() {
            sets = vec![Lazy::Difference(bases, Value::set(removed)).into()];
        }
        sets.extend((!added.is_empty()).then(|| Value::set(added)));
        Ok(united(sets))
    }
}

fn united(sets: Vec<Value>) -> Value {
    if let [only] = &sets[..] { only.clone() } else { Lazy::Union(sets).into() }
}

impl Parts {
    /// Adds the parts of `set`, and says whether it has no others.
    fn gather(&mut self, set: &Value) -> Result<bool, Fault> {
        let lazy = match set {
            Value::Lazy(lazy) if set.size().is_none() => lazy,
            _ => {
                self.exceptions.extend(set.elements()?.iter().cloned());
                return Ok(true);
            }
        };
        let listed = |set: &Value| set.clone().listed();
        let (kind, base) = match &**lazy {
            Lazy::Union(sets) => return sets.iter().try_fold(true, |all, set| Ok(all && self.gather(set)?)),
            Lazy::Difference(left, right) if right.size().is_some() => {
                return Ok(self.gather(left)? && self.gather(right)?);
            }
            Lazy::Difference(..) | Lazy::Intersection(..) | Lazy::Range(..) => return Ok(false),
            Lazy::Nat | Lazy::Int | Lazy::Real => (Kind::Number, Lazy::clone(lazy)),
            Lazy::Strings => (Kind::Str, Lazy::Strings),
            Lazy::Seq(items) => (Kind::Map, Lazy::Seq(listed(items)?)),
            Lazy::PowerSet(base) => (Kind::Set, Lazy::PowerSet(listed(base)?)),
            Lazy::Functions(domain, range) => (Kind::Map, functions(listed(domain)?, listed(range)?)),
            Lazy::Records(fields) => {
                let fields = fields.iter().map(|(key, set)| Ok((key.clone(), listed(set)?)));
                (Kind::Map, Lazy::Records(fields.collect::<Result<_, Fault>>()?))
            }
        };
        self.has_product |= matches!(base, Lazy::Records(_) | Lazy::Functions(..));
        let base = Value::from(base);
        // `[Nat -> {1}]` is finite, and so is `Seq(S)` if listing `S` has shown that it is empty.
        let is_infinite = base.is_surely_infinite();
        self.bases.push((kind, base));
        Ok(is_infinite)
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
