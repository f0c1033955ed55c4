//! What names stand for: frames for the variables, environments for the locals.
//!
//! Values and environments hold each other, because a filter that is not yet listed is a closure.

use std::cell::RefCell;
use std::hash::{Hash, Hasher};
use std::rc::Rc;

use tlasym_tla::ir::{DefId, ExprId, Level, LocalId, VarId};

use super::{Faults, Sym};
use crate::aig::Lit;

/// The values of the variables. Frames with one `id` are equal, which is what caches go by.
#[derive(Clone, Debug)]
pub(crate) struct Frame {
    pub id: u64,
    pub values: Rc<[Option<Sym>]>,
}

impl Frame {
    pub fn new(id: u64, values: Rc<[Option<Sym>]>) -> Frame {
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
pub(crate) enum Binding {
    Value(Sym),
    /// An argument passed by name.
    Thunk(Rc<Thunk>),
    /// A definition and its captured arguments.
    Operator(DefId, Rc<[Binding]>),
}

#[derive(Debug)]
pub(crate) struct Thunk {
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
    pub fn with(&self, local: LocalId, binding: Binding) -> Env {
        Env(Some(Rc::new((local, binding, self.clone()))))
    }

    pub fn with_value(&self, local: LocalId, value: Sym) -> Env {
        self.with(local, Binding::Value(value))
    }

    pub fn get(&self, local: LocalId) -> Option<&Binding> {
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

/// A cached result.
#[derive(Clone, Debug)]
pub(crate) struct Computed {
    pub value: Sym,
    pub faults: Faults,
    /// The path condition, if a recursion was cut because of it.
    pub assumed: Option<Rc<[Lit]>>,
}

/// The condition of a `{x \in S : p}` that is not yet listed, with all that it reads.
#[derive(Clone, Debug)]
pub(crate) struct Predicate {
    pub filter: ExprId,
    pub env: Env,
    pub current: Frame,
    pub next: Frame,
}

impl Predicate {
    fn identity(&self) -> (ExprId, &Env, u64, u64) {
        (self.filter, &self.env, self.current.id, self.next.id)
    }
}

impl PartialEq for Predicate {
    fn eq(&self, other: &Predicate) -> bool {
        self.identity() == other.identity()
    }
}

impl Eq for Predicate {}

impl Hash for Predicate {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.identity().hash(state);
    }
}
