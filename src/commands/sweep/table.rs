//! A sweep's results on standard output, a row as each instance ends.

use std::time::Duration;

use clap::ValueEnum;
use serde_json::json;

use super::store::{Constants, Record};
use crate::api::Error;
use crate::commands::child::Summary;
use crate::report::{Page, Reporter, Tone, json};

/// The widths of [`Summary::HEADINGS`], fixed because the first rows are shown before the last are known.
const WIDTHS: [usize; 8] = [8, 26, 15, 5, 5, 8, 7, 9];

#[derive(Clone, Copy, Default, ValueEnum)]
pub(super) enum Format {
    /// Aligned columns
    #[default]
    Table,
    /// Comma-separated values
    Csv,
    /// One JSON object an instance, as in the results file
    Jsonl,
}

pub(super) struct Table<'r> {
    format: Format,
    widths: Vec<usize>,
    reporter: &'r Reporter,
}

impl<'r> Table<'r> {
    /// Prints the heading.
    pub fn start(format: Format, instances: &[Constants], reporter: &'r Reporter) -> Result<Self, Error> {
        let names: Vec<_> = instances.iter().take(1).flatten().map(|(name, _)| name).collect();
        let width = |(at, name): (usize, &&String)| {
            instances.iter().map(|instance| instance[at].1.chars().count()).fold(name.len(), usize::max)
        };
        let table =
            Self { format, widths: names.iter().enumerate().map(width).chain(WIDTHS).collect(), reporter };
        let headings = names.into_iter().cloned().chain(Summary::HEADINGS.map(str::to_owned));
        table.row(Tone::Strong, &headings.collect::<Vec<_>>()).map(|()| table)
    }

    pub fn add(&self, record: &Record) -> Result<(), Error> {
        if let Format::Jsonl = self.format {
            return self.reporter.verbatim(&json::line(record));
        }
        let cells = record.constants.iter().map(|(_, value)| value.clone()).chain(record.summary.cells());
        self.row(Tone::Plain, &cells.collect::<Vec<_>>())
    }

    /// Prints the one object of `--json`; or says on standard error why instances are undecided, and `message`.
    pub fn finish(&self, records: &[Record], message: &str, elapsed: Duration) -> Result<(), Error> {
        if self.reporter.json {
            return self.reporter.verbatim(&json::line(&json::object(
                message,
                elapsed,
                [("instances", json!(records))],
            )));
        }
        if let Format::Jsonl = self.format {
            return Ok(());
        }
        self.reporter.aside(|page| {
            for record in
                records.iter().filter(|record| matches!(record.summary.verdict.as_str(), "unknown" | "error"))
            {
                let settings: Vec<_> =
                    record.constants.iter().map(|(name, value)| format!("{name}={value}")).collect();
                page.line(Tone::Plain, format!("{}: {}", settings.join(" "), record.summary.message));
            }
            page.line(Tone::Faint, message);
        });
        Ok(())
    }

    fn row(&self, tone: Tone, cells: &[String]) -> Result<(), Error> {
        match self.format {
            _ if self.reporter.json => Ok(()),
            Format::Jsonl => Ok(()),
            Format::Table => self.reporter.page(|page| _ = page.row(tone, cells, &self.widths)),
            Format::Csv => {
                let mut page = Page::new(false);
                page.line(
                    Tone::Plain,
                    cells.iter().map(|cell| csv_field(cell)).collect::<Vec<_>>().join(","),
                );
                self.reporter.verbatim(&page.into_text())
            }
        }
    }
}

/// A field as RFC 4180 has it. One that a spreadsheet would run as a formula gets an apostrophe first.
fn csv_field(text: &str) -> String {
    let is_formula = text.starts_with(['=', '+', '-', '@', '\t', '\r']) && text.parse::<f64>().is_err();
    let text = if is_formula { format!("'{text}") } else { text.to_owned() };
    if text.contains([',', '"', '\n', '\r']) { format!("\"{}\"", text.replace('"', "\"\"")) } else { text }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_field_stays_one_field_of_text() {
        assert_eq!(
            ["-3", "{1, 2}", r#""=1+1""#, "=1+1"].map(csv_field),
            ["-3", r#""{1, 2}""#, r#""""=1+1""""#, "'=1+1"]
        );
    }
}
