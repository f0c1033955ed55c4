//! One worker of a hunt: where its walks start, and how each goes.

use std::ops::ControlFlow;
use std::rc::Rc;
use std::sync::Arc;
use std::time::{Duration, Instant};

use fastrand::Rng;
use tlasym_tla::eval::{EvalError, Fault, State, variable_bit};
use tlasym_tla::step::{Aversion, Policy, Stepper, Walker};

use super::archive::Archive;
use super::compass::Compass;
use super::conditions::{Conditions, Judgement};
use super::cycles::Cycles;
use super::digests::Digests;
use super::features::{Features, mix};
use super::policies::Policies;
use super::temper::{SPONTANEOUS_COST, Temper};
use super::trail::{Ledger, Trail};
use super::{Catch, Hunt, Interlude};
use crate::runtime::{Claim, Counterexample, Halt, remove_cycles};

/// How many initial states are kept to start from, and how many are looked at to choose those.
const STARTS: usize = 4096;
const STARTS_SEEN: usize = 200_000;

/// The most bytes of archive for one worker. More keep finer projections, and take long to free.
const ARCHIVE_BYTES: usize = 400 << 20;

/// The steps from the archive for each step of a plain walk. Plain walks refill it with shallow states, and find
/// the faults that only need length.
const GUIDED_STEPS: u64 = 8;

/// The shares of the walks from the archive that follow the compass, that start up to [`BACKTRACK`] steps before
/// their cell, that try every action instance once in place of walking, and that imitate an earlier walk.
const STEERED: f32 = 0.75;
const BACKTRACKING: f32 = 0.25;
const FANNING: f32 = 0.125;
const IMITATING: f32 = 0.5;
const BACKTRACK: usize = 8;

/// The share of the walks that shun what the walk to their start did. More keeps a partition or a sound network for longer.
const INHERITING: f32 = 0.5;

/// A plain walk has from 2^4 to 2^13 steps.
const LENGTH_BITS: std::ops::RangeInclusive<u32> = 4..=13;

/// The steps after which a worker first drops its archive, for even and for odd workers. An archive can fill with
/// dead ends that look promising, while some faults need a large one; Luby's sequence of restarts serves both.
const RESTART_STEPS: [u64; 2] = [60_000, 240_000];

/// One walk in so many is kept for the search for lassos, which must label each of its steps.
const RECORDED_WALKS: u64 = 4;

/// After so many kept walks with no new step, the graph is searched although it has not doubled.
const SETTLED_WALKS: u32 = 16;

/// Beside other engines, lassos are sought only after this time, so that a safety violation comes first.
const LASSO_PATIENCE: Duration = Duration::from_secs(10);

/// Why a walk ends the hunt.
enum End {
    /// This is wrong at the end of the trail.
    Claim(Claim),
    Evaluation(EvalError),
    Halt(Halt),
}

impl From<EvalError> for End {
    fn from(error: EvalError) -> End {
        End::Evaluation(error)
    }
}

impl From<Halt> for End {
    fn from(halt: Halt) -> End {
        End::Halt(halt)
    }
}

pub(super) struct Hunter<'h> {
    hunt: &'h Hunt<'h>,
    stepper: Stepper<'h>,
    conditions: Conditions<'h>,
    compass: Compass<'h>,
    policies: Policies,
    /// That of the present walk.
    temper: Temper,
    walker: Walker,
    random: Rng,
    ledger: Ledger,
    /// The present walk. If something fails, it ends where that happened.
    trail: Option<Rc<Trail>>,
    /// The hashes of its states, and of each variable in the last.
    hashes: Vec<u64>,
    variable_hashes: Vec<u64>,
    digests: Digests,
    /// The steps taken in guided and in plain walks.
    guided_steps: u64,
    plain_steps: u64,
    restart_steps: u64,
    /// For each action instance, whether it can be taken in an initial state.
    is_spontaneous: Vec<bool>,
}

