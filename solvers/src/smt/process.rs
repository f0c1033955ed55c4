//! The solver's process. One thread drains its output, so that writing never deadlocks, and another
//! kills it when the stop flag is raised or its owner is dropped.

use std::io::{BufRead, BufReader, BufWriter, ErrorKind, Write};
use std::process::{ChildStdin, Command, Stdio};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread::JoinHandle;
use std::time::Duration;

use rsmt2::SmtConf;

use super::SmtError;

/// Echoed after each question, so that even a malformed reply has a known end.
const END_OF_REPLY: &str = "end-of-reply";
const POLL_INTERVAL: Duration = Duration::from_millis(10);

pub(super) struct Process {
    name: String,
    input: BufWriter<ChildStdin>,
    lines: Receiver<String>,
    stop: Arc<AtomicBool>,
    /// Dropping the sender tells the thread to kill the child.
    watcher: Option<(Sender<()>, JoinHandle<()>)>,
}

impl Process {
    pub(super) fn start(configuration: &SmtConf, stop: Arc<AtomicBool>) -> Result<Process, SmtError> {
        let name = configuration.get_cmd().to_owned();
        let mut child = Command::new(&name)
            .args(configuration.get_options())
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .map_err(|error| match error.kind() {
                ErrorKind::NotFound => SmtError::NotFound(name.clone()),
                _ => SmtError::Crashed(name.clone(), error.to_string()),
            })?;
        let pipes = child.stdin.take().zip(child.stdout.take());
        let (alive, dropped) = mpsc::channel();
        let flag = stop.clone();
        let watcher = std::thread::spawn(move || {
            while !flag.load(Ordering::Relaxed)
                && dropped.recv_timeout(POLL_INTERVAL) == Err(RecvTimeoutError::Timeout)
            {}
            // Both fail only if the child is gone already.
            _ = child.kill();
            _ = child.wait();
        });
        let (input, output) = pipes.ok_or_else(|| SmtError::Crashed(name.clone(), "no pipes".to_owned()))?;
        let (sender, lines) = mpsc::channel();
        std::thread::spawn(move || {
            BufReader::new(output).lines().map_while(Result::ok).try_for_each(|line| sender.send(line))
        });
        Ok(Process { name, input: BufWriter::new(input), lines, stop, watcher: Some((alive, watcher)) })
    }

    pub(super) fn name(&self) -> String {
        self.name.clone()
    }

    pub(super) fn send(&mut self, text: &str) -> Result<(), SmtError> {
        writeln!(self.input, "{text}").map_err(|_| self.ended(self.lines.try_iter().collect()))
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
                Err(RecvTimeoutError::Timeout) if !self.stop.load(Ordering::Relaxed) => {}
                Err(_) => return Err(self.ended(reply)),
            }
        }
    }

    fn ended(&self, last_words: String) -> SmtError {
        if self.stop.load(Ordering::Relaxed) {
            return SmtError::Interrupted;
        }
        let cause = match last_words.trim() {
            "" => "it ended without an answer".to_owned(),
            words => words.chars().take(400).collect(),
        };
        SmtError::Crashed(self.name(), cause)
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        if let Some((alive, watcher)) = self.watcher.take() {
            drop(alive);
            _ = watcher.join();
        }
    }
}
