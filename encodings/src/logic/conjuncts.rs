//! A predicate taken apart into the conjuncts that a person would point at, through definitions and `\A`.

use tlasym_tla::ir::{Binder, ExprId, ExprKind, Level, VarId};

use super::scope::{Binding, Env, Frame, Scope};
use super::term::{TRUE, Term};
use super::translator::{Translated, Translator};
use super::value::{Set, Sym};
use crate::error::EncodeError;

/// One occurrence of a conjunct in a predicate.
#[derive(Clone)]
pub(super) struct Piece {
    pub predicate: ExprId,
    /// Which conjunct to take at each conjunction on the way.
    path: Vec<usize>,
    /// The definition that it is written in.
    pub definition: String,
    pub expr: ExprId,
    /// The variables that it may read.
    pub reads: Vec<VarId>,
}

impl Translator<'_> {
    pub fn pieces(&mut self, name: &str, predicate: ExprId) -> Translated<Vec<Piece>> {
        let whole = Piece {
            predicate,
            path: Vec::new(),
            definition: name.to_owned(),
            expr: predicate,
            reads: Vec::new(),
        };
        let (program, mut found) = (self.program, Vec::new());
        let mut pending = vec![(whole, Env::default(), Vec::new())];
        while let Some((mut piece, mut env, mut passed)) = pending.pop() {
            self.poll()?;
            let expr = piece.expr;
            if let Some(inner) = self.unfolded(expr, &env) {
                match &program[expr].kind {
                    ExprKind::With(_, value, _) => passed.push(*value),
                    kind => kind.each_child(|argument| passed.push(argument)),
                }
                if let Some((def, _)) = env.callee(program, expr).filter(|(def, _)| !program[*def].lifted) {
                    piece.definition.clone_from(&program[def].name);
                }
                pending.push((Piece { expr: inner.0, ..piece }, inner.1, passed));
                continue;
            }
            match &program[expr].kind {
                ExprKind::And(parts) => {
                    for (at, &expr) in parts.iter().enumerate().rev() {
                        let path = [&piece.path[..], &[at]].concat();
                        pending.push((Piece { path, expr, ..piece.clone() }, env.clone(), passed.clone()));
                    }
                }
                ExprKind::Forall(binders, body)
                    if binders.iter().all(|binder| self.level(binder.set) == Level::Constant) =>
                {
                    for &name in binders.iter().flat_map(|binder| &binder.names) {
                        env = env.with(name, Binding::Value(Sym::Undefined));
                    }
                    pending.push((Piece { expr: *body, ..piece }, env, passed));
                }
                _ => {
                    let read = |id: ExprId| {
                        if let ExprKind::Variable(read) = program[id].kind { Some(read) } else { None }
                    };
                    piece.reads = program
                        .reachable(passed.into_iter().chain([expr]))
                        .into_iter()
                        .filter_map(read)
                        .collect();
                    found.push(piece);
                }
            }
        }
        Ok(found)
    }

    fn unfolded(&self, expr: ExprId, env: &Env) -> Option<(ExprId, Env)> {
        let program = self.program;
        let is_built_in =
            env.callee(program, expr).is_some_and(|(def, _)| program[def].standard_module.is_some());
        env.unfold(program, expr).filter(|_| !is_built_in)
    }

    /// A closed formula that is true where the evaluator finds the conjunct true.
    pub fn assumed(&mut self, piece: &Piece, state: &Frame) -> Translated<Term> {
        let scope = self.scope(state);
        let work =
            |this: &mut Self| this.unchecked(|this| this.focus(piece.predicate, &piece.path, &scope, false));
        let (truth, gaps) = self.probe(work)?;
        let gap = self.any_fault(&gaps);
        Ok(self.terms.or([gap, truth]))
    }

    /// A closed formula that can be true where the evaluator does not find the conjunct true.
    pub fn broken(&mut self, piece: &Piece, state: &Frame) -> Translated<Term> {
        let scope = self.scope(state);
        let (truth, faults) = self.probe(|this| this.focus(piece.predicate, &piece.path, &scope, true))?;
        let ways = [self.terms.not(truth), self.any_fault(&faults)];
        Ok(self.terms.or(ways))
    }

    /// The conjunct at `path` under its quantifiers. In a goal, new constants stand for what they bind.
    fn focus(&mut self, expr: ExprId, path: &[usize], scope: &Scope, is_goal: bool) -> Translated<Term> {
        let (program, mut expr, mut scope) = (self.program, expr, scope.clone());
        while let Some((inner, env)) = self.unfolded(expr, &scope.env) {
            self.poll()?;
            (expr, scope) = (inner, scope.in_env(env));
        }
        match (&program[expr].kind, path) {
            (ExprKind::And(parts), [at, rest @ ..]) => self.focus(parts[*at], rest, &scope, is_goal),
            (ExprKind::Forall(binders, body), _) => {
                let sets = self.sets_of(binders, &scope)?;
                let body = &mut |this: &mut Self, scope: &Scope| this.focus(*body, path, scope, is_goal);
                if is_goal {
                    self.for_witnesses(binders, &sets, &scope, body)
                } else {
                    self.for_all_in(binders, &sets, &scope, body)
                }
            }
            (_, []) => self.condition(expr, &scope),
            _ => Err(EncodeError::Internal("a conjunct is not where it was found".into())),
        }
    }

    fn for_witnesses(
        &mut self,
        binders: &[Binder],
        sets: &[Set],
        scope: &Scope,
        body: &mut dyn FnMut(&mut Self, &Scope) -> Translated<Term>,
    ) -> Translated<Term> {
        let [set, rest @ ..] = sets else { return body(self, scope) };
        let (binder, program, mut each) = (&binders[0], self.program, Vec::new());
        let name = binder.names.first().map_or("member", |name| &program.locals[name.index()]);
        for (guard, member) in self.witnesses(set, name)? {
            let holds = self.under(guard, |this| {
                let scope = this.bind(binder, &member, scope)?;
                this.for_witnesses(&binders[1..], rest, &scope, body)
            })?;
            each.push(self.terms.implies(guard, holds.unwrap_or(TRUE)));
        }
        Ok(self.terms.and(each))
    }
}
