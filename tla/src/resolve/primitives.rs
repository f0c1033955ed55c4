//! The operators that are not defined in TLA+: those of the language itself, and those that the
//! standard modules only declare. Also the operators that keep their built-in meaning in a user's copy
//! of a module.

use super::names::Callee;
use super::{Entity, ROOT, Resolver};
use crate::intrinsic::Intrinsic;
use crate::ir::{Builtin, DefId, ExprId, ExprKind, Level};
use crate::modules::library;
use crate::problem::Result;
use crate::source::Span;
use crate::syntax::Name;
use crate::value::Value;

/// Module, name, arity and meaning. As in TLC, this also holds for a user's copy of such a module.
const STANDARD: &[(&str, &str, usize, Builtin)] = &[
    ("Naturals", "Nat", 0, Builtin::Nat),
    ("Naturals", "+", 2, Builtin::Add),
    ("Naturals", "-", 2, Builtin::Subtract),
    ("Naturals", "*", 2, Builtin::Multiply),
    ("Naturals", "^", 2, Builtin::Power),
    ("Naturals", "<", 2, Builtin::Less),
    ("Naturals", ">", 2, Builtin::Greater),
    ("Naturals", "<=", 2, Builtin::AtMost),
    ("Naturals", ">=", 2, Builtin::AtLeast),
    ("Naturals", "%", 2, Builtin::Remainder),
    ("Naturals", r"\div", 2, Builtin::Quotient),
    ("Naturals", "..", 2, Builtin::Range),
    ("Integers", "Int", 0, Builtin::Int),
    ("Integers", "-.", 1, Builtin::Negate),
    ("Reals", "Real", 0, Builtin::Real),
    ("Reals", "/", 2, Builtin::Divide),
    ("Reals", "Infinity", 0, Builtin::Infinity),
    ("Sequences", "Seq", 1, Builtin::Seq),
    ("Sequences", "Len", 1, Builtin::Len),
    ("Sequences", r"\o", 2, Builtin::Concat),
    ("Sequences", "Append", 2, Builtin::Append),
    ("Sequences", "Head", 1, Builtin::Head),
    ("Sequences", "Tail", 1, Builtin::Tail),
    ("Sequences", "SubSeq", 3, Builtin::SubSeq),
    ("FiniteSets", "Cardinality", 1, Builtin::Cardinality),
    ("FiniteSets", "IsFiniteSet", 1, Builtin::IsFiniteSet),
    ("TLC", "Print", 2, Builtin::Print),
    ("TLC", "Assert", 2, Builtin::Assert),
    ("TLC", ":>", 2, Builtin::MapsTo),
    ("TLC", "@@", 2, Builtin::Merge),
    ("TLC", "Permutations", 1, Builtin::Permutations),
    ("TLC", "ToString", 1, Builtin::ToString),
];

/// The primitive that takes the place of a definition's body, if one does.
pub(super) fn primitive(module: &str, name: &str, arity: usize) -> Option<Builtin> {
    STANDARD.iter().find(|entry| (entry.0, entry.1, entry.2) == (module, name, arity)).map(|entry| entry.3)
}

