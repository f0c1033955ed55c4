//! `tlasym export`: the encoded model in a format that other checkers and solvers read.

use std::io::{self, IsTerminal};
use std::path::PathBuf;

use clap::{Args, ValueEnum};
use serde_json::json;
use tlasym_encodings::export;

use super::Console;
use super::arguments::{Limits, Questions, Source};
use crate::api::Error;
use crate::check::{self, Spec};
use crate::engines::symbolic;
use crate::report::{Status, Tone, json, text};
use crate::runtime::{Messages, files};

/// The steps that an unrolled format covers when the user gives no number.
const DEFAULT_DEPTH: usize = 10;

const EXAMPLES: &str = "\
Examples:
  tlasym export Spec.tla --format aiger --output spec.aig
  tlasym export Spec.tla --format smt2 --depth 20 | z3 -in";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Arguments {
    #[command(flatten)]
    source: Source,
    /// What to write
    #[arg(long, value_enum, help_heading = "Export")]
    format: Format,
    /// Where to write it [default: standard output]
    #[arg(long, value_name = "FILE", help_heading = "Export")]
    output: Option<PathBuf>,
    /// The steps that dimacs and smt2 cover [default: 10]
    #[arg(long, value_name = "STEPS", help_heading = "Export")]
    depth: Option<usize>,
    /// Show the size of the encoding, on standard error
    #[arg(long, help_heading = "Export")]
    stats: bool,
    #[command(flatten)]
    questions: Questions,
    #[command(flatten)]
    limits: Limits,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    /// A sequential circuit in binary AIGER 1.9
    Aiger,
    /// A sequential circuit in BTOR2
    Btor2,
    /// A CNF that is satisfiable if a check can fail within --depth steps
    Dimacs,
    /// The same in SMT-LIB
    Smt2,
}

pub(super) fn run(arguments: &Arguments, console: &Console) -> Result<Status, Error> {
    let format = arguments.checked_format(console)?;
    let mut input = arguments.source.input();
    let mut options = arguments.limits.options(console);
    arguments.questions.apply(&mut input, &mut options);
    let watchdog = console.watchdog(&options);
    let spec = Spec::load_within(&input, &watchdog)?;
    let model = spec.model.clone();
    if model.behaviour.is_none() {
        return Err(Error::usage("the spec has no behaviour to export"));
    }
    if options.non_zeno || !model.always_possible.is_empty() {
        return Err(Error::usage("--non-zeno and --always-possible cannot be exported"));
    }

    let context = watchdog.context();
    if spec.draws.in_search.is_some() {
        context.note(format!("only the random draws of seed {} are exported", spec.seed));
    }
    let encoded = watchdog.run(&context, move |context| {
        if let Some(outcome) = check::false_assumption(&model, context)? {
            return Ok(Err(outcome));
        }
        model.warnings.iter().for_each(|warning| context.note(warning.clone()));
        if options.period {
            context.note("the period is not exported; `check --period` works it out".to_owned());
        }
        for (name, _) in &model.liveness {
            context.note(format!("the liveness part of {name} is not exported"));
        }
        let system = symbolic::system(&model, &options, context)?;
        context.progress("writing the encoded model".to_owned());
        let names: Vec<_> = model.checks.iter().map(|check| check.name.clone()).collect();
        let mut bytes = Vec::new();
        export::write(&system, &names, format, &mut bytes)
            .map_err(|error| Error::usage(error.to_string()))?;
        Ok(Ok(bytes))
    })?;
    let bytes = match encoded {
        Ok(bytes) => bytes,
        Err(outcome) => {
            return console.reporter.outcome(&check::finish(Ok(outcome), &spec, &context, &watchdog)?);
        }
    };

    match &arguments.output {
        Some(path) => files::write(path, |out| out.write_all(&bytes))?,
        None => console.reporter.stream(|out| out.write_all(&bytes))?,
    }
    let Messages { mut notes, statistics, .. } = context.with_messages(|messages| messages.clone());
    if arguments.depth.is_none() && matches!(arguments.format, Format::Dimacs | Format::Smt2) {
        notes.push(format!("the formula covers {DEFAULT_DEPTH} steps; --depth sets another number"));
    }
    if console.reporter.json {
        let message = format!("{} bytes written", bytes.len());
        let mut object = json::object(&message, watchdog.elapsed(), [("notes", json!(notes))]);
        if arguments.stats {
            object.insert("statistics".to_owned(), json::statistics(&statistics));
        }
        return console.reporter.verbatim(&json::line(&object)).map(|()| 0);
    }
    console.reporter.aside(|page| {
        if arguments.stats {
            text::statistics(page, &statistics);
        }
        notes.iter().for_each(|note| _ = page.add(Tone::Warning, "note: ").line(Tone::Plain, note))
    });
    Ok(0)
}

impl Arguments {
    /// The format, if the other flags and the destination suit it.
    fn checked_format(&self, console: &Console) -> Result<export::Format, Error> {
        match &self.output {
            Some(path) => files::check_destination(path)?,
            None if console.reporter.json => return Err(Error::usage("with --json, export needs --output")),
            None if matches!(self.format, Format::Aiger) && io::stdout().is_terminal() => {
                return Err(Error::usage("AIGER is binary, and standard output is a terminal")
                    .with_help("give --output FILE"));
            }
            None => {}
        }
        let depth = self.depth.unwrap_or(DEFAULT_DEPTH);
        match self.format {
            Format::Dimacs => Ok(export::Format::Dimacs { depth }),
            Format::Smt2 => Ok(export::Format::Smt2 { depth }),
            _ if self.depth.is_some() => {
                Err(Error::usage("--depth is for dimacs and smt2; a circuit has no bound"))
            }
            Format::Aiger => Ok(export::Format::Aiger),
            Format::Btor2 => Ok(export::Format::Btor2),
        }
    }
}
