//! Gives every random draw its key, and finds out whether a check depends on one.
//!
//! A draw is a function of its key: the seed, the state, and the path by which evaluation came to
//! it, which is each call on the way and the values of the names bound around those calls. The path
//! is handed down as a hidden first parameter, in copies of the definitions that draw. So a draw is
//! made anew in each state and for each element of a loop, yet evaluating twice gives one result.
//!
//! A definition without parameters has one value in a state, so its path starts afresh. If it is a
//! constant it draws once for the whole run, as in TLC.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::eval::{Evaluator, draw};
use crate::ir::{Def, DefId, Expr, ExprId, ExprKind, Level, LocalId, Program, VarId};
use crate::model::{Model, Scope};
use crate::source::Span;
use crate::source::host::Access;
use crate::value::Value;

/// Makes the draws of `model` follow from `seed`, and says where it draws. Call it once.
pub fn seed_draws(model: &mut Model, seed: u64, stop: &Arc<AtomicBool>) -> Draws {
    let searched: Vec<_> = searched(model).into_iter().map(|(expr, _)| *expr).collect();
    let assumed = model.assumptions.iter().chain(&model.postconditions).map(|named| named.expr);
    let draws = Draws {
        in_search: first_call(&model.program, searched, Def::is_draw, stop),
        in_assumptions: first_call(&model.program, assumed.collect(), Def::is_draw, stop),
    };
    if draws.in_search.or(draws.in_assumptions).is_some() {
        let mut program = std::mem::take(&mut model.program);
        let drawing = drawing(&program);
        let mut keyer = Keyer { program: &mut program, seed, drawing, copies: FxHashMap::default() };
        keyer.key_constants();
        for (expr, reads_state) in self::searched(model) {
            *expr = keyer.key(*expr, &Path { reads_state, locals: Vec::new() });
        }
        for named in model.assumptions.iter_mut().chain(&mut model.postconditions) {
            named.expr = keyer.key(named.expr, &Path::default());
        }
        model.program = program;
    }
    draws
}

/// Where a model draws at random: the first such place of each sort.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Draws {
    /// In the behaviour, or in what is checked of it.
    pub in_search: Option<Span>,
    /// In an `ASSUME` or a `POSTCONDITION`.
    pub in_assumptions: Option<Span>,
}

/// The expressions that a search evaluates, each with whether it has a whole state to read.
pub(super) fn searched(model: &mut Model) -> Vec<(&mut ExprId, bool)> {
    let behaviour = model.behaviour.iter_mut().flat_map(|it| [(&mut it.init, false), (&mut it.next, true)]);
    let checks = model.checks.iter_mut().map(|check| (&mut check.expr, check.scope != Scope::Initial));
    let named = (model.constraints.iter_mut().chain(&mut model.action_constraints))
        .chain(model.view.iter_mut().chain(&mut model.requested))
        .map(|named| &mut named.expr);
    behaviour.chain(checks).chain(named.chain(&mut model.atoms).map(|expr| (expr, true))).collect()
}

impl Def {
    /// Whether it is a random draw, which only the evaluator can make: its body does not say how.
    pub fn is_draw(&self) -> bool {
        self.standard_module.is_some_and(|module| draw(module, &self.name).is_some())
    }
}

pub(super) fn is_constant(program: &Program, def: DefId) -> bool {
    program[def].params.is_empty() && program[program[def].body].level == Level::Constant
}

pub(super) fn callee(kind: &ExprKind) -> Option<DefId> {
    if let ExprKind::Call(def, _) | ExprKind::Operator(def, _) = kind { Some(*def) } else { None }
}

