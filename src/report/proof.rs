//! The result of `prove`: the lemmas, as text, JSON or a module, and what is left to do.

use serde_json::{Value, json};

use super::{Reporter, Tone, json, text, trace};
use crate::api::{Outcome, Verdict};
use crate::check::prove::{Definition, Findings, Instance, Task};
use crate::report::itf::{self, Records};

/// With more instances proved, the rest are counted.
const MAX_SIZES: usize = 8;

/// The outcome of `prove`, as it is printed.
pub(crate) fn render(reporter: &Reporter, outcome: &Outcome, findings: &Findings) -> String {
    let object = || {
        let mut object = json::outcome(outcome, reporter.statistics);
        object.fields.insert("instance".to_owned(), json!(findings.instance.as_ref().map(constants)));
        object.fields.insert("proof".to_owned(), as_json(findings));
        object
    };
    reporter.render(object, |page| {
        if !findings.definitions.is_empty() {
            for line in definitions(findings, outcome.verdict == Verdict::Holds) {
                page.line(Tone::Plain, line);
            }
            page.end();
        }
        if let Some((instance, failure)) = &findings.counterexample {
            page.add(Tone::Bad, "Left to rule out: ")
                .line(Tone::Strong, format!("{}, with {instance}", failure.summary));
            if let Some(explanation) = &failure.explanation {
                text::explanation(page, explanation);
            }
            trace::write(page, &failure.trace, reporter.full_trace);
        }
        for instance in findings.sizes.iter().take(MAX_SIZES) {
            page.add(Tone::Good, "proved for ").line(Tone::Plain, instance.to_string());
        }
        if findings.sizes.len() > MAX_SIZES {
            page.line(
                Tone::Plain,
                format!("and for {} more; --json lists them", findings.sizes.len() - MAX_SIZES),
            );
        }
        text::outcome(page, outcome, reporter);
    })
}

/// The module called `name` that extends the spec by the lemmas.
pub(crate) fn module(name: &str, task: &Task, findings: &Findings, is_proof: bool) -> String {
    let spec = &task.input.spec;
    let config = task.input.config.clone().unwrap_or_else(|| spec.with_extension("cfg"));
    let mut command = format!("tlasym induct {name}.tla --invariant {}", findings.conjunction);
    if let Some(file) = config.file_name().filter(|_| config.exists()) {
        command += &format!(" --config {}", file.display());
    }
    let constants = task.input.constants.iter().map(|(name, value)| format!(" --const '{name}={value}'"));
    command.extend(constants.chain(task.free.iter().map(|name| format!(" --free {name}"))));
    command.extend(task.assumed.iter().map(|name| format!(" --assume {name}")));
    let standing = if is_proof { "An inductive invariant" } else { "Lemmas that are not yet a proof" };
    let lines = [
        format!("---- MODULE {name} ----"),
        format!("\\* {standing}, found by tlasym prove. Check it with"),
        format!("\\*   {}", command.replace(['\n', '\r'], " ")),
        format!("EXTENDS {}\n", spec.file_stem().unwrap_or_default().display()),
    ];
    [&lines[..], &definitions(findings, is_proof), &["====\n".to_owned()]].concat().join("\n")
}

/// The definitions and their conjunction with the goals, as lines of TLA+.
fn definitions(findings: &Findings, is_proof: bool) -> Vec<String> {
    let mut lines = Vec::new();
    for Definition { name, conjuncts, is_proved } in &findings.definitions {
        if !is_proof {
            lines.push(format!("\\* {}", if *is_proved { "proved" } else { "not proved" }));
        }
        match &conjuncts[..] {
            [only] => lines.push(format!("{name} == {only}")),
            _ => {
                lines.push(format!("{name} =="));
                lines.extend(conjuncts.iter().map(|conjunct| format!("  /\\ {conjunct}")));
            }
        }
    }
    let is_name = |goal: &str| goal.chars().all(|letter| letter.is_alphanumeric() || "_!".contains(letter));
    let goals =
        findings.goals.iter().map(|goal| if is_name(goal) { goal.clone() } else { format!("({goal})") });
    let names: Vec<_> = findings.definitions.iter().map(|each| each.name.clone()).chain(goals).collect();
    lines.push(format!("{} == {}", findings.conjunction, names.join(" /\\ ")));
    lines
}

fn constants(instance: &Instance) -> Value {
    instance.constants.iter().map(|(name, value)| (name.clone(), json!(value))).collect()
}

fn as_json(findings: &Findings) -> Value {
    let definition = |each: &Definition| json!({"name": each.name, "formula": each.conjuncts.join(" /\\ "), "proved": each.is_proved});
    let counterexample = findings.counterexample.as_ref().map(|(instance, failure)| {
        json!({
            "instance": constants(instance),
            "action": failure.action,
            "message": failure.summary,
            "explanation": failure.explanation.as_ref().map(json::explanation),
            "trace": itf::write(&failure.trace, &failure.summary, Records::Objects),
        })
    });
    json!({
        "invariants": findings.goals,
        "types": findings.definitions.first().map(definition),
        "lemmas": findings.definitions.iter().skip(1).map(definition).collect::<Vec<_>>(),
        "sizes": findings.sizes.iter().map(constants).collect::<Vec<_>>(),
        "counterexample": counterexample,
    })
}
