----------------------------- MODULE BurnsLynch -----------------------------
(* The Burns-Lynch algorithm: Algorithm 9 of the paper.                    *)
EXTENDS MutualExclusion

flag(i) == <<"flag", i>>

Shared == {Declare(flag(i), Bit, 0) : i \in Thread}

Program(i) ==
       2 :> Write(flag(i), 0)
    @@ 3 :> AwaitAll(Below(i), LAMBDA j : Is(flag(j), 0))
    @@ 4 :> Write(flag(i), 1)
    @@ 5 :> When(Some(Below(i), LAMBDA j : Is(flag(j), 1)), Goto(2))
    @@ 6 :> AwaitAll(Above(i), LAMBDA j : Is(flag(j), 0))
    @@ 7 :> Critical
    @@ 8 :> Write(flag(i), 0)
=============================================================================
