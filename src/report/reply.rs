//! What `eval` answers to one expression or command, as text or as one JSON object.

use std::time::Duration;

use serde_json::json;
use tlasym_tla::value::Value;

use super::itf::{self, Records};
use super::layout::wrapped;
use super::{Page, Reporter, Tone, json, text, trace};
use crate::api::{Explanation, Trace, TraceState};

/// An answer. Most have only one of these parts.
#[derive(Default)]
pub(crate) struct Reply {
    /// The number of the current state, from 1, or 0 if there is none.
    pub number: usize,
    pub printed: Vec<String>,
    pub value: Option<Value>,
    pub explanation: Option<Explanation>,
    /// The state that was moved to.
    pub state: Option<TraceState>,
    /// The states that can come next, each with the number by which it is chosen.
    pub steps: Option<Vec<(usize, TraceState)>>,
    /// The state before those. With it, only what changes is shown.
    pub before: Option<TraceState>,
    pub trace: Option<Trace>,
    pub notes: Vec<String>,
}

impl Reply {
    pub fn render(&self, reporter: &Reporter, elapsed: Duration) -> String {
        reporter.render(|| self.object(elapsed), |page| self.write(page))
    }

    fn object(&self, elapsed: Duration) -> json::Object {
        let state = |number: usize, state: &TraceState| {
            let variables: json::Object =
                state.variables().map(|(name, value)| (name.to_owned(), json!(value))).collect();
            json!({"number": number, "action": state.action.as_ref().map(|it| &it.name), "variables": variables})
        };
        let steps = self
            .steps
            .as_ref()
            .map(|steps| Vec::from_iter(steps.iter().map(|(number, it)| state(*number, it))));
        let fields = [
            ("value", json!(self.value.as_ref().map(Value::to_string))),
            ("state", json!(self.state.as_ref().map(|it| state(self.number, it)))),
            ("steps", json!(steps)),
            ("trace", json!(self.trace.as_ref().map(|trace| itf::write(trace, "", Records::Objects)))),
            ("explanation", json!(self.explanation.as_ref().map(json::explanation))),
            ("printed", json!(self.printed)),
            ("notes", json!(self.notes)),
        ];
        json::object("", elapsed, fields)
    }

    fn write(&self, page: &mut Page) {
        self.printed.iter().for_each(|line| _ = page.line(Tone::Plain, line));
        self.value.iter().for_each(|value| _ = page.line(Tone::Plain, wrapped(value, 0)));
        self.explanation.iter().for_each(|reason| text::explanation(page, reason));
        for (number, step) in self.steps.iter().flatten() {
            trace::step(page, &number.to_string(), self.before.as_ref(), step);
        }
        if let Some(state) = &self.state {
            trace::step(page, &format!("State {}", self.number), self.before.as_ref(), state);
        }
        self.trace.iter().for_each(|steps| trace::write(page, steps, false));
        self.notes.iter().for_each(|note| _ = page.add(Tone::Warning, "note: ").line(Tone::Plain, note));
    }
}
