//! What stays within reach, and the period.

use std::collections::BTreeMap;

use tlasym_encodings::aig::Lit;
use tlasym_encodings::system::{Action, Path};
use tlasym_solvers::bdd::Direction::{Backward, Forward};
use tlasym_solvers::bdd::Set;

use super::product::Product;
use super::rings::Rings;
use super::steps::{Graph, Steps};
use crate::engines::temporal::{Condition, Goal, Prospect};
use crate::runtime::Halt;

/// Whether `goal` can be reached from every state.
pub(super) fn prospect<'a>(graph: &'a Graph<'a>, goal: Goal) -> Result<Prospect<Path>, Halt> {
    let (bdd, states, steps) = (&graph.space.bdd, &graph.states, graph.steps(Condition::TRUE)?);
    let goals = match goal {
        Goal::Atom(atom) => bdd.and(states, &graph.when_stuttering(&Condition::Atom(atom, true))?)?,
        Goal::Tick => {
            graph.steps_within(|action| graph.value(action.ticks))?.image(&Set::ALL, Backward, states)?
        }
    };
    let hopeful = steps.close(&goals, Backward, states)?;
    if hopeful == *states {
        return Ok(Prospect::Open);
    }
    let exits = steps.image(&graph.outside, Backward, states)?;
    let trapped = bdd.minus(states, &steps.close(&bdd.or(&hopeful, &exits)?, Backward, states)?)?;
    if trapped.is_empty() {
        return Ok(Prospect::Constrained);
    }
    let product = Product::plain(graph)?;
    let mut rings = Rings::from_start(&product, product.nodes(0, states.clone()))?;
    Ok(Prospect::Trapped(rings.path_to(&product.nodes(0, trapped))?.0))
}

/// The least time by which every state can have been reached: Dijkstra's algorithm on sets.
pub(super) fn period<'a>(graph: &'a Graph<'a>) -> Result<u64, Halt> {
    let (bdd, states) = (&graph.space.bdd, &graph.states);
    let instant = graph.steps_within(|action| graph.value(!action.ticks))?;
    let mut ticks = Vec::new();
    collect_ticks(graph, 0, 0, &mut ticks)?;
    let (mut arrivals, mut seen, mut period) =
        (BTreeMap::from([(0u64, graph.initial.clone())]), Set::EMPTY, 0);
    while let Some((time, arrived)) = arrivals.pop_first() {
        let grown = instant.close(&bdd.or(&seen, &arrived)?, Forward, states)?;
        if grown == seen {
            continue;
        }
        (seen, period) = (grown, time);
        for (advance, steps) in &ticks {
            let later = arrivals.entry(time.saturating_add(*advance)).or_insert(Set::EMPTY);
            *later = bdd.or(later, &steps.image(&seen, Forward, states)?)?;
        }
    }
    Ok(period)
}

/// Adds the ticks by each amount that occurs and whose lowest `known` bits are those of `advance`.
fn collect_ticks<'a>(
    graph: &'a Graph<'a>,
    advance: u64,
    known: usize,
    ticks: &mut Vec<(u64, Steps<'a>)>,
) -> Result<(), Halt> {
    let (bdd, actions) = (&graph.space.bdd, &graph.space.system.actions);
    let limit = |action: &Action| {
        let agrees = |place| {
            action.advance.get(place).copied().unwrap_or(Lit::FALSE).negate_if(advance >> place & 1 == 0)
        };
        (0..known)
            .map(agrees)
            .try_fold(graph.value(action.ticks)?, |set, lit| bdd.and(&set, &graph.value(lit)?))
    };
    let steps = graph.steps_within(limit)?;
    if steps.image(&Set::ALL, Backward, &graph.states)?.is_empty() {
        return Ok(());
    }
    if known == u64::BITS as usize || actions.iter().all(|action| action.advance.len() <= known) {
        ticks.push((advance, steps));
        return Ok(());
    }
    collect_ticks(graph, advance, known + 1, ticks)?;
    collect_ticks(graph, advance | 1 << known, known + 1, ticks)
}
