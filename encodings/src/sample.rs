//! A short run of the evaluator, whose only purpose is a good guess at the shapes.
//!
//! States that showed something new are expanded first. The others take turns breadth-first and
//! depth-first. The run ends when it has long shown nothing new. Nothing here needs to be
//! right: errors are passed over, and states are told apart by a hash.

use std::collections::VecDeque;
use std::hash::BuildHasher;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

use rustc_hash::{FxBuildHasher, FxHashSet};
use tlasym_tla::eval::State;
use tlasym_tla::model::{Behaviour, Model};
use tlasym_tla::step::Stepper;
use tlasym_tla::value::Value;

use crate::shape::{Instants, Summary, Visit};

/// The most initial states that are taken, and the most successors of one state. More sees more values of a
/// wide choice, and leaves less time to go deep.
const MAX_INITIAL: usize = 2_000;
const MAX_SUCCESSORS: usize = 2_000;
/// Past this many states waiting to be expanded, each new one displaces a random one. More keeps the sample
/// broader, in more memory.
const MAX_PENDING: usize = 200_000;

/// How an integer variable has moved in the steps seen.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Trend {
    pub rises: u64,
    /// Whether it has fallen, or been something else than an integer.
    pub strays: bool,
    /// The greatest value from which it rose while nothing else changed.
    pub rises_alone_from: Option<i64>,
}

/// How long one run of a [`Sampler`] goes on.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Effort {
    /// It ends after this many steps without news, or as many as it took to get that far.
    pub patience: usize,
    pub time: Duration,
    /// No state this many steps from a start is expanded.
    pub depth: usize,
}

pub(crate) struct Sampler<'m> {
    model: &'m Model,
    stepper: Stepper<'m>,
    /// Ends an evaluation that takes much longer than the whole run should.
    abort: Arc<AtomicBool>,
    clock: Option<usize>,
    instants: Vec<Instants>,
    pub summaries: Vec<Summary>,
    pub trends: Vec<Trend>,
    /// How many times the encoding has been widened.
    pub round: u32,
    /// Whether some initial state, or any other, has been passed over.
    pub lacks_initial: bool,
    lossy: bool,
    started: bool,
    seen: FxHashSet<u64>,
    novel: VecDeque<(State, usize)>,
    pending: VecDeque<(State, usize)>,
    too_deep: Vec<(State, usize)>,
    random: fastrand::Rng,
}

