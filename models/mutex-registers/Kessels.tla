------------------------------- MODULE Kessels ------------------------------
(* Kessels's algorithm: Algorithm 13 of the paper, where thread i writes   *)
(* q[j] and r[j].                                                          *)
EXTENDS MutualExclusion
ASSUME N = 2

q(i) == <<"q", i>>
r(i) == <<"r", i>>

Shared == UNION {{Declare(q(i), Bit, 0), Declare(r(i), Thread, 0)} : i \in Thread}

Program(i) == LET j == 1 - i IN
       1 :> Write(q(j), 1)
    @@ 2 :> Read(r(i), LAMBDA theirs : Write(r(j), (theirs + j) % 2))
    @@ 3 :> Await(Or(Is(q(i), 0),
                     Read(r(j), LAMBDA mine :
                         Read(r(i), LAMBDA theirs : Holds(mine # (theirs + j) % 2)))))
    @@ 4 :> Critical
    @@ 5 :> Write(q(j), 0)
=============================================================================