/// The user's call that leads to the first use of a `wanted` definition under `roots`. What a constant condition
/// rules out is passed over.
pub(super) fn first_call(
    program: &Program,
    roots: Vec<ExprId>,
    wanted: fn(&Def) -> bool,
    stop: &Arc<AtomicBool>,
) -> Option<Span> {
    let calls = |expr: ExprId, test: fn(&Def) -> bool| {
        callee(&program[expr].kind).is_some_and(|def| test(&program[def]))
    };
    let reaches = |roots: &[ExprId], test: fn(&Def) -> bool| {
        program.reachable(roots.iter().copied()).into_iter().any(|expr| calls(expr, test))
    };
    if !reaches(&roots, wanted) {
        return None;
    }
    let varies = |def: &Def| def.is_draw() || def.access().is_some_and(|access| access != Access::Compute);
    let mut evaluator = Evaluator::new(program, stop.clone());
    let mut truth = |expr: ExprId| {
        let is_fixed = program[expr].level == Level::Constant && program[expr].free.is_empty();
        (is_fixed && !reaches(&[expr], varies)).then(|| evaluator.holds(expr, &[], &[]).ok()).flatten()
    };
    let mut seen = FxHashSet::default();
    let mut pending: Vec<_> = roots.into_iter().rev().map(|root| (root, None)).collect();
    while let Some((expr, entered_at)) = pending.pop() {
        if !seen.insert(expr) {
            continue;
        }
        let Expr { kind, span, .. } = &program[expr];
        if calls(expr, wanted) {
            return entered_at.or(Some(*span));
        }
        if let Some(def) = callee(kind) {
            let entered_at = program[def].standard_module.map(|_| entered_at.unwrap_or(*span));
            pending.push((program[def].body, entered_at));
        }
        pending.extend(live_children(kind, &mut truth).into_iter().rev().map(|child| (child, entered_at)));
    }
    None
}

/// The operands that evaluation can reach, given the `truth` of the conditions that are constant.
fn live_children(kind: &ExprKind, truth: &mut impl FnMut(ExprId) -> Option<bool>) -> Vec<ExprId> {
    let mut live = Vec::new();
    let mut arms = |arms: &[(ExprId, ExprId)], other: Option<ExprId>| {
        for &(condition, value) in arms {
            match truth(condition) {
                Some(true) => return live.push(value),
                Some(false) => {}
                None => live.extend([condition, value]),
            }
        }
        live.extend(other);
    };
    match kind {
        ExprKind::If(condition, then, otherwise) => arms(&[(*condition, *then)], Some(*otherwise)),
        ExprKind::Implies(premise, conclusion) => arms(&[(*premise, *conclusion)], None),
        ExprKind::Case(cases, other) => arms(cases, *other),
        ExprKind::And(parts) => live.extend(parts.iter().take_while(|&&part| truth(part) != Some(false))),
        _ => kind.each_child(|child| live.push(child)),
    }
    live
}

/// The expressions that reach a draw other than through a constant.
fn drawing(program: &Program) -> FxHashSet<ExprId> {
    let mut found = FxHashSet::default();
    loop {
        let known = found.len();
        for (id, Expr { kind, .. }) in (0..).map(ExprId).zip(&program.exprs) {
            let mut draws = callee(kind).is_some_and(|def| {
                program[def].is_draw() || !is_constant(program, def) && found.contains(&program[def].body)
            });
            kind.each_child(|child| draws |= found.contains(&child));
            found.extend(draws.then_some(id));
        }
        if found.len() == known {
            return found;
        }
    }
}

/// What tells the draws at one place apart.
#[derive(Clone, Default)]
struct Path {
    reads_state: bool,
    /// The hidden parameter, if there is one, and the bound names in scope.
    locals: Vec<LocalId>,
}

struct Keyer<'p> {
    program: &'p mut Program,
    seed: u64,
    drawing: FxHashSet<ExprId>,
    /// The copy of each definition, by whether its keys read the state.
    copies: FxHashMap<(DefId, bool), DefId>,
}

