//! Resolves a spec under its `.cfg` and the command line, and finds the formulas that they name.

use super::config::{Assignment, Config, Meaning, Role, suggest_keyword};
use super::{LoadErrorKind, LoadOptions, free};
use crate::ir::{DefId, ExprId, ExprKind, Level, Program, VarId};
use crate::modules::Modules;
use crate::problem::{Problem, Result};
use crate::resolve::{Mapping, Replacement, Resolver};
use crate::source::Span;
use crate::syntax::{Expr, Name, parse_expression};
use crate::value::Value;

/// A formula that the user has named.
#[derive(Clone)]
pub(super) struct Listed {
    pub name: Name,
    pub expr: ExprId,
    /// The input that names it.
    pub origin: LoadErrorKind,
}

/// Everything that is asked of a spec.
#[derive(Default)]
pub(super) struct Request {
    pub listed: Vec<(Role, Listed)>,
    pub always_possible: Vec<Listed>,
    pub requested: Vec<Listed>,
    pub assumptions: Vec<(Option<String>, ExprId)>,
    pub constants: Vec<DefId>,
    pub free: Vec<VarId>,
    pub mappings: Vec<Mapping>,
    pub check_deadlock: bool,
    pub warnings: Vec<String>,
}

impl Request {
    pub fn all(&self, role: Role) -> impl Iterator<Item = &Listed> {
        self.listed.iter().filter(move |(listed, _)| *listed == role).map(|(_, listed)| listed)
    }

    pub fn one(&self, role: Role) -> Option<&Listed> {
        self.all(role).next()
    }
}

/// The TLA+ on the command line, parsed.
#[derive(Default)]
pub(super) struct Arguments {
    constants: Vec<(Name, Expr)>,
    invariants: Vec<(Name, Expr)>,
    properties: Vec<(Name, Expr)>,
    always_possible: Vec<(Name, Expr)>,
    requested: Vec<(Name, Expr)>,
    free: Vec<Name>,
    /// The words of the constants, which rank straight after those of the `.cfg`.
    words: Vec<String>,
    /// Whether nothing is asked but `requested`, so that the spec needs no behaviour and no constant a value.
    pub is_only_requested: bool,
}

fn usage(problem: Problem) -> Problem {
    problem.blame(LoadErrorKind::Usage)
}

impl Arguments {
    pub fn parse(options: &LoadOptions, program: &mut Program) -> Result<Self> {
        let mut parse = |text: &str| {
            let file = program.sources.add("command line".to_owned(), text.to_owned());
            let (expr, words) = parse_expression(text, file, &options.stop).map_err(usage)?;
            Ok((Name { text: text.trim().to_owned(), span: Span::new(file, 0, text.len()) }, expr, words))
        };
        let mut arguments = Arguments::default();
        for (name, value) in &options.constants {
            let (_, value, words) = parse(value)?;
            arguments.constants.push((parse(name)?.0, value));
            arguments.words.extend(words);
        }
        let mut list = |texts: &[String]| -> Result<Vec<_>> {
            texts.iter().map(|text| parse(text).map(|(name, expr, _)| (name, expr))).collect()
        };
        arguments.invariants = list(options.invariants.as_deref().unwrap_or(&[]))?;
        arguments.properties = list(options.properties.as_deref().unwrap_or(&[]))?;
        arguments.always_possible = list(&options.always_possible)?;
        arguments.requested = list(&options.requested)?;
        arguments.free = list(&options.free)?.into_iter().map(|(name, _)| name).collect();
        Ok(arguments)
    }
}

