//! The search for the reachable states: breadth-first search and saturation, taking turns.
//!
//! Saturation decides most systems far sooner, so it gets most of the effort, in rounds of growing
//! length with the checks tested in between. Breadth-first search has a head start and a small share. It
//! finishes small systems with their depth, finds what lies near the start of a huge space, and takes
//! over when saturation has met a violation and a shortest trace is wanted.

use tlasym_encodings::system::{Assignment, Check, CheckKind, System};
use tlasym_solvers::bdd::{Backend, Direction, Set};

use super::checks::{self, Checks};
use super::circuit::Region;
use super::dependencies::Dependencies;
use super::order;
use super::reorder::{LearnedOrder, Reorderer};
use super::space::Space;
use super::trace;
use super::transitions::{Closure, Transitions};
use crate::engines::symbolic::Finding;
use crate::runtime::{Context, Halt};

/// The effort that breadth-first search has before saturation begins. More reports the depth of more systems,
/// and delays the large ones.
const HEAD_START: u64 = 300_000;
/// From then on, saturation has this many times the effort of breadth-first search. More speeds proofs, and
/// slows the finding of shallow faults.
const SATURATION_SHARE: u64 = 8;
/// The effort of the first round of saturation. More restarts it less often, and tests the checks later.
const FIRST_ROUND: u64 = 100_000;

/// How a search ended.
pub(super) enum Explored<'s> {
    /// A check is reachable, or the user's bound was met.
    Found(Finding),
    /// No check is reachable.
    All(Box<Reachable<'s>>),
}

/// All that a system can reach.
pub(super) struct Reachable<'s> {
    pub space: Space<'s>,
    /// The relations of all actions. They cover `states`.
    pub transitions: Transitions<'s>,
    pub initial: Set,
    /// The reachable states, counted or not.
    pub states: Set,
    /// The levels of counted states, if breadth-first search finished.
    pub depth: Option<u64>,
}

/// Searches until a check is found true or all states are reached.
pub(super) fn explore<'s>(
    system: &'s System,
    backend: Backend,
    learned: &mut LearnedOrder,
    context: &Context,
) -> Result<Explored<'s>, Halt> {
    let dependencies = Dependencies::new(system);
    let candidates = order::candidates(system, &dependencies);
    let first = &candidates.orders[0];
    let order = learned.adapt(system, first).unwrap_or_else(|| first.clone());
    let space = Space::new(system, &dependencies, order, backend, context)?;
    if let Some((check, Assignment { inputs, .. })) =
        checks::first_hit(&space, &system.initial_checks, &Set::ALL, |_| true)?
    {
        return Ok(Explored::Found(Finding::Initial { check, inputs }));
    }
    let mut reorderer = Reorderer::new(candidates);
    let mut budget = Budget { breadth_only: context.depth.is_some(), ..Budget::default() };
    let mut search = Reachability::new(space, context)?;
    // Breadth-first search starts again in each new order. This is the most that it has visited.
    let (mut widest, mut widest_depth) = (Set::EMPTY, 0);
    let end = loop {
        if let Some(end) = search.turn(&mut budget)? {
            break end;
        }
        if search.levels.len() >= widest_depth {
            (widest, widest_depth) = (search.visited.clone(), search.levels.len());
        }
        let is_saturating = budget.saturation > 0 && !budget.breadth_only;
        let sample = [if is_saturating { &search.closure.states } else { &widest }, &widest];
        if budget.spent() >= budget.next_count {
            budget.next_count = 2 * budget.spent();
            let count = search.space.count(sample[0])?.to_string();
            context.reached(count.parse().unwrap_or(f64::MAX));
            context.progress(format!(
                "no violation in {} steps; {count} states reached",
                budget.clear_levels.saturating_sub(1)
            ));
            describe(&search, &budget, &reorderer);
        }
        if let Some(better) = reorderer.improve(&search.space, sample, budget.spent(), context)? {
            drop((search, widest));
            learned.keep(system, &better.order);
            let space = Space::new(system, &dependencies, better.order.clone(), backend, context)?;
            search = Reachability::new(space, context)?;
            let mut sample = better.sample(&search.space)?;
            widest = sample.pop().unwrap_or(Set::EMPTY);
            search.closure.states = sample.pop().unwrap_or(search.closure.states);
        }
    };
    describe(&search, &budget, &reorderer);
    Ok(match end {
        End::Found(finding) => Explored::Found(finding),
        End::All { states, depth } => {
            context.statistic("bdd nodes", search.space.bdd.size(&states).to_string());
            let Reachability { space, transitions, mut levels, .. } = search;
            Explored::All(Box::new(Reachable {
                space,
                transitions,
                initial: levels.swap_remove(0),
                states,
                depth,
            }))
        }
    })
}

