//! Puts obligations in first-order logic to z3 and cvc5. No one way of asking decides all, so each obligation is
//! asked in several, briefly at first.

use std::sync::{Mutex, PoisonError, mpsc};
use std::time::Duration;

use tlasym_encodings::logic::{Claim, Obligations};
use tlasym_solvers::smt::{Backend, Instantiation, Smt, SmtError, is_satisfiable};

use crate::api::{Options, SmtSolver};
use crate::runtime::{Context, Halt};

/// What to do without a solver.
pub(super) const INSTALL: &str = "install z3 or cvc5 on the PATH, as with `apt install z3`";

/// The solvers that are installed, of those that the options allow.
pub(super) fn installed(options: &Options, context: &Context) -> Vec<(SmtSolver, Backend)> {
    let all = [(SmtSolver::Z3, Backend::Z3), (SmtSolver::Cvc5, Backend::Cvc5)].into_iter();
    let allowed = all.filter(|(solver, _)| options.smt.is_none_or(|chosen| chosen == *solver));
    allowed.filter(|(_, backend)| Smt::start(*backend, context.stop.clone()).is_ok()).collect()
}

/// One way to ask.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Way {
    backend: Backend,
    search: Instantiation,
    tier: usize,
    /// Whether only the conjunct in question is assumed, beside those that bound a variable.
    is_narrow: bool,
}

/// The ways in the order in which they are tried: tier, whether narrow, and how each solver searches.
const WAYS: [(usize, bool, Instantiation); 8] = [
    (1, false, Instantiation::Usual),
    (2, false, Instantiation::Usual),
    (3, false, Instantiation::Usual),
    (0, false, Instantiation::Usual),
    (1, false, Instantiation::Wary),
    (1, true, Instantiation::Usual),
    (2, false, Instantiation::Wary),
    (1, true, Instantiation::Wary),
];

/// What is known of an obligation.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Status {
    Open,
    Proved(Way),
    /// It was not translated, or a solver has a model of all that it can be told. That refutes nothing.
    Hopeless,
}

pub(super) struct Solving<'m> {
    pub obligations: Obligations<'m>,
    pub statuses: Vec<Status>,
    /// The first thing that went wrong with a solver.
    pub trouble: Option<String>,
    ways: Vec<Way>,
    /// The ways that have ended with an answer other than `unsat`, which more time would not change.
    spent: Vec<(usize, Way)>,
}

impl<'m> Solving<'m> {
    pub fn new(obligations: Obligations<'m>, backends: &[Backend]) -> Self {
        let status = |is_refused| if is_refused { Status::Hopeless } else { Status::Open };
        let statuses = obligations.each.iter().map(|each| status(each.refusal.is_some())).collect();
        let ways = WAYS.into_iter().flat_map(|(tier, is_narrow, search)| {
            backends.iter().map(move |&backend| Way { backend, search, tier, is_narrow })
        });
        Solving { obligations, statuses, trouble: None, ways: ways.collect(), spent: Vec::new() }
    }

    /// How many ways there are to ask.
    pub fn ways(&self) -> usize {
        self.ways.len()
    }

    pub fn script(&mut self, at: usize, way: Way) -> String {
        let own = if let Claim::Keeps(row) = self.obligations.each[at].claim { Some(row) } else { None };
        let is_bound: Vec<bool> = self.obligations.conjuncts.iter().map(|each| each.is_bound).collect();
        let only = |row: usize| own == Some(row) || is_bound[row];
        self.obligations.script(at, way.tier, if way.is_narrow { Some(&only) } else { None })
    }

    /// Asks each of `which` that is still open, in the ways numbered `ways` and for at most `limit` each time.
    pub fn ask(
        &mut self,
        which: &[usize],
        ways: std::ops::Range<usize>,
        limit: Duration,
        context: &Context,
    ) -> Result<(), Halt> {
        let ways = self.ways[ways.start.min(self.ways.len())..ways.end.min(self.ways.len())].to_vec();
        let (questions, queue) = mpsc::channel::<(usize, Way, bool, String)>();
        let (answer, answers) = mpsc::channel();
        let (queue, workers) = (Mutex::new(queue), context.workers.max(1));
        let work = |answer: mpsc::Sender<_>| {
            let next = || queue.lock().unwrap_or_else(PoisonError::into_inner).recv();
            while let Ok((at, way, is_whole, script)) = next() {
                let result = is_satisfiable(way.backend, way.search, &script, limit, context.stop.clone());
                _ = answer.send((at, way, is_whole, result));
            }
        };
        std::thread::scope(|scope| {
            for _ in 0..workers {
                let answer = answer.clone();
                let started = std::thread::Builder::new().spawn_scoped(scope, || work(answer));
                started.map_err(|_| Halt::OutOfMemory)?;
            }
            drop(answer);
            let (questions, mut pending) = (questions, 0);
            for (way, at) in ways.iter().flat_map(|&way| which.iter().map(move |&at| (way, at))) {
                context.checkpoint()?;
                if pending == workers {
                    answers.recv().into_iter().for_each(|answer| self.enter(answer));
                    pending -= 1;
                }
                if self.statuses[at] != Status::Open || self.spent.contains(&(at, way)) {
                    continue;
                }
                let has_tiers = self.obligations.has_tiers(at);
                if way.tier == 1 || has_tiers {
                    let is_whole = !way.is_narrow && (!has_tiers || way.tier + 1 == Obligations::TIERS);
                    pending += usize::from(questions.send((at, way, is_whole, self.script(at, way))).is_ok());
                }
            }
            answers.iter().take(pending).for_each(|answer| self.enter(answer));
            context.checkpoint()
        })
    }

    fn enter(&mut self, (at, way, is_whole, result): (usize, Way, bool, Result<bool, SmtError>)) {
        match result {
            _ if self.statuses[at] != Status::Open => {}
            Ok(false) => self.statuses[at] = Status::Proved(way),
            Ok(true) if is_whole => self.statuses[at] = Status::Hopeless,
            Ok(true) => self.spent.push((at, way)),
            Err(SmtError::Unknown(_) | SmtError::Interrupted) => {}
            Err(error) => {
                self.spent.push((at, way));
                self.trouble.get_or_insert(error.to_string());
            }
        }
    }
}
