//! Guess the shapes, encode, and widen where an engine finds that the guess was too narrow.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use tlasym_tla::eval::Evaluator;
use tlasym_tla::model::{Behaviour, Model};

use crate::aig::Lit;
use crate::clock::{Clock, Reason};
use crate::compile::{self, Revision};
use crate::encoding::{Cause, Encoding};
use crate::error::EncodeError;
use crate::number::UNLIMITED;
use crate::partial::{FIRST_UNROLL, MAX_UNROLL, Partial};
use crate::sample::{Effort, Sampler};
use crate::shape::{Instants, Shape, guess};
use crate::symbolic::Valuation;
use crate::system::Assignment;

/// The clock is never stored further than this past its start. More follows later deadlines, and the search
/// may visit every reading.
const MAX_CLOCK_RANGE: i128 = 1 << 22;
/// A clock that no limit makes exact is given up once it is stored this far past its start. More finds later
/// violations, and delays giving up.
const MAX_INEXACT_CLOCK_RANGE: i128 = 1_000;
/// How many random inputs `Init` is tried with, and how many gates that may evaluate in all. More saves
/// widenings, and delays the first encoding.
const RANDOM_INITIAL_STATES: usize = 300;
const RANDOM_INITIAL_GATES: usize = 50_000_000;

/// What the caller knows about the run.
#[derive(Clone, Debug, Default)]
pub struct Settings {
    /// The variable to use as the clock.
    pub clock: Option<String>,
    /// Whether some variable must be found to be the clock.
    pub needs_clock: bool,
    /// No engine will look further than this many steps.
    pub depth: Option<usize>,
    /// Whether to spend longer on the first guess, because there will be no second.
    pub thorough: bool,
    /// Raised to stop.
    pub stop: Arc<AtomicBool>,
}

/// Turns a model into ever wider [`Encoding`]s.
pub struct Encoder<'m> {
    model: &'m Model,
    behaviour: Behaviour,
    settings: Settings,
    sampler: Sampler<'m>,
    /// What folded the constants of the last encoding, and still knows them.
    folder: Option<Evaluator<'m>>,
    clock: Option<Clock>,
    /// The variables that were tried as the clock and rejected.
    not_clocks: Vec<(usize, Reason)>,
    /// For each variable, where it holds instants.
    instants: Vec<Instants>,
    unroll: usize,
    started: Instant,
}

