//! Successors and predicates of states given as ids, from the [`Memo`] if it can and the evaluator if not.

use std::ops::ControlFlow;
use std::sync::Arc;

use tlasym_tla::eval::{self, Disjunct, Elements, EvalError, Part, Read, Sense, Successor, variable_bit};
use tlasym_tla::ir::ExprId;
use tlasym_tla::model::Model;
use tlasym_tla::step::Stepper;
use tlasym_tla::value::Value;

use super::cache::{Cache, pair};
use super::codec::{BOOLEANS, Codec};
use super::memo::{Change, DISABLED, Memo, Tree};
use super::problem::Problem;
use super::store::{self, Full, Id, MISSING, SET};

/// The most changes in one leaf.
const MAX_CHANGES: usize = 4096;

/// Why a state could not be dealt with.
#[derive(Debug)]
pub(crate) enum StepError {
    Evaluation(EvalError),
    Full,
}

impl From<EvalError> for StepError {
    fn from(error: EvalError) -> Self {
        StepError::Evaluation(error)
    }
}

impl From<Full> for StepError {
    fn from(_: Full) -> Self {
        StepError::Full
    }
}

/// An expression and its remembered values.
pub(crate) struct Expression(Part, Tree);

impl From<Part> for Expression {
    fn from(part: Part) -> Self {
        Expression(part, Tree::default())
    }
}

/// A predicate as its conjuncts, each with the number of its family.
pub(crate) struct Predicate {
    conjuncts: Vec<(Expression, usize)>,
    families: Vec<Family>,
}

/// The conjuncts of a predicate that read the same variables.
struct Family {
    variables: u64,
    /// If those are at most two of one state: where they are, and values for which all are true.
    passed: Option<([usize; 2], Cache<()>)>,
}

/// An action as its disjuncts.
pub(crate) struct Action(Vec<Branch>);

enum Branch {
    /// A disjunct, its remembered successors, and perhaps a way to go element by element when they fail.
    Disjunct(Disjunct, Tree, Option<Box<ByElement>>),
    /// A guard, and the branches for when it is false and for when it is true.
    Guarded(Box<(Expression, [Action; 2])>),
}

impl From<Vec<eval::Branch>> for Action {
    fn from(branches: Vec<eval::Branch>) -> Action {
        let branch = |branch| match branch {
            eval::Branch::Guarded(guard, then, otherwise) => {
                Branch::Guarded(Box::new((guard.into(), [otherwise.into(), then.into()])))
            }
            eval::Branch::Disjunct(disjunct) => {
                let by_element = disjunct.by_element().map(|(set, disjunct)| {
                    let set = if let Elements::Part(part) = set { Ok(part.into()) } else { Err(set) };
                    Box::new(ByElement { set, disjunct, tree: Tree::default() })
                });
                Branch::Disjunct(disjunct, Tree::default(), by_element)
            }
        };
        Action(branches.into_iter().map(branch).collect())
    }
}

/// A `\E` over a part of the state, with a tree that first probes the element.
struct ByElement {
    set: Result<Expression, Elements>,
    disjunct: Disjunct,
    tree: Tree,
}

/// Successors, one after another.
#[derive(Default)]
pub(crate) struct Successors {
    ids: Vec<Id>,
    pub count: usize,
}

impl Successors {
    pub fn get(&self, index: usize, width: usize) -> &[Id] {
        &self.ids[index * width..][..width]
    }
}

/// One thread's view of a current and a next state.
pub(crate) struct Memoiser<'a> {
    pub stepper: Stepper<'a>,
    pub codec: Codec<'a>,
    pub(super) memo: Memo,
    width: usize,
    /// The current state, the next, and the element in focus.
    states: Vec<Id>,
    /// Likewise, what the evaluator has. It is brought up to date only when it must run.
    entered: Vec<Id>,
    has_next: bool,
    changes: Vec<Change>,
}