impl Keyer<'_> {
    fn key_constants(&mut self) {
        for def in (0..self.program.defs.len() as u32).map(DefId) {
            if is_constant(self.program, def) {
                self.program.defs[def.index()].body = self.key(self.program[def].body, &Path::default());
            }
        }
    }

    /// `expr` with a key in each of its draws.
    fn key(&mut self, expr: ExprId, path: &Path) -> ExprId {
        if !self.drawing.contains(&expr) {
            return expr;
        }
        let Expr { mut kind, level, free, span } = self.program[expr].clone();
        self.key_operands(&mut kind, path);
        if let ExprKind::Call(def, arguments) | ExprKind::Operator(def, arguments) = &mut kind {
            if self.program[*def].is_draw() {
                arguments[0] = self.tuple(Value::Int(self.seed as i64), path, span);
            } else if self.drawing.contains(&self.program[*def].body) {
                if !self.program[*def].params.is_empty() {
                    let caller = Path { reads_state: false, locals: path.locals.clone() };
                    let place = Value::tuple([span.start, span.end].map(|at| Value::Int(at.into())));
                    arguments.insert(0, self.tuple(place, &caller, span));
                }
                *def = self.copy(*def, path.reads_state);
            }
        }
        self.add(kind, level, &free, path, span)
    }

    fn key_operands(&mut self, kind: &mut ExprKind, path: &Path) {
        let (binders, body) = match kind {
            ExprKind::Forall(binders, body)
            | ExprKind::Exists(binders, body)
            | ExprKind::Image(binders, body)
            | ExprKind::Function { binders, body, .. } => (&mut binders[..], body),
            ExprKind::Choose(binder, body) | ExprKind::Filter(binder, body) => {
                (std::slice::from_mut(binder), body)
            }
            // The next state may not be whole yet.
            ExprKind::Prime(operand) | ExprKind::Unchanged(operand) => {
                return *operand = self.key(*operand, &Path { reads_state: false, ..path.clone() });
            }
            _ => return kind.each_child_mut(|child| *child = self.key(*child, path)),
        };
        let mut inner = path.clone();
        for binder in binders {
            binder.set = self.key(binder.set, path);
            inner.locals.extend(&binder.names);
        }
        *body = self.key(*body, &inner);
    }

    /// The copy of `def` that takes the path as its first parameter, if it has parameters at all.
    fn copy(&mut self, def: DefId, reads_state: bool) -> DefId {
        if let Some(&copy) = self.copies.get(&(def, reads_state)) {
            return copy;
        }
        let (mut definition, copy) = (self.program[def].clone(), DefId(self.program.defs.len() as u32));
        let mut path = Path { reads_state, locals: Vec::new() };
        if !definition.params.is_empty() {
            path.locals.push(LocalId(self.program.locals.len() as u32));
            self.program.locals.push("the path of a draw".to_owned());
            definition.params.insert(0, path.locals[0]);
            definition.captured += 1;
        }
        self.program.defs.push(definition);
        self.copies.insert((def, reads_state), copy);
        self.program.defs[copy.index()].body = self.key(self.program[def].body, &path);
        copy
    }

    /// The tuple of `first` and all that `path` reads.
    fn tuple(&mut self, first: Value, path: &Path, span: Span) -> ExprId {
        let nowhere = &Path::default();
        let mut items = vec![self.add(ExprKind::Literal(first), Level::Constant, &[], nowhere, span)];
        for &local in &path.locals {
            items.push(self.add(ExprKind::Local(local), Level::Constant, &[local], nowhere, span));
        }
        for variable in (0..self.program.variables.len() as u32).filter(|_| path.reads_state) {
            items.push(self.add(ExprKind::Variable(VarId(variable)), Level::State, &[], nowhere, span));
        }
        self.add(ExprKind::Tuple(items), Level::Constant, &[], path, span)
    }

    /// Adds an expression that reads `path` besides what `level` and `free` say.
    fn add(&mut self, kind: ExprKind, level: Level, free: &[LocalId], path: &Path, span: Span) -> ExprId {
        let mut free = [free, &path.locals].concat();
        free.sort_unstable();
        free.dedup();
        let level = if path.reads_state { level.max(Level::State) } else { level };
        self.program.exprs.push(Expr { kind, level, free: free.into(), span });
        ExprId(self.program.exprs.len() as u32 - 1)
    }
}
