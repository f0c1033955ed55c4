//! Random specs, on which the evaluator and all engines must agree.
//!
//! [`generate`] makes a case from a seed, [`reference`] searches it with the evaluator alone, and
//! [`judge`] holds each engine to that answer. A disagreement is shrunk before it is shown.
//!
//! The long run is `cargo test --release --test checker random::long_run -- --ignored --nocapture`:
//!
//! | Variable | Meaning | Default |
//! |---|---|---|
//! | `RANDOM_SEEDS` | The seeds, as `FIRST..END`. A single case is also printed | `0..100000` |
//! | `RANDOM_SECONDS` | When to stop | never |
//! | `RANDOM_TIMEOUT` | The seconds after which an engine counts as declining a case | `5` |
//! | `RANDOM_ENGINES` | The engines, with commas between | all five |
//! | `RANDOM_UNSHRUNK` | If set, only lists the disagreements | unset |
//! | `RANDOM_TLC` | The path of `tla2tools.jar`, to compare with TLC too | none |

mod expressions;
mod generate;
mod judge;
mod reference;
mod specs;
mod templates;
mod tlc;
mod types;

use std::collections::BTreeSet;
use std::ops::Range;
use std::time::{Duration, Instant};

use tlasym::Engine;
use tlasym_tla::eval::STACK_SIZE;

use generate::generate;
use judge::{Agreement, Judge};
use specs::Case;

const ENGINES: [Engine; 5] = [Engine::Explicit, Engine::Bdd, Engine::Bmc, Engine::Kind, Engine::Ic3];

/// Examines each seed's case, and prints the first disagreement of each sort, shrunk. Returns how many there were.
fn run(judge: &mut Judge, seeds: Range<u64>, end: Option<Instant>) -> usize {
    let (mut labels, mut findings) = (BTreeSet::new(), 0);
    let examine_all = || {
        for seed in seeds.take_while(|_| end.is_none_or(|end| Instant::now() < end)) {
            let case = generate(seed);
            match judge.examine(&case) {
                Ok(Agreement::Full) => judge.note("specs: agreed on"),
                Ok(Agreement::PassedOver) => judge.note("specs: passed over"),
                Ok(Agreement::Declined(reason)) => {
                    println!("seed {seed} is declined by {reason}");
                    judge.note("specs: declined");
                }
                Err(mut finding) => {
                    findings += 1;
                    println!("seed {seed}: {}", finding.label);
                    if labels.insert(finding.label.clone()) && std::env::var_os("RANDOM_UNSHRUNK").is_none() {
                        let tally = judge.tally.clone();
                        case.shrink(&mut |smaller| {
                            if end.is_some_and(|end| Instant::now() > end) {
                                return false;
                            }
                            let same =
                                judge.examine(smaller).err().filter(|other| other.label == finding.label);
                            same.map(|other| finding = other).is_some()
                        });
                        judge.tally = tally;
                        println!("{}\n", finding.details);
                    } else {
                        println!("{}", finding.details.lines().next().unwrap_or(""));
                    }
                }
            }
        }
    };
    std::thread::scope(|scope| {
        std::thread::Builder::new()
            .stack_size(STACK_SIZE)
            .spawn_scoped(scope, examine_all)
            .unwrap()
            .join()
            .unwrap();
    });
    judge.tally.iter().for_each(|(event, count)| println!("{count:>7} {event}"));
    findings
}

#[test]
fn engines_agree_with_the_evaluator() {
    let mut judge = Judge::new(&ENGINES);
    assert_eq!(run(&mut judge, 0..40, None), 0);
    for event in ["bdd: holds", "bdd: invariant", "bmc: bounded", "bmc: invariant", "ic3: holds"] {
        assert!(judge.tally.contains_key(event), "no case had {event}");
    }
}

#[test]
fn shrinking_keeps_only_what_matters() {
    let fails = |case: &Case| case.module("").contains("Cardinality(");
    let case = (0..).map(generate).find(|case| fails(case) && case.entries.len() > 1).unwrap();
    let shrunk = case.clone().shrink(&mut |smaller| fails(smaller));
    assert!(fails(&shrunk) && shrunk.entries.is_empty() && shrunk.module("").len() < case.module("").len());
}

#[test]
#[ignore = "runs for an hour"]
fn long_run() {
    let setting = |name| std::env::var(name).ok();
    let seeds = setting("RANDOM_SEEDS").unwrap_or("0..100000".to_owned());
    let (first, end) = seeds.split_once("..").expect("FIRST..END");
    let mut judge = Judge::new(&ENGINES);
    if let Some(names) = setting("RANDOM_ENGINES") {
        judge.engines.retain(|engine| names.split(',').any(|name| name == engine.to_string()));
    }
    judge.tlc = setting("RANDOM_TLC").map(|jar| tlc::Tlc::new(jar.into()));
    judge.timeout =
        Some(Duration::from_secs(setting("RANDOM_TIMEOUT").map_or(5, |text| text.parse().unwrap())));
    let seeds: Range<u64> = first.parse().unwrap()..end.parse().unwrap();
    let end = setting("RANDOM_SECONDS")
        .map(|seconds| Instant::now() + Duration::from_secs(seconds.parse().unwrap()));
    let findings = run(&mut judge, seeds.clone(), end);
    if seeds.count() == 1 {
        println!("{}", judge.last_text());
    }
    assert_eq!(findings, 0);
}
