//! A PlusCal algorithm as written, in either syntax. An expression stays a list of tokens, because the
//! translation into TLA+ copies it with its layout.

use crate::source::Span;

/// A word, a symbol or a string with its quotes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Token<'t> {
    pub text: &'t str,
    pub span: Span,
    /// From the start of the algorithm.
    pub line: usize,
    /// From 0, with a tab stop at every eighth column.
    pub column: usize,
}

pub(crate) type Expression<'t> = Vec<Token<'t>>;

#[derive(Debug)]
pub(crate) struct Algorithm<'t> {
    pub name: Token<'t>,
    pub variables: Vec<Declaration<'t>>,
    pub definitions: Expression<'t>,
    pub macros: Vec<Routine<'t>>,
    pub procedures: Vec<Routine<'t>>,
    pub processes: Vec<Process<'t>>,
    /// Empty if there are processes.
    pub body: Vec<Statement<'t>>,
}

/// `x`, `x = e` or `x \in e`.
#[derive(Clone, Debug)]
pub(crate) struct Declaration<'t> {
    pub name: Token<'t>,
    pub is_member: bool,
    /// Empty if none is given.
    pub value: Expression<'t>,
}

/// A macro or a procedure.
#[derive(Debug)]
pub(crate) struct Routine<'t> {
    pub name: Token<'t>,
    pub parameters: Vec<Declaration<'t>>,
    pub variables: Vec<Declaration<'t>>,
    pub body: Vec<Statement<'t>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fairness {
    Unfair,
    Weak,
    Strong,
}

#[derive(Debug)]
pub(crate) struct Process<'t> {
    pub identity: Declaration<'t>,
    pub fairness: Fairness,
    pub variables: Vec<Declaration<'t>>,
    pub body: Vec<Statement<'t>>,
}

/// `name:`, or with a fairness of its own, `name:-` or `name:+`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Label<'t> {
    pub name: Token<'t>,
    pub fairness: Option<Fairness>,
}

#[derive(Clone, Debug)]
pub(crate) struct Statement<'t> {
    pub label: Option<Label<'t>>,
    pub kind: Kind<'t>,
}

/// `variable[i].field := value`.
#[derive(Clone, Debug)]
pub(crate) struct Assignment<'t> {
    pub variable: Token<'t>,
    pub path: Expression<'t>,
    pub value: Expression<'t>,
}

#[derive(Clone, Debug)]
pub(crate) enum Kind<'t> {
    Assign(Vec<Assignment<'t>>),
    If(Expression<'t>, Vec<Statement<'t>>, Vec<Statement<'t>>),
    Either(Vec<Vec<Statement<'t>>>),
    While(Expression<'t>, Vec<Statement<'t>>),
    /// A `with` of several names is one inside another.
    With(Declaration<'t>, Vec<Statement<'t>>),
    Await(Expression<'t>),
    Print(Expression<'t>),
    Assert(Expression<'t>),
    Skip,
    Goto(Token<'t>),
    Return,
    /// A use of a macro, or with `call`, of a procedure.
    Call {
        is_macro: bool,
        name: Token<'t>,
        arguments: Vec<Expression<'t>>,
    },
}

impl<'t> Kind<'t> {
    /// The lists of statements directly inside.
    pub fn blocks(&self) -> Vec<&[Statement<'t>]> {
        match self {
            Kind::If(_, then, otherwise) => vec![then, otherwise],
            Kind::Either(branches) => branches.iter().map(Vec::as_slice).collect(),
            Kind::While(_, body) | Kind::With(_, body) => vec![body],
            _ => Vec::new(),
        }
    }
}

/// Every label of `block`, at any depth, in the order written.
pub(crate) fn labels<'t>(block: &[Statement<'t>]) -> Vec<Label<'t>> {
    let within = |statement: &Statement<'t>| {
        statement
            .label
            .into_iter()
            .chain(statement.kind.blocks().into_iter().flat_map(labels))
            .collect::<Vec<_>>()
    };
    block.iter().flat_map(within).collect()
}
