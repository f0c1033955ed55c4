//! When a spec follows a log and comes to a dead end: which event no action explains, and why.
//!
//! A log is known by its use. It is the longest sequence that `Next` indexes by the state and that reads no
//! variable itself, if it comes from a file or the spec watches its search. This only adds to the
//! explanation of a violation, and never changes a verdict.

use tlasym_tla::eval::{Evaluator, State};
use tlasym_tla::ir::{ExprId, ExprKind, Level, Program};
use tlasym_tla::model::Model;
use tlasym_tla::value::{Map, Value};

use super::registers::Shared;
use crate::api::{Outcome, ViolationKind};
use crate::confirm;
use crate::runtime::Context;

/// The built-in modules that read files.
const READERS: [&str; 3] = ["Json", "CSV", "IOUtils"];

/// The log of a spec.
pub(super) struct Log {
    /// The index into `events` of the one that a step must explain.
    pub position: ExprId,
    events: Map,
    /// The calls by which it is read.
    readers: Vec<ExprId>,
}

fn evaluator<'m>(model: &'m Model, registers: &Shared, context: &Context) -> Evaluator<'m> {
    let mut evaluator = Evaluator::new(&model.program, context.stop.clone());
    evaluator.share_registers(&Shared::new(registers.borrow().clone().into()));
    evaluator
}

fn readers(program: &Program, log: ExprId) -> Vec<ExprId> {
    let reads = |&expr: &ExprId| match &program[expr].kind {
        ExprKind::Call(def, arguments) => {
            !arguments.is_empty()
                && program[expr].free.is_empty()
                && program[*def].standard_module.is_some_and(|module| READERS.contains(&module))
        }
        _ => false,
    };
    program.reachable([log]).into_iter().filter(reads).collect()
}

impl Log {
    /// The log that `model` follows, if any. `is_watched` says whether the spec watches its search.
    pub fn of(model: &Model, is_watched: bool, registers: &Shared, context: &Context) -> Option<Log> {
        let program = &model.program;
        let mut evaluator = evaluator(model, registers, context);
        let is_variable =
            |expr: &ExprId| matches!(program[*expr].kind, ExprKind::Variable(_) | ExprKind::Mapped(..));
        let log = |expr: ExprId| {
            let ExprKind::Apply(log, position) = program[expr].kind else { return None };
            let is_named = matches!(program[log].kind, ExprKind::Call(..)) && program[expr].free.is_empty();
            if !is_named
                || program[position].level != Level::State
                || program.reachable([log]).iter().any(is_variable)
            {
                return None;
            }
            let readers = readers(program, log);
            match (is_watched || !readers.is_empty()).then(|| evaluator.constant(log))? {
                Ok(Value::Map(events)) if events.is_sequence() => Some(Log { position, events, readers }),
                _ => None,
            }
        };
        // Of `Log[i]` and `Log[i - 1]`, the plainer one is the event at hand.
        let rank = |log: &Log| (log.events.len(), std::cmp::Reverse(program.reachable([log.position]).len()));
        // To explain a dead end, `Next` is evaluated again.
        let next = Some(model.behaviour?.next).filter(|&next| !program.may_act([next]))?;
        program.reachable([next]).into_iter().filter_map(log).max_by_key(rank)
    }

    /// Adds to a violation why none of `behaviours` goes on, if they end before the log does. They are those that
    /// get furthest if `are_furthest`. Gives the one whose nearest action is named.
    pub fn explain<'b>(
        &self,
        outcome: &mut Outcome,
        (behaviours, are_furthest): (&'b [Vec<State>], bool),
        model: &Model,
        registers: &Shared,
        context: &Context,
    ) -> Option<&'b [State]> {
        use ViolationKind::{Assume, Deadlock, Property};
        let violation =
            outcome.violation.as_mut().filter(|it| matches!(it.kind, Assume | Deadlock | Property))?;
        let (next, registers) = (model.behaviour?.next, Shared::new(registers.borrow().clone().into()));
        let mut evaluator = Evaluator::new(&model.program, context.stop.clone());
        evaluator.share_registers(&registers);
        let dead_end = |states: &'b Vec<State>| {
            registers.borrow_mut().level = states.len() as u64;
            let (last, mut moves) = (states.last()?, false);
            let index = self.events.index_of(&evaluator.evaluate(self.position, &[], last, &[]).ok()?)?;
            let mut each = |successor: &[Value]| {
                moves |= successor != last;
                std::ops::ControlFlow::Continue(())
            };
            evaluator.successors(next, last, &mut each).ok()?;
            (!moves).then(|| (&states[..], index, evaluator.nearest(next, last, self.position)))
        };
        let dead_ends = behaviours.iter().rev().filter_map(dead_end);
        let (states, index, nearest) =
            dead_ends.max_by_key(|(.., nearest)| nearest.as_ref().map(|it| it.nearness))?;
        if let Some(nearest) = nearest {
            *violation = violation.clone().explained(confirm::explain_nearest(&model.program, nearest));
        }
        let place = self
            .place(index, &model.program, &mut evaluator)
            .map_or(String::new(), |it| format!(", on {it}"));
        let scope = if are_furthest { "" } else { "after this trace " };
        outcome.message +=
            &format!("; {scope}no action explains event {} of {}{place}", index + 1, self.events.len());
        outcome.notes.push(format!("event {} is {}", index + 1, self.events.values()[index]));
        Some(states)
    }

    /// The line and the file of an event, if the log is a file with an entry on each line, or a selection from one.
    fn place(&self, index: usize, program: &Program, evaluator: &mut Evaluator) -> Option<String> {
        self.readers.iter().find_map(|&reader| {
            let ExprKind::Call(def, arguments) = &program[reader].kind else { return None };
            let file = arguments.first().filter(|_| program[*def].name.ends_with("ndJsonDeserialize"))?;
            let (Ok(Value::Str(file)), Ok(Value::Map(entries))) =
                (evaluator.constant(*file), evaluator.constant(reader))
            else {
                return None;
            };
            let (events, entries) = (self.events.values(), entries.values());
            let mut numbered = entries.iter().enumerate();
            let mut selected =
                events[..=index].iter().map(|event| numbered.find(|(_, entry)| *entry == event));
            let entry = (selected.try_fold(0, |_, found| found.map(|(at, _)| at)))
                .or_else(|| entries.iter().position(|entry| *entry == events[index]))
                .or((events.len() == entries.len()).then_some(index))?;
            Some(format!(
                "line {} of {}",
                program.sources.host().line_of_entry(file.as_str(), entry)?,
                file.as_str()
            ))
        })
    }
}
