//! All that is printed: results and errors as text or JSON, progress, and trace files.

mod coverage;
pub(crate) mod graph;
pub(crate) mod html;
pub(crate) mod induction;
pub(crate) mod itf;
pub(crate) mod json;
mod layout;
mod page;
pub(crate) mod printing;
mod progress;
pub(crate) mod proof;
pub(crate) mod reply;
pub(crate) mod saving;
pub(crate) mod text;
pub(crate) mod tlc;
pub(crate) mod tool;
pub(crate) mod trace;

use std::io::{self, IsTerminal, Write};
use std::path::Path;
use std::time::Duration;

use serde::Serialize;

pub(crate) use page::{Page, Tone};
pub(crate) use progress::Progress;
pub(crate) use tool::Tool;

use crate::api::{Error, ErrorKind, Outcome, Verdict, ViolationKind};
use crate::runtime::files;

/// The process's exit status.
pub(crate) type Status = u8;

/// The status of `unknown`.
pub(crate) const UNKNOWN: Status = 3;

/// The status of our own fault, and of engines that disagree.
pub(crate) const INTERNAL: Status = 70;

/// Prints in the form that the user asked for.
#[derive(Clone, Debug, Default)]
pub(crate) struct Reporter {
    /// Whether standard output takes one JSON object and nothing else.
    pub json: bool,
    /// Is there if standard output takes the messages of TLC's `-tool`.
    pub tool: Option<Tool>,
    /// Whether to show what the check cost.
    pub statistics: bool,
    /// Whether every state of a trace is shown whole.
    pub full_trace: bool,
    /// The line on standard error that says how far the work is.
    pub progress: Progress,
}

impl Reporter {
    /// Prints the result of a check, and gives its exit status.
    pub fn outcome(&self, outcome: &Outcome) -> Result<Status, Error> {
        self.verbatim(&self.render_outcome(outcome))?;
        Ok(status_of(outcome))
    }

    /// The result of a check, as it is printed.
    pub fn render_outcome(&self, outcome: &Outcome) -> String {
        if let Some(tool) = &self.tool {
            return tool.outcome(outcome, &self.progress, self.statistics);
        }
        self.render(|| json::outcome(outcome, self.statistics), |page| text::outcome(page, outcome, self))
    }

    /// A command's result as it is printed: the JSON object, or else the page.
    pub fn render<T: Serialize>(&self, object: impl FnOnce() -> T, fill: impl FnOnce(&mut Page)) -> String {
        if self.json { json::line(&object()) } else { page_for(&io::stdout(), fill) }
    }

    /// Prints a command's result: the JSON object, or else the page.
    pub fn result(
        &self,
        object: impl FnOnce() -> json::Object,
        fill: impl FnOnce(&mut Page),
    ) -> Result<(), Error> {
        self.verbatim(&self.render(object, fill))
    }

    /// Prints what `say` gives, if the output is for an editor. If that fails, so will the result, which says why.
    pub fn tell_editor(&self, say: impl FnOnce(&Tool) -> String) {
        if let Some(text) = self.tool.as_ref().map(say).filter(|text| !text.is_empty()) {
            drop(self.verbatim(&text));
        }
    }

    /// Says how far the work is, if it is time to.
    pub fn show_progress(&self, elapsed: Duration, text: &str) {
        match self.tool {
            Some(_) => self.tell_editor(|tool| tool.progress(&self.progress, elapsed, text)),
            None => self.progress.show(elapsed, text),
        }
    }

    /// Prints a page on standard output.
    pub fn page(&self, fill: impl FnOnce(&mut Page)) -> Result<(), Error> {
        self.verbatim(&if self.tool.is_some() {
            tool::unmarked(&tool::plain(fill))
        } else {
            page_for(&io::stdout(), fill)
        })
    }

    /// Prints `text` on standard output as it is.
    pub fn verbatim(&self, text: &str) -> Result<(), Error> {
        self.stream(|out| out.write_all(text.as_bytes()))
    }

