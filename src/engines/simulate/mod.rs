//! Guided random walks, which find deep violations long before a breadth-first search reaches them.
//!
//! Uniform walks spend their steps on timeouts and restarts. So each worker (`hunter`) keeps an
//! `archive` of the states that showed something new in one of many coarse `features`, and starts most
//! walks from one that it has seldom tried. Its `compass` favours those whose `distance` to a
//! violation is small, or that are near one in a way seldom seen. This is
//! Go-Explore (Ecoffet et al., 2021). Each walk has a `temper` and leans by weights of its own (`policies`), as in
//! swarm verification. `cycles` looks for lassos among the steps taken. The walks never prove anything.

mod archive;
mod compass;
mod conditions;
mod cycles;
mod digests;
mod distance;
mod features;
mod hunter;
mod policies;
mod tally;
mod temper;
mod trail;

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError};
use std::thread;
use std::time::Duration;

use tlasym_tla::eval::State;
use tlasym_tla::model::{Behaviour, Model};
use tlasym_tla::stack;

use self::hunter::Hunter;
use self::tally::Tally;
use super::temporal::Plan;
use crate::api::Options;
use crate::runtime::{Conclusion, Context, Counterexample, Entry, Flag, Halt, Procedure, Role, watchdog};

/// How often a worker without a core asks for one. Sooner wastes the cores' time, later the worker's.
const IDLE_POLL: Duration = Duration::from_millis(10);

/// The engine `simulate`.
pub(crate) struct Simulate;

impl Procedure for Simulate {
    fn decide(&self, model: &Model, options: &Options, context: &Context) -> Result<Conclusion, Halt> {
        let no_behaviour = || Halt::Declined("random walks have no behaviour to follow".to_owned());
        let behaviour = model.behaviour.filter(|_| model.free.is_empty()).ok_or_else(no_behaviour)?;
        let plan = &Plan::new(model, options, context).or_else(|halt| match halt {
            Halt::Declined(why) => {
                Ok(Plan::default()).inspect(|_| context.note(format!("no lasso is sought: {why}")))
            }
            halt => Err(halt),
        })?;
        if plan.needs_all_states() {
            context.note("random walks do not answer --non-zeno, --always-possible or --period".to_owned());
        }
        let (tally, is_over) = (Mutex::default(), AtomicBool::new(false));
        let hunt = Hunt { model, behaviour, plan, context, walks: options.walks, tally, is_over };
        let found = hunt.run();
        let tally = hunt.tally.into_inner().unwrap_or_else(PoisonError::into_inner);
        Ok(found?
            .map_or_else(|| Conclusion::Bounded { bound: tally.bound(context.depth) }, Conclusion::Violated))
    }

    fn flags(&self) -> &'static [Flag] {
        &[Flag::Depth, Flag::Walks]
    }

    fn entry(&self) -> Option<Entry> {
        Some(Entry { role: Role::Hunt, encodes: false, joins: Duration::from_millis(60) })
    }
}

/// Other work between walks. It may draw promising behaviours, and may end the hunt with a violation.
pub(super) type Interlude<'a> = &'a mut dyn FnMut(&mut dyn FnMut() -> Option<Vec<State>>) -> Catch;

/// Walks on this thread, with `interlude` after each walk, until either finds a violation of safety.
pub(super) fn alternate(
    model: &Model,
    behaviour: Behaviour,
    context: &Context,
    interlude: Interlude,
) -> Catch {
    let (plan, tally, is_over) = (&Plan::default(), Mutex::default(), AtomicBool::new(false));
    let hunt = Hunt { model, behaviour, plan, context, walks: None, tally, is_over };
    hunt.tally().begin_worker();
    Hunter::new(&hunt, 0).hunt(|| context.checkpoint().map(|()| true), interlude)
}

/// What the workers share.
struct Hunt<'a> {
    model: &'a Model,
    behaviour: Behaviour,
    plan: &'a Plan,
    context: &'a Context,
    /// The user's bound on walks.
    walks: Option<u64>,
    tally: Mutex<Tally>,
    /// Raised once a worker has an answer.
    is_over: AtomicBool,
}

/// What a worker ends with. It has nothing if another was first, or the user's bound was reached.
type Catch = Result<Option<Counterexample>, Halt>;

impl Hunt<'_> {
    /// Runs the workers, each with an archive and a seed of its own, until one ends.
    fn run(&self) -> Catch {
        thread::scope(|scope| {
            let start = |number| stack::thread().spawn_scoped(scope, move || self.work(number)).ok();
            let others: Vec<_> = (1..self.context.workers).map_while(start).collect();
            let mut catches = vec![self.work(0)];
            let join = |other: thread::ScopedJoinHandle<Catch>| other.join();
            catches.extend(
                others
                    .into_iter()
                    .map(join)
                    .map(|it| it.unwrap_or_else(|panic| Err(watchdog::of_panic(&*panic)))),
            );
            catches.sort_by_key(|catch| match catch {
                Ok(Some(found)) => found.states.len(),
                Err(_) => usize::MAX - 1,
                Ok(None) => usize::MAX,
            });
            catches.swap_remove(0)
        })
    }

    fn work(&self, number: usize) -> Catch {
        let _ending = RaiseOnDrop(&self.is_over);
        if !self.wait_for_core(number)? {
            return Ok(None);
        }
        self.tally().begin_worker();
        Hunter::new(self, number)
            .hunt(|| Ok(self.wait_for_core(number)? && self.tally().begin_walk(self.walks)), &mut |_| {
                Ok(None)
            })
    }

    /// Waits while the portfolio lends this worker no core. Says whether the hunt goes on.
    fn wait_for_core(&self, number: usize) -> Result<bool, Halt> {
        while !self.is_over.load(Ordering::Relaxed) {
            self.context.checkpoint()?;
            if number < self.context.cores(self.context.workers) {
                return Ok(true);
            }
            thread::sleep(IDLE_POLL);
        }
        Ok(false)
    }

    fn tally(&self) -> std::sync::MutexGuard<'_, Tally> {
        self.tally.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Raises a flag however its scope is left.
struct RaiseOnDrop<'a>(&'a AtomicBool);

impl Drop for RaiseOnDrop<'_> {
    fn drop(&mut self) {
        self.0.store(true, Ordering::Relaxed);
    }
}
