//! The frames. Each lemma is kept once, at the last level where it is known to hold.

use tlasym_solvers::sat::layered::ClauseId;
use tlasym_solvers::sat::{Literal, SatError};

use super::features::Cube;
use super::oracle::Oracle;

/// A cube with a summary that settles most tests for inclusion.
#[derive(Clone)]
struct Summarised {
    cube: Cube,
    summary: u128,
}

impl Summarised {
    fn new(mut cube: Cube) -> Summarised {
        cube.sort_unstable();
        debug_assert!(cube.windows(2).all(|pair| pair[0] != !pair[1]), "a cube holds some state");
        Summarised {
            summary: cube.iter().fold(0, |summary, literal| summary | 1 << (literal.index() % 127)),
            cube,
        }
    }

    /// Whether every literal of this cube is in the other, so that this one holds more states.
    fn covers(&self, other: &Summarised) -> bool {
        let mut rest = other.cube.iter();
        self.summary & !other.summary == 0
            && self.cube.iter().all(|literal| rest.find(|found| *found >= literal) == Some(literal))
    }

    /// Whether it may hold a state, of which only the first `plain` features are known.
    fn may_hold(&self, state: &Summarised, plain: usize) -> bool {
        match self.cube.partition_point(|literal| literal.variable() < plain) {
            known if known == self.cube.len() => self.covers(state),
            known => self.cube[..known].iter().all(|literal| state.cube.binary_search(literal).is_ok()),
        }
    }
}

struct Lemma {
    excluded: Summarised,
    clause: ClauseId,
    /// When it came to its level.
    added: u64,
    /// A state of its frame that steps into the cube, and when that was last confirmed.
    obstacle: Option<(Summarised, u64)>,
}

pub(super) struct Frames {
    /// Level 0 stands for the initial states, and has no lemma.
    levels: Vec<Vec<Lemma>>,
    clock: u64,
}

impl Default for Frames {
    fn default() -> Frames {
        Frames { levels: vec![Vec::new()], clock: 0 }
    }
}

impl Frames {
    pub(super) fn last(&self) -> usize {
        self.levels.len() - 1
    }

    pub(super) fn count(&self) -> usize {
        self.levels.iter().map(Vec::len).sum()
    }

    pub(super) fn open(&mut self) {
        self.levels.push(Vec::new());
    }

    /// The cubes of the lemmas that hold beyond a level.
    pub(super) fn above(&self, level: usize) -> impl Iterator<Item = &Cube> {
        self.levels[level + 1..].iter().flatten().map(|lemma| &lemma.excluded.cube)
    }

    /// The last level, from `level` on, with a lemma that rules out all of `cube`.
    pub(super) fn blocking_level(&self, cube: &[Literal], level: usize) -> Option<usize> {
        let cube = Summarised::new(cube.to_vec());
        (level..self.levels.len())
            .rev()
            .find(|&level| self.levels[level].iter().any(|lemma| lemma.excluded.covers(&cube)))
    }

    /// Adds a lemma to the frames up to `level`, and drops those that it makes redundant.
    pub(super) fn add(&mut self, oracle: &mut Oracle, level: usize, cube: Cube) {
        let excluded = Summarised::new(cube);
        debug_assert!((1..=self.last()).contains(&level), "level 0 has no lemma");
        for lemmas in &mut self.levels[1..=level] {
            lemmas
                .extract_if(.., |lemma| excluded.covers(&lemma.excluded))
                .for_each(|lemma| oracle.retract(lemma.clause));
        }
        self.clock += 1;
        let clause = oracle.exclude(&excluded.cube, level);
        self.levels[level].push(Lemma { excluded, clause, added: self.clock, obstacle: None });
    }

    /// Moves each lemma as far as it holds. Returns a level that is left without any.
    pub(super) fn propagate(&mut self, oracle: &mut Oracle) -> Result<Option<usize>, SatError> {
        for level in 1..self.last() {
            debug_assert!(
                self.levels[level].is_sorted_by(|a, b| a.added < b.added),
                "lemmas are in order of age"
            );
            let mut pending: Vec<(usize, u64)> =
                self.levels[level].iter().map(|lemma| (lemma.excluded.cube.len(), lemma.added)).collect();
            pending.sort_unstable();
            for (_, added) in pending {
                let Ok(position) = self.levels[level].binary_search_by_key(&added, |lemma| lemma.added)
                else {
                    continue;
                };
                if self.still_obstructed(level, position, oracle.features.plain.len()) {
                    continue;
                }
                let lemma = &mut self.levels[level][position];
                match oracle.block(level + 1, &lemma.excluded.cube)? {
                    Some(core) => self.add(oracle, level + 1, core),
                    None => lemma.obstacle = Some((Summarised::new(oracle.state_found()), self.clock)),
                }
            }
            if self.levels[level].is_empty() {
                return Ok(Some(level));
            }
        }
        Ok(None)
    }

    /// Whether the state that kept a lemma back last time is still in its frame.
    fn still_obstructed(&mut self, level: usize, position: usize, plain: usize) -> bool {
        let Some((state, since)) = self.levels[level][position].obstacle.take() else { return false };
        let mut newer = self.levels[level..]
            .iter()
            .flat_map(|lemmas| lemmas.iter().rev().take_while(|lemma| lemma.added > since));
        let obstructed = !newer.any(|lemma| lemma.excluded.may_hold(&state, plain));
        self.levels[level][position].obstacle = obstructed.then_some((state, self.clock));
        obstructed
    }
}
