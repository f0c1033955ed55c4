//! Why an action allows no step: the conjunct that fails on the way through it that comes nearest.
//!
//! The action is walked as generation walks it, left to right through definitions, disjunctions and
//! quantifiers, and each innermost conjunct is run by the evaluator itself. A way is nearer the more
//! conjuncts it has passed that read the position in the log, and then the more it has passed at all.

use std::rc::Rc;

use super::code::{Op, Step};
use super::compile::{Binding, Name, Position, Scope, slots_of};
use super::run::Next;
use super::{Evaluator, Fault};
use crate::ir::{Binder, ExprId, ExprKind};
use crate::source::Span;
use crate::value::Value;

/// The most expressions that are visited. More reaches the late disjuncts of a larger action, in more time.
const MAX_VISITS: usize = 200_000;

/// The most ways that are followed on from one conjunct. More may find a nearer one, in more time.
const MAX_WAYS: usize = 256;

/// The conjunct at which an action comes to an end.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Nearest {
    /// The definitions on the way to it, with their arguments, outermost first.
    pub definitions: Vec<String>,
    /// What the quantifiers on the way bind: name and value.
    pub bindings: Vec<(String, String)>,
    /// Where it stands.
    pub span: Span,
    /// The values of its operands, such as `term'[n] = 2`.
    pub facts: Vec<String>,
    /// How near it comes. Greater is nearer.
    pub nearness: (u32, u32),
}

/// A way through a part of the action.
#[derive(Clone)]
struct Way {
    next: Vec<Next>,
    nearness: (u32, u32),
}

impl Way {
    fn assigned(&self) -> usize {
        self.next.iter().filter(|next| !matches!(next, Next::Unset)).count()
    }
}

struct Walk<'e, 'p> {
    evaluator: &'e mut Evaluator<'p>,
    /// The variables of the position in the log, as a mask.
    position: u64,
    /// What lies on the way down to the present expression.
    names: Vec<Rc<Name>>,
    calls: Vec<(ExprId, Scope)>,
    bindings: Vec<(String, Value)>,
    visits: usize,
    best: Option<Nearest>,
}

impl Evaluator<'_> {
    /// The nearest that `action` comes to a step from `state`, unless it fails nowhere. `position` is the
    /// expression by which it indexes the log.
    pub fn nearest(&mut self, action: ExprId, state: &[Value], position: ExprId) -> Option<Nearest> {
        self.enter(state.iter().cloned());
        let position = self.facts(position, &Scope::default()).summary.variables;
        let start = Way { next: self.next.clone(), nearness: (0, 0) };
        let search = |evaluator: &mut Self| {
            let (names, calls, bindings) = Default::default();
            let mut walk = Walk { evaluator, position, names, calls, bindings, visits: 0, best: None };
            walk.walk(action, &Scope::default(), start);
            walk.best
        };
        self.unit(search).code
    }
}

impl Walk<'_, '_> {
    /// The ways on from `way` that make `expr` true.
    fn walk(&mut self, expr: ExprId, scope: &Scope, way: Way) -> Vec<Way> {
        self.visits += 1;
        if self.visits > MAX_VISITS {
            return Vec::new();
        }
        let (before, assigned) = (self.best.clone(), way.assigned());
        let mut ways = self.walk_form(expr, scope, way);
        // A condition that is true is not to blame for those of its parts that are false.
        if !ways.is_empty() && ways.iter().all(|way| way.assigned() == assigned) {
            self.best = before;
            ways.sort_by_key(|way| std::cmp::Reverse(way.nearness));
            ways.truncate(1);
        }
        ways.truncate(MAX_WAYS);
        ways
    }

    fn walk_form(&mut self, expr: ExprId, scope: &Scope, way: Way) -> Vec<Way> {
        let program = self.evaluator.program;
        match &program[expr].kind {
            ExprKind::And(parts) => parts.iter().fold(vec![way], |ways, &part| {
                ways.into_iter().flat_map(|way| self.walk(part, scope, way)).collect()
            }),
            ExprKind::Or(parts) => {
                parts.iter().flat_map(|&part| self.walk(part, scope, way.clone())).collect()
            }
            ExprKind::Exists(binders, body) => self.quantifier(false, binders, (expr, *body), scope, way),
            ExprKind::Forall(binders, body) => self.quantifier(true, binders, (expr, *body), scope, way),
            ExprKind::Implies(premise, conclusion) if program.intrinsic(expr).is_none() => {
                match self.value(*premise, scope, &way) {
                    Some(Value::Bool(true)) => self.walk(*conclusion, scope, way),
                    _ => self.conjunct(expr, scope, way),
                }
            }
            ExprKind::If(condition, then, otherwise) => {
                self.arms(expr, &[(*condition, *then)], Some(*otherwise), scope, way)
            }
            ExprKind::Case(arms, other) => self.arms(expr, arms, *other, scope, way),
            ExprKind::Call(def, _) if program[*def].standard_module.is_some() => {
                self.conjunct(expr, scope, way)
            }
            _ => {
                let Some(inner) = self.evaluator.expand(expr, scope) else {
                    return self.conjunct(expr, scope, way);
                };
                let outer = (self.names.len(), self.calls.len());
                self.names.extend(inner.names);
                self.calls
                    .extend(matches!(program[expr].kind, ExprKind::Call(..)).then(|| (expr, scope.clone())));
                let ways = self.walk(inner.expr, &inner.scope, way);
                self.names.truncate(outer.0);
                self.calls.truncate(outer.1);
                ways
            }
        }
    }

