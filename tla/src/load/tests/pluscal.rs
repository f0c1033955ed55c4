//! Translating PlusCal: what is written, what is refused, and what becomes of the rest of the file.

use super::*;
use crate::load::translate::{Existing, FairnessOption, Options, Translated, translate};

fn translate_bytes(bytes: &[u8], options: &Options) -> Result<Translated, Box<LoadError>> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("Root.tla");
    std::fs::write(&path, bytes).unwrap();
    translate(&path, options).map(Option::unwrap).map_err(Box::new)
}

fn retranslated(text: &str) -> (Existing, String) {
    let translated = translate_bytes(text.as_bytes(), &Options::default()).unwrap();
    (translated.existing, String::from_utf8(translated.bytes).unwrap())
}

/// A module with the algorithm on line 2.
fn file(algorithm: &str) -> String {
    format!("---- MODULE Root ----\n(* --algorithm {algorithm} *)\n====\n")
}

fn translation(algorithm: &str, options: &Options) -> String {
    let bytes = translate_bytes(file(algorithm).as_bytes(), options).unwrap().bytes;
    String::from_utf8(bytes).unwrap().split_once("BEGIN TRANSLATION").unwrap().1.to_owned()
}

#[track_caller]
fn assert_gives(algorithm: &str, parts: &[&str]) {
    let text = translation(algorithm, &Options::default());
    parts.iter().for_each(|part| assert!(text.contains(part), "expected\n{part}\nin\n{text}"));
}

#[test]
fn the_two_syntaxes_give_one_translation() {
    let braces = r"A { variables x = 0, y \in {1}; macro Up(v) { v := v + 1 }
        procedure P(a) { p: Up(x); return }
        fair process (Q \in 1..2) { q: while (x < 2) { if (x = 0) call P(1) else if (x = 1) Up(y) else skip };
            r: either await x > 0 or with (i \in {x}) y := i } }";
    let words = r"A variables x = 0; y \in {1}; macro Up(v) begin v := v + 1 end macro;
        procedure P(a) begin p: Up(x); return end procedure
        fair process Q \in 1..2 begin q: while x < 2 do if x = 0 then call P(1) elsif x = 1 then Up(y) else skip end if
            end while; r: either when x > 0 or with i \in {x} do y := i end with end either end process end algorithm";
    assert_eq!(translation(braces, &Options::default()), translation(words, &Options::default()));
}

#[test]
fn bullets_stay_in_line_as_names_grow_and_shrink() {
    let algorithm = r"A { variable x;
macro M(condition) { await condition = \/ x
                                       \/ y }
process (P \in S) variable y; { a: x := 1; y := x + y = /\ x
                                                        /\ y; M(1) } }";
    let expected = r"
           /\ y' = [y EXCEPT ![self] = x' + y[self] = /\ x'
                                                      /\ y[self]]
           /\ 1         = \/ x'
                          \/ y'[self]";
    assert_gives(algorithm, &[expected]);
}

#[test]
fn fields_are_no_variables_and_loose_values_get_parentheses() {
    let algorithm = r"A { variables x = 1 = 2, y; { a: x := 1 > 2; y := [x |-> x, end |-> [x : {x}]].x } }";
    assert_gives(algorithm, &["x = (1 = 2)", "x' = (1 > 2)", "y' = [x |-> x', end |-> [x : {x'}]].x"]);
    let own_stack = r"A { process (P \in S) variable stack = 0; { a: stack := stack + 1 } }";
    assert_gives(own_stack, &["stack' = [stack EXCEPT ![self] = stack[self] + 1]"]);
}

#[test]
fn labels_are_added_where_a_step_must_start() {
    let algorithm = "A { variables x, y; {\nx := 1; y := 1;\nx := 2; if (x) {\nx := 3 };\nskip;\nwhile (x) x := 4; x := 5;\n\
        with (i = 1) x := i } }";
    let added = translate_bytes(file(algorithm).as_bytes(), &Options::default()).unwrap().added_labels;
    assert_eq!(added, (1..=6).map(|at| format!("Lbl_{at} at line {}, column 1", at + 2)).collect::<Vec<_>>());
    let rooted =
        "A { variable x; process (P = 1) { S1: x := 1; x := 2 } } PlusCal options (label, -labelRoot S)";
    assert_gives(rooted, &[r"P == S1 \/ S2"]);
}

