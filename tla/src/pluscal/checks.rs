//! What an algorithm must satisfy beyond its grammar and its labels: that names are declared, and only once.

use rustc_hash::{FxHashMap, FxHashSet};

use super::tokens::Token;
use super::tree::{Algorithm, Assignment, Call, Kind, Role, Routine, labels, statements};
use crate::problem::{Problem, Result, arguments, suggest};

type Names<'a> = FxHashSet<&'a str>;

pub(super) fn check(algorithm: &Algorithm) -> Result<()> {
    let globals = || algorithm.variables.iter().map(|variable| &variable.name);
    let mut variables = distinct("variable", globals())?;
    distinct("procedure", algorithm.procedures().map(|procedure| &procedure.name))?;
    distinct("process", algorithm.processes().map(|(routine, _)| &routine.name))?;
    for routine in &algorithm.macros {
        distinct("parameter", routine.locals().map(|local| &local.name))?;
    }
    for routine in &algorithm.routines {
        variables.extend(distinct("variable", globals().chain(routine.locals().map(|local| &local.name)))?);
    }
    variables.extend(algorithm.has_procedures().then_some("stack"));
    algorithm.routines.iter().try_for_each(|routine| check_body(algorithm, routine, &variables))
}

fn distinct<'a>(what: &str, names: impl Iterator<Item = &'a Token>) -> Result<Names<'a>> {
    let mut seen = FxHashMap::default();
    for name in names {
        if let Some(line) = seen.insert(&*name.text, name.line) {
            return Err(Problem::spec(
                name.span,
                format!("there is a {what} `{}` already, on line {line}", name.text),
            ));
        }
    }
    Ok(seen.into_keys().collect())
}

fn unknown<'a>(what: &str, name: &Token, known: impl IntoIterator<Item = &'a str>) -> Problem {
    Problem::spec(name.span, format!("there is no {what} `{}`", name.text)).help(suggest(&name.text, known))
}

fn check_body(algorithm: &Algorithm, routine: &Routine, variables: &Names) -> Result<()> {
    let own = || labels(&routine.body).map(|label| &label.name);
    if let Some(name) = own().find(|name| matches!(&*name.text, "Done" | "Error")) {
        return Err(Problem::spec(
            name.span,
            format!("the translation keeps the label `{}` for itself", name.text),
        ));
    }
    let mut targets = distinct("label", own())?;
    targets.insert("Done");
    for statement in statements(&routine.body) {
        if let Some(target) = statement.kind.target().filter(|target| !targets.contains(&*target.text)) {
            return Err(unknown("label", target, targets)
                .help("a `goto` stays within its own process or procedure".to_owned()));
        }
        let returns = matches!(statement.kind, Kind::Return);
        if returns && !matches!(routine.role, Role::Procedure) {
            return Err(Problem::spec(statement.start.span, "only a procedure can `return`")
                .help("`goto Done` ends a process or the algorithm".to_owned()));
        }
        match &statement.kind {
            Kind::Call(call, _) => check_call(algorithm, call)?,
            Kind::Assign(parts) => check_assignment(parts, variables)?,
            _ => {}
        }
    }
    Ok(())
}

fn check_call(algorithm: &Algorithm, Call { name, arguments: given }: &Call) -> Result<()> {
    let missing =
        || unknown("procedure", name, algorithm.procedures().map(|procedure| &*procedure.name.text));
    let count = algorithm.procedure(name).ok_or_else(missing)?.parameters.len();
    if count != given.len() {
        let message = format!("procedure `{}` takes {}, not {}", name.text, arguments(count), given.len());
        return Err(Problem::spec(name.span, message));
    }
    Ok(())
}

fn check_assignment(parts: &[Assignment], variables: &Names) -> Result<()> {
    let mut is_whole = FxHashMap::default();
    for Assignment { variable, path, .. } in parts {
        if !variables.contains(&*variable.text) {
            return Err(unknown("variable", variable, variables.iter().copied())
                .help("only a variable that the algorithm declares can be assigned".to_owned()));
        }
        if is_whole
            .insert(&variable.text, path.is_empty())
            .is_some_and(|was_whole| was_whole || path.is_empty())
        {
            return Err(Problem::spec(
                variable.span,
                format!("this statement gives `{}` two values", variable.text),
            ));
        }
    }
    Ok(())
}
