//! Temporal properties, what stays possible, and time, on every engine that takes them.

use fastrand::Rng;
use serde_json::Value;

use crate::support::{Folder, Run, repository};

/// The engines that hold every reachable state.
const COMPLETE: [&str; 2] = ["explicit", "bdd"];
/// The engines that can prove liveness.
const PROVING: [&str; 4] = ["explicit", "bdd", "kind", "ic3"];

/// `holds`, `bounded`, or the kind and the name of what is violated.
fn verdict(result: &Value) -> String {
    match &result["violation"] {
        Value::Null => result["verdict"].as_str().unwrap().to_owned(),
        found => format!("{} {}", found["kind"].as_str().unwrap(), found["name"].as_str().unwrap_or("")),
    }
}

/// The results of `engines`, which must all have this verdict.
#[track_caller]
fn expect(folder: &Folder, engines: &[&str], flags: &str, expected: &str) -> Vec<Value> {
    let check = |engine| folder.run(&format!("check M --json --timeout 60 --engine {engine} {flags}")).json();
    let results: Vec<Value> = engines.iter().map(check).collect();
    results.iter().for_each(|result| assert_eq!(verdict(result), expected, "{result}"));
    results
}

fn has_note(result: &Value, text: &str) -> bool {
    result["notes"].as_array().unwrap().iter().any(|note| note.as_str().unwrap().contains(text))
}

/// The number of states in the trace, and where its loop starts.
fn shape(result: &Value) -> (usize, Option<u64>) {
    (result["trace"]["states"].as_array().unwrap().len(), result["trace"]["loop"].as_u64())
}

/// The door of `docs/liveness.md`, under this fairness.
fn door(fairness: &str, config: &str) -> Folder {
    let body = format!(
        r"VARIABLES open, inside
vars == <<open, inside>>
Swing == open' = ~open /\ UNCHANGED inside
Enter == open /\ inside' = TRUE /\ UNCHANGED open
Weak == WF_vars(Enter)
Strong == SF_vars(Enter)
Spec == open = FALSE /\ inside = FALSE /\ [][Swing \/ Enter]_vars /\ {fairness}
GetsIn == <>inside
Opens == <>open
Outside == ~inside"
    );
    Folder::with_spec(&body, &format!("SPECIFICATION Spec {config}"))
}

#[test]
fn only_strong_fairness_takes_an_action_that_keeps_being_disabled() {
    let engines = ["explicit", "bdd", "bmc", "kind"];
    for result in expect(&door(r"WF_vars(Swing) /\ Weak", "PROPERTY GetsIn"), &engines, "", "property GetsIn")
    {
        assert_eq!(shape(&result), (2, Some(0)));
    }
    for result in expect(&door("TRUE", "PROPERTY GetsIn"), &engines, "", "property GetsIn") {
        assert_eq!(shape(&result), (1, Some(0)));
    }
    let strong = door(r"WF_vars(Swing) /\ Strong", "PROPERTY GetsIn");
    for result in expect(&strong, &PROVING, "", "holds") {
        assert!(!has_note(&result, "vacuously"));
    }
    expect(&strong, &["bmc"], "--depth 5", "bounded");
}

#[test]
fn fairness_can_be_the_property() {
    expect(&door("Strong", "PROPERTY Weak"), &PROVING, "", "holds");
    expect(&door("Weak", "PROPERTY Strong"), &PROVING, "", "property Strong");
}

#[test]
fn safety_comes_first_and_then_the_properties_in_order() {
    let engines = ["explicit", "bdd", "bmc", "kind", "ic3"];
    expect(&door("TRUE", "PROPERTY GetsIn INVARIANT Outside"), &engines, "", "invariant Outside");
    expect(&door("TRUE", "PROPERTY Strong Opens"), &engines, "", "property Strong");
}

