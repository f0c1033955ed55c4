------------------------------ MODULE Multiring ------------------------------
(* The multiring lock protocol (Rodeheffer, sections 4 and 5), with subrings *)
(* nested to any depth (section 5.5).                                        *)
(*                                                                           *)
(* A junction node stands on a ring in place of a user node and has a        *)
(* subring of its own. It sends a train on a tour of that subring only if a  *)
(* node down there needs one. Otherwise the train bypasses the subring,      *)
(* which sees only its shadow, a copy with no token; and the junction fails  *)
(* each reqp for a lock that it knows to be held below.                      *)
(*                                                                           *)
(* A node's digits are its path from the main ring: 2 is the second node of  *)
(* the main ring, 21 the first of its subring, and 213 the third of the      *)
(* subring of 21. The set User thus gives the whole layout.                  *)
EXTENDS Train

CONSTANT User

RECURSIVE Above(_)
Above(n) == IF n < 10 THEN {} ELSE {n \div 10} \cup Above(n \div 10)

Junction == UNION {Above(n) : n \in User}
Node     == User \cup Junction

\* The users under a junction; and the last node of its subring, or for 0 of the main ring.
Below  == [j \in Junction |-> {n \in User : j \in Above(n)}]
LastOf == [j \in Junction \cup {0} |-> CHOOSE n \in Node : n \div 10 = j /\ n + 1 \notin Node]

ASSUME Locks \in Nat \ {0}
ASSUME User # {} /\ User \cap Junction = {}
ASSUME \A n \in Node : n % 10 = 1 \/ (n % 10 > 1 /\ n - 1 \in Node)
ASSUME Bug \in {"none", "OmitCheckReqP", "ContinuousDoV", "OmitCheckDoV", "OmitClaimLock",
                "OmitCheckShadowDoV", "OmitDidV", "OmitDidvCheckReqP"}

VARIABLES
  zero,     \* the zero node
  user,     \* user[n]: as in Ring, and also
            \*   real   the car that it is sending belongs to a real train
            \*   owed   the locks that it has let go without yet sending a didv
  junction  \* junction[j]:
            \*   out, down   the cars that it is sending onward and into its subring
            \*   touring     a real train is in the subring
            \*   emerging    that train has begun to come out
            \*   held        the locks that it believes to be held below

vars == <<zero, user, junction>>

Init ==
  /\ zero = FirstZero
  /\ user = [n \in User |-> [out |-> Idle, real |-> FALSE, errand |-> NoErrand, held |-> {}, owed |-> {}]]
  /\ junction = [j \in Junction |->
                   [out |-> Idle, down |-> Idle, touring |-> FALSE, emerging |-> FALSE, held |-> {}]]

Leaving(n) == IF n \in User THEN user[n].out ELSE junction[n].out

Arriving(n) ==
  IF n = 1 THEN zero.out ELSE IF n % 10 = 1 THEN junction[n \div 10].down ELSE Leaving(n - 1)

\* Whether a car belongs to a real train, given whether the car before it did.
IsReal(car, before) == car = Token \/ (before /\ car # Idle)

NeedsTrain(n) == user[n].errand # NoErrand \/ user[n].owed # {}

------------------------------------------------------------------------------
\* Until its didv is on the train, a node defends a lock as if it still held it.
Defends(u, l) ==
  \/ l \in u.held /\ Bug # "OmitCheckReqP"
  \/ l \in u.owed /\ Bug # "OmitDidvCheckReqP"

HeedsDoV(u) == Bug # "OmitCheckDoV" /\ (Bug = "OmitCheckShadowDoV" => u.real)

Reaction(n, car) ==
  LET u          == user[n]
      endOfTrain == car = Idle /\ u.real
      done       == [u EXCEPT !.out = Null, !.errand = NoErrand]
  IN  IF endOfTrain /\ HasCarToSend(u) THEN AfterSending(n, u)
      ELSE IF endOfTrain /\ u.owed # {} THEN
        LET l == CHOOSE k \in u.owed : \A other \in u.owed : k <= other
        IN  [u EXCEPT !.out = Car("didv", l, n), !.owed = @ \ {l}]
      ELSE IF IsBack(n, car) THEN
        CASE car.kind = "reqp" /\ Bug # "OmitClaimLock" ->
               [done EXCEPT !.out = Car("gotp", car.lock, n), !.held = @ \cup {car.lock}]
          [] car.kind = "dov" /\ Bug = "ContinuousDoV" -> [u EXCEPT !.out = car]
          [] OTHER -> done
      ELSE IF car.kind = "reqp" /\ Defends(u, car.lock) THEN [u EXCEPT !.out = Failed(car)]
      ELSE IF car.kind = "dov" /\ car.lock \in u.held /\ HeedsDoV(u) THEN
        [u EXCEPT !.out = car, !.held = @ \ {car.lock}, !.owed = @ \cup {car.lock}]
      ELSE [u EXCEPT !.out = car]

UserAfter(n) == LET u == Reaction(n, Arriving(n)) IN [u EXCEPT !.real = IsReal(u.out, @)]

JunctionAfter(j) ==
  LET old      == junction[j]
      car      == Arriving(j)
      back     == Leaving(LastOf[j])
      emerging == IsReal(back, old.emerging)
      touring  == IF car = Token THEN \E n \in Below[j] : NeedsTrain(n)
                  ELSE old.touring /\ (old.emerging => emerging)
      screened == IF car.kind = "reqp" /\ car.lock \in old.held THEN Failed(car) ELSE car
      news     == emerging /\ back.sender \in Below[j]
  IN  [out      |-> IF ~touring THEN screened ELSE IF emerging THEN back ELSE Idle,
       down     |-> IF touring THEN car ELSE IF car = Token THEN Idle ELSE screened,
       touring  |-> touring,
       emerging |-> emerging,
       held     |-> CASE news /\ back.kind = "gotp" -> old.held \cup {back.lock}
                      [] news /\ back.kind = "didv" -> old.held \ {back.lock}
                      [] OTHER                      -> old.held]

\* One time slot, at all nodes at once.
Slot ==
  /\ zero' = ZeroAfter(zero, Leaving(LastOf[0]))
  /\ user' = [n \in User |-> UserAfter(n)]
  /\ junction' = [j \in Junction |-> JunctionAfter(j)]

\* What software may ask of a node between slots: to release a lock that it
\* holds, and to try for, or force free, one that it does not.
Command(n, l) ==
  /\ ~NeedsTrain(n)
  /\ IF l \in user[n].held
       THEN user' = [user EXCEPT ![n].held = @ \ {l}, ![n].owed = IF Bug = "OmitDidV" THEN {} ELSE {l}]
       ELSE \E kind \in {"reqp", "dov"} : user' = [user EXCEPT ![n].errand = Errand(kind, l)]
  /\ UNCHANGED <<zero, junction>>

Next == Slot \/ \E n \in User, l \in Lock : Command(n, l)

Spec == Init /\ [][Next]_vars /\ WF_vars(Slot)

------------------------------------------------------------------------------
INSTANCE LockProperties

OneToken ==
  TokensAt(zero) + Cardinality({n \in Node : Leaving(n) = Token})
                 + Cardinality({j \in Junction : junction[j].down = Token}) = 1

\* A node's own car comes back on a real train, and no shadow needs rewriting.
CarsAreExpected ==
  \A n \in User :
    LET u == user[n]  car == Arriving(n) IN
    /\ IsBack(n, car) => u.real /\ Awaits(u, car) /\ car.lock \notin u.owed
    /\ car.kind = "reqp" /\ car.lock \in u.held \cup u.owed => u.real

\* A junction that may be bypassed knows exactly which locks are defended below it.
JunctionsKnow ==
  \A j \in Junction :
    ~junction[j].touring => junction[j].held = UNION {user[n].held \cup user[n].owed : n \in Below[j]}

\* Weaker than in Ring: one attempt can fail on a lock that was only just released.
Acquisition == \A l \in Lock : []<>Pending("reqp", l) => []<>Held(l)
==============================================================================
