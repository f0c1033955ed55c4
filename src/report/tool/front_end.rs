//! What SANY and the translator of PlusCal print, as far as editors read it.
//!
//! A message of the parser is put down to the file that was last named, so each is preceded by its own.

use std::path::{self, Path};

use indexmap::IndexMap;

use super::Messages;
use super::places::{Range, is_module, module};
use crate::api::{Error, Place};

fn name(out: &mut Messages, file: &Path) {
    out.line(&format!("Parsing file {}", path::absolute(file).unwrap_or_else(|_| file.to_owned()).display()));
}

/// The parser's output for a spec in these files, the root first, with these warnings.
pub(crate) fn parsed<'f>(files: impl Iterator<Item = &'f str>, warnings: &[String]) -> String {
    let mut out = Messages::default();
    let mut files: IndexMap<String, Vec<String>> = files.map(|file| (file.to_owned(), Vec::new())).collect();
    for warning in warnings {
        match placed(warning) {
            Some((place, text)) => {
                let message = format!("{}\n\n{}", Range::at(&place), in_sanys_words(text));
                files.entry(place.file).or_default().push(message);
            }
            None => files.first_mut().into_iter().for_each(|(_, own)| own.insert(0, warning.clone())),
        }
    }
    files.retain(|file, _| is_module(Path::new(file)) && Path::new(file).is_file());
    files.keys().for_each(|file| name(&mut out, Path::new(file)));
    for (file, own) in files.iter().rev() {
        out.line(&format!("Semantic processing of module {}", module(Path::new(file)).unwrap_or_default()));
        if !own.is_empty() {
            out.line(&format!("*** Warnings: {}\n\n{}", own.len(), own.join("\n\n")));
        }
    }
    out.0
}

/// Takes apart a warning that starts with `file:line:column: `.
fn placed(warning: &str) -> Option<(Place, &str)> {
    warning.match_indices(": ").find_map(|(end, _)| {
        let (rest, column) = warning[..end].rsplit_once(':')?;
        let (file, line) = rest.rsplit_once(':')?;
        let (line, column) = (line.parse().ok()?, column.parse().ok()?);
        Some((
            Place { file: file.to_owned(), line, column, text: String::new(), width: 1 },
            &warning[end + 2..],
        ))
    })
}

/// The extension knows a stale translation by the words that SANY has for it.
fn in_sanys_words(warning: &str) -> &str {
    match warning.split(':').next() {
        Some("the PlusCal translation is stale") => {
            "The PlusCal algorithm has changed since its last translation."
        }
        Some("the PlusCal translation may be stale") => {
            "The TLA+ translation has changed since its last translation."
        }
        _ => warning,
    }
}

/// The same where reading `spec` ends in an error.
pub(crate) fn unparsed(spec: &Path, error: &Error) -> String {
    let mut out = Messages::default();
    name(&mut out, spec);
    let help = error.help.as_deref().unwrap_or_default();
    match error.place.as_deref().filter(|place| Path::new(&place.file).is_file()) {
        Some(place) => {
            if Path::new(&place.file) != spec {
                name(&mut out, Path::new(&place.file));
            }
            out.line(&format!("*** Errors: 1\n\n{}\n\n{}\n{help}", Range::at(place), error.message))
        }
        None => out.line(&format!("*** Errors: 1\n\n{error}\n{help}")),
    };
    out.0
}

/// The translator's output for an error.
pub(crate) fn untranslated(error: &Error) -> String {
    let words = [Some(&error.message), error.help.as_ref()].into_iter().flatten();
    let message = words.map(|text| text.replace('\n', " ")).collect::<Vec<_>>().join("; ");
    let (line, column) = error.place.as_ref().map_or((1, 1), |place| (place.line, place.column));
    let mut out = Messages::default();
    out.line(&format!("Unrecoverable error:\n -- {message}\n    at line {line}, column {column}."));
    out.0
}
