//! Opens up temporal formulas: steps into definitions, expands quantifiers over constant sets and
//! decides constant conditions, always yielding closed expressions.
//!
//! An operand is closed by wrapping it in a `With` for each of its free locals. Equal wrappings are
//! shared, so that a part that is reached twice is one expression.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use rustc_hash::FxHashMap;

use crate::eval::{EvalError, Fault};
use crate::ir::{Binder, Def, DefId, ExprId, ExprKind, Level, LocalId, Program};
use crate::problem::{Problem, Result};
use crate::resolve::analysis::Analysis;
use crate::source::Span;
use crate::value::Value;

/// How many parts the temporal formulas may have once expanded, and how deep they may be. Past that there is
/// an error in place of running out of memory or stack.
const MAX_PARTS: usize = 1_000_000;
const MAX_DEPTH: usize = 2_000;

/// An expression, and a closed expression for each of its free locals.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Closure {
    pub expr: ExprId,
    bindings: Vec<(LocalId, ExprId)>,
}

/// The outermost logical form of a closure.
pub(super) enum Form {
    And(Vec<Closure>),
    Or(Vec<Closure>),
    /// Anything else. It is no call, `With`, local, or choice by a constant condition.
    Other(Closure),
}

pub(super) struct Unfolder<'p> {
    pub program: &'p mut Program,
    analysis: Analysis,
    pub stop: Arc<AtomicBool>,
    closed: FxHashMap<Closure, ExprId>,
    /// What each expression made by `close` was made from.
    opened: FxHashMap<ExprId, Closure>,
    literals: FxHashMap<Value, ExprId>,
    values: FxHashMap<ExprId, Value>,
    parts: usize,
}

impl From<ExprId> for Closure {
    fn from(expr: ExprId) -> Self {
        Closure { expr, bindings: Vec::new() }
    }
}

impl Closure {
    fn value(&self, local: LocalId) -> Option<ExprId> {
        self.bindings.iter().rev().find(|(bound, _)| *bound == local).map(|&(_, value)| value)
    }
}

impl<'p> Unfolder<'p> {
    pub fn new(program: &'p mut Program, analysis: Analysis, stop: &Arc<AtomicBool>) -> Self {
        let (closed, opened, literals, values) = Default::default();
        Unfolder { program, analysis, stop: Arc::clone(stop), closed, opened, literals, values, parts: 0 }
    }

    pub fn add(&mut self, kind: ExprKind, span: Span) -> ExprId {
        self.analysis.add(self.program, kind, span)
    }

    /// An operand of `outer`.
    pub fn operand(&self, outer: &Closure, expr: ExprId) -> Closure {
        let bindings = self.program[expr].free.iter().filter_map(|&local| Some((local, outer.value(local)?)));
        Closure { expr, bindings: bindings.collect() }
    }

    /// An operand of `outer`, closed.
    pub fn closed_operand(&mut self, outer: &Closure, expr: ExprId) -> ExprId {
        self.close(&self.operand(outer, expr))
    }

    pub fn close(&mut self, closure: &Closure) -> ExprId {
        let span = self.program[closure.expr].span;
        match self.program[closure.expr].kind {
            _ if closure.bindings.is_empty() => return closure.expr,
            ExprKind::Local(_) => return closure.bindings[0].1,
            _ => {}
        }
        if let Some(&known) = self.closed.get(closure) {
            return known;
        }
        let is_operator = |expr: ExprId| matches!(self.program[expr].kind, ExprKind::Operator(..));
        let closed = if let ExprKind::Operator(def, captured) = self.program[closure.expr].kind.clone() {
            let captured = captured.into_iter().map(|arg| self.closed_operand(closure, arg)).collect();
            self.add(ExprKind::Operator(def, captured), span)
        } else if closure.bindings.iter().any(|&(_, value)| is_operator(value)) {
            // Only a parameter can stand for an operator.
            let (params, args): (Vec<_>, Vec<_>) = closure.bindings.iter().copied().unzip();
            let (name, captured, body) = ("LAMBDA".to_owned(), params.len(), closure.expr);
            let def = Def {
                name,
                params,
                captured,
                body,
                recursive: false,
                lifted: true,
                standard_module: None,
                span,
            };
            self.program.defs.push(def);
            self.add(ExprKind::Call(DefId(self.program.defs.len() as u32 - 1), args), span)
        } else {
            let wrap = |body, &(local, value): &(LocalId, ExprId)| {
                self.add(ExprKind::With(local, value, body), span)
            };
            closure.bindings.iter().rfold(closure.expr, wrap)
        };
        self.closed.insert(closure.clone(), closed);
        self.opened.insert(closed, closure.clone());
        closed
    }

