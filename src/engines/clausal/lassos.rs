//! Liveness for the SAT-based engines, which search a system with a monitor for lassos added.
//!
//! Safety is settled first where the engine can settle it. Once a lasso is found, the engine gets as
//! long again to find what should be reported before it: a safety violation, or an earlier property.

use std::sync::Arc;
use std::time::{Duration, Instant};

use tlasym_encodings::system::System;
use tlasym_tla::model::Model;

use crate::api::{Engine, Options};
use crate::engines::symbolic::{self, Finding};
use crate::engines::temporal::monitor::Monitored;
use crate::engines::temporal::{Plan, Problem};
use crate::runtime::{Conclusion, Context, Halt, watchdog};

/// The least time for a search that only refines an answer.
const LEAST_TIME: Duration = Duration::from_secs(2);
/// Without a bound, `bmc` looks for what goes before a lasso this many steps beyond twice its length.
const FURTHER_STEPS: usize = 20;

/// An engine on SAT, as its searches of a system.
#[derive(Clone, Copy)]
pub(crate) struct Searches {
    pub engine: Engine,
    /// Decides the system's checks.
    pub safety: fn(&System, &Options, &Context) -> Result<Finding, Halt>,
    /// Finds a shortest lasso. An engine that has this goes on for ever when it has no bound and nothing to find.
    pub shortest_lasso: Option<LassoSearch>,
}

type LassoSearch = fn(&System, &Monitored, &Options, &Context) -> Result<Finding, Halt>;

impl Searches {
    /// Encodes `model`, and decides its checks and its properties.
    pub fn decide(self, model: &Model, options: &Options, context: &Context) -> Result<Conclusion, Halt> {
        let plan = &Plan::new(model, options, context)?;
        symbolic::check(model, options, context, &mut |system| run(self, system, plan, options, context))
    }
}

fn run(
    searches: Searches,
    system: &System,
    plan: &Plan,
    options: &Options,
    context: &Context,
) -> Result<Finding, Halt> {
    let engine = searches.engine;
    let finding = match plan.properties.is_empty() {
        true => (searches.safety)(system, options, context)?,
        false => {
            let is_endless = searches.shortest_lasso.is_some() && context.depth.is_none();
            let aside = Options { certificate: None, ..options.clone() };
            Liveness { searches, system, plan, aside, context, is_endless, started: Instant::now() }
                .run(options)?
        }
    };
    if is_clear(&finding) && plan.needs_all_states() {
        let flags = "--non-zeno, --always-possible or --period";
        return Err(Halt::Declined(format!(
            "the engine {engine} cannot answer {flags}; bdd and explicit can"
        )));
    }
    Ok(finding)
}

fn is_clear(finding: &Finding) -> bool {
    matches!(finding, Finding::Safe { .. } | Finding::Bounded { .. })
}

struct Liveness<'a> {
    searches: Searches,
    system: &'a System,
    plan: &'a Plan,
    /// The options for the searches whose proof is not the proof of the whole.
    aside: Options,
    context: &'a Context,
    /// Whether the engine goes on for ever when there is nothing to find.
    is_endless: bool,
    started: Instant,
}

impl Liveness<'_> {
    fn run(&self, options: &Options) -> Result<Finding, Halt> {
        let safety = (!self.is_endless)
            .then(|| (self.searches.safety)(self.system, &self.aside, self.context))
            .transpose()?;
        let safety = match safety {
            Some(finding) if !is_clear(&finding) => return Ok(finding),
            clear => clear,
        };
        let groups: Vec<&[Problem]> =
            self.plan.properties.iter().map(|(_, problems)| &problems[..]).collect();
        match self.monitor(&groups, options, self.context)? {
            proof @ Finding::Safe { .. } => {
                self.plan.warn_of_vacuity(self.context, |problems| {
                    Ok(!matches!(
                        self.monitor_briefly(&[problems], self.context.depth)?,
                        Some(Finding::Safe { .. })
                    ))
                })?;
                Ok(safety.filter(|safety| matches!(safety, Finding::Safe { .. })).unwrap_or(proof))
            }
            finding => self.earliest(&groups, finding),
        }
    }

    /// `finding`, or if it is a lasso, whatever turns up soon that should be reported before it.
    fn earliest(&self, groups: &[&[Problem]], mut finding: Finding) -> Result<Finding, Halt> {
        while let Finding::Lasso { property, path, .. } = &finding {
            let name = &self.plan.properties[*property].0;
            let earlier = self.plan.properties.iter().take_while(|(other, _)| other != name).count();
            if earlier == 0 && !self.is_endless {
                break;
            }
            let depth =
                if self.is_endless { Some(2 * path.steps.len() + FURTHER_STEPS) } else { self.context.depth };
            match self.monitor_briefly(&groups[..earlier], depth)? {
                Some(other @ (Finding::Reached { .. } | Finding::Lasso { .. })) => finding = other,
                Some(escape @ Finding::Escaped(_)) => return Ok(escape),
                _ => break,
            }
        }
        Ok(finding)
    }

    /// Searches for a check of the system, or a solution of a problem in `groups`.
    fn monitor(&self, groups: &[&[Problem]], options: &Options, context: &Context) -> Result<Finding, Halt> {
        if groups.iter().all(|problems| problems.is_empty()) {
            return (self.searches.safety)(self.system, options, context);
        }
        let monitored = Monitored::new(self.system, groups);
        let System { bits, inputs: leaves, checks, actions, .. } = self.system;
        let found = match self.searches.shortest_lasso.filter(|_| self.is_endless && context.shortest) {
            Some(search) => search(self.system, &monitored, options, context)?,
            None => (self.searches.safety)(&monitored.system, options, context)?,
        };
        let mut finding = match found {
            Finding::Reached { check, path, .. } if check >= checks.len() => Finding::Lasso {
                property: check - checks.len(),
                loop_start: monitored.loop_start(&path),
                path,
            },
            Finding::Safe { states, depth, .. } => Finding::Safe { states, depth, invariant: None },
            other => other,
        };
        if let Finding::Reached { path, .. } | Finding::Lasso { path, .. } = &mut finding {
            path.start.truncate(leaves.len());
            for step in &mut path.steps {
                step.action = step.action.filter(|&action| action < actions.len());
                step.inputs.truncate(leaves.len());
            }
        }
        match &mut finding {
            Finding::Initial { inputs, .. } => inputs.truncate(leaves.len()),
            Finding::Reached { path, inputs, .. } => {
                path.steps.retain(|step| step.action.is_some());
                inputs.truncate(leaves.len());
            }
            Finding::Escaped(escapes) => escapes.iter_mut().for_each(|(_, assignment)| {
                assignment.state.truncate(bits.len());
                assignment.inputs.truncate(leaves.len());
            }),
            _ => {}
        }
        Ok(finding)
    }

    /// The same within `depth`, for as long as all searches have taken so far.
    fn monitor_briefly(&self, groups: &[&[Problem]], depth: Option<usize>) -> Result<Option<Finding>, Halt> {
        let deadline = Instant::now() + self.started.elapsed().max(LEAST_TIME);
        let mut brief = self.context.clone();
        (brief.stop, brief.depth) = (Arc::default(), depth);
        let result = watchdog::until(deadline, &self.context.stop, &brief.stop, || {
            self.monitor(groups, &self.aside, &brief)
        });
        self.context.checkpoint()?;
        match result {
            Err(Halt::Interrupted | Halt::OutOfMemory | Halt::Declined(_)) => Ok(None),
            result => result.map(Some),
        }
    }
}
