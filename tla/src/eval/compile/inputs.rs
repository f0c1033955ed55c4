//! Finding the few values that a loop depends on, so that its result can be found again by them.

use std::rc::Rc;

use super::summary::SHARED_BIT;
use super::{Binding, Scope};
use crate::eval::Evaluator;
use crate::eval::code::{Code, Memoised, Op};
use crate::eval::run::Site;
use crate::ir::{ExprId, ExprKind, Level, LocalId};
use crate::source::Span;

/// The most inputs of a loop whose results are kept. More memoises more loops, with dearer keys that repeat
/// less.
const MAX_INPUTS: usize = 5;

/// The most expressions that are looked through for them. More memoises larger loops, and slows compiling.
const MAX_VISITS: usize = 1000;

/// The inputs of one loop that have been found so far. A step that gives `None` gives up.
struct InputFinder {
    inputs: Vec<Code>,
    visits: usize,
    span: Span,
}

impl InputFinder {
    fn add(&mut self, input: Code) -> Option<()> {
        let known = self.inputs.iter().any(|known| Rc::ptr_eq(known, &input) || known.is_same_place(&input));
        if !known && !matches!(input.op, Op::Constant(_) | Op::Once(_)) {
            self.inputs.push(input);
        }
        (self.inputs.len() <= MAX_INPUTS).then_some(())
    }

    /// Adds the variables in a mask, whole.
    fn add_variables(&mut self, mask: u64, scope: &Scope) -> Option<()> {
        (mask >> SHARED_BIT == 0).then_some(())?;
        let read = if scope.primed { Op::Next } else { Op::Current };
        (0..SHARED_BIT)
            .filter(|variable| mask >> variable & 1 == 1)
            .try_for_each(|variable| self.add(read(variable).at(self.span)))
    }
}

/// Whether `kind` binds `local` for some of its parts.
fn binds(kind: &ExprKind, local: LocalId) -> bool {
    use ExprKind::*;
    match kind {
        With(bound, ..) | Function { this: Some(bound), .. } if *bound == local => true,
        Forall(binders, _) | Exists(binders, _) | Image(binders, _) | Function { binders, .. } => {
            binders.iter().any(|binder| binder.names.contains(&local))
        }
        Choose(binder, _) | Filter(binder, _) => binder.names.contains(&local),
        Except(_, updates) => updates.iter().any(|update| update.at == local),
        _ => false,
    }
}

impl Evaluator<'_> {
    /// `code`, which is that of `expr`, with its results kept if it is a loop with few inputs.
    pub(super) fn memoised(&mut self, expr: ExprId, scope: &Scope, code: Code) -> Code {
        use Op::*;
        let loops = matches!(code.op, Function(..) | Filter(..) | Image(..) | Fold(_) | Choose(..))
            || matches!(code.op, Forall(..) | Exists(..) | Store(..));
        if !loops
            || matches!(
                self.program[expr].kind,
                ExprKind::Call(..) | ExprKind::CallLocal(..) | ExprKind::With(..)
            )
        {
            return code;
        }
        let (summary, span) = (self.facts(expr, scope).summary, code.span);
        let mut finder = InputFinder { inputs: Vec::new(), visits: 0, span };
        let has_unnamed_input = summary.variables >> SHARED_BIT != 0;
        if has_unnamed_input
            || summary.primes
            || summary.prints
            || self.gather(expr, &self.program[expr].free, scope, &mut finder).is_none()
        {
            return code;
        }
        let memoised =
            self::Memoised { site: Site::new(self.new_epoch()), inputs: finder.inputs.into(), code };
        Op::Memoised(Box::new(memoised)).at(span)
    }

    /// Adds the inputs of `expr`, in which the locals `outer` are those of `scope`.
    fn gather(
        &mut self,
        expr: ExprId,
        outer: &[LocalId],
        scope: &Scope,
        finder: &mut InputFinder,
    ) -> Option<()> {
        let source = &self.program[expr];
        if source.level == Level::Constant && !source.free.iter().any(|local| outer.contains(local)) {
            return Some(());
        }
        finder.visits += 1;
        if finder.visits > MAX_VISITS || outer.iter().any(|&local| binds(&source.kind, local)) {
            return None;
        }
        match &source.kind {
            _ if self.is_fixed_place(expr, outer, scope) => return finder.add(self.compile(expr, scope)),
            ExprKind::Local(local) | ExprKind::CallLocal(local, _) if outer.contains(local) => {
                self.gather_binding(scope.get(*local)?, scope, finder)?;
            }
            ExprKind::Call(def, _) | ExprKind::Operator(def, _) => {
                finder.add_variables(
                    self.compiler.summaries.of_definition(self.program, *def).variables,
                    scope,
                )?;
            }
            _ => {}
        }
        let mut found = Some(());
        source.kind.each_child(|child| found = found.and_then(|()| self.gather(child, outer, scope, finder)));
        found
    }

    /// Whether `expr` is a variable or a slot, with keys applied that the loop does not change.
    fn is_fixed_place(&mut self, expr: ExprId, outer: &[LocalId], scope: &Scope) -> bool {
        match &self.program[expr].kind {
            ExprKind::Variable(_) | ExprKind::Literal(_) => true,
            ExprKind::Local(local) if outer.contains(local) => match scope.get(*local) {
                Some(Binding::Name(name)) => {
                    !name.is_self
                        && self.is_fixed_place(name.expr, &self.program[name.expr].free, &name.scope)
                }
                Some(Binding::Parameter(parameter)) => !parameter.passing.entries,
                binding => matches!(binding, Some(Binding::Value(_) | Binding::Variable(..))),
            },
            ExprKind::Apply(map, key) => {
                self.is_fixed_place(*map, outer, scope) && self.is_fixed_place(*key, outer, scope)
            }
            _ => false,
        }
    }

    fn gather_binding(&mut self, binding: &Binding, scope: &Scope, finder: &mut InputFinder) -> Option<()> {
        match binding {
            _ if self.binding_facts(binding).is_closed() => Some(()),
            Binding::Operator(def, captured) => {
                finder.add_variables(
                    self.compiler.summaries.of_definition(self.program, *def).variables,
                    scope,
                )?;
                captured.iter().try_for_each(|binding| self.gather_binding(binding, scope, finder))
            }
            Binding::Name(name) if name.is_self => None,
            Binding::Name(name) if !self.is_plain(binding) => {
                self.gather(name.expr, &self.program[name.expr].free, &name.scope_for(scope), finder)
            }
            _ => finder.add(self.compile_binding(binding, scope, finder.span)),
        }
    }
}
