//! Compiling Boolean connectives, conditionals and `UNCHANGED` as a test.

use super::Scope;
use super::scope::within;
use crate::eval::code::{Code, Op};
use crate::eval::{Evaluator, Fault};
use crate::ir::{ExprId, ExprKind};
use crate::source::Span;
use crate::value::Value;

/// The value of `code` if it is a constant Boolean.
pub(super) fn known(code: &Code) -> Option<bool> {
    if let Some(Value::Bool(truth)) = code.constant() { Some(*truth) } else { None }
}

pub(super) fn not(operand: Code, span: Span) -> Code {
    match (&operand.op, known(&operand)) {
        (_, Some(truth)) => Op::Constant(Value::Bool(!truth)).at(span),
        (Op::Not(inner), _) if inner.is_boolean() => inner.clone(),
        _ => Op::Not(operand).at(span),
    }
}

/// The conjunction of `parts` if `all`, else their disjunction.
pub(super) fn junction(all: bool, parts: Vec<Code>, span: Span) -> Code {
    let mut kept = Vec::new();
    for part in parts {
        match (&part.op, all) {
            (Op::And(inner), true) | (Op::Or(inner), false) => kept.extend(inner.iter().cloned()),
            _ if known(&part) == Some(all) => {}
            _ => kept.push(part),
        }
        if kept.last().and_then(known).is_some() {
            break;
        }
    }
    match &kept[..] {
        [] => Op::Constant(Value::Bool(all)).at(span),
        [only] if only.is_boolean() => only.clone(),
        _ if all => Op::And(kept.into()).at(span),
        _ => Op::Or(kept.into()).at(span),
    }
}

pub(super) fn no_arm() -> Op {
    Op::fail(Fault::Undefined("no arm of this CASE is true".to_owned()))
}

impl Evaluator<'_> {
    pub(super) fn compile_junction(
        &mut self,
        all: bool,
        parts: &[ExprId],
        scope: &Scope,
        span: Span,
    ) -> Code {
        let mut codes = Vec::new();
        for &part in parts {
            codes.push(self.compile(part, scope));
            if codes.last().and_then(known) == Some(!all) {
                break;
            }
        }
        junction(all, codes, span)
    }

    pub(super) fn compile_implies(
        &mut self,
        premise: ExprId,
        conclusion: ExprId,
        scope: &Scope,
        span: Span,
    ) -> Code {
        let denial = not(self.compile(premise, scope), span);
        match known(&denial) {
            Some(true) => denial,
            _ => junction(false, vec![denial, self.compile(conclusion, scope)], span),
        }
    }

    pub(super) fn compile_case(
        &mut self,
        arms: &[(ExprId, ExprId)],
        other: Option<ExprId>,
        scope: &Scope,
        span: Span,
    ) -> Code {
        let (open, last) = self.open_arms(arms, other, scope);
        let last = last.map_or_else(|| no_arm().at(span), |last| self.compile(last, scope));
        open.into_iter().rfold(last, |rest, (condition, value)| {
            Op::If(condition, self.compile(value, scope), rest).at(span)
        })
    }

    /// The arms whose conditions are not constant, and the value if none of them is true.
    pub(super) fn open_arms(
        &mut self,
        arms: &[(ExprId, ExprId)],
        other: Option<ExprId>,
        scope: &Scope,
    ) -> (Vec<(Code, ExprId)>, Option<ExprId>) {
        let mut open = Vec::new();
        for &(condition, value) in arms {
            let condition = self.compile(condition, scope);
            match known(&condition) {
                Some(true) => return (open, Some(value)),
                Some(false) => {}
                None => open.push((condition, value)),
            }
        }
        (open, other)
    }

    pub(super) fn compile_unchanged(&mut self, operand: ExprId, scope: &Scope) -> Code {
        junction(true, self.unchanged_parts(operand, scope), self.span(operand, scope))
    }

    /// A test that it is unchanged for each component of `operand`, with nested tuples taken apart.
    pub(super) fn unchanged_parts(&mut self, operand: ExprId, scope: &Scope) -> Vec<Code> {
        let inner = self.expand_fully(operand, scope);
        if let ExprKind::Tuple(items) = &self.program[inner.expr].kind {
            let parts: Vec<_> =
                items.iter().flat_map(|&item| self.unchanged_parts(item, &inner.scope)).collect();
            return parts.into_iter().map(|part| within(&inner.names, part)).collect();
        }
        let (after, before) = (self.compile(operand, &scope.primed(true)), self.compile(operand, scope));
        vec![Op::Same(after, before).at(self.span(operand, scope))]
    }
}
