//! The resolved form of a spec, which the evaluator and the encoder both walk.
//!
//! Modules, instances and `.cfg` overrides are gone: a [`Program`] is one flat table of closed
//! definitions. A `LET` without parameters is a [`ExprKind::With`]. A `LET` with parameters, a
//! `LAMBDA` and a definition of a parameterised `INSTANCE` are lifted to the table, and take what
//! they capture as leading parameters. A constant is a definition without parameters.
//!
//! Arguments are passed by name, as TLA+ requires: `Set(v, e) == v' = e` primes its argument.

use crate::source::{Sources, Span};
use crate::value::{Symbols, Value};

macro_rules! index_type {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(pub u32);

        impl $name {
            /// The position in its table.
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }
    };
}

index_type!(
    /// An expression in [`Program::exprs`].
    ExprId
);
index_type!(
    /// A definition in [`Program::defs`].
    DefId
);
index_type!(
    /// A parameter, bound identifier, `LET` name or `@`, in [`Program::locals`]. An inner binding
    /// of the same id shadows an outer one.
    LocalId
);
index_type!(
    /// A state variable in [`Program::variables`], and its position in a state.
    VarId
);

/// A whole spec with every name resolved.
#[derive(Clone, Debug, Default)]
pub struct Program {
    /// The text of every file that was read.
    pub sources: Sources,
    /// Strings, field names and model values, ranked by first appearance.
    pub symbols: Symbols,
    /// The names of the state variables, in order of declaration.
    pub variables: Vec<String>,
    /// The names of the [`ExprKind::Mapped`] variables, which are numbered after `variables`.
    pub mapped_variables: Vec<String>,
    /// The names of the locals.
    pub locals: Vec<String>,
    /// Every definition.
    pub defs: Vec<Def>,
    /// Every expression. One may have several parents.
    pub exprs: Vec<Expr>,
}

impl std::ops::Index<ExprId> for Program {
    type Output = Expr;

    fn index(&self, id: ExprId) -> &Expr {
        &self.exprs[id.index()]
    }
}

impl std::ops::Index<DefId> for Program {
    type Output = Def;

    fn index(&self, id: DefId) -> &Def {
        &self.defs[id.index()]
    }
}

impl Program {
    /// Appends an expression whose level and free locals are yet to be worked out.
    pub(crate) fn push(&mut self, kind: ExprKind, span: Span) -> ExprId {
        self.exprs.push(Expr { kind, level: Level::Constant, free: Box::default(), span });
        ExprId(self.exprs.len() as u32 - 1)
    }

    /// How many primed variables an `ENABLED` can give a value.
    pub fn enabled_width(&self) -> usize {
        self.variables.len() + self.mapped_variables.len()
    }

    /// Every expression that evaluating `roots` can reach, through calls too.
    pub fn reachable(&self, roots: impl IntoIterator<Item = ExprId>) -> Vec<ExprId> {
        let (mut seen, mut found) = (rustc_hash::FxHashSet::default(), Vec::new());
        let mut work: Vec<ExprId> = roots.into_iter().collect();
        while let Some(id) = work.pop() {
            if seen.insert(id) {
                found.push(id);
                self[id].kind.each_child(|child| work.push(child));
                if let ExprKind::Call(def, _) | ExprKind::Operator(def, _) = self[id].kind {
                    work.push(self[def].body);
                }
            }
        }
        found
    }
}

/// An operator whose body has no free local but its parameters.
#[derive(Clone, Debug)]
pub struct Def {
    /// The name as a user writes it, such as `Next` or `Inner!Next`.
    pub name: String,
    /// The captured locals, then the parameters as written.
    pub params: Vec<LocalId>,
    /// How many leading `params` are captured.
    pub captured: usize,
    /// What the operator means.
    pub body: ExprId,
    /// Whether the body can reach this definition again.
    pub recursive: bool,
    /// Whether it was lifted out of a `LET` or a `LAMBDA`.
    pub lifted: bool,
    /// The built-in module that defines it, if one does. The evaluator may then use a faster
    /// equivalent of the body.
    pub standard_module: Option<&'static str>,
    /// Where its name stands.
    pub span: Span,
}

