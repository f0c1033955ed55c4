//! Works out each expression's level and free locals, what each definition captures, and which
//! definitions are recursive.
//!
//! Children come before their parents in the table, so one pass suffices but for `RECURSIVE` and
//! replaced definitions. Passes repeat until nothing changes.

use std::sync::atomic::{AtomicBool, Ordering};

use super::enabled::{self, Mapping};
use crate::ir::{ExprId, ExprKind, Level, LocalId, Program};
use crate::problem::{Problem, Result};
use crate::source::Span;

/// How an expression uses a free local.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Use {
    /// The level of what the local stands for counts: it is read outside every `ENABLED`.
    pub exposed: bool,
    /// It is read under a prime.
    pub primed: bool,
}

const PLAIN: Use = Use { exposed: true, primed: false };
const PRIMED: Use = Use { exposed: true, primed: true };

/// The uses of each expression's free locals, sorted by local.
#[derive(Default)]
pub(crate) struct Analysis {
    uses: Vec<Vec<(LocalId, Use)>>,
}

/// The level and uses of one expression, as its operands are added.
struct Summary<'a> {
    program: &'a Program,
    analysis: &'a Analysis,
    level: Level,
    uses: Vec<(LocalId, Use)>,
}

impl Summary<'_> {
    /// Adds an operand that is used as `how` says, and in which `bound` are not free.
    fn add(&mut self, operand: ExprId, how: Use, bound: &[LocalId]) {
        if how.exposed {
            self.level = self.level.max(self.program[operand].level);
        }
        let free = self.analysis.uses[operand.index()].iter().filter(|(local, _)| !bound.contains(local));
        self.uses.extend(free.map(|&(local, inner)| {
            (
                local,
                Use {
                    exposed: inner.exposed && how.exposed,
                    primed: inner.primed || (inner.exposed && how.primed),
                },
            )
        }));
    }

    /// Adds `body` with `args` standing for the first of `params`.
    fn add_applied(&mut self, body: ExprId, params: &[LocalId], args: &[ExprId]) {
        self.add(body, PLAIN, params);
        for (&param, &arg) in params.iter().zip(args) {
            self.add(arg, self.analysis.use_of(body, param), &[]);
        }
    }

    fn add_operands(&mut self, kind: &ExprKind) {
        use ExprKind::*;
        match kind {
            Local(local) | CallLocal(local, _) => {
                self.uses.push((*local, PLAIN));
                kind.each_child(|arg| self.add(arg, PLAIN, &[]));
            }
            Call(def, args) | Operator(def, args) => {
                self.add_applied(self.program[*def].body, &self.program[*def].params, args)
            }
            With(local, value, body) => self.add_applied(*body, &[*local], &[*value]),
            Forall(binders, body) | Exists(binders, body) | Image(binders, body) => {
                self.add_binding(binders, None, *body)
            }
            Choose(binder, body) | Filter(binder, body) => {
                self.add_binding(std::slice::from_ref(binder), None, *body)
            }
            Function { this, binders, body } => self.add_binding(binders, *this, *body),
            Except(function, updates) => {
                self.add(*function, PLAIN, &[]);
                for update in updates {
                    update.path.iter().for_each(|&key| self.add(key, PLAIN, &[]));
                    self.add(update.value, PLAIN, &[update.at]);
                }
            }
            Prime(operand) | Unchanged(operand) => self.add(*operand, PRIMED, &[]),
            OrStutter(action, subscript) | AndChange(action, subscript) | Fair { action, subscript, .. } => {
                self.add(*action, PLAIN, &[]);
                self.add(*subscript, PRIMED, &[]);
                if let Fair { enabled: Some(enabled), .. } = kind {
                    self.add(*enabled, PLAIN, &[]);
                }
            }
            Enabled(action) => self.add(*action, Use::default(), &[]),
            _ => kind.each_child(|operand| self.add(operand, PLAIN, &[])),
        }
    }

    fn add_binding(&mut self, binders: &[crate::ir::Binder], this: Option<LocalId>, body: ExprId) {
        binders.iter().for_each(|binder| self.add(binder.set, PLAIN, &[]));
        let bound: Vec<_> =
            binders.iter().flat_map(|binder| binder.names.iter().copied()).chain(this).collect();
        self.add(body, PLAIN, &bound);
    }
}

impl Analysis {
    /// Completes a freshly resolved program.
    pub fn run(program: &mut Program, mappings: &[Mapping], stop: &AtomicBool) -> Result<Analysis> {
        let mut analysis = Analysis::default();
        analysis.settle(program, stop)?;
        analysis.lift(program);
        mark_recursive(program);
        enabled::bind_primes(program, &mut analysis, mappings, stop)?;
        Ok(analysis)
    }

