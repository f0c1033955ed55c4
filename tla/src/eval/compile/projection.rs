//! Compiling a question about a part of a function that cannot be built, such as one on `Nat`.
//!
//! The keys are carried inwards through `EXCEPT`, `@@`, conditionals, records, tuples and names, by
//! the equations that define these, until they meet a function form or something that has a value.

use std::rc::Rc;

use super::functions::bind_key;
use super::logic::{junction, no_arm};
use super::loops::application;
use super::scope::within;
use super::{Binding, Scope};
use crate::eval::code::{Code, Membership, Op, Slot, Update};
use crate::eval::{Evaluator, Fault};
use crate::ir::{self, Builtin, ExprId, ExprKind};
use crate::source::Span;
use crate::value::Value;

/// What is asked of the part that the keys lead to. Each [`Code`] here is a mere lookup.
#[derive(Clone, Copy)]
pub(super) enum Wanted<'a> {
    Value,
    Domain,
    /// Whether this is in its domain.
    HasKey(&'a Code),
    /// The same, where an error may stand for no.
    NeedsKey(&'a Code),
    /// Whether this is an element of it.
    HasElement(&'a Code),
}

/// The keys that are still to be applied, outermost first, and what is asked then.
#[derive(Clone, Copy)]
pub(super) struct Projection<'a> {
    pub keys: &'a [Code],
    pub wanted: Wanted<'a>,
    pub span: Span,
}

impl Projection<'_> {
    fn after(self, count: usize) -> Self {
        Projection { keys: &self.keys[count..], ..self }
    }

    /// The answer, given the code for the whole value.
    fn of_value(self, whole: Code) -> Code {
        let span = self.span;
        let part = self.keys.iter().fold(whole, |map, key| application(map, key.clone(), span));
        match self.wanted {
            Wanted::Value => part,
            Wanted::Domain => Op::Unary(Builtin::Domain, part).at(span),
            Wanted::HasKey(key) | Wanted::NeedsKey(key) => {
                let keys = Membership::Value(Op::Unary(Builtin::Domain, part).at(span));
                Op::Member(key.clone(), Box::new(keys), None).at(span)
            }
            Wanted::HasElement(element) => {
                Op::Member(element.clone(), Box::new(Membership::Value(part)), None).at(span)
            }
        }
    }
}

pub(super) fn outside_domain(span: Span) -> Code {
    Op::fail(Fault::Undefined("the key is not in the domain of this function".to_owned())).at(span)
}

/// Values that go into slots before some code runs.
type Stores = Vec<(Slot, Code)>;

fn after_stores(stores: Stores, body: Code, span: Span) -> Code {
    stores.into_iter().rfold(body, |body, (slot, value)| Op::Store(slot, value, body).at(span))
}

