//! Says which action a step belongs to: for each successor, and for a step that leaves out a variable.
//!
//! A step runs inside the [`Step::Action`]s that name it, so they are met, innermost first, as it returns. To place
//! an omission, the action is run once more with a [`Step::Branch`] around each branch of a disjunction, `IF` or `CASE`
//! that could have given the variable its value. The last such branch taken is the one that did not.

use std::ops::ControlFlow;
use std::rc::Rc;

use super::code::{Code, Step, Unit};
use super::compile::{Position, Scope};
use super::{EvalError, Evaluator, Fault, State};
use crate::ir::{DefId, ExprId, ExprKind, Program};
use crate::source::Span;
use crate::value::Value;

/// The words around the action's name in the message of an omission.
const STEP_OF: &str = "a step of ";
const GIVES_NO_VALUE: &str = " gives no value to ";
/// What stands for an action that has no name.
const UNNAMED: &str = "this action";

/// A step that gives some variables no value, as when an `UNCHANGED` is forgotten.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Omission {
    /// The action with its arguments, if it has a name.
    pub action: Option<String>,
    /// The variables.
    pub variables: Vec<String>,
}

impl Omission {
    /// The omission that a fault with this message is, if it is one.
    pub fn of(message: &str) -> Option<Omission> {
        let (action, variables) = message.strip_prefix(STEP_OF)?.rsplit_once(GIVES_NO_VALUE)?;
        Some(Omission {
            action: (action != UNNAMED).then(|| action.to_owned()),
            variables: variables.split(", ").map(str::to_owned).collect(),
        })
    }

    fn at(&self, span: Span) -> EvalError {
        let (action, variables) = (self.action.as_deref().unwrap_or(UNNAMED), self.variables.join(", "));
        EvalError::new(Fault::Undetermined(format!("{STEP_OF}{action}{GIVES_NO_VALUE}{variables}")), span)
    }
}

impl Fault {
    /// The step that left out a variable, if that is what went wrong.
    pub fn omission(&self) -> Option<Omission> {
        if let Fault::Undetermined(message) = self { Omission::of(message) } else { None }
    }
}

/// A successor and the action that gives it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct NamedStep {
    /// Such as `Enter(t1)`.
    pub name: String,
    /// The action's source.
    pub span: Span,
    /// The state that it reaches.
    pub state: State,
}

/// The name and the source of an action.
type Action = (String, Span);

/// What the evaluator keeps while it names steps.
#[derive(Default)]
pub(super) struct Naming {
    /// How many states had been generated when names were asked for, and the action of each one since.
    names: Option<(u64, Vec<Option<Action>>)>,
    /// Whether the omission under way has yet to be given a place.
    is_unplaced: bool,
    /// The last action that was compiled to place an omission, and the variables that it left out.
    branched: Option<(ExprId, Vec<String>, Unit<Rc<Step>>)>,
}

impl Naming {
    #[inline]
    pub fn is_asked(&self) -> bool {
        self.names.is_some()
    }
}

