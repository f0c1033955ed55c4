//! Running compiled [`code`](super::code).
//!
//! [`Evaluator::value`] and [`Evaluator::truth`] dispatch on the operation. A value that is already
//! stored, in a slot, a state or a part of one, is borrowed with [`Evaluator::peek`] and not cloned.

mod actions;
mod calls;
mod compose;
mod functions;
mod intrinsics;
mod loops;
mod membership;
mod memo;
mod primitives;
mod reads;
mod select;
mod split;

pub(super) use actions::Next;
pub use actions::Successor;
pub(super) use calls::stack_position;
pub(super) use memo::{Memberships, Results, Site};
pub use reads::{Edit, MAX_COPIES, Patch, Read, Sense};
pub use select::Selection;
pub(super) use split::Split;
pub use split::{Collection, Pick};

use smallvec::SmallVec;

use super::code::{Node, Op, Phase, Slot, Unit};
use super::{EvalError, Evaluator, Fault};
use crate::ir::Builtin;
use crate::source::Span;
use crate::value::Value;

pub(super) type Outcome<T> = Result<T, EvalError>;

/// A few values, on the stack.
type Values = SmallVec<[Value; 8]>;

/// How many loop rounds and calls pass between looks at the stop flag. Fewer stop sooner, and slow every
/// loop.
const POLL_INTERVAL: u32 = 256;

/// How many loop rounds and calls a constant may take to be computed while compiling. More folds more
/// constants, and wastes more on those that are given up.
const SPECULATIVE_FUEL: u32 = 3000;

/// One slot of a frame.
#[derive(Clone)]
pub(super) struct Cell {
    pub value: Value,
    /// For a name or a parameter, the epoch in which `value` was computed; 0 if there is none.
    /// For the mark of a fork, 1 once a branch has been true.
    epoch: u64,
    /// For a parameter, which deferred argument it is and where the caller's frame starts.
    deferred: u32,
    caller: u32,
}

impl Cell {
    const EMPTY: Cell = Cell { value: Value::Bool(false), epoch: 0, deferred: 0, caller: 0 };
}

/// Gives a place to the result of an operator.
pub(super) trait Locate<T> {
    fn at(self, span: Span) -> Outcome<T>;
}

impl<T> Locate<T> for Result<T, Fault> {
    #[inline(always)]
    fn at(self, span: Span) -> Outcome<T> {
        self.map_err(|fault| EvalError::new(fault, span))
    }
}

#[cold]
fn expected<T>(wanted: &str, found: &Value, span: Span) -> Outcome<T> {
    Err(EvalError::new(Fault::expected(wanted, found), span))
}