    fn arms(
        &mut self,
        whole: ExprId,
        arms: &[(ExprId, ExprId)],
        other: Option<ExprId>,
        scope: &Scope,
        way: Way,
    ) -> Vec<Way> {
        let taken =
            arms.iter().find(|(condition, _)| self.value(*condition, scope, &way) == Some(Value::Bool(true)));
        match taken.map(|&(_, arm)| arm).or(other) {
            Some(arm) => self.walk(arm, scope, way),
            None => self.conjunct(whole, scope, way),
        }
    }

    fn quantifier(
        &mut self,
        all: bool,
        binders: &[Binder],
        (whole, body): (ExprId, ExprId),
        scope: &Scope,
        way: Way,
    ) -> Vec<Way> {
        let [binder, later @ ..] = binders else { return self.walk(body, scope, way) };
        let set = self.value(binder.set, scope, &way).and_then(|set| set.elements().ok());
        let Some(set) = set.filter(|set| !set.is_empty()) else { return self.conjunct(whole, scope, way) };
        let program = self.evaluator.program;
        let mut ways = if all { vec![way.clone()] } else { Vec::new() };
        for element in set.iter() {
            let values = match element {
                Value::Map(tuple) if binder.tuple => tuple.values(),
                _ => std::slice::from_ref(element),
            };
            let (mut inner, outer) = (scope.clone(), self.bindings.len());
            for (&name, value) in binder.names.iter().zip(values) {
                inner = inner.with(name, Binding::Value(Op::Constant(value.clone()).at(program[whole].span)));
                self.bindings.push((program.locals[name.index()].clone(), value.clone()));
            }
            for way in if all { std::mem::take(&mut ways) } else { vec![way.clone()] } {
                ways.extend(self.quantifier(all, later, (whole, body), &inner, way));
            }
            self.bindings.truncate(outer);
            if self.visits > MAX_VISITS {
                return Vec::new();
            }
        }
        ways
    }

    /// Runs a conjunct that is not taken apart, and blames it if it is false.
    fn conjunct(&mut self, expr: ExprId, scope: &Scope, way: Way) -> Vec<Way> {
        let evaluator = &mut *self.evaluator;
        evaluator.compiler.nodes = 0;
        let step = evaluator.compile_step(expr, scope, Position::Inner, Rc::new(Step::Yield));
        let step = Step::Forget(slots_of(&self.names), step);
        let found =
            evaluator.framed(evaluator.compiler.slots, |this| this.extensions(&step, way.next.clone()));
        let reads_log = evaluator.facts(expr, scope).summary.variables & self.position != 0;
        let nearness = (way.nearness.0 + u32::from(reads_log), way.nearness.1 + 1);
        match &found {
            Ok(found)
                if found.is_empty() && self.best.as_ref().is_none_or(|best| best.nearness < way.nearness) =>
            {
                self.best = Some(self.blame(expr, scope, &way));
            }
            Err(error) if error.fault == Fault::Interrupted => self.visits = MAX_VISITS,
            _ => {}
        }
        found.unwrap_or_default().into_iter().map(|next| Way { next, nearness }).collect()
    }

    fn value(&mut self, expr: ExprId, scope: &Scope, way: &Way) -> Option<Value> {
        let evaluator = &mut *self.evaluator;
        evaluator.compiler.nodes = 0;
        let code = evaluator.compile(expr, scope);
        let code = Op::Forget(slots_of(&self.names), code).at(Span::default());
        let run = |this: &mut Evaluator| this.with_next(way.next.clone(), |this| this.value(&code));
        evaluator.framed(evaluator.compiler.slots, run).ok()
    }

    fn blame(&mut self, expr: ExprId, scope: &Scope, way: &Way) -> Nearest {
        let program = self.evaluator.program;
        let text = |expr: ExprId| {
            Vec::from_iter(program.sources.text(program[expr].span).split_whitespace()).join(" ")
        };
        let mut definitions = Vec::new();
        for (call, caller) in self.calls.clone() {
            let ExprKind::Call(def, arguments) = &program[call].kind else { continue };
            let shown = |&argument: &ExprId| {
                self.value(argument, &caller, way).map_or_else(|| text(argument), |value| value.brief())
            };
            let shown: Vec<_> = arguments.iter().skip(program[*def].captured).map(shown).collect();
            let name = &program[*def].name;
            definitions.push(if shown.is_empty() {
                name.clone()
            } else {
                format!("{name}({})", shown.join(", "))
            });
        }
        let inner = if let ExprKind::Not(inner) = program[expr].kind { inner } else { expr };
        let operands = match &program[inner].kind {
            ExprKind::Builtin(_, operands) | ExprKind::Call(_, operands) => operands.clone(),
            ExprKind::Exists(binders, _) => binders.iter().map(|binder| binder.set).collect(),
            _ => Vec::new(),
        };
        let fact = |operand| {
            let (text, value) = (text(operand), self.value(operand, scope, way)?.brief());
            (text != value).then(|| format!("{text} = {value}"))
        };
        let facts = operands.into_iter().filter_map(fact).collect();
        let bindings = self.bindings.iter().map(|(name, value)| (name.clone(), value.brief())).collect();
        Nearest { definitions, bindings, span: program[expr].span, facts, nearness: way.nearness }
    }
}
