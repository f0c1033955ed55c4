------------------------------ MODULE DekkerAlt -----------------------------
(* Dekker's algorithm, writing turn only to change it (section 6.3).       *)
EXTENDS MutualExclusion
ASSUME N = 2

Base == INSTANCE Dekker

Shared == Base!Shared

Program(i) == [Base!Program(i) EXCEPT ![8] = WriteIfDifferent(Base!turn, 1 - i)]
=============================================================================
