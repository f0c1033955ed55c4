---------------------------- MODULE Bitwise ----------------------------
\* Logic on the binary digits of natural numbers.
EXTENDS Integers

\* The place values of the digits of n. A negative n is an error.
LOCAL Places(n) == CASE n >= 0 -> {place \in {2 ^ exponent : exponent \in 0..62} : place <= n}
LOCAL Has(n, place) == (n \div place) % 2 = 1
LOCAL Number(IsSet(_), places) == FoldElements(LAMBDA n, place : IF IsSet(place) THEN n + place ELSE n, 0, places)

x & y == Number(LAMBDA place : Has(x, place) /\ Has(y, place), Places(x) \cap Places(y))
x | y == Number(LAMBDA place : Has(x, place) \/ Has(y, place), Places(x) \cup Places(y))
x ^^ y == Number(LAMBDA place : Has(x, place) # Has(y, place), Places(x) \cup Places(y))

\* Flips each digit up to the highest that is set.
Not(n) == Number(LAMBDA place : ~Has(n, place), Places(n))
shiftR(n, digits) == IF digits > 62 THEN 0 ELSE n \div 2 ^ digits
=============================================================================
