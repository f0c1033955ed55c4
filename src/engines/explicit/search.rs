//! Breadth-first search, level by level.
//!
//! Workers visit a batch of stored states while the table is only read. Their proposals are then
//! added in the order in which one thread would have made them. So the numbering of states, the
//! state kept for each key and the trace reported are the same on any number of threads.

use std::ops::ControlFlow;
use std::sync::{PoisonError, RwLock, RwLockWriteGuard};

use tlasym_tla::ir::DefId;

use super::counter;
use super::memoiser::{Memoiser, StepError};
use super::pool::{PREFETCHED_ROWS, Portion, UNKNOWN, WorkerPool};
use super::problem::Problem;
use super::recorder::Recorder;
use super::states::{Layout, NO_PARENT, States};
use super::store::Full;
use super::worker::{self, Effort, Expansion, Flaw, Violation, Worker};
use crate::api::Figures;
use crate::engines::coverage::Tally;
use crate::engines::temporal::Answer;
use crate::engines::temporal::graph::Walk;
use crate::runtime::Halt;

/// The most states in the first batch and in any, and about the most steps in any.
const FIRST_BATCH: usize = 16;
const MAX_BATCH: usize = 1 << 15;
const BATCH_STEPS: u64 = 1 << 19;

/// The initial states that are checked before any more are generated.
const EARLY_INITIAL_STATES: usize = 5_000;

/// The end of a search.
pub(crate) struct Searched {
    pub states: States,
    /// The number of levels that were visited.
    pub depth: usize,
    /// Whether every reachable state was visited.
    pub complete: bool,
    pub violation: Option<Violation>,
    /// The graph, if temporal questions need it, and a violation that a part of it showed.
    pub recorder: Option<Recorder>,
    pub refuted: Option<Answer<Walk>>,
    /// The actions that took no step.
    pub idle: Vec<DefId>,
}

/// Visits the reachable states, until the best violation is certain or the user's bound is reached.
pub(crate) fn search(problem: &Problem) -> Result<Searched, Halt> {
    let states = RwLock::new(States::new(problem.layout));
    let (mut violation, mut recorder, mut refuted) = (None, None, None);
    let (depth, complete, idle) = std::thread::scope(|scope| {
        let mut pool = WorkerPool::new(scope, problem, &states)?;
        violation = start(problem, &mut pool.first, &mut lock(&states))?;
        recorder = (!problem.plan.is_empty()).then(|| Recorder::new(lock(&states).len()));
        let (depth, complete) =
            breadth_first(problem, &mut pool, &states, &mut violation, &mut recorder, &mut refuted)?;
        let memo = &pool.first.memoiser.memo;
        let reused = 100 * memo.hits / (memo.hits + memo.misses).max(1);
        problem.context.statistic("evaluations reused", format!("{reused}%"));
        Ok::<_, Halt>((depth, complete, pool.join()))
    })?;
    let states = states.into_inner().unwrap_or_else(PoisonError::into_inner);
    Ok(Searched { states, depth, complete, violation, recorder, refuted, idle })
}

fn lock(states: &RwLock<States>) -> RwLockWriteGuard<'_, States> {
    states.write().unwrap_or_else(PoisonError::into_inner)
}

/// Stores the initial states. A first pass checks the earliest few in full, so that a violation among
/// them does not wait for all the rest.
fn start(problem: &Problem, worker: &mut Worker, states: &mut States) -> Result<Option<Violation>, Halt> {
    for (most, thorough) in [(EARLY_INITIAL_STATES, true), (usize::MAX, false)] {
        let found = match initial_states(problem, &mut worker.memoiser, most) {
            Ok(found) => found,
            Err(failure) => return worker::violation(Err(failure), 0, None, None),
        };
        let (printed, whole) = (worker.memoiser.stepper.evaluator.take_printed(), found.len() < most);
        let mut violation = None;
        for first in (0..found.len()).step_by(MAX_BATCH) {
            let mut expansion = Expansion::default();
            for number in first..found.len().min(first + MAX_BATCH) {
                problem.context.checkpoint()?;
                worker.admit(&found.state(number), thorough && !whole, &mut expansion)?;
            }
            worker::prefer(&mut violation, expansion.violation.take());
            merge(problem, states, &mut Portion { first, expansion, known: Vec::new() })?;
        }
        if whole || violation.is_some() {
            problem.context.print(printed);
            problem.store.refund(found.bytes());
            return Ok(violation);
        }
    }
    Err(Halt::OutOfMemory)
}

