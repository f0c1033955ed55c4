-------------------------------- MODULE Leader -------------------------------
(* Leader election by timeouts on any graph, in discrete time, after section *)
(* 4 of Lamport, "Real Time is Really Simple" (MSR-TR-2005-30).              *)
(*                                                                           *)
(* The leader of a node should be the lowest node that it is connected to.   *)
(* A node whose alarm rings takes itself for the leader and announces that.  *)
(* A node that hears of a leader as good as its own, by a path as short,     *)
(* passes the news on and puts off its alarm.                                *)
EXTENDS Integers, Bags

CONSTANTS
  N,         \* the nodes are 1 .. N
  Edges,     \* a set of sets of two nodes
  Period,    \* the least time between a leader's announcements
  MsgDelay,  \* the longest time that a message travels
  TODelay    \* the longest time that a node takes to react to its alarm

Node == 1 .. N

ASSUME {N, Period, MsgDelay, TODelay} \subseteq Nat \ {0}
ASSUME \A e \in Edges : \E m, n \in Node : m # n /\ e = {m, n}

Neighbours(n) == {m \in Node : {m, n} \in Edges}

VARIABLES
  leader,    \* leader[n]: the node that n takes for its leader
  distance,  \* distance[n]: how many edges away n believes it to be
  alarm,     \* alarm[n]: the time left on n's alarm, which rings below zero
  transit,   \* the bag of messages on their way; each has `left' time to arrive
  now        \* the clock

vars == <<leader, distance, alarm, transit, now>>

Init ==
  /\ leader = [n \in Node |-> n]
  /\ distance = [n \in Node |-> 0]
  /\ alarm = [n \in Node |-> Period]
  /\ transit = EmptyBag
  /\ now = 0

\* Node n adopts leader l at distance d, and sets its alarm.
Follow(n, l, d, wait) ==
  /\ leader' = [leader EXCEPT ![n] = l]
  /\ distance' = [distance EXCEPT ![n] = d]
  /\ alarm' = [alarm EXCEPT ![n] = wait]

News(n, l, d, audience) ==
  SetToBag({[from |-> n, to |-> m, leader |-> l, distance |-> d, left |-> MsgDelay] : m \in audience})

Announce(n) ==
  /\ alarm[n] < 0
  /\ Follow(n, n, 0, Period)
  /\ transit' = transit (+) News(n, n, 0, Neighbours(n))
  /\ UNCHANGED now

Deliver(m) ==
  LET n      == m.to
      d      == m.distance + 1
      others == transit (-) SetToBag({m})
  IN  /\ IF m.leader < leader[n] \/ (m.leader = leader[n] /\ d <= distance[n])
           THEN /\ Follow(n, m.leader, d, Period + TODelay + d * MsgDelay)
                /\ transit' = others (+) News(n, m.leader, d, Neighbours(n) \ {m.from})
           ELSE /\ transit' = others
                /\ UNCHANGED <<leader, distance, alarm>>
      /\ UNCHANGED now

Aged(m) == [m EXCEPT !.left = @ - 1]

Tick ==
  /\ \A n \in Node : alarm[n] > -TODelay
  /\ \A m \in BagToSet(transit) : m.left > 0
  /\ alarm' = [n \in Node |-> alarm[n] - 1]
  /\ transit' = BagOfAll(Aged, transit)
  /\ now' = now + 1
  /\ UNCHANGED <<leader, distance>>

Next == Tick \/ (\E n \in Node : Announce(n)) \/ (\E m \in BagToSet(transit) : Deliver(m))

Spec == Init /\ [][Next]_vars

------------------------------------------------------------------------------
Least(S)    == CHOOSE a \in S : \A b \in S : a <= b
Greatest(S) == CHOOSE a \in S : \A b \in S : a >= b

\* The nodes at most k edges from a node in S.
RECURSIVE Within(_, _)
Within(k, S) == IF k = 0 THEN S ELSE Within(k - 1, S \cup UNION {Neighbours(n) : n \in S})

TrueLeader == [n \in Node |-> Least(Within(N, {n}))]

\* Time enough for the leader's first announcement to reach n.
SettlingTime ==
  [n \in Node |-> Period + TODelay + MsgDelay * Least({k \in 0 .. N : TrueLeader[n] \in Within(k, {n})})]

Correctness == \A n \in Node : now > SettlingTime[n] => leader[n] = TrueLeader[n]

\* False: the same claim, one tick earlier.
HastyCorrectness == \A n \in Node : now >= SettlingTime[n] => leader[n] = TrueLeader[n]

\* Once every node should have settled, the exact time no longer matters.
Horizon == Greatest({SettlingTime[n] : n \in Node})

View == <<leader, distance, alarm, transit, IF now > Horizon THEN Horizon + 1 ELSE now>>
==============================================================================
