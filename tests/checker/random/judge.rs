//! Holds the engines, and TLC if there is one, to the reference's answer on one case.
//!
//! The reference and TLC read the plain spec, and the engines its twin if it has one. Equal counts do not
//! show equal values. So where the reference finds no violation, both gain an invariant that lists the
//! values of `Observed`, and at times one that a chosen value violates.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::sync::Arc;
use std::time::{Duration, Instant};

use fastrand::Rng;
use indexmap::IndexMap;
use tempfile::TempDir;
use tlasym::{BddLibrary, Engine, Input, Options, SatSolver, Spec, ViolationKind};
use tlasym_tla::eval::Evaluator;
use tlasym_tla::ir::Level;
use tlasym_tla::load::{LoadOptions, load};
use tlasym_tla::model::{Check, Model};
use tlasym_tla::value::Value;

use super::answer::{Answer, Checker, Expectation, MAX_STEPS, gist};
use super::lassos;
use super::reductions::REDUCTIONS;
use super::reference::{Reference, orbit, permutations, search};
use super::tlc::Tlc;
use super::trial::{PLAIN, TWIN, Trial};
use super::types::pick;
use crate::support::has_peer;

pub const ENGINES: [Engine; 6] =
    [Engine::Explicit, Engine::Auto, Engine::Bdd, Engine::Bmc, Engine::Kind, Engine::Ic3];

/// The most values that a pin lists. A longer list costs more to read and to encode than the spec.
const MAX_LISTED: usize = 24;

/// The most steps for `bmc` and `kind` where safety holds. Deeper runs cost most and show least.
const MAX_IDLE_STEPS: usize = 4;

/// Once an engine has run out of time on a case, the others get this many times less. They most often hang alike.
const IMPATIENCE: u32 = 4;

/// How far a case without a disagreement was examined.
pub enum Agreement {
    Full,
    /// Some checker gave no answer.
    Declined,
    /// The reference cannot take it.
    PassedOver,
}

/// A disagreement. Shrinking keeps its `label`. It displays as a regression case.
#[derive(Debug)]
pub struct Finding {
    pub label: String,
    details: String,
    trial: Box<Trial>,
}

impl Finding {
    pub fn new(label: String, details: String, trial: &Trial) -> Finding {
        Finding { label, details, trial: Box::new(trial.clone()) }
    }

    fn unloaded(error: &dyn fmt::Display, trial: &Trial) -> Finding {
        Finding::new(format!("loading fails: {}", gist(&error.to_string())), error.to_string(), trial)
    }
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.label.lines().chain(self.details.lines()).try_for_each(|line| writeln!(f, "# {line}"))?;
        self.trial.fmt(f)
    }
}

pub struct Judge {
    pub folder: TempDir,
    /// The engines that get every case, and then every reduction is tried too. If `None`, the seed picks some.
    pub engines: Option<Vec<Engine>>,
    pub tlc: Option<Tlc>,
    pub has_z3: bool,
    /// After this an engine counts as declining the case.
    pub timeout: Duration,
    /// How often each thing has happened.
    pub tally: BTreeMap<String, usize>,
    /// How often each kind of work was done, and how long it took in all.
    pub costs: BTreeMap<String, (u32, Duration)>,
}

/// One case while it is examined.
struct Hearing {
    trial: Trial,
    model: Model,
    expectation: Expectation,
    options: Options,
    is_declined: bool,
}

/// Adds the invariants that pin the reference's values, unless the trial has them already.
fn pin(trial: &mut Trial, model: &Model, reference: &mut Reference, permutations: &[Value]) {
    if !reference.violations.is_empty() || trial.config().contains("Known") {
        return;
    }
    let mut evaluator = Evaluator::new(&model.program, Arc::default());
    let mut observed = IndexMap::new();
    for (state, &length) in &reference.seen {
        observed
            .entry(evaluator.evaluate(model.requested[0].expr, &[], state, &[]).unwrap())
            .or_insert(length);
    }
    if observed.len() <= MAX_LISTED {
        trial.add_invariant("Known", &format!("Observed \\in {}", Value::set(observed.keys().cloned())));
    }
    // Under a view a symbolic engine's count says nothing, so only this shows that it misses no state.
    let one_in = if model.view.is_some() { 2 } else { 5 };
    let mut rng = Rng::with_seed(trial.seed);
    if rng.u8(..one_in) == 0 && model.liveness.is_empty() && !observed.is_empty() {
        let late = observed.len() - 1 - rng.usize(..3).min(observed.len() - 1);
        let (value, &length) = observed.get_index(late).unwrap();
        trial.add_invariant(
            "Unreached",
            &format!("Observed \\notin {}", Value::set(orbit(permutations, value))),
        );
        (reference.violations, reference.length) = (vec![ViolationKind::Invariant], length);
    }
}

