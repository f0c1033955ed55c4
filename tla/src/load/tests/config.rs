//! The `.cfg` and the command line.

use super::*;
use crate::load::{LoadErrorKind, parse_set};

const COUNTER: &str = "CONSTANT Limit\nVARIABLE x\nInit == x = 0\nNext == x' = x\nSpec == Init /\\ [][Next]_x\nSafe == x = 0\nF(a) == a";

#[test]
fn every_form_of_assignment_takes_effect() {
    assert_assumptions(load_files(&[
        module("Part", "CONSTANT C\nSize == 1\nName == CHOOSE n : TRUE\nBoth == <<Size, Name, C>>"),
        module(
            "Root",
            "EXTENDS Integers, Sequences, Bags\nCONSTANTS N, S, Op(_), Table(_, _)\nNone == CHOOSE n : n \\notin S\n\
             Double(n) == 2 * n\nSmall == 0..2\nShort(set) == {<<>>}\nTwo == 2\nP == INSTANCE Part WITH C <- N\n\
             ASSUME N = -3 /\\ None \\notin S /\\ {\"s\", TRUE} \\in S /\\ Op(2) = 4 /\\ Table(1, None) = 7\n\
             ASSUME Nat = 0..2 /\\ Seq({1}) = {<<>>} /\\ IsABag(<<9>>) /\\ P!Both = <<2, \"n\", -3>>",
        ),
        cfg(
            "CONSTANTS N = -3 S = {a, {TRUE, \"s\"}} None = None (* note *) Op <- Double\nTable(1, None) = 7 Table(2, a) = 8\n\
             CONSTANT Nat <- Small Seq <- Short Size <- [Part] Two Name = [Part] \"n\"",
        ),
    ]));
}

#[test]
fn every_section_reaches_the_model() {
    let text = "CONSTANT Limit = {} INIT Init NEXT Next INVARIANTS Safe Init CONSTRAINT Safe ACTION_CONSTRAINT Next \
        VIEW x SYMMETRY Limit ALIAS Safe POSTCONDITION Limit PROPERTY Spec CHECK_DEADLOCK FALSE";
    let model = load_files(&[module("Root", COUNTER), cfg(text)]).unwrap();
    let counts = [
        model.checks.len(),
        model.constraints.len(),
        model.action_constraints.len(),
        model.postconditions.len(),
    ];
    assert_eq!(counts, [4, 1, 1, 1]);
    assert!(
        model.view.is_some() && model.symmetry.is_some() && model.alias.is_some() && !model.check_deadlock
    );
}

#[test]
fn each_fault_is_named_on_its_line() {
    for (text, expected) in [
        ("INVARIENT Safe", "did you mean `INVARIANT`?"),
        ("SPECIFICATION Spec invariant Safe", "did you mean `INVARIANT`?"),
        ("INVARIANT Safe PROPERTI Spec", "did you mean `PROPERTY`?"),
        ("# note", "a comment starts with"),
        ("INVARIANT Save", "did you mean `Safe`?"),
        ("INVARIANT Next", "is an action"),
        ("INVARIANT Spec", "is a temporal formula"),
        ("INVARIANT F", "takes 1 argument"),
        ("INIT Init", "without NEXT"),
        ("SPECIFICATION Spec INIT Init", "not both"),
        ("NEXT Next NEXT Next", "given twice"),
        ("Safe = 1..3", "`Name <- Definition`"),
        ("Safe <- F", "takes 1 argument"),
        ("Safe <- [Rot] Init", "did you mean `Root`?"),
        ("x = 1", "neither a constant"),
        ("Safe = {1", "the end of the file"),
        ("Safe = 99999999999999999999", "64 bits"),
        ("CHECK_DEADLOCK no", "TRUE or FALSE"),
    ] {
        let error = assert_refused(
            &[module("Root", COUNTER), cfg(&format!("CONSTANT Limit = 1\n{text}"))],
            2,
            expected,
        );
        assert_eq!(error.kind, LoadErrorKind::Config);
    }
    assert_refused(&[module("Root", COUNTER)], 2, "the constant `Limit` has no value");
    assert_refused(&[module("Root", COUNTER), cfg("CONSTANT Limt = 1")], 1, "did you mean `Limit`?");
}

#[test]
fn an_entry_without_effect_is_pointed_out() {
    let model =
        load_files(&[module("Root", COUNTER), cfg("CONSTANT Limit = 1 Other = 2 m = m SPECIFICATION Spec")])
            .unwrap();
    assert!(matches!(&model.warnings[..], [only] if only.contains("`Other`")), "{:?}", model.warnings);
}

#[test]
fn the_command_line_overrides_the_cfg() {
    let files = [
        module(
            "Root",
            &format!("CONSTANTS S, M\n{COUNTER}\nASSUME Limit = {{1, 2}} /\\ M \\in S /\\ S # {{M}}"),
        ),
        cfg("CONSTANT Limit = 1 SPECIFICATION Spec INVARIANT Gone"),
    ];
    let constants = [("Limit", "1..1 + 1"), ("M", "M"), ("S", "{M, other}")];
    let mut options = LoadOptions {
        constants: constants.map(|(name, value)| (name.to_owned(), value.to_owned())).to_vec(),
        invariants: Some(vec!["F(x) = 0".to_owned()]),
        ..LoadOptions::default()
    };
    assert_assumptions(load_with(&files, &options));
    options.free.push("Limit".to_owned());
    assert_eq!(load_with(&files, &options).unwrap().program.variables, ["x", "Limit"]);
    options.constants.push(("Limit".to_owned(), "1 +".to_owned()));
    assert_eq!(load_with(&files, &options).unwrap_err().kind, LoadErrorKind::Usage);
}

#[test]
fn a_set_on_the_command_line_is_listed() {
    assert_eq!(parse_set("{2 * n : n \\in -1..1}").unwrap(), ["-2", "0", "2"]);
    assert_eq!(parse_set("{{b}, {b, a}}").unwrap(), ["{b}", "{b, a}"]);
    assert_eq!(parse_set("Nat").unwrap_err().kind, LoadErrorKind::Usage);
}

#[test]
fn a_replacement_can_use_the_original_through_an_instance() {
    assert_assumptions(load_files(&[
        module("Base", "EXTENDS Naturals\nCONSTANT N\nSize == N\nStep == 1\nTotal == Size + Step"),
        module(
            "Root",
            "EXTENDS Base\nOld == INSTANCE Base\nBig == 10\nMore == Old!Total + 1\nASSUME Total = 12",
        ),
        cfg("CONSTANTS N = 5 Total <- More Size <- Big"),
    ]));
}

#[test]
fn an_instance_keeps_its_own_definition_unless_its_module_is_named() {
    for (entry, inner, warnings) in [("Size = 5", 1, 1), ("Size = [Base] 5", 5, 0)] {
        let model = load_files(&[
            module("Base", "CONSTANT N\nSize == 1\nInner == Size"),
            module("Root", &format!("N == 0\nINSTANCE Base\nASSUME Size = 5 /\\ Inner = {inner}")),
            cfg(&format!("CONSTANT {entry}")),
        ]);
        assert_eq!(model.as_ref().unwrap().warnings.len(), warnings);
        assert_assumptions(model);
    }
}
