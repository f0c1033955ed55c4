//! One question with quantifiers, put to a process of its own that is killed when its time is up.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use rsmt2::SmtConf;

use super::process::{MAX_QUOTED, Process};
use super::{Backend, SmtError};

/// How a solver finds instances of quantifiers. Each way decides some questions that the other does not.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Instantiation {
    /// By triggers, and by other means when those give out.
    Usual,
    /// With less trust in triggers, which can go on making new terms for ever.
    Wary,
}

/// Whether the assertions of `script` can all be true. After `limit` the answer is [`SmtError::Unknown`].
pub fn is_satisfiable(
    backend: Backend,
    search: Instantiation,
    script: &str,
    limit: Duration,
    stop: Arc<AtomicBool>,
) -> Result<bool, SmtError> {
    let (mut configuration, options): (_, &[&str]) = match (backend, search) {
        (Backend::Z3, Instantiation::Usual) => (SmtConf::z3(backend.name()), &[]),
        (Backend::Z3, Instantiation::Wary) => (SmtConf::z3(backend.name()), &["smt.ematching=false"]),
        (Backend::Cvc5, Instantiation::Usual) => (SmtConf::cvc4(backend.name()), &["--full-saturate-quant"]),
        (Backend::Cvc5, Instantiation::Wary) => {
            (SmtConf::cvc4(backend.name()), &["--full-saturate-quant", "--no-e-matching"])
        }
    };
    for option in options {
        configuration.option(*option);
    }
    let mut process = Process::start(&configuration, stop, Some(limit))?;
    process.send(script)?;
    match process.ask("(check-sat)")?.trim() {
        "sat" => Ok(true),
        "unsat" => Ok(false),
        "unknown" => Err(SmtError::Unknown(process.name())),
        reply => Err(SmtError::Unexpected(process.name(), reply.chars().take(MAX_QUOTED).collect())),
    }
}
