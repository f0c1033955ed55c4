//! `tlasym prove`: find an inductive invariant for the invariants, for every value of some constants.

use std::path::{Path, PathBuf};

use clap::Args;

use super::Console;
use super::arguments::Source;
use super::proving::Proving;
use crate::api::{Error, Verdict};
use crate::check::prove::{self, Notebook, Task};
use crate::check::{self, Spec};
use crate::report::{self, Status};
use crate::runtime::files;

const EXAMPLES: &str = "\
Examples:
  tlasym prove Spec.tla
  tlasym prove Spec.tla --free Node --free Quorum --output SpecProof.tla
  tlasym prove Spec.tla --free N --invariant Safe --invariant MyLemma --timeout 60";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Arguments {
    #[command(flatten)]
    source: Source,
    /// Prove this invariant in place of the .cfg's (repeatable)
    #[arg(long = "invariant", value_name = "NAME", help_heading = "Proof")]
    invariants: Vec<String>,
    /// Write the lemmas as a module that extends the spec, for `induct`
    #[arg(long = "output", value_name = "FILE.tla", help_heading = "Proof")]
    module: Option<PathBuf>,
    #[command(flatten)]
    proving: Proving,
}

pub(super) fn run(arguments: &Arguments, console: &Console) -> Result<Status, Error> {
    let (mut input, proving) = (arguments.source.input(), &arguments.proving);
    input.invariants = Some(arguments.invariants.clone()).filter(|names| !names.is_empty());
    let mut options = proving.options(console)?;
    let module =
        arguments.module.as_deref().map(|path| module_name(path).map(|name| (path, name))).transpose()?;

    let watchdog = console.watchdog(&options);
    let (free, assumed) = (proving.free.clone(), proving.assumed.clone());
    let task = Task { input, free, assumed, certificate: options.certificate.take(), options };
    let spec = Spec::load_within(&task.general_input(), &watchdog)?;
    if let Some((path, _)) = module {
        check_unused(path, &spec)?;
    }
    let (context, notebook) = (watchdog.context(), Notebook::default());
    spec.model.warnings.iter().for_each(|warning| context.note(warning.clone()));
    let shared = (task.clone(), spec.clone(), notebook.clone());
    let result = watchdog.run(&context, move |context| prove::run(&shared.0, &shared.1, context, &shared.2));
    let is_cut_short = result.is_err();
    let mut outcome = check::finish(result, &spec, &context, &watchdog)?;
    let findings = notebook.lock().clone();
    outcome.notes.extend(findings.doubt.clone().filter(|_| is_cut_short));
    if let Some(path) = task.certificate.as_ref().filter(|_| outcome.verdict != Verdict::Holds) {
        outcome.notes.push(format!("there is no proof, so {} was not written", path.display()));
    }
    let mut saved = Ok(());
    match module {
        Some((path, _)) if findings.definitions.is_empty() => {
            outcome.notes.push(format!("there are no lemmas, so {} was not written", path.display()));
        }
        Some((path, name)) => {
            let text = report::proof::module(name, &task, &findings, outcome.verdict == Verdict::Holds);
            saved = files::write(path, |out| out.write_all(text.as_bytes()));
        }
        None => {}
    }
    if let (Err(error), true) = (&saved, console.reporter.json) {
        return Err(error
            .clone()
            .with_help(format!("the verdict was {}: {}", outcome.verdict, outcome.message)));
    }
    let status =
        proving.output.deliver(outcome, &task.input.spec, console, &watchdog, move |reporter, outcome| {
            report::proof::render(reporter, outcome, &findings)
        })?;
    saved.map(|()| status)
}

/// The name of the module that belongs in this file, which must be one that can be written.
fn module_name(path: &Path) -> Result<&str, Error> {
    let is_name = |name: &&str| {
        name.chars().all(|letter| letter.is_ascii_alphanumeric() || letter == '_')
            && name.chars().any(|letter| letter.is_ascii_alphabetic())
    };
    let name = path.file_name().and_then(|name| name.to_str()?.strip_suffix(".tla")).filter(is_name);
    let name = name.ok_or_else(|| {
        Error::usage(format!("{} is no name for a module's file", path.display()))
            .with_help("use letters, digits and _, and end it in .tla")
    })?;
    files::check_destination(path).map(|()| name)
}

/// Refuses to write over, or to hide, a module of the spec.
fn check_unused(path: &Path, spec: &Spec) -> Result<(), Error> {
    let is_namesake = |file: &str| Path::new(file).file_name() == path.file_name();
    match spec.model.program.sources.files().find(|(file, _)| is_namesake(file)) {
        Some((file, _)) => {
            Err(Error::usage(format!("--output has the name of {file}, which is part of the spec"))
                .with_help("give the new module a name of its own"))
        }
        None => Ok(()),
    }
}
