//! Exported random systems, read by other solvers and compared with exhaustive search.

use std::process::Command;

use rustc_hash::FxHashMap;

use super::*;
use crate::circuit::random;

const HOSTILE: &str = "x[\"|) (assert false) ;\n0 0\np cnf\\\u{1b}é\"]";

/// Random systems with hostile names, each with the length of its shortest counterexample.
fn cases() -> impl Iterator<Item = (System, Option<usize>)> {
    (0..16).map(|seed| {
        let mut system = random::system(seed);
        system.words.iter_mut().for_each(|word| word.name = HOSTILE.to_owned());
        system.actions.iter_mut().for_each(|action| action.name = HOSTILE.to_owned());
        let depth = random::initial_fault(&system)
            .map(|_| 0)
            .or(random::shallowest_fault(&system).map(|fault| fault.0));
        (system, depth)
    })
}

fn exported(system: &System, format: Format) -> Vec<u8> {
    let mut bytes = Vec::new();
    write(system, &[HOSTILE.to_owned()], format, &mut bytes).unwrap();
    bytes
}

/// What a program prints about `file`, or `None` if it is not installed.
fn run(program: &str, arguments: &[&str], file: &str, contents: &[u8]) -> Option<String> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join(file), contents).unwrap();
    match Command::new(program).args(arguments).current_dir(folder.path()).output() {
        Err(error) if error.kind() == io::ErrorKind::NotFound => {
            assert!(std::env::var_os("CI").is_none(), "CI needs {program} on the PATH");
            eprintln!("skipped: {program} is not on PATH");
            None
        }
        output => Some(String::from_utf8_lossy(&output.unwrap().stdout).into_owned()),
    }
}

/// Depths on both sides of the shortest counterexample, and whether each reaches it.
fn bounds(fault: Option<usize>) -> Vec<(usize, bool)> {
    fault.map_or(vec![(5, false)], |depth| {
        depth.checked_sub(1).map(|short| (short, false)).into_iter().chain([(depth, true)]).collect()
    })
}

#[test]
fn abc_reaches_our_verdict_from_aiger() {
    for (system, fault) in cases() {
        let Some(said) =
            run("berkeley-abc", &["-c", "read f.aig; pdr"], "f.aig", &exported(&system, Format::Aiger))
        else {
            return;
        };
        assert!(said.contains(if fault.is_some() { "was asserted" } else { "Property proved" }), "{said}");
    }
}

#[test]
fn cadical_reaches_our_verdict_from_dimacs() {
    for (system, fault) in cases() {
        for (depth, reached) in bounds(fault) {
            let Some(said) =
                run("cadical", &["-q", "f.cnf"], "f.cnf", &exported(&system, Format::Dimacs { depth }))
            else {
                return;
            };
            assert!(said.starts_with(if reached { "s SATISFIABLE" } else { "s UNSATISFIABLE" }), "{said}");
        }
    }
}

#[test]
fn z3_and_cvc5_reach_our_verdict_from_smt_lib() {
    for ((system, fault), program) in cases().zip(["z3", "cvc5"].into_iter().cycle()) {
        for (depth, reached) in bounds(fault) {
            if let Some(said) =
                run(program, &["f.smt2"], "f.smt2", &exported(&system, Format::Smt2 { depth }))
            {
                assert_eq!(said, if reached { "sat\n" } else { "unsat\n" });
            }
        }
    }
}

/// One step of a BTOR2 text: the next value of each state, and whether a `bad` line is true.
/// Without `states`, they have their initial values.
fn interpret(text: &str, states: Option<&[u64]>, mut inputs: usize) -> (Vec<u64>, bool) {
    let (mut widths, mut values) = (FxHashMap::default(), FxHashMap::<i64, (u64, u64)>::default());
    let (mut next, mut bad, mut state) = (Vec::new(), false, 0);
    for line in text.lines().filter(|line| !line.starts_with(';')) {
        let words: Vec<&str> = line.split(' ').collect();
        let number = |position: usize| words[position].parse::<i64>().unwrap();
        let operand = |position| {
            (
                values[&number(position).abs()].0 ^ u64::from(number(position) < 0),
                values[&number(position).abs()].1,
            )
        };
        let value = match words[1] {
            "sort" => {
                widths.insert(number(0), number(3) as u64);
                continue;
            }
            "bad" => {
                bad |= operand(2).0 == 1;
                continue;
            }
            "const" => u64::from_str_radix(words[3], 2).unwrap(),
            "input" => {
                let bit = inputs % 2;
                inputs /= 2;
                bit as u64
            }
            "state" => {
                state += 1;
                states.map_or(0, |states| states[state - 1])
            }
            "init" => {
                let start = if states.is_none() { operand(4) } else { operand(3) };
                values.insert(number(3), start);
                continue;
            }
            "slice" => operand(3).0 >> number(5) & 1,
            "and" => operand(3).0 & operand(4).0,
            "concat" => operand(3).0 << operand(4).1 | operand(4).0,
            "next" => {
                assert_eq!(operand(3).1, operand(4).1);
                next.push(operand(4).0);
                continue;
            }
            other => panic!("unknown operator {other}"),
        };
        values.insert(number(0), (value, widths[&number(2)]));
    }
    (next, bad)
}

#[test]
fn searching_the_btor2_text_reaches_our_verdict() {
    for (system, fault) in cases().filter(|case| case.0.inputs.len() < 2) {
        let text = String::from_utf8(exported(&system, Format::Btor2)).unwrap();
        let choices = 1 << text.lines().filter(|line| line.split(' ').nth(1) == Some("input")).count();
        let (mut seen, mut pending, mut reached) =
            (std::collections::BTreeSet::new(), vec![None::<Vec<u64>>], false);
        while let Some(states) = pending.pop().filter(|_| !reached) {
            for (next, bad) in (0..choices).map(|inputs| interpret(&text, states.as_deref(), inputs)) {
                reached |= bad;
                pending.extend(seen.insert(next.clone()).then_some(Some(next)));
            }
        }
        assert_eq!(reached, fault.is_some());
    }
}

#[test]
fn names_map_back_and_stay_one_word() {
    let text = String::from_utf8(exported(&random::system(1), Format::Dimacs { depth: 1 })).unwrap();
    assert!(
        text.contains(" w[0]#0@1\n") && text.contains(&format!(" check:0:violation:{}@0\n", inert(HOSTILE))),
        "{text}"
    );
    assert_eq!(inert("a[\"b c\", 1]|\n%"), "a[\"b%20c\",1]%7C%0A%25");
}
