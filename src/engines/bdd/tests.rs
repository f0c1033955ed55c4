//! The engine against breadth-first search by simulation, on systems that are built here.

use std::collections::BTreeSet;

use fastrand::Rng;
use tlasym_encodings::aig::{Aig, Lit};
use tlasym_encodings::system::{Action, Check, CheckKind, Path, Word};

use super::*;

const LIBRARIES: [BddLibrary; 3] = [BddLibrary::Native, BddLibrary::Oxidd, BddLibrary::Biodivine];

fn action(guard: Lit, updates: Vec<(usize, Lit)>) -> Action {
    Action {
        name: "Step".to_owned(),
        guard,
        updates,
        atoms: Vec::new(),
        ticks: Lit::FALSE,
        advance: Vec::new(),
    }
}

/// One word for each bit, all false at first, and no action.
fn blank(bits: usize, inputs: usize) -> System {
    let mut aig = Aig::default();
    let word =
        |bit: usize| Word { name: format!("b{bit}"), variable: bit, keys: Vec::new(), bits: bit..bit + 1 };
    System {
        bits: (0..bits).map(|_| aig.leaf()).collect(),
        inputs: (0..inputs).map(|_| aig.leaf()).collect(),
        aig,
        words: (0..bits).map(word).collect(),
        init: action(Lit::TRUE, (0..bits).map(|bit| (bit, Lit::FALSE)).collect()),
        actions: Vec::new(),
        stutter: action(Lit::TRUE, Vec::new()),
        valid: Lit::TRUE,
        counted: Lit::TRUE,
        initial_checks: Vec::new(),
        checks: Vec::new(),
    }
}

fn decide(system: &System, bdd: BddLibrary, shortest: bool) -> Finding {
    let mut context = Context::default();
    (context.memory, context.shortest) = (1 << 28, shortest);
    run(
        system,
        &crate::engines::temporal::Plan::default(),
        &Options { bdd, ..Options::default() },
        &mut LearnedOrder::default(),
        &context,
    )
    .unwrap()
}

fn replay(system: &System, path: &Path) -> Vec<bool> {
    let steps = path.steps.iter().map(|step| (&system.actions[step.action.unwrap()], &step.inputs));
    [(&system.init, &path.start)].into_iter().chain(steps).fold(
        vec![false; system.bits.len()],
        |state, (action, inputs)| {
            let nodes = system.simulate(&state, inputs);
            assert!(action.guard.value(&nodes));
            action.apply(&state, &nodes)
        },
    )
}

fn formula(aig: &mut Aig, leaves: &[Lit], depth: u32, rng: &mut Rng) -> Lit {
    if depth == 0 {
        return leaves[rng.usize(..leaves.len())].negate_if(rng.bool());
    }
    let [a, b] = [depth - 1, rng.u32(..depth)].map(|depth| formula(aig, leaves, depth, rng));
    aig.and(a, b).negate_if(rng.bool())
}

fn random_system(rng: &mut Rng) -> System {
    let mut system = blank(7, 2);
    let (aig, leaves) = (&mut system.aig, [system.bits.clone(), system.inputs.clone()].concat());
    system.init.updates[0].1 = formula(aig, &system.inputs, 1, rng);
    if rng.bool() {
        let outside = [0; 3].map(|_| formula(aig, &system.bits, 0, rng));
        system.counted = !aig.all(outside);
    }
    for _ in 0..rng.u32(1..7) {
        let written: Vec<usize> = (0..7).filter(|_| rng.u32(..3) == 0).collect();
        let updates = written.into_iter().map(|bit| (bit, formula(aig, &leaves, 2, rng))).collect();
        let guard = formula(aig, &leaves, 2, rng);
        system.actions.push(action(aig.and(guard, system.counted), updates));
    }
    for kind in [CheckKind::Violation(0), CheckKind::Escape, CheckKind::Error] {
        let parts = [0; 6].map(|_| formula(aig, &leaves, 1, rng));
        system.checks.push(Check { kind, condition: aig.all(parts), action: None });
    }
    system
}

