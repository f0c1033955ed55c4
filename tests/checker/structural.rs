//! The structural encoding of `bmc`, and `--any-trace`.

use tlasym_encodings::aig::Lit;
use tlasym_encodings::unrolling::{Pruner, Session, Settings};
use tlasym_solvers::sat::Poll;
use tlasym_tla::load::{LoadOptions, load};

use crate::support::Folder;

/// Leaders of rising terms send their logs through a bag, and a follower takes the log of a later term.
const REPLICATION: &str = r#"
CONSTANT N
VARIABLES term, log, net
Server == 1..N
Init == term = [s \in Server |-> 0] /\ log = [s \in Server |-> <<>>] /\ net = <<>>
Post(bag, m) == IF m \in DOMAIN bag THEN [bag EXCEPT ![m] = @ + 1] ELSE bag @@ (m :> 1)
Lead(s) == /\ term' = [term EXCEPT ![s] = @ + 1]
           /\ log' = [log EXCEPT ![s] = Append(@, term[s] + 1)]
           /\ UNCHANGED net
Offer(s, t) == /\ s /= t /\ log[s] /= <<>>
               /\ net' = Post(net, [to |-> t, from |-> s, term |-> term[s], log |-> log[s]])
               /\ UNCHANGED <<term, log>>
Take == \E m \in DOMAIN net :
          /\ "log" \in DOMAIN m /\ net[m] > 0 /\ m.term > term[m.to]
          /\ term' = [term EXCEPT ![m.to] = m.term]
          /\ log' = [log EXCEPT ![m.to] = SubSeq(m.log, 1, Len(m.log))]
          /\ net' = Post([net EXCEPT ![m] = @ - 1], [to |-> m.from, acker |-> m.to, term |-> m.term])
Next == Take \/ \E s \in Server : Lead(s) \/ \E t \in Server : Offer(s, t)
Ackers(s) == {m.acker : m \in {m \in DOMAIN net : "acker" \in DOMAIN m /\ m.to = s /\ m.term = 2}}
NoQuorum == \A s \in Server : Cardinality(Ackers(s)) < 2
"#;

fn replication(servers: usize, rest: &str) -> Folder {
    Folder::with_spec(REPLICATION, &format!("CONSTANT N = {servers} INIT Init NEXT Next {rest}"))
}

#[test]
fn a_bag_of_logs_gives_a_shortest_trace() {
    let folder = replication(3, "INVARIANT NoQuorum");
    let result = folder.run("check M.tla --encoding structural --json").exits(12).json();
    assert_eq!(result["trace"]["states"].as_array().unwrap().len(), 7);
    folder.run("check M.tla --encoding structural --depth 5").exits(0).says("no violation within 5 steps");
}

#[test]
fn the_formula_grows_polynomially() {
    // The steps are built and pruned as `bmc` does it, but nothing is asked about them.
    let gates = |servers, depth| {
        let folder = replication(servers, "");
        let model = load(&folder.path("M.tla"), &LoadOptions::default()).unwrap();
        let mut session =
            Session::structural(&model, &Settings::default(), Poll::default(), usize::MAX).unwrap();
        let (mut state, mut pruner) = (session.initial_state().unwrap().0.unwrap(), Pruner::default());
        for _ in 0..depth {
            let moves = session.moves(&state, Lit::TRUE).unwrap();
            let step = session.any_move(moves).unwrap();
            session.assume(step.guard).unwrap();
            state = session.prune(step.to, &mut pruner).unwrap();
        }
        let gates = session.aig().nodes().len();
        println!("{servers} servers, {depth} steps: {gates} gates");
        gates
    };
    let [three, five, nine] = [3, 5, 9].map(|servers| gates(servers, 4));
    assert!(three < five && five < nine && nine < three * 3usize.pow(3));
    let [short, half, long] = [1, 5, 10].map(|depth| gates(3, depth));
    assert!(long < short * 10usize.pow(4) && long < half * 2usize.pow(4));
}

