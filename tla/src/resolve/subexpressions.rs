//! References to a part of a definition, by position (`Inv!2`) or by label (`Inv!safe(i)`).
//!
//! The part is found in the syntax tree and resolved again, in the scope of its definition, with
//! the given arguments standing for the parameters and bound names on the way to it.
//! Where the reference is itself an operator, as in `Map(Inv!@, S)`, the parameters of that operator
//! are *spare* arguments: each step that needs arguments and has none takes the next of them.

use super::names::Callee;
use super::{Entity, Resolver};
use crate::ir::{ExprId, ExprKind, Level};
use crate::problem::{Problem, Result, arguments};
use crate::source::Span;
use crate::syntax::{Expr, Form, Kind, Name, Selector, Step, Unit};

/// A step and its resolved arguments.
type Resolved<'m> = (&'m Step, Vec<ExprId>);

fn too_few_parameters(span: Span) -> Problem {
    Problem::spec(span, "this part is used as an operator with more parameters than it has")
}

fn has_label(expr: &Expr, label: &str) -> bool {
    matches!(&expr.kind, Kind::Label(name, ..) if name.text == label)
        || expr.operands().into_iter().any(|operand| has_label(operand, label))
}

/// The `count` arguments of a step, and the spare ones that are left.
fn take<'a>(
    count: usize,
    (step, args): &'a Resolved,
    spare: &'a [ExprId],
) -> Result<(&'a [ExprId], &'a [ExprId])> {
    match spare.split_at_checked(count) {
        _ if args.len() == count => Ok((args, spare)),
        Some(split) if args.is_empty() => Ok(split),
        _ => Err(Problem::spec(step.span, format!("this part takes {}", arguments(count)))),
    }
}

impl<'m> Resolver<'m> {
    pub(super) fn subexpression(
        &mut self,
        callee: Callee,
        name: &Name,
        args: &'m [Expr],
        steps: &'m [Step],
        mut spare: Vec<ExprId>,
        span: Span,
    ) -> Result<ExprId> {
        let (def, bindings) = match callee {
            Callee::Entity(Entity::Def(def), bindings) => (def, bindings),
            Callee::Entity(Entity::Expr(expr, 0), _)
                if matches!(self.program[expr].kind, ExprKind::Local(_)) =>
            {
                return Ok(self.unsupported(
                    "a reference to a part of a LET definition",
                    Level::Constant,
                    span,
                ));
            }
            _ => {
                return Err(Problem::spec(
                    name.span,
                    format!("`{}` is neither an instance nor a definition", name.text),
                ));
            }
        };
        let signature = &self.signatures[def.index()];
        let (scope, arities) = (signature.scope, signature.arities.clone());
        let Some((params, body)) = signature.syntax else {
            let message = format!("`{}` is neither an instance nor a definition with parts", name.text);
            return Err(Problem::spec(name.span, message));
        };
        let mut args = match args.is_empty()
            && spare.len() >= arities.len()
            && arities.iter().all(|&arity| arity == 0)
        {
            true => spare.drain(..arities.len()).collect(),
            false => self.arguments(name, &arities, args)?,
        };
        let mut steps =
            steps.iter().map(|step| Ok((step, self.expressions(&step.args)?))).collect::<Result<Vec<_>>>()?;
        // A part of an instance's definition becomes a definition of that instance, called with the
        // arguments, so that an `ENABLED` in it binds what it binds in the whole.
        let context = self.scopes[scope].context;
        let is_instance = context != super::ROOT && context != self.scopes[self.scope].context;
        let (mut locals, mut given) = (Vec::new(), Vec::new());
        for arg in args
            .iter_mut()
            .chain(steps.iter_mut().flat_map(|(_, args)| args))
            .chain(&mut spare)
            .filter(|_| is_instance)
        {
            let local = self.new_local("_");
            locals.push(local);
            given.push(std::mem::replace(arg, self.add(ExprKind::Local(local), span)));
        }
        let reread = |resolver: &mut Self| {
            for (param, arg) in params.iter().zip(args) {
                resolver.bind(&param.name, Entity::Expr(arg, param.arity))?;
            }
            let part = resolver.select(body, &steps, &spare)?;
            if !is_instance {
                return Ok(part);
            }
            let holder = resolver.declare(name, Vec::new(), true);
            resolver.set_body(holder, part);
            let def = &mut resolver.program.defs[holder.index()];
            (def.captured, def.params) = (locals.len(), locals);
            Ok(resolver.add(ExprKind::Call(holder, given), span))
        };
        let rereading = std::mem::replace(&mut self.rereading, true);
        let part = if self.program[def].lifted { reread(self) } else { self.within(scope, reread) };
        self.rereading = rereading;
        Ok(self.wrap(&bindings, part?, span))
    }

