//! Compiling functions, their application and `EXCEPT`.
//!
//! A function that is applied where it is defined, or through names, becomes a [`Table`]: only the
//! entries asked for are computed, and those of a recursive or costly one only once.

use std::cell::Cell;
use std::rc::Rc;

use super::loops::{application, arity, bind_element, component};
use super::projection::{Projection, Wanted};
use super::scope::{Facts, Name, TableOf, slots_of, within};
use super::summary::Summary;
use super::{Binding, Scope};
use crate::eval::code::{Ask, Binder, Code, Entries, Membership, Op, Phase, Table, Update};
use crate::eval::{Evaluator, Fault};
use crate::ir::{self, Builtin, ExprId, ExprKind};
use crate::source::Span;
use crate::value::{Set, Value};

/// The most keys that a table applies at once. Each further one is another copy of the function's body.
pub(super) const MAX_TABLE_DEPTH: usize = 4;

/// `scope` with the names of a function's binders standing for the parts of `key`.
pub(super) fn bind_key(binders: &[ir::Binder], key: &Code, scope: &Scope) -> Scope {
    match binders {
        [only] => bind_element(only, key, scope),
        _ => (binders.iter().enumerate()).fold(scope.clone(), |scope, (index, binder)| {
            bind_element(binder, &component(key, index), &scope)
        }),
    }
}

/// The set `1..count`.
pub(super) fn indices(count: usize) -> Set {
    Set::from_sorted((0..count).map(|index| Value::Int(index as i64 + 1)))
}

