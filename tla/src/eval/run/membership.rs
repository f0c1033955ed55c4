//! Running `\in`, on a set's value or by its structure.

use super::loops::check_arity;
use super::{Locate, Outcome};
use crate::eval::code::{Membership, Node, Op};
use crate::eval::operators::sets;
use crate::eval::{Evaluator, Fault};
use crate::source::Span;
use crate::value::{Kind, Lazy, Value};

/// The result of a test by structure.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Answer {
    /// It is not a member, and perhaps no member is of its kind.
    Alien,
    Out,
    In,
}

fn answer(is_member: bool) -> Answer {
    if is_member { Answer::In } else { Answer::Out }
}

impl Evaluator<'_> {
    #[inline(never)]
    pub(super) fn is_in(&mut self, element: &Node, set: &Node, span: Span) -> Outcome<bool> {
        if self.tracking
            && let Some(member) = self.selected_member(element, set)?
        {
            return Ok(member);
        }
        self.with_both(element, set, |this, element, value| {
            this.unless_too_large(element)?;
            match this.node_contains(set, value, element)? {
                true => Ok(true),
                false => sets::check_kind(element, value).map(|()| false).at(span),
            }
        })
    }

    /// Whether `element` is in `value`, which is that of `set`.
    #[inline]
    fn node_contains(&self, set: &Node, value: &Value, element: &Value) -> Outcome<bool> {
        match (&set.op, value) {
            (Op::Constant(_) | Op::Once(_), Value::Lazy(_)) => self.constant_contains(value, element),
            _ => value.contains(element),
        }
        .at(set.span)
    }

    /// Whether `element` passes `test`. With `set`, a clash of kinds is an error as it is for `\in`.
    #[inline(never)]
    pub(super) fn is_member(
        &mut self,
        element: &Node,
        test: &Membership,
        set: Option<&Node>,
        span: Span,
    ) -> Outcome<bool> {
        let element = match self.value(element)? {
            set @ Value::Lazy(_) if set.size().is_some() => self.listed(set, element.span)?,
            value => value,
        };
        self.form(test, true, span)?;
        match (self.test(&element, test, span)?, set) {
            (Answer::Alien, Some(set)) if element.kind() != Kind::Model => match self.value(set) {
                Ok(set) => sets::is_in(&element, &set).at(span),
                Err(error) if error.fault.is_unlistable() => Err(sets::clash(&element, "this set")).at(span),
                Err(error) => Err(error),
            },
            (answer, _) => Ok(answer == Answer::In),
        }
    }

    #[inline(never)]
    pub(super) fn is_subset(&mut self, subset: &Node, test: &Membership, span: Span) -> Outcome<bool> {
        let subset = self.value(subset)?;
        self.unless_too_large(&subset)?;
        self.form(test, false, span)?;
        self.passes_as_subset(&subset, test, span)
    }

    /// Evaluates the operands from which the set is formed, for their errors: TLC and the encoder form
    /// a set before they look into it. If the test `follows`, what it is sure to evaluate is left to it.
    pub(super) fn form(&mut self, set: &Membership, follows: bool, span: Span) -> Outcome<()> {
        match set {
            Membership::Value(_) | Membership::Test(..) | Membership::Range(..) if follows => Ok(()),
            Membership::Value(set) => self.form_operand(set),
            // Asking about an element that no listed set has runs no filter.
            Membership::Test(..) => self.test(&Value::Infinity, set, span).map(drop),
            Membership::Range(low, high) => self.bounds(low, high).map(drop),
            Membership::Forget(slots, inner) => {
                self.forget(slots);
                self.form(inner, follows, span)
            }
            Membership::If(condition, branches) => {
                let branch = &branches[usize::from(!self.truth(condition)?)];
                self.form(branch, follows, span)
            }
            Membership::Filter(base, ..) => self.form(base, follows, span),
            Membership::Union(parts) => self.form_each(parts, follows, span),
            Membership::Both(sides, _) => self.form_each(&sides[..], follows, span),
            Membership::Records(_, fields) => self.form_each(fields, false, span),
            Membership::PowerSet(base) | Membership::Seq(base) => self.form(base, false, span),
            Membership::Functions(domain, range) => {
                self.form_operand(domain)?;
                self.form(range, false, span)
            }
            Membership::Family(binders, part) => {
                self.nested(binders, &mut |this| this.form(part, false, span).map(|()| false)).map(drop)
            }
        }
    }

    fn form_each(&mut self, sets: &[Membership], first_follows: bool, span: Span) -> Outcome<()> {
        sets.iter().enumerate().try_for_each(|(at, set)| self.form(set, first_follows && at == 0, span))
    }

    fn form_operand(&mut self, set: &Node) -> Outcome<()> {
        if matches!(set.op, Op::Constant(Value::Set(_) | Value::Lazy(_))) {
            return Ok(());
        }
        let is_set = |_: &Self, value: &Value| match value.kind() {
            Kind::Set => Ok(()),
            _ => Err(Fault::expected("a set", value)).at(set.span),
        };
        self.with(set, is_set).or_else(|error| if error.fault.is_unlistable() { Ok(()) } else { Err(error) })
    }

    pub(super) fn passes_as_subset(
        &mut self,
        subset: &Value,
        test: &Membership,
        span: Span,
    ) -> Outcome<bool> {
        match (subset, test) {
            (Value::Lazy(_), Membership::Value(set)) => subset.is_subset(&self.value(set)?).at(span),
            (_, Membership::Forget(slots, inner)) => {
                self.forget(slots);
                self.passes_as_subset(subset, inner, span)
            }
            (Value::Lazy(lazy), Membership::PowerSet(outer)) if let Lazy::PowerSet(inner) = &**lazy => {
                self.passes_as_subset(inner, outer, span)
            }
            _ => self.all_pass(&subset.elements().at(span)?, test, span),
        }
    }

    fn all_pass(&mut self, elements: &[Value], test: &Membership, span: Span) -> Outcome<bool> {
        for element in elements {
            if self.test(element, test, span)? != Answer::In {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn test(&mut self, element: &Value, test: &Membership, span: Span) -> Outcome<Answer> {
        Ok(match (test, element) {
            (Membership::Value(set), _) => {
                self.with(set, |this, value| match this.node_contains(set, value, element)? {
                    true => Ok(Answer::In),
                    false if sets::surely_has_kind(value, element.kind()) => Ok(Answer::Out),
                    false => Ok(Answer::Alien),
                })?
            }
            (Membership::Test(slot, test), _) => {
                self.cell(*slot).value = element.clone();
                answer(self.truth(test)?)
            }
            (Membership::Forget(slots, inner), _) => {
                self.forget(slots);
                self.test(element, inner, span)?
            }
            (Membership::If(condition, branches), _) => {
                let branch = &branches[usize::from(!self.truth(condition)?)];
                self.test(element, branch, span)?
            }
            (Membership::Range(low, high), _) => match (self.bounds(low, high)?, element) {
                ((low, high), Value::Int(number)) => answer((low..=high).contains(number)),
                _ => Answer::Alien,
            },
            (Membership::Filter(base, slot, arity, condition), _) => match self.test(element, base, span)? {
                Answer::In => {
                    if *arity != 0 {
                        check_arity(element, *arity, span)?;
                    }
                    self.cell(*slot).value = element.clone();
                    answer(self.truth(condition)?)
                }
                other => other,
            },
            (Membership::Union(parts), _) => {
                let mut best = Answer::Alien;
                for part in parts {
                    best = best.max(self.test(element, part, span)?);
                    if best == Answer::In {
                        break;
                    }
                }
                best
            }
            (Membership::Family(binders, part), _) => {
                let mut best = Answer::Alien;
                self.nested(binders, &mut |this| {
                    best = best.max(this.test(element, part, span)?);
                    Ok(best == Answer::In)
                })?;
                best
            }
            (Membership::Both(sides, wanted), _) => match self.test(element, &sides[0], span)? {
                Answer::In => match self.test(element, &sides[1], span)? {
                    Answer::Alien if *wanted => Answer::Alien,
                    second => answer((second == Answer::In) == *wanted),
                },
                other => other,
            },
            (Membership::PowerSet(base), Value::Set(_) | Value::Lazy(_)) => {
                answer(self.passes_as_subset(element, base, span)?)
            }
            (Membership::Seq(items), Value::Map(map)) => {
                answer(map.is_sequence() && self.all_pass(map.values(), items, span)?)
            }
            (Membership::Functions(domain, range), Value::Map(map)) => {
                let same_keys = self.with(domain, |_, keys| keys.is_domain_of(map).at(domain.span))?;
                answer(same_keys && self.all_pass(map.values(), range, span)?)
            }
            (Membership::Records(keys, fields), Value::Map(map)) => {
                let mut passes = map.has_keys(keys);
                for (value, field) in map.values().iter().zip(fields) {
                    passes = passes && self.test(value, field, span)? == Answer::In;
                }
                answer(passes)
            }
            (
                Membership::PowerSet(_)
                | Membership::Seq(_)
                | Membership::Functions(..)
                | Membership::Records(..),
                _,
            ) => Answer::Alien,
        })
    }
}
