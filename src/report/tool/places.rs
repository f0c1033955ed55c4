//! Places as TLC writes them: a first and a last character, and a module.
//!
//! An editor finds a module by the name of its file, so that name stands for the module, an inner one too.

use std::path::Path;

use crate::api::Place;

/// A stretch of a file. Both ends are a line and a column, from 1, and belong to it.
pub(super) struct Range<'p> {
    file: &'p Path,
    start: (usize, usize),
    end: (usize, usize),
}

impl<'p> Range<'p> {
    /// What `place` marks on its line.
    pub fn at(place: &'p Place) -> Self {
        let end = (place.line, place.column + place.width.saturating_sub(1));
        Range { file: Path::new(&place.file), start: (place.line, place.column), end }
    }

    /// The whole of `source`, which starts at `place` and has been moved left. Of a translation, whose place is
    /// in the PlusCal algorithm, just what the place marks.
    pub fn of(place: &'p Place, source: &str) -> Self {
        let written: String = place.text.chars().skip(place.column.saturating_sub(1)).collect();
        let is_there = source.lines().next().is_some_and(|first| written.starts_with(first.trim()));
        let Some((further, last)) = source.lines().enumerate().last().filter(|_| is_there) else {
            return Range::at(place);
        };
        let moved = place.column.saturating_sub(1 + source.len() - source.trim_start_matches(' ').len());
        Range { end: (place.line + further, moved + last.chars().count()), ..Range::at(place) }
    }

    /// `1 2 3 4`.
    pub fn numbers(&self) -> String {
        format!("{} {} {} {}", self.start.0, self.start.1, self.end.0, self.end.1)
    }

    /// The form that becomes a link in the text of a message, if the file is a module.
    pub fn link(&self) -> Option<String> {
        let ((line, column), (last_line, last_column)) = (self.start, self.end);
        let module = module(self.file).filter(|_| is_module(self.file))?;
        Some(format!("line {line}, column {column} to line {last_line}, column {last_column} in {module}"))
    }
}

/// The form for actions, and for the parser's messages.
impl std::fmt::Display for Range<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let ((line, column), (last_line, last_column)) = (self.start, self.end);
        let module = module(self.file).unwrap_or_default();
        write!(f, "line {line}, col {column} to line {last_line}, col {last_column} of module {module}")
    }
}

pub(super) fn is_module(file: &Path) -> bool {
    file.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("tla"))
}

/// The name of the module in `file`, as one word.
pub(super) fn module(file: &Path) -> Option<String> {
    Some(word(&file.file_stem()?.to_string_lossy()))
}

/// `name` as an editor can read it: without its instances, and in letters and digits.
pub(super) fn word(name: &str) -> String {
    let own = name.rsplit('!').find(|part| !part.is_empty()).unwrap_or(name);
    own.replace(|character: char| !character.is_ascii_alphanumeric(), "_")
}
