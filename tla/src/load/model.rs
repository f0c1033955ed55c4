//! Takes the specification and the properties apart into what the engines check.
//!
//! Both are split into conjuncts, through definitions, `\A` and constant conditions. Each conjunct is
//! an initial predicate, `[]P`, `[][A]_v`, or some other temporal formula.

mod symmetry;
mod unconfigured;

use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use indexmap::IndexSet;

use super::config::Role;
use super::formula::{Atoms, refuse};
use super::request::{Listed, Request};
use super::unfold::{Closure, Form, Unfolder};
use crate::eval::Evaluator;
use crate::ir::{ExprId, ExprKind, Level, Program, VarId};
use crate::model::{Behaviour, Check, Formula, Model, Named, Scope};
use crate::problem::{Problem, Result};
use crate::resolve::analysis::Analysis;
use crate::resolve::levels::{self, describe};
use crate::source::Span;
use crate::value::Value;

/// The conjuncts of a temporal formula, by form.
#[derive(Default)]
struct Conjuncts {
    initial: Vec<ExprId>,
    /// The `P` of each `[]P`.
    always: Vec<ExprId>,
    /// The `[A]_v` of each `[][A]_v`.
    steps: Vec<Closure>,
    /// Conjunctions of `WF` and `SF`, not yet expanded.
    fairness: Vec<Closure>,
    other: Vec<Closure>,
}

struct Builder<'p> {
    unfolder: Unfolder<'p>,
    atoms: Atoms,
    model: Model,
}

/// Everything in the model but its program.
pub(super) fn build(mut request: Request, program: &mut Program, stop: &Arc<AtomicBool>) -> Result<Model> {
    let analysis = Analysis::run(program, &request.mappings, stop)?;
    levels::check(program, &analysis)?;
    let mut assumptions = Vec::new();
    for (name, expr) in std::mem::take(&mut request.assumptions) {
        check_assumption(program, expr, &request.free)?;
        let name = name.unwrap_or_else(|| program.sources.locate(program[expr].span).to_string());
        assumptions.push(Named { name, expr });
    }
    let all = |role, limit, what| {
        request.all(role).map(|listed| at_most(program, listed, limit, what)).collect::<Result<Vec<_>>>()
    };
    // `TLCGet` has the level of a variable, and is none.
    let stateless = |role, what| {
        let named = |listed: &Listed| {
            let reads_none = variables_read(program, listed.expr).is_empty();
            at_most(program, listed, if reads_none { Level::State } else { Level::Constant }, what)
        };
        request.all(role).map(named).collect::<Result<Vec<_>>>()
    };
    let possible = all(Role::Possible, Level::Action, "a formula under _POSSIBLE")?;
    let periodic = stateless(Role::Periodic, "a formula under _PERIODIC")?;
    let invariants = all(Role::Invariant, Level::State, "an invariant")?.into_iter();
    let model = Model {
        assumptions,
        checks: invariants
            .map(|Named { name, expr }| Check { name, expr, scope: Scope::State, property: false })
            .collect(),
        constraints: all(Role::Constraint, Level::State, "a CONSTRAINT")?,
        action_constraints: all(Role::ActionConstraint, Level::Action, "an ACTION_CONSTRAINT")?,
        check_deadlock: request.check_deadlock,
        view: all(Role::View, Level::State, "a VIEW")?.pop(),
        symmetry: all(Role::Symmetry, Level::Constant, "a SYMMETRY")?.pop(),
        alias: all(Role::Alias, Level::Action, "an ALIAS")?.pop(),
        postconditions: stateless(Role::Postcondition, "a POSTCONDITION")?,
        requested: request
            .requested
            .iter()
            .map(|listed| Named { name: listed.name.text.clone(), expr: listed.expr })
            .collect(),
        free: request.free.clone(),
        warnings: request.warnings.clone(),
        ..Model::default()
    };
    let mut builder =
        Builder { unfolder: Unfolder::new(program, analysis, stop), atoms: Atoms::default(), model };
    let forms = [(possible, ExprKind::Eventually as fn(ExprId) -> ExprKind), (periodic, ExprKind::Always)];
    for (formulas, form) in forms {
        for Named { name, expr } in formulas {
            let span = builder.unfolder.program[expr].span;
            builder.model.postconditions.push(Named { name, expr: builder.unfolder.add(form(expr), span) });
        }
    }
    request.all(Role::Property).try_for_each(|property| builder.property(property))?;
    builder.behaviour(&request)?;
    for goal in &request.always_possible {
        let Named { name, expr } = at_most(builder.unfolder.program, goal, Level::State, "a goal")?;
        builder.model.always_possible.push((name, builder.atoms.number(&builder.unfolder, expr)));
    }
    let mut model = Model { atoms: builder.atoms.exprs.into_iter().collect(), ..builder.model };
    model.warnings.extend(crate::pluscal::stale_translations(&program.sources));
    model.warnings.extend(unconfigured::warning(&request));
    model.warnings.extend(symmetry::doubt(&model, program));
    Ok(model)
}

