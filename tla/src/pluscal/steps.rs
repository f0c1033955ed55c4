//! Cuts a body into its steps, one for each label, and spells out the flow of control in each.
//!
//! In a step every path ends by assigning `pc`. A `while` is an `if`, and a `call` or `return` is the assignments
//! that push or pop a frame of `stack`. A frame holds what the callee's variables were before the call.

use std::cell::Cell;

use super::MAX_SIZE;
use super::substitution::template;
use super::tokens::Token;
use super::tree::{
    After, Algorithm, Assignment, Call, Declaration, Expression, Kind, Role, Routine, Statement, labels,
    statements,
};
use crate::problem::{Problem, Result};

/// The width up to which the fields of a frame are lined up.
const MAX_PADDING: usize = 60;

/// What one action does. Its statements have no labels, loops or jumps.
pub(super) struct Step {
    pub label: Token,
    pub body: Vec<Statement>,
}

/// The routine whose statements are turned into steps.
pub(super) struct Flow<'a> {
    algorithm: &'a Algorithm,
    routine: &'a Routine,
    /// The process whose `stack` is meant, if that is to be written out.
    runner: Option<&'a [Token]>,
    /// How many tokens the calls and returns of all routines have become.
    size: &'a Cell<usize>,
}

/// The statements before the first label, and the rest.
pub(super) fn split(block: &[Statement]) -> (&[Statement], &[Statement]) {
    block.split_at(block.iter().position(|statement| statement.label.is_some()).unwrap_or(block.len()))
}

/// Each label's statements in `block`, which starts with one, with that label and the label that follows them.
pub(super) fn chunks<'a>(
    block: &'a [Statement],
    next: &'a str,
) -> impl Iterator<Item = (&'a Token, &'a [Statement], &'a str)> {
    let mut rest = block;
    std::iter::from_fn(move || {
        let label = &rest.first()?.label.as_ref()?.name;
        let chunk;
        (chunk, rest) = rest.split_at(1 + split(&rest[1..]).0.len());
        Some((label, chunk, first_label(rest, next)))
    })
}

pub(super) fn first_label<'a>(block: &'a [Statement], otherwise: &'a str) -> &'a str {
    block.first().and_then(|statement| statement.label.as_ref()).map_or(otherwise, |label| &label.name.text)
}

fn is_true(condition: &[Token]) -> bool {
    let texts = || condition.iter().map(|token| &*token.text);
    texts().eq(["TRUE"]) || texts().eq(["(", "TRUE", ")"])
}

/// The value that a variable starts with.
pub(super) fn initial(Declaration { name, value, .. }: &Declaration) -> Expression {
    if value.is_empty() { vec![name.with_text("defaultInitValue")] } else { value.clone() }
}

fn part(variable: &str, value: Expression, at: &Statement) -> Assignment {
    Assignment { variable: at.start.with_text(variable), path: Vec::new(), value }
}

fn assignment(variable: &str, value: Expression, at: &Statement) -> Statement {
    at.beside(Kind::Assign(vec![part(variable, value, at)]))
}

fn quoted(label: &str, at: &Statement) -> Expression {
    vec![at.start.with_text(&format!("\"{label}\""))]
}

pub(super) fn jump(label: &str, at: &Statement) -> Statement {
    assignment("pc", quoted(label, at), at)
}

impl<'a> Flow<'a> {
    pub fn new(
        algorithm: &'a Algorithm,
        routine: &'a Routine,
        runner: Option<&'a [Token]>,
        size: &'a Cell<usize>,
    ) -> Self {
        Flow { algorithm, routine, runner, size }
    }

    /// `text` with the runner's stack for its `$`.
    fn of_stack(&self, text: &str, at: &Statement) -> Expression {
        let stack = if self.runner.is_some() { "stack[$]" } else { "stack" };
        template(&text.replace('$', stack), &at.start, self.runner.as_slice())
    }

    /// The value of `name` in the top frame.
    fn saved(&self, name: &str, at: &Statement) -> Expression {
        self.of_stack(&format!("Head($).{name}"), at)
    }

