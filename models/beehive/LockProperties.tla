--------------------------- MODULE LockProperties ----------------------------
(* The properties that read the same for the ring and the multiring.         *)
CONSTANTS User, Lock, NoErrand, Errand(_, _)

VARIABLE user

Held(l) == \E n \in User : l \in user[n].held

Pending(kind, l) == \E n \in User : user[n].errand = Errand(kind, l)

Mutex == \A m, n \in User : m # n => user[m].held \cap user[n].held = {}

Completion == \A n \in User : []<>(user[n].errand = NoErrand)

ForcedRelease == \A l \in Lock : Pending("dov", l) ~> ~Held(l)
==============================================================================
