//! The engine `auto`: the others side by side, until one answers.
//!
//! The explicit search starts alone, which settles a small spec at once. The others join in turn, each
//! on its own thread. Every few milliseconds the cores are dealt out again by `shares`, and an engine
//! without one waits at its next checkpoint. An engine that declines the spec, fails or runs out of
//! memory drops out, and the rest go on.

mod runner;
mod shares;

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::sync::mpsc::{self, Sender};
use std::time::{Duration, Instant};

use indexmap::IndexMap;
use tlasym_tla::model::Model;

use self::runner::{Runner, Stage};
use self::shares::Standing;
use crate::api::{Engine, Options};
use crate::runtime::{Conclusion, Context, Entry, Halt, Role, memory, watchdog};
use crate::{confirm, engines};

/// How many times the first encoding's duration the engines that use SAT wait besides.
const ENCODINGS_WAITED: u32 = 10;

/// How long the cores stay as they were dealt.
const SLICE: Duration = Duration::from_millis(20);

/// The use of memory, in percent of what may be planned for, at which the first engine is stopped.
const CROWDED: usize = 85;

/// By how many percent the use must then grow for each further one. The allocator is slow to give
/// memory back, so use that merely stays high says nothing.
const FURTHER_GROWTH: usize = 5;

/// The least time that the hunters go on once no engine is left that could prove the spec.
const LAST_HUNT: Duration = Duration::from_secs(2);

type Answer = Result<Conclusion, Halt>;

/// Runs one engine. Tests put their own in its place.
type Launcher = Arc<dyn Fn(Engine, &Context) -> Answer + Send + Sync>;

/// The first conclusion that any engine comes to, and that engine.
pub(crate) fn run(
    model: &Arc<Model>,
    options: &Options,
    context: &Context,
) -> Result<(Engine, Conclusion), Halt> {
    let reduced = model.symmetry.is_some() && model.liveness.is_empty();
    let (model, options) = (model.clone(), options.clone());
    let launch = move |engine, context: &Context| {
        confirm::lasting(&model, context, engines::run(engine, &model, &options, context)?)
    };
    race(Arc::new(launch), reduced, context)
}

fn race(launcher: Launcher, reduced: bool, context: &Context) -> Result<(Engine, Conclusion), Halt> {
    let (answers, inbox) = mpsc::channel();
    let now = Instant::now();
    let runners = engines::ALL
        .iter()
        .filter_map(|(engine, procedure)| Some(Runner::new(*engine, procedure.entry()?, context)))
        .collect();
    let mut race = Race {
        launcher,
        reduced,
        context,
        encoded: None,
        answers,
        runners,
        started: now,
        dealt: now,
        ceiling: context.memory / 100 * CROWDED,
        hopeless: None,
    };
    loop {
        race.admit();
        race.deal();
        if let Ok((index, answer)) = inbox.recv_timeout(SLICE) {
            match answer {
                Ok(conclusion) => return Ok((race.close(index), conclusion)),
                Err(halt) if halt.is_about_the_spec() => return Err(halt),
                Err(halt) => race.retire(index, halt),
            }
        }
        if context.checkpoint().is_err() || race.is_lost() {
            return Err(race.give_up());
        }
        race.relieve_memory();
    }
}

struct Race<'c> {
    launcher: Launcher,
    /// Whether the explicit engine counts far fewer states than the others.
    reduced: bool,
    context: &'c Context,
    /// When `bdd` first had the model encoded.
    encoded: Option<Duration>,
    answers: Sender<(usize, Answer)>,
    runners: Vec<Runner>,
    started: Instant,
    dealt: Instant,
    /// The resident bytes past which an engine is stopped.
    ceiling: usize,
    /// When the last engine that could prove the spec ended.
    hopeless: Option<Duration>,
}

