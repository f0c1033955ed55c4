//! What one thread does with a state: check it, find its successors, and propose those that may be new.

use std::ops::Range;
use std::sync::atomic::Ordering;

use tlasym_tla::eval::{EvalError, Fault};
use tlasym_tla::model::Scope;

use super::counter::{Counted, Counter};
use super::labeller::Labeller;
use super::memoiser::{self, Action, Expression, Memoiser, Predicate, StepError, Successors};
use super::problem::Problem;
use super::recorder::{STAY, Steps};
use super::repeats::Repeats;
use super::states::{self, NO_PARENT, States};
use super::store::{self, Id};
use super::symmetry::Symmetry;
use crate::engines::temporal::graph::{Label, OUTSIDE};
use crate::runtime::Halt;

/// The places in the table by which a thread drops repeats among its own proposals.
const RECENT_PLACES: usize = 1 << 12;

/// What is wrong at the end of a trace. Of traces of one length, the least fault is reported.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Flaw {
    /// This member of the model's `checks` is false of the last state.
    State(usize),
    /// An evaluation error or a failed `Assert`.
    Error,
    Deadlock,
    /// This member of the model's `checks` is false of the last step.
    Step(usize),
    /// Evaluation met a limit, or something that it refuses.
    Refused,
}

/// A trace that ends badly.
#[derive(Debug)]
pub(crate) struct Violation {
    /// The number of states in the trace.
    pub length: usize,
    pub flaw: Flaw,
    /// The last stored state of the trace, and a state after it.
    pub stored: Option<usize>,
    pub last: Option<Vec<Id>>,
    pub error: Option<EvalError>,
}

/// Keeps the better of `best` and `other`, and of equals the earlier.
pub(crate) fn prefer(best: &mut Option<Violation>, other: Option<Violation>) {
    let rank = |violation: &Violation| (violation.length, violation.flaw);
    if other.as_ref().is_some_and(|other| best.as_ref().is_none_or(|best| rank(other) < rank(best))) {
        *best = other;
    }
}

/// How much is done for each state.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Effort {
    /// The checks of the state.
    Check,
    /// Its successors too, for errors and deadlock.
    Generate,
    /// The steps to them too, and proposing them.
    Explore,
}

/// What came of some states.
#[derive(Default)]
pub(crate) struct Expansion {
    /// Proposed rows, and the hash of each one's key.
    pub rows: Vec<Id>,
    pub hashes: Vec<u32>,
    pub violation: Option<Violation>,
    pub steps: u64,
    /// The labelled steps, if temporal questions need them.
    pub graph: Steps,
    /// The steps by action, if they are counted.
    pub counted: Option<Box<Counted>>,
}

/// The model's conditions, compiled for one thread. Each check has its position in the model.
struct Conditions {
    invariants: Vec<(usize, Predicate)>,
    /// These speak of the next state: the invariants again, and with them the initial checks.
    on_arrival: Option<Vec<(usize, Predicate)>>,
    steps: Vec<(usize, Predicate)>,
    constraints: Vec<Predicate>,
    action_constraints: Vec<Predicate>,
    /// Each component of the view: a variable or an expression.
    view: Option<Vec<Result<usize, Expression>>>,
}

/// One thread's share of a search.
pub(crate) struct Worker<'a> {
    problem: &'a Problem<'a>,
    pub memoiser: Memoiser<'a>,
    next: Action,
    conditions: Conditions,
    symmetry: Option<Symmetry<'a>>,
    labeller: Option<Labeller>,
    counter: Option<Box<Counter<'a>>>,
    /// States that need no more checks of their own and no proposal, where keys are costly and steps are not kept.
    repeats: Option<Repeats>,
    successors: Successors,
    /// By hash, a row of the present expansion that may have that hash.
    recent: Vec<u32>,
}

