------------------------------- MODULE Fischer2 ------------------------------
(* The second version of Fischer's algorithm (Lamport, figures 4 and 5), in  *)
(* which deadlines take the place of fairness. Statements b and d take less  *)
(* than Delta, and so does statement a while x stays free. Statement c takes *)
(* less than Gamma, so time comes to a stop unless Epsilon < Gamma.          *)
EXTENDS Fischer

CONSTANT Gamma

ASSUME Gamma \in 1 .. Forever - 1

\* The time that a thread may spend at a label while x = owner.
Allowance(label, owner) ==
  CASE label = "a" /\ owner = Nobody -> Delta
    [] label \in {"b", "d"}          -> Delta
    [] label = "c"                   -> Gamma
    [] OTHER                         -> Forever

\* Thread t moves and leaves x = owner. Its timers start afresh, and so does the
\* deadline of each thread at a if x has just been claimed or freed.
Go(t, from, to, owner) ==
  /\ Move(t, from, to)
  /\ x' = owner
  /\ deadline' = [s \in Thread |->
       IF s = t THEN Allowance(to, owner)
       ELSE IF pc[s] = "a" /\ (owner = Nobody) # (x = Nobody) THEN Allowance("a", owner)
       ELSE deadline[s]]
  /\ delay' = [delay EXCEPT ![t] = IF to = "c" THEN Epsilon ELSE 0]
  /\ UNCHANGED now

Start2(t)    == Go(t, "ncs", "a", x)
SeeFree2(t)  == x = Nobody /\ Go(t, "a", "b", x)
Claim2(t)    == Go(t, "b", "c", t)
ReadBack2(t) == delay[t] = 0 /\ Go(t, "c", IF x = t THEN "cs" ELSE "a", x)
Leave2(t)    == Go(t, "cs", "d", x)
Release2(t)  == Go(t, "d", "ncs", Nobody)

Step2(t) == Start2(t) \/ SeeFree2(t) \/ Claim2(t) \/ ReadBack2(t) \/ Leave2(t) \/ Release2(t)

Next2 == Tick \/ \E t \in Thread : Step2(t)

Spec2 == Init /\ [][Next2]_vars

------------------------------------------------------------------------------
TypeOK2 == ControlOK /\ TimersUpTo(IF Delta > Gamma THEN Delta ELSE Gamma)

Inv2 == TypeOK2 /\ Exclusion

Inv2AndLInv == Inv2 /\ LInv
==============================================================================