impl Race<'_> {
    fn runner(&self, engine: Engine) -> Option<&Runner> {
        self.runners.iter().find(|runner| runner.engine == engine)
    }

    /// Starts the engines whose time has come. Those that use SAT encode the model again, so they wait
    /// until `bdd` has shown that this can be done, and until its cost is a small part of the whole.
    fn admit(&mut self) {
        let elapsed = self.started.elapsed();
        if self.runner(Engine::Bdd).is_some_and(|bdd| bdd.context.with_messages(|said| said.encoded)) {
            self.encoded.get_or_insert(elapsed);
        }
        let refused = self.encoded.is_none() && self.runner(Engine::Bdd).is_some_and(Runner::has_ended);
        let is_roomy = || memory::resident().is_none_or(|bytes| bytes < self.context.memory / 3 * 2);
        for index in 0..self.runners.len() {
            let idle = !self.runners.iter().any(Runner::is_running);
            let runner = &mut self.runners[index];
            let uses_sat = runner.uses_sat();
            if !matches!(runner.stage, Stage::Waiting) {
                continue;
            }
            let joins = if uses_sat {
                self.encoded.map(|at| runner.entry.joins + at * ENCODINGS_WAITED)
            } else {
                Some(runner.entry.joins)
            };
            if uses_sat && refused {
                runner.stage = Stage::Ended(Halt::Interrupted);
            } else if joins.is_some_and(|joins| idle || (elapsed >= joins && (!uses_sat || is_roomy()))) {
                let (launcher, engine, context) =
                    (self.launcher.clone(), runner.engine, runner.context.clone());
                let answers = self.answers.clone();
                let deliver = move |answer| drop(answers.send((index, answer)));
                let spawned =
                    watchdog::spawn(&engine.to_string(), move || launcher(engine, &context), deliver);
                runner.stage = spawned.map_or_else(Stage::Ended, |()| Stage::Running);
            }
        }
    }

    fn standing(&self) -> Standing {
        let running =
            |engine| self.runner(engine).filter(|runner| runner.is_running()).map(|runner| &runner.context);
        let (explicit, bdd) = (running(Engine::Explicit), running(Engine::Bdd));
        let reached = |context: &Context| context.with_messages(|said| said.reached);
        Standing {
            elapsed: self.started.elapsed(),
            shrinking: explicit
                .is_some_and(|context| context.with_messages(|said| shares::is_shrinking(&said.levels))),
            lead: explicit.zip(bdd).map(|(explicit, bdd)| reached(bdd) / reached(explicit).max(1.0)),
            reduced: self.reduced,
            outlook: self.runner(Engine::Explicit).filter(|runner| runner.is_running()).map(|runner| {
                let expected = runner.context.with_messages(|said| shares::expected_states(&said.levels));
                runner.used * (expected / reached(&runner.context).max(1.0)).max(1.0)
            }),
        }
    }

    /// Charges the engines for the last slice, and deals the cores for the next.
    fn deal(&mut self) {
        let passed = std::mem::replace(&mut self.dealt, Instant::now()).elapsed().as_secs_f64();
        let standing = self.standing();
        let mut running: Vec<_> = self.runners.iter_mut().filter(|runner| runner.is_running()).collect();
        for runner in &mut running {
            // An engine that has not reached a checkpoint yet still holds a core.
            let held = runner.granted.max(usize::from(!runner.context.is_waiting())) as f64;
            runner.used += held * passed;
            runner.account.credit -= held * passed.min(SLICE.as_secs_f64());
            runner.account.weight = shares::weight(runner.entry, standing).min(shares::ration(
                runner.entry,
                standing,
                runner.used,
            ));
            runner.account.width = runner.context.width();
        }
        let mut accounts: Vec<_> = running.iter_mut().map(|runner| &mut runner.account).collect();
        let granted = shares::allot(&mut accounts, self.context.workers.max(1), SLICE.as_secs_f64());
        for (runner, cores) in running.iter_mut().zip(granted) {
            runner.granted = cores;
            runner.context.grant(cores);
        }
        self.context.progress(self.describe(Runner::is_running));
    }

    /// Records why an engine ended. One that outgrew its share of memory runs again when it can have all.
    fn retire(&mut self, index: usize, halt: Halt) {
        let runner = &mut self.runners[index];
        if let Halt::Internal(fault) = &halt {
            self.context
                .note(format!("the engine {} failed, which is a fault in tlasym: {fault}", runner.engine));
        }
        let evicted = matches!(halt, Halt::Interrupted);
        runner.stage = Stage::Ended(if evicted { Halt::OutOfMemory } else { halt });
        if self.runners.iter().any(|runner| runner.entry.role == Role::Exhaust && !runner.has_ended()) {
            return;
        }
        let whole = self.context.memory / 8 * 7;
        let was_cramped = |runner: &&mut Runner| {
            runner.entry.role == Role::Exhaust
                && matches!(runner.stage, Stage::Ended(Halt::OutOfMemory))
                && runner.context.memory < whole
        };
        if let Some(runner) = self.runners.iter_mut().rev().find(was_cramped) {
            let mut again =
                Runner::new(runner.engine, Entry { joins: Duration::ZERO, ..runner.entry }, self.context);
            again.context.memory = whole;
            again.used = runner.used;
            *runner = again;
        }
    }

    /// Stops the least promising engine if the process is near its limit and another could go on.
    fn relieve_memory(&mut self) {
        let Some(resident) = memory::resident().filter(|bytes| *bytes > self.ceiling) else { return };
        let searches = match self.standing().lead {
            Some(lead) if lead > 1.0 => [Engine::Explicit, Engine::Bdd],
            _ => [Engine::Bdd, Engine::Explicit],
        };
        let is_active =
            |runner: &&Runner| runner.is_running() && !runner.context.stop.load(Ordering::Relaxed);
        let on_sat = self.runners.iter().filter(|runner| runner.uses_sat());
        let in_order = on_sat.chain(searches.into_iter().filter_map(|engine| self.runner(engine)));
        let candidates: Vec<_> = in_order.filter(is_active).collect();
        if let [first, _, ..] = candidates[..] {
            first.stop();
            self.ceiling = resident + self.context.memory / 100 * FURTHER_GROWTH;
        }
    }

    /// Whether waiting longer is in vain. The hunters get as long again as the provers had.
    fn is_lost(&mut self) -> bool {
        let mut left = self.runners.iter().filter(|runner| !runner.has_ended()).peekable();
        if left.peek().is_none() {
            return true;
        }
        if left.any(|runner| runner.entry.role != Role::Hunt) {
            return false;
        }
        let since = *self.hopeless.get_or_insert(self.started.elapsed());
        self.started.elapsed() > since + since.max(LAST_HUNT)
    }

    /// Passes on what the winner said, and names it.
    fn close(&self, winner: usize) -> Engine {
        self.pass_on(&self.runners[winner]);
        self.runners[winner].engine
    }

    fn give_up(&self) -> Halt {
        self.runner(Engine::Explicit).into_iter().for_each(|explicit| self.pass_on(explicit));
        self.context.progress(self.describe(|_| true));
        let fault = self.runners.iter().find_map(|runner| match &runner.stage {
            Stage::Ended(Halt::Internal(fault)) => Some(Halt::Internal(fault.clone())),
            _ => None,
        });
        fault.unwrap_or_else(|| Halt::Declined("no engine can decide the spec".to_owned()))
    }

    fn pass_on(&self, runner: &Runner) {
        let said = runner.context.with_messages(|messages| messages.clone());
        self.context.absorb(said);
        for runner in self.runners.iter().filter(|runner| runner.used > 0.0) {
            self.context.statistic(
                &format!("share of {}", runner.engine),
                format!("{:.2} core-seconds", runner.used),
            );
        }
    }

    /// How far the chosen engines are, or why they ended. Those that say the same are named together.
    fn describe(&self, chosen: impl Fn(&Runner) -> bool) -> String {
        let mut sayings: IndexMap<String, Vec<String>> = IndexMap::new();
        for runner in self.runners.iter().filter(|runner| chosen(runner)) {
            if let Some(text) = runner.saying() {
                sayings.entry(text).or_default().push(runner.engine.to_string());
            }
        }
        let parts: Vec<_> =
            sayings.iter().map(|(text, engines)| format!("{}: {text}", engines.join(", "))).collect();
        parts.join("; ")
    }
}

#[cfg(test)]
mod tests;
