//! The plainest breadth-first search over the evaluator: what every engine must agree with.

use std::collections::BTreeSet;
use std::ops::ControlFlow;
use std::sync::Arc;

use indexmap::IndexMap;
use tlasym::ViolationKind;
use tlasym_tla::eval::{EvalError, Evaluator, Fault, State};
use tlasym_tla::ir::ExprId;
use tlasym_tla::model::{Model, Named, Scope};
use tlasym_tla::value::Value;

/// A larger spec is passed over. More would cost time in every engine, and show little that is new.
const MAX_STATES: usize = 300;

/// What the search found, liveness aside.
#[derive(Debug, Default)]
pub struct Reference {
    /// Each state that invariants are checked in, with the length of a shortest trace to it.
    pub seen: IndexMap<State, usize>,
    /// Those within the constraints, one for each view, with their levels.
    pub counted: IndexMap<Value, (State, usize)>,
    /// For each of those that was expanded, its successors within the constraints, with their positions.
    pub steps: Vec<Vec<(State, usize)>>,
    /// The kinds of violation whose trace is shortest, and that length.
    pub violations: Vec<ViolationKind>,
    pub length: usize,
    /// Whether the spec is too large or is not one that can be checked.
    beyond: bool,
}

struct Explorer<'m> {
    model: &'m Model,
    evaluator: Evaluator<'m>,
    found: Reference,
}

impl Explorer<'_> {
    fn violation(&mut self, kind: ViolationKind, length: usize) {
        let found = &mut self.found;
        if found.violations.is_empty() || length < found.length {
            (found.violations, found.length) = (vec![kind], length);
        } else if length == found.length && !found.violations.contains(&kind) {
            found.violations.push(kind);
        }
    }

    fn error(&mut self, error: &EvalError, length: usize) {
        match error.fault {
            Fault::Assert(_) => self.violation(ViolationKind::Assert, length),
            Fault::Undefined(_) => self.violation(ViolationKind::Evaluation, length),
            _ => self.found.beyond = true,
        }
    }

    /// A twin with its actions in another order meets another of a state's errors first.
    fn errors_of_other_actions(&mut self, next: ExprId, from: &[Value], length: usize) {
        for disjunct in self.evaluator.disjuncts(next) {
            self.evaluator.enter(from.iter().cloned());
            if let Err(error) =
                self.evaluator.run_disjunct(&disjunct, false, &mut |_| ControlFlow::Continue(()))
            {
                self.error(&error, length);
            }
        }
    }

    fn all_hold(&mut self, conditions: &[Named], current: &[Value], next: &[Value], length: usize) -> bool {
        conditions.iter().all(|condition| {
            self.evaluator.holds(condition.expr, current, next).inspect_err(|error| self.error(error, length))
                == Ok(true)
        })
    }

    /// Takes in `state`, the last of a trace of `length` states.
    fn arrive(&mut self, from: Option<&State>, state: State, length: usize) {
        let model = self.model;
        for check in &model.checks {
            let result = match (check.scope, from) {
                (Scope::State, _) | (Scope::Initial, None) => self.evaluator.holds(check.expr, &state, &[]),
                (Scope::Step, Some(from)) => self.evaluator.holds(check.expr, from, &state),
                _ => continue,
            };
            match result {
                Ok(true) => {}
                Ok(false) if check.scope != Scope::State => self.violation(ViolationKind::Property, length),
                Ok(false) => self.violation(ViolationKind::Invariant, length),
                Err(error) => self.error(&error, length),
            }
        }
        if self.all_hold(&model.constraints, &state, &[], length)
            && from.is_none_or(|from| self.all_hold(&model.action_constraints, from, &state, length))
        {
            let view = match &model.view {
                Some(view) => self.evaluator.evaluate(view.expr, &[], &state, &[]).unwrap(),
                None => Value::tuple(state.iter().cloned()),
            };
            let entry = self.found.counted.entry(view);
            if let Some(steps) = self.found.steps.last_mut() {
                steps.push((state.clone(), entry.index()));
            }
            entry.or_insert((state.clone(), length));
        }
        self.found.seen.entry(state).or_insert(length);
    }
}

/// `None` if the spec has too many states, or meets a limit of the evaluator.
pub fn search(model: &Model) -> Option<Reference> {
    let behaviour = model.behaviour?;
    let mut search = Explorer {
        model,
        evaluator: Evaluator::new(&model.program, Arc::default()),
        found: Reference::default(),
    };
    let (mut from, mut level, mut expanded) = (None::<State>, 0, 0);
    loop {
        let mut states = Vec::new();
        let mut collect = |state: &[Value]| {
            states.push(state.to_vec());
            if states.len() > MAX_STATES { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        };
        let generated = match &from {
            None => search.evaluator.initial_states(behaviour.init, &mut collect),
            Some(from) => search.evaluator.successors(behaviour.next, from, &mut collect),
        };
        match generated {
            Err(error) => {
                search.error(&error, level);
                from.iter().for_each(|from| search.errors_of_other_actions(behaviour.next, from, level));
            }
            Ok(()) if states.is_empty() && level > 0 && model.check_deadlock => {
                search.violation(ViolationKind::Deadlock, level)
            }
            Ok(()) => {}
        }
        search.found.beyond |= states.len() > MAX_STATES;
        states.into_iter().for_each(|state| search.arrive(from.as_ref(), state, level + 1));
        let found = &search.found;
        if found.beyond || found.seen.len() > MAX_STATES {
            return None;
        }
        match found.counted.get_index(expanded) {
            Some((_, &(ref state, next))) if found.violations.is_empty() || next <= found.length => {
                (from, level, expanded) = (Some(state.clone()), next, expanded + 1);
                search.found.steps.push(Vec::new());
            }
            _ => return Some(search.found),
        }
    }
}

/// The images of `value` under `permutations`, which must be a whole group or none.
pub fn orbit(permutations: &[Value], value: &Value) -> BTreeSet<Value> {
    fn image(permutation: &Value, value: &Value) -> Value {
        let of = |part| image(permutation, part);
        match (permutation, value) {
            (Value::Map(map), Value::Model(_)) => map.get(value).unwrap_or(value).clone(),
            (_, Value::Set(set)) => Value::set(set.iter().map(of)),
            (_, Value::Map(map)) => Value::map(map.iter().map(|(key, entry)| (of(key), of(entry)))),
            _ => value.clone(),
        }
    }
    permutations.iter().map(|permutation| image(permutation, value)).chain([value.clone()]).collect()
}

/// The permutations that a search may use: none with liveness.
pub fn permutations(model: &Model) -> Vec<Value> {
    let symmetry = model.symmetry.as_ref().filter(|_| model.liveness.is_empty());
    match symmetry.map(|symmetry| Evaluator::new(&model.program, Arc::default()).constant(symmetry.expr)) {
        Some(Ok(Value::Set(set))) => set.to_vec(),
        Some(other) => panic!("the symmetry is {other:?}"),
        None => Vec::new(),
    }
}
