//! `tlasym eval`: one expression, and the prompt through a pipe and at a terminal.

use std::fs::File;

use serde_json::{Value, json};

use crate::support::{Folder, Run, TLASYM, has_peer};

fn tokens() -> Folder {
    let body = r#"CONSTANTS Node, Most
VARIABLES held, last
Init == held = [n \in Node |-> 0] /\ last = "none"
Get(n) == held[n] < Most /\ held' = [held EXCEPT ![n] = @ + 1] /\ last' = "got" \o "ten"
Drop(n) == \E k \in 1..held[n] : held' = [held EXCEPT ![n] = @ - k] /\ last' = "dropped"
Next == \E n \in Node : Get(n) \/ Drop(n)
Few == \A n \in Node : held[n] < 2"#;
    Folder::with_spec(body, "INIT Init NEXT Next INVARIANT Few CONSTANTS Node = {a, b} Most = 2")
}

fn expression(folder: &Folder, arguments: &str, text: &str) -> Run {
    folder.command(&format!("eval {arguments} --expr")).arg(text).output().unwrap().into()
}

fn piped(folder: &Folder, arguments: &str, lines: &[&str]) -> Run {
    folder.write("input", &lines.join("\n"));
    folder
        .command(&format!("eval {arguments}"))
        .stdin(File::open(folder.path("input")).unwrap())
        .output()
        .unwrap()
        .into()
}

