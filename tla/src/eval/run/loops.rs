//! Running the forms that go through a set: quantifiers, `CHOOSE`, set builders and folds.

use smallvec::SmallVec;

use super::select::Body;
use super::{Locate, Outcome, Values, expected};
use crate::eval::code::{Binder, Fold, Node, Op, Slot};
use crate::eval::{EvalError, Evaluator, Fault};
use crate::ir::Builtin;
use crate::source::Span;
use crate::value::{Lazy, Map, Members, Set, Value, listing_limit};

/// The most elements of a constant set that is kept listed for loops. More saves enumerating larger sets
/// anew, and holds their memory for the whole run.
const KEPT_LISTED: u128 = 100_000;

/// The elements that a loop has still to take.
pub(super) enum Rounds<'a> {
    Constant(std::slice::Iter<'a, Value>),
    Listed(Set, usize),
    Integers(std::ops::RangeInclusive<i64>),
    Streamed(Box<Members>),
}

impl Iterator for Rounds<'_> {
    type Item = Value;

    #[inline(always)]
    fn next(&mut self) -> Option<Value> {
        match self {
            Rounds::Constant(elements) => elements.next().cloned(),
            Rounds::Listed(set, at) => {
                *at += 1;
                set.get(*at - 1).cloned()
            }
            Rounds::Integers(range) => range.next().map(Value::Int),
            Rounds::Streamed(members) => members.next(),
        }
    }
}

pub(super) fn check_arity(element: &Value, arity: u32, span: Span) -> Outcome<()> {
    match element {
        Value::Map(tuple) if tuple.is_sequence() && tuple.len() == arity as usize => Ok(()),
        _ => expected(&format!("a tuple of length {arity}"), element, span),
    }
}

#[cold]
fn too_many<T>(span: Span) -> Outcome<T> {
    Err(EvalError::new(Fault::Limit(format!("this set has more than {} elements", listing_limit())), span))
}

