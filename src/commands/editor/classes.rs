//! The command lines of SANY and of the translator of PlusCal.
//!
//! A fault in the spec is printed as editors read it. An `Err` is a command line that only Java's tool can take.

use std::ffi::OsString;
use std::path::Path;

use clap::{Args, Command, FromArgMatches};
use tlasym_tla::load;

use super::java::FAILED;
use crate::api::Error;
use crate::commands::arguments::with_extension;
use crate::commands::{self, habits, translate};
use crate::report::tool::front_end;
use crate::report::{Reporter, Status};

/// `options` are those for Java, which say where modules are.
pub(super) fn parse(
    options: &[OsString],
    arguments: &[OsString],
    reporter: &Reporter,
) -> Result<Status, Error> {
    let spec = match arguments {
        [spec] if !spec.to_string_lossy().starts_with('-') => with_extension(Path::new(spec), "tla"),
        _ => return Err(Error::usage("in SANY's place, tlasym takes one module and no flag")),
    };
    let (text, status) =
        match load::parse_with_warnings(&spec, &habits::libraries(options)).map_err(Error::of_load) {
            Ok(warnings) => (front_end::parsed([&*spec.to_string_lossy()].into_iter(), &warnings), 0),
            Err(error) => (front_end::unparsed(&spec, &error), FAILED),
        };
    Ok(reporter.verbatim(&text).map_or(FAILED, |()| status))
}

/// The extension calls it for every module, so one without an algorithm is no fault.
pub(super) fn translate(arguments: &[OsString], reporter: &Reporter) -> Result<Status, Error> {
    let grammar = translate::Arguments::augment_args(Command::new("pcal.trans").no_binary_name(true));
    let arguments = grammar
        .try_get_matches_from(translate::with_two_dashes(arguments.to_vec()))
        .and_then(|found| translate::Arguments::from_arg_matches(&found))
        .map_err(|refusal| commands::usage_error(&refusal))?;
    let Err(error) = arguments.apply() else { return Ok(0) };
    // The status tells of the failure even if this cannot.
    drop(reporter.verbatim(&front_end::untranslated(&error)));
    Ok(FAILED)
}
