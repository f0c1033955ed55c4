---------------------------- MODULE Combinatorics ----------------------------
\* Factorials and binomial coefficients.
EXTENDS Naturals

factorial[n \in Nat] == FoldElements( *, 1, 1..n)

\* Each partial product is itself a binomial coefficient, so the division is exact. k outside 0..n is an error.
choose(n, k) == CASE k \in 0..n -> FoldElements(LAMBDA ways, i : (ways * (n - k + i)) \div i, 1, 1..k)
=============================================================================
