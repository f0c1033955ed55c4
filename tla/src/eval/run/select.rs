//! Tracked reads of just some elements of a set.
//!
//! `\E m \in msgs : m.type = "ack" /\ p` does not depend on the messages of other types, and
//! `m \in msgs` on no message but `m`. Such a read is recorded as a [`Selection`].

use std::rc::Rc;

use super::reads::{Path, Sense, is_place};
use super::{Outcome, Values};
use crate::eval::Evaluator;
use crate::eval::code::{Binder, Node, Op, Slot, Step};
use crate::ir::Builtin;
use crate::source::Span;
use crate::value::{Kind, Value};

/// Some of the elements of a listed set, or of the keys of a function.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Selection {
    /// Whether it selects among keys.
    pub keys: bool,
    /// In order, a part of the element and the value that it is compared with.
    guards: Vec<(Path, Value)>,
}

impl Selection {
    /// Whether `element` is selected: it is unless a comparison, made without an error, is false.
    pub fn admits(&self, element: &Value) -> bool {
        for (path, wanted) in &self.guards {
            let part = path
                .iter()
                .try_fold(element, |part, key| if let Value::Map(map) = part { map.get(key) } else { None });
            match part {
                Some(part) if part == wanted => {}
                None | Some(Value::Lazy(_)) => return true,
                Some(part) => {
                    return part.kind() != wanted.kind() && part.kind().min(wanted.kind()) != Kind::Model;
                }
            }
        }
        true
    }
}

/// The body of a loop.
#[derive(Clone, Copy)]
pub(super) enum Body<'a> {
    /// An expression, and the value for which an element counts.
    Test(&'a Node, bool),
    Action(&'a Step),
}

/// Collects the equalities that are tested first and must be true for `body` to count. Says
/// whether that is all there is to it.
fn leading<'a>(body: Body<'a>, equalities: &mut Vec<(&'a Node, &'a Node)>) -> bool {
    match body {
        Body::Action(Step::Test(test, then)) => {
            leading(Body::Test(test, true), equalities) && leading(Body::Action(then), equalities)
        }
        Body::Action(Step::Forget(_, then) | Step::Action(_, _, then)) => {
            leading(Body::Action(then), equalities)
        }
        Body::Action(_) => false,
        Body::Test(test, wanted) => match (&test.op, wanted) {
            (Op::Equal(left, right), true) => {
                equalities.push((left, right));
                true
            }
            (Op::And(parts), true) | (Op::Or(parts), false) => {
                parts.iter().all(|part| leading(Body::Test(part, wanted), equalities))
            }
            (Op::Not(inner), _) => leading(Body::Test(inner, !wanted), equalities),
            (Op::Forget(_, inner), _) => leading(Body::Test(inner, wanted), equalities),
            _ => false,
        },
    }
}

/// The constant keys that `node` applies to the element in `slot`.
fn part_of(node: &Node, slot: Slot) -> Option<Path> {
    match &node.op {
        Op::Slot(own) if *own == slot => Some(Path::new()),
        Op::Field(map, key, _) => Some(part_of(map, slot)?.into_iter().chain([key.clone()]).collect()),
        _ => None,
    }
}

/// Whether `node` is a lookup that cannot depend on the element in `slot`.
fn is_outside(node: &Node, slot: Slot) -> bool {
    match &node.op {
        Op::Constant(_) | Op::Current(_) => true,
        Op::Slot(other) => *other != slot,
        Op::Field(map, ..) => is_outside(map, slot),
        Op::Apply(map, key) => is_outside(map, slot) && is_outside(key, slot),
        _ => false,
    }
}

/// The place that `set` is, and whether `set` is its keys.
pub(super) fn source(set: &Node) -> Option<(&Node, bool)> {
    match &set.op {
        Op::Unary(Builtin::Domain, function) => is_place(function).then_some((function, true)),
        _ => is_place(set).then_some((set, false)),
    }
}

impl Evaluator<'_> {
    /// The domain of a tracked loop, if only some of its elements can matter to `body`.
    pub(super) fn selected_domain(&mut self, binder: &Binder, body: Body) -> Outcome<Option<Value>> {
        let Some((place, keys)) = source(&binder.domain).filter(|_| binder.arity == 0) else {
            return Ok(None);
        };
        let (mut equalities, mut guards) = (Vec::new(), Vec::new());
        leading(body, &mut equalities);
        for (left, right) in equalities {
            let guard = |(own, other)| {
                part_of(own, binder.slot).filter(|_| is_outside(other, binder.slot)).zip(Some(other))
            };
            let Some((path, other)) = [(left, right), (right, left)].into_iter().find_map(guard) else {
                break;
            };
            match self.value(other) {
                Ok(Value::Lazy(_)) | Err(_) => break,
                Ok(wanted) => guards.push((path, wanted)),
            }
        }
        if guards.is_empty() { Ok(None) } else { self.select(place, Selection { keys, guards }) }
    }

    /// Whether `element` is in `set`, if that is a part of a tracked state and no kinds clash.
    pub(super) fn selected_member(&mut self, element: &Node, set: &Node) -> Outcome<Option<bool>> {
        let Some((place, keys)) = source(set) else { return Ok(None) };
        let element = self.element(element)?;
        if let Value::Lazy(_) = element {
            return Ok(None);
        }
        Ok(match self.select(place, Selection { keys, guards: vec![(Path::new(), element.clone())] })? {
            Some(Value::Set(selected)) if selected.iter().all(|only| *only == element) => {
                Some(!selected.is_empty())
            }
            _ => None,
        })
    }

    /// Whether the domain of `function` is tracked as a read of its keys alone.
    #[inline]
    pub(super) fn reads_keys_of(&self, function: &Node) -> bool {
        self.tracking && self.split.is_on && is_place(function)
    }

    /// The domain of a place, read as its keys alone.
    #[inline(never)]
    pub(super) fn keys_of(&mut self, place: &Node, span: Span) -> Outcome<Value> {
        match self.select(place, Selection { keys: true, guards: Vec::new() })? {
            Some(keys) => Ok(keys),
            None => self.unary(Builtin::Domain, place, span),
        }
    }

    /// The set of selected elements, unless the value of `place` has none to select from.
    fn select(&mut self, place: &Node, selection: Selection) -> Outcome<Option<Value>> {
        let selection = Rc::new(selection);
        let whole = self.sense(place, Sense::Selected(selection.clone()))?;
        let elements = match (&whole, selection.keys) {
            (Value::Set(set), false) => &set[..],
            (Value::Map(map), true) => map.keys(),
            _ => return Ok(None),
        };
        let selected: Values = elements.iter().filter(|element| selection.admits(element)).cloned().collect();
        Ok(Some(Value::set(selected)))
    }
}
