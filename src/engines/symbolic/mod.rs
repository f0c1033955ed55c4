//! Runs a symbolic engine on a model: encodes it, widens the encoding for as long as the engine
//! finds escapes, and turns what it finds at last into the spec's own values.

mod finding;

use std::collections::{HashMap, HashSet};
use std::time::{Duration, Instant};

use tlasym_encodings::system::{Assignment, Check, CheckKind, Path, Step, System};
use tlasym_encodings::walk::Walker;
use tlasym_encodings::{EncodeError, Encoder, Encoding, Settings, phrase};
use tlasym_tla::model::Model;

pub(crate) use self::finding::Finding;
use crate::api::Options;
use crate::runtime::{Claim, Conclusion, Context, Counterexample, Halt};

/// How many of the largest actions `--stats` lists.
const LISTED_ACTIONS: usize = 12;
/// How many gates the walks that test an export may evaluate, and how often it may be widened.
const EXPORT_WALKS: usize = 200_000_000;
const EXPORT_WIDENINGS: usize = 4;

impl From<EncodeError> for Halt {
    fn from(error: EncodeError) -> Halt {
        match error {
            EncodeError::Interrupted => Halt::Interrupted,
            EncodeError::Refused(why) => Halt::Declined(why),
            EncodeError::Usage(why) => Halt::BadSpec(why),
            EncodeError::TooNarrow | EncodeError::Internal(_) => Halt::Internal(error.to_string()),
        }
    }
}

fn settings(options: &Options, context: &Context) -> Settings {
    Settings {
        clock: options.clock.clone(),
        needs_clock: options.asks_about_time(),
        depth: context.depth,
        thorough: false,
        stop: context.stop.clone(),
    }
}

/// The system to export. No engine will widen it, so it is widened for as long as random walks escape.
pub(crate) fn system(model: &Model, options: &Options, context: &Context) -> Result<System, Halt> {
    let mut encoder = Encoder::new(model, Settings { thorough: true, ..settings(options, context) })?;
    let poll = context.poll();
    let mut widenings = 0;
    loop {
        let started = Instant::now();
        let encoding = encoder.encode()?;
        context.statistic("time of the last encoding", format!("{:.4} s", started.elapsed().as_secs_f64()));
        let escapes = Walker::repeating(&encoding.system).escapes(EXPORT_WALKS, &poll)?;
        if !escapes.is_empty() {
            widenings += 1;
            match (widenings <= EXPORT_WIDENINGS).then(|| encoder.widen(&encoding, false, &escapes)) {
                Some(Ok(_)) => continue,
                None | Some(Err(EncodeError::Refused(_))) => {
                    context
                        .note("an escape is reachable, so the file cannot show the spec to be safe".into());
                }
                Some(Err(error)) => return Err(error.into()),
            }
        }
        describe(model, &encoding, context);
        encoding.remarks(model).into_iter().for_each(|remark| context.note(remark));
        return Ok(encoding.system);
    }
}

/// Checks the model with `engine`.
pub(crate) fn check(
    model: &Model,
    options: &Options,
    context: &Context,
    engine: &mut dyn FnMut(&System) -> Result<Finding, Halt>,
) -> Result<Conclusion, Halt> {
    let begun = Instant::now();
    let (mut times, mut started) = (HashMap::new(), begun);
    let mut lap = |phase: &'static str| {
        let time: &mut Duration = times.entry(phase).or_default();
        *time += std::mem::replace(&mut started, Instant::now()).elapsed();
        context.statistic(&format!("time {phase}"), format!("{:.3} s", time.as_secs_f64()));
    };
    context.progress("guessing the shapes of the variables".into());
    let mut encoder = Encoder::new(model, settings(options, context))?;
    let mut widenings = Vec::new();
    loop {
        lap("sampling");
        context.checkpoint()?;
        context.progress(
            widenings
                .last()
                .map_or("encoding".into(), |what| format!("encoding again, after widening {what}")),
        );
        let encoding = encoder.encode()?;
        lap("encoding");
        describe(model, &encoding, context);
        context.checkpoint()?;
        let finding = engine(&encoding.system);
        lap("solving");
        let (initial, escapes) = match unless_escaped(&encoding.system, finding?) {
            Finding::Escaped(escapes) => (false, escapes),
            Finding::Initial { check, inputs }
                if encoding.system.initial_checks[check].kind == CheckKind::Escape =>
            {
                (true, vec![(check, Assignment { state: Vec::new(), inputs })])
            }
            finding => return conclude(model, &encoding, finding, options, context),
        };
        context.progress("widening the encoding".into());
        context.statistic("time before the last widening", format!("{:.3} s", begun.elapsed().as_secs_f64()));
        widenings.push(encoder.widen(&encoding, initial, &escapes)?);
        context.statistic("widened", widenings.join("; "));
    }
}

/// `finding`, unless it is a lasso that passes an escape, beyond which the system is not the spec. A search
/// that is not for a shortest trace can step over one.
fn unless_escaped(system: &System, finding: Finding) -> Finding {
    let Finding::Lasso { path, .. } = &finding else { return finding };
    let blank = vec![false; system.bits.len()];
    let mut state = system.init.apply(&blank, &system.simulate(&blank, &path.start));
    for step in &path.steps {
        let mut inputs = step.inputs.clone();
        inputs.resize(system.inputs.len(), false);
        let nodes = system.simulate(&state, &inputs);
        let escapes = |check: &Check| check.kind == CheckKind::Escape && check.condition.value(&nodes);
        if let Some(check) = system.checks.iter().position(escapes) {
            return Finding::Escaped(vec![(check, Assignment { state, inputs })]);
        }
        if let Some(action) = step.action {
            state = system.actions[action].apply(&state, &nodes);
        }
    }
    finding
}

