//! Images and saturation from Boolean operations alone, for the back ends that offer no more.
//!
//! Relations are merged while that keeps them small. Saturation is by chaining: each relation in turn
//! adds its image to the set that the next one starts from.

use super::{Bdd, Cluster, Diagram, Direction, Relation, Result, Saturation, Set, merge};

pub(super) fn add<B: Bdd + ?Sized>(
    bdd: &B,
    clusters: &mut Vec<Cluster<Relation>>,
    mut relations: Vec<Relation>,
) -> Result<()> {
    relations.retain(|relation| !relation.pairs.is_empty());
    relations.sort_by(|a, b| b.written.cmp(&a.written));
    let weigh = |item: Relation| Cluster { weight: bdd.size(&item.pairs) + 3 * item.written.len(), item };
    merge(clusters, relations.into_iter().map(weigh).collect(), 0, |a, b, limit| {
        let mut written = [a.written.as_slice(), &b.written].concat();
        written.sort_unstable();
        written.dedup();
        let (a, b) = (bdd.not(&widen(bdd, a, &written)?)?, bdd.not(&widen(bdd, b, &written)?)?);
        let Some(neither) = bdd.and_within(&a, &b, limit + 3 * written.len())? else { return Ok(None) };
        Ok(Some(Relation { pairs: bdd.not(&neither)?, written }))
    })
}

/// The pairs of `relation`, saying of the other bits in `written` that they keep their values.
fn widen<B: Bdd + ?Sized>(bdd: &B, relation: &Relation, written: &[u32]) -> Result<Set> {
    let mut kept = Diagram::constant(true);
    for &variable in written.iter().rev().filter(|variable| relation.written.binary_search(variable).is_err())
    {
        let rest = kept.root;
        let children = [kept.push(variable + 1, [rest, 0]), kept.push(variable + 1, [0, rest])];
        kept.push(variable, children);
    }
    bdd.and(&relation.pairs, &bdd.import(&kept)?)
}

fn apply<B: Bdd + ?Sized>(bdd: &B, states: &Set, relation: &Relation, direction: Direction) -> Result<Set> {
    let Relation { pairs, written } = relation;
    match direction {
        Direction::Forward => bdd.to_current(&bdd.and_exists(states, pairs, &bdd.variables(written)?)?),
        Direction::Backward => {
            let next: Vec<u32> = written.iter().map(|variable| variable + 1).collect();
            bdd.and_exists(&bdd.to_next(states, written)?, pairs, &bdd.variables(&next)?)
        }
    }
}

pub(super) fn image<B: Bdd + ?Sized>(
    bdd: &B,
    states: &Set,
    clusters: &[Cluster<Relation>],
    direction: Direction,
) -> Result<Set> {
    let add =
        |all: Set, cluster: &Cluster<Relation>| bdd.or(&all, &apply(bdd, states, &cluster.item, direction)?);
    clusters.iter().try_fold(Set::EMPTY, add)
}

pub(super) fn saturate<B: Bdd + ?Sized>(
    bdd: &B,
    states: &Set,
    clusters: &[Cluster<Relation>],
    direction: Direction,
    within: &Set,
    effort: u64,
) -> Result<Saturation> {
    let deadline = bdd.effort().saturating_add(effort);
    let (mut states, mut frontier) = (states.clone(), states.clone());
    loop {
        for cluster in clusters {
            let found = bdd.and(&apply(bdd, &frontier, &cluster.item, direction)?, within)?;
            frontier = bdd.or(&frontier, &found)?;
        }
        let fresh = bdd.minus(&frontier, &states)?;
        states = bdd.or(&states, &fresh)?;
        if fresh.is_empty() || bdd.effort() > deadline {
            return Ok(Saturation { states, complete: fresh.is_empty() });
        }
        frontier = if bdd.size(&fresh) < bdd.size(&states) { fresh } else { states.clone() };
    }
}
