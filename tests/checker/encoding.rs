//! Each way of encoding a value, held to the explicit engine's verdict, count and trace length.

use serde_json::Value;

use crate::support::{Folder, statistic};

const PLAIN: &str = "INIT Init NEXT Next INVARIANT Inv CHECK_DEADLOCK FALSE";

/// The verdict, the violation and the length of the trace.
fn summary(result: &Value) -> (Value, Value, Option<usize>) {
    (
        result["verdict"].clone(),
        result["violation"].clone(),
        result["trace"]["states"].as_array().map(Vec::len),
    )
}

/// The result of `bdd` with `--stats`, once it and `bmc` agree with `explicit`.
#[track_caller]
fn agreed(spec: &str, config: &str) -> Value {
    let folder = Folder::with_spec(spec, config);
    let run = |flags: &str| folder.run(&format!("check M --json --stats --timeout 60 {flags}")).json();
    let (explicit, bdd) = (run("--engine explicit"), run("--engine bdd --relation encoded"));
    assert_eq!((summary(&bdd), &bdd["states"]), (summary(&explicit), &explicit["states"]), "{bdd}");
    match summary(&explicit).2 {
        Some(1..40) => assert_eq!(summary(&run("--engine bmc")), summary(&explicit)),
        _ => assert_eq!(run("--engine bmc --depth 3")["verdict"], "bounded"),
    }
    bdd
}

#[test]
fn a_value_of_a_new_form_far_from_the_start_is_found_by_widening() {
    let result = agreed(
        r"VARIABLES n, m
          Init == n = 0 /\ m = {}
          Next == IF n < 700 THEN n' = (n + 1) % 701 /\ UNCHANGED m ELSE n' = 0 /\ m' = <<n, {n}>>
          Inv == n = 0 => <<m>> = <<{}>>",
        PLAIN,
    );
    assert_eq!(result["trace"]["states"].as_array().unwrap().len(), 702);
    assert!(result["statistics"]["widened"].as_str().unwrap().contains("`m`"), "{result}");
}

#[test]
fn wide_arithmetic_rounds_down() {
    let result = agreed(
        r"VARIABLES x, y
          Init == x \in -90..90 /\ y = 0
          Next == \E d \in {-7, 3, 8} : y' = (x \div d) * 3 - (x % 11) /\ x' = x
          Inv == y \in -120..120",
        PLAIN,
    );
    assert_eq!(result["verdict"], "holds");
}

#[test]
fn few_members_of_a_large_universe_take_slots() {
    let folder = Folder::with_spec(
        r"VARIABLE s
          Init == s = {}
          Next == \/ s = {} /\ \E a, b \in 1..45 : s' = {<<a, b>>, <<b, a>>}
                  \/ s' = {}
          Inv == Cardinality(s) <= 2 /\ \A p \in s : <<p[2], p[1]>> \in s",
        PLAIN,
    );
    let result = folder.run("check M --engine bdd --json --stats").exits(0).json();
    assert_eq!(result["states"], (45 * 46 / 2 + 1).to_string());
    assert!(statistic(&result, "state bits") < 60, "{result}");
}

#[test]
fn choose_orders_members_that_are_words() {
    agreed(
        r"VARIABLES a, b, c
          Init == a \in 0..700 /\ b = 350 /\ c = 0
          Next == c' = (CHOOSE v \in {a, b, 700 - a} : v > 100) /\ UNCHANGED <<a, b>>
          Inv == c <= 350",
        PLAIN,
    );
}

#[test]
fn sequences_of_varying_length() {
    let result = agreed(
        r"VARIABLES p, q
          Init == p = <<>> /\ q = <<1>>
          Next == \/ Len(p) + Len(q) < 5 /\ \E v \in 1..2 : p' = q \o <<v>> /\ q' = p
                  \/ \E i \in 1..Len(p) : p' = SubSeq(p, i + 1, Len(p)) /\ q' = SelectSeq(q, LAMBDA v : v = 1)
          Inv == p \o q # <<2, 1, 2, 2, 1>>",
        PLAIN,
    );
    assert_eq!(result["verdict"], "violated");
}

#[test]
fn a_recursion_is_unrolled_further_when_it_runs_out() {
    let result = agreed(
        r"VARIABLE link
          RECURSIVE Hops(_)
          Hops(n) == IF link[n] = 0 THEN 0 ELSE 1 + Hops(link[n])
          Init == link = [n \in 1..14 |-> 0]
          Next == Hops(1) < 13 /\ link' = [link EXCEPT ![Hops(1) + 1] = Hops(1) + 2]
          Inv == Hops(1) < 13",
        PLAIN,
    );
    assert!(result["statistics"]["widened"].as_str().unwrap().contains("recursion"), "{result}");
}

