//! Expressions in parts, for a search that reuses results.
//!
//! A predicate is split into conjuncts. Each part runs on the states last entered, and may be
//! tracked: it then reports what it [`Read`].

use super::code::{Phase, Unit};
use super::compile::Scope;
use super::{EvalError, Evaluator, Read};
use crate::ir::{ExprId, ExprKind};
use crate::value::Value;

/// The most copies that splitting a predicate may make of a `\A`'s body. More gives parts that read less and
/// are reused more, and more parts to look up for each state.
const CONJUNCT_COPIES: usize = 32;

/// The number of parts after which nothing more is split. It bounds the compiled code and the lookups for
/// each state, at the cost of reuse.
const ENOUGH_PARTS: usize = 1024;

/// An expression, for the evaluator that made it.
pub struct Part {
    pub(super) unit: Unit,
    variables: u64,
    reads_next: bool,
}

impl Part {
    pub(super) fn on_current(unit: Unit) -> Part {
        Part { unit, variables: u64::MAX, reads_next: false }
    }

    /// Whether it may read the next state.
    pub fn reads_next(&self) -> bool {
        self.reads_next
    }

    /// The variables that it may read, each as its [`variable_bit`](super::variable_bit).
    pub fn variables(&self) -> u64 {
        self.variables
    }
}

impl Evaluator<'_> {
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
            _ if self.facts(expr, scope).is_closed() || parts.len() > ENOUGH_PARTS => {}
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
    pub fn run_part(&mut self, part: &Part, track: bool) -> Result<Value, EvalError> {
        self.tracked(track, |this| this.framed(part.unit.slots, |this| this.element(&part.unit.code)))
    }

    /// Like [`Self::run_part`], for a part that must be a Boolean.
    pub fn test_part(&mut self, part: &Part, track: bool) -> Result<bool, EvalError> {
        self.tracked(track, |this| this.framed(part.unit.slots, |this| this.truth(&part.unit.code)))
    }

    pub(super) fn tracked<T>(&mut self, track: bool, body: impl FnOnce(&mut Self) -> T) -> T {
        self.reads.clear();
        (self.tracking, self.effects) = (track, 0);
        let result = body(self);
        self.tracking = false;
        result
    }

    /// What the last part read, perhaps with repeats, if it was tracked. Absent if it printed.
    pub fn reads(&self) -> Option<&[Read]> {
        (self.effects == 0).then_some(&self.reads)
    }
}