pub(super) fn resolve(
    modules: &Modules,
    config: Option<&Config>,
    arguments: &Arguments,
    options: &LoadOptions,
    program: &mut Program,
) -> Result<Request> {
    arguments.words.iter().for_each(|word| drop(program.symbols.string(word)));
    super::ranking::rank(modules, &program.symbols);
    let mut resolver = Resolver::new(modules, program, &options.stop)?;
    let mut request = Request {
        assumptions: resolver.assumptions(),
        constants: resolver.constants().to_vec(),
        check_deadlock: !options.no_deadlock
            && config.and_then(|config| config.check_deadlock) != Some(false),
        warnings: modules.warnings.clone(),
        ..Request::default()
    };
    let unknown = assign(&mut resolver, config.map_or(&[], |config| &config.assignments))?;
    for (name, value) in &arguments.constants {
        resolver.replace(name, None, &Replacement::Expression(value)).map_err(usage)?;
    }
    if modules.has_algorithm {
        resolver.default_to_model_value("defaultInitValue");
    }
    let mut samples = Vec::new();
    for (index, name) in arguments.free.iter().enumerate() {
        if arguments.free[..index].iter().all(|earlier| earlier.text != name.text) {
            let (variable, sample) = free::set_free(&mut resolver, name).map_err(usage)?;
            request.free.push(variable);
            samples.extend(sample);
        }
    }
    if arguments.is_only_requested {
        resolver.admit_model_values();
        request.requested = given(&mut resolver, &arguments.requested)?;
        request.mappings = resolver.finish().0;
        program.symbols.freeze();
        return Ok(request);
    }
    // A name that the spec lacks, beside a constant without a value, is most likely its misspelling.
    resolver
        .check_constants()
        .map_err(|missing| unknown.iter().find(|name| name.help.is_some()).cloned().unwrap_or(missing))?;
    request.warnings.extend(unknown.into_iter().map(|Problem { message, help, .. }| {
        format!(
            "the .cfg gives a value that is not used: {message}{}",
            help.map_or(String::new(), |help| format!("; {help}"))
        )
    }));

    for (role, name) in config.iter().flat_map(|config| &config.names) {
        let replaced = (*role == Role::Invariant && options.invariants.is_some())
            || (*role == Role::Property && options.properties.is_some());
        if !replaced {
            let expr = resolver.named(name).map_err(|problem| problem.help(suggest_keyword(&name.text)))?;
            request.listed.push((*role, Listed { name: name.clone(), expr, origin: LoadErrorKind::Config }));
        }
    }
    request
        .listed
        .extend(given(&mut resolver, &arguments.invariants)?.into_iter().map(|one| (Role::Invariant, one)));
    request
        .listed
        .extend(given(&mut resolver, &arguments.properties)?.into_iter().map(|one| (Role::Property, one)));
    request.always_possible = given(&mut resolver, &arguments.always_possible)?;
    request.requested = given(&mut resolver, &arguments.requested)?;
    default_behaviour(&mut resolver, &mut request, config.is_some(), modules.root().module.name.span)?;
    let (mappings, warnings) = resolver.finish();
    request.mappings = mappings;
    request.warnings.extend(warnings);
    program.defs.extend(samples);
    free::hold_under_enabled(program, &request.free);
    program.symbols.freeze();
    Ok(request)
}

/// Refuses a constant whose value depends on the state. Levels must be known. As in TLC, a constant
/// with parameters may stand for any operator, even an action.
pub(super) fn check_constant_levels(program: &Program, constants: &[DefId], free: &[VarId]) -> Result<()> {
    for constant in constants.iter().map(|&def| &program[def]).filter(|def| def.params.is_empty()) {
        let (mut work, mut seen) = (vec![constant.body], rustc_hash::FxHashSet::default());
        while let Some(expr) = work.pop().filter(|_| program[constant.body].level > Level::Constant) {
            match &program[expr].kind {
                _ if !seen.insert(expr) => continue,
                ExprKind::Variable(variable) if !free.contains(variable) => {
                    let (name, variable) = (&constant.name, &program.variables[variable.index()]);
                    let message = format!("the constant `{name}` cannot depend on the variable `{variable}`");
                    return Err(Problem::config(program[constant.body].span, message));
                }
                ExprKind::Call(def, _) | ExprKind::Operator(def, _) => work.push(program[*def].body),
                _ => {}
            }
            program[expr].kind.each_child(|child| work.push(child));
        }
    }
    Ok(())
}

