//! Verdicts, exit statuses, the JSON object, errors, and the habits of TLC's users.

mod input_output;
mod tlc_flags;

use std::process::Stdio;

use serde_json::json;

use crate::support::{Folder, Run};

const COUNTER: &str = "
CONSTANT N
ASSUME Positive == N > 0
VARIABLE x
Init == x = 0
Next == x < N /\\ x' = x + 1
Small == x < 3
AlwaysSmall == []Small
Slow == [][x' < 2]_x";

fn counter() -> Folder {
    Folder::with_spec(COUNTER, "CONSTANT N = 4\nINIT Init\nNEXT Next")
}

#[test]
fn each_kind_of_violation_has_its_status() {
    let folder = counter();
    for (flags, status, violation) in [
        ("--const N=0", 10, json!({"kind": "assume", "name": "Positive"})),
        ("", 11, json!({"kind": "deadlock", "name": null})),
        ("--invariant Small", 12, json!({"kind": "invariant", "name": "Small"})),
        ("--property AlwaysSmall", 12, json!({"kind": "invariant", "name": "AlwaysSmall"})),
        ("--property Slow", 13, json!({"kind": "property", "name": "Slow"})),
    ] {
        let result = folder.run(&format!("check M.tla --json {flags}")).exits(status).json();
        assert_eq!((&result["verdict"], &result["violation"]), (&json!("violated"), &violation));
    }
    for (step, status, kind) in
        [("Assert(x < 2, \"too far\")", 14, "assert"), ("<<1, 2>>[x + 1] > 0", 75, "evaluation")]
    {
        let folder = Folder::with_spec(
            &format!("VARIABLE x\nInit == x = 0\nNext == {step} /\\ x' = x + 1"),
            "INIT Init NEXT Next",
        );
        let result = folder.run("check M.tla --json").exits(status).json();
        assert_eq!((&result["violation"]["kind"], &result["place"]["line"]), (&json!(kind), &json!(5)));
        assert_eq!(result["trace"]["states"].as_array().unwrap().len(), 3);
    }
}

#[test]
fn a_proof_gives_the_count_as_a_string_and_null_for_the_rest() {
    let result = counter().run("check M.tla --no-deadlock --engine explicit --json").exits(0).json();
    let expected = json!({"format": 1, "verdict": "holds", "engine": "explicit", "violation": null, "states": "5", "depth": 5, "trace": null});
    expected
        .as_object()
        .unwrap()
        .iter()
        .for_each(|(field, value)| assert_eq!(result.get(field), Some(value), "{field}"));
    assert!(result["message"].is_string() && result["seconds"].is_f64());
}

#[test]
fn errors_are_json_objects_too() {
    let folder = counter();
    folder.write("Misspelt.cfg", "INVARIANTT Small");
    folder.write("Bad.tla", "---- MODULE Bad ----\nA == B\n====");
    for (arguments, status) in [
        ("check M.tla --engine quantum", 2),
        ("check M.tla --timeout -1", 2),
        ("check M.tla --engine explicit --depth 3", 2),
        ("check M.tla --trace trace.txt", 2),
        ("check M.tla --trace missing/trace.html", 2),
        ("check", 2),
        ("chek M.tla", 2),
        ("M.tla -debugger", 2),
        ("check Bad.tla", 150),
        ("parse Bad.tla", 150),
        ("check M.tla --config Misspelt.cfg", 151),
    ] {
        let result = folder.run(&format!("{arguments} --json")).exits(status).json();
        assert_eq!((&result["verdict"], &result["states"]), (&json!("error"), &json!(null)), "{arguments}");
        assert_ne!(result["message"], "");
        assert_eq!(folder.run(arguments).exits(status).out, "");
    }
}

#[test]
fn an_error_quotes_its_line() {
    let folder = Folder::with_spec("Limit == 3\nA == 1 + Limt", "");
    folder
        .run("parse M")
        .exits(150)
        .says("M.tla:4:10: error: ")
        .says("  4 | A == 1 + Limt\n    |          ^^^^\n");
}

#[test]
fn tlc_habits_work() {
    let folder = counter();
    folder.write("Two.cfg", "CONSTANT N = 2\nINIT Init\nNEXT Next");
    for arguments in [
        "M -config Two -deadlock",
        "-workers auto -deadlock -config Two.cfg M.tla",
        "check M -deadlock --const N=2",
    ] {
        folder.run(arguments).exits(0).says("3 distinct states");
    }
    assert_eq!(folder.run("--json M -deadlock").exits(0).json()["states"], "5");
}

#[test]
fn help_version_and_completions_exist() {
    let folder = Folder::new();
    folder.run("--help").exits(0).says("Examples:");
    folder.run("check --help").exits(0).says("--always-possible");
    folder.run("--version").exits(0).says(env!("CARGO_PKG_VERSION"));
    for shell in ["bash", "zsh", "fish"] {
        folder.run(&format!("completions {shell}")).exits(0).says("no-deadlock");
    }
}

#[test]
fn no_color_wins() {
    let folder = counter();
    let run = |variables: &[&str]| {
        Run::from(folder.command("M").envs(variables.iter().map(|name| (name, "1"))).output().unwrap())
    };
    assert!(run(&["CLICOLOR_FORCE"]).out.contains('\x1b'));
    assert!(!run(&["CLICOLOR_FORCE", "NO_COLOR"]).out.contains('\x1b'));
    assert!(!run(&[]).out.contains('\x1b'));
}

#[test]
fn a_closed_pipe_leaves_the_status_as_it_is() {
    let folder = counter();
    for (arguments, status) in [("M", 11), ("M --json", 11), ("completions bash", 0), ("--help", 0)] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let run =
            Run::from(folder.command(arguments).stdout(writer).stderr(Stdio::piped()).output().unwrap());
        assert_eq!(run.exits(status).err, "");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_is_a_clear_error() {
    let full = std::fs::File::options().write(true).open("/dev/full").unwrap();
    let run = Run::from(counter().command("M --json").stdout(full).output().unwrap());
    run.exits(74).says("cannot write standard output: No space left");
}

#[test]
fn printed_values_and_postconditions_are_reported() {
    let folder = Folder::with_spec("ASSUME PrintT(<<\"sum\", 1 + 2>>)", "");
    assert_eq!(folder.run("M --json").exits(0).json()["printed"], json!(["<<\"sum\", 3>>"]));
    let folder = Folder::with_spec(
        "VARIABLE x\nInit == x = 0\nNext == x' = x\nAfter == 1 > 2",
        "INIT Init NEXT Next POSTCONDITION After",
    );
    folder.run("M").exits(10).says("postcondition After is false");
}

#[test]
fn statistics_are_shown_on_request() {
    let folder = counter();
    assert!(folder.run("M --json --stats").json()["statistics"]["search"].is_string());
    assert!(folder.run("M --json").json()["statistics"].is_null());
}