/// TLC's liveness is unsound under SYMMETRY and under a VIEW that hides a step, and an older TLC finds
/// violations of a temporal formula that is constantly true.
fn suits_tlc(trial: &Trial, model: &Model, reference: &Reference) -> bool {
    let is_constant = |check: &Check| check.property && model.program[check.expr].level == Level::Constant;
    let is_reduced = model.symmetry.is_some() || model.view.is_some();
    // TLC takes `\A p : []P` as liveness, and so finds its violations last.
    let is_late = trial.files[PLAIN].contains("Safety == \\A");
    // It then takes a `\A` just under the `[]` for temporal too, and one over no element for false.
    let is_nested = |line: &str| line.starts_with("Safety == \\A") && line.contains("[](\\A");
    let is_misjudged = model.checks.iter().any(is_constant)
        || trial.files[PLAIN].lines().any(is_nested)
        || is_late && reference.violations.contains(&ViolationKind::Invariant);
    !is_misjudged
        && (!trial.config().contains("PROPERTY Liveness") || !(model.liveness.is_empty() || is_reduced))
}

impl Hearing {
    fn finding(&self, name: &str, answer: &Answer) -> Finding {
        let (verdict, expected) = self.expectation.describe();
        let label = format!("{name} says {}, not {verdict}", answer.name());
        Finding::new(label, format!("{answer:?}\nexpected {expected}"), &self.trial)
    }

    fn options(&self, engine: Engine) -> Options {
        let Reference { seen, violations, length, .. } = &self.expectation.reference;
        let levels = seen.values().copied().max().unwrap_or(0);
        let steps = if violations.is_empty() { MAX_IDLE_STEPS.min(levels + 1) } else { *length };
        let mut options = self.options.clone();
        options.engine = engine;
        options.depth = matches!(engine, Engine::Bmc | Engine::Kind).then_some(steps.clamp(1, MAX_STEPS));
        options
    }
}

impl Judge {
    pub fn new(timeout: Duration) -> Judge {
        Judge {
            folder: tempfile::tempdir().unwrap(),
            engines: None,
            tlc: None,
            has_z3: has_peer(&["z3", "-version"]),
            timeout,
            tally: BTreeMap::new(),
            costs: BTreeMap::new(),
        }
    }

    pub fn note(&mut self, event: impl Into<String>) {
        *self.tally.entry(event.into()).or_default() += 1;
    }

    pub fn charge(&mut self, work: &str, since: Instant) {
        let (count, time) = self.costs.entry(work.to_owned()).or_default();
        (*count, *time) = (*count + 1, *time + since.elapsed());
    }

    pub fn timed<T>(&mut self, name: &str, work: impl FnOnce() -> T) -> T {
        let started = Instant::now();
        let result = work();
        self.charge(name, started);
        result
    }

    pub fn load_plain(&mut self, trial: &Trial, requested: &[&str]) -> Result<Model, Finding> {
        trial.write(self.folder.path(), |name| name.starts_with("Random"));
        let requested = requested.iter().map(|name| (*name).to_owned()).collect();
        let (path, options) =
            (self.folder.path().join(PLAIN), LoadOptions { requested, ..LoadOptions::default() });
        self.timed("loading", || load(&path, &options).map_err(|error| Finding::unloaded(&error, trial)))
    }

    fn load(&mut self, trial: &Trial, input: &Input) -> Result<Spec, Finding> {
        self.timed("loading", || Spec::load(input)).map_err(|error| Finding::unloaded(&error, trial))
    }

    pub fn examine(&mut self, trial: &Trial) -> Result<Agreement, Finding> {
        if let Some(flags) = &trial.induct {
            return self.examine_proof(trial, flags);
        }
        let mut rng = Rng::with_seed(trial.seed ^ 0x5eed);
        let Some(mut hearing) = self.prepare(trial.clone(), &mut rng)? else {
            return Ok(Agreement::PassedOver);
        };
        let [plain, subject] = [PLAIN, trial.subject()].map(|name| Input::new(self.folder.path().join(name)));
        if trial.subject() == TWIN && hearing.expectation.live.is_none() {
            let (spec, options) = (self.load(&hearing.trial, &plain)?, hearing.options(Engine::Explicit));
            self.ask(
                &mut hearing,
                "explicit on the plain spec",
                Checker::Engine(Engine::Explicit),
                &spec,
                &options,
            )?;
        }
        let spec = self.load(&hearing.trial, &subject)?;
        let mut picked =
            vec![*pick(&mut rng, &[Engine::Explicit, Engine::Explicit, Engine::Auto]), Engine::Bdd];
        picked.extend(pick(&mut rng, &[Some(Engine::Bmc), Some(Engine::Kind), Some(Engine::Ic3), None]));
        for engine in self.engines.clone().unwrap_or(picked) {
            let options = hearing.options(engine);
            self.ask(&mut hearing, &engine.to_string(), Checker::Engine(engine), &spec, &options)?;
        }
        for reduction in &REDUCTIONS {
            let is_picked = rng.u32(..reduction.one_in) == 0;
            let is_wanted =
                self.engines.as_ref().map_or(is_picked, |engines| engines.contains(&reduction.engine));
            if is_wanted && (reduction.applies)(&hearing.model) {
                let (mut input, mut options) = (subject.clone(), hearing.options(reduction.engine));
                (reduction.switch)(&spec, &mut input, &mut options);
                let is_changed = input.no_symmetry || input.no_view;
                let spec = if is_changed { self.load(&hearing.trial, &input)? } else { spec.clone() };
                let name = format!("{} with {}", reduction.engine, reduction.name);
                self.ask(&mut hearing, &name, Checker::Switched(reduction.engine), &spec, &options)?;
            }
        }
        self.ask_tlc(&mut hearing)?;
        Ok(if hearing.is_declined { Agreement::Declined } else { Agreement::Full })
    }