#[test]
fn names_that_clash_give_way_in_order() {
    let algorithm = "A { variable a; process (P = 1) variable v; { a: v := 1; goto a }
        process (Qu = 2) variable v; { a: v := 2 } process (Q = 3) { a: skip } }";
    assert_gives(
        algorithm,
        &["v_' = 1", "v' = 2", r#"![1] = "a_"]"#, "P == a_\n", "Qu == a_Q\n", "Q == a_Q1\n"],
    );
}

#[test]
fn one_endless_step_needs_no_pc() {
    let text = translation("A { variable x = 0; { while (TRUE) x := 1 - x } }", &Options::default());
    assert!(
        text.contains("Next == x' = 1 - x") && !text.contains("pc ") && !text.contains("Terminat"),
        "{text}"
    );
    assert_gives(
        "A { variable x = 0; { a: while (TRUE) goto Done } }",
        &["pc' = \"Done\"", "Termination =="],
    );
}

#[test]
fn fairness_follows_the_algorithm_and_the_options() {
    let algorithm = r"A { variable x; procedure R() { r:- return }
        fair process (P = 1) { a:+ call R() } process (Q \in S) { b: skip } }";
    let own = r#"WF_vars(P) /\ SF_vars(a) /\ WF_vars((pc[1] # "r") /\ R(1))"#;
    for (fairness, expected) in [
        (None, vec![own]),
        (Some(FairnessOption::Weak), vec![own, r"\A self \in S : WF_vars(Q(self))"]),
        (Some(FairnessOption::Strong), vec![own, r"\A self \in S : SF_vars(Q(self))"]),
        (Some(FairnessOption::WeakNext), vec!["WF_vars(Next)", own]),
        (Some(FairnessOption::None), vec![]),
    ] {
        let text = translation(algorithm, &Options { fairness, ..Options::default() });
        let conjuncts = text.lines().filter(|line| line.contains("F_vars")).map(|line| &line.trim()[3..]);
        assert_eq!(conjuncts.collect::<Vec<_>>(), expected);
    }
}

#[test]
fn a_fault_is_named_with_its_place() {
    let body =
        |statements: &str| format!("A {{ variables x, y; macro M(v) {{ v := 1 }} {{ a: {statements} }} }}");
    let doubling: String = (1..40).map(|at| format!("macro M{at}(v) {{ M{}(v + v) }} ", at - 1)).collect();
    // The `@` is the place.
    for (algorithm, expected) in [
        (body("x := 1 @y := 2"), "expected `;`"),
        (body("x := (1 @; skip"), "`)` for the `(` of line 2"),
        (body("x @= 1"), "expected `:=`"),
        (body("x := @\"open\n"), "not closed"),
        (body("x := 1; @x := 2"), "give `x` a second value"),
        (body("x := 1; @M(x)"), "needs a label"),
        (body("skip; @while (x) skip"), "it is a `while`"),
        (body("if (x) goto a; @skip"), "the statement before it"),
        (body("with (i = 1) { @b: skip }"), "cannot hold a label"),
        (body("x := 1 || @x[1] := 2"), "two values"),
        (body("@z := 1"), "no variable `z`"),
        (body("goto @b"), "no label `b`"),
        (body("skip; @a: skip"), "a label `a` already"),
        (body("skip; @Done: skip"), "keeps the label"),
        (body("@return"), "only a procedure"),
        (body("call @P()"), "no procedure `P`"),
        (body("@M(x, y)"), "takes 1 argument"),
        (body("M(@x + 1)"), "must be a variable"),
        (body(&format!("{}skip", "if (x) ".repeat(5000))), "levels of statements"),
        ("A { variable x; macro M() { @M() } { M() } }".to_owned(), "uses itself"),
        ("A { variable x; process (P = 1) variable @x; { a: skip } }".to_owned(), "a variable `x` already"),
        ("A { variable @pc; { a: skip } }".to_owned(), "keeps the variable"),
        ("A { variable x; { skip } } PlusCal options (@-lable)".to_owned(), "no PlusCal option"),
        ("A { variable x; { skip } } PlusCal options (wf, @sf)".to_owned(), "contradicts"),
        (format!("A {{ variable x; macro M0(v) {{ x := v }} {doubling} {{ M39(1) }} }}"), "expand to more"),
    ] {
        let text = file(&algorithm);
        let error = translate_bytes(text.replace('@', "").as_bytes(), &Options::default()).unwrap_err();
        let place = error.location.as_ref().unwrap();
        assert!(error.message.contains(expected) && place.line == 2, "{algorithm}: {error}");
        if let Some(at) = text.lines().nth(1).unwrap().find('@') {
            assert_eq!(place.column, at + 1, "{algorithm}: {error}");
        }
    }
}