/// The variables in which two states differ, as a mask.
#[inline]
pub(crate) fn difference(first: &[Id], second: &[Id]) -> u64 {
    let mut mask = 0;
    for variable in 0..first.len().min(second.len()) {
        mask |= variable_bit(variable) * u64::from(first[variable] != second[variable]);
    }
    mask
}

impl<'a> Memoiser<'a> {
    pub fn new(problem: &'a Problem) -> Self {
        Memoiser::of(problem.model, problem)
    }

    /// One for the formulas of `model`, whose program extends the problem's.
    pub fn of(model: &'a Model, problem: &'a Problem) -> Self {
        let width = problem.model.program.variables.len();
        Memoiser {
            stepper: Stepper::new(model, problem.behaviour, Arc::clone(&problem.context.stop)),
            codec: Codec::new(&problem.store),
            memo: Memo::new(width),
            width,
            states: vec![MISSING; 2 * width + 1],
            entered: Vec::new(),
            has_next: false,
            changes: Vec::new(),
        }
    }

    /// The closed predicate `expr`. If `primed`, a state predicate speaks of the next state.
    pub fn predicate(&mut self, expr: ExprId, primed: bool) -> Predicate {
        let (mut conjuncts, mut families) = (Vec::new(), Vec::<Family>::new());
        for part in self.stepper.evaluator.conjuncts(expr, primed) {
            // Past the last family but one, all share a family that may read anything.
            let variables = if families.len() < 63 { part.variables() } else { u64::MAX };
            let known = families.iter().position(|family| family.variables == variables);
            let offset = if primed { self.width } else { 0 };
            let keyed = matches!(variables.count_ones(), 1 | 2)
                && variables >> 63 == 0
                && part.reads_next() == primed;
            let family = known.unwrap_or_else(|| {
                let ends = || {
                    [variables.trailing_zeros(), variables.ilog2()].map(|variable| offset + variable as usize)
                };
                families.push(Family { variables, passed: keyed.then(|| (ends(), Cache::new(14))) });
                families.len() - 1
            });
            families[family].passed.take_if(|_| !keyed);
            conjuncts.push((part.into(), family));
        }
        Predicate { conjuncts, families }
    }

    /// The next-state action.
    pub fn next(&mut self) -> Action {
        self.stepper.branches().into()
    }

    pub fn action(&mut self, next: ExprId) -> Action {
        self.stepper.evaluator.branches(next).into()
    }

    pub fn set_current(&mut self, state: &[Id]) {
        self.states[..self.width].copy_from_slice(state);
        self.memo.trim();
        self.memo.probes.move_on(false);
    }

    pub fn set_next(&mut self, state: &[Id]) {
        self.states[self.width..2 * self.width].copy_from_slice(state);
        self.memo.probes.move_on(true);
    }

    /// Must be called after the evaluator has been used directly.
    pub fn lose_track(&mut self) {
        self.entered.clear();
    }

    /// Gives the evaluator the variables in the mask, of the current state and perhaps of the next.
    fn enter(&mut self, variables: u64, with_next: bool) {
        let blank = |count| (0..count).map(|_| Value::Bool(false));
        if self.entered.is_empty() {
            self.stepper.evaluator.enter(blank(self.width));
            (self.entered, self.has_next) = (vec![BOOLEANS[0]; 2 * self.width], false);
        }
        if with_next != self.has_next {
            self.stepper.evaluator.enter_next(blank(if with_next { self.width } else { 0 }));
            self.entered[self.width..].fill(BOOLEANS[0]);
            self.has_next = with_next;
        }
        for next in 0..=usize::from(with_next) {
            for variable in 0..self.width {
                let index = next * self.width + variable;
                if self.entered[index] != self.states[index] && variables & variable_bit(variable) != 0 {
                    self.entered[index] = self.states[index];
                    self.stepper.evaluator.update(variable, next == 1, self.codec.decode(self.states[index]));
                }
            }
        }
    }

