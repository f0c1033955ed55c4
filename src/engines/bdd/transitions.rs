//! From actions to relations, built as the states that need them turn up.
//!
//! An action is deferred while bits that have not yet varied make its guard false. Then it becomes one
//! relation over the bits that it touches, or a [`Partitioned`] one if that would be too large. If some of its
//! gates are hard, it is *learned*: its relation covers the states seen so far, projected onto what the
//! hard gates read, and grows with them. So the relations are always sound, and they are complete on
//! the states that [`Transitions::cover`] has been given.

use tlasym_encodings::aig::Lit;
use tlasym_encodings::system::Action;
use tlasym_solvers::bdd::{Direction, Relation, Result, Saturation, Set, Steps};

use super::circuit::{Region, conjuncts};
use super::partitioned::{Partitioned, cluster, conjoin};
use super::space::Space;

/// The relations of some actions.
pub(super) struct Transitions<'s> {
    /// Each action with the states and inputs that it is limited to.
    deferred: Vec<(&'s Action, Set)>,
    steps: Steps,
    partitioned: Vec<Partitioned>,
    learners: Vec<Learner>,
}

/// The hard conjuncts of an action, and where they have been evaluated.
struct Learner {
    hard: Hard,
    /// The easy conjuncts of the guard.
    guards: Vec<Set>,
    /// The variables that no hard conjunct reads.
    unread: Set,
    covered: Set,
    target: Target,
}

#[derive(Default)]
struct Hard {
    guards: Vec<Lit>,
    /// Next variables and their values.
    updates: Vec<(u32, Lit)>,
}

/// Where a learner puts what it learns.
enum Target {
    /// Into the steps, conjoined with this relation of the easy conjuncts.
    Steps(Relation),
    /// Into the first part of this partitioned relation.
    Partitioned(usize),
}

