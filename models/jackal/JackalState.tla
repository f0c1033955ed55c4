----------------------------- MODULE JackalState -----------------------------
(* The configuration, the data, and the ways in which threads and processors *)
(* use region copies and queues. Data that no later step reads is reset to   *)
(* one fixed value, so that it does not multiply the states.                 *)
EXTENDS FiniteSets, JackalLocks

CONSTANTS
  Processors, Threads, Regions,  \* how many of each: ccp231 is 2, 3 and 1
  BugNoRecheck,                  \* section 6.2.1; see DecideRemote
  BugStaleHome                   \* section 6.2.2; see OnReturn

ASSUME {Processors, Threads, Regions} \subseteq Nat \ {0}
ASSUME {BugNoRecheck, BugStaleHome} \subseteq BOOLEAN

Processor == 1 .. Processors
Thread    == 1 .. Threads
Region    == 1 .. Regions
None      == 0

\* Override these two for another placement.
RunsOn(t)    == ((t - 1) % Processors) + 1
FirstHome(r) == 1

VARIABLES
  thread,   \* thread[t]: its label, the region it works on, and its flush list
  handler,  \* handler[p]: the label of processor p and the message it serves
  queue,    \* queue[p][k]: the home or remote queue of p, with room for one message
  copy,     \* copy[p][r]: what p believes about region r
  open      \* open[p][r]: a thread or the handler has that copy to itself

vars == <<thread, handler, queue, copy, open, locks>>

------------------------------------------------------------------------------
(* Region copies. Only the home keeps the set of writing processors; `users' *)
(* counts the local threads that have the region on their flush lists.       *)

FirstCopy(r) == [home |-> FirstHome(r), used |-> FALSE, writers |-> {}, users |-> 0]

WithWriter(c, p)     == [c EXCEPT !.used = TRUE, !.writers = @ \cup {p}]
MovedTo(c, p)        == [c EXCEPT !.home = p, !.used = FALSE, !.writers = {}]
MovedHere(c, p, all) == [c EXCEPT !.home = p, !.used = TRUE, !.writers = all]

\* The home's copy when processor p stops writing.
WithoutWriter(c, p) ==
  LET rest == c.writers \ {p} IN [c EXCEPT !.writers = rest, !.used = @ /\ rest # {}]

\* If that leaves one writer, and it is not the home, the home migrates to it.
Heir(c, p) ==
  LET rest == c.writers \ {p}
  IN  IF Cardinality(rest) = 1 /\ c.home \notin rest THEN CHOOSE q \in rest : TRUE ELSE None

Open(p, r) ==
  /\ ~open[p][r]
  /\ open' = [open EXCEPT ![p][r] = TRUE]
  /\ UNCHANGED copy

Close(p, r) ==
  /\ open' = [open EXCEPT ![p][r] = FALSE]
  /\ UNCHANGED copy

Store(p, r, c) ==
  /\ open' = [open EXCEPT ![p][r] = FALSE]
  /\ copy' = [copy EXCEPT ![p][r] = c]

------------------------------------------------------------------------------
(* Messages. All have the same fields, and leave those they do not need as   *)
(* in NoMessage.                                                             *)

NoMessage == [kind |-> "none", thread |-> None, region |-> None, home |-> None, writers |-> {}]

Message(kind, t, r) == [NoMessage EXCEPT !.kind = kind, !.thread = t, !.region = r]

DataRequest(t, r) == Message("request", t, r)

\* The two forms of Data Return: a plain copy, and one that moves the home.
DataReturn(t, r, home) == [Message("return", t, r) EXCEPT !.home = home]
Handover(t, r, all)    == [Message("handover", t, r) EXCEPT !.writers = all]

\* last: t was the only user of r on its processor.
FlushRequest(t, r, last) == Message(IF last THEN "lastFlush" ELSE "flush", t, r)

\* Region Sponmigrate. Its receiver is the one remaining writer.
Migrate(r) == Message("migrate", None, r)

\* Each queue is named for the lock under which its messages are served.
QueueName == {"home", "remote"}

QueueFor(m) == IF m.kind \in {"return", "handover"} THEN "remote" ELSE "home"

EmptyQueue == [pc |-> "empty", message |-> NoMessage]

\* The sender waits until there is room.
Send(m, to) ==
  \E p \in Processor, k \in QueueName :
    /\ p = to /\ k = QueueFor(m)
    /\ queue[p][k].pc = "empty"
    /\ queue' = [queue EXCEPT ![p][k] = [pc |-> "ask", message |-> m]]
==============================================================================
