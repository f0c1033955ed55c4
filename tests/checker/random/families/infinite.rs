//! Infinite sets and functions. The plain spec has a window of the integers in their place.
//!
//! Both mean the same, since every number that is tested, added or taken away lies in `-1..3`, well
//! inside the window, and the sets treat all numbers beyond that alike but for their parity.

use super::builder::Builder;
use super::values;
use crate::random::specs::Twin;
use crate::random::types::{Container, Type};

const BOOL: &str = r"Wrap($i) \in $u
Wrap($i) \in $u
Wrap($i) \notin $u
Few($Si) \subseteq $u
Few($Si) \in SUBSET $u
<<Wrap($i), 0>> \in Seq($u)
<<Wrap($i), Wrap($i)>> \in $u \X $u
Everywhere(Wrap($i)) \in [Proc -> $u]
[num |-> Wrap($i), val |-> Few($Si)] \in [num : $u, val : SUBSET $u]
Wrap($i) \in DOMAIN [#g \in $u |-> 0]
Wrap($i) \in UNION {$u, Few($Si)}";

/// A checker may refuse these, but not guess. Any other refusal then passes too, so most specs have none.
const COMPARISONS: &str = r"Alike($u, $u)
Alike($u, $u)
Alike($u, Few($Si))
Alike(<<$u>>, <<$u>>)
Alike(Cardinality({$u, $u}), 1)
Alike([#g \in $u |-> 0], [#g \in $u |-> 0])
Inside($u, $u)
Inside({$u}, {$u, $u})";

const INT: &str = r"Cardinality(Few($Si) \cap $u)
IF $b THEN $i ELSE $i
IF Wrap($i) \in $u THEN $i ELSE $i
[#i \in Ns |-> &i][$i % 3]
[[#g \in Zs |-> #g] EXCEPT ![Wrap($i)] = ?i][Wrap($i)]
[#g \in Ns |-> [#h \in Zs |-> #g - #h]][$i % 3][Wrap($i)]
[[#g \in Ns |-> [#h \in Ns |-> #h]] EXCEPT ![$i % 2][$i % 2] = $i][$i % 2][$i % 2]
LET #g[#h \in Ns] == IF #h = 0 THEN $i ELSE #g[#h - 1] + 1 IN #g[$i % 3]";

const SET: &str = r"Few($t) \cap $u
$u \cap Few($t)
Few($t \cup {$i}) \ $u
{#g \in -1..2 : #g \in $u}";

fn favoured(wanted: &Type) -> &'static str {
    match wanted {
        Type::Bool => BOOL,
        Type::Int => INT,
        Type::Of(Container::Set, element) if **element == Type::Int => SET,
        _ => "",
    }
}

pub fn write(builder: &mut Builder) {
    let comparing = |wanted: &Type| if *wanted == Type::Bool { COMPARISONS } else { "" };
    builder.generator.favoured = if builder.chance(35) { comparing } else { favoured };
    let second = builder.pick(&[Type::Bool, Type::Int.inside(Container::Set)]);
    values::system(builder, vec![Type::Int, second], false);
    builder.specification(None);
    builder.case.twin = Twin::Written;
}
