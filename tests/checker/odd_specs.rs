//! Specs at the edges of the language and of the flags, where a checker is apt to claim too much or to crash.

use crate::support::Folder;

const STILL: &str = "INSTANCE Bags\nVARIABLE x\nInit == x \\in 0..2\nNext == UNCHANGED x\n";
const RISING: &str = "VARIABLE x\nInit == x = 0\nNext == x' = x + 1\n";
const BEHAVIOUR: &str = "INIT Init NEXT Next";

fn with_invariant(invariant: &str) -> Folder {
    Folder::with_spec(&format!("{STILL}Inv == {invariant}"), "INIT Init NEXT Next INVARIANT Inv")
}

#[test]
fn an_infinite_set_that_depends_on_the_state_is_not_taken_for_finite() {
    for invariant in ["Seq({x}) # Seq({1})", r"(IF x = 0 THEN Nat ELSE {1}) # Nat \/ x = 1"] {
        let refused = with_invariant(invariant).run("check M --engine bdd --relation encoded");
        refused.exits(3).says("cannot be encoded");
    }
}

#[test]
fn a_bag_difference_keeps_a_count_of_zero_that_it_does_not_touch() {
    let folder = with_invariant("DOMAIN (<<x>> (-) EmptyBag) = {1} => x > 0");
    for engine in ["explicit", "bdd"] {
        folder.run(&format!("check M --engine {engine}")).exits(12);
    }
}

#[test]
fn a_lemma_must_be_a_state_predicate() {
    let folder =
        Folder::with_spec(&format!("{RISING}Inv == x \\in 0..2\nEv == <>(x = 1)\nUp == x' > x"), BEHAVIOUR);
    for lemma in ["Ev", "Up"] {
        folder.run(&format!("induct M --invariant Inv --assume {lemma}")).exits(2).says("no state predicate");
    }
}

#[test]
fn a_search_within_a_constraint_does_not_show_an_invariant_to_be_true() {
    let body = format!("{RISING}Inv == x \\in 0..9\nLow == x < 3");
    let folder = Folder::with_spec(&body, "INIT Init NEXT Next CONSTRAINT Low");
    folder.run("induct M --invariant Inv").exits(12).says("may only be too weak");
}

#[test]
fn a_behaviour_without_variables_can_violate_a_property() {
    let folder = Folder::with_spec("Init == TRUE\nNext == TRUE\nP == <>(\\E i \\in {} : []FALSE)", BEHAVIOUR);
    for engine in ["explicit", "bdd"] {
        folder.run(&format!("check M --property P --engine {engine}")).exits(13);
    }
}

#[test]
fn a_false_conjunct_far_along_its_line_is_shown() {
    let padding = format!("1,{}", " ".repeat(1000)).repeat(70);
    with_invariant(&format!(r"1 \in {{{padding}1}} /\ x < 2")).run("check M").exits(12).says("x < 2");
}

#[test]
fn what_cannot_be_done_is_said() {
    Folder::with_spec("VARIABLE x", "").run("check M --non-zeno --clock x").exits(2).says("no behaviour");
    let folder = with_invariant("x < 2");
    folder.run("check M --certificate proof.smt2").exits(12).says("was not written");
    folder.run("M -invlevel 3").exits(2).says("--depth");
    folder.run("check M --trace bug.html").exits(12);
    folder.run("replay M bug.html").exits(2).says("FILE.itf.json");
    let table = Folder::with_spec("CONSTANT F(_)\nASSUME F(1) = 3", "CONSTANT F(1) = 2 F(1) = 3");
    table.run("check M").exits(0).says("more than once");
}

#[test]
fn an_unsupported_construct_is_said_to_be_so() {
    for (invariant, message) in [
        (r"LET T == INSTANCE TLC IN x \in T!Any", "the set Any is not supported"),
        ("x # CHOOSE y : y # x", "CHOOSE without a set, in a definition that the .cfg does not replace"),
    ] {
        for engine in ["explicit", "bdd"] {
            with_invariant(invariant).run(&format!("check M --engine {engine}")).exits(150).says(message);
        }
    }
}

