//! A run over many seeds: its settings, its tally, and the shrinking of what it finds.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use tlasym_tla::eval::STACK_SIZE;

use super::families::{FAMILIES, Family};
use super::judge::{Agreement, ENGINES, Finding, Judge};
use super::specs::Case;
use super::tlc::Tlc;

/// After so many specs a line of progress is printed, and after ten times as many the tally.
const PROGRESS: u64 = 1_000;

/// How long one finding is shrunk. A finding of TLC's takes seconds for each try.
const SHRINKING: Duration = Duration::from_secs(60);

pub struct Campaign {
    pub judge: Judge,
    pub families: Vec<&'static Family>,
    /// How many findings with one label are shrunk and shown, in each family.
    shown: usize,
    /// Where those are saved.
    folder: Option<PathBuf>,
    end: Option<Instant>,
    /// How many findings had each family and label.
    pub findings: BTreeMap<(&'static str, String), usize>,
}

/// Runs `work` with a stack that is deep enough for the evaluator.
pub fn with_deep_stack(work: impl FnOnce() + Send) {
    std::thread::scope(|scope| {
        std::thread::Builder::new().stack_size(STACK_SIZE).spawn_scoped(scope, work).unwrap().join().unwrap();
    });
}

pub fn setting(name: &str) -> Option<String> {
    std::env::var(format!("RANDOM_{name}")).ok()
}

impl Campaign {
    pub fn new(timeout: Duration) -> Campaign {
        let (judge, families) = (Judge::new(timeout), FAMILIES.iter().collect());
        Campaign { judge, families, shown: 1, folder: None, end: None, findings: BTreeMap::new() }
    }

    /// A campaign with the settings of the environment.
    pub fn from_environment() -> Campaign {
        let seconds =
            |name| setting(name).map(|text| Duration::from_secs_f64(text.parse().expect("seconds")));
        let mut campaign = Campaign::new(seconds("TIMEOUT").unwrap_or(Duration::from_millis(150)));
        if let Some(names) = setting("FAMILIES") {
            campaign.families = names.split(',').map(Family::named).collect();
        }
        let engine =
            |name| *ENGINES.iter().find(|engine| engine.to_string() == name).expect("an engine's name");
        campaign.judge.engines = match setting("ENGINES") {
            Some(names) if names == "all" => Some(ENGINES.into()),
            Some(names) => Some(names.split(',').map(engine).collect()),
            None => None,
        };
        campaign.judge.tlc = setting("TLC").map(|jar| Tlc::new(jar.into()));
        campaign.shown = setting("SHOWN").map_or(1, |text| text.parse().expect("a count"));
        campaign.folder = setting("SAVE").map(PathBuf::from);
        campaign.end = seconds("SECONDS").map(|time| Instant::now() + time);
        campaign
    }

    fn is_over(&self) -> bool {
        self.end.is_some_and(|end| Instant::now() > end)
    }

    pub fn run(&mut self, seeds: Range<u64>) {
        let started = Instant::now();
        with_deep_stack(|| {
            for (done, seed) in (1..).zip(seeds) {
                self.examine(Family::for_seed(&self.families, seed), seed);
                if done % PROGRESS == 0 {
                    let (found, time) = (self.findings.values().sum::<usize>(), started.elapsed().as_secs());
                    println!("{done} specs, up to seed {seed}, in {time} s: {found} disagreements");
                }
                if done % (10 * PROGRESS) == 0 {
                    self.print_tally();
                }
                if self.is_over() {
                    break;
                }
            }
        });
    }

    fn examine(&mut self, family: &Family, seed: u64) {
        let (started, name) = (Instant::now(), family.name);
        let case = family.generate(seed);
        let result = self.judge.examine(&case.trial());
        self.judge.charge(&format!("specs of {name}"), started);
        let event = match &result {
            Ok(Agreement::Full) => "agreed on",
            Ok(Agreement::Declined) => "agreed on, but declined by some",
            Ok(Agreement::PassedOver) => "passed over",
            Err(_) => "DISAGREED ON",
        };
        self.judge.note(format!("specs of {name}: {event}"));
        let Err(finding) = result else { return };
        println!("{name}, seed {seed}: {}", finding.label);
        let count = self.findings.entry((name, finding.label.clone())).or_default();
        *count += 1;
        if *count <= self.shown {
            let text = format!("# Found in the family {name}.\n{}", self.shrink(case, finding));
            println!("-------- 8< --------\n{text}-------- >8 --------");
            if let Some(folder) = &self.folder {
                std::fs::create_dir_all(folder).unwrap();
                std::fs::write(folder.join(format!("{name}-{seed}.case")), text).unwrap();
            }
        }
    }

    fn shrink(&mut self, case: Case, mut finding: Finding) -> Finding {
        let (tally, costs, started) = (self.judge.tally.clone(), self.judge.costs.clone(), Instant::now());
        let unasked = self.judge.tlc.take_if(|_| !finding.label.starts_with("TLC"));
        case.shrink(&mut |smaller| {
            if self.is_over() || started.elapsed() > SHRINKING {
                return false;
            }
            let same =
                self.judge.examine(&smaller.trial()).err().filter(|other| other.label == finding.label);
            same.map(|other| finding = other).is_some()
        });
        self.judge.tlc = self.judge.tlc.take().or(unasked);
        (self.judge.tally, self.judge.costs) = (tally, costs);
        finding
    }

    pub fn print_tally(&self) {
        self.judge.tally.iter().for_each(|(event, count)| println!("{count:>7} {event}"));
        for (work, (count, time)) in &self.judge.costs {
            let (each, all) = (time.as_secs_f64() * 1e3 / f64::from(*count), time.as_secs_f64());
            println!("{count:>7} x {each:>6.1} ms = {all:>6.1} s for {work}");
        }
        self.findings.iter().for_each(|((family, label), count)| println!("{count:>7} in {family}: {label}"));
    }
}