fn given<'m>(resolver: &mut Resolver<'m>, formulas: &'m [(Name, Expr)]) -> Result<Vec<Listed>> {
    let listed = formulas.iter().map(|(name, expr)| {
        let expr = if resolver.defines(&name.text) { resolver.named(name) } else { resolver.formula(expr) };
        Ok(Listed { name: name.clone(), expr: expr.map_err(usage)?, origin: LoadErrorKind::Usage })
    });
    listed.collect()
}

/// Applies the `.cfg`'s constants. Returns what is wrong with those that name nothing, which TLC allows.
fn assign(resolver: &mut Resolver, assignments: &[Assignment]) -> Result<Vec<Problem>> {
    let mut groups = indexmap::IndexMap::<_, Vec<&Assignment>>::new();
    for assignment in assignments {
        let key = (&assignment.name.text, assignment.module.as_ref().map(|module| &module.text));
        groups.entry(key).or_default().push(assignment);
    }
    let mut unknown = Vec::new();
    for group in groups.values() {
        let Some(Assignment { name, module, meaning }) = group.last() else { continue };
        let mut cases = Vec::new();
        for assignment in group {
            if let Meaning::Value(arguments, value) = &assignment.meaning {
                cases.push((arguments.as_slice(), value));
            }
        }
        let is_table = cases.len() == group.len() && cases.iter().all(|(arguments, _)| !arguments.is_empty());
        let is_repeated = cases.len() == group.len() && cases.iter().all(|case| *case == cases[0]);
        let mut values = std::collections::HashMap::new();
        let conflicts =
            cases.iter().any(|&(key, value)| values.insert(key, value).is_some_and(|old| old != value));
        if group.len() > 1 && (conflicts || !is_table && !is_repeated) {
            resolver
                .warnings
                .push(format!("the .cfg sets `{}` more than once; the last entry is used", name.text));
        }
        let replacement = match meaning {
            Meaning::Operator(operator) => Replacement::Operator(operator),
            Meaning::Value(..) => Replacement::Values(cases),
        };
        match (resolver.replace(name, module.as_ref(), &replacement), meaning) {
            (Err(problem), Meaning::Value(_, value)) if module.is_none() && !resolver.defines(&name.text) => {
                // `a = a` only introduces a model value.
                if problem.help.is_some()
                    || !matches!(value, Value::Model(model) if model.as_str() == name.text)
                {
                    unknown.push(problem);
                }
            }
            (result, _) => result?,
        }
    }
    Ok(unknown)
}

/// Falls back on `Spec`, or else `Init` and `Next`, when nothing names the behaviour.
fn default_behaviour(
    resolver: &mut Resolver,
    request: &mut Request,
    has_config: bool,
    span: Span,
) -> Result<()> {
    let is_named =
        [Role::Specification, Role::Init, Role::Next].iter().any(|&role| request.one(role).is_some());
    let needs_states = request.listed.iter().any(|(role, _)| *role != Role::Postcondition)
        || !request.always_possible.is_empty()
        || !request.requested.is_empty();
    let has_variables = resolver.program.variables.len() > request.free.len();
    if is_named || !(needs_states || has_variables) {
        return Ok(());
    }
    if has_config && !needs_states {
        request
            .warnings
            .push("the .cfg names no SPECIFICATION, so only the assumptions are checked".to_owned());
        return Ok(());
    }
    let choices: [&[_]; 2] =
        [&[(Role::Specification, "Spec")], &[(Role::Init, "Init"), (Role::Next, "Next")]];
    let Some(choice) =
        choices.into_iter().find(|choice| choice.iter().all(|(_, name)| resolver.defines(name)))
    else {
        return Err(Problem::config(
            span,
            "no behaviour to check: the module defines neither `Spec` nor `Init` and `Next`",
        )
        .help("name it in a .cfg file, under SPECIFICATION or under INIT and NEXT".to_owned()));
    };
    for &(role, text) in choice {
        let expr = resolver.named(&Name { text: text.to_owned(), span })?;
        let name = Name { text: text.to_owned(), span: resolver.program[expr].span };
        request.listed.push((role, Listed { name, expr, origin: LoadErrorKind::Spec }));
        request
            .warnings
            .extend(has_config.then(|| format!("the .cfg names no SPECIFICATION, so `{text}` is used")));
    }
    Ok(())
}
