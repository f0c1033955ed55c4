//! Questions for `induct`: whether `Inv` is inductive and implies `Goal`.
//!
//! The plain spec has `Candidates`, the states of `Inv` that the judge goes through. With finite types
//! they are all of them. Otherwise they are a sample, and each free constant is a variable that takes
//! sampled values and never changes.

use super::builder::Builder;
use crate::random::expressions::Node;
use crate::random::specs::{Twin, Unit};
use crate::random::types::{Container, Type};

const FLAGS: &str = "--invariant Inv --implies Goal";

/// What a free constant `K` may be.
struct Parameter {
    /// Each allows every value that the `.cfg` may give.
    assumptions: &'static str,
    given: &'static [&'static str],
    /// Values that a proof must cover, as far as they meet the assumption.
    samples: &'static str,
    /// How the spec reads it, as a number and as a condition.
    numbers: &'static str,
    conditions: &'static str,
}

const PARAMETERS: [Parameter; 4] = [
    Parameter {
        assumptions: "K \\in Nat\nK \\in Int\nK \\in Nat \\ {0}\nK > 0\nK \\in 1..3\nK \\in Nat /\\ K <= Limit",
        given: &["1", "2"],
        samples: "{-2, -1, 0, 1, 2, 3, 5}",
        numbers: "K",
        conditions: "K > 2\nK = 0",
    },
    Parameter {
        assumptions: "K \\in Real\nK \\in Real /\\ K > 0\nK \\in {r \\in Real : r >= 0}\nK \\in Real /\\ 0 <= K /\\ K <= 2",
        given: &["1", "2"],
        samples: "{-1, 0, 1 / 2, 1, 3 / 2, 2, 5 / 2}",
        numbers: "K",
        conditions: "0 < K /\\ K < 1\nK > 1",
    },
    Parameter {
        assumptions: "K \\in Nat \\cup {None}\nK /= None => K \\in Nat\nK = None \\/ K \\in 1..3",
        given: &["None", "1"],
        samples: "{None, 0, 1, 2, 3}",
        numbers: "IF K = None THEN -1 ELSE K\nIF K \\in Nat THEN K ELSE 4",
        conditions: "K = None\nK /= None",
    },
    Parameter {
        assumptions: "TRUE\nK /= p2\nK \\in Proc \\cup {None}",
        given: &["None", "p1"],
        samples: "{None, p1, p2, p3}",
        numbers: "IF K = None THEN 0 ELSE -1\nIF K \\in Proc THEN 4 ELSE 1",
        conditions: "K = p1\nK \\notin {None, p1, p2}",
    },
];

const STEPS: &str = r"v1 < $i /\ v1' = v1 + 1
v1 > $i /\ v1' = v1 - 1
$i <= $i /\ v1' = $i
$b /\ v1' = v1 + $i
v1' = $i
v1' = (IF $b THEN $i ELSE v1)
\E #g \in 0..1 : v1 + #g <= $i /\ v1' = v1 + #g";

const BOUNDS: &str = "TRUE\nTRUE\nv1 <= $i\nv1 >= $i\n$b => v1 <= $i";

/// All values of the type that a confined action can give.
fn domain(sort: &Type) -> String {
    match sort {
        Type::Bool => "BOOLEAN".to_owned(),
        Type::Int => "(-1..3)".to_owned(),
        Type::Text => "{Red, \"green\", Blue}".to_owned(),
        Type::Of(Container::Set, element) => format!("(SUBSET {})", domain(element)),
        Type::Of(Container::Function, element) => format!("[Proc -> {}]", domain(element)),
        Type::Of(Container::Record, element) => format!("[num : 0..2, val : {}]", domain(element)),
        Type::Of(Container::Pair, element) => format!("(Proc \\X {})", domain(element)),
        Type::Of(_, element) => format!("({{None}} \\cup {})", domain(element)),
        _ => "Proc".to_owned(),
    }
}

