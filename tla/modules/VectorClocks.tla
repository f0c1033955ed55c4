---------------------------- MODULE VectorClocks ----------------------------
\* Logs whose entries carry vector clocks. A node that a clock lacks counts as 0 there.
EXTENDS Naturals, Sequences, Functions
LOCAL INSTANCE SequencesExt

\* An entry follows or is concurrent with another just when its clock is ahead for some node.
LOCAL IsAhead(one, other) == \E n \in DOMAIN one : one[n] > IF n \in DOMAIN other THEN other[n] ELSE 0
IsCausalOrder(log, Clock(_)) ==
  \A later \in 1..Len(log) : \A earlier \in 1..(later - 1) : IsAhead(Clock(log[later]), Clock(log[earlier]))

\* One of the causal orders: by the sum of each clock, which grows from cause to effect, then by place in the log.
CausalOrder(log, Clock(_), Node(_), Nodes(_)) ==
  LET ranked == SetToSeq({<<SumFunctionOnSet(Clock(log[i]), Nodes(Clock(log[i]))), i>> : i \in 1..Len(log)})
  IN  [i \in 1..Len(log) |-> log[ranked[i][2]]]
=============================================================================
