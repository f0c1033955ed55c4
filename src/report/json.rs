//! The one object that `--json` prints. Every field is always there, `null` where it does not apply.

use std::time::Duration;

use serde::ser::{Serialize, SerializeMap, Serializer};
use serde_json::{Value, json};

use super::page::is_active;
use crate::api::{Error, Explanation, LoopExplanation, Outcome, Place, Quoted};
use crate::report::itf::{self, Records};
use crate::runtime::memory::{self, MEGABYTE};

/// The version of the object. Fields may be added without changing it.
pub(crate) const FORMAT: u64 = 1;

/// A JSON object, its fields in the order added.
pub(crate) type Object = serde_json::Map<String, Value>;

/// The object of a command that has no verdict, to which `fields` are added.
pub(crate) fn object<const N: usize>(message: &str, elapsed: Duration, fields: [(&str, Value); N]) -> Object {
    let common = [
        ("format", json!(FORMAT)),
        ("verdict", Value::Null),
        ("engine", Value::Null),
        ("violation", Value::Null),
        ("states", Value::Null),
        ("depth", Value::Null),
        ("trace", Value::Null),
        ("message", json!(message)),
        ("seconds", json!(elapsed.as_micros() as f64 / 1e6)),
        ("memory_mb", json!(memory::peak().map(|bytes| bytes.div_ceil(MEGABYTE)))),
        ("period", Value::Null),
        ("place", Value::Null),
        ("help", Value::Null),
        ("explanation", Value::Null),
        ("liveness", Value::Null),
        ("omission", Value::Null),
        ("further", json!([])),
        ("notes", json!([])),
        ("never_enabled", json!([])),
        ("coverage", Value::Null),
        ("ignored_reductions", json!([])),
        ("strengthening", Value::Null),
        ("printed", json!([])),
        ("statistics", Value::Null),
    ];
    common.into_iter().chain(fields).map(|(name, value)| (name.to_owned(), value)).collect()
}

/// The object of a check. Its trace can be large, and is serialised straight from its values.
pub(crate) struct Checked<'o> {
    pub fields: Object,
    outcome: &'o Outcome,
}

impl Serialize for Checked<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut object = serializer.serialize_map(None)?;
        for (name, value) in &self.fields {
            match self.outcome.trace.as_ref().filter(|_| name == "trace") {
                Some(trace) => object
                    .serialize_entry(name, &itf::write(trace, &self.outcome.message, Records::Objects))?,
                None => object.serialize_entry(name, value)?,
            }
        }
        object.end()
    }
}

pub(crate) fn outcome(outcome: &Outcome, with_statistics: bool) -> Checked<'_> {
    let violation = outcome.violation.as_ref();
    let fields = [
        ("verdict", json!(outcome.verdict.to_string())),
        ("engine", json!(outcome.engine.map(|engine| engine.to_string()))),
        (
            "violation",
            json!(violation.map(|found| json!({"kind": found.kind.to_string(), "name": found.name}))),
        ),
        ("states", json!(outcome.states.as_ref().map(ToString::to_string))),
        ("depth", json!(outcome.depth)),
        ("period", json!(outcome.period)),
        ("place", json!(violation.and_then(|found| found.place.as_ref()).map(place))),
        ("explanation", json!(violation.and_then(|found| found.explanation.as_ref()).map(explanation))),
        ("liveness", json!(violation.and_then(|found| found.liveness.as_deref()).map(liveness))),
        ("further", outcome.further.iter().map(|further| json!(self::outcome(further, false))).collect()),
        ("notes", json!(outcome.notes)),
        ("never_enabled", json!(outcome.never_enabled)),
        ("coverage", json!(outcome.coverage.as_ref().map(super::coverage::json))),
        ("ignored_reductions", json!(outcome.ignored_reductions)),
        ("strengthening", json!(outcome.strengthening)),
        ("printed", json!(outcome.printed)),
        ("statistics", json!(with_statistics.then(|| statistics(&outcome.statistics)))),
    ];
    Checked { fields: object(&outcome.message, outcome.elapsed, fields), outcome }
}

pub(crate) fn statistics(figures: &[(String, String)]) -> Value {
    figures.iter().map(|(name, value)| (name.clone(), json!(value))).collect()
}

pub(crate) fn error(error: &Error, elapsed: Duration) -> Object {
    let fields = [
        ("verdict", json!("error")),
        ("place", json!(error.place.as_deref().map(place))),
        ("help", json!(error.help)),
        (
            "omission",
            json!(error.omission().map(|it| json!({"action": it.action, "variables": it.variables}))),
        ),
    ];
    object(&error.to_string(), elapsed, fields)
}

pub(crate) fn explanation(reason: &Explanation) -> Value {
    json!({
        "definitions": reason.definitions,
        "bindings": reason.bindings,
        "formula": reason.source,
        "value": reason.truth,
        "facts": reason.facts,
    })
}

fn liveness(reason: &LoopExplanation) -> Value {
    let about = |formula: &Quoted, mut fields: Value| {
        fields["formula"] = json!(formula.text);
        fields["bindings"] = json!(formula.bindings);
        fields["place"] = json!(formula.place.as_ref().map(place));
        fields
    };
    let findings = reason.findings.iter().map(|it| {
        about(&it.formula, json!({"value": it.truth, "state": it.state, "extent": it.extent, "text": it.words, "facts": it.facts}))
    });
    let fairness = reason.fairness.iter().flatten().map(|it| {
        about(
            &it.formula,
            json!({"reason": it.reason, "state": it.state, "text": it.words, "obstacle": it.obstacle}),
        )
    });
    json!({
        "part": about(&reason.part, json!({})),
        "findings": Vec::from_iter(findings),
        "fairness": reason.fairness.is_some().then(|| Vec::from_iter(fairness)),
        "untaken": reason.untaken,
    })
}

pub(crate) fn place(place: &Place) -> Value {
    json!({"file": place.file, "line": place.line, "column": place.column})
}

/// `object` on one line, with no character that a terminal would obey.
pub(crate) fn line(object: &impl Serialize) -> String {
    let text = serde_json::to_string(object).unwrap_or_default();
    let mut safe = String::with_capacity(text.len() + 1);
    for character in text.chars() {
        if is_active(character) {
            safe += &format!("\\u{:04x}", u32::from(character));
        } else {
            safe.push(character);
        }
    }
    safe + "\n"
}
