//! Random specs, on which the evaluator, all engines and TLC must agree.
//!
//! One of the [`families`] makes a case from a seed, [`render`] writes it out, [`reference`] searches it
//! with the evaluator alone, and [`judge`] holds the checkers to that answer. A disagreement is shrunk
//! before it is shown. `docs/internals/testing.md` has the checks and the settings of the long run.

mod answer;
mod campaign;
mod expressions;
mod families;
mod judge;
mod lassos;
mod proofs;
mod reductions;
mod reference;
mod render;
mod specs;
mod templates;
mod tlc;
mod trial;
mod types;

use std::time::Duration;

use campaign::{Campaign, setting, with_deep_stack};
use families::{FAMILIES, Family};
use judge::{Agreement, ENGINES, Judge};
use specs::Case;
use trial::Trial;

/// The quick tests' limit for one engine. It only keeps an engine that hangs from hanging the test.
const PATIENCE: Duration = Duration::from_secs(20);

#[test]
fn checkers_agree_in_every_family() {
    let mut campaign = Campaign::new(PATIENCE);
    for family in &FAMILIES {
        campaign.families = vec![family];
        campaign.run(0..8);
    }
    campaign.print_tally();
    assert!(campaign.findings.is_empty(), "{:?}", campaign.findings);
    let families = FAMILIES.iter().map(|family| format!("specs of {}: agreed on", family.name));
    let engines = ENGINES.iter().map(|engine| format!("{engine}: "));
    let verdicts =
        ["bdd: holds", "bdd: invariant", "bdd: liveness", "induct: holds", "induct --free: induction"];
    for event in families.chain(engines).chain(verdicts.map(String::from)) {
        assert!(campaign.judge.tally.keys().any(|seen| seen.starts_with(&event)), "no case had {event}");
    }
}

#[test]
fn checkers_agree_on_the_cases_that_once_failed() {
    let mut judge = Judge::new(PATIENCE);
    judge.engines = Some(ENGINES.into());
    let folder = crate::support::repository("tests/checker/random/regressions");
    with_deep_stack(|| {
        for path in std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
            match judge.examine(&Trial::parse(&std::fs::read_to_string(&path).unwrap())) {
                Ok(Agreement::PassedOver) => panic!("{} is passed over", path.display()),
                Ok(_) => {}
                Err(finding) => panic!("{}\n{finding}", path.display()),
            }
        }
    });
    assert!(!judge.tally.is_empty());
}

#[test]
fn a_twin_that_means_something_else_is_caught() {
    let module = |name: &str, size: u8| {
        format!(
            "==> {name}.tla\n---- MODULE {name} ----\nEXTENDS Naturals\nVARIABLE x\nObserved == x\n\
             Spec == x = 0 /\\ [][x' = (x + 1) % {size}]_x\n====\n==> {name}.cfg\nSPECIFICATION Spec\n"
        )
    };
    let trial = |size| Trial::parse(&format!("seed: 1\n{}{}", module("Random", 3), module("Twin", size)));
    let mut judge = Judge::new(PATIENCE);
    with_deep_stack(|| {
        assert!(matches!(judge.examine(&trial(3)), Ok(Agreement::Full)));
        assert!(judge.examine(&trial(2)).is_err() && judge.examine(&trial(4)).is_err());
    });
}

#[test]
fn a_printed_case_reads_back() {
    for trial in FAMILIES.iter().map(|family| family.generate(1).trial()) {
        assert_eq!(Trial::parse(&format!("# A remark.\n{trial}")), trial);
    }
}

#[test]
fn shrinking_keeps_only_what_matters() {
    let text = |case: &Case| case.trial().files[trial::PLAIN].clone();
    let fails =
        |case: &Case| text(case).lines().any(|line| line.starts_with("Step") && line.contains("Len("));
    let mut cases = (0..).map(|seed| Family::named("values").generate(seed));
    let case = cases.find(|case| fails(case) && case.entries.len() > 1).unwrap();
    let shrunk = case.clone().shrink(&mut |smaller| fails(smaller));
    assert!(fails(&shrunk) && shrunk.entries.is_empty() && text(&shrunk).len() < text(&case).len());
}

#[test]
#[ignore = "runs for many minutes"]
fn long_run() {
    let seeds = setting("SEEDS").unwrap_or("0..100000".to_owned());
    let (first, end) = seeds.split_once("..").expect("FIRST..END");
    let (first, end) = (first.parse().unwrap(), end.parse().unwrap());
    let mut campaign = Campaign::from_environment();
    if end == first + 1 {
        println!("{}", Family::for_seed(&campaign.families, first).generate(first).trial());
    }
    campaign.run(first..end);
    campaign.print_tally();
    assert!(campaign.findings.is_empty());
}
