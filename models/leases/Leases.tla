------------------------------- MODULE Leases -------------------------------
\* A lock whose leases can expire, and a store that uses fencing tokens to
\* refuse a client who has not noticed.
EXTENDS Naturals
CONSTANTS Client, MaxToken
VARIABLES holder,  \* the clients that hold the lease: at most one
          issued,  \* the last token given out
          token,   \* each client's token, or 0
          newest   \* the highest token that the store has seen
vars == <<holder, issued, token, newest>>

Init == holder = {} /\ issued = 0 /\ token = [c \in Client |-> 0] /\ newest = 0

Grant(c) == /\ holder = {}
            /\ token[c] = 0
            /\ issued < MaxToken
            /\ holder' = {c}
            /\ issued' = issued + 1
            /\ token' = [token EXCEPT ![c] = issued']
            /\ UNCHANGED newest

\* The client is not told.
Expire(c) == /\ c \in holder
             /\ holder' = {}
             /\ UNCHANGED <<issued, token, newest>>

Leave(c) == /\ holder' = holder \ {c}
            /\ token' = [token EXCEPT ![c] = 0]
            /\ UNCHANGED issued

Write(c) == /\ token[c] > 0
            /\ token[c] >= newest
            /\ newest' = token[c]
            /\ Leave(c)

Refuse(c) == /\ token[c] > 0
             /\ token[c] < newest
             /\ UNCHANGED newest
             /\ Leave(c)

Next == \E c \in Client : Grant(c) \/ Expire(c) \/ Write(c) \/ Refuse(c)
Spec == Init /\ [][Next]_vars

HolderIsNewest == \A c \in holder : token[c] = issued /\ token[c] > newest
NoStaleWrite == [][newest' >= newest]_vars
=============================================================================
