//! Shows what a spec prints while the search runs: on standard output, or in a file that can be followed.

use std::fs::File;
use std::io::Write;
use std::path::Path;
use std::sync::{Arc, OnceLock};

use super::{Reporter, Tone};
use crate::api::{Error, Outcome};
use crate::runtime::{Printer, files};

/// The place for the output of `Print` and `PrintT`.
pub(crate) struct Printing {
    printer: Option<Printer>,
    /// Whether the result is JSON, which holds the lines in any case.
    is_json: bool,
    /// The first write that failed.
    failure: Arc<OnceLock<Error>>,
}

impl Printing {
    /// Printing to the file at `path`, or else to standard output unless that is kept for JSON.
    pub fn new(reporter: &Reporter, path: Option<&Path>) -> Result<Self, Error> {
        let failure = Arc::new(OnceLock::new());
        let (failed, screen) = (failure.clone(), reporter.clone());
        let printer = match path.map(Path::to_owned) {
            Some(path) => {
                files::check_destination(&path)?;
                let file = File::create(&path).map_err(|error| files::cannot_write(&path, &error))?;
                Some(Printer::new(move |lines| {
                    if let Err(error) = (&file).write_all((lines.join("\n") + "\n").as_bytes()) {
                        failed.get_or_init(|| files::cannot_write(&path, &error));
                    }
                }))
            }
            None if reporter.json => None,
            // If standard output fails, so will the result, which says why.
            None => Some(Printer::new(move |lines| {
                drop(screen.page(|page| lines.iter().for_each(|line| _ = page.line(Tone::Plain, line))));
            })),
        };
        Ok(Self { printer, is_json: reporter.json, failure })
    }

    pub fn printer(&self) -> Option<Printer> {
        self.printer.clone()
    }

    /// Takes out of `outcome` what has been shown already, and notes if some of it was lost.
    pub fn finish(&self, outcome: &mut Outcome) {
        if !self.is_json {
            outcome.printed.clear();
        }
        outcome.notes.extend(self.failure.get().map(|error| format!("printed lines were lost: {error}")));
    }
}
