-------------------------------- MODULE Train --------------------------------
(* What the Beehive ring and multiring have in common, after Rodeheffer,     *)
(* "The Beehive Ring and Multiring Lock Protocols" (2010).                   *)
(*                                                                           *)
(* In each time slot, every node passes one car to the next node. A train is *)
(* a token, then data cars, and it ends at the first idle car. It leaves the *)
(* zero node, which collects the cars that come back and sends them out      *)
(* again as the next train. A user node may rewrite a car, or add one at the *)
(* end.                                                                      *)
(*                                                                           *)
(*   reqp   its sender wants a lock, and has it if the car comes back        *)
(*   failp  a reqp that met the lock's holder                                *)
(*   dov    whoever holds the lock must let go                               *)
(*   gotp   its sender has taken the lock (multiring only)                   *)
(*   didv   its sender has let go (multiring only)                           *)
(*   null   a car that has served its purpose                                *)
EXTENDS Naturals, Sequences, FiniteSets

CONSTANTS
  Locks,  \* how many locks there are
  Bug     \* "none", or the name of a bug to plant

Lock == 1 .. Locks

Car(kind, lock, sender) == [kind |-> kind, lock |-> lock, sender |-> sender]

Token == Car("token", 0, 0)
Idle  == Car("idle", 0, 0)
Null  == Car("null", 0, 0)

Failed(car) == [car EXCEPT !.kind = "failp"]

------------------------------------------------------------------------------
(* The zero node: the car it is sending, and the cars it has collected.      *)

FirstZero == [out |-> Token, yard |-> <<>>]

\* The token leaves again only when the whole train is back.
ZeroAfter(zero, car) ==
  LET sends == zero.yard # <<>> /\ (Head(zero.yard) = Token => car = Idle)
      rest  == IF sends THEN Tail(zero.yard) ELSE zero.yard
  IN  [out  |-> IF sends THEN Head(zero.yard) ELSE Idle,
       yard |-> IF car.kind \in {"token", "reqp", "failp", "dov"} THEN Append(rest, car) ELSE rest]

TokensAt(zero) ==
  Cardinality({i \in DOMAIN zero.yard : zero.yard[i] = Token}) + (IF zero.out = Token THEN 1 ELSE 0)

------------------------------------------------------------------------------
(* A user node has at most one errand: a reqp or dov that it has yet to      *)
(* send, or has sent and awaits.                                             *)

Errand(kind, lock) == [kind |-> kind, lock |-> lock, sent |-> FALSE]

NoErrand == Errand("none", 0)

HasCarToSend(user) == user.errand # NoErrand /\ ~user.errand.sent

AfterSending(n, user) ==
  [user EXCEPT !.out = Car(user.errand.kind, user.errand.lock, n), !.errand.sent = TRUE]

\* The car is the one that n sent on its errand, back from its round.
IsBack(n, car) == car.sender = n /\ car.kind \in {"reqp", "failp", "dov"}

Awaits(user, car) ==
  /\ user.errand = [kind |-> IF car.kind = "dov" THEN "dov" ELSE "reqp", lock |-> car.lock, sent |-> TRUE]
  /\ car.lock \notin user.held
==============================================================================
