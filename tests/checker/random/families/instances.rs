//! `ENABLED`, `WF` and `SF` inside an instance, and the ways in which an action can get to them.
//!
//! The twin instantiates a module with the variables `ix` and `iy`. The plain spec is the expansion by
//! section 17.8 of *Specifying Systems*, and has neither `INSTANCE` nor `ENABLED`: `ENABLED` binds each
//! primed variable before the substitution is made. So an action takes the next values as parameters, and
//! `ENABLED` becomes `\E` over them: `jx` and `jy` for the module's own variables, and `w1` and `w2` for
//! those of an action that is passed in from outside. All values lie in `0..2`.

use super::builder::Builder;
use crate::random::expressions::Node;
use crate::random::render::CONSTANTS;
use crate::random::specs::Twin;
use crate::random::types::Type;

const SUBSTITUTES: &str = "v1\nv1\nv2\nv2\n$i % 3\n(v1 + v2) % 3\nIF $b THEN v1 ELSE 0";

/// `NEXT` is the next value of `THIS`.
const UPDATES: &str = r"NEXT = (THIS + k + Gap) % 3
NEXT = (THIS + 1) % 3
THIS < 2 /\ NEXT = THIS + 1
NEXT = $i % 3
NEXT \in {k, $i % 3}
KEEP
KEEP";

/// A module between the root and the inner one, which swaps the variables twice.
pub fn middle() -> String {
    format!(
        "---- MODULE Middle ----\n{CONSTANTS}, Gap\nVARIABLES iy, ix\n\
         ---- MODULE Swap ----\nVARIABLES sx, sy\nINSTANCE Inner WITH ix <- sy, iy <- sx\n====\n\
         INSTANCE Swap WITH sx <- iy, sy <- ix\n====\n"
    )
}

/// Marks the units from `first` on as those of the inner module.
fn move_inside(builder: &mut Builder, first: usize) {
    builder.case.units[first..].iter_mut().for_each(|unit| unit.inner = true);
}

/// Defines the action `name(k)` over two variables, each given with the name of its next value.
fn define_action(builder: &mut Builder, name: &str, variables: [(&str, &str); 2], gap: &str) {
    let generator = &mut builder.generator;
    generator.scope = [variables[0].0, variables[1].0, "k"].map(|name| (name.to_owned(), Type::Int)).into();
    let mut conjuncts = vec![generator.formula("TRUE\n$b\n$i <= $i", 0, "TRUE")];
    for (this, next) in variables {
        let keep = format!("«{next} = {this}¦UNCHANGED {this}»");
        let updates = UPDATES.replace("KEEP", &keep).replace("NEXT", &format!("«{next}¦{this}'»"));
        conjuncts.push(generator.formula(&updates.replace("THIS", this).replace("Gap", gap), 0, &keep));
    }
    let head = format!("{name}(k«, {}, {}¦»)", variables[0].1, variables[1].1);
    builder.define(head, Node::joined(conjuncts, " /\\ ", "").fixed());
}

/// What is asked of an action.
#[derive(Clone, Copy)]
enum Question {
    Enabled,
    EnabledToChange,
    Weak,
    Strong,
}

/// Defines `name` as the question about some action, which gets there by a random route.
fn define_use(builder: &mut Builder, name: &str, question: Question, instance: &str) {
    let outside = builder.chance(35);
    // An action from outside says nothing of the module's variables, so one of its own goes with it.
    let rest = builder.pick(if outside {
        &[" /\\ Move2(0)", " /\\ Move1(1)"]
    } else {
        &["", "", " \\/ Move2(1)", " /\\ Move2(0)"]
    });
    let (subscript, next_subscript) = builder.pick(&[("<<ix, iy>>", "<<jx, jy>>"), ("ix", "jx")]);
    let asked = |action: &str| match question {
        Question::Enabled => format!("ENABLED ({action}{rest})"),
        Question::EnabledToChange => format!("ENABLED <<{action}{rest}>>_{subscript}"),
        Question::Weak => format!("WF_{subscript}({action}{rest})"),
        Question::Strong => format!("SF_{subscript}({action}{rest})"),
    };
    let each = builder.pick(&["\\A n \\in 0..1 :", "\\A n \\in {1} :", "\\E n \\in 0..1 :"]);
    let action = if outside { "Outer" } else { "Move1" };

    let expanded = |own: &str, outer: &str| {
        let rest = rest.replace(')', &format!(", {own})"));
        format!("{action}(n, {}){rest}", if outside { outer } else { own })
    };
    let bound = if outside { "jx, jy, w1, w2" } else { "jx, jy" };
    let possible = format!("\\E {bound} \\in 0..2 : ({})", expanded("jx, jy", "w1, w2"));
    let changing = format!("{possible} /\\ {next_subscript} /= {subscript}");
    let taken = format!("[]<><<{}>>_{subscript}", expanded("ix'", "v1', v2'").replace("ix'", "ix', iy'"));
    let expansion = match question {
        Question::Enabled => possible,
        Question::EnabledToChange => changing,
        Question::Weak => format!("[]<>(~({changing})) \\/ {taken}"),
        Question::Strong => format!("<>[](~({changing})) \\/ {taken}"),
    };

    // The definitions on the way, and the call, in which `IN!` leads into the instance.
    let by_operator = format!("{name}Via(A(_)) == {each} {}", asked("A(n)"));
    let by_value = format!("{name}Via(A) == {}", asked("A"));
    let (route, call) = match builder.generator.rng.u8(..if outside { 6 } else { 8 }) {
        0 => (by_value, format!("{each} IN!{name}Via({action}(n))")),
        1 => (by_operator, format!("IN!{name}Via({action})")),
        2 => (by_operator, format!("IN!{name}Via(LAMBDA m : {action}(m))")),
        3 => (format!("{by_operator}\n{name}On(B(_)) == {name}Via(B)"), format!("IN!{name}On({action})")),
        4 => (
            format!("{by_value}\n{name}On(B(_)) == {each} {name}Via(B(n))"),
            format!("IN!{name}On({action})"),
        ),
        5 => (by_value, format!("{each} LET Held == {action}(n) IN IN!{name}Via(Held)")),
        6 => (String::new(), format!("LET A(m) == {action}(m) IN {each} {}", asked("A(n)"))),
        _ => (String::new(), format!("{each} {}", asked(&format!("{action}(n)")))),
    };
    let first = builder.case.units.len();
    builder.write(format!("«¦{route}»"));
    let call = if outside {
        call.replace("IN!", &format!("{instance}!"))
    } else {
        builder.write(format!("«¦{name} == {}»", call.replace("IN!", "")));
        format!("{instance}!{name}")
    };
    move_inside(builder, first);
    builder.define(name, Node::text(format!("«{each} ({expansion})¦{call}»")).or_else("TRUE"));
}

