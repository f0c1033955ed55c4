//! What `prove` is asked, and the spec loaded for each part of the work.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use tlasym_tla::ir::Level;

use super::instances::Instance;
use crate::api::{Error, ErrorKind, Options};
use crate::check::{Input, Spec};
use crate::runtime::Context;
use crate::runtime::watchdog::{self, Watchdog};

/// The timeout that the parts of the work have their times for, and how far a longer one stretches them.
const USUAL_TIMEOUT: Duration = Duration::from_secs(120);
const MAX_STRETCH: f64 = 100.0;

/// A request to prove the invariants that `input` names.
#[derive(Clone)]
pub(crate) struct Task {
    pub input: Input,
    /// The constants for every value of which it is to be proved.
    pub free: Vec<String>,
    /// Invariants that are taken on trust.
    pub assumed: Vec<String>,
    pub options: Options,
    /// Where the obligations of the proof go.
    pub certificate: Option<PathBuf>,
}

impl Task {
    /// The input with the constants free, the assumed lemmas requested, and nothing to check but invariants.
    pub fn general_input(&self) -> Input {
        Input {
            properties: Some(Vec::new()),
            no_deadlock: true,
            no_symmetry: true,
            no_view: true,
            requested: self.assumed.clone(),
            free: self.free.clone(),
            ..self.input.clone()
        }
    }

    /// The same for one instance, with `more` requested after the assumed lemmas.
    pub(super) fn input_for(&self, instance: &Instance, more: Vec<String>) -> Input {
        let mut input = self.general_input();
        input.free.clear();
        input.requested.extend(more);
        input.constants.retain(|(name, _)| instance.constants.iter().all(|(given, _)| given != name));
        input.constants.splice(..0, instance.constants.iter().cloned());
        input
    }

    /// The time for a part of the work. It grows with a timeout that is longer than usual.
    pub(super) fn allowance(&self, usual: Duration) -> Duration {
        let factor = self.options.timeout.map_or(1.0, |timeout| timeout.div_duration_f64(USUAL_TIMEOUT));
        usual.mul_f64(factor.clamp(1.0, MAX_STRETCH))
    }

    /// The options for a part of the work, which ends with `context`.
    pub(super) fn options_under(&self, context: &Context, timeout: Option<Duration>) -> Options {
        Options { interrupt: context.stop.clone(), timeout, ..self.options.clone() }
    }

    /// Loads a spec without what would hide behaviours, or is asked of a finished search.
    pub(super) fn load(&self, input: &Input, context: &Context) -> Result<Spec, Error> {
        let mut spec = Spec::load_within(input, &Watchdog::new(&self.options_under(context, None)))?;
        let model = Arc::get_mut(&mut spec.model).ok_or_else(|| Error::internal("a new model is shared"))?;
        model.constraints.clear();
        model.action_constraints.clear();
        model.postconditions.clear();
        Ok(spec)
    }

    /// Refuses what cannot be proved, given the spec of [`Task::general_input`].
    pub(super) fn validate(spec: &Spec) -> Result<(), Error> {
        let model = &spec.model;
        if model.checks.is_empty() || model.behaviour.is_none() {
            return Err(Error::usage("there is no invariant to prove")
                .with_help("list one under INVARIANT in the .cfg, or pass --invariant NAME"));
        }
        // Such a lemma is true of no state, so assuming it would prove any step.
        match model.requested.iter().find(|lemma| model.program[lemma.expr].level > Level::State) {
            Some(lemma) => {
                Err(Error::usage(format!("`{}` is no state predicate, so it cannot be assumed", lemma.name)))
            }
            None => Ok(()),
        }
    }

    /// Says what of the `.cfg` plays no part.
    pub(super) fn note_ignored(&self, instance: &Instance, context: &Context) -> Result<(), Error> {
        let plain = self.input_for(instance, Vec::new());
        let input = Input { no_symmetry: false, no_view: false, properties: None, ..plain.clone() };
        let watchdog = Watchdog::new(&self.options_under(context, None));
        let mut ignored = indexmap::IndexSet::new();
        let spec = Spec::load_within(&input, &watchdog).or_else(|_| {
            ignored.insert("each PROPERTY".to_owned());
            Spec::load_within(&Input { properties: Some(Vec::new()), ..input }, &watchdog)
        })?;
        let model = &spec.model;
        for (keyword, named) in [
            ("CONSTRAINT", &model.constraints[..]),
            ("ACTION_CONSTRAINT", &model.action_constraints),
            ("SYMMETRY", model.symmetry.as_slice()),
            ("VIEW", model.view.as_slice()),
            ("POSTCONDITION", &model.postconditions),
        ] {
            ignored.extend(named.iter().map(|each| format!("{keyword} {}", each.name)));
        }
        let safety = model.checks.iter().filter(|check| check.property).map(|check| &check.name);
        let properties = safety.chain(model.liveness.iter().map(|(name, _)| name));
        ignored.extend(properties.map(|name| format!("PROPERTY {name}")));
        if !ignored.is_empty() {
            let ignored = Vec::from_iter(ignored).join(", ");
            context.note(format!("prove is about the invariants of every behaviour, and ignores {ignored}"));
        }
        Ok(())
    }
}

/// Runs `work` for at most `time`. The inner error says in words why it gave no result.
pub(super) fn within<T>(
    time: Duration,
    context: &Context,
    work: impl FnOnce(&Context) -> Result<T, Error>,
) -> Result<Result<T, String>, Error> {
    let mut inner = Context::default();
    (inner.memory, inner.workers) = (context.memory, context.workers);
    let result = watchdog::until(Instant::now() + time, &context.stop, &inner.stop, || Ok(work(&inner)))?;
    context.checkpoint()?;
    match result {
        Err(_) if inner.checkpoint().is_err() => Ok(Err(format!("its {} s ran out", time.as_secs()))),
        Err(error) if matches!(error.kind, ErrorKind::Limit | ErrorKind::Spec) => Ok(Err(error.to_string())),
        result => result.map(Ok),
    }
}
