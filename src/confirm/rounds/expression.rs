//! The value of an expression in every round at once.
//!
//! Whatever is the same in all rounds goes to the concrete evaluator. A form without a rule here is
//! unknown, which can only make a confirmation fail.

use tlasym_tla::eval::Evaluator;
use tlasym_tla::ir::{Binder, Builtin, ExprId, ExprKind, Level, Program, Update};
use tlasym_tla::value::Value;

use super::operators;
use super::scope::{Binding, Scope};
use super::value::{Course, all, any, fixed, not, sorted};
use crate::runtime::Context;

/// How deep evaluation may nest. Deeper recursions could be confirmed, on a larger stack.
const MAX_DEPTH: usize = 1_000;
/// How many expressions are evaluated between two looks at the limits of the run.
const POLL_INTERVAL: usize = 4_096;

/// The next state, as far as it has been given.
pub(super) type Frame = [Option<Course>];

/// Where an expression is evaluated.
#[derive(Clone, Copy)]
pub(super) struct At<'a> {
    pub next: &'a Frame,
    pub primed: bool,
}

impl<'a> At<'a> {
    pub fn step_to(next: &'a Frame) -> At<'a> {
        At { next, primed: false }
    }
}

pub(super) struct Interpreter<'a, 'm> {
    pub program: &'m Program,
    evaluator: &'a mut Evaluator<'m>,
    context: &'a Context,
    pub current: Vec<Course>,
    /// How many more expressions may be evaluated.
    pub fuel: usize,
    depth: usize,
    /// How often the next state has been read, and how often where it had no value yet.
    next_reads: usize,
    pub early_reads: usize,
}

impl<'a, 'm> Interpreter<'a, 'm> {
    pub fn new(
        program: &'m Program,
        evaluator: &'a mut Evaluator<'m>,
        context: &'a Context,
        fuel: usize,
    ) -> Self {
        let current = Vec::new();
        Interpreter { program, evaluator, context, current, fuel, depth: 0, next_reads: 0, early_reads: 0 }
    }

    /// Runs `work` one level deeper, unless a limit has been reached.
    pub fn nested<T>(&mut self, work: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        if self.fuel.is_multiple_of(POLL_INTERVAL) && self.context.checkpoint().is_err() {
            self.fuel = 0;
        }
        self.fuel = self.fuel.checked_sub(1).filter(|_| self.depth < MAX_DEPTH)?;
        self.depth += 1;
        let result = work(self);
        self.depth -= 1;
        result
    }

    pub fn value(&mut self, expr: ExprId, scope: &Scope, at: At) -> Course {
        let work = |this: &mut Self| this.constant(expr, scope, at).or_else(|| this.by_form(expr, scope, at));
        self.nested(work).unwrap_or(Course::Unknown)
    }

    pub fn truth(&mut self, expr: ExprId, scope: &Scope, at: At) -> Option<bool> {
        self.value(expr, scope, at).truth()
    }

    /// `UNCHANGED expr`.
    pub fn is_unchanged(&mut self, expr: ExprId, scope: &Scope, at: At) -> Option<bool> {
        self.value(expr, scope, At { primed: true, ..at }).equals(&self.value(expr, scope, at))
    }

    /// Each way to take an element for every binder.
    pub fn choices(&mut self, binders: &[Binder], scope: &Scope, at: At) -> Option<Vec<Vec<Course>>> {
        let sets = binders.iter().map(|binder| self.value(binder.set, scope, at).members());
        operators::combinations(sets.collect::<Option<_>>()?)
    }

    /// The evaluator's value of an expression that reads no variable, and no local that changes.
    fn constant(&mut self, expr: ExprId, scope: &Scope, at: At) -> Option<Course> {
        let node = &self.program[expr];
        if node.level != Level::Constant || matches!(node.kind, ExprKind::Local(_) | ExprKind::Literal(_)) {
            return None;
        }
        let bound = |&local| {
            let value = match scope.get(local)? {
                Binding::Value(value) => value,
                Binding::Name(.., known) => known.get().filter(|_| !at.primed)?,
            };
            Some((local, value.fixed()?.clone()))
        };
        let bindings = node.free.iter().map(bound).collect::<Option<Vec<_>>>()?;
        self.evaluator.evaluate(expr, &bindings, &[], &[]).ok().map(Course::Fixed)
    }

