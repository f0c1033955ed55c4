//! Holds `induct` to what the evaluator finds by going through the states of the invariant.
//!
//! Where those are only a sample, a counterexample among them refutes `holds`, and their lack refutes nothing.

use std::ops::ControlFlow;
use std::process::{Command, Stdio};
use std::sync::Arc;

use tlasym_tla::eval::{EvalError, Evaluator, State};
use tlasym_tla::ir::ExprId;
use tlasym_tla::model::Model;
use tlasym_tla::value::Value;

use super::answer::gist;
use super::judge::{Agreement, Finding, Judge};
use super::trial::{TWIN, Trial};
use crate::support::TLASYM;

/// The exit statuses of a spec that is refused for what it is, not for a fault of the checker.
const REFUSALS: [i32; 2] = [2, 150];

/// The states that `formula` generates, from `from` if it is an action.
fn generated(
    evaluator: &mut Evaluator,
    formula: ExprId,
    from: Option<&State>,
) -> Result<Vec<State>, EvalError> {
    let mut states = Vec::new();
    let mut collect = |state: &[Value]| {
        states.push(state.to_vec());
        ControlFlow::Continue(())
    };
    match from {
        None => evaluator.initial_states(formula, &mut collect)?,
        Some(from) => evaluator.successors(formula, from, &mut collect)?,
    }
    Ok(states)
}

/// The kind of the first violation, and its state.
fn refutation(model: &Model) -> Result<Option<(&'static str, State)>, EvalError> {
    let evaluator = &mut Evaluator::new(&model.program, Arc::default());
    let [candidates, invariant, goal] = [0, 1, 2].map(|at| model.requested[at].expr);
    let behaviour = model.behaviour.unwrap();
    for assumption in &model.assumptions {
        if !evaluator.holds(assumption.expr, &[], &[])? {
            return Ok(Some(("assume", Vec::new())));
        }
    }
    let mut reached = generated(evaluator, behaviour.init, None)?;
    for state in generated(evaluator, candidates, None)? {
        if !evaluator.holds(goal, &state, &[])? {
            return Ok(Some(("induction", state)));
        }
        reached.extend(generated(evaluator, behaviour.next, Some(&state))?);
    }
    for state in reached {
        if !evaluator.holds(invariant, &state, &[])? {
            return Ok(Some(("induction", state)));
        }
    }
    Ok(None)
}

impl Judge {
    pub fn examine_proof(&mut self, trial: &Trial, flags: &str) -> Result<Agreement, Finding> {
        let model = self.load_plain(trial, &["Candidates", "Inv", "Goal"])?;
        let Ok(refuted) = refutation(&model) else { return Ok(Agreement::PassedOver) };
        if flags.contains("--smt") && !self.has_z3 {
            return Ok(Agreement::PassedOver);
        }
        trial.write(self.folder.path(), |name| name.starts_with("Twin"));
        // The library has no call for `induct`.
        let mut command = Command::new(TLASYM);
        command.current_dir(self.folder.path()).stdin(Stdio::null());
        command.args([
            "induct",
            trial.subject(),
            "--json",
            "--timeout",
            &self.timeout.as_secs_f64().to_string(),
        ]);
        let output = self.timed("induct", || command.args(flags.split(' ')).output().unwrap());
        let result: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap_or_default();
        let message = result["message"].as_str().unwrap_or("no result");

        let is_sample = trial.subject() == TWIN;
        let expected = refuted.as_ref().map_or("holds", |(kind, _)| kind);
        let is_refusal = is_sample && output.status.code().is_some_and(|status| REFUSALS.contains(&status));
        let (answer, agrees) = match (result["verdict"].as_str(), result["violation"]["kind"].as_str()) {
            (Some("holds"), _) => ("holds".to_owned(), refuted.is_none()),
            (_, Some(kind)) => {
                (kind.to_owned(), kind == expected || is_sample && refuted.is_none() && kind == "induction")
            }
            (verdict, _) if verdict == Some("unknown") || is_refusal => {
                (format!("declined: {}", gist(message)), true)
            }
            _ => (format!("failed: {}", gist(message)), false),
        };
        let name = if flags.contains("--free") { "induct --free" } else { "induct" };
        if !agrees {
            let state = refuted.iter().flat_map(|(_, state)| model.program.variables.iter().zip(state));
            let state: Vec<_> = state.map(|(name, value)| format!("{name} = {value}")).collect();
            let details = format!("{message}\nexpected {expected} {}", state.join(", "));
            return Err(Finding::new(format!("{name} says {answer}, not {expected}"), details, trial));
        }
        self.note(format!("{name}: {answer}"));
        Ok(if answer.starts_with("declined") { Agreement::Declined } else { Agreement::Full })
    }
}
