//! Processes with a bit each in `v1`, which talk through `v2`: a set, a bag, a queue, channels or logs,
//! or a set or bag of messages that carry logs.

use super::builder::Builder;
use crate::random::expressions::Node;
use crate::random::types::{Container, Type};

/// `MESSAGE` is a pair of an addressee and a bit. A receipt binds `got` to one, and `REACT` answers it.
struct Medium {
    containers: &'static [Container],
    empty: &'static str,
    size: &'static str,
    sends: &'static str,
    receipts: &'static str,
}

const MEDIA: [Medium; 7] = [
    Medium {
        containers: &[Container::Pair, Container::Set],
        empty: "{}",
        size: "Cardinality(v2)",
        sends: r"v2' = v2 \cup {MESSAGE}
v2' = v2 \cup {<<to, v1[self]>> : to \in Proc \ {self}}
v2' = {old \in v2 : old[1] /= self} \cup {MESSAGE}",
        receipts: r"\E got \in v2 : got[1] = self /\ v2' = v2 \ {got} /\ REACT
\E got \in v2 : UNCHANGED v2 /\ REACT
\E got \in v2 : got[1] = self /\ v2' = (v2 \ {got}) \cup {MESSAGE} /\ REACT
\E got \in v2 : (\A to \in Proc : <<to, got[2]>> \in v2) /\ v2' = {} /\ REACT
\E got \in v2 : v2' \in SUBSET v2 /\ REACT",
    },
    Medium {
        containers: &[Container::Pair, Container::Bag],
        empty: "EmptyBag",
        size: "BagCardinality(v2)",
        sends: r"v2' = v2 (+) SetToBag({MESSAGE})
LET new == MESSAGE IN v2' = IF new \in DOMAIN v2 THEN [v2 EXCEPT ![new] = @ + 1] ELSE v2 @@ (new :> 1)",
        receipts: r"\E got \in BagToSet(v2) : got[1] = self /\ v2' = v2 (-) SetToBag({got}) /\ REACT
\E got \in DOMAIN v2 : v2' = (v2 (-) SetToBag({got})) (+) SetToBag({MESSAGE}) /\ REACT
\E got \in DOMAIN v2 : v2[got] > 1 /\ v2' = [v2 EXCEPT ![got] = @ - 1] /\ REACT",
    },
    Medium {
        containers: &[Container::Pair, Container::Sequence],
        empty: "<<>>",
        size: "Len(v2)",
        sends: r"v2' = Append(v2, MESSAGE)
v2' = <<MESSAGE>> \o v2",
        receipts: r"v2 /= <<>> /\ LET got == Head(v2) IN got[1] = self /\ v2' = Tail(v2) /\ REACT
Len(v2) > 0 /\ LET got == v2[1] IN v2' = Append(Tail(v2), MESSAGE) /\ REACT
\E at \in DOMAIN v2 : LET got == v2[at] IN v2' = SubSeq(v2, 1, at - 1) \o SubSeq(v2, at + 1, Len(v2)) /\ REACT
\E at \in 1..Len(v2) : LET got == v2[at] IN v2' = SelectSeq(v2, LAMBDA old : old /= got) /\ REACT",
    },
    Medium {
        containers: &[Container::Sequence, Container::Function],
        empty: "Everywhere(<<>>)",
        size: "Cardinality({at \\in Proc \\X (1..4) : at[2] <= Len(v2[at[1]])})",
        sends: r"v2' = [v2 EXCEPT ![$p] = Append(@, $i % 2)]
v2' = [to \in Proc |-> IF to = self THEN v2[to] ELSE Append(v2[to], v1[self])]",
        receipts: r"v2[self] /= <<>> /\ LET got == <<self, Head(v2[self])>> IN v2' = [v2 EXCEPT ![self] = Tail(@)] /\ REACT",
    },
    Medium {
        containers: &[Container::Sequence, Container::Function],
        empty: "Everywhere(<<>>)",
        size: "Cardinality({at \\in 1..4 : \\E owner \\in Proc : at <= Len(v2[owner])})",
        sends: r"v2' = [v2 EXCEPT ![self] = Append(@, v1[self])]
v2' = [v2 EXCEPT ![self] = @ \o <<Len(@) % 2>>]",
        receipts: r"\E from \in Proc : \E at \in DOMAIN v2[from] : LET got == <<from, v2[from][at]>> IN v2' = [v2 EXCEPT ![self] = SubSeq(v2[from], 1, at)] /\ REACT
\E from \in Proc : Len(v2[from]) > Len(v2[self]) /\ LET got == <<from, v2[from][Len(v2[self]) + 1]>> IN v2' = [v2 EXCEPT ![self] = Append(@, got[2])] /\ REACT
v2[self] /= <<>> /\ LET got == <<self, v2[self][Len(v2[self])]>> IN v2' = [v2 EXCEPT ![self] = SubSeq(@, 1, Len(@) - 1)] /\ REACT",
    },
    Medium {
        containers: &[Container::Sequence, Container::Pair, Container::Set],
        empty: "{}",
        size: "Cardinality(v2)",
        sends: r"v2' = v2 \cup {<<$p, SubSeq(<<v1[self], $i % 2>>, 1, $i % 3)>>}
v2' = v2 \cup {<<to, <<v1[to], v1[self]>> >> : to \in Proc \ {self}}",
        receipts: r"\E sent \in v2 : LET got == <<sent[1], Len(sent[2]) % 2>> IN v2' = v2 \ {sent} /\ REACT
\E sent \in v2 : sent[2] /= <<>> /\ LET got == <<self, Head(sent[2])>> IN v2' = (v2 \ {sent}) \cup {<<self, Tail(sent[2])>>} /\ REACT",
    },
    Medium {
        containers: &[Container::Sequence, Container::Pair, Container::Bag],
        empty: "EmptyBag",
        size: "BagCardinality(v2)",
        sends: r"v2' = v2 (+) SetToBag({<<$p, SubSeq(<<v1[self], $i % 2>>, 1, $i % 3)>>})
v2' = [new \in {<<to, <<v1[to]>> >> : to \in Proc \ {self}} |-> 1] @@ v2",
        receipts: r"\E sent \in DOMAIN v2 : LET got == <<sent[1], Len(sent[2]) % 2>> IN v2' = [old \in DOMAIN v2 \ {sent} |-> v2[old]] /\ REACT
\E sent \in DOMAIN v2 : sent[2] /= <<>> /\ LET got == <<self, sent[2][1]>> IN v2' = (v2 (-) SetToBag({sent})) (+) (<<self, Tail(sent[2])>> :> 1) /\ REACT
\E sent \in DOMAIN v2 : LET got == <<self, CopiesIn(sent, v2) % 2>> IN v2' = BagOfAll(LAMBDA old : <<sent[1], old[2]>>, v2) /\ REACT",
    },
];

