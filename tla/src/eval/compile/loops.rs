//! Compiling the forms that bind names to the elements of a set.

use std::cell::Cell;

use super::scope::within;
use super::{Binding, SHARING_THRESHOLD, Scope, logic};
use crate::eval::code::{Binder, Code, Fold, Op, Slot, Unit};
use crate::eval::{Evaluator, Fault};
use crate::ir::{self, ExprId};
use crate::source::Span;
use crate::value::Value;

/// The most elements of a loop that is unrolled. More folds constants in longer loops, for more code.
const UNROLLED_ELEMENTS: usize = 32;

/// The most copies that unrolling may make of an expression. More unrolls deeper nests, and the code fits the
/// cache worse.
const EXPRESSION_COPIES: usize = 40;

/// The domains of neighbouring binders. They are all evaluated before any loop starts.
pub(super) struct Domains {
    pub codes: Vec<Code>,
    /// What must be stored first, and where.
    pub stores: Vec<(Slot, Code)>,
}

impl Domains {
    fn before(self, body: Code, span: Span) -> Code {
        self.stores.into_iter().rfold(body, |body, (slot, domain)| Op::Store(slot, domain, body).at(span))
    }
}

/// The code that applies `map` to `key`.
pub(super) fn application(map: Code, key: Code, span: Span) -> Code {
    match (map.constant(), key.constant()) {
        (Some(Value::Map(entries)), Some(key)) if entries.get(key).is_some() => {
            Op::Constant(entries.get(key).unwrap_or(key).clone())
        }
        (_, Some(key)) if !matches!(key, Value::Lazy(_)) => Op::Field(map.clone(), key.clone(), Cell::new(0)),
        _ => Op::Apply(map, key),
    }
    .at(span)
}

/// The code for the component of `tuple` at `index`, counted from 0.
pub(super) fn component(tuple: &Code, index: usize) -> Code {
    application(tuple.clone(), Op::Constant(Value::Int(index as i64 + 1)).at(tuple.span), tuple.span)
}

/// `scope` with the names of `binder` standing for `element` or its components.
pub(super) fn bind_element(binder: &ir::Binder, element: &Code, scope: &Scope) -> Scope {
    binder.names.iter().enumerate().fold(scope.clone(), |scope, (index, &name)| {
        scope.with(
            name,
            Binding::Value(if binder.tuple { component(element, index) } else { element.clone() }),
        )
    })
}

/// See [`Binder::arity`].
pub(super) fn arity(binder: &ir::Binder) -> u32 {
    if binder.tuple { binder.names.len() as u32 } else { 0 }
}

