//! From a trace to ITF.

use indexmap::IndexSet;
use serde_json::{Map, Value as Json, json};
use tlasym_tla::value::Value;

use crate::trace::{Trace, TraceState};

/// Python's keywords. `itf-py` makes a named tuple of every object, and fails on a field so named.
const KEYWORDS: &str = "False None True and as assert async await break class continue def del elif else except \
    finally for from global if import in is lambda nonlocal not or pass raise return try while with yield";

/// How records are written.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Records {
    /// As objects.
    Objects,
    /// As objects if `itf-py` can read them so, and otherwise as the equal functions on strings.
    Portable,
}

/// `trace` in ITF.
pub(crate) fn write(trace: &Trace, description: &str, records: Records) -> Json {
    let names: IndexSet<_> = trace.states.iter().flat_map(TraceState::shown).map(|(name, _)| name).collect();
    let states: Vec<_> =
        trace.states.iter().enumerate().map(|(index, shown)| state(shown, index, records)).collect();
    let mut written = json!({
        "#meta": {"format": "ITF", "generator": "tlasym", "version": super::VERSION, "description": description},
        "vars": Vec::from_iter(names),
        "states": states,
    });
    if let Some(back) = &trace.back {
        written["loop"] = json!(back.start);
        if trace.states.get(back.start).is_some_and(|start| start.variables != back.state.variables) {
            written["#meta"]["closing"] = state(&back.state, trace.states.len(), records);
        }
    }
    written
}

fn state(state: &TraceState, index: usize, records: Records) -> Json {
    let fields = |values: &[(String, Value)]| -> Map<_, _> {
        values.iter().map(|(name, held)| (name.clone(), value(held, records))).collect()
    };
    let mut meta = json!({"index": index});
    if let Some(action) = &state.action {
        meta["action"] = json!(action.name);
    }
    if state.alias.is_some() {
        meta["variables"] = Json::Object(fields(&state.variables));
    }
    Json::Object([("#meta".to_owned(), meta)].into_iter().chain(fields(state.shown())).collect())
}

fn value(held: &Value, records: Records) -> Json {
    let all = |values: &[Value]| values.iter().map(|part| value(part, records)).collect::<Vec<_>>();
    match held {
        Value::Bool(truth) => json!(truth),
        Value::Int(number) => json!({"#bigint": number.to_string()}),
        Value::Str(text) | Value::Model(text) => json!(text.as_str()),
        Value::Set(set) => json!({"#set": all(set)}),
        Value::Map(map) if map.is_sequence() => Json::Array(all(map.values())),
        Value::Map(map) => match field_names(map, records) {
            Some(names) => {
                Json::Object(names.into_iter().map(str::to_owned).zip(all(map.values())).collect())
            }
            None => json!({"#map": all(map.keys()).into_iter().zip(all(map.values())).collect::<Vec<_>>()}),
        },
        Value::Lazy(_) => match held.clone().listed() {
            Ok(listed @ Value::Set(_)) => value(&listed, records),
            _ => json!({"#unserializable": held.to_string()}),
        },
        Value::Real(_) | Value::Infinity => json!({"#unserializable": held.to_string()}),
    }
}

/// The keys of `map`, if it is to be written as an object.
fn field_names(map: &tlasym_tla::value::Map, records: Records) -> Option<Vec<&str>> {
    let text = |key: &Value| if let Value::Str(text) = key { Some(text.as_str()) } else { None };
    let names: Vec<_> = map.keys().iter().map(text).collect::<Option<_>>()?;
    let fits = match records {
        Records::Objects => names.iter().all(|name| !name.starts_with('#')),
        Records::Portable => {
            // ITF reserves this pair of fields for a variant, whose tag then names a type.
            let variant = names.len() == 2 && names.contains(&"tag") && names.contains(&"value");
            let is_type_name = |(key, tag)| text(key) != Some("tag") || text(tag).is_some_and(is_python_name);
            let is_plain = |part: &Value| !matches!(part, Value::Int(_) | Value::Set(_) | Value::Map(_));
            let readable_variant = || map.iter().all(is_type_name) && map.values().iter().all(is_plain);
            names.iter().all(|name| is_python_name(name)) && (!variant || readable_variant())
        }
    };
    fits.then_some(names)
}

fn is_python_name(name: &str) -> bool {
    name.starts_with(|first: char| first.is_ascii_alphabetic())
        && name.chars().all(|character| character.is_ascii_alphanumeric() || character == '_')
        && !KEYWORDS.split_whitespace().any(|keyword| keyword == name)
}
