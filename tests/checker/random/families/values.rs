//! Specs over values of every type and every standard operator, with safety or liveness to check.

use super::builder::Builder;
use crate::random::expressions::Node;
use crate::random::types::Type;

/// All but `Spec`, for variables of these types.
pub fn system(builder: &mut Builder, sorts: Vec<Type>, partial: bool) {
    builder.declare(sorts, &[]);
    builder.initial("");
    builder.generator.partial = partial;
    let confined = builder.chance(70);
    builder.random_actions(confined, 15);
    builder.state_checks(Node::text("Moves"), "vars");
}

pub fn safety(builder: &mut Builder) {
    let (sorts, partial) = (builder.any_types(), builder.chance(35));
    system(builder, sorts, partial);
    let restriction = builder.chance(5).then(|| builder.generator.fill(r"$b \/ $b", &Type::Bool, 0));
    builder.specification(restriction);
    builder.step_checks();
    builder.perhaps_twin();
}

pub fn liveness(builder: &mut Builder) {
    let sorts = builder.any_types();
    system(builder, sorts, false);
    builder.fair_specification("", "");
    if builder.chance(10) {
        // The spec need not be symmetric, since liveness must not use this. The two go or stay together.
        builder.define("Swaps", Node::text("Permutations(Proc)"));
        *builder.case.entries.last_mut().unwrap() = "PROPERTY Liveness SYMMETRY Swaps";
    }
    builder.step_checks();
    builder.perhaps_twin();
}
