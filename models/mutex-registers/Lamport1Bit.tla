----------------------------- MODULE Lamport1Bit ----------------------------
(* Lamport's 1-bit algorithm: Algorithm 10 of the paper.                   *)
EXTENDS MutualExclusion

flag(i) == <<"flag", i>>

Shared == {Declare(flag(i), Bit, 0) : i \in Thread}

Program(i) ==
        1 :> Write(flag(i), 1)
    @@  2 :> For(Below(i), LAMBDA j :
                 When(Is(flag(j), 1),
                      Write(flag(i), 0) \o Await(Is(flag(j), 0)) \o Goto(1)))
    @@  7 :> AwaitAll(Above(i), LAMBDA j : Is(flag(j), 0))
    @@  9 :> Critical
    @@ 10 :> Write(flag(i), 0)
=============================================================================
