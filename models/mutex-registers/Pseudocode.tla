----------------------------- MODULE Pseudocode -----------------------------
(***************************************************************************)
(* The words in which the algorithms are written.  A piece of code is a    *)
(* constant: a sequence of statements, so that `a \o b` runs a and then b. *)
(* A program is a function from line numbers to code.  Its lines run in    *)
(* ascending order, and after the last comes the non-critical section.     *)
(*                                                                         *)
(* Only Read, Write and Critical take steps.  All else is local            *)
(* computation, which module ControlFlow does beforehand.                  *)
(***************************************************************************)
EXTENDS Registers, Sequences, TLC

Bit == {0, 1}

-----------------------------------------------------------------------------
(* Statements                                                              *)

Skip        == <<>>
Critical    == <<[kind |-> "critical"]>>
Goto(line)  == <<[kind |-> "goto", line |-> line]>>
Write(r, v) == <<[kind |-> "write", reg |-> r, value |-> v]>>

(* Reads r, and goes on with the code Then(v) if the read returns v.       *)
Read(r, Then(_)) ==
    <<[kind |-> "read", reg |-> r, then |-> [v \in Domain(r) |-> Then(v)]]>>

(* Waits busily: every attempt does all the reads of the test again.       *)
Await(test) == <<[kind |-> "await", test |-> test]>>

-----------------------------------------------------------------------------
(* Tests.  A test is True, False, or a Read that goes on with a test.      *)

True     == <<[kind |-> "true"]>>
False    == <<[kind |-> "false"]>>
Holds(b) == IF b THEN True ELSE False

RECURSIVE If(_, _, _)
If(test, yes, no) ==
    CASE test = True  -> yes
      [] test = False -> no
      [] OTHER        -> Read(test[1].reg, LAMBDA v : If(test[1].then[v], yes, no))

When(test, code)   == If(test, code, Skip)
Unless(test, code) == If(test, Skip, code)

Is(r, v)   == Read(r, LAMBDA seen : Holds(seen = v))
IsIn(r, S) == Read(r, LAMBDA seen : Holds(seen \in S))
Less(r, s) == Read(r, LAMBDA left : Read(s, LAMBDA right : Holds(left < right)))

(* No short circuit: both operands are read, the left one first.           *)
And(a, b) == If(a, b, If(b, False, False))
Or(a, b)  == If(a, If(b, True, True), b)

(* Reads r, and writes v only if the read returned something else.         *)
WriteIfDifferent(r, v) == Unless(Is(r, v), Write(r, v))

-----------------------------------------------------------------------------
(* Loops, over a sequence of thread numbers                                *)

Up(from, to)   == [n \in 1 .. (to + 1) - from |-> (from + n) - 1]
Down(from, to) == [n \in 1 .. (from + 1) - to |-> (from + 1) - n]
Everyone       == Up(0, N - 1)
Below(i)       == Up(0, i - 1)
Above(i)       == Up(i + 1, N - 1)
Others(i)      == Below(i) \o Above(i)

For(range, Body(_)) ==
    LET upTo[n \in 0 .. Len(range)] ==
            IF n = 0 THEN Skip ELSE upTo[n - 1] \o Body(range[n])
    IN  upTo[Len(range)]

(* Waits for each thread in turn, and never returns to an earlier one.     *)
AwaitAll(range, Test(_)) == For(range, LAMBDA j : Await(Test(j)))

(* The test that tries each thread in turn and stops at the first hit.     *)
Some(range, Test(_)) ==
    LET from[n \in 1 .. Len(range) + 1] ==
            IF n > Len(range) THEN False ELSE If(Test(range[n]), True, from[n + 1])
    IN  from[1]
=============================================================================
