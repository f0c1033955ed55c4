//! The text that `chksum(pcal)` is the checksum of: the algorithm's tree, printed as TLA+ records.
//!
//! The translator of the TLA+ tools prints the tree after it has worked on it. By then macros are expanded, labels
//! added and names changed, the parts of a multiple assignment are sorted, and a branch that leaves its step ends
//! in assignments. Every space counts.

use std::cell::Cell;

use super::actions::sorted;
use super::fairness::{called, effective, reached};
use super::module::has_pc;
use super::options::Options;
use super::steps::{Flow, chunks, first_label, initial, jump, split};
use super::substitution::margin;
use super::tokens::Token;
use super::tree::{After, Algorithm, Assignment, Declaration, Fairness, Kind, Role, Routine, Statement};

/// Prints the statements of one routine.
struct Printer<'a> {
    flow: Flow<'a>,
    routine: &'a Routine,
    style: Style,
    has_pc: bool,
}

/// How a release of the translator prints an expression.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Style {
    /// A junction has its column.
    Current,
    Early,
}

/// Ends a line of an expression, after which nothing is indented.
const FLUSH_BREAK: &str = "\r";

/// `template` with a value for each `$`, whose later lines are indented as far as its first.
fn fill(template: &str, values: &[&str]) -> String {
    let (mut text, mut column) = (String::new(), 0);
    for (at, piece) in template.split('$').enumerate() {
        column = piece.rfind('\n').map_or(column + piece.len(), |end| piece.len() - end - 1);
        text += piece;
        text.extend(values.get(at).map(|value| value.replace('\n', &format!("\n{}", " ".repeat(column)))));
    }
    text
}

fn sequence(items: impl IntoIterator<Item = String>) -> String {
    fill("<<$>>", &[&items.into_iter().collect::<Vec<_>>().join(", \n")])
}

fn relation(is_member: bool) -> &'static str {
    if is_member { r"\\in" } else { "=" }
}

fn names<'a>(names: impl IntoIterator<Item = &'a Token>) -> String {
    names.into_iter().map(|name| format!("\"{}\"", name.text)).collect::<Vec<_>>().join(", ")
}

impl Style {
    fn expression(self, tokens: &[Token]) -> String {
        let (left, mut text) = (margin(tokens), String::new());
        for (at, token) in tokens.iter().enumerate() {
            if let Some(previous) = tokens[..at].last() {
                text += &FLUSH_BREAK.repeat(token.line.saturating_sub(previous.line));
                text += ", ";
            }
            let escaped = || token.text.replace('\\', r"\\");
            text += &match &*token.text {
                _ if token.is_junction() && self == Style::Current => {
                    format!("\"(col{}) {}\"", token.column - left, escaped())
                }
                string if string.starts_with('"') => format!(r#""\"", {string}, "\"""#),
                symbol if symbol.starts_with('\\') || symbol == r"/\" => format!("\"{}\"", escaped()),
                other => format!("\"{other}\""),
            };
        }
        format!("<< {text} >>")
    }

