//! From sets of states to a path: first the states, one from each set, then the steps between them.

use tlasym_encodings::system::{Action, Path, Step};
use tlasym_solvers::bdd::{Direction, Set};

use super::circuit::Region;
use super::space::Space;
use super::transitions::Transitions;
use crate::runtime::Halt;

pub(super) fn broken() -> Halt {
    Halt::Internal("the BDD engine lost the way to a state that it had reached".to_owned())
}

/// `start`, then one state of each of `rings`, each a step in `direction` from the one before.
pub(super) fn walk<'a>(
    space: &Space,
    transitions: &Transitions,
    start: Vec<bool>,
    rings: impl IntoIterator<Item = &'a Set>,
    direction: Direction,
) -> Result<Vec<Vec<bool>>, Halt> {
    let mut here = space.singleton(&start)?;
    let mut states = vec![start];
    for ring in rings {
        let neighbours = space.bdd.and(&transitions.image(space, &here, direction)?, ring)?;
        let state = space.pick(&neighbours)?.ok_or_else(broken)?.state;
        here = space.singleton(&state)?;
        states.push(state);
    }
    Ok(states)
}

/// The path through `states`, of which the first is initial.
pub(super) fn path(space: &Space, states: &[Vec<bool>]) -> Result<Path, Halt> {
    let (system, unlimited) = (space.system, |_: &Action| Ok(Set::ALL));
    let first = states.first().ok_or_else(broken)?;
    let (_, start) = step(space, [&system.init], first, first, unlimited)?.ok_or_else(broken)?;
    let mut steps = Vec::new();
    for pair in states.windows(2) {
        let (action, inputs) =
            step(space, &system.actions, &pair[0], &pair[1], unlimited)?.ok_or_else(broken)?;
        steps.push(Step { action: Some(action), inputs });
    }
    Ok(Path { start, steps })
}

/// The first of `actions` that leads from one state to the other, and its inputs. These must lie in
/// the action's `limit`.
pub(super) fn step<'a>(
    space: &Space,
    actions: impl IntoIterator<Item = &'a Action>,
    from: &[bool],
    to: &[bool],
    limit: impl Fn(&Action) -> Result<Set, Halt>,
) -> Result<Option<(usize, Vec<bool>)>, Halt> {
    let here = space.singleton(from)?;
    let region = Region::new(space, &here)?;
    let changed = from.iter().zip(to).filter(|(from, to)| from != to).count();
    for (position, action) in actions.into_iter().enumerate() {
        let effects = action.updates.iter().map(|&(bit, lit)| lit.negate_if(!to[bit]));
        let mut conditions = effects.chain([action.guard]);
        let explained = action.updates.iter().filter(|&&(bit, _)| from[bit] != to[bit]).count();
        if explained < changed || conditions.clone().any(|lit| region.rules_out(lit)) {
            continue;
        }
        let allowed = space.bdd.and(&here, &limit(action)?)?;
        let choices = conditions.try_fold(allowed, |choices, lit| region.meet(&choices, lit))?;
        if let Some(choice) = space.pick(&choices)? {
            return Ok(Some((position, choice.inputs)));
        }
    }
    Ok(None)
}
