-------------------------------- MODULE Knuth -------------------------------
(* Knuth's algorithm: Algorithm 14 of the paper.                           *)
EXTENDS MutualExclusion

control(i) == <<"control", i>>
k          == <<"k">>

Shared == {Declare(control(i), 0 .. 2, 0) : i \in Thread} \cup {Declare(k, Thread, 0)}

(* Lines 3 to 6, and again 8 to 11.                                        *)
Defer(i, j) == IF j = i THEN Goto(12) ELSE Unless(Is(control(j), 0), Goto(2))

Program(i) ==
        1 :> Write(control(i), 1)
    @@  2 :> Read(k, LAMBDA first : For(Down(first, 0), LAMBDA j : Defer(i, j)))
    @@  7 :> For(Down(N - 1, 0), LAMBDA j : Defer(i, j))
    @@ 12 :> Write(control(i), 2)
    @@ 13 :> For(Down(N - 1, 0), LAMBDA j :
                 When(And(Holds(j # i), Is(control(j), 2)), Goto(1)))
    @@ 16 :> Write(k, i)
    @@ 17 :> Critical
    @@ 18 :> Write(k, IF i = 0 THEN N - 1 ELSE i - 1)
    @@ 22 :> Write(control(i), 0)
=============================================================================
