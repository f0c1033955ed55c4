//! `ENABLED`, `WF` and `SF` inside an instance.
//!
//! `ENABLED` binds the primed variables of the module that it is written in, so `WITH v <- e` replaces
//! `v` there, but not `v'`. Its operand is therefore copied, along with the definitions that it calls,
//! and in the copy each `e` becomes an [`ExprKind::Mapped`]. Everywhere else `e` stays as it is.

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use super::MAX_EXPRESSIONS;
use crate::ir::{Def, DefId, ExprId, ExprKind, LocalId, Program, VarId};

/// One `INSTANCE`, if it substitutes anything but distinct variables for its own.
#[derive(Debug, Default)]
pub(crate) struct Mapping {
    /// The definitions made for it, those of the instances inside it included.
    pub defs: Range<usize>,
    /// Each such variable's name and substitute.
    pub variables: Vec<(String, ExprId)>,
}

struct Rewriter<'a> {
    program: &'a mut Program,
    /// For each definition, the one that it is a copy of, or itself.
    origins: &'a mut Vec<usize>,
    mapping: &'a Mapping,
    /// The expressions that reach a substitute, and those that reach an `ENABLED`.
    mapped: FxHashSet<ExprId>,
    enabling: FxHashSet<ExprId>,
    /// The locals in scope that stand for something that reaches a substitute.
    bindings: Vec<(LocalId, ExprId)>,
    copies: FxHashMap<ExprId, ExprId>,
    copied_defs: FxHashMap<DefId, DefId>,
}

/// The expressions from which one that `is_goal` can be reached, through calls too.
fn reaching(program: &Program, is_goal: impl Fn(ExprId) -> bool) -> FxHashSet<ExprId> {
    let all = || (0..program.exprs.len() as u32).map(ExprId);
    let mut users = vec![Vec::new(); program.exprs.len()];
    for id in all() {
        program[id].kind.each_child(|child| users[child.index()].push(id));
        if let ExprKind::Call(def, _) | ExprKind::Operator(def, _) = program[id].kind {
            users[program[def].body.index()].push(id);
        }
    }
    let (mut found, mut work) = (FxHashSet::default(), all().filter(|&id| is_goal(id)).collect::<Vec<_>>());
    while let Some(id) = work.pop() {
        if found.insert(id) {
            work.extend(&users[id.index()]);
        }
    }
    found
}

/// Rewrites the definitions of one instance, and says whether any changed. Inner instances go first.
pub(super) fn rewrite(program: &mut Program, mapping: &Mapping, origins: &mut Vec<usize>) -> bool {
    let enabling =
        reaching(program, |id| matches!(program[id].kind, ExprKind::Enabled(_) | ExprKind::Fair { .. }));
    let inside = (0..program.defs.len()).filter(|&def| mapping.defs.contains(&origins[def]));
    let inside: Vec<_> = inside.filter(|&def| enabling.contains(&program.defs[def].body)).collect();
    if inside.is_empty() {
        return false;
    }
    let mapped = reaching(program, |id| mapping.variables.iter().any(|&(_, substitute)| substitute == id));
    let (bindings, copies, copied_defs) = Default::default();
    let mut rewriter =
        Rewriter { program, origins, mapping, mapped, enabling, bindings, copies, copied_defs };
    let bodies: Vec<_> = inside.iter().map(|&def| rewriter.visit(rewriter.program.defs[def].body)).collect();
    inside.into_iter().zip(bodies).for_each(|(def, body)| program.defs[def].body = body);
    true
}