/// Sets the figures for `--stats`.
fn describe(search: &Reachability, budget: &Budget, reorderer: &Reorderer) {
    let (context, actions) = (search.context, search.space.system.actions.len());
    context.statistic("bdd relations", format!("{actions} actions, {}", search.transitions.summary()));
    context.statistic(
        "bdd effort",
        format!("{} breadth-first, {} saturating", budget.breadth, budget.saturation),
    );
    context.statistic("bdd reorderings", reorderer.successes.to_string());
}

enum End {
    Found(Finding),
    All { states: Set, depth: Option<u64> },
}

/// How the effort has been spent, and how it should be. It outlives a change of order.
#[derive(Default)]
struct Budget {
    breadth: u64,
    saturation: u64,
    /// The effort of saturation at which its states are next tested.
    next_test: u64,
    /// The effort at which the states found are next counted, for the portfolio.
    next_count: u64,
    /// Whether saturation has nothing more to tell.
    breadth_only: bool,
    /// How many levels are known to be clear.
    clear_levels: usize,
}

impl Budget {
    fn spent(&self) -> u64 {
        self.breadth + self.saturation
    }
}

struct Reachability<'s, 'c> {
    space: Space<'s>,
    context: &'c Context,
    transitions: Transitions<'s>,
    checks: Checks,
    /// The states at each distance from the initial ones. The last level has not been tested.
    levels: Vec<Set>,
    visited: Set,
    closure: Closure,
}

fn is_escape(check: &Check) -> bool {
    check.kind == CheckKind::Escape
}

impl<'s, 'c> Reachability<'s, 'c> {
    fn new(space: Space<'s>, context: &'c Context) -> Result<Reachability<'s, 'c>, Halt> {
        let system = space.system;
        let mut init = Transitions::new([&system.init]);
        init.cover(&space, &Set::ALL)?;
        let initial = init.image(&space, &Set::ALL, Direction::Forward)?;
        Ok(Reachability {
            space,
            context,
            transitions: Transitions::new(&system.actions),
            checks: Checks::new(system),
            levels: vec![initial.clone()],
            visited: initial.clone(),
            closure: Closure::new(initial, Direction::Forward, Set::ALL),
        })
    }

    /// One level of breadth-first search, or one round of saturation.
    fn turn(&mut self, budget: &mut Budget) -> Result<Option<End>, Halt> {
        self.context.checkpoint()?;
        let before = self.space.bdd.effort();
        let is_breadth =
            budget.breadth_only || budget.breadth < HEAD_START + budget.saturation / SATURATION_SHARE;
        let end = if is_breadth { self.deepen(budget)? } else { self.saturate(budget)? };
        let cost = self.space.bdd.effort() - before + 1;
        *(if is_breadth { &mut budget.breadth } else { &mut budget.saturation }) += cost;
        Ok(end)
    }

    /// Tests the last level and adds the next.
    fn deepen(&mut self, budget: &mut Budget) -> Result<Option<End>, Halt> {
        let (space, steps) = (&self.space, self.levels.len() - 1);
        let level = self.levels[steps].clone();
        if steps >= budget.clear_levels {
            if self.checks.is_hit(space, &level)? {
                return self.report_level(&level, budget).map(|finding| Some(End::Found(finding)));
            }
            budget.clear_levels = steps + 1;
            if budget.breadth_only {
                self.context.progress(format!("no violation in {steps} steps"));
            }
        }
        if !self.extend()? {
            let space = &self.space;
            let is_counted = Region::new(space, &level)?.meets(&level, space.system.counted)?;
            let depth = Some(steps as u64 + u64::from(is_counted));
            return Ok(Some(End::All { states: self.visited.clone(), depth }));
        }
        Ok((self.context.depth == Some(steps)).then_some(End::Found(Finding::Bounded { steps })))
    }

    /// Adds a level, unless it would be empty.
    fn extend(&mut self) -> Result<bool, Halt> {
        let (space, level) = (&self.space, &self.levels[self.levels.len() - 1]);
        let frontier = space.frontier(level.clone(), &self.visited);
        self.transitions.cover(space, level)?;
        let next =
            space.bdd.minus(&self.transitions.image(space, &frontier, Direction::Forward)?, &self.visited)?;
        if next.is_empty() {
            return Ok(false);
        }
        self.visited = space.bdd.or(&self.visited, &next)?;
        self.levels.push(next);
        Ok(true)
    }

