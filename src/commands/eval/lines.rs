//! The lines that are typed at a terminal, with editing and history, or that come through a pipe.
//!
//! They are read on a thread of their own, so that a request to terminate is heeded while none comes.

use std::io::{self, BufRead, IsTerminal};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::time::Duration;
use std::{env, fs, thread};

use rustyline::error::ReadlineError;
use rustyline::{Behavior, Config, DefaultEditor};

use crate::api::{Error, ErrorKind};

const PROMPT: &str = "tla> ";

/// How many lines the history keeps.
const HISTORY: usize = 1000;

/// How often the interrupt flag is looked at.
const POLL: Duration = Duration::from_millis(50);

pub(super) struct Lines {
    /// Whether a person is typing.
    pub is_typed: bool,
    requests: Sender<()>,
    answers: Receiver<io::Result<Option<String>>>,
    interrupt: Arc<AtomicBool>,
}

impl Lines {
    pub fn open(interrupt: Arc<AtomicBool>) -> Result<Self, Error> {
        let is_typed = io::stdin().is_terminal();
        let ((requests, asked), (answer, answers)) = (mpsc::channel(), mpsc::channel());
        let serve = move || {
            let mut editor = is_typed.then(editor).and_then(Result::ok);
            for () in asked {
                drop(answer.send(editor.as_mut().map_or_else(piped, typed)));
            }
        };
        thread::Builder::new().spawn(serve).map_err(|error| unreadable(&error))?;
        Ok(Self { is_typed, requests, answers, interrupt })
    }

    /// The next line, unless the input has ended.
    pub fn next(&self) -> Result<Option<String>, Error> {
        // If the thread has gone, that shows below.
        _ = self.requests.send(());
        while !self.interrupt.load(Ordering::Relaxed) {
            match self.answers.recv_timeout(POLL) {
                Ok(line) => return line.map_err(|error| unreadable(&error)),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => {
                    return Err(Error::internal("the reader of lines has ended"));
                }
            }
        }
        Err(Error::new(ErrorKind::Limit, "interrupted"))
    }
}

fn unreadable(error: &io::Error) -> Error {
    Error::usage(format!("cannot read standard input: {error}"))
}

fn piped() -> io::Result<Option<String>> {
    let mut line = Vec::new();
    let length = io::stdin().lock().read_until(b'\n', &mut line)?;
    Ok((length > 0).then(|| String::from_utf8_lossy(&line).into_owned()))
}

/// An editor on the terminal itself, so that standard output holds results alone.
fn editor() -> rustyline::Result<DefaultEditor> {
    let config =
        Config::builder().max_history_size(HISTORY)?.auto_add_history(true).behavior(Behavior::PreferTerm);
    let mut editor = DefaultEditor::with_config(config.build())?;
    // Without its file the history lasts for this run, which is all that is lost.
    drop(history_file().map(|path| editor.load_history(&path)));
    Ok(editor)
}

fn typed(editor: &mut DefaultEditor) -> io::Result<Option<String>> {
    match editor.readline(PROMPT) {
        Ok(line) => {
            if let Some(path) = history_file() {
                drop(path.parent().map(fs::create_dir_all));
                drop(editor.append_history(&path));
            }
            Ok(Some(line))
        }
        Err(ReadlineError::Eof) => Ok(None),
        Err(ReadlineError::Interrupted) => Ok(Some(String::new())),
        Err(ReadlineError::Io(error)) if error.kind() == io::ErrorKind::InvalidData => {
            Ok(Some(String::new()))
        }
        Err(error) => Err(io::Error::other(error)),
    }
}

fn history_file() -> Option<PathBuf> {
    let folder = env::var_os("XDG_STATE_HOME").filter(|folder| !folder.is_empty()).map(PathBuf::from);
    Some(folder.or_else(|| Some(env::home_dir()?.join(".local/state")))?.join("tlasym/history"))
}
