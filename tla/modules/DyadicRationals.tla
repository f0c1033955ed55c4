---------------------------- MODULE DyadicRationals ----------------------------
\* Fractions whose denominator is a power of two, as records in lowest terms.
EXTENDS Integers, Sequences, FiniteSets, FiniteSetsExt, TLC

LOCAL Powers == {2 ^ exponent : exponent \in 0..62}
LOCAL Lowest(numerator, denominator) ==
  LET divides == {power \in Powers : power <= denominator /\ numerator % power = 0}
      common == FoldElements(LAMBDA smaller, power : power, 1, divides)
  IN  [num |-> numerator \div common, den |-> denominator \div common]
\* For a user's copy of this module, which has a helper of this name.
LOCAL Reduce(r) == Lowest(r.num, r.den)

Zero == [num |-> 0, den |-> 1]
One == [num |-> 1, den |-> 1]
IsDyadicRational(r) == r.den \in Powers
Half(r) == Lowest(r.num, 2 * r.den)
Add(r, s) ==
  LET common == IF r.den < s.den THEN s.den ELSE r.den
  IN  IF r = Zero THEN s ELSE Lowest(r.num * (common \div r.den) + s.num * (common \div s.den), common)
PrettyPrint(r) == IF r \in {Zero, One} THEN ToString(r.num) ELSE ToString(r.num) \o "/" \o ToString(r.den)
=============================================================================
