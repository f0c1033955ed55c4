-------------------------- MODULE AttiyaWelchVarAlt -------------------------
(* The variant Attiya-Welch algorithm, reading turn once for lines 5 and 6 *)
(* and writing it only to change it (appendix I.2).                        *)
EXTENDS MutualExclusion
ASSUME N = 2

Base == INSTANCE AttiyaWelchVar

Shared == Base!Shared

Program(i) == LET j == 1 - i IN
    [Base!Program(i) EXCEPT
        ![5] = Read(Base!turn, LAMBDA seen :
                   If(Or(Holds(seen = j), Is(Base!flag(j), 0)),
                      Goto(IF seen = j THEN 7 ELSE 8),
                      Goto(2))),
        ![6] = Skip,
        ![9] = WriteIfDifferent(Base!turn, i)]
=============================================================================