impl<'a> Worker<'a> {
    pub fn new(problem: &'a Problem<'a>) -> Result<Self, Halt> {
        let model = problem.model;
        let mut memoiser = Memoiser::new(problem);
        let mut checks = |scope| {
            let chosen = model.checks.iter().enumerate().filter(|(_, check)| check.scope == scope);
            chosen.map(|(index, check)| (index, memoiser.predicate(check.expr, false))).collect()
        };
        let conditions = Conditions {
            invariants: checks(Scope::State),
            steps: checks(Scope::Step),
            on_arrival: None,
            constraints: model.constraints.iter().map(|named| memoiser.predicate(named.expr, true)).collect(),
            action_constraints: model
                .action_constraints
                .iter()
                .map(|named| memoiser.predicate(named.expr, false))
                .collect(),
            view: model.view.as_ref().map(|view| {
                memoiser
                    .stepper
                    .evaluator
                    .components(view.expr)
                    .into_iter()
                    .map(|part| part.map_err(Expression::from))
                    .collect()
            }),
        };
        Ok(Worker {
            problem,
            next: memoiser.next(),
            conditions,
            symmetry: problem
                .group
                .as_ref()
                .map(|group| {
                    let stopped = || problem.context.stop.load(Ordering::Relaxed);
                    Symmetry::new(group, problem.layout.key, &mut memoiser.codec, stopped)
                })
                .transpose()?,
            labeller: (!problem.plan.is_empty()).then(|| Labeller::new(problem, &mut memoiser)),
            counter: problem.coverage.as_ref().map(|(split, _)| Box::new(Counter::new(problem, split))),
            repeats: (problem.layout.state > 0 && problem.plan.is_empty())
                .then(|| Repeats::new(model.program.variables.len())),
            memoiser,
            successors: Successors::default(),
            recent: vec![0; RECENT_PLACES],
        })
    }

    /// Deals with the stored states `numbers`, whose shortest traces have `length` states.
    pub fn visit(
        &mut self,
        states: &States,
        numbers: Range<usize>,
        length: usize,
        effort: Effort,
    ) -> Result<Expansion, Halt> {
        let mut expansion = Expansion::default();
        let mut successors = std::mem::take(&mut self.successors);
        for number in numbers {
            self.problem.context.checkpoint()?;
            let state = &states.state(number)[..];
            // Had the parent broken an invariant, the search would have ended on its level.
            let changed =
                states.parent(number).map(|parent| memoiser::difference(&states.state(parent), state));
            self.memoiser.set_current(state);
            let mut outcome = self.examine(changed, effort, &mut successors);
            if self.labeller.is_some() && effort >= Effort::Generate && matches!(outcome, Ok(None)) {
                outcome = self.stutter(state, successors.count, &mut expansion.graph).map(|()| None);
            }
            if let Some(violation) = violation(outcome, length, Some(number), None)? {
                prefer(&mut expansion.violation, Some(violation));
            } else if effort == Effort::Explore {
                expansion.steps += successors.count as u64;
                for successor in (0..successors.count).map(|index| successors.get(index, state.len())) {
                    let outcome = self.take_step(state, number, successor, &mut expansion);
                    if !matches!(outcome, Ok(None)) {
                        prefer(
                            &mut expansion.violation,
                            violation(outcome, length + 1, Some(number), Some(successor))?,
                        );
                    }
                }
                if let Some(counter) = &mut self.counter {
                    counter.count(state, &mut expansion)?;
                }
            }
        }
        self.successors = successors;
        self.problem.context.checkpoint()?;
        self.problem.context.print(self.memoiser.stepper.evaluator.take_printed());
        Ok(expansion)
    }

    /// Checks an initial state, and proposes it if it is within the constraints. The invariants of such a
    /// state wait for its visit, unless `thorough`.
    pub fn admit(&mut self, state: &[Id], thorough: bool, expansion: &mut Expansion) -> Result<(), Halt> {
        self.memoiser.set_current(state);
        self.memoiser.set_next(state);
        let mut admit = || {
            let within = self.is_within_constraints(None);
            let flaw = self.check_on_arrival(None, |scope| {
                scope == Scope::Initial || thorough || !matches!(within, Ok(true))
            })?;
            if flaw.is_none() && within? {
                self.propose(state, NO_PARENT, expansion)?;
            }
            Ok(flaw)
        };
        let found = violation(admit(), 1, None, Some(state))?;
        prefer(&mut expansion.violation, found);
        Ok(())
    }

