//! Strings and model values, interned so that one is a single word and is compared by address.
//!
//! TLC orders them by first appearance, so a symbol is a text and a rank. Each such pair is stored
//! once for the life of the process, which spares symbols any reference count.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};
use std::sync::{LazyLock, Mutex, PoisonError};

use rustc_hash::FxHashMap;

use super::Value;

/// The rank of every symbol first made after [`Symbols::freeze`].
const LATE: u32 = u32::MAX;

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Entry {
    rank: u32,
    text: Box<str>,
}

/// The text of a string or the name of a model value.
#[derive(Clone, Copy)]
pub struct Symbol(&'static Entry);

impl Symbol {
    fn new(text: &str, rank: u32) -> Symbol {
        static KNOWN: LazyLock<Mutex<FxHashMap<(u32, String), Symbol>>> = LazyLock::new(Mutex::default);
        let mut known = KNOWN.lock().unwrap_or_else(PoisonError::into_inner);
        let make = || Symbol(Box::leak(Box::new(Entry { rank, text: text.into() })));
        *known.entry((rank, text.to_owned())).or_insert_with(make)
    }

    /// The text.
    pub fn as_str(&self) -> &'static str {
        &self.0.text
    }

    /// Whether the text can follow a dot, or stand before `|->`.
    pub fn is_field_name(&self) -> bool {
        let mut bytes = self.as_str().bytes();
        bytes.clone().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
            && bytes.any(|byte| byte.is_ascii_alphabetic())
    }

    /// The position by first appearance, for a symbol made while the spec was loaded.
    #[inline]
    pub fn rank(&self) -> Option<u32> {
        (self.0.rank != LATE).then_some(self.0.rank)
    }
}

impl PartialEq for Symbol {
    #[inline]
    fn eq(&self, other: &Symbol) -> bool {
        std::ptr::eq(self.0, other.0)
    }
}

impl Eq for Symbol {}

impl Ord for Symbol {
    #[inline]
    fn cmp(&self, other: &Symbol) -> Ordering {
        if self == other { Ordering::Equal } else { self.0.cmp(other.0) }
    }
}

impl PartialOrd for Symbol {
    fn partial_cmp(&self, other: &Symbol) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Hash for Symbol {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        match self.rank() {
            Some(rank) => rank.hash(state),
            None => self.as_str().hash(state),
        }
    }
}

impl std::fmt::Debug for Symbol {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.as_str().fmt(f)
    }
}

/// The symbols of one spec, ranked by first appearance. Clones share them.
#[derive(Clone, Debug, Default)]
pub struct Symbols(std::sync::Arc<Mutex<Table>>);

#[derive(Debug, Default)]
struct Table {
    known: FxHashMap<&'static str, Symbol>,
    frozen: bool,
}

impl Symbols {
    /// The string with this text.
    pub fn string(&self, text: &str) -> Value {
        Value::Str(self.intern(text))
    }

    /// The model value with this name.
    pub fn model(&self, name: &str) -> Value {
        Value::Model(self.intern(name))
    }

    /// Ends ranking by appearance. Symbols first made later come after all others, by text, so
    /// that their order does not depend on which engine makes them first.
    pub fn freeze(&self) {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).frozen = true;
    }

    fn intern(&self, text: &str) -> Symbol {
        let mut table = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(&symbol) = table.known.get(text) {
            return symbol;
        }
        let rank = if table.frozen { LATE } else { u32::try_from(table.known.len()).unwrap_or(LATE) };
        let symbol = Symbol::new(text, rank);
        table.known.insert(symbol.as_str(), symbol);
        symbol
    }
}
