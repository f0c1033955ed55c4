--------------------------- MODULE MutualExclusion ---------------------------
(***************************************************************************)
(* Threads that run a mutual exclusion algorithm over shared registers,    *)
(* and the three properties to check: sections 4 to 6 of van Glabbeek,     *)
(* Luttik and Spronck, "Just Verification of Mutual Exclusion Algorithms". *)
(*                                                                         *)
(* An algorithm extends this module and defines Shared and Program, which  *)
(* the .cfg files put in the place of Declarations and ProgramOf.          *)
(***************************************************************************)
EXTENDS ControlFlow, Concurrency, Justness

CONSTANT ProgramOf(_)  \* the program of each thread

VARIABLE pc            \* pc[t] is the label at which thread t stands

vars == <<pc, op, stored>>

Graphs == [t \in Thread |-> Graph(ProgramOf(t))]

(* What thread t is doing, or will do next.                                *)
Instruction(t) == Graphs[t][pc[t]]

TypeOK == RegistersTypeOK /\ \A t \in Thread : pc[t] \in DOMAIN Graphs[t]

Init == RegistersInit /\ pc = [t \in Thread |-> StartLabel]

Advance(t, result) == pc' = [pc EXCEPT ![t] = Instruction(t).next[result]]

Leave(t, section) ==
    /\ pc[t].section = section
    /\ Advance(t, 0)
    /\ UNCHANGED <<op, stored>>

Start(t, r) ==
    /\ Instruction(t).reg = r
    /\ \/ Instruction(t).kind = "read" /\ StartRead(t, r)
       \/ Instruction(t).kind = "write" /\ StartWrite(t, r, Instruction(t).value)
    /\ UNCHANGED pc

Proceed(t, r) ==
    /\ op[t].reg = r
    /\ \/ OrderRead(t, r) /\ UNCHANGED pc
       \/ OrderWrite(t, r) /\ UNCHANGED pc
       \/ \E v \in Domain(r) : FinishRead(t, r, v) /\ Advance(t, v)
       \/ FinishWrite(t, r) /\ Advance(t, 0)

(* Every step of t but leaving the non-critical section, which a thread    *)
(* may put off for ever.                                                   *)
Work(t) == Leave(t, "critical") \/ \E r \in Register : Start(t, r) \/ Proceed(t, r)

Next == \E t \in Thread : Leave(t, "noncritical") \/ Work(t)

(* Another thread starts an operation that holds up the one t waits to     *)
(* start.  A thread that has stopped waits for one and the same operation  *)
(* for ever, so one justness condition for each thread does the work of    *)
(* one for each action (Propositions 18 to 21).                            *)
HeldUp(t) ==
    /\ op[t] = Idle
    /\ \E u \in Thread \ {t}, r \in Register :
          /\ Instruction(t).reg = r
          /\ HoldsUp(Instruction(u).kind, Instruction(t).kind)
          /\ Start(u, r)

Spec == /\ Init /\ [][Next]_vars
        /\ \A t \in Thread : WF_vars(Just(Work(t), HeldUp(t), vars))

-----------------------------------------------------------------------------
Trying(t)     == pc[t].section = "entry"
InCritical(t) == pc[t].section = "critical"

Mutex          == \A t, u \in Thread : InCritical(t) /\ InCritical(u) => t = u
DeadlockFree   == (\E t \in Thread : Trying(t)) ~> (\E t \in Thread : InCritical(t))
StarvationFree == \A t \in Thread : Trying(t) ~> InCritical(t)
=============================================================================
