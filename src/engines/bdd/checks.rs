//! Testing the checks of a system on sets of states.
//!
//! A check is never built whole. Its disjuncts are deferred while constant bits make them false; the easy ones
//! are then merged into a few small diagrams, and the hard ones are evaluated on the states at hand.
//! Only when something is hit are the checks tested one by one.

use rustc_hash::FxHashSet;
use tlasym_encodings::aig::Lit;
use tlasym_encodings::system::{Assignment, Check, CheckKind, System};
use tlasym_solvers::bdd::{Cluster, Result, Set, merge};

use super::circuit::{Region, disjuncts};
use super::space::Space;

/// How many states to show for one escape. More can save a widening, and each is a start for the sampler.
const WITNESSES: usize = 6;

/// The disjuncts of all checks.
pub(super) struct Checks {
    deferred: Vec<Lit>,
    easy: Vec<Cluster<Set>>,
    hard: Vec<Lit>,
}

impl Checks {
    pub fn new(system: &System) -> Checks {
        let mut seen = FxHashSet::default();
        let all = system.checks.iter().flat_map(|check| disjuncts(&system.aig, check.condition));
        Checks { deferred: all.filter(|&lit| seen.insert(lit)).collect(), easy: Vec::new(), hard: Vec::new() }
    }

    /// Whether some check is true of some state in `states`.
    pub fn is_hit(&mut self, space: &Space, states: &Set) -> Result<bool> {
        let bdd = &space.bdd;
        if !self.deferred.is_empty() || !self.hard.is_empty() {
            let region = Region::new(space, states)?;
            self.build(space, &region)?;
            let mut care = region.on(states);
            for &lit in &self.hard {
                if !care.meet(states.clone(), lit)?.is_empty() {
                    return Ok(true);
                }
            }
        }
        for cluster in &self.easy {
            if bdd.intersects(states, &cluster.item)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn build(&mut self, space: &Space, region: &Region) -> Result<()> {
        let bdd = &space.bdd;
        let mut built = Vec::new();
        for lit in std::mem::take(&mut self.deferred) {
            if region.rules_out(lit) {
                self.deferred.push(lit);
            } else if let Some(exact) = space.exact(lit)? {
                let item = bdd.exists(&exact, &space.all_inputs)?;
                built.push(Cluster { weight: bdd.size(&item), item });
            } else {
                self.hard.push(lit);
            }
        }
        merge(&mut self.easy, built, 0, |a, b, limit| {
            bdd.and_within(&bdd.not(a)?, &bdd.not(b)?, limit)?.map(|neither| bdd.not(&neither)).transpose()
        })
    }
}

/// The first of the `wanted` checks that is true somewhere in `states`, and where.
pub(super) fn first_hit(
    space: &Space,
    checks: &[Check],
    states: &Set,
    wanted: impl Fn(&Check) -> bool,
) -> Result<Option<(usize, Assignment)>> {
    let region = Region::new(space, states)?;
    let mut care = region.on(states);
    for (position, check) in checks.iter().enumerate().filter(|(_, check)| wanted(check)) {
        for lit in disjuncts(&space.system.aig, check.condition) {
            if let Some(assignment) = space.pick(&care.meet(states.clone(), lit)?)? {
                return Ok(Some((position, assignment)));
            }
        }
    }
    Ok(None)
}

/// The escapes that are true somewhere in `states`, each with a few states that differ widely. Once it
/// has one, it looks no further than `effort` allows.
pub(super) fn escapes(space: &Space, states: &Set, effort: u64) -> Result<Vec<(usize, Assignment)>> {
    let deadline = space.bdd.effort().saturating_add(effort);
    let region = Region::new(space, states)?;
    let mut care = region.on(states);
    let mut random = fastrand::Rng::with_seed(0);
    let mut found = Vec::new();
    for (position, check) in space.system.checks.iter().enumerate() {
        if check.kind != CheckKind::Escape || !found.is_empty() && space.bdd.effort() > deadline {
            continue;
        }
        let (diagram, first) = (space.bdd.export(&care.meet(states.clone(), check.condition)?)?, found.len());
        for witness in 0..WITNESSES {
            let choose = || if witness < 2 { witness == 1 } else { random.bool() };
            let Some(values) = diagram.pick(space.variables, choose) else { break };
            let witness = (position, space.assignment(&values));
            if !found[first..].contains(&witness) {
                found.push(witness);
            }
        }
    }
    Ok(found)
}