#[test]
fn a_file_keeps_its_encoding_and_line_ends() {
    let plain = file("A { variable x = \"é\"; { skip } }");
    let (_, expected) = retranslated(&plain);
    let units = |text: &str| format!("\u{feff}{text}").encode_utf16().collect::<Vec<_>>();
    type Encoding<'a> = &'a dyn Fn(&str) -> Vec<u8>;
    let encodings: [Encoding; 6] = [
        &|text| text.into(),
        &|text| format!("\u{feff}{text}\x1a").into(),
        &|text| text.chars().map(|letter| letter as u8).collect(),
        &|text| units(text).into_iter().flat_map(u16::to_le_bytes).collect(),
        &|text| units(text).into_iter().flat_map(u16::to_be_bytes).collect(),
        &|text| text.chars().flat_map(|letter| u32::from(letter).to_le_bytes()).collect(),
    ];
    for (encode, end) in encodings.iter().flat_map(|encode| ["\n", "\r\n", "\r"].map(|end| (encode, end))) {
        for start in [&plain, &expected] {
            let bytes =
                translate_bytes(&encode(&start.replace('\n', end)), &Options::default()).unwrap().bytes;
            assert_eq!(bytes, encode(&expected.replace('\n', end)), "{end:?}");
        }
    }
}

#[test]
fn an_edited_translation_is_told_from_a_stale_one() {
    let (existing, text) = retranslated(&file("A { variable x = 0; { a: x := 1; assert x > 0 } }"));
    assert_eq!(existing, Existing::Missing);
    let no_checksum = ("chksum(tla)", "");
    for (edits, expected) in [
        (&[][..], Existing::Current),
        (&[no_checksum, ("<< pc, x >>", "<<x,\n  pc>>")], Existing::Current),
        (&[("x := 1", "x := 2")], Existing::Stale),
        (&[("(* --", "\n(* --"), no_checksum], Existing::Stale),
        (&[("x' = 1", "x' =  1")], Existing::Stale),
        (&[("x' = 1", "x' = 2")], Existing::Edited),
        (&[("x' = 1", "x' = 1 \\* mine")], Existing::Edited),
        (&[("     /\\ x' = 1", "      /\\ x' = 1")], Existing::Edited),
        (&[("x := 1", "x := 2"), no_checksum], Existing::Unverified),
    ] {
        let edited = edits.iter().fold(text.clone(), |text, (old, new)| text.replace(old, new));
        assert_eq!(retranslated(&edited).0, expected, "{edits:?}");
    }
}

#[test]
fn the_marked_place_and_its_remarks_are_kept() {
    let text = "---- MODULE Root ----\n\\*** BEGIN TRANSLATION (chksum(pcal) \\in STRING /\\ chksum(tla) = \"0\") here\n\
        \\* END TRANSLATION there\n====\n--algorithm A { variable x; { assert x } }";
    let (_, text) = retranslated(text);
    assert!(text.contains(r"\*** BEGIN TRANSLATION (chksum(pcal) \in STRING /\ chksum(tla) = "), "{text}");
    assert!(text.contains("\") here\n") && text.contains("TRANSLATION there\n===="), "{text}");
    assert!(text.contains(&format!("assertion at line {},", text.lines().count())), "{text}");
}

#[test]
fn a_missing_translation_is_made_in_memory() {
    let algorithm = "(* --algorithm Count\nvariable x; begin\nx := 1; end algorithm *)";
    let model = load_files(&[module("Root", "EXTENDS Part"), module("Part", algorithm)]).unwrap();
    assert_eq!(model.program.variables, ["pc", "x"]);
    assert!(model.warnings.iter().any(|warning| warning.contains("translated in memory")));
    assert_refused(&[module("Root", &algorithm.replace(":= 1", ":= y"))], 4, "unknown name `y`");
    assert_refused(&[module("Root", &format!("{algorithm}\nInv == x = z"))], 5, "unknown name `z`");
    // A spec that is whole without it means what it says.
    let by_hand = format!("{algorithm}\nVARIABLE y\nInit == y = 0\nNext == y' = y");
    assert_eq!(load_files(&[module("Root", &by_hand)]).unwrap().program.variables, ["y"]);
}