/// The values of all nodes in `state`, for each choice of two inputs.
fn outcomes(system: &System, state: &[bool]) -> [Vec<bool>; 4] {
    [0, 1, 2, 3].map(|inputs| system.simulate(state, &[inputs & 1 == 1, inputs > 1]))
}

fn levels(system: &System) -> Vec<BTreeSet<Vec<bool>>> {
    let zero = vec![false; system.bits.len()];
    let mut level: BTreeSet<_> =
        outcomes(system, &zero).iter().map(|nodes| system.init.apply(&zero, nodes)).collect();
    let mut levels = Vec::new();
    while !level.is_empty() {
        let mut next = BTreeSet::new();
        for state in &level {
            for nodes in outcomes(system, state) {
                let enabled = system.actions.iter().filter(|action| action.guard.value(&nodes));
                next.extend(enabled.map(|action| action.apply(state, &nodes)));
            }
        }
        levels.push(level);
        level = next.into_iter().filter(|state| levels.iter().all(|level| !level.contains(state))).collect();
    }
    levels
}

#[test]
fn random_systems_agree_with_simulation() {
    let mut kinds = [0; 3];
    for seed in 0..240 {
        let system = random_system(&mut Rng::with_seed(seed));
        let levels = levels(&system);
        let holds =
            |lit: Lit, state: &Vec<bool>| outcomes(&system, state).iter().any(|nodes| lit.value(nodes));
        let first = levels.iter().enumerate().find_map(|(steps, level)| {
            let hit = |check: &Check| level.iter().any(|state| holds(check.condition, state));
            Some((steps, system.checks.iter().position(hit)?))
        });
        let counted =
            levels.iter().map(|level| level.iter().filter(|state| holds(system.counted, state)).count());
        match decide(&system, LIBRARIES[seed as usize % 3], true) {
            Finding::Safe { states, depth, .. } => {
                assert_eq!((first, states), (None, Some(counted.clone().sum::<usize>().into())));
                assert!(depth.is_none_or(|depth| depth == counted.filter(|&count| count > 0).count() as u64));
                kinds[0] += 1;
            }
            Finding::Reached { check, path, inputs } => {
                assert_eq!(first, Some((path.steps.len(), check)));
                assert!(
                    system.checks[check].condition.value(&system.simulate(&replay(&system, &path), &inputs))
                );
                kinds[1] += 1;
            }
            Finding::Escaped(escapes) => {
                for (check, at) in escapes {
                    assert!(check == 1 && levels.iter().any(|level| level.contains(&at.state)));
                    assert!(system.checks[check].condition.value(&system.simulate(&at.state, &at.inputs)));
                }
                kinds[2] += 1;
            }
            other => panic!("{other:?}"),
        }
    }
    assert!(kinds.iter().all(|&count| count > 10), "{kinds:?}");
}

/// Two tokens that walk along 64 bits by random permutations. No order suits these.
fn wandering_tokens(rng: &mut Rng) -> System {
    let mut system = blank(64, 2);
    system.init.updates[0].1 = Lit::TRUE;
    system.init.updates[1].1 = Lit::TRUE;
    let mut sources = system.bits.clone();
    for _ in 0..2 {
        rng.shuffle(&mut sources);
        system.actions.push(action(Lit::TRUE, sources.iter().copied().enumerate().collect()));
    }
    system
}

/// That some of many random pairs of bits are both set: a hard gate.
fn some_pair(system: &mut System, rng: &mut Rng) -> Lit {
    let pairs =
        [0; 150].map(|_| system.aig.and(system.bits[rng.usize(..32)], system.bits[rng.usize(32..64)]));
    system.aig.any(pairs)
}

