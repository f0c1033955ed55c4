//! CaDiCaL, which polls through its termination callback.

use super::{Clauses, Literal, Poll, Sat, SatError};

impl cadical::Callbacks for Poll {
    fn terminate(&mut self) -> bool {
        self.check().is_err()
    }
}

pub(super) struct Cadical {
    solver: cadical::Solver<Poll>,
    poll: Poll,
    variables: usize,
    /// The answer that still stands. CaDiCaL aborts the process if asked for what it does not have.
    answer: Option<bool>,
}

impl Cadical {
    pub(super) fn new(poll: Poll) -> Cadical {
        let mut solver = cadical::Solver::new();
        solver.set_callbacks(Some(poll.clone()));
        Cadical { solver, poll, variables: 0, answer: None }
    }

    fn search(&mut self, assumptions: &[Literal], conflicts: i32) -> Result<Option<bool>, SatError> {
        self.answer = None;
        if self.poll.check().is_ok() {
            self.solver.set_limit("conflicts", conflicts).map_err(|error| SatError::Failed(error.msg))?;
            self.answer = self.solver.solve_with(assumptions.iter().map(|literal| literal.dimacs()));
        }
        match self.answer {
            None if self.poll.check().is_err() => Err(SatError::Interrupted),
            answer => Ok(answer),
        }
    }
}

impl Clauses for Cadical {
    fn new_variable(&mut self) -> Literal {
        self.variables += 1;
        Literal::of_variable(self.variables - 1)
    }

    fn add_clause(&mut self, clause: &[Literal]) {
        self.answer = None;
        self.solver.add_clause(clause.iter().map(|literal| literal.dimacs()));
    }
}

impl Sat for Cadical {
    fn solve_limited(&mut self, assumptions: &[Literal], conflicts: u32) -> Result<Option<bool>, SatError> {
        self.search(assumptions, i32::try_from(conflicts).unwrap_or(i32::MAX))
    }

    fn solve(&mut self, assumptions: &[Literal]) -> Result<bool, SatError> {
        self.search(assumptions, -1)?.ok_or(SatError::Interrupted)
    }

    fn value(&self, literal: Literal) -> bool {
        let variable = Literal::of_variable(literal.variable()).dimacs();
        (self.answer == Some(true) && self.solver.value(variable) == Some(true)) != literal.is_negated()
    }

    fn failed(&self, assumption: Literal) -> bool {
        self.answer == Some(false) && self.solver.failed(assumption.dimacs())
    }
}