pub fn finite(builder: &mut Builder) {
    use Container::*;
    let [first, mut second] = [(); 2].map(|()| Type::random(&mut builder.generator.rng, 0));
    if builder.chance(70) {
        second = second.inside(builder.pick(&[Set, Function, Record, Pair, Maybe]));
    }
    let types = format!("v1 \\in {} /\\ v2 \\in {}", domain(&first), domain(&second));
    builder.declare([first, second], &[]);
    builder.initial("");
    builder.random_actions(true, 0);
    let claim = builder.generator.formula(
        "TRUE\n$b \\/ $b\n$b \\/ $b \\/ Init\n\\A #p \\in Proc : &b \\/ &b",
        1,
        "TRUE",
    );
    builder.define("Inv", Node::around(&format!("{types} /\\ "), claim, ""));
    builder.define("Candidates", Node::text("Inv"));
    let goal = builder.generator.formula("TRUE\nTRUE\n$b \\/ $b", 0, "TRUE");
    builder.define("Goal", goal);
    builder.set("INIT Init NEXT Moves");
    // A certificate puts first-order logic before the finite encoding.
    let certificate = if builder.chance(50) { " --certificate proof.smt2" } else { "" };
    builder.case.induct = Some(format!("{FLAGS}{certificate}"));
}

pub fn free(builder: &mut Builder) {
    builder.case.twin = Twin::Written;
    if builder.chance(40) {
        return sized(builder);
    }
    builder.declare([Type::Int], &[]);
    builder.generator.scope = builder.variables.clone();
    let names = builder.pick(&[&["K"][..], &["K"], &["K", "L"]]);
    let (mut flags, mut instances) = (FLAGS.to_owned(), String::new());
    for name in names {
        let parameter = &PARAMETERS[builder.pick(&[0, 0, 1, 1, 2, 2, 3])];
        let given = builder.pick(parameter.given);
        let [assumption, number, condition] =
            [parameter.assumptions, parameter.numbers, parameter.conditions]
                .map(|lines| builder.generator.line(lines).replace('K', name));
        builder.write(format!("«VARIABLES¦CONSTANTS» {name}"));
        builder.set(format!("«¦CONSTANT {name} = {given}»"));
        let is_direct = builder.chance(50);
        builder.write(if is_direct {
            format!("«Fits{name} ==¦ASSUME» {assumption}")
        } else {
            format!("Fits{name} == {assumption}\n«¦ASSUME Fits{name}»")
        });
        let is_free = builder.chance(85);
        let samples = if is_free { parameter.samples.to_owned() } else { format!("{{{given}}}") };
        instances += &format!("{name} \\in {samples} /\\ Fits{name} /\\ ");
        if is_free {
            flags += &format!(" --free {name}");
        }
        builder.generator.offer(number, Type::Int);
        builder.generator.offer(condition, Type::Bool);
    }
    if builder.chance(20) {
        let body = Node::text(builder.pick(&["Limit > 1", "Limit > 2", "None \\in Proc", "p1 /= p2"]))
            .or_else("TRUE");
        builder.case.units.push(Unit { head: "ASSUME ".to_owned(), body, inner: false });
    }
    if builder.chance(10) {
        flags += " --smt z3";
    }
    let range = builder.pick(&["Nat", "Nat", "Int", "Int", "0..3"]);
    let bound = builder.generator.formula(BOUNDS, 0, "TRUE");
    builder.define("Inv", Node::around(&format!("v1 \\in {range} /\\ "), bound, ""));
    builder.write(format!("«Candidates == {instances}v1 \\in -3..6 /\\ Inv¦»"));
    // A failing step is then most often reachable at once, which ends the search for that early.
    builder.define("Init", Node::text(format!("«{instances}¦»v1 \\in -3..6 /\\ Inv")));
    let steps = (0..builder.pick(&[1, 1, 2])).map(|_| builder.generator.formula(STEPS, 0, "FALSE")).collect();
    let rigid = format!("« /\\ UNCHANGED <<{}>>¦»", names.join(", "));
    builder.define("Next", Node::around("", Node::joined(steps, " \\/ ", "FALSE"), &rigid));
    let goal =
        if builder.chance(20) { builder.generator.formula(BOUNDS, 0, "TRUE") } else { Node::text("TRUE") };
    builder.define("Goal", goal);
    builder.set("INIT Init NEXT Next");
    builder.case.induct = Some(flags);
}

