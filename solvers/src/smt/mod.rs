//! An SMT solver in a child process, spoken to in SMT-LIB.
//!
//! rsmt2 supplies the command lines and reads the replies. The process is ours, because rsmt2
//! cannot end one while it waits for an answer.

mod once;
mod process;
mod reply;

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use rsmt2::SmtConf;

pub use once::{Instantiation, is_satisfiable};
use process::{MAX_QUOTED, Process};

/// An SMT solver, looked for on `PATH`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Backend {
    /// z3.
    Z3,
    /// cvc5.
    Cvc5,
}

impl Backend {
    /// The name of its program.
    pub fn name(self) -> &'static str {
        match self {
            Backend::Z3 => "z3",
            Backend::Cvc5 => "cvc5",
        }
    }
}

/// The value of a term in a solution.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SmtValue {
    /// A truth value.
    Bool(bool),
    /// A numerator and a positive denominator, in lowest terms.
    Number(i128, i128),
}

/// Why the solver gave no answer.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum SmtError {
    /// The stop flag was raised.
    #[error("stopped")]
    Interrupted,
    /// There is no such program.
    #[error("the SMT solver `{0}` is not on PATH: install it, or choose another with --smt")]
    NotFound(String),
    /// The program did not start, or ended.
    #[error("the SMT solver `{0}` failed: {1}")]
    Crashed(String, String),
    /// The solver answered `unknown`.
    #[error("the SMT solver `{0}` could not decide a question")]
    Unknown(String),
    /// The solver refused a command, or gave a reply that we cannot use, such as an irrational value.
    #[error("the SMT solver `{0}` replied: {1}")]
    Unexpected(String, String),
}

/// A running solver, incremental and with models on. It is killed on drop and when `stop` is raised.
pub struct Smt {
    process: Process,
    backend: Backend,
    /// The first command that it refused. No later answer is to the question that was meant.
    refusal: Option<SmtError>,
}

impl Smt {
    /// Starts a solver. The caller sets the logic.
    pub fn start(backend: Backend, stop: Arc<AtomicBool>) -> Result<Smt, SmtError> {
        let mut configuration = match backend {
            Backend::Z3 => SmtConf::z3(backend.name()),
            Backend::Cvc5 => SmtConf::cvc4(backend.name()),
        };
        configuration.incremental();
        let mut smt = Smt { process: Process::start(&configuration, stop, None)?, backend, refusal: None };
        smt.command("(set-option :produce-models true)")?;
        Ok(smt)
    }

    /// Sends commands that have no reply. If the solver refuses one, every later question fails.
    pub fn command(&mut self, text: &str) -> Result<(), SmtError> {
        self.process.send(text)
    }

    /// Whether the assertions and these Boolean constants, or `(not name)`, can all be true.
    pub fn check(&mut self, assumed_names: &[String]) -> Result<bool, SmtError> {
        let reply = match assumed_names {
            [] => self.process.ask("(check-sat)")?,
            names => self.process.ask(&format!("(check-sat-assuming ({}))", names.join(" ")))?,
        };
        self.answer(&reply)
    }

    /// Whether the assertions, some of which have quantifiers, can all be true. z3 must be told to
    /// eliminate them, or it gives up on linear arithmetic that it can decide.
    pub fn check_quantified(&mut self) -> Result<bool, SmtError> {
        let reply = self.process.ask(match self.backend {
            Backend::Z3 => "(check-sat-using (then simplify qe smt))",
            Backend::Cvc5 => "(check-sat)",
        })?;
        self.answer(&reply)
    }

    /// The solver's own reason for the `unknown` that it has just answered, if it gives one.
    pub fn reason_unknown(&mut self) -> Option<String> {
        let reply = self.process.ask("(get-info :reason-unknown)").ok()?;
        let reason = reply.trim().strip_prefix("(:reason-unknown")?.strip_suffix(')')?;
        Some(reason.trim().trim_matches('"').chars().take(MAX_QUOTED).collect::<String>())
            .filter(|reason| !reason.is_empty())
    }

    fn answer(&mut self, reply: &str) -> Result<bool, SmtError> {
        if let Some(refusal) = &self.refusal {
            return Err(refusal.clone());
        }
        match reply.trim() {
            "sat" => Ok(true),
            "unsat" => Ok(false),
            "unknown" => Err(SmtError::Unknown(self.process.name())),
            _ => {
                let refusal = self.unexpected(reply);
                Err(self.refusal.insert(refusal).clone())
            }
        }
    }

    /// The values of `terms` in the solution just found.
    pub fn values(&mut self, terms: &[String]) -> Result<Vec<SmtValue>, SmtError> {
        if terms.is_empty() {
            return Ok(Vec::new());
        }
        let reply = self.process.ask(&format!("(get-value ({}))", terms.join(" ")))?;
        reply::values(&reply, terms.len()).ok_or_else(|| self.unexpected(&reply))
    }

    fn unexpected(&self, reply: &str) -> SmtError {
        SmtError::Unexpected(self.process.name(), reply.trim().chars().take(MAX_QUOTED).collect())
    }
}

#[cfg(test)]
mod tests;
