//! From a trace to TLC's counterexample.

use std::path::Path;

use tlasym_tla::eval::Fault;
use tlasym_tla::source::host::{binary, json};
use tlasym_tla::value::{Symbols, Value};

use crate::api::{Action, Trace};

/// As `-dumpTrace json` writes it.
pub(crate) fn as_json(trace: &Trace) -> Result<Vec<u8>, Fault> {
    json::write(&Builder::default().dump(trace)).map(|text| (text + "\n").into())
}

/// As `-dumpTrace tlc` writes it. `model_values` are those of the `.cfg`, in order.
pub(crate) fn as_binary(trace: &Trace, model_values: &[Value]) -> Result<Vec<u8>, Fault> {
    binary::write(&Builder::default().dump(trace), model_values, true)
}

/// As `-dumpTrace tla` writes it: a module that defines `CounterExample`, with a constant for each model value.
pub(crate) fn as_module(trace: &Trace, name: &str, model_values: &[Value]) -> Vec<u8> {
    let constants: String = model_values.iter().map(|value| format!("CONSTANT {value}\n")).collect();
    let value = Builder::default().counterexample(trace);
    let imports = "LOCAL INSTANCE Integers\nLOCAL INSTANCE TLC";
    format!("---- MODULE {name} ----\n{imports}\n{constants}\nCounterExample ==\n  {value}\n====\n").into()
}

/// Its symbols are apart from the spec's. No two are ever compared, as numbers tell the states apart.
#[derive(Default)]
struct Builder(Symbols);

impl Builder {
    fn record<'a>(&self, fields: impl IntoIterator<Item = (&'a str, Value)>) -> Value {
        Value::map(fields.into_iter().map(|(name, value)| (self.0.string(name), value)))
    }

    fn dump(&self, trace: &Trace) -> Value {
        let counterexample = self.counterexample(trace);
        let names = trace.states.iter().flat_map(|state| state.shown()).map(|(name, _)| self.0.string(name));
        self.record([("counterexample", counterexample), ("vars", Value::set(names))])
    }

    fn counterexample(&self, trace: &Trace) -> Value {
        let numbered = (1..).zip(&trace.states).map(|(number, state)| {
            let variables = state.shown().iter().map(|(name, value)| (&name[..], value.clone()));
            Value::tuple([Value::Int(number), self.record(variables)])
        });
        let states: Vec<_> = numbered.collect();
        let onward = trace.states.iter().enumerate().skip(1);
        let steps = onward.chain(trace.back.iter().map(|back| (back.start, &back.state)));
        let steps = states.iter().zip(steps).map(|(from, (to, state))| {
            let action = self.action(state.action.as_ref().unwrap_or(&Action::stuttering()));
            Value::tuple([from.clone(), action, states[to].clone()])
        });
        self.record([("action", Value::set(steps)), ("state", Value::set(states.iter().cloned()))])
    }

    fn action(&self, Action { name, place, source }: &Action) -> Value {
        let (file, line, column) = place.as_ref().map_or(("", 0, 0), |at| (&at.file[..], at.line, at.column));
        let further_lines = source.lines().count().saturating_sub(1);
        let last_width = source.lines().last().map_or(0, |last| last.chars().count());
        // The source has been moved left, its first line too.
        let moved = column.saturating_sub(1 + source.len() - source.trim_start_matches(' ').len());
        let number = |number: usize| Value::Int(number as i64);
        let location = self.record([
            ("beginLine", number(line)),
            ("beginColumn", number(column)),
            ("endLine", number(line + further_lines)),
            ("endColumn", number(moved + last_width)),
            ("module", self.0.string(&Path::new(file).file_stem().unwrap_or_default().to_string_lossy())),
        ]);
        self.record([("name", self.0.string(name.split('(').next().unwrap_or(name))), ("location", location)])
    }
}
