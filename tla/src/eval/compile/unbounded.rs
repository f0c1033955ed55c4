//! Telling from its form that an expression may have no value that can be built, and compiling the
//! operators on sets that can do without one.
//!
//! These tests only choose between two right ways to compile. Where one errs, an evaluation is slower
//! or ends in an error. Both say no at once unless the expression mentions an infinite set.

use super::loops::bind_element;
use super::scope::within;
use super::{Binding, Scope};
use crate::eval::Evaluator;
use crate::eval::code::{Binder, Code, Fold, Op};
use crate::ir::{self, Builtin, DefId, ExprId, ExprKind, LocalId};
use crate::source::Span;
use crate::value::Value;

/// The most expressions that one test looks at: more would find deeper cases, and slow compiling.
const MAX_VISITS: usize = 400;

/// What a set may be.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Extent {
    Finite,
    /// Infinite, and a value.
    Infinite,
    /// Made with a filter of an infinite set, so that it can only be asked about an element.
    Filtered,
}

/// How far one test has gone.
#[derive(Default)]
struct Walk {
    visits: usize,
    entered: Vec<DefId>,
}

impl Evaluator<'_> {
    /// Whether `expr` may be or hold a function on an infinite set, or may hold an infinite set.
    pub(super) fn is_unbounded(&mut self, expr: ExprId, scope: &Scope) -> bool {
        let slots = self.compiler.slots;
        let found = self.holds_unbounded(expr, scope, (0, false), &mut Walk::default());
        self.compiler.slots = slots;
        found
    }

    /// The test on the entries that `depth` keys lead to in `expr`. With `inside` they are parts of a
    /// function, and count also if they are infinite sets.
    fn holds_unbounded(
        &mut self,
        expr: ExprId,
        scope: &Scope,
        (depth, inside): (usize, bool),
        walk: &mut Walk,
    ) -> bool {
        walk.visits += 1;
        if walk.visits > MAX_VISITS || !self.facts(expr, scope).summary.unbounded {
            return false;
        }
        let inner = self.expand_fully(expr, scope);
        let (scope, here) = (&inner.scope, (depth, inside));
        let below = |keys: usize| (depth.saturating_sub(keys), inside || keys > depth);
        let operands: Vec<(ExprId, (usize, bool))> = match &self.program[inner.expr].kind {
            ExprKind::Local(local) => {
                return match scope.get(*local) {
                    Some(Binding::Name(name)) => self.holds_unbounded(name.expr, &name.scope, here, walk),
                    Some(Binding::Parameter(parameter)) => parameter.passing.entries && depth == 0,
                    _ => false,
                };
            }
            ExprKind::Call(def, arguments) if !walk.entered.contains(def) => {
                walk.entered.push(*def);
                if self.holds_unbounded(self.program[*def].body, &Scope::default(), here, walk) {
                    return true;
                }
                arguments.iter().map(|&argument| (argument, here)).collect()
            }
            ExprKind::Function { binders, body, .. } => {
                if depth == 0
                    && binders.iter().any(|binder| self.extent(binder.set, scope, walk) != Extent::Finite)
                {
                    return true;
                }
                vec![(*body, below(1))]
            }
            ExprKind::Except(base, updates) => {
                let values = updates.iter().map(|update| (update.value, below(update.path.len())));
                values.chain([(*base, here)]).collect()
            }
            ExprKind::Record(fields) => fields.iter().map(|(_, value)| (*value, below(1))).collect(),
            ExprKind::Tuple(items) => items.iter().map(|&item| (item, below(1))).collect(),
            ExprKind::Builtin(Builtin::MapsTo, pair) => vec![(pair[1], below(1))],
            ExprKind::Builtin(Builtin::Merge, pair) => vec![(pair[0], here), (pair[1], here)],
            ExprKind::Apply(function, _) => vec![(*function, (depth + 1, inside))],
            ExprKind::Prime(operand) => vec![(*operand, here)],
            kind @ (ExprKind::If(..) | ExprKind::Case(..)) => {
                results(kind).into_iter().map(|arm| (arm, here)).collect()
            }
            _ => return here == (0, true) && self.extent(inner.expr, scope, walk) != Extent::Finite,
        };
        operands.into_iter().any(|(operand, place)| self.holds_unbounded(operand, scope, place, walk))
    }

    /// Whether `set` may be made with a filter of an infinite set.
    pub(super) fn is_filtered(&mut self, set: ExprId, scope: &Scope) -> bool {
        self.extent_of(set, scope) == Extent::Filtered
    }

    fn extent(&mut self, set: ExprId, scope: &Scope, walk: &mut Walk) -> Extent {
        use Builtin::*;
        walk.visits += 1;
        let summary = self.facts(set, scope).summary;
        if walk.visits > MAX_VISITS || !summary.unbounded {
            return Extent::Finite;
        }
        let inner = self.expand_fully(set, scope);
        let scope = &inner.scope;
        let unknown = if summary.filters { Extent::Filtered } else { Extent::Infinite };
        let (least, operands) = match &self.program[inner.expr].kind {
            ExprKind::Local(local) => match scope.get(*local) {
                Some(Binding::Parameter(_)) => return unknown,
                _ => return Extent::Finite,
            },
            ExprKind::Builtin(Domain, function)
                if self.holds_unbounded(function[0], scope, (0, false), walk) =>
            {
                return unknown;
            }
            ExprKind::Apply(function, _) if self.holds_unbounded(*function, scope, (1, true), walk) => {
                return unknown;
            }
            ExprKind::Filter(binder, _) => {
                return if self.extent(binder.set, scope, walk) == Extent::Finite {
                    Extent::Finite
                } else {
                    Extent::Filtered
                };
            }
            ExprKind::Builtin(operator @ (Intersection | Difference), pair) => {
                let [left, right] = [pair[0], pair[1]].map(|operand| self.extent(operand, scope, walk));
                let is_finite =
                    left == Extent::Finite || *operator == Intersection && right == Extent::Finite;
                return if is_finite { Extent::Finite } else { left.max(right) };
            }
            ExprKind::Builtin(Nat | Int | Real | Strings | Seq, operands) => {
                (Extent::Infinite, operands.clone())
            }
            ExprKind::Builtin(Union | PowerSet | Product | FunctionSet, sets) => {
                (Extent::Finite, sets.clone())
            }
            ExprKind::Builtin(BigUnion, family) => {
                let family = self.expand_fully(family[0], scope);
                let sets = match &self.program[family.expr].kind {
                    ExprKind::Set(sets) => sets.clone(),
                    ExprKind::Image(_, set) => vec![*set],
                    _ => Vec::new(),
                };
                let each = sets.into_iter().map(|set| self.extent(set, &family.scope, walk));
                return each.fold(Extent::Finite, Extent::max);
            }
            ExprKind::RecordSet(fields) => (Extent::Finite, fields.iter().map(|(_, set)| *set).collect()),
            ExprKind::Prime(operand) => (Extent::Finite, vec![*operand]),
            kind => (Extent::Finite, results(kind)),
        };
        operands.into_iter().map(|operand| self.extent(operand, scope, walk)).fold(least, Extent::max)
    }

    fn extent_of(&mut self, set: ExprId, scope: &Scope) -> Extent {
        let slots = self.compiler.slots;
        let extent = self.extent(set, scope, &mut Walk::default());
        self.compiler.slots = slots;
        extent
    }

    /// Whether the function form `expr` is recursive, and has entries that are functions of which one
    /// entry may need another. Building those whole would not end.
    pub(super) fn has_entangled_entries(&self, expr: ExprId) -> bool {
        let ExprKind::Function { this: Some(this), body, .. } = self.program[expr].kind else { return false };
        let mut pending = vec![body];
        while let Some(expr) = pending.pop() {
            match &self.program[expr].kind {
                ExprKind::Function { .. } if self.refers_sideways(expr, this) => return true,
                ExprKind::With(_, value, body) => pending.extend([*value, *body]),
                ExprKind::Record(fields) => pending.extend(fields.iter().map(|(_, value)| *value)),
                ExprKind::Tuple(items) => pending.extend(items),
                kind => pending.extend(results(kind)),
            }
        }
        false
    }

    /// Whether `expr` uses the function `this` other than at a key that is plainly a smaller one.
    fn refers_sideways(&self, expr: ExprId, this: LocalId) -> bool {
        use Builtin::{Difference, Subtract, Tail};
        let source = &self.program[expr];
        match &source.kind {
            _ if !source.free.contains(&this) => false,
            ExprKind::Local(_) => true,
            ExprKind::Apply(function, key)
                if matches!(self.program[*function].kind, ExprKind::Local(local) if local == this)
                    && matches!(
                        self.program[*key].kind,
                        ExprKind::Builtin(Subtract | Difference | Tail, _)
                    ) =>
            {
                false
            }
            kind => {
                let mut found = false;
                kind.each_child(|child| found = found || self.refers_sideways(child, this));
                found
            }
        }
    }

    /// The code for `\cap`, `\` or `UNION`, if an operand is best not built.
    pub(super) fn compile_unbuilt(
        &mut self,
        builtin: Builtin,
        operands: &[ExprId],
        scope: &Scope,
        span: Span,
    ) -> Option<Code> {
        let (source, sieve) = match (builtin, operands) {
            (Builtin::BigUnion, &[family]) => return self.compile_union_of_infinite(family, scope, span),
            (Builtin::Intersection | Builtin::Difference, &[left, right]) => {
                match (self.extent_of(left, scope), self.extent_of(right, scope)) {
                    (Extent::Finite, Extent::Filtered) => (left, right),
                    (Extent::Filtered, Extent::Finite) if builtin == Builtin::Intersection => (right, left),
                    _ => return None,
                }
            }
            _ => return None,
        };
        let (domain, slot) = (self.compile_domain_of_loop(source, scope), self.new_slots(1));
        let test = Box::new(self.compile_membership(sieve, scope));
        let is_member = Op::Member(Op::Slot(slot).at(span), test, None).at(span);
        let kept = if builtin == Builtin::Difference { Op::Not(is_member).at(span) } else { is_member };
        Some(Op::Filter(Binder { slot, arity: 0, domain }, kept).at(span))
    }

    /// `UNION` of infinite sets that are written out, without the set of them, which would compare them.
    fn compile_union_of_infinite(&mut self, family: ExprId, scope: &Scope, span: Span) -> Option<Code> {
        if !self.facts(family, scope).summary.unbounded {
            return None;
        }
        let inner = self.expand_fully(family, scope);
        let code = match &self.program[inner.expr].kind {
            ExprKind::Set(sets)
                if sets.iter().any(|&set| self.extent_of(set, &inner.scope) != Extent::Finite) =>
            {
                sets.iter().fold(Op::Constant(Value::set([])).at(span), |all, &set| {
                    Op::Binary(Builtin::Union, all, self.compile(set, &inner.scope)).at(span)
                })
            }
            ExprKind::Image(binders, set)
                if binders.iter().all(|binder| !binder.tuple)
                    && self.extent_of(*set, &inner.scope) != Extent::Finite =>
            {
                self.union_over(binders, *set, &inner.scope, span)
            }
            _ => return None,
        };
        Some(within(&inner.names, code))
    }

    fn union_over(&mut self, binders: &[ir::Binder], set: ExprId, scope: &Scope, span: Span) -> Code {
        let [binder, later @ ..] = binders else { return self.compile(set, scope) };
        let (collection, so_far) = (self.compile(binder.set, scope), self.new_slots(2));
        let part =
            self.union_over(later, set, &bind_element(binder, &Op::Slot(so_far + 1).at(span), scope), span);
        let body = Op::Binary(Builtin::Union, Op::Slot(so_far).at(span), part).at(span);
        let base = Op::Constant(Value::set([])).at(span);
        Op::Fold(Box::new(Fold { sequence: false, so_far, base, collection, body })).at(span)
    }
}

/// The expressions of which an `IF` or a `CASE` has the value of one.
fn results(kind: &ExprKind) -> Vec<ExprId> {
    match kind {
        ExprKind::If(_, then, otherwise) => vec![*then, *otherwise],
        ExprKind::Case(arms, other) => arms.iter().map(|(_, value)| *value).chain(*other).collect(),
        _ => Vec::new(),
    }
}
