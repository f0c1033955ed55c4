---------------------------- MODULE Folds ----------------------------
\* The general fold: Op(Image(e1), Op(Image(e2), ... base)), where Pick takes e1 from S, e2 from the rest, and so on.
LOCAL INSTANCE Sequences

MapThenFoldSet(Op(_, _), base, Image(_), Pick(_), S) ==
  LET Take(state, unused) ==
        LET picked == Pick(state[1]) IN <<state[1] \ {picked}, <<picked>> \o state[2]>>
      lastFirst == FoldElements(Take, <<S, <<>> >>, S)[2]
  IN  FoldEntries(LAMBDA soFar, e : Op(Image(e), soFar), base, lastFirst)
=============================================================================
