---------------------------- MODULE Statistics ----------------------------
\* Its test needs floating-point numbers, so it is refused when reached.
EXTENDS Naturals
ChiSquare(expected, actual, significance) == Refuse("ChiSquare")
=============================================================================
