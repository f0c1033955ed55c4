//! One check from start to end: the assumptions, an engine, confirmation, the postconditions.
//!
//! `spec` is where the library is entered. `portfolio` is the engine `auto`, and `induct` the command of that name.
//! `route` picks the search for a spec that can see it run, with `registers` and `level`. `log` explains a log that
//! does not fit, and `further` seeks the violations after the first.
//! `coverage` completes the counts of each action.

mod coverage;
mod draws;
mod further;
pub(crate) mod induct;
mod level;
mod log;
mod portfolio;
pub(crate) mod prove;
mod registers;
mod route;
mod spec;

use std::sync::Arc;
use std::time::{Duration, Instant};

use tlasym_tla::eval::Evaluator;
use tlasym_tla::model::{Model, Named};

use self::route::Run;
pub use self::spec::{Input, Spec};
use crate::api::{Count, Engine, Error, ErrorKind, Options, Outcome, Verdict, Violation, ViolationKind};
use crate::confirm::{self, vacuity};
use crate::engines;
use crate::runtime::watchdog::Watchdog;
use crate::runtime::{Conclusion, Context, Flag, Halt, files};

/// The least and the most time for shortening a trace. Between them it gets as long as the search took.
const SHORTENING: [Duration; 2] = [Duration::from_millis(1500), Duration::from_secs(30)];

/// Checks `spec` within the watchdog's limits.
pub(crate) fn check(spec: &Spec, options: &Options, watchdog: &Watchdog) -> Result<Outcome, Error> {
    let model = &spec.model;
    let engine = chosen_engine(options)?;
    if let Some(path) = &options.certificate {
        files::check_destination(path)?;
    }
    if options.asks_about_time() && model.behaviour.is_none() {
        return Err(Error::usage("the spec has no behaviour, so there is no time to ask about"));
    }
    let mut context = watchdog.context();
    (context.depth, context.seed) = (options.depth, spec.seed);
    (context.shortest, context.gauge) = (!options.any_trace, options.gauge.clone());
    model.warnings.iter().for_each(|warning| context.note(warning.clone()));
    let (model, mut options, acts) = (model.clone(), options.clone(), spec.side_effect.is_some());
    let result = watchdog.run(&context, move |context| {
        options.clock = clock(&model, &options, context)?;
        Ok(decide(&model, engine, acts, &options, context)?)
    });
    finish(result, spec, &context, watchdog)
}

/// Completes the result of work under the watchdog: a limit becomes `unknown`, and the messages and the time are added.
pub(crate) fn finish(
    result: Result<Outcome, Error>,
    spec: &Spec,
    context: &Context,
    watchdog: &Watchdog,
) -> Result<Outcome, Error> {
    let mut outcome = match result {
        Err(error) if error.kind == ErrorKind::Limit => Outcome::new(Verdict::Unknown, error.to_string()),
        other => other?,
    };
    outcome.add_messages(context.with_messages(|messages| messages.clone()));
    draws::qualify(&mut outcome, spec);
    outcome.elapsed = watchdog.elapsed();
    Ok(outcome)
}

/// The engine to run. An option that only some engines heed picks one for `auto`, and is refused by the others.
pub(crate) fn chosen_engine(options: &Options) -> Result<Engine, Error> {
    let engine = match options.engine {
        Engine::Auto if options.walks.is_some() => Engine::Simulate,
        Engine::Auto if options.strengthening => Engine::Ic3,
        Engine::Auto if options.certificate.is_some() && options.depth.is_some() => Engine::Kind,
        Engine::Auto if options.certificate.is_some() => Engine::Ic3,
        Engine::Auto if options.depth.is_some() || options.smt.is_some() => Engine::Bmc,
        Engine::Auto if options.any_trace || options.encoding.is_some() => Engine::Bmc,
        engine => engine,
    };
    let heeds =
        |engine, flag| engines::procedure(engine).is_some_and(|procedure| procedure.flags().contains(&flag));
    let Some((flag, name)) = Flag::given(options).find(|(flag, _)| !heeds(engine, *flag)) else {
        return Ok(engine);
    };
    let others = engines::ALL.iter().filter(|(other, _)| heeds(*other, flag));
    let others: Vec<_> = others.map(|(other, _)| format!("--engine {other}")).collect();
    Err(Error::usage(format!("the engine {engine} has no use for {name}"))
        .with_help(format!("use {}", others.join(" or "))))
}

/// The clock that the user named. If there is none and one is needed, the variable that acts as one,
/// so that every engine speaks of the same.
fn clock(model: &Model, options: &Options, context: &Context) -> Result<Option<String>, Error> {
    let variables = &model.program.variables;
    let listed = || format!("the variables are {}", variables.join(", "));
    match &options.clock {
        Some(name) if !variables.contains(name) => {
            Err(Error::usage(format!("the clock `{name}` is not a variable")).with_help(listed()))
        }
        None if options.asks_about_time() => {
            let found = tlasym_encodings::find_clock(model, &context.stop);
            context.checkpoint()?;
            let unknown =
                || Error::usage("no variable looks like a clock; name it with --clock").with_help(listed());
            let name = &variables[found.ok_or_else(unknown)?];
            context.note(format!("the clock is taken to be `{name}`; --clock names another"));
            Ok(Some(name.clone()))
        }
        named => Ok(named.clone()),
    }
}

