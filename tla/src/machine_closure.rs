//! Which properties the fairness has no bearing on.
//!
//! If the fairness is `WF` and `SF` of subactions of `Next`, every finite behaviour goes on fairly: the spec is
//! machine closed (Abadi and Lamport, "The Existence of Refinement Mappings"). A finite behaviour that violates a
//! safety property then refutes it. An action counts as a subaction if it is made of calls that `Next` is a
//! disjunction of, with the same constant arguments. What cannot be shown so counts as none.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use crate::eval::Evaluator;
use crate::ir::{Binder, DefId, ExprId, ExprKind, Level, LocalId, Program};
use crate::model::{Formula, Model};
use crate::value::Value;

/// The most expressions visited. More shows larger specs to be machine closed, and delays the start of a check.
const MAX_VISITS: usize = 100_000;

/// The locals that are known to be constants.
type Bindings = Vec<(LocalId, Value)>;

impl Model {
    /// Whether the fairness has no bearing on `formula`, so that any behaviour that violates it refutes it.
    pub fn is_free_of_fairness(&self, formula: &Formula) -> bool {
        let Some(behaviour) = self.behaviour.filter(|_| is_safety(formula, true)) else { return false };
        let mut subactions = Subactions {
            program: &self.program,
            evaluator: Evaluator::new(&self.program, Arc::default()),
            calls: FxHashSet::default(),
            visits: 0,
        };
        subactions.collect(behaviour.next, &Bindings::new());
        subactions.visits = 0;
        self.fairness.iter().all(|conjunct| subactions.is_fairness(conjunct, &self.atoms))
    }
}

/// Whether `formula`, or unless `positive` its negation, has no `<>` once negations are pushed inwards.
fn is_safety(formula: &Formula, positive: bool) -> bool {
    match formula {
        Formula::Atom(_) => true,
        Formula::Not(inner) => is_safety(inner, !positive),
        Formula::And(parts) | Formula::Or(parts) => parts.iter().all(|part| is_safety(part, positive)),
        Formula::Always(inner) => positive && is_safety(inner, positive),
        Formula::Eventually(inner) => !positive && is_safety(inner, positive),
        Formula::Fair { .. } => false,
    }
}

struct Subactions<'p> {
    program: &'p Program,
    evaluator: Evaluator<'p>,
    /// The calls whose every step is a step of `Next`.
    calls: FxHashSet<(DefId, Vec<Value>)>,
    visits: usize,
}

impl Subactions<'_> {
    /// Adds the calls that `action` is a disjunction of, at any depth.
    fn collect(&mut self, action: ExprId, bindings: &Bindings) {
        if self.is_spent() {
            return;
        }
        let program = self.program;
        match &program[action].kind {
            ExprKind::Or(parts) => parts.iter().for_each(|&part| self.collect(part, bindings)),
            ExprKind::Exists(binders, body) => {
                self.choices(binders, bindings).iter().flatten().for_each(|inner| self.collect(*body, inner))
            }
            ExprKind::With(local, value, body) => {
                let inner = self.with(*local, *value, bindings);
                self.collect(*body, &inner)
            }
            ExprKind::Call(def, arguments) if !program[*def].recursive => {
                let (call, inner) = self.enter(*def, arguments, bindings);
                if call.is_none_or(|call| self.calls.insert(call)) {
                    self.collect(program[*def].body, &inner);
                }
            }
            _ => {}
        }
    }

    fn is_fairness(&mut self, formula: &Formula, atoms: &[ExprId]) -> bool {
        match formula {
            Formula::Fair { taken, .. } => self.contains(atoms[*taken], &Bindings::new()),
            Formula::And(items) => items.iter().all(|item| self.is_fairness(item, atoms)),
            Formula::Or(items) => items.iter().any(|item| self.is_fairness(item, atoms)),
            _ => false,
        }
    }

    /// Whether every step of `action` is a step of one of the calls, whatever the unknown locals are.
    fn contains(&mut self, action: ExprId, bindings: &Bindings) -> bool {
        if self.is_spent() {
            return false;
        }
        let program = self.program;
        match &program[action].kind {
            ExprKind::Or(items) => items.iter().all(|&item| self.contains(item, bindings)),
            ExprKind::And(items) => items.iter().any(|&item| self.contains(item, bindings)),
            ExprKind::AndChange(body, _) => self.contains(*body, bindings),
            ExprKind::Exists(binders, body) => match self.choices(binders, bindings) {
                Some(choices) => choices.iter().all(|inner| self.contains(*body, inner)),
                None => self.contains(*body, bindings),
            },
            ExprKind::With(local, value, body) => {
                let inner = self.with(*local, *value, bindings);
                self.contains(*body, &inner)
            }
            ExprKind::Call(def, arguments) if !program[*def].recursive => {
                let (call, inner) = self.enter(*def, arguments, bindings);
                call.is_some_and(|call| self.calls.contains(&call))
                    || self.contains(program[*def].body, &inner)
            }
            _ => false,
        }
    }

    fn is_spent(&mut self) -> bool {
        self.visits += 1;
        self.visits > MAX_VISITS
    }

    fn constant(&mut self, expr: ExprId, bindings: &Bindings) -> Option<Value> {
        let known = |local: &LocalId| bindings.iter().rfind(|(bound, _)| bound == local).cloned();
        let needed: Bindings = self.program[expr].free.iter().map(known).collect::<Option<_>>()?;
        let is_constant = self.program[expr].level == Level::Constant;
        is_constant.then(|| self.evaluator.evaluate(expr, &needed, &[], &[]).ok()).flatten()
    }

    fn with(&mut self, local: LocalId, value: ExprId, bindings: &Bindings) -> Bindings {
        let value = self.constant(value, bindings);
        let others = bindings.iter().filter(|(bound, _)| *bound != local).cloned();
        others.chain(value.map(|value| (local, value))).collect()
    }

    /// The call, if all its arguments are constants, and the bindings for its body.
    fn enter(
        &mut self,
        def: DefId,
        arguments: &[ExprId],
        bindings: &Bindings,
    ) -> (Option<(DefId, Vec<Value>)>, Bindings) {
        let values: Vec<_> = arguments.iter().map(|&argument| self.constant(argument, bindings)).collect();
        let parameters = self.program[def].params.iter().zip(&values);
        let inner = parameters.filter_map(|(local, value)| Some((*local, value.clone()?))).collect();
        (values.into_iter().collect::<Option<_>>().map(|values| (def, values)), inner)
    }

    /// The bindings for each choice of an `\E`, if its sets are constant and can be listed.
    fn choices(&mut self, binders: &[Binder], bindings: &Bindings) -> Option<Vec<Bindings>> {
        let mut choices = vec![bindings.clone()];
        for binder in binders {
            let ([name], false) = (&binder.names[..], binder.tuple) else { return None };
            let members = self.constant(binder.set, bindings)?.elements().ok()?;
            if members.len() * choices.len() > MAX_VISITS {
                return None;
            }
            let extended =
                |before: &Bindings, member: &Value| [&before[..], &[(*name, member.clone())]].concat();
            choices =
                choices.iter().flat_map(|it| members.iter().map(|member| extended(it, member))).collect();
        }
        Some(choices)
    }
}
