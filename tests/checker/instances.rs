//! `ENABLED` and fairness inside an instance speak of the instance's own variables.

use crate::support::Folder;

const TOGGLE: &str = r"---- MODULE Toggle ----
VARIABLES on, other
Set(variable, value) == variable' = value
Can(A) == ENABLED A
Raise == ~on /\ Set(on, TRUE) /\ UNCHANGED other
CanRaise == Can(Raise)
CanSplit == LET both == <<on, other>> IN ENABLED <<on' = TRUE /\ other' = FALSE>>_both
Fair == \A unused \in {1} : WF_<<on, other>>(Raise)
====";

const WRAPPER: &str = r"---- MODULE Wrapper ----
VARIABLE off
T == INSTANCE Toggle WITH on <- ~off, other <- off
CanRaise == T!CanRaise
====";

const ROOT: &str = r"
VARIABLES x, b
T == INSTANCE Toggle WITH on <- x = 2, other <- 0
Same == INSTANCE Toggle WITH on <- b, other <- b
At(n) == INSTANCE Toggle WITH on <- x = n, other <- b
W == INSTANCE Wrapper WITH off <- x < 2
Init == x = 0 /\ b = TRUE
Next == x < 2 /\ x' = x + 1 /\ UNCHANGED b
Lazy == Init /\ [][Next]_<<x, b>>
Spec == Lazy /\ WF_x(Next)
Agrees == T!CanRaise = (x # 2) /\ At(1)!CanRaise = (x # 1) /\ W!CanRaise = (x < 2) /\ Same!CanSplit
Outside == ~ENABLED (x' = x /\ T!Raise)
Fair == T!Fair";

#[test]
fn enabled_primes_the_variables_of_its_own_module() {
    for (specification, status) in [("Spec", 0), ("Lazy", 13)] {
        let config = format!(
            "SPECIFICATION {specification} INVARIANTS Agrees Outside PROPERTY Fair CHECK_DEADLOCK FALSE"
        );
        let folder = Folder::with_spec(ROOT, &config);
        folder.write("Toggle.tla", TOGGLE);
        folder.write("Wrapper.tla", WRAPPER);
        for engine in ["explicit", "bdd"] {
            folder.run(&format!("check M --engine {engine}")).exits(status);
        }
    }
}

const TOOLS: &str = r"---- MODULE Tools ----
Possible(A) == ENABLED A
PossibleAt(A(_), k) == ENABLED A(k)
====";

/// Each `Via...` is true, because `a'` and `b'` can differ. If `WITH` reached them, they could not.
const PAIR: &str = r"---- MODULE Pair ----
EXTENDS Integers, Tools
LOCAL INSTANCE FiniteSetsExt
VARIABLES a, b
both == <<a, b>>
Split(k) == a' = a + k /\ b' = b
Can(A) == ENABLED A
CanAt(A(_), k) == ENABLED A(k)
Relay(A(_)) == CanAt(A, 1)
WithSplit(Ask(_)) == Ask(Split(1))
LOCAL Hidden(A(_)) == ENABLED A(1)
RECURSIVE Deep(_, _), Assign(_)
Deep(old, n) == IF n = 0 THEN ENABLED (a' = old + 1 /\ b' = old) ELSE Deep(old, n - 1)
Assign(n) == IF n = 0 THEN a' = 7 ELSE Assign(n - 1)
Moves(v, w) == ENABLED (v' = 7 /\ UNCHANGED w)
Gate(A) == A /\ ENABLED A
AllOf(Test(_, _)) == FoldSet(Test, TRUE, {1, 2})
ViaOperator == CanAt(Split, 1)
ViaRelay == Relay(Split)
ViaLambda == CanAt(LAMBDA k : a' = a + k /\ UNCHANGED b, 1)
ViaLocal == Hidden(Split)
ViaLet == LET step == Split(1) Ask(k) == k > 0 /\ ENABLED step IN Ask(1)
ViaLetOperator == LET Step(k) == Split(k) same == Step(1) IN CanAt(Step, 1) /\ Can(same)
ViaCapture == LET Try(A) == CanAt(LAMBDA k : A, 1) IN Try(Split(1))
ViaRecursion == Deep(b, 2)
ViaRecursiveAction == ENABLED (Assign(2) /\ UNCHANGED b)
ViaLetRecursion == LET Try(A(_)) == LET RECURSIVE Down(_)
                                        Down(n) == IF n = 0 THEN ENABLED A(1) ELSE Down(n - 1)
                                    IN Down(2)
                   IN Try(Split)
ViaFunction == LET Try(A) == LET f[n \in 0..2] == IF n = 0 THEN ENABLED A ELSE f[n - 1] IN f[2] IN Try(Split(1))
ViaExtended == Possible(Split(1)) /\ PossibleAt(Split, 1)
ViaAsker == ENABLED (WithSplit(Can) /\ WithSplit(LAMBDA A : Possible(A)))
ViaVariables == Moves(a, b)
ViaSubscript == LET Changes(A(_), v) == ENABLED <<A(1)>>_v IN Changes(Split, both) /\ ~Changes(Split, b)
ViaFold == LET Try(A(_)) == AllOf(LAMBDA k, rest : rest /\ ENABLED A(k)) IN Try(Split)
ViaNesting == ENABLED (a' = 1 /\ b' = 2 /\ CanAt(Split, 1))
Parts(k) == k > 0 /\ ENABLED Split(k)
Keeps(A) == ENABLED (A /\ UNCHANGED a)
KeepsAt(A(_)) == ENABLED (A(1) /\ a' = a)
KeepsInPart(A) == TRUE /\ ENABLED (A /\ a' = a)
Gated == Gate(Split(1))
Fair == LET For(A(_)) == \A k \in {1} : WF_both(A(k)) IN For(Split)
RECURSIVE StrongAfter(_, _, _)
StrongAfter(A, v, n) == IF n = 0 THEN SF_v(A) ELSE StrongAfter(A, v, n - 1)
Strong == StrongAfter(Split(1), both, 2)
====";

const WAYS: [&str; 17] = [
    "Operator",
    "Relay",
    "Lambda",
    "Local",
    "Let",
    "LetOperator",
    "Capture",
    "Recursion",
    "RecursiveAction",
    "LetRecursion",
    "Function",
    "Extended",
    "Asker",
    "Variables",
    "Subscript",
    "Fold",
    "Nesting",
];

const AROUND: &str = r"---- MODULE Around ----
EXTENDS Integers
VARIABLES c, d
P == INSTANCE Pair WITH a <- c, b <- d
Outer == P!Can(c' = c + 1 /\ d' = d) /\ P!CanAt(P!Split, 1) /\ P!Keeps(c' = c + 1)
====";

const COUNTER: &str = r"
VARIABLES x, y
Init == x = 0 /\ y = 0
Next == x' = (x + 1) % 3 /\ y' = x
";

fn folder(body: &str, config: &str) -> Folder {
    let folder = Folder::with_spec(&format!("{COUNTER}{body}"), config);
    for (name, text) in [("Tools.tla", TOOLS), ("Pair.tla", PAIR), ("Around.tla", AROUND)] {
        folder.write(name, text);
    }
    folder
}

/// Asserts that each of `facts` is an invariant of the counter, for the evaluator and for the encoder.
#[track_caller]
fn assert_invariant(definitions: &str, facts: &[String], constants: &str) {
    let named: String = facts.iter().enumerate().map(|(at, fact)| format!("\nFact{at} == {fact}")).collect();
    let names: String = (0..facts.len()).map(|at| format!(" Fact{at}")).collect();
    let folder = folder(
        &format!("{definitions}{named}"),
        &format!("INIT Init NEXT Next INVARIANTS{names} {constants}"),
    );
    for engine in ["explicit", "bdd"] {
        folder.run(&format!("check M --workers 1 --engine {engine}")).exits(0);
    }
}

fn every_way(prefix: &str) -> Vec<String> {
    WAYS.iter().map(|way| format!("{prefix}Via{way}")).collect()
}

#[test]
fn an_action_reaches_the_enabled_of_its_module_in_any_way() {
    for with in ["a <- x, b <- x", "a <- x + y, b <- 0", "a <- x, b <- y"] {
        assert_invariant(&format!("P == INSTANCE Pair WITH {with}"), &every_way("P!"), "");
    }
}

#[test]
fn every_kind_of_instance_binds_its_own_primes() {
    assert_invariant("INSTANCE Pair WITH a <- x, b <- x", &every_way(""), "");
    assert_invariant("P(v) == INSTANCE Pair WITH a <- v, b <- v", &every_way("P(x)!"), "");
    assert_invariant("", &every_way("LET v == x P == INSTANCE Pair WITH a <- v, b <- v IN P!"), "");
    let mut nested = every_way("A!P!");
    nested.push("A!Outer".to_owned());
    assert_invariant("A == INSTANCE Around WITH c <- x, d <- x", &nested, "");
}

#[test]
fn an_action_from_outside_is_not_captured() {
    let definitions = r"
P == INSTANCE Pair WITH a <- x, b <- y
Same == INSTANCE Pair WITH a <- x, b <- x
Bump(k) == x' = x + k
Pass(A) == P!Keeps(A)
Ask(Question(_)) == ENABLED Question(Bump(1))
---- MODULE Inner ----
VARIABLE own
Apart == ENABLED (own' = 1 /\ x' = 2)
====
I == INSTANCE Inner WITH own <- x";
    let facts = [
        "P!Keeps(Bump(1))",
        "P!KeepsAt(Bump)",
        "P!Keeps(P!Split(1))",
        "Pass(Bump(1))",
        "Ask(P!Keeps)",
        "I!Apart",
        "~Same!Can(Same!Split(1))",
        "~Same!CanAt(Same!Split, 1)",
        "~Same!Possible(Same!Split(1))",
        "~ENABLED Same!Gated",
        "ENABLED P!Gated",
        "~ENABLED Same!WithSplit(Same!Can)",
        "Same!Parts(1)!2",
        "P!KeepsInPart(Bump(1))!2",
    ];
    assert_invariant(definitions, &facts.map(str::to_owned), "");
}

#[test]
fn a_constant_is_not_the_variable_that_stands_for_it() {
    let definitions = r"
---- MODULE Leaf ----
CONSTANT k
VARIABLE v
Grows == ENABLED (v' = k + 1 /\ (v - k)' = 1)
====
---- MODULE Branch ----
CONSTANT n
L == INSTANCE Leaf WITH k <- n, v <- n
====
B == INSTANCE Branch WITH n <- 1 + 1";
    assert_invariant(definitions, &["B!L!Grows".to_owned()], "");
}

#[test]
fn the_cfg_replaces_definitions_without_changing_what_is_bound() {
    let definitions = r"
INSTANCE Pair WITH a <- x, b <- x
P == INSTANCE Pair WITH a <- x, b <- x
Never == FALSE";
    let facts = ["P!ViaOperator", "~ViaOperator"];
    assert_invariant(definitions, &facts.map(str::to_owned), "CONSTANT ViaOperator <- Never");
    let definitions = r"
---- MODULE Inner ----
VARIABLE own
Apart == ENABLED (own' = own + 1)
====
INSTANCE Inner WITH own <- 0
Original == Apart!:
Replaced == Original";
    assert_invariant(definitions, &["Apart".to_owned()], "CONSTANT Apart <- Replaced");
    let definitions = r"
INSTANCE Pair WITH a <- x, b <- y
Stay(k) == x' = x /\ y' = y + k";
    let facts = ["Keeps(x' = 5)", "~ViaSubscript"];
    assert_invariant(definitions, &facts.map(str::to_owned), "CONSTANT Split <- [Pair] Stay");
}

#[test]
fn fairness_through_arguments_is_that_of_the_instance() {
    let body = r"
Same == INSTANCE Pair WITH a <- x, b <- x
Field == INSTANCE Pair WITH a <- <<x>>[1], b <- 0
Spec == Init /\ [][Next]_<<x, y>> /\ WF_x(Next)";
    for (property, status) in [("Same!Fair", 13), ("Same!Strong", 13), ("Field!Fair", 0), ("Field!Strong", 0)]
    {
        let folder = folder(body, &format!("SPECIFICATION Spec PROPERTY {property}"));
        for engine in ["explicit", "bdd"] {
            folder.run(&format!("check M --workers 1 --engine {engine}")).exits(status);
        }
    }
}

#[test]
fn a_substitution_of_too_high_a_level_is_refused() {
    let cases = [
        (
            "CONSTANT k VARIABLE v",
            "k <- x, v <- x",
            Some("constant `k` of module `L` cannot stand for a state"),
        ),
        ("VARIABLE v", "v <- x'", Some("variable `v` of module `L` cannot stand for an action")),
        ("VARIABLE v", "v <- <>(x = 1)", Some("cannot stand for a temporal formula")),
        ("CONSTANT y VARIABLE v", "v <- x", Some("constant `y`")),
        ("CONSTANT A Can == ENABLED A", "A <- Next", Some("constant `A`")),
        ("CONSTANT F(_) VARIABLE v", "F <- LAMBDA m : m + x, v <- x", Some("constant `F`")),
        ("CONSTANT F(_)", "F <- LAMBDA m : m'", Some("primes an argument")),
        ("CONSTANT F(_)", "F <- LAMBDA A : ENABLED A", Some("under ENABLED")),
        ("CONSTANT k", "k <- [](x = 1)", Some("cannot stand for a temporal formula")),
        ("CONSTANT k VARIABLE v Op == v = k", "k <- n, v <- x Use == I(y)!Op", Some("constant `k`")),
        ("CONSTANT k VARIABLE v Op == v = k", "k <- 1, v <- n Use == I(y')!Op", Some("variable `v`")),
        ("CONSTANT k VARIABLE v Op == v = 1", "k <- n, v <- x Use == I(y)!Op", None),
        ("CONSTANT k, F(_) Twice == F(F(k))", "k <- x', F <- LAMBDA m : m + y", None),
        ("CONSTANT k VARIABLE v", "k <- 1, v <- ENABLED Next", None),
    ];
    for (module, with, error) in cases {
        let folder = folder(&format!("I(n) == INSTANCE L WITH {with}"), "INIT Init NEXT Next");
        folder.write("L.tla", &format!("---- MODULE L ----\n{module}\n===="));
        let run = folder.run("check M --workers 1 --engine explicit");
        match error {
            Some(error) => run.exits(150).says(error).says("M.tla:6"),
            None => run.exits(0),
        };
    }
}
