-------------------------- MODULE SzymanskiFlagBit --------------------------
(* Szymanski's flag algorithm with three bits for each flag: Algorithm 17  *)
(* of the paper.                                                           *)
EXTENDS MutualExclusion

intent(i)  == <<"intent", i>>
doorIn(i)  == <<"door_in", i>>
doorOut(i) == <<"door_out", i>>

Shared == UNION {{Declare(r, Bit, 0) : r \in {intent(i), doorIn(i), doorOut(i)}} : i \in Thread}

Program(i) ==
        1 :> Write(intent(i), 1)
    @@  2 :> AwaitAll(Everyone, LAMBDA j : Or(Is(intent(j), 0), Is(doorIn(j), 0)))
    @@  3 :> Write(doorIn(i), 1)
    @@  4 :> Unless(Some(Everyone, LAMBDA j : And(Is(intent(j), 1), Is(doorIn(j), 0))), Goto(7))
    @@  5 :> Write(intent(i), 0)
    @@  6 :> Await(Some(Everyone, LAMBDA j : Is(doorOut(j), 1)))
    @@  7 :> WriteIfDifferent(intent(i), 1)
    @@  8 :> Write(doorOut(i), 1)
    @@  9 :> AwaitAll(Below(i), LAMBDA j : Is(doorIn(j), 0))
    @@ 10 :> Critical
    @@ 11 :> AwaitAll(Above(i), LAMBDA j : Or(Is(doorIn(j), 0), Is(doorOut(j), 1)))
    @@ 12 :> Write(intent(i), 0)
    @@ 13 :> Write(doorIn(i), 0)
    @@ 14 :> Write(doorOut(i), 0)
=============================================================================
