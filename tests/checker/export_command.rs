//! `export` from the command line: other tools reach our verdict from what it writes.

use crate::support::{Folder, Run, has_peer, statistic};

/// `Low` first fails after 4 steps, and `Even` holds.
fn counter() -> Folder {
    let body = "VARIABLE x\nInit == x = 0\nNext == x' = (x + 2) % 10\nLow == x < 8\nEven == x % 2 = 0";
    Folder::with_spec(body, "INIT Init NEXT Next INVARIANT Low")
}

fn output_of(folder: &Folder, program: &str, arguments: &[&str]) -> Run {
    folder.program(program).args(arguments).output().unwrap().into()
}

#[test]
fn abc_refutes_and_proves_from_aiger() {
    if !has_peer(&["berkeley-abc", "-c", "quit"]) {
        return;
    }
    let folder = counter();
    for (invariant, answer) in [("Low", "was asserted in frame"), ("Even", "Property proved")] {
        folder.run(&format!("export M --invariant {invariant} --format aiger --output m.aig")).exits(0);
        output_of(&folder, "berkeley-abc", &["-c", "read m.aig; fold; pdr"]).says(answer);
    }
}

#[test]
fn solvers_find_a_fault_exactly_when_the_depth_reaches_it() {
    let folder = counter();
    for (program, format, answers) in
        [("cadical", "dimacs", ["s UNSATISFIABLE", "s SATISFIABLE"]), ("z3", "smt2", ["unsat", "sat"])]
    {
        for (depth, answer) in [3, 4].into_iter().zip(answers).filter(|_| has_peer(&[program, "--version"])) {
            let file = format!("m.{format}");
            folder.write(
                &file,
                &folder.run(&format!("export M --format {format} --depth {depth}")).exits(0).out,
            );
            let run = output_of(&folder, program, &[&file]);
            assert!(run.out.lines().any(|line| line == answer), "{run:?}");
        }
    }
}

#[test]
fn flags_that_do_not_suit_the_format_are_refused() {
    let folder = counter();
    folder.run("export M --format btor2").exits(0).says("Low");
    for flags in
        ["--format btor2 --depth 3", "--format smt2 --json", "--format smt2 --non-zeno", "--format dot"]
    {
        folder.run(&format!("export M {flags}")).exits(2);
    }
}

#[test]
fn an_export_holds_a_counter_that_outruns_the_first_guess() {
    let body = "VARIABLE x\nInit == x = 0\nNext == x' = IF x < 1000 THEN x + 1 ELSE 0\nLow == x <= 1000";
    let folder = Folder::with_spec(body, "INIT Init NEXT Next INVARIANT Low");
    let result = folder.run("export M --format aiger --output m.aig --stats --json").exits(0).json();
    assert!(statistic(&result, "state bits") >= 10, "{result}");
    if has_peer(&["berkeley-abc", "-c", "quit"]) {
        output_of(&folder, "berkeley-abc", &["-c", "read m.aig; fold; pdr"]).says("Property proved");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_certificate_on_a_full_disk_is_an_error() {
    counter().run("check M --invariant Even --certificate /dev/full").exits(74).says("cannot write");
}
