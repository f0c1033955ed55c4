//! Time, memory and interrupts end a run with `unknown`, in any phase.

use crate::support::{Folder, Run};

fn endless() -> Folder {
    Folder::with_spec(
        "VARIABLE x\nInit == x = <<>>\nNext == \\E v \\in 1..9 : x' = Append(x, v)",
        "INIT Init NEXT Next",
    )
}

#[test]
fn a_timeout_says_how_far_the_search_got() {
    for engine in ["explicit", "auto"] {
        let result =
            endless().run(&format!("check M --engine {engine} --timeout 0.2 --json")).exits(3).json();
        assert_eq!(result["verdict"], "unknown");
        assert!(
            result["message"].as_str().unwrap().starts_with("the time limit of 0.2 s was reached"),
            "{result}"
        );
    }
}

#[test]
fn a_timeout_holds_while_assumptions_are_evaluated() {
    let folder = Folder::with_spec("ASSUME \\A a, b, c \\in 1..100000 : a + b + c > 0", "");
    folder.run("check M --timeout 0.2").exits(3).says("time limit");
}

#[test]
#[cfg(target_os = "linux")]
fn memory_is_limited() {
    endless().run("check M --engine explicit --memory 60 --timeout 120").exits(3).says("memory");
}

#[test]
#[cfg(unix)]
fn an_interrupt_ends_even_a_read_that_blocks() {
    use std::process::Stdio;

    let folder = endless();
    assert!(folder.program("mkfifo").arg("Slow.cfg").status().unwrap().success());
    let child = folder.command("check M --config Slow.cfg --json").stdout(Stdio::piped()).spawn().unwrap();
    // This returns once tlasym has opened the other end, which is after it has set up its handler.
    let _writer = std::fs::File::options().write(true).open(folder.path("Slow.cfg")).unwrap();
    assert!(
        folder.program("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap().success()
    );
    let result = Run::from(child.wait_with_output().unwrap()).exits(3).json();
    assert_eq!(result["message"], "interrupted; so far: reading the spec");
}

#[test]
fn runaway_recursion_ends_every_engine_that_evaluates_it() {
    let body = "VARIABLE x\nRECURSIVE Up(_)\nUp(n) == Up(n + 1) + 1\nInit == x = 0\nNext == x' = Up(x)";
    for engine in ["auto", "explicit", "simulate"] {
        let folder = Folder::with_spec(body, "INIT Init NEXT Next");
        folder.run(&format!("check M --engine {engine}")).exits(3).says("M.tla:5").says("recursion is");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_large_trace_is_written_in_little_memory() {
    let folder =
        Folder::with_spec("VARIABLE s\nInit == s = SUBSET (1..15)\nNext == FALSE", "INIT Init NEXT Next");
    let run =
        folder.run("check M --engine explicit --memory 150 --json --trace t.json --trace t.html").exits(11);
    assert_eq!(run.json()["trace"]["states"][0]["s"]["#set"].as_array().unwrap().len(), 1 << 15);
}

#[test]
#[cfg(target_os = "linux")]
fn a_trace_too_large_for_the_limits_is_left_out_and_the_verdict_kept() {
    // The value shares its parts, so it is small until it is written.
    let body = "VARIABLE s\nRECURSIVE Tree(_)\n\
                Tree(n) == IF n = 0 THEN \"a leaf with a name that takes some room\" ELSE LET t == Tree(n - 1) IN <<t, t>>\n\
                Init == s = Tree(23)\nNext == FALSE";
    let folder = Folder::with_spec(body, "INIT Init NEXT Next");
    let run = folder.run("check M --engine explicit --memory 100 --json --trace t.json").exits(11);
    run.says("the trace is left out").says("memory limit");
    assert!(!folder.path("t.json").exists());
}

#[test]
#[cfg(target_os = "linux")]
fn a_limited_address_space_is_enough_to_start() {
    let folder =
        Folder::with_spec("VARIABLE x\nInit == x = 0\nNext == x' = (x + 1) % 9", "INIT Init NEXT Next");
    for engine in ["auto", "bdd", "ic3"] {
        let script = format!("ulimit -v 2000000 && exec \"$0\" check M --engine {engine}");
        let output = folder.program("sh").args(["-c", &script, crate::support::TLASYM]).output().unwrap();
        Run::from(output).exits(0).says("holds");
    }
}
