//! TLC as a second opinion, in one Java process for a whole batch of seeds.

use std::io::{BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

use tempfile::TempDir;
use tlasym::ViolationKind;

use super::answer::Answer;
use super::specs::BATCH;

/// How TLC words the errors that a well-typed spec can have.
const UNDEFINED: [&str; 12] = [
    "which is out of domain",
    "which is not in the domain",
    "which is out of bounds",
    "is not in its domain",
    "must be in the domain",
    "no element of S satisfied P",
    "CASE with no conditions true",
    "to the empty sequence",
    "nonexistent field",
    "second argument of \\div is 0",
    "second argument of % should be a positive",
    "outside its domain",
];

/// How TLC words its giving no verdict on a valid spec.
const REFUSALS: [&str; 7] = [
    "is equal to FALSE",
    "cannot handle",
    // A property that is a bare variable, or that has a conjunct FALSE.
    "cannot be used as a property",
    "The spec is trivially false",
    // A temporal formula that is constant, or that has a LET around a constant.
    "Wrong invocation of TLC error printer",
    "expected a boolean value, but did not find one",
    // An older TLC fails on an EXCEPT of a part of `[f EXCEPT ![a][b] = e]`.
    "Attempted to apply EXCEPT construct to the",
];

pub struct Tlc {
    jar: PathBuf,
    home: TempDir,
    /// The batch that the process serves. It keeps the order of the strings that it has met.
    running: Option<(u64, Child)>,
}

impl Tlc {
    pub fn new(jar: PathBuf) -> Tlc {
        let home = tempfile::tempdir().unwrap();
        // Without this file TLC would send usage statistics over the network.
        std::fs::create_dir(home.path().join(".tlaplus")).unwrap();
        std::fs::write(home.path().join(".tlaplus/esc.txt"), "NO_STATISTICS\n").unwrap();
        std::fs::write(home.path().join("TlcServer.java"), include_str!("TlcServer.java")).unwrap();
        Tlc { jar, home, running: None }
    }

    pub fn stop(&mut self) {
        if let Some((_, mut child)) = self.running.take() {
            drop(child.stdin.take());
            child.wait().unwrap();
        }
    }

    pub fn check(&mut self, spec: &Path, seed: u64) -> Answer {
        if self.running.as_ref().is_some_and(|(batch, _)| *batch != seed / BATCH) {
            self.stop();
        }
        let home = self.home.path();
        let (_, child) = self.running.get_or_insert_with(|| {
            let mut java = Command::new("java");
            java.arg(format!("-Duser.home={}", home.display()))
                .arg(format!("-Djava.io.tmpdir={}", home.display()));
            java.args(["-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1", "-Xmx512m", "-cp"]).arg(&self.jar);
            java.arg(home.join("TlcServer.java")).stdin(Stdio::piped()).stdout(Stdio::piped());
            (seed / BATCH, java.spawn().expect("java starts"))
        });
        writeln!(child.stdin.as_mut().unwrap(), "{}", spec.display()).unwrap();
        let lines = BufReader::new(child.stdout.as_mut().unwrap()).lines().map(Result::unwrap);
        read_answer(&lines.take_while(|line| line != "END OF RUN").collect::<Vec<_>>())
    }
}

impl Drop for Tlc {
    fn drop(&mut self) {
        self.stop();
    }
}

fn is_refusal(line: &str) -> bool {
    REFUSALS.iter().any(|text| line.contains(text))
}

fn read_answer(lines: &[String]) -> Answer {
    let has = |text: &str| lines.iter().any(|line| line.contains(text));
    let number_before = |text: &str| {
        lines.iter().rev().find_map(|line| line.split_once(text)?.0.rsplit(' ').next()?.parse().ok())
    };
    let length = lines.iter().filter(|line| line.starts_with("State ")).count().max(1);
    let Some(error) = lines.iter().position(|line| line.starts_with("Error:")) else {
        if !has("No error has been found") {
            return Answer::Failed(lines[lines.len().saturating_sub(5)..].join("\n"));
        }
        let depth = lines
            .iter()
            .find_map(|line| line.split_once("state graph search is ")?.1.strip_suffix('.')?.parse().ok());
        return Answer::Holds { states: number_before(" distinct states found"), depth };
    };
    match lines[error].as_str() {
        line if line.contains("Temporal properties were violated") => Answer::Lasso,
        line if line.contains("is violated") && !line.contains("Invariant") => {
            Answer::Violated(ViolationKind::Property, length)
        }
        line if line.contains("is violated") => Answer::Violated(ViolationKind::Invariant, length),
        line if lines[error..].iter().take(2).any(|line| is_refusal(line)) => {
            Answer::Declined(line.to_owned())
        }
        line if line.contains("Deadlock reached") => Answer::Violated(ViolationKind::Deadlock, length),
        _ if has("a set with too many elements") => Answer::Declined("a set is too large for it".to_owned()),
        // An older TLC fails on some LAMBDAs there.
        _ if has("first argument of BagOfAll") => Answer::Declined("its BagOfAll failed".to_owned()),
        _ if has("first argument of Assert evaluated to FALSE") => {
            Answer::Violated(ViolationKind::Assert, length)
        }
        _ if UNDEFINED.iter().any(|text| has(text)) => Answer::Violated(ViolationKind::Evaluation, length),
        _ => Answer::Failed(lines[error..].iter().take(8).cloned().collect::<Vec<_>>().join("\n")),
    }
}
