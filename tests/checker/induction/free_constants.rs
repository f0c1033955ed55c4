//! `induct --free` covers every value that the `ASSUME`s allow, and says which those are.

use crate::support::{Folder, Run, has_peer};

/// A spec whose invariant is inductive unless `bad` is true of the constant `C`.
fn spec(modules: &str, assumptions: &str, bad: &str, constants: &str) -> Folder {
    let folder = Folder::new();
    let text = format!(
        r"---- MODULE M ----
EXTENDS {modules}
CONSTANTS C, D, Off
{assumptions}
VARIABLE v
Init == v = 0
Next == v' = IF {bad} THEN 2 ELSE 1 - v
Inv == v \in 0..1
===="
    );
    folder.write("M.tla", &text);
    folder.write("M.cfg", &format!("INIT Init NEXT Next CONSTANTS Off = Off {constants}"));
    folder
}

fn prove(assumptions: &str, bad: &str, sample: &str) -> Run {
    spec("Integers, Sequences", assumptions, bad, &format!("C = {sample} D = 1")).run(INDUCT)
}

const INDUCT: &str = "induct M --invariant Inv --free C";

fn has_z3() -> bool {
    has_peer(&["z3", "-version"])
}

#[test]
fn without_an_assume_the_sample_tells_the_range() {
    prove("", "C - 1 = 100000", "3").exits(12).says("C = 100001");
    prove("", "C > C", "3").exits(0).says("(C: integers)");
    prove("", "C", "FALSE").exits(12).says("C = TRUE");
    prove("", "C = Off", "on").exits(12).says("C = Off");
    prove("", r#"C \notin {"a", "b"}"#, r#""a""#).exits(12).says(r#"C = "fresh1""#);
    prove("", "FALSE", "on").exits(0).says("a fresh model value");
    prove("", "C = Off", "3").exits(12).says("C = Off");
}

#[test]
fn a_value_beside_the_numbers_is_covered_however_the_assume_is_written() {
    for assumption in [
        r"ASSUME C \in Nat \cup {Off}",
        r"ASSUME C > 0 \/ C = Off",
        r"ASSUME \A c \in {C, D} : c > 0 \/ c = Off",
        r"ASSUME C \notin Nat => C = Off",
        r"ASSUME IF C = Off THEN TRUE ELSE C > 1",
        "Fine(c) == ~(c # Off /\\ c < 1)\nASSUME Named == Fine(C)",
    ] {
        prove(assumption, r"C \notin Int", "3").exits(12).says("C = Off");
        prove(assumption, r"C \in Int /\ C < 0", "Off").exits(0).says("integers").says("Off");
    }
    prove(r#"ASSUME C = "no" \/ C > 0"#, r#"<<C>> \in [{1} -> {5}]"#, r#""no""#).exits(12).says("C = 5");
    prove(r"ASSUME C # Off => C \in {<<1>>, <<2>>}", "C = <<2>>", "Off").exits(12).says("C = <<2>>");
}

#[test]
fn reals_call_the_smt_solver() {
    let between = |assumption| spec("Reals", assumption, r"C > 0 /\ C < 1", "C = 3 D = 1");
    let without_solver = |folder: Folder| Run::from(folder.command(INDUCT).env("PATH", "").output().unwrap());
    without_solver(between(r"ASSUME C \in Real /\ C >= 1")).exits(3).says("needs an SMT solver");
    without_solver(between(r"ASSUME C \in Real")).exits(12).says("C = 1 / 2");
    without_solver(between(r"ASSUME C \in Nat")).exits(0).says("(C: integers)");
    if has_z3() {
        for assumption in
            [r"ASSUME C \in {r \in Real : r > 0}", r"ASSUME C = Off \/ C \in Real", "ASSUME C > 0"]
        {
            between(assumption).run(INDUCT).exits(12).says("breaks the conjunct");
        }
        between(r"ASSUME C \in Real /\ C >= 1").run(INDUCT).exits(0).says("(C: reals)");
    }
}

#[test]
fn narrow_words_never_stand_for_all_integers() {
    prove(r"ASSUME C \in Nat /\ C > 70000", "C < 70002", "80000").exits(12).says("C = 70001");
    if has_z3() {
        prove(r"ASSUME C \in Nat", "C + C = 3000000", "1").exits(12).says("C = 1500000");
        prove(r"ASSUME C \in Nat /\ C % 1000 = 999", "C < 999", "999").exits(0);
    }
}

#[test]
fn assumes_that_nothing_satisfies_are_violated() {
    prove("ASSUME C \\in Nat\nASSUME Big == D > 1", "TRUE", "3").exits(10).says("assumption Big is false");
    prove(r"ASSUME C \in Nat /\ D > 1", "TRUE", "3").exits(10).says("no values of C satisfy");
    prove("ASSUME C > 4\nASSUME C < 5", "TRUE", "3").exits(10).says("no values of C satisfy");
    prove("ASSUME C > 4", "C = 3", "3").exits(0).says("false of the values given");
}

#[test]
fn an_assume_that_cannot_be_evaluated_rules_nothing_out() {
    prove(r"ASSUME C \in Nat /\ (C > 5 => \A any : any = any)", "C > 5", "3")
        .exits(3)
        .says("cannot be evaluated");
}

#[test]
fn the_assumes_of_extended_modules_count() {
    let folder = spec("Base", "", "Low < 2", "C = 1 D = 1 Low = 4");
    let base = |assumption| {
        format!("---- MODULE Base ----\nEXTENDS Integers\nCONSTANT Low\nASSUME {assumption}\n====")
    };
    folder.write("Base.tla", &base("Low > 1"));
    folder.run("induct M --invariant Inv --free Low").exits(0);
    folder.write("Base.tla", &base("Low > 4"));
    folder.run(INDUCT).exits(10);
}

#[test]
fn what_is_defined_from_a_free_constant_follows_it() {
    let folder = spec("Integers", "More == C + 1\nASSUME D > 3", "C < 3 \\/ D = 9", "C = 5 D <- More");
    folder.run(INDUCT).exits(12).says("C = 8");
    folder.run(&format!("{INDUCT} --assume C#8 --implies C>2 -k 2")).exits(0).says("assuming C#8");
    folder.run(&format!("{INDUCT} --assume C#8 --implies C>3")).exits(12).says("C = 3");
}

#[test]
fn several_constants_may_differ_or_coincide() {
    let both = |bad| spec("Integers", "", bad, "C = Off D = Off").run(&format!("{INDUCT} --free D"));
    both(r"C # D /\ Off \notin {C, D}").exits(12).says("fresh2");
    both(r"C = D /\ C # Off").exits(12);
}

#[test]
fn enabled_cannot_change_a_free_constant() {
    prove("", r"~ENABLED <<v' = v>>_<<v, C>>", "3").exits(12);
}

#[test]
fn a_set_has_the_values_that_the_assumes_list_or_those_of_its_kind() {
    prove("", "FALSE", "{a, 1}").exits(3).says("`C` cannot be left free");
    prove(r"ASSUME C \subseteq 1..3", r"4 \in C", "{1}").exits(0).says("(C: sets)");
}

#[test]
fn a_proof_without_initial_states_says_so() {
    let spec = r"CONSTANT C ASSUME C > 2 VARIABLE v Init == v = 0 /\ C < 2 Next == v' = v Inv == v = 1";
    Folder::with_spec(spec, "INIT Init NEXT Next CONSTANT C = 3")
        .run(INDUCT)
        .exits(0)
        .says("no initial state");
}