#[test]
fn hard_gates_and_large_relations_are_exact_on_the_reached_states() {
    let mut rng = Rng::with_seed(1);
    let mut system = wandering_tokens(&mut rng);
    let (guard, flag) = (some_pair(&mut system, &mut rng), some_pair(&mut system, &mut rng));
    system.actions[0].guard = guard;
    let [a, b] = [system.bits[3], system.bits[40]];
    let exchange = vec![(3, system.aig.ite(flag, b, a)), (40, system.aig.ite(flag, a, b))];
    system.actions.push(action(Lit::TRUE, exchange));
    let levels = levels(&system);
    let count: usize = levels.iter().map(BTreeSet::len).sum();
    let Finding::Safe { states, .. } = decide(&system, BddLibrary::Native, true) else { panic!() };
    assert_eq!(states, Some(count.into()));

    let last = levels[levels.len() - 1].first().unwrap();
    let condition = system.aig.all(system.bits.iter().zip(last).map(|(bit, &value)| bit.negate_if(!value)));
    system.checks.push(Check { kind: CheckKind::Violation(0), condition, action: None });
    let Finding::Reached { path, .. } = decide(&system, BddLibrary::Native, true) else { panic!() };
    assert_eq!((&replay(&system, &path), path.steps.len()), (last, levels.len() - 1));
}

/// Counters of `width` bits that go up one at a time, and stop when full.
fn counters(count: usize, width: usize) -> System {
    let mut system = blank(count * width, 0);
    for counter in 0..count {
        let (mut carry, mut updates) = (Lit::TRUE, Vec::new());
        for bit in (counter * width..(counter + 1) * width).rev() {
            updates.insert(0, (bit, system.aig.xor(system.bits[bit], carry)));
            carry = system.aig.and(system.bits[bit], carry);
        }
        system.actions.push(action(!carry, updates));
    }
    system
}

#[test]
fn saturation_counts_what_is_too_deep_for_breadth_first_search() {
    let Finding::Safe { states, depth, .. } = decide(&counters(5, 30), BddLibrary::Native, true) else {
        panic!()
    };
    assert_eq!((states, depth), (Some(num_bigint::BigUint::from(1u8) << 150), None));
}

#[test]
fn a_violation_that_saturation_meets_gets_a_trace() {
    let mut system = counters(8, 4);
    let condition = system.aig.all(system.bits.iter().copied().skip(1));
    system.checks.push(Check { kind: CheckKind::Violation(0), condition, action: None });
    for (library, shortest) in
        [(BddLibrary::Native, false), (BddLibrary::Native, true), (BddLibrary::Oxidd, false)]
    {
        let Finding::Reached { path, inputs, .. } = decide(&system, library, shortest) else { panic!() };
        assert!(condition.value(&system.simulate(&replay(&system, &path), &inputs)));
        assert!(!shortest || path.steps.len() == 7 * 15 + 7);
    }
}

#[test]
fn a_bad_order_is_mended_during_the_search() {
    // The outer counters stand still and are equal, which no action shows.
    let mut system = counters(3, 13);
    system.actions = vec![system.actions.swap_remove(1)];
    for bit in 0..13 {
        let input = system.aig.leaf();
        system.inputs.push(input);
        (system.init.updates[bit].1, system.init.updates[26 + bit].1) = (input, input);
    }
    let condition = system.aig.and(system.bits[0], system.bits[13 + 5]);
    system.checks.push(Check { kind: CheckKind::Violation(0), condition, action: None });
    let (mut context, mut learned) = (Context::default(), LearnedOrder::default());
    (context.memory, context.shortest) = (1 << 30, true);
    let plan = crate::engines::temporal::Plan::default();
    let finding = run(&system, &plan, &Options::default(), &mut learned, &context).unwrap();
    let Finding::Reached { path, .. } = finding else { panic!() };
    let end = replay(&system, &path);
    assert!(path.steps.len() == 128 && end[0] && end[..13] == end[26..]);
    let declared: Vec<usize> = (0..39).collect();
    assert!(learned.adapt(&system, &declared).is_some_and(|order| order != declared));
}
