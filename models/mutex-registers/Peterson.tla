------------------------------ MODULE Peterson ------------------------------
(* Peterson's algorithm: Algorithm 1 of the paper.                         *)
EXTENDS MutualExclusion
ASSUME N = 2

flag(i) == <<"flag", i>>
turn    == <<"turn">>

Shared == {Declare(flag(i), Bit, 0) : i \in Thread} \cup {Declare(turn, Thread, 0)}

Program(i) == LET j == 1 - i IN
       1 :> Write(flag(i), 1)
    @@ 2 :> Write(turn, i)
    @@ 3 :> Await(Or(Is(flag(j), 0), Is(turn, j)))
    @@ 4 :> Critical
    @@ 5 :> Write(flag(i), 0)
=============================================================================
