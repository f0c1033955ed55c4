//! From ITF to states of a spec.
//!
//! ITF writes a model value as a string. A text is read as a model value if the `.cfg` has one of
//! that name, unless it names a record's field.
//!
//! Apalache writes a lasso without `loop`. Its variable `__InLoop` turns true on the step that leaves the loop's first
//! state, and the last state repeats that one.

use rustc_hash::FxHashSet;
use serde_json::Value as Json;
use tlasym_tla::eval::State;
use tlasym_tla::ir::Program;
use tlasym_tla::value::{Lazy, Value};

use crate::confirm::saved::Saved;

/// An ITF trace that has yet to be read as states of a spec.
pub(crate) struct Document(Json);

impl Document {
    /// Takes an ITF trace, or the result of `--json` that holds one. The error says why it cannot be read.
    pub fn new(mut document: Json) -> Result<Self, String> {
        let trace = if document.get("verdict").is_some() { document["trace"].take() } else { document };
        let meta = &trace["#meta"];
        let (found, known) = match meta["generator"] == "tlasym" {
            true => (Some(&meta["version"]), Json::from(super::VERSION)),
            false => (meta.get("tlasym-typed"), Json::from(super::TYPED_VERSION)),
        };
        if let Some(found) = found.filter(|found| **found != known) {
            return Err(format!("it has version {found}, and this tlasym reads version {known}"));
        }
        Ok(Self(trace))
    }

    /// The seed of the run that found the trace, if its spec draws at random.
    pub fn seed(&self) -> Option<u64> {
        self.0["#meta"]["seed"].as_str()?.parse().ok()
    }

    /// The trace in the values of `program`. The error says why it is no trace.
    pub fn states(&self, program: &Program) -> Result<Saved, String> {
        let (trace, meta) = (&self.0, &self.0["#meta"]);
        let states =
            trace["states"].as_array().filter(|states| !states.is_empty()).ok_or("it has no states")?;
        let loop_start = match &trace["loop"] {
            Json::Null => None,
            start => {
                let position = start.as_u64().and_then(|start| usize::try_from(start).ok());
                Some(
                    position
                        .filter(|start| *start < states.len())
                        .ok_or("its loop starts at none of its states")?,
                )
            }
        };
        let reader = Reader::new(program);
        let mut saved = Saved {
            states: states.iter().map(|state| reader.state(state)).collect::<Result<_, _>>()?,
            actions: states
                .iter()
                .map(|state| state["#meta"]["action"].as_str().map(str::to_owned))
                .collect(),
            loop_start,
            closing: meta.get("closing").map(|state| reader.state(state)).transpose()?,
        };
        let in_loop = states.iter().position(|state| state["__InLoop"] == true);
        if let (None, Some(in_loop)) =
            (loop_start, in_loop.filter(|_| !program.variables.iter().any(|name| name == "__InLoop")))
        {
            let (last, start) = (states.len() - 1, in_loop.saturating_sub(1));
            let repeated = (start..=in_loop).find(|&at| at < last && saved.states[at] == saved.states[last]);
            saved.states.truncate(last + usize::from(repeated.is_none()));
            saved.loop_start = repeated.or(Some(start));
        }
        Ok(saved)
    }
}

struct Reader<'p> {
    program: &'p Program,
    model_values: FxHashSet<String>,
}

impl<'p> Reader<'p> {
    fn new(program: &'p Program) -> Self {
        let model_values = program.model_values().iter().map(Value::to_string).collect();
        Self { program, model_values }
    }

