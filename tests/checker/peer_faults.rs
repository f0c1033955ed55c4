//! One spec for each kind of wrong answer that other TLA+ checkers have given, on every engine that proves.

use crate::support::Folder;

const CYCLE: &str = "VARIABLE x\nInit == x = 0\nNext == x' = (x + 1) % 3\nSpec == Init /\\ [][Next]_x\n";

#[track_caller]
fn every_engine_exits(status: i32, body: &str, config: &str, saying: &str) {
    let folder = Folder::with_spec(body, config);
    for engine in ["explicit", "bdd", "ic3"] {
        folder.run(&format!("check M --engine {engine}")).exits(status).says(saying);
    }
}

#[track_caller]
fn invariant_exits(status: i32, invariant: &str) {
    every_engine_exits(status, &format!("{CYCLE}Inv == {invariant}"), "SPECIFICATION Spec INVARIANT Inv", "");
}

#[test]
fn choose_is_one_fixed_value() {
    invariant_exits(0, r"(CHOOSE n \in {x, x + 1} : TRUE) = x");
}

#[test]
fn a_partial_operator_has_no_value() {
    for value in ["<<1, 2>>[x + 1]", r"2 \div (2 - x)", r"CHOOSE n \in 0..2 : n > x", "CASE x < 2 -> 0"] {
        invariant_exits(75, &format!("({value}) >= 0"));
    }
}

#[test]
fn infinite_domains_and_function_sets_are_exact() {
    invariant_exits(
        0,
        r"[n \in Nat |-> 2 * n][x] = x + x /\ <<x>> \in [{1} -> Nat] /\ <<x>> \notin [1..2 -> Nat]",
    );
    invariant_exits(12, r"<<1 - x>> \in [{1} -> Nat]");
}

#[test]
fn empty_values_are_equal_however_they_are_made() {
    invariant_exits(
        0,
        r"Cardinality({<<>>, [n \in 1..(x - 2) |-> x], Tail(<<x>>)}) = 1 /\ {x} \ {x} = x..(x - 1)",
    );
}

#[test]
fn liveness_does_not_use_symmetry() {
    let body = r"CONSTANT P
VARIABLE turn
Next == turn' \in P \ {turn}
Spec == turn \in P /\ [][Next]_turn /\ WF_turn(Next)
Swaps == Permutations(P)
Served == \A p \in P : []<>(turn = p)";
    for (processes, status) in [("{a, b}", 0), ("{a, b, c}", 13)] {
        let config = format!("CONSTANT P = {processes} SPECIFICATION Spec SYMMETRY Swaps PROPERTY Served");
        every_engine_exits(status, body, &config, "Served");
    }
}

#[test]
fn liveness_that_a_constraint_makes_vacuous_is_pointed_out() {
    let body = format!("{CYCLE}Fair == Spec /\\ WF_x(Next)\nLow == x < 2\nNever == <>(x = 7)");
    let folder = Folder::with_spec(&body, "SPECIFICATION Fair CONSTRAINT Low PROPERTY Never");
    for engine in ["explicit", "bdd"] {
        folder.run(&format!("check M --engine {engine}")).exits(0).says("vacuously");
    }
}

#[test]
fn no_conjunct_and_no_entry_is_ignored() {
    let body = format!("{CYCLE}Low == x < 2\nKept == Spec /\\ []Low");
    every_engine_exits(0, &body, "SPECIFICATION Kept INVARIANT Low CHECK_DEADLOCK FALSE", "holds");
    every_engine_exits(151, &body, "SPECIFICATION Spec INVARIENT Low", "INVARIANT");
}

#[test]
fn an_error_is_never_followed_by_success() {
    let body = format!("{CYCLE}Broken == <<TRUE, TRUE>>[x + 1]");
    every_engine_exits(75, &body, "SPECIFICATION Spec CONSTRAINT Broken", "");
    every_engine_exits(75, &format!("{CYCLE}ASSUME 1 \\div 0 = 0"), "SPECIFICATION Spec", "");
}

#[test]
fn an_error_in_what_is_taken_from_an_empty_bag_is_found() {
    let body = "INSTANCE Bags\nVARIABLE bag\nInit == bag = EmptyBag\nNext == bag' = bag (-) Head(bag)";
    every_engine_exits(75, body, "INIT Init NEXT Next", "");
}

#[test]
fn an_error_in_a_part_of_a_set_that_membership_does_not_need_is_found() {
    for test in [
        r"<<>> \in [{} -> {2 \div (2 - x)}]",
        r"x \in 0..2 \cup {2 \div (2 - x)}",
        r"x \notin {7} \cap {2 \div (2 - x)}",
        r"{} \in SUBSET (0..(2 \div (2 - x)))",
        r"{} \subseteq {n \in {2 \div (2 - x)} : n > x}",
        r"x \in UNION {0..(4 \div (3 - n)) : n \in 1..(x + 1)}",
    ] {
        invariant_exits(75, test);
    }
}
