//! Generalises what a cube says of its wide words, which are mostly timers and counters.
//!
//! Their values are restated as [`Bound`]s: each word from above and below, and so the difference of each
//! two. Every bound is then loosened as far as the cube stays unreachable. The differences come last, so
//! they are what remains when two words run down together.

use tlasym_solvers::sat::{Literal, SatError};

use super::Pdr;
use super::bound::Bound;
use super::features::{Cube, without};

/// A cube with more wide words than this keeps its bits. More relates more timers, at a quadratic number of
/// bounds to loosen.
const MOST_NUMBERS: usize = 3;
/// So do all cubes, once there are this many bounds. Each bound is a circuit in the solver and a column for
/// every known state.
const MOST_BOUNDS: usize = 20_000;

impl Pdr<'_> {
    /// A cube around `whole` that is unreachable at `level`, as its subset `cube` is, and has bounds in place
    /// of bits.
    pub(super) fn bound_numbers(
        &mut self,
        level: usize,
        cube: &[Literal],
        whole: &[Literal],
    ) -> Result<Option<Cube>, SatError> {
        let numbers = self.oracle.features.numbers(cube);
        let bits = numbers.concat();
        if !(1..=MOST_NUMBERS).contains(&numbers.len())
            || !bits.iter().all(|&bit| whole.contains(&bit) || whole.contains(&!bit))
            || self.oracle.features.bounds.len() > MOST_BOUNDS
        {
            return Ok(None);
        }
        let negated = |number: &Vec<Literal>| number.iter().map(|&bit| !bit).collect::<Vec<_>>();
        let singles = numbers.iter().flat_map(|number| [[negated(number), vec![]], [number.clone(), vec![]]]);
        let pairs = numbers.iter().flat_map(|a| numbers.iter().filter(move |&b| a != b).map(move |b| (a, b)));
        let terms = singles.chain(pairs.map(|(a, b)| [a.clone(), negated(b)]));
        let mut bounds: Vec<Bound> = terms.map(|terms| Bound::around(whole, terms)).collect();
        bounds.retain(|bound| bound.most < bound.ceiling());

        let mut wider = without(cube, &bits);
        let tight: Vec<Literal> = bounds.iter().map(|bound| self.oracle.feature(bound.clone())).collect();
        wider.extend(&tight);
        for (bound, literal) in bounds.into_iter().zip(tight) {
            wider.retain(|&other| other != literal);
            let loosest = self.loosest(level, &wider, bound)?;
            wider.extend(loosest);
        }
        // If nothing was loosened, this is a part of `cube`, and the rest of `cube` may step into it.
        Ok(self.oracle.block(level, &wider)?.map(|_| wider))
    }

    /// The loosest form of `bound` that is found to keep `rest` unreachable at `level`, as `bound` does.
    /// Absent if `rest` needs none.
    fn loosest(
        &mut self,
        level: usize,
        rest: &[Literal],
        mut bound: Bound,
    ) -> Result<Option<Literal>, SatError> {
        let (mut safe, ceiling) = (bound.most, bound.ceiling());
        let (mut unknown, mut reached) = (safe, ceiling + 1);
        while unknown + 1 < reached {
            bound.most = if reached > ceiling { ceiling } else { unknown.midpoint(reached) };
            *(if self.oracle.known.meets(rest, &bound) { &mut reached } else { &mut unknown }) = bound.most;
        }
        // The bound that the known states just allow is most often right, so it is tried first.
        let mut failed = reached;
        while safe + 1 < failed {
            bound.most = if failed == reached { failed - 1 } else { safe.midpoint(failed) };
            let literal = (bound.most < ceiling).then(|| self.oracle.feature(bound.clone()));
            let cube: Cube = rest.iter().copied().chain(literal).collect();
            let is_blocked = self.widen_until_blocked(level, cube.clone(), &cube, false)?.is_some();
            *(if is_blocked { &mut safe } else { &mut failed }) = bound.most;
        }
        Ok((safe < ceiling).then(|| self.oracle.feature(Bound { most: safe, ..bound })))
    }
}
