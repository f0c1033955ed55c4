//! Runs tlasym on a case and reads its JSON.

use std::path::Path;
use std::process::Command;
use std::time::Duration;

use serde_json::Value;

use crate::{Answer, Case, Error, process};

/// How long past its own `--timeout` tlasym may take before it is killed.
const GRACE: Duration = Duration::from_secs(10);

/// Runs `program` on the case. `engine` applies if the case leaves it open; `flags` come after the case's.
///
/// # Errors
/// When the program cannot be started.
pub fn run_tlasym(
    program: &Path,
    case: &Case,
    engine: &str,
    flags: &[String],
    limit: Duration,
) -> Result<Answer, Error> {
    let mut command = Command::new(program);
    command
        .arg(&case.command)
        .arg(&case.module)
        .arg("--config")
        .arg(&case.config)
        .args(&case.flags)
        .args(flags);
    command.args(["--json", "--timeout", &limit.as_secs_f64().to_string()]);
    if case.takes_any_engine() {
        command.args(["--engine", engine]);
    }
    let (output, costs) = process::measure(&mut command, limit + GRACE, false)?;
    let Ok(result) = serde_json::from_str::<Value>(&output) else {
        return Ok(Answer {
            verdict: "error".to_owned(),
            message: "it printed no result".to_owned(),
            ..costs
        });
    };
    let text = |value: &Value| value.as_str().map(str::to_owned);
    let verdict = match (text(&result["violation"]["kind"]), text(&result["violation"]["name"])) {
        (Some(kind), Some(name)) => format!("{kind}:{name}"),
        (kind, _) => kind.or(text(&result["verdict"])).unwrap_or_default(),
    };
    let decider = text(&result["engine"]);
    let named = engine != "auto" || !case.takes_any_engine();
    let shortest = decider
        .as_deref()
        .is_some_and(|decider| decider == "explicit" || (named && ["bdd", "bmc"].contains(&decider)));
    let trace =
        result["trace"]["states"].as_array().filter(|_| shortest && result["trace"]["loop"].is_null());
    let same_space = result["ignored_reductions"].as_array().is_none_or(Vec::is_empty);
    Ok(Answer {
        verdict,
        states: text(&result["states"]).filter(|_| same_space),
        depth: result["depth"].as_u64().filter(|_| same_space),
        trace: trace.map(|states| states.len() as u64),
        engine: decider,
        message: text(&result["message"]).unwrap_or_default(),
        memory_mb: result["memory_mb"].as_u64().max(costs.memory_mb),
        ..costs
    })
}
