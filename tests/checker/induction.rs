//! `induct`, SMT, and the strengthening that `ic3` prints.

mod every_size;
mod free_constants;
mod strengthenings;

use crate::support::{Folder, Run, has_peer, repository, statistic};

const BEHAVIOUR: &str = "INIT Init NEXT Next";

/// Runs with no solver on the `PATH`.
fn without_solver(folder: &Folder, arguments: &str) -> Run {
    folder.command(arguments).env("PATH", "").output().unwrap().into()
}

const PAIR: &str = r"
    VARIABLES a, b
    Init == a = 0 /\ b = 0
    Up == a < 5 /\ a' = a + 1 /\ b' = b + 1
    Reset == a' = 0 /\ b' = 0
    Next == Up \/ Reset
    Types == /\ a \in 0..5
             /\ b \in 0..5
    Same == a = b
    Low == a < 4
    Odd == a = 1
    Nothing == Types /\ a > b /\ b > a";

#[test]
fn a_step_out_of_the_types_is_blamed_on_its_action_and_conjunct() {
    let folder = Folder::with_spec(PAIR, BEHAVIOUR);
    let result = folder.run("induct M --invariant Types --json").exits(12).json();
    let failures = result["induction"]["failures"].as_array().unwrap();
    assert_eq!(failures.len(), 1);
    assert_eq!(
        (&failures[0]["action"], &failures[0]["conjunct"]["place"]["line"]),
        (&"Up".into(), &9.into())
    );
    assert_eq!(result["trace"]["states"][0]["a"]["#bigint"], "0", "the counterexample is the smallest");
    assert_eq!(result["induction"]["reachable"], false);
}

#[test]
fn lemmas_and_conclusions_are_part_of_the_result() {
    let folder = Folder::with_spec(PAIR, BEHAVIOUR);
    folder.run("induct M --invariant Types --assume Same").exits(0).says("Types is inductive, assuming Same");
    folder
        .run("induct M --invariant Types --invariant Same --implies Low")
        .exits(12)
        .says("does not imply Low");
}

#[test]
fn a_false_invariant_is_told_from_a_weak_one() {
    let folder = Folder::with_spec(PAIR, BEHAVIOUR);
    folder.run("induct M --invariant Low --assume Types").exits(12).says("reachable in 4 steps");
    folder.run("induct M --invariant Odd --assume Types").exits(12).says("Init breaks");
    folder.run("induct M --invariant Nothing").exits(12).says("no state satisfies Nothing");
}

#[test]
fn a_longer_hypothesis_can_suffice() {
    let spec = r"VARIABLES a, b
                 Init == a = 0 /\ b = 0
                 Next == a' = b /\ b' = a
                 Inv == a \in {0} /\ b \in 0..1";
    let folder = Folder::with_spec(spec, BEHAVIOUR);
    folder.run("induct M --invariant Inv").exits(12);
    folder.run("induct M --invariant Inv -k 2").exits(0).says("2-inductive");
}

const UNBOUNDED: &str = r"
    VARIABLES x, y
    Init == x = 0 /\ y = 0
    Next == x' = x + 1 /\ y' = IF x - y > 1000000 THEN x ELSE y
    Types == x \in Nat /\ y \in Int
    Ordered == Types /\ y <= x
    Close == Types /\ x - y <= 1000001
    Doubled == Types /\ 2 * y <= 2 * x
    Loose == y <= x";

#[test]
fn differences_of_unbounded_integers_are_decided_without_a_bound() {
    let folder = Folder::with_spec(UNBOUNDED, BEHAVIOUR);
    folder.run("induct M --invariant Ordered").exits(0);
    folder.run("induct M --invariant Close").exits(0);
    folder.run(r"induct M --invariant Types --invariant x-y<1000001").exits(12).says("x-y = 1000001");
}

#[test]
fn an_unbounded_variable_is_never_bounded_silently() {
    let folder = Folder::with_spec(UNBOUNDED, BEHAVIOUR);
    folder.run("induct M --invariant Loose").exits(3).says("does not bound `x`, `y`");
    without_solver(&folder, "induct M --invariant Doubled")
        .exits(3)
        .says("give `x`, `y` a bound")
        .says("install z3");
    if has_peer(&["z3", "-version"]) {
        folder.run("induct M --invariant Doubled --smt z3").exits(0);
        folder.run("induct M --invariant Doubled").exits(0);
    }
}

