//! From TLC's counterexample to states of a spec.
//!
//! TLC's JSON writes sets and sequences alike, and every key and model value as a string, so a state cannot be read
//! from it alone. It is read as the state that the spec allows next and that would be written so. Where there is
//! none, it takes its kinds from the nearest, and the replay says how the two differ.

use std::ops::ControlFlow;

use serde_json::Value as Json;
use tlasym_tla::eval::{Evaluator, State};
use tlasym_tla::ir::Program;
use tlasym_tla::model::Model;
use tlasym_tla::source::host::json::field_name;
use tlasym_tla::source::host::{binary, json};
use tlasym_tla::value::Value;

use crate::confirm::saved::Saved;
use crate::runtime::Context;

/// A counterexample of TLC's that has yet to be read as states of a spec.
pub(crate) enum Dump {
    Json(Json),
    Binary(Vec<u8>),
}

/// Whether `document` has one of the forms that `-dumpTrace json` has had.
pub(crate) fn is_dump(document: &Json) -> bool {
    document.is_array() || document["counterexample"].is_object() || document["state"].is_array()
}

impl Dump {
    /// The trace in the values of `model`. The error says why it is no trace.
    pub fn states(self, model: &Model, context: &Context) -> Result<Saved, String> {
        let program = &model.program;
        let document = match self {
            Dump::Json(document) => document,
            Dump::Binary(bytes) => {
                let value = binary::read(&bytes, &program.symbols, &program.model_values())?;
                let text = json::write(&value).map_err(|fault| fault.to_string())?;
                serde_json::from_str(&text).map_err(|error| error.to_string())?
            }
        };
        let graph = document.get("counterexample").unwrap_or(&document);
        let written: Vec<&Json> = match graph.as_array() {
            Some(states) => states.iter().collect(),
            None => {
                let mut numbered: Vec<_> = graph["state"].as_array().into_iter().flatten().collect();
                numbered.sort_by_key(|pair| pair[0].as_u64());
                numbered.into_iter().map(|pair| &pair[1]).collect()
            }
        };
        if written.is_empty() || !written.iter().all(|state| state.is_object()) {
            return Err("it has no states, each as an object".to_owned());
        }

        let (mut actions, mut loop_start) = (vec![None; written.len()], None);
        for step in graph["action"].as_array().into_iter().flatten() {
            let position =
                |end: &Json| (end[0].as_u64()? as usize).checked_sub(1).filter(|at| *at < written.len());
            match position(&step[0]).zip(position(&step[2])).ok_or("a step joins none of its states")? {
                (from, to) if to <= from => loop_start = Some(to),
                (_, to) => actions[to] = step[1]["name"].as_str().map(str::to_owned),
            }
        }

        let mut evaluator = Evaluator::new(program, context.stop.clone());
        let mut states: Vec<Result<State, String>> = Vec::new();
        for state in written {
            let before = states.last().and_then(|last| last.as_deref().ok());
            states.push(resolve(state, before, model, &mut evaluator));
        }
        Ok(Saved { states, actions, loop_start, closing: None })
    }
}

/// The state after `before` that `written` stands for.
fn resolve(
    written: &Json,
    before: Option<&[Value]>,
    model: &Model,
    evaluator: &mut Evaluator,
) -> Result<State, String> {
    let field = |name| written.get(name).ok_or_else(|| format!("it has no value for the variable {name}"));
    let wanted = model.program.variables.iter().map(field).collect::<Result<Vec<_>, _>>()?;
    let mut nearest: Option<(usize, State)> = None;
    let mut consider = |state: &[Value]| {
        let differing = state.iter().zip(&wanted).filter(|(value, json)| !is_written_as(value, json)).count();
        if nearest.as_ref().is_none_or(|(fewest, _)| differing < *fewest) {
            nearest = Some((differing, state.to_vec()));
        }
        if differing == 0 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    };
    // The replay meets a failure of these again, and reports it.
    match (model.behaviour, before) {
        (Some(behaviour), None) => drop(evaluator.initial_states(behaviour.init, &mut consider)),
        (Some(behaviour), Some(before)) => {
            drop(evaluator.successors(behaviour.next, before, &mut consider));
            _ = consider(before);
        }
        (None, _) => {}
    }
    let like = |index: usize| nearest.as_ref().map(|(_, state)| &state[index]);
    wanted.iter().enumerate().map(|(index, json)| read_like(json, like(index), &model.program)).collect()
}

fn is_written_as(value: &Value, json: &Json) -> bool {
    match (value, json) {
        (Value::Bool(truth), _) => json.as_bool() == Some(*truth),
        (Value::Int(number), _) => json.as_i64() == Some(*number),
        (Value::Str(text) | Value::Model(text), _) => json.as_str() == Some(text.as_str()),
        (Value::Set(set), Json::Array(items)) => {
            // TLC's order is nearly always ours, so the search for each element starts at its own position.
            let is_listed = |(at, element)| {
                items[at..].iter().chain(&items[..at]).any(|item| is_written_as(element, item))
            };
            set.len() == items.len() && set.iter().enumerate().all(is_listed)
        }
        (Value::Map(map), Json::Array(items)) => {
            let agree = || map.values().iter().zip(items).all(|(item, json)| is_written_as(item, json));
            map.is_sequence() && map.len() == items.len() && agree()
        }
        (Value::Map(map), Json::Object(fields)) => {
            let agrees =
                |(key, entry)| fields.get(&field_name(key)).is_some_and(|json| is_written_as(entry, json));
            map.len() == fields.len() && map.iter().all(agrees)
        }
        _ => false,
    }
}

/// The value that `json` stands for, if its parts are of the same kinds as those of `like`.
fn read_like(json: &Json, like: Option<&Value>, program: &Program) -> Result<Value, String> {
    let symbols = &program.symbols;
    let parts: &[Value] = match like {
        Some(like) if is_written_as(like, json) => return Ok(like.clone()),
        Some(Value::Set(set)) => set,
        Some(Value::Map(map)) => map.values(),
        _ => &[],
    };
    match json {
        Json::Bool(truth) => Ok(Value::Bool(*truth)),
        Json::String(text) if matches!(like, Some(Value::Model(_))) => Ok(symbols.model(text)),
        Json::String(text) => Ok(symbols.string(text)),
        Json::Array(items) => {
            let read = |(at, item)| {
                let like =
                    parts.iter().find(|part| is_written_as(part, item)).or(parts.get(at)).or(parts.last());
                read_like(item, like, program)
            };
            let items = items.iter().enumerate().map(read).collect::<Result<Vec<_>, _>>()?;
            Ok(if matches!(like, Some(Value::Set(_))) { Value::set(items) } else { Value::tuple(items) })
        }
        Json::Object(fields) => {
            let keys = if let Some(Value::Map(map)) = like { map.keys() } else { &[] };
            let read = |(name, field): (&String, &Json)| {
                let at = keys.iter().position(|key| field_name(key) == *name);
                let plain = || name.parse().map_or_else(|_| symbols.string(name), Value::Int);
                let key = at.map_or_else(plain, |at| keys[at].clone());
                Ok((key, read_like(field, parts.get(at.unwrap_or(0)), program)?))
            };
            fields.iter().map(read).collect::<Result<Vec<_>, String>>().map(Value::map)
        }
        Json::Null | Json::Number(_) => {
            json.as_i64().map(Value::Int).ok_or_else(|| format!("{json} is no value that a state can hold"))
        }
    }
}
