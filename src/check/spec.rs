//! The library's entry: say what to read, load it, check it.

use std::path::PathBuf;
use std::sync::Arc;

use tlasym_tla::load::{self, Draws, LoadOptions};
use tlasym_tla::model::Model;
use tlasym_tla::source::Span;

use crate::api::{Engine, Error, Options, Outcome, Verdict};
use crate::runtime::watchdog::Watchdog;

/// The files to read, and what overrides the `.cfg`. Start from [`Input::new`] and set fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Input {
    /// The root module.
    pub spec: PathBuf,
    /// The `.cfg`. By default the one beside the spec; without one, `Spec`, or else `Init` and `Next`.
    pub config: Option<PathBuf>,
    /// Folders in which modules are sought, after the spec's own.
    pub libraries: Vec<PathBuf>,
    /// Constants, each with a TLA+ expression for its value.
    pub constants: Vec<(String, String)>,
    /// Replaces the invariants of the `.cfg`.
    pub invariants: Option<Vec<String>>,
    /// Replaces the properties of the `.cfg`.
    pub properties: Option<Vec<String>>,
    /// State predicates that must stay reachable from every reachable state.
    pub always_possible: Vec<String>,
    /// Allows states without a successor.
    pub no_deadlock: bool,
    /// Drops the `SYMMETRY` of the `.cfg`.
    pub no_symmetry: bool,
    /// Drops the `VIEW` of the `.cfg`.
    pub no_view: bool,
    /// Fixes every random choice: those of `RandomElement` and `Randomization`, and of random walks.
    pub seed: u64,
    /// Lets the spec run other programs, with `IOExec` and its kin.
    pub allow_exec: bool,
    /// Further definitions to resolve, for the model's `requested`.
    pub(crate) requested: Vec<String>,
    /// Constants to leave symbolic.
    pub(crate) free: Vec<String>,
}

impl Input {
    /// A spec with the `.cfg` beside it.
    pub fn new(spec: impl Into<PathBuf>) -> Self {
        Self { spec: spec.into(), ..Self::default() }
    }
}

/// A spec and its `.cfg`, read and resolved. Clones are cheap, and it can be checked many times.
#[derive(Clone)]
pub struct Spec {
    pub(crate) model: Arc<Model>,
    pub(crate) draws: Draws,
    pub(crate) seed: u64,
    /// The first place where a search writes a file or runs a program.
    pub(crate) side_effect: Option<Span>,
}

impl Spec {
    /// Reads the spec, the modules that it uses and its `.cfg`.
    ///
    /// # Errors
    /// When a file is missing or at fault; the error names the place.
    pub fn load(input: &Input) -> Result<Self, Error> {
        Self::load_within(input, &Watchdog::new(&Options::default()))
    }

    /// Checks what the `.cfg` asks for. Reaching a limit is an outcome, with the verdict `unknown`.
    ///
    /// An engine that cannot be stopped at once may go on briefly on its own thread after this returns.
    ///
    /// # Errors
    /// When the options do not fit together, the spec uses what cannot be evaluated, or we are at fault.
    pub fn check(&self, options: &Options) -> Result<Outcome, Error> {
        self.check_within(options, &mut Watchdog::new(options))
    }

    /// Checks within the watchdog's limits, by an engine that can have the spec's side effects. A search that has
    /// some gets one core, so that they keep their order.
    pub(crate) fn check_within(&self, options: &Options, watchdog: &mut Watchdog) -> Result<Outcome, Error> {
        let (sources, mut options, mut notes) = (&self.model.program.sources, options.clone(), Vec::new());
        if let Some(span) = self.side_effect {
            let why = format!("the spec writes a file or runs a program at {}", sources.locate(span));
            watchdog.use_one_core();
            match super::chosen_engine(&options)? {
                Engine::Explicit | Engine::Simulate => {}
                Engine::Auto => {
                    options.engine = Engine::Explicit;
                    notes.push(format!("{why}, so only the explicit engine runs, on one core"));
                }
                engine => {
                    let message =
                        format!("{why}, which the engine {engine} cannot do; --engine explicit can");
                    return Ok(Outcome::new(Verdict::Unknown, message));
                }
            }
        }
        let mut outcome = super::check(self, &options, watchdog)?;
        if let Some(ledger) = &options.coverage {
            super::coverage::add(&mut outcome, self, ledger, &options, watchdog);
        }
        outcome.notes.extend(notes.into_iter().chain(sources.host().notes()));
        Ok(outcome)
    }

    /// The names of the state variables, in order of declaration.
    pub fn variables(&self) -> &[String] {
        &self.model.program.variables
    }

    pub(crate) fn load_within(input: &Input, watchdog: &Watchdog) -> Result<Self, Error> {
        let input = input.clone();
        watchdog.run(&watchdog.context(), move |context| {
            context.progress("reading the spec".to_owned());
            let options = LoadOptions {
                config: input.config,
                libraries: input.libraries,
                constants: input.constants,
                invariants: input.invariants,
                properties: input.properties,
                no_deadlock: input.no_deadlock,
                always_possible: input.always_possible,
                requested: input.requested,
                free: input.free,
                stop: context.stop.clone(),
            };
            let mut model =
                load::load_permitting(&input.spec, &options, input.allow_exec).map_err(Error::of_load)?;
            if input.no_symmetry {
                model.ignore_symmetry();
            }
            model.view.take_if(|_| input.no_view);
            let draws = load::seed_draws(&mut model, input.seed, &context.stop);
            let side_effect = load::order_effects(&mut model, &context.stop);
            Ok(Self { model: Arc::new(model), draws, seed: input.seed, side_effect })
        })
    }
}

impl std::fmt::Debug for Spec {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Spec").field("variables", &self.variables()).finish_non_exhaustive()
    }
}
