//! The SAT solver of `ic3` beside CaDiCaL, on the very same questions.
//!
//!     cargo bench --bench ic3_solver --features tlasym-solvers/journal
//!
//! Each case is checked once while the calls to the solver are recorded. They are then replayed in each solver,
//! and the answers must agree.

use std::error::Error;
use std::path::Path;
use std::process::ExitCode;
use std::time::{Duration, Instant};

use tlasym::{Engine, Input, Options, Spec};
use tlasym_harness::{exit_status, markdown_heading, markdown_row, read_table};
use tlasym_solvers::sat::SatError;
use tlasym_solvers::sat::layered::journal::{Journal, Layers};

/// Rows of `models/*/expected.tsv`, whose only flags are constants. Their temporal properties are left out.
const CASES: [&str; 5] = [
    "fischer/4-threads-delta-10",
    "fischer/6-threads",
    "leader/triangle-3-2-1",
    "beehive/ring-3",
    "lamport-mutex/2-processes",
];

fn main() -> ExitCode {
    exit_status(run())
}

fn run() -> Result<bool, Box<dyn Error>> {
    let columns =
        ["Check", "Questions", "Ours", "Activation literals", "A solver for each frame", "Least ratio"];
    println!("{}", markdown_heading(&columns));
    let mut all_agree = true;
    for name in CASES {
        let journals = record(name)?;
        let (ours, answers) = replay(&journals, Journal::replay)?;
        let mut row = vec![format!("`{name}`"), answers.len().to_string(), format!("{ours:.2} s")];
        let mut least = f64::INFINITY;
        for layers in [Layers::ActivationLiterals, Layers::SolverEach] {
            let (seconds, theirs) = replay(&journals, |journal| journal.replay_in_cadical(layers))?;
            all_agree &= theirs == answers;
            least = least.min(seconds);
            row.push(format!("{seconds:.2} s{}", if theirs == answers { "" } else { ", DISAGREES" }));
        }
        row.push(format!("{:.1}", least / ours));
        println!("{}", markdown_row(&row));
    }
    Ok(all_agree)
}

fn record(name: &str) -> Result<Vec<Journal>, Box<dyn Error>> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("models").join(name);
    let cases = read_table(&folder.with_file_name("expected.tsv"))?;
    let case = cases.into_iter().find(|case| case.name == name).ok_or(format!("there is no case {name}"))?;
    let mut input = Input::new(case.module);
    input.config = Some(case.config);
    input.properties = Some(Vec::new());
    let constants = case.flags.iter().filter_map(|flag| flag.split_once('='));
    input.constants = constants.map(|(name, value)| (name.to_owned(), value.to_owned())).collect();
    let mut options = Options::default();
    options.engine = Engine::Ic3;
    options.workers = Some(1);
    Spec::load(&input)?.check(&options)?;
    Ok(Journal::take_all())
}

/// The seconds that a solver takes, and its answers. They are CPU time where Linux tells it, and else wall time.
fn replay(
    journals: &[Journal],
    solver: impl Fn(&Journal) -> Result<Vec<bool>, SatError>,
) -> Result<(f64, Vec<bool>), SatError> {
    let (started, before) = (Instant::now(), cpu_time());
    let answers: Vec<_> = journals.iter().map(solver).collect::<Result<_, _>>()?;
    let spent = cpu_time().zip(before).map_or(started.elapsed(), |(after, before)| after - before);
    Ok((spent.as_secs_f64(), answers.concat()))
}

fn cpu_time() -> Option<Duration> {
    let statistics = std::fs::read_to_string("/proc/thread-self/schedstat").ok()?;
    statistics.split(' ').next()?.parse().ok().map(Duration::from_nanos)
}