impl Evaluator<'_> {
    /// Whether `expr` stands for a function whose entries can be computed one at a time.
    pub(super) fn is_function(&mut self, expr: ExprId, scope: &Scope) -> bool {
        let slots = self.compiler.slots;
        let inner = self.expand_fully(expr, scope);
        self.compiler.slots = slots;
        match &self.program[inner.expr].kind {
            ExprKind::Local(local) => {
                inner.scope.get(*local).is_some_and(|binding| self.binds_function(binding))
            }
            kind => matches!(kind, ExprKind::Function { .. }),
        }
    }

    pub(super) fn binds_function(&mut self, binding: &Binding) -> bool {
        match binding {
            Binding::Name(name) => {
                name.is_self
                    || self.is_function(name.expr, &name.scope)
                    || self.is_unbounded(name.expr, &name.scope)
            }
            Binding::Parameter(parameter) => parameter.passing.entries,
            _ => false,
        }
    }

    /// Whether `binding` stands for a function form that is quick to build whole.
    pub(super) fn binds_short_function(&mut self, binding: &Binding) -> bool {
        let Binding::Name(name) = binding else { return false };
        let ExprKind::Function { this: None, binders, .. } = &self.program[name.expr].kind else {
            return false;
        };
        let ([binder], false) = (&binders[..], name.facts.summary.prints || name.facts.summary.recurses)
        else {
            return false;
        };
        if !self.facts(binder.set, &name.scope).is_closed() {
            return matches!(
                self.program[binder.set].kind,
                ExprKind::Builtin(Builtin::Range | Builtin::Domain, _)
            );
        }
        self.compile(binder.set, &name.scope)
            .constant()
            .and_then(Value::size)
            .is_some_and(|size| size <= super::MAX_EAGER)
    }

    pub(super) fn compile_keys(&mut self, binders: &[ir::Binder], scope: &Scope, span: Span) -> Code {
        let sets: Box<[Code]> = binders.iter().map(|binder| self.compile(binder.set, scope)).collect();
        if let [only] = &*sets {
            return only.clone();
        }
        let constant = sets.iter().all(|set| matches!(set.op, Op::Constant(_) | Op::Once(_)));
        let code = Op::Builtin(Builtin::Product, sets).at(span);
        if constant { self.fold(crate::eval::code::Unit { code, slots: 0 }, span) } else { code }
    }

    /// The loop over the keys of a function, and the code for the key.
    fn key_loop(&mut self, binders: &[ir::Binder], scope: &Scope, span: Span) -> (Binder, Code) {
        let keys = self.compile_keys(binders, scope, span);
        let (slot, domain) = (self.new_slots(1), self.listed_once(keys));
        let arity = if let [only] = binders { arity(only) } else { 0 };
        (Binder { slot, arity, domain }, Op::Slot(slot).at(span))
    }

    /// The code for the whole of the function `expr`.
    pub(super) fn compile_function(&mut self, expr: ExprId, scope: &Scope) -> Code {
        let span = self.span(expr, scope);
        if let ExprKind::Function { this: None, binders, body } = &self.program[expr].kind {
            let (binder, key) = self.key_loop(binders, scope, span);
            return Op::Function(binder, self.compile(*body, &bind_key(binders, &key, scope))).at(span);
        }
        let name = Rc::new(self.name(expr, scope));
        let code = self.compile_whole_table(&name, scope);
        within(&[name], code)
    }

    /// The code that asks the table of `name`, which is bound to a function form, for every entry.
    pub(super) fn compile_whole_table(&mut self, name: &Name, user: &Scope) -> Code {
        let span = self.span(name.expr, &name.scope);
        let (ExprKind::Function { binders, .. }, Some(table)) =
            (&self.program[name.expr].kind, self.table(name, 1, user))
        else {
            return primed_recursion(span);
        };
        let (binder, key) = self.key_loop(binders, &name.scope_for(user), span);
        Op::Function(binder, Op::Entry(table, key).at(span)).at(span)
    }

    pub(super) fn compile_domain(&mut self, function: ExprId, scope: &Scope, span: Span) -> Code {
        let mut inner = self.expand_fully(function, scope);
        if let ExprKind::Local(local) = self.program[inner.expr].kind
            && let Some(Binding::Name(name)) = inner.scope.get(local).cloned()
        {
            (inner.expr, inner.scope) = (name.expr, name.scope_for(scope));
        }
        if let ExprKind::Function { binders, .. } = &self.program[inner.expr].kind {
            let keys = self.compile_keys(binders, &inner.scope, span);
            return within(&inner.names, keys);
        }
        if self.needs_projection(function, scope) {
            return self.project(function, scope, Projection { keys: &[], wanted: Wanted::Domain, span });
        }
        Op::Unary(Builtin::Domain, self.compile(function, scope)).at(span)
    }

    /// Whether `function` may have no value, although its parts have.
    pub(super) fn needs_projection(&mut self, function: ExprId, scope: &Scope) -> bool {
        (self.is_unbounded(function, scope) || self.is_entangled_entry(function, scope))
            && !(self.facts(function, scope).is_closed()
                && self.compile(function, scope).constant().is_some())
    }

    pub(super) fn compile_apply(&mut self, function: ExprId, key: Code, scope: &Scope, span: Span) -> Code {
        let mut names = Vec::new();
        let code = match &self.program[function].kind {
            ExprKind::Prime(operand) if !scope.primed => {
                self.compile_apply(*operand, key, &scope.primed(true), span)
            }
            ExprKind::Call(def, _)
                if self.program[*def].recursive
                    && self.is_function(self.program[*def].body, &Scope::default()) =>
            {
                let bindings =
                    self.callee(function, scope, &mut names).map(|(_, all)| all).unwrap_or_default();
                self.compile_routine_call(*def, &bindings, Some(key), scope, span)
            }
            _ if self.is_function(function, scope) => {
                let binding = self.bind(function, scope, &mut names);
                self.compile_entry(&binding, key, scope, span)
            }
            _ if self.needs_projection(function, scope) => self.project_entry(function, key, scope, span),
            _ => application(self.compile(function, scope), key, span),
        };
        within(&names, code)
    }

    /// The code for the entry at `key` of a binding for which [`Self::binds_function`] holds.
    pub(super) fn compile_entry(&mut self, binding: &Binding, key: Code, scope: &Scope, span: Span) -> Code {
        match binding {
            Binding::Parameter(parameter) if parameter.passing.entries => {
                let (parameter, answer) = (parameter.value(scope.primed), parameter.entries(scope.primed));
                return Op::Ask(Box::new(Ask { parameter, answer, question: key, membership: false }))
                    .at(span);
            }
            Binding::Name(name) if !name.is_self && !self.is_function(name.expr, &name.scope) => {
                return self.compile_apply(name.expr, key, &name.scope_for(scope), span);
            }
            Binding::Name(name) if name.facts.is_closed() => {
                let whole = self.compile_binding(binding, scope, span);
                if whole.constant().is_some() {
                    return application(whole, key, span);
                }
                // A constant may be used from several frames, so each use has a table of its own.
                let copy = Rc::new(self.name(name.expr, &name.scope));
                let code = self.compile_table_entry(&copy, key, scope, span);
                return within(&[copy], code);
            }
            Binding::Name(name) => return self.compile_table_entry(name, key, scope, span),
            _ => {}
        }
        application(self.compile_binding(binding, scope, span), key, span)
    }

    fn compile_table_entry(&mut self, name: &Name, key: Code, scope: &Scope, span: Span) -> Code {
        if let Some(table) = self.table(name, 1, scope) {
            return Op::Entry(table, key).at(span);
        }
        let inner = self.expand_fully(name.expr, &name.scope_for(scope));
        let code = match &self.program[inner.expr].kind {
            ExprKind::Local(local) => {
                inner.scope.get(*local).map(|alias| self.compile_entry(alias, key, scope, span))
            }
            _ => None,
        };
        within(&inner.names, code.unwrap_or_else(|| primed_recursion(span)))
    }

    /// The number of the table of `name`, if that stands for a function form. At a `depth` above 1 the
    /// key of the table is a tuple of so many keys, which are applied in turn.
    pub(super) fn table(&mut self, name: &Name, depth: usize, user: &Scope) -> Option<usize> {
        let phase = name.facts.phase(user.primed);
        let version = usize::from(user.primed && phase != Phase::Fixed);
        let known: Vec<_> =
            name.tables.borrow().iter().copied().filter(|table| table.version == version).collect();
        if let Some(table) = known.iter().find(|table| table.depth == depth) {
            return Some(table.number);
        }
        if name.is_self && known.is_empty() {
            return None;
        }
        let inner = self.expand_fully(name.expr, &name.scope_for(user));
        let source = &self.program[inner.expr];
        let ExprKind::Function { this, binders, body } = &source.kind else { return None };
        let (number, span) = (self.compiler.tables.len(), self.span(inner.expr, &inner.scope));
        self.compiler.tables.push(None);
        name.tables.borrow_mut().push(TableOf { version, depth, number });

        let mut scope = inner.scope.clone();
        if let Some(this) = this {
            let facts = Facts {
                local: true,
                summary: Summary { recurses: true, ..name.facts.summary },
                ..name.facts
            };
            let itself = Name {
                facts,
                is_self: true,
                slots: name.slots,
                tables: name.tables.clone(),
                ..self.name(inner.expr, &inner.scope)
            };
            scope = scope.with(*this, Binding::Name(Rc::new(itself)));
        }
        let slot = self.new_slots(1);
        let path = Op::Slot(slot).at(span);
        let keys: Vec<_> =
            if depth == 1 { vec![path] } else { (0..depth).map(|at| component(&path, at)).collect() };
        let in_domain = self.is_key(binders, &keys[0], &inner.scope, span);
        let scope = bind_key(binders, &keys[0], &scope);
        let summary = self.facts(*body, &scope).summary;
        let body = self.project(*body, &scope, Projection { keys: &keys[1..], wanted: Wanted::Value, span });

        name.used.borrow_mut().extend(slots_of(&inner.names));
        let closed = name.facts.is_closed();
        let entries = (this.is_some() || summary.loops || summary.size > super::MAX_INLINED).then(|| {
            match closed && source.free.is_empty() && depth == 1 {
                true => self.compiler.constant_entries.entry(inner.expr).or_default().clone(),
                false => Entries::default(),
            }
        });
        self.compiler.tables[number] = Some(Rc::new(Table {
            key: slot,
            in_domain,
            body,
            slots: self.slots_from(slot),
            incarnation: self.claim(name, 2 + version),
            phase,
            closed,
            entries,
            active: Cell::new(0),
        }));
        Some(number)
    }

    /// The code for whether `key` is in the domain that `binders` give a function.
    pub(super) fn is_key(&mut self, binders: &[ir::Binder], key: &Code, scope: &Scope, span: Span) -> Code {
        let mut sets: Vec<_> =
            binders.iter().map(|binder| self.compile_membership(binder.set, scope)).collect();
        let keys = match sets.pop_if(|_| binders.len() == 1) {
            Some(only) => only,
            None => Membership::Records(indices(sets.len()), sets.into()),
        };
        Op::Member(key.clone(), Box::new(keys), None).at(span)
    }

    pub(super) fn compile_except(&mut self, base: ExprId, updates: &[ir::Update], scope: &Scope) -> Op {
        let base = self.compile(base, scope);
        let compile = |update: &ir::Update| {
            let old = self.program[update.value].free.contains(&update.at).then(|| self.new_slots(1));
            let inner = match old {
                Some(slot) => {
                    scope.with(update.at, Binding::Value(Op::Old(slot).at(self.span(update.value, scope))))
                }
                None => scope.clone(),
            };
            Update {
                path: self.compile_all(&update.path, scope),
                old,
                value: self.compile(update.value, &inner),
            }
        };
        Op::Except(base, updates.iter().map(compile).collect())
    }
}

fn primed_recursion(span: Span) -> Code {
    Op::fail(Fault::Unsupported("a recursive function cannot prime itself".to_owned())).at(span)
}
