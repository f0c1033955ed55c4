//! States that are known to be reachable. They count as initial ones: no lemma may rule one out.
//!
//! Plain IC3 spends most of its time on lemmas that are true for a few steps only. With these states
//! in its way, generalisation ends at lemmas that are true for good, and needs fewer questions.

use tlasym_encodings::walk::{Collecting, Walker};
use tlasym_solvers::sat::{Literal, Poll, SatError};

use super::bound::Bound;
use super::features::Features;

/// How many words of 64 states are tested at once. More suits vector instructions, and ends a failing test
/// later.
const BLOCK: usize = 8;

pub(super) struct KnownStates<'a> {
    pub reached: Walker<'a, Collecting>,
    /// For each block of states, the value of each feature.
    blocks: Vec<Vec<[u64; BLOCK]>>,
}

impl<'a> KnownStates<'a> {
    /// Knows no state until it has explored.
    pub(super) fn new(reached: Walker<'a, Collecting>) -> KnownStates<'a> {
        KnownStates { reached, blocks: Vec::new() }
    }

    pub(super) fn explore(
        &mut self,
        features: &Features,
        effort: usize,
        poll: &Poll,
    ) -> Result<(), SatError> {
        self.reached.explore(effort, poll)?;
        self.blocks.pop();
        for first in (self.blocks.len() * 64 * BLOCK..self.reached.count()).step_by(64 * BLOCK) {
            let columns: [Vec<u64>; BLOCK] =
                std::array::from_fn(|word| self.reached.columns(first + 64 * word));
            let lanes = |bits: &[u64], values: &[(usize, bool)]| {
                values
                    .iter()
                    .fold(u64::MAX, |lanes, &(bit, value)| lanes & if value { bits[bit] } else { !bits[bit] })
            };
            let plain = features.plain.iter();
            let mut block =
                plain.map(|feature| columns.each_ref().map(|bits| lanes(bits, &feature.values))).collect();
            features.bounds.iter().for_each(|bound| extend(&mut block, bound));
            self.blocks.push(block);
        }
        Ok(())
    }

    /// Takes in a new feature.
    pub(super) fn add(&mut self, bound: &Bound) {
        self.blocks.iter_mut().for_each(|block| extend(block, bound));
    }

    /// Whether some state is in `cube` and within `bound`, which need not be a feature.
    pub(super) fn meets(&self, cube: &[Literal], bound: &Bound) -> bool {
        self.blocks.iter().any(|block| {
            (0..BLOCK).any(|word| {
                let bit = |literal| lanes_of(block, word, literal);
                let inside = cube.iter().fold(u64::MAX, |lanes, &literal| lanes & bit(literal));
                inside != 0 && inside & bound.evaluate(0, bit, |a, b| a & b) != 0
            })
        })
    }

    /// The first state in a cube, looking from the block of state `from` on.
    pub(super) fn find(&self, cube: &[Literal], from: usize) -> Option<usize> {
        self.blocks.iter().enumerate().skip(from / (64 * BLOCK)).find_map(|(number, block)| {
            let mut lanes = [u64::MAX; BLOCK];
            for literal in cube {
                let (values, flip) =
                    (&block[literal.variable()], if literal.is_negated() { u64::MAX } else { 0 });
                let mut any = 0;
                for word in 0..BLOCK {
                    lanes[word] &= values[word] ^ flip;
                    any |= lanes[word];
                }
                if any == 0 {
                    return None;
                }
            }
            let word = lanes.iter().position(|&lanes| lanes != 0)?;
            Some((number * BLOCK + word) * 64 + lanes[word].trailing_zeros() as usize)
        })
    }

    /// Whether a literal is true of a state that [`KnownStates::find`] gave.
    pub(super) fn is_true(&self, literal: Literal, state: usize) -> bool {
        (self.blocks[state / (64 * BLOCK)][literal.variable()][state / 64 % BLOCK] >> (state % 64) & 1 == 1)
            != literal.is_negated()
    }
}

/// The states of one word of a block of which `literal` is true.
fn lanes_of(block: &[[u64; BLOCK]], word: usize, literal: Literal) -> u64 {
    block[literal.variable()][word] ^ if literal.is_negated() { u64::MAX } else { 0 }
}

fn extend(block: &mut Vec<[u64; BLOCK]>, bound: &Bound) {
    let lanes = |word| bound.evaluate(0, |literal| lanes_of(block, word, literal), |a, b| a & b);
    block.push(std::array::from_fn(lanes));
}
