//! Widens a cube that a frame cannot reach, by dropping literals while it stays unreachable.
//!
//! When dropping one fails, the solver shows a state that steps into the wider cube. If that state
//! is itself unreachable (a *counterexample to generalisation*), it gets a lemma and the attempt is
//! repeated. Otherwise the cube is widened to include it, as in Bradley's `down`.

use tlasym_solvers::sat::{Literal, SatError};

use super::Search;
use super::oracle::Cube;

impl Search<'_> {
    /// A subset of `cube` that is unreachable at `level`, as `cube` is. Counterexamples to
    /// generalisation are followed `depth` deep.
    pub(super) fn generalise(
        &mut self,
        level: usize,
        mut cube: Cube,
        depth: usize,
    ) -> Result<Cube, SatError> {
        self.oracle.sort_least_active_first(&mut cube);
        // A lemma that is like one of the frame before tends to move on as far.
        if let Some(earlier) = self.frames.covering(&cube, level - 1).filter(|_| self.knobs[4] == 1) {
            cube.sort_by_key(|literal| earlier.contains(literal));
        }
        let (mut needed, mut failures) = (0, 0);
        while needed < cube.len() && failures < self.knobs[5] {
            let mut wider = cube.clone();
            wider.remove(needed);
            match self.widen_until_blocked(level, wider, &cube[..needed], depth)? {
                Some(core) => {
                    needed = cube[..needed].iter().filter(|literal| core.contains(literal)).count();
                    cube.retain(|literal| core.contains(literal));
                    failures = 0;
                }
                None => (needed, failures) = (needed + 1, failures + 1),
            }
        }
        Ok(cube)
    }

    /// A subset of `cube` that is unreachable at `level`, if one is found without losing any of `needed`.
    fn widen_until_blocked(
        &mut self,
        level: usize,
        mut cube: Cube,
        needed: &[Literal],
        depth: usize,
    ) -> Result<Option<Cube>, SatError> {
        let mut obstacles = 0;
        while self.oracle.excludes_initial(&cube)? {
            if let Some(core) = self.oracle.block(level, &cube)? {
                return Ok(Some(core));
            }
            let joined: Cube = cube.iter().copied().filter(|&literal| self.oracle.is_true(literal)).collect();
            if depth > 0 && level > 1 && obstacles < self.knobs[0] {
                let obstacle = self.oracle.predecessor(&cube)?.cube;
                if self.oracle.excludes_initial(&obstacle)?
                    && let Some(core) = self.oracle.block(level - 1, &obstacle)?
                {
                    obstacles += 1;
                    let lemma = self.generalise(level - 1, core, depth - 1)?;
                    self.learn(level - 1, lemma)?;
                    continue;
                }
            }
            if self.knobs[7] == 0 || needed.iter().any(|literal| !joined.contains(literal)) {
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
        self.oracle.reward(&cube);
        self.frames.add(&mut self.oracle, level, cube);
        Ok(level)
    }
}
