---------------------------- MODULE RealFischer2 -----------------------------
(* Fischer2 in continuous time.                                              *)
EXTENDS RealFischer

CONSTANT Gamma

ASSUME Gamma \in Real /\ Epsilon < Gamma

F2 == INSTANCE Fischer2 WITH Forever <- Infinity

Next2 == Tick \/ \E t \in Thread : F2!Step2(t)

Spec2 == Init /\ [][Next2]_vars
==============================================================================
