//! A trace as one page that needs no other file.
//!
//! The page's script, style and data are inline. The data is JSON in which no `<` is left, and the
//! script puts it into the page as text only. `channels` and `sequence` find the processes and messages of a trace.

mod channels;
mod sequence;

use serde::{Serialize, Serializer};
use tlasym_tla::value::Value;

use super::layout::field;
use super::{Page, json, text};
use crate::api::{Outcome, Trace, TraceState};

/// The page for `trace`, which shows `outcome` of the spec called `title`.
pub(crate) fn page(title: &str, outcome: &Outcome, trace: &Trace) -> String {
    let mut reason = Page::new(false);
    text::blame(&mut reason, outcome);
    let data = Data {
        title,
        message: &outcome.message,
        reason: reason.into_text(),
        states: trace.states.iter().map(State::of).collect(),
        back: trace.back.as_ref().map(|back| Back { start: back.start, state: State::of(&back.state) }),
        sequence: sequence::diagram(trace),
    };
    let scripts = [include_str!("page.js"), include_str!("sequence.js")];
    assembled(include_str!("page.html"), include_str!("page.css"), &scripts, &data)
}

/// A page from its parts, and from the style and script that all pages share. The data goes in last, so that nothing in it
/// is taken for a placeholder.
pub(super) fn assembled(template: &str, style: &str, scripts: &[&str], data: &impl Serialize) -> String {
    template
        .replace("/* style */", &[include_str!("common.css"), style].join("\n"))
        .replace("/* script */", &[&[include_str!("common.js")], scripts].concat().join("\n"))
        .replace("/* data */", &json::line(data).replace('<', "\\u003c"))
}

/// What the script shows.
#[derive(Serialize)]
struct Data<'t> {
    title: &'t str,
    message: &'t str,
    reason: String,
    states: Vec<State<'t>>,
    back: Option<Back<'t>>,
    sequence: Option<sequence::Diagram>,
}

#[derive(Serialize)]
struct Back<'t> {
    start: usize,
    state: State<'t>,
}

#[derive(Serialize)]
struct State<'t> {
    action: Option<&'t str>,
    place: Option<String>,
    source: Option<&'t str>,
    values: Vec<(&'t str, Tree<'t>)>,
}

impl<'t> State<'t> {
    fn of(state: &'t TraceState) -> Self {
        let action = state.action.as_ref();
        State {
            action: action.map(|action| &*action.name),
            place: action.and_then(|action| action.place.as_ref()).map(ToString::to_string),
            source: action.map(|action| &*action.source),
            values: state.shown().iter().map(|(name, value)| (&**name, Tree(value))).collect(),
        }
    }
}

/// A simple value as its text, and any other as its form, its parts, and their keys if it has any.
struct Tree<'t>(&'t Value);

impl<'t> Serialize for Tree<'t> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let trees = |values: &'t [Value]| values.iter().map(Tree).collect::<Vec<_>>();
        match self.0 {
            Value::Set(set) => ("set", trees(set)).serialize(serializer),
            Value::Map(map) if map.is_sequence() => ("sequence", trees(map.values())).serialize(serializer),
            Value::Map(map) => match map.keys().iter().map(field).collect::<Option<Vec<_>>>() {
                Some(fields) => ("record", trees(map.values()), fields).serialize(serializer),
                None => {
                    let keys: Vec<_> = map.keys().iter().map(Value::to_string).collect();
                    ("function", trees(map.values()), keys).serialize(serializer)
                }
            },
            simple => serializer.collect_str(simple),
        }
    }
}