impl<'s> Transitions<'s> {
    /// The literals of the actions belong to the circuit of the space that they will be used in.
    pub fn new(actions: impl IntoIterator<Item = &'s Action>) -> Transitions<'s> {
        Transitions::limited(actions.into_iter().map(|action| (action, Set::ALL)).collect())
    }

    /// Those steps of each action whose state and inputs lie in the set beside it.
    pub fn limited(deferred: Vec<(&'s Action, Set)>) -> Transitions<'s> {
        Transitions { deferred, steps: Steps::default(), partitioned: Vec::new(), learners: Vec::new() }
    }

    /// Whether some action was too large for one relation.
    pub fn is_partitioned(&self) -> bool {
        !self.partitioned.is_empty()
    }

    /// Says that every state that will matter has been covered.
    pub fn finish(&mut self) {
        self.deferred.clear();
        self.learners.clear();
    }

    /// How the actions are represented, for `--stats`.
    pub fn summary(&self) -> String {
        let (deferred, partitioned, learners) =
            (self.deferred.len(), self.partitioned.len(), self.learners.len());
        format!(
            "{deferred} never built, {partitioned} partitioned, {learners} built for the reached states only"
        )
    }

    /// Makes the relations complete for the steps that leave `states`.
    pub fn cover(&mut self, space: &Space, states: &Set) -> Result<()> {
        if states.is_empty() || self.deferred.is_empty() && self.learners.is_empty() {
            return Ok(());
        }
        let region = Region::new(space, states)?;
        let mut relations = Vec::new();
        for (action, limit) in std::mem::take(&mut self.deferred) {
            if region.rules_out(action.guard) {
                self.deferred.push((action, limit));
            } else {
                relations.extend(self.build(space, action, limit)?);
            }
        }
        for learner in &mut self.learners {
            let learned = learner.learn(space, &region, states)?;
            match &learner.target {
                _ if learned.is_empty() => {}
                Target::Steps(Relation { pairs, written }) => {
                    let pairs = space.bdd.and_exists(&learned, pairs, &space.all_inputs)?;
                    relations.push(Relation { pairs, written: written.clone() });
                }
                Target::Partitioned(at) => {
                    let first = &mut self.partitioned[*at].parts[0];
                    *first = space.bdd.or(first, &learned)?;
                }
            }
        }
        if relations.is_empty() { Ok(()) } else { space.bdd.add_steps(&mut self.steps, relations) }
    }

    /// The relation of `action`, unless it is partitioned or learned.
    fn build(&mut self, space: &Space, action: &Action, limit: Set) -> Result<Option<Relation>> {
        let (mut hard, mut guards) = (Hard::default(), vec![limit]);
        match space.exact(action.guard)? {
            Some(guard) => guards.push(guard),
            None => {
                for lit in conjuncts(&space.system.aig, action.guard) {
                    match space.exact(lit)? {
                        Some(guard) => guards.push(guard),
                        None => hard.guards.push(lit),
                    }
                }
            }
        }
        let guards = cluster(space, guards)?;
        if guards.iter().any(Set::is_empty) {
            return Ok(None);
        }
        let mut updates: Vec<(u32, Lit)> =
            action.updates.iter().map(|&(bit, lit)| (space.bits[bit], lit)).collect();
        updates.sort_unstable();
        let written: Vec<u32> = updates.iter().map(|&(variable, _)| variable).collect();
        let mut parts = guards.clone();
        for (variable, lit) in updates {
            match space.exact(lit)? {
                Some(value) => parts.push(space.bdd.iff(&space.bdd.variables(&[variable + 1])?, &value)?),
                None => hard.updates.push((variable + 1, lit)),
            }
        }
        let mut parts = conjoin(space, parts)?;
        let whole = (parts.len() <= 1).then(|| parts.pop().unwrap_or(Set::ALL));
        if hard.guards.is_empty() && hard.updates.is_empty() {
            let Some(pairs) = whole else {
                self.partitioned.push(Partitioned::new(space, parts, written, &[])?);
                return Ok(None);
            };
            return Ok(Some(Relation { pairs: space.bdd.exists(&pairs, &space.all_inputs)?, written }));
        }

        let roots = hard.guards.iter().copied().chain(hard.updates.iter().map(|&(_, lit)| lit));
        let mut read: Vec<u32> =
            space.system.aig.cone(roots).into_iter().filter_map(|node| space.leaves[node]).collect();
        read.sort_unstable();
        let unread: Vec<u32> =
            (0..space.variables).step_by(2).filter(|at| read.binary_search(at).is_err()).collect();
        let target = match whole {
            Some(pairs) => Target::Steps(Relation { pairs, written }),
            None => {
                parts.insert(0, Set::EMPTY);
                self.partitioned.push(Partitioned::new(space, parts, written, &read)?);
                Target::Partitioned(self.partitioned.len() - 1)
            }
        };
        self.learners.push(Learner {
            hard,
            guards,
            unread: space.bdd.variables(&unread)?,
            covered: Set::EMPTY,
            target,
        });
        Ok(None)
    }

    /// The states one step from `states`. Only steps that leave covered states are sure to count.
    pub fn image(&self, space: &Space, states: &Set, direction: Direction) -> Result<Set> {
        let image = space.bdd.image(states, &self.steps, direction)?;
        self.partitioned
            .iter()
            .try_fold(image, |all, relation| space.bdd.or(&all, &relation.image(space, states, direction)?))
    }

    /// Grows `closure` by one round of about `effort` at most, and says whether it is now closed.
    ///
    /// Going forward, the relations are extended as needed. Going backward, `closure.within` must
    /// have been covered.
    pub fn advance(&mut self, space: &Space, closure: &mut Closure, effort: u64) -> Result<bool> {
        let (bdd, direction) = (&space.bdd, closure.direction);
        let is_final =
            direction == Direction::Backward || self.deferred.is_empty() && self.learners.is_empty();
        bdd.consolidate(&mut self.steps, bdd.effort() / 2)?;
        let Saturation { states, complete } =
            bdd.saturate(&closure.states, &self.steps, direction, &closure.within, effort)?;
        let is_settled = states == closure.handled || is_final && self.partitioned.is_empty();
        closure.states = states;
        if is_settled {
            return Ok(complete);
        }
        let frontier = space.frontier(bdd.minus(&closure.states, &closure.handled)?, &closure.states);
        closure.handled = closure.states.clone();
        if !is_final {
            self.cover(space, &frontier)?;
        }
        for relation in &self.partitioned {
            let image = bdd.and(&relation.image(space, &frontier, direction)?, &closure.within)?;
            closure.states = bdd.or(&closure.states, &image)?;
        }
        Ok(false)
    }
}

/// A set on its way to being closed under some [`Transitions`].
pub(super) struct Closure {
    /// What has been reached.
    pub states: Set,
    direction: Direction,
    within: Set,
    /// The states that have been covered, and followed through the partitioned relations.
    handled: Set,
}

impl Closure {
    /// Starts from `states`, which lie in `within`, and never leaves `within`.
    pub fn new(states: Set, direction: Direction, within: Set) -> Closure {
        Closure { states, direction, within, handled: Set::EMPTY }
    }
}

impl Learner {
    /// The conjunction of the hard conjuncts, on what is new to them in `states`.
    fn learn(&mut self, space: &Space, region: &Region, states: &Set) -> Result<Set> {
        let bdd = &space.bdd;
        if self.hard.guards.iter().any(|&guard| region.rules_out(guard)) {
            return Ok(Set::EMPTY);
        }
        let (last, others) = self.guards.split_last().unwrap_or((&Set::ALL, &[]));
        let enabled = others.iter().try_fold(states.clone(), |set, guard| bdd.and(&set, guard))?;
        let mut pairs = bdd.minus(&bdd.and_exists(&enabled, last, &self.unread)?, &self.covered)?;
        self.covered = bdd.or(&self.covered, &pairs)?;
        let mut care = region.on(&pairs);
        for &guard in &self.hard.guards {
            pairs = care.meet(pairs, guard)?;
        }
        if pairs.is_empty() {
            return Ok(pairs);
        }
        let mut care = region.on(&pairs);
        let update = |&(next, lit): &(u32, Lit)| bdd.iff(&bdd.variables(&[next])?, &care.value(lit)?);
        let updates = cluster(space, self.hard.updates.iter().map(update).collect::<Result<_>>()?)?;
        updates.iter().try_fold(pairs, |pairs, update| bdd.and(&pairs, update))
    }
}