    /// The outer error is for bad ITF, the inner for a state with other variables than the spec's.
    fn state(&self, state: &Json) -> Result<Result<State, String>, String> {
        let state = state["#meta"].get("variables").unwrap_or(state);
        // The typed form keeps what stands under `#meta` as text.
        let parsed: Option<Json> = state.as_str().and_then(|text| serde_json::from_str(text).ok());
        let fields = parsed.as_ref().unwrap_or(state).as_object().ok_or("a state is no object")?;
        let variables = &self.program.variables;
        if let Some(missing) = variables.iter().find(|name| !fields.contains_key(*name)) {
            return Ok(Err(format!("it has no value for the variable {missing}")));
        }
        // Other tools add the constants, and entries such as `mbt::actionTaken` and `__saved_x`.
        let is_foreign = |name: &str| {
            name.contains(['#', ':'])
                || name.starts_with("__")
                || self.program.defs.iter().any(|def| def.name == name)
        };
        if let Some(extra) = fields.keys().find(|name| !variables.contains(name) && !is_foreign(name)) {
            return Ok(Err(format!("it has a value for {extra}, which is no variable of the spec")));
        }
        variables.iter().map(|name| self.value(&fields[name])).collect::<Result<_, _>>().map(Ok)
    }

    fn value(&self, json: &Json) -> Result<Value, String> {
        let bad = || {
            format!(
                "{} is no ITF value that a state can hold",
                json.to_string().chars().take(80).collect::<String>()
            )
        };
        let all = |list: &Json| {
            list.as_array()
                .ok_or_else(bad)?
                .iter()
                .map(|item| self.value(item))
                .collect::<Result<Vec<_>, _>>()
        };
        let symbols = &self.program.symbols;
        let fields = match json {
            Json::Null => return Err(bad()),
            Json::Bool(truth) => return Ok(Value::Bool(*truth)),
            Json::Number(number) => return number.as_i64().map(Value::Int).ok_or_else(bad),
            Json::String(text) if self.model_values.contains(text.as_str()) => return Ok(symbols.model(text)),
            // This is how Apalache writes a model value of the `.cfg`.
            Json::String(text)
                if let Some(name) = text.strip_prefix("ModelValue_")
                    && self.model_values.contains(name) =>
            {
                return Ok(symbols.model(name));
            }
            Json::String(text) => return Ok(symbols.string(text)),
            Json::Array(_) => return all(json).map(Value::tuple),
            Json::Object(fields) => fields,
        };
        let Some((tag, content)) = fields.iter().find(|(name, _)| name.starts_with('#')) else {
            let entries = fields.iter().map(|(name, field)| Ok((symbols.string(name), self.value(field)?)));
            return entries.collect::<Result<Vec<_>, String>>().map(Value::map);
        };
        match tag.as_str() {
            "#bigint" => {
                content.as_str().and_then(|digits| digits.parse().ok()).map(Value::Int).ok_or_else(bad)
            }
            "#tup" => all(content).map(Value::tuple),
            "#set" => all(content).map(Value::set),
            "#map" => {
                let entry =
                    |pair| <[Value; 2]>::try_from(all(pair)?).map(<(Value, Value)>::from).map_err(|_| bad());
                content
                    .as_array()
                    .ok_or_else(bad)?
                    .iter()
                    .map(entry)
                    .collect::<Result<Vec<_>, _>>()
                    .map(Value::map)
            }
            "#unserializable" => content.as_str().and_then(unserializable).ok_or_else(bad),
            _ => Err(bad()),
        }
    }
}

/// The values that we write as text, and can read again.
fn unserializable(text: &str) -> Option<Value> {
    Some(match text {
        "Infinity" => Value::Infinity,
        "Nat" => Lazy::Nat.into(),
        "Int" => Lazy::Int.into(),
        "Real" => Lazy::Real.into(),
        "STRING" => Lazy::Strings.into(),
        _ => {
            let (numerator, denominator) = text.split_once('/')?;
            let denominator = denominator.parse::<i64>().ok().filter(|denominator| *denominator > 0)?;
            let numerator = numerator.parse::<i64>().ok().filter(|numerator| *numerator > i64::MIN)?;
            Value::rational((numerator, denominator).into())
        }
    })
}
