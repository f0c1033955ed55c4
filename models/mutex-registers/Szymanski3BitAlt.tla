-------------------------- MODULE Szymanski3BitAlt --------------------------
(* Szymanski's 3-bit algorithm, reading s[j] before w[j] on line 18        *)
(* (section 6.4).  That repairs it for two threads only.                   *)
EXTENDS MutualExclusion

Base == INSTANCE Szymanski3Bit

Shared == Base!Shared

Program(i) ==
    [Base!Program(i) EXCEPT
        ![18] = Base!Scan(i, LAMBDA j : Or(Is(Base!s(j), 0), Is(Base!w(j), 1)))]
=============================================================================
