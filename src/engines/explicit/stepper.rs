//! Successors and predicates of states given as ids, from the [`Memo`] if it can and the evaluator if not.

use std::ops::ControlFlow;
use std::sync::Arc;

use tlasym_tla::eval::{Disjunct, EvalError, Evaluator, Part, Sense, Successor, variable_bit};
use tlasym_tla::ir::{ExprId, Program};
use tlasym_tla::value::Value;

use super::codec::{BOOLEANS, Codec};
use super::memo::{Change, DISABLED, Memo, Tree};
use super::store::{Full, Id, MISSING, Store};
use crate::context::Context;

/// The most changes in one leaf.
const MAX_CHANGES: usize = 4096;

/// Why a state could not be dealt with.
#[derive(Debug)]
pub(crate) enum Trouble {
    Evaluation(EvalError),
    Full,
}

impl From<EvalError> for Trouble {
    fn from(error: EvalError) -> Self {
        Trouble::Evaluation(error)
    }
}

impl From<Full> for Trouble {
    fn from(_: Full) -> Self {
        Trouble::Full
    }
}

/// An expression and its remembered values.
pub(crate) struct Expression(Part, Tree);

impl From<Part> for Expression {
    fn from(part: Part) -> Self {
        Expression(part, Tree::default())
    }
}

/// A predicate as its conjuncts.
pub(crate) struct Predicate(Vec<Expression>);

/// An action as its disjuncts.
pub(crate) struct Action(Vec<(Disjunct, Tree)>);

/// Successors, one after another.
#[derive(Default)]
pub(crate) struct Successors {
    ids: Vec<Id>,
    pub count: usize,
}

impl Successors {
    pub fn get(&self, index: usize, width: usize) -> &[Id] {
        &self.ids[index * width..][..width]
    }
}

/// One thread's view of a current and a next state.
pub(crate) struct Stepper<'a> {
    pub evaluator: Evaluator<'a>,
    pub codec: Codec<'a>,
    pub(super) memo: Memo,
    width: usize,
    /// The current state, then the next.
    states: Vec<Id>,
    /// Likewise, what the evaluator has. It is brought up to date only when it must run.
    entered: Vec<Id>,
    has_next: bool,
    changes: Vec<Change>,
}

/// The variables in which two states differ, as a mask.
#[inline]
pub(crate) fn difference(first: &[Id], second: &[Id]) -> u64 {
    let bit = |(variable, (first, second))| if first == second { 0 } else { variable_bit(variable) };
    first.iter().zip(second).enumerate().map(bit).fold(0, |mask, bit| mask | bit)
}

impl<'a> Stepper<'a> {
    pub fn new(program: &'a Program, store: &'a Store, context: &Context) -> Self {
        let width = program.variables.len();
        Stepper {
            evaluator: Evaluator::new(program, Arc::clone(&context.stop)),
            codec: Codec::new(store),
            memo: Memo::new(),
            width,
            states: vec![MISSING; 2 * width],
            entered: Vec::new(),
            has_next: false,
            changes: Vec::new(),
        }
    }

    /// The closed predicate `expr`. If `primed`, a state predicate speaks of the next state.
    pub fn predicate(&mut self, expr: ExprId, primed: bool) -> Predicate {
        Predicate(self.evaluator.conjuncts(expr, primed).into_iter().map(Expression::from).collect())
    }

    pub fn action(&mut self, next: ExprId) -> Action {
        Action(
            self.evaluator.disjuncts(next).into_iter().map(|disjunct| (disjunct, Tree::default())).collect(),
        )
    }

    pub fn set_current(&mut self, state: &[Id]) {
        self.states[..self.width].copy_from_slice(state);
        self.memo.trim();
        self.memo.move_on();
    }

    pub fn set_next(&mut self, state: &[Id]) {
        self.states[self.width..].copy_from_slice(state);
        self.memo.move_on();
    }

    /// Must be called after the evaluator has been used directly.
    pub fn lose_track(&mut self) {
        self.entered.clear();
    }

    /// Gives the evaluator the variables in the mask, of the current state and perhaps of the next.
    fn enter(&mut self, variables: u64, with_next: bool) {
        let blank = std::iter::repeat_n(Value::Bool(false), self.width);
        if self.entered.is_empty() {
            self.evaluator.enter(blank.clone());
            (self.entered, self.has_next) = (vec![BOOLEANS[0]; 2 * self.width], false);
        }
        if with_next != self.has_next {
            self.evaluator.enter_next(blank.take(if with_next { self.width } else { 0 }));
            self.entered[self.width..].fill(BOOLEANS[0]);
            self.has_next = with_next;
        }
        for next in 0..=usize::from(with_next) {
            for variable in 0..self.width {
                let index = next * self.width + variable;
                if self.entered[index] != self.states[index] && variables & variable_bit(variable) != 0 {
                    self.entered[index] = self.states[index];
                    self.evaluator.update(variable, next == 1, self.codec.decode(self.states[index]));
                }
            }
        }
    }

