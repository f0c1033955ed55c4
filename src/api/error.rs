//! Why there is no outcome, and where in the user's files the cause lies.

use std::fmt;

use tlasym_tla::eval::Omission;
use tlasym_tla::load::{LoadError, LoadErrorKind};
use tlasym_tla::source::Location;

/// Bad input, a limit, or our own fault. It displays as `file:line:column: message`.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{}{message}", place.as_ref().map(|place| format!("{place}: ")).unwrap_or_default())]
#[non_exhaustive]
pub struct Error {
    /// Whose fault it is.
    pub kind: ErrorKind,
    /// What is wrong.
    pub message: String,
    /// Where, if one place is to blame.
    pub place: Option<Box<Place>>,
    /// What may mend it.
    pub help: Option<String>,
}

/// The kinds of [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The options, or a file that they name.
    Usage,
    /// The spec.
    Spec,
    /// The `.cfg`.
    Config,
    /// A file could not be written.
    Output,
    /// A limit or an interrupt ended the work. A check gives the verdict `unknown` in its place.
    Limit,
    /// Our own fault.
    Internal,
}

/// A place in a file. It displays as `file:line:column`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Place {
    /// The path as it was given, or the name of a built-in module.
    pub file: String,
    /// From 1.
    pub line: usize,
    /// From 1, in characters.
    pub column: usize,
    /// The whole line.
    pub text: String,
    /// How many characters of the line are meant.
    pub width: usize,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self { kind, message: message.into(), place: None, help: None }
    }

    pub(crate) fn usage(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Usage, message)
    }

    pub(crate) fn internal(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Internal, message)
    }

    pub(crate) fn with_help(self, help: impl Into<String>) -> Self {
        Self { help: Some(help.into()), ..self }
    }

    /// The step that leaves out a variable, if that is what is wrong.
    pub(crate) fn omission(&self) -> Option<Omission> {
        Omission::of(&self.message).filter(|_| self.kind == ErrorKind::Spec)
    }

    /// The fault of an expression in the spec.
    pub(crate) fn of_expression(message: String, location: Location) -> Self {
        let mut error =
            Self { place: Place::of(location).map(Box::new), ..Self::new(ErrorKind::Spec, message) };
        error.help = error.omission().map(|Omission { variables, .. }| match &variables[..] {
            [only] => format!(r"add `/\ UNCHANGED {only}` here, or give {only}' a value"),
            _ => format!(r"add `/\ UNCHANGED <<{}>>` here, or give each a next value", variables.join(", ")),
        });
        error
    }

    pub(crate) fn of_load(error: LoadError) -> Self {
        let kind = match error.kind {
            LoadErrorKind::Spec => ErrorKind::Spec,
            LoadErrorKind::Config => ErrorKind::Config,
            LoadErrorKind::Usage => ErrorKind::Usage,
            LoadErrorKind::Interrupted => ErrorKind::Limit,
        };
        let place = error.location.and_then(Place::of).map(Box::new);
        Self { kind, message: error.message, place, help: error.help }
    }
}

impl Place {
    /// `None` for the location of something that stands in no file.
    pub(crate) fn of(location: Location) -> Option<Self> {
        let Location { file, line, column, text, width } = location;
        (line > 0).then_some(Self { file, line, column, text, width })
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}", self.file, self.line, self.column)
    }
}
