//! The options of a translation, and the line `PlusCal options (...)` that gives them in a file.

use crate::problem::{Problem, Result, suggest};
use crate::source::Span;

/// The least width of a line that can be asked for.
pub const MIN_LINE_WIDTH: usize = 60;

const NAMES: &str = "wf sf wfNext nof termination label reportLabels labelRoot lineWidth version noDoneDisjunct \
    nocfg unixEOL debug";

/// How to translate.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The fairness beyond what the algorithm says.
    pub fairness: Option<FairnessOption>,
    /// Makes [`FairnessOption::Weak`] the default.
    pub termination: bool,
    /// Adds the labels that are missing. An algorithm with neither processes nor labels always gets them.
    pub label: bool,
    /// What the names of added labels start with, in place of `Lbl_`.
    pub label_root: Option<String>,
    /// The column that lists are wrapped at, in place of 78.
    pub line_width: Option<usize>,
    /// Leaves the stuttering at the end out of `Next`, so that termination is a deadlock.
    pub no_done_disjunct: bool,
    /// Always declares `pc` and defines `Termination`, as the language did before its version 1.5.
    pub is_before_1_5: bool,
}

/// The options about fairness, of which one can be given.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FairnessOption {
    /// `-nof`: no process is fair.
    None,
    /// `-wf`: each process without `fair` is weakly fair.
    Weak,
    /// `-sf`: each process without `fair` is strongly fair.
    Strong,
    /// `-wfNext`: `Next` is weakly fair.
    WeakNext,
}

/// Whether a number after it makes `root` a name.
pub fn is_label_root(root: &str) -> bool {
    root.contains(|letter: char| letter.is_ascii_alphabetic())
        && root.chars().all(|letter| letter.is_ascii_alphanumeric() || letter == '_')
}

/// What stands between the parentheses of the first line of options, or why there is no end to it.
fn find(text: &str, file: u32) -> Option<Result<Span>> {
    let start = text.match_indices("PlusCal").find_map(|(at, word)| {
        let rest = text[at + word.len()..].trim_start_matches([' ', '\t']).strip_prefix("options")?;
        Some(text.len() - rest.trim_start_matches([' ', '\t']).strip_prefix('(')?.len())
    })?;
    let unclosed = || Problem::spec(Span::new(file, start - 1, start), "these PlusCal options have no `)`");
    Some(text[start..].find(')').map(|length| Span::new(file, start, start + length)).ok_or_else(unclosed))
}

impl Options {
    pub(super) fn fairness_in_force(&self) -> Option<FairnessOption> {
        self.fairness.or(self.termination.then_some(FairnessOption::Weak))
    }

    /// These options with those in `text`, which is the file numbered `file`.
    pub(super) fn with_those_of(&self, text: &str, file: u32) -> Result<Options> {
        let mut options = self.clone();
        let Some(span) = find(text, file).transpose()? else { return Ok(options) };
        let mut at = span.start as usize;
        let pieces = text[at..span.end as usize].split([' ', '\t', '\n', ',']).map(|word| {
            at += word.len() + 1;
            (word, Span::new(file, at - word.len() - 1, at - 1))
        });
        let mut words = pieces.filter(|(word, _)| !word.is_empty());
        while let Some((word, span)) = words.next() {
            options.take(word.trim_start_matches('-'), span, || words.next().map(|(value, _)| value))?;
        }
        Ok(options)
    }

    fn take<'a>(&mut self, name: &str, span: Span, value: impl FnOnce() -> Option<&'a str>) -> Result<()> {
        let needs = |what: &str| Problem::spec(span, format!("the PlusCal option `{name}` needs {what}"));
        let mut set_fairness = |fairness| match self.fairness.replace(fairness) {
            Some(other) if other != fairness => Err(Problem::spec(
                span,
                format!("the PlusCal option `{name}` contradicts another about fairness"),
            )
            .help("give one of -wf, -sf, -wfNext and -nof, here or on the command line".to_owned())),
            _ => Ok(()),
        };
        match name {
            "wf" => set_fairness(FairnessOption::Weak)?,
            "sf" => set_fairness(FairnessOption::Strong)?,
            "wfNext" => set_fairness(FairnessOption::WeakNext)?,
            "nof" => set_fairness(FairnessOption::None)?,
            "termination" => self.termination = true,
            "label" | "reportLabels" => self.label = true,
            "noDoneDisjunct" => self.no_done_disjunct = true,
            "labelRoot" => {
                let root = value().filter(|root| is_label_root(root)).ok_or_else(|| needs("a name"))?;
                self.label_root.get_or_insert_with(|| root.to_owned());
            }
            "lineWidth" => {
                let width =
                    value().and_then(|width| width.parse().ok()).filter(|width| *width >= MIN_LINE_WIDTH);
                self.line_width.get_or_insert(
                    width.ok_or_else(|| needs(&format!("a number from {MIN_LINE_WIDTH} up")))?,
                );
            }
            "version" => {
                let numbers = value().and_then(|version| version.split_once('.'));
                let version = numbers
                    .and_then(|(major, minor)| major.parse::<u32>().ok().zip(minor.parse::<u32>().ok()));
                self.is_before_1_5 = version.ok_or_else(|| needs("a number such as 1.5"))? < (1, 5);
            }
            // No `.cfg` is written in any case, and a file keeps its line ends.
            "nocfg" | "unixEOL" | "debug" => {}
            _ => {
                return Err(Problem::spec(span, format!("there is no PlusCal option `{name}`"))
                    .help(suggest(name, NAMES.split(' ')))
                    .help(format!("the options are {}", NAMES.replace(' ', ", "))));
            }
        }
        Ok(())
    }
}
