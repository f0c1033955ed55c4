//! An invariant taken apart into the conjuncts that a person would point at.

use tlasym_tla::ir::{ExprId, ExprKind, Level, LocalId};
use tlasym_tla::source::Span;
use tlasym_tla::value::Value;

use super::{Moment, Session, Truth};
use crate::aig::Lit;
use crate::partial::Encoded;
use crate::symbolic::{Env, Faults, Frame};

/// A conjunct in the source. Under `\A` it stands for all its instances.
#[derive(Clone, Debug)]
pub struct Conjunct {
    /// The definition that it is written in.
    pub definition: String,
    /// Where it is written.
    pub span: Span,
    /// The formula.
    pub expr: ExprId,
    /// The scope of each instance, and the names that `\A`s have bound on the way to it.
    instances: Vec<(Env, Bindings)>,
}

/// Locals and their values.
pub type Bindings = Vec<(LocalId, Value)>;

impl Session<'_> {
    /// The parts of a conjunction, through definitions.
    pub(super) fn top_conjuncts(&self, predicate: ExprId) -> Vec<(ExprId, Env)> {
        let (mut pending, mut found) = (vec![(predicate, Env::default())], Vec::new());
        while let Some((expr, env)) = pending.pop() {
            let (expr, env) = self.partial.unfold_fully(expr, &env);
            match &self.model.program[expr].kind {
                ExprKind::And(parts) => pending.extend(parts.iter().rev().map(|&part| (part, env.clone()))),
                _ => found.push((expr, env)),
            }
        }
        found
    }

    /// The conjuncts of the predicate called `name`, through definitions and `\A` over constant sets.
    pub fn conjuncts(&mut self, name: &str, predicate: ExprId) -> Encoded<Vec<Conjunct>> {
        let mut found = Vec::new();
        self.split(name, predicate, &Env::default(), &[], &mut found)?;
        Ok(found)
    }

    fn split(
        &mut self,
        name: &str,
        expr: ExprId,
        env: &Env,
        bound: &[(LocalId, Value)],
        found: &mut Vec<Conjunct>,
    ) -> Encoded<()> {
        let program = &self.model.program;
        let callee = if let ExprKind::Call(def, _) = program[expr].kind { Some(&program[def]) } else { None };
        if callee.is_none_or(|callee| callee.standard_module.is_none())
            && let Some((inner, inner_env)) = self.partial.unfold(expr, env)
        {
            let name = callee.filter(|callee| !callee.lifted).map_or(name, |callee| &callee.name);
            return self.split(name, inner, &inner_env, bound, found);
        }
        match &program[expr].kind {
            ExprKind::And(parts) => {
                return parts.iter().try_for_each(|&part| self.split(name, part, env, bound, found));
            }
            ExprKind::Forall(binders, body)
                if binders.iter().all(|binder| program[binder.set].level == Level::Constant) =>
            {
                let refusals = self.partial.refusals.len();
                let list = |partial: &mut crate::partial::Partial| {
                    partial.isolated(|partial| partial.instances(binders, env))
                };
                let (instances, faults) = self.partial.between(&Frame::blank(0), None, list)?;
                if faults == Faults::NONE && instances.iter().all(|(guard, _)| *guard == Lit::TRUE) {
                    return instances.iter().try_for_each(|(_, env)| {
                        let names: Vec<LocalId> =
                            binders.iter().flat_map(|binder| binder.names.clone()).collect();
                        let bound = [bound, &self.partial.constants(&names, env)?].concat();
                        self.split(name, *body, env, &bound, found)
                    });
                }
                self.partial.refusals.truncate(refusals);
            }
            _ => {}
        }
        match found.iter_mut().find(|known| known.expr == expr) {
            Some(known) => known.instances.push((env.clone(), bound.to_vec())),
            None => found.push(Conjunct {
                definition: name.to_owned(),
                span: program[expr].span,
                expr,
                instances: vec![(env.clone(), bound.to_vec())],
            }),
        }
        Ok(())
    }

    /// Each instance of a conjunct in a state, which matters only where `reached` is true.
    pub fn instances(&mut self, conjunct: &Conjunct, reached: Lit, state: &Moment) -> Encoded<Vec<Truth>> {
        conjunct
            .instances
            .iter()
            .map(|(env, _)| self.test_in(conjunct.expr, env, reached, state, None))
            .collect()
    }

    /// What the `\A`s around an instance bind, and the values of the locals that it reads, as far as
    /// they are constants.
    pub fn bindings(&mut self, conjunct: &Conjunct, instance: usize) -> Encoded<(Bindings, Bindings)> {
        let (env, bound) = &conjunct.instances[instance];
        Ok((bound.clone(), self.partial.constants(&self.model.program[conjunct.expr].free, env)?))
    }
}