impl<'m> Encoder<'m> {
    /// Samples the model.
    pub fn new(model: &'m Model, settings: Settings) -> Result<Encoder<'m>, EncodeError> {
        let behaviour = model
            .behaviour
            .ok_or_else(|| EncodeError::Usage("the spec has no behaviour to encode".into()))?;
        let variables = &model.program.variables;
        let named = settings.clock.as_ref().map(|name| {
            let position = variables.iter().position(|variable| variable == name);
            position.ok_or_else(|| {
                EncodeError::Usage(format!(
                    "the clock `{name}` is not a variable; there are {}",
                    variables.join(", ")
                ))
            })
        });
        let clock = named.transpose()?.map(|variable| Clock::new(variable, Reason::Required));
        let instants = vec![Instants::default(); variables.len()];
        let sampler =
            Sampler::new(model, behaviour, clock.as_ref().map(|clock| clock.variable), instants.clone());
        let started = Instant::now();
        let mut encoder = Encoder {
            model,
            behaviour,
            settings,
            sampler,
            folder: None,
            clock,
            not_clocks: Vec::new(),
            instants,
            unroll: FIRST_UNROLL,
            started,
        };
        let probe = Effort { patience: 200, time: Duration::from_millis(100), depth: 64 };
        let probe =
            if model.view.is_some() || encoder.settings.needs_clock { probe } else { encoder.effort() };
        encoder.sampler.run(probe, &encoder.settings.stop);
        if !encoder.seek_clock()?
            && (model.view.is_some() || encoder.settings.needs_clock || encoder.sampler.lacks_initial)
        {
            encoder.sample()?;
            encoder.seek_clock()?;
        }
        Ok(encoder)
    }

    /// Each round may take half as long as all before it, so sampling stays a bounded share of the run.
    fn effort(&self) -> Effort {
        let round = (self.sampler.round + if self.settings.thorough { 3 } else { 0 }).min(12);
        let time = (Duration::from_millis(250) * (1 << round.min(3))).max(self.started.elapsed() / 2);
        let depth = self.settings.depth.map_or(64 << round, |depth| depth.saturating_add(1));
        Effort { patience: 3_000 << (3 * round / 2), time, depth }
    }

    fn sample(&mut self) -> Result<(), EncodeError> {
        self.sampler.run(self.effort(), &self.settings.stop);
        if self.sampler.lacks_initial && self.sampler.round == 0 {
            self.add_random_initial_states()?;
            self.sampler.run(self.effort(), &self.settings.stop);
        }
        if self.settings.stop.load(Ordering::Relaxed) { Err(EncodeError::Interrupted) } else { Ok(()) }
    }

    /// The first of very many initial states are much alike. Random inputs give others.
    fn add_random_initial_states(&mut self) -> Result<(), EncodeError> {
        let mut partial = self.partial();
        let (guard, values, _) = compile::initial_values(&mut partial, self.behaviour)?;
        let mut random = fastrand::Rng::with_seed(2);
        let tries = RANDOM_INITIAL_STATES.min(1 + RANDOM_INITIAL_GATES / partial.aig.nodes().len());
        for _ in 0..if guard == Lit::FALSE { 0 } else { tries } {
            let nodes = partial.aig.simulate(partial.inputs.iter().copied().filter(|_| random.bool()));
            if guard.value(&nodes)
                && let Some(state) = (Valuation { nodes: &nodes, ..Valuation::default() }).decode_all(&values)
            {
                self.sampler.add(&state);
            }
        }
        self.folder = Some(partial.evaluator);
        Ok(())
    }

    fn partial(&mut self) -> Partial<'m> {
        let (program, stop) = (&self.model.program, self.settings.stop.clone());
        let mut partial = match self.folder.take() {
            Some(evaluator) => Partial::reusing(evaluator, program, stop),
            None => Partial::new(program, stop),
        };
        partial.unroll = self.unroll;
        partial
    }

    /// Starts sampling again, after the clock or the instants have changed.
    fn resample(&mut self) -> Result<(), EncodeError> {
        let clock = self.clock.as_ref().map(|clock| clock.variable);
        self.sampler = Sampler::new(self.model, self.behaviour, clock, self.instants.clone());
        self.sample()
    }

    /// Adopts a clock if there is none yet and the sample suggests one.
    fn seek_clock(&mut self) -> Result<bool, EncodeError> {
        if self.clock.is_some() {
            return Ok(false);
        }
        self.clock = Clock::find(self.model, &self.sampler, &self.not_clocks, self.settings.needs_clock);
        if self.clock.is_some() {
            self.resample()?;
        }
        Ok(self.clock.is_some())
    }

    fn reject_clock(&mut self, why: String) -> Result<(), EncodeError> {
        let Some(clock) = self.clock.take() else { return Ok(()) };
        if clock.reason == Reason::Required {
            let name = &self.model.program.variables[clock.variable];
            return Err(EncodeError::Refused(format!("`{name}` cannot be the clock: {why}")));
        }
        self.not_clocks.push((clock.variable, clock.reason));
        self.instants.fill(Instants::default());
        self.resample()
    }

    fn shapes(&self) -> Vec<Shape> {
        self.sampler.summaries.iter().map(|summary| guess(summary, self.sampler.is_exhausted())).collect()
    }

