----------------------------- MODULE RealFischer -----------------------------
(* Fischer in continuous time: the same threads, with real timers and a      *)
(* clock that advances by any positive amount. TLC cannot run it; an SMT     *)
(* solver proves its invariants for every Delta and Epsilon at once.         *)
EXTENDS Reals

CONSTANTS Thread, Nobody, Delta, Epsilon,
          SafeTiming  \* FALSE drops the assumption Delta <= Epsilon

ASSUME Delta \in Real /\ Delta > 0
ASSUME Epsilon \in Real /\ Epsilon > 0
ASSUME SafeTiming => Delta <= Epsilon

VARIABLES x, pc, deadline, delay, now

vars == <<x, pc, deadline, delay, now>>

F == INSTANCE Fischer WITH Forever <- Infinity

Init == F!Init

Tick == \E d \in {r \in Real : r > 0} : F!Elapse(d)

Next == Tick \/ \E t \in Thread : F!Step(t)

Spec == Init /\ [][Next]_vars

------------------------------------------------------------------------------
MutualExclusion == F!MutualExclusion

TypeOK ==
  /\ F!ControlOK
  /\ deadline \in [Thread -> Real \cup {Infinity}]
  /\ delay \in [Thread -> Real]
  /\ now \in Real

Inv == TypeOK /\ F!Exclusion

LInv == F!LInv

InvAndLInv == Inv /\ LInv
==============================================================================
