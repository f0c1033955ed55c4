//! Text on its way to a terminal. Whatever is added is disarmed, so a spec's strings stay text.

use std::fmt::Write;

/// How a piece of text is coloured.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Tone {
    Plain,
    Strong,
    Faint,
    Good,
    Bad,
    Warning,
    Changed,
}

/// Lines of text, with or without colour.
#[derive(Debug)]
pub(crate) struct Page {
    text: String,
    colour: bool,
}

impl Page {
    pub fn new(colour: bool) -> Self {
        Self { text: String::new(), colour }
    }

    /// Adds to the current line.
    pub fn add(&mut self, tone: Tone, text: impl AsRef<str>) -> &mut Self {
        let code = match tone {
            Tone::Plain => "",
            Tone::Strong => "1",
            Tone::Faint => "2",
            Tone::Good => "1;32",
            Tone::Bad => "1;31",
            Tone::Warning => "1;33",
            Tone::Changed => "36",
        };
        let text = disarmed(text.as_ref());
        if self.colour && !code.is_empty() {
            self.text += &format!("\x1b[{code}m{text}\x1b[0m");
        } else {
            self.text += &text;
        }
        self
    }

    /// Adds to the current line and ends it.
    pub fn line(&mut self, tone: Tone, text: impl AsRef<str>) -> &mut Self {
        self.add(tone, text).end()
    }

    /// Ends the current line.
    pub fn end(&mut self) -> &mut Self {
        self.text.push('\n');
        self
    }

    /// Adds rows in columns. The first row is the heading.
    pub fn table(&mut self, rows: &[Vec<String>]) -> &mut Self {
        let width = |column: usize| {
            rows.iter().filter_map(|row| row.get(column)).map(|cell| cell.chars().count()).max()
        };
        let widths: Vec<_> = (0..).map_while(width).collect();
        for (number, row) in rows.iter().enumerate() {
            self.row(if number == 0 { Tone::Strong } else { Tone::Plain }, row, &widths);
        }
        self
    }

    /// Adds one row of a table whose columns have these widths.
    pub fn row(&mut self, tone: Tone, cells: &[String], widths: &[usize]) -> &mut Self {
        let padded: Vec<_> = cells.iter().zip(widths).map(|(cell, &width)| padded(cell, width)).collect();
        self.line(tone, padded.join("  ").trim_end())
    }

    pub fn into_text(self) -> String {
        self.text
    }
}

/// `text` with spaces after it up to `width`, which may be past what `format!` takes.
fn padded(text: &str, width: usize) -> String {
    text.to_owned() + &" ".repeat(width.saturating_sub(text.chars().count()))
}

/// Whether a terminal would obey the character, or reorder text for it.
pub(super) fn is_active(character: char) -> bool {
    character.is_control() || matches!(character, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// `text` with active characters spelled out. Line breaks stay, and a tab becomes a space.
pub(super) fn disarmed(text: &str) -> String {
    let mut safe = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            '\n' => safe.push('\n'),
            '\t' => safe.push(' '),
            _ if is_active(character) => drop(write!(safe, "{}", character.escape_unicode())),
            _ => safe.push(character),
        }
    }
    safe
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_our_own_escape_codes_reach_the_terminal() {
        let mut page = Page::new(true);
        page.add(Tone::Bad, "a\x1b[2J\u{9b}\u{202e}é");
        assert_eq!(page.into_text(), "\x1b[1;31ma\\u{1b}[2J\\u{9b}\\u{202e}é\x1b[0m");
    }
}
