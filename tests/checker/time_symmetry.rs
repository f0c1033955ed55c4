//! Specs that break a premise of time symmetry, and loops that close only up to a shift or a view.

use serde_json::{Value, json};

use crate::support::Folder;

const SYMBOLIC: [&str; 4] = ["bdd", "bmc", "kind", "ic3"];

fn check(folder: &Folder, engine: &str, flags: &str) -> Value {
    folder.run(&format!("check M --json --workers 1 --timeout 60 --engine {engine} {flags}")).json()
}

fn length(result: &Value) -> usize {
    result["trace"]["states"].as_array().map_or(0, Vec::len)
}

#[track_caller]
fn assert_verdict(result: &Value, verdict: &str) {
    assert_eq!(result["verdict"], verdict, "{result}");
}

/// A timer whose time `due` is kept in `held` as `Hold` says. It can be restarted, and `Other` may set it.
fn timer(hold: &str, read: &str, rest: &str, config: &str) -> Folder {
    let body = format!(
        r"VARIABLES now, held
Hold(t) == {hold}
due == {read}
Tick == now < due /\ now' = now + 1 /\ UNCHANGED held
Restart == held' = Hold(now + 3) /\ UNCHANGED now
Start == now = 0 /\ held = Hold(3)
{rest}
Next == Tick \/ Restart \/ Other
InTime == now <= due"
    );
    Folder::with_spec(&body, &format!("NEXT Next {config}"))
}