    /// Finds the reference's answer, pins it, and writes the files.
    fn prepare(&mut self, mut trial: Trial, rng: &mut Rng) -> Result<Option<Hearing>, Finding> {
        let model = self.load_plain(&trial, &["Observed"])?;
        // A liveness property that folds to a safety one would be reported without its length, and
        // one that folds away no longer keeps an unsound SYMMETRY from being used.
        let is_folded = model.checks.iter().any(|check| check.name == "Liveness")
            || model.liveness.is_empty() && trial.config().contains("Liveness SYMMETRY");
        let started = Instant::now();
        let Some(mut reference) = search(&model).filter(|_| !is_folded) else { return Ok(None) };
        let is_refuted = !model.liveness.is_empty()
            && reference.violations.is_empty()
            && lassos::finds_counterexample(&model, &reference, trial.seed);
        let live = if is_refuted { Some(false) } else { model.liveness.is_empty().then_some(true) };
        let permutations = permutations(&model);
        let orbits: BTreeSet<_> = reference.counted.keys().map(|state| orbit(&permutations, state)).collect();
        pin(&mut trial, &model, &mut reference, &permutations);
        self.charge("the reference", started);
        trial.write(self.folder.path(), |_| true);
        let size = [0, 1, 2, 5, 20, 100].into_iter().rfind(|&low| reference.counted.len() >= low).unwrap();
        self.note(format!("size: {size:>3} states or more"));
        if is_refuted {
            self.note("the reference: liveness");
        }

        let mut options = Options::default();
        options.sat = if rng.u8(..3) == 0 { SatSolver::Varisat } else { SatSolver::Cadical };
        options.bdd = match rng.u8(..32) {
            0 => BddLibrary::Biodivine,
            1 => BddLibrary::Oxidd,
            _ => BddLibrary::Native,
        };
        options.workers = Some(if rng.u8(..7) == 0 { 2 } else { 1 });
        options.timeout = Some(self.timeout);
        // Given, so that the machine is not asked for it in every run.
        options.memory_mb = Some(4_000);
        let expectation =
            Expectation { reference, has_view: model.view.is_some(), orbits: orbits.len(), live };
        Ok(Some(Hearing { trial, model, expectation, options, is_declined: false }))
    }

    fn ask(
        &mut self,
        hearing: &mut Hearing,
        name: &str,
        checker: Checker,
        spec: &Spec,
        options: &Options,
    ) -> Result<(), Finding> {
        let outcome = self.timed(name, || spec.check(options));
        let answer = Answer::of(&outcome, hearing.trial.refusable);
        let outcome = outcome.ok();
        // Under `auto` the explicit engine keeps its promises, and the others need not.
        let is_explicit = outcome.as_ref().is_some_and(|outcome| outcome.engine == Some(Engine::Explicit));
        let checker = if checker == Checker::Engine(Engine::Auto) && is_explicit {
            Checker::Engine(Engine::Explicit)
        } else {
            checker
        };
        if !hearing.expectation.admits(checker, &answer) {
            return Err(hearing.finding(name, &answer));
        }
        let lasso = outcome.and_then(|outcome| outcome.trace).filter(|_| answer == Answer::Lasso);
        if let Some(fault) = lasso.and_then(|trace| lassos::fault_in(&hearing.model, &trace)) {
            return Err(Finding::new(format!("{name} gives {fault}"), String::new(), &hearing.trial));
        }
        if let Answer::Declined(reason) = &answer {
            hearing.is_declined = true;
            if reason.contains("time limit") {
                hearing.options.timeout = Some(self.timeout / IMPATIENCE);
            }
        }
        self.note(format!("{name}: {}", answer.name()));
        Ok(())
    }

    fn ask_tlc(&mut self, hearing: &mut Hearing) -> Result<(), Finding> {
        let Hearing { trial, model, expectation, .. } = hearing;
        let Some(tlc) = self.tlc.as_mut().filter(|_| suits_tlc(trial, model, &expectation.reference)) else {
            return Ok(());
        };
        let (path, started) = (self.folder.path().join(PLAIN), Instant::now());
        let mut answer = tlc.check(&path, trial.seed);
        if !expectation.admits(Checker::Tlc, &answer) {
            // TLC is not made to run twice in a process, so only a fresh one's dissent counts.
            tlc.stop();
            answer = tlc.check(&path, trial.seed);
            self.note("TLC: started again");
        }
        self.charge("TLC", started);
        if !expectation.admits(Checker::Tlc, &answer) {
            return Err(hearing.finding("TLC", &answer));
        }
        self.note(format!("TLC: {}", answer.name()));
        Ok(())
    }
}
