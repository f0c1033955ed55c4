----------------------------- MODULE LamportMutex ----------------------------
(* The distributed mutual exclusion algorithm of Lamport, "Time, Clocks, and *)
(* the Ordering of Events in a Distributed System" (CACM 21(7), 1978).       *)
(*                                                                           *)
(* A process stamps its request with its logical clock and sends it to all   *)
(* the others, over FIFO channels. It enters when all have acknowledged and  *)
(* it knows of no earlier request.                                           *)
EXTENDS Naturals, Sequences

CONSTANTS
  N,        \* the processes are 1 .. N
  MaxClock  \* the search stops where a clock passes this

ASSUME {N, MaxClock} \subseteq Nat \ {0}

Process   == 1 .. N
Others(p) == Process \ {p}

NoStamp == 0

VARIABLES
  clock,     \* clock[p]: the logical clock of p
  stamp,     \* stamp[p][q]: the stamp of q's request, as far as p knows
  awaited,   \* awaited[p]: the processes yet to acknowledge p's request
  critical,  \* critical[p]: p is in its critical section
  channel    \* channel[p][q]: the messages on their way from p to q

vars == <<clock, stamp, awaited, critical, channel>>

Init ==
  /\ clock = [p \in Process |-> 1]
  /\ stamp = [p \in Process |-> [q \in Process |-> NoStamp]]
  /\ awaited = [p \in Process |-> {}]
  /\ critical = [p \in Process |-> FALSE]
  /\ channel = [p \in Process |-> [q \in Process |-> <<>>]]

Message(kind, s) == [kind |-> kind, stamp |-> s]

TellAll(p, m) == channel' = [channel EXCEPT ![p] = [q \in Process |-> IF q = p THEN <<>> ELSE Append(@[q], m)]]

Requesting(p) == stamp[p][p] # NoStamp

\* The lower stamp goes first, and at equal stamps the lower process.
YieldsTo(p, q) ==
  /\ stamp[p][q] # NoStamp
  /\ stamp[p][q] < stamp[p][p] \/ (stamp[p][q] = stamp[p][p] /\ q < p)

Request(p) ==
  /\ ~Requesting(p)
  /\ stamp' = [stamp EXCEPT ![p][p] = clock[p]]
  /\ awaited' = [awaited EXCEPT ![p] = Others(p)]
  /\ TellAll(p, Message("request", clock[p]))
  /\ UNCHANGED <<clock, critical>>

Enter(p) ==
  /\ Requesting(p) /\ ~critical[p]
  /\ awaited[p] = {}
  /\ \A q \in Others(p) : ~YieldsTo(p, q)
  /\ critical' = [critical EXCEPT ![p] = TRUE]
  /\ UNCHANGED <<clock, stamp, awaited, channel>>

Exit(p) ==
  /\ critical[p]
  /\ critical' = [critical EXCEPT ![p] = FALSE]
  /\ stamp' = [stamp EXCEPT ![p][p] = NoStamp]
  /\ TellAll(p, Message("release", NoStamp))
  /\ UNCHANGED <<clock, awaited>>

Max(a, b) == IF a > b THEN a ELSE b

\* Process p takes the next message from q.
Receive(p, q) ==
  /\ channel[q][p] # <<>>
  /\ LET m     == Head(channel[q][p])
         taken == [channel EXCEPT ![q][p] = Tail(@)]
     IN  \/ /\ m.kind = "request"
            /\ stamp' = [stamp EXCEPT ![p][q] = m.stamp]
            /\ clock' = [clock EXCEPT ![p] = Max(@, m.stamp) + 1]
            /\ channel' = [taken EXCEPT ![p][q] = Append(@, Message("ack", NoStamp))]
            /\ UNCHANGED awaited
         \/ /\ m.kind = "ack"
            /\ awaited' = [awaited EXCEPT ![p] = @ \ {q}]
            /\ channel' = taken
            /\ UNCHANGED <<clock, stamp>>
         \/ /\ m.kind = "release"
            /\ stamp' = [stamp EXCEPT ![p][q] = NoStamp]
            /\ channel' = taken
            /\ UNCHANGED <<clock, awaited>>
  /\ UNCHANGED critical

Next == \E p \in Process : Request(p) \/ Enter(p) \/ Exit(p) \/ \E q \in Others(p) : Receive(p, q)

Spec == Init /\ [][Next]_vars

ClocksAreSmall == \A p \in Process : clock[p] <= MaxClock

------------------------------------------------------------------------------
Mutex == \A p \in Process : \A q \in Others(p) : ~(critical[p] /\ critical[q])

\* A channel holds at most one message of each of the three kinds.
BoundedNetwork == \A p \in Process : \A q \in Others(p) : Len(channel[p][q]) <= 3

\* False: Spec has no fairness, so nothing need ever happen.
Live == \A p \in Process : <>critical[p]
==============================================================================
