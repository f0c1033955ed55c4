//! Compiling actions and initial predicates to [`Step`]s, from the last conjunct to the first.
//!
//! An initial predicate is an action in which every variable is primed.

use std::rc::Rc;

use super::functions::bind_key;
use super::logic::{self, known};
use super::projection::outside_domain;
use super::scope::{Name, slots_of};
use super::{Binding, Scope};
use crate::eval::Evaluator;
use crate::eval::code::{Code, Composition, Conjunction, Op, Phase, Slot, Step};
use crate::intrinsic::Intrinsic;
use crate::ir::{self, Builtin, ExprId, ExprKind};
use crate::source::Span;
use crate::value::{Kind, Value};

/// The most copies that unrolling may make of an action. More folds more constants and gives finer disjuncts,
/// for more code and a slower start.
const ACTION_COPIES: usize = 600;

/// The most entries of recursive functions that are expanded inside each other as actions. More admits deeper
/// recursions, at a copy of the body for each.
const UNFOLDED_ENTRIES: usize = 200;

/// Where an action stands in the whole.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Position {
    /// Below disjunctions, `\E` and definitions only: a definition here names an action.
    Outer,
    /// Anywhere else.
    Inner,
}

/// The steps that go on to `then` if `condition` is true, one for each of its conjuncts.
fn test(condition: Code, then: Rc<Step>) -> Rc<Step> {
    match (&condition.op, known(&condition)) {
        (_, Some(true)) => then,
        (_, Some(false)) => Rc::new(Step::Never),
        (Op::And(parts), _) => parts.iter().rfold(then, |then, part| test(part.clone(), then)),
        _ => Rc::new(Step::Test(condition, then)),
    }
}

/// `body`, preceded by whatever `names` need.
fn within(names: &[Rc<Name>], body: Rc<Step>) -> Rc<Step> {
    let slots = slots_of(names);
    if slots.is_empty() || matches!(*body, Step::Never) { body } else { Rc::new(Step::Forget(slots, body)) }
}

/// The lookup and the constant that `step` begins by comparing.
fn guard(step: &Step) -> Option<(&Code, &Value)> {
    match step {
        Step::Action(_, _, inner) | Step::Forget(_, inner) => guard(inner),
        Step::Test(condition, _) => match &condition.op {
            Op::Equal(place, other) if place.is_same_place(place) => {
                other.constant().filter(|value| value.kind() < Kind::Set).map(|value| (place, value))
            }
            _ => None,
        },
        _ => None,
    }
}

/// The disjunction of `branches`. Neighbours that test one place for constants are switched on it.
fn fork(mut branches: Vec<Rc<Step>>, mark: Slot) -> Rc<Step> {
    branches.retain(|branch| !matches!(**branch, Step::Never));
    let related = |first: &Rc<Step>, second: &Rc<Step>| match (guard(first), guard(second)) {
        (Some((place, value)), Some((other, rival))) => {
            place.is_same_place(other) && value.kind() == rival.kind()
        }
        _ => false,
    };
    let merge = |run: &[Rc<Step>]| match guard(&run[0]) {
        Some((place, _)) if run.len() > 1 => {
            let arms = run.iter().filter_map(|branch| Some((guard(branch)?.1.clone(), branch.clone())));
            Rc::new(Step::Switch(place.clone(), arms.collect(), mark))
        }
        _ => run[0].clone(),
    };
    let mut merged: Vec<_> = branches.chunk_by(related).map(merge).collect();
    match merged.len() {
        0 => Rc::new(Step::Never),
        1 => merged.remove(0),
        _ => Rc::new(Step::Or(merged.into(), mark)),
    }
}