/// An operator that needs no module.
#[derive(Clone, Copy)]
pub(super) enum Core {
    Builtin(Builtin, usize),
    Negated(Builtin),
    Unary(fn(ExprId) -> ExprKind),
    Binary(fn(ExprId, ExprId) -> ExprKind),
    Unsupported(&'static str, Level),
    Fold { sequence: bool },
    Compose,
    Refuse,
}

impl Core {
    /// `FoldElements`, `FoldEntries` and `Refuse` exist only inside the built-in modules.
    pub fn find(name: &str, built_in: bool) -> Option<Core> {
        Some(match name {
            "=" => Core::Builtin(Builtin::Equal, 2),
            "<=>" => Core::Builtin(Builtin::Equivalent, 2),
            r"\in" => Core::Builtin(Builtin::In, 2),
            r"\subseteq" => Core::Builtin(Builtin::Subseteq, 2),
            r"\cup" => Core::Builtin(Builtin::Union, 2),
            r"\cap" => Core::Builtin(Builtin::Intersection, 2),
            r"\" => Core::Builtin(Builtin::Difference, 2),
            r"\X" => Core::Builtin(Builtin::Product, 2),
            "UNION" => Core::Builtin(Builtin::BigUnion, 1),
            "SUBSET" => Core::Builtin(Builtin::PowerSet, 1),
            "DOMAIN" => Core::Builtin(Builtin::Domain, 1),
            "STRING" => Core::Builtin(Builtin::Strings, 0),
            "#" => Core::Negated(Builtin::Equal),
            r"\notin" => Core::Negated(Builtin::In),
            "~" => Core::Unary(ExprKind::Not),
            "'" => Core::Unary(ExprKind::Prime),
            "UNCHANGED" => Core::Unary(ExprKind::Unchanged),
            "ENABLED" => Core::Unary(ExprKind::Enabled),
            "[]" => Core::Unary(ExprKind::Always),
            "<>" => Core::Unary(ExprKind::Eventually),
            r"/\" => Core::Binary(|a, b| ExprKind::And(vec![a, b])),
            r"\/" => Core::Binary(|a, b| ExprKind::Or(vec![a, b])),
            "=>" => Core::Binary(ExprKind::Implies),
            "~>" => Core::Binary(ExprKind::LeadsTo),
            "-+->" => Core::Unsupported("the operator `-+->`", Level::Temporal),
            r"\cdot" => Core::Compose,
            "FoldElements" if built_in => Core::Fold { sequence: false },
            "FoldEntries" if built_in => Core::Fold { sequence: true },
            "Refuse" if built_in => Core::Refuse,
            _ => return None,
        })
    }

    /// A primitive of a standard module, for use on the command line whatever the spec extends.
    pub fn standard(name: &str) -> Option<Core> {
        STANDARD.iter().find(|entry| entry.1 == name).map(|entry| Core::Builtin(entry.3, entry.2))
    }

    pub fn arities(self) -> Vec<usize> {
        match self {
            Core::Builtin(_, arity) => vec![0; arity],
            Core::Unary(_) | Core::Refuse => vec![0],
            Core::Negated(_) | Core::Binary(_) | Core::Unsupported(..) | Core::Compose => vec![0, 0],
            Core::Fold { .. } => vec![2, 0, 0],
        }
    }
}

impl Resolver<'_> {
    /// The body that `def` takes in place of its own, if it stands in a user's copy of a built-in module
    /// and TLC overrides it. A definition with other parameters than the built-in one stays as written.
    pub(super) fn overriding_body(&mut self, def: DefId, name: &Name) -> Result<Option<ExprId>> {
        let copy = self.scopes[self.scope].module;
        if self.program[def].lifted || !library::is_overridden(&copy.module.name.text, &name.text) {
            return Ok(None);
        }
        let Some(original) = self.modules.original(copy) else { return Ok(None) };
        let scope = self.elaborate(original, None, ROOT)?;
        let entity = self.scopes[scope].names.get(name.text.as_str()).map(|entry| entry.entity);
        let Some(entity) = entity.filter(|&entity| self.arities(entity) == self.arities(Entity::Def(def)))
        else {
            return Ok(None);
        };
        let args = self.read_locals(&self.written(def), name.span);
        self.call(Callee::Entity(entity, Vec::new()), name, args, name.span).map(Some)
    }

    /// Applies `core` to as many arguments as it has arities.
    pub(super) fn core(&mut self, core: Core, args: Vec<ExprId>, span: Span) -> ExprId {
        let kind = match core {
            Core::Builtin(builtin, _) => ExprKind::Builtin(builtin, args),
            Core::Negated(builtin) => ExprKind::Not(self.add(ExprKind::Builtin(builtin, args), span)),
            Core::Unary(make) => make(args[0]),
            Core::Binary(make) => make(args[0], args[1]),
            Core::Unsupported(what, level) => return self.unsupported(what, level, span),
            Core::Fold { sequence } => {
                ExprKind::Fold { sequence, operator: args[0], base: args[1], collection: args[2] }
            }
            Core::Compose => {
                let name = self.unsupported(Intrinsic::Compose.name(), Level::Action, span);
                ExprKind::Implies(name, self.add(ExprKind::Tuple(args), span))
            }
            Core::Refuse => match &self.program[args[0]].kind {
                ExprKind::Literal(Value::Str(what)) => {
                    let level = Intrinsic::named(what.as_str()).map_or(Level::Constant, Intrinsic::level);
                    return self.unsupported(what.as_str(), level, span);
                }
                _ => ExprKind::Unsupported("this operator".to_owned()),
            },
        };
        self.add(kind, span)
    }
}
