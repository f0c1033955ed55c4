//! Evaluation in parts, for a search that reuses results.
//!
//! An action is split into disjuncts and a predicate into conjuncts. Each part runs on the states
//! last entered, and may be watched: it then reports what it [`Read`].

use std::ops::ControlFlow;
use std::rc::Rc;

use super::code::{Binder, Code, Op, Phase, Slot, Step, Unit};
use super::compile::{Position, Scope};
use super::{EvalError, Evaluator, Read, Successor};
use crate::ir::{Builtin, DefId, ExprId, ExprKind};
use crate::value::Value;

/// The most copies that splitting a predicate may make of a `\A`'s body.
const CONJUNCT_COPIES: usize = 32;

/// The fewest branches for which a guard before them is copied.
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
        let part =
            || Part { unit: Unit { code: set, slots: *slots }, variables: u64::MAX, reads_next: false };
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

/// An expression, for the evaluator that made it.
pub struct Part {
    unit: Unit,
    variables: u64,
    reads_next: bool,
}

impl Part {
    /// Whether it may read the next state.
    pub fn reads_next(&self) -> bool {
        self.reads_next
    }

    /// The variables that it may read, each as its [`variable_bit`](super::variable_bit).
    pub fn variables(&self) -> u64 {
        self.variables
    }
}

/// The branches of `step`, each with a copy of the cheap steps that lead to it.
fn branches(step: &Rc<Step>) -> Vec<Rc<Step>> {
    let each = |inner, lead: &dyn Fn(Rc<Step>) -> Step| match branches(inner) {
        parts if parts.len() == 1 => vec![step.clone()],
        parts => parts.into_iter().map(|part| Rc::new(lead(part))).collect(),
    };
    let guarded = |sides: Vec<(Code, &Rc<Step>)>| {
        let behind = |(guard, side): (Code, &Rc<Step>)| {
            branches(side).into_iter().map(move |part| Rc::new(Step::Test(guard.clone(), part)))
        };
        let parts: Vec<_> = sides.into_iter().flat_map(behind).collect();
        if parts.len() >= WORTH_SPLITTING { parts } else { vec![step.clone()] }
    };
    match &**step {
        Step::Or(parts, _) => parts.iter().flat_map(branches).collect(),
        Step::Action(def, arguments, inner) => {
            each(inner, &|part| Step::Action(*def, arguments.clone(), part))
        }
        Step::Forget(slots, inner) => each(inner, &|part| Step::Forget(slots.clone(), part)),
        Step::Test(guard, inner) => guarded(vec![(guard.clone(), inner)]),
        Step::If(guard, then, otherwise) => {
            guarded(vec![(guard.clone(), then), (Op::Not(guard.clone()).at(guard.span), otherwise)])
        }
        Step::Never => Vec::new(),
        _ => vec![step.clone()],
    }
}

