---- MODULE Tally ----
EXTENDS Naturals

(* --algorithm Tally {
  variable total = 0;
  process (Clerk \in 1..2)
    variable seen = 0;
  {
    read:  seen := total;
    write: total := seen + 1;
  }
} *)

Counted == (\A clerk \in 1..2 : pc[clerk] = "Done") => total = 2
====
