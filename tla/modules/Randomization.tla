---------------------------- MODULE Randomization ----------------------------
\* Random subsets. The evaluator draws by a key that it is given in place of <<>>; the bodies below
\* are reached only for arguments that allow no draw.
LOCAL INSTANCE Naturals
LOCAL INSTANCE FiniteSets
LOCAL Undefined == CHOOSE nothing \in {} : TRUE
LOCAL DrawSubset(key, size, S) ==
  IF size \in Nat /\ IsFiniteSet(S) THEN Refuse("a random subset this large") ELSE Undefined
LOCAL DrawSubsets(key, count, size, S) ==
  IF count \in Nat /\ size \in 0..Cardinality(S)
  THEN Refuse("a random set of subsets this large")
  ELSE Undefined
LOCAL DrawSubsetsByChance(key, count, chance, S) == CHOOSE nothing \in {<<count, chance, S>>} : FALSE

RandomSubset(size, S) == DrawSubset(<<>>, size, S)
RandomSetOfSubsets(count, size, S) == DrawSubsets(<<>>, count, size, S)
RandomSubsetSet(count, chance, S) == DrawSubsetsByChance(<<>>, count, chance, S)
RandomSubsetSetSize(count, chance, S) == [try \in 1..5 |-> Cardinality(RandomSubsetSet(count, chance, S))]
TestRandomSetOfSubsets(count, size, S) == [try \in 1..5 |-> Cardinality(RandomSetOfSubsets(count, size, S))]
=============================================================================
