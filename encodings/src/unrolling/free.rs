//! Gives the free constants every value that the `ASSUME`s allow.
//!
//! A conjunct such as `N \in S` that can be picked from is exact: no other value is allowed. A constant
//! without one is a choice among its [candidates](super::candidates). Either way the `ASSUME`s are then
//! assumed, and the solver says which kinds of value are left, so that a proof can name its range.

use tlasym_tla::ir::{Binder, ExprId, ExprKind, Level};
use tlasym_tla::value::{Kind, Value};

use super::{Moment, Session};
use crate::aig::Lit;
use crate::error::EncodeError;
use crate::partial::{Encoded, Partial};
use crate::symbolic::{Env, Faults, Sym};

/// More model values or strings than this are counted in a range and not listed.
const MAX_NAMED: usize = 8;

/// When a formula is known to be true, and when false. Where it has no value it is neither.
#[derive(Clone, Copy)]
struct Known {
    true_: Lit,
    false_: Lit,
}

impl std::ops::Not for Known {
    type Output = Known;

    fn not(self) -> Known {
        Known { true_: self.false_, false_: self.true_ }
    }
}

impl Session<'_> {
    /// Sets the free constants and returns the range of each in words, unless the `ASSUME`s allow nothing.
    pub(super) fn free_constants(&mut self) -> Encoded<Option<Vec<String>>> {
        let (model, program) = (self.model, &self.model.program);
        if model.free.is_empty() {
            return Ok(Some(Vec::new()));
        }
        let assumptions = model.assumptions.iter().map(|assumption| assumption.expr);
        let assumptions: Vec<ExprId> =
            assumptions.filter(|&expr| program[expr].level > Level::Constant).collect();
        for id in program.reachable(assumptions.iter().copied()) {
            if let ExprKind::Unsupported(what) = &program[id].kind {
                let place = program.sources.locate(program[id].span);
                return Err(EncodeError::Refused(format!("{place}: an ASSUME cannot be evaluated: {what}")));
            }
        }
        loop {
            self.constants = self.typed_by(&assumptions, self.constants.clone(), false)?;
            let Some(&untyped) = model.free.iter().find(|&&free| self.constants.get(free).is_none()) else {
                break;
            };
            let value = self.any_candidate(untyped, &assumptions)?;
            let mut values = self.constants.values.to_vec();
            values[untyped.index()] = Some(value);
            self.constants = self.partial.frame(values);
        }
        for assumption in assumptions {
            let known = self.known(assumption, &Env::default(), Lit::TRUE)?;
            self.assume(known.true_)?;
        }
        if !self.solve(&[])? {
            return self.incompleteness().map_or(Ok(None), |why| Err(EncodeError::Refused(why)));
        }
        let (mut values, mut ranges) = (self.constants.values.to_vec(), Vec::new());
        for free in &model.free {
            let mut allowed = Vec::new();
            for (guard, value) in self.constants.get(*free).cloned().unwrap_or(Sym::Undefined).alternatives()
            {
                if self.solve(&[guard])? {
                    allowed.push((guard, value.clone()));
                }
            }
            ranges.push(self.range(&allowed)?);
            values[free.index()] = Some(self.partial.choice(allowed));
        }
        self.constants = self.partial.frame(values);
        Ok(Some(ranges))
    }

    /// A formula of the constants in Kleene's logic, which matters only where `reached` is true.
    ///
    /// Evaluation from left to right fails on `N > 0 \/ N = None` at `None`, though TLA+ makes it true
    /// there. A value must not escape the proof by that.
    fn known(&mut self, expr: ExprId, env: &Env, reached: Lit) -> Encoded<Known> {
        let program = &self.model.program;
        let (expr, env) = self.partial.unfold_fully(expr, env);
        match &program[expr].kind {
            ExprKind::Not(operand) => Ok(!self.known(*operand, &env, reached)?),
            ExprKind::And(parts) => self.all_known(parts.iter().map(|&part| (part, true)), &env, reached),
            ExprKind::Or(parts) => {
                Ok(!self.all_known(parts.iter().map(|&part| (part, false)), &env, reached)?)
            }
            ExprKind::Implies(premise, conclusion) => {
                Ok(!self.all_known([(*premise, true), (*conclusion, false)], &env, reached)?)
            }
            kind @ (ExprKind::Forall(binders, body) | ExprKind::Exists(binders, body))
                if let Some(instances) = self.listed_instances(binders, &env)? =>
            {
                let wanted = matches!(kind, ExprKind::Forall(..));
                let mut all = Known { true_: Lit::TRUE, false_: Lit::FALSE };
                for (member, env) in instances {
                    let open = self.aig().all([reached, member, !all.false_]);
                    let known = self.known(*body, &env, open)?;
                    let (known, aig) = (if wanted { known } else { !known }, self.aig());
                    let (passes, fails) = (aig.implies(member, known.true_), aig.and(member, known.false_));
                    all = Known { true_: aig.and(all.true_, passes), false_: aig.or(all.false_, fails) };
                }
                Ok(if wanted { all } else { !all })
            }
            _ => {
                let truth = self.test_in(expr, &env, reached, &Moment(self.constants.clone()), None)?;
                let is_constant = program[expr].level == Level::Constant && program[expr].free.is_empty();
                if is_constant && self.solve(&[reached, truth.error])? {
                    let place = program.sources.locate(program[expr].span);
                    return Err(EncodeError::Refused(format!(
                        "{place}: this part of an ASSUME cannot be evaluated"
                    )));
                }
                Ok(Known { true_: truth.holds, false_: self.aig().and(!truth.holds, !truth.error) })
            }
        }
    }

    /// Each way to bind names to the members of sets that are written out, as in `\A n \in {M, N}`.
    fn listed_instances(&mut self, binders: &[Binder], env: &Env) -> Encoded<Option<Vec<(Lit, Env)>>> {
        let program = &self.model.program;
        let is_listed = |binder: &Binder| {
            matches!(program[self.partial.unfold_fully(binder.set, env).0].kind, ExprKind::Set(_))
        };
        if !binders.iter().all(is_listed) {
            return Ok(None);
        }
        let list = |partial: &mut Partial| partial.isolated(|partial| partial.instances(binders, env));
        let (instances, faults) = self.partial.between(&self.constants, None, list)?;
        Ok((faults == Faults::NONE).then_some(instances))
    }

    /// That each formula has the truth value beside it.
    fn all_known(
        &mut self,
        parts: impl IntoIterator<Item = (ExprId, bool)>,
        env: &Env,
        reached: Lit,
    ) -> Encoded<Known> {
        let mut all = Known { true_: Lit::TRUE, false_: Lit::FALSE };
        for (part, wanted) in parts {
            let open = self.aig().and(reached, !all.false_);
            if open == Lit::FALSE {
                break;
            }
            let known = self.known(part, env, open)?;
            let known = if wanted { known } else { !known };
            all = Known {
                true_: self.aig().and(all.true_, known.true_),
                false_: self.aig().or(all.false_, known.false_),
            };
        }
        Ok(all)
    }

    /// The alternatives of a constant, in words.
    fn range(&mut self, allowed: &[(Lit, Sym)]) -> Encoded<String> {
        let (mut kinds, mut named) = (indexmap::IndexSet::new(), Vec::new());
        for (guard, value) in allowed {
            let kind = match value {
                Sym::Number(number) => {
                    let whole = self.partial.build().is_integer(number);
                    if self.solve(&[*guard, !whole])? { "reals" } else { "integers" }
                }
                Sym::Const(Value::Int(_)) => "integers",
                _ if value.kind() == Some(Kind::Bool) => "Booleans",
                _ if value.kind() == Some(Kind::Set) => "sets",
                _ if value.kind() == Some(Kind::Map) => "functions",
                _ => {
                    named.extend(value.constant().cloned());
                    continue;
                }
            };
            kinds.insert(kind);
        }
        if kinds.contains("reals") {
            kinds.shift_remove("integers");
        }
        let mut parts: Vec<String> = kinds.into_iter().map(str::to_owned).collect();
        for (kind, noun) in [(Kind::Number, "number"), (Kind::Model, "model value"), (Kind::Str, "string")] {
            let of_kind = named.iter().filter(|value| value.kind() == kind);
            let (fresh, known): (Vec<_>, Vec<_>) = of_kind.partition(|value| self.fresh.contains(value));
            match known.len() {
                0..=MAX_NAMED => parts.extend(known.iter().map(|value| value.brief())),
                count => parts.push(format!("{count} {noun}s of the spec")),
            }
            parts.extend((!fresh.is_empty()).then(|| format!("a fresh {noun}")));
        }
        Ok(parts.join(", "))
    }
}
