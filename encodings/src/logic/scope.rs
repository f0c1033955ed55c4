//! What names and variables stand for. Arguments are passed by name, so one can be primed or be an action.

use std::cell::RefCell;
use std::rc::Rc;

use tlasym_tla::ir::{DefId, ExprId, ExprKind, LocalId, Program};

use super::translator::Memo;
use super::value::Sym;

#[derive(Clone)]
pub(super) enum Binding {
    Value(Sym),
    Delayed(Rc<Delayed>),
    /// A definition, and what it captures.
    Operator(DefId, Vec<Binding>),
}

pub(super) struct Delayed {
    pub expr: ExprId,
    pub env: Env,
    /// Its last value, and the frames that it had it in.
    pub last: RefCell<Option<([usize; 2], Memo)>>,
}

#[derive(Clone, Default)]
pub(super) struct Env(Option<Rc<(LocalId, Binding, Env)>>);

impl Env {
    pub fn with(&self, local: LocalId, binding: Binding) -> Env {
        Env(Some(Rc::new((local, binding, self.clone()))))
    }

    pub fn get(&self, local: LocalId) -> Option<&Binding> {
        let mut links = std::iter::successors(self.0.as_deref(), |link| link.2.0.as_deref());
        links.find(|link| link.0 == local).map(|link| &link.1)
    }

    /// A number that no other environment has while this one lives.
    pub fn address(&self) -> usize {
        self.0.as_ref().map_or(0, |link| Rc::as_ptr(link) as usize)
    }

    pub fn delay(&self, expr: ExprId) -> Binding {
        Binding::Delayed(Rc::new(Delayed { expr, env: self.clone(), last: RefCell::default() }))
    }

    pub fn argument(&self, program: &Program, expr: ExprId) -> Binding {
        match &program[expr].kind {
            ExprKind::Local(local) if let Some(binding) = self.get(*local) => binding.clone(),
            ExprKind::Operator(def, captured) => {
                Binding::Operator(*def, captured.iter().map(|&each| self.argument(program, each)).collect())
            }
            _ => self.delay(expr),
        }
    }

    /// The definition that `expr` calls, and all its arguments.
    pub fn callee(&self, program: &Program, expr: ExprId) -> Option<(DefId, Vec<Binding>)> {
        let (def, mut all, written) = match &program[expr].kind {
            ExprKind::Call(def, written) => (*def, Vec::new(), written),
            ExprKind::CallLocal(local, written) => match self.get(*local)? {
                Binding::Operator(def, captured) => (*def, captured.clone(), written),
                _ => return None,
            },
            _ => return None,
        };
        all.extend(written.iter().map(|&each| self.argument(program, each)));
        Some((def, all))
    }

    /// The environment of a definition's body.
    pub fn of_call(program: &Program, def: DefId, arguments: Vec<Binding>) -> Env {
        let pairs = program[def].params.iter().zip(arguments);
        pairs.fold(Env::default(), |env, (&parameter, argument)| env.with(parameter, argument))
    }

    /// What a name, a `LET` or a call that is not recursive stands for.
    pub fn unfold(&self, program: &Program, expr: ExprId) -> Option<(ExprId, Env)> {
        match &program[expr].kind {
            ExprKind::Local(local) => match self.get(*local)? {
                Binding::Delayed(delayed) => Some((delayed.expr, delayed.env.clone())),
                _ => None,
            },
            ExprKind::With(local, value, body) => {
                Some((*body, self.with(*local, self.argument(program, *value))))
            }
            _ => {
                let (def, arguments) =
                    self.callee(program, expr).filter(|(def, _)| !program[*def].recursive)?;
                Some((program[def].body, Env::of_call(program, def, arguments)))
            }
        }
    }

    pub fn unfold_fully(&self, program: &Program, expr: ExprId) -> (ExprId, Env) {
        let mut now = (expr, self.clone());
        // Through operators as arguments, calls can go round without a recursive definition.
        for _ in 0..program.exprs.len() {
            let Some(inner) = now.1.unfold(program, now.0) else { break };
            now = inner;
        }
        now
    }
}

/// The value of each variable that has one. Frames with the same `id` are the same.
#[derive(Clone)]
pub(super) struct Frame {
    pub id: usize,
    pub values: Rc<[Option<Sym>]>,
}

#[derive(Clone)]
pub(super) struct Scope {
    pub env: Env,
    pub current: Frame,
    pub next: Frame,
}

impl Scope {
    pub fn in_env(&self, env: Env) -> Scope {
        Scope { env, current: self.current.clone(), next: self.next.clone() }
    }

    pub fn with(&self, local: LocalId, value: Sym) -> Scope {
        self.in_env(self.env.with(local, Binding::Value(value)))
    }

    pub fn frames(&self) -> [usize; 2] {
        [self.current.id, self.next.id]
    }
}
