//! What TLC accepts and refuses in a module and a `.cfg`, and the order in which it ranks strings.

use super::{assert_assumptions, assert_facts, assert_refused, cfg, load_files, module};

#[test]
fn tokens_rank_before_strings_and_imports_before_the_root() {
    let order = ["+", "TRUE", "9", "viaRoot", "CS", "viaDeep", "viaInner", "deep", "inner", "set", "image"];
    let listed = order.iter().rev().map(|text| format!("{text:?}")).collect::<Vec<_>>().join(", ");
    let expected = format!("{{{}}}", order.map(|text| format!("{text:?}")).join(", "));
    let root = format!(
        "EXTENDS Base, FiniteSets, TLC\nA == {{\"image\" : z \\in {{\"set\"}}}}\nINSTANCE Inner\n\
         ASSUME ToString({{{listed}}}) = {expected:?}\nB == <<9, [viaRoot |-> 9]>>"
    );
    assert_assumptions(load_files(&[
        module("Root", &root),
        module("Base", "EXTENDS Deep"),
        module("Deep", "viaDeep == \"deep\""),
        module("Inner", "viaInner == \"inner\""),
    ]));
}

#[test]
fn a_cfg_replaces_symbols_and_puts_values_for_operators() {
    assert_assumptions(load_files(&[
        cfg(
            r"CONSTANTS N = -1 ** <- Max \oplus <- - ^# <- Twice !! <- Max Off <- FALSE Flags <- BOOLEAN K = 4",
        ),
        module(
            "Root",
            "EXTENDS Integers\nCONSTANTS N, Flags, K(_), _ ** _\na (+) b == 0\na^# == 0\na !! b == 0\n\
             Off(a, b) == TRUE\nMax(a, b) == IF a > b THEN a ELSE b\nTwice(a) == 2 * a\n\
             ASSUME <<N, 2 ** 5, 7 (+) 3, 3^#, 1 !! 2, Off(1, 2), Flags, K(0)>> = <<-1, 5, 4, 6, 2, FALSE, BOOLEAN, 4>>",
        ),
    ]));
}

#[test]
fn only_a_constant_with_parameters_may_depend_on_the_state() {
    let root = module(
        "Root",
        "CONSTANTS C, Step(_)\nVARIABLE v\nNow == {v}\nLater == Now\nOne == 1\nSet(a) == v' = a\nInit == v = 1\nNext == Step(1)",
    );
    let with =
        |value| [cfg(&format!("INIT Init NEXT Next\nCONSTANTS Step <- Set C <- {value}")), root.clone()];
    assert!(load_files(&with("One")).is_ok());
    assert_refused(&with("Later"), 2, "cannot depend on the variable `v`");
    assert_refused(&with("v"), 2, "cannot depend on the variable `v`");
}

#[test]
fn a_part_of_a_definition_is_an_operator() {
    assert_facts(
        "EXTENDS Integers\nOn(F(_, _)) == F(7, 2)\nD(a) == \\E b \\in {} : gap(b) :: a - b\n\
         L == LET a ** b == <<a, b>> IN 0\nR == [p |-> 5, q |-> 6]",
        "On(D!@) = 5
         On(D!gap) = 5
         On(D!@!2) = 2
         On(L!**) = <<7, 2>>
         L!**(3, 4)!2 = 4
         R!2 = 6",
    );
    assert_refused(
        &[module("Root", "On(F(_, _)) == F(7, 2)\nD(a) == <<a>>\nE == On(D!1)")],
        3,
        "more parameters",
    );
}

#[test]
fn a_list_ends_where_its_item_cannot_go_on() {
    assert_facts(
        "A == CASE FALSE -> \\/ /\\ TRUE [] FALSE -> /\\ TRUE\n                                               [] OTHER -> 3\n\
         B == <</\\ TRUE, \\/ FALSE>>\nC == {/\\ b : b \\in {TRUE}}",
        "A = 3 /\\ B = <<TRUE, FALSE>> /\\ C = {TRUE}",
    );
}

#[test]
fn a_keyword_is_a_field_but_no_name() {
    assert_facts("r == [k \\in {\"MODULE\", \"IF\"} |-> 1]", "[r EXCEPT !.IF = 2].IF = 2 /\\ r.MODULE = 1");
    for body in ["FALSE == 1", "CONSTANT BOOLEAN", "Op(TRUE) == 1", "VARIABLE OTHER"] {
        assert_refused(&[module("Root", body)], 2, "part of TLA+");
    }
}

#[test]
fn a_declaration_may_be_repeated_but_a_standard_name_not_redefined() {
    assert_assumptions(load_files(&[
        cfg("CONSTANT C = 1"),
        module("Root", "CONSTANT C\nCONSTANT C\nASSUME C = 1"),
    ]));
    assert_refused(&[module("Root", "CONSTANT C\nVARIABLE C")], 3, "already defined");
    assert_refused(&[module("Root", "EXTENDS Sequences\nHead(s) == 1")], 3, "already defined");
}

#[test]
fn labels_follow_the_rules() {
    for (body, expected) in [
        ("D == \\A i \\in {} : l :: TRUE", "write `l(i) ::`"),
        ("D(p) == l(p) :: p", "write `l ::`"),
        ("D == <<l :: 1, l :: 2>>", "used twice"),
        ("D == [<<1>> EXCEPT ![1] = l :: 2]", "EXCEPT"),
        ("ASSUME l :: TRUE", "without a name"),
    ] {
        assert_refused(&[module("Root", body)], 2, expected);
    }
}