    fn by_form(&mut self, expr: ExprId, scope: &Scope, at: At) -> Option<Course> {
        let program = self.program;
        Some(match &program[expr].kind {
            ExprKind::Literal(value) => Course::Fixed(value.clone()),
            ExprKind::Variable(variable) | ExprKind::Mapped(variable, _) if at.primed => {
                let value = at.next.get(variable.index()).cloned().flatten();
                self.next_reads += 1;
                self.early_reads += usize::from(value.is_none());
                value?
            }
            ExprKind::Variable(variable) => self.current.get(variable.index())?.clone(),
            ExprKind::Mapped(_, substituted) => self.value(*substituted, scope, at),
            ExprKind::Local(local) => self.local(scope.get(*local)?, at),
            ExprKind::Call(..) | ExprKind::CallLocal(..) | ExprKind::With(..) => {
                let (body, inner) = scope.unfold(program, expr)?;
                self.value(body, &inner, at)
            }
            ExprKind::Builtin(Builtin::Print, operands) => self.value(*operands.last()?, scope, at),
            ExprKind::Builtin(Builtin::Assert, operands) => {
                self.truth(*operands.first()?, scope, at).filter(|&holds| holds).into()
            }
            ExprKind::Builtin(operator, operands) => {
                let operands = self.values(operands, scope, at);
                match fixed(&operands) {
                    Some(values) => Course::Fixed(self.evaluator.builtin(*operator, &values).ok()?),
                    None => operators::apply(*operator, &operands),
                }
            }
            ExprKind::If(condition, then, otherwise) => {
                let branch = if self.truth(*condition, scope, at)? { then } else { otherwise };
                self.value(*branch, scope, at)
            }
            ExprKind::Case(arms, other) => {
                let arm = self.arm(arms, *other, scope, at)?;
                self.value(arm, scope, at)
            }
            ExprKind::Prime(inner) => self.value(*inner, scope, At { primed: true, ..at }),
            _ => return self.formula(expr, scope, at).or_else(|| self.structure(expr, scope, at)),
        })
    }

    /// The forms whose value is a Boolean.
    fn formula(&mut self, expr: ExprId, scope: &Scope, at: At) -> Option<Course> {
        let program = self.program;
        let truth = match &program[expr].kind {
            ExprKind::And(parts) => all(parts.iter().map(|&part| self.truth(part, scope, at))),
            ExprKind::Or(parts) => any(parts.iter().map(|&part| self.truth(part, scope, at))),
            ExprKind::Not(inner) => not(self.truth(*inner, scope, at)),
            ExprKind::Implies(premise, conclusion) => match self.truth(*premise, scope, at) {
                Some(false) => Some(true),
                premise => any([not(premise), self.truth(*conclusion, scope, at)]),
            },
            kind @ (ExprKind::Forall(binders, body) | ExprKind::Exists(binders, body)) => {
                let choices = self.choices(binders, scope, at)?;
                let truths = choices.iter().map(|chosen| self.truth(*body, &scope.bind(binders, chosen), at));
                if matches!(kind, ExprKind::Forall(..)) { all(truths) } else { any(truths) }
            }
            ExprKind::Unchanged(inner) => self.is_unchanged(*inner, scope, at),
            ExprKind::OrStutter(action, subscript) => {
                any([self.is_unchanged(*subscript, scope, at), self.truth(*action, scope, at)])
            }
            ExprKind::AndChange(action, subscript) => {
                all([not(self.is_unchanged(*subscript, scope, at)), self.truth(*action, scope, at)])
            }
            // The values that locals keep are those of the current state, so this one may have no locals.
            ExprKind::Enabled(action) if at.primed => {
                let next = at.next.iter().take(program.variables.len()).cloned().collect::<Option<Vec<_>>>();
                self.next_reads += 1;
                self.early_reads += usize::from(next.is_none());
                let next = next.filter(|_| program[*action].free.is_empty())?;
                let current = std::mem::replace(&mut self.current, next);
                let enabled = self.is_enabled(*action, &Scope::default());
                self.current = current;
                enabled
            }
            ExprKind::Enabled(action) => self.is_enabled(*action, scope),
            _ => return None,
        };
        Some(truth.into())
    }

