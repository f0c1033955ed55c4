------------------------------ MODULE Registers ------------------------------
(***************************************************************************)
(* Safe, regular and atomic registers with many readers and many writers,  *)
(* after section 3 and appendix B of van Glabbeek, Luttik and Spronck,     *)
(* "Just Verification of Mutual Exclusion Algorithms".                     *)
(*                                                                         *)
(* An operation starts in one step and finishes in another, so operations  *)
(* of different threads overlap.  Regular writes and all atomic operations *)
(* take effect in an ordering step in between.                             *)
(***************************************************************************)
EXTENDS Naturals

CONSTANTS N,            \* the number of threads
          Kind,         \* "safe", "regular" or "atomic"
          Declarations  \* a set of Declare(...), one for each register

ASSUME N \in Nat \ {0}
ASSUME Kind \in {"safe", "regular", "atomic"}

Thread == 0 .. N - 1

(* A register is named by a tuple, such as <<"turn">> or <<"flag", 0>>.    *)
Declare(r, domain, initial) == [reg |-> r, domain |-> domain, initial |-> initial]

Register    == {d.reg : d \in Declarations}
NoRegister  == <<>>
Declaration == [r \in Register |-> CHOOSE d \in Declarations : d.reg = r]
Domain(r)   == Declaration[r].domain
Value       == UNION {Domain(r) : r \in Register}

VARIABLES stored,  \* stored[r] is the value of register r
          op       \* op[t] is the operation that thread t has under way

(* `values` holds what a read may return or what a write may store.  It    *)
(* stands for the paper's rec, posv and ovrl.  `pending` says that the     *)
(* ordering step is still to come.                                         *)
Operation(kind, r, values, pending) ==
    [kind |-> kind, reg |-> r, values |-> values, pending |-> pending]

Idle == Operation("none", NoRegister, {}, FALSE)

Doing(t, kind, r) == op[t].kind = kind /\ op[t].reg = r
Writers(r)        == {t \in Thread : Doing(t, "write", r)}

RegistersTypeOK ==
    /\ stored \in [Register -> Value]
    /\ op \in [Thread -> [kind    : {"none", "read", "write"},
                          reg     : Register \cup {NoRegister},
                          values  : SUBSET Value,
                          pending : BOOLEAN]]
    /\ \A r \in Register : stored[r] \in Domain(r)

RegistersInit ==
    /\ stored = [r \in Register |-> Declaration[r].initial]
    /\ op = [t \in Thread |-> Idle]

StartRead(t, r) ==
    LET values ==
        CASE Kind = "safe"    -> IF Writers(r) = {} THEN {stored[r]} ELSE Domain(r)
          [] Kind = "regular" -> {stored[r]} \cup UNION {op[u].values : u \in Writers(r)}
          [] Kind = "atomic"  -> {}
    IN  /\ op[t] = Idle
        /\ op' = [op EXCEPT ![t] = Operation("read", r, values, Kind = "atomic")]
        /\ UNCHANGED stored

(* What becomes of operation o when a write of v to its register starts.   *)
(* On a safe register anything can come of it, even if v is stored already.*)
Overlapped(o, r, v) ==
    CASE Kind = "safe"                       -> [o EXCEPT !.values = Domain(r)]
      [] Kind = "regular" /\ o.kind = "read" -> [o EXCEPT !.values = @ \cup {v}]
      [] OTHER                               -> o

StartWrite(t, r, v) ==
    LET values == IF Kind = "safe" /\ Writers(r) # {} THEN Domain(r) ELSE {v}
    IN  /\ op[t] = Idle
        /\ op' = [u \in Thread |->
                    CASE u = t         -> Operation("write", r, values, Kind # "safe")
                      [] op[u].reg = r -> Overlapped(op[u], r, v)
                      [] OTHER         -> op[u]]
        /\ UNCHANGED stored

OrderRead(t, r) ==
    /\ Doing(t, "read", r) /\ op[t].pending
    /\ op' = [op EXCEPT ![t].pending = FALSE, ![t].values = {stored[r]}]
    /\ UNCHANGED stored

Store(t, r) == \E v \in op[t].values : stored' = [stored EXCEPT ![r] = v]

OrderWrite(t, r) ==
    /\ Doing(t, "write", r) /\ op[t].pending
    /\ op' = [op EXCEPT ![t].pending = FALSE]
    /\ Store(t, r)

FinishRead(t, r, v) ==
    /\ Doing(t, "read", r) /\ ~op[t].pending
    /\ v \in op[t].values
    /\ op' = [op EXCEPT ![t] = Idle]
    /\ UNCHANGED stored

FinishWrite(t, r) ==
    /\ Doing(t, "write", r) /\ ~op[t].pending
    /\ op' = [op EXCEPT ![t] = Idle]
    /\ IF Kind = "safe" THEN Store(t, r) ELSE UNCHANGED stored
=============================================================================
