//! What the engines need to know of temporal formulas, in terms that name no engine.
//!
//! A property fails if some behaviour satisfies the fairness and the property's negation. `normal`
//! rewrites that formula, `problem` splits it into searches for fair cycles, and `automaton` builds a
//! tableau for the part of each that is not about the long run. All speak of steps through a
//! `condition`. `decide` puts the questions in order to an engine that has all states: to a `graph`,
//! which uses `components`, or to the BDD engine. `monitor` turns problems into safety checks for the
//! SAT-based engines.

mod automaton;
mod components;
mod condition;
mod decide;
pub(crate) mod graph;
pub(crate) mod monitor;
mod normal;
mod problem;
#[cfg(test)]
mod tests;

use tlasym_tla::ir::Level;
use tlasym_tla::model::{Formula, Model};

pub(crate) use automaton::{Component, Edge};
pub(crate) use condition::{Condition, Junction};
pub(crate) use decide::{Answer, Goal, Lasso, Prospect, Solver};
use normal::Normal;
pub(crate) use problem::Problem;

use crate::api::Options;
use crate::runtime::{Context, Halt};

/// All that is asked about infinite behaviours and about what stays possible.
#[derive(Debug, Default)]
pub(crate) struct Plan {
    /// For each member of the model's `liveness`, its name and the ways in which it can fail.
    pub properties: Vec<(String, Vec<Problem>)>,
    /// For the members of `liveness` on which the fairness has no bearing, the ways to fail without it. Such a
    /// violation shows in a part of the states, where a fair behaviour may never close a loop.
    prefixes: Vec<(usize, Vec<Problem>)>,
    /// What must stay within reach: the name and the atom of each of `always_possible`.
    goals: Vec<(String, usize)>,
    non_zeno: bool,
    period: bool,
    /// For each atom, whether it speaks of the first state of a step only.
    pub on_state: Vec<bool>,
    /// Searches that should succeed, each with the warning for when it does not.
    expectations: Vec<(Vec<Problem>, String)>,
    /// Whether the model has a constraint of either kind.
    pub constrained: bool,
}

/// The limit that a formula exceeds.
#[derive(Debug, thiserror::Error)]
enum TooLarge {
    #[error("it splits into more than {0} cases")]
    Cases(usize),
    #[error("its automaton has more than {0} edges")]
    Edges(usize),
}

impl Plan {
    pub fn new(model: &Model, options: &Options, context: &Context) -> Result<Plan, Halt> {
        let fairness: Vec<Normal> = model.fairness.iter().map(|formula| Normal::new(formula, true)).collect();
        let fair_and =
            |formula| problem::split(Normal::join(Junction::All, [&fairness[..], &[formula]].concat()));
        let mut plan = Plan {
            goals: model.always_possible.clone(),
            non_zeno: options.non_zeno,
            period: options.period,
            on_state: model.atoms.iter().map(|&atom| model.program[atom].level <= Level::State).collect(),
            constrained: !model.constraints.is_empty() || !model.action_constraints.is_empty(),
            ..Plan::default()
        };
        for (name, formula) in &model.liveness {
            context.checkpoint()?;
            let too_large = |limit| {
                Halt::Declined(format!("the property {name}, with the fairness, is too large: {limit}"))
            };
            let mut problems = fair_and(Normal::new(formula, false)).map_err(too_large)?;
            if !fairness.is_empty() && model.is_free_of_fairness(formula) {
                let unfair = problem::split(Normal::new(formula, false)).map_err(too_large)?;
                // The constraints may cut every fair behaviour off, as they do not hide a false invariant.
                match plan.constrained {
                    true => problems = unfair,
                    false => plan.prefixes.push((plan.properties.len(), unfair)),
                }
            }
            plan.properties.push((name.clone(), problems));
        }

        let mut expect = |formula, warning| {
            plan.expectations.extend(fair_and(formula).ok().map(|problems| (problems, warning)))
        };
        let within = if plan.constrained { " within the constraints" } else { "" };
        if !model.liveness.is_empty() && (plan.constrained || !fairness.is_empty()) {
            let warning = format!(
                "no behaviour{within} satisfies the fairness, so every liveness property holds vacuously"
            );
            expect(Normal::Now(Condition::TRUE), warning);
        }
        for parts in model.liveness.chunk_by(|a, b| a.0 == b.0).filter(|_| plan.constrained) {
            if let Some(premises) = parts.iter().map(|(_, formula)| premise(formula)).collect() {
                let name = &parts[0].0;
                let warning =
                    format!("no fair behaviour{within} meets the premise of {name}, so it holds vacuously");
                expect(Normal::join(Junction::Any, premises), warning);
            }
        }
        Ok(plan)
    }

    /// Seeks no more violations of the property `name`.
    pub fn withdraw(&mut self, name: &str) {
        self.prefixes.retain(|(property, _)| self.properties[*property].0 != name);
        self.properties
            .iter_mut()
            .filter(|(other, _)| other == name)
            .for_each(|(_, problems)| problems.clear());
    }

    /// Whether some property can still be refuted.
    pub fn seeks_more(&self) -> bool {
        self.properties.iter().any(|(_, problems)| !problems.is_empty())
    }

    /// Whether nothing is asked beyond safety.
    pub fn is_empty(&self) -> bool {
        self.properties.is_empty() && !self.needs_all_states()
    }

    /// Whether something is asked that only the set of all reachable states can answer.
    pub fn needs_all_states(&self) -> bool {
        !self.goals.is_empty() || self.non_zeno || self.period
    }

    /// Once every property holds, warns of those that hold for want of behaviours. `is_solvable` says
    /// whether one of some problems may have a solution.
    pub fn warn_of_vacuity(
        &self,
        context: &Context,
        mut is_solvable: impl FnMut(&[Problem]) -> Result<bool, Halt>,
    ) -> Result<(), Halt> {
        if self.constrained && !self.properties.is_empty() {
            context.note(
                "liveness is checked only on the behaviours that stay within the constraints".to_owned(),
            );
        }
        for (position, (problems, warning)) in self.expectations.iter().enumerate() {
            context.progress("the properties hold; checking that some behaviour is fair".to_owned());
            if !is_solvable(problems)? {
                context.note(warning.clone());
                // Without any fair behaviour, the other warnings add nothing.
                if position == 0 {
                    break;
                }
            }
        }
        Ok(())
    }

    /// Whether a condition speaks of the first state of a step only.
    pub fn is_on_state(&self, condition: &Condition) -> bool {
        condition.reads_only(&|atom| self.on_state[atom])
    }
}

/// What a behaviour must do for `P ~> Q`, `[](P => F)` or `F => G` to say anything of it.
fn premise(formula: &Formula) -> Option<Normal> {
    match formula {
        Formula::Always(body) => Some(premise(body)?.under(Junction::Any)),
        Formula::Or(parts) => parts
            .first()
            .filter(|first| matches!(first, Formula::Not(_)))
            .map(|first| Normal::new(first, false)),
        _ => None,
    }
}
