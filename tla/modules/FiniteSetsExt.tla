---------------------------- MODULE FiniteSetsExt ----------------------------
\* Folds, extremes and selections over finite sets. A fold takes the elements in normal order.
LOCAL INSTANCE Naturals
LOCAL INSTANCE FiniteSets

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

\* The subsets with `size` elements. No larger one is built on the way.
kSubset(size, S) ==
  LET Extend(parts, e) == parts \cup {part \cup {e} : part \in {part \in parts : Cardinality(part) < size}}
  IN  {part \in FoldElements(Extend, {{}}, S) : Cardinality(part) = size}

\* Every set made by picking one element from each of `sets`.
Choices(sets) == FoldElements(LAMBDA picks, S : {pick \cup {e} : pick \in picks, e \in S}, {{}}, sets)

\* An error unless exactly one element passes.
ChooseUnique(S, Test(_)) == LET passing == {e \in S : Test(e)} IN CHOOSE e \in passing : passing = {e}
=============================================================================
