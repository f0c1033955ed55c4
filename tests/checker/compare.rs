//! `compare`: two engines on one model.

use serde_json::json;

use crate::support::Folder;

const SWITCHES: &str = "
CONSTANT Node
VARIABLE on
Init == on = {}
Next == \\E n \\in Node : on' = on \\cup {n} \\/ on' = on \\ {n}
Few == Cardinality(on) < 2
Alike == Permutations(Node)";

const CONFIG: &str = "CONSTANT Node = {a, b, c} INIT Init NEXT Next";

#[test]
fn agreement_has_the_status_of_the_verdict() {
    let folder = Folder::with_spec(SWITCHES, CONFIG);
    folder.run("compare M").exits(0).says("explicit").says("bdd").says("holds: the engines agree");
    let result = folder.run("compare M --invariant Few --engine bmc --json").exits(12).json();
    assert_eq!((&result["agree"], &result["runs"][1]["result"]["trace_length"]), (&json!(true), &json!(3)));
}

#[test]
fn under_symmetry_the_full_counts_are_compared() {
    let result = Folder::with_spec(SWITCHES, &format!("{CONFIG} SYMMETRY Alike"))
        .run("compare M --json")
        .exits(0)
        .json();
    let counts: Vec<_> =
        result["runs"].as_array().unwrap().iter().map(|run| &run["result"]["states"]).collect();
    assert_eq!(counts, ["4", "8", "8"]);
}

#[test]
fn a_view_that_hides_a_fault_shows_as_disagreement() {
    let body = "VARIABLE x\nInit == x = 0\nNext == x' = (x + 1) % 5\nLow == x < 4\nBlind == 0";
    let folder = Folder::with_spec(body, "INIT Init NEXT Next INVARIANT Low VIEW Blind");
    folder.run("compare M").exits(70).says("the engines disagree on the verdict");
}
