//! Times `bmc` and `ic3` beside ABC's `bmc3` and `pdr`, and prints a Markdown table of ratios.
//!
//!     cargo bench --bench abc -- --only fischer
//!
//! ABC gets the AIGER that tlasym exports. Each figure is the wall time of a whole process, so
//! tlasym's includes reading and encoding the spec and checking its own answer, and ABC's does not.
//! A run that reaches the time limit counts as the limit; a pair in which both do is left out.

use std::error::Error;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};
use std::time::Duration;

use clap::Parser;
use tlasym_harness::{
    Answer, Case, Selection, exit_status, markdown_heading, markdown_row, run_abc, run_tlasym,
};

const AIGER: &str = "case.aig";
/// Our engines, each with ABC's command of the same kind.
const PAIRS: [(&str, &str); 2] = [("bmc", "bmc3"), ("ic3", "pdr")];

/// Time bmc and ic3 beside ABC
#[derive(Parser)]
struct Arguments {
    /// Tables of cases [default: those of models/]
    tables: Vec<PathBuf>,
    #[command(flatten)]
    selection: Selection,
    /// How far bmc looks where the invariants hold
    #[arg(long, value_name = "STEPS", default_value_t = 20)]
    depth: usize,
    /// The time for each run
    #[arg(long, value_name = "SECONDS", default_value_t = 60)]
    timeout: u64,
    /// ABC's program
    #[arg(long, value_name = "FILE", default_value = "berkeley-abc")]
    abc: PathBuf,
    /// Time this binary in place of the one just built
    #[arg(long, value_name = "FILE", default_value = env!("CARGO_BIN_EXE_tlasym"))]
    program: PathBuf,
    /// Cargo passes this when it benchmarks, and not when it only tests that the target runs
    #[arg(long, hide = true)]
    bench: bool,
}

fn main() -> ExitCode {
    let arguments = Arguments::parse();
    exit_status(if arguments.bench { benchmark(&arguments) } else { Ok(true) })
}

/// Whether every answer was right.
fn benchmark(arguments: &Arguments) -> Result<bool, Box<dyn Error>> {
    let (folder, limit) = (tempfile::tempdir()?, Duration::from_secs(arguments.timeout));
    let columns = PAIRS
        .iter()
        .flat_map(|(ours, theirs)| [format!("{ours} s"), format!("{theirs} s"), "Ratio".to_owned()]);
    println!("{}", markdown_heading(&std::iter::once("Case".to_owned()).chain(columns).collect::<Vec<_>>()));
    let (mut ratios, mut right) = ([Vec::new(), Vec::new()], true);
    for case in chosen_cases(arguments)? {
        let Some(frames) = export(arguments, &case, &folder.path().join(AIGER))? else { continue };
        let mut cells = vec![case.name.clone()];
        for ((engine, command), ratios) in PAIRS.into_iter().zip(&mut ratios) {
            let (flags, command) = match (engine, case.expected.verdict.as_str()) {
                ("bmc", "holds") => (
                    vec!["--depth".to_owned(), arguments.depth.to_string()],
                    format!("{command} -F {frames}"),
                ),
                _ => (Vec::new(), command.to_owned()),
            };
            let ours = run_tlasym(&arguments.program, &case, engine, &flags, limit)?;
            let theirs = run_abc(&arguments.abc, folder.path(), AIGER, &command, limit)?;
            for (answer, name) in [(&ours, engine), (&theirs, &command)]
                .into_iter()
                .filter(|(answer, _)| is_wrong(&case, answer))
            {
                eprintln!("{}: {name} says {}: {}", case.name, answer.verdict, answer.message);
                right = false;
            }
            let seconds =
                |answer: &Answer| if gave_up(answer) { limit.as_secs_f64() } else { answer.seconds };
            let ratio = (!gave_up(&ours) || !gave_up(&theirs)).then(|| seconds(&ours) / seconds(&theirs));
            cells.extend(
                [&ours, &theirs].map(|answer| {
                    format!("{}{:.2}", if gave_up(answer) { "> " } else { "" }, seconds(answer))
                }),
            );
            cells.push(ratio.map(|ratio| format!("{ratio:.2}")).unwrap_or_default());
            ratios.extend(ratio);
        }
        println!("{}", markdown_row(&cells));
    }
    println!();
    for ((ours, theirs), ratios) in PAIRS.into_iter().zip(ratios).filter(|(_, ratios)| !ratios.is_empty()) {
        let mean = (ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / ratios.len() as f64).exp();
        println!(
            "{ours} takes {mean:.2} times as long as {theirs}: the geometric mean of {} cases.",
            ratios.len()
        );
    }
    Ok(right)
}

/// The chosen cases that ask about safety only, and leave the engine open.
fn chosen_cases(arguments: &Arguments) -> Result<Vec<Case>, Box<dyn Error>> {
    let mut cases = Vec::new();
    for case in arguments.selection.cases(&arguments.tables)? {
        let is_temporal =
            |flag: &String| ["--property", "--non-zeno", "--always-possible"].contains(&&**flag);
        let temporal =
            case.flags.iter().any(is_temporal) || std::fs::read_to_string(&case.config)?.contains("PROPERT");
        if case.takes_any_engine() && !temporal {
            cases.push(case);
        }
    }
    if cases.is_empty() { Err("no chosen case asks about safety only".into()) } else { Ok(cases) }
}

/// Writes a case's AIGER, and says how many of its frames the depth takes. `None` if it has none.
fn export(arguments: &Arguments, case: &Case, file: &Path) -> Result<Option<usize>, Box<dyn Error>> {
    let mut command = Command::new(&arguments.program);
    command.arg("export").arg(&case.module).arg("--config").arg(&case.config).args(&case.flags);
    command.args(["--format", "aiger", "--timeout", &arguments.timeout.to_string(), "--output"]).arg(file);
    let output = command.output()?;
    if !output.status.success() {
        eprintln!("{}: left out: {}", case.name, String::from_utf8_lossy(&output.stderr).trim());
        return Ok(None);
    }
    let chooses_start = String::from_utf8_lossy(&std::fs::read(file)?).contains(" run:started\n");
    Ok(Some(arguments.depth + 1 + usize::from(chooses_start)))
}

fn is_wrong(case: &Case, answer: &Answer) -> bool {
    let clear = ["holds", "bounded"].contains(&answer.verdict.as_str());
    answer.verdict == "error" || !gave_up(answer) && clear != (case.expected.verdict == "holds")
}

fn gave_up(answer: &Answer) -> bool {
    answer.verdict == "unknown"
}