impl Evaluator<'_> {
    /// The first `limit` steps that the action `next` allows from `state`. One may come more than once.
    pub fn named_steps(
        &mut self,
        next: ExprId,
        state: &[Value],
        limit: usize,
    ) -> Result<Vec<NamedStep>, EvalError> {
        let (unit, mut states) = (self.action_unit(next, false, true), Vec::new());
        self.naming.names = Some((self.emitted, Vec::new()));
        let generated = self.states(&unit, state, &mut |state| {
            states.push(state.to_vec());
            if states.len() < limit { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
        let mut names = self.naming.names.take().unwrap_or_default().1.into_iter();
        generated.map_err(|error| self.placed(error, next, state))?;
        let named = |state| {
            let (name, span) =
                names.next().flatten().unwrap_or_else(|| ("Next".to_owned(), self.program[next].span));
            NamedStep { name, span, state }
        };
        Ok(states.into_iter().map(named).collect())
    }

    /// The value of each argument of a named action, or else its text.
    pub(super) fn shown_arguments(&mut self, arguments: &[(Code, Span)]) -> Vec<String> {
        let shown = |(code, span): &(Code, Span)| match self.value(code) {
            Ok(value) => value.to_string(),
            Err(_) => self.program.sources.text(*span).to_owned(),
        };
        arguments.iter().map(shown).collect()
    }

    /// Such as `Enter(t1)`.
    pub(super) fn action_name(&self, def: DefId, arguments: &[String]) -> String {
        let name = &self.program[def].name;
        if arguments.is_empty() { name.clone() } else { format!("{name}({})", arguments.join(", ")) }
    }

    /// Gives this action the states generated after the first `before`, but for those of an action inside it.
    #[cold]
    pub(super) fn name_steps_since(&mut self, before: u64, def: DefId, arguments: &[(Code, Span)]) {
        let arguments = self.shown_arguments(arguments);
        let action = (self.action_name(def, &arguments), self.program[self.program[def].body].span);
        let Some((first, names)) = &mut self.naming.names else { return };
        names.resize((self.emitted - *first) as usize, None);
        for name in &mut names[(before - *first) as usize..] {
            name.get_or_insert_with(|| action.clone());
        }
    }

    /// The error of a step of the action at `span` that leaves out `variables`.
    #[cold]
    pub(super) fn omitted(&mut self, variables: Vec<String>, span: Span) -> EvalError {
        self.naming.is_unplaced = true;
        Omission { action: None, variables }.at(span)
    }

    /// `error` as it leaves the branch at `span`.
    #[cold]
    pub(super) fn leaving_branch(&mut self, error: EvalError, span: Span) -> EvalError {
        match error.fault.omission() {
            Some(omission) if std::mem::take(&mut self.naming.is_unplaced) => omission.at(span),
            _ => error,
        }
    }

    /// `error` as it leaves a named action.
    #[cold]
    pub(super) fn leaving_action(
        &mut self,
        error: EvalError,
        def: DefId,
        arguments: &[(Code, Span)],
    ) -> EvalError {
        let Some(Omission { action: None, variables }) = error.fault.omission() else { return error };
        let arguments = self.shown_arguments(arguments);
        let named = Omission { action: Some(self.action_name(def, &arguments)), variables }.at(error.span);
        self.leaving_branch(named, self.program[def].span)
    }

    /// `error`, which came from the successors of `state`. An omission gains its action's arguments and its branch.
    #[cold]
    pub(super) fn placed(&mut self, error: EvalError, next: ExprId, state: &[Value]) -> EvalError {
        let Some(Omission { variables, .. }) = error.fault.omission() else { return error };
        let unit = match &self.naming.branched {
            Some((action, omitted, unit)) if *action == next && *omitted == variables => unit.clone(),
            _ if self.program.may_act([next]) => return error,
            _ => {
                self.compiler.watched_forks = forks_that_set(self.program, next, &variables);
                (self.compiler.nodes, self.compiler.naming) = (0, true);
                let emit = Rc::new(Step::Emit(self.program[next].span));
                let unit =
                    self.unit(|this| this.compile_step(next, &Scope::default(), Position::Outer, emit));
                self.compiler.watched_forks.clear();
                self.naming.branched = Some((next, variables.clone(), unit.clone()));
                unit
            }
        };
        let printed = self.take_printed();
        let again = self.states(&unit, state, &mut |_| ControlFlow::Continue(())).err();
        self.printed = printed;
        again
            .filter(|again| again.fault.omission().is_some_and(|it| it.variables == variables))
            .unwrap_or(error)
    }
}

/// Where the disjunctions, `IF`s and `CASE`s of `action` stand that speak of the next value of one of `variables`.
fn forks_that_set(program: &Program, action: ExprId, variables: &[String]) -> Vec<Span> {
    let is_sought = |&expr: &ExprId| matches!(program[expr].kind, ExprKind::Variable(variable) if variables.contains(&program.variables[variable.index()]));
    let sets = |&expr: &ExprId| match program[expr].kind {
        ExprKind::Prime(operand) | ExprKind::Unchanged(operand) => {
            program.reachable([operand]).iter().any(is_sought)
        }
        _ => false,
    };
    let all = program.reachable([action]);
    let setters: rustc_hash::FxHashSet<_> = all.iter().copied().filter(sets).collect();
    let is_watched = |&expr: &ExprId| {
        program[expr].level == crate::ir::Level::Action
            && matches!(program[expr].kind, ExprKind::Or(_) | ExprKind::If(..) | ExprKind::Case(..))
            && program.reachable([expr]).iter().any(|part| setters.contains(part))
    };
    all.into_iter().filter(is_watched).map(|fork| program[fork].span).collect()
}
