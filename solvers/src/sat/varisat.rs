//! varisat, made interruptible.
//!
//! varisat has no limits and no callback, but it gives up when it cannot write its proof. So it
//! writes one into a sink that fails once [`Poll`] says to stop or an allowance of bytes is spent.
//! A solver that has given up is unusable, and is built again from the clauses.

use std::cell::Cell;
use std::io;
use std::rc::Rc;

use rustc_hash::FxHashSet;
use varisat::{CnfFormula, ExtendFormula, ProofFormat, Solver};

use super::{Clauses, Literal, Poll, Sat, SatError};

/// Roughly what a conflict adds to the proof.
const BYTES_PER_CONFLICT: u64 = 400;
/// Room for a solution or the units, which the proof also holds.
const BYTES_PER_VARIABLE: u64 = 16;

/// A sink for the proof. It never fails while `allowance` is `None`.
struct ProofSink {
    poll: Poll,
    allowance: Rc<Cell<Option<u64>>>,
}

impl io::Write for ProofSink {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if let Some(allowance) = self.allowance.get() {
            let left = allowance.checked_sub(bytes.len() as u64);
            if left.is_none() || self.poll.check().is_err() {
                return Err(io::ErrorKind::TimedOut.into());
            }
            self.allowance.set(left);
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

pub(super) struct Varisat {
    /// A solver that has the clauses of `formula`.
    loaded: Option<Solver<'static>>,
    formula: CnfFormula,
    poll: Poll,
    allowance: Rc<Cell<Option<u64>>>,
    variables: usize,
    /// The clauses added since the last search.
    fresh: CnfFormula,
    solution: Vec<bool>,
    core: FxHashSet<varisat::Lit>,
}

fn native(literal: Literal) -> varisat::Lit {
    varisat::Lit::from_code(literal.index())
}

impl Varisat {
    pub(super) fn new(poll: Poll) -> Varisat {
        Varisat {
            loaded: None,
            formula: CnfFormula::new(),
            poll,
            allowance: Rc::default(),
            variables: 0,
            fresh: CnfFormula::new(),
            solution: Vec::new(),
            core: FxHashSet::default(),
        }
    }

    /// A solver that has every clause.
    fn load(&mut self) -> Solver<'static> {
        let mut solver = self.loaded.take().unwrap_or_else(|| {
            let mut solver = Solver::new();
            let sink = ProofSink { poll: self.poll.clone(), allowance: self.allowance.clone() };
            solver.write_proof(sink, ProofFormat::Varisat);
            solver.add_formula(&self.formula);
            solver
        });
        for clause in std::mem::take(&mut self.fresh).iter() {
            solver.add_clause(clause);
            self.formula.add_clause(clause);
        }
        solver
    }

    fn search(&mut self, assumptions: &[Literal], bytes: u64) -> Result<Option<bool>, SatError> {
        self.solution.clear();
        self.core.clear();
        self.poll.check()?;
        let mut solver = self.load();
        solver.assume(&assumptions.iter().map(|&literal| native(literal)).collect::<Vec<_>>());
        self.allowance.set(Some(bytes));
        let answer = solver.solve();
        self.allowance.set(None);
        match answer {
            Ok(true) => {
                self.solution.resize(self.variables, false);
                for literal in solver.model().unwrap_or_default() {
                    if let Some(value) = self.solution.get_mut(literal.index()) {
                        *value = literal.is_positive();
                    }
                }
            }
            Ok(false) => self.core.extend(solver.failed_core().unwrap_or_default()),
            Err(_) if self.poll.check().is_err() => return Err(SatError::Interrupted),
            Err(varisat::solver::SolverError::ProofIoError { .. }) => return Ok(None),
            Err(error) => return Err(SatError::Failed(error.to_string())),
        }
        self.loaded = Some(solver);
        Ok(answer.ok())
    }
}

impl Clauses for Varisat {
    fn new_variable(&mut self) -> Literal {
        self.variables += 1;
        Literal::of_variable(self.variables - 1)
    }

    fn add_clause(&mut self, clause: &[Literal]) {
        self.solution.clear();
        self.fresh.add_clause(&clause.iter().map(|&literal| native(literal)).collect::<Vec<_>>());
    }
}

impl Sat for Varisat {
    fn solve_limited(&mut self, assumptions: &[Literal], conflicts: u32) -> Result<Option<bool>, SatError> {
        let slack = 16_384 + self.variables as u64 * BYTES_PER_VARIABLE;
        self.search(assumptions, u64::from(conflicts) * BYTES_PER_CONFLICT + slack)
    }

    fn solve(&mut self, assumptions: &[Literal]) -> Result<bool, SatError> {
        self.search(assumptions, u64::MAX)?.ok_or(SatError::Interrupted)
    }

    fn value(&self, literal: Literal) -> bool {
        self.solution.get(literal.variable()).is_some_and(|&value| value) != literal.is_negated()
    }

    fn failed(&self, assumption: Literal) -> bool {
        self.core.contains(&native(assumption))
    }
}