    /// Whether `predicate` is true. With `changed`, it is known to be true where only those variables differ.
    #[inline]
    pub fn holds(&mut self, predicate: &mut Predicate, changed: Option<u64>) -> Result<bool, StepError> {
        let mut open = 0u64;
        for (number, family) in predicate.families.iter().enumerate() {
            let settled = changed.is_some_and(|changed| changed & family.variables == 0)
                || matches!(&family.passed, Some((ends, passed)) if passed.get(self.key(*ends)).is_some());
            open |= u64::from(!settled) << number;
        }
        if open == 0 { Ok(true) } else { self.holds_closely(predicate, open) }
    }

    #[inline(always)]
    fn key(&self, [first, second]: [usize; 2]) -> u64 {
        // No id is `u32::MAX`: a node does not start in the last word of a chunk.
        pair(self.states[first], self.states[second])
    }

    /// Whether the conjuncts of the `open` families are true.
    fn holds_closely(&mut self, predicate: &mut Predicate, mut open: u64) -> Result<bool, StepError> {
        for (conjunct, family) in &mut predicate.conjuncts {
            if open >> *family & 1 == 1 && self.find(conjunct, true)? != BOOLEANS[1] {
                return Ok(false);
            }
        }
        while open != 0 {
            if let Some((ends, passed)) = &mut predicate.families[open.trailing_zeros() as usize].passed {
                passed.insert(self.key(*ends), ());
            }
            open &= open - 1;
        }
        Ok(true)
    }

    pub fn value(&mut self, expression: &mut Expression) -> Result<Id, StepError> {
        self.find(expression, false)
    }

    #[inline]
    fn find(&mut self, expression: &mut Expression, boolean: bool) -> Result<Id, StepError> {
        match self.memo.find(&mut expression.1, &self.states, &mut self.codec) {
            Some(leaf) => Ok(self.memo.value(leaf)),
            None => self.evaluate(expression, boolean),
        }
    }

    fn evaluate(&mut self, Expression(part, tree): &mut Expression, boolean: bool) -> Result<Id, StepError> {
        self.enter(part.variables(), part.reads_next());
        let track = self.memo.wants(tree);
        let value = match boolean {
            true => BOOLEANS[usize::from(self.stepper.evaluator.test_part(part, track)?)],
            false => self.codec.encode(&self.stepper.evaluator.run_part(part, track)?)?,
        };
        if let Some(reads) = self.stepper.evaluator.reads().filter(|_| track) {
            let leaf = self.memo.value_leaf(value);
            self.memo.add(tree, reads.iter(), leaf, &self.states, &mut self.codec)?;
        }
        Ok(value)
    }

    /// Puts the successors of the current state in `successors`, in the evaluator's order.
    pub fn successors(&mut self, action: &mut Action, successors: &mut Successors) -> Result<(), StepError> {
        successors.ids.clear();
        successors.count = 0;
        self.add_successors(action, successors)
    }

    fn add_successors(&mut self, action: &mut Action, successors: &mut Successors) -> Result<(), StepError> {
        for branch in &mut action.0 {
            let (disjunct, tree, by_element) = match branch {
                Branch::Disjunct(disjunct, tree, by_element) => (disjunct, tree, by_element),
                Branch::Guarded(guarded) => {
                    let side = usize::from(self.find(&mut guarded.0, true)? == BOOLEANS[1]);
                    self.add_successors(&mut guarded.1[side], successors)?;
                    continue;
                }
            };
            if self.replay(tree, successors)? {
                continue;
            }
            let (track, before) = (self.memo.wants(tree), (successors.ids.len(), successors.count));
            if let Some(by_element) = by_element.as_mut().filter(|_| !track) {
                if let Ok(true) = self.generate_by_element(by_element, successors) {
                    continue;
                }
                successors.ids.truncate(before.0);
                successors.count = before.1;
            }
            self.generate(disjunct, tree, track, false, successors)?;
        }
        Ok(())
    }