#[test]
fn what_shapes_refuse_is_searched_by_structure() {
    let folder = Folder::with_spec(
        r"VARIABLE net
Init == net = <<>>
Next == \E a, b, c \in 0..99 : net' = net @@ ([a |-> a, b |-> b, c |-> c] :> 1)
Inv == ~\E m, n \in DOMAIN net : m.a = 71 /\ n.a = 17 /\ m.b = n.c + 90",
        "INIT Init NEXT Next INVARIANT Inv CHECK_DEADLOCK FALSE",
    );
    folder.run("check M.tla --engine bmc --depth 1 --workers 1").exits(0).says("within 1 step;");
}

#[test]
fn choose_and_folds_take_slots_in_the_normal_order() {
    let folder = Folder::with_spec(
        r"INSTANCE Bags
VARIABLES x, bag, first
Least(S) == CHOOSE m \in S : TRUE
Init == x \in 0..3 /\ bag = EmptyBag /\ first = <<>>
Next == /\ x' \in 0..3
        /\ \E m \in {[a |-> x], [a |-> x', b |-> {x, 1}], SubSeq(<<x, x'>>, 1, x % 3)} :
             bag' = (bag (+) SetToBag({m})) (-) SetToBag({[a |-> 0]})
        /\ first' = IF bag' = EmptyBag THEN <<>> ELSE Least(BagToSet(bag'))
Smallest == \A m \in DOMAIN bag : Cardinality(DOMAIN first) <= Cardinality(DOMAIN m)
Rare == ~(BagCardinality(bag) = 3 /\ Cardinality(DOMAIN bag) = 2 /\ first = [a |-> 2, b |-> {1, 3}])",
        "INIT Init NEXT Next INVARIANT Smallest Rare",
    );
    let result = folder.run("check M.tla --encoding structural --json").exits(12).json();
    assert_eq!(result["violation"]["name"], "Rare");
    assert_eq!(result["trace"]["states"].as_array().unwrap().len(), 4);
}

/// A lock that opens after `steps` steps, to three choices that no walk guesses.
fn lock(steps: usize) -> Folder {
    let body = format!(
        r"VARIABLES n, code
Init == n = 0 /\ code = <<>>
Wait == n < {steps} /\ n' = n + 1 /\ UNCHANGED code
Dial == n = {steps} /\ Len(code) < 3 /\ \E digit \in 0..999 : code' = Append(code, digit) /\ UNCHANGED n
Next == Dial \/ Wait
Shut == Len(code) = 3 => (7 * code[1] + code[2]) % 1000 /= 1 \/ (code[2] + code[3]) % 1000 /= 2 \/ (3 * code[3]) % 1000 /= 5"
    );
    Folder::with_spec(&body, "INIT Init NEXT Next INVARIANT Shut CHECK_DEADLOCK FALSE")
}

#[test]
fn any_trace_says_what_found_it() {
    lock(2)
        .run("check M.tla --any-trace --encoding structural")
        .exits(12)
        .says("the SAT solver found the trace");
    replication(3, "INVARIANT NoQuorum").run("check M.tla --any-trace").exits(12).says("found the trace");
}

#[test]
fn any_trace_keeps_to_a_bound() {
    lock(2).run("check M.tla --any-trace --depth 4").exits(0).says("no violation within 4 steps");
    lock(2).run("check M.tla --any-trace --depth 5").exits(12).says("trace of 6 states");
}

#[test]
fn the_flags_are_refused_where_they_mean_nothing() {
    let folder = lock(2);
    folder.run("check M.tla --engine bdd --any-trace").says("has no use for --any-trace");
    folder.run("check M.tla --engine ic3 --encoding structural").says("has no use for --encoding");
    folder.run("check M.tla --smt z3 --encoding shapes").says("--smt has an encoding of its own");
}
