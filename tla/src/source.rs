//! The text of the files read, and places in it.

pub mod host;

use std::ops::Range;
use std::sync::Arc;

use self::host::Host;

/// A range of bytes in one of the [`Sources`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Span {
    /// The position of the file in [`Sources`].
    pub file: u32,
    /// The first byte.
    pub start: u32,
    /// One past the last byte.
    pub end: u32,
}

impl Span {
    pub(crate) fn new(file: u32, start: usize, end: usize) -> Self {
        Span { file, start: start as u32, end: end as u32 }
    }
}

/// A [`Span`] as a person reads it. It displays as `file:line:column`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Location {
    /// The file's path as it was given, or the name of a built-in module.
    pub file: String,
    /// From 1.
    pub line: usize,
    /// From 1, in characters.
    pub column: usize,
    /// The whole line.
    pub text: String,
    /// How many characters of the line the span covers.
    pub width: usize,
}

impl std::fmt::Display for Location {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}:{}:{}", self.file, self.line, self.column)
    }
}

/// Where the TLA+ translation in a file comes from in its PlusCal algorithm.
#[derive(Clone, Debug)]
pub(crate) struct Origins {
    /// The lines of the translation.
    pub range: Range<usize>,
    /// Whether they are only in memory, and so do not count when lines are numbered.
    pub is_inserted: bool,
    /// The byte from which each origin holds, in rising order.
    pub pieces: Vec<(usize, Option<Span>)>,
}

impl Origins {
    fn of(&self, span: Span) -> Option<Span> {
        let at = |byte: u32| {
            let count = self.pieces.partition_point(|(start, _)| *start <= byte as usize);
            self.pieces[..count].last().filter(|_| self.range.contains(&(byte as usize)))?.1
        };
        let first = at(span.start)?;
        Some(Span {
            end: at(span.end.saturating_sub(1)).map_or(first.end, |last| last.end.max(first.end)),
            ..first
        })
    }
}

/// Every file of a spec, and the way to those that it reads and writes as it runs.
#[derive(Clone, Debug, Default)]
pub struct Sources {
    files: Vec<(String, String)>,
    /// By file.
    origins: Vec<(u32, Origins)>,
    pub(crate) host: Arc<Host>,
}

impl Sources {
    /// The world outside the spec.
    pub fn host(&self) -> &Host {
        &self.host
    }

    /// Keeps a file and returns the number that its spans carry.
    pub fn add(&mut self, name: String, text: String) -> u32 {
        self.files.push((name, text));
        (self.files.len() - 1) as u32
    }

    /// The name and the text of each file.
    pub fn files(&self) -> impl Iterator<Item = (&str, &str)> {
        self.files.iter().map(|(name, text)| (name.as_str(), text.as_str()))
    }

    /// The whole text of a file.
    pub(crate) fn file(&self, file: u32) -> &str {
        self.files.get(file as usize).map_or("", |(_, text)| text)
    }

    /// The text that `span` covers.
    pub fn text(&self, span: Span) -> &str {
        self.file(span.file).get(span.start as usize..span.end as usize).unwrap_or("")
    }

    /// Records where a file's translation comes from, and gives the file the `text` that has it, if it had none.
    pub(crate) fn set_origins(&mut self, file: u32, origins: Origins, text: Option<String>) {
        if let Some(text) = text {
            self.files[file as usize].1 = text;
        }
        self.origins.push((file, origins));
    }

    fn origins(&self, file: u32) -> Option<&Origins> {
        self.origins.iter().rfind(|(known, _)| *known == file).map(|(_, origins)| origins)
    }

    /// Whether the file has a translation that is only in memory.
    pub(crate) fn has_insertion(&self, file: u32) -> bool {
        self.origins(file).is_some_and(|origins| origins.is_inserted)
    }

    /// Where `span` starts, or if it is in the translation of a PlusCal algorithm, where that has its origin.
    pub fn locate(&self, span: Span) -> Location {
        let origins = self.origins(span.file);
        let span = origins.and_then(|origins| origins.of(span)).unwrap_or(span);
        let inserted =
            origins.filter(|origins| origins.is_inserted && origins.range.end <= span.start as usize);
        let lines =
            inserted.map_or(0, |origins| self.file(span.file)[origins.range.clone()].matches('\n').count());
        let location = self.locate_in_text(span);
        Location { line: location.line - lines, ..location }
    }

    /// Where `span` starts in the text that was parsed, be that a translation.
    pub fn locate_in_text(&self, span: Span) -> Location {
        let Some((name, text)) = self.files.get(span.file as usize) else { return Location::default() };
        let before = text.get(..span.start as usize).unwrap_or(text);
        let line_start = before.rfind('\n').map_or(0, |at| at + 1);
        Location {
            file: name.clone(),
            line: before.matches('\n').count() + 1,
            column: before[line_start..].chars().count() + 1,
            text: text[line_start..].lines().next().unwrap_or("").to_owned(),
            width: self.text(span).lines().next().map_or(0, |line| line.chars().count()),
        }
    }
}
