//! Running another program. Each word goes to it as one argument: no shell ever sees a value.

use std::io::{self, Read};
use std::process::{Child, Command, Stdio};
use std::sync::atomic::Ordering;
use std::thread::{self, JoinHandle};
use std::time::Duration;

use super::Call;
use crate::value::Value;
use crate::value::fault::Fault;

/// The most that is taken from each of a program's two streams. Strings are never freed.
const MAX_OUTPUT: u64 = 64 << 20;

/// How often a running program and the stop flag are looked at.
const POLL: Duration = Duration::from_millis(1);

/// A program that ends when this is dropped.
struct Running(Child);

impl Drop for Running {
    fn drop(&mut self) {
        // These fail only if it has ended already.
        drop((self.0.kill(), self.0.wait()));
    }
}

impl Call<'_> {
    /// Runs `words` with these further variables, and gives the record of its exit status and its output.
    pub(super) fn run(&self, variables: &[(String, String)], words: &[String]) -> Result<Value, Fault> {
        let [program, arguments @ ..] = words else {
            return Err(Fault::Undefined("the command is empty".to_owned()));
        };
        if !self.host.allows_programs {
            return Err(Fault::Unsupported(format!(
                "the spec wants to run the program `{program}`; --allow-exec lets it"
            )));
        }
        let failed = |error: io::Error| Fault::Unsupported(format!("cannot run `{program}`: {error}"));
        let mut command = Command::new(program);
        command.args(arguments).envs(variables.iter().cloned());
        command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut running = Running(command.spawn().map_err(failed)?);
        let out = collect(running.0.stdout.take()).map_err(failed)?;
        let errors = collect(running.0.stderr.take()).map_err(failed)?;
        let status = loop {
            match running.0.try_wait().map_err(failed)? {
                Some(status) if out.is_finished() && errors.is_finished() => break status,
                _ if self.stop.load(Ordering::Relaxed) => return Err(Fault::Interrupted),
                _ => thread::sleep(POLL),
            }
        };
        self.host.forget_readings();
        let text = |stream: JoinHandle<Vec<u8>>| match stream.join().unwrap_or_default() {
            bytes if bytes.len() as u64 > MAX_OUTPUT => {
                Err(Fault::Limit(format!("`{program}` wrote more than {} MB", MAX_OUTPUT >> 20)))
            }
            bytes => Ok(String::from_utf8_lossy(&bytes).into_owned()),
        };
        Ok(self.report(status.code().unwrap_or(-1), &text(out)?, &text(errors)?))
    }

    /// The record in which `IOUtils` says how something went.
    pub(super) fn report(&self, status: i32, out: &str, errors: &str) -> Value {
        let string = |text| self.symbols.string(text);
        Value::map([
            (string("exitValue"), Value::Int(status.into())),
            (string("stdout"), string(out)),
            (string("stderr"), string(errors)),
        ])
    }
}

/// Reads a stream on a thread of its own, so that a program never waits for room in either.
fn collect(stream: Option<impl Read + Send + 'static>) -> io::Result<JoinHandle<Vec<u8>>> {
    thread::Builder::new().spawn(move || {
        let mut bytes = Vec::new();
        // A stream that breaks has ended.
        drop(stream.map(|stream| stream.take(MAX_OUTPUT + 1).read_to_end(&mut bytes)));
        bytes
    })
}
