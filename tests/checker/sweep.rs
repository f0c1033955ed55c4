//! `sweep`: its table, resuming, and running its instances elsewhere.

use serde_json::{Value, json};

use crate::support::{Folder, Run, has_peer, repository};

const GRID: &str = "
CONSTANTS N, Tag
VARIABLE x
Init == x = 0
Next == x' = (x + 1) % N
Small == x < 3";

const SWEEP: &str = "sweep M --vary N=2..4 --vary Tag={\"it's\",\"a,b\"}";

fn grid() -> Folder {
    Folder::with_spec(GRID, "CONSTANTS N = 1 Tag = none INIT Init NEXT Next INVARIANT Small")
}

fn verdicts(result: &Value) -> Vec<&str> {
    result["instances"]
        .as_array()
        .unwrap()
        .iter()
        .map(|instance| instance["verdict"].as_str().unwrap())
        .collect()
}

#[test]
fn every_combination_is_a_row_in_each_format() {
    let folder = grid();
    let csv = folder.run(&format!("{SWEEP} --format csv")).exits(0).out;
    let rows: Vec<_> = csv.lines().collect();
    assert_eq!(rows[0], "N,Tag,verdict,violation,states,depth,trace,engine,seconds,memory_mb");
    assert!(rows.len() == 7 && rows[4].starts_with(r#"3,"""a,b""",holds,,3,"#), "{csv}");

    let lines = folder.run(&format!("{SWEEP} --format jsonl")).exits(0).out;
    let last: Value = serde_json::from_str(lines.lines().last().unwrap()).unwrap();
    assert_eq!(
        (&last["constants"]["N"], &last["violation"]["name"], &last["trace_length"]),
        (&json!("4"), &json!("Small"), &json!(4))
    );
    folder.run(SWEEP).exits(0).says("invariant:Small");
}

#[test]
fn a_sweep_resumes_unless_its_inputs_changed() {
    let folder = grid();
    folder.run(SWEEP).exits(0).says("6 instances, 0 of them from earlier runs");
    // A kill in the middle of the fifth record leaves this.
    let saved = folder.read("M.sweep.jsonl");
    let cut = saved.lines().take(4).map(|line| line.len() + 1).sum::<usize>() + 30;
    folder.write("M.sweep.jsonl", &saved[..cut]);
    folder.run(SWEEP).exits(0).says("4 of them from earlier runs");
    folder.run(SWEEP).exits(0).says("6 of them from earlier runs");

    folder.write_spec(&GRID.replace("x < 3", "x < 9"));
    assert_eq!(verdicts(&folder.run(&format!("{SWEEP} --json")).exits(0).json()), ["holds"; 6]);
}

#[test]
#[cfg(unix)]
fn a_killed_sweep_keeps_what_had_ended_and_leaves_no_check_running() {
    use std::io::{BufRead, BufReader};

    // With N = 2 the counter never wraps, so the second check would run for ever.
    let folder = grid();
    folder.write_spec(
        &GRID.replace("(x + 1) % N", "IF x + 1 = 2 - N THEN 0 ELSE x + 1").replace("x < 3", "x >= 0"),
    );
    let mut sweep = folder.command("sweep M --vary N=1..2 --engine explicit --format jsonl");
    let mut sweep = sweep.stdout(std::process::Stdio::piped()).spawn().unwrap();
    let first = BufReader::new(sweep.stdout.take().unwrap()).lines().next().unwrap().unwrap();
    sweep.kill().unwrap();
    sweep.wait().unwrap();
    assert_eq!(folder.read("M.sweep.jsonl"), first + "\n");

    // A sweep's checks have this flag and a pipe for their input, which closes when the sweep dies.
    folder.run("check M --const N=2 --engine explicit --end-with-input").exits(3).says("interrupted");
}

#[test]
fn listed_commands_run_under_gnu_parallel_and_their_results_merge() {
    if !has_peer(&["parallel", "--version"]) {
        return;
    }
    let (there, here) = (grid(), grid());
    there.write("commands", &there.run(&format!("{SWEEP} --list")).exits(0).out);
    let parallel = there
        .program("parallel")
        .env("HOME", there.path(""))
        .args(["--jobs", "3", "::::", "commands"])
        .output();
    here.write("collected.jsonl", &Run::from(parallel.unwrap()).exits(0).out);

    there.run(SWEEP).exits(0).says("6 of them from earlier runs");
    let merged = here
        .run(&format!("{SWEEP} --merge collected.jsonl --json"))
        .exits(0)
        .says("6 of them from earlier runs");
    assert_eq!(verdicts(&merged.json()), ["holds", "holds", "holds", "holds", "violated", "violated"]);
}

#[test]
fn bad_sweeps_are_refused_before_any_check() {
    let folder = grid();
    folder.write("notes.txt", "my notes\n");
    for flags in [
        "--vary N={}",
        "--vary N=3",
        "--vary N=1..2 --vary N=3..4",
        "--vary N",
        "--vary N=1..2 --results notes.txt",
    ] {
        folder.run(&format!("sweep M {flags}")).exits(2);
    }
    assert_ne!(folder.run("sweep M --vary M=1..2").status, 0);
    assert!(!folder.path("M.sweep.jsonl").exists() && folder.read("notes.txt") == "my notes\n");
}

#[test]
fn a_file_of_format_1_still_opens() {
    let folder = grid();
    folder.run("sweep M --vary N={1}").exits(0);
    let own: Value = serde_json::from_str(&folder.read("M.sweep.jsonl")).unwrap();
    // The digest covers tlasym's version, so the stored records get this version's.
    let stored = std::fs::read_to_string(repository("tests/fixtures/sweep-1.jsonl")).unwrap();
    folder.write("M.sweep.jsonl", &stored.replace(&"0".repeat(32), own["inputs"].as_str().unwrap()));
    let run = folder.run("sweep M --vary N=3..4 --json").exits(0).says("2 of them from earlier runs");
    assert_eq!(verdicts(&run.json()), ["holds", "violated"]);

    folder.write("M.sweep.jsonl", &stored.replace(r#""format":1"#, r#""format":2"#));
    folder.run("sweep M --vary N=3..4").exits(2).says("has format 2");
}
