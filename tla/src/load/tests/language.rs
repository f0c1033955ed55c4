//! Each construct of the language means what it should.

use super::*;
use crate::ir::Level;

#[test]
fn operators_group_by_their_precedence() {
    assert_facts(
        "EXTENDS Integers\na (+) b == <<a, b>>\na ^+ == a + 1",
        r#"
        10 - 3 - 2 = 5 /\ 1 + 2 * 3 = 7 /\ -2 ^ 2 = -4 /\ -7 \div 2 = -3 /\ 2 * -3 = -6
        1 (+) 2 \oplus 3 = << <<1, 2>>, 3>> /\ 2 * 3^+ = 8
        ~ 1 = 2 /\ (FALSE /\ FALSE => FALSE)
        {1} \X {2} \X {3} = {<<1, 2, 3>>} /\ ({1} \X {2}) \X {3} = {<< <<1, 2>>, 3>>}
        SUBSET {1} \cup {{2}} = {{}, {1}, {2}} /\ DOMAIN [a |-> <<7>>].a = {1}
        ~(1) = 2 /\ ~(1 + 1) \in {3} /\ DOMAIN (<< <<7>>, <<>> >>)[2] = {} /\ UNION ([a |-> {{1}}]).a = {1}
        +(1, 2) = 3 /\ \b101 = 5 /\ \o17 = 15 /\ \hFF = 255 /\ 2.0 = 2
        [Nat |-> 1, Real |-> 2].Real = 2 /\ "(*" # "\*" /\ "a\"b" # "a"
        ∀ x ∈ 1‥3 : ∃ y ∈ {x} : x ≤ y ∧ ¬(x ∉ ℕ) ∧ ⟨x⟩ = [i ∈ {1} ↦ y]
        "#,
    );
}

#[test]
fn bullets_nest_by_column_whatever_the_comments_hold() {
    let lists = "A == /\\ \\/ TRUE\n(*é*)   \\/ FALSE\n     /\\ FALSE\nB == \\/ /\\ FALSE (* (* *) *)\n        /\\ TRUE \\* *)\n     \\/ TRUE";
    assert_facts(lists, "~A\nB");
}

