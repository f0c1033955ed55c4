----------------------------- MODULE Lamport3Bit ----------------------------
(* Lamport's 3-bit algorithm: Algorithm 15 of the paper.                   *)
EXTENDS MutualExclusion

x(i) == <<"x", i>>
y(i) == <<"y", i>>
z(i) == <<"z", i>>

Shared == UNION {{Declare(r, Bit, 0) : r \in {x(i), y(i), z(i)}} : i \in Thread}

(* From `from` upwards modulo N, stopping short of `to`.                   *)
Cyclic(from, to) == [n \in 1 .. ((N + to) - from) % N |-> ((from + n) - 1) % N]

(* Line 5: the thread f, given the contenders and their bits z.            *)
Favoured(list) ==
    LET CG(h) == IF h = 1 THEN list[h].bit = list[Len(list)].bit
                          ELSE list[h].bit # list[h - 1].bit
    IN  list[Least({h \in DOMAIN list : CG(h)})].thread

(* Lines 6 to 12.                                                          *)
Contend(i, f) ==
       For(Cyclic(f, i), LAMBDA j :
           When(Is(y(j), 1), When(Is(x(i), 1), Write(x(i), 0)) \o Goto(3)))
    \o When(Is(x(i), 0), Goto(2))
    \o For(Cyclic((i + 1) % N, f), LAMBDA j : When(Is(x(j), 1), Goto(3)))

(* Lines 3 and 4, from thread j on: list the contenders, reading each z    *)
(* once.  No run ends with an empty list, because y[i] is set.             *)
RECURSIVE Survey(_, _, _)
Survey(i, j, list) ==
    IF j = N THEN IF list = <<>> THEN Goto(3) ELSE Contend(i, Favoured(list))
    ELSE If(Is(y(j), 1),
            Read(z(j), LAMBDA bit :
                Survey(i, j + 1, Append(list, [thread |-> j, bit |-> bit]))),
            Survey(i, j + 1, list))

Program(i) ==
        1 :> Write(y(i), 1)
    @@  2 :> Write(x(i), 1)
    @@  3 :> Survey(i, 0, <<>>)
    @@ 13 :> Critical
    @@ 14 :> Read(z(i), LAMBDA bit : Write(z(i), 1 - bit))
    @@ 18 :> Write(x(i), 0)
    @@ 19 :> Write(y(i), 0)
=============================================================================
