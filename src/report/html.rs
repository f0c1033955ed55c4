//! A trace as one page that needs no other file.
//!
//! The page's script, style and data are inline. The data is JSON in which no `<` is left, and the
//! script puts it into the page as text only.

use serde_json::{Value as Json, json};
use tlasym_tla::value::Value;

use super::layout::field;
use super::{Page, json, text};
use crate::outcome::Outcome;
use crate::trace::{Trace, TraceState};

/// The page for `trace`, which shows `outcome` of the spec called `title`.
pub(crate) fn page(title: &str, outcome: &Outcome, trace: &Trace) -> String {
    let mut reason = Page::new(false);
    text::blame(&mut reason, outcome);
    let data = json!({
        "title": title,
        "message": outcome.message,
        "reason": reason.into_text(),
        "states": trace.states.iter().map(state).collect::<Vec<_>>(),
        "back": trace.back.as_ref().map(|back| json!({"start": back.start, "state": state(&back.state)})),
    });
    include_str!("html/page.html")
        .replace("/* style */", include_str!("html/page.css"))
        .replace("/* script */", include_str!("html/page.js"))
        .replace("/* data */", &json::line(&data).replace('<', "\\u003c"))
}

fn state(state: &TraceState) -> Json {
    let action = state.action.as_ref();
    json!({
        "action": action.map(|action| &action.name),
        "place": action.and_then(|action| action.place.as_ref()).map(ToString::to_string),
        "source": action.map(|action| &action.source),
        "values": state.shown().iter().map(|(name, value)| json!([name, tree(value)])).collect::<Vec<_>>(),
    })
}

/// A simple value as its text, and any other as its form, its parts, and their keys if it has any.
fn tree(value: &Value) -> Json {
    let trees = |values: &[Value]| values.iter().map(tree).collect::<Vec<_>>();
    match value {
        Value::Set(set) => json!(["set", trees(set)]),
        Value::Map(map) if map.is_sequence() => json!(["sequence", trees(map.values())]),
        Value::Map(map) => match map.keys().iter().map(field).collect::<Option<Vec<_>>>() {
            Some(fields) => json!(["record", trees(map.values()), fields]),
            None => json!([
                "function",
                trees(map.values()),
                map.keys().iter().map(Value::to_string).collect::<Vec<_>>()
            ]),
        },
        _ => json!(value.to_string()),
    }
}
