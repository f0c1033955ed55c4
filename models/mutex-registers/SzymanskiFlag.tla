---------------------------- MODULE SzymanskiFlag ---------------------------
(* Szymanski's flag algorithm: Algorithm 16 of the paper.                  *)
EXTENDS MutualExclusion

flag(i) == <<"flag", i>>

Shared == {Declare(flag(i), 0 .. 4, 0) : i \in Thread}

Program(i) ==
        1 :> Write(flag(i), 1)
    @@  2 :> AwaitAll(Everyone, LAMBDA j : IsIn(flag(j), {0, 1, 2}))
    @@  3 :> Write(flag(i), 3)
    @@  4 :> Unless(Some(Everyone, LAMBDA j : Is(flag(j), 1)), Goto(7))
    @@  5 :> Write(flag(i), 2)
    @@  6 :> Await(Some(Everyone, LAMBDA j : Is(flag(j), 4)))
    @@  7 :> Write(flag(i), 4)
    @@  8 :> AwaitAll(Below(i), LAMBDA j : IsIn(flag(j), {0, 1}))
    @@  9 :> Critical
    @@ 10 :> AwaitAll(Above(i), LAMBDA j : IsIn(flag(j), {0, 1, 4}))
    @@ 11 :> Write(flag(i), 0)
=============================================================================