/// The figures that show what makes a spec expensive.
fn describe(model: &Model, encoding: &Encoding, context: &Context) {
    let system = &encoding.system;
    let widths = model.program.variables.iter().zip(encoding.widths());
    let widths: Vec<String> = widths.map(|(name, width)| format!("{name} {width}")).collect();
    context.statistic("state bits", format!("{} ({})", system.bits.len(), widths.join(", ")));
    context.statistic("inputs", system.inputs.len().to_string());
    context.statistic("gates", system.aig.nodes().len().to_string());
    context.statistic("actions", system.actions.len().to_string());
    let mut largest: Vec<_> = system.actions.iter().collect();
    largest.sort_by_key(|action| std::cmp::Reverse(action.updates.len()));
    let size = |action: &&tlasym_encodings::system::Action| {
        let gates =
            system.aig.cone(action.updates.iter().map(|(_, value)| *value).chain([action.guard])).len();
        format!("{} writes {} bits with {gates} gates", action.name, action.updates.len())
    };
    let family = |name: &str| name.split('(').next().unwrap_or_default().to_owned();
    let mut families = HashSet::new();
    largest.retain(|action| families.insert(family(&action.name)));
    context.statistic(
        "largest actions",
        largest.iter().take(LISTED_ACTIONS).map(size).collect::<Vec<_>>().join("; "),
    );
    context.with_messages(|messages| messages.encoded = true);
}

fn conclude(
    model: &Model,
    encoding: &Encoding,
    finding: Finding,
    options: &Options,
    context: &Context,
) -> Result<Conclusion, Halt> {
    let system = &encoding.system;
    let (claim, path) = match finding {
        Finding::Safe { states, depth, invariant } => {
            if let Some(clauses) = invariant.filter(|_| options.strengthening) {
                give_strengthening(model, encoding, &clauses, context);
            }
            if states.is_some() || encoding.clock().is_some() {
                encoding.remarks(model).into_iter().for_each(|remark| context.note(remark));
            }
            let ignored = [
                ("VIEW", model.view.is_some() && encoding.clock().is_none()),
                ("SYMMETRY", model.symmetry.is_some()),
            ];
            context.with_messages(|messages| {
                messages
                    .ignored_reductions
                    .extend(ignored.iter().filter(|entry| entry.1).map(|entry| entry.0))
            });
            let counts = encoding.counts_states();
            return Ok(Conclusion::Holds {
                states: states.filter(|_| counts),
                depth: depth.filter(|_| counts),
            });
        }
        Finding::Bounded { steps } => return Ok(Conclusion::after_steps(steps)),
        Finding::Constrained => return Ok(Conclusion::constrained()),
        Finding::Initial { check, inputs } => {
            let check = &system.initial_checks[check];
            (claim_of(check)?, check.action.map(|_| Path { start: inputs, steps: Vec::new() }))
        }
        Finding::Reached { check, mut path, inputs } => {
            let check = &system.checks[check];
            path.steps.extend(check.action.map(|action| Step { action: Some(action), inputs }));
            (claim_of(check)?, Some(path))
        }
        Finding::Lasso { property, path, loop_start } => {
            (Claim::Lasso { property, loop_start, clock: encoding.clock() }, Some(path))
        }
        Finding::Trapped { goal, path } => (Claim::Trapped { goal }, Some(path)),
        Finding::Escaped(_) => return Err(Halt::Internal("an escape is no conclusion".into())),
    };
    let states = path.map_or(Some(Vec::new()), |path| encoding.states(&path));
    let states =
        states.ok_or_else(|| Halt::Internal("a symbolic trace has a state without values".into()))?;
    Ok(Conclusion::Violated(Counterexample { claim, states }))
}

fn give_strengthening(model: &Model, encoding: &Encoding, clauses: &[Vec<(usize, bool)>], context: &Context) {
    let is_free = |name: &String| model.program.defs.iter().all(|def| def.name != *name);
    let mut names = (1..)
        .map(|number| if number == 1 { "Strengthening".into() } else { format!("Strengthening{number}") });
    match phrase::definition(
        &names.find(is_free).unwrap_or_default(),
        model,
        encoding,
        clauses,
        &context.stop,
    ) {
        Ok(definition) => context.with_messages(|messages| messages.strengthening = Some(definition)),
        Err(why) => context.note(format!("the strengthening cannot be written in TLA+: {why}")),
    }
    if !model.constraints.is_empty() || !model.action_constraints.is_empty() {
        context.note(
            "the strengthening is inductive only within the constraints, which `induct` does not apply"
                .into(),
        );
    }
}

fn claim_of(check: &Check) -> Result<Claim, Halt> {
    match check.kind {
        CheckKind::Violation(position) => Ok(Claim::Check(position)),
        CheckKind::Deadlock => Ok(Claim::Deadlock),
        CheckKind::Error => Ok(Claim::Error),
        CheckKind::Escape => Err(Halt::Internal("an escape was reported as a violation".into())),
    }
}
