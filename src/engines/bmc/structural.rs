//! The search for a shortest trace in the structural encoding, which gives each send a slot.

use tlasym_encodings::EncodeError;
use tlasym_encodings::unrolling::Session;
use tlasym_tla::model::Model;

use crate::api::Options;
use crate::engines::clausal::unrolled::{self, End, Solver};
use crate::engines::smt::settings;
use crate::runtime::{Conclusion, Context, Halt};

/// Roughly what a gate costs in bytes, over those that reach the solver and those that do not.
const BYTES_PER_GATE: usize = 200;

/// A structural session within the context's memory.
pub(super) fn session<'m>(
    model: &'m Model,
    options: &Options,
    context: &Context,
) -> Result<Session<'m>, EncodeError> {
    let max_gates = if context.memory == 0 { usize::MAX } else { context.memory / BYTES_PER_GATE };
    Session::structural(model, &settings(options, context, None), context.poll(), max_gates)
}

/// Looks for a violation of safety in the structural encoding, up to the context's depth.
pub(super) fn search(model: &Model, options: &Options, context: &Context) -> Result<Conclusion, Halt> {
    context.statistic("encoding", "structural".into());
    let unrolling = &mut session(model, options, context)?;
    match (unrolled::search(model, unrolling, Solver::Sat, context), context.depth) {
        (Ok(Conclusion::Holds { .. }), Some(steps)) => Ok(Conclusion::after_steps(steps)),
        (Ok(Conclusion::Holds { .. }), None) => Err(super::exhausted()),
        (Ok(conclusion), _) => Ok(conclusion),
        (Err(End::Violated(counterexample, _)), _) => Ok(Conclusion::Violated(counterexample)),
        (Err(End::Halted(error)), _) => Err(error.into()),
    }
}
