//! The world outside a spec: its files, its environment and other programs.
//!
//! One [`Host`] serves every evaluator of a loaded spec. It holds what the user permits, and what has been read,
//! so that all engines see the same data and a large log is parsed once. The operators of `Json`, `IOUtils`,
//! `CSV` and `SVG` reach it through the built-in module `_Host`.

pub mod binary;
mod csv;
mod files;
pub mod json;
mod operators;
mod programs;
mod svg;
mod template;
pub mod text;

use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rustc_hash::FxHashMap;

pub(crate) use self::operators::Call;
use crate::value::Value;

/// What a spec may do outside itself, and what it has found there.
#[derive(Debug, Default)]
pub struct Host {
    allows_programs: bool,
    /// The spec's folder, where a file is sought that the working folder lacks.
    folder: PathBuf,
    kept: Mutex<FxHashMap<Key, Arc<Mutex<Option<Value>>>>>,
    notes: Mutex<Vec<String>>,
}

/// What an operator does with the host.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Access {
    /// Its result follows from its arguments and the environment.
    Compute,
    /// It reads a file.
    Read,
    /// It writes a file or runs a program.
    Act,
    /// It has a constant evaluated once.
    Keep,
}

impl Access {
    /// That of the definition `name` of the built-in `module`, if the host runs it.
    pub fn of(module: &str, name: &str) -> Option<Access> {
        match (module, name.rsplit_once('!').map_or(name, |(_, last)| last)) {
            ("_Host", "_Computing" | "_Declining") => Some(Access::Compute),
            ("_Host", "_Reading") => Some(Access::Read),
            ("_Host", "_Acting") => Some(Access::Act),
            ("_Host", "_Keeping") => Some(Access::Keep),
            _ => None,
        }
    }
}

/// What a kept value is the value of.
#[derive(Debug, PartialEq, Eq, Hash)]
pub(crate) enum Key {
    /// An operator that reads a file, with its arguments.
    Reading(&'static str, Vec<Value>),
    /// A constant whose evaluation has a side effect, by the number of its body.
    Constant(u32),
}

impl Host {
    /// The host of a spec in `folder`.
    pub fn new(folder: PathBuf, allows_programs: bool) -> Self {
        Host { allows_programs, folder, ..Host::default() }
    }

    /// What the user should know of how data was read.
    pub fn notes(&self) -> Vec<String> {
        lock(&self.notes).clone()
    }

    fn note(&self, text: String) {
        let mut notes = lock(&self.notes);
        if !notes.contains(&text) {
            notes.push(text);
        }
    }

    /// The value kept for `key`, or else the one that `compute` gives. Others who ask meanwhile wait for it.
    pub(crate) fn kept<E>(&self, key: Key, compute: impl FnOnce() -> Result<Value, E>) -> Result<Value, E> {
        let place = lock(&self.kept).entry(key).or_default().clone();
        let mut place = lock(&place);
        match &*place {
            Some(value) => Ok(value.clone()),
            None => Ok(place.insert(compute()?).clone()),
        }
    }

    /// Drops what was read. One file can have many names, and a program can write anywhere.
    fn forget_readings(&self) {
        lock(&self.kept).retain(|key, _| matches!(key, Key::Constant(_)));
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
