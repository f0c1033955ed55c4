---------------------------- MODULE TLC ----------------------------
\* TLC's utilities. Refuse(text) has no value: reaching it is reported as unsupported.
LOCAL INSTANCE Naturals
LOCAL INSTANCE Sequences
LOCAL INSTANCE FiniteSets
Print(shown, value) == PRIMITIVE
PrintT(shown) == Print(shown, TRUE)
Assert(condition, message) == PRIMITIVE
key :> value == PRIMITIVE
f @@ g == PRIMITIVE
Permutations(S) == PRIMITIVE
ToString(value) == PRIMITIVE
TLCEval(value) == value

\* The evaluator draws by a key that it is given in place of <<>>. This body is reached only for a set
\* that allows no draw.
LOCAL DrawElement(key, S) ==
  IF \E element \in S : TRUE THEN Refuse("a random element of a set this large") ELSE CHOOSE element \in S : TRUE
RandomElement(S) == DrawElement(<<>>, S)

\* Insertion sort: an item moves left past each neighbour that it must come before.
SortSeq(s, Before(_, _)) ==
  LET Insert(sorted, item) ==
        LET stay == FoldElements(LAMBDA last, i : IF Before(item, sorted[i]) THEN last ELSE i, 0, DOMAIN sorted)
        IN  [i \in 1..(Len(sorted) + 1) |->
               IF i <= stay THEN sorted[i] ELSE IF i = stay + 1 THEN item ELSE sorted[i - 1]]
  IN  FoldEntries(Insert, <<>>, s)

\* The evaluator computes what is written Refuse(name) => <<operands>>. See src/intrinsic.rs.
TLCGet(register) == Refuse("TLCGet") => <<register>>
TLCSet(register, value) == Refuse("TLCSet") => <<register, value>>
JavaTime == Refuse("JavaTime") => <<>>

Any == Refuse("the set Any")
=============================================================================
