//! Traces to and from other tools: TLC's dumps, Apalache's lassos, and ITF with types.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;

use serde_json::{Value, json};

use crate::support::{Folder, repository};

const MAIL: &str = r#"
CONSTANT Node
VARIABLES sent, count, last
vars == <<sent, count, last>>
Init == sent = {} /\ count = [n \in Node |-> 0] /\ last = <<0, "nobody">>
Send(n) == /\ count[n] = 0
           /\ sent' = sent \cup {[from |-> n, path |-> <<1, 2>>]}
           /\ count' = [count EXCEPT ![n] = 1]
           /\ last' = <<last[1] + 1, "somebody">>
Clear == last[1] = 2 /\ sent' = {} /\ count' = [n \in Node |-> 0] /\ last' = <<0, "nobody">>
Next == Clear \/ \E n \in Node : Send(n)
Spec == Init /\ [][Next]_vars /\ WF_vars(Next)
Few == last[1] < 2
Settles == <>[](sent # {})
Shown == [total |-> last[1]]"#;

fn mail(checks: &str) -> Folder {
    Folder::with_spec(MAIL, &format!("CONSTANT Node = {{p, q}}\nSPECIFICATION Spec\n{checks}"))
}

fn parsed(folder: &Folder, name: &str) -> Value {
    serde_json::from_str(&folder.read(name)).unwrap()
}

#[test]
fn every_format_replays() {
    let folder = mail("PROPERTY Settles");
    let flags = "-dumpTrace json t.json -dumptrace tlc t.tlc -dumpTrace tla T.tla --trace-as typed-itf t.itf";
    folder.run(&format!("M --engine explicit {flags}")).exits(13);
    let text = format!("\u{feff}{}", folder.read("t.json"));
    fs::write(folder.path("wide"), text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>())
        .unwrap();
    for file in ["t.json", "t.tlc", "t.itf", "wide"] {
        folder.run(&format!("replay M {file}")).exits(0).says("the behaviour violates Settles");
    }
    folder.run("parse T.tla").exits(0);
}

#[test]
fn a_json_dump_has_tlcs_form() {
    let folder = mail("INVARIANT Few");
    folder.run("M --engine explicit -dumpTrace json t.json").exits(12);
    let dump = parsed(&folder, "t.json");
    let first = json!([1, {"sent": [], "count": {"p": 0, "q": 0}, "last": [0, "nobody"]}]);
    let location = json!({"beginLine": 7, "beginColumn": 12, "endLine": 10, "endColumn": 49, "module": "M"});
    let second = &dump["counterexample"]["state"][1];
    assert_eq!(
        dump["counterexample"]["action"][0],
        json!([first, {"name": "Send", "location": location}, second])
    );
    assert_eq!(dump["vars"], json!(["sent", "count", "last"]));
}

#[test]
fn a_dump_that_does_not_fit_shows_only_what_differs() {
    let folder = mail("");
    let states = json!([
        {"sent": [], "count": {"q": 0, "p": 0}, "last": [0, "nobody"]},
        {"sent": [{"from": "q", "path": [1, 2]}], "count": {"q": 7, "p": 0}, "last": [1, "somebody"]},
    ]);
    folder.write("t.json", &states.to_string());
    let result = folder.run("replay M t.json --json").exits(4).json();
    assert_eq!(
        result["notes"],
        json!(["the nearest successor differs in this:", "  count[q] is 1; the trace has 7"])
    );
}

#[test]
fn a_lasso_of_apalaches_replays() {
    let body = "CONSTANT A\nVARIABLES x, y\nInit == x = 0 /\\ y = A\nNext == x' = (x % 2) + 1 /\\ y' = y\nBack == []<>(x = 0)";
    let folder = Folder::with_spec(body, "CONSTANT A = a\nINIT Init\nNEXT Next\nPROPERTY Back");
    let state = |(x, in_loop)| json!({"x": x, "y": "ModelValue_a", "__InLoop": in_loop, "__saved_x": 1});
    folder.write(
        "t.json",
        &json!({"states": ([(0, false), (1, false), (2, true), (1, true)].map(state))}).to_string(),
    );
    folder.run("replay M t.json").exits(0).says("all 3 states").says("the behaviour violates Back");
}

#[test]
fn the_itf_crate_reads_the_typed_form() {
    #[derive(Debug, PartialEq, Eq, PartialOrd, Ord, serde::Deserialize)]
    struct Letter {
        from: String,
        path: Vec<i64>,
    }
    #[derive(serde::Deserialize)]
    struct Mail {
        sent: BTreeSet<Letter>,
        count: BTreeMap<String, i64>,
        last: (i64, String),
    }
    let folder = mail("PROPERTY Settles");
    folder.run("M --engine explicit --trace-as typed-itf t.json").exits(13);
    let trace = itf::trace_from_str::<Mail>(&folder.read("t.json")).unwrap();
    let full = trace.states.iter().map(|state| &state.value).find(|state| state.last.0 == 2).unwrap();
    assert!(full.sent.len() == 2 && full.sent.iter().all(|letter| letter.path == [1, 2]));
    assert!(full.sent.iter().all(|letter| full.count[&letter.from] == 1));
    assert!(trace.loop_index.is_some());
}

#[test]
fn the_typed_form_is_that_of_its_fixture() {
    let folder = mail("INVARIANT Few");
    folder.run("M --engine explicit --trace-as typed-itf t.json").exits(12);
    let fixture = fs::read_to_string(repository("tests/fixtures/trace-typed-1.itf.json")).unwrap();
    assert_eq!(parsed(&folder, "t.json"), serde_json::from_str::<Value>(&fixture).unwrap());
    let types = json!({"sent": "Set({ from: Str, path: Seq(Int) })", "count": "(Str -> Int)", "last": "<<Int, Str>>"});
    assert_eq!(parsed(&folder, "t.json")["#meta"]["varTypes"], types);
    folder.write("t.json", &fixture);
    folder.run("replay M t.json").exits(0);
}

#[test]
fn the_typed_form_keeps_what_an_alias_hides_as_text() {
    let folder = mail("PROPERTY Settles\nALIAS Shown");
    folder.run("M --engine explicit --trace-as typed-itf t.json").exits(13);
    let trace = parsed(&folder, "t.json");
    itf::trace_from_str::<itf::Value>(&folder.read("t.json")).unwrap();
    assert_eq!(trace["vars"], json!(["total"]));
    folder.run("replay M t.json").exits(0);
}