/// What an expression depends on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Level {
    /// No variable.
    Constant,
    /// Unprimed variables, or `ENABLED`.
    State,
    /// Primes.
    Action,
    /// Whole behaviours.
    Temporal,
}

/// An expression and what is known of it statically.
#[derive(Clone, Debug)]
pub struct Expr {
    /// Its form.
    pub kind: ExprKind,
    /// Its level if every local in `free` stood for a constant, calls included. A prime or
    /// `UNCHANGED` is always at least [`Level::Action`].
    pub level: Level,
    /// The locals that it reads and does not bind, sorted.
    pub free: Box<[LocalId]>,
    /// Where it stands.
    pub span: Span,
}

/// One `x \in S` or `<<x, y>> \in S`. `x, y \in S` is two binders that share `set`.
///
/// No binder's set sees the names that its neighbours bind.
#[derive(Clone, Debug)]
pub struct Binder {
    /// The names bound.
    pub names: Vec<LocalId>,
    /// Whether each element is a tuple that is taken apart into `names`.
    pub tuple: bool,
    /// The set ranged over. An unbounded binder has an [`ExprKind::Unsupported`] here.
    pub set: ExprId,
}

/// One `![a].b = e` of an `EXCEPT`.
#[derive(Clone, Debug)]
pub struct Update {
    /// The keys, outermost first. `![a, b]` is one key, a tuple.
    pub path: Vec<ExprId>,
    /// The local that stands for `@` in `value`.
    pub at: LocalId,
    /// The new value.
    pub value: ExprId,
}

/// The forms of expression.
#[derive(Clone, Debug)]
pub enum ExprKind {
    /// A value.
    Literal(Value),
    /// A state variable.
    Variable(VarId),
    /// Under an `ENABLED`, a variable of the instance that the `ENABLED` is written in. Unprimed it is
    /// the expression substituted for it. Primed it is a variable in its own right, one of
    /// [`Program::mapped_variables`].
    Mapped(VarId, ExprId),
    /// A local. As an argument it may stand for an operator.
    Local(LocalId),
    /// A definition applied to an argument for each of its `params`.
    Call(DefId, Vec<ExprId>),
    /// An operator parameter applied to arguments.
    CallLocal(LocalId, Vec<ExprId>),
    /// A definition passed as an argument, with the arguments for its captured parameters.
    Operator(DefId, Vec<ExprId>),
    /// A primitive that evaluates every argument, left to right.
    Builtin(Builtin, Vec<ExprId>),
    /// `With(x, e, body)` binds `x` to `e` by name. `e` is evaluated only if it is needed.
    With(LocalId, ExprId, ExprId),

    /// Conjunction, left to right.
    And(Vec<ExprId>),
    /// Disjunction, left to right.
    Or(Vec<ExprId>),
    /// Negation. `a # b` and `a \notin b` are negations.
    Not(ExprId),
    /// Implication.
    Implies(ExprId, ExprId),
    /// Condition, then-branch, else-branch.
    If(ExprId, ExprId, ExprId),
    /// The arms as (condition, value), and `OTHER`.
    Case(Vec<(ExprId, ExprId)>, Option<ExprId>),
    /// `\A`.
    Forall(Vec<Binder>, ExprId),
    /// `\E`.
    Exists(Vec<Binder>, ExprId),
    /// `CHOOSE`.
    Choose(Binder, ExprId),

