----------------------------- MODULE FischerWait -----------------------------
(* Fischer2 with a history variable that bounds how long the critical        *)
(* section can stay empty while a thread wants it (Lamport, figures 8        *)
(* and 10).                                                                  *)
EXTENDS Fischer2

CONSTANT Never  \* the value of since when no wait is under way

VARIABLE since  \* the time at which the present wait began

Someone(labels) == \E t \in Thread : pc[t] \in labels

Trying == Someone({"a", "b", "c"})

Record ==
  since' = IF Someone({"cs"})' THEN Never
           ELSE IF since = Never /\ Trying' THEN now
           ELSE since

WaitInit == Init /\ since = Never

WaitNext == Next2 /\ Record

WaitSpec == WaitInit /\ [][WaitNext]_<<vars, since>>

\* The length of the wait matters; when it began does not.
WaitView == <<x, pc, deadline, delay, IF since = Never THEN Never ELSE since - now>>

------------------------------------------------------------------------------
WaitsLessThan(bound) == since # Never => now - since < bound

\* The paper's bound.
BoundedWait == WaitsLessThan(4 * Delta + 2 * Gamma - Epsilon)

\* The weaker bound that HInv implies.
ProvedWait == WaitsLessThan(4 * Delta + 2 * Gamma)

------------------------------------------------------------------------------
(* The inductive invariant. A wait passes through stages, and in each stage  *)
(* some thread's deadline falls a known time after the wait began.           *)

DeadlinesAreSet == \A t \in Thread : deadline[t] <= Allowance(pc[t], x)

\* The deadline of t, measured from the start of the wait.
Due(t) == (now - since) + deadline[t]

SomeDue(label, bound) == \E t \in Thread : pc[t] = label /\ Due(t) < bound
AllDue(label, bound)  == \A t \in Thread : pc[t] = label => Due(t) < bound

\* The last winner has yet to free x.
Releasing ==
  /\ Trying /\ ~Someone({"cs"})
  /\ \E t \in Thread : pc[t] = "d" /\ Due(t) <= Delta

\* x is free, and a thread is on its way back to a, or about to see that.
Regrouping ==
  /\ x = Nobody
  /\ SomeDue("c", Delta + Gamma) \/ SomeDue("a", 2 * Delta + Gamma)

\* Threads that saw x free are writing it.
Racing ==
  /\ AllDue("b", 4 * Delta + Gamma)
  /\ SomeDue("b", IF x = Nobody THEN 3 * Delta + Gamma ELSE 4 * Delta + Gamma)

\* The last writer has yet to read x back.
Winning ==
  /\ ~Someone({"b"})
  /\ \E t \in Thread : x = t /\ pc[t] = "c" /\ Due(t) < 4 * Delta + 2 * Gamma

WaitIsOnSchedule ==
  since # Never =>
    /\ since <= now
    /\ Releasing \/ (~Someone({"cs", "d"}) /\ (Regrouping \/ Racing \/ Winning))

HInv == Inv2 /\ LInv /\ since \in Nat \cup {Never} /\ DeadlinesAreSet /\ WaitIsOnSchedule
==============================================================================
