//! The atom `<<A>>_v` of a fairness assumption, without testing it on every branch of `Next`.
//!
//! That test takes time and gates for each pair of a branch of `A` and a branch of `Next`. Mostly each
//! branch of `A` is a branch of `Next` with a stronger guard, and it is enough to label that branch.
//! Another branch that happens to take the same step then lacks the label. No fair behaviour is lost by
//! that: a behaviour that takes the step again and again can take it by each branch in turn.

use rustc_hash::FxHashMap;
use tlasym_tla::model::{Formula, Model};

use crate::aig::Lit;
use crate::partial::{Branch, Encoded, Partial};
use crate::symbolic::{Channel, Frame};

/// For each atom that can be labelled in this way, its literal on each of `branches`, which are those of `Next`.
pub(crate) fn taken_atoms(
    partial: &mut Partial,
    model: &Model,
    current: &Frame,
    branches: &[Branch],
    next_fails: Lit,
) -> Encoded<Vec<Option<Vec<Lit>>>> {
    let mut uses = vec![None; model.atoms.len()];
    model.fairness.iter().for_each(|formula| note_uses(formula, true, &mut uses));
    model.liveness.iter().for_each(|(_, formula)| note_uses(formula, false, &mut uses));
    #[allow(clippy::mutable_key_type, reason = "what can change in a value is a cache, which is not hashed")]
    let mut by_successor: FxHashMap<_, Vec<usize>> = FxHashMap::default();
    for (position, branch) in branches.iter().enumerate().filter(|_| uses.contains(&Some(true))) {
        by_successor.entry(&branch.frame.values[..]).or_default().push(position);
    }
    let mut label = |atom| {
        let (parts, faults) = partial.generate_steps(atom, current)?;
        if faults[Channel::Unset] != Lit::FALSE {
            return Ok(None);
        }
        // A fault hides a branch. That is harmless only where `Next` has one too, which is checked.
        let fails = faults.any(&mut partial.aig);
        let unchecked = partial.aig.and(fails, !next_fails);
        if unchecked != Lit::FALSE && partial.may_hold(vec![unchecked])? {
            return Ok(None);
        }
        let mut labels = vec![Lit::FALSE; branches.len()];
        for part in parts {
            let twins = by_successor.get(&part.frame.values[..]).map_or(&[][..], Vec::as_slice);
            let allowed = partial.aig.any(twins.iter().map(|&twin| branches[twin].guard));
            let stray = partial.aig.and(part.guard, !allowed);
            if stray != Lit::FALSE && partial.may_hold(vec![stray])? {
                return Ok(None);
            }
            twins.iter().for_each(|&twin| labels[twin] = partial.aig.or(labels[twin], part.guard));
        }
        Ok(Some(labels))
    };
    model
        .atoms
        .iter()
        .zip(uses)
        .map(|(&atom, uses)| if uses == Some(true) { label(atom) } else { Ok(None) })
        .collect()
}

/// Notes of each atom in `formula` whether all its uses so far are as the step of an assumed `WF` or `SF`.
fn note_uses(formula: &Formula, assumed: bool, uses: &mut [Option<bool>]) {
    match formula {
        Formula::Atom(atom) => uses[*atom] = Some(false),
        Formula::Not(inner) => note_uses(inner, !assumed, uses),
        Formula::And(parts) | Formula::Or(parts) => {
            parts.iter().for_each(|part| note_uses(part, assumed, uses))
        }
        Formula::Always(inner) | Formula::Eventually(inner) => note_uses(inner, assumed, uses),
        Formula::Fair { taken, .. } => uses[*taken] = Some(assumed && uses[*taken] != Some(false)),
    }
}
