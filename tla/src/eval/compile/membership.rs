//! Compiling `\in` and `\subseteq` so that they follow the way the set is written.
//!
//! The set is then never built, which is faster, and is the only way for `{x \in Nat : p}`.

use super::functions::indices;
use super::loops::{arity, bind_element};
use super::projection::{Projection, Wanted};
use super::scope::slots_of;
use super::{Binding, Scope, sorted};
use crate::eval::Evaluator;
use crate::eval::code::{Ask, Code, Membership, Op};
use crate::ir::{Builtin, ExprId, ExprKind};
use crate::source::Span;
use crate::value::Value;

impl Evaluator<'_> {
    pub(super) fn compile_in(&mut self, element: Code, set: ExprId, scope: &Scope, span: Span) -> Code {
        match self.compile_membership(set, scope) {
            Membership::Value(set) => Op::In(element, set),
            test => Op::Member(element, Box::new(test), Some(self.compile(set, scope))),
        }
        .at(span)
    }

    pub(super) fn compile_subseteq(&mut self, subset: Code, set: ExprId, scope: &Scope, span: Span) -> Code {
        let facts = self.facts(set, scope);
        let test = match facts.summary.filters {
            true => self.compile_membership(set, scope),
            false => Membership::Value(self.compile(set, scope)),
        };
        match test {
            Membership::Value(set) if !matches!(set.constant(), Some(Value::Lazy(_))) => {
                Op::Binary(Builtin::Subseteq, subset, set)
            }
            test => Op::Subset(subset, Box::new(test)),
        }
        .at(span)
    }

    /// The test of membership of what `binding` stands for.
    pub(super) fn binding_membership(&mut self, binding: &Binding, scope: &Scope, span: Span) -> Membership {
        match binding {
            Binding::Parameter(parameter) if parameter.passing.members => {
                let slot = self.new_slots(1);
                let (parameter, answer) = (parameter.value(scope.primed), parameter.members(scope.primed));
                let ask = Ask { parameter, answer, question: Op::Slot(slot).at(span), membership: true };
                return Membership::Test(slot, Op::Ask(Box::new(ask)).at(span));
            }
            Binding::Name(name) if !name.is_self && name.facts.summary.filters => {
                let test = self.compile_membership(name.expr, &name.scope_for(scope));
                if !matches!(test, Membership::Value(_)) {
                    return test;
                }
            }
            _ => {}
        }
        Membership::Value(self.compile_binding(binding, scope, span))
    }

    pub(super) fn compile_membership(&mut self, set: ExprId, scope: &Scope) -> Membership {
        let facts = self.facts(set, scope);
        if facts.is_closed() {
            let code = self.compile(set, scope);
            if code.constant().is_some() || !facts.summary.filters {
                return Membership::Value(code);
            }
        }
        let structure =
            if self.spend().is_none() { self.structure(set, facts.summary.filters, scope) } else { None };
        structure.unwrap_or_else(|| Membership::Value(self.compile(set, scope)))
    }

    /// The test for `set`, if its form allows one that does not build it.
    fn structure(&mut self, set: ExprId, filters: bool, scope: &Scope) -> Option<Membership> {
        Some(match &self.program[set].kind {
            ExprKind::Local(local) => {
                self.binding_membership(scope.get(*local)?, scope, self.span(set, scope))
            }
            ExprKind::Call(..) | ExprKind::CallLocal(..) | ExprKind::With(..) => {
                let inner = self.expand(set, scope)?;
                let summary = self.facts(set, scope).summary;
                if summary.size > super::MIN_ROUTINE && !filters
                    || self.compiler.nodes > 4 * super::SHARING_THRESHOLD
                {
                    return None;
                }
                match self.structure(inner.expr, filters, &inner.scope)? {
                    Membership::Value(_) => return None,
                    test => Membership::Forget(slots_of(&inner.names), Box::new(test)),
                }
            }
            ExprKind::Prime(operand) if !scope.primed => {
                self.structure(*operand, filters, &scope.primed(true))?
            }
            ExprKind::If(condition, then, otherwise) if filters => {
                Membership::If(self.compile(*condition, scope), self.pair(*then, *otherwise, scope))
            }
            ExprKind::Filter(binder, body) => {
                let (base, slot) = (self.compile_membership(binder.set, scope), self.new_slots(1));
                let inner = bind_element(binder, &Op::Slot(slot).at(self.span(set, scope)), scope);
                Membership::Filter(Box::new(base), slot, arity(binder), self.compile(*body, &inner))
            }
            ExprKind::Apply(..) | ExprKind::Case(..) if self.is_filtered(set, scope) => {
                self.projected_test(set, |element| Wanted::HasElement(element), scope)
            }
            ExprKind::RecordSet(fields) => {
                let (keys, sets) = sorted(fields);
                Membership::Records(keys, self.each(&sets, scope))
            }
            ExprKind::Builtin(builtin, operands) => match (builtin, &operands[..]) {
                (Builtin::Range, &[low, high]) => {
                    Membership::Range(self.compile(low, scope), self.compile(high, scope))
                }
                (Builtin::Union, _) => Membership::Union(self.each(operands, scope)),
                (Builtin::Intersection, &[left, right]) => {
                    Membership::Both(self.pair(left, right, scope), true)
                }
                (Builtin::Difference, &[left, right]) => {
                    Membership::Both(self.pair(left, right, scope), false)
                }
                (Builtin::PowerSet, &[base]) => {
                    Membership::PowerSet(Box::new(self.compile_membership(base, scope)))
                }
                (Builtin::Seq, &[base]) => Membership::Seq(Box::new(self.compile_membership(base, scope))),
                (Builtin::Product, _) => {
                    Membership::Records(indices(operands.len()), self.each(operands, scope))
                }
                (Builtin::FunctionSet, &[domain, range]) => Membership::Functions(
                    self.compile_domain_of_loop(domain, scope),
                    Box::new(self.compile_membership(range, scope)),
                ),
                (Builtin::Domain, &[function]) if self.is_filtered(set, scope) => {
                    self.projected_test(function, |key| Wanted::HasKey(key), scope)
                }
                (Builtin::BigUnion, &[family]) => self.family(family, scope)?,
                _ => return None,
            },
            _ => return None,
        })
    }

    /// The test that asks `expr` what `wanted` makes of the element.
    fn projected_test(&mut self, expr: ExprId, wanted: fn(&Code) -> Wanted, scope: &Scope) -> Membership {
        let (slot, span) = (self.new_slots(1), self.span(expr, scope));
        let element = Op::Slot(slot).at(span);
        Membership::Test(
            slot,
            self.project(expr, scope, Projection { keys: &[], wanted: wanted(&element), span }),
        )
    }

    fn family(&mut self, family: ExprId, scope: &Scope) -> Option<Membership> {
        let inner = self.expand_fully(family, scope);
        let test = match &self.program[inner.expr].kind {
            ExprKind::Set(sets) => Membership::Union(self.each(sets, &inner.scope)),
            ExprKind::Image(binders, body) => {
                let domains: Vec<_> = binders
                    .iter()
                    .map(|binder| self.compile_domain_of_loop(binder.set, &inner.scope))
                    .collect();
                let (loops, scope) = self.open_loops(binders, &domains, &inner.scope);
                Membership::Family(loops, Box::new(self.compile_membership(*body, &scope)))
            }
            _ => return None,
        };
        Some(Membership::Forget(slots_of(&inner.names), Box::new(test)))
    }

    fn each(&mut self, sets: &[ExprId], scope: &Scope) -> Box<[Membership]> {
        sets.iter().map(|&set| self.compile_membership(set, scope)).collect()
    }

    fn pair(&mut self, first: ExprId, second: ExprId, scope: &Scope) -> Box<[Membership; 2]> {
        Box::new([first, second].map(|set| self.compile_membership(set, scope)))
    }
}