    fn declarations(self, declarations: &[Declaration]) -> String {
        sequence(declarations.iter().map(|one| {
            let (name, value) = (&one.name.text, self.expression(&initial(one)));
            format!(r#"[var |-> "{name}", eqOrIn |-> "{}", val |-> {value}]"#, relation(one.is_member))
        }))
    }

    pub fn outline(self, algorithm: &Algorithm, options: &Options) -> String {
        let (size, has_pc) = (Cell::new(0), has_pc(algorithm, options));
        let print = |routine| {
            let flow = Flow::new(algorithm, routine, None, &size);
            Printer { flow, routine, style: self, has_pc }.routine(algorithm, options)
        };
        let procedures = sequence(algorithm.procedures().map(print));
        let mut rest = algorithm.routines.iter().skip(algorithm.procedures().count()).map(print);
        let (template, body) = if algorithm.has_processes() {
            let template = "[type    |-> \"multiprocess\", \n name  |-> \"$\", \n decls |-> $,\n \
                defs  |-> $,\n prcds |-> $,\n procs |-> $]";
            (template, sequence(rest))
        } else {
            let template = "[type     |-> \"uniprocess\", \n name  |-> \"$\", \n decls  |-> $,\n \
                defs   |-> $,\n prcds  |-> $,\n body  |-> $]";
            (template, rest.next().unwrap_or_default())
        };
        let (variables, definitions) =
            (self.declarations(&algorithm.variables), self.expression(&algorithm.definitions));
        fill(template, &[&algorithm.name.text, &variables, &definitions, &procedures, &body])
            .replace(FLUSH_BREAK, "\n")
    }
}

impl Printer<'_> {
    fn routine(&self, algorithm: &Algorithm, options: &Options) -> String {
        let (routine, style) = (self.routine, self.style);
        // What the body of an algorithm without processes calls and marks is listed with its last procedure.
        let is_last = algorithm.procedures().last().is_some_and(|last| std::ptr::eq(last, routine));
        let body = algorithm.routines.last().filter(|_| is_last && !algorithm.has_processes());
        let owners = || [routine].into_iter().chain(body);
        let mut callees = if algorithm.has_processes() { reached } else { called }(algorithm, routine);
        if algorithm.has_processes() && routine.process().is_none() {
            let is_reached =
                |procedure: &&Routine| callees.iter().any(|callee| std::ptr::eq(*callee, *procedure));
            callees = algorithm.procedures().filter(is_reached).collect();
        }
        for callee in body.iter().flat_map(|body| called(algorithm, body)) {
            if callees.iter().all(|known| known.name.text != callee.name.text) {
                callees.push(callee);
            }
        }
        let marks = format!(
            "minusLabels |-> <<{}>>, plusLabels |-><<{}>>, proceduresCalled |-><<{}>>",
            names(owners().flat_map(|owner| owner.marked(Fairness::Unfair))),
            names(owners().flat_map(|owner| owner.marked(Fairness::Strong))),
            names(callees.iter().map(|callee| &callee.name))
        );
        let (variables, body) =
            (style.declarations(&routine.variables), self.steps(&routine.body, self.flow.end()));
        match &routine.role {
            Role::Process(process) => {
                let fairness = match effective(process.fairness, options) {
                    Fairness::Unfair => "unfair",
                    Fairness::Weak => "wf",
                    Fairness::Strong => "sf",
                };
                let template = "[name   |-> \"$\",\n fairness |-> \"$\", $,\n eqOrIn |-> \"$\",\n id     |-> $,\n \
                    decls  |-> $,\n body   |-> $]";
                let (relation, identity) = (relation(process.is_set), style.expression(&process.identity));
                fill(
                    template,
                    &[&routine.name.text, fairness, &marks, relation, &identity, &variables, &body],
                )
            }
            Role::Procedure => fill(
                "[name   |-> \"$\", \n$,\n params |-> $,\n decls  |-> $,\n body   |-> $]",
                &[&routine.name.text, &marks, &style.declarations(&routine.parameters), &variables, &body],
            ),
            Role::Body | Role::Macro => body,
        }
    }

    /// The steps of `block`, which starts with a label and is followed by the label `next`.
    fn steps(&self, block: &[Statement], next: &str) -> String {
        sequence(chunks(block, next).map(|(label, mut rest, next)| {
            let mut statements = Vec::new();
            if let Kind::While(condition, body) = &rest[0].kind {
                let (front, labelled) = split(body);
                let parts = [
                    self.style.expression(condition),
                    self.steps(labelled, &label.text),
                    sequence(self.as_written(front, first_label(labelled, &label.text))),
                ];
                let template = "[type    |-> \"while\", \n test    |-> $,\n labDo   |-> $,\n unlabDo |-> $]";
                statements.push(fill(template, &parts.each_ref().map(String::as_str)));
                rest = &rest[1..];
            }
            statements.extend(self.as_written(rest, next));
            fill("[label |-> \"$\",\n stmts |-> $]", &[&label.text, &sequence(statements)])
        }))
    }

    /// The outermost statements of a step. They are left as they are, unlike those inside the last.
    fn as_written(&self, block: &[Statement], next: &str) -> Vec<String> {
        block.iter().map(|statement| self.statement(statement, next)).collect()
    }

    /// A branch with labels: what comes before the first, which may stay empty, and the steps from there on.
    fn clause(&self, block: &[Statement], next: &str) -> [String; 2] {
        let (front, labelled) = split(block);
        let before =
            front.first().map_or_else(|| sequence([]), |first| self.branch(block, next, Some(first)));
        [before, self.steps(labelled, next)]
    }

    /// A branch up to its first label. If it is part of a statement `jumping`, its end says where to go.
    fn branch(&self, block: &[Statement], next: &str, jumping: Option<&Statement>) -> String {
        let (front, labelled) = split(block);
        let next = first_label(labelled, next);
        let mut statements = Vec::new();
        for statement in front {
            statements.extend(match &statement.kind {
                Kind::Goto(_) | Kind::Return | Kind::Call(..) => {
                    self.as_written(&self.flow.transfer(statement, next), next)
                }
                _ => vec![self.plain(statement, next)],
            });
        }
        if let Some(at) =
            jumping.filter(|_| self.has_pc && !front.last().is_some_and(|last| last.kind.jumps()))
        {
            statements.push(self.statement(&jump(next, at), next));
        }
        sequence(statements)
    }

