//! The counts of each action, and what stops one that is never enabled.

use serde_json::{Value, json};

use crate::support::{Folder, statistic};

const COUNTER: &str = r#"
VARIABLES x, y
Init == x = 0 /\ y = {}
Up(n) == x < 3 /\ x' = x + n /\ y' = y
Never == x > 10 /\ UNCHANGED <<x, y>>
Wrap == x >= 3 /\ x' = 1 /\ y' = y
Next == (\E n \in {1, 2} : Up(n)) \/ Never \/ Wrap \/ (x = 2 /\ x' = 2 /\ y' = y)
Small == x < 3
Low == x < 4
Shallow == TLCGet("level") < 9"#;

/// Actions under a `\E` over the state, behind one guard, in two places, and with a wide choice.
const POST: &str = r#"
CONSTANT Node
VARIABLES pc, box, n
Init == pc = [p \in Node |-> "idle"] /\ box = {} /\ n = 0
Move(p, to) == pc' = [pc EXCEPT ![p] = to]
Send(p) == pc[p] = "idle" /\ Move(p, "wait") /\ box' = box \cup {p} /\ UNCHANGED n
Rest(p) == pc[p] = "wait" /\ p \notin box /\ Move(p, "idle") /\ UNCHANGED <<box, n>>
Take(m) == box' = box \ {m} /\ UNCHANGED <<pc, n>>
Ready(m) == m \in Node /\ pc[m] = "idle"
Forge(m) == n' = 0 /\ Ready(m) /\ UNCHANGED <<pc, box>>
Stray == \E m \in box \ Node : Take(m) /\ n < 9
Orphan(m) == n' = 1 /\ UNCHANGED <<pc, box>>
Off == FALSE /\ UNCHANGED <<pc, box, n>>
Roll(k) == n = k /\ n' \in 0..2 /\ UNCHANGED <<pc, box>>
Next == \/ \E p \in Node : Send(p) \/ Rest(p)
        \/ \E m \in box : Take(m) \/ Forge(m)
        \/ \E m \in {q \in box : n > 2} : Orphan(m)
        \/ Stray \/ Off \/ Roll(0) \/ Roll(1)
Turned == Permutations(Node)"#;

fn counter(config: &str) -> Folder {
    Folder::with_spec(COUNTER, &format!("INIT Init NEXT Next {config}"))
}

fn post(config: &str) -> Folder {
    Folder::with_spec(POST, &format!("INIT Init NEXT Next CONSTANT Node = {{a, b}} {config}"))
}

/// One field of every action.
fn column(result: &Value, field: &str) -> Value {
    result["coverage"]["actions"].as_array().unwrap().iter().map(|action| action[field].clone()).collect()
}

fn sum(result: &Value, field: &str) -> u64 {
    column(result, field)
        .as_array()
        .unwrap()
        .iter()
        .map(|it| it.as_str().unwrap().parse::<u64>().unwrap())
        .sum()
}

#[test]
fn every_way_to_a_proof_gives_the_counts_of_tlc() {
    for (flags, config) in [
        ("--engine explicit", ""),
        ("--engine bdd", ""),
        ("--engine bdd --relation learnt", ""),
        ("--engine ic3", ""),
        ("", ""),
        ("", "CONSTRAINT Shallow"),
    ] {
        let result =
            counter(config).run(&format!("M -coverage 1 --json --workers 1 {flags}")).exits(0).json();
        assert_eq!(column(&result, "name"), json!(["Up", "Never", "Wrap", "Next"]), "{flags}");
        assert_eq!(column(&result, "taken"), json!(["6", "0", "2", "1"]), "{flags}");
        assert_eq!(column(&result, "new"), json!(["4", "0", "0", "0"]), "{flags}");
        assert_eq!(result["coverage"]["actions"][1]["stopped_by"]["formula"], "x > 10", "{flags}");
        assert_eq!(result["coverage"]["complete"], true, "{flags}");
    }
}

