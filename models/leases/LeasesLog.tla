----------------------------- MODULE LeasesLog -----------------------------
\* The behaviours of Leases that agree with a log of leases.py.
EXTENDS Leases, Sequences, TLC, Json
CONSTANT File
VARIABLE line  \* the event that the next step must explain

Log == ndJsonDeserialize(File)
LogClients == {Log[i].client : i \in DOMAIN Log}
LogLength == Len(Log)
event == Log[line]

\* The program does not log an expiry, so one may come just before any event.
Maybe(A) == A \/ ((\E c \in Client : Expire(c)) \cdot A)

LogInit == Init /\ line = 1
LogNext == /\ line <= Len(Log)
           /\ line' = line + 1
           /\ \/ event.name = "grant" /\ Maybe(Grant(event.client)) /\ issued' = event.token
              \/ event.name = "write" /\ Write(event.client) /\ token[event.client] = event.token
              \/ event.name = "refuse" /\ Refuse(event.client) /\ token[event.client] = event.token

\* Some behaviour has a step for every event.
Accepted == TLCGet("stats").diameter = Len(Log) + 1
=============================================================================
