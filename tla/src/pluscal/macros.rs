//! Expands the uses of macros. An argument of several tokens is put in parentheses, unless it is the whole
//! expression. `None` means that the result is not known exactly, or is too large.

use super::parser::MAX_DEPTH;
use super::tree::{Assignment, Declaration, Expression, Kind, Routine, Statement, Token};

/// How many tokens and statements an expansion may make, as macros can double them at each level.
const MAX_SIZE: usize = 200_000;

type Arguments<'t> = [(&'t str, Expression<'t>)];

struct Expander<'a, 't> {
    macros: &'a [Routine<'t>],
    size: usize,
}

pub(super) fn expand<'t>(block: &[Statement<'t>], macros: &[Routine<'t>]) -> Option<Vec<Statement<'t>>> {
    Expander { macros, size: 0 }.block(block, &[], 0)
}

fn argument<'a, 't>(token: &Token, arguments: &'a Arguments<'t>) -> Option<&'a Expression<'t>> {
    arguments.iter().find(|(name, _)| *name == token.text).map(|(_, value)| value)
}

impl<'t> Expander<'_, 't> {
    fn spend(&mut self, size: usize) -> Option<()> {
        self.size += size;
        (self.size <= MAX_SIZE).then_some(())
    }

    fn expression(&mut self, tokens: &[Token<'t>], arguments: &Arguments<'t>) -> Option<Expression<'t>> {
        if let [only] = tokens
            && let Some(value) = argument(only, arguments)
        {
            return self.spend(value.len()).map(|()| value.clone());
        }
        let (mut result, mut added_lines, mut is_changed) = (Vec::new(), 0, false);
        for (at, token) in tokens.iter().enumerate() {
            let line = token.line + added_lines;
            self.spend(1)?;
            let Some(value) = argument(token, arguments) else {
                result.push(Token { line, ..*token });
                continue;
            };
            // A parameter's name may be that of a field.
            let (before, after) = (tokens[..at].last(), tokens.get(at + 1));
            if before.is_some_and(|one| one.text == ".") || after.is_some_and(|one| one.text == "|->") {
                return None;
            }
            self.spend(value.len())?;
            let (first, last) = (value.first()?.line, value.last()?.line);
            result.extend((value.len() > 1).then_some(Token { text: "(", line, ..*token }));
            result.extend(value.iter().map(|one| Token { line: line + one.line - first, ..*one }));
            result.extend((value.len() > 1).then_some(Token {
                text: ")",
                line: line + last - first,
                ..*token
            }));
            (added_lines, is_changed) = (added_lines + last - first, true);
        }
        // Columns are not kept up, and those of junctions matter.
        (!is_changed || !result.iter().any(|token| matches!(token.text, r"/\" | r"\/"))).then_some(result)
    }

    fn assignment(
        &mut self,
        assignment: &Assignment<'t>,
        arguments: &Arguments<'t>,
    ) -> Option<Assignment<'t>> {
        let (mut variable, mut path) = (assignment.variable, self.expression(&assignment.path, arguments)?);
        if let Some(target) = argument(&variable, arguments) {
            let (name, front) = target.split_first()?;
            if target.iter().chain(&path).any(|token| matches!(token.text, r"/\" | r"\/"))
                || [&target[..], &path]
                    .iter()
                    .any(|part| part.windows(2).any(|two| two[0].line != two[1].line))
            {
                return None;
            }
            variable = *name;
            path = front.iter().chain(&path).map(|token| Token { line: name.line, ..*token }).collect();
        }
        Some(Assignment { variable, path, value: self.expression(&assignment.value, arguments)? })
    }

    fn block(
        &mut self,
        block: &[Statement<'t>],
        arguments: &Arguments<'t>,
        depth: usize,
    ) -> Option<Vec<Statement<'t>>> {
        let (mut result, depth) = (Vec::new(), (depth < MAX_DEPTH).then_some(depth + 1)?);
        for Statement { label, kind } in block {
            self.spend(1)?;
            let kind = match kind {
                Kind::Call { is_macro: true, name, arguments: given } => {
                    let routine = self.macros.iter().find(|routine| routine.name.text == name.text)?;
                    if routine.parameters.len() != given.len() {
                        return None;
                    }
                    // The macro's own uses of macros come first, which decides where parentheses go.
                    let body = self.block(&routine.body, &[], depth)?;
                    let bind = |(parameter, value): (&Declaration<'t>, &Expression<'t>)| {
                        Some((parameter.name.text, self.expression(value, arguments)?))
                    };
                    let bound = routine.parameters.iter().zip(given).map(bind).collect::<Option<Vec<_>>>()?;
                    let mut body = self.block(&body, &bound, depth)?;
                    body.first_mut()?.label = *label;
                    result.extend(body);
                    continue;
                }
                Kind::Call { is_macro: false, name, arguments: given } => {
                    let given = given.iter().map(|value| self.expression(value, arguments));
                    Kind::Call { is_macro: false, name: *name, arguments: given.collect::<Option<_>>()? }
                }
                Kind::Assign(all) => Kind::Assign(
                    all.iter().map(|one| self.assignment(one, arguments)).collect::<Option<_>>()?,
                ),
                Kind::If(condition, then, otherwise) => Kind::If(
                    self.expression(condition, arguments)?,
                    self.block(then, arguments, depth)?,
                    self.block(otherwise, arguments, depth)?,
                ),
                Kind::Either(branches) => Kind::Either(
                    branches
                        .iter()
                        .map(|branch| self.block(branch, arguments, depth))
                        .collect::<Option<_>>()?,
                ),
                Kind::While(condition, body) => {
                    Kind::While(self.expression(condition, arguments)?, self.block(body, arguments, depth)?)
                }
                Kind::With(bound, _) if argument(&bound.name, arguments).is_some() => return None,
                Kind::With(bound, body) => Kind::With(
                    Declaration { value: self.expression(&bound.value, arguments)?, ..*bound },
                    self.block(body, arguments, depth)?,
                ),
                Kind::Await(condition) => Kind::Await(self.expression(condition, arguments)?),
                Kind::Print(value) => Kind::Print(self.expression(value, arguments)?),
                Kind::Assert(condition) => Kind::Assert(self.expression(condition, arguments)?),
                Kind::Skip | Kind::Goto(_) | Kind::Return => kind.clone(),
            };
            result.push(Statement { label: *label, kind });
        }
        Some(result)
    }
}