impl<'h> Hunter<'h> {
    pub fn new(hunt: &'h Hunt<'h>, number: usize) -> Self {
        let mut stepper = Stepper::new(hunt.model, hunt.behaviour, Arc::clone(&hunt.context.stop));
        let mut random = Rng::with_seed(mix(hunt.context.seed, number as u64));
        let instances = stepper.instances();
        Hunter {
            hunt,
            conditions: Conditions::new(hunt.model, &mut stepper.evaluator),
            compass: Compass::new(hunt.model, &mut stepper.evaluator),
            stepper,
            policies: Policies::new(&instances),
            temper: Temper::BOLD,
            walker: Walker::new(instances.len(), random.u64(..)),
            random,
            ledger: Ledger::default(),
            trail: None,
            hashes: Vec::new(),
            variable_hashes: vec![0; hunt.model.program.variables.len()],
            digests: Digests::default(),
            is_spontaneous: vec![false; instances.len()],
            guided_steps: 0,
            plain_steps: 0,
            restart_steps: RESTART_STEPS[number % RESTART_STEPS.len()],
        }
    }

    /// Walks until it finds a violation, or `may_walk` allows no further walk.
    pub fn hunt(&mut self, may_walk: impl Fn() -> Result<bool, Halt>, interlude: Interlude) -> Catch {
        let mut archive = None;
        let ended = self.walks(may_walk, interlude, &mut archive);
        self.hunt.tally().end_walk(&self.hashes, self.hunt.context);
        // The archive is slow to free, and a limit gives little time to report.
        self.hunt.tally().end_worker(self.stepper.actions(), &self.hunt.model.program, self.hunt.context);
        drop(archive);
        let claim = match ended {
            Ok(lasso) => return Ok(lasso),
            Err(End::Claim(claim)) => claim,
            Err(End::Evaluation(error)) if matches!(error.fault, Fault::Assert(_) | Fault::Undefined(_)) => {
                Claim::Error
            }
            Err(End::Evaluation(error)) if error.fault.omission().is_some() => Claim::Error,
            Err(End::Evaluation(error)) => return Err(Halt::from_eval(&self.hunt.model.program, &error)),
            Err(End::Halt(halt)) => return Err(halt),
        };
        let mut states = self.trail.as_ref().map(Trail::states).unwrap_or_default();
        remove_cycles(&mut states);
        Ok(Some(Counterexample { claim, states }))
    }

    fn walks(
        &mut self,
        may_walk: impl Fn() -> Result<bool, Halt>,
        interlude: Interlude,
        archive: &mut Option<Archive>,
    ) -> Result<Option<Counterexample>, End> {
        let Hunt { model, plan, context, .. } = *self.hunt;
        let starts = self.starts()?;
        let (mut luby, mut restarted_at) = ((1u64, 1), 0);
        let room = match context.memory {
            0 => ARCHIVE_BYTES,
            bytes => ARCHIVE_BYTES.min(bytes / 2 / context.workers.max(1)),
        };
        let (mut cycles, mut settled, began) = (Cycles::default(), 0, Instant::now());
        for number in 0.. {
            if !may_walk()? {
                break;
            }
            let steps = self.guided_steps + self.plain_steps;
            if steps > restarted_at + luby.1 * self.restart_steps {
                luby = if luby.0 & luby.0.wrapping_neg() == luby.1 {
                    (luby.0 + 1, 1)
                } else {
                    (luby.0, 2 * luby.1)
                };
                (*archive, restarted_at) = (None, steps);
                self.compass = Compass::new(model, &mut self.stepper.evaluator);
            }
            let archive = archive.get_or_insert_with(|| {
                Archive::new(
                    Features::new(&model.program, &starts[0].state),
                    self.compass.variables(),
                    &mut self.random,
                )
            });
            if self.ledger.get() > room {
                archive.shrink(&mut self.random);
            }
            self.walk_from_somewhere(&starts, archive)?;
            self.hunt.tally().end_walk(&self.hashes, context);
            self.hashes.clear();
            self.stepper.evaluator.take_printed();
            if let Some(found) = interlude(&mut || self.archived(archive).as_ref().map(Trail::states))? {
                return Ok(Some(found));
            }
            let seeks_lassos =
                !plan.properties.is_empty() && (!context.has_rivals || began.elapsed() > LASSO_PATIENCE);
            if let Some(trail) = self.trail.as_ref().filter(|_| seeks_lassos && number % RECORDED_WALKS == 0)
            {
                // An atom without a value is left to the engines that visit states in order.
                let is_new = cycles.record(model, plan, &mut self.stepper.evaluator, trail).unwrap_or(false);
                settled = if is_new { 0 } else { settled + 1 };
                if (cycles.has_doubled() || settled == SETTLED_WALKS)
                    && let Some(lasso) = cycles.search(plan, context)?
                {
                    return Ok(Some(lasso));
                }
            }
        }
        Ok(cycles.search(plan, context)?)
    }

