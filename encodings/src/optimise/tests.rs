//! Reductions on random systems, against exhaustive search.

use super::*;
use crate::aig::Lit;
use crate::circuit::random;

fn holds(clauses: &[Clause], state: &[bool]) -> bool {
    clauses.iter().all(|clause| clause.iter().any(|&(bit, value)| state[bit] == value))
}

#[test]
fn reduction_keeps_the_shallowest_fault_and_proves_only_invariants() {
    let (mut bits, mut facts) = ([0; 2], 0);
    for seed in 0..300 {
        let system = random::system(seed);
        for effort in [Effort::Structure, Effort::Relations] {
            let reduced = Reduced::new(&system, effort, &Poll::default()).unwrap();
            assert_eq!(
                random::shallowest_fault(&reduced.system),
                random::shallowest_fault(&system),
                "seed {seed}"
            );
            assert!(
                random::levels(&system).iter().flatten().all(|state| holds(&reduced.justification, state))
            );
            assert!(
                random::levels(&reduced.system).iter().flatten().all(|state| holds(&reduced.facts, state))
            );
            bits[usize::from(effort == Effort::Relations)] += reduced.system.bits.len();
            facts += reduced.facts.len();
        }
    }
    assert!(bits[1] < bits[0] && facts > 0, "{bits:?} {facts}");
}

#[test]
fn sweeping_merges_two_forms_of_one_function() {
    let mut system = (0..)
        .map(random::system)
        .find(|system| system.bits.len() > 2 && system.init.guard == Lit::TRUE)
        .unwrap();
    let (aig, [a, b, c]) = (&mut system.aig, [0, 1, 2].map(|bit| system.bits[bit]));
    let (ab, bc) = (aig.xor(a, b), aig.xor(b, c));
    let (left, right) = (aig.xor(ab, c), aig.xor(a, bc));
    system.checks[0].condition = aig.xor(left, right);
    assert_ne!(system.checks[0].condition, Lit::FALSE);
    assert_eq!(sweep::sweep(&system, &[], &Poll::default()).unwrap().checks[0].condition, Lit::FALSE);
}
