//! Reductions and walks on random systems, against exhaustive search.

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

#[test]
fn collected_states_are_distinct_and_their_paths_lead_to_them() {
    let (mut collected, mut reachable) = (0, 0);
    for system in (0..100).map(random::system) {
        let mut reached = reached::Reached::new(&system, &Poll::default()).unwrap();
        reached.explore(2_000_000, &Poll::default()).unwrap();
        let mut states = std::collections::BTreeSet::new();
        for number in 0..reached.count() {
            let state: Vec<bool> = reached.columns(number).iter().map(|lanes| lanes & 1 == 1).collect();
            assert_eq!(random::end_of(&system, &reached.path(number)).unwrap(), state);
            assert!(states.insert(state));
        }
        collected += states.len();
        reachable += random::levels(&system).iter().flatten().count();
    }
    assert!(10 * collected > 9 * reachable, "{collected} of {reachable}");
}

#[test]
fn sprints_end_in_true_checks() {
    let mut found = 0;
    for system in (0..100).map(random::system) {
        if let Some((path, inputs)) =
            sprints::Sprints::new(&system).search(100_000, &Poll::default()).unwrap()
        {
            let nodes = system.simulate(&random::end_of(&system, &path).unwrap(), &inputs);
            assert!(system.checks.iter().any(|check| check.condition.value(&nodes)));
            found += 1;
        }
    }
    assert!(found > 10, "{found}");
}
