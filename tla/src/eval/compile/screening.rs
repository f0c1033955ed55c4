//! Guards that are tested once before a loop, where a step is checked against an action.
//!
//! `\E b, e \in S : Send(i, b, e)` is false for every choice if `Send` has a conjunct that is false and mentions
//! neither `b` nor `e`, as its `UNCHANGED` mostly is. Testing that first keeps the value of the formula. It can pass
//! over an error in an earlier conjunct, so it is done only on request.

use std::rc::Rc;

use super::scope::within;
use super::{Binding, Scope, logic};
use crate::eval::Evaluator;
use crate::eval::code::{Code, Op};
use crate::ir::{Binder, ExprId, ExprKind, Level};
use crate::source::Span;

impl Evaluator<'_> {
    /// Makes each `\E` of an action test its guards first, in what is compiled from now on.
    pub fn screen_choices(&mut self) {
        self.compiler.screens = true;
    }

    /// `code`, which is that of `\E binders : body`, after the guards of `body` if they are wanted.
    pub(super) fn screened(&mut self, binders: &[Binder], body: ExprId, scope: &Scope, code: Code) -> Code {
        if !self.compiler.screens || !matches!(code.op, Op::Exists(..) | Op::Store(..)) {
            return code;
        }
        let span = code.span;
        let choice = Op::Slot(self.new_slots(1)).at(span);
        let names = binders.iter().flat_map(|binder| &binder.names);
        let inner =
            names.fold(scope.clone(), |scope, &name| scope.with(name, Binding::Value(choice.clone())));
        let facts = self.facts(body, &inner);
        if facts.level != Level::Action || facts.summary.prints {
            return code;
        }
        let guards = self.guards(body, &inner, &choice, span);
        logic::junction(true, vec![guards, code], span)
    }

    /// Code that is false only if a conjunct of `expr` is that has no loop and does not depend on `choice`.
    fn guards(&mut self, expr: ExprId, scope: &Scope, choice: &Code, span: Span) -> Code {
        let inner = self.expand_fully(expr, scope);
        let summary = self.facts(inner.expr, &inner.scope).summary;
        let parts = match &self.program[inner.expr].kind {
            ExprKind::And(parts) => {
                parts.iter().map(|&it| self.guards(it, &inner.scope, choice, span)).collect()
            }
            _ if summary.loops || summary.recurses || self.depends(inner.expr, &inner.scope, choice) => {
                vec![]
            }
            _ => vec![Op::Presumed(self.compile(inner.expr, &inner.scope)).at(span)],
        };
        within(&inner.names, logic::junction(true, parts, span))
    }

    fn depends(&self, expr: ExprId, scope: &Scope, choice: &Code) -> bool {
        let is_bound_to =
            |local| scope.get(local).is_none_or(|binding| self.binding_depends(binding, choice));
        self.program[expr].free.iter().copied().any(is_bound_to)
    }

    fn binding_depends(&self, binding: &Binding, choice: &Code) -> bool {
        match binding {
            Binding::Value(code) => Rc::ptr_eq(code, choice),
            Binding::Name(name) => name.is_self || self.depends(name.expr, &name.scope, choice),
            Binding::Operator(_, captured) => captured.iter().any(|it| self.binding_depends(it, choice)),
            Binding::Parameter(_) | Binding::Variable(..) => false,
        }
    }
}
