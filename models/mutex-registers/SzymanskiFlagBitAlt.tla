------------------------- MODULE SzymanskiFlagBitAlt ------------------------
(* Szymanski's flag algorithm with bits, clearing door_out first on exit   *)
(* (appendix I.10).                                                        *)
EXTENDS MutualExclusion

Base == INSTANCE SzymanskiFlagBit

Shared == Base!Shared

Program(i) ==
    [Base!Program(i) EXCEPT
        ![12] = Write(Base!doorOut(i), 0),
        ![13] = Write(Base!intent(i), 0),
        ![14] = Write(Base!doorIn(i), 0)]
=============================================================================