impl Evaluator<'_> {
    /// The disjuncts of the action `next`, in order.
    pub fn disjuncts(&mut self, next: ExprId) -> Vec<Disjunct> {
        let Unit { code, slots } = self.action_unit(next, false, false);
        branches(&code).into_iter().map(|code| Disjunct(Unit { code, slots })).collect()
    }

    /// The closed expression `expr`, or if `primed` then `expr'`, as one part.
    pub fn part(&mut self, expr: ExprId, primed: bool) -> Part {
        self.compiler.nodes = 0;
        self.part_in(expr, &Scope::default().primed(primed))
    }

    fn part_in(&mut self, expr: ExprId, scope: &Scope) -> Part {
        let facts = self.facts(expr, scope);
        Part {
            unit: self.unit(|this| this.compile(expr, scope)),
            variables: facts.summary.variables,
            reads_next: facts.phase(scope.primed) == Phase::Next,
        }
    }

    /// The conjuncts of the closed predicate `expr`, or if `primed` then of `expr'`, in order.
    pub fn conjuncts(&mut self, expr: ExprId, primed: bool) -> Vec<Part> {
        self.compiler.nodes = 0;
        let mut parts = Vec::new();
        self.split(expr, &Scope::default().primed(primed), &mut parts);
        parts
    }

    fn split(&mut self, expr: ExprId, scope: &Scope, parts: &mut Vec<Part>) {
        match &self.program[expr].kind {
            _ if self.facts(expr, scope).is_closed() || parts.len() > CONJUNCT_COPIES * CONJUNCT_COPIES => {}
            ExprKind::And(conjuncts) => {
                return conjuncts.iter().for_each(|&conjunct| self.split(conjunct, scope, parts));
            }
            ExprKind::Forall(binders, body) if binders.len() == 1 && scope.copies == 0 => {
                let domain = self.unit(|this| this.compile_domain_of_loop(binders[0].set, scope)).code;
                if let Some(scopes) = self.unroll(&binders[0], &domain, CONJUNCT_COPIES, scope) {
                    return scopes.iter().for_each(|scope| self.split(*body, scope, parts));
                }
            }
            _ => {
                // Names that read the state would tie the parts to one frame.
                if let Some(inner) = self.unit(|this| this.expand(expr, scope)).code
                    && inner.names.iter().all(|name| name.facts.is_closed())
                {
                    return self.split(inner.expr, &inner.scope, parts);
                }
            }
        }
        parts.push(self.part_in(expr, scope));
    }

    /// The components of the closed expression `expr` if it is a tuple, else `expr` itself. A
    /// component that is a variable is given as its position, and any other as a primed part.
    pub fn components(&mut self, expr: ExprId) -> Vec<Result<usize, Part>> {
        let scope = Scope::default();
        if let Some((variable, false)) = self.unit(|this| this.variable(expr, &scope)).code {
            return vec![Ok(variable as usize)];
        }
        match &self.program[expr].kind {
            ExprKind::Call(def, arguments) if arguments.is_empty() && !self.program[*def].recursive => {
                self.components(self.program[*def].body)
            }
            ExprKind::Tuple(items) => items.iter().flat_map(|&item| self.components(item)).collect(),
            _ => vec![Err(self.part(expr, true))],
        }
    }

    /// The value of `part` in the states last entered.
    pub fn run_part(&mut self, part: &Part, watch: bool) -> Result<Value, EvalError> {
        self.watched(watch, |this| this.framed(part.unit.slots, |this| this.element(&part.unit.code)))
    }

    /// Like [`Self::run_part`], for a part that must be a Boolean.
    pub fn test_part(&mut self, part: &Part, watch: bool) -> Result<bool, EvalError> {
        self.watched(watch, |this| this.framed(part.unit.slots, |this| this.truth(&part.unit.code)))
    }

    /// Hands `each` every successor that `disjunct` gives the current state. No next state may be entered.
    pub fn run_disjunct(
        &mut self,
        disjunct: &Disjunct,
        watch: bool,
        each: &mut dyn FnMut(Successor) -> ControlFlow<()>,
    ) -> Result<(), EvalError> {
        self.watched(watch, |this| {
            this.framed(disjunct.0.slots, |this| this.generate(&disjunct.0.code, each))
        })?;
        Ok(())
    }

    /// Names the element for a disjunct from [`Disjunct::by_element`]. It lasts for one run.
    pub fn focus(&mut self, element: Value) {
        self.question = element;
    }

    fn watched<T>(&mut self, watch: bool, body: impl FnOnce(&mut Self) -> T) -> T {
        self.reads.clear();
        (self.watching, self.effects) = (watch, 0);
        let result = body(self);
        self.watching = false;
        result
    }

    /// What the last part read, perhaps with repeats, if it was watched. Absent if it printed.
    pub fn reads(&self) -> Option<&[Read]> {
        (self.effects == 0).then_some(&self.reads)
    }

    /// The definitions that name the disjuncts of `next`, each with whether a step of it was generated.
    pub fn actions(&self, next: ExprId) -> Vec<(DefId, bool)> {
        let mut found = Vec::new();
        self.collect_actions(next, &mut rustc_hash::FxHashSet::default(), &mut found);
        found.into_iter().map(|def: DefId| (def, self.fired[def.index()])).collect()
    }

    /// Says whether `expr` has a named action in it.
    fn collect_actions(
        &self,
        expr: ExprId,
        seen: &mut rustc_hash::FxHashSet<DefId>,
        found: &mut Vec<DefId>,
    ) -> bool {
        match &self.program[expr].kind {
            ExprKind::Or(parts) => {
                parts.iter().filter(|&&part| self.collect_actions(part, seen, found)).count() > 0
            }
            ExprKind::Exists(_, body)
            | ExprKind::With(_, _, body)
            | ExprKind::OrStutter(body, _)
            | ExprKind::AndChange(body, _) => self.collect_actions(*body, seen, found),
            ExprKind::Call(def, _) if self.program[expr].level == crate::ir::Level::Action => {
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
