----------------------------- MODULE ControlFlow -----------------------------
(***************************************************************************)
(* Turns a program into its control-flow graph, a constant with one node   *)
(* for each place where the thread can stand between two operations.       *)
(*                                                                         *)
(* A place is known by the code that is left of its line.  So threads need *)
(* no local variables, and a value that was read is remembered only for as *)
(* long as it makes a difference.                                          *)
(***************************************************************************)
EXTENDS Pseudocode, FiniteSets

Place(section, line, rest) == [section |-> section, line |-> line, rest |-> rest]

NonCritical == Place("noncritical", 0, <<[kind |-> "noncritical"]>>)

Least(S) == CHOOSE m \in S : \A n \in S : m <= n
Image(f) == {f[key] : key \in DOMAIN f}

(* The place of the first operation, when `rest` is left of `line`.        *)
RECURSIVE Settle(_, _, _, _)
Settle(program, section, line, rest) ==
    LET Continue(code) == Settle(program, section, line, code)
        Jump(n)        == Settle(program, section, n, program[n])
        later          == {n \in DOMAIN program : n > line}
        first          == Head(rest)
    IN  CASE rest = Skip             -> IF later = {} THEN NonCritical ELSE Jump(Least(later))
          [] first.kind = "goto"     -> Jump(first.line)
          \* An await stays behind its test until that comes out true.
          [] first.kind = "await"    -> Continue(first.test \o rest)
          [] first.kind = "false"    -> Continue(Tail(rest))
          [] first.kind = "true"     -> Continue(Tail(Tail(rest)))
          [] first.kind = "critical" -> Place("critical", line, rest)
          [] OTHER                   -> Place(section, line, rest)

(* The place after p for each result of its operation.  Only a read has a  *)
(* result of its own; the others have the result 0.                        *)
Successors(program, p) ==
    LET first == Head(p.rest)
        top   == Least(DOMAIN program)
        After(section, code) == Settle(program, section, p.line, code \o Tail(p.rest))
    IN  CASE first.kind = "noncritical" -> 0 :> Settle(program, "entry", top, program[top])
          [] first.kind = "critical"    -> 0 :> After("exit", Skip)
          [] first.kind = "write"       -> 0 :> After(p.section, Skip)
          [] first.kind = "read"        ->
                 [v \in DOMAIN first.then |-> After(p.section, first.then[v])]

(* The sequence `found`, followed by all places reachable from `frontier`. *)
RECURSIVE Explore(_, _, _)
Explore(program, found, frontier) ==
    IF frontier = {} THEN found
    ELSE LET p    == CHOOSE q \in frontier : TRUE
             more == Append(found, p)
         IN  Explore(program, more, (frontier \cup Image(Successors(program, p))) \ Image(more))

(* The name of a place.  `step` numbers the places of a line from 1.       *)
Label(section, line, step) == [section |-> section, line |-> line, step |-> step]

StartLabel == Label("noncritical", 0, 1)

(* The function from labels to what the thread does there.                 *)
Graph(program) ==
    LET places == Explore(program, <<>>, {NonCritical})
        SameLine(p, q) == p.section = q.section /\ p.line = q.line
        labels == [n \in DOMAIN places |->
                     Label(places[n].section, places[n].line,
                           Cardinality({m \in 1 .. n : SameLine(places[m], places[n])}))]
        IndexOf(list, item) == CHOOSE n \in DOMAIN list : list[n] = item
        Node(p) ==
            LET first == Head(p.rest)
                after == Successors(program, p)
            IN  [kind  |-> first.kind,
                 reg   |-> IF first.kind \in {"read", "write"} THEN first.reg ELSE NoRegister,
                 value |-> IF first.kind = "write" THEN first.value ELSE 0,
                 next  |-> [v \in DOMAIN after |-> labels[IndexOf(places, after[v])]]]
    IN  [label \in Image(labels) |-> Node(places[IndexOf(labels, label)])]
=============================================================================