    pub fn level(&mut self, closure: &Closure) -> Level {
        let closed = self.close(closure);
        self.program[closed].level
    }

    /// Counts one more part at `depth`, within the limits.
    fn spend(&mut self, depth: usize, span: Span) -> Result<()> {
        self.parts += 1;
        if self.stop.load(Ordering::Relaxed) {
            return Err(Problem::interrupted());
        }
        if self.parts > MAX_PARTS || depth > MAX_DEPTH {
            let message =
                format!("this temporal formula expands to more than {MAX_PARTS} parts or {MAX_DEPTH} levels");
            return Err(Problem::spec(span, message));
        }
        Ok(())
    }

    /// The outermost form of a formula that stands `depth` levels down.
    pub fn unfold(&mut self, mut closure: Closure, mut depth: usize) -> Result<Form> {
        loop {
            let (kind, span) = (self.program[closure.expr].kind.clone(), self.program[closure.expr].span);
            self.spend(depth, span)?;
            depth += 1;
            let operands =
                |items: &[ExprId]| items.iter().map(|&item| self.operand(&closure, item)).collect();
            closure = match kind {
                ExprKind::And(items) => return Ok(Form::And(operands(&items))),
                ExprKind::Or(items) => return Ok(Form::Or(operands(&items))),
                ExprKind::Forall(binders, body) => {
                    return Ok(Form::And(self.instances(&closure, &binders, body)?));
                }
                ExprKind::Exists(binders, body) => {
                    return Ok(Form::Or(self.instances(&closure, &binders, body)?));
                }
                ExprKind::Call(def, args) => self.enter(&closure, def, Vec::new(), &args),
                ExprKind::With(local, value, body) => {
                    let value = self.closed_operand(&closure, value);
                    closure.bindings.push((local, value));
                    self.operand(&closure, body)
                }
                ExprKind::Local(local) => match closure.value(local) {
                    Some(value) => self.opened.get(&value).cloned().unwrap_or(value.into()),
                    None => return Ok(Form::Other(closure)),
                },
                ExprKind::CallLocal(local, args) => {
                    match closure.value(local).map(|value| self.program[value].kind.clone()) {
                        Some(ExprKind::Operator(def, captured)) => self.enter(&closure, def, captured, &args),
                        _ => return Ok(Form::Other(closure)),
                    }
                }
                ExprKind::Implies(condition, then) => match self.decide(&closure, condition)? {
                    Some(true) => self.operand(&closure, then),
                    Some(false) => return Ok(Form::And(Vec::new())),
                    None => return Ok(Form::Other(closure)),
                },
                ExprKind::If(condition, then, otherwise) => match self.decide(&closure, condition)? {
                    Some(truth) => self.operand(&closure, if truth { then } else { otherwise }),
                    None => return Ok(Form::Other(closure)),
                },
                ExprKind::Case(arms, mut chosen) => {
                    for (condition, value) in arms {
                        match self.decide(&closure, condition)? {
                            Some(false) => continue,
                            Some(true) => chosen = Some(value),
                            None => return Ok(Form::Other(closure)),
                        }
                        break;
                    }
                    self.operand(
                        &closure,
                        chosen.ok_or_else(|| Problem::spec(span, "no arm of this CASE is true"))?,
                    )
                }
                _ => return Ok(Form::Other(closure)),
            };
        }
    }

