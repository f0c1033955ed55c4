------------------------------- MODULE Fischer -------------------------------
(* Fischer's timed mutual exclusion algorithm, in discrete time, after       *)
(* Lamport, "Real Time is Really Simple" (MSR-TR-2005-30). Each thread t     *)
(* repeats:                                                                  *)
(*                                                                           *)
(*   ncs: noncritical section                                                *)
(*   a:   wait until x = Nobody                                              *)
(*   b:   x := t                      less than Delta after reaching b       *)
(*   c:   if x # t then goto a        at least Epsilon after reaching c      *)
(*   cs:  critical section                                                   *)
(*   d:   x := Nobody                                                        *)
(*                                                                           *)
(* It is safe when Delta <= Epsilon: whoever saw x free has written it       *)
(* before any writer reads it back.                                          *)
EXTENDS Integers

CONSTANTS
  Thread,   \* the set of threads
  Nobody,   \* the value of x when no thread claims it
  Delta,    \* the upper bound on statement b
  Epsilon,  \* the lower bound on statement c
  Forever   \* the deadline of a thread that has none

ASSUME /\ Nobody \notin Thread
       /\ Delta \in 1 .. Forever - 1
       /\ Epsilon \in 1 .. Forever - 1

VARIABLES
  x,         \* the shared register
  pc,        \* pc[t]: the label that t is at
  deadline,  \* deadline[t]: t takes a step before this much more time passes
  delay,     \* delay[t]: t stays at c for this much more time
  now        \* the clock

vars == <<x, pc, deadline, delay, now>>

Init ==
  /\ x = Nobody
  /\ pc = [t \in Thread |-> "ncs"]
  /\ deadline = [t \in Thread |-> Forever]
  /\ delay = [t \in Thread |-> 0]
  /\ now = 0

Move(t, from, to) == pc[t] = from /\ pc' = [pc EXCEPT ![t] = to]

Start(t) ==
  /\ Move(t, "ncs", "a")
  /\ UNCHANGED <<x, deadline, delay, now>>

SeeFree(t) ==
  /\ Move(t, "a", "b")
  /\ x = Nobody
  /\ deadline' = [deadline EXCEPT ![t] = Delta]
  /\ UNCHANGED <<x, delay, now>>

Claim(t) ==
  /\ Move(t, "b", "c")
  /\ x' = t
  /\ deadline' = [deadline EXCEPT ![t] = Forever]
  /\ delay' = [delay EXCEPT ![t] = Epsilon]
  /\ UNCHANGED now

ReadBack(t) ==
  /\ Move(t, "c", IF x = t THEN "cs" ELSE "a")
  /\ delay[t] = 0
  /\ UNCHANGED <<x, deadline, delay, now>>

Leave(t) ==
  /\ Move(t, "cs", "d")
  /\ UNCHANGED <<x, deadline, delay, now>>

Release(t) ==
  /\ Move(t, "d", "ncs")
  /\ x' = Nobody
  /\ UNCHANGED <<deadline, delay, now>>

\* The statements of the protocol, which a thread may not put off for ever.
Protocol(t) == SeeFree(t) \/ Claim(t) \/ ReadBack(t) \/ Release(t)

Step(t) == Start(t) \/ Protocol(t) \/ Leave(t)

\* Time advances by d, unless that would reach a deadline.
Elapse(d) ==
  /\ \A t \in Thread : d < deadline[t]
  /\ now' = now + d
  /\ deadline' = [t \in Thread |-> IF deadline[t] = Forever THEN Forever ELSE deadline[t] - d]
  /\ delay' = [t \in Thread |-> IF delay[t] > d THEN delay[t] - d ELSE 0]
  /\ UNCHANGED <<x, pc>>

Tick == Elapse(1)

Next == Tick \/ \E t \in Thread : Step(t)

Spec ==
  /\ Init /\ [][Next]_vars
  /\ \A t \in Thread : WF_vars(Protocol(t))
  /\ SF_vars(Tick)

\* Nothing reads the clock, so states that differ only in it count as one.
View == <<x, pc, deadline, delay>>

------------------------------------------------------------------------------
At(labels) == {t \in Thread : pc[t] \in labels}

MutualExclusion == \A s, t \in Thread : pc[s] = "cs" /\ pc[t] = "cs" => s = t

Progress == (At({"a", "b", "c"}) # {}) ~> (At({"cs"}) # {})

\* False: a thread can lose the race every time.
NoStarvation == \A t \in Thread : (pc[t] = "a") ~> (pc[t] = "cs")

------------------------------------------------------------------------------
(* The inductive invariants of the paper's figure 6 and section 3.2.         *)

ControlOK ==
  /\ x \in Thread \cup {Nobody}
  /\ pc \in [Thread -> {"ncs", "a", "b", "c", "cs", "d"}]

TimersUpTo(longest) ==
  /\ deadline \in [Thread -> (0 .. longest) \cup {Forever}]
  /\ delay \in [Thread -> 0 .. Epsilon]
  /\ now \in Nat

TypeOK == ControlOK /\ TimersUpTo(Delta)

NoDeadlineMissed == \A t \in Thread : deadline[t] > 0

WritersAreQuick == \A t \in Thread : pc[t] = "b" => deadline[t] <= Epsilon

OwnerOutwaitsWriters ==
  \A s, t \in Thread : x = t /\ pc[t] = "c" /\ pc[s] = "b" => deadline[s] <= delay[t]

WinnerIsUndisputed ==
  \A t \in Thread : pc[t] \in {"cs", "d"} => x = t /\ \A s \in Thread : pc[s] # "b"

Exclusion == NoDeadlineMissed /\ WritersAreQuick /\ OwnerOutwaitsWriters /\ WinnerIsUndisputed

Inv == TypeOK /\ Exclusion

LInv == \A t \in Thread : x = t => pc[t] \in {"c", "cs", "d"}

InvAndLInv == Inv /\ LInv

\* True when Delta <= Epsilon, but too weak to be inductive.
TypedMutualExclusion == TypeOK /\ MutualExclusion
==============================================================================
