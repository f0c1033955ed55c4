---------------------------- MODULE Quorum ----------------------------
\* The quorum systems over S: non-empty families of subsets that meet pairwise and are closed upwards.
QuorumSystem(S) ==
  {family \in SUBSET SUBSET S :
     family # {} /\ \A quorum \in family : /\ \A other \in family : quorum \cap other # {}
                                           /\ \A member \in S : quorum \cup {member} \in family}
=============================================================================
