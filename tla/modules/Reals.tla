---------------------------- MODULE Reals ----------------------------
\* Division, and a value above every number.
EXTENDS Integers
Real == PRIMITIVE
a / b == PRIMITIVE
Infinity == PRIMITIVE
=============================================================================
