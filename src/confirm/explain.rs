//! Finds the part of a false formula that makes it false: which conjunct, under which bindings.
//!
//! It walks down from the formula through definitions, connectives and quantifiers, each time to a
//! part whose value decides the whole. Every move is checked by evaluating that part, so the walk can
//! end early but never blames a part that has the wrong value.

use tlasym_tla::eval::{Evaluator, Nearest};
use tlasym_tla::ir::{Binder, Builtin, ExprId, ExprKind, Level, LocalId, Program};
use tlasym_tla::value::{Lazy, Value};

use super::replayer::dedent;
use crate::api::{Explanation, Place};

/// The most moves down, which matters for recursive definitions.
const MAX_MOVES: usize = 200;

/// The most bindings that are tried, over all quantifiers.
const MAX_BINDINGS: usize = 1_000_000;

/// The most values that are listed.
const MAX_FACTS: usize = 8;
/// The longest expression whose value is listed.
const MAX_FACT_SOURCE: usize = 60;

/// Explains why the closed `formula` is false of the state `current`, or of the step to `next`.
pub(crate) fn explain(
    evaluator: &mut Evaluator,
    program: &Program,
    formula: ExprId,
    current: &[Value],
    next: &[Value],
) -> Explanation {
    explain_in(evaluator, program, formula, Vec::new(), current, next)
}

/// The same for a formula that reads these `locals`.
pub(crate) fn explain_in(
    evaluator: &mut Evaluator,
    program: &Program,
    formula: ExprId,
    locals: Vec<(LocalId, Value)>,
    current: &[Value],
    next: &[Value],
) -> Explanation {
    let found = Explanation::default();
    explain_from(
        Walk { evaluator, program, current, next, locals, budget: MAX_BINDINGS, found },
        (formula, false),
    )
}

/// Explains why the closed state predicate `formula` has the value `truth` in the state `current`.
pub(super) fn explain_value(
    evaluator: &mut Evaluator,
    program: &Program,
    formula: ExprId,
    truth: bool,
    current: &[Value],
) -> Explanation {
    let (locals, found) = Default::default();
    explain_from(
        Walk { evaluator, program, current, next: &[], locals, budget: MAX_BINDINGS, found },
        (formula, truth),
    )
}

fn explain_from(mut walk: Walk, mut at: (ExprId, bool)) -> Explanation {
    let program = walk.program;
    for _ in 0..MAX_MOVES {
        match walk.descend(at.0, at.1) {
            Some(part) => at = part,
            None => break,
        }
    }
    walk.note_failed_membership(at.0);
    walk.note_values(at.0);
    let span = program[at.0].span;
    let place = Place::of(program.sources.locate(span));
    let source = dedent(&program.sources, span);
    Explanation { place, source, truth: at.1, ..walk.found }
}

/// The conjunct at which an action comes to an end, as an explanation.
pub(crate) fn explain_nearest(program: &Program, nearest: Nearest) -> Explanation {
    let Nearest { definitions, bindings, span, facts, .. } = nearest;
    let place = Place::of(program.sources.locate(span));
    let source = dedent(&program.sources, span);
    Explanation { definitions, bindings, place, source, truth: false, facts }
}

struct Walk<'a, 'p> {
    evaluator: &'a mut Evaluator<'p>,
    program: &'a Program,
    current: &'a [Value],
    next: &'a [Value],
    /// The locals in scope, innermost last.
    locals: Vec<(LocalId, Value)>,
    budget: usize,
    found: Explanation,
}

impl Walk<'_, '_> {
    /// The value of `expr`, if it has one and all its locals have.
    fn value(&mut self, expr: ExprId) -> Option<Value> {
        let innermost = |local: &LocalId| self.locals.iter().rfind(|(bound, _)| bound == local).cloned();
        let bindings: Vec<_> = self.program[expr].free.iter().map(innermost).collect::<Option<_>>()?;
        self.evaluator.evaluate(expr, &bindings, self.current, self.next).ok()
    }

    fn part(&mut self, expr: ExprId, truth: bool) -> Option<(ExprId, bool)> {
        (self.value(expr)? == Value::Bool(truth)).then_some((expr, truth))
    }

