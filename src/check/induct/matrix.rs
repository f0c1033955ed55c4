//! The matrix of conjuncts and actions. A cell is undecided until it is entered as proved or failed.

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use tlasym_tla::model::Model;
use tlasym_tla::source::Span;

use super::obligations::Stage;
use crate::api::{Explanation, Place, Trace};

/// The column of the base case.
pub(super) const INIT: &str = "Init";

/// A conjunct of the invariant: a row of the matrix.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Row {
    /// The definition that it is written in.
    pub definition: String,
    pub place: Option<Place>,
    pub source: String,
}

/// A confirmed counterexample to one obligation.
#[derive(Clone, Debug)]
pub(crate) struct Failure {
    pub(super) stage: Stage,
    /// The conjunct that fails. Without one, it is the action that cannot be evaluated, or what the
    /// invariant should imply.
    pub row: Option<usize>,
    /// The column: `Init`, or an action without its arguments. `--implies` has none.
    pub action: Option<String>,
    /// One line on what fails.
    pub summary: String,
    pub trace: Trace,
    pub explanation: Option<Explanation>,
}

/// The matrix of conjuncts and actions, and what is known of its cells.
#[derive(Clone, Debug, Default)]
pub(crate) struct Matrix {
    pub rows: Vec<Row>,
    /// `Init`, then the actions. Until those are known, `Next` stands for them.
    pub columns: Vec<String>,
    pub failures: Vec<Failure>,
    /// The cells that are proved, by row and column.
    proved: BTreeSet<(usize, String)>,
    /// What the invariant should imply, and the positions of those that it is proved to.
    pub goals: Vec<String>,
    pub(super) implied: BTreeSet<usize>,
    /// Whether every obligation of the base and the step is proved.
    pub(super) inductive: bool,
    /// Whether the obligations were written to a certificate.
    pub is_certified: bool,
    /// The lemmas that the result rests on.
    pub assumed: Vec<String>,
    /// Whether a state that violates the invariant is reachable, if that was looked into.
    pub reachable: Option<bool>,
}

/// What is known of one obligation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Cell {
    Proved,
    /// This member of `failures` refutes it.
    Failed(usize),
    Undecided,
}

impl Row {
    pub(super) fn of(model: &Model, definition: &str, span: Span) -> Row {
        let sources = &model.program.sources;
        Row {
            definition: definition.to_owned(),
            place: Place::of(sources.locate(span)),
            source: sources.text(span).split_whitespace().collect::<Vec<_>>().join(" "),
        }
    }
}

impl Matrix {
    /// Whether an action keeps a conjunct.
    pub fn cell(&self, row: usize, column: &str) -> Cell {
        let is_here =
            |failure: &Failure| failure.row == Some(row) && failure.action.as_deref() == Some(column);
        self.status(is_here, self.proved.contains(&(row, column.to_owned())))
    }

    /// Whether the invariant implies a member of `goals`.
    pub fn implication(&self, at: usize) -> Cell {
        self.status(|failure| failure.stage == Stage::Implication(at), self.implied.contains(&at))
    }

    fn status(&self, is_here: impl Fn(&Failure) -> bool, is_proved: bool) -> Cell {
        let otherwise = if is_proved { Cell::Proved } else { Cell::Undecided };
        self.failures.iter().position(is_here).map_or(otherwise, Cell::Failed)
    }

    /// Names the columns after `Init`.
    pub(super) fn set_actions<'a>(&mut self, actions: impl IntoIterator<Item = &'a str>) {
        self.columns = [INIT].into_iter().chain(actions).map(str::to_owned).collect();
    }

    /// Enters as proved each row of a column that is `kept`.
    pub(super) fn prove(&mut self, column: &str, kept: &[bool]) {
        self.proved.extend((0..kept.len()).filter(|&row| kept[row]).map(|row| (row, column.to_owned())));
    }

    /// Makes what was proved undecided, for a spec of which only some random draws were tried.
    pub fn forget_proofs(&mut self) {
        self.proved.clear();
        self.implied.clear();
    }

    /// Enters a failure, keeping them in the order of their stages.
    pub(super) fn add_failure(&mut self, failure: Failure) {
        let at = self.failures.partition_point(|earlier| earlier.stage <= failure.stage);
        self.failures.insert(at, failure);
    }

    /// Takes over the counterexamples of another matrix for the same spec, each with `remark` after its summary.
    pub(super) fn add_failures(&mut self, other: &Matrix, remark: &str) {
        for failure in &other.failures {
            let row = failure.row.map(|row| {
                self.rows.iter().position(|own| *own == other.rows[row]).unwrap_or_else(|| {
                    self.rows.push(other.rows[row].clone());
                    self.rows.len() - 1
                })
            });
            self.columns.extend(failure.action.clone().filter(|action| !self.columns.contains(action)));
            self.add_failure(Failure {
                row,
                summary: format!("{}{remark}", failure.summary),
                ..failure.clone()
            });
        }
        self.reachable = other.reachable;
    }

    /// A matrix for the same question of which nothing is known.
    pub(super) fn blank(&self) -> Matrix {
        Matrix { goals: self.goals.clone(), assumed: self.assumed.clone(), ..Matrix::default() }
    }

    pub(super) fn has_failed(&self, stage: Stage, row: Option<usize>, column: Option<&str>) -> bool {
        self.failures
            .iter()
            .any(|failure| (failure.stage, failure.row, failure.action.as_deref()) == (stage, row, column))
    }
}

/// A matrix that the proof fills in, and that can be read even if the proof never returns.
#[derive(Clone, Default)]
pub(crate) struct Ledger(Arc<Mutex<Matrix>>);

impl Ledger {
    /// Another ledger for the same question.
    pub(super) fn blank(&self) -> Ledger {
        Ledger(Arc::new(Mutex::new(self.lock().blank())))
    }

    pub fn lock(&self) -> MutexGuard<'_, Matrix> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
