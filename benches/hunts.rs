//! Hunts planted bugs with `auto` and with TLC's `-simulate`, in one go, and prints a Markdown table.
//!
//!     cargo bench --bench hunts -- --timeout 20
//!
//! Each bug is a change to one line of a protocol in `models/`, made in a scratch copy, at a size that
//! a breadth-first search does not get through.

use std::error::Error;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::Duration;

use clap::Parser;
use tlasym_harness::{Answer, Case, Tlc, exit_status, markdown_heading, markdown_row, run_tlasym};

/// Hunt planted bugs beside TLC; needs java, and pip to fetch TLC unless TLA2TOOLS names a jar
#[derive(Parser)]
struct Arguments {
    /// The time for each hunt
    #[arg(long, value_name = "SECONDS", default_value_t = 20)]
    timeout: u64,
    /// The cores for both checkers
    #[arg(long, default_value_t = 2)]
    workers: usize,
    /// tlasym hunts with the seeds from 1 to this
    #[arg(long, default_value_t = 3)]
    seeds: u64,
    /// Time this binary in place of the one just built
    #[arg(long, value_name = "FILE", default_value = env!("CARGO_BIN_EXE_tlasym"))]
    program: PathBuf,
    /// Cargo passes this when it benchmarks, and not when it only tests that the target runs
    #[arg(long, hide = true)]
    bench: bool,
}

