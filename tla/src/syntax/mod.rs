//! From the text of a module to its syntax tree.
//!
//! [`prepare`] drops comments and guards the limits, [`parser`] runs the tree-sitter grammar, and
//! [`units`], [`expressions`] and [`operators`] turn its output into the types here. Proofs are
//! parsed and then left out.

mod expressions;
mod labels;
mod operators;
mod parser;
mod prepare;
mod scan;
mod symbols;
mod units;

pub(crate) use parser::{Parsed, parse_expression, parse_module};
pub(crate) use scan::{find_header, skip_comment, string_literal};
pub(crate) use symbols::{canonical, leading_symbol};

use crate::source::Span;
use crate::value::Value;

/// How deep an expression may be, counting each operator of a sequence such as `a + b + c`. More needs more
/// stack in every pass.
pub(crate) const MAX_DEPTH: usize = 10_000;

/// An identifier, or an operator symbol in its one canonical spelling.
#[derive(Clone, Debug)]
pub(crate) struct Name {
    pub text: String,
    pub span: Span,
}

#[derive(Debug)]
pub(crate) struct Module {
    pub name: Name,
    pub extends: Vec<Name>,
    pub units: Vec<Unit>,
    /// Empty for an inner module, whose words are those of the module around it.
    pub vocabulary: Vocabulary,
}

/// What in a module decides the order of strings.
#[derive(Debug, Default)]
pub(crate) struct Vocabulary {
    /// Identifiers, keywords, numbers and punctuation, as written.
    pub tokens: Vec<String>,
    /// String literals as written, except that the sets of `{e : x \in S}` come before `e`.
    pub strings: Vec<String>,
    /// The modules that it extends, then those that it instantiates.
    pub imports: Vec<String>,
}

/// A constant or parameter: `x`, `F(_, _)` or `_ + _`.
#[derive(Debug)]
pub(crate) struct Declared {
    pub name: Name,
    pub arity: usize,
}

/// A statement of a module or of a `LET`.
#[derive(Debug)]
pub(crate) enum Unit {
    Constants(Vec<Declared>),
    Variables(Vec<Declared>),
    Recursive(Vec<Declared>),
    Definition(Definition),
    Instance(Instance),
    Fact(Fact, Option<Name>, Expr),
    Module(Module),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fact {
    Assumption,
    Axiom,
    Theorem,
}

#[derive(Debug)]
pub(crate) struct Definition {
    pub name: Name,
    pub params: Vec<Declared>,
    pub local: bool,
    /// Whether it is written `f[x \in S] == e`. The body is then a [`Binding::Function`].
    pub function: bool,
    pub body: Expr,
}

#[derive(Debug)]
pub(crate) struct Instance {
    pub name: Option<Name>,
    pub params: Vec<Declared>,
    pub local: bool,
    pub module: Name,
    pub substitutions: Vec<(Name, Expr)>,
}

#[derive(Debug)]
pub(crate) struct Expr {
    pub kind: Kind,
    pub span: Span,
}

#[derive(Debug)]
pub(crate) enum Kind {
    /// A number, a Boolean or `BOOLEAN`.
    Literal(Value),
    String(String),
    /// A name or symbol with its arguments, however they are placed. `@` is a name.
    Apply(Name, Vec<Expr>),
    /// `A!B(x)!2`.
    Path(Vec<Step>),
    Lambda(Vec<Name>, Box<Expr>),
    Label(Name, Vec<Name>, Box<Expr>),
    Let(Vec<Unit>, Box<Expr>),
    Bind(Binding, Vec<Bound>, Box<Expr>),
    Form(Form, Vec<Expr>),
    /// The function, and each update's path and value.
    Except(Box<Expr>, Vec<(Vec<Expr>, Expr)>),
    /// What parses but has no value, by name.
    Unsupported(&'static str),
}

/// The constructs that bind names.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Binding {
    Forall,
    Exists,
    TemporalForall,
    TemporalExists,
    Choose,
    Filter,
    Image,
    Function,
}

/// `x, y \in S`, `<<x, y>> \in S`, or either without its set.
#[derive(Debug)]
pub(crate) struct Bound {
    pub names: Vec<Name>,
    pub tuple: bool,
    pub set: Option<Expr>,
}

/// The constructs that only have operands.
#[derive(Clone, Debug)]
pub(crate) enum Form {
    /// A bulleted list, or a sequence of the infix operator.
    Junction {
        and: bool,
        bulleted: bool,
    },
    Product,
    If,
    /// Conditions and values in turn, then the value of `OTHER` if there is one.
    Case,
    Set,
    Tuple,
    Record(Vec<Name>),
    RecordSet(Vec<Name>),
    FunctionSet,
    /// A function and one key.
    Index,
    OrStutter,
    AndChange,
    /// The subscript, then the action.
    Fair {
        strong: bool,
    },
}

/// What stands between two `!`.
#[derive(Debug)]
pub(crate) struct Step {
    pub selector: Selector,
    pub args: Vec<Expr>,
    pub span: Span,
}

#[derive(Debug)]
pub(crate) enum Selector {
    Name(Name),
    /// From 1. `<<` is the first.
    Position(usize),
    /// `>>`.
    Last,
    /// `:`.
    Whole,
    /// `(a, b)`, which gives values to bound names.
    Values,
    /// `@`, or the name of a proof step.
    Other,
}

impl Unit {
    /// Where it declares or defines `name`, if it does.
    pub fn declares(&self, name: &str) -> Option<Span> {
        let found = match self {
            Unit::Constants(all) | Unit::Variables(all) | Unit::Recursive(all) => {
                all.iter().map(|declared| &declared.name).find(|declared| declared.text == name)
            }
            Unit::Definition(definition) => Some(&definition.name),
            Unit::Instance(Instance { name, .. }) | Unit::Fact(_, name, _) => name.as_ref(),
            Unit::Module(_) => None,
        };
        found.filter(|found| found.text == name).map(|found| found.span)
    }
}
