//! The levels that `WITH` must respect, so that a theorem of a module stays true in its instances.
//!
//! A module is *constant* if it has no variable, prime, `ENABLED` or temporal operator. Any other takes
//! only constants for its constants, and state expressions for its variables. The rule is about the
//! spec as written: it is checked before the `.cfg` or `--free` gives a constant another level.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::analysis::Analysis;
use super::levels::describe;
use super::{Entity, Resolver};
use crate::ir::{Def, DefId, ExprKind, Level, LocalId};
use crate::problem::{Problem, Result};
use crate::source::Span;

/// What one `INSTANCE` substitutes.
pub(super) struct Substitutions {
    /// The name of the module in the statement.
    pub module: Span,
    pub context: usize,
    /// The expressions made for the instance.
    pub exprs: Range<u32>,
    pub variables: Vec<String>,
}

/// The highest level that a constant or variable of an instantiated module can stand for.
#[derive(Clone)]
struct Limit {
    level: Level,
    what: String,
}

type Limits = FxHashMap<LocalId, Limit>;

impl Limit {
    fn check(&self, level: Level, span: Span) -> Result<()> {
        let help = "a constant can stand for more only if its module has no variable, prime, ENABLED or temporal operator";
        if level <= self.level {
            return Ok(());
        }
        Err(self.refuse(describe(level), span).help((self.level == Level::Constant).then(|| help.to_owned())))
    }

    fn refuse(&self, substitute: &str, span: Span) -> Problem {
        Problem::spec(span, format!("level error: {} cannot stand for {substitute}", self.what))
    }
}

impl Resolver<'_> {
    /// Refuses the first substitution that is of too high a level.
    pub(super) fn check_substitutions(&mut self) -> Result<()> {
        if self.contexts.iter().all(|context| context.substitutions.is_empty()) {
            return Ok(());
        }
        let unknown: Vec<_> = self.program.exprs.iter().map(|expr| expr.level).collect();
        let mut analysis = Analysis::default();
        analysis.settle(self.program, self.stop)?;
        let mut limits = Limits::default();
        self.statements.iter().try_for_each(|statement| self.check(statement, &analysis, &mut limits))?;
        self.check_arguments(&limits)?;
        // Levels only rise as they are worked out, and a replaced definition may lower them.
        for (expr, level) in self.program.exprs.iter_mut().zip(unknown) {
            (expr.level, expr.free) = (level, Box::default());
        }
        Ok(())
    }

    /// Checks one statement, and adds the limits that it sets on the parameters of instances.
    fn check(&self, statement: &Substitutions, analysis: &Analysis, limits: &mut Limits) -> Result<()> {
        let (program, context) = (&*self.program, &self.contexts[statement.context]);
        let mut substitutions: Vec<_> = context.substitutions.iter().collect();
        substitutions.sort_by_key(|&(name, _)| name);
        let (module, is_constant) =
            (program.sources.text(statement.module), self.is_constant_module(statement));
        for (name, &substitute) in substitutions {
            let (expr, operator) = match substitute {
                Entity::Def(def) => (program[def].body, Some(def)),
                Entity::Expr(expr, _) => match program[expr].kind {
                    ExprKind::Operator(def, _) => (expr, Some(def)),
                    _ => (expr, None),
                },
                Entity::Instance(_) => continue,
            };
            let (sort, level) = match statement.variables.iter().any(|variable| variable == name) {
                true => ("variable", Level::State),
                false => ("constant", if is_constant { Level::Action } else { Level::Constant }),
            };
            let limit = Limit { level, what: format!("the {sort} `{name}` of module `{module}`") };
            limit.check(program[expr].level, statement.module)?;
            if operator.is_some_and(|def| self.looks_past_values(def, analysis)) {
                let fault = "an operator that primes an argument, or puts it under ENABLED";
                return Err(limit.refuse(fault, statement.module));
            }
            for &param in context.prefix.iter().filter(|&&param| analysis.use_of(expr, param).exposed) {
                if limits.get(&param).is_none_or(|known| known.level > level) {
                    limits.insert(param, limit.clone());
                }
            }
        }
        Ok(())
    }

    /// Checks the `a` of each `I(a)!Op` whose `Op` depends on it.
    fn check_arguments(&self, limits: &Limits) -> Result<()> {
        let program = &*self.program;
        for expr in &program.exprs {
            let (ExprKind::Call(def, args) | ExprKind::Operator(def, args)) = &expr.kind else { continue };
            let Def { params, body, .. } = &program[*def];
            for (param, &arg) in params.iter().zip(args) {
                if let Some(limit) = limits.get(param).filter(|_| program[*body].free.contains(param)) {
                    limit.check(program[arg].level, program[arg].span)?;
                }
            }
        }
        Ok(())
    }

    fn is_constant_module(&self, Substitutions { exprs, variables, .. }: &Substitutions) -> bool {
        use ExprKind::*;
        variables.is_empty()
            && self.program.exprs[exprs.start as usize..exprs.end as usize].iter().all(|expr| {
                match expr.kind {
                    Prime(_) | Unchanged(_) | Enabled(_) | OrStutter(..) | AndChange(..) => false,
                    Always(_) | Eventually(_) | LeadsTo(..) | Fair { .. } => false,
                    Unsupported(_) => expr.level == Level::Constant,
                    _ => true,
                }
            })
    }

    /// Whether arguments of equal value can give unequal results.
    fn looks_past_values(&self, def: DefId, analysis: &Analysis) -> bool {
        let body = self.program[def].body;
        self.written(def).into_iter().filter(|param| self.program[body].free.contains(param)).any(|param| {
            let how = analysis.use_of(body, param);
            how.primed || !how.exposed
        })
    }
}
