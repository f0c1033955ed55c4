//! The reachable states in a file: as a list, as a graph in DOT, or as a page to explore.
//!
//! `search` finds them by a plain breadth-first search of its own, so the file is the same whichever engine decided.
//! `text` writes the list and DOT, and `page` the page.

mod page;
mod search;
mod text;

use std::io::{self, Write};
use std::path::{Path, PathBuf};

pub(crate) use search::{Graph, Reach};

use crate::api::Error;

/// The forms in which states are written.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Form {
    List,
    Dot,
    Page,
}

/// A file that states are to be written to.
#[derive(Clone)]
pub(crate) struct GraphFile {
    pub path: PathBuf,
    pub form: Form,
}

impl GraphFile {
    /// The file of `--dump`: DOT if its name says so, and otherwise a list.
    pub fn dump(path: &Path) -> Self {
        let is_dot = path.extension().is_some_and(|extension| extension == "dot");
        Self { path: path.to_owned(), form: if is_dot { Form::Dot } else { Form::List } }
    }

    /// The file of `--graph`, of the kind that its name says.
    pub fn picture(path: &Path) -> Result<Self, Error> {
        let form = match path.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
            Some("dot" | "gv") => Form::Dot,
            Some("html" | "htm") => Form::Page,
            _ => {
                let message = format!("the name {} does not say what kind of graph to write", path.display());
                return Err(Error::usage(message).with_help("end it in .dot or .html"));
            }
        };
        Ok(Self { path: path.to_owned(), form })
    }

    /// The most states of a picture, unless the user says otherwise. More is slow to draw, and harder to read.
    pub fn usual_limit(&self) -> usize {
        if self.form == Form::Page { 2_000 } else { 20_000 }
    }

    /// Writes `graph`. A page has the `verdict` of its check.
    pub fn write(&self, graph: &Graph, verdict: &str, out: &mut dyn Write) -> io::Result<()> {
        match self.form {
            Form::List => text::list(graph, out),
            Form::Dot => text::dot(graph, out),
            Form::Page => out.write_all(page::page(graph, verdict).as_bytes()),
        }
    }
}
