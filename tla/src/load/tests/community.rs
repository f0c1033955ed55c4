//! The community modules at their edges, what they pass on, and a user's copies of them.

use super::*;

#[test]
fn a_module_passes_on_what_it_extends() {
    assert_facts(
        "EXTENDS SequencesExt",
        r"Max(Range(Tail(<<9, -1>>))) = -1 /\ BagCardinality(3 :> 2) = Cardinality(1..2)",
    );
    assert_facts("EXTENDS Graphs", r"IsReflexiveUnder(=, ToSet(<<1>>))");
    assert_facts("F == INSTANCE FiniteSetsExt", r"F!Range(<<7>>) = {7}");
}

#[test]
fn a_name_of_the_users_wins_over_one_that_is_passed_on() {
    let body = "EXTENDS SequencesExt, Own\nCONSTANT Min\nMax(a, b) == a\nSum(Last) == Last\n\
                ASSUME <<Range, Max(1, 2), Sum(2), Min, SelectInSeq(<<5>>, LAMBDA n : TRUE)>> = <<0, 1, 2, 3, 1>>";
    assert_assumptions(load_files(&[
        module("Root", body),
        module("Own", "Range == 0"),
        cfg("CONSTANT Min = 3"),
    ]));
}

#[test]
fn bags() {
    assert_facts(
        "EXTENDS BagsExt, Sequences",
        r#"
        FoldBag(Append, <<0>>, <<2, 1>>) = <<0, 1, 1, 2>> /\ ProductBag(0 :> 1 @@ 7 :> 99) = 0
        MapThenFoldBag(\o, <<>>, LAMBDA n : <<n>>, LAMBDA S : 0, <<1, 2>>) = <<1, 2, 2>>
        ~IsABag(<<1, {}>>) /\ ~IsABag([copies |-> "two"]) /\ IsABag(<<>>)
        "#,
    );
}

#[test]
fn sequences() {
    assert_facts(
        "EXTENDS SequencesExt\nDivides(n) == 6 % n = 0",
        r#"
        SelectInSeq(<<4, 3, 0>>, Divides) = 2 /\ SelectLastInSeq(<<0, 3, 4>>, Divides) = 2
        SelectInSubSeq(<<0, 4, 2, 0>>, 2, 4, Divides) = 3 /\ SelectLastInSubSeq(<<0, 2, 4, 0>>, 1, 3, Divides) = 2
        RemoveFirstMatch(<<3, 0>>, Divides) = <<0>> /\ SelectInSubSeq(<<>>, 5, 4, Divides) = 0
        Snoc(3, <<4>>) = <<4, 3>> /\ ToBag(<<2, 1, 2>>) = <<1, 2>> /\ FlattenSeq("") = ""
        IsSorted(<<1, 1, 2>>, <=) /\ ~IsSorted(<<1, 1>>, <) /\ ~IsSorted(<<1, 2, 1>>, #)
        AntiFunction(<<2, 1, 2>>) = <<2, 1>> /\ ~IsInjective(<<2, 1, 2>>) /\ IsInjective(<<"b", "a">>)
        "#,
    );
}

#[test]
fn subsets_and_binomial_coefficients() {
    assert_facts(
        "EXTENDS FiniteSetsExt, Combinatorics",
        r"
        \A k \in -1..5 : kSubset(k, 1..4) = {part \in SUBSET (1..4) : Cardinality(part) = k}
        \A k \in {1, 39, 40, 41} : Cardinality(kSubset(k, 1..40)) = choose(40, k)
        2..40 \in kSubset(39, 1..40) /\ choose(100, 99) = 100 /\ choose(0, 1) = 0
        ",
    );
}

#[test]
fn graphs_clocks_and_quorums() {
    assert_facts(
        "EXTENDS Graphs, VectorClocks, Quorum\nSame(c) == c\nlog == <<[p |-> 2, q |-> 1], [q |-> 1], [p |-> 1]>>",
        r#"
        ~IsTreeWithRoot(EmptyGraph, 1) /\ IsStronglyConnected(EmptyGraph) /\ ~AreConnectedIn(1, "one", EmptyGraph)
        \A G \in Graphs(1..2) : IsStronglyConnected(G) = ({<<1, 2>>, <<2, 1>>} \subseteq G.edge)
        ~IsCausalOrder(log, Same) /\ IsCausalOrder(Reverse(log), Same)
        CausalOrder(log, Same, Same, LAMBDA c : DOMAIN c) = <<log[2], log[3], log[1]>>
        QuorumSystem({1, 2}) = {{{1, 2}}, {{1}, {1, 2}}, {{2}, {1, 2}}}
        "#,
    );
}

#[test]
fn in_a_copy_only_the_overridden_operators_keep_the_built_in_meaning() {
    let copy = module(
        "FiniteSetsExt",
        "FoldSet(Op(_, _), base, S) == base\nMax(S) == 0\nkSubset(S) == 1\nQuantify(S, test) == 2\n\
         Listed(S) == FoldSet(LAMBDA e, rest : <<e, rest>>, 0, S)",
    );
    let facts =
        "<<Max({5}), kSubset({}), Quantify({}, 0)>> = <<0, 1, 2>> /\\ Listed({4, 5}) = <<5, <<4, 0>>>>";
    for body in [
        format!("EXTENDS FiniteSetsExt\nASSUME {facts}"),
        format!("EXTENDS SequencesExt, FiniteSetsExt\nASSUME {facts}"),
        "F(x) == INSTANCE FiniteSetsExt\nASSUME F(1)!Listed({4}) = <<4, 0>>".to_owned(),
    ] {
        assert_assumptions(load_files(&[module("Root", &body), copy.clone()]));
    }
}

#[test]
fn a_copy_may_declare_an_overridden_operator_recursive_and_the_cfg_may_replace_it() {
    let copy =
        module("Bitwise", "RECURSIVE shiftR(_, _)\nshiftR(n, by) == shiftR(n, by)\nNot(n) == n\nx & y == x");
    let root = module(
        "Root",
        "EXTENDS Bitwise\nNine(n) == 9\nASSUME <<shiftR(12, 2), 6 & 3, Not(1)>> = <<3, 2, 9>>",
    );
    assert_assumptions(load_files(&[root, copy, cfg("CONSTANT Not <- Nine")]));
}

#[test]
fn the_original_of_a_copy_does_not_change_the_order_of_strings() {
    let root = module("Root", "EXTENDS Graphs\nASSUME (CHOOSE w \\in {\"b\", \"a\"} : TRUE) = \"b\"");
    assert_assumptions(load_files(&[root, module("Graphs", "SimplePath(G) == LET b == 1 a == 2 IN {}")]));
}