impl<'m> Sampler<'m> {
    /// `instants` has a member for each variable.
    pub fn new(
        model: &'m Model,
        behaviour: Behaviour,
        clock: Option<usize>,
        instants: Vec<Instants>,
    ) -> Sampler<'m> {
        let abort = Arc::new(AtomicBool::new(false));
        Sampler {
            model,
            stepper: Stepper::new(model, behaviour, abort.clone()),
            abort,
            clock,
            summaries: vec![Summary::default(); instants.len()],
            trends: vec![Trend::default(); instants.len()],
            instants,
            round: 0,
            lacks_initial: false,
            lossy: false,
            started: false,
            seen: FxHashSet::default(),
            novel: VecDeque::new(),
            pending: VecDeque::new(),
            too_deep: Vec::new(),
            random: fastrand::Rng::with_seed(1),
        }
    }

    /// Whether every reachable state seems to have been seen.
    pub fn is_exhausted(&self) -> bool {
        !(self.lossy || self.lacks_initial)
            && self.novel.is_empty()
            && self.pending.is_empty()
            && self.too_deep.is_empty()
    }

    /// Takes a state that was found some other way, and later goes on from it.
    pub fn add(&mut self, state: &[Value]) {
        self.lossy |= self.is_exhausted();
        self.observe(state);
        self.novel.push_front((state.to_vec(), 0));
    }

    pub fn run(&mut self, effort: Effort, stop: &AtomicBool) {
        let started = Instant::now();
        let abort = self.abort.clone();
        abort.store(false, Ordering::Relaxed);
        let (finished, waiting) = mpsc::channel::<()>();
        std::thread::scope(|scope| {
            scope.spawn(move || {
                while waiting.recv_timeout(Duration::from_millis(20)) == Err(mpsc::RecvTimeoutError::Timeout)
                {
                    let overdue = started.elapsed() > 2 * effort.time + Duration::from_secs(1);
                    abort.store(overdue || stop.load(Ordering::Relaxed), Ordering::Relaxed);
                }
            });
            if !std::mem::replace(&mut self.started, true) {
                self.start(started + effort.time / 2);
            }
            self.explore(effort, started + effort.time, stop);
            drop(finished);
        });
    }

    fn start(&mut self, deadline: Instant) {
        let mut states = Vec::new();
        let mut cut = false;
        let result = self.stepper.initial_states(&mut |state| {
            states.push(state.to_vec());
            cut = states.len() >= MAX_INITIAL || Instant::now() > deadline;
            if cut { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
        self.lacks_initial = cut || result.is_err();
        for state in states {
            self.visit(state, 0);
        }
    }

    fn explore(&mut self, effort: Effort, deadline: Instant, stop: &AtomicBool) {
        self.novel.extend(self.too_deep.extract_if(.., |(_, depth)| *depth < effort.depth));
        let (mut expanded, mut steps, mut last_news) = (0, 0, 0);
        let mut descending = false;
        while steps - last_news < effort.patience.max(last_news)
            && Instant::now() < deadline
            && !stop.load(Ordering::Relaxed)
        {
            let Some((state, depth)) =
                self.novel.pop_front().or_else(|| self.take_pending(expanded, descending))
            else {
                return;
            };
            if depth >= effort.depth {
                self.too_deep.push((state, depth));
                descending = false;
                continue;
            }
            let queued = (self.novel.len(), self.pending.len());
            steps += 1 + self.expand(&state, depth);
            expanded += 1;
            if self.novel.len() > queued.0 {
                last_news = steps;
            }
            descending = self.pending.len() > queued.1;
        }
    }

    /// The oldest state, the successor that a descent has just reached, or a random start for a descent.
    fn take_pending(&mut self, turn: usize, descending: bool) -> Option<(State, usize)> {
        // Of every 256 turns the first 48 are breadth-first. A depth-first descent lasts at most 64.
        if turn % 256 < 48 || self.pending.is_empty() {
            self.pending.pop_front()
        } else if descending && !turn.is_multiple_of(64) {
            self.pending.pop_back()
        } else {
            self.pending.swap_remove_back(self.random.usize(..self.pending.len()))
        }
    }

    /// Visits the successors of a state, and says how many there are.
    fn expand(&mut self, state: &[Value], depth: usize) -> usize {
        if !self.stepper.allows_state(state).unwrap_or(false) {
            return 0;
        }
        let mut successors: Vec<State> = Vec::new();
        let result = self.stepper.successors(state, &mut |next| {
            successors.push(next.to_vec());
            if successors.len() < MAX_SUCCESSORS { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
        self.lossy |= result.is_err() || successors.len() >= MAX_SUCCESSORS;
        self.random.shuffle(&mut successors);
        let count = successors.len();
        for next in successors {
            self.follow_trends(state, &next);
            if self.stepper.allows_step(state, &next).unwrap_or(false) {
                self.visit(next, depth + 1);
            } else {
                self.observe(&next);
            }
        }
        count
    }

    fn follow_trends(&mut self, before: &[Value], after: &[Value]) {
        for (variable, trend) in self.trends.iter_mut().enumerate().filter(|(_, trend)| !trend.strays) {
            match (&before[variable], &after[variable]) {
                (Value::Int(from), Value::Int(to)) if from < to => {
                    trend.rises += 1;
                    if before.iter().zip(after).filter(|(old, new)| old != new).count() == 1 {
                        trend.rises_alone_from = trend.rises_alone_from.max(Some(*from));
                    }
                }
                (Value::Int(from), Value::Int(to)) if from == to => {}
                _ => trend.strays = true,
            }
        }
    }

    fn visit(&mut self, state: State, depth: usize) {
        let view = self.model.view.as_ref().filter(|_| self.clock.is_some());
        let identity =
            match view.and_then(|view| self.stepper.evaluator.evaluate(view.expr, &[], &state, &[]).ok()) {
                Some(view) => FxBuildHasher.hash_one(view),
                None => FxBuildHasher.hash_one(&state),
            };
        if !self.seen.insert(identity) {
            return;
        }
        if self.observe(&state) {
            self.novel.push_back((state, depth));
        } else if self.pending.len() < MAX_PENDING {
            self.pending.push_back((state, depth));
        } else {
            self.lossy = true;
            self.pending.swap_remove_back(self.random.usize(..MAX_PENDING));
            self.pending.push_back((state, depth));
        }
    }

    fn observe(&mut self, state: &[Value]) -> bool {
        let now = match self.clock.map(|clock| &state[clock]) {
            Some(Value::Int(now)) => *now,
            _ => 0,
        };
        let mut novel = false;
        for (variable, value) in
            state.iter().enumerate().filter(|(variable, _)| Some(*variable) != self.clock)
        {
            let visit = Visit { round: self.round, now, instants: Some(&self.instants[variable]) };
            novel |= self.summaries[variable].observe(value, visit);
        }
        novel
    }
}