#[test]
fn a_spec_that_cannot_start_is_warned_of() {
    let body = format!("{STILL}None == Init /\\ x > 2\nHigh == x > 2\nLast == x = 2");
    for engine in ["explicit", "bdd", "ic3", "bmc --depth 2"] {
        let run = |config| Folder::with_spec(&body, config).run(&format!("check M --engine {engine}"));
        run("INIT None NEXT Next").exits(0).says("no initial state, so");
        run("INIT Init NEXT Next CONSTRAINT High").exits(0).says("no initial state within the constraints");
        assert!(!run("INIT Init NEXT Next CONSTRAINT Last").exits(0).out.contains("no initial state"));
    }
}

#[test]
fn enabled_stops_at_the_first_choice_that_succeeds_or_fails() {
    for (action, status) in [
        (r"x' = 1 \/ x' = <<>>[x]", 0),
        (r"x' = <<>>[x] \/ x' = 1", 75),
        (r"\E i \in 1..2 : x' = <<x>>[i]", 0),
        (r"\E i \in 0..1 : x' = <<x>>[i]", 75),
        (r"(x' = 1 \/ x' = 2) /\ <<TRUE>>[x']", 0),
        (r"(x' = 2 \/ x' = 1) /\ <<TRUE>>[x']", 75),
        (r"(x' = 1 \/ x' = <<>>[x]) /\ x' > x", 75),
        ("[x' = <<>>[x]]_x", 75),
    ] {
        let folder = with_invariant(&format!("ENABLED ({action})"));
        for engine in ["explicit", "bdd"] {
            folder.run(&format!("check M --engine {engine}")).exits(status);
        }
    }
}

#[test]
fn an_initial_predicate_that_fails_in_the_replay_is_the_fault() {
    let start = r#"Start == x = 0 /\ ENABLED (x' \in 0..1 /\ Assert(x' = 1, "low"))"#;
    let folder =
        Folder::with_spec(&format!("{RISING}{start}\nInv == x < 1"), "INIT Start NEXT Next INVARIANT Inv");
    for engine in ["explicit", "bdd"] {
        folder.run(&format!("check M --engine {engine}")).exits(14).says("low");
    }
}

#[test]
fn ic3_keeps_no_bound_that_is_narrower_than_what_it_proved() {
    // The monitor of these three fairness conditions has words that are wide enough for bounds.
    let body = r"VARIABLES x, y
Init == x = 0 /\ y = 0
Reset == \E self \in 1..2, a \in 0..2 : x' = 0 /\ x /= y /\ y' = x
Step == \E self \in 1..2 : x' = (IF self = 1 THEN x ELSE 0) /\ y' = (y + 1) % 4
Spec == Init /\ [][Reset \/ Step]_<<x, y>> /\ SF_<<x, y>>(Reset) /\ WF_<<x, y>>(Step)
Count == INSTANCE Counter WITH count <- ((y % 3) - 1) % 3
Live == Count!Strong";
    let counter = r"---- MODULE Counter ----
EXTENDS Naturals
VARIABLE count
Strong == SF_count(count = 0 /\ count < 2 /\ count' \in {count + 1, 2})
====";
    let folder = Folder::with_spec(body, "SPECIFICATION Spec PROPERTY Live");
    folder.write("Counter.tla", counter);
    folder.run("check M --engine ic3").exits(0).says("holds");
}

#[test]
fn an_interval_of_constants_is_written_as_one() {
    let body = r#"Rounds == 1..1000
ASSUME ToString(Rounds) = "1..1000" /\ ToString(2..1) = "{}" /\ ToString({1, 2}) = "{1, 2}""#;
    Folder::with_spec(body, "").run("check M").exits(0).says("every assumption is true");
}

#[test]
fn a_temporal_next_is_refused_unless_there_is_no_state() {
    let body = "VARIABLE x\nSome == x = 0\nNone == x \\in {}\nNext == [][x' = x]_x";
    Folder::with_spec(body, "INIT Some NEXT Next").run("check M").exits(151).says("is a temporal formula");
    Folder::with_spec(body, "INIT None NEXT Next").run("check M").exits(0).says("no state needs one");
}