/// What `v2` may be when the set `Node` is free, beside a counter `v1`. In the formulas, `@` is a small number,
/// so that many are true up to some size only.
struct Holder {
    /// Its type, and the values that the judge goes through.
    types: [&'static str; 2],
    initial: &'static str,
    /// Each is a step of a node `n`.
    steps: &'static str,
    claims: &'static str,
}

const HOLDERS: [Holder; 4] = [
    Holder {
        types: ["SUBSET Node"; 2],
        initial: "{}",
        steps: r"v2' = v2 \cup {n} /\ v1' = v1
n \notin v2 /\ v2' = v2 \cup {n} /\ v1' = v1 + 1
n \in v2 /\ v2' = v2 \ {n} /\ v1' = v1 - 1
Cardinality(v2) < @ /\ v2' = v2 \cup {n} /\ v1' = v1
v2' = Node \ v2 /\ v1' = Cardinality(v2')
v2' \in SUBSET v2 /\ v1' = v1
v2' = {CHOOSE m \in Node \ v2 : TRUE} /\ v1' = 1",
        claims: r"Cardinality(v2) <= @
Cardinality(v2) = v1
v1 <= Cardinality(Node)
v1 <= @
\A a, b, c \in v2 : a = b \/ b = c \/ a = c
v2 = Node => v1 <= @
\A part \in SUBSET v2 : Cardinality(part) <= v1",
    },
    Holder {
        types: [r"[Node -> Node \cup {None}]", r"[Node -> {m \in Node : m = n0} \cup {n1, None}]"],
        initial: r"[m \in Node |-> None]",
        steps: r"\E m \in Node : v2[n] = None /\ v2' = [v2 EXCEPT ![n] = m] /\ v1' = v1
v2' = [v2 EXCEPT ![n] = None] /\ v1' = 0
2 * Cardinality({m \in Node : v2[m] = n}) > Cardinality(Node) /\ v1' = 1 /\ v2' = v2
Cardinality({m \in Node : v2[m] = n}) >= @ /\ v1' = 1 /\ v2' = v2
v2' = [v2 EXCEPT ![n] = v2[v2[n]]] /\ v1' = v1",
        claims: r"v1 > 0 => \E c \in Node : 2 * Cardinality({m \in Node : v2[m] = c}) > Cardinality(Node)
v1 > 0 => \E m \in Node : v2[m] /= None
Cardinality({v2[m] : m \in Node}) <= @
\A a, b \in Node : (\A c \in {a, b} : Cardinality({m \in Node : v2[m] = c}) >= @) => a = b
v1 <= 1",
    },
    Holder {
        types: ["[Node -> Nat]", "[Node -> 0..1]"],
        initial: r"[m \in Node |-> 0]",
        steps: r"v2' = [v2 EXCEPT ![n] = @@ + 1] /\ v1' = v1 + 1
v2[n] = 0 /\ v2' = [v2 EXCEPT ![n] = v1] /\ v1' = (v1 + 1) % (@ + 1)
v2[n] > 0 /\ v2' = [v2 EXCEPT ![n] = @@ - 1] /\ v1' = v1 - 1
v2' = [m \in Node |-> v2[n]] /\ v1' = v1
v2' = [m \in Node \ {n} |-> v2[m]] @@@@ (n :> 0) /\ v1' = v1",
        claims: r"\A m \in Node : v2[m] <= v1
Cardinality({m \in Node : v2[m] > 0}) <= @
Cardinality({m \in Node : v2[m] > 0}) <= v1
LET f[s \in SUBSET Node] == IF s = {} THEN 0 ELSE v2[CHOOSE m \in s : TRUE] IN f[Node] <= v1
\E m \in Node : v2[m] <= @",
    },
    Holder {
        types: ["Seq(Node)", r"UNION {[1..k -> {n0, n1}] : k \in 0..3}"],
        initial: "<<>>",
        steps: r"v2' = Append(v2, n) /\ v1' = v1 + 1
Len(v2) < @ /\ v2' = <<n>> \o v2 /\ v1' = v1 + 1
v2 /= <<>> /\ v2' = Tail(v2) /\ v1' = v1 - 1
Head(v2) = n /\ v2' = Tail(v2) /\ v1' = v1
v2' = SelectSeq(v2, LAMBDA m : m /= n) /\ v1' = Len(v2')
(\A i \in DOMAIN v2 : v2[i] /= n) /\ v2' = Append(v2, n) /\ v1' = v1 + 1",
        claims: r"Len(v2) = v1
Len(v2) <= @
\A i, j \in DOMAIN v2 : v2[i] = v2[j] => i = j
\A i \in 1..v1 : v2[i] \in Node
LET f[i \in Nat] == IF i = 0 THEN 0 ELSE f[i - 1] + (IF v2[i] \in Node THEN 1 ELSE 2) IN f[Len(v2)] = v1",
    },
];

/// A proof for every set `Node`, or every `N` of `1..N`. The judge goes through the sizes up to 4.
fn sized(builder: &mut Builder) {
    builder.declare([Type::Int, Type::Int], &[]);
    let (holder, name) = (&HOLDERS[builder.pick(&[0, 0, 1, 2, 3])], builder.pick(&["N", "Node"]));
    builder.write(format!("«VARIABLES¦CONSTANTS» {name}"));
    let sizes = if name == "N" {
        builder.write("«¦ASSUME N \\in Nat \\ {0}»\nNode == 1..N");
        builder.set("«¦CONSTANT N = 2»");
        "1..4"
    } else {
        builder.set(r#"«¦CONSTANT Node = {"a", "b"}»"#);
        r#"{{"a"}, {"a", "b"}, {"a", "b", "c"}, {"a", "b", "c", "d"}}"#
    };
    let mut some = |lines: &'static str, separator: &str| {
        let each = (0..builder.pick(&[1, 1, 2])).map(|_| {
            let (line, number) = (builder.generator.line(lines), builder.pick(&["1", "2", "3"]));
            let parts: Vec<String> = line.split("@@").map(|part| part.replace('@', number)).collect();
            format!("({})", parts.join("@"))
        });
        each.collect::<Vec<_>>().join(separator)
    };
    let (claims, steps) = (some(holder.claims, " /\\ "), some(holder.steps, " \\/ "));
    let ([types, tried], initial) = (holder.types, holder.initial);
    builder.write(format!("Inv == v1 \\in Int /\\ v2 \\in {types} /\\ {claims}"));
    builder.write(format!(
        "«Candidates == {name} \\in {sizes} /\\ v1 \\in 0..4 /\\ \
         LET n0 == CHOOSE m \\in Node : TRUE n1 == CHOOSE m \\in Node : m /= n0 \\/ Node = {{m}} IN v2 \\in {tried} /\\ Inv¦»"
    ));
    builder.write(format!("Init == «{name} \\in {sizes} /\\ ¦»v1 = 0 /\\ v2 = {initial}"));
    builder.write(format!("Next == (\\E n \\in Node : {steps})« /\\ UNCHANGED {name}¦»"));
    builder.write("Goal == TRUE");
    builder.set("INIT Init NEXT Next");
    builder.case.induct = Some(format!("{FLAGS} --free {name}"));
}