/// The first `most` distinct states that satisfy the initial predicate.
fn initial_states(problem: &Problem, memoiser: &mut Memoiser, most: usize) -> Result<States, StepError> {
    let mut found = States::new(Layout::new(problem.model.program.variables.len(), None));
    let (mut row, mut room) = (Vec::new(), Ok(0));
    memoiser.lose_track();
    memoiser.stepper.initial_states(&mut |state| {
        row.clear();
        room = state
            .iter()
            .try_for_each(|value| memoiser.codec.encode(value).map(|id| row.push(id)))
            .and_then(|()| {
                row.push(NO_PARENT);
                found.add(&row, &problem.store)
            });
        if found.len().is_multiple_of(1 << 16) {
            problem.context.progress(format!("{} initial states so far", found.len()));
        }
        let goes_on = room.is_ok() && found.len() < most && problem.context.checkpoint().is_ok();
        if goes_on { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    })?;
    room?;
    Ok(found)
}

/// Adds the rows of `portion`, and leaves in its `known` the number of each one's state.
fn merge(problem: &Problem, states: &mut States, portion: &mut Portion) -> Result<(), Full> {
    let Portion { expansion, known, .. } = portion;
    known.resize(expansion.hashes.len(), UNKNOWN);
    let mut rows = expansion.rows.chunks_exact(problem.layout.row);
    let mut sought = Vec::with_capacity(PREFETCHED_ROWS);
    for (hashes, known) in expansion.hashes.chunks(PREFETCHED_ROWS).zip(known.chunks_mut(PREFETCHED_ROWS)) {
        sought.clear();
        sought
            .extend(hashes.iter().zip(&*known).filter(|(_, known)| **known == UNKNOWN).map(|(hash, _)| hash));
        states.prefetch(&sought);
        for ((&hash, known), row) in
            hashes.iter().zip(known).zip(&mut rows).filter(|((_, known), _)| **known == UNKNOWN)
        {
            *known = states.insert(row, hash, &problem.store)?;
        }
    }
    Ok(())
}

/// What a state whose trace has `length` states still needs, given the best violation so far.
fn effort(problem: &Problem, best: &Option<Violation>, length: usize) -> Option<Effort> {
    let Some(best) = best else {
        let is_last = problem.context.depth.is_some_and(|steps| length > steps);
        return Some(if is_last { Effort::Generate } else { Effort::Explore });
    };
    match best.flaw {
        _ if best.length < length => None,
        _ if best.length > length => Some(Effort::Explore),
        Flaw::State(0) => None,
        Flaw::State(_) | Flaw::Error => Some(Effort::Check),
        _ => Some(Effort::Generate),
    }
}

/// Visits level after level. Gives their number, and whether nothing was left out.
fn breadth_first(
    problem: &Problem,
    pool: &mut WorkerPool,
    states: &RwLock<States>,
    best: &mut Option<Violation>,
    recorder: &mut Option<Recorder>,
    refuted: &mut Option<Answer<Walk>>,
) -> Result<(usize, bool), Halt> {
    let context = problem.context;
    let (mut level, mut length, mut batch, mut steps) = (0..lock(states).len(), 0, FIRST_BATCH, 0);
    let mut complete = true;
    let initial = level.len() as u64;
    let mut coverage = problem.coverage.as_ref().map(|(split, ledger)| (Tally::new(split), ledger));
    context.listed(Some(Figures {
        initial,
        generated: initial,
        distinct: initial,
        queue: initial,
        depth: 0,
    }));
    while !level.is_empty() {
        length += 1;
        context.with_messages(|messages| messages.levels.push(level.len() as u64));
        while !level.is_empty() {
            let Some(effort) = effort(problem, best, length) else { return Ok((length, false)) };
            complete &= effort == Effort::Explore;
            let (first, steps_before) = (level.start, steps);
            let portions = pool.visit(&mut level, batch, length, effort)?;
            let mut states = lock(states);
            for mut portion in portions {
                let first_new = states.len();
                merge(problem, &mut states, &mut portion)?;
                coverage.iter_mut().for_each(|(tally, _)| counter::add(tally, &portion, first_new));
                worker::prefer(best, portion.expansion.violation.take());
                steps += portion.expansion.steps;
                recorder.take_if(|_| best.is_some());
                recorder.iter_mut().try_for_each(|recorder| recorder.record(problem, &portion))?;
            }
            let (distinct, queue) = (states.len() as u64, (states.len() - level.start) as u64);
            context.listed(Some(Figures {
                initial,
                generated: initial + steps,
                distinct,
                queue,
                depth: length as u64,
            }));
            coverage.iter().for_each(|(tally, ledger)| ledger.offer(tally.counts(initial, false)));
            *refuted = recorder.as_mut().map_or(Ok(None), |recorder| recorder.search_so_far(problem))?;
            if refuted.is_some() {
                return Ok((length, false));
            }
            let fitting = BATCH_STEPS * (level.start - first) as u64 / (steps - steps_before + 1);
            batch = (2 * batch).min(fitting as usize).clamp(FIRST_BATCH, MAX_BATCH);
            let checked = if level.is_empty() { length } else { length - 1 };
            context.reached(states.len() as f64);
            context.progress(match checked.checked_sub(1) {
                Some(steps) => format!("{} states found, no violation in {steps} steps", states.len()),
                None => format!("{} states found", states.len()),
            });
        }
        level.end = lock(states).len();
    }
    if let Some((tally, ledger)) = coverage.filter(|_| complete && best.is_none()) {
        ledger.offer(tally.counts(initial, true));
    }
    context.statistic("steps taken", steps.to_string());
    Ok((length, complete))
}
