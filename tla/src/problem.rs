//! What is wrong with the input, before its place is turned into a line and a column.

use crate::source::Span;

/// The result of a step of loading.
pub(crate) type Result<T> = std::result::Result<T, Problem>;

/// Which input is at fault.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LoadErrorKind {
    /// A module.
    Spec,
    /// The `.cfg`.
    Config,
    /// The command line.
    Usage,
    /// None: loading was stopped.
    Interrupted,
}

/// A reason to stop loading.
#[derive(Clone, Debug)]
pub(crate) struct Problem {
    pub kind: LoadErrorKind,
    pub message: String,
    pub span: Option<Span>,
    pub help: Option<String>,
}

impl Problem {
    /// A problem that has no place in a file.
    pub fn new(kind: LoadErrorKind, message: impl Into<String>) -> Self {
        Problem { kind, message: message.into(), span: None, help: None }
    }

    /// A fault in a module.
    pub fn spec(span: Span, message: impl Into<String>) -> Self {
        Problem { span: Some(span), ..Problem::new(LoadErrorKind::Spec, message) }
    }

    /// A fault in what the `.cfg` asks.
    pub fn config(span: Span, message: impl Into<String>) -> Self {
        Problem { span: Some(span), ..Problem::new(LoadErrorKind::Config, message) }
    }

    /// The caller asked to stop.
    pub fn interrupted() -> Self {
        Problem::new(LoadErrorKind::Interrupted, "stopped while reading the spec")
    }

    /// Adds advice, unless there is some already.
    pub fn help(mut self, help: impl Into<Option<String>>) -> Self {
        self.help = self.help.or(help.into());
        self
    }

    /// Attributes the fault to another input.
    pub fn blame(mut self, kind: LoadErrorKind) -> Self {
        if self.kind != LoadErrorKind::Interrupted {
            self.kind = kind;
        }
        self
    }
}

/// The length from which a word gets no advice, because comparing takes quadratic time.
const LONG_WORD: usize = 200;

/// Advice that names the candidate nearest to a misspelt word, if one is near.
pub(crate) fn suggest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<String> {
    let lower = word.to_lowercase();
    // One edit for every three letters, and three at most.
    let allowed = (word.len() / 3).min(3);
    let scored = candidates
        .into_iter()
        .filter(|candidate| {
            *candidate != word && candidate.len().abs_diff(word.len()) <= allowed && word.len() < LONG_WORD
        })
        .map(|candidate| (strsim::osa_distance(&lower, &candidate.to_lowercase()), candidate));
    let (distance, nearest) = scored.min()?;
    (distance <= allowed).then(|| format!("did you mean `{nearest}`?"))
}

/// `1 argument`, `2 arguments`.
pub(crate) fn arguments(count: usize) -> String {
    match count {
        0 => "no arguments".to_owned(),
        1 => "1 argument".to_owned(),
        _ => format!("{count} arguments"),
    }
}
