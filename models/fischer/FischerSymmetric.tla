-------------------------- MODULE FischerSymmetric ---------------------------
(* Fischer with its threads interchangeable, as the paper's figure 13        *)
(* counts it.                                                                *)
EXTENDS Fischer, TLC

Renamings == Permutations(Thread)
==============================================================================
