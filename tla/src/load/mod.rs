//! From files to a [`Model`]: the entry points of the front end.
//!
//! [`crate::modules`] finds and parses the spec's modules and [`config`] its `.cfg`. [`request`] applies the
//! `.cfg` and the command line to the resolved spec, and [`model`] takes the formulas they name apart.

mod config;
mod draws;
mod effects;
mod error;
mod expression;
mod formula;
mod free;
mod model;
mod ranking;
mod request;
#[cfg(test)]
mod tests;
pub mod translate;
mod unfold;

pub use draws::{Draws, seed_draws};
pub use effects::order_effects;
pub use error::LoadError;
pub use expression::load_expressions;

pub use crate::problem::LoadErrorKind;

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use crate::ir::Program;
use crate::model::Model;
use crate::modules::Modules;
use crate::modules::algorithms::{Algorithms, translating};
use crate::problem::{Problem, Result};
use crate::resolve::analysis::Analysis;
use crate::resolve::{Resolver, levels};
use crate::source::host::Host;

/// What the command line adds to a spec and its `.cfg`.
#[derive(Clone, Debug, Default)]
pub struct LoadOptions {
    /// The `.cfg`. By default it is the one beside the spec, if there is one.
    pub config: Option<PathBuf>,
    /// Folders to search for modules, after the spec's own.
    pub libraries: Vec<PathBuf>,
    /// Constants or definitions, each with a TLA+ expression that overrides the `.cfg`.
    pub constants: Vec<(String, String)>,
    /// Replaces the invariants of the `.cfg`.
    pub invariants: Option<Vec<String>>,
    /// Replaces the properties of the `.cfg`.
    pub properties: Option<Vec<String>>,
    /// Allows states without a successor.
    pub no_deadlock: bool,
    /// State predicates for [`Model::always_possible`].
    pub always_possible: Vec<String>,
    /// Definitions for [`Model::requested`].
    pub requested: Vec<String>,
    /// Constants for [`Model::free`].
    pub free: Vec<String>,
    /// Raised to give up loading.
    pub stop: Arc<AtomicBool>,
}

/// Reads a spec and its `.cfg`.
#[allow(clippy::result_large_err, reason = "returned once a run")]
pub fn load(spec: &Path, options: &LoadOptions) -> std::result::Result<Model, LoadError> {
    load_permitting(spec, options, false)
}

/// The same, saying whether the spec may run other programs.
#[allow(clippy::result_large_err, reason = "returned once a run")]
pub fn load_permitting(
    spec: &Path,
    options: &LoadOptions,
    programs: bool,
) -> std::result::Result<Model, LoadError> {
    let attempt = |program: &mut Program, algorithms: &mut Algorithms| {
        program.sources.host = Arc::new(Host::new(spec.parent().unwrap_or(spec).to_owned(), programs));
        let config = config::read(spec, options.config.as_deref(), program)?;
        let arguments = request::Arguments::parse(options, program)?;
        let modules = Modules::read(spec, &options.libraries, algorithms, program, &options.stop)?;
        let mut request = request::resolve(&modules, config.as_ref(), &arguments, options, program)?;
        let (constants, free) = (std::mem::take(&mut request.constants), request.free.clone());
        let model = model::build(request, program, &options.stop)?;
        request::check_constant_levels(program, &constants, &free).map(|()| model)
    };
    let (model, program) =
        with_program(|program| translating(program, |model: &Model, _| model.behaviour.is_some(), attempt))?;
    Ok(Model { program, ..model })
}

/// Checks the syntax, names and levels of a spec and of the modules that it uses.
#[allow(clippy::result_large_err, reason = "returned once a run")]
pub fn parse(spec: &Path, libraries: &[PathBuf]) -> std::result::Result<(), LoadError> {
    parse_with_warnings(spec, libraries).map(drop)
}

/// The same, giving the warnings about the files, such as that an algorithm was translated in memory.
#[allow(clippy::result_large_err, reason = "returned once a run")]
pub fn parse_with_warnings(
    spec: &Path,
    libraries: &[PathBuf],
) -> std::result::Result<Vec<String>, LoadError> {
    let stop = &AtomicBool::new(false);
    let attempt = |program: &mut Program, algorithms: &mut Algorithms| {
        let modules = Modules::read(spec, libraries, algorithms, program, stop)?;
        let assumptions = Resolver::new(&modules, program, stop)?.assumptions();
        let analysis = Analysis::run(program, &[], stop)?;
        levels::check(program, &analysis)?;
        assumptions.iter().try_for_each(|&(_, expr)| model::check_assumption(program, expr, &[]))?;
        Ok([modules.warnings, crate::pluscal::stale_translations(&program.sources)].concat())
    };
    with_program(|program| translating(program, has_variables, attempt)).map(|(warnings, _)| warnings)
}

/// What makes a spec complete where it needs no behaviour.
fn has_variables<T>(_: &T, program: &Program) -> bool {
    !program.variables.is_empty()
}

/// The elements, in TLA+ syntax, of a constant set such as `1..3`. An unknown word is a model value.
#[allow(clippy::result_large_err, reason = "returned once a run")]
pub fn parse_set(text: &str) -> std::result::Result<Vec<String>, LoadError> {
    let stop = Arc::new(AtomicBool::new(false));
    let list = |program: &mut Program| {
        let file = program.sources.add("the set".to_owned(), text.to_owned());
        let (expr, words) = crate::syntax::parse_expression(text, file, &stop)?;
        words.iter().for_each(|word| drop(program.symbols.string(word)));
        let modules = Modules::built_in("Integers", program, &stop)?;
        let mut resolver = Resolver::new(&modules, program, &stop)?;
        let set = resolver.value_of("", &expr)?;
        resolver.finish();
        let analysis = Analysis::run(program, &[], &stop)?;
        let elements = unfold::Unfolder::new(program, analysis, &stop).elements(set)?;
        Ok(elements.iter().map(ToString::to_string).collect())
    };
    let listed =
        with_program(|program| list(program).map_err(|problem: Problem| problem.blame(LoadErrorKind::Usage)));
    listed.map(|(elements, _)| elements)
}

/// Runs `work` on an empty program, on a thread whose stack has room for the deepest input allowed.
#[allow(clippy::result_large_err, reason = "returned once a run")]
fn with_program<T: Send>(
    work: impl FnOnce(&mut Program) -> Result<T> + Send,
) -> std::result::Result<(T, Program), LoadError> {
    let mut program = Program::default();
    let result =
        std::thread::scope(|scope| match crate::stack::thread().spawn_scoped(scope, || work(&mut program)) {
            Ok(thread) => thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
            Err(error) => {
                Err(Problem::new(LoadErrorKind::Interrupted, format!("cannot start a thread: {error}")))
            }
        });
    match result {
        Ok(value) => Ok((value, program)),
        Err(problem) => Err(LoadError::new(problem, &program.sources)),
    }
}
