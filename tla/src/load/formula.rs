//! Turns a temporal formula into a [`Formula`] over numbered atoms.

use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::unfold::{Closure, Form, Unfolder};
use crate::ir::{Builtin, ExprId, ExprKind, Level};
use crate::model::Formula;
use crate::problem::{Problem, Result};

/// The atoms met so far.
#[derive(Clone, Default)]
pub(super) struct Atoms {
    pub exprs: IndexSet<ExprId>,
    /// `ENABLED <<A>>_v` and `<<A>>_v`, by the parts of an [`ExprKind::Fair`].
    fairness: FxHashMap<(ExprId, ExprId, Option<ExprId>), (usize, usize)>,
}

fn not(formula: Formula) -> Formula {
    match formula {
        Formula::Not(inner) => *inner,
        Formula::And(none) if none.is_empty() => Formula::Or(none),
        Formula::Or(none) if none.is_empty() => Formula::And(none),
        other => Formula::Not(Box::new(other)),
    }
}

/// A conjunction or a disjunction, flattened, and without constants.
fn junction(and: bool, parts: impl IntoIterator<Item = Formula>) -> Formula {
    let mut flat = Vec::new();
    for part in parts {
        match (part, and) {
            (Formula::And(inner), true) | (Formula::Or(inner), false) => flat.extend(inner),
            (part, _) if is_constant(&part) => return part,
            (part, _) => flat.push(part),
        }
    }
    match <[Formula; 1]>::try_from(flat) {
        Ok([only]) => only,
        Err(flat) if and => Formula::And(flat),
        Err(flat) => Formula::Or(flat),
    }
}

fn is_constant(formula: &Formula) -> bool {
    matches!(formula, Formula::And(parts) | Formula::Or(parts) if parts.is_empty())
}

fn modal(wrap: fn(Box<Formula>) -> Formula, formula: Formula) -> Formula {
    if is_constant(&formula) { formula } else { wrap(Box::new(formula)) }
}

fn choice(condition: Formula, then: Formula, otherwise: Formula) -> Formula {
    junction(false, [junction(true, [condition.clone(), then]), junction(true, [not(condition), otherwise])])
}

impl Atoms {
    pub fn number(&mut self, unfolder: &Unfolder, expr: ExprId) -> usize {
        self.exprs.insert_full(named_body(unfolder, expr)).0
    }

    pub fn formula(&mut self, unfolder: &mut Unfolder, closure: Closure, depth: usize) -> Result<Formula> {
        if let Some(truth) = unfolder.decide(&closure, closure.expr)? {
            return Ok(junction(truth, []));
        }
        if unfolder.level(&closure) < Level::Temporal {
            let expr = unfolder.close(&closure);
            return Ok(Formula::Atom(self.number(unfolder, expr)));
        }
        let (and, parts) = match unfolder.unfold(closure, depth)? {
            Form::And(parts) => (true, parts),
            Form::Or(parts) => (false, parts),
            Form::Other(closure) => return self.operator(unfolder, closure, depth + 1),
        };
        let mut formulas = Vec::new();
        for part in parts {
            let formula = self.formula(unfolder, part, depth + 1)?;
            // As in evaluation, a constant that decides the whole guards what follows it.
            if formula == junction(!and, []) {
                return Ok(formula);
            }
            formulas.push(formula);
        }
        Ok(junction(and, formulas))
    }

    fn operator(&mut self, unfolder: &mut Unfolder, closure: Closure, depth: usize) -> Result<Formula> {
        if unfolder.level(&closure) < Level::Temporal {
            return self.formula(unfolder, closure, depth);
        }
        let (kind, span) = (unfolder.program[closure.expr].kind.clone(), unfolder.program[closure.expr].span);
        let mut part = |expr| self.formula(unfolder, unfolder.operand(&closure, expr), depth);
        Ok(match kind {
            ExprKind::Not(a) => not(part(a)?),
            ExprKind::Implies(a, b) => junction(false, [not(part(a)?), part(b)?]),
            ExprKind::If(condition, then, otherwise) => {
                choice(part(condition)?, part(then)?, part(otherwise)?)
            }
            ExprKind::Case(arms, Some(other)) => {
                arms.iter().try_rfold(part(other)?, |rest, &(condition, value)| {
                    Ok(choice(part(condition)?, part(value)?, rest))
                })?
            }
            ExprKind::Builtin(Builtin::Equivalent, sides) if sides.len() == 2 => {
                let (left, right) = (part(sides[0])?, part(sides[1])?);
                choice(left, right.clone(), not(right))
            }
            ExprKind::Always(a) => modal(Formula::Always, part(a)?),
            ExprKind::Eventually(a) => modal(Formula::Eventually, part(a)?),
            ExprKind::LeadsTo(a, b) => {
                modal(Formula::Always, junction(false, [not(part(a)?), modal(Formula::Eventually, part(b)?)]))
            }
            ExprKind::Fair { strong, subscript, action, enabled } => {
                let [action, subscript] =
                    [action, subscript].map(|expr| unfolder.closed_operand(&closure, expr));
                let enabled = enabled.map(|expr| unfolder.closed_operand(&closure, expr));
                let key = (named_body(unfolder, action), named_body(unfolder, subscript), enabled);
                let (enabled, taken) = *self.fairness.entry(key).or_insert_with(|| {
                    let taken = unfolder.add(ExprKind::AndChange(action, subscript), span);
                    let enabled = enabled.unwrap_or_else(|| unfolder.add(ExprKind::Enabled(taken), span));
                    (self.exprs.insert_full(enabled).0, self.exprs.insert_full(taken).0)
                });
                Formula::Fair { strong, enabled, taken }
            }
            _ => return Err(refuse(unfolder, closure.expr)),
        })
    }
}

/// The body that a name without parameters stands for, so that two uses of the name are one atom.
fn named_body(unfolder: &Unfolder, mut expr: ExprId) -> ExprId {
    while let ExprKind::Call(def, args) = &unfolder.program[expr].kind
        && args.is_empty()
        && !unfolder.program[*def].recursive
    {
        expr = unfolder.program[*def].body;
    }
    expr
}

/// The error for a temporal formula whose outermost operator cannot be checked.
pub(super) fn refuse(unfolder: &Unfolder, expr: ExprId) -> Problem {
    let message = match &unfolder.program[expr].kind {
        ExprKind::Unsupported(what) => format!("{what} is not supported"),
        ExprKind::Case(..) => "a CASE over temporal formulas needs constant conditions, or OTHER".to_owned(),
        _ => "level error: a temporal formula stands inside an operator that is not logical".to_owned(),
    };
    Problem::spec(unfolder.program[expr].span, message)
}
