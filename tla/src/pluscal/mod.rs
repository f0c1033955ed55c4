//! PlusCal, the algorithm language that is written in a comment and translated into TLA+ below it.
//!
//! The [`parser`] gives a [`tree`], in which [`macros`] are expanded, [`labels`] completed and clashes of names
//! removed by [`renaming`]. Each body is cut into [`steps`], and [`module`] writes the definitions. [`placing`] puts
//! them in the text of the file.

mod actions;
mod checks;
mod checksums;
mod comparison;
mod fairness;
mod labels;
mod macros;
mod module;
mod options;
mod outline;
mod parser;
mod placing;
mod regions;
mod renaming;
mod staleness;
mod steps;
mod substitution;
mod tokens;
mod tree;
mod writer;

pub use options::{FairnessOption, MIN_LINE_WIDTH, Options, is_label_root};
pub use placing::Existing;
pub(crate) use placing::{in_memory, is_untranslated, origins, rewrite};
pub(crate) use regions::find_algorithm;
pub(crate) use staleness::stale_translations;

use crate::problem::Result;
use crate::source::Span;

/// The most tokens in an algorithm, and the most that its macros or its calls may become. It bounds the memory
/// of a translation, and is some fifty times the size of the largest algorithms in use.
const MAX_SIZE: usize = 500_000;

/// An algorithm with its translation.
struct Compiled {
    algorithm: tree::Algorithm,
    /// Whether it starts with `--fair`.
    opens_as_fair: bool,
    /// The byte after the algorithm.
    end: usize,
    /// With those of the file.
    options: Options,
    out: writer::Writer,
    /// Each label that was added, with its place.
    added: Vec<String>,
    /// A sentence on each name that was changed.
    renamed: Vec<String>,
}

/// Translates the algorithm after `opening` in `text`.
fn compile(text: &str, opening: Span, options: &Options) -> Result<Compiled> {
    let options = options.with_those_of(text, opening.file)?;
    let opens_as_fair = text[opening.start as usize..].starts_with("--fair");
    let (mut algorithm, end) = parser::parse(text, opening, opens_as_fair)?;
    macros::expand(&mut algorithm)?;
    checks::check(&algorithm)?;
    let added = labels::complete(&mut algorithm, &options)?;
    let renamed = renaming::rename(&mut algorithm);
    let out = module::write(&algorithm, &options, &renamed)?;
    Ok(Compiled { algorithm, opens_as_fair, end, options, out, added, renamed })
}
