//! Infinite sets and functions: what can be decided is right, and the rest is an error, on every engine.

use crate::support::Folder;

const DEFINITIONS: &str = r"
EXTENDS Integers, Sequences, FiniteSets, TLC
VARIABLE x
Init == x = 0
Next == x' = 1 - x
Double == [n \in Nat |-> 2 * n]
Even == {n \in Int : n % 2 = 0}
Mixed == Seq({1}) \cup Seq({2})
Kit == [double |-> Double, even |-> Even, mixed |-> Mixed, size |-> 3]
Grid == [i \in Nat |-> [j \in Int |-> i - j]]
fact[n \in Nat] == IF n = 0 THEN 1 ELSE n * fact[n - 1]
paths[i \in 0..12] == [j \in 0..12 |-> IF i = 0 \/ j = 0 THEN 1 ELSE paths[i - 1][j] + paths[i][j - 1]]
sums[i \in Nat] == [j \in Nat |-> IF i = 0 THEN j ELSE sums[i - 1][j + 1]]
Set(f, k, v) == [f EXCEPT ![k] = v]
Twice(f, k) == f[f[k]]
RECURSIVE Cleared(_, _), Read(_, _)
Cleared(f, n) == IF n = 0 THEN f ELSE Cleared([f EXCEPT ![n] = 0], n - 1)
Read(f, n) == IF n = 0 THEN f[7] ELSE Read([f EXCEPT ![7] = @ + 1], n - 1)
";

/// True where `x` is 0 and where it is 1.
const TRUTHS: &[&str] = &[
    r"<<(Nat \ {1}) \cup {-1 - x}>> = <<(Nat \cup {-1 - x}) \ {1}>> /\ Cardinality({Nat, Int, Nat \ {x}}) = 3",
    r"<<Seq({x}) \X Seq({x})>> \in {<<[1..2 -> Seq({x})]>>} /\ (Seq(1..99) :> x)[Seq((1..98) \cup {99})] = x",
    r"{x} # Nat /\ <<Seq({1}) \ {<<>>}>> # <<Seq({1})>> /\ <<{x}>> # <<Int>>",
    r"<<x + 1>> \in UNION {Mixed, Nat} /\ UNION {Mixed \cup {k} : k \in {x}} \cap {<<2>>} = {<<2>>}",
    r"~(SUBSET (1..50) \subseteq SUBSET (1..(40 + x))) /\ SUBSET (1..40) \subseteq SUBSET (x..50)",
    r"{x, x + 1} \cap Even = {2 * x} /\ Even \cap {x, x + 1} = {2 * x} /\ {x, x + 1} \ Even = {1}",
    r"[Double EXCEPT ![1] = @ + 5][x] = 7 * x /\ [Double EXCEPT ![x] = 3, ![x] = @ + 1][x] = 4",
    r"[[n \in Nat |-> 6 \div n] EXCEPT ![0] = 6][x] = 6 /\ [fact EXCEPT ![x] = 9][4] = 24",
    r"Grid[x][-3] = x + 3 /\ [Grid EXCEPT ![1][2] = 8][x][2] = 10 * x - 2",
    r"[Grid EXCEPT ![1] = Double][x][2] = 6 * x - 2 /\ [[n \in Nat |-> <<n, n>>] EXCEPT ![1][2] = 0][x] = <<x, 0>>",
    r"DOMAIN Set(Double, x, 0) = Nat /\ -x - 1 \in DOMAIN Grid[x] /\ x \notin DOMAIN [n \in Even \ {0} |-> n]",
    r"Twice(Set(Double, 2, 9), x) = 9 * x /\ (1 :> 7 @@ Double)[x] = 7 * x",
    r"Kit.double[x] = x + x /\ 2 * x \in Kit.even /\ <<x + 1>> \in Kit.mixed /\ Kit.size = 3",
    r"Cardinality(DOMAIN Kit) = 4 /\ [Kit EXCEPT !.double[x] = 5].double[1] = 2 + 3 * x",
    r"<<Double, fact>>[x + 1][3] = 6 /\ (IF x = 0 THEN Double ELSE fact)[1] = 2 - x",
    r"Cleared(Double, 3)[3 + x] = 8 * x /\ Read(Double, 2 + x) = 16 + x",
    r"paths[12][12 - x] > 1000000 /\ paths[2][2] = 6 /\ sums[5][x] = 5 + x",
];

