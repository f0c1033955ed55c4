//! The threads of a search. They share out a batch of states, and their expansions come back in order.
//!
//! The calling thread is the first worker. Others start only once a batch is worth sharing, so a
//! small model never pays for them.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, PoisonError, RwLock};
use std::thread::{Scope, ScopedJoinHandle};
use std::time::{Duration, Instant};

use tlasym_tla::ir::DefId;

use super::problem::Problem;
use super::states::States;
use super::worker::{Effort, Expansion, Worker};
use crate::runtime::Halt;

/// The least work that is shared, and the least that a search does before it starts threads.
const WORTH_SHARING: Duration = Duration::from_micros(300);
const WORTH_STARTING: Duration = Duration::from_millis(20);

/// The most states that a thread takes at a time.
const MAX_PORTION: usize = 512;

/// How many rows are looked up together.
pub(super) const PREFETCHED_ROWS: usize = 64;

/// What [`Portion::known`] has for a row whose key was not found.
pub(crate) const UNKNOWN: u32 = u32::MAX;

/// A batch of states.
struct Job {
    next: AtomicUsize,
    end: usize,
    share: usize,
    length: usize,
    effort: Effort,
    shared: bool,
}

/// The expansion of the portion that starts at the state `first`.
pub(crate) struct Portion {
    pub first: usize,
    pub expansion: Expansion,
    /// For each row, the stored state with its key, or [`UNKNOWN`]. Empty if none was sought.
    pub known: Vec<u32>,
}

type Portions = Result<Vec<Portion>, Halt>;

struct Thread<'scope> {
    jobs: Sender<Arc<Job>>,
    portions: Receiver<Portions>,
    thread: ScopedJoinHandle<'scope, Vec<(DefId, bool)>>,
}

/// The workers of one search.
pub(super) struct WorkerPool<'scope, 'a> {
    scope: &'scope Scope<'scope, 'a>,
    problem: &'a Problem<'a>,
    states: &'a RwLock<States>,
    pub first: Worker<'a>,
    others: Vec<Thread<'scope>>,
    /// The time that a state took in the last batch, and all the time so far.
    pace: Duration,
    spent: Duration,
}

impl Job {
    fn run(&self, worker: &mut Worker, problem: &Problem, states: &RwLock<States>) -> Portions {
        let states = states.read().unwrap_or_else(PoisonError::into_inner);
        let mut portions = Vec::new();
        loop {
            let first = self.next.fetch_add(self.share, Ordering::Relaxed);
            if first >= self.end {
                return Ok(portions);
            }
            let expansion = worker
                .visit(&states, first..self.end.min(first + self.share), self.length, self.effort)
                .inspect_err(|_| self.next.store(self.end, Ordering::Relaxed))?;
            let mut known = Vec::new();
            if self.shared {
                let mut rows = expansion.rows.chunks_exact(problem.layout.row);
                for hashes in expansion.hashes.chunks(PREFETCHED_ROWS) {
                    states.prefetch(hashes);
                    known.extend(
                        hashes
                            .iter()
                            .zip(&mut rows)
                            .map(|(&hash, row)| states.find(row, hash).unwrap_or(UNKNOWN)),
                    );
                }
            }
            portions.push(Portion { first, expansion, known });
        }
    }
}

impl<'scope, 'a> WorkerPool<'scope, 'a> {
    pub fn new(
        scope: &'scope Scope<'scope, 'a>,
        problem: &'a Problem<'a>,
        states: &'a RwLock<States>,
    ) -> Result<Self, Halt> {
        let first = Worker::new(problem)?;
        Ok(WorkerPool {
            scope,
            problem,
            states,
            first,
            others: Vec::new(),
            pace: Duration::ZERO,
            spent: Duration::ZERO,
        })
    }

    /// Visits the first few of the states `numbers`, as many as suit one batch, and takes them off.
    /// The portions do not depend on how the work was shared, except in their number and their repeats.
    pub fn visit(
        &mut self,
        numbers: &mut Range<usize>,
        most: usize,
        length: usize,
        effort: Effort,
    ) -> Portions {
        let count = numbers.len().min(most);
        let expected = self.pace.saturating_mul(count as u32);
        let worthwhile = expected >= WORTH_SHARING && self.spent + expected >= WORTH_STARTING;
        let threads = self.problem.context.cores(if worthwhile { count } else { 1 });
        while self.others.len() + 1 < threads && self.spawn() {}
        let others = &self.others[..self.others.len().min(threads - 1)];
        let job = Arc::new(Job {
            next: AtomicUsize::new(numbers.start),
            end: numbers.start + count,
            share: if others.is_empty() {
                MAX_PORTION
            } else {
                (count / (16 * threads)).clamp(1, MAX_PORTION)
            },
            length,
            effort,
            shared: !others.is_empty(),
        });
        numbers.start += count;

        let started = Instant::now();
        let lost = || Halt::Internal("a worker of the explicit engine was lost".to_owned());
        others.iter().try_for_each(|other| other.jobs.send(Arc::clone(&job))).map_err(|_| lost())?;
        let mut portions = job.run(&mut self.first, self.problem, self.states)?;
        for other in others {
            portions.extend(other.portions.recv().map_err(|_| lost())??);
        }
        portions.sort_unstable_by_key(|portion| portion.first);
        let time = started.elapsed().saturating_mul(others.len() as u32 + 1);
        (self.pace, self.spent) = (time / count.max(1) as u32, self.spent + time);
        Ok(portions)
    }

    /// Starts another thread, if the system allows it.
    fn spawn(&mut self) -> bool {
        let ((jobs, inbox), (outbox, portions)) = (channel::<Arc<Job>>(), channel());
        let (problem, states) = (self.problem, self.states);
        let work = move || match Worker::new(problem) {
            Ok(mut worker) => {
                inbox.iter().try_for_each(|job| outbox.send(job.run(&mut worker, problem, states))).ok();
                worker.memoiser.stepper.actions()
            }
            Err(halt) => {
                inbox.recv().ok();
                outbox.send(Err(halt)).ok();
                Vec::new()
            }
        };
        let thread = tlasym_tla::stack::thread().spawn_scoped(self.scope, work);
        thread.map(|thread| self.others.push(Thread { jobs, portions, thread })).is_ok()
    }

    /// Ends the threads, and gives the actions that none of them saw take a step.
    pub fn join(self) -> Vec<DefId> {
        let mut actions = self.first.memoiser.stepper.actions();
        for Thread { jobs, thread, .. } in self.others {
            drop(jobs);
            actions
                .iter_mut()
                .zip(thread.join().unwrap_or_default())
                .for_each(|(mine, theirs)| mine.1 |= theirs.1);
        }
        actions.into_iter().filter(|(_, fired)| !fired).map(|(action, _)| action).collect()
    }
}
