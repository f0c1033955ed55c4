//! Runs `tlasym check` as a process of its own, for commands that check more than once.
//!
//! Each run then has its own peak memory, and none that was abandoned at a limit lingers into the next.

use std::ffi::OsString;
use std::io::{Read, Seek};
use std::process::{Command, Stdio};
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};
use std::{env, io, thread};

use clap::parser::ValueSource;
use clap::{ArgMatches, Args};
use serde::{Deserialize, Serialize};

use super::Console;
use crate::api::{Error, ErrorKind};

/// How often the child is looked at.
const POLL: Duration = Duration::from_millis(2);

/// How long an interrupted child has to end by itself.
const GRACE: Duration = Duration::from_millis(700);

/// The result of one check, without its trace.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(default)]
pub(super) struct Summary {
    pub verdict: String,
    pub engine: Option<String>,
    pub violation: Option<Violated>,
    pub states: Option<String>,
    pub depth: Option<u64>,
    /// The number of states in the trace.
    pub trace_length: Option<usize>,
    /// Whether the trace ends in a loop.
    pub lasso: bool,
    pub message: String,
    pub notes: Vec<String>,
    /// The reductions of the `.cfg` that the count does not reflect.
    pub ignored_reductions: Vec<String>,
    pub seconds: f64,
    pub memory_mb: Option<u64>,
    pub exit_status: u8,
}

#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
pub(super) struct Violated {
    pub kind: String,
    pub name: Option<String>,
}

impl Summary {
    /// The headings of [`Summary::cells`].
    pub const HEADINGS: [&str; 8] =
        ["verdict", "violation", "states", "depth", "trace", "engine", "seconds", "memory_mb"];

    /// The summary as a row of a table. What does not apply is empty.
    pub fn cells(&self) -> [String; 8] {
        fn cell(value: Option<impl ToString>) -> String {
            value.map(|value| value.to_string()).unwrap_or_default()
        }
        let violation = self.violation.as_ref().map(|violation| match &violation.name {
            Some(name) => format!("{}:{name}", violation.kind),
            None => violation.kind.clone(),
        });
        [
            self.verdict.clone(),
            cell(violation),
            cell(self.states.as_ref()),
            cell(self.depth),
            cell(self.trace_length),
            cell(self.engine.as_ref()),
            format!("{:.2}", self.seconds),
            cell(self.memory_mb),
        ]
    }
}

/// The flags of the group `A` that the user gave, one word each, leaving out those named in `except`.
pub(super) fn given_flags<A: Args>(given: &ArgMatches, except: &[&str]) -> Vec<OsString> {
    let group = A::augment_args(clap::Command::new(""));
    let mut words = Vec::new();
    for argument in group.get_arguments() {
        let id = argument.get_id().as_str();
        let Some(long) = argument.get_long().filter(|long| !except.contains(long)) else { continue };
        if given.value_source(id) != Some(ValueSource::CommandLine) {
            continue;
        }
        for value in given.get_raw(id).into_iter().flatten() {
            let mut word = OsString::from(format!("--{long}"));
            if argument.get_action().takes_values() {
                word.extend(["=".as_ref(), value]);
            }
            words.push(word);
        }
    }
    words
}

/// Runs `tlasym check` with `words`, showing `label` as the progress. An interrupt is an error.
pub(super) fn check(words: &[OsString], label: &str, console: &Console) -> Result<Summary, Error> {
    let started = Instant::now();
    let ended = run_to_end(words, label, console)
        .map_err(|error| Error::internal(format!("cannot run tlasym again: {error}")))?;
    if console.interrupt.load(Ordering::Relaxed) {
        return Err(Error::new(ErrorKind::Limit, format!("interrupted during {label}")));
    }
    let (status, output) = ended;
    let read = || {
        let result: serde_json::Value = serde_json::from_slice(&output).ok()?;
        Some(Summary {
            trace_length: result["trace"]["states"].as_array().map(Vec::len),
            lasso: !result["trace"]["loop"].is_null(),
            exit_status: u8::try_from(status.code()?).ok()?,
            ..Summary::deserialize(&result).ok()?
        })
    };
    Ok(read().unwrap_or_else(|| Summary {
        verdict: "error".to_owned(),
        message: format!("the check ended without a result ({status})"),
        seconds: started.elapsed().as_secs_f64(),
        exit_status: crate::report::INTERNAL,
        ..Summary::default()
    }))
}

fn run_to_end(
    words: &[OsString],
    label: &str,
    console: &Console,
) -> io::Result<(std::process::ExitStatus, Vec<u8>)> {
    let mut output = tempfile::tempfile()?;
    let mut child = Command::new(env::current_exe()?)
        .args(["check", "--json", "--end-with-input"])
        .args(words)
        .stdin(Stdio::piped())
        .stdout(output.try_clone()?)
        .stderr(Stdio::null())
        .spawn()?;
    let mut interrupted = None;
    let status = loop {
        if let Some(status) = child.try_wait()? {
            break status;
        }
        if console.interrupt.load(Ordering::Relaxed) {
            child.stdin = None;
            if interrupted.get_or_insert_with(Instant::now).elapsed() > GRACE {
                child.kill()?;
            }
        }
        console.reporter.progress.show(console.started.elapsed(), label);
        thread::sleep(POLL);
    };
    let mut text = Vec::new();
    output.rewind()?;
    output.read_to_end(&mut text)?;
    Ok((status, text))
}

/// In the child: treats the end of standard input as an interrupt, so that it never outlives its parent.
pub(super) fn end_with_input(console: &Console) {
    let interrupt = console.interrupt.clone();
    thread::spawn(move || {
        drop(io::copy(&mut io::stdin(), &mut io::sink()));
        interrupt.store(true, Ordering::Relaxed);
    });
}
