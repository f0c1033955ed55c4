---------------------------- MODULE BagsExt ----------------------------
\* Adding to, removing from and folding over a bag.
EXTENDS Integers, Bags, Folds

BagAdd(bag, e) == bag (+) SetToBag({e})
BagRemove(bag, e) == bag (-) SetToBag({e})
BagRemoveAll(bag, e) == [other \in DOMAIN bag \ {e} |-> bag[other]]

\* Op(soFar, e) is applied once for each copy of e. Unlike the folds over sets, the result so far comes first.
LOCAL Repeat(Op(_, _), base, e, copies) == CASE copies > 0 -> FoldElements(LAMBDA soFar, copy : Op(soFar, e), base, 1..copies)
FoldBag(Op(_, _), base, bag) == FoldElements(LAMBDA soFar, e : Repeat(Op, soFar, e, bag[e]), base, DOMAIN bag)

\* As in the community's module, the copies of each member are folded from `base` on their own, these
\* results are folded from `base` again, last member first, and Pick is not used.
MapThenFoldBag(Op(_, _), base, Image(_), Pick(_), bag) ==
  MapThenFoldSet(Op, base, LAMBDA e : Repeat(Op, base, Image(e), bag[e]), LAMBDA rest : CHOOSE e \in rest : TRUE, DOMAIN bag)

SumBag(bag) == FoldElements(LAMBDA sum, e : sum + e * bag[e], 0, DOMAIN bag)
ProductBag(bag) == FoldElements(LAMBDA product, e : IF product = 0 THEN 0 ELSE product * e ^ bag[e], 1, DOMAIN bag)
=============================================================================
