//! Reruns the results in `models/*/expected.tsv`, and prints each beside the paper's figure and the
//! explicit engine's as a Markdown table. It fails on any verdict or count that is not the expected one.
//!
//!     cargo run --release --example reproduce -- fischer leader
//!
//! Every check is a process of its own: this program, started again with `check` or `induct` first.

use std::error::Error;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::{Duration, Instant};

use clap::Parser;
use tlasym_harness::{Answer, Selection, Tlc, exit_status, markdown_heading, markdown_row, run_tlasym};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// Rerun the published results that the models reproduce
#[derive(Parser)]
struct Arguments {
    /// Folders of models/ [default: all]
    models: Vec<String>,
    #[command(flatten)]
    selection: Selection,
    /// The engine for rows that name none
    #[arg(long, default_value = "bdd")]
    engine: String,
    /// The time for each row
    #[arg(long, value_name = "SECONDS", default_value_t = 3600)]
    timeout: u64,
    /// The explicit engine's time for each row; 0 leaves it out
    #[arg(long, value_name = "SECONDS", default_value_t = 20)]
    explicit_timeout: u64,
    /// Have TLC confirm the rows tagged tlc; needs java, and pip to fetch it
    #[arg(long)]
    tlc: bool,
    /// Run this tlasym binary in place of the one built into this program
    #[arg(long, value_name = "FILE")]
    program: Option<PathBuf>,
}

fn main() -> ExitCode {
    if std::env::args_os()
        .nth(1)
        .is_some_and(|first| ["check", "induct", "prove"].iter().any(|name| first == *name))
    {
        return tlasym::run_command_line(std::env::args_os()).into();
    }
    exit_status(reproduce(&Arguments::parse()))
}

/// Whether every row came out as expected.
fn reproduce(arguments: &Arguments) -> Result<bool, Box<dyn Error>> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let folders: Vec<_> = arguments.models.iter().map(|model| root.join("models").join(model)).collect();
    let cases = arguments.selection.cases(&folders)?;
    let tlc = arguments.tlc.then(|| Tlc::fetch(&root.join("target/tlc"))).transpose()?;
    let program = arguments.program.clone().map_or_else(std::env::current_exe, Ok)?;
    let limit = Duration::from_secs(arguments.timeout);
    let started = Instant::now();

    let headings = ["Run", "Paper", "Result", "Seconds", "Explicit engine", "Seconds", "TLC"];
    let columns = if arguments.tlc { 7 } else { 6 };
    println!("{}", markdown_heading(&headings[..columns]));
    let mut faults = Vec::new();
    for case in &cases {
        let result = run_tlasym(&program, case, &arguments.engine, &[], limit)?;
        let explicit = (arguments.explicit_timeout > 0 && case.takes_any_engine() && !case.has_tag("large"))
            .then(|| {
                run_tlasym(&program, case, "explicit", &[], Duration::from_secs(arguments.explicit_timeout))
            })
            .transpose()?;
        let peer =
            tlc.as_ref().filter(|_| case.has_tag("tlc")).map(|tlc| tlc.run(case, 1, limit)).transpose()?;
        if matches!(peer, Some(None)) {
            faults.push(format!("{}: TLC cannot check what its flags ask", case.name));
        }
        let peer = peer.flatten();

        // The explicit engine need not finish. The others must.
        for (who, answer, must_finish) in [
            ("tlasym", Some(&result), true),
            ("explicit", explicit.as_ref(), false),
            ("TLC", peer.as_ref(), true),
        ] {
            let Some(answer) = answer else { continue };
            let open = (must_finish && answer.is_open()).then(|| format!("no answer: {}", answer.message));
            let fault = open
                .or(answer.conflict_with(&case.expected))
                .or(answer.conflict_with(&result).filter(|_| !result.is_open()));
            faults.extend(fault.map(|fault| format!("{} on {who}: {fault}", case.name)));
        }
        let shown = |answer: Option<&Answer>| answer.map_or_else(String::new, Answer::to_string);
        let seconds = |answer: Option<&Answer>| {
            answer.map_or_else(String::new, |answer| format!("{:.2}", answer.seconds))
        };
        let cells = [
            case.name.clone(),
            case.paper.clone(),
            result.to_string(),
            seconds(Some(&result)),
            shown(explicit.as_ref()),
            seconds(explicit.as_ref()),
            shown(peer.as_ref()),
        ];
        println!("{}", markdown_row(&cells[..columns]));
    }
    println!(
        "\n{} runs in {:.0} s, {} unexpected results",
        cases.len(),
        started.elapsed().as_secs_f64(),
        faults.len()
    );
    faults.iter().for_each(|fault| println!("- {fault}"));
    Ok(faults.is_empty())
}
