--------------------------- MODULE AttiyaWelchOrig --------------------------
(* The Attiya-Welch algorithm as first presented: Algorithm 7 of the       *)
(* paper.                                                                  *)
EXTENDS MutualExclusion
ASSUME N = 2

flag(i) == <<"flag", i>>
turn    == <<"turn">>

Shared == {Declare(flag(i), Bit, 0) : i \in Thread} \cup {Declare(turn, Thread, 0)}

Program(i) == LET j == 1 - i IN
        1 :> Write(flag(i), 0)
    @@  2 :> Await(Or(Is(flag(j), 0), Is(turn, j)))
    @@  3 :> Write(flag(i), 1)
    @@  4 :> If(Is(turn, i),
                When(Is(flag(j), 1), Goto(1)),
                Await(Is(flag(j), 0)))
    @@  9 :> Critical
    @@ 10 :> Write(turn, i)
    @@ 11 :> Write(flag(i), 0)
=============================================================================
