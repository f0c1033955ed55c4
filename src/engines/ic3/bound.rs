//! A bound on the sum or the difference of two words.
//!
//! "This timer runs out before that one" takes a cube of bits for each pair of values, and IC3 would
//! find them one frame at a time. As a feature of its own it is one literal, which a tick preserves.

use std::ops::Not;

use tlasym_solvers::sat::Literal;

/// Says that two numbers add up to at most `most`.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Bound {
    /// The bits of each number as features, most significant first. With its bits negated, a word is
    /// in effect subtracted.
    pub terms: [Vec<Literal>; 2],
    pub most: u32,
}

impl Bound {
    /// The tightest bound on these terms that all of `cube` satisfies.
    pub(super) fn around(cube: &[Literal], terms: [Vec<Literal>; 2]) -> Bound {
        let greatest =
            |term: &Vec<Literal>| term.iter().fold(0, |sum, &bit| 2 * sum + u32::from(!cube.contains(&!bit)));
        Bound { most: terms.iter().map(greatest).sum(), terms }
    }

    /// The least `most` that says nothing.
    pub(super) fn ceiling(&self) -> u32 {
        self.terms.iter().map(|term| (1 << term.len()) - 1).sum()
    }

    /// Its truth, in any Boolean algebra: the gates of a circuit, or the lanes of a machine word.
    pub(super) fn evaluate<T: Copy + Not<Output = T>>(
        &self,
        never: T,
        bit: impl Fn(Literal) -> T,
        mut and: impl FnMut(T, T) -> T,
    ) -> T {
        let (mut carry, mut exceeds) = (never, never);
        for place in 0..=self.terms[0].len().max(self.terms[1].len()) {
            let [a, b] =
                self.terms.each_ref().map(|term| term.iter().rev().nth(place).map_or(never, |&at| bit(at)));
            let (both, neither) = (and(a, b), and(!a, !b));
            let one = and(!both, !neither);
            let (carried, none) = (and(one, carry), and(!one, !carry));
            let sum = and(!carried, !none);
            carry = !and(!both, !carried);
            exceeds = if self.most >> place & 1 == 1 { and(sum, exceeds) } else { !and(!sum, !exceeds) };
        }
        !exceeds
    }

    /// Cubes of bits that together hold just the states in which its truth is `wanted`.
    pub(super) fn cubes(&self, wanted: bool) -> Vec<Vec<Literal>> {
        let mut cubes = Vec::new();
        // Each entry: some leading bits, how many of each term are still free, and the least sum.
        let mut pending = vec![(Vec::new(), self.terms.each_ref().map(Vec::len), 0)];
        while let Some((cube, mut free, least)) = pending.pop() {
            let greatest = least + free.iter().map(|count| (1 << count) - 1).sum::<u32>();
            if least > self.most || greatest <= self.most {
                cubes.extend(((greatest <= self.most) == wanted).then_some(cube));
                continue;
            }
            let side = usize::from(free[1] > free[0]);
            let bit = self.terms[side][self.terms[side].len() - free[side]];
            free[side] -= 1;
            pending.push(([&cube[..], &[bit]].concat(), free, least + (1 << free[side])));
            pending.push(([&cube[..], &[!bit]].concat(), free, least));
        }
        cubes
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_circuit_and_the_cubes_say_what_arithmetic_says() {
        let bits = |range: std::ops::Range<usize>| range.rev().map(Literal::of_variable);
        let terms = [bits(0..3).collect(), bits(3..5).map(Not::not).collect()];
        for (most, state) in (0..=10).flat_map(|most| (0..32).map(move |state| (most, state))) {
            let bound = Bound { terms: terms.clone(), most };
            let bit = |literal: Literal| (state >> literal.variable() & 1 == 1) != literal.is_negated();
            let truth = state % 8 + (3 - state / 8) <= most;
            assert_eq!(bound.evaluate(false, bit, |a, b| a && b), truth);
            for wanted in [false, true] {
                let is_inside = bound.cubes(wanted).iter().any(|cube| cube.iter().all(|&at| bit(at)));
                assert_eq!(is_inside, truth == wanted);
            }
        }
    }
}
