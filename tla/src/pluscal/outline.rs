//! The text that `chksum(pcal)` is the checksum of: the algorithm's tree, printed as TLA+ records.
//!
//! The translator prints the tree after it has worked on it. By then macros are expanded, the parts of a
//! multiple assignment are sorted, and a branch that leaves its step ends in an assignment to `pc`.
//! Every space counts. `None` means that the text is not known exactly.

use rustc_hash::FxHashSet;

use super::macros::expand;
use super::tree::{Algorithm, Assignment, Declaration, Fairness, Kind, Process, Statement, Token, labels};

/// What the text depends on besides the algorithm: the translator's release and options.
#[derive(Clone, Copy)]
pub(super) struct Style {
    /// Whether a junction is printed with its column.
    pub has_columns: bool,
    /// What the options make of a process's fairness.
    pub fairness: fn(Fairness) -> Fairness,
    /// Whether the translation has the variable `pc`.
    pub has_pc: bool,
}

/// Ends a line of an expression, after which nothing is indented.
const FLUSH_BREAK: &str = "\r";

/// `template` with a value for each `$`, whose later lines are indented as far as its first.
fn fill(template: &str, values: &[&str]) -> String {
    let (mut text, mut column) = (String::new(), 0);
    for (at, piece) in template.split('$').enumerate() {
        column = piece.rfind('\n').map_or(column + piece.len(), |end| piece.len() - end - 1);
        text += piece;
        text.extend(values.get(at).map(|value| value.replace('\n', &format!("\n{:column$}", ""))));
    }
    text
}

fn sequence(items: impl IntoIterator<Item = String>) -> String {
    fill("<<$>>", &[&items.into_iter().collect::<Vec<_>>().join(", \n")])
}

fn assignments(parts: impl IntoIterator<Item = [String; 3]>) -> String {
    let part = |[variable, path, value]: [String; 3]| {
        fill("[lhs |-> [var |-> \"$\", sub |-> $],\n rhs |-> $]", &[&variable, &path, &value])
    };
    fill("[type |-> \"assignment\",\n ass  |-> $]", &[&sequence(parts.into_iter().map(part))])
}

fn jump(label: &str) -> String {
    assignments([["pc".to_owned(), "<<  >>".to_owned(), format!(r#"<< "\"", "{label}", "\"" >>"#)]])
}

fn relation(declaration: &Declaration) -> &'static str {
    if declaration.is_member { r"\\in" } else { "=" }
}

/// The statements before the first label, and the rest.
fn split<'a, 't>(block: &'a [Statement<'t>]) -> (&'a [Statement<'t>], &'a [Statement<'t>]) {
    block.split_at(block.iter().position(|statement| statement.label.is_some()).unwrap_or(block.len()))
}

fn first_label<'t>(block: &[Statement<'t>], otherwise: &'t str) -> &'t str {
    block.first().and_then(|statement| statement.label).map_or(otherwise, |label| label.name.text)
}

fn has_labels(kind: &Kind) -> bool {
    kind.blocks().into_iter().any(|block| !labels(block).is_empty())
}

/// Whether some path through a statement says where to go next, and so all must.
fn jumps(kind: &Kind) -> bool {
    let ends_in_jump = |block: &[Statement]| block.last().is_some_and(|last| jumps(&last.kind));
    matches!(kind, Kind::Goto(_)) || has_labels(kind) || kind.blocks().into_iter().any(ends_in_jump)
}

