//! From the resolved spec to [`code`](super::code), by partial evaluation.
//!
//! Definitions are expanded in place, short loops over constant sets are unrolled, and whatever is
//! then constant is computed: at once if that is quick, else when it is first needed. Compiling
//! never fails. What cannot be evaluated becomes code that fails when it is reached.

mod actions;
mod functions;
mod inputs;
mod logic;
mod loops;
mod membership;
mod projection;
mod routines;
mod scope;
mod screening;
mod summary;
mod unbounded;

use std::cell::{OnceCell, RefCell};
use std::rc::Rc;
use std::sync::atomic::Ordering;

use rustc_hash::FxHashMap;

pub(super) use actions::Position;
pub(super) use routines::Signature;
pub(super) use scope::{Binding, Name, Scope, slots_of};
pub use summary::variable_bit;

use self::scope::within;
use super::code::{Code, Entries, Once, Op, PerState, Routine, Slot, Table, Unit};
use super::{Evaluator, Fault, operators};
use crate::intrinsic::Intrinsic;
use crate::ir::{Builtin, DefId, ExprId, ExprKind, Level};
use crate::source::Span;
use crate::value::{Set, Value};

/// The size up to which a definition without loops is always expanded in place. More saves calls, for more
/// code.
const MAX_INLINED: u32 = 40;

/// The size past which a definition is compiled once for all its calls, if it can be. More specialises larger
/// definitions to their arguments, for more code.
const MIN_ROUTINE: u32 = 2000;

/// The size up to which a set or a function is built in case it is needed. More makes later uses quicker, and
/// wastes more on those that never come.
const MAX_EAGER: u128 = 256;

/// The number of nodes for one request after which code is shared and not copied. More gives large specs
/// faster code, and a slower start.
const SHARING_THRESHOLD: usize = 200_000;

/// The most nodes for one request. Past it there is an error in place of running out of memory.
const MAX_NODES: usize = 20_000_000;

/// What has been compiled so far.
#[derive(Default)]
pub(super) struct Compiler {
    /// The size so far of the frame being laid out.
    pub slots: u32,
    /// Its slots, except those kept for names that do not use them.
    used: Vec<Slot>,
    /// The nodes made for the present request.
    pub nodes: usize,
    /// Whether named actions keep the code of their arguments.
    pub naming: bool,
    /// Where the forks stand whose branches are marked, to place an omission.
    pub watched_forks: Vec<Span>,
    /// See [`Evaluator::screen_choices`] and [`Evaluator::repeat_successors`].
    screens: bool,
    repeats: bool,
    /// How many entries of recursive functions are being expanded as actions.
    unfolded_entries: usize,
    summaries: summary::Summaries,
    /// The code of each constant expression that has no free local.
    constants: FxHashMap<ExprId, Code>,
    /// By the address of a constant set's code: that code, and the code of its listing.
    listings: FxHashMap<usize, (Code, Code)>,
    /// The code of each [`PerState`], by definition, arguments and whether it is primed.
    per_state: FxHashMap<(DefId, Vec<Value>, bool), Code>,
    /// The entries of each constant function, shared by all its tables.
    constant_entries: FxHashMap<ExprId, Entries>,
    /// The position of each routine in `routines`.
    signatures: FxHashMap<Signature, usize>,
    pub routines: Vec<Rc<Routine>>,
    /// A table is absent while it is being compiled.
    pub tables: Vec<Option<Rc<Table>>>,
    /// The code of every argument of a routine.
    pub deferred: Vec<Code>,
}

fn primed_twice() -> Fault {
    Fault::Unsupported("a prime cannot be evaluated inside a prime or an initial predicate".to_owned())
}

