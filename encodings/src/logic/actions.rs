//! Takes `Init` or `Next` apart into branches, each a condition and a value for every variable.
//!
//! `x' = e` gives `x'` the value of `e`, whatever its kind. So nothing is assumed of the next state: that it has
//! the types of the invariant is among the things to prove.

use tlasym_tla::ir::{Binder, Builtin, ExprId, ExprKind, Level, VarId};

use super::scope::{Binding, Env, Frame, Scope};
use super::term::{FALSE, TRUE, Term};
use super::translator::{Fault, Translated, Translator};
use super::value::{Form, Set, Sym};

/// The most branches of one formula. Each is a question for every conjunct.
const MAX_BRANCHES: usize = 3000;

#[derive(Clone)]
pub(super) struct Branch<'m> {
    /// The action that it belongs to.
    pub name: &'m str,
    pub guard: Term,
    /// The state that it leads to.
    pub frame: Frame,
}

pub(super) struct Walk<'a, 'm> {
    translator: &'a mut Translator<'m>,
    /// The state before the step. `Init` has none.
    before: Option<&'a Frame>,
    faults: Vec<(&'m str, Fault)>,
    depth: usize,
}

/// The branches of a formula, and its faults, each with its action.
pub(super) type Branches<'m> = (Vec<Branch<'m>>, Vec<(&'m str, Fault)>);

impl<'m> Translator<'m> {
    pub fn branches(
        &mut self,
        name: &'m str,
        formula: ExprId,
        before: Option<&Frame>,
    ) -> Translated<Branches<'m>> {
        let start = Branch { name, guard: TRUE, frame: self.constants.clone() };
        let mut walk = Walk { translator: self, before, faults: Vec::new(), depth: 0 };
        let branches = walk.walk(formula, &Env::default(), start, before.is_some())?;
        let faults = walk.faults;
        for branch in &branches {
            if let Some(at) = branch.frame.values.iter().position(Option::is_none) {
                let variable = &self.program.variables[at];
                return Err(crate::EncodeError::Refused(format!(
                    "{} gives `{variable}` no value",
                    branch.name
                )));
            }
        }
        Ok((branches, faults))
    }
}

impl<'m> Walk<'_, 'm> {
    /// Translates something where a branch has come to, and keeps its faults.
    fn at<T>(
        &mut self,
        branch: &Branch<'m>,
        env: &Env,
        work: impl FnOnce(&mut Translator<'m>, &Scope) -> Translated<T>,
    ) -> Translated<T> {
        let scope = match self.before {
            Some(before) => Scope { env: env.clone(), current: before.clone(), next: branch.frame.clone() },
            None => self.translator.scope(&branch.frame).in_env(env.clone()),
        };
        let (result, faults) = self.translator.probe(|this| work(this, &scope))?;
        for fault in faults {
            let when = self.translator.terms.and([branch.guard, fault.when]);
            self.faults.extend((when != FALSE).then_some((branch.name, Fault { when, ..fault })));
        }
        Ok(result)
    }

    fn narrowed(&mut self, branch: &Branch<'m>, condition: Term) -> Option<Branch<'m>> {
        let guard = self.translator.terms.and([branch.guard, condition]);
        (guard != FALSE).then(|| Branch { guard, ..branch.clone() })
    }

    fn test(&mut self, expr: ExprId, env: &Env, branch: Branch<'m>) -> Translated<Vec<Branch<'m>>> {
        let truth = self.at(&branch, env, |this, scope| this.condition(expr, scope))?;
        Ok(self.narrowed(&branch, truth).into_iter().collect())
    }

    fn may_assign(&mut self, expr: ExprId, env: &Env) -> bool {
        let least = if self.before.is_some() { Level::Action } else { Level::State };
        let program = self.translator.program;
        self.translator.level(expr) >= least
            || program[expr].free.iter().any(|&local| match env.get(local) {
                Some(Binding::Delayed(delayed)) => {
                    delayed.expr != expr && self.may_assign(delayed.expr, &delayed.env)
                }
                Some(Binding::Operator(..)) => true,
                _ => false,
            })
    }

    /// The variable without a value that `expr` is, primed if this is a step.
    fn target(&self, expr: ExprId, env: &Env, branch: &Branch, is_primed: bool) -> Option<VarId> {
        let program = self.translator.program;
        let (expr, env) = env.unfold_fully(program, expr);
        match program[expr].kind {
            ExprKind::Prime(operand) if !is_primed => self.target(operand, &env, branch, true),
            ExprKind::Variable(variable) if is_primed == self.before.is_some() => {
                branch.frame.values[variable.index()].is_none().then_some(variable)
            }
            _ => None,
        }
    }

    /// With `naming`, the definitions on the way name the branches.
    fn walk(
        &mut self,
        expr: ExprId,
        env: &Env,
        branch: Branch<'m>,
        naming: bool,
    ) -> Translated<Vec<Branch<'m>>> {
        if !self.may_assign(expr, env) || branch.frame.values.iter().all(Option::is_some) {
            return self.test(expr, env, branch);
        }
        self.translator.poll()?;
        self.translator.place = self.translator.program[expr].span;
        self.depth += 1;
        let branches =
            if self.depth > MAX_BRANCHES { None } else { Some(self.walk_form(expr, env, branch, naming)?) };
        self.depth -= 1;
        let branches = branches.filter(|branches| branches.len() <= MAX_BRANCHES);
        branches.ok_or_else(|| self.translator.refusal("an action with this many branches"))
    }

    fn walk_form(
        &mut self,
        expr: ExprId,
        env: &Env,
        mut branch: Branch<'m>,
        naming: bool,
    ) -> Translated<Vec<Branch<'m>>> {
        let program = self.translator.program;
        if let Some((inner, inner_env)) = env.unfold(program, expr) {
            if let Some((def, _)) =
                env.callee(program, expr).filter(|(def, _)| naming && !program[*def].lifted)
            {
                branch.name = &program[def].name;
            }
            return self.walk(inner, &inner_env, branch, naming);
        }
        let mut found = Vec::new();
        match &program[expr].kind {
            ExprKind::And(parts) => {
                let splits = |&first: &usize| {
                    matches!(
                        program[env.unfold_fully(program, parts[first]).0].kind,
                        ExprKind::Or(_) | ExprKind::Exists(..)
                    )
                };
                let first =
                    parts.iter().position(|&part| !matches!(program[part].kind, ExprKind::Unchanged(_)));
                let named = first.filter(|first| naming && splits(first));
                found.push(branch);
                for (at, &part) in parts.iter().enumerate() {
                    found =
                        self.extend(found, |this, branch| this.walk(part, env, branch, named == Some(at)))?;
                }
            }
            ExprKind::Or(parts) => {
                for &part in parts {
                    found.extend(self.walk(part, env, branch.clone(), naming)?);
                }
            }
            ExprKind::Exists(binders, body) => {
                let sets = self.at(&branch, env, |this, scope| this.sets_of(binders, scope))?;
                return self.walk_exists(binders, &sets, *body, env, branch, naming);
            }
            ExprKind::If(test, then, otherwise) => {
                return self.walk_arms(&[(*test, *then)], Some(*otherwise), env, branch, naming);
            }
            ExprKind::Case(arms, other) => return self.walk_arms(arms, *other, env, branch, naming),
            ExprKind::Implies(premise, conclusion) => {
                let premise = self.at(&branch, env, |this, scope| this.condition(*premise, scope))?;
                let denied = self.translator.terms.not(premise);
                found.extend(self.narrowed(&branch, denied));
                if let Some(branch) = self.narrowed(&branch, premise) {
                    found.extend(self.walk(*conclusion, env, branch, false)?);
                }
            }
            ExprKind::Builtin(relation @ (Builtin::Equal | Builtin::In | Builtin::Subseteq), operands)
                if let Some(variable) = self.target(operands[0], env, &branch, false) =>
            {
                let (guard, value) = self.at(&branch, env, |this, scope| {
                    if *relation == Builtin::Equal {
                        return Ok((TRUE, this.value(operands[1], scope)?));
                    }
                    let set = this.set(operands[1], scope)?;
                    let set = if *relation == Builtin::In { set } else { Set::new(Form::Subsets(set)) };
                    let unknown = this.new_unknown(&format!("new_{}", program.variables[variable.index()]));
                    let value = this.pick(&set, &unknown)?;
                    Ok((this.contains(&set, &value)?, value))
                })?;
                branch.frame = self.translator.assigned(&branch.frame, variable, value);
                found.extend(self.narrowed(&branch, guard));
            }
            ExprKind::Unchanged(operand) => return self.walk_unchanged(*operand, env, branch),
            ExprKind::OrStutter(action, subscript) => {
                found = self.walk(*action, env, branch.clone(), naming)?;
                found.extend(self.walk_unchanged(*subscript, env, branch)?);
            }
            ExprKind::AndChange(action, subscript) => {
                for branch in self.walk(*action, env, branch, naming)? {
                    let stays = self.at(&branch, env, |this, scope| this.unchanged(*subscript, scope))?;
                    let changes = self.translator.terms.not(stays);
                    found.extend(self.narrowed(&branch, changes));
                }
            }
            _ => return self.test(expr, env, branch),
        }
        Ok(found)
    }

    fn extend(
        &mut self,
        branches: Vec<Branch<'m>>,
        mut walk: impl FnMut(&mut Self, Branch<'m>) -> Translated<Vec<Branch<'m>>>,
    ) -> Translated<Vec<Branch<'m>>> {
        let mut longer = Vec::new();
        for branch in branches {
            longer.extend(walk(self, branch)?);
            if longer.len() > MAX_BRANCHES {
                return Err(self.translator.refusal("an action with this many branches"));
            }
        }
        Ok(longer)
    }

    fn walk_exists(
        &mut self,
        binders: &[Binder],
        sets: &[Set],
        body: ExprId,
        env: &Env,
        branch: Branch<'m>,
        naming: bool,
    ) -> Translated<Vec<Branch<'m>>> {
        let [set, rest @ ..] = sets else { return self.walk(body, env, branch, naming) };
        let (binder, program, mut found) = (&binders[0], self.translator.program, Vec::new());
        let name = binder.names.first().map_or("member", |name| &program.locals[name.index()]);
        for (guard, member) in self.at(&branch, env, |this, _| this.witnesses(set, name))? {
            let Some(branch) = self.narrowed(&branch, guard) else { continue };
            let env = self.at(&branch, env, |this, scope| this.bind(binder, &member, scope))?.env;
            found.extend(self.walk_exists(&binders[1..], rest, body, &env, branch, naming)?);
        }
        Ok(found)
    }

