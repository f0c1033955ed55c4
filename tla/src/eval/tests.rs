//! Expressions and actions from source text, each with its expected result.

use std::collections::BTreeSet;
use std::ops::ControlFlow;

use super::*;
use crate::load::{LoadOptions, load};
use crate::model::Model;

/// Runs `test` on a module with variables `x` and `y` and these definitions, `requested` among them.
fn with_module(definitions: &str, requested: &[&str], test: impl FnOnce(&Model, &mut Evaluator) + Send) {
    let run = || {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("M.tla");
        let text = format!(
            "---- MODULE M ----\nEXTENDS Reals, Sequences, FiniteSets, Bags, TLC, Bitwise, FiniteSetsExt\n\
             VARIABLES x, y\nInit == x = 0 /\\ y = 0\nNext == UNCHANGED <<x, y>>\n{definitions}\n===="
        );
        std::fs::write(&path, text).unwrap();
        let requested = requested.iter().map(|&name| name.to_owned()).collect();
        let model = load(&path, &LoadOptions { requested, ..LoadOptions::default() }).unwrap();
        test(&model, &mut Evaluator::new(&model.program, Arc::default()));
    };
    std::thread::scope(|scope| {
        std::thread::Builder::new().stack_size(STACK_SIZE).spawn_scoped(scope, run).unwrap().join().unwrap();
    });
}

/// Checks that each expression, in the state `x = 3, y = <<1, 2>>`, shows as text that has `expected` in it.
fn expect(definitions: &str, cases: &[(&str, &str)]) {
    let requested: Vec<_> = cases.iter().map(|(expression, _)| *expression).collect();
    with_module(definitions, &requested, |model, evaluator| {
        let state = [Value::Int(3), Value::tuple([Value::Int(1), Value::Int(2)])];
        for (named, (expression, expected)) in model.requested.iter().zip(cases) {
            match evaluator.evaluate(named.expr, &[], &state, &[]) {
                Ok(value) => assert_eq!(value.to_string(), *expected, "{expression}"),
                Err(error) => {
                    let found = format!("{:?}", error.fault);
                    assert!(expected.len() > 4 && found.contains(expected), "{expression}: {found}");
                }
            }
        }
    });
}

/// Checks the successors that each action gives the state `x = 0, y = 0`, as pairs.
fn expect_steps(definitions: &str, cases: &[(&str, &str)]) {
    let requested: Vec<_> = cases.iter().map(|(action, _)| *action).collect();
    with_module(definitions, &requested, |model, evaluator| {
        for (named, (action, expected)) in model.requested.iter().zip(cases) {
            let mut found = BTreeSet::new();
            let result = evaluator.successors(named.expr, &[Value::Int(0), Value::Int(0)], &mut |state| {
                found.insert(state.to_vec());
                ControlFlow::Continue(())
            });
            let pairs: Vec<_> = found.iter().map(|state| format!("{},{}", state[0], state[1])).collect();
            assert_eq!(
                result.map_or_else(|error| error.to_string(), |()| pairs.join(" ")),
                *expected,
                "{action}"
            );
        }
    });
}

#[test]
fn arithmetic_rounds_down_and_never_wraps() {
    expect(
        "",
        &[
            ("<<(-7) \\div x, 7 \\div (-x), (-7) % x, x ^ 3, x / 6 + 1 / 2>>", "<<-3, -3, 2, 27, 1>>"),
            ("x < Infinity - 1", "TRUE"),
            ("x ^ 40", "does not fit"),
            ("1 \\div (x - 3)", "divides by zero"),
            ("x % (-2)", "positive divisor"),
        ],
    );
}

#[test]
fn kinds_clash_only_at_the_top() {
    expect(
        "",
        &[
            ("x = \"a\"", "cannot be compared"),
            ("<<x>> = <<\"a\">>", "FALSE"),
            ("\"a\" \\in 1..x", "cannot be compared"),
            ("\"a\" \\in {n \\in 1..x : n > 5}", "FALSE"),
            ("\"a\" \\in {\"b\"} \\cup 1..x", "FALSE"),
            ("IF x THEN 1 ELSE 2", "a Boolean"),
        ],
    );
}

