//! Widens a cube that a frame cannot reach, by dropping whole words and then single literals
//! while it stays unreachable. In between, `numbers` puts bounds in place of the bits of wide words.
//!
//! When dropping one fails, the solver shows a state that steps into the wider cube. If that state
//! is itself unreachable (a *counterexample to generalisation*), it gets a lemma and the attempt is
//! repeated. Otherwise the cube is widened to include it, as in Bradley's `down`.

use tlasym_solvers::sat::{Literal, SatError};

use super::Pdr;
use super::features::Cube;

/// How many counterexamples to generalisation in a row get a lemma. More gives stronger lemmas, for more
/// questions each.
const MOST_OBSTACLES: usize = 3;

impl Pdr<'_> {
    /// A cube around `whole` that is unreachable at `level`, as its subset `cube` is. `follow` says whether
    /// counterexamples to generalisation get lemmas.
    pub(super) fn generalise(
        &mut self,
        level: usize,
        whole: &[Literal],
        mut cube: Cube,
        follow: bool,
    ) -> Result<Cube, SatError> {
        self.oracle.sort_least_active_first(&mut cube);
        for whole_words in [true, false] {
            if !whole_words && let Some(wider) = self.bound_numbers(level, &cube, whole)? {
                cube = wider;
            }
            let mut needed = 0;
            while let Some(&first) = cube.get(needed) {
                let word = |literal: &&Literal| {
                    self.oracle.features.word(**literal) == self.oracle.features.word(first)
                };
                let count = if whole_words { cube[needed..].iter().take_while(word).count() } else { 1 };
                if !whole_words && cube.iter().filter(word).count() == 1 {
                    needed += 1;
                    continue;
                }
                let wider = [&cube[..needed], &cube[needed + count..]].concat();
                match self.widen_until_blocked(level, wider, &cube[..needed], follow)? {
                    Some(core) => {
                        needed = cube[..needed].iter().filter(|literal| core.contains(literal)).count();
                        cube.retain(|literal| core.contains(literal));
                    }
                    None => needed += count,
                }
            }
        }
        Ok(cube)
    }

    /// A subset of `cube` that is unreachable at `level`, if one is found without losing any of `needed`.
    pub(super) fn widen_until_blocked(
        &mut self,
        level: usize,
        mut cube: Cube,
        needed: &[Literal],
        follow: bool,
    ) -> Result<Option<Cube>, SatError> {
        let mut obstacles = 0;
        while !self.oracle.is_reached(&cube)? {
            if let Some(core) = self.oracle.block(level, &cube)? {
                return Ok(Some(core));
            }
            let joined: Cube = cube.iter().copied().filter(|&literal| self.oracle.is_true(literal)).collect();
            if follow && level > 1 && obstacles < MOST_OBSTACLES {
                let obstacle = self.oracle.predecessor(&cube)?.cube;
                // What keeps a timer from some value is mostly true for a few steps only.
                if self.oracle.features.numbers(&obstacle).is_empty()
                    && !self.oracle.is_reached(&obstacle)?
                    && let Some(core) = self.oracle.block(level - 1, &obstacle)?
                {
                    obstacles += 1;
                    let lemma = self.generalise(level - 1, &obstacle, core, false)?;
                    self.learn(level - 1, lemma)?;
                    continue;
                }
            }
            if needed.iter().any(|literal| !joined.contains(literal)) {
                break;
            }
            (cube, obstacles) = (joined, 0);
        }
        Ok(None)
    }

    /// Adds the lemma that `cube` is unreachable at `level`, and as far beyond as it holds. Returns
    /// the last such level.
    pub(super) fn learn(&mut self, mut level: usize, mut cube: Cube) -> Result<usize, SatError> {
        while level < self.frames.last()
            && let Some(core) = self.oracle.block(level + 1, &cube)?
        {
            (level, cube) = (level + 1, core);
        }
        cube.sort_unstable();
        self.oracle.reward(&cube);
        self.frames.add(&mut self.oracle, level, cube);
        Ok(level)
    }
}
