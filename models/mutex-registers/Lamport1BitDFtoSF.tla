-------------------------- MODULE Lamport1BitDFtoSF -------------------------
(* Lamport's 1-bit algorithm, made starvation-free (section 6.5).          *)
EXTENDS DFtoSF

Inner == INSTANCE Lamport1Bit

Shared == WrapperShared \cup Inner!Shared

Program(i) == Wrap(i, Inner!Program(i))
=============================================================================
