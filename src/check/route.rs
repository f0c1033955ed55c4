//! Gives a model to the search that can take it, and asks what must be true once that has ended.

use std::sync::Arc;

use tlasym_tla::intrinsic::Intrinsic;
use tlasym_tla::model::{Behaviour, Model};

use super::log::Log;
use super::registers::{self, Shared};
use super::{checked, first_false, further, level, search};
use crate::api::{Count, Engine, Options, Outcome, Verdict, Violation, ViolationKind};
use crate::confirm::vacuity;
use crate::engines::ordered::Task;
use crate::runtime::{Conclusion, Context, Halt};

/// How a model is searched.
pub(super) enum Route {
    /// By the engine chosen.
    Direct,
    /// By that engine, on a model without its constraints on the level, within so many steps.
    Bounded(Box<Model>, usize),
    /// By the ordered search, for this reason.
    Ordered(String),
}

/// One check, once its assumptions are true.
pub(super) struct Run<'a> {
    pub model: &'a Arc<Model>,
    pub engine: Engine,
    pub options: &'a Options,
    pub context: &'a Context,
    pub registers: Shared,
}

impl Run<'_> {
    /// The route for the model, of which the registers are told. `acts` says whether its search has side effects.
    pub fn route(&self, acts: bool) -> Result<Route, Halt> {
        let Run { model, engine, options, context, .. } = *self;
        let mut shown = self.registers.borrow_mut();
        shown.simulates = engine == Engine::Simulate;
        let for_effects =
            (acts && !shown.simulates).then(|| "each side effect is to happen once, in its turn".to_owned());
        let Some(reason) =
            model.behaviour.and_then(|_| registers::need_for_order(model, options).or(for_effects))
        else {
            return Ok(Route::Direct);
        };
        let is_for_depth = options.engine == Engine::Auto && engine == Engine::Bmc && options.smt.is_none();
        if is_for_depth || matches!(engine, Engine::Auto | Engine::Explicit | Engine::Simulate) {
            shown.workers = 1;
            return Ok(Route::Ordered(reason));
        }
        if options.depth_first {
            return Err(Halt::Declined(format!("the engine {engine} does not search depth first")));
        }
        let takes_bound =
            matches!(engine, Engine::Bmc | Engine::Kind | Engine::Ic3) && options.certificate.is_none();
        match level::as_bound(model, context)
            .filter(|(rest, _)| registers::need_for_order(rest, options).is_none())
        {
            Some((rest, steps)) if takes_bound => Ok(Route::Bounded(Box::new(rest), steps)),
            _ => Err(Halt::Declined(format!("only the explicit engine can check this spec: {reason}"))),
        }
    }

    /// Searches, and then checks `_POSSIBLE` and `POSTCONDITION`.
    pub fn search(&self, route: Route, behaviour: Behaviour) -> Result<Outcome, Halt> {
        let Run { model, options, context, .. } = *self;
        let is_ordered = matches!(route, Route::Ordered(_));
        let log = || Log::of(model, is_ordered, &self.registers, context);
        let log_before = is_ordered.then(log).flatten();
        let position = log_before.as_ref().map(|log| log.position);
        let task = Task {
            model,
            behaviour,
            options,
            context,
            registers: &self.registers,
            position,
            until_possible: false,
        };
        let (mut outcome, furthest) = match route {
            Route::Direct => {
                (self.by_engine(model, |model| search(model, self.engine, options, context))?, Vec::new())
            }
            Route::Bounded(rest, steps) => {
                (self.by_engine(&rest.into(), |model| self.within(model, steps))?, Vec::new())
            }
            Route::Ordered(reason) => self.in_order(task, &reason)?,
        };
        if outcome.verdict == Verdict::Holds && !is_ordered && !model.possible().is_empty() {
            self.witness(task)?;
        }
        outcome = self.conclude(outcome, is_ordered)?;
        if outcome.verdict == Verdict::Violated
            && let Some(log) = if is_ordered { log_before } else { log() }
        {
            let own = Vec::from_iter(outcome.trace.as_ref().map(registers::states));
            let behaviours = if furthest.is_empty() { (&own[..], false) } else { (&furthest[..], true) };
            let shown = log.explain(&mut outcome, behaviours, model, &self.registers, context);
            if let Some(states) = shown.filter(|_| outcome.trace.is_none()) {
                outcome.trace = task.trace(states).ok();
            }
        }
        Ok(outcome)
    }

    fn by_engine(
        &self,
        model: &Arc<Model>,
        search: impl Fn(&Arc<Model>) -> Result<Outcome, Halt>,
    ) -> Result<Outcome, Halt> {
        let mut outcome = search(model)?;
        if self.options.every_violation && outcome.verdict == Verdict::Violated {
            outcome.further = further::violations(model, &outcome, self.context, search);
        }
        Ok(outcome)
    }

    /// Searches `model` as if a constraint allowed so many levels.
    fn within(&self, model: &Arc<Model>, levels: usize) -> Result<Outcome, Halt> {
        let (mut options, mut context) = (self.options.clone(), self.context.clone());
        let steps = options.depth.map_or(levels, |steps| steps.min(levels));
        (options.depth, context.depth) = (Some(steps), Some(steps));
        let outcome = search(model, self.engine, &options, &context)?;
        context.note(format!(r#"the constraint on TLCGet("level") is taken as a bound of {levels} steps"#));
        let is_of_check = outcome.violation.as_ref().is_some_and(|violation| violation.name.is_some());
        let length = outcome.trace.as_ref().map_or(0, |trace| trace.states.len());
        match outcome.verdict {
            Verdict::Violated if length > levels + usize::from(is_of_check) => Err(Halt::Declined(format!(
                "it is not known whether this lies within the constraint: {}",
                outcome.message
            ))),
            Verdict::Holds | Verdict::Bounded if steps == levels => Ok(Outcome {
                engine: outcome.engine,
                ..Outcome::new(Verdict::Holds, checked(model, &options))
            }),
            _ => Ok(Outcome { states: None, depth: None, ..outcome }),
        }
    }

    fn in_order(
        &self,
        task: Task,
        reason: &str,
    ) -> Result<(Outcome, Vec<Vec<tlasym_tla::eval::State>>), Halt> {
        let Run { model, options, context, .. } = *self;
        let (engine, manner) = match self.engine {
            Engine::Simulate => (Engine::Simulate, "plain random walks run"),
            _ if options.depth_first => (Engine::Explicit, "the explicit engine runs, depth first"),
            _ => (Engine::Explicit, "the explicit engine runs, breadth first"),
        };
        context.note(format!("only {manner} on one thread: {reason}"));
        let searched = task.run()?;
        let statistics = self.registers.borrow().statistics;
        context.statistic("states generated", statistics.generated.to_string());
        let mut violations = searched.violations.into_iter().map(|it| Outcome { engine: Some(engine), ..it });
        let outcome = match (violations.next(), searched.bound) {
            (Some(first), _) => Outcome { further: violations.collect(), ..first },
            (None, Some(bound)) => {
                Outcome::new(Verdict::Bounded, format!("no violation within {bound}; this is no proof"))
            }
            (None, None) => {
                let (states, depth) = (Some(statistics.distinct.into()), Some(statistics.diameter));
                vacuity::warn(model, &Conclusion::Holds { states: states.clone(), depth }, context);
                let depth = depth.filter(|_| !options.depth_first);
                Outcome {
                    states: states.map(Count),
                    depth,
                    ..Outcome::new(Verdict::Holds, checked(model, options))
                }
            }
        };
        Ok((Outcome { engine: Some(engine), ..outcome }, searched.furthest))
    }

    /// Visits states, and checks nothing of them, until each formula under `_POSSIBLE` has been true.
    fn witness(&self, task: Task) -> Result<(), Halt> {
        let mut model = Model { check_deadlock: false, ..task.model.clone() };
        (model.checks, model.liveness, model.fairness, model.always_possible) = Default::default();
        let mut context = Context::default();
        context.stop = task.context.stop.clone();
        task.context.progress("all else holds; seeking what is listed under _POSSIBLE".to_owned());
        let task = Task {
            model: &model,
            options: &Options::default(),
            context: &context,
            until_possible: true,
            ..task
        };
        match task.run()?.violations.first() {
            Some(failure) => Err(Halt::BadSpec(format!("under _POSSIBLE, {}", failure.message))),
            None => Ok(()),
        }
    }

    /// `outcome`, unless something is false that must be true at the end. A search that `is_ordered` and was cut
    /// short has true figures too.
    pub fn conclude(&self, outcome: Outcome, is_ordered: bool) -> Result<Outcome, Halt> {
        let Run { model, context, .. } = *self;
        let unseen = self
            .registers
            .borrow()
            .possible
            .iter()
            .find(|(_, seen)| *seen == 0)
            .map(|(name, _)| name.clone());
        match unseen {
            Some(name) if outcome.verdict == Verdict::Holds => {
                let message = format!("{name}, under _POSSIBLE, is true of no reachable state or step");
                let violation = Violation::new(ViolationKind::Assume, Some(&name));
                return Ok(Outcome { engine: outcome.engine, ..Outcome::violated(violation, message) });
            }
            Some(name) if outcome.verdict == Verdict::Bounded => {
                context.note(format!("{name}, under _POSSIBLE, has not been true so far"));
            }
            _ if outcome.verdict == Verdict::Bounded && !is_ordered && !model.possible().is_empty() => {
                context.note("_POSSIBLE is checked only after a search that holds".to_owned());
            }
            _ => {}
        }
        let conditions = model.final_conditions();
        let uses = model.program.register_uses(registers::exprs(&conditions));
        let reads_trace = uses.iter().any(|used| used.intrinsic == Intrinsic::CounterExample);
        let is_due = match outcome.verdict {
            Verdict::Holds => true,
            Verdict::Violated => reads_trace,
            _ => is_ordered || reads_trace,
        };
        if !is_due {
            if !conditions.is_empty() {
                context.note("POSTCONDITION is checked only after a search that holds".to_owned());
            }
            return Ok(outcome);
        }
        let counterexample =
            reads_trace.then(|| registers::counterexample(model, outcome.trace.as_ref(), context));
        {
            let mut registers = self.registers.borrow_mut();
            (registers.level, registers.counterexample) = (0, counterexample);
        }
        let failure = first_false(model, &conditions, "postcondition", &self.registers, context);
        if outcome.verdict != Verdict::Violated {
            return Ok(failure?
                .map(|failure| Outcome { engine: outcome.engine, ..failure })
                .unwrap_or(outcome));
        }
        let failure =
            failure.map_or_else(|halt| Some(halt.to_string()), |failure| failure.map(|it| it.message));
        failure.into_iter().for_each(|message| context.note(format!("after this violation, {message}")));
        Ok(outcome)
    }
}