/// Ways to keep an instant, each with the way to read it.
const HOLDERS: [(&str, &str); 6] = [
    ("t", "held"),
    (r#"[at |-> t, tag |-> "a"]"#, "held.at"),
    ("<<TRUE, t>>", "held[2]"),
    ("{t}", r"CHOOSE t \in held : TRUE"),
    ("{[at |-> t]}", r"(CHOOSE m \in held : TRUE).at"),
    ("t :> 1", r"CHOOSE t \in DOMAIN held : TRUE"),
];

#[test]
fn a_constant_given_to_an_instant_is_a_fixed_time() {
    let cancel = r"Other == now < 3 /\ held' = Hold(1) /\ UNCHANGED now";
    for (hold, read) in HOLDERS {
        let folder = timer(hold, read, cancel, "INIT Start INVARIANT InTime");
        for engine in if hold == "t" { &SYMBOLIC[..] } else { &["bdd"] } {
            let result = check(&folder, engine, "--clock now");
            assert_verdict(&result, "violated");
            assert_eq!(length(&result), 4, "{hold}: {result}");
        }
    }
}

#[test]
fn constants_and_sentinels_at_instants_give_the_states_of_the_explicit_search() {
    let others = [
        r"held' = Hold(0) /\ UNCHANGED now",
        r"held' = Hold(-1) /\ UNCHANGED now",
        r"held' = Hold(IF now = 1 THEN 5 ELSE 2) /\ UNCHANGED now",
        r"held' = Hold(4) /\ now' = now + 1",
        r"due = 4 /\ held' = Hold(due - now) /\ UNCHANGED now",
    ];
    for (hold, read) in &HOLDERS[..5] {
        for other in others {
            let rest = format!("Other == {other}\nEarly == now < 4");
            let folder = timer(hold, read, &rest, "INIT Start CONSTRAINT Early");
            let [expected, found] = ["explicit", "bdd"].map(|engine| check(&folder, engine, "--clock now"));
            assert_verdict(&found, "holds");
            assert_eq!(found["states"], expected["states"], "{hold}, {other}");
        }
    }
}

#[test]
fn a_constant_instant_in_init_is_measured_from_each_initial_time() {
    let rest = "Other == FALSE\nInit == now \\in {0, 4} /\\ held = 3";
    let folder = timer("t", "held", rest, "INIT Init INVARIANT InTime");
    for engine in SYMBOLIC {
        assert_eq!(length(&check(&folder, engine, "--clock now")), 1, "{engine}");
    }
}

#[test]
fn no_certificate_is_written_for_a_false_invariant() {
    let cancel = r"Other == now < 3 /\ held' = 1 /\ UNCHANGED now";
    let folder = timer("t", "held", cancel, "INIT Start INVARIANT InTime");
    assert_verdict(&check(&folder, "ic3", "--clock now --certificate proof.smt2"), "violated");
    assert!(!folder.path("proof.smt2").exists());
}

#[test]
fn a_constant_instant_can_stop_time() {
    let body = r"VARIABLES now, due
Init == now = 0 /\ due = 2
Next == \/ now < due /\ now' = now + 1 /\ due' = due
        \/ now <= due /\ due' = now + 2 /\ now' = now
        \/ now = 1 /\ due' = 0 /\ now' = now";
    let folder = Folder::with_spec(body, "INIT Init NEXT Next");
    let result = check(&folder, "bdd", "--clock now --non-zeno --no-deadlock");
    assert_eq!((&result["violation"]["name"], length(&result)), (&json!("NonZeno"), 3), "{result}");
}

#[test]
fn every_kind_of_formula_may_read_absolute_time() {
    let cases = [
        ("due # 9", "INVARIANT"),
        (r"~ENABLED (due > 8 /\ Tick)", "INVARIANT"),
        ("[][now' # 7]_now", "PROPERTY"),
        ("[]<>(now < 7)", "PROPERTY"),
        ("(now = 6) ~> (due = 2)", "PROPERTY"),
    ];
    for (formula, keyword) in cases {
        let rest = format!("Other == FALSE\nClaim == {formula}");
        let folder = timer("t", "held", &rest, &format!("INIT Start {keyword} Claim"));
        for engine in ["bdd", "ic3"] {
            assert_eq!(check(&folder, engine, "--clock now")["violation"]["name"], "Claim", "{formula}");
        }
    }
}

#[test]
fn a_clock_that_is_set_back_is_stored_like_any_integer() {
    let body = r"VARIABLES now, left
Init == now = 0 /\ left = 700
Next == IF left > 0 THEN now' = now + 1 /\ left' = left - 1 ELSE now' = now - 700 /\ left' = 700
View == left";
    let folder = Folder::with_spec(body, "INIT Init NEXT Next VIEW View");
    assert_eq!(check(&folder, "bdd", "")["states"], "701");
    folder.run("check M --engine bdd --clock now").exits(3).says("a step sets it back");
}

/// A counter under this fairness.
fn counter(fairness: &str, claim: &str, config: &str) -> Folder {
    let body = format!(
        r"VARIABLE t
Step == t' = t + 1
Spec == t = 0 /\ [][Step]_t /\ {fairness}
Blind == 0
Claim == {claim}"
    );
    Folder::with_spec(&body, &format!("SPECIFICATION Spec PROPERTY Claim {config}"))
}

#[test]
fn a_lasso_is_not_trimmed_to_a_loop_that_only_its_first_round_makes_false() {
    let folder = counter(r"WF_t(t < 4 /\ Step)", "<>(t = 6)", "");
    for engine in ["auto", "bdd", "bmc"] {
        let result = check(&folder, engine, "");
        assert_eq!((length(&result), &result["trace"]["loop"]), (5, &json!(4)), "{result}");
    }
}

#[test]
fn a_view_gives_no_loop_whose_later_rounds_differ() {
    let folder = counter("WF_t(Step)", "<>(t = 50)", "VIEW Blind");
    folder.run("check M --engine explicit").exits(3).says("later rounds");
    assert_verdict(&check(&folder, "auto", ""), "holds");
    // Here it is the fairness that changes: the loop is unfair from the round in which `t` is 50.
    let unfair = counter(r"WF_t(Step) /\ WF_t(t >= 50 /\ t' = 0)", "<>(t < 0)", "VIEW Blind");
    assert_verdict(&check(&unfair, "explicit", ""), "unknown");
}

#[test]
fn replay_accepts_a_shifted_loop_only_if_every_round_is_like_the_first() {
    let folder = counter("WF_t(Step)", "<>(t < 0)", "");
    assert_verdict(&check(&folder, "bdd", "--trace loop.itf.json"), "violated");
    folder.run("replay M loop.itf.json").exits(0).says("violates Claim");
    let saved = folder.read("loop.itf.json");
    let stops = Folder::with_spec(
        "VARIABLE t\nSpec == t = 0 /\\ [][t < 1000000 /\\ t' = t + 1]_t\nClaim == <>(t < 0)",
        "SPECIFICATION Spec PROPERTY Claim",
    );
    let claims = ["<>(t > 6)", "<>(t = 1000000)", "<>(t % 9 = 8)", "<>(t * t > 99)"];
    for other in claims.map(|claim| counter("WF_t(Step)", claim, "")).into_iter().chain([stops]) {
        other.write("loop.itf.json", &saved);
        let result = other.run("replay M loop.itf.json").says("later rounds");
        assert_ne!(result.status, 0);
    }
}

#[test]
fn a_loop_with_instants_in_sets_records_and_sequences_is_confirmed() {
    for (hold, read) in HOLDERS {
        let rest = r"Other == FALSE
Spec == Start /\ [][Tick \/ Restart]_<<now, held>> /\ SF_now(Tick) /\ WF_held(Restart)
View == due - now
Claim == <>(now > due)";
        let folder = timer(hold, read, rest, "");
        folder.write("M.cfg", "SPECIFICATION Spec VIEW View PROPERTY Claim");
        for engine in if hold.contains(":>") { &["explicit"][..] } else { &["explicit", "bdd"] } {
            assert_verdict(&check(&folder, engine, "--trace loop.itf.json"), "violated");
            folder.run("replay M loop.itf.json").exits(0).says("violates Claim");
        }
    }
}

#[test]
fn a_history_that_the_view_hides_may_grow_unless_it_is_read() {
    let spec = |guard: &str| {
        let body = format!(
            r"VARIABLES on, log, doubled
Flip == {guard} /\ on' = ~on /\ log' = Append(log, on) /\ doubled' = 2 * doubled
Spec == on = TRUE /\ log = <<>> /\ doubled = 1 /\ [][Flip]_<<on, log, doubled>> /\ WF_<<on, log, doubled>>(Flip)
View == on
Settles == <>[]on"
        );
        Folder::with_spec(&body, "SPECIFICATION Spec VIEW View PROPERTY Settles")
    };
    assert_verdict(&check(&spec("TRUE"), "explicit", ""), "violated");
    assert_verdict(&check(&spec("Len(log) < 40"), "explicit", ""), "unknown");
    assert_verdict(&check(&spec("doubled < 100000"), "explicit", ""), "unknown");
}

#[test]
fn sequences_that_grow_alike_may_be_read_by_their_difference() {
    let spec = |guard: &str| {
        let body = format!(
            r"VARIABLES sent, got
Send == Len(sent) < Len(got) + 2 /\ {guard} /\ sent' = Append(sent, 7) /\ got' = got
Take == Len(got) < Len(sent) /\ got' = Append(got, sent[Len(got) + 1]) /\ sent' = sent
Spec == sent = <<>> /\ got = <<>> /\ [][Send \/ Take]_<<sent, got>> /\ WF_got(Take) /\ WF_sent(Send)
View == Len(sent) - Len(got)
Drains == []<>(sent = got)"
        );
        Folder::with_spec(&body, "SPECIFICATION Spec VIEW View PROPERTY Drains CHECK_DEADLOCK FALSE")
    };
    assert_verdict(&check(&spec("TRUE"), "explicit", ""), "violated");
    assert_verdict(&check(&spec("Len(sent) < 60"), "explicit", ""), "unknown");
}