/// A planted bug, and the check that shows it.
struct Bug {
    name: &'static str,
    /// The folder in `models/`, its root module and `.cfg` without their endings, and further flags.
    check: [&'static str; 4],
    /// The module that is changed, its text, and what takes the place of that.
    change: [&'static str; 3],
}

const LAMPORT: [&str; 4] =
    ["lamport-mutex", "LamportMutex", "LamportMutex", "--const N=6 --const MaxClock=30"];

const BUGS: [Bug; 10] = [
    Bug {
        name: "Lamport: a clock ignores stamps",
        check: LAMPORT,
        change: ["LamportMutex", "Max(@, m.stamp) + 1", "@ + 1"],
    },
    Bug {
        name: "Lamport: a clock only catches up",
        check: LAMPORT,
        change: ["LamportMutex", "Max(@, m.stamp) + 1", "Max(@, m.stamp)"],
    },
    Bug {
        name: "Lamport: one acknowledgement may lack",
        check: LAMPORT,
        change: [
            "LamportMutex",
            r"/\ awaited[p] = {}",
            r"/\ \E late \in Process : awaited[p] \subseteq {late}",
        ],
    },
    Bug {
        name: "Fischer: time may reach a deadline",
        check: ["fischer", "Fischer", "Fischer", "--const Thread=1..8 --const Delta=40 --const Epsilon=40"],
        change: ["Fischer", "d < deadline[t]", "d <= deadline[t]"],
    },
    Bug {
        name: "Leader: an alarm is one hop short",
        check: [
            "leader",
            "Leader",
            "Leader",
            "--const N=6 --const Edges={{1,2},{2,3},{3,4},{4,5},{5,6},{2,5}} --const Period=10",
        ],
        change: ["Leader", "TODelay + d * MsgDelay", "TODelay + (d - 1) * MsgDelay"],
    },
    Bug {
        name: "Ring: two locks are not defended",
        check: ["beehive", "Ring", "Ring", "--const Users=8 --const Locks=4 --invariant Mutex"],
        change: ["Ring", r"car.lock \in u.held /\ Bug", r"u.held = {car.lock} /\ Bug"],
    },
    Bug {
        name: "Multiring: a junction recalls one lock",
        check: [
            "beehive",
            "Multiring",
            "Multiring",
            "--const User={11,12,21,22,31} --const Locks=3 --invariant Mutex",
        ],
        change: ["Multiring", r"old.held \cup {back.lock}", "{back.lock}"],
    },
    Bug {
        name: "Jackal: a former home serves a request",
        check: ["jackal", "Jackal", "Jackal", "--const Processors=3 --const Threads=4"],
        change: ["JackalProcessors", "IF c.home # p THEN", r#"IF c.home # p /\ m.kind # "request" THEN"#],
    },
    Bug {
        name: "Szymanski: the exit does not wait",
        check: ["mutex-registers", "SzymanskiFlag", "Safety", "--const N=5"],
        change: ["SzymanskiFlag", "{0, 1, 4}", "0 .. 4"],
    },
    Bug {
        name: "Burns-Lynch: one rival is rechecked",
        check: ["mutex-registers", "BurnsLynch", "Safety", "--const N=7"],
        change: ["BurnsLynch", "Is(flag(j), 1))", "And(Holds(j = i - 1), Is(flag(j), 1)))"],
    },
];

fn main() -> ExitCode {
    let arguments = Arguments::parse();
    // Under `cargo test`, it checks that every bug can still be planted.
    exit_status(if arguments.bench { benchmark(&arguments) } else { plant_all() })
}

fn plant_all() -> Result<bool, Box<dyn Error>> {
    BUGS.iter().try_for_each(|bug| plant(bug, tempfile::tempdir()?.path()).map(drop)).map(|()| true)
}

/// Copies the bug's folder to `scratch`, and makes its change there.
fn plant(bug: &Bug, scratch: &Path) -> Result<Case, Box<dyn Error>> {
    let ([folder, module, config, flags], [changed, before, after]) = (bug.check, bug.change);
    for file in fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("models").join(folder))? {
        let file = file?;
        fs::copy(file.path(), scratch.join(file.file_name()))?;
    }
    let changed = scratch.join(changed).with_extension("tla");
    let text = fs::read_to_string(&changed)?;
    if text.matches(before).count() != 1 {
        return Err(format!("{}: `{before}` does not stand exactly once in its module", bug.name).into());
    }
    fs::write(changed, text.replace(before, after))?;
    Ok(Case {
        name: bug.name.to_owned(),
        module: scratch.join(module).with_extension("tla"),
        config: scratch.join(config).with_extension("cfg"),
        command: "check".to_owned(),
        flags: flags.split_whitespace().map(str::to_owned).collect(),
        for_tlc: None,
        expected: Answer::default(),
        paper: String::new(),
        tags: Vec::new(),
    })
}

/// Whether no run of tlasym ended in an error, or in a proof of what has a bug.
fn benchmark(arguments: &Arguments) -> Result<bool, Box<dyn Error>> {
    let tlc = Tlc::fetch(&Path::new(env!("CARGO_MANIFEST_DIR")).join("target/tlc"))?.simulating();
    let limit = Duration::from_secs(arguments.timeout);
    let seeds = (1..=arguments.seeds).map(|seed| format!("Seed {seed}"));
    let headings: Vec<_> = ["Bug", "TLC `-simulate`"].map(str::to_owned).into_iter().chain(seeds).collect();
    println!("{}", markdown_heading(&headings));
    let mut all_right = true;
    for bug in &BUGS {
        let scratch = tempfile::tempdir()?;
        let case = plant(bug, scratch.path())?;
        let mut cells = vec![
            case.name.clone(),
            tlc.run(&case, arguments.workers, limit)?.as_ref().map_or_else(String::new, cell),
        ];
        for seed in 1..=arguments.seeds {
            let flags = [format!("--seed={seed}"), format!("--workers={}", arguments.workers)];
            let answer = run_tlasym(&arguments.program, &case, "auto", &flags, limit)?;
            all_right &= !["holds", "error"].contains(&&*answer.verdict);
            cells.push(cell(&answer));
        }
        println!("{}", markdown_row(&cells));
    }
    Ok(all_right)
}

fn cell(answer: &Answer) -> String {
    match &*answer.verdict {
        "unknown" => "not found".to_owned(),
        "holds" | "error" => answer.verdict.clone(),
        _ => format!("{:.1} s", answer.seconds),
    }
}
