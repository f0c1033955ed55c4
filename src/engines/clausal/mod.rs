//! What the SAT-based engines share: the reduced system that they search, and the way back from it.
//! A run is replayed on the original system, and a proof is checked against it. `unrolled` needs no system.

mod lassos;
#[cfg(test)]
mod tests;
pub(super) mod unrolled;
mod witness;

use tlasym_encodings::certificate::{Certificate, Proof};
use tlasym_encodings::cnf::Cnf;
use tlasym_encodings::optimise::{Effort, Reduced};
use tlasym_encodings::system::System;
use tlasym_solvers::sat::{Backend, Poll, SatError};

pub(super) use self::lassos::Searches;
use crate::api::{Options, SatSolver};
use crate::engines::symbolic::Finding;
use crate::runtime::{Context, Halt};

impl SatSolver {
    pub(crate) fn backend(self) -> Backend {
        match self {
            SatSolver::Cadical => Backend::Cadical,
            SatSolver::Varisat => Backend::Varisat,
        }
    }
}

impl From<SatError> for Halt {
    fn from(error: SatError) -> Halt {
        match error {
            SatError::Interrupted => Halt::Interrupted,
            SatError::Failed(_) => Halt::Internal(error.to_string()),
        }
    }
}

/// A system and the settings of one engine's run on it.
pub(super) struct Task<'a> {
    pub system: &'a System,
    pub options: &'a Options,
    pub context: &'a Context,
    pub backend: Backend,
    /// Lets a solver stop, or wait for a core, in the middle of a search.
    pub poll: Poll,
}

impl<'a> Task<'a> {
    pub(super) fn new(system: &'a System, options: &'a Options, context: &'a Context) -> Task<'a> {
        Task { system, options, context, backend: options.sat.backend(), poll: context.poll() }
    }

    /// The first of the initial checks that can be true.
    pub(super) fn initial_fault(&self) -> Result<Option<Finding>, Halt> {
        let mut cnf = Cnf::polling(self.backend, self.poll.clone());
        for (check, initial) in self.system.initial_checks.iter().enumerate() {
            if cnf.solve(&self.system.aig, &[initial.condition])? {
                let inputs = self.system.inputs.iter().map(|&input| cnf.value(input)).collect();
                return Ok(Some(Finding::Initial { check, inputs }));
            }
        }
        Ok(None)
    }

    pub(super) fn reduce(&self, effort: Effort) -> Result<Reduced, Halt> {
        let started = std::time::Instant::now();
        let reduced = Reduced::new(self.system, effort, &self.poll)?;
        let System { bits, actions, aig, .. } = &reduced.system;
        let (bits, actions, gates, facts) =
            (bits.len(), actions.len(), aig.nodes().len(), reduced.facts.len());
        let seconds = started.elapsed().as_secs_f64();
        self.context.statistic(
            "reduced system",
            format!(
                "{bits} bits, {actions} actions, {gates} nodes, {facts} invariant clauses, in {seconds:.2} s"
            ),
        );
        Ok(reduced)
    }

    /// Checks a proof in the other solver, and writes its certificate if the user wants it.
    pub(super) fn certify(&self, proof: &Proof) -> Result<(), Halt> {
        let (started, checker) = (std::time::Instant::now(), self.backend.other());
        self.context.progress(format!("checking the proof with {}", checker.name()));
        let certificate = Certificate::new(self.system, proof, &self.poll)?;
        if let Some(title) = certificate.refute(checker, &self.poll)? {
            return Err(Halt::Internal(format!("{} refutes a part of the proof: {title}", checker.name())));
        }
        let seconds = started.elapsed().as_secs_f64();
        self.context.statistic(
            "proof",
            format!("{} clauses, checked by {} in {seconds:.2} s", proof.invariant.len(), checker.name()),
        );
        if let Some(path) = &self.options.certificate {
            crate::runtime::files::write(path, |out| certificate.write(out)).map_err(Halt::Unwritten)?;
        }
        Ok(())
    }
}
