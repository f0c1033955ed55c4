//! Loads one expression in the scope of a spec, or of the usual built-in modules.
//!
//! The `.cfg` gives its constants and overrides, and nothing else: no behaviour is needed, and a constant needs a value only
//! if the expression reads it.

use std::path::Path;
use std::sync::Arc;

use super::{LoadError, LoadOptions, config, has_variables, model, request, with_program};
use crate::ir::Program;
use crate::model::Model;
use crate::modules::Modules;
use crate::modules::algorithms::{Algorithms, translating};
use crate::source::host::Host;

/// The scope of an expression that has no spec.
const NO_SPEC: &str = "---- MODULE Expression ----
EXTENDS Reals, Sequences, FiniteSets, Bags, TLC, Functions, FiniteSetsExt, SequencesExt
====";

/// A model without a behaviour, whose `requested` are those of `options`. They may name the model values of the
/// `.cfg`. `programs` says whether they may run other programs.
#[allow(clippy::result_large_err, reason = "returned once an expression")]
pub fn load_expressions(
    spec: Option<&Path>,
    options: &LoadOptions,
    programs: bool,
) -> Result<Model, LoadError> {
    let attempt = |program: &mut Program, algorithms: &mut Algorithms| {
        let folder = spec.and_then(Path::parent).unwrap_or(Path::new(""));
        program.sources.host = Arc::new(Host::new(folder.to_owned(), programs));
        let config = spec.map_or(Ok(None), |spec| config::read(spec, options.config.as_deref(), program))?;
        let mut arguments = request::Arguments::parse(options, program)?;
        arguments.is_only_requested = true;
        let modules = match spec {
            Some(spec) => Modules::read(spec, &options.libraries, algorithms, program, &options.stop)?,
            None => Modules::of_text(NO_SPEC, program, &options.stop)?,
        };
        let request = request::resolve(&modules, config.as_ref(), &arguments, options, program)?;
        model::build(request, program, &options.stop)
    };
    let (model, program) = with_program(|program| translating(program, has_variables, attempt))?;
    Ok(Model { program, ..model })
}
