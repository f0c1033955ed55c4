-------------------------------- MODULE Door --------------------------------
(* A door swings open and shut, and a visitor can enter while it is open.  *)
VARIABLES open, inside
vars == <<open, inside>>

Init  == open = FALSE /\ inside = FALSE
Swing == open' = ~open /\ UNCHANGED inside
Enter == open /\ inside' = TRUE /\ UNCHANGED open
Next  == Swing \/ Enter

CONSTANT Eager
Spec == /\ Init /\ [][Next]_vars /\ WF_vars(Swing)
        /\ IF Eager THEN SF_vars(Enter) ELSE WF_vars(Enter)

Outside == ~inside
GetsIn  == <>inside
=============================================================================
