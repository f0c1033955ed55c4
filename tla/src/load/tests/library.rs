//! The built-in modules compute what their names promise.

use super::*;

#[test]
fn every_module_loads() {
    for name in crate::modules::library::names() {
        let body = format!("VARIABLE now\nI == INSTANCE {name}\nASSUME TRUE");
        assert_assumptions(load_files(&[module("Root", &body), cfg("")]));
    }
}

#[test]
fn standard_modules() {
    assert_facts(
        "EXTENDS Integers, Sequences, Bags, Randomization, TLCExt",
        r"
        SelectSeq(<<3, 1, 4>>, LAMBDA n : n > 1) = <<3, 4>> /\ SortSeq(<<3, 1, 4, 1>>, <) = <<1, 1, 3, 4>>
        SortSeq(<<2, 1, 3>>, >=) = <<3, 2, 1>> /\ SortSeq(<<>>, <) = <<>>
        <<1, 2>> (+) (2 :> 1 @@ 5 :> 1) = (1 :> 1 @@ 2 :> 3 @@ 5 :> 1) /\ <<1, 2>> (-) <<3, 1>> = (2 :> 1)
        <<1>> \sqsubseteq <<2, 1>> /\ ~(<<1, 2>> \sqsubseteq <<2>>) /\ BagUnion({<<1>>, <<2, 1>>}) = <<3, 1>>
        SubBag(<<2, 1>>) = {EmptyBag, <<1>>, <<2>>, 2 :> 1, <<1, 1>>, <<2, 1>>} /\ BagCardinality(<<2, 3>>) = 5
        BagOfAll(LAMBDA n : n % 2, <<1, 2, 3>>) = (0 :> 2 @@ 1 :> 4) /\ IsABag(<<1>>) /\ ~IsABag(<<0>>)
        RandomSubset(5, 1..5) = 1..5 /\ AssertEq(1, 1)
        ",
    );
}

#[test]
fn sequences() {
    assert_facts(
        "EXTENDS Naturals, SequencesExt\nPair(a, b) == <<a, b>>\nOdd(n) == n % 2 = 1\ns == <<4, 5, 4, 7>>",
        r#"
        Cons(1, Front(s)) = <<1, 4, 5, 4>> /\ Last(s) = 7 /\ Reverse(s) = <<7, 4, 5, 4>> /\ SeqMod(6, 3) = 3
        Contains(s, 5) /\ SelectInSeq(s, Odd) = 2 /\ SelectLastInSeq(s, Odd) = 4 /\ SelectInSeq(<<2>>, Odd) = 0
        SelectInSubSeq(s, 3, 4, Odd) = 4 /\ SelectLastInSubSeq(s, 1, 3, Odd) = 2
        InsertAt(<<1, 2>>, 2, 9) = <<1, 9, 2>> /\ RemoveAt(s, 2) = <<4, 4, 7>> /\ ReplaceAt(<<1>>, 1, 2) = <<2>>
        Remove(s, 4) = <<5, 7>> /\ RemoveFirst(s, 4) = <<5, 4, 7>> /\ ReplaceAll(s, 4, 0) = <<0, 5, 0, 7>>
        SetToSeq(ToSet(s)) = <<4, 5, 7>> /\ SetToSortSeq({1, 2}, >) = <<2, 1>> /\ SetToSeqs({1, 2}) = {<<1, 2>>, <<2, 1>>}
        SetToAllKPermutations({1, 2}) = {<<>>, <<1>>, <<2>>, <<1, 2>>, <<2, 1>>} /\ BoundedSeq({1}, 2) = Prefixes(<<1, 1>>)
        IsPrefix(s, s) /\ ~IsStrictPrefix(s, s) /\ IsStrictSuffix(<<4, 7>>, s) /\ ~IsSuffix(<<4>>, s)
        SubSeqs(<<1, 2>>) = Suffixes(<<1, 2>>) \cup {<<1>>} /\ AllSubSeqs(<<1, 2, 3>>) \ SubSeqs(<<1, 2, 3>>) = {<<1, 3>>}
        LongestCommonPrefix({s, <<4, 5, 6>>}) = <<4, 5>>
        FoldLeft(Pair, 0, <<5, 6>>) = Pair(Pair(0, 5), 6) /\ FoldRight(Pair, <<5, 6>>, 0) = Pair(5, Pair(6, 0))
        FoldSeq(+, 0, s) = 20 /\ FoldLeftDomain(+, 0, s) = 10 /\ FoldRightDomain(Pair, <<5, 6>>, 0) = Pair(1, Pair(2, 0))
        FlattenSeq(Interleave(<<1, 3>>, <<2, 4>>)) = <<1, 2, 3, 4>> /\ FlattenSeq(<<"a", "b">>) = "ab" /\ Zip(s, <<1>>) = <<Pair(4, 1)>>
        IndexFirstSubSeq(<<4, 7>>, s) = 3 /\ ReplaceFirstSubSeq(<<>>, <<4>>, s) = <<5, 4, 7>>
        ReplaceAllSubSeqs(<<2, 2>>, <<1, 1>>, <<1, 1, 1>>) = <<2, 2, 1>> /\ ReplaceAllSubSeqs(<<0>>, <<>>, <<1, 2>>) = <<0, 1, 0, 2>>
        ReplaceAllSubSeqs("-", "b", "abcb") = "a-c-" /\ IsPrefix("a", "ab") /\ IsSuffix("b", "ab")
        "#,
    );
}

