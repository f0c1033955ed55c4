---------------------------- MODULE SequencesExt ----------------------------
\* Searching, editing and folding sequences, and converting between them and sets.
EXTENDS Sequences, Naturals, FiniteSets, FiniteSetsExt, Folds, Functions, Bags, TLC

LOCAL Take(s, count) == SubSeq(s, 1, count)
LOCAL Drop(s, count) == SubSeq(s, count + 1, Len(s))

Cons(item, s) == <<item>> \o s
Snoc(item, s) == Append(s, item)
Front(s) == Take(s, Len(s) - 1)
Last(s) == s[Len(s)]
Reverse(s) == [i \in 1..Len(s) |-> s[Len(s) + 1 - i]]
SeqMod(index, length) == 1 + ((index - 1) % length)

\* Searching. An index of 0 means that no item passes. No item is tested after one has passed.
LOCAL Search(s, Test(_), Index(_), steps) ==
  FoldElements(LAMBDA found, step : IF found = 0 /\ Test(s[Index(step)]) THEN Index(step) ELSE found, 0, steps)
LOCAL Indices(s, from, to) == CASE from > to \/ (1 <= from /\ to <= Len(s)) -> from..to
SelectInSubSeq(s, from, to, Test(_)) == Search(s, Test, LAMBDA i : i, Indices(s, from, to))
SelectLastInSubSeq(s, from, to, Test(_)) == Search(s, Test, LAMBDA i : to - (i - from), Indices(s, from, to))
SelectInSeq(s, Test(_)) == Search(s, Test, LAMBDA i : i, 1..Len(s))
SelectLastInSeq(s, Test(_)) == Search(s, Test, LAMBDA i : Len(s) + 1 - i, 1..Len(s))
Contains(s, item) == \E i \in 1..Len(s) : item = s[i]
IsSorted(s, InOrder(_, _)) == \A earlier \in 1..Len(s) : \A later \in (earlier + 1)..Len(s) : InOrder(s[earlier], s[later])

