//! Shows how the encoding of Fischer's algorithm grows with the threads and with Delta, as a Markdown table.
//!
//!     cargo bench --bench scaling
//!
//! The transition relation has a fixed number of actions for each thread, on timers of about log Delta
//! bits. So gates and time should grow no faster than the state bits do. The invariant is left out, as
//! it speaks of every pair of threads.

use std::error::Error;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};

use clap::Parser;
use tlasym_harness::{exit_status, markdown_heading, markdown_row};

/// Threads and Delta. The first is the one that the others are compared with.
const INSTANCES: [(usize, usize); 4] = [(4, 10), (40, 10), (4, 1000), (40, 1000)];
const CONFIG: &str = "CONSTANTS Nobody = Nobody Forever = 1000000 SPECIFICATION Spec VIEW View";
/// Each figure is the least of so many runs.
const RUNS: usize = 5;
/// The figures of `--stats` that are shown, each with its heading.
const FIGURES: [(&str, &str); 4] = [
    ("state bits", "State bits"),
    ("actions", "Actions"),
    ("gates", "Gates"),
    ("time of the last encoding", "Encoding s"),
];

/// Measure the encoding of Fischer's algorithm at several sizes
#[derive(Parser)]
struct Arguments {
    /// Measure this binary in place of the one just built
    #[arg(long, value_name = "FILE", default_value = env!("CARGO_BIN_EXE_tlasym"))]
    program: PathBuf,
    /// Cargo passes this when it benchmarks, and not when it only tests that the target runs
    #[arg(long, hide = true)]
    bench: bool,
}

fn main() -> ExitCode {
    let arguments = Arguments::parse();
    exit_status(if arguments.bench { benchmark(&arguments.program).map(|()| true) } else { Ok(true) })
}

fn benchmark(program: &Path) -> Result<(), Box<dyn Error>> {
    let headings = ["Threads", "Delta"].into_iter().chain(FIGURES.map(|(_, heading)| heading));
    println!("{}", markdown_heading(&headings.collect::<Vec<_>>()));
    let mut smallest = None;
    for (threads, delta) in INSTANCES {
        let mut figures = vec![f64::INFINITY; FIGURES.len()];
        for _ in 0..RUNS {
            let run = measure(program, threads, delta)?;
            figures.iter_mut().zip(run).for_each(|(least, figure)| *least = least.min(figure));
        }
        let bases = smallest.get_or_insert(figures.clone());
        let cells =
            figures.iter().zip(bases).map(|(figure, base)| format!("{figure} ({:.1}x)", figure / *base));
        let cells: Vec<_> = [threads.to_string(), delta.to_string()].into_iter().chain(cells).collect();
        println!("{}", markdown_row(&cells));
    }
    Ok(())
}

fn measure(program: &Path, threads: usize, delta: usize) -> Result<Vec<f64>, Box<dyn Error>> {
    let folder = tempfile::tempdir()?;
    let mut command = Command::new(program);
    command.arg("export").arg(Path::new(env!("CARGO_MANIFEST_DIR")).join("models/fischer/Fischer.tla"));
    let config = folder.path().join("Fischer.cfg");
    std::fs::write(&config, CONFIG)?;
    command.arg("--config").arg(config);
    for constant in [format!("Thread=1..{threads}"), format!("Delta={delta}"), format!("Epsilon={delta}")] {
        command.args(["--const", &constant]);
    }
    command.args(["--format", "aiger", "--stats", "--json", "--output"]).arg(folder.path().join("case.aig"));
    let result: serde_json::Value = serde_json::from_slice(&command.output()?.stdout)?;
    let figure = |&(name, _): &(&str, &str)| {
        let text = result["statistics"][name].as_str().ok_or(format!("no {name} in {result}"))?;
        Ok(text.split(' ').next().unwrap_or(text).parse()?)
    };
    FIGURES.iter().map(figure).collect()
}
