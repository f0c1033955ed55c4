//! The solver's process. Threads drain its output and its errors, so that writing never deadlocks, and
//! another kills it when the stop flag is raised, its time is up or its owner is dropped.

use std::io::{BufRead, BufReader, BufWriter, ErrorKind, Read, Write};
use std::process::{ChildStdin, Command, Stdio};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use rsmt2::SmtConf;

use super::SmtError;

/// Echoed after each question, so that even a malformed reply has a known end.
const END_OF_REPLY: &str = "end-of-reply";
const POLL_INTERVAL: Duration = Duration::from_millis(10);
/// How long to wait for each further line from a solver that has ended, which delays its error.
const LAST_WORDS_WAIT: Duration = Duration::from_millis(200);
/// How many times its limit a starved solver may take by the clock. More also waits longer for one that hangs.
const MAX_SLOWDOWN: u32 = 12;
/// The most characters of a solver's text that go into an error.
pub(super) const MAX_QUOTED: usize = 400;

pub(super) struct Process {
    name: String,
    input: BufWriter<ChildStdin>,
    lines: Receiver<String>,
    /// The lines of its standard error.
    complaints: Receiver<String>,
    /// Why it ended, which it says only once.
    cause: Option<String>,
    stop: Arc<AtomicBool>,
    /// Raised when its time is up.
    is_late: Arc<AtomicBool>,
    /// Dropping the sender tells the thread to kill the child.
    watcher: Option<(Sender<()>, JoinHandle<()>)>,
}

impl Process {
    pub(super) fn start(
        configuration: &SmtConf,
        stop: Arc<AtomicBool>,
        limit: Option<Duration>,
    ) -> Result<Process, SmtError> {
        let name = configuration.get_cmd().to_owned();
        let mut child = Command::new(&name)
            .args(configuration.get_options())
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .map_err(|error| match error.kind() {
                ErrorKind::NotFound => SmtError::NotFound(name.clone()),
                _ => SmtError::Crashed(name.clone(), error.to_string()),
            })?;
        let pipes = child.stdin.take().zip(child.stdout.take()).zip(child.stderr.take());
        let (alive, dropped) = mpsc::channel();
        let (flag, is_late, started) = (stop.clone(), Arc::new(AtomicBool::new(false)), Instant::now());
        let late = is_late.clone();
        let watcher = std::thread::spawn(move || {
            while !flag.load(Ordering::Relaxed)
                && !late.load(Ordering::Relaxed)
                && dropped.recv_timeout(POLL_INTERVAL) == Err(RecvTimeoutError::Timeout)
            {
                late.store(
                    limit.is_some_and(|limit| time_used(child.id(), started) >= limit),
                    Ordering::Relaxed,
                );
            }
            // Both fail only if the child is gone already.
            _ = child.kill();
            _ = child.wait();
        });
        let ((input, output), errors) =
            pipes.ok_or_else(|| SmtError::Crashed(name.clone(), "no pipes".to_owned()))?;
        let (lines, complaints) = (lines_of(output), lines_of(errors));
        let watcher = Some((alive, watcher));
        Ok(Process {
            name,
            input: BufWriter::new(input),
            lines,
            complaints,
            cause: None,
            stop,
            is_late,
            watcher,
        })
    }

    pub(super) fn name(&self) -> String {
        self.name.clone()
    }

    pub(super) fn send(&mut self, text: &str) -> Result<(), SmtError> {
        writeln!(self.input, "{text}").map_err(|_| self.ended(String::new()))
    }

    /// Everything that the solver has said since the last question, up to its answer to this one.
    pub(super) fn ask(&mut self, question: &str) -> Result<String, SmtError> {
        self.send(&format!("{question}\n(echo \"{END_OF_REPLY}\")"))?;
        // A closed pipe shows below, after the solver's last words.
        _ = self.input.flush();
        let mut reply = String::new();
        loop {
            match self.lines.recv_timeout(POLL_INTERVAL) {
                Ok(line) if line.trim().trim_matches('"') == END_OF_REPLY => return Ok(reply),
                Ok(line) => reply.extend([line.as_str(), "\n"]),
                Err(RecvTimeoutError::Timeout) if !self.stop.load(Ordering::Relaxed) && !self.is_late() => {}
                Err(_) => return Err(self.ended(reply)),
            }
        }
    }

    fn is_late(&self) -> bool {
        self.is_late.load(Ordering::Relaxed)
    }

    fn ended(&mut self, mut last_words: String) -> SmtError {
        if self.stop.load(Ordering::Relaxed) {
            return SmtError::Interrupted;
        }
        if self.is_late() {
            return SmtError::Unknown(self.name());
        }
        for stream in [&self.lines, &self.complaints] {
            let rest = std::iter::from_fn(|| stream.recv_timeout(LAST_WORDS_WAIT).ok());
            last_words.extend(rest.take(MAX_QUOTED).map(|line| line + "\n"));
        }
        let cause = match last_words.trim() {
            "" => "it ended without an answer".to_owned(),
            words => words.chars().take(MAX_QUOTED).collect(),
        };
        SmtError::Crashed(self.name(), self.cause.get_or_insert(cause).clone())
    }
}

/// The processor time of a process where the system tells it, so that a busy machine decides what an idle one
/// does. One that only waits is charged a share of the time since it started.
fn time_used(process: u32, started: Instant) -> Duration {
    let statistics = std::fs::read_to_string(format!("/proc/{process}/schedstat")).unwrap_or_default();
    match statistics.split(' ').next().and_then(|nanoseconds| nanoseconds.parse().ok()) {
        Some(nanoseconds @ 1..) => Duration::from_nanos(nanoseconds).max(started.elapsed() / MAX_SLOWDOWN),
        _ => started.elapsed(),
    }
}

/// The lines of a pipe, read on a thread of their own.
fn lines_of(pipe: impl Read + Send + 'static) -> Receiver<String> {
    let (sender, lines) = mpsc::channel();
    std::thread::spawn(move || {
        let mut lines = BufReader::new(pipe).split(b'\n').map_while(Result::ok);
        lines.try_for_each(|line| sender.send(String::from_utf8_lossy(&line).into_owned()))
    });
    lines
}

impl Drop for Process {
    fn drop(&mut self) {
        if let Some((alive, watcher)) = self.watcher.take() {
            drop(alive);
            _ = watcher.join();
        }
    }
}