    fn statement(&self, statement: &Statement, next: &str) -> String {
        match &statement.kind {
            kind @ Kind::If(condition, then, otherwise) if kind.has_labels() => {
                let ([then, after_then], [otherwise, after_otherwise]) =
                    (self.clause(then, next), self.clause(otherwise, next));
                let template = "[type      |-> \"labelIf\",\n test      |-> $,\n unlabThen |-> $,\n \
                    labThen   |-> $,\n unlabElse |-> $,\n labElse   |-> $]\n";
                fill(
                    template,
                    &[&self.style.expression(condition), &then, &after_then, &otherwise, &after_otherwise],
                )
            }
            kind @ Kind::Either(branches) if kind.has_labels() => {
                let clauses = sequence(branches.iter().map(|branch| {
                    let [front, labelled] = self.clause(branch, next);
                    fill("[unlabOr |-> $,\n labOr   |-> $]\n", &[&front, &labelled])
                }));
                fill("[type    |-> \"labelEither\",\n clauses |-> $]\n", &[&clauses])
            }
            _ => self.plain(statement, next),
        }
    }

    /// A statement without the steps that start inside it.
    fn plain(&self, statement: &Statement, next: &str) -> String {
        let jumping = statement.kind.jumps().then_some(statement);
        let (branch, expression) = (
            |block: &[Statement]| self.branch(block, next, jumping),
            |tokens: &[Token]| self.style.expression(tokens),
        );
        let simple =
            |name, value: &[Token]| fill("[type |-> \"$\", \n exp |-> $]", &[name, &expression(value)]);
        match &statement.kind {
            Kind::Assign(parts) => {
                let print = |Assignment { variable, path, value }: &Assignment| {
                    let template = "[lhs |-> [var |-> \"$\", sub |-> $],\n rhs |-> $]";
                    fill(template, &[&variable.text, &expression(path), &expression(value)])
                };
                fill(
                    "[type |-> \"assignment\",\n ass  |-> $]",
                    &[&sequence(sorted(parts).into_iter().map(print))],
                )
            }
            Kind::If(condition, then, otherwise) => fill(
                "[type    |-> \"if\", \n test    |-> $,\n then |-> $,\n else |-> $]",
                &[&expression(condition), &branch(then), &branch(otherwise)],
            ),
            Kind::Either(branches) => {
                let branches: Vec<_> = branches.iter().map(|one| branch(one)).collect();
                fill("[type |-> \"either\", \n ors  |-> << $ >>]", &[&branches.join(", \n")])
            }
            Kind::With(bound, body) => fill(
                "[type   |-> \"with\", \n var    |-> \"$\",\n eqOrIn |-> \"$\",\n exp    |-> $,\n do     |-> $]",
                &[&bound.name.text, relation(bound.is_member), &expression(&bound.value), &branch(body)],
            ),
            Kind::Await(condition) => simple("when", condition),
            Kind::Print(value) => simple("print", value),
            Kind::Assert(condition) => simple("assert", condition),
            Kind::Goto(label) => format!(r#"[type |-> "goto",  to |-> "{}"]"#, label.text),
            Kind::Return => format!(r#"[type |-> "return", from |-> "{}"]"#, self.routine.name.text),
            Kind::Call(call, after) => {
                let joined = |kind: &str, field: &str| {
                    format!(
                        "[type     |-> \"{kind}\",\n {field} |-> \"$\",\n to       |-> \"$\",\nargs     |-> $]\n{:13}",
                        ""
                    )
                };
                let (template, first) = match after {
                    After::Next => {
                        ("[type     |-> \"call\",\n returnTo |-> \"$\",\n to       |-> \"$\",\n args     |-> $]".to_owned(), "")
                    }
                    After::Return => (joined("callReturn", "from    "), &*self.routine.name.text),
                    After::Goto(label) => (joined("callGoto", "after   "), &*label.text),
                };
                fill(
                    &template,
                    &[first, &call.name.text, &sequence(call.arguments.iter().map(|one| expression(one)))],
                )
            }
            // A `while` starts its step, and no macro is left.
            Kind::Skip | Kind::While(..) | Kind::Use(_) => r#"[type |-> "skip"]"#.to_owned(),
        }
    }
}
