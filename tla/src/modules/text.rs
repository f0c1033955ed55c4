//! Reads a text file however it was saved: UTF-8, UTF-16 or UTF-32, with or without a byte-order
//! mark, or else Latin-1; and with any kind of line ending.

use std::io::Read;
use std::path::Path;

use crate::problem::{LoadErrorKind, Problem, Result};

/// The largest file. A larger one is refused, since parsing takes many times its size in memory.
const MAX_BYTES: u64 = 16 << 20;

/// The text of a file, with `\n` ending each line. `kind` says whose fault a failure is.
pub(crate) fn read(path: &Path, kind: LoadErrorKind) -> Result<String> {
    let failed = |reason: String| Problem::new(kind, format!("cannot read {}: {reason}", path.display()));
    let mut bytes = Vec::new();
    let read = std::fs::File::open(path).and_then(|file| file.take(MAX_BYTES + 1).read_to_end(&mut bytes));
    if read.map_err(|error| failed(error.to_string()))? as u64 > MAX_BYTES {
        return Err(failed(format!("it is larger than {} MB", MAX_BYTES >> 20)));
    }
    let text = decode(&bytes);
    // DOS editors end a file with Ctrl-Z.
    let text = text.trim_start_matches('\u{feff}').trim_end_matches(['\x1a', '\0']);
    // Converting line endings twice leaves `\r\r\n`.
    Ok(if text.contains('\r') {
        text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n")
    } else {
        text.to_owned()
    })
}

fn decode(bytes: &[u8]) -> String {
    let utf16 = |unit: fn([u8; 2]) -> u16| {
        String::from_utf16_lossy(&bytes.as_chunks().0.iter().map(|&pair| unit(pair)).collect::<Vec<_>>())
    };
    let utf32 = |unit: fn([u8; 4]) -> u32| {
        bytes
            .as_chunks()
            .0
            .iter()
            .map(|&four| char::from_u32(unit(four)).unwrap_or(char::REPLACEMENT_CHARACTER))
            .collect()
    };
    match bytes {
        [0xff, 0xfe, 0, 0, ..] | [1..=255, 0, 0, 0, ..] => utf32(u32::from_le_bytes),
        [0, 0, 0xfe, 0xff, ..] | [0, 0, 0, 1..=255, ..] => utf32(u32::from_be_bytes),
        [0xff, 0xfe, ..] | [1..=255, 0, ..] => utf16(u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..=255, ..] => utf16(u16::from_be_bytes),
        // Each stray byte is read on its own, so a Latin-1 comment does not spoil the UTF-8 around it.
        _ => bytes.utf8_chunks().fold(String::with_capacity(bytes.len()), |mut text, chunk| {
            text.push_str(chunk.valid());
            text.extend(chunk.invalid().iter().map(|&byte| char::from(byte)));
            text
        }),
    }
}
