//! Holds `bmc`, `kind` and `ic3` to exhaustive search on random systems.

use std::process::Command;

use tlasym_encodings::circuit::random;
use tlasym_encodings::system::CheckKind;

use super::*;
use crate::engines::{bmc, ic3, kind};

type Engine = fn(&System, &Options, &Context) -> Result<Finding, Halt>;

fn settings(seed: u64, depth: Option<usize>, shortest: bool) -> (Options, Context) {
    let mut context = Context::default();
    (context.depth, context.shortest) = (depth, shortest);
    (
        Options {
            sat: [SatSolver::Cadical, SatSolver::Varisat][seed as usize / 8 % 2],
            ..Options::default()
        },
        context,
    )
}

fn systems() -> impl Iterator<Item = (u64, System)> {
    (0..400).map(|seed| (seed, random::system(seed)))
}

/// Checks a finding, and says whether it is a fault.
fn judge(seed: u64, system: &System, finding: Finding, context: &Context, shortest: bool) -> bool {
    let (initial, fault) = (random::initial_fault(system), random::shallowest_fault(system));
    match finding {
        Finding::Initial { check, inputs } => {
            assert_eq!(Some(check), initial, "seed {seed}");
            assert!(system.initial_checks[check].condition.value(&system.simulate(&[], &inputs)));
            return true;
        }
        Finding::Reached { check, path, inputs } => {
            assert!(
                system.checks[check]
                    .condition
                    .value(&system.simulate(&random::end_of(system, &path).unwrap(), &inputs))
            );
            assert!(
                initial.is_none() && context.depth.is_none_or(|depth| path.steps.len() <= depth),
                "seed {seed}"
            );
            assert!(!shortest || fault == Some((path.steps.len(), check)), "seed {seed}");
            return true;
        }
        Finding::Safe { .. } => assert_eq!((initial, fault), (None, None), "seed {seed}"),
        Finding::Bounded { steps } => {
            assert_eq!((initial, Some(steps)), (None, context.depth), "seed {seed}");
            assert!(fault.is_none_or(|fault| fault.0 > steps), "seed {seed}");
        }
        other => panic!("seed {seed}: {other:?}"),
    }
    false
}

fn agrees(engine: Engine, depth: impl Fn(u64) -> Option<usize>, shortest: bool) {
    let mut answers = [0; 2];
    for (seed, system) in systems() {
        let (options, context) = settings(seed, depth(seed), shortest);
        let finding =
            engine(&system, &options, &context).unwrap_or_else(|halt| panic!("seed {seed}: {halt}"));
        answers[usize::from(judge(seed, &system, finding, &context, shortest))] += 1;
    }
    assert!(answers.iter().all(|&count| count > 50), "{answers:?}");
}

#[test]
fn bmc_finds_the_first_check_at_the_least_depth() {
    agrees(bmc::run, |seed| Some(seed as usize % 14), true);
}

#[test]
fn kind_decides_every_system() {
    agrees(kind::run, |seed| (seed % 5 == 0).then_some(seed as usize % 3), true);
}

#[test]
fn ic3_decides_every_system() {
    agrees(ic3::run, |seed| (seed % 5 == 0).then_some(seed as usize % 4), false);
}

#[test]
fn serial_steps_find_every_fault() {
    for (seed, mut system) in systems().filter(|(_, system)| random::shallowest_fault(system).is_some()) {
        system.actions.iter_mut().take(1).for_each(|action| action.ticks = action.guard);
        let (options, context) = settings(seed, None, false);
        assert!(judge(seed, &system, bmc::run(&system, &options, &context).unwrap(), &context, false));
    }
}

#[test]
fn escapes_come_with_reachable_states() {
    let faulty = |(_, system): &(u64, System)| {
        system.initial_checks.is_empty() && random::shallowest_fault(system).is_some()
    };
    for ((seed, mut system), engine) in
        systems().filter(faulty).zip([bmc::run as Engine, kind::run, ic3::run].into_iter().cycle())
    {
        system.checks.iter_mut().for_each(|check| check.kind = CheckKind::Escape);
        let (options, context) = settings(seed, None, true);
        let Ok(Finding::Escaped(escapes)) = engine(&system, &options, &context) else {
            panic!("seed {seed}")
        };
        assert!(!escapes.is_empty());
        for (check, witness) in escapes {
            assert!(random::levels(&system).iter().any(|level| level.contains(&witness.state)));
            assert!(system.checks[check].condition.value(&system.simulate(&witness.state, &witness.inputs)));
        }
    }
}

#[test]
fn the_invariant_of_ic3_is_inductive_with_the_checks() {
    for (seed, system) in systems().take(150) {
        let (options, context) = settings(seed, None, false);
        let Ok(Finding::Safe { invariant, .. }) = ic3::run(&system, &options, &context) else { continue };
        let good = |state: &Vec<bool>| {
            invariant
                .as_ref()
                .unwrap()
                .iter()
                .all(|clause| clause.iter().any(|&(bit, value)| state[bit] == value))
                && random::first_true(&system, &system.checks, [state]).is_none()
        };
        assert!(random::levels(&system).iter().flatten().all(good));
        for state in random::assignments(system.bits.len()).filter(good) {
            for nodes in
                random::assignments(system.inputs.len()).map(|inputs| system.simulate(&state, &inputs))
            {
                let mut enabled = system.actions.iter().filter(|action| action.guard.value(&nodes));
                assert!(enabled.all(|action| good(&action.apply(&state, &nodes))), "seed {seed}");
            }
        }
    }
}

#[test]
fn no_proof_of_an_unsafe_system_passes() {
    use tlasym_encodings::certificate::KInduction;
    for (seed, system) in systems().filter(|(_, system)| random::shallowest_fault(system).is_some()) {
        let (options, context) = settings(seed, None, false);
        let random = &mut fastrand::Rng::with_seed(seed);
        for steps in 0..4 {
            let observed = (0..system.bits.len()).filter(|_| random.bool()).collect();
            let induction =
                (steps > 0).then_some(KInduction { steps, observed, distinct: vec![(0, 2), (1, 1), (1, 3)] });
            let invariant = (0..random.usize(..2))
                .map(|_| vec![vec![(random.usize(..system.bits.len()), random.bool())]])
                .collect();
            let outcome = Task::new(&system, &options, &context).certify(&Proof { invariant, induction });
            assert!(matches!(outcome, Err(Halt::Internal(_))), "seed {seed}");
        }
    }
}

#[test]
fn z3_and_cvc5_confirm_certificates() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("proof.smt2");
    let safe = systems().filter(|(_, system)| {
        random::initial_fault(system).is_none() && random::shallowest_fault(system).is_none()
    });
    for ((seed, system), engine) in safe.take(8).zip([kind::run as Engine, ic3::run].into_iter().cycle()) {
        let (mut options, context) = settings(seed, None, false);
        options.certificate = Some(file.clone());
        engine(&system, &options, &context).unwrap();
        let questions = std::fs::read_to_string(&file).unwrap().matches("(check-sat)").count();
        for program in ["z3", "cvc5"] {
            match Command::new(program).arg(&file).output() {
                Ok(output) => {
                    assert_eq!(String::from_utf8_lossy(&output.stdout), "unsat\n".repeat(questions.max(1)))
                }
                Err(error) if std::env::var_os("CI").is_some() => panic!("CI needs {program}: {error}"),
                Err(error) => eprintln!("skipped: {program} does not start: {error}"),
            }
        }
    }
}
