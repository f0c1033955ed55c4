---------------------------- MODULE Naturals ----------------------------
\* Arithmetic. A body written PRIMITIVE is supplied by the checker.
Nat == PRIMITIVE
a + b == PRIMITIVE
a - b == PRIMITIVE
a * b == PRIMITIVE
a ^ b == PRIMITIVE
a < b == PRIMITIVE
a > b == PRIMITIVE
a <= b == PRIMITIVE
a >= b == PRIMITIVE
a % b == PRIMITIVE
a \div b == PRIMITIVE
a .. b == PRIMITIVE
=============================================================================
