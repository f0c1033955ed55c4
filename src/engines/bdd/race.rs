//! Chooses the relation by measurement: the ways to reach all states run side by side until one answers.
//!
//! The encoding starts alone. If it is refused or does not answer soon, the learnt relation joins, and then
//! a plain listing of the states, for the specs on which no diagram gains anything. Each has a thread, and
//! most time goes to the one that finds states fastest. Every way is exact, so the choice never changes
//! a verdict.

use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc;
use std::time::{Duration, Instant};

use tlasym_tla::model::Model;

use super::learnt;
use crate::api::{Options, Relation};
use crate::engines::explicit::Explicit;
use crate::engines::temporal::Plan;
use crate::runtime::{Conclusion, Context, Halt, Procedure, memory, watchdog};

/// How long a way runs before the next joins. More spares small specs the others' cost, and delays the
/// specs that need them. A build with assertions is slow, and should still choose as an optimised one does.
const HEAD_START: Duration = Duration::from_millis(if cfg!(debug_assertions) { 5_000 } else { 100 });

/// The same before the listing of a spec with a `VIEW`, whose states may be finitely many only under it.
const VIEW_HEAD_START: Duration = Duration::from_millis(100);

/// How long the cores stay as they were dealt.
const SLICE: Duration = Duration::from_millis(10);

/// The time that a way which is behind gets, where the leader gets 1. More finds a late winner sooner.
const BEHIND: f64 = 0.1;

/// The same for the listing under a `VIEW`, where a lead of the others may be in an infinite space.
const BEHIND_UNDER_VIEW: f64 = 0.5;

/// How many states a listed one is taken to stand for under `SYMMETRY`.
const ORBIT: f64 = 10.0;

/// The seconds that the encoding may take beyond its share before it is given up. Encoding cannot be paused.
const OVERRUN: f64 = 5.0;

/// The use of memory, in percent of what may be planned for, at which the way that is furthest behind is
/// stopped, and by how many percent it must then grow for the next.
const CROWDED: usize = 80;
const FURTHER_GROWTH: usize = 8;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Way {
    Encoded,
    Learnt,
    Listed,
}

struct Contender {
    way: Way,
    context: Context,
    /// Why it ended, once it has.
    halt: Option<Halt>,
    cores: usize,
    /// Core-seconds so far, those of them that it was not given, and their sum with each over its weight.
    used: f64,
    overrun: f64,
    charged: f64,
}

struct Race<'a> {
    model: &'a Model,
    context: &'a Context,
    is_timed: &'a AtomicBool,
    contenders: Vec<Contender>,
    /// The resident bytes past which a way is stopped.
    ceiling: usize,
}

/// Decides `model` in the ways that `options` allows.
pub(super) fn decide(
    model: &Model,
    plan: &Plan,
    options: &Options,
    context: &Context,
) -> Result<Conclusion, Halt> {
    let is_timed = AtomicBool::new(false);
    let run = |way, context: &Context| match way {
        Way::Encoded => super::on_encoding(model, plan, options, &is_timed, context),
        Way::Learnt => match learnt::check(model, context)? {
            Conclusion::Holds { .. } if !plan.is_empty() => list(model, options, context),
            conclusion => Ok(conclusion),
        },
        Way::Listed => list(model, options, context),
    };
    // Only the encoding takes free constants, and knows what to do with a clock. In `auto` the explicit
    // engine already takes what the encoding cannot.
    let is_alone = !context.has_rivals;
    let is_open =
        options.relation == Relation::Auto && is_alone && model.free.is_empty() && options.clock.is_none();
    let ways = [
        (Way::Encoded, options.relation != Relation::Learnt),
        // Temporal questions need the states listed anyway.
        (Way::Learnt, options.relation == Relation::Learnt || is_open && plan.is_empty()),
        (Way::Listed, is_alone && (is_open || options.relation == Relation::Learnt && model.view.is_some())),
    ];
    let ways: Vec<Way> = ways.into_iter().filter_map(|(way, takes_part)| takes_part.then_some(way)).collect();
    if let [way] = ways[..] {
        return run(way, context);
    }
    let ceiling = context.memory / 100 * CROWDED;
    let race = Race { model, context, is_timed: &is_timed, contenders: Vec::new(), ceiling };
    race.run(&ways, &run)
}

