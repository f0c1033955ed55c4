//! What names stand for: frames for the variables, environments for the locals.

use std::cell::RefCell;
use std::hash::{Hash, Hasher};
use std::rc::Rc;

use tlasym_tla::ir::{DefId, ExprId, ExprKind, Level, LocalId, VarId};

use super::Partial;
use super::calls::Computed;
use crate::symbolic::Sym;

/// The values of the variables. Frames with one `id` are equal, which is what caches go by.
#[derive(Clone, Debug)]
pub(crate) struct Frame {
    pub id: u64,
    pub values: Rc<[Option<Sym>]>,
}

impl Frame {
    pub(super) fn new(id: u64, values: Rc<[Option<Sym>]>) -> Frame {
        Frame { id, values }
    }

    /// A frame in which no variable has a value.
    pub fn blank(variables: usize) -> Frame {
        Frame { id: 0, values: vec![None; variables].into() }
    }

    pub fn get(&self, variable: VarId) -> Option<&Sym> {
        self.values.get(variable.index())?.as_ref()
    }

    /// Every value, if none is missing.
    pub fn complete(&self) -> Option<Vec<Sym>> {
        self.values.iter().cloned().collect()
    }
}

/// What a local stands for.
#[derive(Clone, Debug)]
pub(super) enum Binding {
    Value(Sym),
    /// An argument passed by name.
    Thunk(Rc<Thunk>),
    /// A definition and its captured arguments.
    Operator(DefId, Rc<[Binding]>),
}

#[derive(Debug)]
pub(super) struct Thunk {
    pub expr: ExprId,
    pub env: Env,
    pub level: Level,
    /// The last result, with the frames that it was computed in.
    pub cache: RefCell<Option<((u64, u64), Computed)>>,
}

/// The locals in scope. Environments compare by identity.
#[derive(Clone, Debug, Default)]
pub(crate) struct Env(Option<Rc<(LocalId, Binding, Env)>>);

impl Env {
    pub(super) fn with(&self, local: LocalId, binding: Binding) -> Env {
        Env(Some(Rc::new((local, binding, self.clone()))))
    }

    pub fn with_value(&self, local: LocalId, value: Sym) -> Env {
        self.with(local, Binding::Value(value))
    }

    pub(super) fn get(&self, local: LocalId) -> Option<&Binding> {
        let mut links = std::iter::successors(self.0.as_deref(), |(_, _, outer)| outer.0.as_deref());
        links.find(|(name, ..)| *name == local).map(|(_, binding, _)| binding)
    }

    fn address(&self) -> usize {
        self.0.as_ref().map_or(0, |link| Rc::as_ptr(link).addr())
    }
}

impl PartialEq for Env {
    fn eq(&self, other: &Env) -> bool {
        self.address() == other.address()
    }
}

impl Eq for Env {}

impl Hash for Env {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.address().hash(state);
    }
}

/// Names that lead to an expression through more steps than this are evaluated, not looked through.
const MAX_PEEL: usize = 200;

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

    /// What `expr` stands for, if it is a name, a call that is not recursive, or a `LET`.
    pub fn unfold(&self, expr: ExprId, env: &Env) -> Option<(ExprId, Env)> {
        match &self.program[expr].kind {
            ExprKind::Local(local) => match env.get(*local)? {
                Binding::Thunk(thunk) => Some((thunk.expr, thunk.env.clone())),
                _ => None,
            },
            ExprKind::With(local, value, body) => Some((*body, env.with(*local, self.delay(*value, env)))),
            ExprKind::Call(..) | ExprKind::CallLocal(..) => {
                let (def, arguments) = self.callee(expr, env)?;
                (!self.program[def].recursive).then(|| (self.program[def].body, self.enter(def, arguments)))
            }
            _ => None,
        }
    }

    /// [`Self::unfold`] for as long as it applies.
    pub fn peel(&self, expr: ExprId, env: &Env) -> (ExprId, Env) {
        let steps = std::iter::successors(Some((expr, env.clone())), |(expr, env)| self.unfold(*expr, env));
        steps.take(MAX_PEEL).last().unwrap_or_else(|| (expr, env.clone()))
    }
}
