--------------------------- MODULE RealFischerWait ---------------------------
(* FischerWait in continuous time.                                           *)
EXTENDS RealFischer2

VARIABLE since

W == INSTANCE FischerWait WITH Forever <- Infinity, Never <- Infinity

WaitInit == W!WaitInit

WaitNext == Next2 /\ W!Record

WaitSpec == WaitInit /\ [][WaitNext]_<<vars, since>>

------------------------------------------------------------------------------
ProvedWait == W!ProvedWait

HInv ==
  /\ Inv /\ LInv
  /\ since \in Real \cup {Infinity}
  /\ W!DeadlinesAreSet
  /\ W!WaitIsOnSchedule
==============================================================================
