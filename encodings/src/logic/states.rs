//! A state that can be any in which some predicates are true.
//!
//! A predicate that says `x \in S` lets `x` be a pick from `S`. No sample plays a part. A variable that no
//! predicate bounds is opaque: it may be any value at all.

use tlasym_tla::ir::{Builtin, ExprId, ExprKind, VarId};

use super::functions::opaque_entries;
use super::scope::{Env, Frame, Scope};
use super::translator::{Translated, Translator};
use super::value::{Form, Set, Sym};
use crate::error::EncodeError;

/// What some predicates say of a variable.
pub(super) enum Bound {
    Within(Set),
    /// They bound it by something that cannot be translated yet.
    Later,
    Nothing,
}

impl Translator<'_> {
    /// The state, and the variables of which some part is opaque.
    pub fn any_state(&mut self, predicates: &[ExprId]) -> Translated<(Frame, Vec<VarId>)> {
        let (mut frame, mut opaque) = (self.constants.clone(), Vec::new());
        loop {
            let variables: Vec<VarId> = (0..frame.values.len() as u32).map(VarId).collect();
            let unbounded = self.assign_bounded(&variables, predicates, &mut frame)?;
            let first = unbounded.iter().min_by_key(|(_, is_later)| *is_later);
            let Some(&(variable, _)) = first else { return Ok((frame, opaque)) };
            let unknown = self.new_unknown(&self.program.variables[variable.index()]);
            let domain = self.bound_by_any(variable, predicates, &frame, true)?;
            let value = match domain {
                Bound::Within(domain) => Sym::Function(domain, opaque_entries(&unknown)),
                _ => Sym::Opaque(unknown),
            };
            frame = self.assigned(&frame, variable, value);
            opaque.push(variable);
        }
    }

    /// Gives a value to each of `variables` that the predicates bound. Returns those that are still without one,
    /// and for each whether it has a bound that waits for another.
    pub fn assign_bounded(
        &mut self,
        variables: &[VarId],
        predicates: &[ExprId],
        frame: &mut Frame,
    ) -> Translated<Vec<(VarId, bool)>> {
        loop {
            let (before, mut unbounded) = (frame.id, Vec::new());
            for &variable in variables {
                if frame.values[variable.index()].is_some() {
                    continue;
                }
                match self.bound_by_any(variable, predicates, frame, false)? {
                    Bound::Within(set) => {
                        let unknown = self.new_unknown(&self.program.variables[variable.index()]);
                        let (value, faults) =
                            self.probe(|this| this.unchecked(|this| this.pick(&set, &unknown)))?;
                        if !faults.is_empty() {
                            return Err(self.refusal("a bound that needs a deep recursion"));
                        }
                        *frame = self.assigned(frame, variable, value);
                    }
                    other => unbounded.push((variable, matches!(other, Bound::Later))),
                }
            }
            if frame.id == before {
                return Ok(unbounded);
            }
        }
    }

    /// A set that the variable is in or, with `of_domain`, that is its domain.
    fn bound_by_any(
        &mut self,
        variable: VarId,
        predicates: &[ExprId],
        frame: &Frame,
        of_domain: bool,
    ) -> Translated<Bound> {
        let scope = self.scope(frame);
        self.bound_by_all(variable, predicates, &scope, of_domain)
    }

    fn bound_by_all(
        &mut self,
        variable: VarId,
        parts: &[ExprId],
        scope: &Scope,
        of_domain: bool,
    ) -> Translated<Bound> {
        let mut best = Bound::Nothing;
        for &part in parts {
            match self.bound(variable, part, scope, of_domain)? {
                Bound::Nothing => {}
                Bound::Later => best = Bound::Later,
                within => return Ok(within),
            }
        }
        Ok(best)
    }

    fn bound(
        &mut self,
        variable: VarId,
        predicate: ExprId,
        scope: &Scope,
        of_domain: bool,
    ) -> Translated<Bound> {
        let program = self.program;
        let (predicate, env) = scope.env.unfold_fully(program, predicate);
        let scope = scope.in_env(env);
        let is_variable = |expr: ExprId, env: &Env| matches!(program[env.unfold_fully(program, expr).0].kind, ExprKind::Variable(read) if read == variable);
        let is_subject = |expr: ExprId| match scope.env.unfold_fully(program, expr) {
            (inner, env) if let ExprKind::Builtin(Builtin::Domain, operands) = &program[inner].kind => {
                of_domain && is_variable(operands[0], &env)
            }
            _ => !of_domain && is_variable(expr, &scope.env),
        };
        let (relation, other) = match &program[predicate].kind {
            ExprKind::And(parts) => return self.bound_by_all(variable, parts, &scope, of_domain),
            ExprKind::Or(parts) if !of_domain => {
                let mut sets = Vec::new();
                for &part in parts {
                    match self.bound(variable, part, &scope, false)? {
                        Bound::Within(set) => sets.push(set),
                        other => return Ok(other),
                    }
                }
                return Ok(Bound::Within(Set::new(Form::Union(sets))));
            }
            ExprKind::Builtin(Builtin::Equal, operands) if is_subject(operands[1]) => {
                (Builtin::Equal, operands[0])
            }
            ExprKind::Builtin(Builtin::Equal, operands) if is_subject(operands[0]) => {
                (Builtin::Equal, operands[1])
            }
            ExprKind::Builtin(relation @ (Builtin::In | Builtin::Subseteq), operands)
                if !of_domain && is_subject(operands[0]) =>
            {
                (*relation, operands[1])
            }
            _ => return Ok(Bound::Nothing),
        };
        let set = self.probe(|this| {
            this.unchecked(|this| match relation {
                Builtin::Equal if !of_domain => Ok(Set::of([this.value(other, &scope)?])),
                Builtin::Subseteq => Ok(Set::new(Form::Subsets(this.set(other, &scope)?))),
                _ => this.set(other, &scope),
            })
        });
        match set {
            Ok((set, gaps)) if gaps.is_empty() => Ok(Bound::Within(set)),
            Ok(_) | Err(EncodeError::Refused(_)) => Ok(Bound::Later),
            Err(error) => Err(error),
        }
    }
}
