------------------------- MODULE DekkerRWSafeDFtoSF -------------------------
(* The RW-safe Dekker algorithm, made starvation-free (section 6.5).       *)
EXTENDS DFtoSF
ASSUME N = 2

Inner == INSTANCE DekkerRWSafe

Shared == WrapperShared \cup Inner!Shared

Program(i) == Wrap(i, Inner!Program(i))
=============================================================================
