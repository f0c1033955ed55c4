//! Operators of the community modules. The plain spec defines each by itself, and so TLC can check it.
//!
//! A fold over a set, a function or a bag gets an operator for which the order of the elements does
//! not matter, but that of its arguments does.

use super::builder::Builder;
use super::values;
use crate::random::specs::Twin;
use crate::random::types::{Container, Type};

/// Each module with what stands in for it. A definition may use those above it.
pub const MODULES: [(&str, &str); 5] = [
    (
        "FiniteSetsExt",
        r"FoldSet(Op(_, _), base, set) == Fold(LAMBDA sum, member : Op(member, sum), base, set)
SumSet(set) == Fold(+, 0, set)
Max(set) == CHOOSE most \in set : \A member \in set : member <= most
Min(set) == CHOOSE least \in set : \A member \in set : least <= member
Quantify(set, Test(_)) == Cardinality({member \in set : Test(member)})
SymDiff(left, right) == (left \ right) \cup (right \ left)
FlattenSet(sets) == UNION sets
kSubset(size, set) == {part \in SUBSET set : Cardinality(part) = size}",
    ),
    (
        "Functions",
        r"Range(map) == {map[key] : key \in DOMAIN map}
IsInjective(map) == Cardinality(Range(map)) = Cardinality(DOMAIN map)
RestrictDomain(map, Test(_)) == [key \in {old \in DOMAIN map : Test(old)} |-> map[key]]
FoldFunction(Op(_, _), base, map) == Fold(LAMBDA sum, key : Op(map[key], sum), base, DOMAIN map)",
    ),
    (
        "SequencesExt",
        r"ToSet(list) == {list[index] : index \in 1..Len(list)}
Cons(item, list) == <<item>> \o list
Last(list) == list[Len(list)]
Front(list) == SubSeq(list, 1, Len(list) - 1)
Reverse(list) == Fold(LAMBDA done, index : Append(done, list[index]), <<>>, 1..Len(list))
Contains(list, item) == item \in ToSet(list)
Remove(list, item) == SelectSeq(list, LAMBDA kept : kept /= item)
RemoveAt(list, place) == SubSeq(list, 1, place - 1) \o SubSeq(list, place + 1, Len(list))
InsertAt(list, place, item) == SubSeq(list, 1, place - 1) \o <<item>> \o SubSeq(list, place, Len(list))
ReplaceAll(list, old, new) == [index \in 1..Len(list) |-> IF list[index] = old THEN new ELSE list[index]]
Prefixes(list) == {SubSeq(list, 1, length) : length \in 0..Len(list)}
IsPrefix(start, list) == start \in Prefixes(list)
IsStrictPrefix(start, list) == start \in Prefixes(list) \ {list}
IsSuffix(end, list) == \E from \in 1..(Len(list) + 1) : end = SubSeq(list, from, Len(list))
SelectInSeq(list, Test(_)) == Fold(LAMBDA found, index : IF Test(list[index]) THEN index ELSE found, 0, 1..Len(list))
FoldRight(Op(_, _), list, base) == Fold(LAMBDA sum, index : Op(list[index], sum), base, 1..Len(list))
FoldLeft(Op(_, _), base, list) == Fold(LAMBDA sum, index : Op(sum, list[Len(list) + 1 - index]), base, 1..Len(list))
FlattenSeq(lists) == Fold(LAMBDA done, index : lists[index] \o done, <<>>, 1..Len(lists))
SetToSortSeq(set, Less(_, _)) == SortSeq(Fold(Append, <<>>, set), Less)",
    ),
    (
        "BagsExt",
        r"BagAdd(bag, item) == (item :> CopiesIn(item, bag) + 1) @@ bag
BagRemoveAll(bag, item) == [kept \in DOMAIN bag \ {item} |-> bag[kept]]
BagRemove(bag, item) == IF CopiesIn(item, bag) > 1 THEN [bag EXCEPT ![item] = @ - 1] ELSE BagRemoveAll(bag, item)
SumBag(bag) == Fold(LAMBDA sum, item : sum + item * bag[item], 0, DOMAIN bag)
FoldBag(Op(_, _), base, bag) ==
  Fold(LAMBDA sum, copy : Op(sum, copy[1]), base, UNION {{item} \X (1..bag[item]) : item \in DOMAIN bag})",
    ),
    ("Bitwise", r"shiftR(number, places) == number \div 2 ^ places"),
];

const BOOL: &str = r"Contains($Qa, $a)
IsPrefix($Qa, $Qa)
IsStrictPrefix($Qi, $Qi)
IsSuffix($Qi, $Qi)
IsInjective($Fa)
IsInjective($Qi)
$Qi \in Prefixes($Qi)
$Si \in kSubset(1 + ($i % 2), $Si \cup {0, 1})
$i < $i";

const INT: &str = r"SumSet($Si)
Max($Si \cup {$i})
Min($Si \cup {$i})
Quantify($Sa, LAMBDA #a : &b)
FoldSet(LAMBDA #i, #g : #g - &i, $i, $Si)
FoldFunction(LAMBDA #i, #g : #g - #i, $i, $Fi)
FoldLeft(LAMBDA #g, #i : #i - #g, $i, $Qi)
FoldRight(LAMBDA #i, #g : #i - #g, $Qi, $i)
FoldBag(LAMBDA #g, #i : #g - #i, $i, $Bi)
SumBag($Bi)
Last(Cons($i, $Qi))
SelectInSeq($Qa, LAMBDA #a : &b)
shiftR($i % 8, $i % 2)";

const SET: &str = r"ToSet($Qe)
Range($Fe)
Range($Qe)
SymDiff($t, $t)
FlattenSet($St)";

const SEQUENCE: &str = r"Reverse($t)
Cons($e, $t)
Front(Cons($e, $t))
Remove($t, $e)
RemoveAt(<<$e, $e>> \o $t, 1 + ($i % 2))
InsertAt(Cons($e, $t), 1 + ($i % 2), $e)
ReplaceAll($t, $e, $e)
FlattenSeq($Qt)";

const BAG: &str = r"BagAdd($t, $e)
BagAdd($t, $e)
BagRemove($t, $e)
BagRemoveAll($t, $e)";

fn favoured(wanted: &Type) -> &'static str {
    match wanted {
        Type::Bool => BOOL,
        Type::Int => INT,
        Type::Of(Container::Set, _) => SET,
        Type::Of(Container::Sequence, _) => SEQUENCE,
        Type::Of(Container::Bag, _) => BAG,
        Type::Of(Container::Table, element) if **element == Type::Int => {
            "RestrictDomain($t, LAMBDA #i : &b)\nSetToSortSeq($Si, >)"
        }
        _ => "",
    }
}

pub fn write(builder: &mut Builder) {
    use Container::*;
    builder.generator.favoured = favoured;
    let container = builder.pick(&[Set, Sequence, Sequence, Function, Bag, Table]);
    values::system(builder, vec![Type::Int, Type::Int.inside(container)], false);
    builder.specification(None);
    builder.case.twin = Twin::Written;
}
