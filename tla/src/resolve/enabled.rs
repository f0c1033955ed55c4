//! Which primed variables an `ENABLED`, `WF` or `SF` binds under `INSTANCE`.
//!
//! By section 17.8 of *Specifying Systems*, a definition is first expanded within its own module, and
//! each primed variable under an `ENABLED` is renamed apart. Only then is `WITH v <- e` carried out,
//! and only then do arguments arrive from outside. So `e` does not replace such a `v'`, and a variable
//! in an argument from outside is not that `v'`, even if it is `e`.
//!
//! [`Rewriter`] does the renaming. This file says where it is needed. A variable that stands for a
//! variable of its own needs none, unless that variable can also come in through an argument.

use std::ops::Range;
use std::sync::atomic::AtomicBool;

use rustc_hash::FxHashSet;

use super::analysis::Analysis;
use super::check_size;
use super::rewriter::Rewriter;
use crate::intrinsic::Intrinsic;
use crate::ir::{DefId, ExprId, ExprKind, Level, Program, VarId};
use crate::problem::Result;
use crate::source::Span;

/// One `INSTANCE` of a module with variables. Its parts include those of the instances inside it.
#[derive(Debug, Default)]
pub(crate) struct Mapping {
    pub contexts: Range<usize>,
    pub exprs: Range<u32>,
    pub defs: Vec<DefId>,
    /// The variables that stand for a variable of their own, each with that variable.
    pub renamed: Vec<(String, VarId)>,
    /// The other variables, each with the one expression that all its uses share.
    pub substituted: Vec<(String, ExprId)>,
}

/// The expressions from which one that `is_goal` can be reached, through calls too.
pub(super) fn reaching(program: &Program, is_goal: impl Fn(ExprId) -> bool) -> FxHashSet<ExprId> {
    let all = || (0..program.exprs.len() as u32).map(ExprId);
    let (mut found, mut work) = (FxHashSet::default(), all().filter(|&id| is_goal(id)).collect::<Vec<_>>());
    if work.is_empty() {
        return found;
    }
    let mut users = vec![Vec::new(); program.exprs.len()];
    for id in all() {
        program[id].kind.each_child(|child| users[child.index()].push(id));
        if let ExprKind::Call(def, _) | ExprKind::Operator(def, _) = program[id].kind {
            users[program[def].body.index()].push(id);
        }
    }
    while let Some(id) = work.pop() {
        if found.insert(id) {
            work.extend(&users[id.index()]);
        }
    }
    found
}

fn enabling(program: &Program) -> FxHashSet<ExprId> {
    reaching(program, |id| matches!(program[id].kind, ExprKind::Enabled(_) | ExprKind::Fair { .. }))
}

/// The uses of a definition that may hand it a variable in an argument.
fn uses_with_variables(program: &Program) -> Vec<(ExprId, DefId)> {
    // The locals that may stand for an expression with a variable. A bound identifier is only a value.
    let mut carriers = FxHashSet::default();
    loop {
        let (known, mut uses) = (carriers.len(), Vec::new());
        for id in (0..program.exprs.len() as u32).rev().map(ExprId) {
            let (def, params, args) = match &program[id].kind {
                ExprKind::With(local, value, _) => {
                    (None, std::slice::from_ref(local), std::slice::from_ref(value))
                }
                ExprKind::Call(def, args) | ExprKind::Operator(def, args) => {
                    (Some(*def), &program[*def].params[..], &args[..])
                }
                _ => continue,
            };
            for (position, &param) in params.iter().enumerate() {
                // An operator that is passed on may be given anything.
                if args.get(position).map(|&arg| &program[arg]).is_none_or(|arg| {
                    arg.level > Level::Constant || arg.free.iter().any(|local| carriers.contains(local))
                }) {
                    carriers.insert(param);
                    uses.extend(def.map(|def| (id, def)));
                }
            }
        }
        if carriers.len() == known {
            return uses;
        }
    }
}

/// The state in the middle of an instance's `\cdot` is one of the instance's own variables, as with `ENABLED`.
/// Where `WITH` puts expressions in their place, composing after the substitution would mean something else.
fn mark_substituted_compositions(program: &mut Program, mapping: &Mapping) {
    for id in mapping.exprs.clone().map(ExprId).filter(|_| !mapping.substituted.is_empty()) {
        let is_substitute = |id: &ExprId| mapping.substituted.iter().any(|(_, substitute)| substitute == id);
        if let (Some((Intrinsic::Compose, _)), &ExprKind::Implies(name, _)) =
            (program.intrinsic(id), &program[id].kind)
            && program.reachable([id]).iter().any(is_substitute)
        {
            program.exprs[name.index()].kind =
                ExprKind::Unsupported(Intrinsic::ComposeSubstituted.name().to_owned());
        }
    }
}

/// Rewrites the definitions of each instance. An instance must come after those inside it.
pub(super) fn bind_primes(
    program: &mut Program,
    analysis: &mut Analysis,
    mappings: &[Mapping],
    stop: &AtomicBool,
) -> Result<()> {
    if mappings.is_empty() {
        return Ok(());
    }
    mappings.iter().for_each(|mapping| mark_substituted_compositions(program, mapping));
    let mut enabling_exprs = enabling(program);
    let mut uses = if enabling_exprs.is_empty() { Vec::new() } else { uses_with_variables(program) };
    uses.retain(|&(_, def)| enabling_exprs.contains(&program[def].body));
    // The definitions made here, each with the context of the instance that it was made for.
    let mut made: Vec<(usize, DefId)> = Vec::new();
    for mapping in mappings {
        let inner =
            made.iter().filter(|(context, _)| mapping.contexts.contains(context)).map(|&(_, def)| def);
        let mut defs: Vec<_> = mapping.defs.iter().copied().chain(inner).collect();
        defs.retain(|&def| enabling_exprs.contains(&program[def].body));
        defs.sort_unstable();
        let is_entered = |(call, def): &(ExprId, DefId)| {
            !mapping.exprs.contains(&call.0) && defs.binary_search(def).is_ok()
        };
        let renamed = if uses.iter().any(is_entered) { &mapping.renamed[..] } else { &[] };
        if defs.is_empty() || renamed.is_empty() && mapping.substituted.is_empty() {
            continue;
        }
        let first = program.defs.len() as u32;
        Rewriter::new(program, &enabling_exprs, renamed, &mapping.substituted).rewrite(&defs);
        made.extend((first..program.defs.len() as u32).map(|def| (mapping.contexts.start, DefId(def))));
        check_size(program, Span::default())?;
        analysis.settle(program, stop)?;
        enabling_exprs = enabling(program);
    }
    Ok(())
}
