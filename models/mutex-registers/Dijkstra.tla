------------------------------ MODULE Dijkstra ------------------------------
(* Dijkstra's algorithm: Algorithm 12 of the paper.                        *)
EXTENDS MutualExclusion

b(i) == <<"b", i>>
c(i) == <<"c", i>>
k    == <<"k">>

Shared == UNION {{Declare(b(i), Bit, 1), Declare(c(i), Bit, 1)} : i \in Thread}
          \cup {Declare(k, Thread, 0)}

Program(i) ==
        1 :> Write(b(i), 0)
    @@  2 :> When(Is(k, i), Goto(8))
    @@  3 :> Write(c(i), 1)
    @@  4 :> Read(k, LAMBDA holder : Unless(Is(b(holder), 1), Goto(2)))
    @@  5 :> Write(k, i) \o Goto(2)
    @@  8 :> Write(c(i), 0)
    @@  9 :> For(Everyone, LAMBDA j : When(And(Holds(j # i), Is(c(j), 0)), Goto(2)))
    @@ 12 :> Critical
    @@ 13 :> Write(c(i), 1)
    @@ 14 :> Write(b(i), 1)
=============================================================================