#[test]
fn a_set_without_a_size_is_not_taken_for_infinite() {
    expect(
        "",
        &[
            ("(Nat \\ Int) \\in {{}}", "cannot be decided"),
            ("(Nat \\cup {0}) \\in {Nat}", "cannot be decided"),
            ("<<x>> \\in [Nat \\ (Nat \\ {1}) -> {3}]", "cannot be decided"),
            ("IsFiniteSet(SUBSET [Nat -> {1}])", "cannot be decided"),
            ("<<Nat \\in {{}}, Nat \\in {Nat}, IsFiniteSet(Seq({x}))>>", "<<FALSE, TRUE, FALSE>>"),
        ],
    );
}

#[test]
fn membership_follows_structure() {
    let definitions = "Above(k) == {n \\in Nat : n > k}\nRECURSIVE Has(_, _, _)\n\
                       Has(S, e, n) == IF n = 0 THEN e \\in S ELSE Has(S, e, n - 1)";
    expect(
        definitions,
        &[
            ("y \\in Seq(Above(0)) /\\ y \\notin [1..2 -> Above(1)]", "TRUE"),
            ("{x} \\subseteq Above(2) /\\ {x} \\in SUBSET (Above(x) \\cup {3})", "TRUE"),
            ("[a |-> x] \\in UNION {[a : Above(k)] : k \\in 2..4}", "TRUE"),
            ("<<Has(Above(x), 4, x), Has(Above(x), 3, x)>>", "<<TRUE, FALSE>>"),
            ("{x} \\in SUBSET (1..100)", "TRUE"),
            ("\\A s \\in SUBSET (1..100) : x \\notin s", "Limit"),
            ("\\E n \\in Nat : n = x", "cannot be listed"),
        ],
    );
}

#[test]
fn functions_are_applied_lazily_and_remembered() {
    let definitions = "fib[n \\in Nat] == IF n < 2 THEN n ELSE fib[n - 1] + fib[n - 2]\n\
                       Sum(f) == LET s[S \\in SUBSET DOMAIN f] == IF S = {} THEN 0 ELSE\n\
                       LET k == CHOOSE k \\in S : TRUE IN s[S \\ {k}] + f[k] IN s[DOMAIN f]\n\
                       RECURSIVE At(_, _)\nAt(f, n) == IF n = 0 THEN f[5] ELSE At(f, n - 1)";
    expect(
        definitions,
        &[
            ("fib[x * 30]", "2880067194370816120"),
            ("<<Sum(y), Sum([n \\in 1..40 |-> x])>>", "<<3, 120>>"),
            ("[n \\in 0..3 |-> x \\div n][1]", "3"),
            ("At([n \\in Nat |-> n + x], x)", "8"),
            ("[m \\in 1..2, <<a, b>> \\in {y} |-> m + a + b][2, y]", "5"),
            ("LET f[n \\in 1..x] == IF n = 1 THEN 1 ELSE n * f[n - 1] IN f", "<<1, 2, 6>>"),
            ("fib[-x]", "not in the domain"),
            ("[y EXCEPT ![1] = @ + x, ![x] = 1 \\div 0]", "<<4, 2>>"),
        ],
    );
}

#[test]
fn arguments_are_evaluated_only_if_needed() {
    let definitions = "RECURSIVE Pick(_, _), Twice(_, _), Forever(_)\nPick(n, a) == IF n = 0 THEN 7 ELSE Pick(n - 1, a)\n\
                       Twice(n, a) == IF n = 0 THEN a ELSE Twice(n - 1, a + a)\nForever(n) == Forever(n + 1) + 1";
    expect(
        definitions,
        &[
            ("<<Pick(x, Head(<<>>)), Pick(x, Forever(x))>>", "<<7, 7>>"),
            ("Twice(50, Pick(x, 0))", "7881299347898368"),
            ("LET bad == y[x] IN IF x > 2 THEN 0 ELSE bad", "0"),
            ("Forever(x)", "Limit"),
        ],
    );
}

