//! Runs one process to its end or its time limit, measuring wall time and peak memory.

use std::io::{self, Read, Seek};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};
use std::{fs, thread};

use crate::{Answer, Error};

/// The output of `command`, both streams together if `with_errors`, and an answer that holds only its costs.
pub(crate) fn measure(
    command: &mut Command,
    limit: Duration,
    with_errors: bool,
) -> Result<(String, Answer), Error> {
    let program = command.get_program().display().to_string();
    supervise(command, limit, with_errors).map_err(Error::about(program))
}

fn supervise(command: &mut Command, limit: Duration, with_errors: bool) -> io::Result<(String, Answer)> {
    let mut output = tempfile::tempfile()?;
    let errors = if with_errors { output.try_clone()?.into() } else { Stdio::null() };
    command.stdin(Stdio::null()).stdout(output.try_clone()?).stderr(errors);
    let started = Instant::now();
    let mut child = command.spawn()?;
    let mut costs = Answer::default();
    while child.try_wait()?.is_none() {
        costs.memory_mb = costs.memory_mb.max(peak_memory_mb(child.id()));
        if started.elapsed() > limit {
            costs.timed_out = true;
            child.kill()?;
        }
        // The wait adds at most about 1% to the time measured.
        thread::sleep((started.elapsed() / 100).clamp(Duration::from_micros(100), Duration::from_millis(50)));
    }
    costs.seconds = started.elapsed().as_secs_f64();
    let mut bytes = Vec::new();
    output.rewind()?;
    output.read_to_end(&mut bytes)?;
    Ok((String::from_utf8_lossy(&bytes).into_owned(), costs))
}

/// The high-water mark that Linux keeps for a running process.
fn peak_memory_mb(process: u32) -> Option<u64> {
    let status = fs::read_to_string(format!("/proc/{process}/status")).ok()?;
    let kilobytes = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?.split_whitespace().next()?;
    Some(kilobytes.parse::<u64>().ok()?.div_ceil(1024))
}
