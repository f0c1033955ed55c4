---------------------------- MODULE BagsExt ----------------------------
\* Adding to, removing from and folding over a bag.
LOCAL INSTANCE Naturals
LOCAL INSTANCE Bags
LOCAL INSTANCE Folds

BagAdd(bag, e) == bag (+) SetToBag({e})
BagRemove(bag, e) == bag (-) SetToBag({e})
BagRemoveAll(bag, e) == [other \in DOMAIN bag \ {e} |-> bag[other]]

\* Op is applied once for each copy.
LOCAL Repeat(Op(_, _), e, copies, base) == FoldElements(LAMBDA soFar, copy : Op(e, soFar), base, 1..copies)
FoldBag(Op(_, _), base, bag) == FoldElements(LAMBDA soFar, e : Repeat(Op, e, bag[e], soFar), base, DOMAIN bag)
MapThenFoldBag(Op(_, _), base, Image(_), Pick(_), bag) ==
  MapThenFoldSet(LAMBDA e, soFar : Repeat(Op, Image(e), bag[e], soFar), base, LAMBDA e : e, Pick, DOMAIN bag)
SumBag(bag) == FoldElements(LAMBDA sum, e : sum + e * bag[e], 0, DOMAIN bag)
ProductBag(bag) == FoldElements(LAMBDA product, e : product * e ^ bag[e], 1, DOMAIN bag)
=============================================================================
