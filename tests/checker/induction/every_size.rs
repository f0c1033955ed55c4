//! `induct` in first-order logic: proofs for sets and sequences of any size, and what must not pass for one.

use std::process::Stdio;

use super::{BEHAVIOUR, without_solver};
use crate::support::{Folder, has_peer};

fn has_z3() -> bool {
    has_peer(&["z3", "-version"])
}

/// An election in which a node wins by the votes of a set `Q` for which `enough` is true.
fn election(declarations: &str, enough: &str, constants: &str) -> Folder {
    let spec = format!(
        r"CONSTANTS Node, Nil {declarations}
VARIABLES vote, won
Backers(c) == {{n \in Node : vote[n] = c}}
Enough(Q) == {enough}
Init == vote = [n \in Node |-> Nil] /\ won = {{}}
Cast(n, c) == vote[n] = Nil /\ vote' = [vote EXCEPT ![n] = c] /\ UNCHANGED won
Win(c) == Enough(Backers(c)) /\ won' = won \cup {{c}} /\ UNCHANGED vote
Next == \E c \in Node : Win(c) \/ \E n \in Node : Cast(n, c)
Inv == vote \in [Node -> Node \cup {{Nil}}] /\ won \subseteq Node /\ \A c \in won : Enough(Backers(c))
One == \A a, b \in won : a = b"
    );
    Folder::with_spec(&spec, &format!("{BEHAVIOUR} CONSTANTS Nil = Nil Node = {{a, b, c}} {constants}"))
}

const ELECT: &str = "induct M --invariant Inv --implies One --free Node";

#[test]
fn majorities_meet_and_a_fixed_count_fails_past_some_size() {
    let majority = election("", "2 * Cardinality(Q) > Cardinality(Node)", "");
    without_solver(&majority, &format!("{ELECT} --timeout 5")).exits(3).says("install z3");
    if has_z3() {
        majority.run(ELECT).exits(0).says("(Node: non-empty finite sets of fresh model values)");
        election("", "Cardinality(Q) >= 2", "").run(ELECT).exits(12).says("for Node = {a, b, c, Node_1}");
    }
}

#[test]
fn quorums_are_what_their_assumes_allow() {
    let run = |assumption: &str| {
        let declarations = format!(", Quorum\nASSUME Quorum \\subseteq SUBSET Node /\\ {assumption}");
        election(&declarations, r"\E q \in Quorum : q \subseteq Q", "Quorum = {{a, b}, {b, c}}")
            .run(&format!("{ELECT} --free Quorum"))
    };
    if has_z3() {
        run(r"\A p, q \in Quorum : p \cap q # {}").exits(0);
        run(r"{} \notin Quorum").exits(12).says("does not imply One, for Node = {a, b}");
    }
}

#[test]
fn a_certificate_is_checked_by_the_other_solver() {
    if has_z3() && has_peer(&["cvc5", "--version"]) {
        let folder = election("", "Q = Node", "");
        folder.run(&format!("{ELECT} --smt z3 --certificate proof.smt2")).exits(0);
        let mut other = folder.program("cvc5");
        let output =
            other.args(["--full-saturate-quant", "proof.smt2"]).stdin(Stdio::null()).output().unwrap();
        let count = folder.read("proof.smt2").matches("(check-sat)").count();
        assert!(count > 0);
        assert_eq!(String::from_utf8_lossy(&output.stdout), "unsat\n".repeat(count));
    }
}

/// Runs `induct` on the variables `q` and `n`, which start as `<<>>` and 0.
fn queue(definitions: &str, next: &str, claim: &str) -> crate::support::Run {
    let spec = format!(
        "VARIABLES q, n\n{definitions}\nInit == q = <<>> /\\ n = 0\nNext == {next}\n\
         Inv == q \\in Seq(Nat) /\\ n \\in Int /\\ {claim}"
    );
    Folder::with_spec(&spec, BEHAVIOUR).run("induct M --invariant Inv")
}

#[test]
fn sequences_of_any_length_are_proved_or_refuted() {
    let sorted = r"\A i, j \in DOMAIN q : (i < j => q[i] < q[j]) /\ q[i] < n";
    let next =
        |pop| format!(r"(q' = Append(q, n) /\ n' = n + 1 /\ n >= 0) \/ ({pop} /\ q' = Tail(q) /\ n' = n)");
    if has_z3() {
        queue("", &next("q # <<>>"), sorted).exits(0).says("Inv is inductive");
        queue("", &next("TRUE"), sorted).exits(12).says("Tail is applied");
    }
}

#[test]
fn a_recursive_sum_is_a_sum() {
    let total = "RECURSIVE Total(_)\nTotal(s) == IF s = <<>> THEN 0 ELSE Head(s) + Total(Tail(s))";
    if has_z3() {
        queue(total, r"\E k \in 1..3 : q' = Append(q, k) /\ n' = n + k", "n = Total(q)").exits(0);
        queue(total, r"\E k \in 1..3 : q' = Append(q, k) /\ n' = n + 1", "n = Total(q)").exits(12);
    }
}

#[test]
fn nothing_is_assumed_of_the_next_state_or_of_a_choice() {
    let run = |next: &str, claim: &str| {
        let spec = format!(
            "CONSTANTS Node, Nil\nVARIABLE f\nInit == f = [n \\in Node |-> n]\n\
             Next == \\E n \\in Node : {next}\nInv == f \\in [Node -> Node] /\\ {claim}"
        );
        let config = format!("{BEHAVIOUR} CONSTANTS Nil = Nil Node = {{a, b}}");
        Folder::with_spec(&spec, &config).run("induct M --invariant Inv --free Node")
    };
    if has_z3() {
        run(r"f' = [f EXCEPT ![Nil] = Nil, ![n] = CHOOSE m \in Node : m = f[n]]", "f[Nil] = f[Nil]")
            .exits(12);
        run(r"f' = [f EXCEPT ![Nil] = Nil, ![n] = CHOOSE m \in Node : m = f[n]]", "TRUE").exits(0);
        run(r"f' = [f EXCEPT ![n] = Nil]", "TRUE").exits(12);
        run(r"f' = [m \in Node \ {n} |-> m]", "TRUE").exits(12);
        run(r"f' = [f EXCEPT ![n] = CHOOSE m \in Node : m # n]", "TRUE").exits(12).says("for Node = {a}");
    }
}

#[test]
fn a_bag_is_bounded_as_a_function_on_any_subset() {
    let spec = r"CONSTANT Node
VARIABLE bag
Init == bag = <<>>
Add(m) == bag' = IF m \in DOMAIN bag THEN [bag EXCEPT ![m] = @ + 1] ELSE bag @@ (m :> 1)
Next == \E n \in Node, t \in 1..2 : Add([from |-> n, term |-> t])
Typed(terms, counts) == bag \in UNION {[S -> counts] : S \in SUBSET [from : Node, term : terms]}
Wide == Typed(Nat, Nat)
FewTerms == Typed({1}, Nat)
FewCopies == Typed(Nat, {1})";
    let folder = Folder::with_spec(spec, &format!("{BEHAVIOUR} CONSTANT Node = {{a}}"));
    if has_z3() {
        for (invariant, is_proved) in [("Wide", true), ("FewTerms", false), ("FewCopies", false)] {
            let result = folder.run(&format!("induct M --invariant {invariant} --free Node --json")).json();
            assert_eq!(result["verdict"] == "holds", is_proved, "{invariant}: {result}");
        }
    }
}
