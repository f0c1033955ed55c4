//! The grammar of generated expressions, one template a line.
//!
//! A type is written with the letters `b`, `i`, `s` and `p` (Boolean, integer, string, process), `u`
//! (a set of integers that may be infinite), `t` (the type wanted), `e` (its element) or `a` (any one
//! type), after container letters such as `S`.
//!
//! | Mark | Meaning |
//! |---|---|
//! | `$Sa` | An expression of that type |
//! | `#a` | A new name of that type; `#g` is a new name that only the template uses |
//! | `&t` | An expression that can use the template's new names |
//! | `?e` | An expression that can use `@` |
//! | `§a` | A set, often infinite, of values of that type |
//! | `«a¦b»` | `a` in the plain spec and `b` in its twin |
//! | `!` first | The expression may have no value |

use super::types::{Container, Type};

/// Operators that the templates use.
pub const PRELUDE: &str = r#"Red == "red"
Blue == "blue"
Everywhere(value) == [owner \in Proc |-> value]
IsSome(variant) == "val" \in DOMAIN variant
Twice(Op(_), value) == Op(Op(value))
Put(variable, value) == variable' = value
Fold(Op(_, _), base, set) ==
  LET RECURSIVE Over(_)
      Over(rest) == IF rest = {} THEN base ELSE LET one == CHOOSE any \in rest : TRUE IN Op(Over(rest \ {one}), one)
  IN Over(set)
RECURSIVE Total(_)
Total(items) == IF items = <<>> THEN 0 ELSE Head(items) + Total(Tail(items))
Ns == «0..6¦Nat»
Zs == «-6..6¦Int»
Wrap(number) == (number % 5) - 1
Few(numbers) == {Wrap(number) : number \in numbers}
Alike(one, another) == one = another
Inside(part, whole) == part \subseteq whole
"#;

