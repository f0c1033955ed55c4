-------------------------------- MODULE Jackal -------------------------------
(* The cache coherence protocol of Jackal, a distributed shared memory for   *)
(* Java, after appendix A of Pang, Fokkink, Hofman and Veldema, "Model       *)
(* Checking a Cache Coherence Protocol of a Java DSM Implementation".        *)
(*                                                                           *)
(* Every processor has a copy of every region, and one of them is the        *)
(* region's home. The home migrates to a processor that becomes the only     *)
(* writer. One step here is one action or communication of the appendix.     *)
EXTENDS JackalProcessors

Init ==
  /\ thread = [t \in Thread |-> IdleThread]
  /\ handler = [p \in Processor |-> IdleHandler]
  /\ queue = [p \in Processor |-> [k \in QueueName |-> EmptyQueue]]
  /\ copy = [p \in Processor |-> [r \in Region |-> FirstCopy(r)]]
  /\ open = [p \in Processor |-> [r \in Region |-> FALSE]]
  /\ locks = [p \in Processor |-> IdleManager]

Next == (\E t \in Thread : ThreadStep(t)) \/ (\E p \in Processor : ProcessorStep(p))

Spec == Init /\ [][Next]_vars

------------------------------------------------------------------------------
(* Requirement 1 is that there is no deadlock.                               *)

\* Requirement 2.1. As in the paper, a copy has no say while it is open: the old
\* home sends its message before it stores the new home's name.
AtMostOneHome ==
  \A r \in Region : \A p, q \in Processor :
    (\A s \in {p, q} : copy[s][r].home = s /\ ~open[s][r]) => p = q

\* No lock is held or wanted and no message waits, so no home is migrating.
Settled ==
  \A p \in Processor : locks[p] = IdleManager /\ \A k \in QueueName : queue[p][k].pc = "empty"

\* Requirement 2.2.
HomeWhenSettled == Settled => \A r \in Region : \E p \in Processor : copy[p][r].home = p

\* Requirement 3 follows if this is always possible, since a thread becomes idle
\* only by completing its write or flush.
AllComplete == \A t \in Thread : At(t, "idle")
==============================================================================
