//! Specs that see their own search: `TLCGet`, `TLCSet`, `TLCExt`, `_POSSIBLE`, `_PERIODIC`; and `--continue`.

use serde_json::json;

use crate::support::Folder;

/// A grid of 4 by 4 states, with 7 levels and 24 steps.
fn grid(definitions: &str, config: &str) -> Folder {
    let spec = format!(
        r"INSTANCE TLCExt
VARIABLES x, y
Init == x = 0 /\ y = 0
Right == x < 3 /\ x' = x + 1 /\ y' = y
Up == y < 3 /\ y' = y + 1 /\ x' = x
Next == Right \/ Up
{definitions}"
    );
    Folder::with_spec(&spec, &format!("INIT Init NEXT Next CHECK_DEADLOCK FALSE {config}"))
}

#[test]
fn the_level_is_the_length_of_the_behaviour() {
    let folder = grid(
        r#"ASSUME TLCGet("level") = 0
Inv == TLCGet("level") = x + y + 1 /\ Len(Trace) = x + y + 1 /\ Trace[Len(Trace)] = [x |-> x, y |-> y]
Step == [][TLCGet("level")' = TLCGet("level") + 1]_<<x, y>>
Last == (x > 0 /\ y = 0) => TLCGet("action").name = "Right""#,
        "INVARIANTS Inv Last PROPERTY Step",
    );
    let result = folder.run("check M --json").exits(0).says("only the explicit engine runs").json();
    assert_eq!((&result["states"], &result["depth"]), (&json!("16"), &json!(7)));
    assert_eq!(folder.run("check M --engine bdd --json").says("M.tla:10").json()["verdict"], "unknown");
}

#[test]
fn a_constraint_on_the_level_is_a_bound_for_the_sat_engines() {
    for (sum, status) in [(3, 12), (4, 0)] {
        let definitions = format!("Low == x < 9 /\\ TLCGet(\"level\") < 4\nInv == x + y < {sum}");
        let folder = grid(&definitions, "CONSTRAINT Low INVARIANT Inv");
        for engine in ["explicit", "bmc", "kind", "ic3"] {
            let result = folder.run(&format!("check M --engine {engine} --json")).exits(status).json();
            assert_eq!(result["verdict"], if status == 0 { "holds" } else { "violated" }, "{engine}");
        }
    }
    // The last state of the grid is a deadlock, but lies outside the constraint.
    let folder = grid(r#"Low == TLCGet("level") <= 6"#, "CONSTRAINT Low CHECK_DEADLOCK TRUE");
    assert_eq!(folder.run("check M --json").exits(0).json()["states"], "15");
    assert_ne!(folder.run("check M --engine bmc --json").json()["verdict"], "violated");
}

#[test]
fn registers_and_statistics_last_until_the_postcondition() {
    let definitions = r#"ASSUME TLCSet(1, 0) /\ TLCGet("config").mode = "bfs" /\ TLCGet("config").worker = 1
Count == TLCSet(1, TLCGet(1) + 1)
Post == /\ TLCGet(1) = 25 /\ TLCGetOrDefault(2, "none") = "none"
        /\ TLCGetAndSet(1, +, 5, 0) = 25 /\ TLCGet("all")[1] = <<30>>
        /\ LET s == TLCGet("stats") IN <<s.generated, s.distinct, s.diameter, s.queue>> = <<25, 16, 7, 0>>
        /\ {a.name : a \in TLCGet("spec").actions} = {"Right", "Up"}
Deep == TLCGet("diameter") > 7
Unset == TLCGet(9) = x"#;
    grid(definitions, "CONSTRAINT Count POSTCONDITION Post").run("check M --workers 2").exits(0);
    grid(definitions, "POSTCONDITION Deep").run("check M").exits(10).says("postcondition Deep is false");
    grid(definitions, "CONSTRAINT Count INVARIANT Unset").run("check M").exits(75).says("before any TLCSet");
}

#[test]
fn a_search_that_the_spec_ends_is_no_proof() {
    let folder = grid(
        r#"Stop == x + y = 6 => TLCSet("exit", TRUE)
Few == TLCGet("distinct") < 16"#,
        "CONSTRAINT Stop POSTCONDITION Few",
    );
    assert_eq!(folder.run("check M --depth-first --json").exits(0).json()["verdict"], "bounded");
    folder.run("check M").exits(10);
    let walks = grid(r#"Stop == TLCSet("exit", TLCGet("stats").traces > 3)"#, "CONSTRAINT Stop");
    assert_eq!(walks.run("check M --engine simulate --json").exits(0).json()["verdict"], "bounded");
}

#[test]
fn a_periodic_formula_can_end_an_endless_search() {
    let spec = "VARIABLE x\nInit == x = 0\nNext == x' = x + 1\nStop == TLCSet(\"exit\", TRUE)";
    Folder::with_spec(spec, "INIT Init NEXT Next _PERIODIC Stop").run("check M").exits(0).says("bounded");
}

#[test]
fn symmetry_and_view_count_as_without_registers() {
    let spec = r#"CONSTANT P
VARIABLES s, n
Init == s = [p \in P |-> {}] /\ n = 0
Next == \E p, q \in P : s' = [s EXCEPT ![p] = @ \cup {q}] /\ n' = 1 - n
Sym == Permutations(P)
View == s
Seen == TLCGet("level") > 0"#;
    for constraint in ["", "CONSTRAINT Seen"] {
        let config =
            format!("INIT Init NEXT Next CONSTANT P = {{a, b, c}} SYMMETRY Sym VIEW View {constraint}");
        let result = Folder::with_spec(spec, &config).run("check M --engine explicit --json").exits(0).json();
        assert_eq!(result["states"], "104", "the relations on three unnamed points");
    }
}

#[test]
fn what_is_listed_as_possible_must_occur() {
    let definitions = "Far == x = 3 /\\ y = 3\nTurn == x' = x\nBack == x' < x\nOut == x = 4";
    for engine in ["explicit", "bdd"] {
        let run = |config| grid(definitions, config).run(&format!("check M --engine {engine}"));
        run("_POSSIBLE Far Turn").exits(0).says("16 distinct states");
        run("_POSSIBLE Far Back").exits(10).says("Back, under _POSSIBLE");
        run("_POSSIBLE Out").exits(10).says("Out, under _POSSIBLE");
    }
}

#[test]
fn an_alias_and_a_postcondition_see_the_trace() {
    let folder = grid(
        r#"Inv == x < 2
Shown == [step |-> 100 + TLCGet("level")]
Post == PrintT(<<"xs", [i \in 1..3 |-> ToTrace(CounterExample)[i].x], Cardinality(CounterExample.action)>>)"#,
        "INVARIANT Inv ALIAS Shown POSTCONDITION Post",
    );
    folder.run("check M --engine bdd").exits(12).says("103").says(r#"<<"xs", <<0, 1, 2>>, 2>>"#);
}

#[test]
fn continue_reports_each_violation_once() {
    let definitions = "A == x < 1\nB == y < 2\nC == x < 9\nP == <>(x = 3)\nSeen == TLCGet(\"level\") > 0";
    for (constraint, engine) in [("", "explicit"), ("", "bdd"), ("CONSTRAINT Seen", "auto")] {
        let folder =
            grid(definitions, &format!("INVARIANTS A B C PROPERTY P CHECK_DEADLOCK TRUE {constraint}"));
        let result = folder.run(&format!("check M --continue --json --engine {engine}")).exits(12).json();
        let further = result["further"].as_array().unwrap().iter().map(|it| it["violation"]["name"].clone());
        assert_eq!(result["violation"]["name"], "A");
        assert_eq!(Vec::from_iter(further), [json!("B"), json!(null), json!("P")], "{engine}");
        assert_eq!(result["further"][0]["trace"]["states"].as_array().unwrap().len(), 3);
    }
}

#[test]
fn a_constant_that_prints_is_not_evaluated_in_every_state() {
    let folder = grid(
        "Most == Print(\"default\", 9)\nInv == x < Most /\\ y < Most /\\ TLCGet(\"level\") > 0",
        "INVARIANT Inv",
    );
    assert_eq!(folder.run("check M --json").exits(0).json()["printed"], json!(["\"default\""]));
}

#[test]
fn a_log_that_does_not_fit_names_its_event_and_the_conjunct() {
    let spec = r#"VARIABLES n, at
Log == <<[op |-> "add", to |-> 2], [op |-> "halve", to |-> 1], [op |-> "add", to |-> 5], [op |-> "add", to |-> 6]>>
Add(k) == n' = n + k
Halve == n % 2 = 0 /\ n' = n \div 2
Step(op, A) == at <= Len(Log) /\ Log[at].op = op /\ A /\ n' >= Log[at].to /\ at' = at + 1
Init == n = 0 /\ at = 1
Next == Step("halve", Halve) \/ \E k \in 1..3 : Step("add", Add(k))
Fits == [](at <= Len(Log) => [](TLCGet("queue") > 0 \/ at > Len(Log)))
Long == TLCGet("stats").diameter = 5"#;
    for (asked, status) in [("PROPERTY Fits", 13), ("POSTCONDITION Long", 10)] {
        for order in ["", "--depth-first"] {
            let folder =
                Folder::with_spec(spec, &format!("INIT Init NEXT Next CHECK_DEADLOCK FALSE {asked}"));
            let run = folder.run(&format!("check M --json {order}")).exits(status);
            let result = run.says("; no action explains event 3 of 4").json();
            assert_eq!(result["explanation"]["formula"], "n' >= Log[at].to");
            assert_eq!(result["explanation"]["facts"], json!(["n' = 2", "Log[at].to = 5"]));
            folder.write_spec(&spec.replace("|-> 5]", "|-> 4]"));
            folder.run(&format!("check M {order}")).exits(0);
        }
    }
}

#[test]
fn a_configuration_can_stand_in_the_module_s_file() {
    let folder = Folder::new();
    let module = "---- MODULE M ----\nEXTENDS N\nInit == x = 0\nNext == x' = 1\nInv == x = 0\n====\n";
    let more = "---- MODULE N ----\nVARIABLE x\n====\n---- CONFIG M ----\nINIT Init NEXT Next\nINVARIANT Inv\n====\n";
    folder.write("M.tla", &format!("{module}{more}"));
    folder.run("check M").exits(12);
    folder.run("check M --config M.tla").exits(12);
    folder.write("M.tla", &format!("{module}{}", more.replace("INVARIANT Inv", "INVARIANT Gone")));
    folder.run("check M").exits(151).says("M.tla:12");
    folder.write("M.tla", module);
    folder.run("check M --config M.tla").exits(151).says("holds no configuration");
}

#[test]
fn a_prefix_refutes_a_safety_property_where_no_fair_loop_closes() {
    let spec = r#"VARIABLE x
Next == x' = x + 1
Spec == x = 0 /\ [][Next]_x /\ WF_x(Next)
Once == [](x = 2 => [](x # 4))
Low == x < 9
Seen == TLCGet("level") > 0"#;
    for (config, engine) in
        [("CONSTRAINT Low", "explicit"), ("CONSTRAINT Low", "bdd"), ("INVARIANT Seen", "auto")]
    {
        let folder = Folder::with_spec(spec, &format!("SPECIFICATION Spec PROPERTY Once {config}"));
        folder.run(&format!("check M --engine {engine}")).exits(13).says("the fairness plays no part");
    }
}

#[test]
fn a_prefix_refutes_nothing_that_the_fairness_rules_out() {
    // Raise(2) is no step of Next, so no fair behaviour gets to x = 1, where it stays enabled.
    let spec = r#"VARIABLE x
Raise(n) == x = n - 1 /\ x' = n
Next == \E n \in {1} : Raise(n)
Closed == x = 0 /\ [][Next]_x /\ \A n \in {1} : WF_x(Raise(n))
Unclosed == x = 0 /\ [][Next]_x /\ WF_x(Raise(2))
Never == [](x = 0 => [](x # 1))"#;
    for (behaviour, status) in [("Closed", 13), ("Unclosed", 0)] {
        let folder = Folder::with_spec(spec, &format!("SPECIFICATION {behaviour} PROPERTY Never"));
        folder.run("check M --no-deadlock --engine explicit").exits(status);
    }
}

#[test]
fn a_successor_is_counted_once_for_each_true_disjunct_before_it() {
    let spec = r#"VARIABLE x
Either == 1 = 1 \/ x = 0
Next == x = 0 /\ ((Either /\ x' = 1) \/ (x' = 2 /\ Either))
Init == x = 0
Counted == TLCGet("generated") = 4"#;
    let folder = Folder::with_spec(spec, "INIT Init NEXT Next POSTCONDITION Counted CHECK_DEADLOCK FALSE");
    folder.run("check M").exits(0).says("3 distinct states");
}

#[test]
fn guards_tested_before_a_choice_change_no_verdict() {
    let spec = r#"VARIABLES x, queue
Init == x = 1 /\ queue = <<>>
Next == x < 4 /\ x' = x + 1 /\ UNCHANGED queue
Seen == TLCGet("queue") >= 0
Jump(by) == x' = x + by /\ UNCHANGED queue
Take(at) == at <= Len(queue) /\ Head(queue) = 1 /\ x' = x
Wide == [][(\E at \in 1..x : Take(at)) \/ \E by \in 1..x : Jump(by)]_x
Narrow == [][\E by \in 1..x : x < 3 /\ Jump(by)]_x"#;
    for (property, status) in [("Wide", 0), ("Narrow", 13)] {
        let folder =
            Folder::with_spec(spec, &format!("INIT Init NEXT Next INVARIANT Seen PROPERTY {property}"));
        folder.run("check M --no-deadlock").exits(status).says("on one thread");
    }
}