pub fn write(builder: &mut Builder) {
    builder.case.twin = Twin::Written;
    builder.declare([Type::Int, Type::Int], &["seen"]);
    builder.generator.scope = builder.variables.clone();
    let gap = builder.pick(&["1", "Limit"]);
    let module = builder.pick(&["Inner", "Inner", "Inner", "Middle"]);
    let (head, substitute, instance) = builder.pick(&[
        ("I", gap, "I".to_owned()),
        ("I", gap, "I".to_owned()),
        ("I(g)", "g", format!("I({gap})")),
    ]);
    let substitutes: Vec<_> = SUBSTITUTES.lines().collect();
    let children =
        [(); 2].map(|()| builder.generator.one_of(&substitutes, &Type::Int, 0).or_else("v1")).into();
    let pieces = [
        format!("«Gap == {gap}\nix == ¦{head} == INSTANCE {module} WITH Gap <- {substitute}, ix <- »"),
        "«\niy == ¦, iy <- »".to_owned(),
        String::new(),
    ];
    builder.write("");
    builder.case.units.last_mut().unwrap().body =
        Node { pieces: pieces.into(), children, ..Node::text("") }.fixed();

    let first = builder.case.units.len();
    builder.write("«¦CONSTANTS Gap\nVARIABLES ix, iy»");
    for name in ["Move1", "Move2"] {
        define_action(builder, name, [("ix", "jx"), ("iy", "jy")], "Gap");
    }
    move_inside(builder, first);
    define_action(builder, "Outer", [("v1", "w1"), ("v2", "w2")], "1");

    let question = builder.pick(&[Question::Enabled, Question::EnabledToChange]);
    define_use(builder, "Can", question, &instance);
    builder.generator.scope = builder.variables.clone();
    let start = builder.pick(&["v1 = 0 /\\ v2 = 0", "v1 \\in 0..2 /\\ v2 = 1"]);
    builder.define("Init", Node::text(format!("{start} /\\ seen = FALSE")));
    let is_fair = builder.chance(50);
    // Where `Can` is recorded, the pinned states show its every value.
    let record = if is_fair { "UNCHANGED seen" } else { "seen' = Can" };
    if !is_fair {
        builder.generator.offer("Can", Type::Bool);
    }
    for (number, this, other) in [(1, "v1", "v2"), (2, "v2", "v1")] {
        let updates =
            "THIS' = (THIS + 1) % 3\nTHIS < 2 /\\ THIS' = THIS + 1\n$b /\\ THIS' = $i % 3\nUNCHANGED THIS";
        let update =
            builder.generator.formula(&updates.replace("THIS", this), 0, &format!("UNCHANGED {this}"));
        builder.action(number, Node::around("", update, &format!(" /\\ UNCHANGED {other} /\\ {record}")));
    }
    builder.moves(2);
    builder.state_checks(Node::text("Moves"), "vars");
    if !is_fair {
        return builder.specification(None);
    }
    let question = builder.pick(&[Question::Weak, Question::Strong]);
    define_use(builder, "Fair", question, &instance);
    let fairness = builder.generator.formula(
        "WF_vars(Next)\nWF_vars(Act1) /\\ SF_vars(Act2)\nWF_vars(Act1)",
        0,
        "WF_vars(Next)",
    );
    if builder.chance(65) {
        builder.specification([fairness]);
        builder.perhaps(100, "PROPERTY Liveness", "Fair", 0);
    } else {
        builder.specification([Node::text("Fair")]);
        builder.perhaps(100, "PROPERTY Liveness", "[]<><<Next>>_vars\n<>$b\n$b ~> $b", 0);
    }
}
