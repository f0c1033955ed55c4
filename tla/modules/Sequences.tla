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
SelectSeq(s, Keep(_)) ==
  FoldEntries(LAMBDA kept, item : IF Keep(item) THEN Append(kept, item) ELSE kept, <<>>, s)
=============================================================================
