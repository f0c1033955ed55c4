---------------------------- MODULE Szymanski3Bit ---------------------------
(* Szymanski's 3-bit linear wait algorithm: Algorithm 4 of the paper.      *)
(* Jumps stand for its tests of j on lines 8, 12, 16 and 19.               *)
EXTENDS MutualExclusion

a(i) == <<"a", i>>
w(i) == <<"w", i>>
s(i) == <<"s", i>>

Shared == UNION {{Declare(r, Bit, 0) : r \in {a(i), w(i), s(i)}} : i \in Thread}

SomeActive == Some(Everyone, LAMBDA j : Is(a(j), 1))

(* Lines 17 to 19: look for the first j that fails the test, and go on to  *)
(* line 20 if that is another thread.                                      *)
Scan(i, Test(_)) ==
    For(Everyone, LAMBDA j : Unless(Test(j), Goto(IF j # i THEN 20 ELSE 5))) \o Goto(5)

Program(i) ==
        1 :> Write(a(i), 1)
    @@  2 :> AwaitAll(Everyone, LAMBDA j : Is(s(j), 0))
    @@  3 :> Write(w(i), 1)
    @@  4 :> Write(a(i), 0)
    @@  5 :> Unless(Is(s(i), 0), Goto(22))
    @@  7 :> When(SomeActive, Goto(18))
    @@  9 :> Write(s(i), 1)
    @@ 11 :> When(SomeActive, Write(s(i), 0) \o Goto(18))
    @@ 14 :> Write(w(i), 0)
    @@ 15 :> AwaitAll(Everyone, LAMBDA j : Is(w(j), 0)) \o Goto(5)
    @@ 18 :> Scan(i, LAMBDA j : Or(Is(w(j), 1), Is(s(j), 0)))
    @@ 20 :> Write(s(i), 1)
    @@ 21 :> Write(w(i), 0) \o Goto(5)
    @@ 22 :> AwaitAll(Below(i), LAMBDA j : Is(s(j), 0))
    @@ 23 :> Critical
    @@ 24 :> Write(s(i), 0)
=============================================================================