impl Evaluator<'_> {
    /// The code for a set that is gone through. A constant one is listed only once.
    pub(crate) fn compile_domain_of_loop(&mut self, set: ExprId, scope: &Scope) -> Code {
        let code = self.compile(set, scope);
        self.listed_once(code)
    }

    /// `set`, listed once for all its uses if it is an unlisted constant.
    pub(super) fn listed_once(&mut self, set: Code) -> Code {
        let span = set.span;
        if !matches!(set.op, Op::Constant(Value::Lazy(_)) | Op::Once(_)) {
            return set;
        }
        // The cache holds on to `set`, so its address is not used again.
        let address = std::rc::Rc::as_ptr(&set) as usize;
        if let Some((_, known)) = self.compiler.listings.get(&address) {
            return known.clone();
        }
        let listing = self.fold(Unit { code: Op::Listed(set.clone()).at(span), slots: 0 }, span);
        self.compiler.listings.insert(address, (set, listing.clone()));
        listing
    }

    /// Like [`Self::compile_domain_of_loop`], for a choice that the witnesses may stand in for.
    pub(super) fn compile_choices(&mut self, set: ExprId, scope: &Scope) -> Code {
        let code = self.compile_domain_of_loop(set, scope);
        if self.witnesses.is_none() || matches!(code.constant(), Some(Value::Set(_))) {
            return code;
        }
        let (slot, span) = (self.new_slots(1), code.span);
        let test = Op::Member(Op::Slot(slot).at(span), Box::new(self.compile_membership(set, scope)), None);
        Op::Witnessed(code, slot, test.at(span)).at(span)
    }

    /// Whether there are witnesses, and a `\A` over these binders may have no other way to be evaluated.
    pub(super) fn needs_witnesses(&self, binders: &[ir::Binder]) -> bool {
        use ir::Builtin::{Int, Nat, Real};
        let is_infinite =
            |id: ExprId| matches!(self.program[id].kind, ir::ExprKind::Builtin(Nat | Int | Real, _));
        self.witnesses.is_some()
            && self.program.reachable(binders.iter().map(|binder| binder.set)).into_iter().any(is_infinite)
    }

    pub(super) fn compile_domains(
        &mut self,
        binders: &[ir::Binder],
        choices: bool,
        scope: &Scope,
    ) -> Domains {
        let mut domains = Domains { codes: Vec::new(), stores: Vec::new() };
        for binder in binders {
            let mut code = match choices {
                true => self.compile_choices(binder.set, scope),
                false => self.compile_domain_of_loop(binder.set, scope),
            };
            if binders.len() > 1 && code.constant().is_none() {
                let (slot, span) = (self.new_slots(1), code.span);
                domains.stores.push((slot, code));
                code = Op::Slot(slot).at(span);
            }
            domains.codes.push(code);
        }
        domains
    }

    pub(super) fn compile_binder(&mut self, binder: &ir::Binder, scope: &Scope) -> (Binder, Scope) {
        let domain = self.compile_domain_of_loop(binder.set, scope);
        self.open_loop(binder, domain, scope)
    }

    /// The loop of `binder` over `domain`, and the scope of its body.
    pub(super) fn open_loop(&mut self, binder: &ir::Binder, domain: Code, scope: &Scope) -> (Binder, Scope) {
        let slot = self.new_slots(1);
        let inner = bind_element(binder, &Op::Slot(slot).at(domain.span), scope);
        (Binder { slot, arity: arity(binder), domain }, inner)
    }

    /// A scope for each element of `domain`, if the loop should be unrolled.
    pub(crate) fn unroll(
        &self,
        binder: &ir::Binder,
        domain: &Code,
        most: usize,
        scope: &Scope,
    ) -> Option<Vec<Scope>> {
        let Value::Set(elements) = domain.constant()? else { return None };
        let copies = scope.copies.saturating_add(1).saturating_mul(elements.len());
        let fits = |element: &Value| match element {
            Value::Map(map) if map.is_sequence() && map.len() == binder.names.len() => true,
            _ => !binder.tuple,
        };
        let worthwhile =
            elements.len() <= UNROLLED_ELEMENTS && copies <= most && self.compiler.nodes <= SHARING_THRESHOLD;
        (worthwhile && elements.iter().all(fits)).then(|| {
            let scope = Scope { copies: copies.saturating_sub(1), ..scope.clone() };
            let bind = |element: &Value| {
                bind_element(binder, &Op::Constant(element.clone()).at(domain.span), &scope)
            };
            elements.iter().map(bind).collect()
        })
    }

    pub(super) fn compile_quantifier(
        &mut self,
        all: bool,
        binders: &[ir::Binder],
        body: ExprId,
        scope: &Scope,
        span: Span,
    ) -> Code {
        let domains = self.compile_domains(binders, !all || self.needs_witnesses(binders), scope);
        let code = self.quantify(all, binders, &domains.codes, body, scope, span);
        domains.before(code, span)
    }

    fn quantify(
        &mut self,
        all: bool,
        binders: &[ir::Binder],
        domains: &[Code],
        body: ExprId,
        scope: &Scope,
        span: Span,
    ) -> Code {
        let ([binder, binders @ ..], [domain, domains @ ..]) = (binders, domains) else {
            return self.compile(body, scope);
        };
        if let Some(scopes) = self.unroll(binder, domain, EXPRESSION_COPIES, scope) {
            let parts = scopes.iter().map(|scope| self.quantify(all, binders, domains, body, scope, span));
            return logic::junction(all, parts.collect(), span);
        }
        let (binder, inner) = self.open_loop(binder, domain.clone(), scope);
        let body = self.quantify(all, binders, domains, body, &inner, span);
        if all { Op::Forall(binder, body) } else { Op::Exists(binder, body) }.at(span)
    }

    /// Nested loops over `domains`, and the scope inside them all.
    pub(super) fn open_loops(
        &mut self,
        binders: &[ir::Binder],
        domains: &[Code],
        scope: &Scope,
    ) -> (Box<[Binder]>, Scope) {
        let mut inner = scope.clone();
        let mut open = |(binder, domain): (&ir::Binder, &Code)| {
            let opened;
            (opened, inner) = self.open_loop(binder, domain.clone(), &inner);
            opened
        };
        (binders.iter().zip(domains).map(&mut open).collect(), inner)
    }

    pub(super) fn compile_image(
        &mut self,
        binders: &[ir::Binder],
        body: ExprId,
        scope: &Scope,
        span: Span,
    ) -> Code {
        let domains = self.compile_domains(binders, false, scope);
        let (loops, inner) = self.open_loops(binders, &domains.codes, scope);
        domains.before(Op::Image(loops, self.compile(body, &inner)).at(span), span)
    }

    pub(super) fn compile_fold(
        &mut self,
        sequence: bool,
        parts: [ExprId; 3],
        scope: &Scope,
        span: Span,
    ) -> Code {
        let [operator, base, collection] = parts;
        let mut names = Vec::new();
        let Binding::Operator(def, captured) = self.bind(operator, scope, &mut names) else {
            return Op::fail(Fault::Unsupported("a fold needs an operator".to_owned())).at(span);
        };
        let so_far = self.new_slots(2);
        let mut bindings = captured.to_vec();
        bindings.extend([so_far, so_far + 1].map(|slot| Binding::Value(Op::Slot(slot).at(span))));
        let (base, collection) = (self.compile(base, scope), self.compile(collection, scope));
        let body = self.compile_call(def, &bindings, scope, span);
        within(&names, Op::Fold(Box::new(Fold { sequence, so_far, base, collection, body })).at(span))
    }
}
