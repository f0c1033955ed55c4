//! The dispatch on the form of an expression, with constant folding and the logical operators.

use tlasym_tla::ir::{Builtin, ExprId, ExprKind, Level};
use tlasym_tla::value::Value;

use super::{Encoded, Partial};
use crate::aig::Lit;
use crate::symbolic::{Binding, Channel, Entry, Env, Faults, Sym};

impl Partial<'_> {
    /// The value of `expr`.
    pub fn value(&mut self, expr: ExprId, env: &Env) -> Encoded<Sym> {
        self.poll()?;
        if let Some(constant) = self.fold(expr, env)? {
            return Ok(constant);
        }
        let program = self.program;
        Ok(match &program[expr].kind {
            ExprKind::Literal(value) => Sym::Const(value.clone()),
            // Only a frame that an `ENABLED` generates has a place for it.
            ExprKind::Mapped(variable, substitute) if variable.index() >= self.current.values.len() => {
                self.value(*substitute, env)?
            }
            ExprKind::Variable(variable) | ExprKind::Mapped(variable, _) => {
                self.current.get(*variable).cloned().unwrap_or_else(|| {
                    self.fault_if(Channel::Unset, Lit::TRUE);
                    Sym::Undefined
                })
            }
            ExprKind::Local(_) => self.force(&self.delay(expr, env))?,
            ExprKind::Call(..) | ExprKind::CallLocal(..) => match self.callee(expr, env) {
                Some((def, arguments)) => self.call(def, arguments)?,
                None => self.error(),
            },
            ExprKind::Builtin(operator, arguments) => self.builtin(*operator, arguments, expr, env)?,
            ExprKind::With(local, value, body) => {
                self.value(*body, &env.with(*local, self.delay(*value, env)))?
            }

            ExprKind::And(parts) => Sym::bool(self.junction(parts, env, false)?),
            ExprKind::Or(parts) => Sym::bool(self.junction(parts, env, true)?),
            ExprKind::Not(operand) => Sym::bool(!self.condition(*operand, env)?),
            ExprKind::Implies(premise, conclusion) => {
                let parts = [(Lit::TRUE, (*premise, false)), (Lit::TRUE, (*conclusion, true))];
                Sym::bool(
                    !self.every(parts, |this, (part, negate)| {
                        Ok(this.condition(part, env)?.negate_if(negate))
                    })?,
                )
            }
            ExprKind::If(condition, then, otherwise) => {
                let results = self.arms(&[(*condition, *then)], Some(*otherwise), env, Self::value)?;
                self.choice(results)
            }
            ExprKind::Case(arms, other) => {
                let results = self.arms(arms, *other, env, Self::value)?;
                self.choice(results)
            }
            ExprKind::Forall(binders, body) => Sym::bool(self.quantify(binders, *body, env, false)?),
            ExprKind::Exists(binders, body) => Sym::bool(self.quantify(binders, *body, env, true)?),
            ExprKind::Choose(binder, body) => self.choose(binder, *body, env)?,

            ExprKind::Set(elements) => {
                let elements = self.parts(elements.iter().copied(), env)?;
                self.collect(elements.into_iter().map(|element| (Lit::TRUE, element)).collect())?
            }
            ExprKind::Filter(..) | ExprKind::RecordSet(_) => {
                self.structure(expr, env).and_then(|set| self.list_if_cheap(set))?
            }
            ExprKind::Image(binders, body) => self.image(binders, *body, env)?,
            ExprKind::Tuple(items) => Sym::tuple(self.parts(items.iter().copied(), env)?),
            ExprKind::Record(fields) => {
                let values = self.parts(fields.iter().map(|(_, value)| *value), env)?;
                let entry = |((key, _), value): (&(Value, _), _)| Entry {
                    key: key.clone(),
                    present: Lit::TRUE,
                    value,
                };
                let mut entries: Vec<Entry> = fields.iter().zip(values).map(entry).collect();
                entries.sort_by(|a, b| a.key.cmp(&b.key));
                Sym::map(entries, false)
            }
            ExprKind::Function { .. } => self.function(expr, env)?,
            ExprKind::Apply(function, key) => self.application(*function, *key, env)?,
            ExprKind::Except(base, updates) => self.except(*base, updates, env)?,
            ExprKind::Fold { sequence, operator, base, collection } => {
                self.fold_over(*sequence, *operator, *base, *collection, env)?
            }

            ExprKind::Prime(operand) => self.primed(*operand, env)?,
            ExprKind::Unchanged(operand) => Sym::bool(self.is_unchanged(*operand, env)?),
            ExprKind::Enabled(action) => Sym::bool(self.enabled(*action, env)?),
            ExprKind::OrStutter(action, subscript) => Sym::bool(!self.step(*action, false, *subscript, env)?),
            ExprKind::AndChange(action, subscript) => Sym::bool(self.step(*action, true, *subscript, env)?),

            ExprKind::Unsupported(name) if tlasym_tla::intrinsic::Intrinsic::named(name).is_some() => {
                self.refuse(&format!("{name} is used"))
            }
            ExprKind::Operator(..)
            | ExprKind::Always(_)
            | ExprKind::Eventually(_)
            | ExprKind::LeadsTo(..)
            | ExprKind::Fair { .. }
            | ExprKind::Unsupported(_) => self.error(),
        })
    }

    /// The concrete evaluator's result, when `expr` is constant and so are the locals that it reads.
    pub(super) fn fold(&mut self, expr: ExprId, env: &Env) -> Encoded<Option<Sym>> {
        let node = &self.program[expr];
        if node.level != Level::Constant || matches!(node.kind, ExprKind::Literal(_) | ExprKind::Local(_)) {
            return Ok(None);
        }
        // A branch may guard the use of an argument, so arguments are not forced on its behalf.
        let branches = matches!(
            node.kind,
            ExprKind::If(..) | ExprKind::Case(..) | ExprKind::And(_) | ExprKind::Or(_) | ExprKind::With(..)
        );
        let hopeless = |binding: Option<&Binding>| match binding {
            Some(Binding::Value(value)) => value.constant().is_none(),
            Some(Binding::Thunk(thunk)) => branches || thunk.level != Level::Constant,
            _ => true,
        };
        if node.free.iter().any(|&local| hopeless(env.get(local))) {
            return Ok(None);
        }
        let bindings = self.constants(&node.free, env)?;
        if bindings.len() < node.free.len() {
            return Ok(None);
        }
        self.site = node.span;
        let result = match bindings.is_empty() {
            true => self.evaluator.constant(expr),
            false => self.evaluator.evaluate(expr, &bindings, &[], &[]),
        };
        // A closed formula is needed whole, so the evaluator fails here too.
        let is_formula = matches!(
            node.kind,
            ExprKind::Forall(..)
                | ExprKind::Exists(..)
                | ExprKind::Not(_)
                | ExprKind::Builtin(
                    Builtin::Equal | Builtin::In | Builtin::Subseteq | Builtin::Cardinality,
                    _
                )
        );
        if is_formula
            && bindings.is_empty()
            && result.as_ref().is_err_and(|error| error.fault.is_about_infinity())
        {
            return Ok(Some(self.error()));
        }
        self.folded(result.map_err(|error| error.fault.clone())).map(Some)
    }

    /// The values of expressions that become parts of one value.
    fn parts(&mut self, exprs: impl Iterator<Item = ExprId>, env: &Env) -> Encoded<Vec<Sym>> {
        exprs.map(|expr| self.stored(expr, env)).collect()
    }

    /// The value of `expr`, fit to be kept in a state or another value.
    pub(super) fn stored(&mut self, expr: ExprId, env: &Env) -> Encoded<Sym> {
        let value = self.value(expr, env)?;
        self.normalised(value)
    }

    /// When `expr` is true. Anything but a Boolean is an error.
    pub(super) fn condition(&mut self, expr: ExprId, env: &Env) -> Encoded<Lit> {
        let value = self.value(expr, env)?;
        self.truth(&value)
    }

    pub(super) fn truth(&mut self, value: &Sym) -> Encoded<Lit> {
        match value {
            Sym::Bool(lit) => Ok(*lit),
            Sym::Const(Value::Bool(truth)) => Ok(Lit::from(*truth)),
            Sym::Choice(_) | Sym::Undefined => self.test_alternatives(value, Self::truth),
            _ => {
                self.error();
                Ok(Lit::FALSE)
            }
        }
    }

    /// A conjunction, or with `dual` a disjunction.
    fn junction(&mut self, parts: &[ExprId], env: &Env, dual: bool) -> Encoded<Lit> {
        let parts = parts.iter().map(|&part| (Lit::TRUE, part));
        Ok(self.every(parts, |this, part| Ok(this.condition(part, env)?.negate_if(dual)))?.negate_if(dual))
    }

    /// `body` on each arm of an `IF` or `CASE` that may be the first true one, with its guard.
    pub(super) fn arms<T>(
        &mut self,
        arms: &[(ExprId, ExprId)],
        other: Option<ExprId>,
        env: &Env,
        mut body: impl FnMut(&mut Self, ExprId, &Env) -> Encoded<T>,
    ) -> Encoded<Vec<(Lit, T)>> {
        let mut results = Vec::new();
        let mut remaining = Lit::TRUE;
        for &(condition, arm) in arms {
            let (truth, faults) =
                self.isolated(|this| this.under(remaining, |this| this.condition(condition, env)))?;
            self.raise(Lit::TRUE, faults);
            if faults != Faults::NONE && faults.any(&mut self.aig) == remaining {
                return Ok(results);
            }
            let taken = self.aig.and(remaining, truth);
            if taken != Lit::FALSE {
                results.push((taken, self.under(taken, |this| body(this, arm, env))?));
            }
            remaining = self.aig.and(remaining, !truth);
            if remaining == Lit::FALSE {
                return Ok(results);
            }
        }
        match other {
            Some(arm) => results.push((remaining, self.under(remaining, |this| body(this, arm, env))?)),
            None => self.error_if(remaining),
        }
        Ok(results)
    }

    fn primed(&mut self, expr: ExprId, env: &Env) -> Encoded<Sym> {
        let next = self.next.clone();
        self.between(&next, None, |this| this.value(expr, env))
    }

    /// `expr' = expr`.
    pub(super) fn is_unchanged(&mut self, expr: ExprId, env: &Env) -> Encoded<Lit> {
        let (after, before) = (self.primed(expr, env)?, self.value(expr, env)?);
        self.same(&after, &before)
    }

    /// `action` is `wanted`, and `subscript` changes.
    fn step(&mut self, action: ExprId, wanted: bool, subscript: ExprId, env: &Env) -> Encoded<Lit> {
        self.every([(Lit::TRUE, true), (Lit::TRUE, false)], |this, first| match first {
            true => Ok(this.condition(action, env)?.negate_if(!wanted)),
            false => Ok(!this.is_unchanged(subscript, env)?),
        })
    }
}
