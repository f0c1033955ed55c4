//! A PlusCal algorithm, in either syntax. An expression stays a list of tokens, because the translation into
//! TLA+ copies it with its layout.

use super::tokens::Token;

pub(super) type Expression = Vec<Token>;

#[derive(Debug)]
pub(super) struct Algorithm {
    pub name: Token,
    /// Whether the whole is weakly fair.
    pub is_fair: bool,
    pub variables: Vec<Declaration>,
    pub definitions: Expression,
    pub macros: Vec<Routine>,
    /// The procedures, and then the processes or the one body.
    pub routines: Vec<Routine>,
}

/// `x`, `x = e` or `x \in e`.
#[derive(Clone, Debug)]
pub(super) struct Declaration {
    pub name: Token,
    pub is_member: bool,
    /// Empty if none is given.
    pub value: Expression,
}

/// Statements, with the variables that are local to them.
#[derive(Debug)]
pub(super) struct Routine {
    pub role: Role,
    /// Empty for [`Role::Body`].
    pub name: Token,
    pub parameters: Vec<Declaration>,
    pub variables: Vec<Declaration>,
    pub body: Vec<Statement>,
}

#[derive(Debug)]
pub(super) enum Role {
    Macro,
    Procedure,
    Process(Process),
    /// The body of an algorithm without processes.
    Body,
}

#[derive(Debug)]
pub(super) struct Process {
    /// Whether there is a process for each member of `identity`.
    pub is_set: bool,
    pub identity: Expression,
    pub fairness: Fairness,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Fairness {
    Unfair,
    Weak,
    Strong,
}

/// `name:`, or with a fairness of its own, `name:-` or `name:+`.
#[derive(Clone, Debug)]
pub(super) struct Label {
    pub name: Token,
    pub fairness: Option<Fairness>,
}

#[derive(Clone, Debug)]
pub(super) struct Statement {
    pub label: Option<Label>,
    pub kind: Kind,
    /// Its first token, with the span of the whole.
    pub start: Token,
    /// The use of a macro that it comes from.
    pub used_at: Option<Token>,
}

/// `variable[i].field := value`.
#[derive(Clone, Debug)]
pub(super) struct Assignment {
    pub variable: Token,
    pub path: Expression,
    pub value: Expression,
}

#[derive(Clone, Debug)]
pub(super) enum Kind {
    /// The parts between `||`.
    Assign(Vec<Assignment>),
    If(Expression, Vec<Statement>, Vec<Statement>),
    Either(Vec<Vec<Statement>>),
    While(Expression, Vec<Statement>),
    /// A `with` of several names is one inside another.
    With(Declaration, Vec<Statement>),
    Await(Expression),
    Print(Expression),
    Assert(Expression),
    Skip,
    Goto(Token),
    Return,
    Call(Call, After),
    /// The use of a macro.
    Use(Call),
}

#[derive(Clone, Debug)]
pub(super) struct Call {
    pub name: Token,
    pub arguments: Vec<Expression>,
}

/// Where control goes when a procedure has returned. A `return` or `goto` after a `call` is part of its step.
#[derive(Clone, Debug)]
pub(super) enum After {
    Next,
    Return,
    Goto(Token),
}

impl Algorithm {
    pub fn procedures(&self) -> impl Iterator<Item = &Routine> {
        self.routines.iter().take_while(|routine| matches!(routine.role, Role::Procedure))
    }

    pub fn procedure(&self, name: &Token) -> Option<&Routine> {
        self.procedures().find(|procedure| procedure.name.text == name.text)
    }

    pub fn processes(&self) -> impl Iterator<Item = (&Routine, &Process)> {
        self.routines.iter().filter_map(|routine| Some((routine, routine.process()?)))
    }

    pub fn has_procedures(&self) -> bool {
        self.procedures().next().is_some()
    }

    pub fn has_processes(&self) -> bool {
        self.routines.last().is_some_and(|routine| routine.process().is_some())
    }
}

impl Routine {
    pub fn process(&self) -> Option<&Process> {
        if let Role::Process(process) = &self.role { Some(process) } else { None }
    }

    /// The parameters, and then the variables.
    pub fn locals(&self) -> impl Iterator<Item = &Declaration> {
        self.parameters.iter().chain(&self.variables)
    }