    /// `{a, b}`.
    Set(Vec<ExprId>),
    /// `{x \in S : p}`.
    Filter(Binder, ExprId),
    /// `{e : x \in S}`.
    Image(Vec<Binder>, ExprId),
    /// `<<a, b>>`.
    Tuple(Vec<ExprId>),
    /// `[a |-> e]`, fields as written. Each key is a string.
    Record(Vec<(Value, ExprId)>),
    /// `[a : S]`, fields as written.
    RecordSet(Vec<(Value, ExprId)>),
    /// `[x \in S |-> e]`, and `f[x \in S] == e`. With several binders the keys are tuples. When
    /// it is applied at once, also through names, only the entry asked for is evaluated.
    Function {
        /// The local by which the body refers to the function itself, if it does.
        this: Option<LocalId>,
        /// The domain.
        binders: Vec<Binder>,
        /// The value at each key.
        body: ExprId,
    },
    /// `f[a]` and `r.a`. `f[a, b]` has a tuple as its key.
    Apply(ExprId, ExprId),
    /// `[f EXCEPT ...]`, updates applied in order.
    Except(ExprId, Vec<Update>),
    /// The primitive behind every higher-order operator of the built-in modules: from `base`,
    /// `operator(so_far, element)` for each element in turn.
    Fold {
        /// Whether `collection` is a sequence. Otherwise it is a set, taken in normal order.
        sequence: bool,
        /// An [`ExprKind::Operator`], or a local that stands for one.
        operator: ExprId,
        /// The result for an empty collection.
        base: ExprId,
        /// What is folded.
        collection: ExprId,
    },

    /// `e'`.
    Prime(ExprId),
    /// `UNCHANGED e`.
    Unchanged(ExprId),
    /// `ENABLED A`.
    Enabled(ExprId),
    /// `[A]_v`: action, subscript.
    OrStutter(ExprId, ExprId),
    /// `<<A>>_v`: action, subscript.
    AndChange(ExprId, ExprId),

    /// `[]F`.
    Always(ExprId),
    /// `<>F`.
    Eventually(ExprId),
    /// `F ~> G`.
    LeadsTo(ExprId, ExprId),
    /// `WF_v(A)` or `SF_v(A)`.
    Fair {
        /// Whether it is `SF`.
        strong: bool,
        /// `v`.
        subscript: ExprId,
        /// `A`.
        action: ExprId,
        /// `ENABLED <<A>>_v`, where an instance makes that differ from what `v` and `A` suggest.
        enabled: Option<ExprId>,
    },

    /// Legal TLA+ that cannot be evaluated, such as `\EE` or an unbounded `CHOOSE`. It is refused
    /// only when it is reached; the text names the construct.
    Unsupported(String),
}

impl ExprKind {
    /// Calls `visit` on each direct subexpression. The body of a called definition is not one.
    pub fn each_child(&self, mut visit: impl FnMut(ExprId)) {
        use ExprKind::*;
        match self {
            Literal(_) | Variable(_) | Local(_) | Unsupported(_) => {}
            Call(_, items) | CallLocal(_, items) | Operator(_, items) | Builtin(_, items) => {
                items.iter().copied().for_each(visit)
            }
            And(items) | Or(items) | Set(items) | Tuple(items) => items.iter().copied().for_each(visit),
            Not(a) | Prime(a) | Unchanged(a) | Enabled(a) | Always(a) | Eventually(a) | Mapped(_, a) => {
                visit(*a)
            }
            With(_, a, b)
            | Implies(a, b)
            | Apply(a, b)
            | OrStutter(a, b)
            | AndChange(a, b)
            | LeadsTo(a, b) => [*a, *b].into_iter().for_each(visit),
            Fair { subscript, action, enabled, .. } => {
                [*subscript, *action].into_iter().chain(*enabled).for_each(visit)
            }
            If(a, b, c) | Fold { operator: a, base: b, collection: c, .. } => {
                [*a, *b, *c].into_iter().for_each(visit)
            }
            Case(arms, other) => arms.iter().flat_map(|&(a, b)| [a, b]).chain(*other).for_each(visit),
            Forall(binders, body)
            | Exists(binders, body)
            | Image(binders, body)
            | Function { binders, body, .. } => {
                binders.iter().map(|binder| binder.set).chain([*body]).for_each(visit)
            }
            Choose(binder, body) | Filter(binder, body) => [binder.set, *body].into_iter().for_each(visit),
            Record(fields) | RecordSet(fields) => fields.iter().for_each(|(_, value)| visit(*value)),
            Except(function, updates) => {
                visit(*function);
                updates
                    .iter()
                    .flat_map(|update| update.path.iter().copied().chain([update.value]))
                    .for_each(visit)
            }
        }
    }

