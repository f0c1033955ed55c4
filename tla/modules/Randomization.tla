---------------------------- MODULE Randomization ----------------------------
\* Each operator makes one fixed choice among those that its meaning allows.
LOCAL INSTANCE Naturals
LOCAL INSTANCE FiniteSets
RandomSubset(size, S) ==
  FoldElements(LAMBDA taken, e : IF Cardinality(taken) < size THEN taken \cup {e} ELSE taken, {}, S)
RandomSetOfSubsets(count, size, S) == Refuse("RandomSetOfSubsets")
TestRandomSetOfSubsets(count, size, S) == Refuse("TestRandomSetOfSubsets")
=============================================================================