    /// Encodes the model with the present guess.
    pub fn encode(&mut self) -> Result<Encoding, EncodeError> {
        loop {
            if self.settings.needs_clock && self.clock.is_none() {
                return Err(EncodeError::Usage(
                    "no variable looks like a clock; name it with --clock".into(),
                ));
            }
            let mut partial = self.partial();
            let compiled = compile::compile(
                &mut partial,
                self.model,
                self.behaviour,
                self.shapes(),
                self.clock.as_ref(),
            );
            self.folder = Some(partial.evaluator);
            let revision = match compiled? {
                // Only a clock that was not required is doubted, and nobody is told why that is dropped.
                Ok(encoding) if self.doubts_clock(&encoding) => Revision::NotAClock(String::new()),
                Ok(encoding) => return Ok(encoding),
                Err(revision) => revision,
            };
            match (revision, &mut self.clock) {
                (Revision::NotAClock(why), _) => self.reject_clock(why)?,
                (Revision::Instants(found), _) => {
                    found.iter().for_each(|(variable, route)| self.instants[*variable].mark(route));
                    self.resample()?;
                }
                (Revision::NegativeInstants, Some(clock)) => clock.natural = false,
                (Revision::ClockLimit(limit), Some(clock)) => clock.limit = Some(limit),
                _ => return Err(EncodeError::Internal("a clock was revised that does not exist".into())),
            }
        }
    }

    /// A clock that nobody asked for changes what is counted, so it needs good evidence.
    fn doubts_clock(&self, encoding: &Encoding) -> bool {
        let (Some(stored), Some(clock)) = (&encoding.clock, &self.clock) else { return false };
        let wanted = stored.wanted.0;
        match clock.reason {
            Reason::Free(from) => {
                wanted > from.into() || self.instants.iter().any(|instants| !instants.is_empty())
            }
            Reason::Growing => wanted > MAX_CLOCK_RANGE,
            Reason::Required | Reason::Viewed => false,
        }
    }

    /// Makes the next encoding hold what these members of `initial_checks` or `checks` escape to.
    /// Returns what was widened, for a report of progress.
    pub fn widen(
        &mut self,
        encoding: &Encoding,
        initial: bool,
        escapes: &[(usize, Assignment)],
    ) -> Result<String, EncodeError> {
        let causes = if initial { &encoding.initial_causes } else { &encoding.causes };
        let reached = |wanted: Cause| escapes.iter().any(|(check, _)| causes[*check] == Some(wanted));
        if reached(Cause::Backward) {
            self.reject_clock("a step sets it back".into())?;
            return Ok("the clock, as a step sets it back".into());
        }
        if reached(Cause::Refused) {
            return Err(EncodeError::unencodable(&encoding.refusals));
        }
        let mut widened = Vec::new();
        if reached(Cause::Depth) {
            self.unroll *= 2;
            if self.unroll > MAX_UNROLL {
                return Err(EncodeError::too_deep());
            }
            widened.push(format!("recursion, to {} calls", self.unroll));
        }
        self.sampler.round += 1;
        for (check, assignment) in escapes {
            if let Some(Cause::Shape(action)) = causes[*check] {
                let state = encoding.escaped_state(action, assignment);
                self.sampler
                    .add(&state.ok_or_else(|| EncodeError::Internal("an escape leads to no state".into()))?);
            }
        }
        if escapes.iter().any(|(check, _)| matches!(causes[*check], Some(Cause::Shape(_)))) {
            self.sample()?;
            let changed = self.shapes().into_iter().zip(&encoding.shapes).zip(&self.model.program.variables);
            widened
                .extend(changed.filter(|((new, old), _)| new != *old).map(|(_, name)| format!("`{name}`")));
            self.seek_clock()?;
        }
        if let (true, Some(stored), Some(clock)) = (reached(Cause::Clock), &encoding.clock, &mut self.clock) {
            let (wanted, site) = stored.wanted;
            let why = format!(
                "{} is not invariant under time translation",
                self.model.program.sources.locate(site)
            );
            let range = stored.limit - stored.start;
            clock.limit = Some(wanted.min(stored.start + 4 * range + 16));
            if range > MAX_CLOCK_RANGE
                || wanted >= UNLIMITED
                    && range > 0
                    && (clock.reason == Reason::Viewed || range > MAX_INEXACT_CLOCK_RANGE)
            {
                self.reject_clock(why.clone())?;
            }
            widened.push(format!("the clock, as {why}"));
        }
        if widened.is_empty() {
            return Err(EncodeError::Internal("an escape was reached, yet nothing could be widened".into()));
        }
        Ok(widened.join(", "))
    }
}
