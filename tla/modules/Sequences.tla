---------------------------- MODULE Sequences ----------------------------
\* Finite sequences. FoldEntries(Op, base, s) applies Op(soFar, s[i]) for each i in turn.
LOCAL INSTANCE Naturals
Seq(S) == PRIMITIVE
Len(s) == PRIMITIVE
s \o t == PRIMITIVE
Append(s, item) == PRIMITIVE
Head(s) == PRIMITIVE
Tail(s) == PRIMITIVE
SubSeq(s, from, to) == PRIMITIVE

\* Both branches mean the same. The evaluator takes the first for a long sequence, such as a log, as each Append copies.
\* IsLong names s so that a call has its level.
LOCAL IsLong(s) == FALSE /\ s = s
LOCAL Picked(s, positions) == FoldElements(LAMBDA kept, i : Append(kept, s[i]), <<>>, positions)
SelectSeq(s, Keep(_)) ==
  IF IsLong(s) THEN Picked(s, {i \in DOMAIN s : Keep(s[i])})
  ELSE FoldEntries(LAMBDA kept, item : IF Keep(item) THEN Append(kept, item) ELSE kept, <<>>, s)
=============================================================================
