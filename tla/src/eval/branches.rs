//! Actions in branches, for a search that reuses results and for random walks.
//!
//! An action is split into disjuncts, which keep their order. Each runs on the state last entered,
//! and may be tracked like a [`Part`].

use std::ops::ControlFlow;
use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::code::{Binder, Code, Op, Slot, Step, Unit};
use super::compile::{Position, Scope};
use super::{EvalError, Evaluator, Part, Successor};
use crate::ir::{Builtin, DefId, ExprId, ExprKind, Level};
use crate::value::Value;

/// The fewest branches for which a guard before them is split off. Fewer save evaluating more guards again,
/// and each split guard is one more lookup for every state.
const WORTH_SPLITTING: usize = 4;

/// A disjunct of an action, for the evaluator that made it.
pub struct Disjunct(Unit<Rc<Step>>);

/// The set that a disjunct's `\E` ranges over.
pub enum Elements {
    /// The value of this variable.
    Variable(usize),
    /// The domain of this variable.
    Keys(usize),
    /// The value of this part.
    Part(Part),
}

impl Disjunct {
    /// The innermost named action that all its steps are steps of.
    pub(crate) fn action(&self) -> Option<DefId> {
        let (mut step, mut action) = (&self.0.code, None);
        loop {
            step = match &**step {
                Step::Action(def, _, inner) => {
                    action = Some(*def);
                    inner
                }
                Step::Test(_, inner)
                | Step::Forget(_, inner)
                | Step::Store(_, _, inner)
                | Step::Exists(_, inner, _) => inner,
                _ => return action,
            };
        }
    }

    /// If it is a `\E` over a part of the state: the set, and the disjunct for the one element that
    /// [`Evaluator::focus`] names.
    pub fn by_element(&self) -> Option<(Elements, Disjunct)> {
        let Unit { code, slots } = &self.0;
        let (set, slot, body) = open_choice(code)?;
        let body = Rc::new(Step::Store(slot, Op::Question.at(set.span), body));
        let variable =
            |code: &Code| if let Op::Current(variable) = code.op { Some(variable as usize) } else { None };
        let direct = match &set.op {
            Op::Unary(Builtin::Domain, function) => variable(function).map(Elements::Keys),
            _ => variable(&set).map(Elements::Variable),
        };
        let part = || Part::on_current(Unit { code: set, slots: *slots });
        Some((direct.unwrap_or_else(|| Elements::Part(part())), Disjunct(Unit { code: body, slots: *slots })))
    }
}

/// The set, the slot and the body of the `\E` that `step` is, with what leads to it moved into them.
fn open_choice(step: &Step) -> Option<(Code, Slot, Rc<Step>)> {
    let (Step::Action(_, _, inner)
    | Step::Forget(_, inner)
    | Step::Test(_, inner)
    | Step::Exists(_, inner, _)) = step
    else {
        return None;
    };
    if let Step::Exists(Binder { slot, arity, domain }, ..) = step {
        let is_listed = matches!(domain.op, Op::Current(_) | Op::Field(..) | Op::Unary(Builtin::Domain, _));
        return (is_listed && *arity == 0).then(|| (domain.clone(), *slot, inner.clone()));
    }
    let (set, slot, body) = open_choice(inner)?;
    let span = set.span;
    Some(match step {
        Step::Action(def, arguments, _) => (set, slot, Rc::new(Step::Action(*def, arguments.clone(), body))),
        Step::Test(guard, _) => {
            (Op::If(guard.clone(), set, Op::Constant(Value::set([])).at(span)).at(span), slot, body)
        }
        Step::Forget(slots, _) => {
            let set =
                if matches!(set.op, Op::Current(_)) { set } else { Op::Forget(slots.clone(), set).at(span) };
            (set, slot, Rc::new(Step::Forget(slots.clone(), body)))
        }
        _ => return None,
    })
}

/// A piece of an action.
pub enum Branch {
    /// One disjunct.
    Disjunct(Disjunct),
    /// A state predicate, the branches for when it is true, and those for when it is false.
    Guarded(Part, Vec<Branch>, Vec<Branch>),
}

impl Branch {
    /// The branches of `step`, whose frame has `slots`.
    fn all_of(step: &Rc<Step>, slots: u32) -> Vec<Branch> {
        let whole = || vec![Branch::Disjunct(Disjunct(Unit { code: step.clone(), slots }))];
        let guarded = |guard: &Code, then: Vec<Branch>, otherwise: Vec<Branch>| {
            if then.iter().chain(&otherwise).map(Branch::size).sum::<usize>() < WORTH_SPLITTING {
                return whole();
            }
            vec![Branch::Guarded(Part::on_current(Unit { code: guard.clone(), slots }), then, otherwise)]
        };
        match &**step {
            Step::Or(parts, _) => parts.iter().flat_map(|part| Branch::all_of(part, slots)).collect(),
            Step::Action(_, _, inner) | Step::Forget(_, inner) => {
                let mut branches = Branch::all_of(inner, slots);
                branches.iter_mut().for_each(|branch| branch.lead_by(step));
                branches
            }
            Step::Test(guard, then) => guarded(guard, Branch::all_of(then, slots), Vec::new()),
            Step::If(guard, then, otherwise) => {
                guarded(guard, Branch::all_of(then, slots), Branch::all_of(otherwise, slots))
            }
            Step::Never => Vec::new(),
            _ => whole(),
        }
    }

