//! What an engine is given besides its problem: limits, settings, and a place to say how far it is.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::time::{Duration, Instant};

use tlasym_solvers::sat::Poll;

use crate::api::{Figures, Gauge, Outcome, Verdict};
use crate::runtime::Halt;

/// How the progress of a search for a fair cycle starts.
pub(crate) const SEEKING_CYCLES: &str = "looking for a fair cycle";

/// How many lines of `Print` output are kept.
const PRINTED_LINES: usize = 10_000;

/// How often a parked engine looks at its stop flag.
const PARKED_POLL: Duration = Duration::from_millis(20);

/// The surroundings of one engine's run. Clones share the flag and the messages.
#[derive(Clone, Debug, Default)]
pub(crate) struct Context {
    /// Raised to stop the engine. Solvers and the evaluator poll it too.
    pub stop: Arc<AtomicBool>,
    /// The memory that the engine may plan to use, in bytes. 0 sets no limit.
    pub memory: usize,
    /// The threads that the engine may use.
    pub workers: usize,
    /// The user's bound on steps.
    pub depth: Option<usize>,
    /// Whether a safety violation needs a shortest trace.
    pub shortest: bool,
    /// Whether other engines run beside this one.
    pub has_rivals: bool,
    /// Fixes the random choices.
    pub seed: u64,
    /// When the time limit is reached.
    pub deadline: Option<Instant>,
    /// Is given what the spec prints, as it comes.
    pub printer: Option<Printer>,
    /// Is given the figures of the search, if they are shown.
    pub gauge: Option<Gauge>,
    messages: Arc<Mutex<Messages>>,
    share: Arc<Share>,
}

/// What shows the lines that a spec prints.
#[derive(Clone)]
pub(crate) struct Printer(Arc<Show>);

type Show = dyn Fn(&[String]) + Send + Sync;

impl Printer {
    pub fn new(show: impl Fn(&[String]) + Send + Sync + 'static) -> Self {
        Self(Arc::new(show))
    }
}

impl std::fmt::Debug for Printer {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("Printer")
    }
}

/// The cores that the portfolio lends an engine at the moment.
#[derive(Debug, Default)]
struct Share {
    /// How many of the engine's `workers` it must leave idle. With all of them, it is parked.
    withheld: AtomicUsize,
    /// How many threads the engine's last batch could keep busy.
    wanted: AtomicUsize,
    /// Whether the engine has come to rest at a checkpoint since it was parked.
    waiting: AtomicBool,
    lock: Mutex<()>,
    changed: Condvar,
}

/// What an engine has said so far.
#[derive(Clone, Debug, Default)]
pub(crate) struct Messages {
    /// How far it got, such as `no violation in 12 steps`.
    pub progress: String,
    /// What the user should know about the result.
    pub notes: Vec<String>,
    /// Named figures for `--stats`.
    pub statistics: Vec<(String, String)>,
    /// The inductive invariant that `ic3` found, as a TLA+ definition.
    pub strengthening: Option<String>,
    /// What the spec printed.
    pub printed: Vec<String>,
    /// The actions that no reachable state enables. Only a complete search sets it.
    pub never_enabled: Vec<String>,
    /// The size of each breadth-first level that the explicit engine has finished.
    pub levels: Vec<u64>,
    /// About how many reachable states the engine has found.
    pub reached: f64,
    /// `SYMMETRY` or `VIEW`, if the `.cfg` has it and the engine counts the space without it.
    pub ignored_reductions: Vec<&'static str>,
    /// The period of a timed spec, if it was asked for.
    pub period: Option<u64>,
    /// Whether the model has been encoded for the engine.
    pub encoded: bool,
}

impl Outcome {
    /// Takes in what was said during the run.
    pub(crate) fn add_messages(&mut self, messages: Messages) {
        self.notes.extend(messages.notes);
        self.ignored_reductions.extend(messages.ignored_reductions.into_iter().map(str::to_owned));
        self.period = messages.period;
        self.printed.extend(messages.printed);
        self.statistics.extend(messages.statistics);
        if self.verdict == Verdict::Holds {
            self.never_enabled = messages.never_enabled;
            self.strengthening = messages.strengthening;
        }
    }
}

impl Context {
    /// Fails once the engine should stop, and waits while other engines have the cores. It costs two
    /// loads. Engines call it every few milliseconds, and at least between large operations.
    pub fn checkpoint(&self) -> Result<(), Halt> {
        loop {
            if self.stop.load(Ordering::Relaxed) {
                return Err(Halt::Interrupted);
            }
            if !self.is_parked() {
                return Ok(());
            }
            let guard = self.share.lock.lock().unwrap_or_else(PoisonError::into_inner);
            if self.is_parked() {
                self.share.waiting.store(true, Ordering::Relaxed);
                drop(self.share.changed.wait_timeout(guard, PARKED_POLL));
            }
        }
    }

