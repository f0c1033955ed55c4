//! Walks on random systems, against exhaustive search.

use super::*;
use crate::circuit::random;

#[test]
fn collected_states_are_distinct_and_their_paths_lead_to_them() {
    let (mut collected, mut reachable) = (0, 0);
    for system in (0..100).map(random::system) {
        let mut reached = Walker::collecting(&system, &Poll::default()).unwrap();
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
fn repeating_walks_end_in_true_checks() {
    let mut found = 0;
    for system in (0..100).map(random::system) {
        if let Some((path, inputs)) = Walker::repeating(&system).search(100_000, &Poll::default()).unwrap() {
            let nodes = system.simulate(&random::end_of(&system, &path).unwrap(), &inputs);
            assert!(system.checks.iter().any(|check| check.condition.value(&nodes)));
            found += 1;
        }
    }
    assert!(found > 10, "{found}");
}