#[test]
fn a_deadlock_is_no_choice_of_inputs() {
    let result = agreed(
        r"VARIABLE s
          Init == s = 1..8
          Next == \E t \in SUBSET s : Cardinality(t) = 3 /\ s' = s \ t",
        "INIT Init NEXT Next",
    );
    assert_eq!(result["violation"]["kind"], "deadlock");
}

#[test]
fn a_state_entered_against_an_action_constraint_is_checked_but_not_counted() {
    let spec = r"VARIABLE x
                 Init == x = 0
                 Next == x' \in {(x + 1) % 6, x + 10}
                 Small == x' < x + 2
                 Inv == x < 16
                 Tight == x < 14";
    assert_eq!(agreed(spec, "INIT Init NEXT Next INVARIANT Inv ACTION_CONSTRAINT Small")["states"], "6");
    assert_eq!(
        agreed(spec, "INIT Init NEXT Next INVARIANT Tight ACTION_CONSTRAINT Small")["verdict"],
        "violated"
    );
}

#[test]
fn an_action_constraint_is_not_evaluated_on_a_step_out_of_the_constraints() {
    let spec = r"VARIABLE x
                 Init == x = 1
                 Next == x' = x + 1
                 Small == x < 3
                 Listed == <<TRUE, TRUE>>[x']";
    assert_eq!(agreed(spec, "INIT Init NEXT Next CONSTRAINT Small ACTION_CONSTRAINT Listed")["states"], "2");
}

const ALARMS: &str = r"
    VARIABLES now, due
    Init == now = 0 /\ due = {}
    Set == Cardinality(due) < 2 /\ \E d \in 2..3 : due' = due \cup {now + d} /\ UNCHANGED now
    Ring == now \in due /\ due' = due \ {now} /\ UNCHANGED now
    Tick == now \notin due /\ now' = now + 1 /\ UNCHANGED due
    Next == Set \/ Ring \/ Tick
    View == {t - now : t \in due}
    Inv == \A t \in due : t >= now
    Early == \A t \in due : t < 9
    Even == now % 2 = 0 \/ due # {now + 7}";

#[test]
fn instants_in_a_set_are_stored_relative_to_the_clock() {
    assert_eq!(agreed(ALARMS, "INIT Init NEXT Next VIEW View INVARIANT Inv")["states"], "11");
}

#[test]
fn a_view_does_not_hide_a_violation_that_needs_absolute_time() {
    let folder = Folder::with_spec(ALARMS, "INIT Init NEXT Next VIEW View INVARIANT Early");
    let result = folder.run("check M --engine bdd --json").exits(12).json();
    assert_eq!(result["trace"]["states"].as_array().unwrap().len(), 8);
}

#[test]
fn a_use_of_the_clock_that_translation_changes_is_named() {
    let folder = Folder::with_spec(ALARMS, "INIT Init NEXT Next INVARIANT Even");
    folder
        .run("check M --engine bdd --clock now")
        .exits(3)
        .says("M.tla:12:")
        .says("not invariant under time translation");
}

#[test]
fn a_counter_that_nothing_reads_is_found_to_be_a_clock() {
    let folder = Folder::with_spec(
        r"VARIABLES t, on
          Init == t = 0 /\ on = FALSE
          Next == (t' = t + 1 /\ on' = on) \/ (on' = ~on /\ t' = t)
          Inv == on \in BOOLEAN",
        PLAIN,
    );
    folder.run("check M --engine bdd").exits(0).says("2 distinct states").says("the clock `t`");
}

#[test]
fn what_cannot_be_encoded_matters_only_where_it_is_reached() {
    let spec = r"CONSTANT Last
                 VARIABLE x
                 Init == x = 0
                 Next == IF x < 3 THEN x' = (x + 1) % Last ELSE x' \in Nat";
    let folder = Folder::with_spec(spec, "INIT Init NEXT Next");
    folder.run("check M --engine bdd --const Last=3").exits(0).says("3 distinct states");
    let refused = folder.run("check M --engine bdd --relation encoded --const Last=4");
    refused.exits(3).says("M.tla:6:").says("infinite set");
}

#[test]
fn a_range_of_instants_keeps_time_symmetry() {
    let spec = r"VARIABLES now, due
Init == now = 0 /\ due = 0
Next == \/ now < due /\ now' = now + 1 /\ due' = due
        \/ now = due /\ now' = now /\ \E instant \in (now + 1)..(now + 3) : due' = instant
View == due - now
Inv == \E instant \in now..(now + 3) : due = instant";
    assert_eq!(agreed(spec, &format!("{PLAIN} VIEW View"))["states"], "4");
}
