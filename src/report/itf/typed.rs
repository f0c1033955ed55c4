//! ITF for readers that want types, such as Apalache and the `itf` crate.
//!
//! Each variable gets the type that all its values in the trace have, and is written in that type's form: a function
//! stays a `#map` when it is empty or its keys are `1..n`. Under `#meta`, all but `varTypes` and `index` are strings.

use std::fmt;

use indexmap::IndexMap;
use serde_json::{Value as Json, json};
use tlasym_tla::value::{Map, Value};

use super::write::plain;
use crate::api::{Trace, TraceState};

/// A type of Apalache's.
enum Type {
    Bool,
    Int,
    Str,
    Set(Box<Type>),
    Seq(Box<Type>),
    Tuple(Vec<Type>),
    Function(Box<[Type; 2]>),
    /// The fields, and whether every record has them all.
    Record(IndexMap<&'static str, Type>, bool),
}

/// `trace` in ITF, and the variables that have no type.
pub(crate) fn write(trace: &Trace, description: &str) -> (Json, Vec<String>) {
    let mut columns: IndexMap<&str, Vec<&Value>> = IndexMap::new();
    for (name, value) in trace.states.iter().flat_map(TraceState::shown) {
        columns.entry(name).or_default().push(value);
    }
    let types: IndexMap<_, _> =
        columns.iter().filter_map(|(&name, values)| Some((name, Type::of(values)?))).collect();
    let variables = |state: &TraceState| {
        Json::from_iter(state.variables.iter().map(|(name, value)| (name, plain(value)))).to_string()
    };
    let state = |(index, state): (usize, &TraceState)| {
        let mut object = json!({"#meta": {"index": index}});
        if let Some(action) = &state.action {
            object["#meta"]["action"] = json!(action.name);
        }
        if state.alias.is_some() {
            object["#meta"]["variables"] = json!(variables(state));
        }
        for (name, value) in state.shown() {
            object[name] = types.get(&name[..]).map_or_else(|| plain(value), |kind| kind.write(value));
        }
        object
    };
    let mut document = json!({
        "#meta": {
            "format": "ITF",
            "tlasym-typed": super::TYPED_VERSION,
            "description": description,
            "varTypes": Json::from_iter(types.iter().map(|(&name, kind)| (name, kind.to_string()))),
        },
        "vars": Vec::from_iter(columns.keys()),
        "states": Json::from_iter(trace.states.iter().enumerate().map(state)),
    });
    if let Some(seed) = trace.seed {
        document["#meta"]["seed"] = json!(seed.to_string());
    }
    if let Some(back) = &trace.back {
        document["loop"] = json!(back.start);
        if trace.states.get(back.start).is_some_and(|start| start.variables != back.state.variables) {
            document["#meta"]["closing"] = json!(variables(&back.state));
        }
    }
    (
        document,
        columns.keys().filter(|name| !types.contains_key(*name)).map(|&name| name.to_owned()).collect(),
    )
}

impl Type {
    /// The type of all `values`, if they have one. Where there is no value to go by, it is `Int`.
    fn of(values: &[&Value]) -> Option<Type> {
        let all = |test: fn(&Value) -> bool| values.iter().all(|value| test(value));
        if all(|value| matches!(value, Value::Int(_))) {
            return Some(Type::Int);
        } else if all(|value| matches!(value, Value::Bool(_))) {
            return Some(Type::Bool);
        } else if all(|value| matches!(value, Value::Str(_) | Value::Model(_))) {
            return Some(Type::Str);
        }
        let sets =
            values.iter().map(|value| if let Value::Set(set) = value { Some(set.iter()) } else { None });
        if let Some(sets) = sets.collect::<Option<Vec<_>>>() {
            return Type::of(&Vec::from_iter(sets.into_iter().flatten()))
                .map(|element| Type::Set(element.into()));
        }
        let maps = values.iter().map(|value| if let Value::Map(map) = value { Some(map) } else { None });
        Type::of_maps(&maps.collect::<Option<Vec<_>>>()?)
    }

    fn of_maps(maps: &[&Map]) -> Option<Type> {
        let entries = || Type::of(&Vec::from_iter(maps.iter().flat_map(|map| map.values())));
        let keys = || Type::of(&Vec::from_iter(maps.iter().flat_map(|map| map.keys())));
        let function = || Some(Type::Function([keys()?, entries()?].into()));
        let is_uniform = maps.windows(2).all(|pair| pair[0].keys() == pair[1].keys());
        if maps.iter().all(|map| map.is_sequence()) {
            let item = |at| Type::of(&Vec::from_iter(maps.iter().map(|map| &map.values()[at])));
            let tuple = || (0..maps.first().filter(|_| is_uniform)?.len()).map(item).collect::<Option<_>>();
            return entries().map(|item| Type::Seq(item.into())).or_else(|| tuple().map(Type::Tuple));
        }
        let record = || {
            let mut fields: IndexMap<_, Vec<_>> = IndexMap::new();
            for (key, value) in maps.iter().flat_map(|map| map.iter()) {
                let Value::Str(name) = key else { return None };
                fields.entry(name.is_field_name().then(|| name.as_str())?).or_default().push(value);
            }
            let fields = fields.into_iter().map(|(name, values)| Some((name, Type::of(&values)?)));
            Some(Type::Record(fields.collect::<Option<_>>()?, is_uniform))
        };
        // A record has a field, so what is sometimes empty is a function on strings.
        if maps.iter().any(|map| map.is_empty()) {
            function().or_else(record)
        } else {
            record().or_else(function)
        }
    }

    fn write(&self, value: &Value) -> Json {
        match (self, value) {
            (Type::Set(element), Value::Set(set)) => {
                json!({"#set": Json::from_iter(set.iter().map(|member| element.write(member)))})
            }
            (Type::Seq(item), Value::Map(map)) => map.values().iter().map(|part| item.write(part)).collect(),
            (Type::Tuple(items), Value::Map(map)) => {
                json!({"#tup": Json::from_iter(items.iter().zip(map.values()).map(|(item, part)| item.write(part)))})
            }
            (Type::Function(sides), Value::Map(map)) => {
                let pairs =
                    map.iter().map(|(key, entry)| json!([sides[0].write(key), sides[1].write(entry)]));
                json!({"#map": Json::from_iter(pairs)})
            }
            (Type::Record(fields, _), Value::Map(map)) => {
                let field = |(key, entry): (&Value, &Value)| {
                    let Value::Str(name) = key else { return None };
                    Some((name.as_str(), fields.get(name.as_str())?.write(entry)))
                };
                map.iter().filter_map(field).collect()
            }
            _ => plain(value),
        }
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Type::Bool => f.write_str("Bool"),
            Type::Int => f.write_str("Int"),
            Type::Str => f.write_str("Str"),
            Type::Set(element) => write!(f, "Set({element})"),
            Type::Seq(item) => write!(f, "Seq({item})"),
            Type::Tuple(items) => {
                write!(f, "<<{}>>", Vec::from_iter(items.iter().map(Type::to_string)).join(", "))
            }
            Type::Function(sides) => write!(f, "({} -> {})", sides[0], sides[1]),
            Type::Record(fields, is_uniform) => {
                let fields =
                    Vec::from_iter(fields.iter().map(|(name, kind)| format!("{name}: {kind}"))).join(", ");
                // Apalache's older type of record lets a field be absent.
                if *is_uniform { write!(f, "{{ {fields} }}") } else { write!(f, "[{fields}]") }
            }
        }
    }
}
