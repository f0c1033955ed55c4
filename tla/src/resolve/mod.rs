//! From syntax trees to a [`Program`]: every name is looked up and every arity is checked.
//!
//! A module is elaborated once for each *context*: the root, or one `INSTANCE`. In an instance the
//! module's constants and variables stand for the expressions substituted for them. A module with
//! neither is the same in every context and is elaborated once. Levels and captured locals are left
//! to [`analysis`], which runs after the `.cfg` has replaced definitions.

pub(crate) mod analysis;
mod enabled;
mod expressions;
mod instances;
pub(crate) mod levels;
mod names;
mod overrides;
mod primitives;
mod rewriter;
mod subexpressions;
mod substitutions;
mod units;

pub(crate) use enabled::Mapping;
pub(crate) use overrides::Replacement;

use std::sync::atomic::{AtomicBool, Ordering};

use rustc_hash::{FxHashMap, FxHashSet};

use crate::ir::{Builtin, DefId, ExprId, ExprKind, Level, LocalId, Program, VarId};
use crate::modules::{ModuleRef, Modules};
use crate::problem::{Problem, Result};
use crate::source::Span;
use crate::syntax::{Declared, Expr, MAX_DEPTH, Name};

/// How many expressions a spec may have once its instances are expanded. Nested instances multiply, and past
/// it there is an error in place of running out of memory.
const MAX_EXPRESSIONS: usize = 4_000_000;

fn check_size(program: &Program, span: Span) -> Result<()> {
    let message =
        || format!("with its instances expanded, the spec has more than {MAX_EXPRESSIONS} expressions");
    if program.exprs.len() > MAX_EXPRESSIONS { Err(Problem::spec(span, message())) } else { Ok(()) }
}

/// What a name stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Entity {
    Def(DefId),
    /// A variable, a local or a substituted expression, and its arity.
    Expr(ExprId, usize),
    /// A member of [`Resolver::instances`].
    Instance(usize),
}

/// A name at the top level of a module.
#[derive(Clone, Copy, Debug)]
struct Entry {
    entity: Entity,
    span: Span,
    local: bool,
    /// Whether it is a declared constant or variable, which `INSTANCE` does not export.
    parameter: bool,
    /// Whether a built-in module defines it. Such a name gives way to one of the user's.
    built_in: bool,
}

/// One elaboration of a module.
struct Scope<'m> {
    module: ModuleRef<'m>,
    context: usize,
    /// The scope around an inner module.
    parent: Option<usize>,
    names: FxHashMap<&'m str, Entry>,
    /// The inner modules in view, each with the scope around it.
    inner: FxHashMap<&'m str, (ModuleRef<'m>, usize)>,
    /// Its `ASSUME`s and those of the modules that it extends.
    assumptions: Vec<(Option<&'m Name>, ExprId)>,
}

/// The root, or one `INSTANCE`.
#[derive(Default)]
struct Context<'m> {
    substitutions: FxHashMap<&'m str, Entity>,
    /// The parameters of this and the enclosing instances, which every definition takes first.
    prefix: Vec<LocalId>,
    /// `Outer!Inner!`.
    qualifier: String,
    /// The first expression made for its `WITH`.
    first_expr: u32,
    /// Its variables that stand for a variable of their own.
    claimed: Vec<(String, VarId)>,
    /// Its variables that stand for something other than a variable of their own.
    mapped: Vec<(String, ExprId)>,
    /// The scope of each module elaborated here, by the place of its name.
    scopes: FxHashMap<Span, usize>,
}

/// The position of the root among the contexts.
const ROOT: usize = 0;

/// `I(x) == INSTANCE M`.
struct NamedInstance {
    scope: usize,
    params: Vec<LocalId>,
    arities: Vec<usize>,
}

/// What the resolver knows of a definition beyond its [`crate::ir::Def`].
#[derive(Clone)]
struct Signature<'m> {
    /// The arity of each parameter as written.
    arities: Vec<usize>,
    scope: usize,
    /// The parameters and the body as written, for references to subexpressions.
    syntax: Option<(&'m [Declared], &'m Expr)>,
    primitive: Option<Builtin>,
    /// Whether it is a constant or is declared `RECURSIVE`, and has no body yet.
    pending: bool,
}

/// A name bound inside the definition at hand.
struct Bound<'m> {
    name: &'m str,
    entity: Entity,
    span: Span,
    used: bool,
}

