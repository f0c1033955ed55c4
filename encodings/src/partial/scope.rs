//! Binding names, and looking through them to what they stand for.

use std::cell::RefCell;
use std::rc::Rc;

use tlasym_tla::ir::{DefId, ExprId, ExprKind, Level};

use super::Partial;
use crate::symbolic::{Binding, Env, Sym, Thunk};

/// Names that lead to an expression through more steps than this are evaluated, not looked through. More sees
/// the form of more sets and functions, and repeats a longer look.
const MAX_UNFOLDINGS: usize = 200;

impl Partial<'_> {
    /// The level of `expr` given what its locals stand for.
    pub(super) fn level(&self, expr: ExprId, env: &Env) -> Level {
        let locals = self.program[expr].free.iter().filter_map(|&local| env.get(local));
        locals.map(|binding| self.binding_level(binding)).fold(self.program[expr].level, Level::max)
    }

    pub(super) fn binding_level(&self, binding: &Binding) -> Level {
        match binding {
            Binding::Value(_) => Level::Constant,
            Binding::Thunk(thunk) => thunk.level,
            Binding::Operator(def, captured) => {
                let own = self.program[self.program[*def].body].level;
                captured.iter().map(|binding| self.binding_level(binding)).fold(own, Level::max)
            }
        }
    }

    /// The frames that a result of this level depends on.
    pub(super) fn frames_read(&self, level: Level) -> (u64, u64) {
        match level {
            Level::Constant => (0, 0),
            Level::State => (self.current.id, 0),
            _ => (self.current.id, self.next.id),
        }
    }

    /// An argument, unevaluated.
    pub(super) fn delay(&self, expr: ExprId, env: &Env) -> Binding {
        match &self.program[expr].kind {
            ExprKind::Literal(value) => Binding::Value(Sym::Const(value.clone())),
            ExprKind::Local(local) => env.get(*local).cloned().unwrap_or(Binding::Value(Sym::Undefined)),
            ExprKind::Operator(def, captured) => {
                Binding::Operator(*def, captured.iter().map(|&argument| self.delay(argument, env)).collect())
            }
            _ => {
                let level = self.level(expr, env);
                Binding::Thunk(Rc::new(Thunk { expr, env: env.clone(), level, cache: RefCell::new(None) }))
            }
        }
    }

    /// The definition that a call names, and all its arguments.
    pub(super) fn callee(&self, expr: ExprId, env: &Env) -> Option<(DefId, Vec<Binding>)> {
        let (def, captured, written) = match &self.program[expr].kind {
            ExprKind::Call(def, written) => (*def, &[][..], written),
            ExprKind::CallLocal(local, written) => match env.get(*local)? {
                Binding::Operator(def, captured) => (*def, &captured[..], written),
                _ => return None,
            },
            _ => return None,
        };
        let written = written.iter().map(|&argument| self.delay(argument, env));
        Some((def, captured.iter().cloned().chain(written).collect()))
    }

    /// The environment of a definition's body.
    pub(super) fn enter(&self, def: DefId, arguments: Vec<Binding>) -> Env {
        let pairs = self.program[def].params.iter().zip(arguments);
        pairs.fold(Env::default(), |env, (&param, argument)| env.with(param, argument))
    }

    /// What `expr` stands for, if it is a name, a call that neither recurses, draws nor asks the host, or a `LET`.
    pub fn unfold(&self, expr: ExprId, env: &Env) -> Option<(ExprId, Env)> {
        match &self.program[expr].kind {
            ExprKind::Local(local) => match env.get(*local)? {
                Binding::Thunk(thunk) => Some((thunk.expr, thunk.env.clone())),
                _ => None,
            },
            ExprKind::With(local, value, body) => Some((*body, env.with(*local, self.delay(*value, env)))),
            ExprKind::Call(..) | ExprKind::CallLocal(..) => {
                let (def, arguments) = self.callee(expr, env)?;
                let definition = &self.program[def];
                (!definition.recursive && !definition.is_draw() && !definition.is_hosted())
                    .then(|| (definition.body, self.enter(def, arguments)))
            }
            _ => None,
        }
    }

    /// [`Self::unfold`] for as long as it applies.
    pub fn unfold_fully(&self, expr: ExprId, env: &Env) -> (ExprId, Env) {
        let steps = std::iter::successors(Some((expr, env.clone())), |(expr, env)| self.unfold(*expr, env));
        steps.take(MAX_UNFOLDINGS).last().unwrap_or_else(|| (expr, env.clone()))
    }
}
