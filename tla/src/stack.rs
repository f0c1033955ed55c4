//! The stacks of the threads that parse and evaluate, both of which recurse deeply.
//!
//! A stack takes address space at once and memory only as it is used. So stacks are large, unless
//! the process has a limit on its address space (`ulimit -v`).

use std::sync::LazyLock;
use std::thread::Builder;

/// The size of a stack where address space is free.
pub(crate) const LARGEST: usize = 1 << 30;

/// The size below which the deepest input that the parser allows would not fit.
const SMALLEST: usize = 32 << 20;

/// How many stacks would fill a limited address space. A run has about ten, and needs the rest for its data.
const STACKS_TO_FILL: usize = 40;

/// The limit on the process's address space in bytes, if Linux tells of one.
pub fn address_space() -> Option<usize> {
    let limits = std::fs::read_to_string("/proc/self/limits").ok()?;
    let rest = limits.lines().find_map(|line| line.strip_prefix("Max address space"))?;
    rest.split_whitespace().next()?.parse().ok()
}

/// The size of the stack of a [`thread`], in bytes.
pub fn size() -> usize {
    static SIZE: LazyLock<usize> = LazyLock::new(|| {
        address_space().map_or(LARGEST, |bytes| (bytes / STACKS_TO_FILL).clamp(SMALLEST, LARGEST))
    });
    *SIZE
}

/// A thread that can parse and evaluate.
pub fn thread() -> Builder {
    Builder::new().stack_size(size())
}
