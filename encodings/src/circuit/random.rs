//! Small random systems and their answers by exhaustive search, for the tests of several crates.

use std::collections::BTreeSet;

use crate::aig::{Aig, Lit};
use crate::system::{Action, Check, CheckKind, Path, System, Word};

/// A system of at most 9 bits and 2 inputs, some of whose bits tend to be constant, equal or unread.
pub fn system(seed: u64) -> System {
    let random = &mut fastrand::Rng::with_seed(seed);
    let mut aig = Aig::default();
    let bits: Vec<Lit> = (0..random.usize(1..10)).map(|_| aig.leaf()).collect();
    let inputs: Vec<Lit> = (0..random.usize(..3)).map(|_| aig.leaf()).collect();
    let leaves = [&bits[..], &bits, &inputs].concat();
    let action = |name: String, guard, updates| Action {
        name,
        guard,
        updates,
        atoms: Vec::new(),
        ticks: Lit::FALSE,
        advance: Vec::new(),
    };
    let free = [&[Lit::TRUE; 4][..], &inputs].concat();
    let guard = if random.u8(..4) == 0 { formula(&mut aig, random, &free, 1) } else { Lit::TRUE };
    let updates = (0..bits.len()).map(|bit| (bit, formula(&mut aig, random, &free, 0))).collect();
    let init = action("Init".to_owned(), guard, updates);
    let actions = (0..random.usize(..7)).map(|number| {
        let depth = random.u32(..3);
        let guard = formula(&mut aig, random, &leaves, depth);
        let (counts, mut carry, mut value) = (random.u8(..4) == 0, Lit::TRUE, Lit::FALSE);
        let mut updates = Vec::new();
        for (bit, &old) in bits.iter().enumerate() {
            if counts && bit < 4 {
                updates.push((bit, aig.xor(old, carry)));
                carry = aig.and(old, carry);
            } else if random.u8(..4) == 0 {
                let depth = random.u32(..2);
                value = if random.u8(..3) == 0 { value } else { formula(&mut aig, random, &leaves, depth) };
                updates.push((bit, value));
            }
        }
        action(format!("Act({number})"), guard, updates)
    });
    let actions = actions.collect();
    let mut checks = |leaves: &[Lit], count: usize| -> Vec<Check> {
        let check = |number| {
            let parts: Vec<Lit> = (0..random.usize(3..6))
                .map(|part| formula(&mut aig, random, leaves, u32::from(part == 0)))
                .collect();
            Check { kind: CheckKind::Violation(number), condition: aig.all(parts), action: None }
        };
        (0..count).map(check).collect()
    };
    let (initial_checks, checks) =
        (checks(&free, usize::from(seed.is_multiple_of(8))), checks(&leaves, 1 + seed as usize % 3));
    let word = |start: usize| Word {
        name: format!("w[{start}]"),
        variable: 0,
        keys: Vec::new(),
        bits: start..bits.len().min(start + 3),
    };
    let words = (0..bits.len()).step_by(3).map(word).collect();
    let stutter = action("Stutter".to_owned(), Lit::TRUE, Vec::new());
    System {
        aig,
        bits,
        inputs,
        words,
        init,
        actions,
        stutter,
        valid: Lit::TRUE,
        counted: Lit::TRUE,
        initial_checks,
        checks,
    }
}

fn formula(aig: &mut Aig, random: &mut fastrand::Rng, leaves: &[Lit], depth: u32) -> Lit {
    if depth == 0 {
        return leaves[random.usize(..leaves.len())].negate_if(random.bool());
    }
    let [a, b] = [(); 2].map(|()| formula(aig, random, leaves, depth - 1));
    if random.u8(..3) == 0 { aig.xor(a, b) } else { aig.and(a, b) }.negate_if(random.bool())
}

/// Every list of `count` truth values.
pub fn assignments(count: usize) -> impl Iterator<Item = Vec<bool>> {
    (0..1usize << count).map(move |pattern| (0..count).map(|bit| pattern >> bit & 1 == 1).collect())
}

/// The reachable states, by their distance from an initial one.
pub fn levels(system: &System) -> Vec<BTreeSet<Vec<bool>>> {
    let successors = |states: &BTreeSet<Vec<bool>>, actions: &[Action]| {
        let mut found = BTreeSet::new();
        for state in states {
            for nodes in assignments(system.inputs.len()).map(|inputs| system.simulate(state, &inputs)) {
                let enabled = actions.iter().filter(|action| action.guard.value(&nodes));
                found.extend(enabled.map(|action| action.apply(state, &nodes)));
            }
        }
        found
    };
    let mut level = successors(&[vec![false; system.bits.len()]].into(), std::slice::from_ref(&system.init));
    let mut levels = Vec::new();
    while !level.is_empty() {
        let mut next = successors(&level, &system.actions);
        levels.push(level);
        next.retain(|state| levels.iter().all(|level| !level.contains(state)));
        level = next;
    }
    levels
}

/// The first of `checks` that some inputs make true in one of `states`.
pub fn first_true<'a>(
    system: &System,
    checks: &[Check],
    states: impl IntoIterator<Item = &'a Vec<bool>>,
) -> Option<usize> {
    let moments = states
        .into_iter()
        .flat_map(|state| assignments(system.inputs.len()).map(|inputs| system.simulate(state, &inputs)));
    moments.filter_map(|nodes| checks.iter().position(|check| check.condition.value(&nodes))).min()
}

/// The first initial check that can be true.
pub fn initial_fault(system: &System) -> Option<usize> {
    first_true(system, &system.initial_checks, [&Vec::new()])
}

/// The least depth at which a check is true, and the first such check.
pub fn shallowest_fault(system: &System) -> Option<(usize, usize)> {
    levels(system)
        .iter()
        .enumerate()
        .find_map(|(depth, level)| Some((depth, first_true(system, &system.checks, level)?)))
}

/// The state at the end of a path, if each step names an action whose guard is true.
pub fn end_of(system: &System, path: &Path) -> Option<Vec<bool>> {
    let take = |state: Vec<bool>, action: &Action, inputs: &[bool]| {
        let nodes = system.simulate(&state, inputs);
        action.guard.value(&nodes).then(|| action.apply(&state, &nodes))
    };
    let first = take(vec![false; system.bits.len()], &system.init, &path.start)?;
    path.steps.iter().try_fold(first, |state, step| take(state, &system.actions[step.action?], &step.inputs))
}
