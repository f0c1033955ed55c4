//! The reductions that can be switched. With each one the other way, an engine must give the same verdict
//! and a trace of the same length. A new reduction adds a line to [`REDUCTIONS`].

use tlasym::{Engine, Input, Options, Relation, Spec, StateEncoding};
use tlasym_tla::model::Model;

use super::render::renamed;

pub struct Reduction {
    pub name: &'static str,
    pub engine: Engine,
    /// Whether the plain spec gives the reduction something to do, and the run without it will end.
    pub applies: fn(&Model) -> bool,
    /// It is tried on one in so many of those specs. A run that costs much is rarer.
    pub one_in: u32,
    /// Switches it the other way than it is by default.
    pub switch: fn(&Spec, &mut Input, &mut Options),
}

const fn reduction(
    name: &'static str,
    engine: Engine,
    applies: fn(&Model) -> bool,
    one_in: u32,
    switch: fn(&Spec, &mut Input, &mut Options),
) -> Reduction {
    Reduction { name, engine, applies, one_in, switch }
}

pub const REDUCTIONS: [Reduction; 6] = [
    reduction("no SYMMETRY", Engine::Explicit, has_symmetry, 2, |_, input, _| input.no_symmetry = true),
    reduction("no VIEW", Engine::Explicit, has_needless_view, 2, |_, input, _| input.no_view = true),
    reduction("no VIEW to show the clock", Engine::Bdd, has_bounded_clock, 2, |_, input, _| {
        input.no_view = true
    }),
    reduction("a named clock", Engine::Bdd, has_clock, 4, name_clock),
    reduction("the structural encoding", Engine::Bmc, is_safety, 1, |_, _, options| {
        options.encoding = Some(StateEncoding::Structural)
    }),
    reduction("a learnt relation", Engine::Bdd, has_bounded_time, 1, |_, _, options| {
        options.relation = Relation::Learnt
    }),
];

fn is_safety(model: &Model) -> bool {
    model.liveness.is_empty()
}

fn has_symmetry(model: &Model) -> bool {
    model.symmetry.is_some()
}

fn has_clock(model: &Model) -> bool {
    model.program.variables.iter().any(|name| name == "now")
}

fn has_bounded_clock(model: &Model) -> bool {
    model.view.is_some() && model.constraints.iter().any(|constraint| constraint.name == "Early")
}

fn has_bounded_time(model: &Model) -> bool {
    !has_clock(model) || model.constraints.iter().any(|constraint| constraint.name == "Early")
}

/// Whether the states are finitely many without the view too.
fn has_needless_view(model: &Model) -> bool {
    model.view.is_some() && (!has_clock(model) || has_bounded_clock(model))
}

fn name_clock(spec: &Spec, input: &mut Input, options: &mut Options) {
    input.no_view = true;
    options.clock = spec.variables().iter().find(|name| *name == "now" || **name == renamed("now")).cloned();
}
