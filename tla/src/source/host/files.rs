//! Reading and writing the files that a spec names.

use std::fs::{self, File, OpenOptions};
use std::io::{Read, Write};
use std::path::{Path, PathBuf};

use super::{Host, text};
use crate::value::fault::Fault;

/// The largest data file. Its values take several times its size in memory.
pub(super) const MAX_BYTES: u64 = 1 << 30;

/// The fault of a file that is missing or malformed. `place` is its name, perhaps with a line.
pub(super) fn unreadable(place: impl std::fmt::Display, reason: impl std::fmt::Display) -> Fault {
    Fault::Unsupported(format!("cannot read {place}: {reason}"))
}

impl Host {
    /// The file called `name`: in the working folder as for TLC, or else beside the spec.
    pub(super) fn find(&self, name: &str) -> PathBuf {
        let beside = self.folder.join(name);
        if !Path::new(name).exists() && beside.is_file() { beside } else { name.into() }
    }

    pub(super) fn read_bytes(&self, name: &str) -> Result<Vec<u8>, Fault> {
        let too_large = || Fault::Limit(format!("{name} is larger than {} MB", MAX_BYTES >> 20));
        let file = File::open(self.find(name)).map_err(|error| unreadable(name, error))?;
        if file.metadata().is_ok_and(|metadata| metadata.len() > MAX_BYTES) {
            return Err(too_large());
        }
        let mut bytes = Vec::new();
        let size =
            file.take(MAX_BYTES + 1).read_to_end(&mut bytes).map_err(|error| unreadable(name, error))?;
        if size as u64 > MAX_BYTES { Err(too_large()) } else { Ok(bytes) }
    }

    /// The text of a file. A guess at its code page would change strings unnoticed, so there is none.
    pub(super) fn read_text(&self, name: &str) -> Result<String, Fault> {
        let decoded = text::decode(&self.read_bytes(name)?);
        match decoded.guessed_line {
            Some(line) => {
                Err(unreadable(format!("{name}:{line}"), "this is not Unicode; save the file as UTF-8"))
            }
            None => Ok(decoded.text),
        }
    }

    /// The number of the line that holds the entry with this index, in a file with one on each line that is not blank.
    pub fn line_of_entry(&self, name: &str, index: usize) -> Option<usize> {
        let text = self.read_text(name).ok()?;
        let is_filled =
            |(line, _): &(&str, usize)| !line.trim_start_matches('\u{feff}').trim_end().is_empty();
        text.lines().zip(1..).filter(is_filled).nth(index).map(|(_, number)| number)
    }

    /// Writes `bytes` in one piece, to the file as `options` open it.
    pub(super) fn write(&self, name: &str, options: &OpenOptions, bytes: &[u8]) -> Result<(), Fault> {
        let written = options.open(name).and_then(|mut file| file.write_all(bytes));
        self.forget_readings();
        written.map_err(|error| Fault::Unsupported(format!("cannot write {name}: {error}")))
    }

    /// Writes a whole file, and makes its folder if there is none.
    pub(super) fn replace(&self, name: &str, bytes: &[u8]) -> Result<(), Fault> {
        // If this fails, so does the writing, which says why.
        drop(Path::new(name).parent().map(fs::create_dir_all));
        self.write(name, OpenOptions::new().write(true).create(true).truncate(true), bytes)
    }

    pub(super) fn append(&self, name: &str, text: &str) -> Result<(), Fault> {
        self.write(name, OpenOptions::new().append(true).create(true), text.as_bytes())
    }
}

/// The way of opening a file that the names of Java's `StandardOpenOption` ask for.
pub(super) fn open_options(names: &[&str]) -> Result<OpenOptions, Fault> {
    let mut options = OpenOptions::new();
    options.write(true).create(names.is_empty()).truncate(names.is_empty());
    for &name in names {
        match name {
            "CREATE" => options.create(true),
            "CREATE_NEW" => options.create_new(true),
            "APPEND" => options.append(true),
            "TRUNCATE_EXISTING" => options.truncate(true),
            "WRITE" | "SYNC" | "DSYNC" | "SPARSE" => &mut options,
            _ => return Err(Fault::Undefined(format!("a file cannot be written with the option {name}"))),
        };
    }
    Ok(options)
}

/// `text` in the character set with this name.
pub(super) fn encode(text: &str, charset: &str) -> Result<Vec<u8>, Fault> {
    let narrow = |last: u8| {
        let bytes = text.chars().map(|character| u8::try_from(character).ok().filter(|byte| *byte <= last));
        let lacking = || Fault::Undefined(format!("the text has a character that {charset} lacks"));
        bytes.collect::<Option<Vec<_>>>().ok_or_else(lacking)
    };
    match &charset.to_ascii_uppercase()[..] {
        "UTF-8" | "UTF8" => Ok(text.into()),
        "UTF-16" => Ok([0xfeff].into_iter().chain(text.encode_utf16()).flat_map(u16::to_be_bytes).collect()),
        "UTF-16BE" => Ok(text.encode_utf16().flat_map(u16::to_be_bytes).collect()),
        "UTF-16LE" => Ok(text.encode_utf16().flat_map(u16::to_le_bytes).collect()),
        "US-ASCII" | "ASCII" => narrow(0x7f),
        "ISO-8859-1" => narrow(0xff),
        _ => Err(Fault::Unsupported(format!("the character set {charset} is not supported"))),
    }
}
