---------------------------- MODULE Bags ----------------------------
\* A bag maps each member to its number of copies.
\* FoldElements(Op, base, S) applies Op(soFar, e) for each e of S, in normal order.
EXTENDS TLC
LOCAL INSTANCE Naturals
LOCAL Total(Weight(_), S) == FoldElements(LAMBDA sum, e : sum + Weight(e), 0, S)

EmptyBag == <<>>
\* The checker's own forms of it also answer FALSE for a count that is no number, as TLC does.
IsABag(bag) == \A e \in DOMAIN bag : bag[e] \in Nat /\ bag[e] > 0
BagToSet(bag) == DOMAIN bag
SetToBag(S) == [e \in S |-> 1]
BagIn(e, bag) == e \in DOMAIN bag
CopiesIn(e, bag) == IF e \in DOMAIN bag THEN bag[e] ELSE 0
BagCardinality(bag) == Total(LAMBDA e : bag[e], DOMAIN bag)

left (+) right == [e \in DOMAIN left \cup DOMAIN right |-> CopiesIn(e, left) + CopiesIn(e, right)]
\* It reads `right` even if `left` is empty, as TLC and the checker's own faster forms of it do.
left (-) right ==
  LET spent == {e \in DOMAIN right : CopiesIn(e, left) <= right[e]}
  IN  [e \in DOMAIN left \ spent |-> left[e] - CopiesIn(e, right)]
left \sqsubseteq right == \A e \in DOMAIN left : left[e] <= CopiesIn(e, right)
BagUnion(bags) == FoldElements((+), EmptyBag, bags)

SubBag(bag) ==
  LET Widen(smaller, e) == smaller \cup {part @@ (e :> copies) : part \in smaller, copies \in 1..bag[e]}
  IN  FoldElements(Widen, {EmptyBag}, DOMAIN bag)

BagOfAll(Image(_), bag) ==
  [image \in {Image(e) : e \in DOMAIN bag} |-> Total(LAMBDA e : IF Image(e) = image THEN bag[e] ELSE 0, DOMAIN bag)]
=============================================================================
