//! Translates the PlusCal algorithm of a file into TLA+. It gives the file's new bytes, and writes nothing.

use std::path::Path;

use super::{LoadError, LoadErrorKind, with_program};
use crate::modules::text;
use crate::pluscal;
pub use crate::pluscal::{Existing, FairnessOption, MIN_LINE_WIDTH, Options, is_label_root};
use crate::problem::Problem;
use crate::source::Location;
use crate::source::host::text::{decode, spliced};

/// A file with its algorithm translated.
#[derive(Debug)]
#[non_exhaustive]
pub struct Translated {
    /// The whole file. Outside the translation it has the bytes that it had.
    pub bytes: Vec<u8>,
    /// What the translation takes the place of.
    pub existing: Existing,
    /// The line `BEGIN TRANSLATION`, or without one the start of the algorithm.
    pub location: Location,
    /// Each label that was added, with its place.
    pub added_labels: Vec<String>,
    /// A sentence on each name that was changed because something else has it.
    pub renamed: Vec<String>,
}

/// Translates the first algorithm of the file at `path`. `None` means that it has no algorithm.
#[allow(clippy::result_large_err, reason = "returned once a run")]
pub fn translate(path: &Path, options: &Options) -> Result<Option<Translated>, LoadError> {
    let translated = with_program(|program| {
        let sources = &mut program.sources;
        let old = text::read_bytes(path, LoadErrorKind::Spec)?;
        let file = sources.add(path.display().to_string(), decode(&old).text);
        let text = sources.file(file);
        let Some(opening) = pluscal::find_algorithm(text, file, 0) else { return Ok(None) };
        let rewrite = pluscal::rewrite(text, opening, options)?;
        let bytes = spliced(&old, text, rewrite.range, &rewrite.text).ok_or_else(|| {
            Problem::spec(
                rewrite.place,
                "the translation cannot be written with this file's encoding and line ends",
            )
            .help("save the file as UTF-8, with one kind of line end".to_owned())
        })?;
        let (existing, location) = (rewrite.existing, sources.locate(rewrite.place));
        Ok(Some(Translated {
            bytes,
            existing,
            location,
            added_labels: rewrite.added,
            renamed: rewrite.renamed,
        }))
    });
    translated.map(|(translated, _)| translated)
}
