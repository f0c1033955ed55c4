//! The steps among the reachable states that satisfy a condition.
//!
//! What a condition says of the first state becomes a set, and costs no relation. Only what it says of
//! the step itself needs relations of its own, which are built once for each such condition.

use std::cell::RefCell;
use std::rc::Rc;

use rustc_hash::FxHashMap;
use tlasym_encodings::aig::Lit;
use tlasym_encodings::system::Action;
use tlasym_solvers::bdd::{BddError, Direction, Result, Set};

use crate::engines::bdd::circuit::{Care, Region};
use crate::engines::bdd::search::Reachable;
use crate::engines::bdd::space::Space;
use crate::engines::bdd::transitions::{Closure, Transitions};
use crate::engines::temporal::{Condition, Junction, Plan};

type Shared<'a> = Rc<RefCell<Transitions<'a>>>;

/// The reachable states within the constraints, and the steps among them.
pub(super) struct Graph<'a> {
    pub space: &'a Space<'a>,
    pub plan: &'a Plan,
    pub states: Set,
    pub initial: Set,
    /// The reachable states outside the constraints.
    pub outside: Set,
    /// The direction in which images cost less.
    pub direction: Direction,
    /// The effort at which images fail as if interrupted.
    deadline: u64,
    region: &'a Region<'a>,
    care: RefCell<Care<'a>>,
    relations: RefCell<FxHashMap<Condition, Shared<'a>>>,
}

/// Some of the steps of a [`Graph`].
#[derive(Clone)]
pub(super) struct Steps<'a> {
    graph: &'a Graph<'a>,
    /// True of each of them.
    pub condition: Condition,
    /// Each starts in this set.
    pub from: Set,
    /// Where stuttering is one of them.
    pub stuttering: Set,
    transitions: Shared<'a>,
    /// Whether they are all the steps.
    are_all: bool,
}

impl<'a> Graph<'a> {
    pub fn new(
        reachable: &'a Reachable<'a>,
        mut transitions: Transitions<'a>,
        region: &'a Region<'a>,
        plan: &'a Plan,
        deadline: u64,
    ) -> Result<Graph<'a>> {
        let space = &reachable.space;
        let states = region.meet(&reachable.states, space.system.counted)?;
        transitions.finish();
        Ok(Graph {
            space,
            plan,
            initial: space.bdd.and(&reachable.initial, &states)?,
            outside: space.bdd.minus(&reachable.states, &states)?,
            // A partitioned relation finds predecessors among all patterns, and they are far more than the states.
            direction: if transitions.is_partitioned() { Direction::Forward } else { Direction::Backward },
            deadline,
            region,
            care: RefCell::new(region.on(&states)),
            relations: RefCell::new(FxHashMap::from_iter([(
                Condition::TRUE,
                Rc::new(RefCell::new(transitions)),
            )])),
            states,
        })
    }

    /// The effort that is left, if any is.
    fn effort_left(&self) -> Result<u64> {
        self.deadline.checked_sub(self.space.bdd.effort()).ok_or(BddError::Interrupted)
    }

    /// A function that agrees with `lit` on the reachable states.
    pub fn value(&self, lit: Lit) -> Result<Set> {
        self.care.borrow_mut().value(lit)
    }

    /// The reachable states and the inputs with which a step of `action` satisfies `condition`. Of
    /// other states it may say anything.
    pub fn satisfying(&self, condition: &Condition, action: &Action) -> Result<Set> {
        let bdd = &self.space.bdd;
        match condition {
            Condition::Atom(atom, value) => self.value(action.atoms[*atom].negate_if(!value)),
            Condition::Join(Junction::All, parts) => {
                parts.iter().try_fold(Set::ALL, |set, part| bdd.and(&set, &self.satisfying(part, action)?))
            }
            Condition::Join(Junction::Any, parts) => {
                parts.iter().try_fold(Set::EMPTY, |set, part| bdd.or(&set, &self.satisfying(part, action)?))
            }
        }
    }

    /// Where stuttering satisfies `condition`. For a condition on states, that is where it is true.
    pub fn when_stuttering(&self, condition: &Condition) -> Result<Set> {
        self.satisfying(condition, &self.space.system.stutter)
    }

    /// The conjuncts or the disjuncts of `condition`: those on states, and the others.
    pub fn separate(&self, condition: &Condition, junction: Junction) -> [Condition; 2] {
        let parts = condition.clone().parts(junction).into_iter();
        let (on_state, on_step): (Vec<_>, Vec<_>) = parts.partition(|part| self.plan.is_on_state(part));
        [on_state, on_step].map(|parts| Condition::join(junction, parts))
    }

    /// The steps that satisfy `condition`.
    pub fn steps(&'a self, condition: Condition) -> Result<Steps<'a>> {
        let [on_state, on_step] = self.separate(&condition, Junction::All);
        let known = self.relations.borrow().get(&on_step).cloned();
        let transitions =
            known.map_or_else(|| self.relation(|action| self.satisfying(&on_step, action)), Ok)?;
        self.relations.borrow_mut().insert(on_step, transitions.clone());
        let (from, stuttering, are_all) = (
            self.when_stuttering(&on_state)?,
            self.when_stuttering(&condition)?,
            condition == Condition::TRUE,
        );
        Ok(Steps { graph: self, condition, from, stuttering, transitions, are_all })
    }

    /// The steps of each action whose state and inputs lie in its `limit`, and no stuttering.
    pub fn steps_within(&'a self, limit: impl Fn(&Action) -> Result<Set>) -> Result<Steps<'a>> {
        let (condition, transitions) = (Condition::TRUE, self.relation(limit)?);
        Ok(Steps {
            graph: self,
            condition,
            from: Set::ALL,
            stuttering: Set::EMPTY,
            transitions,
            are_all: false,
        })
    }

    fn relation(&self, limit: impl Fn(&Action) -> Result<Set>) -> Result<Shared<'a>> {
        let mut limited = Vec::new();
        for action in self.space.system.actions.iter().filter(|action| !self.region.rules_out(action.guard)) {
            limited.extend(Some((action, limit(action)?)).filter(|(_, limit)| !limit.is_empty()));
        }
        let mut transitions = Transitions::limited(limited);
        transitions.cover(self.space, &self.states)?;
        transitions.finish();
        Ok(Rc::new(RefCell::new(transitions)))
    }
}