impl Style {
    fn expression(self, tokens: &[Token]) -> Option<String> {
        let margin = tokens.iter().map(|token| token.column).min().unwrap_or(0);
        let mut text = String::new();
        for (at, &Token { text: token, line, column, .. }) in tokens.iter().enumerate() {
            if let Some(previous) = tokens[..at].last() {
                text += &FLUSH_BREAK.repeat(line.checked_sub(previous.line)?);
                text += ", ";
            }
            let is_numeral = [r"\b", r"\h", r"\o"].iter().any(|base| token.to_lowercase() == *base)
                && tokens.get(at + 1).is_some_and(|next| next.span.start == tokens[at].span.end);
            text += &match token {
                _ if !token.is_ascii() || is_numeral && !token.ends_with('o') => return None,
                r"/\" | r"\/" if self.has_columns => {
                    format!("\"(col{}) {}\"", column - margin, token.replace('\\', r"\\"))
                }
                _ if token.starts_with('"') => format!(r#""\"", {token}, "\"""#),
                _ if token.starts_with('\\') || token == r"/\" => {
                    format!("\"{}\"", token.replace('\\', r"\\"))
                }
                _ => format!("\"{token}\""),
            };
        }
        Some(format!("<< {text} >>"))
    }

    fn declarations(self, declarations: &[Declaration]) -> Option<String> {
        let print = |one: &Declaration| {
            let value = match one.value.is_empty() {
                true => r#"<< "defaultInitValue" >>"#.to_owned(),
                false => self.expression(&one.value)?,
            };
            Some(format!(r#"[var |-> "{}", eqOrIn |-> "{}", val |-> {value}]"#, one.name.text, relation(one)))
        };
        Some(sequence(declarations.iter().map(print).collect::<Option<Vec<_>>>()?))
    }

    /// The steps of `block`, which starts with a label and is followed by the label `next`.
    fn steps(self, block: &[Statement], next: &str) -> Option<String> {
        let steps: Vec<_> = block.chunk_by(|_, later| later.label.is_none()).collect();
        let print = |(at, step): (usize, &&[Statement])| {
            let (label, next) =
                (step[0].label?.name.text, steps.get(at + 1).map_or(next, |then| first_label(then, next)));
            let mut statements = Vec::new();
            let mut rest = *step;
            if let Kind::While(condition, body) = &step[0].kind {
                let (front, labelled) = split(body);
                let parts = [
                    self.expression(condition)?,
                    self.steps(labelled, label)?,
                    sequence(self.as_written(front, first_label(labelled, label))?),
                ];
                let template = "[type    |-> \"while\", \n test    |-> $,\n labDo   |-> $,\n unlabDo |-> $]";
                statements.push(fill(template, &parts.each_ref().map(String::as_str)));
                rest = &step[1..];
            }
            statements.extend(self.as_written(rest, next)?);
            Some(fill("[label |-> \"$\",\n stmts |-> $]", &[label, &sequence(statements)]))
        };
        Some(sequence(steps.iter().enumerate().map(print).collect::<Option<Vec<_>>>()?))
    }

    /// The outermost statements of a step. They are left as they are, unlike those inside the last.
    fn as_written(self, block: &[Statement], next: &str) -> Option<Vec<String>> {
        let print = |(at, Statement { kind, .. }): (usize, &Statement)| match kind {
            _ if at + 1 < block.len() && jumps(kind) => None,
            Kind::If(condition, then, otherwise) if has_labels(kind) => {
                let ([then, after_then], [otherwise, after_otherwise]) =
                    (self.clause(then, next)?, self.clause(otherwise, next)?);
                let template = "[type      |-> \"labelIf\",\n test      |-> $,\n unlabThen |-> $,\n \
                    labThen   |-> $,\n unlabElse |-> $,\n labElse   |-> $]\n";
                Some(fill(
                    template,
                    &[&self.expression(condition)?, &then, &after_then, &otherwise, &after_otherwise],
                ))
            }
            Kind::Either(branches) if has_labels(kind) => {
                let print = |branch: &Vec<Statement>| {
                    let [front, labelled] = self.clause(branch, next)?;
                    Some(fill("[unlabOr |-> $,\n labOr   |-> $]\n", &[&front, &labelled]))
                };
                let clauses = sequence(branches.iter().map(print).collect::<Option<Vec<_>>>()?);
                Some(fill("[type    |-> \"labelEither\",\n clauses |-> $]\n", &[&clauses]))
            }
            _ => self.statement(kind, next),
        };
        block.iter().enumerate().map(print).collect()
    }

    /// A branch with labels: what comes before the first, which may stay empty, and the steps from there on.
    fn clause(self, block: &[Statement], next: &str) -> Option<[String; 2]> {
        let (front, labelled) = split(block);
        Some([self.branch(block, next, !front.is_empty())?, self.steps(labelled, next)?])
    }

    /// A branch up to its first label. If it `must_jump`, its end says where to go.
    fn branch(self, block: &[Statement], next: &str, must_jump: bool) -> Option<String> {
        let (front, labelled) = split(block);
        let next = first_label(labelled, next);
        let print = |(at, Statement { kind, .. }): (usize, &Statement)| match kind {
            _ if at + 1 < front.len() && jumps(kind) => None,
            Kind::Goto(label) => Some(jump(label.text)),
            _ => self.statement(kind, next),
        };
        let mut statements = front.iter().enumerate().map(print).collect::<Option<Vec<_>>>()?;
        if must_jump && self.has_pc && !front.last().is_some_and(|last| jumps(&last.kind)) {
            statements.push(jump(next));
        }
        Some(sequence(statements))
    }

    fn statement(self, kind: &Kind, next: &str) -> Option<String> {
        let branch = |block: &[Statement]| self.branch(block, next, jumps(kind));
        let simple =
            |name, value| Some(fill("[type |-> \"$\", \n exp |-> $]", &[name, &self.expression(value)?]));
        match kind {
            Kind::Assign(parts) => {
                let mut parts: Vec<_> = parts.iter().collect();
                if !parts.is_sorted_by_key(|part| part.variable.text) {
                    parts.sort_by_key(|part| part.variable.text);
                    // The translator's sort may reorder the parts of one variable.
                    if parts.windows(2).any(|two| two[0].variable.text == two[1].variable.text) {
                        return None;
                    }
                }
                let print = |Assignment { variable, path, value }: &Assignment| {
                    Some([variable.text.to_owned(), self.expression(path)?, self.expression(value)?])
                };
                Some(assignments(parts.into_iter().map(print).collect::<Option<Vec<_>>>()?))
            }
            Kind::If(condition, then, otherwise) => Some(fill(
                "[type    |-> \"if\", \n test    |-> $,\n then |-> $,\n else |-> $]",
                &[&self.expression(condition)?, &branch(then)?, &branch(otherwise)?],
            )),
            Kind::Either(branches) => {
                let branches = branches.iter().map(|one| branch(one)).collect::<Option<Vec<_>>>()?;
                Some(fill("[type |-> \"either\", \n ors  |-> << $ >>]", &[&branches.join(", \n")]))
            }
            Kind::With(bound, body) => Some(fill(
                "[type   |-> \"with\", \n var    |-> \"$\",\n eqOrIn |-> \"$\",\n exp    |-> $,\n do     |-> $]",
                &[bound.name.text, relation(bound), &self.expression(&bound.value)?, &branch(body)?],
            )),
            Kind::Await(condition) => simple("when", condition),
            Kind::Print(value) => simple("print", value),
            Kind::Assert(condition) => simple("assert", condition),
            Kind::Skip => Some(r#"[type |-> "skip"]"#.to_owned()),
            Kind::Goto(label) => Some(format!(r#"[type |-> "goto",  to |-> "{}"]"#, label.text)),
            Kind::While(..) | Kind::Return | Kind::Call { .. } => None,
        }
    }

    fn process(self, process: &Process, algorithm: &Algorithm) -> Option<String> {
        let marked = |fairness| {
            let labels = labels(&process.body).into_iter().filter(|label| label.fairness == Some(fairness));
            labels.map(|label| format!("\"{}\"", label.name.text)).collect::<Vec<_>>().join(", ")
        };
        let fairness = match (self.fairness)(process.fairness) {
            Fairness::Unfair => "unfair",
            Fairness::Weak => "wf",
            Fairness::Strong => "sf",
        };
        let template = "[name   |-> \"$\",\n fairness |-> \"$\", minusLabels |-> <<$>>, plusLabels |-><<$>>, \
            proceduresCalled |-><<>>,\n eqOrIn |-> \"$\",\n id     |-> $,\n decls  |-> $,\n body   |-> $]";
        let Process { identity, variables, body, .. } = process;
        let values = [
            identity.name.text,
            fairness,
            &marked(Fairness::Unfair),
            &marked(Fairness::Strong),
            relation(identity),
            &self.expression(&identity.value)?,
            &self.declarations(variables)?,
            &self.steps(&expand(body, &algorithm.macros)?, "Done")?,
        ];
        Some(fill(template, &values))
    }

    pub fn outline(self, algorithm: &Algorithm) -> Option<String> {
        if !algorithm.procedures.is_empty() || has_name_clash(algorithm) {
            return None;
        }
        let (template, body) = if algorithm.processes.is_empty() {
            let template = "[type     |-> \"uniprocess\", \n name  |-> \"$\", \n decls  |-> $,\n \
                defs   |-> $,\n prcds  |-> <<>>,\n body  |-> $]";
            (template, self.steps(&expand(&algorithm.body, &algorithm.macros)?, "Done")?)
        } else {
            let template = "[type    |-> \"multiprocess\", \n name  |-> \"$\", \n decls |-> $,\n \
                defs  |-> $,\n prcds |-> <<>>,\n procs |-> $]";
            let processes = algorithm.processes.iter().map(|process| self.process(process, algorithm));
            (template, sequence(processes.collect::<Option<Vec<_>>>()?))
        };
        let (variables, definitions) =
            (self.declarations(&algorithm.variables)?, self.expression(&algorithm.definitions)?);
        Some(
            fill(template, &[algorithm.name.text, &variables, &definitions, &body])
                .replace(FLUSH_BREAK, "\n"),
        )
    }
}

/// Whether the translator has to rename a variable, a label or a process.
fn has_name_clash(algorithm: &Algorithm) -> bool {
    let (mut declared, mut bodies) = (Vec::from_iter(&algorithm.variables), vec![&algorithm.body]);
    for process in &algorithm.processes {
        declared.extend(process.variables.iter().chain([&process.identity]));
        bodies.push(&process.body);
    }
    for routine in &algorithm.procedures {
        declared.extend(routine.parameters.iter().chain(&routine.variables));
    }
    let labels = bodies.into_iter().flat_map(|body| labels(body)).map(|label| label.name);
    let mut seen = FxHashSet::from_iter(["pc", "stack", "self", "Done", "Error"]);
    declared.into_iter().map(|one| one.name).chain(labels).any(|name| !seen.insert(name.text))
}
