//! Writes a step as an action.
//!
//! Statements are conjuncts. A variable is primed wherever the step has assigned it already, and one that each
//! process has for itself is a function from the processes. Every path says what it leaves unchanged.

use std::collections::BTreeSet;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::MAX_SIZE;
use super::substitution::{substitute, template};
use super::tokens::{Token, is_field};
use super::tree::{Assignment, Expression, Kind, Statement, assigned};
use super::writer::Writer;

pub(super) const AND: &str = r"/\";
pub(super) const OR: &str = r"\/";

/// The longest name whose `UNCHANGED` is written as `x' = x`.
const SHORT_NAME: usize = 5;

/// The variables of a translation, in the order of `vars`.
#[derive(Default)]
pub(super) struct Variables {
    pub names: Vec<Rc<str>>,
    /// With the position of each.
    known: FxHashMap<Rc<str>, (usize, Subscript)>,
}

/// Where a variable is applied to the process that takes the step.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Subscript {
    Never,
    /// An algorithm reads `pc` and `stack` as the functions that they are.
    IfAssigned,
    Always,
}

/// Positions in [`Variables`].
type Changed = BTreeSet<usize>;

impl Variables {
    pub fn add(&mut self, name: Rc<str>, subscript: Subscript) {
        self.known.insert(name.clone(), (self.names.len(), subscript));
        self.names.push(name);
    }

    fn assigned_in(&self, block: &[Statement]) -> impl Iterator<Item = usize> {
        assigned(block).filter_map(|name| Some(self.known.get(&name.text)?.0))
    }
}

pub(super) struct Action<'a> {
    pub out: &'a mut Writer,
    pub variables: &'a Variables,
    /// The process that takes the step, if there are processes.
    pub process: Option<&'a [Token]>,
}