    fn select(&mut self, expr: &'m Expr, steps: &[Resolved<'m>], spare: &[ExprId]) -> Result<ExprId> {
        self.nested(expr.span, |resolver| resolver.select_step(expr, steps, spare))
    }

    fn select_step(&mut self, expr: &'m Expr, steps: &[Resolved<'m>], spare: &[ExprId]) -> Result<ExprId> {
        let [first @ (step, _), rest @ ..] = steps else {
            return match (&expr.kind, spare) {
                (_, []) => self.expression(expr),
                (Kind::Lambda(params, body), _) if params.len() == spare.len() => {
                    self.give_values(params, spare)?;
                    self.expression(body)
                }
                _ => Err(too_few_parameters(expr.span)),
            };
        };
        let missing = || Problem::spec(step.span, "the definition has no such part");
        match (&step.selector, &expr.kind) {
            (Selector::Whole, _) => self.select(expr, rest, spare),
            (Selector::Name(wanted), Kind::Label(name, params, body)) if wanted.text == name.text => {
                let (args, spare) = take(params.len(), first, spare)?;
                self.give_values(params, args)?;
                self.select(body, rest, spare)
            }
            (_, Kind::Label(_, _, body)) => self.select(body, steps, spare),
            (Selector::Name(wanted), Kind::Let(units, body)) => self.let_in(units, expr.span, |resolver| {
                let definition = units.iter().find_map(|unit| match unit {
                    Unit::Definition(definition) if definition.name.text == wanted.text => Some(definition),
                    _ => None,
                });
                let Some(definition) = definition else { return resolver.select(body, steps, spare) };
                if definition.params.iter().any(|param| param.arity > 0) {
                    return Err(Problem::spec(
                        step.span,
                        "a part with an operator as parameter is not supported",
                    ));
                }
                let (args, spare) = take(definition.params.len(), first, spare)?;
                resolver.give_values(definition.params.iter().map(|param| &param.name), args)?;
                resolver.select(&definition.body, rest, spare)
            }),
            (Selector::Name(wanted), _) => {
                let holder = expr.operands().into_iter().find(|operand| has_label(operand, &wanted.text));
                let unknown =
                    || Problem::spec(step.span, format!("the definition has no label `{}`", wanted.text));
                self.select(holder.ok_or_else(unknown)?, steps, spare)
            }
            (Selector::Values | Selector::Other, Kind::Bind(_, bounds, body)) => {
                let names: Vec<_> = bounds.iter().flat_map(|bound| &bound.names).collect();
                let (args, spare) = take(names.len(), first, spare)?;
                self.give_values(names, args)?;
                self.select(body, rest, spare)
            }
            (Selector::Values | Selector::Other, Kind::Lambda(params, body)) => {
                let (args, spare) = take(params.len(), first, spare)?;
                self.give_values(params, args)?;
                self.select(body, rest, spare)
            }
            (Selector::Values | Selector::Other, _) => Err(missing()),
            (Selector::Position(1), Kind::Let(units, body)) => {
                self.let_in(units, expr.span, |resolver| resolver.select(body, rest, spare))
            }
            (_, Kind::Let(..)) => Err(missing()),
            (_, Kind::Form(form @ Form::Junction { bulleted: false, .. }, items)) => {
                self.select_in_junction(form, items, steps, spare)
            }
            (&Selector::Position(arm @ 1..), Kind::Form(Form::Case, items)) => {
                let arm = items.chunks(2).nth(arm - 1).ok_or_else(missing)?;
                match (rest.first().map(|(step, _)| &step.selector), arm) {
                    (Some(Selector::Position(1)), [part, _])
                    | (Some(Selector::Position(2) | Selector::Last), [.., part]) => {
                        self.select(part, &rest[1..], spare)
                    }
                    _ => Err(missing()),
                }
            }
            (Selector::Position(1), Kind::Except(function, _)) => self.select(function, rest, spare),
            (_, Kind::Except(..)) => Err(missing()),
            (_, Kind::Path(_)) => Ok(self.unsupported(
                "a reference by position into another reference",
                Level::Constant,
                step.span,
            )),
            (selector, kind) => {
                let mut operands = expr.operands();
                operands.truncate(
                    operands.len() - usize::from(matches!(kind, Kind::Bind(..) | Kind::Lambda(..))),
                );
                let position =
                    if let Selector::Position(position) = selector { *position } else { operands.len() };
                self.select(
                    position.checked_sub(1).and_then(|index| operands.get(index)).ok_or_else(missing)?,
                    rest,
                    spare,
                )
            }
        }
    }

    /// `a /\ b /\ c` has two operands, of which the first is `a /\ b`.
    fn select_in_junction(
        &mut self,
        form: &Form,
        items: &'m [Expr],
        steps: &[Resolved<'m>],
        spare: &[ExprId],
    ) -> Result<ExprId> {
        match (items, steps) {
            ([only], _) => self.select(only, steps, spare),
            (_, []) if !spare.is_empty() => {
                Err(too_few_parameters(items.first().map_or(Span::default(), |first| first.span)))
            }
            (_, []) => {
                let operands = self.expressions(items)?;
                self.form(form, operands, items.first().map_or(Span::default(), |first| first.span))
            }
            (_, [(step, _), rest @ ..]) => match (&step.selector, items) {
                (Selector::Position(1), [front @ .., _]) => self.select_in_junction(form, front, rest, spare),
                (Selector::Position(2) | Selector::Last, [.., last]) => self.select(last, rest, spare),
                _ => Err(Problem::spec(step.span, "an infix operator has two operands")),
            },
        }
    }

    fn give_values(&mut self, names: impl IntoIterator<Item = &'m Name>, args: &[ExprId]) -> Result<()> {
        names.into_iter().zip(args).try_for_each(|(name, &arg)| self.bind(name, Entity::Expr(arg, 0)))
    }
}
