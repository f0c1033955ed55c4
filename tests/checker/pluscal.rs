//! PlusCal from the command line: `translate`, and checks of algorithms with and without a translation.

use crate::support::{Folder, repository};

/// Two processes sum 1..3 by a recursive procedure, with a tail call and a macro. It starts on line 3.
const SUMS: &str = r#"(* --algorithm Sums {
  variable sum = [p \in 1..2 |-> 0];
  macro Add(n) { sum[self] := sum[self] + n }
  procedure Down(k) variable half = k; {
    down: if (k > 0) { Add(k); call Down(k - 1); return } else { return } }
  process (Worker \in 1..2) variable spare; {
    start: call Down(3);
    stop: assert sum[self] = 6 }
} *)
Small == \A p \in 1..2 : sum[p] < 7"#;

const CHECK: &str = "check M --engine explicit --workers 1";

#[test]
fn a_check_is_the_same_in_memory_and_from_the_file() {
    let folder = Folder::with_spec(SUMS, "SPECIFICATION Spec INVARIANT Small");
    let before = folder.read("M.tla");
    folder.run("parse M").exits(0).says("translated in memory");
    // Each process goes through seven states on its own.
    let result = folder.run(&format!("{CHECK} --json")).exits(0).says("translated in memory").json();
    assert_eq!((&result["states"], folder.read("M.tla")), (&"49".into(), before));
    folder.run("translate M").exits(0).says("translated");
    let result = folder.run(&format!("{CHECK} --json")).exits(0).json();
    assert_eq!(result["states"], "49");
    assert!(!result["notes"].to_string().contains("PlusCal"), "{result}");
}

#[test]
fn places_are_in_the_algorithm() {
    for is_written in [false, true] {
        let check = |old, new| {
            let folder = Folder::with_spec(&SUMS.replace(old, new), "SPECIFICATION Spec INVARIANT Small");
            if is_written {
                folder.run("translate M").exits(0);
            }
            folder.run(CHECK)
        };
        check("= 6", "= 5")
            .exits(14)
            .says("start(1)  M.tla:9:5")
            .says("down(1)  M.tla:7:5")
            .says("M.tla:10:11");
        check("k > 0", "j > 0").exits(150).says("M.tla:7:15: error: unknown name `j`");
    }
}

#[test]
fn options_take_one_dash_or_two() {
    let folder = Folder::with_spec(SUMS, "SPECIFICATION Spec PROPERTY Termination");
    folder.run(CHECK).exits(13);
    folder.run("translate -nocfg M.tla -termination").exits(0);
    folder.run(CHECK).exits(0);
    folder.run("translate M --wf --check").exits(0);
    folder.run("translate M -wfNext --check").exits(150).says("not up to date");
    folder.run("translate M -wf -sf").exits(2);
}

#[test]
fn an_edit_by_hand_is_kept_unless_forced() {
    let folder = Folder::with_spec(SUMS, "SPECIFICATION Spec");
    folder.run("translate M").exits(0);
    let translated = folder.read("M.tla");
    let edited = translated.replace("k[self] > 0", "k[self] > 1");
    folder.write("M.tla", &edited);
    for flags in ["", "--check"] {
        folder.run(&format!("translate M {flags}")).exits(150).says("edited by hand");
    }
    assert_eq!(folder.read("M.tla"), edited);
    assert_eq!(folder.run("translate M --force --json").exits(0).json()["written"], true);
    assert_eq!(folder.read("M.tla"), translated);
    assert_eq!(folder.run("translate M --json").exits(0).json()["written"], false);
}

#[test]
fn a_changed_algorithm_is_reported_and_translated_again() {
    for algorithm in [SUMS.to_owned(), SUMS.replace("--algorithm", "--fair algorithm")] {
        let folder = Folder::with_spec(&algorithm, "SPECIFICATION Spec");
        folder.run("translate M -sf").exits(0);
        folder.write("M.tla", &folder.read("M.tla").replace("(* --", "\n(* --"));
        assert!(!folder.run(CHECK).exits(0).out.contains("stale"));
        folder.write("M.tla", &folder.read("M.tla").replace("Down(3)", "Down(2)"));
        folder.run(CHECK).exits(0).says("translation is stale");
        folder.run("translate M").exits(0);
        folder.run(CHECK).exits(14);
    }
}

#[test]
fn a_fault_leaves_the_file_alone() {
    let folder = Folder::with_spec(&SUMS.replace("stop:", ""), "");
    let before = folder.read("M.tla");
    folder.run("translate M").exits(150).says("M.tla:10:6: error: this statement needs a label");
    assert_eq!(folder.read("M.tla"), before);
    folder.run("translate M -label").exits(0).says("added the label Lbl_1 at line 10");
    folder.write_spec("One == 1");
    folder.run("translate M").exits(150).says("holds no PlusCal algorithm");
}

#[test]
#[cfg(unix)]
fn permissions_are_kept_and_obeyed() {
    use std::fs::{Permissions, set_permissions};
    use std::os::unix::fs::PermissionsExt;

    let folder = Folder::with_spec(SUMS, "");
    let path = folder.path("M.tla");
    set_permissions(&path, Permissions::from_mode(0o444)).unwrap();
    folder.run("translate M").exits(74).says("read-only");
    set_permissions(&path, Permissions::from_mode(0o640)).unwrap();
    folder.run("translate M").exits(0);
    assert_eq!(path.metadata().unwrap().permissions().mode() & 0o777, 0o640);
}

/// The fixture's translation is that of `pcal.trans -termination` of 2020, whose hash counts the spaces that end lines.
#[test]
fn a_translation_by_the_tools_is_ours_too() {
    let (folder, text) =
        (Folder::new(), std::fs::read_to_string(repository("tests/fixtures/Relay.tla")).unwrap());
    folder.write("Relay.tla", &text);
    folder.run("translate Relay -termination --check").exits(0);
    folder.write("Relay.tla", &text.replace("baton' = 0", "baton' = 1"));
    folder.run("translate Relay -termination").exits(150).says("edited by hand");
    folder.write("Relay.tla", &text.replace("baton := 0", "baton := 1"));
    folder.run("parse Relay").exits(0).says("translation is stale");
    folder.run("translate Relay -termination").exits(0);
    let new = folder.read("Relay.tla");
    assert!(
        new.contains("baton' = 1") && new.contains("chksum(pcal)") && !new.contains("the hash of"),
        "{new}"
    );
}
