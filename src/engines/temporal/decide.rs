//! The order in which the questions of a plan are put to an engine that knows the reachable states.

use super::{Plan, Problem};
use crate::runtime::{Context, Halt, SEEKING_CYCLES};

/// Searches in a set of reachable states.
pub(crate) trait Solver {
    /// A finite behaviour.
    type Path;

    /// Whether `problem` has a solution.
    fn is_solvable(&self, problem: &Problem, context: &Context) -> Result<bool, Halt>;

    /// A short solution of `problem`.
    fn solve(&self, problem: &Problem, context: &Context) -> Result<Option<Lasso<Self::Path>>, Halt>;

    /// Whether `goal` can be reached from every state.
    fn prospect(&self, goal: Goal, context: &Context) -> Result<Prospect<Self::Path>, Halt>;

    /// The least time by which every state can have been reached.
    fn period(&self, context: &Context) -> Result<u64, Halt>;
}

/// An infinite behaviour. The last step of `path` leads back to its state number `loop_start`.
#[derive(Debug)]
pub(crate) struct Lasso<P> {
    pub path: P,
    pub loop_start: usize,
}

/// What should stay within reach.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Goal {
    /// A state in which this atom is true.
    Atom(usize),
    /// A step that advances the clock.
    Tick,
}

/// Whether a goal can be reached from every state.
#[derive(Debug)]
pub(crate) enum Prospect<P> {
    Open,
    /// From some states it cannot within the constraints, but each of those has a way out of them.
    Constrained,
    /// A shortest path to a state from which it cannot.
    Trapped(P),
}

/// The answer to all of a plan.
#[derive(Debug)]
pub(crate) enum Answer<P> {
    Holds,
    /// Nothing is violated, but the prospect of some goal is [`Prospect::Constrained`].
    Constrained,
    /// This member of the model's `liveness` fails.
    Violated {
        property: usize,
        lasso: Lasso<P>,
    },
    /// This member of the model's `always_possible`, or with `None` a tick, gets out of reach.
    Trapped {
        goal: Option<usize>,
        path: P,
    },
}

impl Plan {
    /// The first property that fails. This is sound on a part of the reachable states too.
    pub fn refute<S: Solver>(&self, solver: &S, context: &Context) -> Result<Option<Answer<S::Path>>, Halt> {
        if let Some(violation) = self.refute_among(self.properties.len(), solver, context)? {
            return Ok(Some(violation));
        }
        for (property, problems) in &self.prefixes {
            for problem in problems {
                if let Some(lasso) = solver.solve(problem, context)? {
                    return Ok(Some(Answer::Violated { property: *property, lasso }));
                }
            }
        }
        Ok(None)
    }

    /// The same for just the first property of the `.cfg`, which no other can go before.
    pub fn refute_first<S: Solver>(
        &self,
        solver: &S,
        context: &Context,
    ) -> Result<Option<Answer<S::Path>>, Halt> {
        let parts = self.properties.chunk_by(|a, b| a.0 == b.0).next().map_or(0, <[_]>::len);
        self.refute_among(parts, solver, context)
    }

    fn refute_among<S: Solver>(
        &self,
        count: usize,
        solver: &S,
        context: &Context,
    ) -> Result<Option<Answer<S::Path>>, Halt> {
        for (property, (name, problems)) in self.properties.iter().enumerate().take(count) {
            let total = self.properties.len();
            context.progress(format!(
                "{SEEKING_CYCLES} against {name}, liveness check {} of {total}",
                property + 1
            ));
            for problem in problems {
                if let Some(lasso) = solver.solve(problem, context)? {
                    return Ok(Some(Answer::Violated { property, lasso }));
                }
            }
        }
        Ok(None)
    }

    /// Answers every question, given all reachable states.
    pub fn decide<S: Solver>(&self, solver: &S, context: &Context) -> Result<Answer<S::Path>, Halt> {
        if let Some(violation) = self.refute_among(self.properties.len(), solver, context)? {
            return Ok(violation);
        }
        self.warn_of_vacuity(context, |problems| {
            problems
                .iter()
                .try_fold(false, |found, problem| Ok(found || solver.is_solvable(problem, context)?))
        })?;
        if self.period {
            context.progress("working out the period".to_owned());
            let period = solver.period(context)?;
            context.note(format!(
                "the period is {period}: every state can be reached within that time of the start"
            ));
            context.with_messages(|messages| messages.period = Some(period));
        }
        let goals = self
            .goals
            .iter()
            .enumerate()
            .map(|(number, (name, atom))| (Some(number), &name[..], Goal::Atom(*atom)));
        let mut answer = Answer::Holds;
        for (number, name, goal) in
            goals.chain(self.non_zeno.then_some((None, "a tick of the clock", Goal::Tick)))
        {
            context.progress(format!("checking that {name} stays within reach"));
            match solver.prospect(goal, context)? {
                Prospect::Open => {}
                Prospect::Constrained => {
                    context.note(format!(
                        "from some states, {name} can be reached only beyond the constraints, if at all"
                    ));
                    answer = Answer::Constrained;
                }
                Prospect::Trapped(path) => return Ok(Answer::Trapped { goal: number, path }),
            }
        }
        Ok(answer)
    }
}