    /// The forms that build sets and functions, and take them apart.
    fn structure(&mut self, expr: ExprId, scope: &Scope, at: At) -> Option<Course> {
        let program = self.program;
        let single = |binder: &Binder, element: &Course| {
            scope.bind(std::slice::from_ref(binder), std::slice::from_ref(element))
        };
        Some(match &program[expr].kind {
            ExprKind::Set(members) => Course::set(self.values(members, scope, at)),
            ExprKind::Tuple(items) => Course::tuple(self.values(items, scope, at)),
            ExprKind::Record(fields) => Course::map(self.fields(fields, scope, at)),
            ExprKind::RecordSet(fields) => operators::maps(self.fields(fields, scope, at))?,
            ExprKind::Filter(binder, test) => {
                let set = self.value(binder.set, scope, at);
                operators::filter(&set, |member| self.truth(*test, &single(binder, member), at))?
            }
            ExprKind::Choose(binder, test) => {
                let set = self.value(binder.set, scope, at);
                let fitting =
                    operators::filter(&set, |member| self.truth(*test, &single(binder, member), at))?;
                sorted(fitting.members()?)?.first()?.clone()
            }
            ExprKind::Image(binders, body) => {
                let choices = self.choices(binders, scope, at)?;
                Course::set(
                    choices
                        .iter()
                        .map(|chosen| self.value(*body, &scope.bind(binders, chosen), at))
                        .collect(),
                )
            }
            ExprKind::Function { binders, .. } => {
                let sets = binders.iter().map(|binder| self.value(binder.set, scope, at).distinct_members());
                let choices = operators::combinations(sets.collect::<Option<_>>()?)?;
                let entry = |chosen: Vec<Course>| {
                    let value = self.function_body(expr, &chosen, scope, at)?;
                    Some((if let [key] = &chosen[..] { key.clone() } else { Course::tuple(chosen) }, value))
                };
                Course::map(choices.into_iter().map(entry).collect::<Option<_>>()?)
            }
            ExprKind::Apply(function, key) => {
                let key = self.value(*key, scope, at);
                self.apply(*function, &key, scope, at)?
            }
            ExprKind::Except(function, updates) => {
                let function = self.value(*function, scope, at);
                updates.iter().fold(function, |old, update| self.update(old, &update.path, update, scope, at))
            }
            ExprKind::Fold { sequence, operator, base, collection } => {
                let collection = self.value(*collection, scope, at);
                let elements = if *sequence { collection.items()? } else { sorted(collection.members()?)? };
                let base = self.value(*base, scope, at);
                elements.into_iter().try_fold(base, |so_far, element| {
                    let arguments = vec![Binding::Value(so_far), Binding::Value(element)];
                    let (body, inner) = scope.call(program, *operator, arguments)?;
                    Some(self.value(body, &inner, at))
                })?
            }
            _ => return None,
        })
    }

    /// The arm of a `CASE` that every round takes.
    pub fn arm(
        &mut self,
        arms: &[(ExprId, ExprId)],
        other: Option<ExprId>,
        scope: &Scope,
        at: At,
    ) -> Option<ExprId> {
        for &(condition, arm) in arms {
            if self.truth(condition, scope, at)? {
                return Some(arm);
            }
        }
        other
    }

    fn local(&mut self, binding: &Binding, at: At) -> Course {
        match binding {
            Binding::Value(value) => value.clone(),
            Binding::Name(expr, scope, _) if at.primed => self.value(*expr, scope, at),
            Binding::Name(expr, scope, known) => known.get().cloned().unwrap_or_else(|| {
                let reads = self.next_reads;
                let value = self.value(*expr, scope, at);
                if reads == self.next_reads {
                    known.get_or_init(|| value.clone());
                }
                value
            }),
        }
    }

    fn values(&mut self, exprs: &[ExprId], scope: &Scope, at: At) -> Vec<Course> {
        exprs.iter().map(|&expr| self.value(expr, scope, at)).collect()
    }

    fn fields(&mut self, fields: &[(Value, ExprId)], scope: &Scope, at: At) -> Vec<(Course, Course)> {
        fields.iter().map(|(key, expr)| (Course::Fixed(key.clone()), self.value(*expr, scope, at))).collect()
    }

    /// `function[key]`. Of a function that is recursive or has no end, only that entry is evaluated.
    fn apply(&mut self, function: ExprId, key: &Course, scope: &Scope, at: At) -> Option<Course> {
        let (defined, inner) = self.peel(function, scope);
        let ExprKind::Function { binders, .. } = &self.program[defined].kind else {
            return Some(operators::entry(&self.value(function, scope, at), key));
        };
        let chosen = if binders.len() == 1 { vec![key.clone()] } else { key.items()? };
        let inside =
            binders.iter().zip(&chosen).map(|(binder, key)| self.value(binder.set, &inner, at).contains(key));
        (all(inside)? && chosen.len() == binders.len())
            .then(|| self.function_body(defined, &chosen, &inner, at))?
    }

    fn function_body(
        &mut self,
        function: ExprId,
        chosen: &[Course],
        scope: &Scope,
        at: At,
    ) -> Option<Course> {
        let ExprKind::Function { this, binders, body } = &self.program[function].kind else { return None };
        let named =
            this.map_or_else(|| scope.clone(), |this| scope.with(this, Binding::name(function, scope)));
        Some(self.value(*body, &named.bind(binders, chosen), at))
    }

    fn update(&mut self, old: Course, path: &[ExprId], update: &Update, scope: &Scope, at: At) -> Course {
        let Some((&key, rest)) = path.split_first() else {
            return self.value(update.value, &scope.with(update.at, Binding::Value(old)), at);
        };
        let key = self.value(key, scope, at);
        let new = self.update(operators::entry(&old, &key), rest, update, scope, at);
        operators::replaced(&old, &key, new)
    }

    /// What `expr` stands for, behind its locals, calls and `LET`s.
    pub fn peel(&self, expr: ExprId, scope: &Scope) -> (ExprId, Scope) {
        let start = (expr, scope.clone());
        let layers =
            std::iter::successors(Some(start.clone()), |(expr, scope)| scope.unfold(self.program, *expr));
        layers.take(MAX_DEPTH).last().unwrap_or(start)
    }
}
