------------------------- MODULE AttiyaWelchOrigAlt -------------------------
(* The Attiya-Welch algorithm, writing turn only to change it (appendix    *)
(* I.2).                                                                   *)
EXTENDS MutualExclusion
ASSUME N = 2

Base == INSTANCE AttiyaWelchOrig

Shared == Base!Shared

Program(i) == [Base!Program(i) EXCEPT ![10] = WriteIfDifferent(Base!turn, i)]
=============================================================================