#[test]
fn sequences_of_a_given_length_prove_nothing() {
    let spec = r"VARIABLE q
                 Init == q = <<>>
                 Next == q' = Append(q, 1) \/ (q # <<>> /\ q' = Tail(q))
                 Inv == q \in Seq(1..2) /\ \A i \in DOMAIN q : q[i] = 1";
    let folder = Folder::with_spec(spec, BEHAVIOUR);
    without_solver(&folder, "induct M --invariant Inv").exits(3).says("--max-length");
    assert_eq!(
        folder.run("induct M --invariant Inv --max-length 4 --json").exits(0).json()["verdict"],
        "bounded"
    );
}

#[test]
fn a_step_that_cannot_be_evaluated_is_a_counterexample() {
    let spec = r"VARIABLE i
                 Init == i = 1
                 Next == i' = <<2, 1>>[i]
                 Inv == i \in 1..3";
    Folder::with_spec(spec, BEHAVIOUR).run("induct M --invariant Inv").exits(12).says("in Next, at M.tla:5:");
}

#[test]
fn smt_searches_real_valued_steps() {
    if !has_peer(&["z3", "-version"]) {
        return;
    }
    let folder = Folder::new();
    folder.write(
        "R.tla",
        r"---- MODULE R ----
          EXTENDS Reals
          VARIABLE t
          Init == t = 0
          Next == \E d \in {r \in Real : r > 0} : d < 1 /\ t + d <= 2 /\ t' = t + d
          Inv == t <= 1
          ====",
    );
    let length = |flags: &str, status| {
        let result = folder.run(&format!("check R --smt z3 --depth 5 --json {flags}")).exits(status).json();
        result["trace"]["states"].as_array().unwrap().len()
    };
    assert_eq!(length("--invariant Inv", 12), 3);
    assert_eq!(length("", 11), 4, "time is stuck at 2, which takes three steps");
}

#[test]
fn a_missing_solver_is_named() {
    let folder = Folder::with_spec(UNBOUNDED, BEHAVIOUR);
    let output = folder.command("induct M --invariant Ordered --smt cvc5").env("PATH", "").output().unwrap();
    Run::from(output).exits(3).says("`cvc5` is not on PATH");
}

/// Pastes what `ic3` prints into a module that extends `module`, and gives it to `induct`.
fn assert_strengthening_is_inductive(folder: &Folder, module: &str, flags: &str, invariant: &str) {
    let found = folder
        .run(&format!("check {module} {flags} --invariant {invariant} --strengthening --json"))
        .exits(0)
        .json();
    let definition = found["strengthening"].as_str().unwrap();
    folder.write("Proof.tla", &format!("---- MODULE Proof ----\nEXTENDS {module}\n{definition}\n====\n"));
    folder.run(&format!("induct Proof {flags} --invariant Strengthening --implies {invariant}")).exits(0);
}

#[test]
fn the_strengthening_of_fischers_mutual_exclusion_is_inductive() {
    let folder = Folder::new();
    for file in ["Fischer.tla", "Fischer.cfg"] {
        std::fs::copy(repository("models/fischer").join(file), folder.path(file)).unwrap();
    }
    let flags = "--config Fischer.cfg --const Thread={t1,t2,t3} --const Delta=2 --const Epsilon=2";
    assert_strengthening_is_inductive(&folder, "Fischer", flags, "MutualExclusion");
}

#[test]
fn ic3_relates_two_timers_without_counting_them_down() {
    let spec = r"VARIABLES early, late
                 Init == early = 0 /\ late = 0
                 Next == \/ early' \in 0..200 /\ late' \in {early', early' + 1}
                         \/ early > 0 /\ early' = early - 1 /\ late' = late - 1
                 Inv == late = 0 => early = 0";
    let folder = Folder::with_spec(spec, BEHAVIOUR);
    let result = folder.run("check M --invariant Inv --engine ic3 --stats --json").exits(0).json();
    let frames = statistic(&result, "ic3");
    assert!(frames < 20, "{result}");
    assert_strengthening_is_inductive(&folder, "M", "--config M.cfg", "Inv");
}