impl Evaluator<'_> {
    /// Starts going through `domain`. A range or the domain of a sequence is not built.
    pub(super) fn rounds<'a>(&mut self, domain: &'a Node) -> Outcome<Rounds<'a>> {
        let set = match &domain.op {
            Op::Constant(Value::Set(set)) => return Ok(Rounds::Constant(set.iter())),
            Op::Binary(Builtin::Range, low, high) => {
                let (low, high) = self.bounds(low, high)?;
                if high.saturating_sub(low) < listing_limit() as i64 {
                    return Ok(Rounds::Integers(low..=high));
                }
                Lazy::Range(low, high).into()
            }
            Op::Unary(Builtin::Domain, function) if !self.reads_keys_of(function) => {
                return self.with(function, |_, function| match function {
                    Value::Map(map) => Ok(match map.key_set() {
                        Some(keys) => Rounds::Listed(keys.clone(), 0),
                        None => Rounds::Integers(1..=map.len() as i64),
                    }),
                    _ => expected("a function", function, domain.span),
                });
            }
            _ => self.value(domain)?,
        };
        match set {
            Value::Set(set) => Ok(Rounds::Listed(set, 0)),
            _ => {
                self.unless_too_large(&set)?;
                Ok(Rounds::Streamed(Box::new(set.members().at(domain.span)?)))
            }
        }
    }

    /// Like [`Self::rounds`], leaving out elements that a tracked `body` would reject at once.
    #[inline]
    pub(super) fn rounds_for<'a>(&mut self, binder: &'a Binder, body: Body) -> Outcome<Rounds<'a>> {
        if self.tracking
            && let Some(Value::Set(selected)) = self.selected_domain(binder, body)?
        {
            return Ok(Rounds::Listed(selected, 0));
        }
        self.rounds(&binder.domain)
    }

    /// The two ends of a range.
    pub(super) fn bounds(&mut self, low: &Node, high: &Node) -> Outcome<(i64, i64)> {
        self.with_both(low, high, |_, first, last| match (first, last) {
            (Value::Int(first), Value::Int(last)) => Ok((*first, *last)),
            (Value::Int(_), _) => expected("an integer", last, high.span),
            _ => expected("an integer", first, low.span),
        })
    }

    /// Begins a round of a loop.
    #[inline(always)]
    pub(super) fn take(&mut self, binder: &Binder, element: Value) -> Outcome<()> {
        if binder.arity != 0 {
            check_arity(&element, binder.arity, binder.domain.span)?;
        }
        self.cell(binder.slot).value = element;
        self.tick()
    }

    /// Whether `body` is `wanted` for some element, which is then left in the slot.
    #[inline(never)]
    pub(super) fn some_is(&mut self, wanted: bool, binder: &Binder, body: &Node) -> Outcome<bool> {
        for element in self.rounds_for(binder, Body::Test(body, wanted))? {
            self.take(binder, element)?;
            if self.quick_truth(body)? == wanted {
                return Ok(true);
            }
        }
        Ok(false)
    }

    #[inline(never)]
    pub(super) fn choose(&mut self, binder: &Binder, body: &Node, span: Span) -> Outcome<Value> {
        if self.some_is(true, binder, body)? {
            return Ok(self.cell(binder.slot).value.clone());
        }
        let set = self.value(&binder.domain)?.brief();
        Err(Fault::Undefined(format!("no element of {set} satisfies this CHOOSE"))).at(span)
    }

    #[inline(never)]
    pub(super) fn filter(&mut self, binder: &Binder, body: &Node, span: Span) -> Outcome<Value> {
        let (mut rounds, mut kept) =
            (self.rounds_for(binder, Body::Test(body, true))?, SmallVec::<[Value; 16]>::new());
        for element in &mut rounds {
            self.take(binder, element)?;
            if self.quick_truth(body)? {
                kept.push(std::mem::replace(&mut self.cell(binder.slot).value, Value::Bool(false)));
                if kept.len() > listing_limit() {
                    return too_many(span);
                }
            }
        }
        Ok(Value::Set(match rounds {
            Rounds::Listed(whole, _) if whole.len() == kept.len() => whole,
            _ => Set::from_sorted(kept.into_iter()),
        }))
    }

    /// Runs `body` for each combination of elements, until it answers true. Says whether it did.
    pub(super) fn nested(
        &mut self,
        binders: &[Binder],
        body: &mut impl FnMut(&mut Self) -> Outcome<bool>,
    ) -> Outcome<bool> {
        let [binder, inner @ ..] = binders else { return body(self) };
        for element in self.rounds(&binder.domain)? {
            self.take(binder, element)?;
            let done = if inner.is_empty() { body(self)? } else { self.nested(inner, body)? };
            if done {
                return Ok(true);
            }
        }
        Ok(false)
    }

    #[inline(never)]
    pub(super) fn image(&mut self, binders: &[Binder], body: &Node, span: Span) -> Outcome<Value> {
        let mut elements = Values::new();
        let overflowed = self.nested(binders, &mut |this| {
            elements.push(this.element(body)?);
            if elements.len() < 2 * listing_limit() {
                return Ok(false);
            }
            elements.sort_unstable();
            elements.dedup();
            Ok(elements.len() > listing_limit())
        })?;
        if overflowed { too_many(span) } else { Ok(Value::Set(Set::from_unsorted(&mut elements))) }
    }

    #[inline(never)]
    pub(super) fn function(&mut self, binder: &Binder, body: &Node, span: Span) -> Outcome<Value> {
        let keys = match &binder.domain.op {
            Op::Binary(Builtin::Range, low, high) => match self.bounds(low, high)? {
                (1, high) if high <= listing_limit() as i64 => {
                    let values = self.tabulate(binder, (1..=high).map(Value::Int), body)?;
                    return Ok(Value::Map(Map::sequence(values.into_iter())));
                }
                (low, high) => Lazy::Range(low, high).into(),
            },
            _ => self.value(&binder.domain)?,
        };
        let keys = match keys {
            Value::Set(keys) => keys,
            Value::Lazy(_) if keys.size().is_none() => {
                return Err(Fault::infinite_function(&keys)).at(span);
            }
            _ => self.unless_too_large(&keys).and_then(|()| keys.elements().at(binder.domain.span))?,
        };
        let values = self.tabulate(binder, keys.iter().cloned(), body)?;
        Ok(Value::Map(Map::new(&keys, values.into_iter())))
    }

    fn tabulate(
        &mut self,
        binder: &Binder,
        keys: impl Iterator<Item = Value>,
        body: &Node,
    ) -> Outcome<Values> {
        let mut values = Values::new();
        for key in keys {
            self.take(binder, key)?;
            values.push(self.element(body)?);
        }
        Ok(values)
    }

    #[inline(never)]
    pub(super) fn fold_over(&mut self, fold: &Fold) -> Outcome<Value> {
        let mut result = self.value(&fold.base)?;
        let sequence = if fold.sequence { Some(self.value(&fold.collection)?) } else { None };
        let elements = match &sequence {
            Some(Value::Map(items)) if items.is_sequence() => Rounds::Constant(items.values().iter()),
            Some(other) => return expected("a sequence", other, fold.collection.span),
            None => self.rounds(&fold.collection)?,
        };
        for element in elements {
            self.tick()?;
            self.cell(fold.so_far).value = result;
            self.cell(fold.so_far + 1).value = element;
            result = self.value(&fold.body)?;
        }
        Ok(result)
    }

    #[inline(never)]
    pub(super) fn listed_if_small(&mut self, set: &Node) -> Outcome<Value> {
        let value = self.value(set)?;
        if value.size().is_some_and(|size| size <= KEPT_LISTED) {
            self.listed(value, set.span)
        } else {
            Ok(value)
        }
    }

    #[inline(never)]
    pub(super) fn witnessed(&mut self, set: &Node, slot: Slot, test: &Node) -> Outcome<Value> {
        match self.value(set) {
            Ok(value)
                if !matches!(value, Value::Lazy(_))
                    || value.size().is_some_and(|size| size <= KEPT_LISTED) =>
            {
                return Ok(value);
            }
            Err(error) if !error.fault.is_unlistable() => return Err(error),
            _ => {}
        }
        let mut kept = Vec::new();
        for witness in self.witnesses.clone().unwrap_or_default() {
            self.cell(slot).value = witness.clone();
            if self.truth(test)? {
                kept.push(witness);
            }
        }
        Ok(Value::set(kept))
    }
}