    /// [`Context::checkpoint`] for a solver.
    pub fn poll(&self) -> Poll {
        let context = self.clone();
        Poll::new(move || context.checkpoint().is_err())
    }

    /// How many threads may work on a batch that could keep `wanted` busy: from 1 to `workers`. An engine
    /// with several threads asks before each batch, so that the cores it cannot use go to others.
    pub fn cores(&self, wanted: usize) -> usize {
        self.share.wanted.store(wanted, Ordering::Relaxed);
        self.workers.saturating_sub(self.share.withheld.load(Ordering::Relaxed)).min(wanted).max(1)
    }

    /// How many cores the engine could use at the moment.
    pub fn width(&self) -> usize {
        self.share.wanted.load(Ordering::Relaxed).min(self.workers).max(1)
    }

    /// Lends the engine so many cores. With none, it waits at its next checkpoint.
    pub fn grant(&self, cores: usize) {
        let _guard = self.share.lock.lock().unwrap_or_else(PoisonError::into_inner);
        self.share.withheld.store(self.workers.max(1).saturating_sub(cores), Ordering::Relaxed);
        if cores > 0 {
            self.share.waiting.store(false, Ordering::Relaxed);
            self.share.changed.notify_all();
        }
    }

    /// Whether the engine has no core, and is not using one either.
    pub fn is_waiting(&self) -> bool {
        self.share.waiting.load(Ordering::Relaxed)
    }

    fn is_parked(&self) -> bool {
        self.share.withheld.load(Ordering::Relaxed) >= self.workers.max(1)
    }

    /// Says how far the engine is. The last such text stands in an `unknown` result.
    pub fn progress(&self, text: String) {
        self.with_messages(|messages| messages.progress = text);
    }

    /// Says how many reachable states the engine has found, by which the portfolio compares engines.
    pub fn reached(&self, states: f64) {
        self.with_messages(|messages| messages.reached = messages.reached.max(states));
        self.gauge.iter().for_each(|gauge| gauge.reach(states));
    }

    /// Says how far a search that lists states is. With `None`, that it has ended.
    pub fn listed(&self, figures: Option<Figures>) {
        let Some(gauge) = &self.gauge else { return };
        figures.map_or_else(|| gauge.end_listing(), |figures| gauge.list(figures));
    }

    /// How long it is until the time limit, if there is one.
    pub fn time_left(&self) -> Option<Duration> {
        self.deadline.map(|end| end.saturating_duration_since(Instant::now()))
    }

    /// Adds a remark to the result, once.
    pub fn note(&self, text: String) {
        self.with_messages(|messages| {
            if !messages.notes.contains(&text) {
                messages.notes.push(text);
            }
        });
    }

    /// Sets a figure for `--stats`.
    pub fn statistic(&self, name: &str, value: String) {
        self.with_messages(|messages| {
            match messages.statistics.iter_mut().find(|(known, _)| known == name) {
                Some(entry) => entry.1 = value,
                None => messages.statistics.push((name.to_owned(), value)),
            }
        });
    }

    /// Passes on what an evaluator printed.
    pub fn print(&self, lines: Vec<String>) {
        if lines.is_empty() {
            return;
        }
        if let Some(Printer(show)) = &self.printer {
            show(&lines);
        }
        self.keep_printed(lines);
    }

    fn keep_printed(&self, lines: Vec<String>) {
        self.with_messages(|messages| {
            let room = (PRINTED_LINES + 1).saturating_sub(messages.printed.len());
            messages.printed.extend(lines.into_iter().take(room));
            if let Some(last) = messages.printed.get_mut(PRINTED_LINES) {
                *last = format!("(output past {PRINTED_LINES} lines is dropped)");
            }
        });
    }

    /// Takes over what was said in another context, but for its progress.
    pub fn absorb(&self, said: Messages) {
        said.notes.into_iter().for_each(|note| self.note(note));
        self.keep_printed(said.printed);
        self.with_messages(|messages| {
            messages.statistics.extend(said.statistics);
            messages.never_enabled = said.never_enabled;
            messages.period = said.period;
            messages.ignored_reductions = said.ignored_reductions;
        });
    }

    /// Reads or changes what has been said.
    pub fn with_messages<T>(&self, visit: impl FnOnce(&mut Messages) -> T) -> T {
        visit(&mut self.messages.lock().unwrap_or_else(PoisonError::into_inner))
    }
}
