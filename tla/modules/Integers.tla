---------------------------- MODULE Integers ----------------------------
\* Negative numbers.
EXTENDS Naturals
Int == PRIMITIVE
-. a == PRIMITIVE
=============================================================================