    /// The labels that are marked with this fairness.
    pub fn marked(&self, fairness: Fairness) -> impl Iterator<Item = &Token> {
        labels(&self.body).filter(move |label| label.fairness == Some(fairness)).map(|label| &label.name)
    }
}

impl Statement {
    /// A statement without a label, in the place of this one.
    pub fn beside(&self, kind: Kind) -> Statement {
        Statement { label: None, kind, start: self.start.clone(), used_at: self.used_at.clone() }
    }

    /// Where it stands, in the words of an assertion's message.
    pub fn position(&self) -> String {
        let position = |token: &Token| format!("line {}, column {}", token.line, token.column + 1);
        match &self.used_at {
            Some(used_at) => format!("{} of macro called at {}", position(&self.start), position(used_at)),
            None => position(&self.start),
        }
    }
}

impl Kind {
    /// The lists of statements directly inside.
    pub fn blocks(&self) -> Vec<&[Statement]> {
        match self {
            Kind::If(_, then, otherwise) => vec![then, otherwise],
            Kind::Either(branches) => branches.iter().map(Vec::as_slice).collect(),
            Kind::While(_, body) | Kind::With(_, body) => vec![body],
            _ => Vec::new(),
        }
    }

    pub fn blocks_mut(&mut self) -> Vec<&mut Vec<Statement>> {
        match self {
            Kind::If(_, then, otherwise) => vec![then, otherwise],
            Kind::Either(branches) => branches.iter_mut().collect(),
            Kind::While(_, body) | Kind::With(_, body) => vec![body],
            _ => Vec::new(),
        }
    }

    /// Its expressions, but not those of the statements inside.
    pub fn expressions_mut(&mut self) -> Vec<&mut Expression> {
        match self {
            Kind::Assign(parts) => {
                parts.iter_mut().flat_map(|part| [&mut part.path, &mut part.value]).collect()
            }
            Kind::If(value, ..)
            | Kind::While(value, _)
            | Kind::With(Declaration { value, .. }, _)
            | Kind::Await(value)
            | Kind::Print(value)
            | Kind::Assert(value) => vec![value],
            Kind::Call(call, _) | Kind::Use(call) => call.arguments.iter_mut().collect(),
            Kind::Either(_) | Kind::Skip | Kind::Goto(_) | Kind::Return => Vec::new(),
        }
    }

    /// The label that a `goto` names.
    pub fn target(&self) -> Option<&Token> {
        if let Kind::Goto(target) | Kind::Call(_, After::Goto(target)) = self { Some(target) } else { None }
    }

    pub fn has_labels(&self) -> bool {
        self.blocks().into_iter().flat_map(labels).next().is_some()
    }

    /// Whether some path through it ends its step, so that every path must say where to go next.
    pub fn jumps(&self) -> bool {
        let is_transfer = |kind: &Kind| matches!(kind, Kind::Goto(_) | Kind::Return | Kind::Call(..));
        let mut inner = self.blocks().into_iter().flat_map(statements);
        is_transfer(self) || inner.any(|statement| statement.label.is_some() || is_transfer(&statement.kind))
    }
}

/// Every statement of `block`, at any depth, in the order written.
pub(super) fn statements(block: &[Statement]) -> impl Iterator<Item = &Statement> {
    let mut open = vec![block.iter()];
    std::iter::from_fn(move || {
        loop {
            if let Some(statement) = open.last_mut()?.next() {
                open.extend(statement.kind.blocks().into_iter().rev().map(<[Statement]>::iter));
                return Some(statement);
            }
            open.pop();
        }
    })
}

/// Every label of `block`, at any depth, in the order written.
pub(super) fn labels(block: &[Statement]) -> impl Iterator<Item = &Label> {
    statements(block).filter_map(|statement| statement.label.as_ref())
}

/// Every variable that `block` assigns with `:=`, as often as it does.
pub(super) fn assigned(block: &[Statement]) -> impl Iterator<Item = &Token> {
    let parts = statements(block).flat_map(|statement| match &statement.kind {
        Kind::Assign(parts) => &parts[..],
        _ => &[],
    });
    parts.map(|part| &part.variable)
}
