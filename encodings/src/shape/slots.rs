//! A set of words as a fixed number of slots in decreasing order, so that it has one bit pattern.
//! The word zero stands for no member, and so fills the slots that are left.

use crate::aig::{Aig, Lit};
use crate::number::bits_at_most;

pub(super) struct SortedWords {
    /// Each least significant bit first.
    pub words: Vec<Vec<Lit>>,
    /// When there are more members than slots.
    pub overflow: Lit,
}

impl SortedWords {
    /// Constant words, most significant bit first, each a member under its guard. Their order is
    /// known, so a count of the members so far places each, and nothing is compared.
    pub fn of_constants(
        aig: &mut Aig,
        slots: usize,
        width: usize,
        mut members: Vec<(Vec<bool>, Lit)>,
    ) -> SortedWords {
        members.sort_by(|a, b| b.0.cmp(&a.0));
        let mut conditions = vec![vec![Vec::new(); width]; slots];
        // Whether more than so many slots are filled.
        let mut filled = vec![Lit::FALSE; slots + 1];
        for (word, guard) in members {
            for slot in (0..=slots).rev() {
                let is_next = slot.checked_sub(1).map_or(Lit::TRUE, |before| filled[before]);
                let reaches = aig.and(guard, is_next);
                let lands = aig.and(reaches, !filled[slot]);
                for (bit, _) in conditions
                    .get_mut(slot)
                    .into_iter()
                    .flatten()
                    .zip(word.iter().rev())
                    .filter(|(_, set)| **set)
                {
                    bit.push(lands);
                }
                filled[slot] = aig.or(filled[slot], reaches);
            }
        }
        let words =
            conditions.into_iter().map(|word| word.into_iter().map(|bit| aig.any(bit)).collect()).collect();
        SortedWords { words, overflow: filled[slots] }
    }

    /// Adds a word, unless it is there already.
    pub fn insert(&mut self, aig: &mut Aig, mut carried: Vec<Lit>) {
        for slot in &mut self.words {
            let (stays, covered) = (bits_at_most(aig, &carried, slot), bits_at_most(aig, slot, &carried));
            let repeated = aig.and(stays, covered);
            for (held, carried) in slot.iter_mut().zip(&mut carried) {
                let lesser = aig.ite(stays, *carried, *held);
                (*held, *carried) = (aig.ite(stays, *held, *carried), aig.and(lesser, !repeated));
            }
        }
        let left_over = aig.any(carried);
        self.overflow = aig.or(self.overflow, left_over);
    }
}
