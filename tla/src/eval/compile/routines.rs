//! Compiling a definition once for many calls: recursive ones, large ones, and pure ones whose
//! results are worth remembering.
//!
//! Arguments stay by name. The caller hands over code, run in the caller's frame, for each way in
//! which the body might use an argument: its value, with and without a prime, one entry of it, or a
//! test of membership. Operators are compiled in, so each way of passing has its own [`Routine`].

use std::cell::{Cell, OnceCell};
use std::rc::Rc;

use super::scope::Facts;
use super::summary::Summary;
use super::{Binding, Position, Scope};
use crate::eval::Evaluator;
use crate::eval::code::{Argument, Call, Code, Op, Phase, Routine, Slot, Step, Unit};
use crate::eval::run::Site;
use crate::ir::{Builtin, DefId, ExprKind, Level};
use crate::source::Span;

/// A definition and the way in which it is called.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Signature {
    pub def: DefId,
    forms: Vec<Form>,
    primed: bool,
    /// Whether the result is applied to a key, which is passed last.
    applied: bool,
}

/// How one argument reaches a routine: compiled into it, or in slots.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Form {
    Operator(DefId, Vec<Form>),
    Variable(u32, bool),
    Passed(Passing),
}

/// The slots that one argument takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Passing {
    pub facts: Facts,
    /// Whether it is passed both without a prime and with one.
    twice: bool,
    /// Whether code for one entry follows its value.
    pub entries: bool,
    /// Whether code for membership follows its value.
    pub members: bool,
}

/// A parameter as the body of a routine sees it.
#[derive(Clone, Copy)]
pub(crate) struct Parameter {
    first: Slot,
    pub passing: Passing,
}

impl Passing {
    fn width(&self) -> Slot {
        1 + Slot::from(self.entries) + Slot::from(self.members)
    }
}

impl Parameter {
    pub fn value(&self, primed: bool) -> (Slot, Phase) {
        let offset = if primed && self.passing.twice { self.passing.width() } else { 0 };
        (self.first + offset, self.passing.facts.phase(primed))
    }

    pub fn entries(&self, primed: bool) -> Slot {
        self.value(primed).0 + 1
    }

    pub fn members(&self, primed: bool) -> Slot {
        self.value(primed).0 + self.passing.width() - 1
    }
}

/// A call whose arguments are being laid out.
struct Caller<'a> {
    scope: &'a Scope,
    span: Span,
    /// Whether the body may prime an argument or give a variable its value.
    primes: bool,
    /// Whether the result depends on nothing but the arguments' values.
    pure: bool,
    arguments: Vec<Argument>,
}

