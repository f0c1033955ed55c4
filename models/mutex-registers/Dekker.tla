------------------------------- MODULE Dekker -------------------------------
(* Dekker's algorithm: Algorithm 2 of the paper.                           *)
EXTENDS MutualExclusion
ASSUME N = 2

flag(i) == <<"flag", i>>
turn    == <<"turn">>

Shared == {Declare(flag(i), Bit, 0) : i \in Thread} \cup {Declare(turn, Thread, 0)}

Program(i) == LET j == 1 - i IN
       1 :> Write(flag(i), 1)
    @@ 2 :> Unless(Is(flag(j), 1), Goto(7))
    @@ 3 :> Unless(Is(turn, j), Goto(2))
    @@ 4 :> Write(flag(i), 0)
    @@ 5 :> Await(Is(turn, i))
    @@ 6 :> Write(flag(i), 1) \o Goto(2)
    @@ 7 :> Critical
    @@ 8 :> Write(turn, j)
    @@ 9 :> Write(flag(i), 0)
=============================================================================
