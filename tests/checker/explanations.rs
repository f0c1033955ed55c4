//! Why a lasso violates a property, and which action forgot which variable.

use serde_json::json;

use crate::support::Folder;

const ENGINES: [&str; 9] = [
    "auto",
    "explicit",
    "explicit --depth-first",
    "bdd --relation encoded",
    "bdd --relation learnt",
    "bmc",
    "kind",
    "ic3",
    "simulate",
];

#[test]
fn every_engine_names_the_action_that_forgets_a_variable() {
    let body = r"VARIABLES x, y, z
Init == x = 0 /\ y = 0 /\ z = 0
Count == x < 2 /\ x' = x + 1 /\ UNCHANGED <<y, z>>
Mark(i) == x = i /\ y' = i /\ x' = x
Next == x < 9 /\ (Count \/ \E i \in {2, 7} : Mark(i))";
    let folder = Folder::with_spec(body, "INIT Init NEXT Next");
    for engine in ENGINES {
        let result = folder.run(&format!("check M --workers 1 --json --engine {engine}")).exits(150).json();
        assert_eq!(result["omission"], json!({"action": "Mark(2)", "variables": ["z"]}), "{engine}");
        assert_eq!(result["place"]["line"], 6, "{engine}");
    }
    folder.run("check M").says("a step of Mark(2) gives no value to z").says(r"add `/\ UNCHANGED z` here");
}

#[test]
fn an_omission_is_placed_at_the_branch_that_makes_it() {
    let body = r"VARIABLES x, y, z
Init == x = 0 /\ y = 0 /\ z = 0
Step == /\ IF x = 0 THEN y' = 1 /\ z' = 1
           ELSE TRUE
        /\ \/ x' = x + 1
           \/ x' = 0
Next == Step";
    let result =
        Folder::with_spec(body, "INIT Init NEXT Next").run("check M --engine explicit --json").json();
    assert_eq!(result["omission"], json!({"action": "Step", "variables": ["y", "z"]}));
    assert_eq!((&result["place"]["line"], &result["place"]["column"]), (&json!(6), &json!(17)));
}

/// Two workers share a lock, which the first may take for ever.
fn lock(specification: &str, property: &str) -> Folder {
    let body = r#"VARIABLE owner
Init == owner = 0
Take(w) == owner = 0 /\ owner' = w
Give(w) == owner = w /\ owner' = 0
Next == \E w \in 1..2 : Take(w) \/ Give(w)
Unfair == Init /\ [][Next]_owner
Weak == Unfair /\ \A w \in 1..2 : WF_owner(Take(w)) /\ WF_owner(Give(w))
Lazy == Unfair /\ WF_owner(Take(1)) /\ WF_owner(Give(1))
Assumed == Unfair /\ []<>(owner = 1)
Served == \A w \in {2} : owner = 0 ~> owner = w
Freed == []<>(owner = 0)
Settles == <>[](owner # 1)
Strong == SF_owner(Take(2))"#;
    Folder::with_spec(body, &format!("SPECIFICATION {specification} PROPERTY {property}"))
}

#[test]
fn each_fair_action_is_taken_or_disabled_on_the_loop() {
    for engine in ["explicit", "explicit --depth-first", "bdd", "bmc"] {
        let result =
            lock("Weak", "Served").run(&format!("check M --json --engine {engine}")).exits(13).json();
        let liveness = &result["liveness"];
        assert_eq!(liveness["part"]["formula"], "(owner = 0) ~> (owner = w)");
        assert_eq!(liveness["part"]["bindings"], json!([["w", "2"]]));
        let findings = [0, 1].map(|at| ["value", "extent"].map(|field| &liveness["findings"][at][field]));
        assert_eq!(json!(findings), json!([[true, "once"], [false, "for_ever"]]));
        let reasons = [0, 1, 2, 3].map(|conjunct| &liveness["fairness"][conjunct]["reason"]);
        assert_eq!(reasons, ["taken", "taken", "disabled", "never_enabled"], "{engine}");
        let owner = |conjunct: usize| {
            let state = liveness["fairness"][conjunct]["state"].as_u64().unwrap() as usize;
            &result["trace"]["states"][state - 1]["owner"]["#bigint"]
        };
        assert_eq!([0, 1, 2].map(owner), ["0", "1", "1"], "{engine}");
    }
    lock("Weak", "Served")
        .run("check M --engine explicit")
        .says("WF_owner(Take(w)) for w = 2 is disabled in state 2; it is enabled in state 1, so SF would force it")
        .says("in state 2, owner = 0 is false at M.tla:5:12, where owner = 1");
}

#[test]
fn a_lack_of_fairness_is_named() {
    let run = lock("Unfair", "Freed").run("check M --engine explicit").exits(13);
    run.says("the specification has no fairness").says("owner = 0 is false in every state from state 2 on");
    let result = lock("Lazy", "Freed").run("check M --engine explicit --json").exits(13).json();
    assert_eq!(result["liveness"]["untaken"], json!(["Give(2)"]));
}

#[test]
fn other_forms_of_property_and_of_fairness_are_explained() {
    lock("Assumed", "Settles")
        .run("check M --engine explicit")
        .says("owner # 1 is false in state 2, in every round of the loop")
        .says("[]<>(owner = 1) is true, since owner = 1 is true in state 2");
    lock("Weak", "Strong")
        .run("check M --engine explicit")
        .says("SF_owner(Take(2)) is enabled in state 1 in every round, and is never taken on the loop");
}