    /// Works out the level and the free locals of every expression.
    pub(super) fn settle(&mut self, program: &mut Program, stop: &AtomicBool) -> Result<()> {
        self.uses.resize(program.exprs.len(), Vec::new());
        let mut changed = true;
        while std::mem::take(&mut changed) {
            if stop.load(Ordering::Relaxed) {
                return Err(Problem::interrupted());
            }
            for id in (0..program.exprs.len() as u32).map(ExprId) {
                changed |= self.update(program, id);
            }
        }
        Ok(())
    }

    /// Adds an expression over those that the program has.
    pub fn add(&mut self, program: &mut Program, kind: ExprKind, span: Span) -> ExprId {
        let id = program.push(kind, span);
        self.uses.push(Vec::new());
        self.update(program, id);
        id
    }

    pub(super) fn use_of(&self, expr: ExprId, local: LocalId) -> Use {
        let uses = &self.uses[expr.index()];
        uses.binary_search_by_key(&local, |&(local, _)| local).map_or(Use::default(), |at| uses[at].1)
    }

    /// Recomputes one expression from its operands, and says whether it changed.
    fn update(&mut self, program: &mut Program, id: ExprId) -> bool {
        use ExprKind::*;
        let expr = &program[id];
        let level = expr.level.max(match expr.kind {
            Variable(_) | Mapped(..) | Enabled(_) => Level::State,
            Prime(_) | Unchanged(_) | OrStutter(..) | AndChange(..) => Level::Action,
            Always(_) | Eventually(_) | LeadsTo(..) | Fair { .. } => Level::Temporal,
            _ => Level::Constant,
        });
        let mut summary = Summary { program, analysis: self, level, uses: Vec::new() };
        summary.add_operands(&expr.kind);
        let Summary { level, mut uses, .. } = summary;
        uses.sort_unstable_by_key(|&(local, _)| local);
        uses.dedup_by(|(local, repeat), (first, kept)| {
            if local == first {
                *kept = Use { exposed: kept.exposed || repeat.exposed, primed: kept.primed || repeat.primed };
            }
            local == first
        });
        let expr = &mut program.exprs[id.index()];
        if expr.level == level && self.uses[id.index()] == uses {
            return false;
        }
        (expr.level, expr.free) = (level, uses.iter().map(|&(local, _)| local).collect());
        self.uses[id.index()] = uses;
        true
    }

    /// Makes the locals that a definition captures its leading parameters, and passes them at each use.
    fn lift(&mut self, program: &mut Program) {
        let captured = program.defs.iter().map(|def| {
            program[def.body]
                .free
                .iter()
                .copied()
                .filter(|local| !def.params.contains(local))
                .collect::<Vec<_>>()
        });
        let captured: Vec<_> = captured.collect();
        for index in 0..program.exprs.len() {
            let (ExprKind::Call(def, _) | ExprKind::Operator(def, _)) = program.exprs[index].kind else {
                continue;
            };
            let span = program.exprs[index].span;
            let leading: Vec<_> = captured[def.index()]
                .iter()
                .map(|&local| self.add(program, ExprKind::Local(local), span))
                .collect();
            if let ExprKind::Call(_, args) | ExprKind::Operator(_, args) = &mut program.exprs[index].kind {
                args.splice(0..0, leading);
            }
        }
        for (def, captured) in program.defs.iter_mut().zip(captured) {
            def.captured += captured.len();
            def.params.splice(0..0, captured);
        }
    }
}

/// Marks the definitions whose body lies on a cycle, by Tarjan's search for strongly connected components.
fn mark_recursive(program: &mut Program) {
    struct Tarjan<'a> {
        program: &'a Program,
        /// 0 before a visit, then the lowest position on `stack` that is reachable, then `usize::MAX`.
        low: Vec<usize>,
        stack: Vec<ExprId>,
        cyclic: Vec<bool>,
    }
    fn visit(tarjan: &mut Tarjan, id: ExprId) -> usize {
        if tarjan.low[id.index()] != 0 {
            return tarjan.low[id.index()];
        }
        tarjan.stack.push(id);
        let (program, position, mut low) = (tarjan.program, tarjan.stack.len(), usize::MAX);
        tarjan.low[id.index()] = position;
        program[id].kind.each_child(|child| low = low.min(visit(tarjan, child)));
        if let ExprKind::Call(def, _) | ExprKind::Operator(def, _) = program[id].kind {
            low = low.min(visit(tarjan, program[def].body));
        }
        tarjan.cyclic[id.index()] = low <= position;
        tarjan.low[id.index()] = low;
        if low >= position {
            tarjan.stack.drain(position - 1..).for_each(|member| tarjan.low[member.index()] = usize::MAX);
        }
        tarjan.low[id.index()]
    }
    let count = program.exprs.len();
    let mut tarjan = Tarjan { program, low: vec![0; count], stack: Vec::new(), cyclic: vec![false; count] };
    for def in &program.defs {
        visit(&mut tarjan, def.body);
    }
    let cyclic = tarjan.cyclic;
    program.defs.iter_mut().for_each(|def| def.recursive = cyclic[def.body.index()]);
}
