//! Tracked evaluation, one element of a collection at a time.
//!
//! `\E m \in msgs : A(m)` reads all of `msgs`, though each of its steps depends on one message. So a caller
//! may name *collections*, and get one result in several runs. The run without a pick takes every such `\E`
//! to range over nothing, and reports the collections that it met. A run with a pick takes it to range over
//! just that element if it is of the picked collection. Only the first such `\E` on a path is split. Together
//! the runs make the same steps and fail in the same states as the whole, given a run for each element
//! present in each collection met.
//!
//! A predicate is split likewise at a `\A` or `\subseteq` whose falsity makes all of it false. The whole is
//! true exactly if every run is. A run can fail where the whole is merely false.

use std::ops::ControlFlow;

use super::reads::{Path, Sense};
use super::select::{Body, source};
use super::{Outcome, Successor};
use crate::eval::code::{Node, Op};
use crate::eval::{Disjunct, EvalError, Evaluator, Part};
use crate::value::Value;

/// A listed set in the current state, or the keys of a function there.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Collection {
    variable: u32,
    path: Vec<Value>,
    keys: bool,
}

impl Collection {
    /// The part of `variable` at `path`, or with `keys` its domain.
    pub fn new(variable: u32, path: Vec<Value>, keys: bool) -> Collection {
        Collection { variable, path, keys }
    }
}

/// Which run of a split evaluation to make.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Pick {
    /// The position of a collection, and an element that it has.
    pub element: Option<(usize, Value)>,
    /// The variables that are not split. Every collection in the others must exist in the state.
    pub whole: Vec<u32>,
}

#[derive(Default)]
pub(crate) struct Split {
    /// Whether the caller splits at all. Reads are then noted so that no [`Sense::Form`] needs to tell a
    /// sequence from another function.
    pub is_on: bool,
    collections: Vec<Collection>,
    /// Present while a choice may be split.
    pub pick: Option<Pick>,
    met: Vec<usize>,
}

impl Evaluator<'_> {
    /// Names the collections for [`Self::run_split`] and [`Self::test_split`].
    pub fn split_over(&mut self, collections: Vec<Collection>) {
        self.split = Split { is_on: true, collections, ..Split::default() };
    }

    /// One tracked run of `disjunct`. Gives the positions of the collections met, perhaps with repeats.
    pub fn run_split(
        &mut self,
        disjunct: &Disjunct,
        pick: Pick,
        each: &mut dyn FnMut(Successor) -> ControlFlow<()>,
    ) -> Result<Vec<usize>, EvalError> {
        self.picking(pick, |this| this.run_disjunct(disjunct, true, each)).map(|((), met)| met)
    }

    /// One tracked run of the predicate `part`. Gives its truth, and the collections met.
    pub fn test_split(&mut self, part: &Part, pick: Pick) -> Result<(bool, Vec<usize>), EvalError> {
        self.picking(pick, |this| {
            this.tracked(true, |this| this.framed(part.unit.slots, |this| this.conjunct(&part.unit.code)))
        })
    }

    fn picking<T>(
        &mut self,
        pick: Pick,
        body: impl FnOnce(&mut Self) -> Outcome<T>,
    ) -> Outcome<(T, Vec<usize>)> {
        self.split.pick = Some(pick);
        let result = body(self);
        self.split.pick = None;
        let met = std::mem::take(&mut self.split.met);
        Ok((result?, met))
    }

    /// If `set` is split: the one element, or none, that this run takes it to have.
    pub(super) fn narrowed(&mut self, set: &Node) -> Outcome<Option<Option<Value>>> {
        match &set.op {
            Op::Named(_, _, code) => self.narrowed(code),
            Op::Memoised(memoised) => self.narrowed(&memoised.code),
            Op::PerState(shared) => self.framed(shared.unit.slots, |this| this.narrowed(&shared.unit.code)),
            Op::Forget(slots, inner) => {
                self.forget(slots);
                self.narrowed(inner)
            }
            Op::Filter(binder, condition) => match self.narrowed(&binder.domain)? {
                Some(Some(element)) => {
                    self.take(binder, element.clone())?;
                    Ok(Some(self.truth(condition)?.then_some(element)))
                }
                other => Ok(other),
            },
            _ => source(set).map_or(Ok(None), |(place, keys)| self.narrowed_place(place, keys)),
        }
    }

    fn narrowed_place(&mut self, place: &Node, keys: bool) -> Outcome<Option<Option<Value>>> {
        let mut path = Path::new();
        let Op::Current(variable) = self.root(place, &mut path)?.op else { return Ok(None) };
        let is_it =
            |known: &Collection| known.variable == variable && known.keys == keys && *known.path == *path;
        let Split { collections, pick: Some(pick), met, .. } = &mut self.split else { return Ok(None) };
        let Some(position) = collections.iter().position(is_it).filter(|_| !pick.whole.contains(&variable))
        else {
            return Ok(None);
        };
        met.push(position);
        let element = pick.element.as_ref().filter(|(picked, _)| *picked == position).map(|it| it.1.clone());
        self.note(variable, &path, Sense::Form);
        Ok(Some(element))
    }

    /// The truth of `node`, which the whole predicate is false without.
    fn conjunct(&mut self, node: &Node) -> Outcome<bool> {
        match &node.op {
            Op::And(parts) => {
                for part in parts {
                    if !self.conjunct(part)? {
                        return Ok(false);
                    }
                }
                return Ok(true);
            }
            Op::Or(parts) if let [earlier @ .., last] = &parts[..] => {
                for part in earlier {
                    if self.truth(part)? {
                        return Ok(true);
                    }
                }
                return self.conjunct(last);
            }
            Op::If(condition, then, otherwise) => {
                let branch = if self.truth(condition)? { then } else { otherwise };
                return self.conjunct(branch);
            }
            Op::Forget(slots, inner) => {
                self.forget(slots);
                return self.conjunct(inner);
            }
            Op::Memoised(memoised) => return self.conjunct(&memoised.code),
            Op::PerState(shared) => {
                return self.framed(shared.unit.slots, |this| this.conjunct(&shared.unit.code));
            }
            Op::Forall(binder, body) => {
                if let Some(element) = self.narrowed(&binder.domain)? {
                    return element
                        .map_or(Ok(true), |it| self.take(binder, it).and_then(|()| self.truth(body)));
                }
                for element in self.rounds_for(binder, Body::Test(body, false))? {
                    self.take(binder, element)?;
                    if !self.conjunct(body)? {
                        return Ok(false);
                    }
                }
                return Ok(true);
            }
            Op::Not(inner) if let Op::Exists(binder, body) = &inner.op => {
                if let Some(element) = self.narrowed(&binder.domain)? {
                    return element
                        .map_or(Ok(true), |it| self.take(binder, it).and_then(|()| Ok(!self.truth(body)?)));
                }
            }
            Op::Subset(subset, test) => {
                if let Some(element) = self.narrowed(subset)? {
                    self.form(test, false, node.span)?;
                    return self.passes_as_subset(&Value::set(element), test, node.span);
                }
            }
            _ => {}
        }
        // What has no collection in it is left to the run without a pick.
        Ok(self.split.pick.as_ref().is_some_and(|pick| pick.element.is_some()) || self.truth(node)?)
    }
}
