//! Questions about a [`Model`] that decide how it is searched: what it asks of the search itself.

use rustc_hash::FxHashSet;

use crate::intrinsic::Intrinsic;
use crate::ir::{Builtin, ExprId, ExprKind, Program};
use crate::model::{Model, Named};
use crate::source::Span;
use crate::value::Value;

/// A place where a spec reads or writes the [`Registers`](crate::eval::Registers).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RegisterUse {
    /// The operator.
    pub intrinsic: Intrinsic,
    /// Its first argument, if that is written as a number or a string.
    pub key: Option<Value>,
    /// The user's call.
    pub span: Span,
}

impl RegisterUse {
    /// Whether it is `TLCGet(name)`.
    pub fn reads(&self, name: &str) -> bool {
        self.intrinsic == Intrinsic::Get && matches!(&self.key, Some(Value::Str(key)) if key.as_str() == name)
    }

    /// Whether it reads only what is the same all through a check.
    pub fn is_fixed(&self) -> bool {
        ["config", "revision", "spec"].iter().any(|name| self.reads(name))
    }
}

impl Program {
    /// The uses of the registers that evaluating `roots` can reach, in the order written.
    pub fn register_uses(&self, roots: impl IntoIterator<Item = ExprId>) -> Vec<RegisterUse> {
        let (mut found, mut seen) = (Vec::new(), FxHashSet::default());
        let mut pending: Vec<_> = roots.into_iter().map(|root| (root, None)).collect();
        pending.reverse();
        while let Some((expr, entered_at)) = pending.pop() {
            if !seen.insert(expr) {
                continue;
            }
            let (kind, span, later) =
                (&self[expr].kind, entered_at.unwrap_or(self[expr].span), pending.len());
            kind.each_child(|child| pending.push((child, entered_at)));
            if let ExprKind::Call(def, arguments) | ExprKind::Operator(def, arguments) = kind {
                let body = self[*def].body;
                pending.push((body, self[*def].standard_module.map(|_| span)));
                if let Some((intrinsic, _)) = self.intrinsic(body).filter(|(it, _)| it.uses_registers()) {
                    let key = arguments.first().and_then(|&key| self.literal(key));
                    found.push(RegisterUse { intrinsic, key, span });
                }
            }
            pending[later..].reverse();
        }
        found
    }

    /// Whether evaluating `expr` can print, or reach anything but the state.
    pub fn has_effects(&self, expr: ExprId) -> bool {
        let acts = |id: ExprId| {
            self.intrinsic(id).is_some() || matches!(self[id].kind, ExprKind::Builtin(Builtin::Print, _))
        };
        self.reachable([expr]).into_iter().any(acts)
    }

    /// What `expr` stands for, past names without parameters.
    pub fn unnamed(&self, mut expr: ExprId) -> ExprId {
        while let ExprKind::Call(def, arguments) = &self[expr].kind
            && arguments.is_empty()
            && !self[*def].recursive
        {
            expr = self[*def].body;
        }
        expr
    }

    fn literal(&self, expr: ExprId) -> Option<Value> {
        if let ExprKind::Literal(value) = &self[self.unnamed(expr)].kind { Some(value.clone()) } else { None }
    }
}

impl Model {
    /// What a search evaluates in states and steps.
    pub fn searched(&self) -> Vec<ExprId> {
        let behaviour = self.behaviour.iter().flat_map(|behaviour| [behaviour.init, behaviour.next]);
        let named = self.constraints.iter().chain(&self.action_constraints).chain(&self.view);
        let checks = self.checks.iter().map(|check| check.expr).chain(self.atoms.iter().copied());
        let possible = self.possible().into_iter().map(|named| named.expr);
        behaviour.chain(named.map(|named| named.expr)).chain(checks).chain(possible).collect()
    }

    /// The formulas under `POSTCONDITION`.
    pub fn final_conditions(&self) -> Vec<Named> {
        self.listed(|whole, kind| {
            (!matches!(kind, ExprKind::Eventually(_) | ExprKind::Always(_))).then_some(whole)
        })
    }

    /// The formulas under `_POSSIBLE`: each must be true of some state or step.
    pub fn possible(&self) -> Vec<Named> {
        self.listed(|_, kind| if let ExprKind::Eventually(expr) = kind { Some(*expr) } else { None })
    }

    /// The formulas under `_PERIODIC`: each is evaluated now and then while the search runs.
    pub fn periodic(&self) -> Vec<Named> {
        self.listed(|_, kind| if let ExprKind::Always(expr) = kind { Some(*expr) } else { None })
    }

    fn listed(&self, pick: impl Fn(ExprId, &ExprKind) -> Option<ExprId>) -> Vec<Named> {
        let picked = |Named { name, expr }: &Named| {
            Some(Named { name: name.clone(), expr: pick(*expr, &self.program[*expr].kind)? })
        };
        self.postconditions.iter().filter_map(picked).collect()
    }
}
