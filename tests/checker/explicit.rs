//! The explicit engine and random walks, on specs whose answers are known by counting.

use serde_json::{Value, json};

use crate::support::Folder;

fn check(body: &str, config: &str, flags: &str) -> Value {
    Folder::with_spec(body, &format!("INIT Init NEXT Next {config}"))
        .run(&format!("check M.tla --json {flags}"))
        .json()
}

/// The number of states, which must be found with every invariant true.
#[track_caller]
fn count(body: &str, config: &str) -> u64 {
    let result = check(body, config, "--engine explicit --no-deadlock");
    assert_eq!(result["verdict"], "holds", "{result}");
    result["states"].as_str().unwrap().parse().unwrap()
}

/// The kind and name of the violation, and the length of its trace.
#[track_caller]
fn violation(body: &str, config: &str) -> Value {
    let result = check(body, config, "--engine explicit");
    json!([
        result["violation"]["kind"],
        result["violation"]["name"],
        result["trace"]["states"].as_array().map(Vec::len)
    ])
}

#[test]
fn symmetry_counts_structures_up_to_isomorphism() {
    let spec = |edges: &str| {
        format!(
            "CONSTANTS A, B\nVARIABLE g\nInit == g = {{}}\nNext == \\E e \\in {edges} : g' = g \\cup {{e}}\n\
                 Swaps == Permutations(A) \\cup Permutations(B)"
        )
    };
    let config = |a: &str, b: &str| format!("CONSTANTS A = {{{a}}} B = {{{b}}} SYMMETRY Swaps");
    let graphs = spec("{p \\in SUBSET A : Cardinality(p) = 2}");
    assert_eq!(count(&graphs, &config("a, b, c, d, e, f", "")), 156);
    assert_eq!(count(&spec("A \\X A"), &config("a, b, c", "")), 104);
    assert_eq!(count(&spec("[from : A, to : B]"), &config("a, b, c", "x, y, z")), 36);
    let many: Vec<_> = (0..20).map(|number| format!("p{number}")).collect();
    assert_eq!(count(&spec("A"), &config(&many.join(", "), "")), 21);
}

#[test]
fn a_rotation_counts_necklaces() {
    let body = "CONSTANTS a, b, c, d, e, f\nVARIABLE beads\nInit == beads = [p \\in {a, b, c, d, e, f} |-> 0]\n\
                Next == \\E p \\in DOMAIN beads : beads' = [beads EXCEPT ![p] = 1]\n\
                Turn == {a :> b @@ b :> c @@ c :> d @@ d :> e @@ e :> f @@ f :> a}";
    assert_eq!(count(body, "CONSTANTS a = a b = b c = c d = d e = e f = f SYMMETRY Turn"), 14);
}

#[test]
fn reused_results_stay_right_as_sets_bags_and_queues_change() {
    // Each process sends its two messages in order. One that is sent is in flight or has been taken.
    let spec = |empty: &str, add: &str, take: &str| {
        format!(
            "INSTANCE Bags\nVARIABLES sent, net\nInit == sent = [p \\in 1..4 |-> 0] /\\ net = {empty}\n\
                 Send(p) == LET m == [from |-> p, n |-> sent[p]] IN\n\
                 sent[p] < 2 /\\ sent' = [sent EXCEPT ![p] = @ + 1] /\\ net' = {add}\n\
                 Next == \\E p \\in 1..4 : Send(p) \\/ (({take}) /\\ UNCHANGED sent)"
        )
    };
    let set = spec("{}", "net \\cup {m}", "\\E m \\in net : m.from = p /\\ net' = net \\ {m}");
    let bag = spec(
        "<<>>",
        "net (+) SetToBag({m})",
        "\\E m \\in DOMAIN net : m.from = p /\\ net' = net (-) SetToBag({m})",
    );
    let marks = spec("<<>>", "net @@ (m :> 0)", "\\E m \\in DOMAIN net : net' = [net EXCEPT ![m] = 1]");
    for body in [set, bag, marks] {
        assert_eq!(count(&body, ""), 7u64.pow(4), "{body}");
    }
    let queues = spec(
        "[p \\in 1..4 |-> <<>>]",
        "[net EXCEPT ![p] = Append(@, m)]",
        "net[p] # <<>> /\\ net' = [net EXCEPT ![p] = Tail(@)]",
    );
    assert_eq!(count(&queues, ""), 6u64.pow(4));
}

