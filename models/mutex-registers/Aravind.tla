------------------------------- MODULE Aravind ------------------------------
(* Aravind's BLRU algorithm: Algorithm 3 of the paper.                     *)
EXTENDS MutualExclusion

flag(i)  == <<"flag", i>>
stage(i) == <<"stage", i>>
date(i)  == <<"date", i>>

Shared == UNION {{Declare(flag(i), Bit, 0),
                  Declare(stage(i), Bit, 0),
                  Declare(date(i), 0 .. 2 * N - 1, i)} : i \in Thread}

(* Line 8, from date[j] on, when the largest date so far is `latest`.      *)
RECURSIVE Redate(_, _, _)
Redate(i, j, latest) ==
    IF j = N THEN Write(date(i), latest + 1)
    ELSE Read(date(j), LAMBDA d : Redate(i, j + 1, IF d > latest THEN d ELSE latest))

Program(i) ==
        1 :> Write(flag(i), 1)
    @@  3 :> Write(stage(i), 0)
    @@  4 :> AwaitAll(Others(i), LAMBDA j : Or(Is(flag(j), 0), Less(date(i), date(j))))
    @@  5 :> Write(stage(i), 1)
    @@  6 :> When(Some(Others(i), LAMBDA j : Is(stage(j), 1)), Goto(3))
    @@  7 :> Critical
    @@  8 :> Redate(i, 0, 0)
    @@  9 :> Read(date(i), LAMBDA d : IF d >= 2 * N - 1 THEN Skip ELSE Goto(11))
    @@ 10 :> For(Everyone, LAMBDA j : Write(date(j), j))
    @@ 11 :> Write(stage(i), 0)
    @@ 12 :> Write(flag(i), 0)
=============================================================================
