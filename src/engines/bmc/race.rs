//! Several searches of one model side by side, since nobody can tell beforehand which encoding suits it.
//!
//! The first answer counts, and all of them would give the same verdict. A search that declines leaves
//! the others to go on. With fewer cores than searches, they take turns.

use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::Ordering;
use std::sync::mpsc::{self, Sender};
use std::thread::{self, Scope};
use std::time::{Duration, Instant};

use tlasym_tla::stack;

use crate::runtime::{Conclusion, Context, Halt, watchdog};

/// How long a turn on a core lasts. Shorter turns notice a stop sooner, and switch more often.
const TURN: Duration = Duration::from_millis(20);

type Answer = Result<Conclusion, Halt>;

/// One search.
pub(super) struct Entrant<'a> {
    pub name: &'static str,
    /// When it starts, unless every search that can cover a bound has declined by then.
    pub joins: Duration,
    /// Whether it covers every run up to the depth that it has reached.
    pub is_exhaustive: bool,
    pub search: &'a (dyn Fn(&Context) -> Answer + Sync),
}

struct Lane<'a> {
    entrant: &'a Entrant<'a>,
    context: Context,
    has_started: bool,
    ending: Option<Halt>,
    turns: u64,
}

/// The first answer of any of `entrants`, or else the reason for which the first of them has none.
pub(super) fn run(entrants: &[Entrant], whole: &Context) -> Answer {
    if let [only] = entrants {
        return (only.search)(whole);
    }
    let lane = |entrant| {
        let mut context = Context::default();
        (context.depth, context.shortest, context.seed) = (whole.depth, whole.shortest, whole.seed);
        (context.deadline, context.has_rivals) = (whole.deadline, whole.has_rivals);
        (context.workers, context.memory) = (1, whole.memory / entrants.len());
        Lane { entrant, context, has_started: false, ending: None, turns: 0 }
    };
    let mut lanes: Vec<_> = entrants.iter().map(lane).collect();
    let (winner, answer) = thread::scope(|scope| {
        let ending = supervise(scope, &mut lanes, whole);
        lanes.iter().for_each(|lane| lane.context.stop.store(true, Ordering::Relaxed));
        ending
    });
    whole.absorb(lanes[winner].context.with_messages(std::mem::take));
    answer
}

/// Starts the lanes and deals out the cores. Gives the answer, and the lane whose messages go with it.
fn supervise<'s, 'a: 's>(
    scope: &'s Scope<'s, '_>,
    lanes: &mut [Lane<'a>],
    whole: &Context,
) -> (usize, Answer) {
    let ((sender, receiver), began) = (mpsc::channel(), Instant::now());
    loop {
        let is_covering =
            |lane: &Lane| lane.has_started && lane.ending.is_none() && lane.entrant.is_exhaustive;
        for number in 0..lanes.len() {
            let is_due = began.elapsed() >= lanes[number].entrant.joins || !lanes.iter().any(is_covering);
            if is_due && !lanes[number].has_started {
                lanes[number].start(scope, number, sender.clone());
            }
        }
        // A bound can only be reached by a search that covers it.
        let is_useful =
            |lane: &Lane| lane.ending.is_none() && (lane.entrant.is_exhaustive || whole.depth.is_none());
        if !lanes.iter().any(is_useful) {
            return (0, Err(lanes[0].ending.take().unwrap_or(Halt::Interrupted)));
        }
        deal(lanes, whole.workers.max(1));
        match receiver.recv_timeout(TURN) {
            Ok((number, Err(halt))) if leaves_hope(&halt) => lanes[number].ending = Some(halt),
            Ok(ending) => return ending,
            Err(_) => {}
        }
        whole.progress(progress(lanes));
        if let Err(halt) = whole.checkpoint() {
            return (0, Err(halt));
        }
    }
}

impl<'a> Lane<'a> {
    fn start<'s>(&mut self, scope: &'s Scope<'s, '_>, number: usize, sender: Sender<(usize, Answer)>)
    where
        'a: 's,
    {
        let (search, context) = (self.entrant.search, self.context.clone());
        let body = move || {
            let answer = panic::catch_unwind(AssertUnwindSafe(|| search(&context)));
            drop(sender.send((number, answer.unwrap_or_else(|panic| Err(watchdog::of_panic(&*panic))))));
        };
        self.has_started = true;
        if let Err(error) = stack::thread().spawn_scoped(scope, body) {
            self.ending = Some(Halt::Declined(format!("the system gives no thread to work on: {error}")));
        }
    }
}

/// Whether another search may have an answer where one ends like this.
fn leaves_hope(halt: &Halt) -> bool {
    matches!(halt, Halt::OutOfMemory) || matches!(halt, Halt::Declined(why) if why != super::EXHAUSTED)
}

/// Gives the next turn to the running lanes that have had the fewest.
fn deal(lanes: &mut [Lane], cores: usize) {
    let mut running: Vec<_> =
        lanes.iter_mut().filter(|lane| lane.has_started && lane.ending.is_none()).collect();
    running.sort_by_key(|lane| lane.turns);
    for (rank, lane) in running.into_iter().enumerate() {
        lane.context.grant(usize::from(rank < cores));
        lane.turns += u64::from(rank < cores);
    }
}

/// How far each search is.
fn progress(lanes: &[Lane]) -> String {
    let started: Vec<_> = lanes.iter().filter(|lane| lane.has_started).collect();
    let said = |lane: &&Lane| {
        let progress = lane.context.with_messages(|messages| messages.progress.clone());
        match started.len() {
            1 => Some(progress),
            _ => (!progress.is_empty()).then(|| format!("{progress} ({})", lane.entrant.name)),
        }
    };
    started.iter().filter_map(said).collect::<Vec<_>>().join("; ")
}
