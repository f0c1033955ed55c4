---------------------------- MODULE Relation ----------------------------
\* Binary relations on a set S. A relation R is a function from pairs to Booleans;
\* each ...Under form takes an operator in its place.
EXTENDS Naturals, FiniteSets

IsReflexiveUnder(Rel(_, _), S) == \A a \in S : Rel(a, a)
IsIrreflexiveUnder(Rel(_, _), S) == ~\E a \in S : Rel(a, a)
IsSymmetricUnder(Rel(_, _), S) == \A a, b \in S : Rel(a, b) => Rel(b, a)
IsAsymmetricUnder(Rel(_, _), S) == \A a, b \in S : Rel(a, b) => ~Rel(b, a)
IsAntiSymmetricUnder(Rel(_, _), S) == \A a, b \in S : Rel(a, b) /\ Rel(b, a) => a = b
IsTransitiveUnder(Rel(_, _), S) == \A a, b \in S : Rel(a, b) => \A c \in S : Rel(b, c) => Rel(a, c)
IsPartiallyOrderedUnder(Rel(_, _), S) ==
  IsReflexiveUnder(Rel, S) /\ IsAntiSymmetricUnder(Rel, S) /\ IsTransitiveUnder(Rel, S)
IsStrictlyPartiallyOrderedUnder(Rel(_, _), S) == IsIrreflexiveUnder(Rel, S) /\ IsTransitiveUnder(Rel, S)
LOCAL Comparable(Rel(_, _), S) == \A a, b \in S : a = b \/ Rel(a, b) \/ Rel(b, a)
IsTotallyOrderedUnder(Rel(_, _), S) == IsPartiallyOrderedUnder(Rel, S) /\ Comparable(Rel, S)
IsStrictlyTotallyOrderedUnder(Rel(_, _), S) == IsStrictlyPartiallyOrderedUnder(Rel, S) /\ Comparable(Rel, S)

IsReflexive(R, S) == IsReflexiveUnder(LAMBDA a, b : R[a, b], S)
IsIrreflexive(R, S) == IsIrreflexiveUnder(LAMBDA a, b : R[a, b], S)
IsSymmetric(R, S) == IsSymmetricUnder(LAMBDA a, b : R[a, b], S)
IsAsymmetric(R, S) == IsAsymmetricUnder(LAMBDA a, b : R[a, b], S)
IsAntiSymmetric(R, S) == IsAntiSymmetricUnder(LAMBDA a, b : R[a, b], S)
IsTransitive(R, S) == IsTransitiveUnder(LAMBDA a, b : R[a, b], S)
IsPartiallyOrdered(R, S) == IsPartiallyOrderedUnder(LAMBDA a, b : R[a, b], S)
IsStrictlyPartiallyOrdered(R, S) == IsStrictlyPartiallyOrderedUnder(LAMBDA a, b : R[a, b], S)
IsTotallyOrdered(R, S) == IsTotallyOrderedUnder(LAMBDA a, b : R[a, b], S)
IsStrictlyTotallyOrdered(R, S) == IsStrictlyTotallyOrderedUnder(LAMBDA a, b : R[a, b], S)

\* Warshall's algorithm: each element in turn is allowed as a way station.
TransitiveClosure(R, S) ==
  LET Allow(linked, via) == [a, b \in S |-> linked[a, b] \/ (linked[a, via] /\ linked[via, b])]
  IN  FoldElements(Allow, [a, b \in S |-> R[a, b]], S)
ReflexiveTransitiveClosure(R, S) == TransitiveClosure([a, b \in S |-> a = b \/ R[a, b]], S)

\* Whether a path leads from each element to each other.
IsConnected(R, S) == LET linked == ReflexiveTransitiveClosure(R, S) IN \A a, b \in S : linked[a, b]
=============================================================================
