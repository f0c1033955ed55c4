---------------------------- MODULE RealTime ----------------------------
\* Timing bounds on actions, after chapter 9 of Specifying Systems.
EXTENDS Reals
VARIABLE now

\* It hides a timer with \EE, which cannot be checked.
RTBound(A, v, least, most) == \EE timer : Refuse("RTBound")

RTnow(v) ==
  LET Advance == now' \in {later \in Real : later > now} /\ UNCHANGED v
  IN  /\ now \in Real
      /\ [][Advance]_now
      /\ \A limit \in Real : WF_now(Advance /\ now' > limit)
=============================================================================