#[test]
fn listing_and_diagrams_agree_on_the_steps_and_on_what_stops_an_action() {
    let run =
        |flags| post("").run(&format!("M --coverage --json --stats --workers 1 {flags}")).exits(0).json();
    let listed = run("--engine explicit");
    assert_eq!(sum(&listed, "taken"), statistic(&listed, "steps taken"));
    assert_eq!(
        column(&listed, "name"),
        json!(["Send", "Rest", "Take", "Forge", "Orphan", "Stray", "Off", "Roll"])
    );
    for result in [&listed, &run("--engine bdd --relation encoded"), &run("--depth-first")] {
        assert_eq!(column(result, "taken"), column(&listed, "taken"));
        assert_eq!((sum(result, "new") + 1).to_string(), result["states"]);
        let obstacles = column(result, "stopped_by");
        let obstacles = obstacles.as_array().unwrap().iter().filter(|it| !it.is_null());
        assert_eq!(
            obstacles.map(|it| json!([it["kind"], it["formula"]])).collect::<Value>(),
            json!([
                ["false conjunct", "pc[m] = \"idle\""],
                ["empty set", r"{q \in box : n > 2}"],
                ["empty set", r"box \ Node"],
                ["false conjunct", "FALSE"],
            ])
        );
    }
}

#[test]
fn a_step_that_is_taken_in_two_ways_counts_twice_in_every_state() {
    let body = "VARIABLES x, y\nInit == x \\in 1..50 /\\ y = 0\nNext == (y' = 1 \\/ y' = 2 - 1) /\\ x' = x";
    let result =
        Folder::with_spec(body, "INIT Init NEXT Next").run("M --coverage --json --engine explicit").json();
    assert_eq!((column(&result, "taken"), column(&result, "new")), (json!(["200"]), json!(["50"])));
}

#[test]
fn the_counts_add_up_under_reductions_and_constraints() {
    for (folder, engine) in [
        (post("SYMMETRY Turned"), "explicit"),
        (counter("CONSTRAINT Low"), "explicit"),
        (counter("CONSTRAINT Low"), "bdd"),
    ] {
        let result = folder.run(&format!("M --coverage --json --engine {engine}")).exits(0).json();
        assert_eq!((sum(&result, "new") + 1).to_string(), result["states"]);
        assert_eq!(result["coverage"]["states"], result["states"]);
    }
}

#[test]
fn diagrams_count_more_steps_than_can_be_listed() {
    let body = "VARIABLE on\nInit == on = [i \\in 1..70 |-> FALSE]\n\
                Light(i) == ~on[i] /\\ on' = [on EXCEPT ![i] = TRUE]\nNext == \\E i \\in 1..70 : Light(i)";
    let folder = Folder::with_spec(body, "INIT Init NEXT Next CHECK_DEADLOCK FALSE");
    let result = folder.run("M --coverage --json --engine bdd --relation encoded").exits(0).json();
    assert_eq!(column(&result, "taken"), json!([(70_u128 << 69).to_string()]));
    assert_eq!(column(&result, "new"), json!([((1_u128 << 70) - 1).to_string()]));
}

#[test]
fn a_search_that_ends_early_blames_nothing() {
    let folder = counter("INVARIANT Small");
    let run = folder.run("M --coverage --engine explicit").exits(12).says("only, so a 0 proves nothing");
    assert!(!run.out.contains("never enabled"), "{}", run.out);
    let trace = |flags| folder.run(&format!("M --engine explicit --json {flags}")).json()["trace"].clone();
    assert_eq!(trace("--coverage"), trace(""));
    folder.run("M --coverage --engine bmc").exits(12).says("there is no coverage: this engine has not seen");
}

#[test]
fn what_the_spec_does_is_done_once() {
    let spec = |effect| format!("VARIABLE x\nInit == x = 0\nNext == x = 0 /\\ {effect} /\\ x' = 1");
    let config = "INIT Init NEXT Next CHECK_DEADLOCK FALSE";
    let result =
        Folder::with_spec(&spec("PrintT(x)"), config).run("M --coverage --engine explicit --json").json();
    assert_eq!((&result["printed"], column(&result, "taken")), (&json!(["0"]), json!(["1"])));
    Folder::with_spec(&spec("TLCSet(1, x)"), config)
        .run("M --coverage")
        .exits(0)
        .says("evaluates Next again");
}
