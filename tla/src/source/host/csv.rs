//! Tables with a row on each line, as TLC's module `CSV` has them: every field is a string, kept as it is written.

use super::Call;
use super::files::unreadable;
use crate::value::fault::Fault;
use crate::value::{MAX_LISTED, Value};

impl Call<'_> {
    /// The rows of a file as records. Fields past the last column are left out.
    pub(super) fn read_csv(&self, columns: &[Value], delimiter: &str, name: &str) -> Result<Value, Fault> {
        if delimiter.is_empty() {
            return Err(Fault::Undefined("the delimiter of a CSV file cannot be empty".to_owned()));
        }
        let (text, mut records) = (self.host.read_text(name)?, Vec::new());
        for (number, line) in rows(&text) {
            let fields = fields(line, delimiter);
            if fields.len() < columns.len() {
                let (wanted, found) = (columns.len(), fields.len());
                let reason =
                    format!("expected {wanted} fields separated by `{delimiter}`, but found {found}");
                return Err(unreadable(format!("{name}:{number}"), reason));
            } else if records.len() == MAX_LISTED {
                return Err(Fault::Limit(format!("{name} has more than {MAX_LISTED} rows")));
            } else if fields.len() > columns.len() {
                self.host
                    .note(format!("{name} has more fields than CSVRead has columns; the rest are left out"));
            }
            let values = fields.into_iter().map(|field| self.symbols.string(field));
            records.push(Value::map(columns.iter().cloned().zip(values)));
        }
        Ok(Value::tuple(records))
    }

    /// The number of rows in a file, or 0 if there is no such file.
    pub(super) fn count_csv(&self, name: &str) -> Result<Value, Fault> {
        let count = if self.host.find(name).exists() { rows(&self.host.read_text(name)?).count() } else { 0 };
        Ok(Value::Int(count as i64))
    }
}

/// The lines that are not blank, each with its number.
fn rows(text: &str) -> impl Iterator<Item = (usize, &str)> {
    (1..).zip(text.lines()).filter(|(_, line)| !line.trim().is_empty())
}

/// Splits a line at each delimiter, but for those in a field that stands in double quotes.
fn fields<'t>(mut line: &'t str, delimiter: &str) -> Vec<&'t str> {
    let (closing, mut fields) = (format!("\"{delimiter}"), Vec::new());
    loop {
        let end = match line.strip_prefix('"') {
            Some(rest) if let Some(at) = rest.find(&closing) => Some(at + 2),
            Some(rest) if rest.ends_with('"') => None,
            _ => line.find(delimiter),
        };
        fields.push(&line[..end.unwrap_or(line.len())]);
        let Some(end) = end else { return fields };
        line = &line[end + delimiter.len()..];
    }
}
