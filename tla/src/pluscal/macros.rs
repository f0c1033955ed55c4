//! Expands the uses of macros. An argument of several tokens is put in parentheses, unless it is the whole
//! expression or is assigned to.

use std::rc::Rc;

use super::MAX_SIZE;
use super::parser::MAX_DEPTH;
use super::substitution::{adjoined, substitute, template};
use super::tokens::{Token, is_field};
use super::tree::{Algorithm, Assignment, Call, Expression, Kind, Routine, Statement, statements};
use crate::problem::{Problem, Result, arguments, suggest};

struct Expander<'a> {
    macros: &'a [Routine],
    /// The macros that are being expanded.
    open: Vec<Rc<str>>,
    /// How many tokens and statements were made. Macros can double them at each level.
    size: usize,
}

/// The use of a macro.
struct Use<'a> {
    routine: &'a Routine,
    arguments: &'a [Expression],
    at: &'a Token,
}

pub(super) fn expand(algorithm: &mut Algorithm) -> Result<()> {
    for (at, routine) in algorithm.macros.iter().enumerate() {
        if algorithm.macros[..at].iter().any(|earlier| earlier.name.text == routine.name.text) {
            return Err(Problem::spec(
                routine.name.span,
                format!("macro `{}` is defined twice", routine.name.text),
            ));
        }
        for statement in statements(&routine.body) {
            if let Some(label) = &statement.label {
                return Err(Problem::spec(label.name.span, "a macro cannot hold a label"));
            } else if matches!(statement.kind, Kind::While(..)) {
                let message = "a macro cannot hold a `while`, because that needs a label";
                return Err(Problem::spec(statement.start.span, message).help("use a procedure".to_owned()));
            }
        }
    }
    let mut expander = Expander { macros: &algorithm.macros, open: Vec::new(), size: 0 };
    algorithm.routines.iter_mut().try_for_each(|routine| expander.block(&mut routine.body, 0))
}

impl Use<'_> {
    fn argument(&self, name: &Token) -> Option<&Expression> {
        let position = self.routine.parameters.iter().position(|parameter| parameter.name.text == name.text);
        position.map(|position| &self.arguments[position])
    }
}

impl Expander<'_> {
    fn spend(&mut self, size: usize, at: &Token) -> Result<()> {
        self.size += size;
        match self.size <= MAX_SIZE {
            true => Ok(()),
            false => Err(Problem::spec(at.span, format!("the macros expand to more than {MAX_SIZE} tokens"))),
        }
    }

    fn block(&mut self, block: &mut Vec<Statement>, depth: usize) -> Result<()> {
        for mut statement in std::mem::take(block) {
            if depth > MAX_DEPTH {
                let message = format!("with macros, statements nest deeper than {MAX_DEPTH} levels");
                return Err(Problem::spec(statement.start.span, message));
            }
            if let Kind::Use(call) = &statement.kind {
                let mut body = self.body(call, &statement.start, depth)?;
                body[0].label = statement.label;
                block.extend(body);
            } else {
                statement.kind.blocks_mut().into_iter().try_for_each(|inner| self.block(inner, depth + 1))?;
                block.push(statement);
            }
        }
        Ok(())
    }

    /// The statements that a use stands for. There is at least one.
    fn body(
        &mut self,
        Call { name, arguments: given }: &Call,
        at: &Token,
        depth: usize,
    ) -> Result<Vec<Statement>> {
        let macros = self.macros;
        let routine = macros.iter().find(|routine| routine.name.text == name.text).ok_or_else(|| {
            Problem::spec(name.span, format!("there is no macro `{}`", name.text))
                .help(suggest(&name.text, macros.iter().map(|routine| &*routine.name.text)))
                .help(format!("a procedure is called with `call {}(...)`", name.text))
        })?;
        if routine.parameters.len() != given.len() {
            let (count, given) = (arguments(routine.parameters.len()), given.len());
            return Err(Problem::spec(
                name.span,
                format!("macro `{}` takes {count}, not {given}", name.text),
            ));
        } else if self.open.contains(&name.text) {
            return Err(Problem::spec(name.span, format!("macro `{}` uses itself", name.text)));
        }
        // The macro's own uses of macros come first, which decides where parentheses go.
        let mut body = routine.body.clone();
        self.open.push(name.text.clone());
        self.block(&mut body, depth + 1)?;
        self.open.pop();
        self.bind(&mut body, &Use { routine, arguments: given, at })?;
        Ok(body)
    }

    fn bind(&mut self, block: &mut [Statement], used: &Use) -> Result<()> {
        for statement in block {
            self.spend(1, used.at)?;
            statement.used_at = Some(used.at.clone());
            for expression in statement.kind.expressions_mut() {
                *expression = self.expression(expression, used)?;
            }
            if let Kind::Assign(parts) = &mut statement.kind {
                parts.iter_mut().try_for_each(|part| self.target(part, used))?;
            }
            statement.kind.blocks_mut().into_iter().try_for_each(|inner| self.bind(inner, used))?;
        }
        Ok(())
    }

    fn expression(&mut self, tokens: &[Token], used: &Use) -> Result<Expression> {
        let argument = |at: usize| used.argument(&tokens[at]).filter(|_| !is_field(tokens, at));
        self.spend((0..tokens.len()).map(|at| argument(at).map_or(1, Vec::len)).sum(), used.at)?;
        Ok(substitute(tokens, |at| {
            argument(at).map(|value| match value.len() == 1 || tokens.len() == 1 {
                true => value.clone(),
                false => template("($)", &tokens[at], &[value]),
            })
        }))
    }

    /// Where a parameter is assigned to, its argument gives the variable and the start of the path.
    fn target(&mut self, assignment: &mut Assignment, used: &Use) -> Result<()> {
        let Some((name, path)) = used.argument(&assignment.variable).and_then(|value| value.split_first())
        else {
            return Ok(());
        };
        self.spend(path.len(), used.at)?;
        if !name.is_word() || path.first().is_some_and(|first| !matches!(first.symbol(), "[" | ".")) {
            let message = format!(
                "macro `{}` assigns to `{}`, so this must be a variable or a part of one",
                used.routine.name.text, assignment.variable.text
            );
            return Err(Problem::spec(name.span, message));
        }
        (assignment.variable, assignment.path) = (name.clone(), adjoined(path, &assignment.path));
        Ok(())
    }
}
