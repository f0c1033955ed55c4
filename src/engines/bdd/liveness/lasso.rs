//! From the place of the fair cycles to one short lasso.
//!
//! The stem is a shortest path to a fair component, which is sought near the initial states first. The
//! cycle goes from each unmet demand to the nearest next one.

use tlasym_encodings::system::{Path, Step};
use tlasym_solvers::bdd::Direction::{Backward, Forward};

use super::fair::{Demand, Fair};
use super::product::{Link, Node, Nodes, Product};
use super::rings::Rings;
use crate::engines::bdd::trace::broken;
use crate::engines::temporal::Lasso;
use crate::runtime::Halt;

/// How many components near the initial states are tried before the search skips to a far one. More gives
/// shorter stems, at two fixpoints a try.
const NEAR_TRIES: usize = 6;
/// How many rounds are spent on removing the nodes that come before all fair cycles. More saves tries, and
/// each round is a fixpoint for every demand.
const FORWARD_ROUNDS: usize = 8;

/// A lasso that ends by stuttering in a node of `stutter_loops`.
pub(super) fn stuttering(
    product: &Product,
    reached: Nodes,
    stutter_loops: &Nodes,
) -> Result<Lasso<Path>, Halt> {
    let (mut path, _) = Rings::from_start(product, reached)?.path_to(stutter_loops)?;
    let loop_start = path.steps.len();
    path.steps.push(Step { action: None, inputs: vec![false; path.start.len()] });
    Ok(Lasso { path, loop_start })
}

/// A lasso whose cycle is among the nodes of `fair`.
pub(super) fn cycling<'a>(
    product: &Product<'a>,
    reached: Nodes,
    fair: Fair<'a, '_>,
) -> Result<Lasso<Path>, Halt> {
    let mut stems = Rings::from_start(product, reached)?;
    let fair = component(fair, &mut stems)?;
    let (mut path, entry) = stems.path_to(&fair.nodes)?;
    let loop_start = path.steps.len();
    path.steps.extend(cycle(&fair, entry)?.into_iter().map(|link| link.step));
    Ok(Lasso { path, loop_start })
}

/// Narrows `fair` to one strongly connected component.
fn component<'a, 'p>(mut fair: Fair<'a, 'p>, stems: &mut Rings) -> Result<Fair<'a, 'p>, Halt> {
    let bdd = fair.edges.bdd();
    let mut node = stems.nearest(&fair.nodes)?.0;
    for tries in 0.. {
        let here = fair.edges.singleton(&node)?;
        let after = fair.edges.close(here.clone(), Forward, &fair.nodes)?;
        let around = fair.edges.close(here.clone(), Backward, &after)?;
        if around == after {
            fair.nodes = around;
            break;
        }
        if let Some(inner) = fair.among(around.clone())? {
            fair = inner;
            if fair.nodes == around {
                break;
            }
        } else if tries == 0 {
            fair.prune(Forward, FORWARD_ROUNDS)?;
            fair = fair.among(fair.nodes.clone())?.ok_or_else(broken)?;
        } else {
            fair.nodes = after.minus(bdd, &around)?;
            if tries >= NEAR_TRIES {
                node = Rings::new(&fair.edges, here, after).farthest(&fair.nodes)?;
                continue;
            }
        }
        node = stems.nearest(&fair.nodes)?.0;
    }
    Ok(fair)
}

/// A fair cycle through `entry` in a fair component.
fn cycle(fair: &Fair, entry: Node) -> Result<Vec<Link>, Halt> {
    let (edges, bdd) = (&fair.edges, fair.edges.bdd());
    let mut open: Vec<(&Demand, Nodes)> = Vec::new();
    // The first demand asks for any edge at all. It goes last, when others have not met it in passing.
    for demand in fair.demands.iter().skip(1).chain(fair.demands.first()) {
        open.push((demand, demand.responses(&fair.nodes, Backward)?));
    }
    let (mut links, mut here) = (Vec::<Link>::new(), entry.clone());
    loop {
        open.retain(|(demand, _)| !links.iter().any(|link| demand.is_answered_by(link)));
        let is_due = |demand: &Demand| {
            demand.request.is_constant()
                || links.iter().any(|link| demand.request.holds(&|atom| link.atoms[atom]))
        };
        let mut due: Vec<usize> = (0..open.len()).filter(|&position| is_due(open[position].0)).collect();
        if links.is_empty() && due.len() > 1 {
            due.pop();
        }
        if due.is_empty() && here == entry {
            return Ok(links);
        }
        let targets = match &due[..] {
            [] => edges.singleton(&entry)?,
            [first, rest @ ..] => rest
                .iter()
                .try_fold(open[*first].1.clone(), |all, &position| all.or(bdd, &open[position].1))?,
        };
        let (_, way, end) =
            Rings::new(edges, edges.singleton(&here)?, fair.nodes.clone()).way_to(&targets)?;
        links.extend(way);
        here = end;
        let single = edges.singleton(&here)?;
        for position in due {
            let (demand, responses) = &open[position];
            if single.and(bdd, responses)?.is_empty() {
                continue;
            }
            if single.at(bdd, &demand.states)?.is_empty() {
                let successors = demand.edges.image(&single, Forward, &fair.nodes)?;
                let closing = successors.and(bdd, &edges.singleton(&entry)?)?;
                let next = edges
                    .pick(if closing.is_empty() { &successors } else { &closing })?
                    .ok_or_else(broken)?;
                links.push(demand.edges.link(&here, &next)?);
                here = next;
            }
            open.remove(position);
            break;
        }
    }
}