#[test]
fn sets_functions_and_bags() {
    assert_facts(
        "EXTENDS Naturals, FiniteSetsExt, Functions, Folds, BagsExt\nPair(a, b) == <<a, b>>",
        r"
        FoldSet(Pair, 0, {1, 2}) = Pair(2, Pair(1, 0)) /\ SumSet(1..4) = 10 /\ ProductSet(1..4) = 24
        Min({3, 2}) = 2 /\ Max({3, 2}) = 3 /\ Quantify(1..5, LAMBDA n : n > 3) = 2 /\ SymDiff({1, 2}, {2, 3}) = {1, 3}
        kSubset(2, 1..3) = {{1, 2}, {1, 3}, {2, 3}} /\ kSubset(0, {}) = {{}} /\ kSubset(2, {1}) = {}
        Choices({{1, 2}, {2}}) = {{1, 2}, {2}} /\ ChooseUnique(1..3, LAMBDA n : n > 2) = 3
        MapThenFoldSet(Pair, 0, LAMBDA n : 10 * n, Max, {1, 2}) = Pair(20, Pair(10, 0))
        AntiFunction(<<2, 3, 1>>) = <<3, 1, 2>> /\ Inverse(<<2, 2>>, 1..2, 1..2) = <<1, 1>> /\ SumFunction(<<2, 2>>) = 4
        RestrictValues(<<1, 5>>, LAMBDA n : n < 3) = <<1>> /\ IsRestriction(<<1>>, <<1, 5>>) /\ Pointwise(<<1>>, <<2>>, +) = <<3>>
        Bijection(1..2, 1..2) = {<<1, 2>>, <<2, 1>>} /\ Injection(1..2, {1}) = {} /\ Surjection(1..2, {1}) = {<<1, 1>>}
        \A a, b \in SUBSET (1..2) : ExistsSurjection(a, b) = (Surjection(a, b) # {}) /\ ExistsInjection(a, b) = (Injection(a, b) # {})
        BagAdd(<<1>>, 1) = <<2>> /\ BagRemove(<<2, 1>>, 2) = <<2>> /\ BagRemove(<<1>>, 7) = <<1>> /\ BagRemoveAll(<<2>>, 1) = <<>>
        FoldBag(+, 0, <<2, 3>>) = 8 /\ SumBag(<<2, 3>>) = 8 /\ ProductBag(<<2, 3>>) = 8
        MapThenFoldBag(+, 0, LAMBDA n : n * n, Min, <<2, 3>>) = 14
        ",
    );
}

#[test]
fn numbers() {
    assert_facts(
        "EXTENDS Bitwise, Combinatorics, DyadicRationals",
        r#"
        (12 & 10) = 8 /\ (12 | 10) = 14 /\ (12 ^^ 10) = 6 /\ Not(10) = 5 /\ Not(0) = 0 /\ shiftR(13, 2) = 3
        factorial[5] = 120 /\ choose(5, 2) = 10 /\ choose(4, 0) = 1
        Add(Half(One), Half(One)) = One /\ PrettyPrint(Add(Half(Half(One)), Half(One))) = "3/4" /\ Half(Zero) = Zero
        "#,
    );
}

#[test]
fn relations_and_graphs() {
    assert_facts(
        "EXTENDS Relation, Graphs\nU == INSTANCE UndirectedGraphs\nR == [a, b \\in 1..3 |-> b = a + 1]\n\
         G == [node |-> 1..3, edge |-> {<<1, 2>>, <<2, 3>>}]\nH == [node |-> 1..3, edge |-> {{1, 2}}]",
        r"
        TransitiveClosure(R, 1..3) = [a, b \in 1..3 |-> a < b] /\ ~IsTransitive(R, 1..3) /\ ~IsConnected(R, 1..3)
        IsTotallyOrdered(ReflexiveTransitiveClosure(R, 1..3), 1..3) /\ IsStrictlyTotallyOrderedUnder(<, 1..3) /\ IsAsymmetric(R, 1..3)
        IsDag(G) /\ IsTreeWithRoot(G, 3) /\ ~IsTreeWithRoot(G, 1) /\ Roots(G) = {1} /\ Leaves(G) = {3} /\ Ancestors(G, 3) = {1, 2}
        ConnectionsIn(G) = [a, b \in 1..3 |-> a <= b] /\ Cardinality(SimplePath(G)) = 6 /\ <<1, 2>> \in Path(G) /\ <<2, 1>> \notin Path(G)
        IsStronglyConnected(GraphUnion(G, Transpose(G))) /\ ~IsStronglyConnected(G) /\ Cardinality(DirectedSubgraph(G)) = 13
        U!ConnectedComponents(H) = {{1, 2}, {3}} /\ ~U!IsStronglyConnected(H) /\ U!AreConnectedIn(2, 1, H) /\ U!IsLoopFreeUndirectedGraph(H)
        Cardinality(U!SimplePath(H)) = 5 /\ Cardinality(U!UndirectedSubgraph(H)) = 10 /\ Cardinality(U!UndirectedGraphs(1..2)) = 8
        ",
    );
}