    /// The part that gives `expr` the value `truth`, with the value of that part.
    fn descend(&mut self, expr: ExprId, truth: bool) -> Option<(ExprId, bool)> {
        let program = self.program;
        match (&program[expr].kind, truth) {
            (ExprKind::And(parts), false) | (ExprKind::Or(parts), true) => {
                parts.iter().find_map(|&part| self.part(part, truth))
            }
            (ExprKind::And(parts) | ExprKind::Or(parts), _) if parts.len() == 1 => self.part(parts[0], truth),
            (ExprKind::Not(inner), _) if !matches!(program[*inner].kind, ExprKind::Builtin(..)) => {
                self.part(*inner, !truth)
            }
            // In `P => s = t` it is P that says something about the state.
            (ExprKind::Implies(premise, part), _)
                if program[*part].level == Level::Constant && program[*premise].level > Level::Constant =>
            {
                None
            }
            (ExprKind::Implies(_, part) | ExprKind::OrStutter(part, _), false) => self.part(*part, false),
            (ExprKind::If(condition, then, otherwise), _) => {
                let branch = if self.part(*condition, true).is_some() { then } else { otherwise };
                self.part(*branch, truth)
            }
            (ExprKind::Case(arms, other), _) => {
                let arm = arms.iter().find(|(condition, _)| self.part(*condition, true).is_some());
                self.part(arm.map(|(_, value)| *value).or(*other)?, truth)
            }
            (ExprKind::Forall(binders, body), false) | (ExprKind::Exists(binders, body), true) => {
                self.enter_quantifier(binders, *body, truth)
            }
            (ExprKind::With(local, definition, body), _) => {
                let value = self.value(*definition)?;
                self.enter(vec![(*local, value)], *body, truth)
            }
            (ExprKind::Call(callee, arguments), _) if program[*callee].standard_module.is_none() => {
                let callee = &program[*callee];
                let values: Vec<_> =
                    arguments.iter().map(|&argument| self.value(argument)).collect::<Option<_>>()?;
                let written: Vec<_> = values.iter().skip(callee.captured).map(Value::brief).collect();
                let part =
                    self.enter(callee.params.iter().copied().zip(values).collect(), callee.body, truth)?;
                self.found.definitions.push(match written.is_empty() {
                    true => callee.name.clone(),
                    false => format!("{}({})", callee.name, written.join(", ")),
                });
                Some(part)
            }
            _ => None,
        }
    }

    /// Moves into `body` if it has the value `truth` under these further locals.
    fn enter(&mut self, locals: Vec<(LocalId, Value)>, body: ExprId, truth: bool) -> Option<(ExprId, bool)> {
        let outer = self.locals.len();
        self.locals.extend(locals);
        let part = self.part(body, truth);
        if part.is_none() {
            self.locals.truncate(outer);
        }
        part
    }

    fn enter_quantifier(&mut self, binders: &[Binder], body: ExprId, truth: bool) -> Option<(ExprId, bool)> {
        let sets: Vec<_> =
            binders.iter().map(|binder| self.value(binder.set)?.elements().ok()).collect::<Option<_>>()?;
        let combinations = sets.iter().fold(1usize, |count, set| count.saturating_mul(set.len()));
        for combination in 0..combinations {
            self.budget = self.budget.checked_sub(1)?;
            let mut rest = combination;
            let mut locals = Vec::new();
            for (binder, set) in binders.iter().zip(&sets).rev() {
                let element = &set[rest % set.len()];
                rest /= set.len();
                let values = match element {
                    Value::Map(tuple) if binder.tuple => tuple.values(),
                    _ => std::slice::from_ref(element),
                };
                locals.splice(..0, binder.names.iter().copied().zip(values.iter().cloned()));
            }
            if let Some(part) = self.enter(locals.clone(), body, truth) {
                let name =
                    |local: LocalId| self.program.locals.get(local.index()).cloned().unwrap_or_default();
                self.found.bindings.extend(locals.iter().map(|(local, value)| (name(*local), value.brief())));
                return Some(part);
            }
        }
        None
    }