    /// Adds the successors that `tree` has for the current state, if it has a leaf for it.
    #[inline(always)]
    fn replay(&mut self, tree: &mut Tree, successors: &mut Successors) -> Result<bool, Full> {
        let Some(leaf) = self.memo.find(tree, &self.states, &mut self.codec) else { return Ok(false) };
        if leaf != DISABLED {
            let state = &self.states[..self.width];
            successors.count += self.memo.replay(leaf, state, &mut successors.ids, &mut self.codec)?;
        }
        Ok(true)
    }

    /// Says whether it could be done.
    fn generate_by_element(
        &mut self,
        choice: &mut ByElement,
        successors: &mut Successors,
    ) -> Result<bool, StepError> {
        let set = match &mut choice.set {
            Ok(expression) => self.value(expression)?,
            Err(Elements::Variable(variable)) => self.states[*variable],
            Err(Elements::Keys(variable)) if store::is_node(self.states[*variable]) => {
                self.codec.node(self.states[*variable]).shape
            }
            Err(_) => return Ok(false),
        };
        if !store::is_node(set) || self.codec.node(set).shape != SET {
            return Ok(false);
        }
        for element in self.codec.node(set).items() {
            self.states[2 * self.width] = element;
            if !self.replay(&mut choice.tree, successors)? {
                let track = self.memo.wants(&mut choice.tree);
                self.stepper.evaluator.focus(self.codec.decode(element));
                self.generate(&choice.disjunct, &mut choice.tree, track, true, successors)?;
            }
        }
        Ok(true)
    }

    fn generate(
        &mut self,
        disjunct: &Disjunct,
        tree: &mut Tree,
        track: bool,
        focused: bool,
        successors: &mut Successors,
    ) -> Result<(), StepError> {
        self.enter(u64::MAX, false);
        let first = successors.count;
        let Memoiser { stepper: Stepper { evaluator, .. }, codec, memo, states, changes, width, .. } = self;
        changes.clear();
        let mut add = |successor: Successor| {
            let start = successors.ids.len();
            successors.ids.extend_from_slice(&states[..*width]);
            successors.count += 1;
            let noting = track && changes.len() <= MAX_CHANGES;
            changes.extend(noting.then_some(Change::Another));
            for (variable, value, patches) in successor.changes() {
                let id = codec.encode(value)?;
                successors.ids[start + variable] = id;
                match patches {
                    _ if !noting => {}
                    None => changes.push(Change::Set(variable as u32, id)),
                    Some([]) => {}
                    Some(patches) => {
                        changes.push(Change::Patch(variable as u32, memo.rewrites.number(patches, codec)?));
                    }
                }
            }

            // One action may have more successors than fit. They need room to grow, and to be copied.
            if successors.count.is_multiple_of(4096)
                && 4 * size_of_val(&successors.ids[..]) > codec.store.room()
            {
                Err(Full)
            } else {
                Ok(())
            }
        };
        let mut room = Ok(());
        evaluator.run_disjunct(disjunct, track, &mut |successor| {
            room = add(successor);
            if room.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        })?;
        room?;
        if let Some(reads) = evaluator.reads().filter(|_| track && changes.len() <= MAX_CHANGES) {
            // A variable that was read whole has the same new value wherever this leaf is reached.
            let mut index = first;
            for change in changes.iter_mut() {
                match *change {
                    Change::Patch(variable, _)
                        if reads.iter().any(|read| {
                            read.variable == variable && read.path.is_empty() && read.sense == Sense::Value
                        }) =>
                    {
                        *change = Change::Set(variable, successors.get(index - 1, *width)[variable as usize]);
                    }
                    Change::Another => index += 1,
                    _ => {}
                }
            }
            let leaf = memo.action_leaf(changes);
            let focus = focused.then(|| Read {
                variable: 2 * *width as u32,
                path: Default::default(),
                sense: Sense::Value,
            });
            memo.add(tree, focus.iter().chain(reads), leaf, states, codec)?;
        }
        Ok(())
    }
}