    /// Whether `predicate` is true. With `changed`, it is known to be true where only those variables differ.
    #[inline]
    pub fn holds(&mut self, predicate: &mut Predicate, changed: Option<u64>) -> Result<bool, Trouble> {
        for conjunct in &mut predicate.0 {
            if changed.is_none_or(|changed| changed & conjunct.0.variables() != 0)
                && self.find(conjunct, true)? != BOOLEANS[1]
            {
                return Ok(false);
            }
        }
        Ok(true)
    }

    pub fn value(&mut self, expression: &mut Expression) -> Result<Id, Trouble> {
        self.find(expression, false)
    }

    #[inline]
    fn find(&mut self, expression: &mut Expression, boolean: bool) -> Result<Id, Trouble> {
        match self.memo.find(&mut expression.1, &self.states, &self.codec) {
            Some(leaf) => Ok(self.memo.value(leaf)),
            None => self.evaluate(expression, boolean),
        }
    }

    fn evaluate(&mut self, Expression(part, tree): &mut Expression, boolean: bool) -> Result<Id, Trouble> {
        self.enter(part.variables(), part.reads_next());
        let watch = self.memo.wants(tree);
        let value = match boolean {
            true => BOOLEANS[usize::from(self.evaluator.test_part(part, watch)?)],
            false => self.codec.encode(&self.evaluator.run_part(part, watch)?)?,
        };
        if let Some(reads) = self.evaluator.reads().filter(|_| watch) {
            let leaf = self.memo.value_leaf(value);
            self.memo.add(tree, reads, leaf, &self.states, &mut self.codec)?;
        }
        Ok(value)
    }

    /// Puts the successors of the current state in `successors`, in the evaluator's order.
    pub fn successors(&mut self, action: &mut Action, successors: &mut Successors) -> Result<(), Trouble> {
        successors.ids.clear();
        successors.count = 0;
        for (disjunct, tree) in &mut action.0 {
            match self.memo.find(tree, &self.states, &self.codec) {
                Some(DISABLED) => {}
                Some(leaf) => {
                    let state = &self.states[..self.width];
                    successors.count +=
                        self.memo.replay(leaf, state, &mut successors.ids, &mut self.codec)?;
                }
                None => self.generate(disjunct, tree, successors)?,
            }
        }
        Ok(())
    }

    fn generate(
        &mut self,
        disjunct: &Disjunct,
        tree: &mut Tree,
        successors: &mut Successors,
    ) -> Result<(), Trouble> {
        self.enter(u64::MAX, false);
        let (watch, first) = (self.memo.wants(tree), successors.count);
        let Stepper { evaluator, codec, memo, states, changes, width, .. } = self;
        changes.clear();
        let mut add = |successor: Successor| {
            let start = successors.ids.len();
            successors.ids.extend_from_slice(&states[..*width]);
            successors.count += 1;
            let noting = watch && changes.len() <= MAX_CHANGES;
            for (variable, value, patches) in successor.changes() {
                let id = codec.encode(value)?;
                successors.ids[start + variable] = id;
                match patches {
                    _ if !noting => {}
                    None => changes.push(Change::Set(variable as u32, id)),
                    Some(patches) => {
                        for patch in patches {
                            changes.push(Change::Patch(variable as u32, memo.patch(patch, codec)?));
                        }
                    }
                }
            }
            changes.extend(noting.then_some(Change::Emit));
            if successors.count.is_multiple_of(4096)
                && 4 * size_of_val(&successors.ids[..]) > codec.store.room()
            {
                Err(Full)
            } else {
                Ok(())
            }
        };
        let mut room = Ok(());
        evaluator.run_disjunct(disjunct, watch, &mut |successor| {
            room = add(successor);
            if room.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        })?;
        room?;
        if let Some(reads) = evaluator.reads().filter(|_| watch && changes.len() <= MAX_CHANGES) {
            // A variable that was read whole has the same new value wherever this leaf is reached.
            let mut index = first;
            for change in changes.iter_mut() {
                match *change {
                    Change::Patch(variable, _)
                        if reads.iter().any(|read| {
                            read.variable == variable && read.path.is_empty() && read.sense == Sense::Value
                        }) =>
                    {
                        *change = Change::Set(variable, successors.get(index, *width)[variable as usize]);
                    }
                    Change::Emit => index += 1,
                    _ => {}
                }
            }
            let leaf = memo.action_leaf(changes);
            memo.add(tree, reads, leaf, states, codec)?;
        }
        Ok(())
    }
}
