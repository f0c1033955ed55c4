-------------------------------- MODULE Ring ---------------------------------
(* The ring lock protocol (Rodeheffer, section 3): the zero node, and after  *)
(* it the user nodes 1 .. Users. A lock exists only as a bit in its holder.  *)
EXTENDS Train

CONSTANT Users

ASSUME {Users, Locks} \subseteq Nat \ {0}
ASSUME Bug \in {"none", "OmitCheckReqP", "ContinuousDoV", "OmitCheckDoV", "OmitClaimLock"}

User == 1 .. Users

VARIABLES
  zero,  \* the zero node
  user   \* user[n]: the car that n is sending, its errand, and the locks it holds

vars == <<zero, user>>

Init ==
  /\ zero = FirstZero
  /\ user = [n \in User |-> [out |-> Idle, errand |-> NoErrand, held |-> {}]]

Arriving(n) == IF n = 1 THEN zero.out ELSE user[n - 1].out

UserAfter(n, car) ==
  LET u          == user[n]
      endOfTrain == car = Idle /\ u.out # Idle
      done       == [u EXCEPT !.out = Null, !.errand = NoErrand]
  IN  IF endOfTrain /\ HasCarToSend(u) THEN AfterSending(n, u)
      ELSE IF IsBack(n, car) THEN
        CASE car.kind = "reqp" /\ Bug # "OmitClaimLock" -> [done EXCEPT !.held = @ \cup {car.lock}]
          [] car.kind = "dov" /\ Bug = "ContinuousDoV"  -> [u EXCEPT !.out = car]
          [] OTHER                                      -> done
      ELSE IF car.kind = "reqp" /\ car.lock \in u.held /\ Bug # "OmitCheckReqP" THEN
        [u EXCEPT !.out = Failed(car)]
      ELSE IF car.kind = "dov" /\ Bug # "OmitCheckDoV" THEN
        [u EXCEPT !.out = car, !.held = @ \ {car.lock}]
      ELSE [u EXCEPT !.out = car]

\* One time slot, at all nodes at once.
Slot ==
  /\ zero' = ZeroAfter(zero, user[Users].out)
  /\ user' = [n \in User |-> UserAfter(n, Arriving(n))]

\* What software may ask of a node between slots: to release a lock that it
\* holds, and to try for, or force free, one that it does not.
Command(n, l) ==
  /\ user[n].errand = NoErrand
  /\ IF l \in user[n].held
       THEN user' = [user EXCEPT ![n].held = @ \ {l}]
       ELSE \E kind \in {"reqp", "dov"} : user' = [user EXCEPT ![n].errand = Errand(kind, l)]
  /\ UNCHANGED zero

Next == Slot \/ \E n \in User, l \in Lock : Command(n, l)

Spec == Init /\ [][Next]_vars /\ WF_vars(Slot)

------------------------------------------------------------------------------
INSTANCE LockProperties

OneToken == TokensAt(zero) + Cardinality({n \in User : user[n].out = Token}) = 1

CarsAreExpected == \A n \in User : IsBack(n, Arriving(n)) => Awaits(user[n], Arriving(n))

Acquisition == \A l \in Lock : Pending("reqp", l) ~> Held(l)
==============================================================================