#[test]
fn local_definitions_capture_their_surroundings() {
    assert_facts(
        "EXTENDS Naturals\nTwice(F(_), x) == F(F(x))\nOn(F(_, _), a, b) == F(a, b)\n\
         Pass(F(_), x) == LET G(y) == F(y) + x IN Twice(G, 0)\n\
         fib[n \\in Nat] == IF n < 2 THEN n ELSE fib[n - 1] + fib[n - 2]\n\
         RECURSIVE Even(_), Odd(_)\nEven(n) == n = 0 \\/ Odd(n - 1)\nOdd(n) == n # 0 /\\ Even(n - 1)",
        r"
        \A k \in 1..3 : Twice(LAMBDA x : x + k, 0) = 2 * k /\ Pass(LAMBDA z : z + k, 10) = 20 + 2 * k
        On(+, 1, 2) = 3 /\ On(\cup, {1}, {2}) = {1, 2} /\ On(#, 1, 2) /\ Twice(SUBSET, {}) = {{}, {{}}}
        \A k \in 1..2 : LET a == k + 1  F(x) == a + x  G(x) == F(F(x)) IN G(0) = 2 * k + 2
        \A k \in {5} : LET RECURSIVE F(_)  start == F(0)  F(n) == IF n = 0 THEN k ELSE start + n IN F(2) = 7
        LET f[i, j \in 0..2] == IF i = 0 THEN j ELSE LET G(x) == f[x, j] IN 1 + G(i - 1) IN f[2, 1] = 3
        fib[10] = 55 /\ Even(10) /\ Odd(7)
        [[a |-> <<1, 2>>] EXCEPT !.a = [@ EXCEPT ![2] = LET F(x) == @ + x IN F(5)]].a = <<1, 7>>
        ",
    );
}

#[test]
fn instances_substitute_and_nest() {
    assert_assumptions(load_files(&[
        module(
            "Adder",
            "EXTENDS Naturals\nCONSTANTS K, Op(_, _)\nLOCAL Hidden == K\nAdd(x) == Op(x, Hidden)",
        ),
        module(
            "Pair",
            "EXTENDS Naturals\nCONSTANT K\nBy(n) == INSTANCE Adder WITH K <- K * n, Op <- +\nASSUME FALSE",
        ),
        module(
            "Root",
            "EXTENDS Naturals\nK == 2\nOp(a, b) == a - b\nHidden == 0\nINSTANCE Adder\n\
             P(k) == INSTANCE Pair WITH K <- k\nWith(F(_, _)) == INSTANCE Adder WITH Op <- F\n\
             At3(F(_)) == F(3)\n---- MODULE Inner ----\nCONSTANT C\nSum == C + K\n====\n\
             I == INSTANCE Inner WITH C <- 5\n\
             ASSUME Add(5) = 3 /\\ I!Sum = 7 /\\ With(LAMBDA a, b : a * b)!Add(4) = 8\n\
             ASSUME P(2)!By(3)!Add(P(10)!By(10)!Add(0)) = 106 /\\ At3(P(1)!By(2)!Add) = 5\n\
             ASSUME \\A k \\in 1..2 : LET J == INSTANCE Adder WITH K <- k IN J!Add(9) = 9 - k",
        ),
    ]));
}

#[test]
fn parts_of_definitions_can_be_named() {
    assert_facts(
        "EXTENDS Naturals\nList == /\\ 1 = 1\n        /\\ 2 + 3 # 4\n        /\\ FALSE\nChain == TRUE /\\ TRUE /\\ FALSE\n\
         All(k) == LET d == k * 2 IN \\A i \\in 1..k : big(i) :: i > d\ni == 0\nASSUME Fact == 1 < 2\n\
         THEOREM Thm == 2 > 1\n<1>1. TRUE BY Nothing DEF List\n<1> QED OBVIOUS",
        r"
        List!2 /\ ~List!3 /\ List!2!1 = 5 /\ List!2!<<!>> = 3
        Chain!1 /\ ~Chain!2
        All(2)!big(5) /\ ~All(2)!big(4) /\ All(2)!1!1 = {1, 2} /\ All(1)!1!(3) /\ All(3)!d = 6
        Fact /\ Thm /\ Thm!: /\ Thm!1 = 2
        ",
    );
}

#[test]
fn strings_rank_by_first_appearance() {
    assert_assumptions(load_files(&[
        cfg("CONSTANTS M = {zed, alpha} S = \"yy\""),
        module("Base", "Late == {\"aa\", \"kk\"}"),
        module(
            "Root",
            "EXTENDS Base, TLC\nCONSTANTS M, S\nFirst(set) == CHOOSE kk \\in set : TRUE\n\
             ASSUME First({\"xx\", \"yy\"}) = S /\\ First({\"ww\", \"xx\"}) = \"xx\"\n\
             ASSUME ToString(First(M)) = \"zed\" /\\ ToString(Late) = \"{\\\"kk\\\", \\\"aa\\\"}\"",
        ),
    ]));
}

#[test]
fn levels_and_recursion_are_followed_through_calls() {
    let body = "VARIABLE x\nCan(A) == ENABLED A\nFirst(a, b) == a\nRECURSIVE Down(_), Up(_)\n\
        Down(n) == Up(n)\nUp(n) == IF n THEN x' ELSE Down(n)\nEnabled == Can(x' = 1)\nUnused == First(1, x')\n\
        Step == Down(TRUE)\nInit == x = 0\nNext == x' = x";
    let requested = ["Enabled", "Unused", "Step"].map(String::from).to_vec();
    let model =
        load_with(&[module("Root", body)], &LoadOptions { requested, ..LoadOptions::default() }).unwrap();
    let levels: Vec<_> = model.requested.iter().map(|named| model.program[named.expr].level).collect();
    assert_eq!(levels, [Level::State, Level::Constant, Level::Action]);
    let recursive: Vec<_> =
        model.program.defs.iter().filter(|def| def.recursive).map(|def| &def.name).collect();
    assert_eq!(recursive, ["Down", "Up"]);
}

#[test]
fn long_lines_and_long_chains_are_read() {
    let items = (0..20_000).map(|item| item.to_string()).collect::<Vec<_>>().join(", ");
    let preamble = format!(
        "EXTENDS Naturals\nA == /\\ {{{items}}} = 0..19999\n     /\\ TRUE\nB == 0{}",
        "\n + 1".repeat(2_000)
    );
    assert_facts(&preamble, "A\nB = 2000");
}
