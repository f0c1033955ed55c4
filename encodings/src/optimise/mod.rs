//! Makes a system smaller without changing which checks are reachable, or in how many steps.
//!
//! Bits and actions that no check depends on are dropped. Cheap invariants are guessed from random
//! walks and proved by induction; bits that they show to be constant or equal are replaced. Gates
//! that are equal wherever the invariants hold are merged.

mod deprecated;
mod guess;
mod prove;
mod restrict;
mod sweep;

use tlasym_solvers::sat::{Poll, SatError};

#[doc(hidden)]
pub use deprecated::{reached, sprints, walk};

use crate::circuit::Clause;
use crate::system::{Path, Step, System};

/// Which invariants to look for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Effort {
    /// None: only the cone of influence is taken.
    Structure,
    /// Constant and equal bits, and the clauses of [`System::valid`].
    Bits,
    /// Also values of two words that never go together.
    Relations,
}

/// A smaller system, and how it relates to the original.
pub struct Reduced {
    /// It has the original's `checks` in their places, no `initial_checks` and no temporal atoms.
    pub system: System,
    /// Invariants of `system`.
    pub facts: Vec<Clause>,
    /// Clauses over the original's bits that are inductive together there. Where they hold, the two
    /// systems agree.
    pub justification: Vec<Clause>,
    /// The original position of each bit, input and action of `system`.
    bits: Vec<usize>,
    inputs: Vec<usize>,
    actions: Vec<usize>,
    /// The original bits that were replaced, each with the bit that it follows unless it is constant.
    replaced: Vec<(usize, Option<usize>)>,
    original_inputs: usize,
}

impl Reduced {
    /// Reduces a system.
    pub fn new(original: &System, effort: Effort, poll: &Poll) -> Result<Reduced, SatError> {
        let mut reduced = restrict::cone_of_influence(original);
        if effort >= Effort::Bits {
            reduced.learn(Effort::Bits, poll)?;
            reduced = reduced.merge_bits();
            poll.check()?;
            reduced.system = sweep::sweep(&reduced.system, &reduced.facts, poll)?;
            reduced = reduced.restricted(Default::default());
        }
        if effort >= Effort::Relations {
            reduced.learn(Effort::Relations, poll)?;
        }
        Ok(reduced)
    }

    fn learn(&mut self, effort: Effort, poll: &Poll) -> Result<(), SatError> {
        let guesses = guess::invariants(&self.system, effort, poll)?;
        let proved = prove::inductive_part(&self.system, &self.facts, guesses, poll)?;
        let restored: Vec<Clause> = proved.iter().map(|clause| self.original_clause(clause)).collect();
        self.justification.extend(restored);
        self.facts.extend(proved);
        Ok(())
    }

    /// A clause over the original's bits.
    pub fn original_clause(&self, clause: &Clause) -> Clause {
        clause.iter().map(|&(bit, value)| (self.bits[bit], value)).collect()
    }

    /// Values for the original's inputs.
    pub fn original_inputs(&self, inputs: &[bool]) -> Vec<bool> {
        let mut values = vec![false; self.original_inputs];
        for (&input, &value) in self.inputs.iter().zip(inputs) {
            values[input] = value;
        }
        values
    }

    /// The same run in the original.
    pub fn original_path(&self, path: &Path) -> Path {
        let step = |step: &Step| Step {
            action: step.action.map(|action| self.actions[action]),
            inputs: self.original_inputs(&step.inputs),
        };
        Path { start: self.original_inputs(&path.start), steps: path.steps.iter().map(step).collect() }
    }

    /// The original bits that a state of the smaller system determines.
    pub fn observed_bits(&self) -> Vec<usize> {
        let follows =
            |leader: Option<usize>| leader.is_none_or(|leader| self.bits.binary_search(&leader).is_ok());
        let followers = self.replaced.iter().filter(|entry| follows(entry.1)).map(|entry| entry.0);
        self.bits.iter().copied().chain(followers).collect()
    }
}

#[cfg(test)]
mod tests;