impl Evaluator<'_> {
    /// `code` as a constant or a slot, so that it can be used often.
    fn held(&mut self, code: Code, stores: &mut Stores) -> Code {
        if code.constant().is_some() {
            return code;
        }
        let (slot, span) = (self.new_slots(1), code.span);
        stores.push((slot, code));
        Op::Slot(slot).at(span)
    }

    /// The code for `function[key]`.
    pub(super) fn project_entry(&mut self, function: ExprId, key: Code, scope: &Scope, span: Span) -> Code {
        let mut stores = Stores::new();
        let keys = [self.held(key, &mut stores)];
        let entry = self.project(function, scope, Projection { keys: &keys, wanted: Wanted::Value, span });
        after_stores(stores, entry, span)
    }

    /// Whether `expr` is an entry of a function for which [`Self::has_entangled_entries`] holds.
    pub(super) fn is_entangled_entry(&mut self, expr: ExprId, scope: &Scope) -> bool {
        if !self.facts(expr, scope).summary.tabulates {
            return false;
        }
        let slots = self.compiler.slots;
        let (mut inner, mut depth) = (self.expand_fully(expr, scope), 0);
        while let ExprKind::Apply(function, _) = self.program[inner.expr].kind {
            (inner, depth) = (self.expand_fully(function, &inner.scope), depth + 1);
        }
        self.compiler.slots = slots;
        let form = match self.program[inner.expr].kind {
            ExprKind::Local(local) if let Some(Binding::Name(name)) = inner.scope.get(local) => name.expr,
            _ => inner.expr,
        };
        depth > 0 && self.has_entangled_entries(form)
    }

    /// The code that answers `asked` about `expr`.
    pub(super) fn project(&mut self, expr: ExprId, scope: &Scope, asked: Projection) -> Code {
        let span = asked.span;
        if let Some(fault) = self.spend() {
            return Op::fail(fault).at(span);
        }
        if let ([], Wanted::Value) = (asked.keys, asked.wanted) {
            return self.compile(expr, scope);
        }
        let inner = self.expand_fully(expr, scope);
        match self.project_form(inner.expr, &inner.scope, asked) {
            Some(code) => within(&inner.names, code),
            None => match (asked.keys, asked.wanted) {
                ([], Wanted::HasElement(element)) => {
                    Op::Member(element.clone(), Box::new(self.compile_membership(expr, scope)), None).at(span)
                }
                _ => asked.of_value(self.compile(expr, scope)),
            },
        }
    }

    /// Like [`Self::project`], if the form of `expr` allows a way without its value.
    fn project_form(&mut self, expr: ExprId, scope: &Scope, asked: Projection) -> Option<Code> {
        let span = asked.span;
        Some(match &self.program[expr].kind {
            ExprKind::Prime(operand) if !scope.primed => self.project(*operand, &scope.primed(true), asked),
            ExprKind::If(condition, then, otherwise) => {
                self.project_arms(&[(*condition, *then)], Some(*otherwise), scope, asked)
            }
            ExprKind::Case(arms, other) => self.project_arms(arms, *other, scope, asked),
            ExprKind::Apply(function, key) => {
                let (mut stores, key) = (Stores::new(), self.compile(*key, scope));
                let keys = [&[self.held(key, &mut stores)], asked.keys].concat();
                after_stores(
                    stores,
                    self.project(*function, scope, Projection { keys: &keys, ..asked }),
                    span,
                )
            }
            _ if asked.keys.is_empty() && matches!(asked.wanted, Wanted::HasElement(_)) => return None,
            ExprKind::Function { this, binders, body } => match (asked.keys, this) {
                ([], _) => self.project_domain(binders, scope, asked),
                ([key, ..], None) => {
                    let is_inside = self.is_key(binders, key, scope, span);
                    let entry = self.project(*body, &bind_key(binders, key, scope), asked.after(1));
                    Op::If(is_inside, entry, outside_domain(span)).at(span)
                }
                (_, Some(_)) => {
                    let name = Rc::new(self.name(expr, scope));
                    let code = self.project_binding(&Binding::Name(name.clone()), scope, asked)?;
                    within(&[name], code)
                }
            },
            ExprKind::Local(local) => self.project_binding(scope.get(*local)?, scope, asked)?,
            ExprKind::Call(def, _) if self.is_unbounded(expr, scope) => {
                let mut names = Vec::new();
                let (_, bindings) = self.callee(expr, scope, &mut names)?;
                let code = self.by_entry(asked, |this, key| {
                    this.compile_routine_call(*def, &bindings, Some(key), scope, span)
                })?;
                within(&names, code)
            }
            ExprKind::Except(base, updates) => self.project_except(*base, updates, scope, asked),
            ExprKind::Record(fields) => self.project_fields(fields, scope, asked),
            ExprKind::Tuple(items) => {
                let fields: Vec<_> = (1..).map(Value::Int).zip(items.iter().copied()).collect();
                self.project_fields(&fields, scope, asked)
            }
            ExprKind::Builtin(Builtin::MapsTo, pair) => {
                let own = self.compile(pair[0], scope);
                let Some(key) = asked.keys.first() else {
                    return Some(of_domain(Op::Set([own].into()).at(span), asked));
                };
                let entry = self.project(pair[1], scope, asked.after(1));
                Op::If(Op::Same(key.clone(), own).at(span), entry, outside_domain(span)).at(span)
            }
            ExprKind::Builtin(Builtin::Merge, pair) => {
                let [first, second] = [pair[0], pair[1]].map(|map| self.project(map, scope, asked));
                match (asked.keys, asked.wanted) {
                    ([key, ..], _) => {
                        let has_key = Projection { keys: &[], wanted: Wanted::HasKey(key), span };
                        Op::If(self.project(pair[0], scope, has_key), first, second).at(span)
                    }
                    (_, Wanted::Domain) => Op::Binary(Builtin::Union, first, second).at(span),
                    _ => junction(false, vec![first, second], span),
                }
            }
            _ => return None,
        })
    }

    /// For a recursive function, or a parameter of a routine.
    fn project_binding(&mut self, binding: &Binding, scope: &Scope, asked: Projection) -> Option<Code> {
        if let Binding::Name(name) = binding
            && let ExprKind::Function { binders, .. } = &self.program[name.expr].kind
        {
            if asked.keys.is_empty() {
                return Some(self.project_domain(binders, &name.scope_for(scope), asked));
            }
            let path = match asked.wanted {
                Wanted::NeedsKey(key) => [asked.keys, std::slice::from_ref(key)].concat(),
                _ => asked.keys.to_vec(),
            };
            if (2..=super::functions::MAX_TABLE_DEPTH).contains(&path.len()) {
                let table = self.table(name, path.len(), scope)?;
                let entry = Op::Entry(table, Op::Tuple(path.into()).at(asked.span)).at(asked.span);
                return Some(match asked.wanted {
                    Wanted::NeedsKey(_) => self.true_after(entry),
                    _ => asked.after(asked.keys.len()).of_value(entry),
                });
            }
        }
        self.binds_function(binding).then_some(())?;
        self.by_entry(asked, |this, key| this.compile_entry(binding, key, scope, asked.span))
    }

    /// The answer, if it can be had from one entry, for which `entry` gives the code.
    fn by_entry(&mut self, asked: Projection, entry: impl FnOnce(&mut Self, Code) -> Code) -> Option<Code> {
        match (asked.keys, asked.wanted) {
            ([key, ..], _) => Some(asked.after(1).of_value(entry(self, key.clone()))),
            (_, Wanted::NeedsKey(key)) => {
                let entry = entry(self, key.clone());
                Some(self.true_after(entry))
            }
            _ => None,
        }
    }

    /// `TRUE`, if `code` has a value.
    fn true_after(&mut self, code: Code) -> Code {
        let span = code.span;
        Op::Store(self.new_slots(1), code, Op::Constant(Value::Bool(true)).at(span)).at(span)
    }

    fn project_domain(&mut self, binders: &[ir::Binder], scope: &Scope, asked: Projection) -> Code {
        match asked.wanted {
            Wanted::HasKey(key) | Wanted::NeedsKey(key) => self.is_key(binders, key, scope, asked.span),
            _ => self.compile_keys(binders, scope, asked.span),
        }
    }

    fn project_arms(
        &mut self,
        arms: &[(ExprId, ExprId)],
        other: Option<ExprId>,
        scope: &Scope,
        asked: Projection,
    ) -> Code {
        let (open, last) = self.open_arms(arms, other, scope);
        let last = last.map_or_else(|| no_arm().at(asked.span), |last| self.project(last, scope, asked));
        open.into_iter().rfold(last, |rest, (condition, arm)| {
            Op::If(condition, self.project(arm, scope, asked), rest).at(asked.span)
        })
    }

    fn project_fields(&mut self, fields: &[(Value, ExprId)], scope: &Scope, asked: Projection) -> Code {
        let span = asked.span;
        let Some(key) = asked.keys.first() else {
            return of_domain(
                Op::Constant(Value::set(fields.iter().map(|(own, _)| own.clone()))).at(span),
                asked,
            );
        };
        let possible = fields.iter().filter(|(own, _)| key.constant().is_none_or(|key| key == own));
        possible.rfold(outside_domain(span), |rest, (own, field)| {
            let is_own = Op::Same(key.clone(), Op::Constant(own.clone()).at(span)).at(span);
            Op::If(is_own, self.project(*field, scope, asked.after(1)), rest).at(span)
        })
    }

    /// The last update either lies off the keys, or replaces a part on their way, or changes the part
    /// that they lead to.
    fn project_except(
        &mut self,
        base: ExprId,
        updates: &[ir::Update],
        scope: &Scope,
        asked: Projection,
    ) -> Code {
        let [earlier @ .., update] = updates else { return self.project(base, scope, asked) };
        let (span, length) = (asked.span, update.path.len());
        let untouched = self.project_except(base, earlier, scope, asked);
        if length > asked.keys.len() && !matches!(asked.wanted, Wanted::Value) {
            return untouched;
        }
        let path = self.compile_all(&update.path, scope);
        let same = path.iter().zip(asked.keys).map(|(own, key)| Op::Same(own.clone(), key.clone()).at(span));
        let is_on_the_way = junction(true, same.collect(), span);
        let old = self.program[update.value].free.contains(&update.at).then(|| self.new_slots(1));
        let inner = old.map_or_else(
            || scope.clone(),
            |slot| scope.with(update.at, Binding::Value(Op::Slot(slot).at(span))),
        );
        let changed = if length > asked.keys.len() {
            let rest = Update {
                path: path[asked.keys.len()..].into(),
                old,
                value: self.compile(update.value, &inner),
            };
            Op::Except(untouched.clone(), [rest].into())
        } else {
            let new = self.project(update.value, &inner, asked.after(length));
            match (old, asked.wanted) {
                (Some(slot), Wanted::Value) if length == asked.keys.len() => {
                    Op::Store(slot, untouched.clone(), new)
                }
                (Some(slot), _) => {
                    let part = Projection { keys: &asked.keys[..length], wanted: Wanted::Value, span };
                    Op::Store(slot, self.project_except(base, earlier, scope, part), new)
                }
                (None, _) => {
                    let wanted = Wanted::NeedsKey(&asked.keys[length - 1]);
                    let exists = Projection { keys: &asked.keys[..length - 1], wanted, span };
                    Op::If(self.project_except(base, earlier, scope, exists), new, outside_domain(span))
                }
            }
        };
        Op::If(is_on_the_way, changed.at(span), untouched).at(span)
    }
}

/// The answer to a question about a domain, given the code for that.
fn of_domain(domain: Code, asked: Projection) -> Code {
    match asked.wanted {
        Wanted::HasKey(key) | Wanted::NeedsKey(key) => {
            Op::Member(key.clone(), Box::new(Membership::Value(domain)), None).at(asked.span)
        }
        _ => domain,
    }
}