    /// The finding for the last level, where some check is true.
    fn report_level(&mut self, level: &Set, budget: &Budget) -> Result<Finding, Halt> {
        let checks = &self.space.system.checks;
        match checks::first_hit(&self.space, checks, level, |_| true)? {
            Some((check, end)) if !is_escape(&checks[check]) => {
                let states = self.way_to(end.state, self.levels.len() - 1)?;
                Ok(Finding::Reached { check, path: trace::path(&self.space, &states)?, inputs: end.inputs })
            }
            _ => self.gather_escapes(budget),
        }
    }

    /// A shortest way to `state`, which is in level `steps`.
    fn way_to(&self, state: Vec<bool>, steps: usize) -> Result<Vec<Vec<bool>>, Halt> {
        let earlier = self.levels[..steps].iter().rev();
        let mut states = trace::walk(&self.space, &self.transitions, state, earlier, Direction::Backward)?;
        states.reverse();
        Ok(states)
    }

    /// A round of saturation, and a test of the checks if that is due.
    fn saturate(&mut self, budget: &mut Budget) -> Result<Option<End>, Halt> {
        let space = &self.space;
        let effort = FIRST_ROUND.max(budget.saturation);
        let start = space.bdd.effort();
        let is_closed = self.transitions.advance(space, &mut self.closure, effort)?;
        let (states, before_test) = (self.closure.states.clone(), space.bdd.effort());
        let spent = budget.saturation + (before_test - start);
        if !is_closed && spent < budget.next_test {
            return Ok(None);
        }
        if !self.checks.is_hit(space, &states)? {
            budget.next_test = spent + 8 * (space.bdd.effort() - before_test);
            return Ok(is_closed.then_some(End::All { states, depth: None }));
        }
        let finding =
            match checks::first_hit(space, &space.system.checks, &states, |check| !is_escape(check))? {
                None => self.gather_escapes(budget)?,
                Some(_) if self.context.shortest => {
                    budget.breadth_only = true;
                    return Ok(None);
                }
                Some((check, end)) => {
                    let states = self.connect(end.state)?;
                    Finding::Reached { check, path: trace::path(&self.space, &states)?, inputs: end.inputs }
                }
            };
        Ok(Some(End::Found(finding)))
    }

    /// A way to a state that saturation has reached, by searching from both ends.
    fn connect(&mut self, state: Vec<bool>) -> Result<Vec<Vec<bool>>, Halt> {
        self.transitions.cover(&self.space, &self.closure.states)?;
        let mut seen = self.space.singleton(&state)?;
        let (mut rings, mut forward, mut backward) = (vec![seen.clone()], 0, 0);
        while !self.space.bdd.intersects(&seen, &self.visited)? {
            let before = self.space.bdd.effort();
            if forward < backward && self.extend()? {
                forward += self.space.bdd.effort() - before;
                continue;
            }
            let bdd = &self.space.bdd;
            let sources =
                self.transitions.image(&self.space, &rings[rings.len() - 1], Direction::Backward)?;
            let ring = bdd.minus(&bdd.and(&sources, &self.closure.states)?, &seen)?;
            if ring.is_empty() {
                break;
            }
            seen = bdd.or(&seen, &ring)?;
            rings.push(ring);
            backward += bdd.effort() - before;
        }
        let space = &self.space;
        for (steps, level) in self.levels.iter().enumerate() {
            let Some(middle) = space.pick(&space.bdd.and(level, &seen)?)? else { continue };
            let single = space.singleton(&middle.state)?;
            while rings.pop().map(|ring| space.bdd.intersects(&ring, &single)).transpose()? == Some(false) {}
            let mut states = self.way_to(middle.state.clone(), steps)?;
            states.pop();
            states.extend(trace::walk(
                space,
                &self.transitions,
                middle.state,
                rings.iter().rev(),
                Direction::Forward,
            )?);
            return Ok(states);
        }
        Err(Halt::Internal("the BDD engine found no way to a state that it had reached".to_owned()))
    }

    /// Searches on for about as long as it takes to get here again, and lists the escapes on the way.
    fn gather_escapes(&mut self, budget: &Budget) -> Result<Finding, Halt> {
        let space = &self.space;
        let effort = FIRST_ROUND + budget.spent() / 2 + 10 * space.leaves.len() as u64;
        let deadline = space.bdd.effort() + effort;
        self.closure.states = space.bdd.or(&self.closure.states, &self.visited)?;
        while let Some(left) = deadline.checked_sub(space.bdd.effort()) {
            if self.transitions.advance(space, &mut self.closure, left)? {
                break;
            }
        }
        let escapes = checks::escapes(space, &self.closure.states, 2 * effort)?;
        if escapes.is_empty() {
            return Err(Halt::Internal("the BDD engine lost a check that it had found true".to_owned()));
        }
        Ok(Finding::Escaped(escapes))
    }
}