    /// A uniform sample of the first initial states, less those outside the constraints. It is never empty.
    fn starts(&mut self) -> Result<Vec<Rc<Trail>>, End> {
        let (mut sample, mut seen) = (Vec::<State>::new(), 0);
        self.stepper.initial_states(&mut |state| {
            seen += 1;
            if sample.len() < STARTS {
                sample.push(state.to_vec());
            } else if let Some(kept) = sample.get_mut(self.random.usize(..seen)) {
                *kept = state.to_vec();
            }
            let goes_on = seen < STARTS_SEEN && self.hunt.context.checkpoint().is_ok();
            if goes_on { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        })?;
        let mut starts = Vec::new();
        for state in sample {
            self.hunt.context.checkpoint()?;
            let trail = self.trail.insert(Trail::initial(state, &self.ledger));
            match self.conditions.of_start(&mut self.stepper, &trail.state)? {
                Judgement::Within => starts.push(trail.clone()),
                Judgement::Outside => {}
                Judgement::Violates(check) => return Err(End::Claim(Claim::Check(check))),
            }
        }
        match starts.is_empty() {
            true => {
                Err(Halt::Declined("random walks found no initial state to go on from".to_owned()).into())
            }
            false => Ok(starts),
        }
    }

    /// Takes one walk: mostly a short one from the archive, now and then a plain one of any length.
    fn walk_from_somewhere(&mut self, starts: &[Rc<Trail>], archive: &mut Archive) -> Result<(), End> {
        self.compass.turn(&mut self.random);
        self.temper = Temper::draw(&mut self.random);
        let is_guided = self.plain_steps * GUIDED_STEPS > self.guided_steps;
        if let Some(start) = is_guided.then(|| self.archived(archive)).flatten() {
            let is_fan = self.random.f32() < FANNING;
            let length = 1 << self.random.u32(self.temper.length_bits.clone());
            self.guided_steps +=
                1 + if is_fan { self.fan_out(&start, archive)? } else { self.walk(start, length, archive)? };
        } else {
            // Short walks are more frequent, so that each length gets a like share of the steps.
            let bits = (LENGTH_BITS.start() + self.random.u32(..).trailing_zeros()).min(*LENGTH_BITS.end());
            let start = starts[self.random.usize(..starts.len())].clone();
            self.plain_steps += 1 + self.walk(start, 1 << bits, archive)?;
        }
        Ok(())
    }

    /// A state of the archive that has had few walks and, mostly, is near a violation.
    fn archived(&mut self, archive: &mut Archive) -> Option<Rc<Trail>> {
        let approach = if self.random.f32() < STEERED {
            self.compass.choose(&self.temper, &mut self.random)
        } else {
            None
        };
        let cheapest = || Some(self.compass.approaches[approach?].cheapest.clone());
        let chosen = archive.choose(approach, &self.temper, &mut self.random).or_else(cheapest)?;
        // What led to a cell may have gone better another way.
        let back = if self.random.f32() < self.temper.retreat {
            self.random.usize(..=chosen.steps)
        } else if self.random.f32() < BACKTRACKING {
            self.random.usize(..=chosen.steps.min(BACKTRACK))
        } else {
            0
        };
        chosen.backwards().nth(back).cloned()
    }

    /// The policy of a walk from `start`. It may go on shunning what the walk to there did.
    fn policy(&mut self, start: &Trail) -> Policy {
        let mut policy = self.weights();
        policy.aversion = if start.steps > 0 && self.random.f32() < INHERITING {
            start.aversion
        } else if self.random.f32() < self.temper.aversion {
            self.walker.draw_aversion()
        } else {
            Aversion::default()
        };
        policy
    }

    /// Random weights, or those of the last steps to some approach, which may be just what another one lacks.
    fn weights(&mut self) -> Policy {
        let (approaches, random) = (&self.compass.approaches, &mut self.random);
        let donor = random.choice(approaches.values()).filter(|_| random.f32() < IMITATING);
        let Some(donor) = donor else {
            return self.policies.draw(self.walker.trials(), self.temper.omission, random);
        };
        let last_steps = donor.cheapest.backwards().take(random.usize(4..=16));
        self.policies.imitating(last_steps.filter_map(|trail| trail.instance), self.walker.trials(), random)
    }

    /// Walks on from `trail` for up to `length` steps, and says how many it took.
    fn walk(&mut self, mut trail: Rc<Trail>, length: usize, archive: &mut Archive) -> Result<u64, End> {
        let (policy, first) = (self.policy(&trail), trail.steps);
        self.stepper.evaluator.enter(trail.state.iter().cloned());
        self.observe(&trail, u64::MAX, archive)?;
        while trail.steps < first + length {
            self.walker.arrive(&policy);
            let Some(longer) = self.step(&trail, policy.aversion)? else { break };
            trail = longer;
            self.observe(&trail, trail.changed, archive)?;
        }
        Ok((self.trail.insert(trail).steps - first) as u64)
    }

    /// Takes one step of each action instance from the end of `trail`, and says how many there are.
    fn fan_out(&mut self, trail: &Rc<Trail>, archive: &mut Archive) -> Result<u64, End> {
        let (policy, mut changed, mut steps) = (self.policy(trail), 0, 0);
        self.stepper.evaluator.enter(trail.state.iter().cloned());
        self.observe(trail, u64::MAX, archive)?;
        self.walker.arrive(&policy);
        while let Some(longer) = self.step(trail, policy.aversion)? {
            self.observe(&longer, changed | longer.changed, archive)?;
            (changed, steps) = (longer.changed, steps + 1);
            self.stepper.evaluator.enter(trail.state.iter().cloned());
        }
        Ok(steps)
    }

    /// A step within the constraints and the user's bound from the end of `from`, which is entered, by an
    /// instance that has not been tried there.
    fn step(&mut self, from: &Rc<Trail>, aversion: Aversion) -> Result<Option<Rc<Trail>>, End> {
        while self.hunt.context.depth.is_none_or(|bound| from.steps < bound) {
            self.trail = Some(from.clone());
            let Some(step) = self.walker.draw(&mut self.stepper, &from.state)? else {
                let is_deadlock = self.walker.is_stuck() && self.hunt.model.check_deadlock;
                return if is_deadlock { Err(End::Claim(Claim::Deadlock)) } else { Ok(None) };
            };
            self.is_spontaneous[step.instance] |= from.steps == 0;
            let cost = if self.is_spontaneous[step.instance] { SPONTANEOUS_COST } else { 1 };
            let to = self.trail.insert(from.then(step, cost, aversion));
            match self.conditions.of_step(&mut self.stepper, &from.state, &to.state, to.changed)? {
                Judgement::Within => return Ok(Some(to.clone())),
                Judgement::Outside => self.stepper.evaluator.enter(from.state.iter().cloned()),
                Judgement::Violates(check) => return Err(End::Claim(Claim::Check(check))),
            }
        }
        Ok(None)
    }

    /// Counts and archives the end of `trail`, which differs from the state last observed only in the mask `changed`.
    fn observe(&mut self, trail: &Rc<Trail>, changed: u64, archive: &mut Archive) -> Result<(), Halt> {
        self.count(&trail.state, changed);
        let approach = self.compass.locate(&mut self.stepper.evaluator, trail, &self.variable_hashes);
        archive.observe(trail, approach, changed);
        self.hunt.context.checkpoint()
    }

    /// Notes the hash of a state that differs from the last one in the variables of the mask `changed`.
    fn count(&mut self, state: &State, changed: u64) {
        for (variable, value) in
            state.iter().enumerate().filter(|(variable, _)| changed & variable_bit(*variable) != 0)
        {
            self.variable_hashes[variable] = self.digests.exact(value);
        }
        self.hashes.push(self.variable_hashes.iter().fold(0, |hash, &part| mix(hash, part)));
    }
}
