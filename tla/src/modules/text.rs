//! Reads a module or a `.cfg`, however it was saved.

use std::io::Read;
use std::path::Path;

use crate::problem::{LoadErrorKind, Problem, Result};
use crate::source::host::text::decode;

/// The largest file. A larger one is refused, since parsing takes many times its size in memory.
const MAX_BYTES: u64 = 16 << 20;

/// The text of a file, with `\n` ending each line. `kind` says whose fault a failure is.
pub(crate) fn read(path: &Path, kind: LoadErrorKind) -> Result<String> {
    read_bytes(path, kind).map(|bytes| decode(&bytes).text)
}

/// The file as it was saved.
pub(crate) fn read_bytes(path: &Path, kind: LoadErrorKind) -> Result<Vec<u8>> {
    let failed = |reason: String| Problem::new(kind, format!("cannot read {}: {reason}", path.display()));
    let mut bytes = Vec::new();
    let read = std::fs::File::open(path).and_then(|file| file.take(MAX_BYTES + 1).read_to_end(&mut bytes));
    if read.map_err(|error| failed(error.to_string()))? as u64 > MAX_BYTES {
        return Err(failed(format!("it is larger than {} MB", MAX_BYTES >> 20)));
    }
    Ok(bytes)
}
