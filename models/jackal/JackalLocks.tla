----------------------------- MODULE JackalLocks -----------------------------
(* The lock manager of each processor (the paper's process Locker).          *)
(*                                                                           *)
(*   "fault"   taken by a thread to fetch a region from its home             *)
(*   "flush"   taken by a thread to flush a region                           *)
(*   "home"    taken to serve a request from the home queue, and by a thread *)
(*             to write at home: the paper's homequeue and server locks,     *)
(*             which share their state                                       *)
(*   "remote"  taken to serve a reply from the remote queue                  *)
(*                                                                           *)
(* A client asks for a lock, and in a later step accepts the manager's       *)
(* offer. The manager counts its waiting clients but does not know them, so  *)
(* any client that waits for the lock may accept. It does nothing else while *)
(* an offer stands.                                                          *)
EXTENDS Naturals

VARIABLE locks  \* locks[p]: the manager of processor p

Lock == {"fault", "flush", "home", "remote"}

IdleManager == [held |-> {}, waiting |-> [k \in Lock |-> 0], offer |-> "none"]

\* The locks that must be free for k to be granted.
Needs(k) == IF k = "flush" THEN Lock ELSE {k, "flush"}

\* The lock to offer after a release. The queues come first: no flush or fault
\* starts while anyone waits for "home" or "remote".
NextOffer(held, waiting) ==
  LET Ready(k) == waiting[k] > 0 /\ \A j \in Needs(k) : j \notin held
  IN  IF Ready("home") THEN "home"
      ELSE IF Ready("remote") THEN "remote"
      ELSE IF waiting["home"] > 0 \/ waiting["remote"] > 0 THEN "none"
      ELSE IF Ready("flush") THEN "flush"
      ELSE IF Ready("fault") /\ "home" \notin held THEN "fault"
      ELSE "none"

Ask(p, k) ==
  /\ locks[p].offer = "none"
  /\ IF \A j \in Needs(k) : j \notin locks[p].held
       THEN locks' = [locks EXCEPT ![p].waiting[k] = @ + 1, ![p].offer = k]
       ELSE locks' = [locks EXCEPT ![p].waiting[k] = @ + 1]

Accept(p, k) ==
  /\ locks[p].offer = k
  /\ locks' = [locks EXCEPT ![p].held = @ \cup {k}, ![p].waiting[k] = @ - 1, ![p].offer = "none"]

Free(p, k) ==
  /\ locks[p].offer = "none"
  /\ LET held == locks[p].held \ {k}
     IN  locks' = [locks EXCEPT ![p].held = held, ![p].offer = NextOffer(held, locks[p].waiting)]
==============================================================================