#[test]
fn a_strengthening_can_speak_of_sequences_sets_and_mixed_kinds() {
    let spec = r#"VARIABLES q, s, last
                  Init == q = <<>> /\ s = {} /\ last = "none"
                  Next == \/ \E v \in (1..3) \ s : q' = Append(q, [item |-> v]) /\ s' = s \cup {v} /\ last' = v
                          \/ q # <<>> /\ q' = Tail(q) /\ s' = s \ {Head(q).item} /\ UNCHANGED last
                  Inv == Len(q) = 3 => q[1] # q[3] /\ q[3].item = last"#;
    assert_strengthening_is_inductive(&Folder::with_spec(spec, BEHAVIOUR), "M", "--config M.cfg", "Inv");
}

#[test]
fn a_cell_is_proved_failed_or_undecided() {
    let cells = |folder: &Folder, flags: &str, status| {
        without_solver(folder, &format!("induct M {flags} --json")).exits(status).json()["induction"]["matrix"]
            .to_string()
    };
    let pair = Folder::with_spec(PAIR, BEHAVIOUR);
    assert_eq!(
        cells(&pair, "--invariant Types", 12),
        r#"[["proved","proved","proved"],["proved","failed","proved"]]"#
    );
    let unbounded = Folder::with_spec(UNBOUNDED, BEHAVIOUR);
    assert!(cells(&unbounded, "--invariant Doubled", 3).ends_with(r#"["proved","undecided"]]"#));
    assert_eq!(cells(&unbounded, "--invariant Loose", 3), r#"[["proved","undecided"]]"#);
    without_solver(&unbounded, "induct M --invariant Doubled").exits(3).says("a ? is undecided");
    without_solver(&unbounded, "induct M --invariant Doubled --implies x=0")
        .exits(12)
        .says("may be inductive");
}

/// Runs `induct` with a shell script in the place of z3.
#[cfg(unix)]
fn with_mock_solver(script: &str, flags: &str) -> Run {
    use std::os::unix::fs::PermissionsExt;
    let folder = Folder::with_spec(UNBOUNDED, BEHAVIOUR);
    folder.write("z3", &format!("#!/bin/sh\n{script}\n"));
    std::fs::set_permissions(folder.path("z3"), std::fs::Permissions::from_mode(0o755)).unwrap();
    let mut command = folder.command(&format!("induct M --invariant Ordered --smt z3 {flags}"));
    command.env("PATH", folder.path("")).output().unwrap().into()
}

#[test]
#[cfg(unix)]
fn a_solver_is_quoted_when_it_fails_or_gives_up() {
    with_mock_solver("echo 'libgmp is missing' >&2; exit 1", "").exits(3).says("libgmp is missing");
    let gives_up = r#"while read -r line; do case "$line" in
        *check-sat*) echo unknown ;; *reason-unknown*) echo '(:reason-unknown "too hard")' ;;
        *end-of-reply*) echo end-of-reply ;; esac; done"#;
    with_mock_solver(gives_up, "").exits(3).says("too hard").says("a ? is undecided");
}

#[test]
#[cfg(unix)]
fn a_time_limit_leaves_cells_undecided() {
    let result = with_mock_solver("while read -r line; do :; done", "--timeout 1 --json").exits(3).json();
    assert!(!result["induction"]["matrix"].to_string().contains("proved"), "{result}");
}

#[test]
fn a_counterexample_to_a_quantifier_over_all_numbers_is_replayed() {
    let spec = r"VARIABLE m
                 Init == m = 700
                 Next == m' = m + 2
                 Never == m \in Nat /\ m > 99 /\ \A i \in Nat : m # 3 * i
                 Always == m \in Nat /\ m > 99 /\ \E i \in Int : m = 7 * i";
    let folder = Folder::with_spec(spec, BEHAVIOUR);
    for solver in [["z3", "-version"], ["cvc5", "--version"]].iter().filter(|solver| has_peer(&solver[..])) {
        for name in ["Never", "Always"] {
            folder
                .run(&format!("induct M --invariant {name} --smt {}", solver[0]))
                .exits(12)
                .says("Next breaks");
        }
    }
}
