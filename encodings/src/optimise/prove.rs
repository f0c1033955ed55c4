//! Finds the largest inductive subset of some guessed clauses, as in Houdini.
//!
//! All guesses are assumed of a state. A successor that breaks some refutes them, and so does
//! any state that random walks reach from it. What is left when no successor breaks any is proved.

use std::ops::ControlFlow;

use tlasym_solvers::sat::layered::{ClauseId, Layered, PERMANENT, Query};
use tlasym_solvers::sat::{Literal, Poll, SatError};

use crate::aig::Lit;
use crate::circuit::{Circuit, Clause, literals};
use crate::cnf::Compact;
use crate::system::System;
use crate::walk::{Uniform, Walker, satisfying};

/// The layer of the guesses.
const GUESSED: u32 = 1;
/// How many guesses one question is about. More means fewer questions, but harder ones, and more guesses lost
/// when one is given up.
const BATCH: usize = 64;
/// The effort after which the search gives up and proves nothing, in the solver's measure. More reduces
/// larger systems, and delays every engine on those that it cannot reduce.
const BUDGET: u64 = 30_000_000;
/// A guess whose proof needs more conflicts than this is not cheap. More keeps harder invariants, and spends
/// the budget sooner.
const CONFLICTS: u64 = 2000;

struct Guess {
    clause: Clause,
    /// Whether it is false of the initial state, and of the next one.
    broken: [Literal; 2],
    /// Its place in the solver, until it is discarded.
    assumed: Option<ClauseId>,
}

/// Those of `guesses` that hold initially and that every step keeps, given each other and `facts`.
pub(super) fn inductive_part(
    system: &System,
    facts: &[Clause],
    guesses: Vec<Clause>,
    poll: &Poll,
) -> Result<Vec<Clause>, SatError> {
    if guesses.is_empty() {
        return Ok(guesses);
    }
    let mut circuit = Circuit::new(system);
    let aig = &mut circuit.unroller.aig;
    let states = [&circuit.start.state, &circuit.transition.next];
    let mut roots: Vec<Lit> =
        guesses.iter().flat_map(|clause| states.map(|state| !aig.any(literals(clause, state)))).collect();
    roots.push(circuit.start.guard);
    let mut cones = Compact::new(Layered::new(poll.clone()));
    let roots = cones.load(aig, &roots);
    let assume = |cones: &mut Compact<Layered>, clause: &Clause, layer| {
        let clause = cones.load(aig, &literals(clause, &circuit.frame.state).collect::<Vec<_>>());
        cones.solver.add(&clause, layer)
    };
    facts.iter().for_each(|fact| _ = assume(&mut cones, fact, PERMANENT - 1));
    let guess = |(clause, broken): (Clause, &[Literal])| Guess {
        assumed: Some(assume(&mut cones, &clause, GUESSED)),
        clause,
        broken: [broken[0], broken[1]],
    };
    let guesses = guesses.into_iter().zip(roots.chunks_exact(2)).map(guess).collect();
    let mut houdini =
        Houdini { circuit: &circuit, cones, guesses, walker: Walker::uniform(system), walked: 0 };
    let proved = houdini.refine(false, &roots[roots.len() - 1..])? && houdini.refine(true, &[])?;
    Ok(houdini
        .guesses
        .into_iter()
        .filter(|guess| proved && guess.assumed.is_some())
        .map(|guess| guess.clause)
        .collect())
}

struct Houdini<'a> {
    circuit: &'a Circuit<'a>,
    cones: Compact<Layered>,
    guesses: Vec<Guess>,
    walker: Walker<'a, Uniform>,
    walked: u64,
}

impl Houdini<'_> {
    /// Discards guesses until no initial state, or no step, breaks one. False if that costs too much.
    fn refine(&mut self, stepping: bool, assumptions: &[Literal]) -> Result<bool, SatError> {
        let layer = if stepping { GUESSED } else { PERMANENT };
        let batches = self.guesses.len().div_ceil(BATCH);
        let (mut batch, mut clean) = (0, 0);
        while clean < batches {
            if self.cones.solver.work() + self.walked > BUDGET {
                return Ok(false);
            }
            let range = batch * BATCH..self.guesses.len().min((batch + 1) * BATCH);
            let alive = self.guesses[range.clone()].iter().filter(|guess| guess.assumed.is_some());
            let broken: Vec<Literal> = alive.map(|guess| guess.broken[usize::from(stepping)]).collect();
            let query = Query { layer, assumptions, clause: Some(&broken) };
            match if broken.is_empty() {
                Some(false)
            } else {
                self.cones.solver.solve_limited(query, CONFLICTS)?
            } {
                Some(false) => {
                    (batch, clean) = ((batch + 1) % batches, clean + 1);
                    continue;
                }
                Some(true) => self.follow_counterexample(stepping)?,
                None => {
                    _ = discard(&mut self.guesses, &mut self.cones.solver, |position, _| {
                        range.contains(&position)
                    })
                }
            }
            self.cones.solver.forget();
            clean = 0;
        }
        Ok(true)
    }

    /// Discards the guesses that the solution breaks, and those that walks from it soon break.
    fn follow_counterexample(&mut self, stepping: bool) -> Result<(), SatError> {
        let Circuit { unroller, frame, transition, start, .. } = self.circuit;
        let (system, value) = (unroller.system, |leaf| self.cones.value(leaf));
        let before: Vec<bool> = frame.state.iter().map(|&leaf| value(leaf)).collect();
        let after = if stepping {
            let step = transition.chosen(system, frame, value);
            let action = step.action.map_or(&system.stutter, |action| &system.actions[action]);
            action.apply(&before, &system.simulate(&before, &step.inputs))
        } else {
            system.init.apply(&before, &system.simulate(&before, &start.frame.input_values(system, value)))
        };
        self.walker.restart_at(&after);
        let cost = (self.walker.size() / 4 + self.guesses.len()) as u64;
        let mut steps_left = 1;
        self.walker.walk(usize::MAX, &Poll::default(), |simulator| {
            let state = simulator.state();
            self.walked += cost;
            let is_broken = |_, clause: &Clause| satisfying(clause, &state) != u64::MAX;
            let any = discard(&mut self.guesses, &mut self.cones.solver, is_broken);
            steps_left = if any { 3 } else { steps_left - 1 };
            if steps_left == 0 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        })?;
        Ok(())
    }
}

/// Discards the guesses that `picks` picks, and says whether there was one.
fn discard(guesses: &mut [Guess], solver: &mut Layered, picks: impl Fn(usize, &Clause) -> bool) -> bool {
    let mut any = false;
    for (position, guess) in guesses.iter_mut().enumerate() {
        if let Some(assumed) = guess.assumed.take_if(|_| picks(position, &guess.clause)) {
            solver.remove(assumed);
            any = true;
        }
    }
    any
}
