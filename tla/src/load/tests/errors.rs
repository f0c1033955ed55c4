//! A faulty module is refused with its line and the cause.

use super::*;
use crate::load::LoadErrorKind;

#[test]
fn each_fault_is_named_on_its_line() {
    let cases = [
        ("A == 1 +\nB == 2", 5, "unexpected `==`"),
        ("A == (1 + 2\nB == 2", 5, "the `(` on line 4 is never closed"),
        ("A == IF x THEN 1\nB == 2", 5, "syntax error"),
        ("EXTENDS TLC", 4, "one `EXTENDS`"),
        ("A == x != 1", 4, "`#`"),
        ("A == {1, , 2}\nB == 2", 4, "unexpected `,`"),
        ("A == \"open", 4, "string is not closed"),
        ("(* (* *)\nA == 1", 4, "comment is never closed"),
        (r"A == x /\ x \/ x", 4, r"conflict between `/\` and `\/`"),
        ("A == 1 = 2 = 3", 4, "precedence conflict"),
        ("A == 1 + 2 % 3", 4, "precedence conflict"),
        ("Counter == 1\nA == Conuter", 5, "did you mean `Counter`?"),
        ("A == Len(x)", 4, "add `Sequences` to EXTENDS"),
        ("A == -1", 4, "add `Integers` to EXTENDS"),
        ("A == B\nB == 1", 4, "defined further down"),
        ("F(n) == F(n)", 4, "RECURSIVE F"),
        ("RECURSIVE F(_)", 4, "never defined"),
        ("A == 1\nA == 2", 5, "already defined"),
        (r"A == \E x \in {} : TRUE", 4, "`x` is already defined"),
        ("A == @", 4, "EXCEPT"),
        ("A == [a |-> 1, a |-> 2]", 4, "given twice"),
        ("F(a) == a\nA == F(1, 2)", 5, "takes 1 argument, but is given 2"),
        ("F(G(_)) == G(1)\nA == F(LAMBDA a, b : a)", 5, "an operator that takes 1 argument"),
        ("F(a) == a\nA == F(LAMBDA b : b)", 5, "LAMBDA"),
        ("A == x''", 4, "level error"),
        ("F(a) == a'\nA == F(x')", 5, "`a` is used primed"),
        ("A == [](x' = x)", 4, "`[A]_v`"),
        ("A == <>(x' = x)", 4, "`<<A>>_v`"),
        ("A == ENABLED []x", 4, "level error"),
        ("ASSUME x = 1", 4, "an ASSUME cannot be"),
        ("INSTANCE Sequence", 4, "did you mean `Sequences`?"),
        ("INSTANCE ShiViz", 4, "`ShiViz` is not supported"),
        ("I == INSTANCE RealTime", 4, "a substitute for `now`"),
        ("I == INSTANCE RealTime WITH know <- x", 4, "did you mean `now`?"),
        ("I == INSTANCE Sequences\nA == I!Tale(x)", 5, "exports no `Tale`"),
    ];
    for (body, line, expected) in cases {
        let error = assert_refused(
            &[module("Root", &format!("EXTENDS Naturals\nVARIABLE x\n{body}")), cfg("")],
            line,
            expected,
        );
        assert_eq!(error.kind, LoadErrorKind::Spec);
    }
}

#[test]
fn a_missing_header_or_footer_is_named() {
    assert_refused(&[("Root.tla".into(), b"A == 1".into())], 1, "no TLA+ module");
    assert_refused(&[("Root.tla".into(), b"---- MODULE Root ----\nA == 1\n".into())], 2, "====");
}

#[test]
fn a_cycle_of_modules_is_listed() {
    let files = [module("Root", "EXTENDS A"), module("A", "I == INSTANCE B"), module("B", "EXTENDS A")];
    assert_refused(&files, 2, "A -> B -> A");
}

#[test]
fn a_module_below_a_translated_algorithm_hides_no_fault() {
    let (name, mut root) = module("Root", "EXTENDS Below\n(* --algorithm Count *)\nVARIABLE x\nA == Missing");
    root.extend(module("Below", "Two == 2").1);
    assert_refused(&[(name, root)], 5, "unknown name `Missing`");
}

#[test]
fn input_past_the_limits_is_refused() {
    let lines = |line: &str| line.repeat(20_000);
    let proof = (1..500).map(|level| format!("<{level}>1. TRUE ")).collect::<String>();
    for (body, expected) in [
        (format!("A == {}1{}", "(".repeat(100_000), ")".repeat(100_000)), "nested brackets"),
        (format!("A == {}TRUE", r"/\ ".repeat(1_000)), "nested bulleted lists"),
        (format!("A == <<1{} TRUE", r">> /\".repeat(1_000)), "syntax error"),
        (format!("A == {}TRUE", lines("~\n")), "levels deep"),
        (format!("THEOREM TRUE {proof}"), "levels of proof"),
    ] {
        assert_refused(&[module("Root", &body)], 2, expected);
    }
}

#[test]
fn a_raised_stop_flag_interrupts() {
    let options = LoadOptions { stop: Arc::new(true.into()), ..LoadOptions::default() };
    assert_eq!(
        load_with(&[module("Root", "A == 1")], &options).unwrap_err().kind,
        LoadErrorKind::Interrupted
    );
}
