----------------------------- MODULE LeaderProof -----------------------------
(* An inductive invariant of Leader. The true leader's next announcement is  *)
(* always due at each node before that node's alarm rings.                   *)
EXTENDS Leader, FiniteSets

Message == [from : Node, to : Node, leader : Node, distance : Nat, left : 0 .. MsgDelay]

TypeOK ==
  /\ leader \in [Node -> Node]
  /\ distance \in [Node -> Nat]
  /\ alarm \in [Node -> Int]
  /\ transit \in UNION {[S -> Nat \ {0}] : S \in SUBSET Message}
  /\ IsFiniteSet(BagToSet(transit))
  /\ now \in Nat

\* The edges on a shortest path between two nodes, or N if there is no path.
Hops == [m, n \in Node |-> Least({N} \cup {k \in 0 .. N : m \in Within(k, {n})})]

Depth(n) == Hops[TrueLeader[n], n]

\* Nobody claims a lower leader, or a shorter path to it, than there is.
Honest(n, l, d) == l >= TrueLeader[n] /\ (l = TrueLeader[n] => d >= Depth(n))

\* News of the true leader reaches n by a shortest path within this time.
Due(n, time) ==
  \/ alarm[TrueLeader[n]] + TODelay + Depth(n) * MsgDelay <= time
  \/ \E m \in BagToSet(transit) :
       /\ m.leader = TrueLeader[n] /\ m.distance + 1 = Depth(m.to)
       /\ Depth(m.to) + Hops[m.to, n] = Depth(n)
       /\ m.left + Hops[m.to, n] * MsgDelay <= time

Inv ==
  /\ TypeOK
  /\ \A n \in Node : Honest(n, leader[n], distance[n])
  /\ \A m \in BagToSet(transit) : m.to \in Neighbours(m.from) /\ Honest(m.from, m.leader, m.distance)
  /\ \A n \in Node : Depth(n) = 0 => leader[n] = n /\ distance[n] = 0 /\ alarm[n] \in -TODelay .. Period
  /\ \A n \in Node : Depth(n) > 0 => Due(n, IF leader[n] = TrueLeader[n] THEN alarm[n] ELSE SettlingTime[n] - now)
==============================================================================