fn decide(
    model: &Arc<Model>,
    engine: Engine,
    acts: bool,
    options: &Options,
    context: &Context,
) -> Result<Outcome, Halt> {
    let run = Run { model, engine, options, context, registers: registers::fresh(model, context) };
    let route = run.route(acts);
    let assumptions = if model.free.is_empty() { &model.assumptions[..] } else { &[] };
    if let Some(outcome) = first_false(model, assumptions, "assumption", &run.registers, context)? {
        return Ok(outcome);
    }
    let unsearched = |message| run.conclude(Outcome::new(Verdict::Holds, message), false);
    let outcome = match model.behaviour {
        Some(behaviour) => run.search(route?, behaviour)?,
        None if model.assumptions.is_empty() => {
            unsearched("there is no behaviour and no assumption to check")?
        }
        None => unsearched("every assumption is true; there is no behaviour to check")?,
    };
    if let Some(path) = options.certificate.as_ref().filter(|_| {
        outcome.verdict != Verdict::Holds
            && outcome.violation.as_ref().is_none_or(|it| it.kind != ViolationKind::Assume)
    }) {
        context.note(format!("there is no proof, so {} was not written", path.display()));
    }
    Ok(outcome)
}

/// The outcome of the first `ASSUME` that is not true. With free constants they are hypotheses, not checks.
pub(crate) fn false_assumption(model: &Model, context: &Context) -> Result<Option<Outcome>, Halt> {
    if !model.free.is_empty() {
        return Ok(None);
    }
    first_false(model, &model.assumptions, "assumption", &registers::fresh(model, context), context)
}

fn first_false(
    model: &Model,
    formulas: &[Named],
    noun: &str,
    registers: &registers::Shared,
    context: &Context,
) -> Result<Option<Outcome>, Halt> {
    let program = &model.program;
    let mut evaluator = Evaluator::new(program, context.stop.clone());
    evaluator.share_registers(registers);
    for Named { name, expr } in formulas {
        context.progress(format!("evaluating the {noun} {name}"));
        let truth = evaluator.holds(*expr, &[], &[]);
        context.print(evaluator.take_printed());
        match truth {
            Ok(true) => {}
            Ok(false) => {
                let explanation = confirm::explain(&mut evaluator, program, *expr, &[], &[]);
                let violation = Violation::new(ViolationKind::Assume, Some(name)).explained(explanation);
                return Ok(Some(Outcome::violated(violation, format!("{noun} {name} is false"))));
            }
            Err(error) => return confirm::failed_evaluation(program, &error).map(Some),
        }
    }
    context.progress(String::new());
    Ok(None)
}

fn search(model: &Arc<Model>, engine: Engine, options: &Options, context: &Context) -> Result<Outcome, Halt> {
    let started = Instant::now();
    let (decider, conclusion) = match engine {
        Engine::Auto => portfolio::run(model, options, context)?,
        _ => (engine, engines::run(engine, model, options, context)?),
    };
    context.statistic("search", format!("{:.3} s", started.elapsed().as_secs_f64()));
    vacuity::warn(model, &conclusion, context);
    let outcome = match conclusion {
        Conclusion::Holds { states, depth } => Outcome {
            states: states.map(Count),
            depth,
            ..Outcome::new(Verdict::Holds, checked(model, options))
        },
        Conclusion::Bounded { bound } => {
            Outcome::new(Verdict::Bounded, format!("no violation within {bound}; this is no proof"))
        }
        Conclusion::Violated(mut counterexample) => {
            let shortest = engines::procedure(decider)
                .is_some_and(|it| it.is_shortest(engine == decider && context.shortest));
            if !shortest && options.smt.is_none() {
                // The trace must still be confirmed and written within the time limit.
                let left = context.time_left().unwrap_or(Duration::MAX);
                let budget = started.elapsed().clamp(SHORTENING[0], SHORTENING[1]).min(left / 2);
                confirm::shorten(model, context, &mut counterexample, budget);
            }
            confirm::confirm(model, options, context, counterexample)?
        }
    };
    Ok(Outcome { engine: Some(decider), ..outcome })
}

/// Names all that a verdict of `holds` covers.
fn checked(model: &Model, options: &Options) -> String {
    let safety = model.checks.iter().map(|check| check.name.clone());
    let liveness = model.liveness.iter().map(|(name, _)| name.clone());
    let goals = model.always_possible.iter().map(|(name, _)| format!("{name} stays possible"));
    let others = [(options.non_zeno, "time can always advance"), (model.check_deadlock, "no deadlock")];
    let others = others.into_iter().filter(|(asked, _)| *asked).map(|(_, text)| text.to_owned());
    let names: indexmap::IndexSet<_> = safety.chain(liveness).chain(goals).chain(others).collect();
    if names.is_empty() {
        return "no evaluation fails; nothing else was asked for".to_owned();
    }
    Vec::from_iter(names).join(", ")
}