    fn examine(
        &mut self,
        changed: Option<u64>,
        effort: Effort,
        successors: &mut Successors,
    ) -> Result<Option<Flaw>, StepError> {
        for (index, invariant) in &mut self.conditions.invariants {
            if !self.memoiser.holds(invariant, changed)? {
                return Ok(Some(Flaw::State(*index)));
            }
        }
        if effort == Effort::Check {
            return Ok(None);
        }
        self.memoiser.successors(&mut self.next, successors)?;
        Ok((successors.count == 0 && self.problem.model.check_deadlock).then_some(Flaw::Deadlock))
    }

    #[inline]
    fn take_step(
        &mut self,
        state: &[Id],
        number: usize,
        successor: &[Id],
        expansion: &mut Expansion,
    ) -> Result<Option<Flaw>, StepError> {
        let Conditions { steps, constraints, action_constraints, view, .. } = &self.conditions;
        let has_filters = !action_constraints.is_empty();
        let heeds_steps = !steps.is_empty() || has_filters || self.labeller.is_some();
        let vacancy = self
            .repeats
            .as_ref()
            .map(|repeats| repeats.vacancy(successor).filter(|_| !states::same(state, successor)));
        let is_repeat = vacancy == Some(None);
        if !heeds_steps && (is_repeat || constraints.is_empty() && view.is_none()) {
            if !is_repeat {
                self.propose(successor, number as u32, expansion)?;
                self.remember(vacancy.flatten(), successor);
            }
            return Ok(None);
        }
        let changed = Some(memoiser::difference(state, successor));
        self.memoiser.set_next(successor);
        let mut within = if is_repeat { Ok(true) } else { self.is_within_constraints(changed) };
        for constraint in &mut self.conditions.action_constraints {
            within = within.and_then(|within| Ok(within && self.memoiser.holds(constraint, None)?));
        }
        let mut target = OUTSIDE;
        if matches!(within, Ok(true)) {
            if !is_repeat {
                target = self.propose(successor, number as u32, expansion)? as u32;
            }
        } else if let Some(flaw) = self.check_on_arrival(changed, |scope| scope == Scope::State)? {
            return Ok(Some(flaw));
        }
        // A step that an `ACTION_CONSTRAINT` cuts off does not settle its state.
        if within? || !has_filters {
            self.remember(vacancy.flatten(), successor);
        }
        for (index, check) in &mut self.conditions.steps {
            if !self.memoiser.holds(check, None)? {
                return Ok(Some(Flaw::Step(*index)));
            }
        }
        if let Some(labeller) = &mut self.labeller {
            expansion.graph.add(target, labeller.label(&mut self.memoiser, state, successor)?);
        }
        Ok(None)
    }

    #[inline]
    fn remember(&mut self, vacancy: Option<usize>, state: &[Id]) {
        if let Some((repeats, place)) = self.repeats.as_mut().zip(vacancy) {
            repeats.fill(place, state);
        }
    }

    /// Starts the steps of the current state, which has `degree` successors, with stuttering.
    fn stutter(&mut self, state: &[Id], degree: usize, graph: &mut Steps) -> Result<(), StepError> {
        if let Some(labeller) = &mut self.labeller {
            graph.starts.push(graph.steps.len());
            graph.add(STAY, labeller.enter(self.problem, &mut self.memoiser, state, degree)?);
        }
        Ok(())
    }

    /// The state after a step with this label and target, from a state that has the key of `number`.
    pub fn follow(
        &mut self,
        states: &States,
        (state, number): (&[Id], u32),
        wanted: (&Label, u32),
    ) -> Result<Option<Vec<Id>>, Halt> {
        let mut search = || {
            let (mut successors, mut graph) = (Successors::default(), Steps::default());
            self.memoiser.set_current(state);
            self.memoiser.successors(&mut self.next, &mut successors)?;
            self.stutter(state, successors.count, &mut graph)?;
            if graph.labels.first().zip(Some(number)) == Some(wanted) {
                return Ok(Some(state.to_vec()));
            }
            for successor in (0..successors.count).map(|index| successors.get(index, state.len())) {
                let mut expansion = Expansion::default();
                self.take_step(state, number as usize, successor, &mut expansion)?;
                let target = expansion.hashes.first().and_then(|&hash| states.find(&expansion.rows, hash));
                if expansion.graph.labels.first().zip(target) == Some(wanted) {
                    return Ok(Some(successor.to_vec()));
                }
            }
            Ok(None)
        };
        search().or_else(|failure| violation(Err(failure), 0, None, None).map(|_| None))
    }

