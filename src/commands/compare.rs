//! `tlasym compare`: the explicit engine and a symbolic one on the same model, side by side.
//!
//! The two share no logic but the folding of constants, so their agreement is evidence. Where the
//! symbolic engine counts the full space and the explicit one a reduced space, the explicit engine
//! runs once more without the reduction, and those counts are compared.

use std::ffi::OsString;

use clap::{ArgMatches, Args};
use serde_json::json;

use super::Console;
use super::arguments::{EngineFlags, Limits, Questions, Request, Source};
use super::child::{self, Summary, given_flags};
use crate::api::{Engine, Error, Relation};
use crate::check::Spec;
use crate::report::{self, Status, Tone, json};

const EXAMPLES: &str = "\
The symbolic engine is bdd unless --engine names another. The limits are for each run.
The exit status is that of the verdict, or 70 if the engines disagree.

Example:
  tlasym compare Spec.tla --timeout 60";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Arguments {
    #[command(flatten)]
    request: Request,
}

/// One engine's result under a label.
struct Run {
    label: String,
    summary: Summary,
}

pub(super) fn run(arguments: &Arguments, given: &ArgMatches, console: &Console) -> Result<Status, Error> {
    let (input, options) = arguments.request.read(console);
    let engine = match options.engine {
        Engine::Explicit | Engine::Simulate => {
            return Err(Error::usage("--engine must name the symbolic engine to compare with"));
        }
        _ if options.any_trace => {
            return Err(Error::usage(
                "compare holds bmc to a shortest trace, and has no use for --any-trace",
            ));
        }
        Engine::Auto if options.depth.is_some() || options.smt.is_some() || options.encoding.is_some() => {
            Engine::Bmc
        }
        Engine::Auto => Engine::Bdd,
        engine => engine,
    };
    crate::check::chosen_engine(&crate::Options { engine, ..options.clone() })?;
    Spec::load_within(&input, &console.watchdog(&options))?;

    let common = [
        given_flags::<Source>(given, &[]),
        given_flags::<Questions>(given, &[]),
        given_flags::<Limits>(given, &[]),
    ]
    .concat();
    let start = |label: String, flags: Vec<OsString>| {
        let words = [common.clone(), flags, vec!["--".into(), input.spec.clone().into()]].concat();
        child::check(&words, &label, console).map(|summary| Run { label, summary })
    };
    // A second opinion is worth most if it does not come from the evaluator too.
    let relation = if options.relation == Relation::Auto { Relation::Encoded } else { options.relation };
    let chosen = [format!("--engine={engine}").into(), format!("--relation={relation}").into()];
    let flags = [given_flags::<EngineFlags>(given, &["engine", "relation"]), chosen.to_vec()].concat();
    let mut runs = vec![start("explicit".to_owned(), vec!["--engine=explicit".into()])?];
    let symbolic = start(engine.to_string(), flags)?;
    let ignored = &symbolic.summary.ignored_reductions;
    if !ignored.is_empty() && symbolic.summary.states.is_some() {
        let dropped = ignored.iter().map(|reduction| format!("--no-{}", reduction.to_lowercase()).into());
        runs.push(start(
            format!("explicit without {}", ignored.join(", ")),
            dropped.chain(["--engine=explicit".into()]).collect(),
        )?);
    }
    let last = runs.len() - 1;
    let conflict = runs
        .iter()
        .enumerate()
        .find_map(|(index, run)| disagreement(&run.summary, &symbolic.summary, index == last, options.depth));
    runs.push(symbolic);
    conclude(&runs, conflict, console)
}

/// What the two results cannot both be right about. Counts are compared only if they are of one space.
fn disagreement(
    explicit: &Summary,
    symbolic: &Summary,
    same_space: bool,
    bound: Option<usize>,
) -> Option<&'static str> {
    fn differ<T: PartialEq>(left: &Option<T>, right: &Option<T>) -> bool {
        left.is_some() && right.is_some() && left != right
    }
    // Only a safety violation has a shortest trace that every engine must find.
    let is_safety = |summary: &Summary| {
        !summary.lasso && summary.violation.as_ref().is_some_and(|found| found.kind != "property")
    };
    let shortest = matches!(symbolic.engine.as_deref(), Some("bdd" | "bmc"));
    match (explicit.verdict.as_str(), symbolic.verdict.as_str()) {
        ("holds", "violated") | ("violated", "holds") => Some("the verdict"),
        ("violated", "bounded")
            if is_safety(explicit) && explicit.trace_length.map(|states| states - 1) <= bound =>
        {
            Some("the verdict")
        }
        ("holds", "holds") if same_space && differ(&explicit.states, &symbolic.states) => {
            Some("the number of states")
        }
        ("holds", "holds") if same_space && differ(&explicit.depth, &symbolic.depth) => Some("the depth"),
        ("violated", "violated")
            if shortest
                && is_safety(explicit)
                && explicit.violation == symbolic.violation
                && explicit.trace_length != symbolic.trace_length =>
        {
            Some("the length of the shortest trace")
        }
        _ => None,
    }
}

