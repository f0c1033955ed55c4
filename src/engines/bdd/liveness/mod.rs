//! Temporal questions about the reachable states, by fixpoints.
//!
//! `steps` gives the steps that satisfy a condition. `product` pairs them with an automaton, by keeping
//! one set of states for each of its states, so that no bit is added and the variable order stays.
//! `fair` narrows a set to where its fair cycles are, and `lasso` picks one, by way of `rings`. `reach`
//! finds trapped states and the period. Where all that gets dearer than going state by state, `listing`
//! takes over, with `lanes` for its steps.

mod fair;
mod lanes;
mod lasso;
mod listing;
mod product;
mod reach;
mod rings;
mod steps;

use tlasym_encodings::system::Path;

use self::fair::Fair;
use self::listing::Listing;
use self::product::Product;
use self::steps::Graph;
use super::circuit::Region;
use super::search::Reachable;
use super::transitions::Transitions;
use crate::engines::temporal::{Answer, Goal, Lasso, Plan, Problem, Prospect, Solver};
use crate::runtime::{Context, Halt};

/// Answers `plan`. It uses up the transitions of `reachable`.
pub(super) fn decide(
    reachable: &mut Reachable,
    plan: &Plan,
    context: &Context,
) -> Result<Answer<Path>, Halt> {
    if plan.is_empty() {
        return Ok(Answer::Holds);
    }
    let transitions = std::mem::replace(&mut reachable.transitions, Transitions::new([]));
    let (space, start) = (&reachable.space, reachable.space.bdd.effort());
    let region = Region::new(space, &reachable.states)?;
    let listing = Listing::new(space, &reachable.states, context)?;
    let deadline = listing.as_ref().map_or(u64::MAX, |listing| start.saturating_add(listing.effort()));
    let graph = Graph::new(reachable, transitions, &region, plan, deadline)?;
    let answer = plan.decide(&&graph, context);
    context.statistic("bdd effort on temporal questions", (space.bdd.effort() - start).to_string());
    match (answer, listing) {
        (Err(Halt::Interrupted), Some(listing)) => {
            context.checkpoint()?;
            listing.decide(&graph.initial, plan, context)
        }
        (answer, _) => answer,
    }
}

impl<'a> Solver for &'a Graph<'a> {
    type Path = Path;

    fn is_solvable(&self, problem: &Problem, _: &Context) -> Result<bool, Halt> {
        let reached = Product::of(self, problem)?.reachable()?;
        Ok(!fair::stutter_loops(self, problem, &reached)?.is_empty()
            || Fair::find(self, problem, &reached)?.is_some())
    }

    fn solve(&self, problem: &Problem, _: &Context) -> Result<Option<Lasso<Path>>, Halt> {
        let product = Product::of(self, problem)?;
        let reached = product.reachable()?;
        let stutter_loops = fair::stutter_loops(self, problem, &reached)?;
        if !stutter_loops.is_empty() {
            return lasso::stuttering(&product, reached, &stutter_loops).map(Some);
        }
        Fair::find(self, problem, &reached)?.map(|fair| lasso::cycling(&product, reached, fair)).transpose()
    }

    fn prospect(&self, goal: Goal, _: &Context) -> Result<Prospect<Path>, Halt> {
        reach::prospect(self, goal)
    }

    fn period(&self, _: &Context) -> Result<u64, Halt> {
        reach::period(self)
    }
}