    /// Lists the values of the outermost parts of `expr` that read the state and are no mere connectives.
    fn note_values(&mut self, expr: ExprId) {
        let program = self.program;
        let parts = match &program[expr].kind {
            ExprKind::And(parts) | ExprKind::Or(parts) => parts.clone(),
            ExprKind::Not(part) => vec![*part],
            ExprKind::Implies(left, right) => vec![*left, *right],
            ExprKind::Builtin(builtin, operands) if is_relation(*builtin) => {
                return operands.iter().for_each(|&operand| self.note_value(operand));
            }
            ExprKind::Call(_, arguments) => {
                return arguments.iter().for_each(|&argument| self.note_value(argument));
            }
            ExprKind::Apply(..) | ExprKind::Variable(_) => return self.note_value(expr),
            _ => return,
        };
        parts.into_iter().for_each(|part| self.note_values(part));
    }

    fn note_value(&mut self, expr: ExprId) {
        let node = &self.program[expr];
        let text = self.text(expr);
        let said = self.found.bindings.iter().any(|(name, _)| *name == text);
        if said || (node.level == Level::Constant && !matches!(self.value(expr), Some(Value::Int(_)))) {
            return;
        }
        let Some(value) = self.value(expr).map(|value| value.brief()) else { return };
        let fact = format!("{text} = {value}");
        if text != value
            && text.len() <= MAX_FACT_SOURCE
            && self.found.facts.len() < MAX_FACTS
            && !self.found.facts.contains(&fact)
        {
            self.found.facts.push(fact);
        }
    }

    /// For a false `x \in S` or `x \subseteq S`, names the piece of `x` that does not fit.
    fn note_failed_membership(&mut self, expr: ExprId) -> Option<()> {
        let ExprKind::Builtin(builtin, operands) = &self.program[expr].kind else { return None };
        let &[left, right] = &operands[..] else { return None };
        let set = match builtin {
            Builtin::In => self.value(right)?,
            Builtin::Subseteq => Lazy::PowerSet(self.value(right)?).into(),
            _ => return None,
        };
        let value = self.value(left)?;
        self.found.facts.extend(misfit(&self.text(left), &value, &set));
        Some(())
    }

    /// The source of `expr` on one line.
    fn text(&self, expr: ExprId) -> String {
        self.program.sources.text(self.program[expr].span).split_whitespace().collect::<Vec<_>>().join(" ")
    }
}

fn is_relation(builtin: Builtin) -> bool {
    use Builtin::{AtLeast, AtMost, Equal, Equivalent, Greater, In, Less, Subseteq};
    matches!(builtin, Equal | Equivalent | In | Subseteq | Less | AtMost | Greater | AtLeast)
}

/// The innermost piece of `value`, which is called `name`, that keeps it out of a set of compound values.
fn misfit(name: &str, value: &Value, set: &Value) -> Option<String> {
    let outside = |piece: &Value, set: &Value| set.contains(piece).is_ok_and(|inside| !inside);
    let entry = |key: &Value, piece: &Value, set: &Value| {
        let name = crate::api::changes::entry_name(name, key);
        let whole = || format!("{name} = {}, which is not in {}", piece.brief(), set.brief());
        outside(piece, set).then(|| misfit(&name, piece, set).unwrap_or_else(whole))
    };
    let Value::Lazy(lazy) = set else { return None };
    match (lazy.as_ref(), value) {
        (Lazy::Functions(_, range) | Lazy::Seq(range), Value::Map(map)) => {
            map.iter().find_map(|(key, piece)| entry(key, piece, range))
        }
        (Lazy::Records(fields), Value::Map(map)) => {
            fields.iter().find_map(|(key, set)| entry(key, map.get(key)?, set))
        }
        (Lazy::PowerSet(universe), Value::Set(members)) => {
            let stranger = members.iter().find(|member| outside(member, universe))?;
            Some(format!("{name} holds {}, which is not in {}", stranger.brief(), universe.brief()))
        }
        _ => None,
    }
}
