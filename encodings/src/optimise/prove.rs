//! Finds the largest inductive subset of some guessed clauses, as in Houdini.
//!
//! All guesses are assumed of a state. A successor that breaks some strikes them out, and so does
//! any state that random walks reach from it. What is left when no successor breaks any is proved.

use tlasym_solvers::sat::layered::{ClauseId, Layered, PERMANENT, Query};
use tlasym_solvers::sat::{Literal, Poll, SatError};

use super::walk::{Walks, everywhere, satisfying};
use crate::aig::Lit;
use crate::circuit::{Circuit, Clause, literals};
use crate::cnf::Compact;
use crate::system::System;

/// The layer of the guesses.
const GUESSED: u32 = 1;
/// How many guesses one question is about.
const BATCH: usize = 64;
/// The effort after which the search gives up and proves nothing, in the solver's measure.
const BUDGET: u64 = 30_000_000;
/// A guess whose proof needs more conflicts than this is not cheap.
const CONFLICTS: u64 = 2000;

struct Guess {
    clause: Clause,
    /// Whether it is false of the initial state, and of the next one.
    broken: [Literal; 2],
    /// Its place in the solver, until it is struck out.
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
    let mut search = Search { circuit: &circuit, cones, guesses, walks: Walks::new(system), walked: 0 };
    let proved = search.settle(false, &roots[roots.len() - 1..])? && search.settle(true, &[])?;
    Ok(search
        .guesses
        .into_iter()
        .filter(|guess| proved && guess.assumed.is_some())
        .map(|guess| guess.clause)
        .collect())
}

struct Search<'a> {
    circuit: &'a Circuit<'a>,
    cones: Compact<Layered>,
    guesses: Vec<Guess>,
    walks: Walks<'a>,
    walked: u64,
}

impl Search<'_> {
    /// Strikes out guesses until no initial state, or no step, breaks one. False if that costs too much.
    fn settle(&mut self, stepping: bool, assumptions: &[Literal]) -> Result<bool, SatError> {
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
                Some(true) => self.follow_counterexample(stepping),
                None => _ = self.strike(|position, _| range.contains(&position)),
            }
            self.cones.solver.forget();
            clean = 0;
        }
        Ok(true)
    }

    fn follow_counterexample(&mut self, stepping: bool) {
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
        self.walks.place(&after.into_iter().map(everywhere).collect::<Vec<_>>());
        let mut patience = 1;
        loop {
            let state = self.walks.state();
            self.walked += (self.walks.size() / 4 + self.guesses.len()) as u64;
            patience = if self.strike(|_, clause| satisfying(clause, &state) != u64::MAX) {
                3
            } else {
                patience - 1
            };
            if patience == 0 {
                return;
            }
            self.walks.step();
        }
    }

    /// Strikes out the guesses that `doomed` picks, and says whether there was one.
    fn strike(&mut self, doomed: impl Fn(usize, &Clause) -> bool) -> bool {
        let mut any = false;
        for (position, guess) in self.guesses.iter_mut().enumerate() {
            if let Some(assumed) = guess.assumed.take_if(|_| doomed(position, &guess.clause)) {
                self.cones.solver.remove(assumed);
                any = true;
            }
        }
        any
    }
}
