//! The engines, one to a folder, and the list of them.
//!
//! Each implements [`Procedure`]. `explicit` and `simulate` step the model with the evaluator. The
//! others search its encoding: `symbolic` makes that, widens it on an escape and reads their findings,
//! and `clausal` has what those on SAT share. `temporal` turns temporal formulas into searches for
//! cycles, and `smt` sets up the unrollings that `bmc` and `induct` solve with unbounded numbers.
//! `coverage` takes `Next` apart for those that count the steps of each action.

mod bdd;
mod bmc;
mod clausal;
pub(crate) mod coverage;
mod explicit;
mod ic3;
mod kind;
pub(crate) mod ordered;
mod simulate;
pub(crate) mod smt;
pub(crate) mod symbolic;
mod temporal;

use tlasym_tla::model::Model;

pub(crate) use self::bdd::count as count_on_diagrams;
use crate::api::{Engine, Options};
use crate::runtime::{Conclusion, Context, Halt, Procedure};

/// Every engine but `auto`, in the order in which messages list them.
pub(crate) const ALL: [(Engine, &dyn Procedure); 6] = [
    (Engine::Explicit, &explicit::Explicit),
    (Engine::Bdd, &bdd::Bdd),
    (Engine::Simulate, &simulate::Simulate),
    (Engine::Bmc, &bmc::Bmc),
    (Engine::Kind, &kind::Kind),
    (Engine::Ic3, &ic3::Ic3),
];

/// What `engine` stands for, unless it is `auto`.
pub(crate) fn procedure(engine: Engine) -> Option<&'static dyn Procedure> {
    ALL.into_iter().find_map(|(name, procedure)| (name == engine).then_some(procedure))
}

/// Runs one engine, which is not `auto`.
pub(crate) fn run(
    engine: Engine,
    model: &Model,
    options: &Options,
    context: &Context,
) -> Result<Conclusion, Halt> {
    let unlisted = || Halt::Internal(format!("the engine {engine} has no search of its own"));
    let mut context = context.clone();
    context.gauge = options.gauge.clone();
    procedure(engine).ok_or_else(unlisted)?.decide(model, options, &context)
}
