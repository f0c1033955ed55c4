---------------------------- MODULE Combinatorics ----------------------------
\* Factorials and binomial coefficients.
EXTENDS Naturals

factorial[n \in Nat] == FoldElements( *, 1, 1..n)

\* Each partial product is itself a binomial coefficient, so the division is exact. A negative argument is an error.
choose(n, k) ==
  LET fewer == IF k < n - k THEN k ELSE n - k
  IN  CASE k \in 0..n -> FoldElements(LAMBDA ways, i : (ways * (n - fewer + i)) \div i, 1, 1..fewer)
        [] 0 <= n /\ n < k -> 0
=============================================================================
