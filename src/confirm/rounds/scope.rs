//! What the locals stand for. Arguments are passed by name, so that a prime reaches into them.

use std::cell::OnceCell;
use std::rc::Rc;

use tlasym_tla::ir::{Binder, DefId, ExprId, ExprKind, LocalId, Program};

use super::value::Course;

#[derive(Clone, Default)]
pub(super) struct Scope(Option<Rc<(LocalId, Binding, Scope)>>);

pub(super) enum Binding {
    Value(Course),
    /// An expression in its scope, and its unprimed value once that is known not to depend on the next state.
    Name(ExprId, Scope, OnceCell<Course>),
}

impl Binding {
    pub fn name(expr: ExprId, scope: &Scope) -> Binding {
        Binding::Name(expr, scope.clone(), OnceCell::new())
    }
}

impl Scope {
    pub fn with(&self, local: LocalId, binding: Binding) -> Scope {
        Scope(Some(Rc::new((local, binding, self.clone()))))
    }

    pub fn get(&self, local: LocalId) -> Option<&Binding> {
        let mut links = std::iter::successors(self.0.as_deref(), |(_, _, outer)| outer.0.as_deref());
        links.find(|(own, ..)| *own == local).map(|(_, binding, _)| binding)
    }

    /// This scope with the names of each binder bound to the element beside it.
    pub fn bind(&self, binders: &[Binder], elements: &[Course]) -> Scope {
        let mut scope = self.clone();
        for (binder, element) in binders.iter().zip(elements) {
            for (&name, position) in binder.names.iter().zip(1..) {
                let part = if binder.tuple {
                    element.get(&Course::integer(position, 0))
                } else {
                    Some(element.clone())
                };
                scope = scope.with(name, Binding::Value(part.unwrap_or(Course::Unknown)));
            }
        }
        scope
    }

    /// What a local, a call or a `LET` stands for, one level down. A random draw is not its body.
    pub fn unfold(&self, program: &Program, expr: ExprId) -> Option<(ExprId, Scope)> {
        match &program[expr].kind {
            ExprKind::Local(local) => match self.get(*local)? {
                Binding::Name(expr, scope, _) => Some((*expr, scope.clone())),
                Binding::Value(_) => None,
            },
            ExprKind::Call(def, _) if program[*def].is_draw() => None,
            ExprKind::Call(def, arguments) => Some(enter(program, *def, self.names(arguments))),
            ExprKind::CallLocal(local, arguments) => {
                let Binding::Name(operator, scope, _) = self.get(*local)? else { return None };
                scope.call(program, *operator, self.names(arguments))
            }
            ExprKind::With(local, value, body) => {
                Some((*body, self.with(*local, Binding::name(*value, self))))
            }
            _ => None,
        }
    }

    /// The body of an operator that was passed as an argument, applied to `arguments`.
    pub fn call(
        &self,
        program: &Program,
        operator: ExprId,
        arguments: Vec<Binding>,
    ) -> Option<(ExprId, Scope)> {
        match &program[operator].kind {
            ExprKind::Operator(def, captured) if !program[*def].is_draw() => {
                Some(enter(program, *def, self.names(captured).into_iter().chain(arguments).collect()))
            }
            ExprKind::Local(_) => {
                let (operator, scope) = self.unfold(program, operator)?;
                scope.call(program, operator, arguments)
            }
            _ => None,
        }
    }

    fn names(&self, arguments: &[ExprId]) -> Vec<Binding> {
        arguments.iter().map(|&argument| Binding::name(argument, self)).collect()
    }
}

fn enter(program: &Program, def: DefId, arguments: Vec<Binding>) -> (ExprId, Scope) {
    let bound = program[def].params.iter().zip(arguments);
    (program[def].body, bound.fold(Scope::default(), |scope, (&local, binding)| scope.with(local, binding)))
}
