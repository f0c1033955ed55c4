---------------------------- MODULE JackalThreads ----------------------------
(* A thread writes to regions, at home or from remote, and now and then      *)
(* flushes all that it has written. In the actions below, thread t runs on   *)
(* processor p and works on region r.                                        *)
EXTENDS Sequences, JackalState

IdleThread == [pc |-> "idle", region |-> None, list |-> <<>>]

At(t, label)   == thread[t].pc = label
Goto(t, label) == thread' = [thread EXCEPT ![t].pc = label]

\* Go to a label at which the thread has finished with its region.
Finish(t, label) == thread' = [thread EXCEPT ![t].pc = label, ![t].region = None]

\* The thread's half of a step with the lock manager, or with the region's copy.
Locking(t, from, to)   == At(t, from) /\ Goto(t, to) /\ UNCHANGED <<queue, copy, open>>
Accessing(t, from, to) == At(t, from) /\ Goto(t, to) /\ UNCHANGED <<queue, locks>>

Sending(t, to, m, destination) ==
  Goto(t, to) /\ Send(m, destination) /\ UNCHANGED <<copy, open, locks>>

Joined(c) == [c EXCEPT !.users = @ + 1]
Left(c)   == [c EXCEPT !.users = IF @ > 0 THEN @ - 1 ELSE 0]

------------------------------------------------------------------------------
(* Starting and ending an operation.                                         *)

\* A region on the flush list can be written at once.
BeginWrite(t, r) ==
  /\ At(t, "idle")
  /\ IF \E i \in DOMAIN thread[t].list : thread[t].list[i] = r
       THEN Goto(t, "written")
       ELSE thread' = [thread EXCEPT ![t].pc = "write.open", ![t].region = r]

BeginFlush(t) == At(t, "idle") /\ thread[t].list # <<>> /\ Goto(t, "flush.next")

EndWrite(t) == At(t, "written") /\ Goto(t, "idle")

EndFlush(t) == At(t, "flush.next") /\ thread[t].list = <<>> /\ Goto(t, "idle")

Control(t) ==
  /\ (\E r \in Region : BeginWrite(t, r)) \/ BeginFlush(t) \/ EndWrite(t) \/ EndFlush(t)
  /\ UNCHANGED <<queue, copy, open, locks>>

------------------------------------------------------------------------------
(* Writing.                                                                  *)

AccessCheck(t, p, r) ==
  \/ Accessing(t, "write.open", "write.decide") /\ Open(p, r)
  \/ /\ At(t, "write.decide")
     /\ thread' = [thread EXCEPT ![t].pc = IF copy[p][r].home = p THEN "home.ask" ELSE "remote.ask",
                                 ![t].list = <<r>> \o @]
     /\ Close(p, r)
     /\ UNCHANGED <<queue, locks>>

Unlock(t, p, from, k, to) ==
  At(t, from) /\ Finish(t, to) /\ Free(p, k) /\ UNCHANGED <<queue, copy, open>>

\* The home may have left while the thread waited for the lock.
DecideHome(t, p, r) ==
  IF copy[p][r].home = p
    THEN Accessing(t, "home.decide", "home.free") /\ Store(p, r, Joined(WithWriter(copy[p][r], p)))
    ELSE Accessing(t, "home.decide", "home.retry") /\ Close(p, r)

WriteHome(t, p, r) ==
  \/ Locking(t, "home.ask", "home.wait") /\ Ask(p, "home")
  \/ Locking(t, "home.wait", "home.open") /\ Accept(p, "home")
  \/ Accessing(t, "home.open", "home.decide") /\ Open(p, r)
  \/ DecideHome(t, p, r)
  \/ Unlock(t, p, "home.free", "home", "written")
  \/ Locking(t, "home.retry", "remote.ask") /\ Free(p, "home")

\* The home may have come here while the thread waited for the lock. With
\* BugNoRecheck the thread does not look, and sends a request to its own processor.
DecideRemote(t, p, r) ==
  IF copy[p][r].home # p \/ BugNoRecheck
    THEN At(t, "remote.decide") /\ Sending(t, "remote.close", DataRequest(t, r), copy[p][r].home)
    ELSE Accessing(t, "remote.decide", "remote.retry") /\ Close(p, r)

\* The step from "remote.await" to "remote.reopen" is Signal.
WriteRemote(t, p, r) ==
  \/ Locking(t, "remote.ask", "remote.wait") /\ Ask(p, "fault")
  \/ Locking(t, "remote.wait", "remote.open") /\ Accept(p, "fault")
  \/ Accessing(t, "remote.open", "remote.decide") /\ Open(p, r)
  \/ DecideRemote(t, p, r)
  \/ Accessing(t, "remote.close", "remote.await") /\ Close(p, r)
  \/ Accessing(t, "remote.reopen", "remote.join") /\ Open(p, r)
  \/ Accessing(t, "remote.join", "remote.free") /\ Store(p, r, Joined(copy[p][r]))
  \/ Unlock(t, p, "remote.free", "fault", "written")
  \/ Locking(t, "remote.retry", "home.ask") /\ Free(p, "fault")

------------------------------------------------------------------------------
(* Flushing: one region after another, the latest first.                     *)

FlushNext(t, p) ==
  /\ At(t, "flush.next") /\ thread[t].list # <<>>
  /\ thread' = [thread EXCEPT ![t] = [pc |-> "flush.wait", region |-> Head(@.list), list |-> Tail(@.list)]]
  /\ Ask(p, "flush")
  /\ UNCHANGED <<queue, copy, open>>

DecideFlush(t, p, r) ==
  LET c    == copy[p][r]
      last == c.users = 1
  IN  /\ At(t, "flush.decide")
      /\ IF c.home # p THEN Sending(t, "flush.sent", FlushRequest(t, r, last), c.home)
         ELSE IF last /\ Heir(c, p) # None THEN Sending(t, "flush.moved", Migrate(r), Heir(c, p))
         ELSE /\ Accessing(t, "flush.decide", "flush.free")
              /\ Store(p, r, Left(IF last THEN WithoutWriter(c, p) ELSE c))

\* The step from "flush.await" to "flush.next" is Signal.
Flush(t, p, r) ==
  LET c == copy[p][r] IN
  \/ Locking(t, "flush.wait", "flush.open") /\ Accept(p, "flush")
  \/ Accessing(t, "flush.open", "flush.decide") /\ Open(p, r)
  \/ DecideFlush(t, p, r)
  \/ Accessing(t, "flush.moved", "flush.free") /\ Store(p, r, Left(MovedTo(c, Heir(c, p))))
  \/ Unlock(t, p, "flush.free", "flush", "flush.next")
  \/ /\ Accessing(t, "flush.sent", "flush.yield")
     /\ Store(p, r, Left([c EXCEPT !.writers = {}, !.used = @ /\ c.users # 1]))
  \/ Locking(t, "flush.yield", "flush.await") /\ Free(p, "flush")

------------------------------------------------------------------------------
ThreadStep(t) ==
  LET p == RunsOn(t) IN
  /\ \/ Control(t)
     \/ FlushNext(t, p)
     \/ \E r \in Region :
          /\ thread[t].region = r
          /\ AccessCheck(t, p, r) \/ WriteHome(t, p, r) \/ WriteRemote(t, p, r) \/ Flush(t, p, r)
  /\ UNCHANGED handler

\* A processor tells t that its request about r is done. It waits until t listens.
Signal(t, r) ==
  /\ thread[t].region = r
  /\ \/ At(t, "remote.await") /\ Goto(t, "remote.reopen")
     \/ At(t, "flush.await") /\ Finish(t, "flush.next")
==============================================================================
