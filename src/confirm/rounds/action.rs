//! The steps that an action allows in every round at once.
//!
//! A branch is dropped only if no round can take it, and is certain only if every round can. So
//! `ENABLED` is true with a certain branch, and false with no branch at all.

use tlasym_tla::ir::{Builtin, ExprId, ExprKind};

use super::expression::{At, Interpreter};
use super::operators;
use super::scope::Scope;
use super::value::{Course, any, not};

/// One way through an action.
#[derive(Clone)]
struct Branch {
    next: Vec<Option<Course>>,
    is_certain: bool,
}

impl Branch {
    /// This branch past a guard.
    fn past(self, guard: Option<bool>) -> Vec<Branch> {
        let is_certain = self.is_certain && guard.is_some();
        if guard == Some(false) { Vec::new() } else { vec![Branch { is_certain, ..self }] }
    }

    fn with(&self, variable: usize, value: Course) -> Branch {
        let mut branch = self.clone();
        branch.next[variable] = Some(value);
        branch
    }
}

impl Interpreter<'_, '_> {
    /// The states to which `next` leads in every round.
    pub fn successors(&mut self, next: ExprId) -> Vec<Vec<Course>> {
        let start = Branch { next: vec![None; self.program.variables.len()], is_certain: true };
        let certain =
            self.walk(next, &Scope::default(), start).into_iter().filter(|branch| branch.is_certain);
        certain.filter_map(|branch| branch.next.into_iter().collect()).collect()
    }

    pub fn is_enabled(&mut self, action: ExprId, scope: &Scope) -> Option<bool> {
        let start = Branch { next: vec![None; self.program.enabled_width()], is_certain: true };
        any(self.walk(action, scope, start).iter().map(|branch| branch.is_certain.then_some(true)))
    }

    fn walk(&mut self, expr: ExprId, scope: &Scope, branch: Branch) -> Vec<Branch> {
        self.nested(|this| this.walk_form(expr, scope, &branch)).unwrap_or_else(|| branch.past(None))
    }

    fn walk_form(&mut self, expr: ExprId, scope: &Scope, branch: &Branch) -> Option<Vec<Branch>> {
        let (program, at) = (self.program, At::step_to(&branch.next));
        if let Some((body, inner)) = scope.unfold(program, expr) {
            return Some(self.walk(body, &inner, branch.clone()));
        }
        Some(match &program[expr].kind {
            ExprKind::And(parts) => parts.iter().fold(vec![branch.clone()], |branches, &part| {
                branches.into_iter().flat_map(|branch| self.walk(part, scope, branch)).collect()
            }),
            ExprKind::Or(parts) => {
                self.alternatives(branch, parts.iter().map(|&part| (part, scope.clone())).collect())
            }
            ExprKind::Exists(binders, body) => {
                let choices = self.choices(binders, scope, at)?;
                self.alternatives(
                    branch,
                    choices.iter().map(|chosen| (*body, scope.bind(binders, chosen))).collect(),
                )
            }
            ExprKind::Forall(binders, body) => {
                self.choices(binders, scope, at)?.iter().fold(vec![branch.clone()], |branches, chosen| {
                    let inner = scope.bind(binders, chosen);
                    branches.into_iter().flat_map(|branch| self.walk(*body, &inner, branch)).collect()
                })
            }
            ExprKind::If(condition, then, otherwise) => {
                let taken = if self.truth(*condition, scope, at)? { then } else { otherwise };
                self.walk(*taken, scope, branch.clone())
            }
            ExprKind::Implies(premise, conclusion) if self.truth(*premise, scope, at) == Some(true) => {
                self.walk(*conclusion, scope, branch.clone())
            }
            ExprKind::Case(arms, other) => {
                let arm = self.arm(arms, *other, scope, at)?;
                self.walk(arm, scope, branch.clone())
            }
            ExprKind::Unchanged(kept) => self.keep(*kept, scope, branch.clone()),
            ExprKind::OrStutter(action, subscript) => {
                [self.walk(*action, scope, branch.clone()), self.keep(*subscript, scope, branch.clone())]
                    .concat()
            }
            ExprKind::AndChange(action, subscript) => {
                let steps = self.walk(*action, scope, branch.clone());
                let changing = |step: Branch| {
                    let changes = not(self.is_unchanged(*subscript, scope, At::step_to(&step.next)));
                    step.past(changes)
                };
                steps.into_iter().flat_map(changing).collect()
            }
            ExprKind::Builtin(operator @ (Builtin::Equal | Builtin::In | Builtin::Subseteq), operands) => {
                let Some(variable) = self.target(*operands.first()?, scope, branch) else {
                    return Some(branch.clone().past(self.truth(expr, scope, at)));
                };
                let early_reads = self.early_reads;
                let value = self.value(*operands.last()?, scope, at);
                let values = match operator {
                    Builtin::Equal => vec![value],
                    Builtin::In => value.members()?,
                    _ => operators::apply(Builtin::PowerSet, &[value]).members()?,
                };
                // A value that rests on a part of the next state not yet given may not exist.
                let exists = (early_reads == self.early_reads).then_some(true);
                values.into_iter().flat_map(|value| branch.with(variable, value).past(exists)).collect()
            }
            _ => branch.clone().past(self.truth(expr, scope, at)),
        })
    }

    /// The branches of a disjunction. A disjunct that gives no variable a value adds no second copy.
    fn alternatives(&mut self, branch: &Branch, parts: Vec<(ExprId, Scope)>) -> Vec<Branch> {
        let all = parts.into_iter().flat_map(|(part, scope)| self.walk(part, &scope, branch.clone()));
        let (guards, mut steps): (Vec<_>, Vec<_>) = all.partition(|step| step.next == branch.next);
        steps.extend(guards.into_iter().max_by_key(|guard| guard.is_certain));
        steps
    }

    /// `UNCHANGED expr`.
    fn keep(&mut self, expr: ExprId, scope: &Scope, branch: Branch) -> Vec<Branch> {
        let (peeled, inner) = self.peel(expr, scope);
        if let ExprKind::Tuple(items) = &self.program[peeled].kind {
            return items.iter().fold(vec![branch], |branches, &item| {
                branches.into_iter().flat_map(|branch| self.keep(item, &inner, branch)).collect()
            });
        }
        let at = At::step_to(&branch.next);
        match self.unset(expr, scope, &branch) {
            Some(variable) => vec![branch.with(variable, self.value(expr, scope, at))],
            None => branch.clone().past(self.is_unchanged(expr, scope, at)),
        }
    }

    /// The same as [`Self::unset`], of what `expr` primes.
    fn target(&self, expr: ExprId, scope: &Scope, branch: &Branch) -> Option<usize> {
        let (primed, inner) = self.peel(expr, scope);
        let ExprKind::Prime(target) = self.program[primed].kind else { return None };
        self.unset(target, &inner, branch)
    }

    /// The variable that `expr` stands for, if `branch` has not given it a value.
    fn unset(&self, expr: ExprId, scope: &Scope, branch: &Branch) -> Option<usize> {
        let (ExprKind::Variable(variable) | ExprKind::Mapped(variable, _)) =
            self.program[self.peel(expr, scope).0].kind
        else {
            return None;
        };
        branch.next.get(variable.index())?.is_none().then_some(variable.index())
    }
}
