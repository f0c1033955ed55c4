----------------------------- MODULE Concurrency -----------------------------
(***************************************************************************)
(* The four concurrency relations of section 5 of the paper.  In each, all *)
(* steps of one thread interfere with one another.  They differ in when a  *)
(* thread that starts an operation on a register can hold up another that  *)
(* is waiting to start one on the same register.                           *)
(***************************************************************************)
CONSTANT Relation

ASSUME Relation \in {"T", "S", "I", "A"}

(* Both arguments are "read" or "write".                                   *)
HoldsUp(starting, waiting) ==
    CASE Relation = "T" -> FALSE                  \* thread interference, Definition 7
      [] Relation = "S" -> starting = "write"     \* signalling reads, Definition 9
      [] Relation = "I" -> \/ starting = "write"  \* interfering reads, Definition 10
                           \/ waiting = "write"
      [] Relation = "A" -> TRUE                   \* all interfering, Definition 11
=============================================================================
