//! What `TLCGet` reads and `TLCSet` writes: the registers, and what the search says of itself.
//!
//! The evaluators of one check share one [`Registers`], which the search keeps up to date. An
//! evaluator without one refuses these operators, so no engine can give them a value by accident.

use std::collections::BTreeMap;
use std::time::{Instant, SystemTime};

use super::{Fault, State};
use crate::ir::Program;
use crate::source::Span;
use crate::value::Value;

/// The state of one check, as a spec can see it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Registers {
    /// Whether the search is by random walks.
    pub simulates: bool,
    /// The threads of the search.
    pub workers: usize,
    /// The seed of its random choices.
    pub seed: u64,
    /// The most states of a walk.
    pub depth: Option<usize>,
    /// Whether deadlock is checked.
    pub deadlock: bool,
    /// The length of the behaviour that ends in the current state, or 0 if there is no such state.
    pub level: u64,
    /// That behaviour, if the spec asks for it.
    pub path: Vec<State>,
    /// The name and the source of its last action, if the spec asks for them.
    pub action: Option<(String, Span)>,
    /// The figures of `TLCGet("stats")`.
    pub statistics: Statistics,
    /// How often each formula under `_POSSIBLE` was true.
    pub possible: Vec<(String, u64)>,
    /// The value of `TLCGet("spec")`, if the spec asks for it.
    pub spec: Option<Value>,
    /// The value of `CounterExample`, once the search has ended.
    pub counterexample: Option<Value>,
    /// Whether the spec has asked for the search to end.
    pub exit: bool,
    started: Instant,
    stored: BTreeMap<Value, Value>,
}

/// How far a search has come.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Statistics {
    /// The initial states and successors, with repeats.
    pub generated: u64,
    /// The states kept.
    pub distinct: u64,
    /// Those of them that are initial.
    pub initial: u64,
    /// Those of them that wait to be expanded.
    pub queue: u64,
    /// The highest level.
    pub diameter: u64,
    /// The random walks begun.
    pub traces: u64,
}

impl Default for Registers {
    fn default() -> Self {
        Registers {
            simulates: false,
            workers: 1,
            seed: 0,
            depth: None,
            deadlock: false,
            level: 0,
            path: Vec::new(),
            action: None,
            statistics: Statistics::default(),
            possible: Vec::new(),
            spec: None,
            counterexample: None,
            exit: false,
            started: Instant::now(),
            stored: BTreeMap::new(),
        }
    }
}

fn number(count: u64) -> Value {
    Value::Int(count.try_into().unwrap_or(i64::MAX))
}

fn text(key: &Value) -> Option<&'static str> {
    if let Value::Str(text) = key { Some(text.as_str()) } else { None }
}

/// Whether `key` names a register that a spec may write: a natural number, or a string that starts with `s:`.
fn is_register(key: &Value) -> bool {
    matches!(key, Value::Int(0..)) || text(key).is_some_and(|text| text.starts_with("s:"))
}

impl Registers {
    /// The value of a register that was set.
    pub(super) fn stored(&self, key: &Value) -> Option<Value> {
        self.stored.get(key).cloned()
    }

