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