/// Builds the definitions of a [`Program`].
pub(crate) struct Resolver<'m> {
    pub program: &'m mut Program,
    pub warnings: Vec<String>,
    modules: &'m Modules,
    stop: &'m AtomicBool,
    scopes: Vec<Scope<'m>>,
    contexts: Vec<Context<'m>>,
    instances: Vec<NamedInstance>,
    signatures: Vec<Signature<'m>>,
    /// Every `INSTANCE`, for the check of levels.
    statements: Vec<substitutions::Substitutions>,
    /// The instances that have variables, each after those inside it.
    mappings: Vec<Mapping>,
    /// What stands for [`Context::mapped`] variables. Each is one expression, shared by all uses.
    substitutes: FxHashSet<ExprId>,
    /// The uses of a definition through an instance's name.
    qualified_uses: Vec<ExprId>,
    /// The expressions made for each instance.
    instance_exprs: Vec<std::ops::Range<u32>>,
    /// The constants of the root module.
    constants: Vec<DefId>,
    /// The constants and variables of each module, those of the modules it extends included.
    parameters: FxHashMap<Span, Vec<&'m Declared>>,
    /// The current scope, the names bound within it, and how deep the expression at hand lies.
    scope: usize,
    bound: Vec<Bound<'m>>,
    depth: usize,
    /// Whether text is being read a second time, when later definitions may reuse its bound names.
    rereading: bool,
    /// The constant being given a value on the command line, where an unknown word is a model value.
    assigning: Option<String>,
}

impl<'m> Resolver<'m> {
    /// Elaborates the root module, whose scope then stays the current one.
    pub fn new(modules: &'m Modules, program: &'m mut Program, stop: &'m AtomicBool) -> Result<Self> {
        let mut resolver = Resolver {
            program,
            warnings: Vec::new(),
            modules,
            stop,
            scopes: Vec::new(),
            contexts: vec![Context::default()],
            instances: Vec::new(),
            signatures: Vec::new(),
            statements: Vec::new(),
            mappings: Vec::new(),
            substitutes: FxHashSet::default(),
            qualified_uses: Vec::new(),
            instance_exprs: Vec::new(),
            constants: Vec::new(),
            parameters: FxHashMap::default(),
            scope: 0,
            bound: Vec::new(),
            depth: 0,
            rereading: false,
            assigning: None,
        };
        resolver.scope = resolver.elaborate(modules.root(), None, ROOT)?;
        resolver.check_substitutions()?;
        Ok(resolver)
    }

    /// The `ASSUME`s of the root module and of the modules that it extends, each with its name if any.
    pub fn assumptions(&self) -> Vec<(Option<String>, ExprId)> {
        let assumptions = self.scopes[self.scope].assumptions.iter();
        assumptions.map(|&(name, expr)| (name.map(|name| name.text.clone()), expr)).collect()
    }

    /// Turns each call of a primitive that the `.cfg` has not replaced into the primitive itself.
    pub fn finish(mut self) -> (Vec<Mapping>, Vec<String>) {
        self.list_instance_definitions();
        for expr in &mut self.program.exprs {
            if let ExprKind::Call(def, args) = &mut expr.kind
                && let Signature { primitive: Some(primitive), arities, .. } = &self.signatures[def.index()]
            {
                expr.kind = ExprKind::Builtin(*primitive, args.split_off(args.len() - arities.len()));
            }
        }
        (self.mappings, self.warnings)
    }

    fn add(&mut self, kind: ExprKind, span: Span) -> ExprId {
        self.program.push(kind, span)
    }

    fn unsupported(&mut self, what: impl Into<String>, level: Level, span: Span) -> ExprId {
        let id = self.add(ExprKind::Unsupported(what.into()), span);
        self.program.exprs[id.index()].level = level;
        id
    }

    /// Runs `step` one level further down, and then forgets the names that it bound.
    fn nested<T>(&mut self, span: Span, step: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.stop.load(Ordering::Relaxed) {
            return Err(Problem::interrupted());
        }
        if self.depth > 2 * MAX_DEPTH {
            return Err(Problem::spec(span, format!("this is nested more than {MAX_DEPTH} levels deep")));
        }
        check_size(self.program, span)?;
        let bound = self.bound.len();
        self.depth += 1;
        let result = step(self);
        self.depth -= 1;
        self.bound.truncate(bound);
        result
    }

    /// Runs `step` at the top level of another scope.
    fn within<T>(&mut self, scope: usize, step: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let saved = (std::mem::replace(&mut self.scope, scope), std::mem::take(&mut self.bound));
        let result = step(self);
        (self.scope, self.bound) = saved;
        result
    }

    /// The name of the current module, if it is built in.
    fn built_in(&self) -> Option<&'static str> {
        self.scopes[self.scope].module.built_in
    }
}