    fn walk_arms(
        &mut self,
        arms: &[(ExprId, ExprId)],
        other: Option<ExprId>,
        env: &Env,
        branch: Branch<'m>,
        naming: bool,
    ) -> Translated<Vec<Branch<'m>>> {
        let mut found = Vec::new();
        for (guard, arm) in self.at(&branch, env, |this, scope| this.arms(arms, other, scope))? {
            if let Some(branch) = self.narrowed(&branch, guard) {
                found.extend(self.walk(arm, env, branch, naming)?);
            }
        }
        Ok(found)
    }

    fn walk_unchanged(
        &mut self,
        expr: ExprId,
        env: &Env,
        mut branch: Branch<'m>,
    ) -> Translated<Vec<Branch<'m>>> {
        let program = self.translator.program;
        let (expr, env) = env.unfold_fully(program, expr);
        if let ExprKind::Tuple(items) = &program[expr].kind {
            return items.iter().try_fold(vec![branch], |branches, &item| {
                self.extend(branches, |this, branch| this.walk_unchanged(item, &env, branch))
            });
        }
        if let Some(variable) = self.target(expr, &env, &branch, true) {
            let value: Sym = self.at(&branch, &env, |this, scope| this.value(expr, scope))?;
            branch.frame = self.translator.assigned(&branch.frame, variable, value);
            return Ok(vec![branch]);
        }
        let stays = self.at(&branch, &env, |this, scope| this.unchanged(expr, scope))?;
        Ok(self.narrowed(&branch, stays).into_iter().collect())
    }
}
