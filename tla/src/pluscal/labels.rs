//! Checks that every statement that must start a step has a label, and adds those that are missing if asked to.
//!
//! A step starts at the first statement, at a `while`, after a statement that may end its step, and wherever a
//! variable would get a second value. No step starts inside a `with`.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::options::Options;
use super::tokens::Token;
use super::tree::{After, Algorithm, Kind, Label, Role, Routine, Statement, labels, statements};
use crate::problem::{Problem, Result};

type Names = FxHashSet<Rc<str>>;

struct Labeller<'a> {
    /// What a call of each procedure and a return from it assign: its parameters and variables, and `stack`.
    frames: FxHashMap<Rc<str>, Vec<Rc<str>>>,
    /// The routine at hand, with its parameters and variables.
    routine: Rc<str>,
    is_procedure: bool,
    locals: Names,
    /// The start of the names of new labels, if they may be added.
    root: Option<&'a str>,
    taken: Names,
    number: usize,
    added: Vec<String>,
}

/// Returns each label that was added, with its place.
pub(super) fn complete(algorithm: &mut Algorithm, options: &Options) -> Result<Vec<String>> {
    let written = algorithm.routines.iter().flat_map(|routine| labels(&routine.body));
    let taken: Names = written.map(|label| label.name.text.clone()).collect();
    let may_add = options.label || taken.is_empty() && !algorithm.has_processes();
    let root = may_add.then(|| options.label_root.as_deref().unwrap_or("Lbl_"));
    let frame = |procedure: &Routine| {
        procedure.locals().map(|local| local.name.text.clone()).chain(["stack".into()]).collect()
    };
    let frames =
        algorithm.procedures().map(|procedure| (procedure.name.text.clone(), frame(procedure))).collect();
    let mut labeller = Labeller {
        frames,
        routine: "".into(),
        is_procedure: false,
        locals: Names::default(),
        root,
        taken,
        number: 0,
        added: Vec::new(),
    };
    // Procedures are numbered after processes, and before the body of an algorithm without any.
    let first = if algorithm.has_processes() { algorithm.procedures().count() } else { 0 };
    let (later, earlier) = algorithm.routines.split_at_mut(first);
    for routine in earlier.iter_mut().chain(later) {
        labeller.locals = routine.locals().map(|local| local.name.text.clone()).collect();
        labeller.is_procedure = matches!(routine.role, Role::Procedure);
        labeller.routine = routine.name.text.clone();
        join_calls(&mut routine.body);
        labeller.block(
            &mut routine.body,
            Some("it is the first of its body"),
            &mut Names::default(),
            false,
        )?;
    }
    Ok(labeller.added)
}

/// Makes one statement of each `call` and a `return` or `goto` without a label after it.
fn join_calls(block: &mut Vec<Statement>) {
    for mut statement in std::mem::take(block) {
        statement.kind.blocks_mut().into_iter().for_each(join_calls);
        match (block.last_mut().map(|last| &mut last.kind), &statement.label, &statement.kind) {
            (Some(Kind::Call(_, after @ After::Next)), None, Kind::Return) => *after = After::Return,
            (Some(Kind::Call(_, after @ After::Next)), None, Kind::Goto(to)) => {
                *after = After::Goto(to.clone())
            }
            _ => block.push(statement),
        }
    }
}

impl Labeller<'_> {
    /// The variables that a statement assigns, apart from the statements inside.
    fn assigns(&self, kind: &Kind) -> Vec<Rc<str>> {
        let frame = |name: &Rc<str>| self.frames.get(name).cloned().unwrap_or_default();
        // Where another procedure has a name of this routine's, it means another variable.
        let callee = |name: &Rc<str>| {
            let is_own = self.is_procedure && *name == self.routine;
            frame(name).into_iter().filter(|local| is_own || !self.locals.contains(local)).collect::<Vec<_>>()
        };
        match kind {
            Kind::Assign(parts) => parts.iter().map(|part| part.variable.text.clone()).collect(),
            Kind::Return => frame(&self.routine),
            Kind::Call(call, After::Return) => [callee(&call.name.text), frame(&self.routine)].concat(),
            Kind::Call(call, _) => callee(&call.name.text),
            _ => Vec::new(),
        }
    }

    /// Why a statement must start a step for its own sake, after these variables were assigned.
    fn reason(&self, kind: &Kind, assigned: &Names) -> Option<String> {
        let assigns = match kind {
            Kind::While(..) => return Some("it is a `while`".to_owned()),
            Kind::With(_, body) => statements(body).flat_map(|inner| self.assigns(&inner.kind)).collect(),
            _ => self.assigns(kind),
        };
        let again = assigns.into_iter().find(|name| assigned.contains(name))?;
        Some(format!("it would give `{again}` a second value in one step"))
    }

    /// `due` says why the first statement starts a step, if it does. `assigned` are the variables of the step so far.
    fn block(
        &mut self,
        block: &mut [Statement],
        mut due: Option<&str>,
        assigned: &mut Names,
        is_in_with: bool,
    ) -> Result<()> {
        for statement in block {
            let reason = || due.map(str::to_owned).or_else(|| self.reason(&statement.kind, assigned));
            match &statement.label {
                Some(label) if is_in_with => {
                    return Err(Problem::spec(label.name.span, "a `with` cannot hold a label")
                        .help("keep the value in a variable, to use it in a later step".to_owned()));
                }
                None if let Some(reason) = reason() => self.add(statement, &reason, is_in_with)?,
                _ => {}
            }
            if statement.label.is_some() {
                assigned.clear();
            }
            let (is_loop, is_with) =
                (matches!(statement.kind, Kind::While(..)), matches!(statement.kind, Kind::With(..)));
            let mut after = self.assigns(&statement.kind);
            for inner in statement.kind.blocks_mut() {
                let mut within = assigned.clone();
                self.block(inner, None, &mut within, is_in_with || is_with)?;
                after.extend(within);
            }
            // What follows a `while` is in the step that finds its condition false.
            assigned.extend(after.into_iter().filter(|_| !is_loop));
            due = (!is_loop && statement.kind.jumps()).then_some(match statement.kind.blocks().is_empty() {
                true => "it follows a `call`, `return` or `goto`",
                false => "the statement before it holds a label, `call`, `return` or `goto`",
            });
        }
        Ok(())
    }

    fn add(&mut self, statement: &mut Statement, reason: &str, is_in_with: bool) -> Result<()> {
        let place = statement.used_at.as_ref().unwrap_or(&statement.start);
        let missing = || Problem::spec(place.span, format!("this statement needs a label, because {reason}"));
        if is_in_with {
            return Err(
                missing().help("a `with` cannot hold a label, so move the statement out of it".to_owned())
            );
        }
        let help = "add one, or have labels added with the line `PlusCal options (-label)` in a comment";
        let root = self.root.ok_or_else(|| missing().help(help.to_owned()))?;
        let name: Token = loop {
            self.number += 1;
            let name = format!("{root}{}", self.number);
            if !self.taken.contains(&*name) {
                break place.with_text(&name);
            }
        };
        self.added.push(format!("{} at {}", name.text, statement.position()));
        statement.label = Some(Label { name, fairness: None });
        Ok(())
    }
}
