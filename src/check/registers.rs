//! What a spec can see of its own check: when that calls for the ordered search, and what it is shown.

use std::cell::RefCell;
use std::rc::Rc;

use tlasym_tla::eval::{Evaluator, Registers, State};
use tlasym_tla::intrinsic::Intrinsic;
use tlasym_tla::ir::ExprId;
use tlasym_tla::model::{Model, Named, Scope};
use tlasym_tla::questions::RegisterUse;
use tlasym_tla::value::Value;

use crate::api::{Options, Trace};
use crate::confirm;
use crate::runtime::Context;

pub(super) type Shared = Rc<RefCell<Registers>>;

pub(super) fn exprs(formulas: &[Named]) -> impl Iterator<Item = ExprId> {
    formulas.iter().map(|named| named.expr)
}

/// Why only the ordered search can check `model`, if that is so.
pub(super) fn need_for_order(model: &Model, options: &Options) -> Option<String> {
    let program = &model.program;
    let is_figure = |used: &RegisterUse| {
        used.intrinsic == Intrinsic::Get && !used.is_fixed() && !matches!(used.key, Some(Value::Int(_)))
    };
    let at_end = program.register_uses(exprs(&model.final_conditions())).into_iter().filter(is_figure);
    if let Some(used) = program.register_uses(model.searched()).into_iter().chain(at_end).next() {
        let key = used
            .key
            .filter(|_| used.intrinsic == Intrinsic::Get)
            .map_or(String::new(), |key| format!("({key})"));
        let (name, place) = (used.intrinsic.name(), program.sources.locate(used.span));
        return Some(format!("{name}{key} at {place} depends on how the search runs"));
    }
    let periodic =
        model.periodic().first().map(|named| format!("{}, under _PERIODIC, watches the search", named.name));
    periodic.or_else(|| options.depth_first.then(|| "a depth-first search was asked for".to_owned()))
}

/// The registers at the start of a check.
pub(super) fn fresh(model: &Model, context: &Context) -> Shared {
    let mut registers = Registers::default();
    (registers.workers, registers.depth) = (context.workers.max(1), context.depth);
    (registers.deadlock, registers.seed) = (model.check_deadlock, context.seed);
    let others = exprs(&model.assumptions).chain(exprs(&model.postconditions));
    if model.program.register_uses(others.chain(model.searched())).iter().any(|used| used.reads("spec")) {
        registers.spec = Some(description(model, context));
    }
    Rc::new(RefCell::new(registers))
}

/// The value of `TLCGet("spec")`.
fn description(model: &Model, context: &Context) -> Value {
    let program = &model.program;
    let described = |name: &str, expr: ExprId| program.described(name, program[program.unnamed(expr)].span);
    let all =
        |formulas: &[Named]| Value::set(formulas.iter().map(|named| described(&named.name, named.expr)));
    let checks = |scope| {
        let checks = model.checks.iter().filter(|check| check.scope == scope);
        Value::set(checks.map(|check| described(&check.name, check.expr)))
    };
    let named = |name: &String| program.record([("name", program.symbols.string(name))]);
    let evaluator = Evaluator::new(program, context.stop.clone());
    let actions = model.behaviour.iter().flat_map(|behaviour| evaluator.actions(behaviour.next));
    program.record([
        ("variables", Value::set(program.variables.iter().map(named))),
        ("inits", Value::set(model.behaviour.map(|behaviour| described("Init", behaviour.init)))),
        ("actions", Value::set(actions.map(|(def, _)| described(&program[def].name, program[def].body)))),
        ("invariants", checks(Scope::State)),
        ("impliedinits", checks(Scope::Initial)),
        ("impliedactions", checks(Scope::Step)),
        ("impliedtemporals", Value::set(model.liveness.iter().map(|(name, _)| named(name)))),
        ("constraints", all(&model.constraints)),
        ("actionconstraints", all(&model.action_constraints)),
    ])
}

/// The states of `trace`, without the one that closes a loop.
pub(super) fn states(trace: &Trace) -> Vec<State> {
    trace
        .states
        .iter()
        .map(|state| state.variables.iter().map(|(_, value)| value.clone()).collect())
        .collect()
}

/// The value of `CounterExample`: the numbered states of `trace`, and the steps between them.
pub(super) fn counterexample(model: &Model, trace: Option<&Trace>, context: &Context) -> Value {
    let (program, states) = (&model.program, trace.map(states).unwrap_or_default());
    let mut evaluator = Evaluator::new(program, context.stop.clone());
    let numbered =
        |index: usize| Value::tuple([Value::Int(index as i64 + 1), program.state_record(&states[index])]);
    let back = trace.and_then(|trace| Some((states.len().checked_sub(1)?, trace.back.as_ref()?.start)));
    let step = |(from, to): (usize, usize)| {
        let action = confirm::action_into(&mut evaluator, model, Some(&states[from]), &states[to]);
        let (name, span) = action.unwrap_or_else(|| ("Unknown".to_owned(), Default::default()));
        Value::tuple([numbered(from), program.described(&name, span), numbered(to)])
    };
    let steps = Value::set((1..states.len()).map(|to| (to - 1, to)).chain(back).map(step));
    program.record([("state", Value::set((0..states.len()).map(numbered))), ("action", steps)])
}