pub const ANY: &str = r"IF $b THEN $t ELSE $t
IF $b THEN $t ELSE $t
CASE $b -> $t [] $b -> $t [] OTHER -> $t
!CASE $b -> $t [] $b -> $t
LET #a == $a IN &t
LET #g(#a) == &t IN IF $b THEN #g($a) ELSE #g($a)
CHOOSE #t \in {$t, $t} \cup $St : TRUE
LET #g == $St \cup {$t} IN CHOOSE #t \in #g : &b \/ Cardinality(#g) > 0
!CHOOSE #t \in $St : &b
$Ft[$p]
$Rt.val
$Pt[2]
Head(Append($Qt, $t))
!Head($Qt)
!$Qt[$i]
!$Tt[$i]
!$Vt.val
LET #g == $Tt  #i == $i IN IF #i \in DOMAIN #g THEN #g[#i] ELSE $t
LET #g == $Vt IN IF IsSome(#g) THEN #g.val ELSE $t
LET #g == $Mt IN IF #g = None THEN $t ELSE #g
Twice(LAMBDA #t : &t, $t)
Fold(LAMBDA #t, #a : &t, $t, $Sa)
[#i \in Nat |-> &t][$i % 3]
![#i \in Nat |-> &t][$i]
LET #g[#i \in 0..2] == IF #i = 0 THEN $t ELSE LET #t == #g[#i - 1] IN &t IN #g[$i % 3]";

const BOOL: &str = r"$a = $a
$a = $a
$a /= $a
$i < $i
$i <= $i
$i >= $i
~$b
~($a) = $a
$b /\ $b
$b \/ $b
$b => $b
$b <=> $b
$a \in $Sa
$a \notin $Sa
$a \in §a
$a \in §a
$Sa \subseteq $Sa
$Sa \subseteq §a
$Fa \in [Proc -> $Sa]
$Ta \in [$Si -> $Sa]
$Sa \in SUBSET $Sa
$Qa \in Seq($Sa)
$Qa = $Ta
\A #a \in $Sa : &b
\E #a \in $Sa : &b
\E #i \in $Si, #p \in Proc : &b
\A <<#p, #a>> \in $SPa : &b
BagIn($a, $Ba)
$Ba \sqsubseteq $Ba
IsSome($Va)
!Assert($b, 0)";

const INT: &str = r"$i + $i
$i + 1
($i + 1) % 4
$i - $i
-$i
($i % 5) * ($i % 3)
$i \div 2
$i % 3
(($i % 3) - 1) ^ (($i % 3) + 1)
!$i \div $i
!$i % $i
Cardinality($Sa)
Len($Qa)
Total($Qi)
$Ra.num
$Va.num
CopiesIn($a, $Ba)
BagCardinality($Ba)";

const SET: &str = r"$t \cup $t
$t \cup {$e}
$t \cap $t
$t \ $t
$t \ {$e}
{$e, $e}
{#e \in $t : &b}
{&e : #a \in $Sa}
{&e : #a \in $Sa, #p \in Proc}
UNION $St
UNION {&t : #a \in $Sa}
BagToSet($Be)
LET #g == $Qe IN {#g[#i] : #i \in DOMAIN #g}";

const SEQUENCE: &str = r"Append($t, $e)
Append($t, $e)
$t \o $t
<<$e, $e>>
Tail(Append($t, $e))
!Tail($t)
!SubSeq($t, $i, $i)
LET #g == $t IN SubSeq(#g, 1 + ($i % 2), Len(#g) - ($i % 2))
SelectSeq($t, LAMBDA #e : &b)
[$t EXCEPT ![$i] = ?e]
[#i \in 1..($i % 3) |-> &e]";

const FUNCTION: &str = r"[$t EXCEPT ![$p] = ?e]
[$t EXCEPT ![$p] = ?e]
[$t EXCEPT ![$p] = ?e, ![$p] = ?e]
[#p \in Proc |-> &e]
($p :> $e) @@ $t
[$Ft EXCEPT ![$p][$p] = ?e][$p]";

const TABLE: &str = r"$t @@ $t
($i :> $e) @@ $t
[#i \in $Si |-> &e]
[$t EXCEPT ![$i] = ?e]
$Qe";

const RECORD: &str = r"[num |-> $i, val |-> $e]
[val |-> $e, num |-> $i]
[$t EXCEPT !.val = ?e]
[$t EXCEPT !.num = ?i]";

const VARIANT: &str = r"[num |-> $i]
$Re
[$t EXCEPT !.val = ?e]
[$t EXCEPT !.num = ?i]";

const BAG: &str = r"$t (+) $t
$t (+) SetToBag({$e})
$t (-) $t
$t (-) SetToBag({$e})
SetToBag($Se)
BagOfAll(LAMBDA #a : &e, $Ba)
BagUnion($St)";

/// The templates that only this type has.
pub fn particular(wanted: &Type) -> Vec<&'static str> {
    let tables = match wanted {
        Type::Bool => [BOOL, ""],
        Type::Int => [INT, ""],
        Type::Text | Type::Numbers => [ANY, ""],
        Type::Process => [ANY, "$Pa[1]"],
        Type::Of(Container::Set, element) => [SET, set_of(element)],
        Type::Of(Container::Sequence, element) if **element == Type::Int => [SEQUENCE, "SortSeq($t, <)"],
        Type::Of(Container::Sequence, _) => [SEQUENCE, ""],
        Type::Of(Container::Function, _) => [FUNCTION, ""],
        Type::Of(Container::Table, _) => [TABLE, ""],
        Type::Of(Container::Record, _) => [RECORD, ""],
        Type::Of(Container::Pair, _) => ["<<$p, $e>>\n[$t EXCEPT ![2] = ?e]", ""],
        Type::Of(Container::Maybe, _) => ["$e\nIF $b THEN None ELSE $e", ""],
        Type::Of(Container::Variant, _) => [VARIANT, ""],
        Type::Of(Container::Bag, _) => [BAG, ""],
    };
    tables.into_iter().flat_map(str::lines).collect()
}

/// Further sets with this element, whose own element is written `f`.
fn set_of(element: &Type) -> &'static str {
    match element {
        Type::Int => "($i % 3)..($i % 4)\nDOMAIN $Qa\nDOMAIN $Ta",
        Type::Text => "DOMAIN $Va",
        Type::Process => "DOMAIN $Fa",
        Type::Of(Container::Set, _) => "SUBSET ($e \\cap {$f, $f})\nSUBSET {$f, $f}",
        Type::Of(Container::Function, _) => "[Proc -> {$f, $f}]",
        Type::Of(Container::Table, _) => "[$Si \\cap 0..1 -> {$f, $f}]",
        Type::Of(Container::Record, _) => "[num : {$i}, val : $Sf]",
        Type::Of(Container::Pair, _) => "$Sp \\X $Sf",
        _ => "",
    }
}

/// Values that need no operator.
pub fn literals(wanted: &Type) -> &'static [&'static str] {
    match wanted {
        Type::Bool => &["TRUE", "FALSE"],
        Type::Int => &["0", "1", "1", "2", "Limit", "3", "-1"],
        Type::Text => &["\"red\"", "\"green\"", "\"blue\""],
        Type::Process => &["p1", "p2"],
        Type::Numbers => &[
            "Ns",
            "Ns",
            "Zs",
            "Ns \\ {Wrap($i)}",
            "Ns \\cup {Wrap($i)}",
            "{#g \\in Zs : #g < Wrap($i)}",
            "{#g \\in Zs : #g >= 0}",
            "{#g \\in $u : #g % 2 = 0}",
            "$u \\cup $u",
            "$u \\cap $u",
            "$u \\ $u",
        ],
        Type::Of(Container::Set, element) if **element == Type::Int => &["{}", "{$e}", "0..2", "{$e, $e}"],
        Type::Of(Container::Set, element) if **element == Type::Process => &["{}", "{$e}", "Proc"],
        Type::Of(Container::Set, _) => &["{}", "{$e}", "{$e, $e}"],
        Type::Of(Container::Sequence, _) => &["<<>>", "<<$e>>", "<<$e, $e>>"],
        Type::Of(Container::Function, _) => &["Everywhere($e)"],
        Type::Of(Container::Table, _) => &["[#i \\in {} |-> $e]", "$i :> $e"],
        Type::Of(Container::Record, _) => &["[num |-> $i, val |-> $e]"],
        Type::Of(Container::Pair, _) => &["<<$p, $e>>"],
        Type::Of(Container::Maybe, _) => &["None", "$e"],
        Type::Of(Container::Variant, _) => &["[num |-> $i]", "[num |-> $i, val |-> $e]"],
        Type::Of(Container::Bag, _) => &["EmptyBag", "SetToBag({$e})"],
    }
}

/// Ways to give the variable `X` its next value.
pub const ASSIGNMENTS: &str = r"X' = $t
X' = $t
\E #i \in 0..2 : X' = &t
\E #i \in 0..2 : X' = &t
\E #b \in BOOLEAN, #s \in {Red, Blue} : X' = &t
X' \in $St
X' \in {$t, $t}
\E #a \in $Sa : X' = &t
IF $b THEN X' = $t ELSE UNCHANGED X
CASE $b -> X' = $t [] $b -> X' \in $St [] OTHER -> X' = X
X' = $t \/ X' = $t
LET #t == $t IN #t /= X /\ X' = #t
Put(X, $t)";

pub const INITIAL: &str = r"X = $t
X \in {$t, $t}
X \in {$t, $t, $t}
X \in {$t, $t, $t, $t}
\E #i \in 0..2 : X = &t
\E #a \in {$a, $a} : X = &t";

/// Properties that are checked in states and steps. In these, `$b` is a state predicate.
pub const SAFETY: &str = r"[]$b
$b
\A #p \in Proc : []&b
[][$b => ($a)' = $a]_vars
[][($i)' >= $i \/ $b]_vars
[][Act1 \/ $b]_<<v1>>
Init /\ [][Act1 \/ Act2]_vars";

pub const LIVENESS: &str = r"<>$b
[]<>$b
<>[]$b
$b ~> $b
[]($b => []$b)
\A #p \in Proc : <>&b
\E #p \in Proc : []<>&b
[]<>$b => []<>$b
<>[]$b \/ []<>$b
~<>($b /\ <>[]$b)
$b => <>$b
[]<><<Act1>>_vars
<>[][Act2]_<<v1>>
WF_vars(Act2)
SF_vars(Act1)";

pub const FAIRNESS: &str = r"WF_vars(Next)
WF_vars(Act1) /\ WF_vars(Act2)
SF_vars(Act1) /\ WF_vars(Act2)
SF_vars(Act1) /\ SF_vars(Act2)
WF_<<v1>>(Next)
WF_vars(Act1 /\ $b)
\A #p \in Proc : WF_vars(Step1(#p)) /\ SF_vars(Step2(#p))";
