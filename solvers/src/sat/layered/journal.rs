//! A record of all that a [`Layered`] solver was told and asked, to be replayed in it and in CaDiCaL.
//!
//! It exists only with the feature `journal`, for `benches/ic3_solver.rs`.

use std::sync::{Mutex, PoisonError};

use rustc_hash::FxHashMap;

use super::{ClauseId, Layered, Literal, PERMANENT, Query, SatError};

/// A CaDiCaL is built again after so many clauses for one question only. Fewer leave it fewer spent activation
/// literals and redundant lemmas to carry, and lose what it has learnt more often.
const QUESTIONS_PER_SOLVER: usize = 1000;

/// The journals of the solvers that have been dropped.
static FINISHED: Mutex<Vec<Vec<Call>>> = Mutex::new(Vec::new());

pub(super) enum Call {
    NewVariable,
    Define(Literal, Vec<Vec<Literal>>),
    Add(Vec<Literal>, u32, ClauseId),
    AddImplied(Vec<Literal>),
    Remove(ClauseId),
    Solve(Question),
}

/// A [`Query`] that owns its literals.
pub(super) struct Question {
    layer: u32,
    assumptions: Vec<Literal>,
    clause: Option<Vec<Literal>>,
}

impl Question {
    pub fn new(query: &Query) -> Question {
        let (assumptions, clause) = (query.assumptions.to_vec(), query.clause.map(<[_]>::to_vec));
        Question { layer: query.layer, assumptions, clause }
    }

    fn query(&self) -> Query<'_> {
        Query { layer: self.layer, assumptions: &self.assumptions, clause: self.clause.as_deref() }
    }
}

/// Where a solver notes its calls. The default notes none.
#[derive(Default)]
pub(super) struct Recorder(pub Option<Vec<Call>>);

impl Recorder {
    pub fn note(&mut self, call: impl FnOnce() -> Call) {
        if let Some(calls) = &mut self.0 {
            calls.push(call());
        }
    }
}

impl Drop for Recorder {
    fn drop(&mut self) {
        if let Some(calls) = self.0.take() {
            FINISHED.lock().unwrap_or_else(PoisonError::into_inner).push(calls);
        }
    }
}

/// How CaDiCaL is given layers.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Layers {
    /// One solver has an activation literal for each layer. Another serves the questions about the circuit alone.
    ActivationLiterals,
    /// Each layer has a solver with just the clauses that it sees.
    SolverEach,
}

/// The calls to one solver. Of its questions it has those without a limit on conflicts, which are IC3's.
pub struct Journal(Vec<Call>);

impl Journal {
    /// The journals with questions that were finished since the last call.
    pub fn take_all() -> Vec<Journal> {
        let finished = std::mem::take(&mut *FINISHED.lock().unwrap_or_else(PoisonError::into_inner));
        let asks = |calls: &Vec<Call>| calls.iter().any(|call| matches!(call, Call::Solve(_)));
        finished.into_iter().filter(asks).map(Journal).collect()
    }

    /// The answers of a fresh [`Layered`].
    pub fn replay(&self) -> Result<Vec<bool>, SatError> {
        let (mut solver, mut answers) = (Layered::default(), Vec::new());
        for call in &self.0 {
            match call {
                Call::NewVariable => _ = solver.new_variable(),
                Call::Define(output, clauses) => solver.define(*output, clauses.iter().map(Vec::as_slice)),
                Call::Add(clause, layer, _) => _ = solver.add(clause, *layer),
                Call::AddImplied(clause) => solver.add_implied(clause),
                Call::Remove(clause) => solver.remove(*clause),
                Call::Solve(question) => answers.push(solver.solve(question.query())?),
            }
        }
        Ok(answers)
    }

    /// The answers of CaDiCaL. A removed clause must be implied, as it stays until its solver is built again.
    pub fn replay_in_cadical(&self, layers: Layers) -> Result<Vec<bool>, SatError> {
        let mut clauses: Vec<Option<(&[Literal], u32)>> = Vec::new();
        let (mut positions, mut answers) = (FxHashMap::default(), Vec::new());
        let mut solvers: FxHashMap<Option<u32>, Instance> = FxHashMap::default();
        for call in &self.0 {
            match call {
                Call::NewVariable => {}
                Call::Define(_, more) => {
                    clauses.extend(more.iter().map(|clause| Some((&clause[..], PERMANENT))))
                }
                Call::AddImplied(clause) => clauses.push(Some((clause, PERMANENT))),
                Call::Add(clause, layer, name) => {
                    positions.insert(name.0, clauses.len());
                    clauses.push(Some((clause, *layer)));
                }
                Call::Remove(name) => clauses[positions[&name.0]] = None,
                Call::Solve(question @ Question { layer, .. }) => {
                    let own = (layers == Layers::SolverEach || *layer == PERMANENT).then_some(*layer);
                    let solver = solvers.entry(own).or_default();
                    if solver.temporary_clauses >= QUESTIONS_PER_SOLVER {
                        *solver = Instance::default();
                    }
                    solver.load(&clauses, own);
                    answers.push(solver.solve(question.query())?);
                }
            }
        }
        Ok(answers)
    }
}

/// One CaDiCaL, whose variables are numbered as they are first used.
#[derive(Default)]
struct Instance {
    solver: cadical::Solver,
    variables: i32,
    numbers: Vec<i32>,
    activations: FxHashMap<u32, i32>,
    /// How many of the lasting clauses it has been offered, and how many clauses of questions it has had.
    loaded: usize,
    temporary_clauses: usize,
}

impl Instance {
    fn fresh(&mut self) -> i32 {
        self.variables += 1;
        self.variables
    }

    fn translate(&mut self, literals: &[Literal]) -> Vec<i32> {
        let number = |literal: &Literal| {
            self.numbers.resize(self.numbers.len().max(literal.variable() + 1), 0);
            if self.numbers[literal.variable()] == 0 {
                self.numbers[literal.variable()] = self.fresh();
            }
            self.numbers[literal.variable()] * literal.dimacs().signum()
        };
        literals.iter().map(number).collect()
    }

    /// Takes in the new clauses that its `own` layer sees, or all of them under activation literals.
    fn load(&mut self, clauses: &[Option<(&[Literal], u32)>], own: Option<u32>) {
        for &(clause, layer) in clauses[self.loaded..].iter().flatten() {
            if own.is_some_and(|own| layer < own) {
                continue;
            }
            let mut clause = self.translate(clause);
            if own.is_none() && layer < PERMANENT - 1 {
                let activation = self.activations.get(&layer).copied().unwrap_or_else(|| self.fresh());
                self.activations.insert(layer, activation);
                clause.push(-activation);
            }
            self.solver.add_clause(clause);
        }
        self.loaded = clauses.len();
    }

    fn solve(&mut self, query: Query) -> Result<bool, SatError> {
        let switch =
            |(&layer, &activation): (&u32, &i32)| if layer >= query.layer { activation } else { -activation };
        let mut assumptions: Vec<i32> = self.activations.iter().map(switch).collect();
        let temporary = query.clause.map(|clause| {
            let (clause, activation) = (self.translate(clause), self.fresh());
            self.solver.add_clause(clause.into_iter().chain([-activation]));
            activation
        });
        assumptions.extend(temporary);
        assumptions.extend(self.translate(query.assumptions));
        let answer = self.solver.solve_with(assumptions);
        if let Some(activation) = temporary {
            self.solver.add_clause([-activation]);
            self.temporary_clauses += 1;
        }
        answer.ok_or(SatError::Interrupted)
    }
}