impl Steps<'_> {
    /// The states of `within` that are one step from `states`.
    pub fn image(&self, states: &Set, direction: Direction, within: &Set) -> Result<Set> {
        let (space, bdd) = (self.graph.space, &self.graph.space.bdd);
        let (states, within) = match direction {
            Direction::Forward => (bdd.and(states, &self.from)?, within.clone()),
            Direction::Backward => (states.clone(), bdd.and(within, &self.from)?),
        };
        let stutter_loops = bdd.and(&bdd.and(&states, &self.stuttering)?, &within)?;
        if stutter_loops == within || states.is_empty() {
            return Ok(stutter_loops);
        }
        self.graph.effort_left()?;
        let image = self.transitions.borrow().image(space, &states, direction)?;
        bdd.or(&stutter_loops, &bdd.and(&image, &within)?)
    }

    /// `states`, which lie in `within`, and all that any number of steps leads to within it.
    pub fn close(&self, states: &Set, direction: Direction, within: &Set) -> Result<Set> {
        let (graph, bdd) = (self.graph, &self.graph.space.bdd);
        let is_whole = self.are_all && direction == Direction::Forward && *within == graph.states;
        if states == within || is_whole && bdd.minus(&graph.initial, states)?.is_empty() {
            return Ok(within.clone());
        }
        // Saturation stays among the states that have a step. A path may end in one that has none.
        let inner = bdd.and(within, &self.from)?;
        let (mut seeds, ends) = (bdd.and(states, &self.from)?, bdd.minus(within, &inner)?);
        if direction == Direction::Backward {
            seeds = bdd.or(&seeds, &self.image(&bdd.and(states, &ends)?, direction, &inner)?)?;
        }
        let mut closure = Closure::new(seeds, direction, inner);
        while !self.transitions.borrow_mut().advance(
            graph.space,
            &mut closure,
            graph.effort_left()?.min(u64::MAX / 2),
        )? {}
        let last = if direction == Direction::Forward {
            self.image(&closure.states, direction, &ends)?
        } else {
            Set::EMPTY
        };
        bdd.or(&bdd.or(&closure.states, &last)?, states)
    }
}