    /// `TLCGet(key)`, under a prime if `primed`.
    pub(super) fn get(&self, key: &Value, primed: bool, program: &Program) -> Result<Value, Fault> {
        let missing = |why: &str| Fault::Undefined(format!("TLCGet({}) {why}", key.brief()));
        if is_register(key) {
            return self.stored(key).ok_or_else(|| missing("comes before any TLCSet of that register"));
        }
        let string = |text: &str| program.symbols.string(text);
        let Statistics { generated, distinct, initial, queue, diameter, traces } = self.statistics;
        let figures = [
            ("generated", generated),
            ("distinct", distinct),
            ("initial", initial),
            ("queue", queue),
            ("diameter", diameter),
            ("traces", traces),
        ];
        let duration = || number(self.started.elapsed().as_secs());
        // TLC gives a value for each worker.
        let all = |named: bool| {
            let chosen = self.stored.iter().filter(move |(key, _)| text(key).is_some() == named);
            chosen.map(|(key, value)| (key.clone(), Value::tuple([value.clone()])))
        };
        Ok(match text(key).unwrap_or_default() {
            "level" => number(self.level + u64::from(primed && self.level > 0)),
            "duration" => duration(),
            "stats" => {
                let figures = figures.into_iter().map(|(name, count)| (name, number(count)));
                let behaviour = program.record([("id", number(traces))]);
                let others = [("duration", duration()), ("worker", number(0)), ("behavior", behaviour)];
                program.record(figures.chain(others))
            }
            "config" => program.record([
                ("mode", string(if self.simulates { "simulate" } else { "bfs" })),
                ("worker", number(self.workers as u64)),
                ("deadlock", Value::Bool(self.deadlock)),
                ("seed", string(&self.seed.to_string())),
                ("depth", self.depth.map_or(Value::Int(-1), |depth| number(depth as u64))),
                ("traces", Value::Int(-1)),
                ("aril", string("0")),
                ("fingerprint", string("0")),
                ("install", string("")),
            ]),
            "revision" => program.record([
                ("tag", string(concat!("tlasym ", env!("CARGO_PKG_VERSION")))),
                ("date", string("")),
                ("count", number(0)),
                ("timestamp", number(0)),
            ]),
            "spec" => self.spec.clone().ok_or_else(|| missing("must be written with that very string"))?,
            "action" => match self.action.as_ref().filter(|_| !primed) {
                Some((name, span)) => program.described(name, *span),
                None => return Err(missing("has a value only in a state, and without a prime")),
            },
            "all" => Value::map(all(false)),
            "all:named" => {
                let counts =
                    program.record(self.possible.iter().map(|(name, seen)| (&name[..], number(*seen))));
                let counts =
                    (!self.possible.is_empty()).then(|| (string("s:_possible"), Value::tuple([counts])));
                Value::map(all(true).chain(counts))
            }
            // A Java property that is not set has its name as its value.
            property if property.starts_with("-D") => self.stored(key).unwrap_or_else(|| key.clone()),
            name => match figures.iter().find(|(figure, _)| *figure == name) {
                Some((_, count)) => number(*count),
                None => return Err(missing("names no register and no figure of the search")),
            },
        })
    }

    /// `TLCSet(key, value)`.
    pub(super) fn set(&mut self, key: Value, value: Value) -> Result<(), Fault> {
        match (text(&key), &value) {
            (Some("exit"), Value::Bool(exit)) => self.exit |= exit,
            (Some("pause"), Value::Bool(false)) => {}
            (Some("pause"), Value::Bool(true)) => {
                return Err(Fault::Unsupported("pausing the search is not supported".to_owned()));
            }
            (Some("exit" | "pause"), _) => return Err(Fault::expected("a Boolean", &value)),
            (name, _) if is_register(&key) || name.is_some_and(|name| name.starts_with("-D")) => {
                self.stored.insert(key, value);
            }
            _ => return Err(Fault::Undefined(format!("TLCSet cannot set {}", key.brief()))),
        }
        Ok(())
    }
}

/// `JavaTime`: the seconds since 1970.
pub(super) fn time() -> Value {
    number(SystemTime::UNIX_EPOCH.elapsed().map_or(0, |time| time.as_secs()))
}

impl Program {
    /// The record with these fields.
    pub fn record<'a>(&self, fields: impl IntoIterator<Item = (&'a str, Value)>) -> Value {
        Value::map(fields.into_iter().map(|(name, value)| (self.symbols.string(name), value)))
    }

    /// A state as a record with a field for each variable.
    pub fn state_record(&self, state: &[Value]) -> Value {
        self.record(self.variables.iter().map(String::as_str).zip(state.iter().cloned()))
    }

    /// TLC's record for a formula or an action: its name, without arguments, and where it stands.
    pub fn described(&self, name: &str, span: Span) -> Value {
        let source = self.sources.text(span).trim_end();
        let last = span.start + source.char_indices().last().map_or(0, |(at, _)| at as u32);
        let [begin, end] = [span, Span { start: last, ..span }].map(|span| self.sources.locate_in_text(span));
        let module = std::path::Path::new(&begin.file).file_stem().unwrap_or_default().to_string_lossy();
        let location = self.record([
            ("beginLine", number(begin.line as u64)),
            ("beginColumn", number(begin.column as u64)),
            ("endLine", number(end.line as u64)),
            ("endColumn", number(end.column as u64)),
            ("module", self.symbols.string(&module)),
        ]);
        let name = name.split('(').next().unwrap_or(name);
        self.record([("name", self.symbols.string(name)), ("location", location)])
    }
}