fn conclude(runs: &[Run], conflict: Option<&str>, console: &Console) -> Result<Status, Error> {
    let with = |verdict: &str| runs.iter().find(|run| run.summary.verdict == verdict);
    let open: Vec<_> =
        runs.iter().filter(|run| run.summary.verdict == "unknown").map(|run| run.label.as_str()).collect();
    let failure = |verdict: &str, exit_status, message| Summary {
        verdict: verdict.to_owned(),
        exit_status,
        message,
        ..Summary::default()
    };
    let overall = match (conflict, with("error")) {
        (Some(point), _) => failure("error", report::INTERNAL, format!("the engines disagree on {point}")),
        (None, Some(run)) => run.summary.clone(),
        (None, None) if !open.is_empty() => failure(
            "unknown",
            report::UNKNOWN,
            format!("no comparison: {} gave no answer", open.join(" and ")),
        ),
        (None, None) => {
            let decider = with("violated").or(with("holds")).or(runs.first()).map(|run| run.summary.clone());
            Summary { message: "the engines agree".to_owned(), ..decider.unwrap_or_default() }
        }
    };
    let object = || {
        let runs: Vec<_> =
            runs.iter().map(|run| json!({"label": run.label, "result": run.summary})).collect();
        let agree = (conflict.is_some() || !matches!(overall.verdict.as_str(), "error" | "unknown"))
            .then_some(conflict.is_none());
        let fields = [
            ("verdict", json!(overall.verdict)),
            ("violation", json!(overall.violation)),
            ("states", json!(overall.states)),
            ("depth", json!(overall.depth)),
            ("agree", json!(agree)),
            ("runs", json!(runs)),
        ];
        json::object(&overall.message, console.started.elapsed(), fields)
    };
    console.reporter.result(object, |page| {
        let columns: Vec<_> = runs.iter().map(|run| run.summary.cells()).collect();
        let heading = [String::new()].into_iter().chain(runs.iter().map(|run| run.label.clone())).collect();
        let rows =
            Summary::HEADINGS.iter().enumerate().filter(|(_, name)| **name != "engine").map(|(row, name)| {
                let cells = columns
                    .iter()
                    .map(|cells| if cells[row].is_empty() { "-".to_owned() } else { cells[row].clone() });
                [name.to_string()].into_iter().chain(cells).collect()
            });
        page.table(&[heading].into_iter().chain(rows).collect::<Vec<_>>()).end();
        for run in
            runs.iter().filter(|run| matches!(run.summary.verdict.as_str(), "unknown" | "error" | "bounded"))
        {
            page.line(Tone::Plain, format!("{}: {}", run.label, run.summary.message));
        }
        page.line(
            if overall.verdict == "error" { Tone::Bad } else { Tone::Strong },
            format!("{}: {}", overall.verdict, overall.message),
        );
    })?;
    Ok(overall.exit_status)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::commands::child::Violated;

    fn holds(states: &str) -> Summary {
        Summary { verdict: "holds".to_owned(), states: Some(states.to_owned()), ..Summary::default() }
    }

    fn violated(length: usize) -> Summary {
        let violation = Some(Violated { kind: "deadlock".to_owned(), name: None });
        let engine = Some("bdd".to_owned());
        Summary {
            verdict: "violated".to_owned(),
            violation,
            engine,
            trace_length: Some(length),
            ..Summary::default()
        }
    }

    #[test]
    fn counts_conflict_only_within_one_space() {
        assert_eq!(disagreement(&holds("5"), &holds("9"), true, None), Some("the number of states"));
        assert_eq!(disagreement(&holds("5"), &holds("9"), false, None), None);
    }

    #[test]
    fn verdicts_and_trace_lengths_must_match() {
        assert_eq!(disagreement(&holds("5"), &violated(3), false, None), Some("the verdict"));
        assert_eq!(
            disagreement(&violated(3), &violated(4), true, None),
            Some("the length of the shortest trace")
        );
        assert_eq!(disagreement(&violated(3), &violated(3), true, None), None);
    }

    #[test]
    fn a_bounded_search_must_find_what_lies_within_its_bound() {
        let bounded = Summary { verdict: "bounded".to_owned(), ..Summary::default() };
        assert_eq!(disagreement(&violated(4), &bounded, true, Some(3)), Some("the verdict"));
        assert_eq!(disagreement(&violated(5), &bounded, true, Some(3)), None);
    }
}
