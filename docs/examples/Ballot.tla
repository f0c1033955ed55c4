---- MODULE Ballot ----
\* Members post one ballot each. A motion is carried once the clerk has counted a quorum for it.
CONSTANTS Member, Motion, Quorum
ASSUME Quorum \subseteq SUBSET Member
ASSUME Overlap == \A P, Q \in Quorum : P \cap Q # {}
VARIABLES undecided, post, counted, carried

Init == /\ undecided = Member
        /\ post = {}
        /\ counted = [m \in Motion |-> {}]
        /\ carried = {}

Cast(a, m) == /\ a \in undecided
              /\ undecided' = undecided \ {a}
              /\ post' = post \cup {[from |-> a, for |-> m]}
              /\ UNCHANGED <<counted, carried>>

Count(b) == /\ counted' = [counted EXCEPT ![b.for] = @ \cup {b.from}]
            /\ UNCHANGED <<undecided, post, carried>>

Carry(m) == /\ \E Q \in Quorum : Q \subseteq counted[m]
            /\ carried' = carried \cup {m}
            /\ UNCHANGED <<undecided, post, counted>>

Next == \/ \E a \in Member, m \in Motion : Cast(a, m)
        \/ \E b \in post : Count(b)
        \/ \E m \in Motion : Carry(m)

OneMotion == \A m, n \in carried : m = n
====
