//! Specs for which a `SYMMETRY` or a `VIEW` is sound by construction.

use super::builder::Builder;
use crate::random::expressions::Node;
use crate::random::types::{Container, Type};

/// How the variable `past` follows a step. Nothing else reads it. Some of these look like a clock.
const HISTORY: &str = r"past' = (IF past < 3 THEN past + 1 ELSE past)
past' = (IF past < 3 /\ $b THEN past + 1 ELSE past)
past' = (past + $i) % 3
past' \in {past, $i % 3}
past' = (IF v1' = v1 THEN past ELSE 1 - past)";

/// No expression names a process or chooses.
pub fn symmetry(builder: &mut Builder) {
    let first = builder.pick(&[
        Type::Process,
        Type::Process.inside(Container::Set),
        Type::Process.inside(Container::Maybe),
        Type::Process.inside(Container::Sequence),
        Type::Process.inside(Container::Function),
        Type::Process.inside(Container::Bag),
        Type::Bool.inside(Container::Function),
        Type::Int.inside(Container::Function),
        Type::Bool.inside(Container::Pair).inside(Container::Set),
    ]);
    let second = builder.pick(&[Type::Process, Type::Process.inside(Container::Set), Type::Int, Type::Bool]);
    builder.case.has_third_process = builder.chance(25);
    builder.declare([first, second], &[]);
    builder.make_symmetric();
    builder.initial("");
    let confined = builder.chance(70);
    builder.random_actions(confined, 0);
    builder.state_checks(Node::text("Moves"), "vars");
    builder.specification(None);
    builder.perhaps_twin();
}

/// The view leaves out a history variable.
pub fn view(builder: &mut Builder) {
    let sorts = builder.any_types();
    builder.declare(sorts, &["past"]);
    builder.initial("past = 0");
    let confined = builder.chance(70);
    builder.random_actions(confined, 0);
    let history = builder.generator.formula(HISTORY, 0, "UNCHANGED past");
    let shown: Vec<_> = builder.variables.iter().map(|(name, _)| name.as_str()).collect();
    builder.define("View", Node::text(format!("<<{}>>", shown.join(", "))));
    builder.case.entries.push("VIEW View");
    builder.state_checks(Node::around("Moves /\\ ", history, ""), "View");
    builder.specification(None);
    builder.perhaps_twin();
}