#[test]
fn an_expression_needs_no_spec() {
    let folder = Folder::new();
    for (text, value) in [
        ("-1 + Cardinality(SUBSET {1, 2})", "3"),
        ("[1..2 -> {TRUE}]", "{<<TRUE, TRUE>>}"),
        ("Seq(Nat)", "Seq(Nat)"),
        ("Reverse(<<1, 2>>)", "<<2, 1>>"),
        (r"RandomElement(1..3) \in 1..3", "TRUE"),
    ] {
        assert_eq!(expression(&folder, "", text).exits(0).out, format!("{value}\n"));
    }
    assert_eq!(expression(&folder, "--json", r#""a""#).json()["value"], r#""a""#);
    expression(&folder, "", "1 + + ").exits(2).says("input:1:");
    expression(&folder, "", "<<1>>[2]").exits(75).says("input:1:1: error");
    expression(&folder, "--timeout 0.2", r"\E a, b \in 1..1000000 : a + b = 0").exits(3);
}

#[test]
fn an_expression_sees_the_spec_its_constants_and_its_model_values() {
    let folder = tokens();
    assert_eq!(
        expression(&folder, "M --const Most=7", r"<<Node \ {a}, Most, held[b]>>").out,
        "<<{b}, 7, 0>>\n"
    );
    assert_eq!(expression(&folder, "M", r"\E a \in {1} : ENABLED Get(b)").out, "TRUE\n");
    expression(&folder, "M", "held[c]").exits(2).says("`c`");
    expression(&folder, "M", "[]Few").exits(2).says("temporal");
    folder.run("check M --engine explicit --trace t.itf.json").exits(12);
    assert_eq!(
        expression(&folder, "M --load t.itf.json", r#"<<held[a], last = "gotten">>"#).out,
        "<<2, TRUE>>\n"
    );
    expression(&folder, "M --load t.itf.json --const Most=1", "held").exits(4).says("does not fit");
}

#[test]
fn a_module_needs_no_behaviour_and_no_constant_that_is_not_read() {
    let folder = Folder::new();
    folder.write_spec("CONSTANT N\nDouble(n) == 2 * n");
    assert_eq!(expression(&folder, "M", "Double(4)").exits(0).out, "8\n");
    expression(&folder, "M", "Double(N)").exits(150).says("the constant `N` has no value");
}

#[test]
fn steps_are_listed_taken_and_taken_back() {
    let lines = [
        ":actions",
        ":take Get(b)",
        ":t 2",
        ":a Drop",
        "held'[b] - held[b]",
        ":why Few",
        ":back",
        "held",
        ":take Drop",
        ":save t.itf.json",
    ];
    let folder = tokens();
    let run = piped(&folder, "M --json", &lines).exits(0);
    let replies: Vec<Value> = run.out.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    let steps = |at: usize| {
        json!(Vec::from_iter(
            replies[at]["steps"].as_array().unwrap().iter().map(|it| [&it["number"], &it["action"]])
        ))
    };
    assert_eq!(steps(0), json!([[1, "Get(a)"], [2, "Get(b)"]]));
    assert_eq!(replies[2]["notes"], json!(["Few is violated here"]));
    assert_eq!(steps(3), json!([[2, "Drop(b)"], [3, "Drop(b)"]]));
    assert_eq!(replies[4]["value"], "1");
    assert_eq!(replies[5]["explanation"]["bindings"], json!([["n", "b"]]));
    assert_eq!(replies[7]["value"], "(a :> 0 @@ b :> 1)");
    assert_eq!(replies[8]["state"]["number"], 3);
    folder.run("replay M t.itf.json").exits(0).says("all 3 states");
    piped(&folder, "M", &[":load t.itf.json", ":goto 1", ":forward", "held[b] + 40"])
        .exits(0)
        .says("State 3: Drop(b)")
        .says("41\n");
}

#[test]
fn one_of_several_initial_states_is_chosen() {
    let folder =
        Folder::with_spec("VARIABLE x\nInit == x \\in {5, 6}\nNext == x' = x", "INIT Init NEXT Next");
    let run = piped(&folder, "M", &["x", ":take 2", "x", ":back", ":take 1", "x"])
        .exits(2)
        .says("no current state");
    assert_eq!(Vec::from_iter(run.out.lines().filter(|line| line.len() == 1)), ["6", "5"]);
}

#[test]
fn no_error_ends_the_prompt_or_changes_anything() {
    let faulty = [
        r"1 \div 0",
        "1 +",
        "Nothing",
        ":nonsense",
        ":take 9",
        ":take Get",
        ":back 5",
        ":load none",
        ":save x.y",
        "n == Nothing",
        "Few == 1",
        "\u{1b}[A",
    ];
    let lines = [
        &["n == 20", "Twice(k) == 2 * k"],
        &faulty[..],
        &[r"\* the answer", "", "Twice(n) + held[a] + 2", ":quit", "0"],
    ]
    .concat();
    let run = piped(&tokens(), "M", &lines).exits(75);
    assert_eq!(
        (&run.out[..], run.err.lines().filter(|line| line.contains("error: ")).count()),
        ("42\n", faulty.len()),
        "{}",
        run.err
    );
}

/// Types each line once the prompt stands, and prints all that the terminal has shown.
const TYPIST: &str = r#"
import os, pty, sys
pid, terminal = pty.fork()
if pid == 0:
    os.execv(sys.argv[1], [sys.argv[1], "eval"])
for keys in sys.argv[2:]:
    shown = b""
    while b"tla> " not in shown.partition(b"\x1b[?2004h")[2]:
        shown += os.read(terminal, 4096)
    sys.stdout.buffer.write(shown)
    os.write(terminal, keys.encode())
sys.exit(os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1]))
"#;

#[test]
#[cfg(unix)]
fn a_terminal_has_editing_and_a_history_that_lasts() {
    if !has_peer(&["python3", "--version"]) {
        return;
    }
    let folder = Folder::new();
    let typing = |keys: &[&str]| {
        let mut python = folder.program("python3");
        python.env("XDG_STATE_HOME", folder.path("state")).env("TERM", "xterm").args(["-c", TYPIST, TLASYM]);
        Run::from(python.args(keys).output().unwrap()).exits(0)
    };
    typing(&["half\x03", "6 * 7\r", "\x1b[A00\r", "\x04"]).says("4200");
    typing(&["\x1b[A + 1\r", "\x04"]).says("4201");
}
