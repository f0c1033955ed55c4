--------------------------- MODULE FischerFromInv ----------------------------
(* The way to put an induction to TLC (section 6.2.7 of the paper): start    *)
(* from every state of the invariant, and check it of their successors.      *)
EXTENDS Fischer

FromInv == now = 0 /\ InvAndLInv
==============================================================================
