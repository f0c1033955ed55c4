---------------------------- MODULE FiniteSetsExt ----------------------------
\* Folds, extremes and selections over finite sets. A fold takes the elements in normal order.
EXTENDS Integers, FiniteSets, Folds, Functions

FoldSet(Op(_, _), base, S) == FoldElements(LAMBDA soFar, e : Op(e, soFar), base, S)
ReduceSet(Op(_, _), S, base) == FoldSet(Op, base, S)
SumSet(S) == FoldElements(+, 0, S)
ProductSet(S) == FoldElements( *, 1, S)
MapThenSumSet(Weight(_), S) == FoldElements(LAMBDA sum, e : sum + Weight(e), 0, S)
Quantify(S, Test(_)) == MapThenSumSet(LAMBDA e : IF Test(e) THEN 1 ELSE 0, S)

Min(S) == FoldElements(LAMBDA least, e : IF e < least THEN e ELSE least, CHOOSE e \in S : TRUE, S)
Max(S) == FoldElements(LAMBDA most, e : IF e > most THEN e ELSE most, CHOOSE e \in S : TRUE, S)

FlattenSet(sets) == UNION sets
SymDiff(one, other) == (one \cup other) \ (one \cap other)

\* The subsets with `size` elements. A state is the parts so far and the number of elements still to come.
\* Each part can still be completed, so there are never more parts than results.
kSubset(size, S) ==
  LET Extend(state, e) ==
        <<{part \in state[1] : Cardinality(part) + state[2] > size}
            \cup {part \cup {e} : part \in {part \in state[1] : Cardinality(part) < size}},
          state[2] - 1>>
  IN  IF size \in 0..Cardinality(S) THEN FoldElements(Extend, <<{{}}, Cardinality(S)>>, S)[1] ELSE {}

\* Every set made by picking one element from each of `sets`.
Choices(sets) == FoldElements(LAMBDA picks, S : {pick \cup {e} : pick \in picks, e \in S}, {{}}, sets)

\* An error unless exactly one element passes.
ChooseUnique(S, Test(_)) == LET passing == {e \in S : Test(e)} IN CHOOSE e \in passing : passing = {e}
=============================================================================
