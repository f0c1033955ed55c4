//! The relation that `bdd` learns from the evaluator, held to the explicit engine.

use serde_json::Value;

use crate::support::{Folder, statistic};

const PLAIN: &str = "INIT Init NEXT Next INVARIANT Inv CHECK_DEADLOCK FALSE";

/// The result with the learnt relation, once its verdict, count and trace length are the explicit engine's.
#[track_caller]
fn agreed(spec: &str, config: &str) -> Value {
    let folder = Folder::with_spec(spec, config);
    let run = |flags: &str| folder.run(&format!("check M --json --stats --timeout 60 {flags}")).json();
    let (explicit, learnt) = (run("--engine explicit"), run("--engine bdd --relation learnt"));
    let summary = |result: &Value| {
        let length = result["trace"]["states"].as_array().map(Vec::len);
        (["verdict", "violation", "states"].map(|field| result[field].clone()), length)
    };
    assert_eq!(summary(&learnt), summary(&explicit), "{learnt}");
    learnt
}

/// Each of `N` clients asks, is answered and takes the answer, on its own.
const CLIENTS: &str = r#"CONSTANT N
VARIABLES pc, msgs
Init == pc = [c \in 1..N |-> "idle"] /\ msgs = {}
Ask(c) == pc[c] = "idle" /\ pc' = [pc EXCEPT ![c] = "waiting"] /\ msgs' = msgs \cup {[kind |-> "ask", client |-> c]}
Answer == \E m \in {m \in msgs : m.kind = "ask"} :
    msgs' = (msgs \ {m}) \cup {[m EXCEPT !.kind = "answer"]} /\ UNCHANGED pc
Take == \E m \in msgs : m.kind = "answer" /\ msgs' = msgs \ {m} /\ pc' = [pc EXCEPT ![m.client] = "idle"]
Next == (\E c \in 1..N : Ask(c)) \/ Answer \/ Take
Inv == \A m \in msgs : pc[m.client] = "waiting"
Calm == \E c \in 1..N : [kind |-> "answer", client |-> c] \notin msgs
Spec == Init /\ [][Next]_<<pc, msgs>> /\ WF_msgs(Answer) /\ WF_msgs(Take)
Served == []<>(\E c \in 1..N : pc[c] = "idle")
Quiet == []<>(msgs = {})"#;

#[test]
fn steps_and_invariants_over_all_messages_are_learnt_one_message_at_a_time() {
    let folder = Folder::with_spec(CLIENTS, "INIT Init NEXT Next INVARIANT Inv CONSTANT N = 20");
    let result = folder.run("check M --engine bdd --relation learnt --json --stats").exits(0).json();
    assert_eq!(result["states"], 3u64.pow(20).to_string());
    assert!(statistic(&result, "evaluations") < 10_000, "{result}");
}

#[test]
fn a_trace_is_a_shortest_one() {
    let result = agreed(CLIENTS, "INIT Init NEXT Next INVARIANT Calm CONSTANT N = 5");
    assert_eq!(result["trace"]["states"].as_array().unwrap().len(), 11);
}

#[test]
fn temporal_properties_are_decided() {
    for (property, verdict) in [("Served", "holds"), ("Quiet", "violated")] {
        let result = agreed(CLIENTS, &format!("SPECIFICATION Spec PROPERTY {property} CONSTANT N = 2"));
        assert_eq!(result["verdict"], verdict);
    }
}

#[test]
fn values_unlike_those_of_the_sample_are_exact() {
    let spec = |late: &str| {
        format!(
            r"VARIABLES n, r
Init == n = 0 /\ r = [a |-> {{}}, b |-> 0]
Next == \/ n < 400 /\ n' = n + 1 /\ r' = [r EXCEPT !.b = n % 2]
        \/ n = 400 /\ n' = n + 1 /\ r' = {late}
        \/ r' = [r EXCEPT !.a = @ \cup {{1}}] /\ n > 398 /\ UNCHANGED n
        \/ r' = [r EXCEPT !.a = @ \cup {{2}}] /\ n < 0 /\ UNCHANGED n
Inv == r.b \in 0..1"
        )
    };
    assert_eq!(agreed(&spec(r#"r @@ [c |-> 1]"#), PLAIN)["verdict"], "holds");
    assert_eq!(agreed(&spec("[r EXCEPT !.a = 7]"), PLAIN)["violation"]["kind"], "evaluation");
}

#[test]
fn a_constraint_over_all_elements_fails_only_where_the_evaluator_does() {
    let spec = r"VARIABLE s
Init == s = {}
Next == \E i \in 1..3 : s' = s \cup {i} \cup (IF i = 3 THEN {2} ELSE {})
Inv == TRUE
Few == \A i \in s : <<TRUE, FALSE>>[i]";
    assert_eq!(agreed(spec, &format!("{PLAIN} CONSTRAINT Few"))["states"], "2");
}

#[test]
fn a_spec_that_is_finite_only_under_its_view_ends() {
    let spec = r"VARIABLES on, log
Init == on = TRUE /\ log = <<>>
Next == on' = ~on /\ log' = Append(log, on)
Inv == on \in BOOLEAN
View == on";
    assert_eq!(agreed(spec, &format!("{PLAIN} VIEW View"))["states"], "2");
}

#[test]
fn what_cannot_be_encoded_is_learnt() {
    let spec = "VARIABLE x\nInit == x = 0\nNext == x' = 1 - x\nInv == Seq({x}) # Seq({2})";
    let folder = Folder::with_spec(spec, PLAIN);
    folder.run("check M --engine bdd --relation encoded").exits(3).says("cannot be encoded");
    folder.run("check M --engine bdd --stats").exits(0).says("2 distinct states").says("learnt");
}
