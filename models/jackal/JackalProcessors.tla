--------------------------- MODULE JackalProcessors --------------------------
(* A queue that holds a message takes its lock and then passes the message   *)
(* to the processor's handler. The handler opens its copy of the region,     *)
(* may send a message, may signal the thread that asked, stores the copy,    *)
(* and frees the queue's lock.                                               *)
EXTENDS JackalThreads

IdleHandler == [pc |-> "idle", message |-> NoMessage]

QueueStep(p, k) ==
  /\ \/ /\ queue[p][k].pc = "ask"
        /\ queue' = [queue EXCEPT ![p][k].pc = "wait"]
        /\ Ask(p, k) /\ UNCHANGED handler
     \/ /\ queue[p][k].pc = "wait"
        /\ queue' = [queue EXCEPT ![p][k].pc = "deliver"]
        /\ Accept(p, k) /\ UNCHANGED handler
     \/ /\ queue[p][k].pc = "deliver" /\ handler[p].pc = "idle"
        /\ queue' = [queue EXCEPT ![p][k] = EmptyQueue]
        /\ handler' = [handler EXCEPT ![p] = [pc |-> "open", message |-> queue[p][k].message]]
        /\ UNCHANGED locks
  /\ UNCHANGED <<thread, copy, open>>

------------------------------------------------------------------------------
(* What processor p, whose copy is c, does about message m: the message it   *)
(* sends and to whom, whether it signals, and the copy that it stores.       *)

Keep(c)            == [message |-> NoMessage, to |-> None, signal |-> FALSE, copy |-> c]
Answer(c)          == [Keep(c) EXCEPT !.signal = TRUE]
Also(plan, m, to)  == [plan EXCEPT !.message = m, !.to = to]

OnRequest(p, c, m) ==
  LET from == RunsOn(m.thread) IN
  IF from = p THEN Answer(WithWriter(c, p))
  ELSE IF c.used THEN Also(Keep(WithWriter(c, from)), DataReturn(m.thread, m.region, p), from)
  ELSE Also(Keep(MovedTo(c, from)), Handover(m.thread, m.region, c.writers \cup {from}), from)

OnLastFlush(p, c, m) ==
  LET from == RunsOn(m.thread)
      heir == Heir(c, from)
  IN  IF heir # None THEN Also(Answer(MovedTo(c, heir)), Migrate(m.region), heir)
      ELSE IF c.writers \ {from} = {p} THEN Answer(MovedHere(c, p, {p}))
      ELSE Answer(WithoutWriter(c, from))

\* A migration to p can overtake the copy that p asked for. With BugStaleHome
\* the late copy makes p point to the old home, which points to p.
OnReturn(p, c, m) ==
  Answer([c EXCEPT !.used = TRUE, !.home = IF @ = p /\ ~BugStaleHome THEN p ELSE m.home])

Plan(p, c, m) ==
  CASE m.kind = "return"    -> OnReturn(p, c, m)
    [] m.kind = "handover"  -> Answer(MovedHere(c, p, m.writers))
    [] m.kind = "migrate"   -> Keep(MovedHere(c, p, {p}))
    [] OTHER ->
         IF c.home # p THEN Also(Keep(c), m, c.home)
         ELSE CASE m.kind = "request"   -> OnRequest(p, c, m)
                [] m.kind = "flush"     -> Answer(c)
                [] m.kind = "lastFlush" -> OnLastFlush(p, c, m)

------------------------------------------------------------------------------
\* The copy stays as it is while it is open, so every step finds the same plan.
Handle(p, r) ==
  LET m           == handler[p].message
      plan        == Plan(p, copy[p][r], m)
      afterSend   == IF plan.signal THEN "signal" ELSE "store"
      Then(label) == handler' = [handler EXCEPT ![p].pc = label]
  IN  /\ m.region = r
      /\ \/ /\ handler[p].pc = "open"
            /\ Open(p, r)
            /\ Then(IF plan.to # None THEN "send" ELSE afterSend)
            /\ UNCHANGED <<thread, queue>>
         \/ /\ handler[p].pc = "send"
            /\ Send(plan.message, plan.to)
            /\ Then(afterSend)
            /\ UNCHANGED <<thread, copy, open>>
         \/ /\ handler[p].pc = "signal"
            /\ \E t \in Thread : t = m.thread /\ Signal(t, r)
            /\ Then("store")
            /\ UNCHANGED <<queue, copy, open>>
         \/ /\ handler[p].pc = "store"
            /\ Store(p, r, plan.copy)
            /\ handler' = [handler EXCEPT ![p] = [pc |-> QueueFor(m), message |-> NoMessage]]
            /\ UNCHANGED <<thread, queue>>
      /\ UNCHANGED locks

\* A handler's last label is the name of the lock that it has yet to free.
FinishHandling(p, k) ==
  /\ handler[p].pc = k
  /\ handler' = [handler EXCEPT ![p] = IdleHandler]
  /\ Free(p, k)
  /\ UNCHANGED <<thread, queue, copy, open>>

ProcessorStep(p) ==
  \/ \E k \in QueueName : QueueStep(p, k) \/ FinishHandling(p, k)
  \/ \E r \in Region : Handle(p, r)
==============================================================================
