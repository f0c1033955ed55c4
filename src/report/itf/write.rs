//! From a trace to ITF. Values are serialised as they are walked, so a large trace is never held as a JSON tree.

use indexmap::IndexSet;
use serde::ser::{Serialize, SerializeMap, Serializer};
use tlasym_tla::value::{Map, Value};

use crate::api::{Trace, TraceState};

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
pub(crate) fn write<'t>(trace: &'t Trace, description: &'t str, records: Records) -> impl Serialize + 't {
    Written(Document { trace, description }, records)
}

/// One value in ITF, with its records as objects.
pub(super) fn plain(value: &Value) -> serde_json::Value {
    serde_json::json!(Written(value, Records::Objects))
}

/// A part of a trace, to be serialised.
struct Written<T>(T, Records);

#[derive(Clone, Copy)]
struct Document<'t> {
    trace: &'t Trace,
    description: &'t str,
}

/// The `#meta` of a document or of a state.
struct Meta<T>(T);

/// A state and its position.
#[derive(Clone, Copy)]
struct Numbered<'t>(usize, &'t TraceState);

impl Serialize for Written<Document<'_>> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let &Written(document @ Document { trace, .. }, records) = self;
        let names: IndexSet<_> =
            trace.states.iter().flat_map(TraceState::shown).map(|(name, _)| name).collect();
        let states =
            trace.states.iter().enumerate().map(|(index, state)| Written(Numbered(index, state), records));
        let mut object = serializer.serialize_map(None)?;
        object.serialize_entry("#meta", &Written(Meta(document), records))?;
        object.serialize_entry("vars", &Vec::from_iter(names))?;
        object.serialize_entry("states", &Vec::from_iter(states))?;
        if let Some(back) = &trace.back {
            object.serialize_entry("loop", &back.start)?;
        }
        object.end()
    }
}

impl Serialize for Written<Meta<Document<'_>>> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let &Written(Meta(Document { trace, description }), records) = self;
        let mut object = serializer.serialize_map(None)?;
        object.serialize_entry("format", "ITF")?;
        object.serialize_entry("generator", "tlasym")?;
        object.serialize_entry("version", &super::VERSION)?;
        object.serialize_entry("description", description)?;
        if let Some(seed) = trace.seed {
            object.serialize_entry("seed", &seed.to_string())?;
        }
        if let Some(back) = &trace.back
            && trace.states.get(back.start).is_some_and(|start| start.variables != back.state.variables)
        {
            object
                .serialize_entry("closing", &Written(Numbered(trace.states.len(), &back.state), records))?;
        }
        object.end()
    }
}

impl Serialize for Written<Numbered<'_>> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let &Written(numbered @ Numbered(_, state), records) = self;
        let mut object = serializer.serialize_map(None)?;
        object.serialize_entry("#meta", &Written(Meta(numbered), records))?;
        for (name, value) in state.shown() {
            object.serialize_entry(name, &Written(value, records))?;
        }
        object.end()
    }
}

impl Serialize for Written<Meta<Numbered<'_>>> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let &Written(Meta(Numbered(index, state)), records) = self;
        let mut object = serializer.serialize_map(None)?;
        object.serialize_entry("index", &index)?;
        if let Some(action) = &state.action {
            object.serialize_entry("action", &action.name)?;
        }
        if state.alias.is_some() {
            object.serialize_entry("variables", &Written(&state.variables[..], records))?;
        }
        object.end()
    }
}

impl Serialize for Written<&[(String, Value)]> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().map(|(name, value)| (name, Written(value, self.1))))
    }
}

impl Serialize for Written<&[Value]> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0.iter().map(|value| Written(value, self.1)))
    }
}

/// A function as its pairs.
impl Serialize for Written<&Map> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer
            .collect_seq(self.0.iter().map(|(key, value)| (Written(key, self.1), Written(value, self.1))))
    }
}

impl Serialize for Written<&Value> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let &Written(value, records) = self;
        match value {
            Value::Bool(truth) => serializer.serialize_bool(*truth),
            Value::Int(number) => serializer.collect_map([("#bigint", number.to_string())]),
            Value::Str(text) | Value::Model(text) => serializer.serialize_str(text.as_str()),
            Value::Set(set) => serializer.collect_map([("#set", Written(&set[..], records))]),
            Value::Map(map) if map.is_sequence() => Written(map.values(), records).serialize(serializer),
            Value::Map(map) => match field_names(map, records) {
                Some(names) => serializer.collect_map(
                    names.into_iter().zip(map.values().iter().map(|part| Written(part, records))),
                ),
                None => serializer.collect_map([("#map", Written(map, records))]),
            },
            Value::Lazy(_) | Value::Real(_) | Value::Infinity => match value.clone().listed() {
                Ok(listed @ Value::Set(_)) => Written(&listed, records).serialize(serializer),
                _ => serializer.collect_map([("#unserializable", value.to_string())]),
            },
        }
    }
}

/// The keys of `map`, if it is to be written as an object.
fn field_names(map: &Map, records: Records) -> Option<Vec<&str>> {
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
