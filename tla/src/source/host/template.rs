//! The part of Java's `String.format` that applies to text: `%s`, `%2$s`, a width, `%n` and `%%`.

use crate::value::fault::Fault;

/// The widest padding. It keeps a slip in a template from filling the memory.
const MAX_WIDTH: usize = 10_000;

/// The values for one or more templates. A plain `%s` takes the next that no such has taken.
pub(super) struct Filler {
    values: Vec<String>,
    taken: usize,
}

impl Filler {
    pub fn new(values: impl Iterator<Item = String>) -> Self {
        Filler { values: values.collect(), taken: 0 }
    }

    pub fn fill(&mut self, template: &str) -> Result<String, Fault> {
        let (mut text, mut rest) = (String::new(), template);
        while let Some((before, after)) = rest.split_once('%') {
            let end =
                after.find(|character| !matches!(character, '0'..='9' | '$' | '-')).unwrap_or(after.len());
            let (options, mut tail) = (&after[..end], after[end..].chars());
            let filled = match tail.next() {
                Some('%') if options.is_empty() => Some("%".to_owned()),
                Some('n') if options.is_empty() => Some("\n".to_owned()),
                Some('s') => self.value(options),
                _ => None,
            };
            let Some(filled) = filled else {
                let (count, flag) = (self.values.len(), &after[..after.len() - tail.as_str().len()]);
                return Err(Fault::Undefined(format!(
                    "`%{flag}` in the template {template:?} is not `%s` or `%1$s` for one of the {count} values"
                )));
            };
            text.extend([before, &filled]);
            rest = tail.as_str();
        }
        Ok(text + rest)
    }

    fn value(&mut self, options: &str) -> Option<String> {
        let (position, width) = match options.split_once('$') {
            Some((position, width)) => (position.parse::<usize>().ok()?, width),
            None => {
                self.taken += 1;
                (self.taken, options)
            }
        };
        let value = self.values.get(position.checked_sub(1)?)?;
        let signed = if width.is_empty() { 0 } else { width.parse::<isize>().ok()? };
        let width = Some(signed.unsigned_abs()).filter(|width| *width <= MAX_WIDTH)?;
        Some(if signed < 0 { format!("{value:<width$}") } else { format!("{value:>width$}") })
    }
}