#[test]
fn one_step_can_satisfy_the_fairness_of_two_actions() {
    let body = r"VARIABLE x
Flip == x' = 1 - x
Round == x' = (x + 1) % 2
Spec == x = 0 /\ [][Flip \/ Round]_x /\ WF_x(Flip) /\ SF_x(Round) /\ WF_x(x = 0 /\ x' = 1)
Settles == <>[](x = 0)";
    let folder = Folder::with_spec(body, "SPECIFICATION Spec PROPERTY Settles");
    for result in expect(&folder, &["explicit", "bdd", "bmc"], "", "property Settles") {
        assert_eq!(shape(&result), (2, Some(0)));
    }
}

#[test]
fn a_hundred_fairness_conditions_are_cheap() {
    let body = r"VARIABLE x
Go(i) == x = i /\ x' = (i + 1) % 100
Spec == x = 0 /\ [][\E i \in 0..99 : Go(i)]_x /\ \A i \in 0..99 : IF i % 2 = 0 THEN SF_x(Go(i)) ELSE WF_x(Go(i))
Returns == []<>(x = 0)
Each == \A i \in 0..9 : SF_x(Go(i))
Stops == <>[](x # 7)";
    let folder = Folder::with_spec(body, "SPECIFICATION Spec");
    expect(&folder, &COMPLETE, "--property Returns --property Each", "holds");
    for result in expect(&folder, &COMPLETE, "--property Stops", "property Stops") {
        assert_eq!(shape(&result), (100, Some(0)));
    }
}

#[test]
fn a_long_chain_of_unfair_components_is_listed() {
    let body = r"VARIABLES x, y
Next == x < 20000 /\ x' = x + 1 /\ y' \in 0..2 /\ y' # y
Spec == x = 0 /\ y \in 0..1 /\ [][Next \/ (x = 20000 /\ x' = x /\ y' = y + 1)]_<<x, y>> /\ WF_x(Next)
Small == y < 4
Ends == <>(x = 20000)
Rests == <>[](y # 3)";
    let folder = Folder::with_spec(body, "SPECIFICATION Spec CONSTRAINT Small");
    let result = &expect(&folder, &["bdd"], "--stats --property Ends", "holds")[0];
    assert!(result["statistics"]["listed"].is_string(), "{result}");
    let result = &expect(&folder, &["bdd"], "--property Ends --property Rests", "property Rests")[0];
    assert_eq!(shape(result), (20002, Some(20001)));
}

#[test]
fn properties_that_hold_for_want_of_behaviours_get_a_note() {
    let body = r"VARIABLE x
Up == x > 0 /\ x' = x + 1
Spec == x \in Start /\ [][Up]_x /\ WF_x(Up)
Small == x < 4
Falls == x = 2 ~> x = 1";
    let folder = Folder::with_spec(
        &format!("CONSTANT Start\n{body}"),
        "SPECIFICATION Spec CONSTRAINT Small PROPERTY Falls CHECK_DEADLOCK FALSE",
    );
    for result in expect(&folder, &COMPLETE, "--const Start={1}", "holds") {
        assert!(has_note(&result, "no behaviour within the constraints satisfies the fairness"), "{result}");
    }
    for result in expect(&folder, &COMPLETE, "--const Start={0,1}", "holds") {
        assert!(
            has_note(&result, "meets the premise of Falls") && !has_note(&result, "satisfies the fairness"),
            "{result}"
        );
    }
}

#[test]
fn an_action_constraint_forbids_steps_but_not_stuttering() {
    let body = r"VARIABLE x
Next == x' \in 0..2
Safe == x = 0 /\ [][Next]_x
Fair == Safe /\ WF_x(Next)
Rising == x' > x
Top == <>(x = 2)";
    let check = |spec: &str, expected| {
        let config = format!("SPECIFICATION {spec} ACTION_CONSTRAINT Rising PROPERTY Top");
        expect(&Folder::with_spec(body, &config), &PROVING, "", expected)
    };
    check("Safe", "property Top");
    check("Fair", "holds");
}

#[test]
fn symmetry_is_ignored_and_said_to_be() {
    let body = r"CONSTANT P
VARIABLE turn
Spec == turn \in P /\ [][turn' \in P]_turn /\ WF_turn(turn' \in P)
All == Permutations(P)
Served == \A p \in P : []<>(turn = p)";
    let folder =
        Folder::with_spec(body, "CONSTANT P = {a, b} SPECIFICATION Spec SYMMETRY All PROPERTY Served");
    for result in expect(&folder, &COMPLETE, "", "holds") {
        assert!(has_note(&result, "SYMMETRY") && result["states"] == "2", "{result}");
    }
}

#[test]
fn an_error_in_a_property_is_reported() {
    let body = r"VARIABLE x
Spec == x = 2 /\ [][x > 0 /\ x' = x - 1]_x
OnState == <>(6 \div x = 1)
OnStep == []<><<6 \div x' = 1>>_x";
    let folder = Folder::with_spec(body, "SPECIFICATION Spec CHECK_DEADLOCK FALSE");
    expect(&folder, &COMPLETE, "--property OnState", "evaluation ");
    expect(&folder, &COMPLETE, "--property OnStep", "evaluation ");
}

#[test]
fn a_tick_that_the_view_hides_is_still_a_step() {
    let body = r"VARIABLES now, rung
vars == <<now, rung>>
Tick == now' = now + 3 /\ UNCHANGED rung
Ring == rung' = TRUE /\ UNCHANGED now
Spec == now = 0 /\ rung = FALSE /\ [][Tick \/ Ring]_vars /\ WF_vars(Tick)
View == rung
Rings == <>rung";
    let folder = Folder::with_spec(body, "SPECIFICATION Spec VIEW View PROPERTY Rings");
    for result in expect(&folder, &["explicit", "bdd", "bmc"], "--trace lasso.itf.json", "property Rings") {
        assert_eq!(shape(&result), (1, Some(0)));
        folder.run("replay M lasso.itf.json").exits(0).says("the behaviour violates Rings");
    }
}

#[test]
fn a_view_that_merges_unlike_states_gives_no_false_lasso() {
    let body = r"VARIABLES x, y
Next == y' = y + 1 /\ x' = IF y < 2 THEN 1 - x ELSE 2
Spec == x = 0 /\ y = 0 /\ [][Next]_<<x, y>> /\ WF_y(Next)
View == x
Ends == <>(x = 2)";
    let folder = Folder::with_spec(body, "SPECIFICATION Spec VIEW View PROPERTY Ends");
    folder.run("check M --engine explicit").exits(3).says("do not act alike");
}

#[test]
fn a_goal_that_gets_out_of_reach_has_a_shortest_path() {
    let folder = door("TRUE", "");
    for result in expect(&folder, &COMPLETE, "--always-possible Outside", "property Outside") {
        assert_eq!(shape(&result), (3, None));
    }
    expect(&folder, &COMPLETE, "--always-possible inside", "holds");
    expect(&folder, &["kind", "ic3"], "--always-possible inside", "unknown");
}

#[test]
fn a_goal_beyond_the_constraints_is_neither_proved_nor_refuted() {
    let body = "VARIABLE x\nInit == x = 0\nNext == x' = (x + 1) % 9\nSmall == x < 4\nHome == x = 0";
    expect(
        &Folder::with_spec(body, "INIT Init NEXT Next CONSTRAINT Small"),
        &COMPLETE,
        "--always-possible Home",
        "bounded",
    );
}

#[test]
fn the_period_counts_time_and_not_ticks() {
    let body = r"VARIABLES now, x
Init == now = 0 /\ x = 0
Next == \/ x < 3 /\ x' = x + 1 /\ now' = now + 2
        \/ x = 0 /\ x' = 3 /\ \E d \in {5, 9} : now' = now + d
        \/ x = 3 /\ x' = 0 /\ now' = now
View == x";
    let folder = Folder::with_spec(body, "INIT Init NEXT Next VIEW View");
    for result in expect(&folder, &COMPLETE, "--period --non-zeno", "holds") {
        assert_eq!(result["period"], 5);
    }
    folder.run("check M --non-zeno --clock then").exits(2).says("not a variable");
    folder.run("check M --non-zeno --clock x --engine explicit").exits(3).says("cannot be the clock");
    door("TRUE", "").run("check M --non-zeno").exits(2).says("--clock");
}

#[test]
fn fischer_is_zeno_when_a_thread_must_move_before_it_may() {
    let (folder, spec) = (Folder::new(), repository("models/fischer/Fischer2.tla"));
    let check = |flags: &str| {
        let mut command = folder
            .command(&format!("check --json --no-deadlock --non-zeno --period --const Thread=1..2 {flags}"));
        Run::from(command.arg(&spec).output().unwrap()).json()
    };
    let [by_states, by_sets] = COMPLETE.map(|engine| {
        let sound = check(&format!("--engine {engine}"));
        assert_eq!((verdict(&sound), &sound["period"]), ("holds".to_owned(), &5.into()));
        check(&format!("--engine {engine} --const Gamma=3"))
    });
    assert_eq!([verdict(&by_states), verdict(&by_sets)], ["property NonZeno"; 2]);
    assert_eq!(shape(&by_states), shape(&by_sets));
}

/// A formula over `x` and the actions `A(0)` to `A(2)`.
fn formula(random: &mut Rng, depth: u32) -> String {
    let (value, action, form) =
        (random.u8(..5), random.u8(..3), random.u8(..if depth == 0 { 7 } else { 14 }));
    let mut inner = || formula(random, depth - 1);
    match form {
        0 => format!("[]<>(x = {value})"),
        1 => format!("(x = {value} ~> x > {action})"),
        2 => format!("WF_x(A({action}))"),
        3 => format!("SF_x(A({action}))"),
        4 => format!("([]<><<A({action})>>_x => []<><<A({})>>_x)", value % 3),
        5 => format!("<><<A({action})>>_x"),
        6 => format!("<>[](x # {value})"),
        7 => format!("~{}", inner()),
        8 | 9 => format!(r"({} \/ {})", inner(), inner()),
        10 => format!(r"({} /\ {})", inner(), inner()),
        11 => format!("[](x = {value} => {})", inner()),
        12 => format!(r"<>(x = {value} /\ {})", inner()),
        _ => format!(r"<>([][~A({action})]_x /\ {})", inner()),
    }
}

/// Each lasso is confirmed by the evaluator, so agreement leaves only a fault that all engines share.
/// The variable `TLASYM_LIVENESS_SEEDS` sets the number of specs.
#[test]
fn the_engines_agree_on_random_graphs_and_formulas() {
    let seeds = std::env::var("TLASYM_LIVENESS_SEEDS").map_or(40, |count| count.parse().unwrap());
    let mut holding = 0;
    for seed in 0..seeds {
        let random = &mut Rng::with_seed(seed);
        let mut edges = || {
            (0..4)
                .map(|_| format!("<<{}, {}>>", random.u8(..5), random.u8(..5)))
                .collect::<Vec<_>>()
                .join(", ")
        };
        let edges = [edges(), edges(), edges()].map(|edges| format!("{{{edges}}}")).join(", ");
        let fairness = [0, 0, 1].map(|depth| formula(random, depth)).join(r" /\ ");
        let body = format!(
            "VARIABLE x\nA(i) == \\E e \\in <<{edges}>>[i + 1] : x = e[1] /\\ x' = e[2]\nNext == A(0) \\/ A(1) \\/ A(2)\n\
             Spec == x \\in 0..1 /\\ [][Next]_x /\\ WF_x(Next) /\\ {fairness}\nP == {}",
            formula(random, 2)
        );
        let folder = Folder::with_spec(&body, "SPECIFICATION Spec PROPERTY P CHECK_DEADLOCK FALSE");
        let check = |flags: &str| folder.run(&format!("check M --json --timeout 60 --engine {flags}")).json();
        let (by_states, by_sets) = (check("explicit"), check("bdd"));
        let expected = verdict(&by_states);
        assert!(["holds", "property P"].contains(&&expected[..]), "{body}\n{by_states}");
        assert_eq!(verdict(&by_sets), expected, "{body}\n{by_sets}");
        assert_eq!(has_note(&by_sets, "vacuously"), has_note(&by_states, "vacuously"), "{body}");
        let (flags, by_runs) =
            if expected == "holds" { ("bmc --depth 6", "bounded") } else { ("bmc", &expected[..]) };
        assert_eq!(verdict(&check(flags)), by_runs, "{body}");
        holding += u64::from(expected == "holds");
    }
    assert!(seeds / 8 < holding && holding < seeds - seeds / 8, "{holding} of {seeds} hold");
}
