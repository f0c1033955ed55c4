//! Action composition: `A \cdot B`.

use crate::support::Folder;

const SPEC: &str = r"
VARIABLES x, y
Init == x = 0 /\ y = 0
Add == x' \in {(x + 1) % 8, (x + 2) % 8} /\ UNCHANGED y
Copy == x % 2 = 0 /\ y' = x /\ UNCHANGED x
Both == Add \cdot Copy
Twice == Both \cdot Both
Level == x = y
Jumps == [][Both]_<<x, y>>
Leaps == [][Twice]_<<x, y>>
Can == ENABLED Both /\ ~ENABLED (Both /\ x' = x + 1)
Undone == y' = y /\ ((x' = (x + 1) % 3 /\ y' = 7) \cdot (y = 7 /\ x' = x))
Named == LET old == x IN (x' = (x + 1) % 4 /\ y' = old) \cdot (x' = old /\ y' = (y + old) % 2)
";

fn states(config: &str) -> String {
    let result = Folder::with_spec(SPEC, config).run("check M --engine explicit --json").exits(0).json();
    result["states"].as_str().unwrap().to_owned()
}

#[test]
fn the_state_between_is_neither_counted_nor_checked() {
    assert_eq!(states("INIT Init NEXT Both INVARIANTS Level Can PROPERTY Jumps"), "4");
    assert_eq!(states("INIT Init NEXT Twice INVARIANT Level PROPERTY Leaps"), "2");
    Folder::with_spec(SPEC, "INIT Init NEXT Twice PROPERTY Jumps").run("check M").exits(13).says("x = 4");
}

#[test]
fn the_conjuncts_around_it_speak_of_the_last_state_only() {
    assert_eq!(states("INIT Init NEXT Undone"), "3");
}

#[test]
fn a_name_is_read_in_the_state_where_it_is_used() {
    assert_eq!(states("INIT Init NEXT Named"), "5");
}

#[test]
fn the_encoder_declines_it() {
    let folder = Folder::with_spec(SPEC, "INIT Init NEXT Both INVARIANT Level");
    for engine in ["bdd --relation encoded", "ic3"] {
        let result = folder.run(&format!("check M --engine {engine} --json")).says("cdot").json();
        assert_eq!(result["verdict"], "unknown");
    }
}

#[test]
fn it_is_not_composed_after_a_substitution() {
    let folder = Folder::with_spec(
        "VARIABLE z\nI == INSTANCE Inner WITH a <- z, b <- z\nInit == z = 0\nNext == I!Step",
        "INIT Init NEXT Next",
    );
    let step = r"Step == (a' = a /\ b' = 1) \cdot (a' = a /\ b' = a)";
    folder.write("Inner.tla", &format!("---- MODULE Inner ----\nVARIABLES a, b\n{step}\n===="));
    assert_eq!(folder.run("check M --engine explicit --json").says("INSTANCE").json()["verdict"], "unknown");
}