fn at_most(program: &Program, listed: &Listed, limit: Level, what: &str) -> Result<Named> {
    let (name, level) = (listed.name.text.clone(), program[listed.expr].level);
    if level <= limit {
        return Ok(Named { name, expr: listed.expr });
    }
    let help = (level == Level::Temporal)
        .then(|| "a temporal formula belongs under SPECIFICATION or PROPERTY".to_owned());
    let message = format!("`{name}` is {}, so it cannot be {what}", describe(level));
    Err(Problem::config(listed.name.span, message).blame(listed.origin).help(help))
}

fn has_no_state(program: &Program, init: ExprId, stop: &Arc<AtomicBool>) -> bool {
    let mut is_empty = true;
    let listed = Evaluator::new(program, stop.clone()).initial_states(init, &mut |_| {
        is_empty = false;
        ControlFlow::Break(())
    });
    listed.is_ok() && is_empty
}

fn variables_read(program: &Program, expr: ExprId) -> Vec<VarId> {
    let variable =
        |id: ExprId| if let ExprKind::Variable(variable) = program[id].kind { Some(variable) } else { None };
    program.reachable([expr]).into_iter().filter_map(variable).collect()
}

/// An `ASSUME` may mention no variable but the constants left `free`.
pub(super) fn check_assumption(program: &Program, expr: ExprId, free: &[VarId]) -> Result<()> {
    match program[expr].level {
        Level::Constant => Ok(()),
        Level::State if variables_read(program, expr).iter().all(|variable| free.contains(variable)) => {
            Ok(())
        }
        level => Err(Problem::spec(
            program[expr].span,
            format!("level error: an ASSUME cannot be {}", describe(level)),
        )),
    }
}

/// Whether a formula is only `WF` and `SF` under conjunctions and conditions.
fn is_fairness(program: &Program, expr: ExprId) -> bool {
    match &program[expr].kind {
        ExprKind::Fair { .. } => true,
        ExprKind::And(items) => items.iter().all(|&item| is_fairness(program, item)),
        ExprKind::Forall(_, body) | ExprKind::With(_, _, body) | ExprKind::Implies(_, body) => {
            is_fairness(program, *body)
        }
        _ => false,
    }
}

impl Model {
    fn is_only_assumptions(&self) -> bool {
        self.checks.is_empty()
            && self.liveness.is_empty()
            && self.postconditions.is_empty()
            && !self.check_deadlock
    }
}

