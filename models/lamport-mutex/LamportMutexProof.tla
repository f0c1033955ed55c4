-------------------------- MODULE LamportMutexProof --------------------------
(* An inductive invariant of LamportMutex, for any number of processes and   *)
(* unbounded clocks. A channel holds at most three messages, so the          *)
(* invariant speaks of its three places and needs no reasoning on sequences. *)
EXTENDS LamportMutex

TypeOK ==
  /\ clock \in [Process -> Nat \ {0}]
  /\ stamp \in [Process -> [Process -> Nat]]
  /\ awaited \in [Process -> SUBSET Process]
  /\ critical \in [Process -> BOOLEAN]
  /\ channel \in [Process -> [Process -> Seq([kind : {"request", "ack", "release"}, stamp : Nat])]]

Place == 1 .. 3

\* The message at place i on the way from p to q is of this kind.
Is(p, q, i, kind) == i <= Len(channel[p][q]) /\ channel[p][q][i].kind = kind

Has(p, q, kind) == Is(p, q, 1, kind) \/ Is(p, q, 2, kind) \/ Is(p, q, 3, kind)

Ahead(p, q, first, second) ==
  \/ Is(p, q, 1, first) /\ (Is(p, q, 2, second) \/ Is(p, q, 3, second))
  \/ Is(p, q, 2, first) /\ Is(p, q, 3, second)

\* A request is answered once, and no release overtakes the next request.
Handshake(p, q) ==
  /\ Len(channel[p][q]) <= 3
  /\ ~Ahead(p, q, "request", "request") /\ ~Ahead(p, q, "ack", "ack") /\ ~Ahead(p, q, "release", "release")
  /\ q \in awaited[p] <=> Has(p, q, "request") \/ Has(q, p, "ack")
  /\ ~(Has(p, q, "request") /\ Has(q, p, "ack"))
  /\ q \in awaited[p] => Requesting(p) /\ ~critical[p]
  /\ Requesting(p) /\ Has(p, q, "release") => Ahead(p, q, "release", "request")

\* Whoever has seen the request of p stamps its own later, and p enters only if it is first.
Ordering(p, q) ==
  /\ \A i \in Place : Is(p, q, i, "request") => channel[p][q][i].stamp = stamp[p][p]
  /\ Requesting(p) /\ ~Has(p, q, "request") => stamp[q][p] = stamp[p][p] /\ clock[q] > stamp[p][p]
  /\ Requesting(p) /\ Has(q, p, "request") /\ (q \notin awaited[p] \/ Ahead(q, p, "ack", "request"))
       => stamp[q][q] > stamp[p][p]
  /\ critical[p] /\ Requesting(q) => stamp[p][p] < stamp[q][q] \/ (stamp[p][p] = stamp[q][q] /\ p < q)

Inv ==
  /\ TypeOK
  /\ \A p \in Process : critical[p] => Requesting(p)
  /\ \A p \in Process : \A q \in Others(p) : Handshake(p, q) /\ Ordering(p, q)
==============================================================================