    /// Lets `fill` write to standard output. It is no error if the reader has gone.
    pub fn stream(&self, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Error> {
        self.progress.clear();
        let mut out = io::BufWriter::new(io::stdout().lock());
        match fill(&mut out).and_then(|()| out.flush()) {
            Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
                Err(files::cannot_write(Path::new("standard output"), &error))
            }
            _ => Ok(()),
        }
    }

    /// Prints a page on standard error, where it does not disturb a script.
    pub fn aside(&self, fill: impl FnOnce(&mut Page)) {
        self.progress.clear();
        // There is no other place to say that standard error fails.
        drop(io::stderr().write_all(page_for(&io::stderr(), fill).as_bytes()));
    }

    /// Prints help, the version, or why the arguments were refused. Under `--json` a refusal is an error like any other.
    pub fn usage(&self, refusal: &clap::Error) -> Result<Status, Error> {
        if (self.json || self.tool.is_some()) && refusal.use_stderr() {
            let text = refusal.render().to_string();
            let (message, help) =
                text.trim_start_matches("error: ").split_once("\n\n").unwrap_or((&text, ""));
            return Err(Error::usage(message.trim()).with_help(help.trim()));
        }
        // The reader of the help may have gone.
        drop(refusal.print());
        Ok(if refusal.use_stderr() { status_of_error(ErrorKind::Usage) } else { 0 })
    }

    /// Prints an error, or the `unknown` of a limit, and gives its exit status.
    pub fn error(&self, error: &Error, elapsed: Duration) -> Status {
        if error.kind == ErrorKind::Limit {
            let outcome = Outcome { elapsed, ..Outcome::new(Verdict::Unknown, error.to_string()) };
            return self.outcome(&outcome).unwrap_or_else(|failure| self.error(&failure, elapsed));
        }
        let for_programs = match &self.tool {
            Some(tool) => Some(tool.error(error)),
            None => self.json.then(|| json::line(&json::error(error, elapsed))),
        };
        if for_programs.is_none_or(|text| self.verbatim(&text).is_err()) {
            self.aside(|page| text::error(page, error));
        }
        status_of_error(error.kind)
    }
}

fn page_for(stream: &impl IsTerminal, fill: impl FnOnce(&mut Page)) -> String {
    let mut page = Page::new(wants_colour(stream));
    fill(&mut page);
    page.into_text()
}

/// The exit status of a check.
pub(crate) fn status_of(outcome: &Outcome) -> Status {
    match (outcome.verdict, outcome.violation.as_ref().map(|violation| violation.kind)) {
        (Verdict::Holds | Verdict::Bounded, _) => 0,
        (Verdict::Unknown, _) => UNKNOWN,
        (Verdict::Violated, Some(ViolationKind::Assume)) => 10,
        (Verdict::Violated, Some(ViolationKind::Deadlock)) => 11,
        (Verdict::Violated, Some(ViolationKind::Invariant | ViolationKind::Induction)) => 12,
        (Verdict::Violated, Some(ViolationKind::Property)) => 13,
        (Verdict::Violated, Some(ViolationKind::Assert)) => 14,
        (Verdict::Violated, Some(ViolationKind::Evaluation)) => 75,
        (Verdict::Violated, None) => INTERNAL,
    }
}

fn status_of_error(kind: ErrorKind) -> Status {
    match kind {
        ErrorKind::Usage => 2,
        ErrorKind::Limit => UNKNOWN,
        ErrorKind::Internal => INTERNAL,
        ErrorKind::Output => 74,
        ErrorKind::Spec => 150,
        ErrorKind::Config => 151,
    }
}

/// Follows the conventions of `NO_COLOR` and `CLICOLOR_FORCE`.
fn wants_colour(stream: &impl IsTerminal) -> bool {
    let is_set = |name| std::env::var_os(name).is_some_and(|value| !value.is_empty());
    !is_set("NO_COLOR") && (is_set("CLICOLOR_FORCE") || is_capable_terminal(stream))
}

fn is_capable_terminal(stream: &impl IsTerminal) -> bool {
    stream.is_terminal() && std::env::var_os("TERM").is_none_or(|term| term != "dumb")
}
