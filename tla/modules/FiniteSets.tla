---------------------------- MODULE FiniteSets ----------------------------
\* The size of a set. The two instances make modules load in TLC's order.
LOCAL INSTANCE Naturals
LOCAL INSTANCE Sequences
IsFiniteSet(S) == PRIMITIVE
Cardinality(S) == PRIMITIVE
=============================================================================