    /// Like [`Self::each_child`], to replace them.
    pub(crate) fn each_child_mut(&mut self, mut visit: impl FnMut(&mut ExprId)) {
        use ExprKind::*;
        match self {
            Literal(_) | Variable(_) | Local(_) | Unsupported(_) => {}
            Call(_, items) | CallLocal(_, items) | Operator(_, items) | Builtin(_, items) => {
                items.iter_mut().for_each(visit)
            }
            And(items) | Or(items) | Set(items) | Tuple(items) => items.iter_mut().for_each(visit),
            Not(a) | Prime(a) | Unchanged(a) | Enabled(a) | Always(a) | Eventually(a) | Mapped(_, a) => {
                visit(a)
            }
            With(_, a, b)
            | Implies(a, b)
            | Apply(a, b)
            | OrStutter(a, b)
            | AndChange(a, b)
            | LeadsTo(a, b) => [a, b].into_iter().for_each(visit),
            Fair { subscript, action, enabled, .. } => {
                [subscript, action].into_iter().chain(enabled).for_each(visit)
            }
            If(a, b, c) | Fold { operator: a, base: b, collection: c, .. } => {
                [a, b, c].into_iter().for_each(visit)
            }
            Case(arms, other) => arms.iter_mut().flat_map(|(a, b)| [a, b]).chain(other).for_each(visit),
            Forall(binders, body)
            | Exists(binders, body)
            | Image(binders, body)
            | Function { binders, body, .. } => {
                binders.iter_mut().map(|binder| &mut binder.set).chain([body]).for_each(visit)
            }
            Choose(binder, body) | Filter(binder, body) => {
                [&mut binder.set, body].into_iter().for_each(visit)
            }
            Record(fields) | RecordSet(fields) => fields.iter_mut().for_each(|(_, value)| visit(value)),
            Except(function, updates) => {
                visit(function);
                updates
                    .iter_mut()
                    .flat_map(|update| update.path.iter_mut().chain([&mut update.value]))
                    .for_each(visit)
            }
        }
    }
}

/// The primitives. Every other operator of the built-in modules is defined in TLA+ over these.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Builtin {
    /// `=`.
    Equal,
    /// `<=>`.
    Equivalent,

    /// `\in`.
    In,
    /// `\subseteq`.
    Subseteq,
    /// `\cup`.
    Union,
    /// `\cap`.
    Intersection,
    /// `\`.
    Difference,
    /// `UNION`.
    BigUnion,
    /// `SUBSET`.
    PowerSet,
    /// `\X`, of two or more sets.
    Product,
    /// `[S -> T]`.
    FunctionSet,
    /// `Cardinality`.
    Cardinality,
    /// `IsFiniteSet`.
    IsFiniteSet,
    /// `STRING`.
    Strings,

    /// `Nat`.
    Nat,
    /// `Int`.
    Int,
    /// `Real`.
    Real,
    /// `Infinity` of the module `Reals`.
    Infinity,
    /// `..`.
    Range,
    /// `+`.
    Add,
    /// Infix `-`.
    Subtract,
    /// Prefix `-`.
    Negate,
    /// `*`.
    Multiply,
    /// `\div`.
    Quotient,
    /// `%`.
    Remainder,
    /// `/`.
    Divide,
    /// `^`.
    Power,
    /// `<`.
    Less,
    /// `<=`.
    AtMost,
    /// `>`.
    Greater,
    /// `>=`.
    AtLeast,

    /// `DOMAIN`.
    Domain,
    /// `:>`.
    MapsTo,
    /// `@@`.
    Merge,
    /// `Permutations`.
    Permutations,

    /// `Seq`.
    Seq,
    /// `Len`.
    Len,
    /// `\o`.
    Concat,
    /// `Append`.
    Append,
    /// `Head`.
    Head,
    /// `Tail`.
    Tail,
    /// `SubSeq`.
    SubSeq,

    /// `ToString`.
    ToString,
    /// `Print(out, value)`. `PrintT(out)` is `Print(out, TRUE)`.
    Print,
    /// `Assert(condition, message)`. The message is evaluated only on failure.
    Assert,
}
