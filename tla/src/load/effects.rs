//! Makes a model's side effects happen when its text says, and finds out whether a search has one.
//!
//! Without a side effect, a file has one content for the whole run, and reading it is as pure as any operator. With
//! one, every reading is done when it is reached. A constant without parameters is then evaluated once, as in TLC,
//! so that all engines see one value of it, and a search that only uses such constants has no side effect.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use super::draws::{callee, first_call, is_constant, searched};
use crate::ir::{Builtin, Def, DefId, Expr, ExprId, ExprKind, Level, Program};
use crate::model::Model;
use crate::source::Span;
use crate::source::host::Access;
use crate::value::Value;

/// Prepares `model`, and gives the first place where a search writes a file or runs a program. Call it once, after
/// [`seed_draws`](super::seed_draws).
pub fn order_effects(model: &mut Model, stop: &Arc<AtomicBool>) -> Option<Span> {
    let acts = |def: &Def| def.access() == Some(Access::Act);
    let acting = model.program.defs.iter().find(|def| acts(def))?.clone();
    let searched: Vec<_> = searched(model).into_iter().map(|(expr, _)| *expr).collect();
    let others =
        model.assumptions.iter().chain(&model.postconditions).chain(&model.alias).map(|named| named.expr);
    first_call(&model.program, searched.iter().copied().chain(others).collect(), acts, stop)?;

    let program = &mut model.program;
    for def in program.defs.iter_mut().filter(|def| def.access() == Some(Access::Read)) {
        (def.params, def.body) = (acting.params.clone(), acting.body);
    }
    keep_constants(program);
    first_call(program, searched, acts, stop)
}

/// Has each constant that reads or acts evaluated through `_Keep`.
fn keep_constants(program: &mut Program) {
    let defs = || (0..program.defs.len() as u32).map(DefId);
    let is_keep = |def: &Def| def.standard_module == Some("_Host") && def.name.ends_with("_Keep");
    let Some(keep) = defs().find(|&def| is_keep(&program[def])) else { return };
    let is_outside = |expr: &ExprId| {
        callee(&program[*expr].kind)
            .is_some_and(|def| matches!(program[def].access(), Some(Access::Read | Access::Act)))
    };
    let kept: Vec<_> = defs()
        .filter(|&def| {
            is_constant(program, def) && !program[def].recursive && !is_lazy(program, program[def].body)
        })
        .filter(|&def| program.reachable([program[def].body]).iter().any(is_outside))
        .collect();
    for def in kept {
        let (body, Expr { kind, span, .. }) = (program[def].body, program[program[def].body].clone());
        let mut add = |kind| {
            program.exprs.push(Expr { kind, level: Level::Constant, free: Box::default(), span });
            ExprId(program.exprs.len() as u32 - 1)
        };
        let mut once = |expr: ExprId| {
            let number = add(ExprKind::Literal(Value::Int(expr.0.into())));
            ExprKind::Call(keep, vec![number])
        };
        let kind = match kind {
            // An interval stays one, since `ToString` tells it from a listed set.
            ExprKind::Builtin(Builtin::Range, ends) => {
                let ends: Vec<_> = ends.into_iter().map(once).collect();
                ExprKind::Builtin(Builtin::Range, ends.into_iter().map(&mut add).collect())
            }
            _ => once(body),
        };
        program.defs[def.index()].body = add(kind);
    }
}

/// Whether `expr` is a function or a set that may be too large to build, and is evaluated a part at a time.
fn is_lazy(program: &Program, expr: ExprId) -> bool {
    match program[expr].kind {
        ExprKind::With(_, _, body) => is_lazy(program, body),
        ExprKind::Function { this: Some(_), .. } => true,
        ExprKind::Function { ref binders, .. } => {
            binders.iter().any(|binder| may_be_infinite(program, binder.set))
        }
        ExprKind::Filter(ref binder, _) => may_be_infinite(program, binder.set),
        _ => false,
    }
}

fn may_be_infinite(program: &Program, set: ExprId) -> bool {
    use Builtin::{Int, Nat, Real, Seq, Strings};
    let is_infinite =
        |&expr: &ExprId| matches!(program[expr].kind, ExprKind::Builtin(Nat | Int | Real | Seq | Strings, _));
    program.reachable([set]).iter().any(is_infinite)
}