    /// Where control goes from the end of the body.
    pub fn end(&self) -> &'static str {
        if matches!(self.routine.role, Role::Procedure) { "Error" } else { "Done" }
    }

    pub fn steps(&self) -> Result<Vec<Step>> {
        let mut steps = Vec::new();
        self.collect(&self.routine.body, self.end(), &mut steps);
        if self.size.get() > MAX_SIZE {
            let message = format!("the calls and returns up to here become more than {MAX_SIZE} tokens");
            return Err(Problem::spec(self.routine.name.span, message));
        }
        Ok(steps)
    }

    /// Adds the steps from the first label of `block` on. The label `next` follows it.
    ///
    /// The order is that of the TLA+ tools, as it decides which of two shortest traces a search finds.
    fn collect(&self, block: &[Statement], next: &str, steps: &mut Vec<Step>) {
        for (label, chunk, next) in chunks(split(block).1, next) {
            let (first, rest) = (&chunk[0], &chunk[1..]);
            let at = &Statement { start: label.clone(), ..first.beside(Kind::Skip) };
            let Kind::While(condition, inside) = &first.kind else {
                steps.push(Step { label: label.clone(), body: self.path(chunk, next, at) });
                self.collect_within(chunk, next, steps);
                continue;
            };
            let again = self.branch(inside, &label.text, at);
            let body = match is_true(condition) {
                true => again,
                false => vec![first.beside(Kind::If(condition.clone(), again, self.path(rest, next, at)))],
            };
            steps.push(Step { label: label.clone(), body });
            self.collect(inside, &label.text, steps);
            self.collect_nested(inside, &label.text, steps);
            if !is_true(condition) || labels(rest).any(|label| self.is_target(&label.name)) {
                self.collect_within(rest, next, steps);
            }
        }
    }

    fn is_target(&self, label: &Token) -> bool {
        statements(&self.routine.body)
            .any(|statement| statement.kind.target().is_some_and(|to| to.text == label.text))
    }

    /// The same as [`Self::collect`] for the labels inside the statements before the first label of `block`.
    fn collect_nested(&self, block: &[Statement], next: &str, steps: &mut Vec<Step>) {
        let (front, labelled) = split(block);
        self.collect_within(front, first_label(labelled, next), steps);
    }

    /// The same for the labels inside the statements of one step. Only the last can hold any.
    fn collect_within(&self, run: &[Statement], next: &str, steps: &mut Vec<Step>) {
        match run.last().map(|last| &last.kind) {
            Some(Kind::If(_, then, otherwise)) => {
                [then, otherwise].iter().for_each(|block| self.collect(block, next, steps));
                [then, otherwise].iter().for_each(|block| self.collect_nested(block, next, steps));
            }
            Some(Kind::Either(branches)) => branches.iter().for_each(|block| {
                self.collect_nested(block, next, steps);
                self.collect(block, next, steps);
            }),
            _ => {}
        }
    }

    /// What `block` does up to its first label.
    fn branch(&self, block: &[Statement], next: &str, at: &Statement) -> Vec<Statement> {
        let (front, labelled) = split(block);
        self.path(front, first_label(labelled, next), at)
    }

    /// The statements of one step, followed by a jump to `next` on each path that has none of its own.
    fn path(&self, run: &[Statement], next: &str, at: &Statement) -> Vec<Statement> {
        let Some((last, front)) = run.split_last().filter(|(last, _)| last.kind.jumps()) else {
            return run.iter().cloned().chain([jump(next, at)]).collect();
        };
        debug_assert!(!front.iter().any(|statement| statement.kind.jumps()), "a label follows a jump");
        let branch = |block: &[Statement]| self.branch(block, next, at);
        let kind = match &last.kind {
            Kind::If(condition, then, otherwise) => {
                Kind::If(condition.clone(), branch(then), branch(otherwise))
            }
            Kind::Either(branches) => Kind::Either(branches.iter().map(|one| branch(one)).collect()),
            Kind::With(bound, body) => Kind::With(bound.clone(), branch(body)),
            _ => return [front, &self.transfer(last, next)].concat(),
        };
        [front, &[last.beside(kind)]].concat()
    }

    /// The assignments for a `goto`, `call` or `return` that is followed by the label `next`.
    pub fn transfer(&self, at: &Statement, next: &str) -> Vec<Statement> {
        if self.size.get() > MAX_SIZE {
            return Vec::new();
        }
        let mut all = match &at.kind {
            Kind::Goto(label) => return vec![jump(&label.text, at)],
            Kind::Call(call, after) => self.call(call, after, next, at),
            _ => {
                let locals = self.routine.variables.iter().chain(&self.routine.parameters);
                let names = ["pc"].into_iter().chain(locals.map(|local| &*local.name.text));
                let pop = assignment("stack", self.of_stack("Tail($)", at), at);
                names.map(|name| assignment(name, self.saved(name, at), at)).chain([pop]).collect()
            }
        };
        let made = all.iter_mut().flat_map(|statement| statement.kind.expressions_mut());
        self.size.set(self.size.get() + made.map(|expression| expression.len()).sum::<usize>());
        all
    }

    /// A call before a `return` takes over the caller's frame. It restores the caller's variables, though not
    /// its parameters. A procedure that calls itself so leaves the frame as it is.
    fn call(&self, call: &Call, after: &After, next: &str, at: &Statement) -> Vec<Statement> {
        let Some(callee) = self.algorithm.procedure(&call.name) else { return Vec::new() };
        let passed = callee.parameters.iter().zip(&call.arguments);
        let mut parts: Vec<_> = passed.map(|(to, value)| part(&to.name.text, value.clone(), at)).collect();
        match after {
            After::Next => parts.push(push(callee, &quoted(next, at), &self.of_stack("$", at), at)),
            After::Goto(label) => {
                parts.push(push(callee, &quoted(&label.text, at), &self.of_stack("$", at), at))
            }
            After::Return if callee.name.text == self.routine.name.text => {}
            After::Return => {
                parts.push(push(callee, &self.saved("pc", at), &self.of_stack("Tail($)", at), at));
                let own = self.routine.variables.iter().map(|variable| &variable.name.text);
                parts.extend(own.map(|name| part(name, self.saved(name, at), at)));
            }
        }
        let entry = (!parts.is_empty()).then(|| at.beside(Kind::Assign(parts)));
        let fresh =
            callee.variables.iter().map(|variable| assignment(&variable.name.text, initial(variable), at));
        entry.into_iter().chain(fresh).chain([jump(first_label(&callee.body, next), at)]).collect()
    }
}

/// Puts a frame for `callee` on `below`.
fn push(callee: &Routine, return_to: &[Token], below: &[Token], at: &Statement) -> Assignment {
    let names = || callee.variables.iter().chain(&callee.parameters).map(|local| &*local.name.text);
    let width = names().map(str::len).fold("procedure".len(), usize::max).min(MAX_PADDING);
    let fields = [("pc", "$")].into_iter().chain(names().map(|name| (name, name)));
    let fields: String = fields.map(|(name, value)| format!(",\n     {name:width$} |->  {value}")).collect();
    let text = format!("<< [ {:width$} |->  \"{}\"{fields} ] >>\n \\o $", "procedure", callee.name.text);
    part("stack", template(&text, &at.start, &[return_to, below]), at)
}