\* Editing.
InsertAt(s, index, item) == Append(Take(s, index - 1), item) \o Drop(s, index - 1)
RemoveAt(s, index) == Take(s, index - 1) \o Drop(s, index)
ReplaceAt(s, index, item) == [s EXCEPT ![index] = item]
ReplaceAll(s, old, new) == [i \in DOMAIN s |-> IF s[i] # old THEN s[i] ELSE new]
Remove(s, item) == SelectSeq(s, LAMBDA other : other # item)
RemoveFirstMatch(s, Test(_)) == LET index == SelectInSeq(s, Test) IN IF index = 0 THEN s ELSE RemoveAt(s, index)
RemoveFirst(s, item) == RemoveFirstMatch(s, LAMBDA other : other = item)

\* Sets and sequences. SetToSeq lists a set in normal order.
ToSet(s) == {s[i] : i \in DOMAIN s}
ToBag(s) == FoldElements(LAMBDA bag, i : bag (+) SetToBag({s[i]}), EmptyBag, DOMAIN s)
SetToSeq(S) == FoldElements(Append, <<>>, S)
SetToSortSeq(S, Before(_, _)) == SortSeq(SetToSeq(S), Before)
LOCAL Insertions(seqs, item) == UNION {{InsertAt(s, i, item) : i \in 1..(Len(s) + 1)} : s \in seqs}
SetToSeqs(S) == FoldElements(Insertions, {<<>>}, S)
SetToAllKPermutations(S) == FoldElements(LAMBDA seqs, e : seqs \cup Insertions(seqs, e), {<<>>}, S)
TupleOf(S, length) == [1..length -> S]
SeqOf(S, longest) == UNION {TupleOf(S, length) : length \in 0..longest}
BoundedSeq(S, longest) == SeqOf(S, longest)

\* Parts. SubSeqs are contiguous; AllSubSeqs may skip items.
IsPrefix(part, whole) == Len(part) <= Len(whole) /\ part = Take(whole, Len(part))
IsSuffix(part, whole) == Len(part) <= Len(whole) /\ part = Drop(whole, Len(whole) - Len(part))
IsStrictPrefix(part, whole) == Len(part) < Len(whole) /\ IsPrefix(part, whole)
IsStrictSuffix(part, whole) == Len(part) < Len(whole) /\ IsSuffix(part, whole)
Prefixes(s) == {Take(s, count) : count \in 0..Len(s)}
Suffixes(s) == {Drop(s, count) : count \in 0..Len(s)}
SubSeqs(s) == UNION {Prefixes(suffix) : suffix \in Suffixes(s)}
AllSubSeqs(s) == FoldEntries(LAMBDA parts, item : parts \cup {Append(part, item) : part \in parts}, {<<>>}, s)
CommonPrefixes(seqs) ==
  IF seqs = {} THEN {} ELSE {part \in Prefixes(CHOOSE s \in seqs : TRUE) : \A s \in seqs : IsPrefix(part, s)}
LongestCommonPrefix(seqs) ==
  LET shared == CommonPrefixes(seqs) IN CHOOSE part \in shared : \A other \in shared : Len(other) <= Len(part)

\* Folds. The ...Domain forms pass the index in place of the item.
FoldLeft(Op(_, _), base, s) == FoldEntries(Op, base, s)
FoldRight(Op(_, _), s, base) == FoldEntries(LAMBDA soFar, item : Op(item, soFar), base, Reverse(s))
FoldSeq(Op(_, _), base, s) == FoldElements(LAMBDA soFar, i : Op(s[i], soFar), base, DOMAIN s)
FoldLeftDomain(Op(_, _), base, s) == FoldElements(Op, base, DOMAIN s)
FoldRightDomain(Op(_, _), s, base) == FoldElements(LAMBDA soFar, i : Op(Len(s) + 1 - i, soFar), base, DOMAIN s)

\* Combining. FlattenSeq starts from the first item, so that it also joins strings.
FlattenSeq(seqs) == IF Len(seqs) = 0 THEN seqs ELSE FoldEntries(\o, Head(seqs), Tail(seqs))
Zip(s, t) == [i \in DOMAIN s \cap DOMAIN t |-> <<s[i], t[i]>>]
Interleave(s, t) ==
  CASE Len(s) = Len(t) -> IF s = <<>> THEN << <<>>, <<>> >>
                          ELSE [i \in 1..(2 * Len(s)) |-> <<IF i % 2 = 1 THEN s[(i + 1) \div 2] ELSE t[i \div 2]>>]

\* Occurrences of `old` in `whole`. Of two that overlap, the earlier counts.
LOCAL Starts(old, whole) == {i \in 1..(Len(whole) + 1 - Len(old)) : old = SubSeq(whole, i, i + Len(old) - 1)}
IndexFirstSubSeq(old, whole) == CHOOSE i \in Starts(old, whole) : TRUE
ReplaceSubSeqAt(index, new, old, whole) == Take(whole, index - 1) \o new \o Drop(whole, index - 1 + Len(old))
ReplaceFirstSubSeq(new, old, whole) ==
  IF Starts(old, whole) = {} THEN whole ELSE ReplaceSubSeqAt(IndexFirstSubSeq(old, whole), new, old, whole)
ReplaceAllSubSeqs(new, old, whole) ==
  LET \* A state is the result so far and the first index of `whole` that it does not cover.
      Replace(state, i) ==
        IF i < state[2] \/ i > Len(whole) THEN state
        ELSE <<state[1] \o SubSeq(whole, state[2], i - 1) \o new, i + Len(old)>>
      end == FoldElements(Replace, <<Take(whole, 0), 1>>, Starts(old, whole))
  IN  IF old = whole THEN new ELSE end[1] \o Drop(whole, end[2] - 1)
=============================================================================