    fn size(&self) -> usize {
        match self {
            Branch::Disjunct(_) => 1,
            Branch::Guarded(_, then, otherwise) => then.iter().chain(otherwise).map(Branch::size).sum(),
        }
    }

    /// Puts a copy of `lead`, which names an action or brings names into scope, before each piece.
    fn lead_by(&mut self, lead: &Step) {
        match (self, lead) {
            (Branch::Disjunct(Disjunct(unit)), Step::Action(def, arguments, _)) => {
                unit.code = Rc::new(Step::Action(*def, arguments.clone(), unit.code.clone()));
            }
            (Branch::Disjunct(Disjunct(unit)), Step::Forget(slots, _)) => {
                unit.code = Rc::new(Step::Forget(slots.clone(), unit.code.clone()));
            }
            (Branch::Disjunct(_), _) => {}
            (Branch::Guarded(Part { unit, .. }, then, otherwise), _) => {
                if let Step::Forget(slots, _) = lead {
                    unit.code = Op::Forget(slots.clone(), unit.code.clone()).at(unit.code.span);
                }
                then.iter_mut().chain(otherwise).for_each(|branch| branch.lead_by(lead));
            }
        }
    }

    /// Its disjuncts, each with a copy of its guards.
    fn flattened(self) -> Vec<Disjunct> {
        let (guard, then, otherwise) = match self {
            Branch::Disjunct(disjunct) => return vec![disjunct],
            Branch::Guarded(guard, then, otherwise) => (guard.unit.code, then, otherwise),
        };
        let denial = Op::Not(guard.clone()).at(guard.span);
        let behind = |(guard, side): (Code, Vec<Branch>)| {
            side.into_iter().flat_map(Branch::flattened).map(move |Disjunct(Unit { code, slots })| {
                Disjunct(Unit { code: Rc::new(Step::Test(guard.clone(), code)), slots })
            })
        };
        [(guard, then), (denial, otherwise)].into_iter().flat_map(behind).collect()
    }
}

impl Evaluator<'_> {
    /// The disjuncts of the action `next`, in order.
    pub fn disjuncts(&mut self, next: ExprId) -> Vec<Disjunct> {
        self.branches(next).into_iter().flat_map(Branch::flattened).collect()
    }

    /// Like [`Self::disjuncts`], with a guard that many disjuncts share standing once before them.
    pub fn branches(&mut self, next: ExprId) -> Vec<Branch> {
        let unit = self.action_unit(next, false, false);
        Branch::all_of(&unit.code, unit.slots)
    }

    /// Hands `each` every successor that `disjunct` gives the current state. No next state may be entered.
    pub fn run_disjunct(
        &mut self,
        disjunct: &Disjunct,
        track: bool,
        each: &mut dyn FnMut(Successor) -> ControlFlow<()>,
    ) -> Result<(), EvalError> {
        self.tracked(track, |this| {
            this.framed(disjunct.0.slots, |this| this.generate(&disjunct.0.code, each))
        })?;
        Ok(())
    }

    /// Names the element for a disjunct from [`Disjunct::by_element`]. It lasts for one run.
    pub fn focus(&mut self, element: Value) {
        self.question = element;
    }

    /// The definitions that name the disjuncts of `next`, each with whether a step of it was generated.
    pub fn actions(&self, next: ExprId) -> Vec<(DefId, bool)> {
        let mut found = Vec::new();
        self.collect_actions(next, &mut FxHashSet::default(), &mut found);
        found.into_iter().map(|def: DefId| (def, self.fired[def.index()])).collect()
    }

    /// Says whether `expr` has a named action in it.
    fn collect_actions(&self, expr: ExprId, seen: &mut FxHashSet<DefId>, found: &mut Vec<DefId>) -> bool {
        match &self.program[expr].kind {
            ExprKind::Or(parts) => {
                parts.iter().filter(|&&part| self.collect_actions(part, seen, found)).count() > 0
            }
            ExprKind::Exists(_, body)
            | ExprKind::With(_, _, body)
            | ExprKind::OrStutter(body, _)
            | ExprKind::AndChange(body, _) => self.collect_actions(*body, seen, found),
            ExprKind::Call(def, _) if self.program[expr].level == Level::Action => {
                let definition = &self.program[*def];
                if seen.insert(*def)
                    && (definition.recursive || !self.collect_actions(definition.body, seen, found))
                {
                    found.extend(definition.standard_module.is_none().then_some(*def));
                }
                true
            }
            _ => false,
        }
    }

    pub(super) fn action_unit(&mut self, action: ExprId, initial: bool, naming: bool) -> Unit<Rc<Step>> {
        if let Some(unit) = self.action_units.get(&(action, initial, naming)) {
            return unit.clone();
        }
        (self.compiler.nodes, self.compiler.naming) = (0, naming);
        let position = if initial { Position::Inner } else { Position::Outer };
        let emit = Rc::new(Step::Emit(self.program[action].span));
        let unit =
            self.unit(|this| this.compile_step(action, &Scope::default().primed(initial), position, emit));
        self.action_units.insert((action, initial, naming), unit.clone());
        unit
    }
}
