//! A scratch folder with specs in it, and runs of the `tlasym` program there.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use serde_json::Value;

/// The program under test.
pub const TLASYM: &str = env!("CARGO_BIN_EXE_tlasym");

/// A file of the repository.
pub fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// Whether this command succeeds. A test that needs a missing peer is passed over, except in CI.
pub fn has_peer(command: &[&str]) -> bool {
    let output = Command::new(command[0]).args(&command[1..]).stdin(Stdio::null()).output();
    let found = output.is_ok_and(|output| output.status.success());
    assert!(found || std::env::var_os("CI").is_none(), "CI needs `{}` to work", command.join(" "));
    found
}

/// The number with which a figure of `--stats` starts, in a `--json` result.
#[track_caller]
pub fn statistic(result: &Value, name: &str) -> u64 {
    let number = result["statistics"][name].as_str().and_then(|text| text.split(' ').next()?.parse().ok());
    number.unwrap_or_else(|| panic!("no number for {name} in {result}"))
}

/// A folder that is removed after the test.
pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// A folder with `M.cfg`, and `M.tla` as [`Folder::write_spec`] makes it.
    pub fn with_spec(body: &str, config: &str) -> Self {
        let folder = Self::new();
        folder.write_spec(body);
        folder.write("M.cfg", config);
        folder
    }

    /// Writes `M.tla`, which extends the usual modules. `body` starts on line 3.
    pub fn write_spec(&self, body: &str) {
        self.write(
            "M.tla",
            &format!(
                "---- MODULE M ----\nEXTENDS Integers, Sequences, FiniteSets, TLC\n{}\n====\n",
                body.trim()
            ),
        );
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, text: &str) {
        fs::write(self.path(name), text).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// Any program, to be run here.
    pub fn program(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command
            .current_dir(self.0.path())
            .env_remove("NO_COLOR")
            .env_remove("CLICOLOR_FORCE")
            .stdin(Stdio::null());
        command
    }

    /// `tlasym` with `arguments`, which are split at spaces.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = self.program(TLASYM);
        command.args(arguments.split_whitespace());
        command
    }

    /// Runs [`Folder::command`] to its end.
    pub fn run(&self, arguments: &str) -> Run {
        self.command(arguments).output().unwrap().into()
    }
}

/// What a finished program left.
#[derive(Debug)]
pub struct Run {
    pub status: i32,
    pub out: String,
    pub err: String,
}

impl From<Output> for Run {
    fn from(output: Output) -> Self {
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self {
            status: output.status.code().unwrap_or(-1),
            out: text(output.stdout),
            err: text(output.stderr),
        }
    }
}

impl Run {
    /// Asserts the exit status.
    #[track_caller]
    pub fn exits(self, status: i32) -> Self {
        assert_eq!(self.status, status, "\n{}{}", self.out, self.err);
        self
    }

    /// Asserts that one of the two streams holds `text`.
    #[track_caller]
    pub fn says(self, text: &str) -> Self {
        assert!(
            self.out.contains(text) || self.err.contains(text),
            "no {text:?} in\n{}{}",
            self.out,
            self.err
        );
        self
    }

    /// Standard output, which must be one JSON value.
    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.out).unwrap_or_else(|error| panic!("{error} in\n{}{}", self.out, self.err))
    }
}
