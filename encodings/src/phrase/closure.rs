//! Makes clauses that are inductive only together with a system's checks inductive by themselves.
//!
//! The invariants are stated by name in the text. That there is no deadlock, error or escape is
//! not, so the states that the clauses allow and those checks forbid are ruled out cube by cube.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use tlasym_solvers::sat::{Backend, SatError};

use super::Clause;
use crate::aig::Lit;
use crate::cnf::Cnf;
use crate::system::{Check, System};

/// A definition that needs more clauses than this is given up. More phrases more proofs, at a question and a
/// line for each clause.
const MAX_FURTHER_CLAUSES: usize = 10_000;

/// Further clauses that, with `clauses` and the `named` checks, imply that no check is true.
pub(super) fn further_clauses(
    system: &System,
    clauses: &[Clause],
    named: impl Fn(&Check) -> bool,
    stop: &Arc<AtomicBool>,
) -> Result<Vec<Clause>, String> {
    let mut aig = system.aig.clone();
    let (stated, others): (Vec<&Check>, Vec<&Check>) = system.checks.iter().partition(|check| named(check));
    let [stated, bad] = [stated, others].map(|checks| aig.any(checks.iter().map(|check| check.condition)));
    let lits = |clause: &Clause| {
        clause.iter().map(|&(bit, value)| system.bits[bit].negate_if(!value)).collect::<Vec<Lit>>()
    };
    let [mut finder, mut lifter] = [(); 2].map(|()| Cnf::new(Backend::default(), stop.clone()));
    [system.valid, !stated, bad].into_iter().for_each(|fact| finder.assert(&aig, fact));
    [system.valid, !bad].into_iter().for_each(|fact| lifter.assert(&aig, fact));
    clauses.iter().for_each(|clause| finder.assert_any(&aig, &lits(clause)));

    let failed = |error: SatError| error.to_string();
    let mut further = Vec::new();
    while finder.solve(&aig, &[]).map_err(failed)? {
        let chosen = |leaf: &Lit| leaf.negate_if(!finder.value(*leaf));
        let leaves: Vec<Lit> = system.inputs.iter().chain(&system.bits).map(chosen).collect();
        if lifter.solve(&aig, &leaves).map_err(failed)? || further.len() == MAX_FURTHER_CLAUSES {
            return Err("it has too many clauses".into());
        }
        let state = leaves[system.inputs.len()..].iter().enumerate();
        let clause: Clause =
            state.filter(|(_, lit)| lifter.failed(**lit)).map(|(bit, lit)| (bit, lit.is_negated())).collect();
        finder.assert_any(&aig, &lits(&clause));
        further.push(clause);
    }
    Ok(further)
}