#[test]
fn an_error_is_not_hidden_by_an_earlier_result() {
    let late = |start: &str, change: &str, test: &str| {
        let body = format!(
            "VARIABLES n, s\nInit == n = 0 /\\ s = {start}\n\
                            Next == (n < 3 /\\ n' = n + 1 /\\ s' = IF n = 2 THEN {change} ELSE s) \\/ ({test} /\\ n' = n)"
        );
        assert_eq!(violation(&body, ""), json!(["evaluation", null, 4]), "{body}");
    };
    late("{[a |-> 1]}", "{[b |-> 1]}", "(\\E m \\in s : m.a = 2) /\\ s' = s");
    late("{1}", "{\"one\"}", "2 \\in s /\\ s' = s");
    late("<<1>>", "7", "s' = [s EXCEPT ![1] = 1] /\\ FALSE");
    late("{1}", "7", "s' = s \\cup {1}");
}

#[test]
fn the_shortest_violation_wins_and_then_the_first_in_order() {
    let body = "VARIABLE x\nInit == x = 0\nNext == x \\notin {3, 7} /\\ x' \\in {2 * x + 1, 2 * x + 2}\n\
                Not5 == x # 5\nNot6 == x # 6\nNot9 == x # 9\nFails == 1 \\div (x - 4) < 9\n\
                Small == x < 6\nSlow == [][x' - x < 2]_x\nSteady == [][x' - x < 3]_x";
    assert_eq!(violation(body, "INVARIANTS Not9 Not6 Not5"), json!(["invariant", "Not6", 3]));
    assert_eq!(violation(body, "INVARIANTS Fails Not6 CONSTRAINT Small"), json!(["invariant", "Not6", 3]));
    assert_eq!(violation(body, "INVARIANT Fails"), json!(["evaluation", null, 3]));
    assert_eq!(violation(body, "INVARIANT Not9 PROPERTY Steady"), json!(["deadlock", null, 3]));
    assert_eq!(violation(body, "PROPERTY Slow"), json!(["property", "Slow", 2]));
}

#[test]
fn the_result_is_the_same_on_any_number_of_workers() {
    // The view hides `last`, which limits the next step, so the state kept for each view matters.
    let body = "VARIABLES f, last\nInit == f = [i \\in 1..7 |-> 0] /\\ last = 0\n\
                Next == \\E i \\in 1..7 : i # last /\\ last' = i /\\ f' = [f EXCEPT ![i] = (@ + 1 + last) % 5]\n\
                View == f\nFar == \\E i \\in 1..5 : f[i] # 4";
    let folder = Folder::with_spec(body, "INIT Init NEXT Next VIEW View");
    for flags in ["", "--invariant Far"] {
        let [one, four] = [1, 4].map(|workers| {
            let result = folder
                .run(&format!("check M.tla --json --engine explicit --workers {workers} {flags}"))
                .json();
            ["verdict", "states", "depth", "trace"].map(|field| result[field].clone())
        });
        assert_eq!(one[0], if flags.is_empty() { "holds" } else { "violated" });
        assert_eq!(one, four);
    }
}

#[test]
fn an_action_that_never_fires_is_named() {
    let body = "VARIABLE x\nInit == x = 0\nFlip == x' = 1 - x\nLeap(n) == x > n /\\ x' = 9\nNext == Flip \\/ \\E n \\in 1..2 : Leap(n)";
    let run = Folder::with_spec(body, "INIT Init NEXT Next")
        .run("check M.tla --engine explicit")
        .exits(0)
        .says("Leap");
    assert!(!run.out.contains("Flip"), "{}", run.out);
}

#[test]
fn random_walks_reach_a_deep_violation() {
    let body = "VARIABLES f, n\nInit == f = [i \\in 1..30 |-> 0] /\\ n = 0\n\
                Next == \\E i \\in 1..30 : f' = [f EXCEPT ![i] = 1 - @] /\\ n' = n + 1\nEarly == n < 200";
    let result = check(body, "INVARIANT Early", "--engine simulate --timeout 60");
    assert_eq!(result["violation"]["name"], "Early", "{result}");
}
