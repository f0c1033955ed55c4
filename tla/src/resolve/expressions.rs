//! Resolves each form of expression.

use rustc_hash::FxHashSet;

use super::{Bound, Entity, Resolver};
use crate::ir::{Binder, Builtin, ExprId, ExprKind, Level, Update};
use crate::problem::{Problem, Result};
use crate::source::Span;
use crate::syntax::{self, Binding, Expr, Form, Kind, Name};
use crate::value::Value;

impl<'m> Resolver<'m> {
    pub(super) fn expression(&mut self, expr: &'m Expr) -> Result<ExprId> {
        self.nested(expr.span, |resolver| resolver.resolve(expr))
    }

    pub(super) fn expressions(&mut self, exprs: &'m [Expr]) -> Result<Vec<ExprId>> {
        exprs.iter().map(|expr| self.expression(expr)).collect()
    }

    fn resolve(&mut self, &Expr { ref kind, span }: &'m Expr) -> Result<ExprId> {
        let kind = match kind {
            Kind::Literal(value) => ExprKind::Literal(value.clone()),
            Kind::String(text) => ExprKind::Literal(self.program.symbols.string(text)),
            Kind::Unsupported(what) => ExprKind::Unsupported((*what).to_owned()),
            Kind::Apply(name, args) => {
                let callee = self.callee(name)?;
                return self.apply(callee, name, args, span);
            }
            Kind::Path(steps) => {
                return match self.follow(steps)? {
                    (callee, name, args, []) => {
                        self.apply(callee, name, args, span).inspect(|&call| self.qualified_uses.push(call))
                    }
                    (callee, name, args, rest) => {
                        self.subexpression(callee, name, args, rest, Vec::new(), span)
                    }
                };
            }
            Kind::Lambda(..) => {
                return Err(Problem::spec(
                    span,
                    "a LAMBDA stands where an expression is expected, not an operator",
                ));
            }
            Kind::Label(_, _, body) => return self.expression(body),
            Kind::Let(units, body) => return self.let_in(units, span, |resolver| resolver.expression(body)),
            Kind::Bind(binding, bounds, body) => return self.binding(*binding, bounds, body, span),
            Kind::Form(form, operands) => {
                let operands = self.expressions(operands)?;
                return self.form(form, operands, span);
            }
            Kind::Except(function, updates) => {
                let function = self.expression(function)?;
                let updates = updates.iter().map(|(path, value)| self.update(path, value));
                ExprKind::Except(function, updates.collect::<Result<_>>()?)
            }
        };
        Ok(self.add(kind, span))
    }

    fn update(&mut self, path: &'m [Expr], value: &'m Expr) -> Result<Update> {
        let (path, at) = (self.expressions(path)?, self.new_local("@"));
        self.nested(value.span, |resolver| {
            let entity = Entity::Expr(resolver.add(ExprKind::Local(at), value.span), 0);
            resolver.bound.push(Bound { name: "@", entity, span: value.span, used: false });
            Ok(Update { path, at, value: resolver.expression(value)? })
        })
    }

    pub(super) fn form(&mut self, form: &Form, operands: Vec<ExprId>, span: Span) -> Result<ExprId> {
        let kind = match (form, &operands[..]) {
            (Form::Junction { and: true, .. }, _) => ExprKind::And(operands),
            (Form::Junction { and: false, .. }, _) => ExprKind::Or(operands),
            (Form::Product, _) => ExprKind::Builtin(Builtin::Product, operands),
            (Form::FunctionSet, _) => ExprKind::Builtin(Builtin::FunctionSet, operands),
            (Form::Set, _) => ExprKind::Set(operands),
            (Form::Tuple, _) => ExprKind::Tuple(operands),
            (Form::Record(fields), _) => ExprKind::Record(self.fields(fields, operands)?),
            (Form::RecordSet(fields), _) => ExprKind::RecordSet(self.fields(fields, operands)?),
            (Form::Case, _) => {
                let arms = operands.chunks_exact(2);
                let other = arms.remainder().first().copied();
                ExprKind::Case(arms.map(|arm| (arm[0], arm[1])).collect(), other)
            }
            (Form::If, &[condition, then, otherwise]) => ExprKind::If(condition, then, otherwise),
            (Form::Index, &[function, key]) => ExprKind::Apply(function, key),
            (Form::OrStutter, &[action, subscript]) => ExprKind::OrStutter(action, subscript),
            (Form::AndChange, &[action, subscript]) => ExprKind::AndChange(action, subscript),
            (&Form::Fair { strong }, &[subscript, action]) => {
                ExprKind::Fair { strong, subscript, action, enabled: None }
            }
            _ => return Err(Problem::spec(span, "this expression lacks an operand")),
        };
        Ok(self.add(kind, span))
    }

    fn fields(&self, names: &[Name], values: Vec<ExprId>) -> Result<Vec<(Value, ExprId)>> {
        let mut seen = FxHashSet::default();
        if let Some(name) = names.iter().find(|name| !seen.insert(&name.text)) {
            return Err(Problem::spec(name.span, format!("the field `{}` is given twice", name.text)));
        }
        Ok(names.iter().map(|name| self.program.symbols.string(&name.text)).zip(values).collect())
    }

    /// Resolves the sets, and only then binds the names.
    pub(super) fn binders(&mut self, bounds: &'m [syntax::Bound], construct: &str) -> Result<Vec<Binder>> {
        let mut sets = Vec::new();
        for bound in bounds {
            let span = bound.names.first().map_or(Span::default(), |name| name.span);
            sets.push(match &bound.set {
                Some(set) => self.expression(set)?,
                None => self.unsupported(
                    format!("{construct} without a set, in a definition that the .cfg does not replace,"),
                    Level::Constant,
                    span,
                ),
            });
        }
        let mut binders = Vec::new();
        for (bound, set) in bounds.iter().zip(sets) {
            let names =
                bound.names.iter().map(|name| self.bind_local(name, 0)).collect::<Result<Vec<_>>>()?;
            if bound.tuple {
                binders.push(Binder { names, tuple: true, set });
            } else {
                binders.extend(names.into_iter().map(|name| Binder { names: vec![name], tuple: false, set }));
            }
        }
        Ok(binders)
    }

    fn binding(
        &mut self,
        binding: Binding,
        bounds: &'m [syntax::Bound],
        body: &'m Expr,
        span: Span,
    ) -> Result<ExprId> {
        let construct = match binding {
            Binding::Forall => r"`\A`",
            Binding::Exists => r"`\E`",
            Binding::TemporalForall => r"`\AA`",
            Binding::TemporalExists => r"`\EE`",
            _ => "CHOOSE",
        };
        let binders = self.binders(bounds, construct)?;
        let body = self.expression(body)?;
        let kind = match (binding, &binders[..]) {
            (Binding::Forall, _) => ExprKind::Forall(binders, body),
            (Binding::Exists, _) => ExprKind::Exists(binders, body),
            (Binding::Image, _) => ExprKind::Image(binders, body),
            (Binding::Function, _) => ExprKind::Function { this: None, binders, body },
            (Binding::Choose, [binder]) => ExprKind::Choose(binder.clone(), body),
            (Binding::Filter, [binder]) => ExprKind::Filter(binder.clone(), body),
            _ => {
                return Ok(self.unsupported(
                    format!("the temporal quantifier {construct}"),
                    Level::Temporal,
                    span,
                ));
            }
        };
        Ok(self.add(kind, span))
    }
}