const REACTIONS: &str = r"v1' = [v1 EXCEPT ![self] = got[2]]
v1' = [v1 EXCEPT ![got[1]] = (@ + got[2]) % 2]
v1' = [v1 EXCEPT ![self] = $i % 2]
got[2] = v1[self] /\ v1' = [v1 EXCEPT ![self] = 1 - @]
UNCHANGED v1";

const SENDERS: &str = r"v1[self] = 0 /\ v1' = [v1 EXCEPT ![self] = 1]
v1[self] = 0 /\ v1' = [v1 EXCEPT ![self] = $i % 2]
$b /\ UNCHANGED v1";

pub fn write(builder: &mut Builder) {
    let medium = &MEDIA[builder.generator.rng.usize(..MEDIA.len())];
    let sort = medium.containers.iter().fold(Type::Int, |inner, container| inner.inside(*container));
    builder.declare([Type::Int.inside(Container::Function), sort], &[]);
    if builder.chance(40) {
        builder.make_symmetric();
    }
    builder.define("Init", Node::text(format!("v1 = Everywhere(0) /\\ v2 = {}", medium.empty)));
    builder.define("Load", Node::text(medium.size));
    builder.define("Light", Node::text("Load <= 2"));
    let bound = if builder.chance(50) { " /\\ Light'" } else { "" };
    if bound.is_empty() {
        builder.set("CONSTRAINT Light");
    }
    builder.generator.scope = builder.variables.clone();
    builder.generator.offer("Load", Type::Int);
    builder.generator.offer("v1[p1]", Type::Int);

    let outer = builder.generator.scope.clone();
    builder.generator.offer("self", Type::Process);
    builder.generator.offer("v1[self]", Type::Int);
    let count = builder.pick(&[2, 2, 3]);
    for number in 1..=count {
        let generator = &mut builder.generator;
        let template = if number == 1 {
            format!("{} /\\ ({})", generator.line(SENDERS), generator.line(medium.sends))
        } else {
            generator.line(medium.receipts).replace("REACT", generator.line(REACTIONS))
        };
        let template = format!("({}){bound}", template.replace("MESSAGE", "<<$p, $i % 2>>"));
        let step = generator.formula(&template, 0, "FALSE");
        builder.action(number, step);
    }
    builder.generator.scope = outer;
    builder.moves(count);
    builder.state_checks(Node::text("Moves"), "vars");
    if !builder.case.symmetric && builder.chance(40) {
        builder.fair_specification("", "Load > 0 ~> Load = 0\n[]<>(Load < 2)");
    } else {
        builder.specification(None);
    }
    builder.perhaps_twin();
}
