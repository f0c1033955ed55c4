---------------------------- MODULE DekkerRWSafe ----------------------------
(* Dekker's algorithm, repaired for safe registers (section 6.3).          *)
EXTENDS MutualExclusion
ASSUME N = 2

Base == INSTANCE Dekker

Shared == Base!Shared

Program(i) == LET j == 1 - i IN
    [Base!Program(i) EXCEPT
        ![5] = Await(Or(Is(Base!turn, i), Is(Base!flag(j), 0))),
        ![8] = WriteIfDifferent(Base!turn, j)]
=============================================================================