impl Rewriter<'_> {
    fn is_mapped(&self, expr: ExprId) -> bool {
        let free = &self.program[expr].free;
        self.mapped.contains(&expr) || self.bindings.iter().any(|(local, _)| free.contains(local))
    }

    /// `expr` with the operand of each `ENABLED` in it replaced.
    fn visit(&mut self, expr: ExprId) -> ExprId {
        if !self.enabling.contains(&expr)
            || !self.is_mapped(expr)
            || self.program.exprs.len() > MAX_EXPRESSIONS
        {
            return expr;
        }
        let (mut kind, span) = (self.program[expr].kind.clone(), self.program[expr].span);
        let is_value = |arg: &ExprId| !matches!(self.program[*arg].kind, ExprKind::Operator(..));
        match &mut kind {
            _ if self.mapping.variables.iter().any(|&(_, substitute)| substitute == expr) => return expr,
            ExprKind::Enabled(action) => *action = self.operand(*action),
            ExprKind::Fair { enabled: Some(enabled), .. } => *enabled = self.operand(*enabled),
            ExprKind::Fair { action, subscript, enabled, .. } => {
                let [action, subscript] = [*action, *subscript].map(|part| self.operand(part));
                let step = self.program.push(ExprKind::AndChange(action, subscript), span);
                *enabled = Some(self.program.push(ExprKind::Enabled(step), span));
            }
            ExprKind::With(local, value, body) => return self.visit_within(&[*local], &[*value], *body),
            // An argument may end up under an `ENABLED` of the callee, so the call is expanded.
            ExprKind::Call(def, args)
                if !self.program[*def].recursive
                    && self.enabling.contains(&self.program[*def].body)
                    && args.iter().any(|&arg| self.is_mapped(arg))
                    && args.iter().all(is_value) =>
            {
                let Def { params, body, .. } = self.program[*def].clone();
                return self.visit_within(&params, args, body);
            }
            _ => kind.each_child_mut(|child| *child = self.visit(*child)),
        }
        self.program.push(kind, span)
    }

    fn visit_within(&mut self, locals: &[LocalId], values: &[ExprId], body: ExprId) -> ExprId {
        let visited: Vec<_> = values.iter().map(|&value| self.visit(value)).collect();
        let bound = locals.iter().copied().zip(values.iter().copied());
        let (outer, mapped) =
            (self.bindings.len(), bound.filter(|&(_, value)| self.is_mapped(value)).collect::<Vec<_>>());
        self.bindings.extend(mapped);
        let body = self.visit(body);
        self.bindings.truncate(outer);
        locals.iter().zip(visited).rfold(body, |body, (&local, value)| self.with(local, value, body))
    }

    fn with(&mut self, local: LocalId, value: ExprId, body: ExprId) -> ExprId {
        self.program.push(ExprKind::With(local, value, body), self.program[body].span)
    }

    /// A copy of `action`, in which the locals that it reads stand for copies too.
    fn operand(&mut self, action: ExprId) -> ExprId {
        let action = self.copy(action);
        self.bindings.clone().into_iter().rfold(action, |body, (local, value)| {
            let value = self.copy(value);
            self.with(local, value, body)
        })
    }

    fn copy(&mut self, expr: ExprId) -> ExprId {
        if !self.mapped.contains(&expr) {
            return expr;
        }
        if let Some(&known) = self.copies.get(&expr) {
            return known;
        }
        let mut kind = self.program[expr].kind.clone();
        if let Some((name, _)) = self.mapping.variables.iter().find(|&&(_, substitute)| substitute == expr) {
            kind = ExprKind::Mapped(VarId(self.program.enabled_width() as u32), expr);
            self.program.mapped_variables.push(name.clone());
        } else {
            kind.each_child_mut(|child| *child = self.copy(*child));
        }
        if let ExprKind::Call(def, _) | ExprKind::Operator(def, _) = &mut kind {
            *def = self.copy_def(*def);
        }
        let copy = self.program.push(kind, self.program[expr].span);
        self.copies.insert(expr, copy);
        copy
    }

    fn copy_def(&mut self, def: DefId) -> DefId {
        if !self.mapped.contains(&self.program[def].body) {
            return def;
        }
        if let Some(&known) = self.copied_defs.get(&def) {
            return known;
        }
        let copy = DefId(self.program.defs.len() as u32);
        self.program.defs.push(self.program[def].clone());
        self.origins.push(self.origins[def.index()]);
        self.copied_defs.insert(def, copy);
        self.program.defs[copy.index()].body = self.copy(self.program[def].body);
        copy
    }
}
