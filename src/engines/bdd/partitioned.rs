//! A relation that is too large for one diagram, as a conjunction of parts.
//!
//! An image takes in one part at a time, and quantifies each variable after the last part that reads it.

use tlasym_solvers::bdd::{Direction, Result, Set};

use super::space::Space;

/// The most nodes of a relation in one piece, and of a cluster in one that is partitioned. More lets more
/// actions saturate and takes fewer products for an image, but each is dearer to build and apply.
const LARGEST_WHOLE: usize = 30_000;
const LARGEST_PART: usize = 2_500;

/// Conjoins neighbours among `parts`, in a balanced tree, as long as the results stay small.
pub(super) fn cluster(space: &Space, mut parts: Vec<Set>) -> Result<Vec<Set>> {
    parts.retain(|part| !part.is_all());
    // Whether a part has already failed to join the one after it.
    let mut parts: Vec<(Set, bool)> = parts.into_iter().map(|part| (part, false)).collect();
    while parts.iter().rev().skip(1).any(|(_, apart)| !apart) {
        let mut rest = std::mem::take(&mut parts).into_iter().peekable();
        while let Some((part, apart)) = rest.next() {
            let both = match rest.peek() {
                Some((next, _)) if !apart => space.bdd.and_within(&part, next, LARGEST_PART)?,
                _ => None,
            };
            parts.push(match both {
                Some(both) => (both, rest.next().is_some_and(|(_, apart)| apart)),
                None => (part, true),
            });
        }
    }
    Ok(parts.into_iter().map(|(part, _)| part).collect())
}

/// The conjunction of `parts`: one diagram if that is of a fair size, else small clusters.
pub(super) fn conjoin(space: &Space, parts: Vec<Set>) -> Result<Vec<Set>> {
    let parts = cluster(space, parts)?;
    let mut whole = Set::ALL;
    for part in parts.iter().rev() {
        let Some(both) = space.bdd.and_within(&whole, part, LARGEST_WHOLE)? else {
            return Ok(parts);
        };
        whole = both;
    }
    Ok(vec![whole])
}

/// A partitioned relation.
pub(super) struct Partitioned {
    /// Sets over the current state, the inputs and the next variables of `written`.
    pub parts: Vec<Set>,
    written: Vec<u32>,
    /// What to quantify with each part, going forward and going backward.
    forward: Vec<Set>,
    backward: Vec<Set>,
}

impl Partitioned {
    /// Takes at least one part. The first may later grow to read the variables in `reserved` as well.
    pub fn new(space: &Space, parts: Vec<Set>, written: Vec<u32>, reserved: &[u32]) -> Result<Partitioned> {
        debug_assert!(!parts.is_empty() && written.is_sorted());
        let mut last_reader = vec![None; space.variables as usize];
        reserved.iter().for_each(|&variable| last_reader[variable as usize] = Some(0));
        for (position, part) in parts.iter().enumerate() {
            for variable in space.bdd.export(part)?.support() {
                last_reader[variable as usize] = Some(position);
            }
        }
        let schedule = |offset: u32| {
            let mut lists = vec![Vec::new(); parts.len()];
            let inputs = space.inputs.iter().copied().filter(|&input| last_reader[input as usize].is_some());
            for variable in written.iter().map(|variable| variable + offset).chain(inputs) {
                lists[last_reader[variable as usize].unwrap_or(0)].push(variable);
            }
            lists.iter().map(|list| space.bdd.variables(list)).collect::<Result<Vec<Set>>>()
        };
        Ok(Partitioned { forward: schedule(0)?, backward: schedule(1)?, parts, written })
    }

    /// The states one step from `states`.
    pub fn image(&self, space: &Space, states: &Set, direction: Direction) -> Result<Set> {
        let through = |start: Set, schedule: &[Set]| {
            let mut parts = self.parts.iter().zip(schedule);
            parts.try_fold(start, |set, (part, done)| space.bdd.and_exists(&set, part, done))
        };
        match direction {
            Direction::Forward => space.bdd.to_current(&through(states.clone(), &self.forward)?),
            Direction::Backward => through(space.bdd.to_next(states, &self.written)?, &self.backward),
        }
    }
}