    /// The body of `def`, applied to the closed `leading` arguments and to the operands `args` of `caller`.
    fn enter(&mut self, caller: &Closure, def: DefId, mut leading: Vec<ExprId>, args: &[ExprId]) -> Closure {
        leading.extend(args.iter().map(|&arg| self.closed_operand(caller, arg)));
        let def = &self.program[def];
        self.operand(
            &Closure { expr: def.body, bindings: def.params.iter().copied().zip(leading).collect() },
            def.body,
        )
    }

    /// The truth of an operand of `outer`, if it is constant.
    pub fn decide(&mut self, outer: &Closure, condition: ExprId) -> Result<Option<bool>> {
        let condition = self.closed_operand(outer, condition);
        if self.program[condition].level != Level::Constant {
            return Ok(None);
        }
        match self.constant(condition)? {
            Value::Bool(truth) => Ok(Some(truth)),
            other => Err(Problem::spec(
                self.program[condition].span,
                format!("expected a Boolean, but this is {}", other.brief()),
            )),
        }
    }

    fn constant(&mut self, expr: ExprId) -> Result<Value> {
        if let Some(known) = self.values.get(&expr) {
            return Ok(known.clone());
        }
        let mut evaluator = crate::eval::Evaluator::new(self.program, Arc::clone(&self.stop));
        let value = evaluator.constant(expr).map_err(cannot_evaluate)?;
        self.values.insert(expr, value.clone());
        Ok(value)
    }

    /// The elements of a closed expression, which must be a constant set.
    pub fn elements(&mut self, set: ExprId) -> Result<Vec<Value>> {
        let span = self.program[set].span;
        if self.program[set].level != Level::Constant {
            return Err(Problem::spec(
                span,
                "a quantifier around a temporal formula must range over a constant set",
            ));
        }
        Ok(self
            .constant(set)?
            .elements()
            .map_err(|fault| cannot_evaluate(EvalError::new(fault, span)))?
            .to_vec())
    }

    /// `body` for each choice of values for the binders.
    fn instances(&mut self, outer: &Closure, binders: &[Binder], body: ExprId) -> Result<Vec<Closure>> {
        let mut choices = vec![outer.clone()];
        for binder in binders {
            let span = self.program[binder.set].span;
            let set = self.closed_operand(outer, binder.set);
            let elements = self.elements(set)?;
            for choice in std::mem::take(&mut choices) {
                for element in &elements {
                    self.spend(0, span)?;
                    let values = match element {
                        _ if !binder.tuple => vec![element.clone()],
                        Value::Map(tuple) if tuple.is_sequence() && tuple.len() == binder.names.len() => {
                            tuple.values().to_vec()
                        }
                        _ => {
                            return Err(Problem::spec(
                                span,
                                format!("{} is not a tuple of {} items", element.brief(), binder.names.len()),
                            ));
                        }
                    };
                    let mut choice = choice.clone();
                    choice.bindings.extend(
                        binder
                            .names
                            .iter()
                            .zip(values)
                            .map(|(&name, value)| (name, self.literal(value, span))),
                    );
                    choices.push(choice);
                }
            }
        }
        Ok(choices.iter().map(|choice| self.operand(choice, body)).collect())
    }

    fn literal(&mut self, value: Value, span: Span) -> ExprId {
        let known = self.literals.get(&value).copied();
        let literal = known.unwrap_or_else(|| self.add(ExprKind::Literal(value.clone()), span));
        self.literals.insert(value, literal);
        literal
    }
}

fn cannot_evaluate(error: EvalError) -> Problem {
    match &error.fault {
        Fault::Interrupted => Problem::interrupted(),
        fault => Problem::spec(error.span, fault.to_string()),
    }
}