impl Evaluator<'_> {
    /// Whether it costs little to evaluate `binding` before a call that might not need it.
    pub(super) fn is_plain(&mut self, binding: &Binding) -> bool {
        let facts = self.binding_facts(binding);
        match binding {
            Binding::Operator(def, captured) => {
                self.program[self.program[*def].body].level == Level::Constant
                    && captured.iter().all(|binding| self.is_plain(binding))
            }
            Binding::Name(name) if name.facts.is_closed() => {
                self.compile_binding(binding, &name.scope, Span::default()).constant().is_some()
            }
            _ => {
                !facts.summary.recurses
                    && !facts.summary.prints
                    && !self.binds_function(binding)
                    && !self.binds_filter(binding)
            }
        }
    }

    /// Whether `binding` stands for a set that may be too large to build but can be tested.
    fn binds_filter(&mut self, binding: &Binding) -> bool {
        let name = match binding {
            Binding::Name(name) if name.facts.summary.filters && !name.is_self => name,
            Binding::Parameter(parameter) => return parameter.passing.members,
            _ => return false,
        };
        let inner = self.expand_fully(name.expr, &name.scope);
        match &self.program[inner.expr].kind {
            ExprKind::Local(local) => inner.scope.get(*local).is_some_and(|alias| self.binds_filter(alias)),
            ExprKind::Filter(..) | ExprKind::RecordSet(_) => true,
            ExprKind::Builtin(builtin, _) => {
                use Builtin::*;
                matches!(
                    builtin,
                    Union | Intersection | Difference | BigUnion | PowerSet | Product | FunctionSet | Seq
                )
            }
            _ => false,
        }
    }

    pub(super) fn compile_routine_call(
        &mut self,
        def: DefId,
        bindings: &[Binding],
        key: Option<Code>,
        scope: &Scope,
        span: Span,
    ) -> Code {
        Op::Call(Box::new(self.lay_out_call(def, bindings, key, false, scope, span))).at(span)
    }

    pub(super) fn lay_out_call(
        &mut self,
        def: DefId,
        bindings: &[Binding],
        key: Option<Code>,
        action: bool,
        scope: &Scope,
        span: Span,
    ) -> Call {
        let primes = action || self.has_primes(&Binding::Operator(def, bindings.into()));
        let mut caller = Caller { scope, span, primes, pure: !primes, arguments: Vec::new() };
        let forms = self.pass_all(def, bindings, &mut caller);
        let applied = key.is_some();
        if let Some(key) = key {
            self.push_argument(key, Phase::Fixed, true, &mut caller);
        }
        let signature = Signature { def, forms, primed: scope.primed, applied };
        let next = self.compiler.routines.len();
        let routine = *self.compiler.signatures.entry(signature.clone()).or_insert(next);
        if routine == next {
            let site = caller.pure.then(|| Site::new(self.new_epoch()));
            self.compiler.routines.push(Rc::new(Routine {
                signature,
                value: OnceCell::new(),
                action: OnceCell::new(),
                compiling: Cell::new(false),
                site,
            }));
        }
        Call { routine, arguments: caller.arguments.into() }
    }

    /// Whether the definitions in `binding` have a prime or an `ENABLED`.
    fn has_primes(&mut self, binding: &Binding) -> bool {
        let Binding::Operator(def, captured) = binding else { return false };
        self.compiler.summaries.of_definition(self.program, *def).primes
            || captured.iter().any(|binding| self.has_primes(binding))
    }

    fn pass_all(&mut self, def: DefId, bindings: &[Binding], caller: &mut Caller) -> Vec<Form> {
        caller.pure &= self.program[self.program[def].body].level == Level::Constant
            && !self.compiler.summaries.of_definition(self.program, def).prints;
        bindings.iter().map(|binding| self.pass(binding, caller)).collect()
    }

    fn pass(&mut self, binding: &Binding, caller: &mut Caller) -> Form {
        if let Binding::Operator(def, captured) = binding {
            return Form::Operator(*def, self.pass_all(*def, captured, caller));
        }
        if caller.primes
            && let Some((variable, primed)) = self.bound_variable(binding)
        {
            return Form::Variable(variable, primed);
        }
        let given @ Facts { level, summary, .. } = self.binding_facts(binding);
        let twice = caller.primes && level != Level::Constant;
        let constant = level == Level::Constant
            && self.compile_binding(binding, caller.scope, caller.span).constant().is_some();
        let (entries, members) =
            (!constant && self.binds_function(binding), !constant && self.binds_filter(binding));
        let vast = entries && summary.tabulates && !self.binds_short_function(binding);
        let eager = constant || !twice && !vast && !summary.recurses && !summary.prints && !given.is_closed();
        caller.pure &= eager;
        let summary = Summary {
            recurses: !eager,
            prints: summary.prints,
            filters: members,
            unbounded: summary.unbounded && (entries || members),
            ..Summary::default()
        };
        let facts = Facts { level, local: true, summary };
        for primed in if twice { vec![false, true] } else { vec![caller.scope.primed] } {
            let (scope, span, phase) = (caller.scope.primed(primed), caller.span, facts.phase(primed));
            let value = self.compile_binding(binding, &scope, span);
            self.push_argument(value, phase, eager, caller);
            if entries {
                let entry = self.compile_entry(binding, Op::Question.at(span), &scope, span);
                self.push_argument(entry, phase, false, caller);
            }
            if members {
                let test = Box::new(self.binding_membership(binding, &scope, span));
                self.push_argument(
                    Op::Member(Op::Question.at(span), test, None).at(span),
                    phase,
                    false,
                    caller,
                );
            }
        }
        Form::Passed(Passing { facts, twice, entries, members })
    }

    fn push_argument(&mut self, code: Code, phase: Phase, eager: bool, caller: &mut Caller) {
        let deferred = self.compiler.deferred.len() as u32;
        self.compiler.deferred.push(code.clone());
        caller.arguments.push(Argument { deferred, code, phase, eager });
    }

    fn receive(&mut self, form: &Form) -> Binding {
        match form {
            Form::Operator(def, forms) => {
                Binding::Operator(*def, forms.iter().map(|form| self.receive(form)).collect())
            }
            Form::Variable(variable, primed) => Binding::Variable(*variable, *primed),
            Form::Passed(passing) => {
                let first = self.new_slots(passing.width() * (1 + Slot::from(passing.twice)));
                Binding::Parameter(Parameter { first, passing: *passing })
            }
        }
    }

    fn routine_scope(&mut self, signature: &Signature) -> Scope {
        let bindings: Vec<_> = signature.forms.iter().map(|form| self.receive(form)).collect();
        let caller = Scope::default().primed(signature.primed);
        self.body_scope(signature.def, &bindings, &caller, self.program[signature.def].span)
    }

    /// The body of a routine, as an expression.
    pub(crate) fn compile_routine(&mut self, signature: &Signature) -> Unit {
        let body = self.program[signature.def].body;
        self.unit(|this| {
            let scope = this.routine_scope(signature);
            let span = this.span(body, &scope);
            if signature.applied {
                let key = Op::Parameter(this.new_slots(1), Phase::Fixed).at(span);
                return this.compile_apply(body, key, &scope, span);
            }
            this.compile_form(body, &scope)
        })
    }

    /// The body of a routine, as an action.
    pub(crate) fn compile_action_routine(&mut self, signature: &Signature) -> Unit<Rc<Step>> {
        self.unit(|this| {
            let scope = this.routine_scope(signature);
            this.compile_step(
                this.program[signature.def].body,
                &scope,
                Position::Inner,
                Rc::new(Step::Resume),
            )
        })
    }
}
