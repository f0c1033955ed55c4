//! The truth of the model's atoms on each step out of a state.
//!
//! Testing `<<A>>_v` on a step reads all of both states, so its result is seldom of use again. Where
//! `A` gives every variable a value, its successors are generated instead, as those of `Next` are, and
//! a step is looked up among them. That also settles `ENABLED <<A>>_v`.

use tlasym_tla::eval::Fault;
use tlasym_tla::ir::{ExprId, ExprKind, Level, Program};
use tlasym_tla::value::Value;

use super::memoiser::{Action, Memoiser, Predicate, StepError, Successors};
use super::problem::Problem;
use super::states::same;
use super::store::Id;
use crate::engines::temporal::graph::Label;

/// An action that has this many times the successors of `Next`, and one, is tested and not generated.
const MOST_SUCCESSORS: usize = 16;

/// The atoms, compiled for one thread.
pub(super) struct Labeller {
    on_state: Vec<(usize, Predicate)>,
    on_step: Vec<(usize, Predicate)>,
    generated: Vec<Generated>,
    clock: Option<usize>,
    /// What is true of the current state.
    state: Label,
}

/// An atom `<<A>>_v`, and the atom that says that it is enabled.
struct Generated {
    taken: usize,
    enabled: Option<usize>,
    /// `A` and the variables of `v`. If `v` is more than variables, the whole atom.
    action: Action,
    subscript: Option<Vec<usize>>,
    successors: Successors,
    /// Those of `successors` that change `v`.
    changing: Vec<usize>,
}

fn is_change(program: &Program, expr: ExprId) -> bool {
    match program[expr].kind {
        ExprKind::With(_, _, body) => is_change(program, body),
        ref kind => matches!(kind, ExprKind::AndChange(..)),
    }
}

impl Labeller {
    pub fn new(problem: &Problem, memoiser: &mut Memoiser) -> Labeller {
        let (program, atoms) = (&problem.model.program, &problem.model.atoms);
        let (on_state, on_step, generated, state) = Default::default();
        let mut labeller = Labeller { on_state, on_step, generated, clock: problem.clock, state };
        let mut is_compiled = vec![false; atoms.len()];
        for (taken, &expr) in atoms.iter().enumerate().filter(|&(_, &expr)| is_change(program, expr)) {
            let (mut action, mut subscript) = (expr, None);
            if let ExprKind::AndChange(inner, changed) = program[expr].kind {
                subscript =
                    memoiser.stepper.evaluator.components(changed).into_iter().map(Result::ok).collect();
                action = if subscript.is_some() { inner } else { expr };
            }
            let enabled = atoms
                .iter()
                .position(|&atom| matches!(program[atom].kind, ExprKind::Enabled(of) if of == expr));
            enabled.into_iter().chain([taken]).for_each(|atom| is_compiled[atom] = true);
            let (action, successors, changing) = (memoiser.action(action), Successors::default(), Vec::new());
            labeller.generated.push(Generated { taken, enabled, action, subscript, successors, changing });
        }
        (0..atoms.len())
            .filter(|&atom| !is_compiled[atom])
            .for_each(|atom| labeller.test(atom, problem, memoiser));
        labeller
    }

    /// From now on, evaluates this atom as it stands.
    fn test(&mut self, atom: usize, problem: &Problem, memoiser: &mut Memoiser) {
        let expr = problem.model.atoms[atom];
        let list = if problem.model.program[expr].level <= Level::State {
            &mut self.on_state
        } else {
            &mut self.on_step
        };
        list.push((atom, memoiser.predicate(expr, false)));
    }

    /// Moves on to the memoiser's current state, `state`, which has `degree` successors. Gives the label
    /// of stuttering there.
    pub fn enter(
        &mut self,
        problem: &Problem,
        memoiser: &mut Memoiser,
        state: &[Id],
        degree: usize,
    ) -> Result<Label, StepError> {
        self.state = Label::default();
        let mut position = 0;
        while let Some(generated) = self.generated.get_mut(position) {
            match generated.generate(memoiser, state) {
                Ok(()) if generated.successors.count <= MOST_SUCCESSORS * (degree + 1) => {
                    generated
                        .enabled
                        .filter(|_| !generated.changing.is_empty())
                        .inspect(|&atom| self.state.set(atom));
                    position += 1;
                }
                Err(StepError::Evaluation(error)) if error.fault == Fault::Interrupted => {
                    return Err(error.into());
                }
                _ => {
                    let Generated { taken, enabled, .. } = self.generated.remove(position);
                    memoiser.lose_track();
                    enabled.into_iter().chain([taken]).for_each(|atom| self.test(atom, problem, memoiser));
                }
            }
        }
        for (atom, predicate) in &mut self.on_state {
            if memoiser.holds(predicate, None)? {
                self.state.set(*atom);
            }
        }
        if !self.on_step.is_empty() {
            memoiser.set_next(state);
        }
        self.label(memoiser, state, state)
    }

    /// The label of the step from `state` to `successor`, which is the memoiser's next state.
    pub fn label(
        &mut self,
        memoiser: &mut Memoiser,
        state: &[Id],
        successor: &[Id],
    ) -> Result<Label, StepError> {
        let mut label = self.state.clone();
        for Generated { taken, successors, changing, .. } in &self.generated {
            if changing.iter().any(|&index| same(successors.get(index, state.len()), successor)) {
                label.set(*taken);
            }
        }
        for (atom, predicate) in &mut self.on_step {
            if memoiser.holds(predicate, None)? {
                label.set(*atom);
            }
        }
        if let Some(clock) = self.clock {
            label.advance = match [state, successor].map(|state| memoiser.codec.decode(state[clock])) {
                [Value::Int(before), Value::Int(after)] if before <= after => after.abs_diff(before),
                _ => Label::NO_CLOCK,
            };
        }
        Ok(label)
    }
}

impl Generated {
    fn generate(&mut self, memoiser: &mut Memoiser, state: &[Id]) -> Result<(), StepError> {
        memoiser.successors(&mut self.action, &mut self.successors)?;
        let changes = |&index: &usize| {
            let successor = self.successors.get(index, state.len());
            self.subscript.as_ref().is_none_or(|variables| {
                variables.iter().any(|&variable| successor[variable] != state[variable])
            })
        };
        self.changing.clear();
        self.changing.extend((0..self.successors.count).filter(changes));
        Ok(())
    }
}
