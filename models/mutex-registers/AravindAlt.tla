----------------------------- MODULE AravindAlt -----------------------------
(* Aravind's BLRU algorithm with the stricter wait of section 6.2.         *)
EXTENDS MutualExclusion

Base == INSTANCE Aravind

Shared == Base!Shared

Program(i) ==
    [Base!Program(i) EXCEPT
        ![4] = AwaitAll(Others(i), LAMBDA j :
                   Or(Is(Base!flag(j), 0),
                      And(Less(Base!date(i), Base!date(j)), Is(Base!stage(j), 0))))]
=============================================================================
