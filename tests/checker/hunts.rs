//! The guided walks: what they find, their bounds, and what they report.

use crate::support::{Folder, statistic};

/// A lock that opens after twelve right digits in a row. A wrong one resets it, and noise makes every state new.
const LOCK: &str = r"
VARIABLES progress, noise
Init == progress = 0 /\ noise = <<0, 0, 0, 0>>
Digit(d) == progress' = (IF d = (progress * 3) % 10 THEN progress + 1 ELSE 0) /\ UNCHANGED noise
Hum == \E n \in 1..20 : noise' = Append(Tail(noise), n) /\ UNCHANGED progress
Never == progress > 99 /\ UNCHANGED <<progress, noise>>
Next == (\E d \in 0..9 : Digit(d)) \/ Hum \/ Never
Shut == progress < 12
Slow == [][progress' # 7]_progress";

fn lock(config: &str) -> Folder {
    Folder::with_spec(LOCK, &format!("INIT Init NEXT Next {config}"))
}

#[test]
fn a_fault_that_uniform_walks_would_miss_is_found_and_shortened() {
    for flags in ["--engine simulate --walks 20000", "--engine auto"] {
        let result = lock("INVARIANT Shut").run(&format!("check M {flags} --json")).exits(12).json();
        assert_eq!(result["trace"]["states"].as_array().unwrap().len(), 13, "{flags}");
    }
}

#[test]
fn an_action_property_is_checked() {
    lock("PROPERTY Slow").run("check M --walks 20000").exits(13).says("Slow");
}

#[test]
fn a_run_that_ends_at_its_bound_gives_its_evidence() {
    let run = lock("INVARIANT Shut")
        .run("check M --walks 300 --depth 5 --seed 9 --workers 2 --stats --json")
        .exits(0);
    let result = run.json();
    assert_eq!((&result["verdict"], &result["engine"]), (&"bounded".into(), &"simulate".into()));
    assert_eq!(statistic(&result, "walks"), 300);
    assert!(
        (10..=statistic(&result, "steps walked")).contains(&statistic(&result, "distinct states walked"))
    );
    run.says("300 random walks that stay within 5 steps").says("seed 9:").says("never took Never");
}

#[test]
fn a_seed_repeats_on_one_worker() {
    let folder = lock("INVARIANT Shut");
    let notes = |seed: u64| {
        folder.run(&format!("check M --walks 100 --depth 9 --workers 1 --seed {seed} --json")).json()["notes"]
            [0]
        .to_string()
    };
    let figures = |seed| notes(seed).split_once(':').unwrap().1.to_owned();
    assert_eq!(figures(1), figures(1));
    assert_ne!(figures(1), figures(2));
}

#[test]
fn a_fair_cycle_is_found_and_an_unfair_one_is_not() {
    let body = r"
VARIABLES turn, done
vars == <<turn, done>>
Spin == turn' = (turn + 1) % 5 /\ UNCHANGED done
Finish == turn = 3 /\ done' = TRUE /\ UNCHANGED turn
Base == turn = 0 /\ done = FALSE /\ [][Spin \/ Finish]_vars /\ WF_vars(Spin)
Weak == Base /\ WF_vars(Finish)
Strong == Base /\ SF_vars(Finish)
Ends == <>done";
    let run = |spec: &str| {
        Folder::with_spec(body, &format!("SPECIFICATION {spec} PROPERTY Ends")).run("check M --walks 2000")
    };
    run("Weak").exits(13).says("Back to state");
    run("Strong").exits(0).says("bounded");
}

#[test]
fn a_state_outside_the_constraint_is_checked_and_not_left() {
    let body =
        "VARIABLE x\nInit == x = 0\nNext == x' = x + 1\nSmall == x < 4\nEdge == x < 4\nBeyond == x < 5";
    let folder = Folder::with_spec(body, "INIT Init NEXT Next CONSTRAINT Small");
    folder.run("check M --walks 20 --invariant Edge").exits(12);
    folder.run("check M --walks 20 --invariant Beyond").exits(0).says("bounded");
}

#[test]
fn a_state_with_only_itself_as_successor_is_no_deadlock() {
    let run = |last: &str| {
        let body = format!("VARIABLE x\nInit == x = 0\nNext == IF x < 3 THEN x' = x + 1 ELSE {last}");
        Folder::with_spec(&body, "INIT Init NEXT Next").run("check M --walks 20")
    };
    run("x' = x").exits(0);
    run("FALSE").exits(11);
}
