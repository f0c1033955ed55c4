------------------------------- MODULE Tickets -------------------------------
(* Clerks sell the seats of one show. Each looks whether a seat is left, and *)
(* then sells it. With Locking, a clerk holds a lock from look to sale.      *)
EXTENDS Integers

CONSTANTS Clerk, Seats, Locking

VARIABLES
  left,  \* the seats not yet sold
  pc     \* pc[c]: "idle", or "selling" once c has seen a free seat

vars == <<left, pc>>

Init == left = Seats /\ pc = [c \in Clerk |-> "idle"]

Look(c) ==
  /\ pc[c] = "idle" /\ left > 0
  /\ Locking => \A other \in Clerk : pc[other] = "idle"
  /\ pc' = [pc EXCEPT ![c] = "selling"]
  /\ UNCHANGED left

Sell(c) ==
  /\ pc[c] = "selling"
  /\ left' = left - 1
  /\ pc' = [pc EXCEPT ![c] = "idle"]

Refund == left < Seats /\ left' = left + 1 /\ UNCHANGED pc

Next == Refund \/ \E c \in Clerk : Look(c) \/ Sell(c)

Spec == Init /\ [][Next]_vars

NotOversold == left >= 0

NoExtraSeats == left <= Seats
==============================================================================
