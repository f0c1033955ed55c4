//! The kinds of file that a trace is saved as.

use std::path::{Path, PathBuf};

use tlasym_tla::eval::Fault;
use tlasym_tla::value::Value;

use super::itf::{self, Records};
use super::{html, json, tlc};
use crate::api::{Error, ErrorKind, Outcome};

#[derive(Clone, Copy)]
enum Format {
    Itf,
    TypedItf,
    Html,
    TlcJson,
    TlcBinary,
    TlcModule,
}

/// The last three have the names that `-dumpTrace` gives them.
const NAMES: [(&str, Format); 6] = [
    ("itf", Format::Itf),
    ("typed-itf", Format::TypedItf),
    ("html", Format::Html),
    ("json", Format::TlcJson),
    ("tlc", Format::TlcBinary),
    ("tla", Format::TlcModule),
];

/// A file that a trace is to be written to.
#[derive(Clone)]
pub(crate) struct TraceFile {
    pub path: PathBuf,
    format: Format,
}

impl TraceFile {
    /// The file of the kind that its name says.
    pub fn at(path: &Path) -> Result<Self, Error> {
        match path.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
            Some("json" | "itf") => Self::named("itf", path),
            Some("html" | "htm") => Self::named("html", path),
            _ => Err(Error::usage(format!(
                "the name {} does not say what kind of trace to write",
                path.display()
            ))
            .with_help("end it in .itf.json or .html")),
        }
    }

    /// The file of the kind with this name.
    pub fn named(format: &str, path: &Path) -> Result<Self, Error> {
        match NAMES.iter().find(|(name, _)| name.eq_ignore_ascii_case(format)) {
            Some(&(_, format)) => Ok(Self { path: path.to_owned(), format }),
            None => Err(Error::usage(format!("a trace cannot be written as `{format}`"))
                .with_help(format!("the formats are {}", NAMES.map(|(name, _)| name).join(", ")))),
        }
    }

    /// The bytes for the trace of `outcome`, a result for the spec called `title`. What they lack joins its notes.
    pub fn render(
        &self,
        title: &str,
        outcome: &mut Outcome,
        model_values: &[Value],
    ) -> Result<Vec<u8>, Error> {
        let Some(trace) = &outcome.trace else { return Ok(Vec::new()) };
        let path = self.path.display();
        let unfit = |fault: Fault| Error::new(ErrorKind::Output, format!("cannot write {path}: {fault}"));
        Ok(match self.format {
            Format::Itf => json::line(&itf::write(trace, &outcome.message, Records::Portable)).into(),
            Format::TypedItf => {
                let (document, untyped) = itf::write_typed(trace, &outcome.message);
                let note = |name| format!("the values of {name} have no one type, so {path} gives it none");
                outcome.notes.extend(untyped.into_iter().map(note));
                json::line(&document).into()
            }
            Format::Html => html::page(title, outcome, trace).into(),
            Format::TlcJson => tlc::as_json(trace).map_err(unfit)?,
            Format::TlcBinary => tlc::as_binary(trace, model_values).map_err(unfit)?,
            Format::TlcModule => tlc::as_module(
                trace,
                &self.path.file_stem().unwrap_or_default().to_string_lossy(),
                model_values,
            ),
        })
    }
}