impl Evaluator<'_> {
    #[inline(always)]
    pub(super) fn cell(&mut self, slot: Slot) -> &mut Cell {
        &mut self.stack[self.base + slot as usize]
    }

    #[inline]
    fn forget(&mut self, slots: &[Slot]) {
        slots.iter().for_each(|&slot| self.cell(slot).epoch = 0);
    }

    /// A number that has not been used as an epoch.
    #[inline]
    pub(super) fn new_epoch(&mut self) -> u64 {
        self.clock += 1;
        self.clock
    }

    /// Makes room for a frame of `slots` at the top of the stack, and says where it starts.
    #[inline]
    fn reserve(&mut self, slots: u32) -> usize {
        let start = self.top;
        self.top += slots as usize;
        if self.stack.len() < self.top {
            self.stack.resize(self.top, Cell::EMPTY);
        }
        start
    }

    /// Runs `body` in a new frame of `slots`.
    #[inline]
    pub(super) fn framed<T>(&mut self, slots: u32, body: impl FnOnce(&mut Self) -> T) -> T {
        let start = self.reserve(slots);
        let outer = std::mem::replace(&mut self.base, start);
        let result = body(self);
        (self.base, self.top) = (outer, start);
        result
    }

    pub(super) fn run(&mut self, unit: &Unit) -> Outcome<Value> {
        self.framed(unit.slots, |this| this.value(&unit.code))
    }

    /// The value of a constant, if it has one that comes quickly.
    pub(super) fn speculate(&mut self, unit: &Unit) -> Option<Value> {
        let outer = (self.fuel, self.speculating);
        (self.fuel, self.speculating) = (SPECULATIVE_FUEL, true);
        let result = self.run(unit);
        (self.fuel, self.speculating) = outer;
        result.ok()
    }

    /// Counts one round of a loop or one call.
    #[inline(always)]
    fn tick(&mut self) -> Outcome<()> {
        if self.fuel == 0 {
            return self.refuel();
        }
        self.fuel -= 1;
        Ok(())
    }

    #[cold]
    fn refuel(&mut self) -> Outcome<()> {
        self.unless_speculating()?;
        if self.stop.load(std::sync::atomic::Ordering::Relaxed) {
            return Err(EvalError::new(Fault::Interrupted, Span::default()));
        }
        self.fuel = POLL_INTERVAL;
        Ok(())
    }

    /// Abandons a speculative run before something costly.
    fn unless_speculating(&self) -> Outcome<()> {
        if self.speculating { Err(EvalError::new(Fault::Interrupted, Span::default())) } else { Ok(()) }
    }

    /// Abandons a speculative run before `value` is listed, if it is a large set.
    #[inline]
    fn unless_too_large(&self, value: &Value) -> Outcome<()> {
        match value {
            Value::Lazy(_) if self.speculating && value.size() > Some(SPECULATIVE_FUEL.into()) => {
                self.unless_speculating()
            }
            _ => Ok(()),
        }
    }

    /// The value of `node`, if it is stored and borrowing it needs no other work.
    #[inline(always)]
    fn peek<'a>(&'a self, node: &'a Node) -> Option<&'a Value> {
        match &node.op {
            Op::Constant(value) => Some(value),
            Op::Slot(slot) => Some(&self.stack[self.base + *slot as usize].value),
            _ if node.stored => self.peek_further(node),
            _ => None,
        }
    }

    fn peek_further<'a>(&'a self, node: &'a Node) -> Option<&'a Value> {
        match &node.op {
            Op::Current(variable) if !self.tracking => self.current.get(*variable as usize)?.as_ref(),
            Op::Next(variable) if !self.tracking => self.next_value(*variable as usize),
            Op::Old(slot) if !self.tracking => Some(&self.stack[self.base + *slot as usize].value),
            Op::Named(slot, phase, _) | Op::Parameter(slot, phase) => self.remembered(*slot, *phase),
            Op::Once(once) => once.value.get(),
            Op::Field(map, key, hint) => {
                let map = match &map.op {
                    Op::Current(variable) if !self.tracking => self.current.get(*variable as usize)?.as_ref(),
                    _ => self.peek(map),
                };
                functions::field(map?, key, hint)
            }
            Op::Apply(map, key) => match self.peek(map)? {
                Value::Map(map) => map.get(self.peek(key)?),
                _ => None,
            },
            _ => None,
        }
    }

    #[inline(always)]
    fn remembered(&self, slot: Slot, phase: Phase) -> Option<&Value> {
        let cell = &self.stack[self.base + slot as usize];
        (cell.epoch == self.epochs[phase as usize]).then_some(&cell.value)
    }

    /// Lends the value of `node` to `visit`.
    #[inline(always)]
    fn with<T>(&mut self, node: &Node, visit: impl FnOnce(&Self, &Value) -> Outcome<T>) -> Outcome<T> {
        let owned;
        let value = match self.peek(node) {
            Some(value) => value,
            None => {
                owned = self.compute(node)?;
                &owned
            }
        };
        visit(self, value)
    }

    /// Lends the values of two nodes to `visit`.
    #[inline(always)]
    fn with_both<T>(
        &mut self,
        left: &Node,
        right: &Node,
        visit: impl FnOnce(&Self, &Value, &Value) -> Outcome<T>,
    ) -> Outcome<T> {
        let (first, second);
        let (left, right) = match (self.peek(left), self.peek(right)) {
            (Some(left), Some(right)) => (left, right),
            (Some(left), None) => {
                first = left.clone();
                second = self.compute(right)?;
                (&first, &second)
            }
            (None, _) => {
                first = self.compute(left)?;
                match self.peek(right) {
                    Some(right) => (&first, right),
                    None => {
                        second = self.compute(right)?;
                        (&first, &second)
                    }
                }
            }
        };
        visit(self, left, right)
    }

    /// The value of `node`.
    #[inline]
    pub(super) fn value(&mut self, node: &Node) -> Outcome<Value> {
        match self.peek(node) {
            Some(value) => Ok(value.clone()),
            None => self.compute(node),
        }
    }

    /// The value of `node` in the form that may stand inside another value or a state.
    #[inline]
    pub(super) fn element(&mut self, node: &Node) -> Outcome<Value> {
        match self.value(node)? {
            lazy @ Value::Lazy(_) => self.listed(lazy, node.span),
            value => Ok(value),
        }
    }

    #[inline(never)]
    pub(super) fn listed(&self, value: Value, span: Span) -> Outcome<Value> {
        self.unless_too_large(&value)?;
        value.listed().at(span)
    }

    fn compute(&mut self, node: &Node) -> Outcome<Value> {
        let span = node.span;
        match &node.op {
            Op::Constant(value) => Ok(value.clone()),
            Op::Slot(slot) => Ok(self.cell(*slot).value.clone()),
            Op::Old(_) | Op::Current(_) | Op::Next(_) => self.read(node),
            Op::Named(slot, phase, code) => self.named(*slot, *phase, code),
            Op::Parameter(slot, phase) => self.parameter(*slot, *phase, span),
            Op::Once(once) => self.once(once),
            Op::PerState(shared) => self.per_state(shared),
            Op::Memoised(memoised) => self.memoised_loop(memoised),
            Op::Field(..) | Op::Apply(..) => self.apply(node),

            Op::Forget(slots, body) => {
                self.forget(slots);
                self.value(body)
            }
            Op::Store(slot, value, body) => {
                self.store(*slot, value)?;
                self.value(body)
            }
            Op::Call(call) => self.call_routine(call, span),
            Op::Ask(ask) => self.ask(ask, span),
            Op::Question => Ok(self.question.clone()),
            Op::Presumed(guard) => Ok(Value::Bool(self.truth(guard).unwrap_or(true))),
            Op::AllAssigned => Ok(Value::Bool(self.trail.len() == self.next.len())),

            Op::If(condition, then, otherwise) => {
                let branch = if self.truth(condition)? { then } else { otherwise };
                self.value(branch)
            }
            Op::And(_)
            | Op::Or(_)
            | Op::Not(_)
            | Op::Equal(..)
            | Op::Same(..)
            | Op::Compare(..)
            | Op::In(..) => self.truth(node).map(Value::Bool),
            Op::Member(..) | Op::Subset(..) | Op::Exists(..) | Op::Forall(..) | Op::Enabled(..) => {
                self.truth(node).map(Value::Bool)
            }

            Op::Unary(Builtin::Domain, function) if self.reads_keys_of(function) => {
                self.keys_of(function, span)
            }
            Op::Unary(builtin, operand) => self.unary(*builtin, operand, span),
            Op::Binary(builtin, left, right) => self.binary(*builtin, left, right, span),
            Op::Builtin(builtin, operands) => self.general(*builtin, operands, span),
            Op::Native(native, operands, definition) => self.native(native, operands, definition),
            Op::Composed(composition) => self.is_composed(composition),
            Op::Intrinsic(intrinsic, operands, primed) => self.intrinsic(*intrinsic, operands, *primed, span),
            Op::Assert(condition, message) => self.assert(condition, message, span),
            Op::Choose(binder, body) => self.choose(binder, body, span),
            Op::Set(elements) => self.set(elements),
            Op::Filter(binder, body) => self.filter(binder, body, span),
            Op::Image(binders, body) => self.image(binders, body, span),
            Op::Witnessed(set, slot, test) => self.witnessed(set, *slot, test),
            Op::Listed(set) => self.listed_if_small(set),
            Op::Tuple(items) => self.record(None, items),
            Op::Record(keys, fields) => self.record(Some(keys), fields),
            Op::RecordSet(keys, fields) => self.record_set(keys, fields, span),
            Op::Function(binder, body) => self.function(binder, body, span),
            Op::Entry(table, key) => self.entry(*table, key, span),
            Op::Except(base, updates) => self.except(base, updates, span),
            Op::Fold(fold) => self.fold_over(fold),
            Op::Fail(fault) => fail(fault, span),
        }
    }

    /// The value of `node`, which must be a Boolean.
    pub(super) fn truth(&mut self, node: &Node) -> Outcome<bool> {
        let span = node.span;
        match &node.op {
            Op::And(parts) => {
                for part in parts {
                    if !self.quick_truth(part)? {
                        return Ok(false);
                    }
                }
                Ok(true)
            }
            Op::Or(parts) => {
                for part in parts {
                    if self.quick_truth(part)? {
                        return Ok(true);
                    }
                }
                Ok(false)
            }
            Op::Not(operand) => Ok(!self.quick_truth(operand)?),
            Op::If(condition, then, otherwise) => {
                let branch = if self.quick_truth(condition)? { then } else { otherwise };
                self.truth(branch)
            }
            Op::Forget(slots, body) => {
                self.forget(slots);
                self.truth(body)
            }
            Op::Equal(left, right) => self.equal(left, right, span),
            Op::Same(left, right) => self.same(left, right, span),
            Op::Compare(relation, left, right) => self.compare(*relation, left, right, span),
            Op::In(element, set) => self.is_in(element, set, span),
            Op::Member(element, test, set) => self.is_member(element, test, set.as_deref(), span),
            Op::Subset(subset, test) => self.is_subset(subset, test, span),
            Op::Exists(binder, body) => self.some_is(true, binder, body),
            Op::Forall(binder, body) => self.some_is(false, binder, body).map(|found| !found),
            Op::Enabled(action, from_next) => self.enabled(action, *from_next),
            _ => self.boolean(node),
        }
    }

    /// [`Self::truth`], with the commonest test decided without dispatch.
    #[inline(always)]
    fn quick_truth(&mut self, node: &Node) -> Outcome<bool> {
        match &node.op {
            Op::Equal(left, right) => self.equal(left, right, node.span),
            _ => self.truth(node),
        }
    }
}

#[cold]
fn fail(fault: &Fault, span: Span) -> Outcome<Value> {
    Err(EvalError::new(fault.clone(), span))
}
