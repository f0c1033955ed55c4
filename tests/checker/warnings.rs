//! Warnings beside a verdict that may say less than it seems to.

use crate::support::Folder;

/// The notes of a check that holds, as one text.
#[track_caller]
fn notes(folder: &Folder, flags: &str) -> String {
    folder.run(&format!("check M --engine explicit --workers 1 --json {flags}")).exits(0).json()["notes"]
        .to_string()
}

#[test]
fn a_missing_cfg_is_reported() {
    let folder = Folder::new();
    folder.write_spec("VARIABLE x\nInit == x = 0\nNext == x' = 1 - x\nSmall == x < 2");
    folder.run("check M").exits(0).says("no .cfg was found");
    assert!(notes(&folder, "").contains("no invariant"));
    assert!(!notes(&folder, "--invariant Small").contains(".cfg"));
    for config in ["INIT Init NEXT Next", "CONSTRAINT Small", ""] {
        folder.write("M.cfg", config);
        assert!(!notes(&folder, "").contains("no .cfg"));
    }
}

#[test]
fn a_choice_among_symmetric_values_is_reported() {
    let cases = [
        (r"(CHOOSE n \in Node : TRUE) \in Node", true),
        (r"seen = {} \/ (CHOOSE m \in seen : TRUE).from \in Node", true),
        (r"LET Some(S) == CHOOSE e \in S : TRUE IN load[Some(DOMAIN load)] < 2", true),
        (r"Len(SetToSeq(Node)) = 2", true),
        (r"FoldSet(LAMBDA n, last : n, 0, Node) \in Node", true),
        (r"\A k \in {m.size : m \in seen} : k = CHOOSE j \in {m.size : m \in seen} : TRUE", false),
        (r"Max({load[n] : n \in Node}) < 2", false),
        (r"FoldSet(LAMBDA n, sum : sum + load[n], 0, Node) < 3", false),
        (r"(CHOOSE c \in Colour : TRUE) \in Colour", false),
    ];
    for (invariant, is_doubtful) in cases {
        let body = format!(
            r"
INSTANCE SequencesExt
INSTANCE FiniteSetsExt
CONSTANTS Node, Colour
VARIABLES load, seen
Init == load = [n \in Node |-> 0] /\ seen = {{}}
Next == \E n \in Node : load' = [load EXCEPT ![n] = 1] /\ seen' = seen \cup {{[from |-> n, size |-> 1]}}
Unused == CHOOSE n \in Node : TRUE
Swaps == Permutations(Node)
Inv == {invariant}"
        );
        let config =
            "INIT Init NEXT Next INVARIANT Inv SYMMETRY Swaps CONSTANTS Node = {a, b} Colour = {red}";
        let folder = Folder::with_spec(&body, config);
        let notes_given = notes(&folder, "");
        assert_eq!(notes_given.contains("SYMMETRY is doubtful"), is_doubtful, "{invariant}: {notes_given}");
        assert_eq!(notes_given.contains("M.tla:11:"), is_doubtful, "{invariant}: {notes_given}");
        assert!(!notes(&folder, "--no-symmetry").contains("doubtful"));
    }
}

/// `chksum(pcal)` is the CRC-32 of the tree that the translator of 2019 prints for this algorithm, with the
/// column that later releases give a junction. The translation is a stand-in with its own checksum.
const TURNS: &str = r#"
(* --algorithm Turns {
  variables turn = 1, served = 0;
  macro Pass(to) { turn := to }
  fair process (Clerk \in 1..2) {
    wait: await turn = self /\ served >= 0;
    work: if (served < 2) { served := served + 1; pass: Pass(3 - self); goto wait } else { Pass(3 - self) }
  }
} *)
\* BEGIN TRANSLATION (chksum(pcal) = "263161f7" /\ chksum(tla) = "847133c4")
VARIABLE pc
Spec == pc = 0 /\ [][pc' = 1 - pc]_pc
\* END TRANSLATION"#;

/// The same algorithm in the syntax without braces.
const TURNS_IN_WORDS: &str = r"
(* --algorithm Turns
variables turn = 1; served = 0;
macro Pass(to) begin turn := to end macro;
fair process Clerk \in 1..2 begin
  wait: when turn = self /\ served >= 0;
  work: if served < 2 then served := served + 1; pass: Pass(3 - self); goto wait; else Pass(3 - self) end if
end process
end algorithm *)";

#[test]
fn a_stale_translation_is_reported() {
    let (changed, edited) = (Some("algorithm has changed"), Some("it was edited"));
    let algorithm = TURNS.split_inclusive("*)").next().unwrap();
    let cases = [
        (vec![], None),
        (vec![(algorithm, TURNS_IN_WORDS)], None),
        (vec![("\n", "\r\n")], None),
        (vec![("263161f7", "146600f")], None),
        (vec![("served + 1;", "served+1; (* a (* nested *) remark *) \\* and another\n")], None),
        // The option `-wf` makes a process fair.
        (vec![("fair process", "process")], None),
        (vec![("served < 2", "served < 3")], changed),
        (vec![("turn := to", "turn := to + 1")], changed),
        (vec![("goto wait", "goto work")], changed),
        (vec![("work:", "work:-")], changed),
        (vec![("served < 2", "served < 3"), (r#"= "263161f7""#, r"\in STRING")], None),
        (vec![("1 - pc", "pc")], edited),
    ];
    for (edits, warning) in cases {
        let body = edits.iter().fold(TURNS.to_owned(), |body, (old, new)| body.replace(old, new));
        let notes = notes(&Folder::with_spec(&body, "SPECIFICATION Spec"), "");
        assert!(
            warning.map_or(!notes.contains("PlusCal"), |text| notes.contains(text)),
            "{edits:?}: {notes}"
        );
    }
}