    fn is_within_constraints(&mut self, changed: Option<u64>) -> Result<bool, StepError> {
        for constraint in &mut self.conditions.constraints {
            if !self.memoiser.holds(constraint, changed)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Makes the `wanted` checks of the next state.
    fn check_on_arrival(
        &mut self,
        changed: Option<u64>,
        wanted: impl Fn(Scope) -> bool,
    ) -> Result<Option<Flaw>, StepError> {
        let checks = &self.problem.model.checks;
        let compiled = self.conditions.on_arrival.get_or_insert_with(|| {
            let chosen = checks.iter().enumerate().filter(|(_, check)| check.scope != Scope::Step);
            chosen.map(|(index, check)| (index, self.memoiser.predicate(check.expr, true))).collect()
        });
        for (index, check) in compiled.iter_mut().filter(|(index, _)| wanted(checks[*index].scope)) {
            if !self.memoiser.holds(check, changed)? {
                return Ok(Some(Flaw::State(*index)));
            }
        }
        Ok(None)
    }

    /// Adds a row for `state` unless the expansion is seen to have its key, and gives the row's
    /// position. With a view, `state` must be the memoiser's next state.
    #[inline]
    fn propose(&mut self, state: &[Id], parent: u32, expansion: &mut Expansion) -> Result<usize, StepError> {
        let (layout, start) = (self.problem.layout, expansion.rows.len());
        if layout.state > 0 || self.conditions.view.is_some() {
            self.push_key(state, &mut expansion.rows).inspect_err(|_| expansion.rows.truncate(start))?;
        }
        expansion.rows.extend_from_slice(state);
        let key = &expansion.rows[start..][..layout.key];
        let hash = store::hash(key);
        let recent = &mut self.recent[hash as usize % RECENT_PLACES];
        let known = *recent as usize;
        if expansion.hashes.get(known) == Some(&hash)
            && states::same(key, &expansion.rows[known * layout.row..])
        {
            expansion.rows.truncate(start);
            return Ok(known);
        }
        *recent = expansion.hashes.len() as u32;
        expansion.rows.push(parent);
        expansion.hashes.push(hash);
        if expansion.hashes.len().is_multiple_of(1 << 16)
            && 4 * size_of_val(&expansion.rows[..]) > self.problem.store.room()
        {
            return Err(StepError::Full);
        }
        Ok(expansion.hashes.len() - 1)
    }

    fn push_key(&mut self, state: &[Id], rows: &mut Vec<Id>) -> Result<(), StepError> {
        let start = rows.len();
        match &mut self.conditions.view {
            None => rows.extend_from_slice(state),
            Some(components) => {
                for component in components {
                    rows.push(match component {
                        Ok(variable) => state[*variable],
                        Err(expression) => self.memoiser.value(expression)?,
                    });
                }
            }
        }
        if let Some(symmetry) = &mut self.symmetry {
            symmetry.canonicalise(&mut rows[start..], &mut self.memoiser.codec)?;
        }
        Ok(())
    }
}

/// The violation that `outcome` is, if it is one.
pub(crate) fn violation(
    outcome: Result<Option<Flaw>, StepError>,
    length: usize,
    stored: Option<usize>,
    last: Option<&[Id]>,
) -> Result<Option<Violation>, Halt> {
    let (flaw, error) = match outcome {
        Ok(None) => return Ok(None),
        Ok(Some(flaw)) => (flaw, None),
        Err(StepError::Full) => return Err(Halt::OutOfMemory),
        Err(StepError::Evaluation(error)) => match error.fault {
            Fault::Interrupted => return Err(Halt::Interrupted),
            Fault::Assert(_) | Fault::Undefined(_) => (Flaw::Error, None),
            _ => (Flaw::Refused, Some(error)),
        },
    };
    Ok(Some(Violation { length, flaw, stored, last: last.map(<[Id]>::to_vec), error }))
}
