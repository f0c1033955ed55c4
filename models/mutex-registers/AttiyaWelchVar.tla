--------------------------- MODULE AttiyaWelchVar ---------------------------
(* The Attiya-Welch algorithm in its variant presentation, which reads     *)
(* turn on line 5 and again on line 6: Algorithm 8 of the paper.           *)
EXTENDS MutualExclusion
ASSUME N = 2

flag(i) == <<"flag", i>>
turn    == <<"turn">>

Shared == {Declare(flag(i), Bit, 0) : i \in Thread} \cup {Declare(turn, Thread, 0)}

Program(i) == LET j == 1 - i IN
        2 :> Write(flag(i), 0)
    @@  3 :> Await(Or(Is(flag(j), 0), Is(turn, j)))
    @@  4 :> Write(flag(i), 1)
    @@  5 :> Unless(Or(Is(turn, j), Is(flag(j), 0)), Goto(2))
    @@  6 :> Unless(Is(turn, j), Goto(8))
    @@  7 :> Await(Is(flag(j), 0))
    @@  8 :> Critical
    @@  9 :> Write(turn, i)
    @@ 10 :> Write(flag(i), 0)
=============================================================================