impl Evaluator<'_> {
    /// Compiles something in a frame of its own.
    pub(super) fn unit<T>(&mut self, build: impl FnOnce(&mut Self) -> T) -> Unit<T> {
        let outer = std::mem::take(&mut self.compiler.slots);
        let used = std::mem::take(&mut self.compiler.used);
        let code = build(self);
        self.compiler.used = used;
        Unit { code, slots: std::mem::replace(&mut self.compiler.slots, outer) }
    }

    /// Counts a node, and says why compiling must end if it must.
    fn spend(&mut self) -> Option<Fault> {
        self.compiler.nodes += 1;
        if self.stop.load(Ordering::Relaxed) {
            return Some(Fault::Interrupted);
        }
        let message = || format!("the spec has more than {MAX_NODES} nodes with its definitions expanded");
        (self.compiler.nodes > MAX_NODES).then(|| Fault::Limit(message()))
    }

    /// The code for the value of `expr`.
    pub(super) fn compile(&mut self, expr: ExprId, scope: &Scope) -> Code {
        let source = &self.program[expr];
        if let Some(fault) = self.spend() {
            return Op::fail(fault).at(source.span);
        }
        if matches!(source.kind, ExprKind::Literal(_) | ExprKind::Local(_))
            || source.level != Level::Constant
            || !self.facts(expr, scope).is_closed()
        {
            let code = self.compile_form(expr, scope);
            return self.memoised(expr, scope, code);
        }
        if let Some(code) = self.compiler.constants.get(&expr) {
            return code.clone();
        }
        let unrolling_off = Scope { copies: usize::MAX, ..scope.primed(false) };
        let unit = self.unit(|this| this.compile_form(expr, &unrolling_off));
        let code = self.fold(unit, self.span(expr, scope));
        if source.free.is_empty() {
            self.compiler.constants.insert(expr, code.clone());
        }
        code
    }

    /// The code for a constant: its value if that comes quickly.
    fn fold(&mut self, unit: Unit, span: Span) -> Code {
        match &unit.code.op {
            Op::Once(_) => unit.code,
            _ => match self.speculate(&unit) {
                Some(value) => Op::Constant(value).at(span),
                None => Op::Once(Box::new(Once { unit, value: OnceCell::new() })).at(span),
            },
        }
    }

    fn compile_all(&mut self, exprs: &[ExprId], scope: &Scope) -> Box<[Code]> {
        exprs.iter().map(|&expr| self.compile(expr, scope)).collect()
    }

    fn compile_form(&mut self, expr: ExprId, scope: &Scope) -> Code {
        let span = self.span(expr, scope);
        let op = match &self.program[expr].kind {
            ExprKind::Literal(value) => Op::Constant(value.clone()),
            ExprKind::Variable(variable) | ExprKind::Mapped(variable, _) if scope.primed => {
                Op::Next(variable.0)
            }
            ExprKind::Mapped(_, substitute) => return self.compile(*substitute, scope),
            ExprKind::Variable(variable) => Op::Current(variable.0),
            ExprKind::Local(_) | ExprKind::Operator(..) => {
                let mut names = Vec::new();
                let binding = self.bind(expr, scope, &mut names);
                let code = self.compile_binding(&binding, scope, span);
                return within(&names, code);
            }
            ExprKind::Call(..) | ExprKind::CallLocal(..) => {
                let mut names = Vec::new();
                let Some((def, bindings)) = self.callee(expr, scope, &mut names) else {
                    return Op::fail(Fault::Unsupported("this is not an operator".to_owned())).at(span);
                };
                let code = self.compile_call(def, &bindings, scope, span);
                return within(&names, code);
            }
            ExprKind::With(local, value, body) => {
                let mut names = Vec::new();
                let inner = scope.with(*local, self.bind(*value, scope, &mut names));
                let code = self.compile(*body, &inner);
                return within(&names, code);
            }
            ExprKind::Builtin(builtin, arguments) => {
                return self.compile_builtin(*builtin, arguments, scope, span);
            }

            ExprKind::And(parts) => return self.compile_junction(true, parts, scope, span),
            ExprKind::Or(parts) => return self.compile_junction(false, parts, scope, span),
            ExprKind::Not(operand) => return logic::not(self.compile(*operand, scope), span),
            ExprKind::Implies(..) if let Some((intrinsic, operands)) = self.program.intrinsic(expr) => {
                match (intrinsic, operands) {
                    (Intrinsic::Compose, _) if scope.primed => Op::fail(primed_twice()),
                    (Intrinsic::Compose, &[first, second]) => {
                        Op::Composed(Box::new(self.composition([first, second], scope, span)))
                    }
                    _ => Op::Intrinsic(intrinsic, self.compile_all(operands, scope), scope.primed),
                }
            }
            ExprKind::Implies(premise, conclusion) => {
                return self.compile_implies(*premise, *conclusion, scope, span);
            }
            ExprKind::If(condition, then, otherwise) => {
                return self.compile_case(&[(*condition, *then)], Some(*otherwise), scope, span);
            }
            ExprKind::Case(arms, other) => return self.compile_case(arms, *other, scope, span),
            ExprKind::Forall(binders, body) => {
                return self.compile_quantifier(true, binders, *body, scope, span);
            }
            ExprKind::Exists(binders, body) => {
                let code = self.compile_quantifier(false, binders, *body, scope, span);
                return self.screened(binders, *body, scope, code);
            }
            ExprKind::Choose(binder, body) => {
                let (binder, inner) = self.compile_binder(binder, scope);
                Op::Choose(binder, self.compile(*body, &inner))
            }

            ExprKind::Set(elements) => Op::Set(self.compile_all(elements, scope)),
            ExprKind::Filter(binder, body) => {
                let (binder, inner) = self.compile_binder(binder, scope);
                Op::Filter(binder, self.compile(*body, &inner))
            }
            ExprKind::Image(binders, body) => return self.compile_image(binders, *body, scope, span),
            ExprKind::Tuple(items) => Op::Tuple(self.compile_all(items, scope)),
            ExprKind::Record(fields) => {
                let (keys, fields) = sorted(fields);
                Op::Record(keys, self.compile_all(&fields, scope))
            }
            ExprKind::RecordSet(fields) => {
                let (keys, fields) = sorted(fields);
                Op::RecordSet(keys, self.compile_all(&fields, scope))
            }
            ExprKind::Function { .. } => return self.compile_function(expr, scope),
            ExprKind::Apply(function, key) => {
                let key = self.compile(*key, scope);
                return self.compile_apply(*function, key, scope, span);
            }
            ExprKind::Except(base, updates) => self.compile_except(*base, updates, scope),
            ExprKind::Fold { sequence, operator, base, collection } => {
                return self.compile_fold(*sequence, [*operator, *base, *collection], scope, span);
            }

            ExprKind::Prime(_)
            | ExprKind::Unchanged(_)
            | ExprKind::OrStutter(..)
            | ExprKind::AndChange(..)
                if scope.primed =>
            {
                Op::fail(primed_twice())
            }
            ExprKind::Prime(operand) => return self.compile(*operand, &scope.primed(true)),
            ExprKind::Unchanged(operand) => return self.compile_unchanged(*operand, scope),
            ExprKind::OrStutter(action, subscript) => {
                let mut parts = vec![self.compile(*action, scope), self.compile_unchanged(*subscript, scope)];
                if self.compiler.screens && !self.facts(*action, scope).summary.prints {
                    parts.insert(
                        0,
                        logic::not(Op::Presumed(logic::not(parts[1].clone(), span)).at(span), span),
                    );
                }
                return logic::junction(false, parts, span);
            }
            ExprKind::AndChange(action, subscript) => {
                let changed = logic::not(self.compile_unchanged(*subscript, scope), span);
                return logic::junction(true, vec![self.compile(*action, scope), changed], span);
            }
            ExprKind::Enabled(action) => Op::Enabled(self.compile_enabled(*action, scope), scope.primed),

            ExprKind::Always(_) | ExprKind::Eventually(_) | ExprKind::LeadsTo(..) | ExprKind::Fair { .. } => {
                Op::fail(Fault::Unsupported(
                    "a temporal formula has no value in a state or a step".to_owned(),
                ))
            }
            ExprKind::Unsupported(what) => Op::fail(Fault::Unsupported(format!("{what} is not supported"))),
        };
        op.at(span)
    }

    /// The ends of `set`, if it is a constant `a..b`. TLC's `ToString` does not list one.
    fn constant_interval(&self, set: ExprId) -> Option<[ExprId; 2]> {
        let set = &self.program[self.program.unnamed(set)];
        match &set.kind {
            ExprKind::Builtin(Builtin::Range, ends)
                if set.level == Level::Constant && set.free.is_empty() =>
            {
                ends[..].try_into().ok()
            }
            _ => None,
        }
    }

    fn compile_interval_text(&mut self, ends: [ExprId; 2], scope: &Scope, span: Span) -> Code {
        let [low, high] = ends.map(|end| self.compile(end, scope));
        let [dots, empty] = ["..", "{}"].map(|text| Op::Constant(self.program.symbols.string(text)).at(span));
        let [first, last] = [&low, &high].map(|end| Op::Unary(Builtin::ToString, end.clone()).at(span));
        let text = [dots, last]
            .into_iter()
            .fold(first, |text, more| Op::Binary(Builtin::Concat, text, more).at(span));
        Op::If(Op::Compare(Builtin::AtMost, low, high).at(span), text, empty).at(span)
    }

    fn compile_builtin(&mut self, builtin: Builtin, arguments: &[ExprId], scope: &Scope, span: Span) -> Code {
        match (builtin, arguments) {
            (Builtin::In, &[element, set]) => {
                let element = self.compile(element, scope);
                return self.compile_in(element, set, scope, span);
            }
            (Builtin::Subseteq, &[subset, set]) => {
                let subset = self.compile(subset, scope);
                return self.compile_subseteq(subset, set, scope, span);
            }
            (Builtin::ToString, &[set]) if let Some(ends) = self.constant_interval(set) => {
                return self.compile_interval_text(ends, scope, span);
            }
            (Builtin::Domain, &[function]) => return self.compile_domain(function, scope, span),
            _ if let Some(code) = self.compile_unbuilt(builtin, arguments, scope, span) => return code,
            _ => {}
        }
        let mut codes = self.compile_all(arguments, scope);
        // A set that changes with the state is combined faster with a listed one.
        if matches!(builtin, Builtin::Union | Builtin::Difference)
            && codes.iter().any(|code| code.constant().is_none())
        {
            for code in codes
                .iter_mut()
                .filter(|code| code.constant().and_then(Value::size).is_some_and(|size| size <= MAX_EAGER))
            {
                *code = self.listed_once(code.clone());
            }
        }
        match (builtin, &*codes) {
            (Builtin::Print | Builtin::Product, _) => Op::Builtin(builtin, codes),
            (Builtin::Equal, [left, right]) => Op::Equal(left.clone(), right.clone()),
            (Builtin::Assert, [condition, message]) => Op::Assert(condition.clone(), message.clone()),
            (Builtin::Less | Builtin::AtMost | Builtin::Greater | Builtin::AtLeast, [left, right]) => {
                Op::Compare(builtin, left.clone(), right.clone())
            }
            (_, [operand]) => Op::Unary(builtin, operand.clone()),
            (_, [left, right]) => Op::Binary(builtin, left.clone(), right.clone()),
            _ => Op::Builtin(builtin, codes),
        }
        .at(span)
    }

    /// The code for the value of `def` applied to `bindings`.
    pub(super) fn compile_call(
        &mut self,
        def: DefId,
        bindings: &[Binding],
        scope: &Scope,
        span: Span,
    ) -> Code {
        let definition = &self.program[def];
        let summary = self.compiler.summaries.of_definition(self.program, def);
        let level = self.program[definition.body].level;
        let inner = self.body_scope(def, bindings, scope, span);
        if let Some(native) =
            definition.standard_module.and_then(|module| operators::native(module, &definition.name))
            && bindings.len() == native.arity
        {
            let arguments =
                bindings.iter().map(|binding| self.compile_binding(binding, scope, span)).collect();
            let routine = self.compile_routine_call(def, bindings, None, scope, span);
            return Op::Native(native, arguments, routine).at(span);
        }
        if definition.recursive {
            return self.compile_routine_call(def, bindings, None, scope, span);
        }
        if summary.prints && bindings.is_empty() && level == Level::Constant {
            if let Some(code) = self.compiler.constants.get(&definition.body) {
                return code.clone();
            }
            let unit = self.unit(|this| this.compile(definition.body, &inner));
            let code = self.fold(unit, span);
            self.compiler.constants.insert(definition.body, code.clone());
            return code;
        }
        if summary.size <= MAX_INLINED && !summary.loops
            || level > Level::State
            || bindings.is_empty() && level < Level::State
        {
            return self.compile(definition.body, &inner);
        }
        if level == Level::State
            && !summary.prints
            && let Some(arguments) = self.constant_arguments(bindings, scope, span)
        {
            let key = (def, arguments, scope.primed);
            if let Some(code) = self.compiler.per_state.get(&key) {
                return code.clone();
            }
            let unit = self.unit(|this| this.compile(definition.body, &inner));
            let phase = self.facts(definition.body, &inner).phase(scope.primed);
            let code = Op::PerState(Box::new(PerState { unit, phase, known: RefCell::new(None) })).at(span);
            self.compiler.per_state.insert(key, code.clone());
            return code;
        }
        let crowded = summary.size > MIN_ROUTINE || self.compiler.nodes > SHARING_THRESHOLD;
        let worth_remembering = level == Level::Constant
            && bindings.iter().all(|binding| {
                self.is_plain(binding) || summary.tabulates && self.binds_short_function(binding)
            });
        if crowded && !summary.primes || worth_remembering {
            return self.compile_routine_call(def, bindings, None, scope, span);
        }
        self.compile(definition.body, &inner)
    }

    fn constant_arguments(&mut self, bindings: &[Binding], scope: &Scope, span: Span) -> Option<Vec<Value>> {
        let constant = |binding: &Binding| {
            let closed = !matches!(binding, Binding::Operator(..)) && self.binding_facts(binding).is_closed();
            closed.then(|| self.compile_binding(binding, scope, span))?.constant().cloned()
        };
        bindings.iter().map(constant).collect()
    }
}

/// The keys of a record in normal order, and its fields in the same order.
fn sorted(fields: &[(Value, ExprId)]) -> (Set, Vec<ExprId>) {
    let mut fields = fields.to_vec();
    fields.sort_by(|first, second| first.0.cmp(&second.0));
    fields.dedup_by(|later, earlier| later.0 == earlier.0);
    (
        Set::from_sorted(fields.iter().map(|(key, _)| key.clone())),
        fields.iter().map(|(_, field)| *field).collect(),
    )
}