impl Evaluator<'_> {
    pub(super) fn compile_enabled(&mut self, action: ExprId, scope: &Scope) -> Rc<Step> {
        self.compile_step(action, &scope.primed(false), Position::Inner, Rc::new(Step::Found))
    }

    pub(super) fn composition(&mut self, actions: [ExprId; 2], scope: &Scope, span: Span) -> Composition {
        let [first, second] =
            actions.map(|action| self.compile_step(action, scope, Position::Inner, Rc::new(Step::Yield)));
        Composition { first, second, span }
    }

    /// The steps that make `expr` true and go on to `then`.
    pub(crate) fn compile_step(
        &mut self,
        expr: ExprId,
        scope: &Scope,
        position: Position,
        then: Rc<Step>,
    ) -> Rc<Step> {
        let span = self.span(expr, scope);
        if let Some(fault) = self.spend() {
            return test(Op::fail(fault).at(span), then);
        }
        if self.facts(expr, scope).phase(scope.primed) == Phase::Next {
            return self.action_step(expr, scope, position, then);
        }
        let once = test(self.compile(expr, scope), then.clone());
        let may_repeat = match &self.program[expr].kind {
            ExprKind::Call(def, _) => {
                !self.program[*def].recursive && self.program[*def].standard_module.is_none()
            }
            kind => {
                matches!(kind, ExprKind::And(_) | ExprKind::Or(_) | ExprKind::Exists(..) | ExprKind::With(..))
            }
        };
        if !self.compiler.repeats || !may_repeat || scope.primed {
            return once;
        }
        let each = self.action_step(expr, scope, Position::Inner, then);
        Rc::new(Step::If(Op::AllAssigned.at(span), once, each))
    }

    /// From now on a successor comes once for each way in which a guard before it is true, as it does in TLC.
    /// That is slower, and matters only to a spec that counts what is generated.
    pub fn repeat_successors(&mut self) {
        self.compiler.repeats = true;
    }

    /// [`Self::compile_step`], taking `expr` apart.
    fn action_step(&mut self, expr: ExprId, scope: &Scope, position: Position, then: Rc<Step>) -> Rc<Step> {
        let span = self.span(expr, scope);
        match &self.program[expr].kind {
            ExprKind::Call(..) | ExprKind::CallLocal(..) => {
                return self.call_step(expr, scope, position, then);
            }
            ExprKind::Local(_) | ExprKind::With(..) => {
                if let Some(inner) = self.expand(expr, scope) {
                    let body = self.compile_step(inner.expr, &inner.scope, position, then);
                    return within(&inner.names, body);
                }
            }
            ExprKind::And(parts) => {
                return parts
                    .iter()
                    .rfold(then, |then, &part| self.compile_step(part, scope, Position::Inner, then));
            }
            ExprKind::Or(parts) => {
                let (mark, then) = self.join(position, then);
                return fork(
                    parts
                        .iter()
                        .map(|&part| self.branch_step(span, part, scope, position, then.clone()))
                        .collect(),
                    mark,
                );
            }
            ExprKind::Implies(..) if let Some(intrinsic) = self.program.intrinsic(expr) => {
                if let ((Intrinsic::Compose, &[first, second]), false) = (intrinsic, scope.primed) {
                    return Rc::new(Step::Composed(self.composition([first, second], scope, span), then));
                }
            }
            ExprKind::Implies(premise, conclusion) => {
                let premise = self.compile(*premise, scope);
                if known(&premise) == Some(false) {
                    return then;
                }
                return Rc::new(Step::If(
                    premise,
                    self.compile_step(*conclusion, scope, Position::Inner, then.clone()),
                    then,
                ));
            }
            ExprKind::If(condition, first, second) => {
                return self.case_step(&[(*condition, *first)], Some(*second), scope, span, then);
            }
            ExprKind::Case(arms, other) => return self.case_step(arms, *other, scope, span, then),
            kind @ (ExprKind::Exists(binders, body) | ExprKind::Forall(binders, body)) => {
                let all = matches!(kind, ExprKind::Forall(..));
                let domains = self.compile_domains(binders, !all || self.needs_witnesses(binders), scope);
                let step = match all {
                    true => self.forall_step(binders, &domains.codes, *body, scope, then),
                    false => self.exists_step(binders, &domains.codes, *body, scope, position, then),
                };
                return domains
                    .stores
                    .into_iter()
                    .rfold(step, |step, (slot, set)| Rc::new(Step::Store(slot, set, step)));
            }
            ExprKind::Builtin(builtin @ (Builtin::Equal | Builtin::In | Builtin::Subseteq), operands) => {
                if let &[left, right] = &operands[..]
                    && let Some((variable, true)) = self.variable(left, scope)
                {
                    return self.assignment(*builtin, variable, right, expr, scope, then);
                }
            }
            ExprKind::Apply(..) => {
                if let Some(step) = self.entry_step(expr, &[], scope, span, &then) {
                    return step;
                }
            }
            ExprKind::Unchanged(operand) if !scope.primed => {
                return self.unchanged_step(*operand, scope, then);
            }
            ExprKind::OrStutter(action, subscript) if !scope.primed => {
                let (mark, then) = self.join(position, then);
                let action = self.compile_step(*action, scope, position, then.clone());
                return fork(vec![action, self.unchanged_step(*subscript, scope, then)], mark);
            }
            ExprKind::AndChange(action, subscript) if !scope.primed => {
                let changed = Step::Changed(self.unchanged_parts(*subscript, scope).into(), then);
                return self.compile_step(*action, scope, position, Rc::new(changed));
            }
            _ => {}
        }
        test(self.compile(expr, scope), then)
    }

    /// The steps for one branch of the fork at `fork`. In a watched fork it is marked, and names actions afresh.
    fn branch_step(
        &mut self,
        fork: Span,
        branch: ExprId,
        scope: &Scope,
        position: Position,
        then: Rc<Step>,
    ) -> Rc<Step> {
        if !self.compiler.watched_forks.contains(&fork) {
            return self.compile_step(branch, scope, position, then);
        }
        Rc::new(Step::Branch(
            self.span(branch, scope),
            self.compile_step(branch, scope, Position::Outer, then),
        ))
    }

    /// A slot to mark, and `then` preceded by the marking. An outer fork needs none: no variable has
    /// a value there.
    fn join(&mut self, position: Position, then: Rc<Step>) -> (Slot, Rc<Step>) {
        let mark = self.new_slots(1);
        (mark, if position == Position::Outer { then } else { Rc::new(Step::Join(mark, then)) })
    }

    fn call_step(&mut self, call: ExprId, scope: &Scope, position: Position, then: Rc<Step>) -> Rc<Step> {
        let (mut names, span) = (Vec::new(), self.span(call, scope));
        let Some((def, bindings)) = self.callee(call, scope, &mut names) else {
            return test(self.compile(call, scope), then);
        };
        let definition = &self.program[def];
        let mut step = if definition.recursive {
            Rc::new(Step::Call(self.lay_out_call(def, &bindings, None, true, scope, span), span, then))
        } else {
            self.compile_step(definition.body, &self.body_scope(def, &bindings, scope, span), position, then)
        };
        if position == Position::Outer
            && definition.standard_module.is_none()
            && !matches!(*step, Step::Never)
        {
            let mut arguments = Vec::new();
            if self.compiler.naming
                && let ExprKind::Call(_, written) = &self.program[call].kind
            {
                for (binding, &argument) in bindings.iter().zip(written).skip(definition.captured) {
                    let shown = !matches!(binding, Binding::Operator(..))
                        && self.binding_facts(binding).phase(false) != Phase::Next;
                    let code = if shown {
                        self.compile_binding(binding, scope, span)
                    } else {
                        // An argument whose code fails is shown as it is written.
                        logic::no_arm().at(span)
                    };
                    arguments.push((code, self.program[argument].span));
                }
            }
            step = Rc::new(Step::Action(def, arguments.into(), step));
        }
        within(&names, step)
    }

    /// The steps for the action that `keys` lead to in `expr`, if they meet only function forms.
    fn entry_step(
        &mut self,
        expr: ExprId,
        keys: &[Code],
        scope: &Scope,
        span: Span,
        then: &Rc<Step>,
    ) -> Option<Rc<Step>> {
        let inner = self.expand_fully(expr, scope);
        let mut names = inner.names;
        let step = match (&self.program[inner.expr].kind, keys) {
            (ExprKind::Apply(function, key), _) => {
                let key = self.bind(*key, &inner.scope, &mut names);
                let keys = [&[self.compile_binding(&key, &inner.scope, span)], keys].concat();
                self.entry_step(*function, &keys, &inner.scope, span, then)?
            }
            (_, []) => self.compile_step(inner.expr, &inner.scope, Position::Inner, then.clone()),
            (ExprKind::Function { this, binders, body }, [key, later @ ..]) => {
                // Only a constant key shows where a recursion ends.
                let most = if key.constant().is_some() { UNFOLDED_ENTRIES } else { 1 };
                if this.is_some() && self.compiler.unfolded_entries >= most {
                    return None;
                }
                let mut scope = inner.scope.clone();
                if let Some(this) = this {
                    scope = scope.with(*this, self.bind(inner.expr, &inner.scope, &mut names));
                }
                let slot = self.new_slots(1);
                let held = if key.constant().is_some() { key.clone() } else { Op::Slot(slot).at(span) };
                let is_inside = self.is_key(binders, &held, &inner.scope, span);
                self.compiler.unfolded_entries += usize::from(this.is_some());
                let entry = self.entry_step(*body, later, &bind_key(binders, &held, &scope), span, then);
                self.compiler.unfolded_entries -= usize::from(this.is_some());
                let checked = Step::If(is_inside, entry?, test(outside_domain(span), Rc::new(Step::Never)));
                Rc::new(Step::Store(slot, key.clone(), Rc::new(checked)))
            }
            _ => return None,
        };
        Some(within(&names, step))
    }

    fn case_step(
        &mut self,
        arms: &[(ExprId, ExprId)],
        other: Option<ExprId>,
        scope: &Scope,
        span: Span,
        then: Rc<Step>,
    ) -> Rc<Step> {
        let (open, last) = self.open_arms(arms, other, scope);
        let last = match last {
            Some(last) => self.branch_step(span, last, scope, Position::Inner, then.clone()),
            None => test(logic::no_arm().at(span), Rc::new(Step::Never)),
        };
        open.into_iter().rfold(last, |rest, (condition, arm)| {
            Rc::new(Step::If(
                condition,
                self.branch_step(span, arm, scope, Position::Inner, then.clone()),
                rest,
            ))
        })
    }

    fn exists_step(
        &mut self,
        binders: &[ir::Binder],
        domains: &[Code],
        body: ExprId,
        scope: &Scope,
        position: Position,
        then: Rc<Step>,
    ) -> Rc<Step> {
        let ([binder, binders @ ..], [domain, domains @ ..]) = (binders, domains) else {
            return self.compile_step(body, scope, position, then);
        };
        let (mark, then) = self.join(position, then);
        if let Some(scopes) = self.unroll(binder, domain, ACTION_COPIES, scope) {
            let branch = |scope| self.exists_step(binders, domains, body, scope, position, then.clone());
            return fork(scopes.iter().map(branch).collect(), mark);
        }
        let (binder, inner) = self.open_loop(binder, domain.clone(), scope);
        Rc::new(Step::Exists(binder, self.exists_step(binders, domains, body, &inner, position, then), mark))
    }

    fn forall_step(
        &mut self,
        binders: &[ir::Binder],
        domains: &[Code],
        body: ExprId,
        scope: &Scope,
        then: Rc<Step>,
    ) -> Rc<Step> {
        let ([binder, binders @ ..], [domain, domains @ ..]) = (binders, domains) else {
            return self.compile_step(body, scope, Position::Inner, then);
        };
        if let Some(scopes) = self.unroll(binder, domain, ACTION_COPIES, scope) {
            return scopes
                .iter()
                .rfold(then, |then, scope| self.forall_step(binders, domains, body, scope, then));
        }
        let (binder, inner) = self.open_loop(binder, domain.clone(), scope);
        let body = self.forall_step(binders, domains, body, &inner, Rc::new(Step::Resume));
        let slots = self.slots_from(binder.slot);
        Rc::new(Step::Forall(Box::new(Conjunction { binder, body, slots, then })))
    }

    /// The steps for `whole`, which relates the next value of `variable` to `right`.
    fn assignment(
        &mut self,
        relation: Builtin,
        variable: u32,
        right: ExprId,
        whole: ExprId,
        scope: &Scope,
        then: Rc<Step>,
    ) -> Rc<Step> {
        Rc::new(match relation {
            Builtin::Equal => Step::Assign(variable, self.compile(right, scope), then),
            Builtin::In => {
                Step::Pick(variable, self.compile_choices(right, scope), self.compile(whole, scope), then)
            }
            _ => {
                let subsets =
                    Op::Unary(Builtin::PowerSet, self.compile(right, scope)).at(self.span(whole, scope));
                Step::Pick(variable, subsets, self.compile(whole, scope), then)
            }
        })
    }

    fn unchanged_step(&mut self, operand: ExprId, scope: &Scope, then: Rc<Step>) -> Rc<Step> {
        if let Some((variable, false)) = self.variable(operand, scope) {
            return Rc::new(match &*then {
                Step::Keep(others, rest) => {
                    Step::Keep([variable].iter().chain(others).copied().collect(), rest.clone())
                }
                _ => Step::Keep(Box::new([variable]), then),
            });
        }
        let inner = self.expand_fully(operand, scope);
        if let ExprKind::Tuple(items) = &self.program[inner.expr].kind {
            let step = items.iter().rfold(then, |then, &item| self.unchanged_step(item, &inner.scope, then));
            return within(&inner.names, step);
        }
        if let ExprKind::Mapped(variable, _) = self.program[inner.expr].kind {
            return Rc::new(Step::Assign(variable.0, self.compile(operand, scope), then));
        }
        test(self.compile_unchanged(operand, scope), then)
    }

    /// The variable that `expr` stands for, and whether it is primed.
    pub(crate) fn variable(&mut self, expr: ExprId, scope: &Scope) -> Option<(u32, bool)> {
        let (variable, primed) = match &self.program[expr].kind {
            ExprKind::Variable(variable) => (variable.0, false),
            ExprKind::Mapped(variable, _) => return scope.primed.then_some((variable.0, true)),
            ExprKind::Prime(operand) if !scope.primed => return self.variable(*operand, &scope.primed(true)),
            ExprKind::Local(local) => match scope.primed.then(|| self.expand(expr, scope)).flatten() {
                Some(inner) => return self.variable(inner.expr, &inner.scope),
                None => self.bound_variable(scope.get(*local)?)?,
            },
            ExprKind::Call(def, _) if self.program[*def].params.len() > self.program[*def].captured => {
                return None;
            }
            _ => return self.expand(expr, scope).and_then(|inner| self.variable(inner.expr, &inner.scope)),
        };
        (!(primed && scope.primed)).then_some((variable, primed || scope.primed))
    }

    /// Like [`Self::variable`], for a use without a prime.
    pub(super) fn bound_variable(&mut self, binding: &Binding) -> Option<(u32, bool)> {
        match binding {
            Binding::Variable(variable, primed) => Some((*variable, *primed)),
            Binding::Name(name) => self.variable(name.expr, &name.scope.primed(false)),
            _ => None,
        }
    }
}