impl Action<'_> {
    /// The action of the step at `label`, which is `None` where there is no `pc`.
    pub fn step(&mut self, label: Option<&Token>, body: &[Statement]) {
        let (all, column) = ((0..self.variables.names.len()).collect::<Changed>(), self.out.column);
        match (label, body) {
            (Some(label), _) => {
                self.out.bullet(AND, column).write("pc");
                self.subscript();
                self.out.write(&format!(" = \"{}\"", label.text));
            }
            (None, [only]) if self.variables.assigned_in(body).collect::<Changed>() == all => {
                return self.statement(only, &Changed::new());
            }
            (None, _) => {}
        }
        self.conjuncts(body, column, &Changed::new(), &all, " ");
    }

    /// An expression about the state before any step.
    pub fn unprimed(&mut self, tokens: &[Token]) -> Expression {
        self.resolved(tokens, &Changed::new())
    }

    fn subscript(&mut self) {
        if let Some(process) = self.process {
            let origin = self.out.origin;
            let here = |token: &Token| Token { span: origin.unwrap_or(token.span), ..token.clone() };
            self.out.write("[").expression(&process.iter().map(here).collect::<Vec<_>>()).write("]");
        }
    }

    /// The expression with primes and subscripts.
    fn resolved(&mut self, tokens: &[Token], changed: &Changed) -> Expression {
        let mut size = 0;
        substitute(tokens, |at| {
            let name = &tokens[at];
            let &(index, subscript) =
                self.variables.known.get(&name.text).filter(|_| !is_field(tokens, at))?;
            let process = self.process.filter(|_| subscript == Subscript::Always);
            size += process.map_or(0, <[Token]>::len);
            self.out.is_full |= size > MAX_SIZE;
            let text = match (changed.contains(&index), process) {
                _ if self.out.is_full => return None,
                (false, None) => return None,
                (true, None) => "$'",
                (false, Some(_)) => "$[$]",
                (true, Some(_)) => "$'[$]",
            };
            let whole = template(text, name, &[std::slice::from_ref(name), process.unwrap_or_default()]);
            Some(whole.into_iter().map(|token| Token { span: name.span, ..token }).collect())
        })
    }

    /// A list of the statements, with its bullets at `column`. The step has changed `before` already, and the
    /// list must settle `owed`. `padding` goes inside the brackets of its `UNCHANGED`.
    fn conjuncts(
        &mut self,
        block: &[Statement],
        column: usize,
        before: &Changed,
        owed: &Changed,
        padding: &str,
    ) {
        let (origin, mut changed) = (self.out.origin, before.clone());
        if block.is_empty() {
            self.out.bullet(AND, column).write("TRUE");
        }
        for statement in block {
            self.out.origin = Some(statement.start.span);
            self.out.bullet(AND, column);
            self.statement(statement, &changed);
            changed.extend(self.variables.assigned_in(std::slice::from_ref(statement)));
        }
        self.out.origin = origin;
        let unchanged: Vec<_> =
            owed.difference(&changed).map(|&index| &*self.variables.names[index]).collect();
        match unchanged[..] {
            [] => {}
            [only] if only.len() <= SHORT_NAME => {
                _ = self.out.bullet(AND, column).write(&format!("{only}' = {only}"))
            }
            [only] => _ = self.out.bullet(AND, column).write("UNCHANGED ").write(only),
            _ => {
                self.out.bullet(AND, column).write("UNCHANGED <<").write(padding);
                self.out.list(unchanged).write(padding).write(">>");
            }
        }
    }

    fn statement(&mut self, statement: &Statement, changed: &Changed) {
        if self.out.is_full {
            return;
        }
        self.out.origin = Some(statement.start.span);
        let column = self.out.column;
        let owed: Changed = self.variables.assigned_in(std::slice::from_ref(statement)).collect();
        debug_assert!(owed.is_disjoint(changed), "a step assigns a variable once");
        match &statement.kind {
            Kind::Assign(parts) => self.assignments(parts, changed),
            Kind::If(condition, then, otherwise) => {
                self.expression("IF ", condition, changed);
                for (keyword, block) in [("THEN ", then), ("ELSE ", otherwise)] {
                    let column = self.out.line(column + 3).write(keyword).column;
                    self.conjuncts(block, column, changed, &owed, " ");
                }
            }
            Kind::Either(branches) => {
                for block in branches {
                    let column = self.out.bullet(OR, column).column;
                    self.conjuncts(block, column, changed, &owed, "");
                }
            }
            Kind::With(bound, body) => {
                let [opening, relation, closing] =
                    if bound.is_member { [r"\E ", r" \in ", ":"] } else { ["LET ", " == ", " IN"] };
                self.out.write(opening).expression(std::slice::from_ref(&bound.name));
                self.expression(relation, &bound.value, changed).write(closing).line(column + 2);
                match &body[..] {
                    [only] => self.statement(only, changed),
                    _ => self.conjuncts(body, column + 2, changed, &owed, " "),
                }
            }
            Kind::Await(condition) => _ = self.expression("", condition, changed),
            Kind::Print(value) => _ = self.expression("PrintT(", value, changed).write(")"),
            Kind::Assert(condition) => {
                let message = format!("\"Failure of assertion at {}.\")", statement.position());
                let out = self.expression("Assert(", condition, changed).write(", ");
                if out.column + message.len() > out.width {
                    out.line(column + "Assert(".len());
                }
                out.write(&message);
            }
            other => {
                debug_assert!(matches!(other, Kind::Skip), "a step has no loop and no jump");
                self.out.write("TRUE");
            }
        }
    }

    fn expression(&mut self, before: &str, tokens: &[Token], changed: &Changed) -> &mut Writer {
        let resolved = self.resolved(tokens, changed);
        self.out.write(before).expression(&resolved)
    }

    /// The parts of one statement, which all read the values from before it.
    fn assignments(&mut self, parts: &[Assignment], changed: &Changed) {
        let parts = sorted(parts);
        let groups: Vec<_> = parts.chunk_by(|one, other| one.variable.text == other.variable.text).collect();
        let column = self.out.column;
        for group in &groups {
            if groups.len() > 1 {
                self.out.bullet(AND, column);
            }
            let name = &group[0].variable.text;
            let is_per_process =
                self.variables.known.get(name).is_some_and(|known| known.1 != Subscript::Never);
            self.out.write(name).write("' = ");
            if group[0].path.is_empty() && !is_per_process {
                let value = self.resolved(&group[0].value, changed);
                self.out.operand(&value);
                continue;
            }
            let column = self.out.write("[").write(name).write(" EXCEPT ").column;
            for (at, Assignment { path, value, .. }) in group.iter().enumerate() {
                if at > 0 {
                    self.out.write(",").line(column);
                }
                self.out.write("!");
                if is_per_process {
                    self.subscript();
                }
                self.expression("", path, changed);
                self.expression(" = ", value, changed);
            }
            self.out.write("]");
        }
    }
}

/// The parts of an assignment by the names of their variables, and for one variable as written.
pub(super) fn sorted(parts: &[Assignment]) -> Vec<&Assignment> {
    let mut parts: Vec<_> = parts.iter().collect();
    parts.sort_by_key(|part| part.variable.text.clone());
    parts
}
