------------------------------ MODULE Anderson ------------------------------
(* Anderson's algorithm: Algorithms 5 (thread 0) and 6 (thread 1) of the   *)
(* paper.                                                                  *)
EXTENDS MutualExclusion
ASSUME N = 2

p(i) == <<"p", i>>
q(i) == <<"q", i>>
t(i) == <<"t", i>>

Shared == UNION {{Declare(r, Bit, 1) : r \in {p(i), q(i), t(i)}} : i \in Thread}

Program(i) == LET j == 1 - i IN
        1 :> Write(p(i), 0)
    @@  2 :> Write(q(i), 0)
    @@  3 :> Read(t(j), LAMBDA seen :
                 LET x == IF i = 0 THEN seen ELSE 1 - seen
                 IN  Write(t(i), x) \o Goto(IF x = 1 THEN 6 ELSE 9))
    @@  6 :> Write(IF i = 0 THEN p(i) ELSE q(i), 1)
    @@  7 :> Await(Is(p(j), 1)) \o Goto(11)
    @@  9 :> Write(IF i = 0 THEN q(i) ELSE p(i), 1)
    @@ 10 :> Await(Is(q(j), 1))
    @@ 11 :> Critical
    @@ 12 :> Write(p(i), 1)
    @@ 13 :> Write(q(i), 1)
=============================================================================