impl Builder<'_> {
    fn conjoin(&mut self, items: Vec<ExprId>, span: Span) -> Option<ExprId> {
        match items[..] {
            [] | [_] => items.first().copied(),
            _ => Some(self.unfolder.add(ExprKind::And(items), span)),
        }
    }

    fn split(&mut self, closure: Closure, depth: usize, into: &mut Conjuncts) -> Result<()> {
        let unfolder = &mut self.unfolder;
        let span = unfolder.program[closure.expr].span;
        match unfolder.level(&closure) {
            Level::Constant | Level::State => into.initial.push(unfolder.close(&closure)),
            Level::Action => {
                return Err(Problem::spec(span, "level error: an action is not a temporal formula")
                    .help("write `[][A]_vars` for an action `A` that every step must satisfy".to_owned()));
            }
            Level::Temporal if is_fairness(unfolder.program, closure.expr) => into.fairness.push(closure),
            Level::Temporal => match unfolder.unfold(closure.clone(), depth)? {
                Form::And(parts) => {
                    return parts.into_iter().try_for_each(|part| self.split(part, depth + 1, into));
                }
                Form::Or(mut parts) if parts.len() == 1 => {
                    return self.split(parts.remove(0), depth + 1, into);
                }
                Form::Or(_) => into.other.push(closure),
                Form::Other(inner) => match unfolder.program[inner.expr].kind.clone() {
                    ExprKind::Always(body) => {
                        let body = unfolder.operand(&inner, body);
                        return self.split_always(body, inner, depth + 1, into);
                    }
                    ExprKind::Fair { .. } => into.fairness.push(inner),
                    ExprKind::Unsupported(_) => return Err(refuse(unfolder, inner.expr)),
                    _ if unfolder.level(&inner) < Level::Temporal => {
                        return self.split(inner, depth + 1, into);
                    }
                    _ => into.other.push(inner),
                },
            },
        }
        Ok(())
    }

    /// Files `whole`, which is `[]body`.
    fn split_always(
        &mut self,
        body: Closure,
        whole: Closure,
        depth: usize,
        into: &mut Conjuncts,
    ) -> Result<()> {
        let unfolder = &mut self.unfolder;
        match unfolder.level(&body) {
            Level::Constant | Level::State => into.always.push(unfolder.close(&body)),
            Level::Temporal => into.other.push(whole),
            Level::Action => match unfolder.unfold(body.clone(), depth)? {
                Form::And(mut parts) | Form::Or(mut parts) if parts.len() == 1 => {
                    return self.split_always(parts.remove(0), whole, depth + 1, into);
                }
                Form::Other(step) if matches!(unfolder.program[step.expr].kind, ExprKind::OrStutter(..)) => {
                    into.steps.push(step)
                }
                _ => {
                    let message = "level error: `[]` is applied to an action that is not of the form `[A]_v`";
                    return Err(Problem::spec(unfolder.program[body.expr].span, message));
                }
            },
        }
        Ok(())
    }

    /// The conjuncts of the formulas, expanded and without repeats.
    fn expand(&mut self, closures: impl IntoIterator<Item = Closure>) -> Result<Vec<Formula>> {
        let mut conjuncts = IndexSet::new();
        for closure in closures {
            match self.atoms.formula(&mut self.unfolder, closure, 0)? {
                Formula::And(parts) => conjuncts.extend(parts),
                formula => drop(conjuncts.insert(formula)),
            }
        }
        Ok(conjuncts.into_iter().collect())
    }

    fn property(&mut self, property: &Listed) -> Result<()> {
        let (name, span) = (&property.name.text, self.unfolder.program[property.expr].span);
        let mut conjuncts = Conjuncts::default();
        self.split(property.expr.into(), 0, &mut conjuncts)?;
        if self.unfolder.program[property.expr].level == Level::State {
            let warning = format!(
                "the property `{name}` is a state predicate, so only initial states are checked against it"
            );
            self.model.warnings.push(warning);
        }
        let Conjuncts { initial, always, steps, fairness, other } = conjuncts;
        let steps = steps.iter().map(|step| self.unfolder.close(step)).collect();
        for (scope, parts) in [(Scope::Initial, initial), (Scope::State, always), (Scope::Step, steps)] {
            if let Some(expr) = self.conjoin(parts, span) {
                self.model.checks.push(Check { name: name.clone(), expr, scope, property: true });
            }
        }
        let atoms = self.atoms.clone();
        let formulas = self.expand(other.into_iter().chain(fairness))?;
        if formulas.is_empty() {
            self.atoms = atoms;
        }
        self.model.liveness.extend(formulas.into_iter().map(|formula| (name.clone(), formula)));
        Ok(())
    }

    fn behaviour(&mut self, request: &Request) -> Result<()> {
        let program = &*self.unfolder.program;
        let Behaviour { init, mut next } =
            match [Role::Specification, Role::Init, Role::Next].map(|role| request.one(role)) {
                [None, None, None] => return Ok(()),
                // Such a specification is a placeholder, in a module that is only assumptions.
                [Some(_), None, None] if program.variables.is_empty() && self.model.is_only_assumptions() => {
                    return Ok(());
                }
                [Some(specification), None, None] => self.specification(specification)?,
                [None, Some(init), Some(next)] => {
                    let init = at_most(program, init, Level::State, "an initial predicate")?.expr;
                    let next = match at_most(program, next, Level::Action, "a next-state action") {
                        // With no state to expand, TLC never looks at it.
                        Err(problem) if has_no_state(program, init, &self.unfolder.stop) => {
                            self.model.warnings.push(format!("{}, but no state needs one", problem.message));
                            self.unfolder.add(ExprKind::Literal(Value::Bool(false)), next.name.span)
                        }
                        named => named?.expr,
                    };
                    Behaviour { init, next }
                }
                [Some(listed), ..] => {
                    return Err(Problem::config(
                        listed.name.span,
                        "give SPECIFICATION, or INIT and NEXT, but not both",
                    ));
                }
                [None, Some(listed), None] => {
                    return Err(Problem::config(listed.name.span, "INIT is given without NEXT"));
                }
                [None, None, Some(listed)] => {
                    return Err(Problem::config(listed.name.span, "NEXT is given without INIT"));
                }
            };
        let span = self.unfolder.program[next].span;
        let mut parts = Vec::new();
        for &constant in &request.free {
            let constant = self.unfolder.add(ExprKind::Variable(constant), span);
            parts.push(self.unfolder.add(ExprKind::Unchanged(constant), span));
        }
        parts.push(next);
        next = self.conjoin(parts, span).unwrap_or(next);
        self.model.behaviour = Some(Behaviour { init, next });
        Ok(())
    }

    fn specification(&mut self, specification: &Listed) -> Result<Behaviour> {
        let (name, span) = (&specification.name.text, self.unfolder.program[specification.expr].span);
        let malformed = |span, lack: &str| {
            Problem::config(span, format!("the specification `{name}` has {lack}"))
                .blame(specification.origin)
                .help(r"a specification has the form `Init /\ [][Next]_vars /\ Fairness`".to_owned())
        };
        let mut conjuncts = Conjuncts::default();
        self.split(specification.expr.into(), 0, &mut conjuncts)?;
        let Conjuncts { mut initial, always, mut steps, fairness, other } = conjuncts;
        let mut seen = rustc_hash::FxHashSet::default();
        steps.retain(|step| seen.insert(step.clone()));
        let program = &*self.unfolder.program;
        let (step, action, subscript) = match (&steps[..], steps.first().map(|step| &program[step.expr].kind))
        {
            ([step], Some(&ExprKind::OrStutter(action, subscript))) => (step, action, subscript),
            ([_, second, ..], _) => {
                return Err(malformed(program[second.expr].span, "more than one conjunct `[][Next]_vars`"));
            }
            _ => return Err(malformed(span, "no conjunct `[][Next]_vars`")),
        };
        let [action, subscript] = [action, subscript].map(|expr| self.unfolder.closed_operand(step, expr));
        self.check_subscript(name, subscript);

        // `[]P` allows only behaviours in which P holds throughout.
        initial.extend(&always);
        let init = self.conjoin(initial, span).ok_or_else(|| malformed(span, "no initial predicate"))?;
        let primed = always.iter().map(|&predicate| self.unfolder.add(ExprKind::Prime(predicate), span));
        let next = std::iter::once(action).chain(primed).collect();
        let next = self.conjoin(next, span).unwrap_or(action);

        if let Some(first) = other.first().filter(|_| !self.model.checks.is_empty()) {
            let place = self.unfolder.program.sources.locate(self.unfolder.program[first.expr].span);
            self.model.warnings.push(format!(
                "{place}: this conjunct of `{name}` is not WF or SF; it is assumed for liveness, but not for invariants and other safety checks"
            ));
        }
        if !self.model.liveness.is_empty() {
            self.model.fairness = self.expand(fairness.into_iter().chain(other))?;
        }
        Ok(Behaviour { init, next })
    }

    /// A variable that the subscript leaves out could change at will, which no checker explores.
    fn check_subscript(&mut self, name: &str, subscript: ExprId) {
        let program = &*self.unfolder.program;
        let covered = [variables_read(program, subscript), self.model.free.clone()].concat();
        let missing = (0..).zip(&program.variables).filter(|&(index, _)| !covered.contains(&VarId(index)));
        let missing: Vec<_> = missing.map(|(_, variable)| format!("`{variable}`")).collect();
        if !missing.is_empty() {
            let missing = missing.join(", ");
            self.model.warnings.push(format!(
                "the subscript of `[][Next]_v` in `{name}` leaves out {missing}; as in TLC, only steps of the action are explored"
            ));
        }
    }
}