fn list(model: &Model, options: &Options, context: &Context) -> Result<Conclusion, Halt> {
    context.with_messages(|messages| messages.ignored_reductions.clear());
    let conclusion = Explicit.decide(model, options, context)?;
    context.note("bdd listed the states one by one, as the explicit engine does".to_owned());
    Ok(conclusion)
}

impl Race<'_> {
    fn run(
        self,
        mut ways: &[Way],
        run: &(impl Fn(Way, &Context) -> Result<Conclusion, Halt> + Sync),
    ) -> Result<Conclusion, Halt> {
        std::thread::scope(|scope| {
            // Dropping the race stops its threads, which must come before they are joined.
            let (mut race, (answers, inbox), mut waited) = (self, mpsc::channel(), Duration::ZERO);
            loop {
                let is_idle = race.running().next().is_none();
                match ways {
                    [] if is_idle => return Err(race.give_up()),
                    [way, later @ ..] if is_idle || waited >= race.head_start(*way) => {
                        let (way, position, context) = (*way, race.contenders.len(), race.admit(*way));
                        let answers = answers.clone();
                        let work = move || {
                            let answer = panic::catch_unwind(AssertUnwindSafe(|| run(way, &context)));
                            let answer =
                                answer.unwrap_or_else(|payload| Err(watchdog::of_panic(payload.as_ref())));
                            drop(answers.send((position, answer)));
                        };
                        if tlasym_tla::stack::thread().spawn_scoped(scope, work).is_err() {
                            race.contenders[position].halt = Some(Halt::OutOfMemory);
                        }
                        (ways, waited) = (later, Duration::ZERO);
                        continue;
                    }
                    _ => race.deal()?,
                }
                let dealt = Instant::now();
                let answer = inbox.recv_timeout(SLICE);
                waited += dealt.elapsed();
                race.charge(dealt.elapsed().as_secs_f64());
                match answer {
                    Ok((position, Err(halt))) if !race.is_final(position, &halt) => {
                        race.contenders[position].halt = Some(halt);
                    }
                    Ok((position, answer)) => return race.close(position, answer),
                    Err(_) => race.relieve(),
                }
            }
        })
    }

    fn running(&self) -> impl Iterator<Item = &Contender> {
        self.contenders.iter().filter(|contender| contender.halt.is_none())
    }

    fn head_start(&self, way: Way) -> Duration {
        let is_after_learnt = self.contenders.last().is_some_and(|last| last.way == Way::Learnt);
        if way == Way::Listed && is_after_learnt && self.model.view.is_some() {
            VIEW_HEAD_START
        } else {
            HEAD_START
        }
    }

    fn admit(&mut self, way: Way) -> Context {
        let mut context = Context::default();
        (context.depth, context.shortest) = (self.context.depth, self.context.shortest);
        context.workers = if way == Way::Listed { self.context.workers.max(1) } else { 1 };
        (context.memory, context.gauge) = (self.context.memory, self.context.gauge.clone());
        let charged = self.running().map(|contender| contender.charged).reduce(f64::min).unwrap_or(0.0);
        let contender = Contender { way, context, halt: None, cores: 0, used: 0.0, overrun: 0.0, charged };
        self.contenders.push(contender);
        self.contenders[self.contenders.len() - 1].context.clone()
    }

    /// The states that it has found for each second.
    fn pace(&self, contender: &Contender) -> f64 {
        let reached = contender.context.with_messages(|said| said.reached);
        match contender.way {
            // Only this way is sure to end when time has no bound.
            Way::Encoded if self.is_timed.load(Ordering::Relaxed) => f64::INFINITY,
            Way::Listed if self.model.symmetry.is_some() => ORBIT * reached / contender.used.max(1e-3),
            _ => reached / contender.used.max(1e-3),
        }
    }

    /// Gives the cores to those that have been charged least.
    fn deal(&mut self) -> Result<(), Halt> {
        self.context.checkpoint()?;
        let mut queue: Vec<_> = self.contenders.iter_mut().filter(|it| it.halt.is_none()).collect();
        queue.sort_by(|first, second| first.charged.total_cmp(&second.charged));
        let mut left = self.context.workers.max(1);
        for contender in &mut queue {
            contender.cores = contender.context.width().min(left);
            left -= contender.cores;
            contender.context.grant(contender.cores);
        }
        Ok(())
    }

    /// Charges each way for the last `seconds`, and says how far they are.
    fn charge(&mut self, seconds: f64) {
        let best = self.running().map(|contender| self.pace(contender)).fold(0.0, f64::max);
        let mut sayings = Vec::new();
        for position in 0..self.contenders.len() {
            let weight = match &self.contenders[position] {
                Contender { halt: Some(_), .. } => continue,
                contender if self.pace(contender) >= best => 1.0,
                Contender { way: Way::Listed, .. } if self.model.view.is_some() => BEHIND_UNDER_VIEW,
                _ => BEHIND,
            };
            let contender = &mut self.contenders[position];
            let overrun = if contender.cores == 0 && !contender.context.is_waiting() { seconds } else { 0.0 };
            let used = contender.cores as f64 * seconds + overrun;
            contender.used += used;
            contender.overrun += overrun;
            contender.charged += used / weight;
            let progress = contender.context.with_messages(|said| said.progress.clone());
            sayings.extend((!progress.is_empty()).then_some((contender.way, progress)));
        }
        self.context.progress(match &sayings[..] {
            [(_, progress)] => progress.clone(),
            _ => {
                Vec::from_iter(sayings.iter().map(|(way, text)| format!("{}, {text}", way.name()))).join("; ")
            }
        });
    }

    /// Stops the slowest way if memory is short, or if it is an encoding that holds up the others.
    fn relieve(&mut self) {
        let active = || self.running().filter(|contender| !contender.context.stop.load(Ordering::Relaxed));
        let slowest = active().min_by(|first, second| self.pace(first).total_cmp(&self.pace(second)));
        let Some(slowest) = slowest.filter(|_| active().count() > 1) else { return };
        let resident = memory::resident().filter(|bytes| (1..*bytes).contains(&self.ceiling));
        if resident.is_some() || slowest.way == Way::Encoded && slowest.overrun > OVERRUN {
            slowest.context.stop.store(true, Ordering::Relaxed);
            let raised = resident.map(|bytes| bytes + self.context.memory / 100 * FURTHER_GROWTH);
            self.ceiling = raised.unwrap_or(self.ceiling);
        }
    }

    /// Whether the race ends with this failure. The encoding may take what the evaluator cannot.
    fn is_final(&self, position: usize, halt: &Halt) -> bool {
        let is_encoding = self.running().any(|contender| contender.way == Way::Encoded);
        matches!(halt, Halt::Internal(_))
            || halt.is_about_the_spec() && (self.contenders[position].way == Way::Encoded || !is_encoding)
    }

    /// Passes on what the way at `position` said with its answer.
    fn close(&self, position: usize, answer: Result<Conclusion, Halt>) -> Result<Conclusion, Halt> {
        let Contender { way, context, .. } = &self.contenders[position];
        let said = context.with_messages(|said| said.clone());
        self.context.progress(said.progress.clone());
        self.context.absorb(said);
        if *way != Way::Encoded {
            self.context.statistic("relation", way.name().to_owned());
        }
        answer
    }

    /// A fault of the spec that some way has met, or else the first reason for which one ended.
    fn give_up(&mut self) -> Halt {
        let halts = self.contenders.iter_mut().filter_map(|contender| contender.halt.take());
        let reason = halts.min_by_key(|halt| (!halt.is_about_the_spec(), matches!(halt, Halt::Interrupted)));
        reason.filter(|halt| !matches!(halt, Halt::Interrupted)).unwrap_or(Halt::OutOfMemory)
    }
}

impl Drop for Race<'_> {
    fn drop(&mut self) {
        for contender in &self.contenders {
            contender.context.stop.store(true, Ordering::Relaxed);
            contender.context.grant(1);
        }
    }
}

impl Way {
    fn name(self) -> &'static str {
        match self {
            Way::Encoded => "encoded",
            Way::Learnt => "learnt",
            Way::Listed => "listed",
        }
    }
}
