//! `RandomElement` and `Randomization`: fresh in each state, repeatable from the seed, and never a proof.

use crate::support::Folder;

const STEPS: &str = "INIT Init NEXT Next INVARIANT Inv CHECK_DEADLOCK FALSE";

/// Thirty steps, each of which puts `draw` in `x`.
fn drawing(definitions: &str, draw: &str, invariant: &str) -> Folder {
    let body = format!(
        "INSTANCE Randomization\nVARIABLES x, n\n{definitions}\nInit == x = 0 /\\ n = 0\n\
         Next == n < 30 /\\ n' = n + 1 /\\ x' = {draw}\nInv == {invariant}"
    );
    Folder::with_spec(&body, STEPS)
}

#[test]
fn each_state_draws_anew_however_the_draw_is_reached() {
    for (definitions, draw) in [
        ("", "RandomElement(0..2)"),
        ("", "LET r == RandomElement(0..2) IN r + r - r"),
        ("Pick(S) == RandomElement(S)", "Pick(0..2)"),
        ("Via(F(_)) == F(0..2)", "Via(RandomElement)"),
        ("T == INSTANCE TLC", "T!RandomElement(0..2)"),
        ("RECURSIVE Deep(_)\nDeep(k) == IF k = 0 THEN RandomElement(0..2) ELSE Deep(k - 1)", "Deep(3)"),
        ("", "CHOOSE e \\in RandomSubset(1, 0..2) : TRUE"),
        ("", "Cardinality(UNION RandomSetOfSubsets(1, 2, 1..4))"),
    ] {
        for engine in ["auto", "explicit", "simulate"] {
            drawing(definitions, draw, "x # 2")
                .run(&format!("check M --engine {engine}"))
                .exits(12)
                .says("seed is 0");
        }
    }
}

#[test]
fn the_elements_of_a_loop_and_two_calls_draw_apart() {
    let pick = "Pick(S) == RandomElement(S)";
    drawing(pick, "Cardinality({Pick(1..1000) : k \\in 1..5})", "x < 2").run("check M").exits(12);
    drawing(pick, "Pick(1..1000) - Pick(1..1000)", "x = 0").run("check M").exits(12);
}

#[test]
fn a_search_that_draws_is_bounded_at_best() {
    let constant = "Sample == RandomSubset(2, 0..9)";
    for (definitions, draw) in [("", "RandomElement(0..9)"), (constant, "CHOOSE e \\in Sample : TRUE")] {
        let folder = drawing(definitions, draw, "x < 10");
        let result = folder.run("check M --json").exits(0).json();
        assert_eq!((&result["verdict"], &result["states"]), (&"bounded".into(), &().into()), "{result}");
        assert!(result["notes"].to_string().contains("M.tla:"), "{result}");
        for engine in ["bdd", "ic3"] {
            let result = folder.run(&format!("check M --engine {engine} --json")).json();
            assert!(["bounded", "unknown"].contains(&result["verdict"].as_str().unwrap()), "{result}");
        }
    }
    let sampled = "INSTANCE Randomization\nVARIABLE x\nInit == x \\in RandomSubset(2, 0..9)\nNext == x' = x\n\
                   Inv == x \\in 0..9";
    let folder = Folder::with_spec(sampled, STEPS);
    for command in ["check M --json", "induct M --invariant Inv --json"] {
        assert_eq!(folder.run(command).exits(0).json()["verdict"], "bounded");
    }
}

#[test]
fn a_constant_draws_once() {
    drawing("Lot == RandomElement(1..1000)", "Lot", "n > 0 => x = Lot")
        .run("check M")
        .exits(0)
        .says("bounded");
}

#[test]
fn a_draw_that_is_never_reached_changes_nothing() {
    for draw in ["1", "IF Sampled THEN RandomElement(0..9) ELSE 1"] {
        let folder = drawing("Unused == RandomElement(0..9)\nSampled == FALSE", draw, "x < 2");
        let result = folder.run("check M --json").exits(0).json();
        assert_eq!((&result["verdict"], &result["notes"]), (&"holds".into(), &serde_json::json!([])));
    }
}

#[test]
fn the_seed_fixes_the_draws_and_travels_with_the_trace() {
    let folder = drawing("", "RandomElement(0..1000000)", "n < 5");
    let trace =
        |seed: i64| folder.run(&format!("check M --seed {seed} --json")).exits(12).json()["trace"].take();
    assert_eq!(trace(-7), trace(-7));
    assert_ne!(trace(7)["states"], trace(8)["states"]);
    folder.run("check M --seed 7 --trace t.json").exits(12);
    folder.run("replay M t.json").exits(0);
    folder.run("replay M t.json --seed 8").exits(4);
}

#[test]
fn large_sets_are_drawn_from_without_being_listed() {
    let body = "INSTANCE Randomization\n\
        ASSUME Cardinality(RandomSubset(3, [1..40 -> SUBSET (1..40)])) = 3\n\
        ASSUME RandomElement([a : 1..2000000000, b : BOOLEAN]).a > 0\n\
        ASSUME RandomSubset(9, 1..4) = 1..4 /\\ RandomSubset(0, 1..4) = {} /\\ Cardinality(RandomSubset(3, 1..4)) = 3";
    assert_eq!(Folder::with_spec(body, "").run("check M --json").exits(0).json()["verdict"], "holds");
}

#[test]
fn a_draw_from_nothing_has_no_value() {
    for draw in ["RandomElement({})", "RandomElement(Nat)", "RandomSubset(-1, 1..3)"] {
        drawing("", draw, "TRUE").run("check M --engine explicit").exits(75);
    }
}
