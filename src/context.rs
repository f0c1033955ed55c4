//! What an engine is given besides its problem: limits, settings, and a place to say how far it is.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use crate::engines::Halt;

/// The surroundings of one engine's run. Clones share the flag and the messages.
#[derive(Clone, Debug, Default)]
pub(crate) struct Context {
    /// Raised to stop the engine. Solvers and the evaluator poll it too.
    pub stop: Arc<AtomicBool>,
    /// The memory that the engine may plan to use, in bytes.
    pub memory: usize,
    /// The threads that the engine may use.
    pub workers: usize,
    /// The user's bound on steps.
    pub depth: Option<usize>,
    /// Whether a safety violation needs a shortest trace.
    pub shortest: bool,
    messages: Arc<Mutex<Messages>>,
}

/// What an engine has said so far.
#[derive(Clone, Debug, Default)]
pub(crate) struct Messages {
    /// How far it got, such as `no violation in 12 steps`.
    pub progress: String,
    /// What the user should know about the result.
    pub notes: Vec<String>,
    /// Named figures for `--stats`.
    pub statistics: Vec<(String, String)>,
}

impl Context {
    /// Fails once the engine should stop. Engines call it often, at least between large operations.
    pub fn checkpoint(&self) -> Result<(), Halt> {
        if self.stop.load(Ordering::Relaxed) { Err(Halt::Interrupted) } else { Ok(()) }
    }

    /// Says how far the engine is. The last such text stands in an `unknown` result.
    pub fn progress(&self, text: String) {
        self.with_messages(|messages| messages.progress = text);
    }

    /// Adds a remark to the result, once.
    pub fn note(&self, text: String) {
        self.with_messages(|messages| {
            if !messages.notes.contains(&text) {
                messages.notes.push(text);
            }
        });
    }

    /// Sets a figure for `--stats`.
    pub fn statistic(&self, name: &str, value: String) {
        self.with_messages(|messages| match messages.statistics.iter_mut().find(|(known, _)| known == name) {
            Some(entry) => entry.1 = value,
            None => messages.statistics.push((name.to_owned(), value)),
        });
    }

    /// Reads or changes what has been said.
    pub fn with_messages<T>(&self, visit: impl FnOnce(&mut Messages) -> T) -> T {
        visit(&mut self.messages.lock().unwrap_or_else(PoisonError::into_inner))
    }
}
