//! Changes one setting in VS Code's `settings.json`, which is JSON with comments, and leaves every other byte as it is.

use std::ops::Range;
use std::path::PathBuf;
use std::{fs, io};

use jsonc_parser::ast::Object;
use jsonc_parser::common::Ranged;
use jsonc_parser::tokens::Token;
use jsonc_parser::{CollectOptions, ParseOptions};

use crate::api::{Error, Place};
use crate::runtime::files;

/// The setting.
pub(super) const KEY: &str = "tlaplus.java.home";

const BYTE_ORDER_MARK: &str = "\u{feff}";

pub(super) struct Settings {
    pub path: PathBuf,
    pub exists: bool,
    /// The byte order mark, or nothing, and the text after it.
    mark: &'static str,
    text: String,
}

/// The value of the setting.
pub(super) struct Value {
    pub written: String,
    /// Empty unless it is a string.
    pub string: String,
}

/// Where things are in the text.
struct Outline {
    /// Just after the opening brace.
    start: usize,
    /// Where the first setting starts.
    first: Option<usize>,
    /// The last entry for [`KEY`], which is the one that counts.
    entry: Option<Entry>,
}

struct Entry {
    whole: Range<usize>,
    value: Range<usize>,
    string: String,
    /// The comma after it, or else the one before it.
    comma: Option<usize>,
}

impl Settings {
    /// The file, which need not exist. One that VS Code could not read is refused.
    pub fn read(path: PathBuf) -> Result<Self, Error> {
        let text = match fs::read_to_string(&path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => None,
            text => {
                Some(text.map_err(|error| Error::usage(format!("cannot read {}: {error}", path.display())))?)
            }
        };
        let (exists, text) = (text.is_some(), text.unwrap_or_default());
        let mark = if text.starts_with(BYTE_ORDER_MARK) { BYTE_ORDER_MARK } else { "" };
        let settings = Self { path, exists, mark, text: text[mark.len()..].to_owned() };
        settings.outline()?;
        Ok(settings)
    }

    /// `None` if there is nothing but comments.
    fn outline(&self) -> Result<Option<Outline>, Error> {
        let strict = ParseOptions {
            allow_loose_object_property_names: false,
            allow_missing_commas: false,
            allow_single_quoted_strings: false,
            ..ParseOptions::default()
        };
        let parsed = jsonc_parser::parse_to_ast(
            &self.text,
            &CollectOptions { tokens: true, ..Default::default() },
            &strict,
        )
        .map_err(|error| self.fault(error.range().start, &error.kind().to_string()))?;
        let Some(value) = parsed.value else { return Ok(None) };
        let Object { range, properties } =
            value.as_object().ok_or_else(|| self.fault(value.start(), "expected an object"))?;
        let tokens = parsed.tokens.unwrap_or_default();
        let entry = properties.iter().rfind(|entry| entry.name.as_str() == KEY).map(|entry| {
            let after = tokens.iter().find(|token| token.range.start >= entry.range.end);
            let before = tokens.iter().rfind(|token| token.range.end <= entry.range.start);
            Entry {
                whole: entry.range.start..entry.range.end,
                value: entry.value.start()..entry.value.end(),
                string: entry
                    .value
                    .as_string_lit()
                    .map(|string| string.value.to_string())
                    .unwrap_or_default(),
                comma: after
                    .into_iter()
                    .chain(before)
                    .find(|it| it.token == Token::Comma)
                    .map(|it| it.range.start),
            }
        });
        Ok(Some(Outline {
            start: range.start + 1,
            first: properties.first().map(|first| first.range.start),
            entry,
        }))
    }

    fn fault(&self, at: usize, why: &str) -> Error {
        let before = self.text.get(..at).unwrap_or(&self.text);
        let start = before.rfind('\n').map_or(0, |end| end + 1);
        let place = Place {
            file: self.path.display().to_string(),
            line: before.matches('\n').count() + 1,
            column: before[start..].chars().count() + 1,
            text: self.text[start..].lines().next().unwrap_or_default().to_owned(),
            width: 1,
        };
        let error =
            Error::usage(format!("the settings cannot be read: {why}")).with_help("nothing was changed");
        Error { place: Some(Box::new(place)), ..error }
    }

    fn line_end(&self) -> &'static str {
        if self.text.contains("\r\n") { "\r\n" } else { "\n" }
    }

    pub fn value(&self) -> Result<Option<Value>, Error> {
        let entry = self.outline()?.and_then(|outline| outline.entry);
        Ok(entry.map(|entry| Value { written: self.text[entry.value].to_owned(), string: entry.string }))
    }

    /// Appends an empty object if there is none, and gives what was appended.
    pub fn make_object(&mut self) -> Option<String> {
        matches!(self.outline(), Ok(None)).then(|| {
            let end = self.line_end();
            let appended = format!("{}{{{end}}}{end}", if self.text.is_empty() { "" } else { end });
            self.text += &appended;
            appended
        })
    }

    /// Removes what [`Settings::make_object`] appended, if it is still as it was.
    pub fn take_back(&mut self, appended: Option<&str>) {
        if let Some(rest) = appended.and_then(|appended| self.text.strip_suffix(appended)) {
            self.text.truncate(rest.len());
        }
    }

    /// Gives the setting this value, which is JSON. A new entry comes first, where it needs no change to any other.
    pub fn set(&mut self, written: &str) -> Result<(), Error> {
        match self.outline()?.ok_or_else(|| Error::internal("the settings have no object"))? {
            Outline { entry: Some(entry), .. } => self.text.replace_range(entry.value, written),
            Outline { start, first, .. } => {
                let margin = first.and_then(|first| Some(self.text[..first].rsplit_once('\n')?.1));
                let indent = margin.filter(|margin| margin.trim().is_empty()).unwrap_or("    ");
                let comma = if first.is_some() { "," } else { "" };
                let entry = format!("{}{indent}\"{KEY}\": {written}{comma}", self.line_end());
                self.text.insert_str(start, &entry);
            }
        }
        Ok(())
    }

    /// Removes the setting with its comma, and its line if that has nothing else.
    pub fn remove(&mut self) -> Result<(), Error> {
        let Some(Outline { start, entry: Some(Entry { mut whole, comma, .. }), .. }) = self.outline()? else {
            return Ok(());
        };
        if let Some(comma) = comma {
            self.text.remove(comma);
            whole = if comma < whole.start { whole.start - 1..whole.end - 1 } else { whole };
        }
        let before = self.text[..whole.start].trim_end_matches([' ', '\t']);
        let is_last_on_line =
            self.text[whole.end..].trim_start_matches([' ', '\t']).starts_with(['\r', '\n']);
        // What follows must not join a line that may end in a comment.
        let line = before.strip_suffix('\n').map(|line| line.strip_suffix('\r').unwrap_or(line));
        let start = line.filter(|line| is_last_on_line || line.len() == start).map_or(whole.start, str::len);
        self.text.replace_range(start..whole.end, "");
        Ok(())
    }

    pub fn is_empty(&self) -> bool {
        self.text.is_empty()
    }

    pub fn write(&self) -> Result<(), Error> {
        self.outline()
            .map_err(|error| Error::internal(format!("the change would spoil the settings: {error}")))?;
        files::write(&self.path, |out| write!(out, "{}{}", self.mark, self.text))
    }

    pub fn delete(&self) -> Result<(), Error> {
        fs::remove_file(&self.path).map_err(|error| files::cannot_write(&self.path, &error))
    }
}