#[test]
fn fast_equivalents_agree_with_the_modules() {
    expect(
        "",
        &[
            ("(SetToBag({1, x}) (+) SetToBag({x, 5})) (-) SetToBag({1, 7})", "(3 :> 2 @@ 5 :> 1)"),
            ("BagOfAll(LAMBDA n : n % 2, SetToBag(1..x))", "(0 :> 1 @@ 1 :> 2)"),
            ("<<BagCardinality(y), Max(1..x), Min(1..x), SumSet(1..x)>>", "<<3, 3, 1, 6>>"),
            ("<<x & 6, x | 6, x ^^ 6>>", "<<2, 7, 5>>"),
            ("Cardinality(Permutations(1..x))", "6"),
            ("(2 :> x) @@ y @@ (x :> 0)", "<<1, 3, 0>>"),
            ("SortSeq(<<x, 1, 2>>, <)", "<<1, 2, 3>>"),
            ("Max({n \\in 1..x : n > x})", "CHOOSE"),
        ],
    );
}

#[test]
fn actions_assign_then_test() {
    let definitions =
        "Put(v, e) == v' = e\nRECURSIVE Down(_, _)\nDown(v, n) == v' = n \\/ (n > 0 /\\ Down(v, n - 1))";
    expect_steps(
        definitions,
        &[
            ("Put(x, 1) /\\ y' \\in 0..2 /\\ y' # x'", "1,0 1,2"),
            ("LET d == x' + 1 IN x' \\in {1, 2} /\\ y' = d", "1,2 2,3"),
            ("Down(x, 2) /\\ UNCHANGED y", "0,0 1,0 2,0"),
            ("[x' = 1 /\\ y' = 1]_<<x, y>>", "0,0 1,1"),
            ("<<x' \\in 0..1 /\\ y' = 0>>_x", "1,0"),
            (
                "\\A n \\in 1..(x + 2) : IF n = 1 THEN x' = n \\/ x' = n + 4 ELSE y' \\in {n, x'}",
                "1,1 1,2 5,2 5,5",
            ),
            ("x' = 1 /\\ y' = 1 /\\ (x' = 1 \\/ y' \\div x = 1)", "1,1"),
            ("x' \\subseteq {1} /\\ y' = ENABLED <<x' = 0>>_x", "{},FALSE {1},FALSE"),
            ("x' = 1 /\\ y' = ENABLED <<x' = 0>>_<<x, y>>", "1,TRUE"),
            ("x' = 1 /\\ y' = 0 /\\ (ENABLED (x = 1 /\\ x' = 2))'", "1,0"),
            ("x' = 1", "a step of this action gives no value to y"),
            ("x' = y' /\\ y' = 1", "y' is read before it has a value"),
        ],
    );
}

#[test]
fn steps_are_named_and_witnesses_stand_in_for_infinite_sets() {
    let definitions = "Add(n) == x' = x + n /\\ y' = y\nStep == \\E n \\in {k \\in Nat : k > 1} : Add(n)";
    with_module(definitions, &["Step"], |model, evaluator| {
        let (step, state) = (model.requested[0].expr, |x| [Value::Int(x), Value::Int(0)]);
        assert!(evaluator.name_step(step, &state(0), &state(5)).is_err());
        evaluator.set_witnesses(vec![Value::Int(1), Value::Int(5)]);
        let mut name = |to| evaluator.name_step(step, &state(0), &state(to)).unwrap().map(|(name, _)| name);
        assert_eq!([name(5), name(1)], [Some("Add(5)".to_owned()), None]);
    });
}