/// Without a value, or with one that cannot be found.
const ERRORS: &[&str] = &[
    r"{x} # Nat \ Int",
    r"<<{x}>> \notin {<<Nat \ Int>>}",
    r"{<<Nat \cup {x}>>} \subseteq {<<Nat>>}",
    r"Cardinality({Nat, Nat \cup {x}}) = 2",
    r"IsFiniteSet(Nat \ (Nat \ {x}))",
    r"(CHOOSE s \in {Nat, Int \cap Nat} : TRUE) # {x}",
    r"[(Nat :> 5) EXCEPT ![Nat \cup {x}] = 6][Nat] = 5",
    r"<<Mixed>> # <<Seq({1, x})>>",
    r"Cardinality({Mixed, Seq({x})}) = 2",
    r"<<Nat \X {1}>> # <<((Nat \ {0}) \X {1}) \cup {<<x, 1>>}>>",
    r"{[Nat -> {x}]} # {}",
    r"Double # [n \in Nat |-> n + n + x]",
    r"[Double EXCEPT ![-1] = 0][x - 1] = 0",
    r"Grid[x - 1][0] = 0",
];

fn folder(definitions: &str, config: &str) -> Folder {
    let folder = Folder::new();
    folder.write("M.tla", &format!("---- MODULE M ----{DEFINITIONS}{definitions}\n===="));
    folder.write("M.cfg", config);
    folder
}

/// Checks that `explicit` exits with `status`, and that `bdd` does too or gives no answer.
fn expect(definitions: &str, config: &str, status: i32) {
    let folder = folder(definitions, config);
    for (engine, allowed) in [("explicit", [status; 2]), ("bdd", [status, 3])] {
        let output = folder.command(&format!("check M --workers 1 --engine {engine}")).output().unwrap();
        let said = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
        assert!(allowed.map(Some).contains(&output.status.code()), "{engine}, {definitions}: {said}");
    }
}

#[test]
fn what_can_be_decided_is_right() {
    for truth in TRUTHS {
        expect(&format!("Inv == {truth}"), "INIT Init NEXT Next INVARIANT Inv", 0);
    }
}

#[test]
fn what_cannot_be_decided_is_an_error() {
    for error in ERRORS {
        expect(&format!("Inv == {error}"), "INIT Init NEXT Next INVARIANT Inv", 75);
    }
}

#[test]
fn an_infinite_set_in_a_state_has_one_form() {
    let start = r"Start == x = <<Nat \X Nat>>  Still == [][UNCHANGED x]_x";
    for (next, status) in [("[1..2 -> Nat]", 0), (r"Nat \X Int", 13), (r"x[1] \cup {<<0, 0>>}", 75)] {
        expect(&format!("{start}  Step == x' = <<{next}>>"), "INIT Start NEXT Step PROPERTY Still", status);
    }
}

#[test]
fn symmetry_does_not_merge_states_that_differ_inside_an_infinite_set() {
    let spec = r"CONSTANT S  Start == \E a, b \in S : x = <<Seq({a}), b>>  Step == UNCHANGED x
                 Group == Permutations(S)  Inv == <<x[2]>> \in x[1]";
    expect(spec, "CONSTANT S = {s, t} INIT Start NEXT Step SYMMETRY Group INVARIANT Inv", 12);
}

#[test]
fn an_entry_of_a_function_can_be_an_action() {
    for step in [
        r"Go[n \in Nat] == x' = n  Step == Go[(x + 1) % 3]",
        r"Go == [m \in 0..1 |-> [n \in 0..1 |-> x' = m + n]]  Step == \E m, n \in 0..1 : Go[m][n]",
        r"Go[n \in Nat] == IF n = 0 THEN x' = 0 ELSE x' = n \/ Go[n - 1]  Step == Go[2]",
    ] {
        expect(&format!("{step}  Inv == x < 3"), "INIT Init NEXT Step INVARIANT Inv", 0);
        expect(&format!("{step}  Inv == x < 2"), "INIT Init NEXT Step INVARIANT Inv", 12);
    }
}
