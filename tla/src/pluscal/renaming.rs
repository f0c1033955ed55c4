//! Gives different names to the labels, routines and local variables that share one, as TLA+ has a single scope.
//!
//! Labels give way first, then procedures, processes, and their variables and parameters, each in the order
//! written. So the last keeps the name, unless a global variable has it. The others get `_`, and then the letters
//! of their routine's name one by one, until nothing else is so named.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::substitution::substitute;
use super::tokens::{Token, is_field};
use super::tree::{After, Algorithm, Expression, Kind, Role, Routine, Statement, labels};

/// In the order in which they give way. A name that has used up its routine's letters gets this number.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Class {
    Label = 1,
    Procedure,
    Process,
    ProcessVariable,
    ProcedureVariable,
    Parameter,
}

const CLASSES: [(Class, &str); 6] = [
    (Class::Label, "Label"),
    (Class::Procedure, "Procedure"),
    (Class::Process, "Process"),
    (Class::ProcessVariable, "Process variable"),
    (Class::ProcedureVariable, "Procedure variable"),
    (Class::Parameter, "Parameter"),
];

type Renamed = FxHashMap<Rc<str>, Rc<str>>;

/// The new names within one routine.
#[derive(Default)]
struct Scope {
    own_name: Renamed,
    labels: Renamed,
    variables: Renamed,
}

fn members(routine: &Routine, class: Class) -> Vec<&Token> {
    match (class, &routine.role) {
        (Class::Label, _) => labels(&routine.body).map(|label| &label.name).collect(),
        (Class::Procedure, Role::Procedure) | (Class::Process, Role::Process(_)) => vec![&routine.name],
        (Class::ProcedureVariable, Role::Procedure) | (Class::ProcessVariable, Role::Process(_)) => {
            routine.variables.iter().map(|variable| &variable.name).collect()
        }
        (Class::Parameter, _) => routine.parameters.iter().map(|parameter| &parameter.name).collect(),
        _ => Vec::new(),
    }
}

/// Returns a sentence on each name that was changed.
pub(super) fn rename(algorithm: &mut Algorithm) -> Vec<String> {
    let mut uses: FxHashMap<Rc<str>, usize> = FxHashMap::default();
    let locals =
        algorithm.routines.iter().flat_map(|routine| CLASSES.map(|(class, _)| members(routine, class)));
    let declared = algorithm.variables.iter().map(|variable| &variable.name).chain(locals.flatten());
    let generated = ["pc"].into_iter().chain(algorithm.has_procedures().then_some("stack"));
    for name in declared.map(|name| name.text.clone()).chain(generated.map(Rc::from)) {
        *uses.entry(name).or_default() += 1;
    }
    let mut scopes: Vec<_> = algorithm.routines.iter().map(|_| Scope::default()).collect();
    let mut changes = Vec::new();
    for (class, title) in CLASSES {
        for (routine, scope) in algorithm.routines.iter().zip(&mut scopes) {
            let (renamed, letters, owner) = match (class, &routine.role, &*routine.name.text) {
                (Class::Procedure | Class::Process, ..) => (&mut scope.own_name, "", String::new()),
                (_, role, name) => (
                    if class == Class::Label { &mut scope.labels } else { &mut scope.variables },
                    name,
                    match role {
                        Role::Procedure => format!(" of procedure {name}"),
                        Role::Process(_) => format!(" of process {name}"),
                        Role::Macro | Role::Body => String::new(),
                    },
                ),
            };
            for Token { text, line, .. } in members(routine, class) {
                let Some(count) = uses.get_mut(text).filter(|count| **count > 1) else { continue };
                *count -= 1;
                let (mut name, mut letters) = (format!("{text}_"), letters.chars());
                while uses.contains_key(&*name) {
                    name.push(letters.next().unwrap_or(char::from(b'0' + class as u8)));
                }
                changes.push(format!("{title} {text}{owner} at line {line} changed to {name}"));
                uses.insert(name.as_str().into(), 1);
                renamed.insert(text.clone(), name.into());
            }
        }
    }
    let procedures =
        algorithm.procedures().zip(&scopes).flat_map(|(_, scope)| scope.own_name.clone()).collect();
    for (routine, scope) in algorithm.routines.iter_mut().zip(&scopes) {
        apply(&scope.own_name, &mut routine.name);
        for local in routine.parameters.iter_mut().chain(&mut routine.variables) {
            apply(&scope.variables, &mut local.name);
            scope.expression(&mut local.value);
        }
        scope.block(&mut routine.body, &procedures);
    }
    changes
}

fn apply(renamed: &Renamed, name: &mut Token) {
    if let Some(text) = renamed.get(&name.text) {
        name.text = text.clone();
    }
}

impl Scope {
    fn expression(&self, tokens: &mut Expression) {
        *tokens = substitute(tokens, |at| {
            let text = self.variables.get(&tokens[at].text).filter(|_| !is_field(tokens, at))?;
            Some(vec![tokens[at].with_text(text)])
        });
    }

    fn block(&self, block: &mut [Statement], procedures: &Renamed) {
        for Statement { label, kind, .. } in block {
            label.iter_mut().for_each(|label| apply(&self.labels, &mut label.name));
            kind.expressions_mut().into_iter().for_each(|expression| self.expression(expression));
            kind.blocks_mut().into_iter().for_each(|inner| self.block(inner, procedures));
            match kind {
                Kind::Assign(parts) => {
                    parts.iter_mut().for_each(|part| apply(&self.variables, &mut part.variable))
                }
                Kind::Goto(target) => apply(&self.labels, target),
                Kind::Call(call, after) => {
                    apply(procedures, &mut call.name);
                    if let After::Goto(target) = after {
                        apply(&self.labels, target);
                    }
                }
                _ => {}
            }
        }
    }
}
