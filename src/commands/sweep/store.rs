//! The results of sweeps on disk: JSON Lines, one record a check, only ever added to.
//!
//! A record is written with one locked append and synced, so sweeps may share a file and a killed one
//! loses only the check that was running. A line that a crash cut short is passed over. A record counts
//! only for the inputs that it was made from, so an edited spec is checked again.

use std::collections::{BTreeMap, HashMap};
use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::api::Error;
use crate::check::{Input, Spec};
use crate::commands::child::Summary;
use crate::report::json;
use crate::runtime::files;

/// The version of a record.
const FORMAT: u64 = 1;

/// The varied constants of one instance, each with its value in TLA+ syntax.
pub(super) type Constants = Vec<(String, String)>;

/// One line of the file.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub(super) struct Record {
    format: u64,
    #[serde(serialize_with = "write_object", deserialize_with = "read_object")]
    pub constants: Constants,
    #[serde(flatten)]
    pub summary: Summary,
    /// The [`fingerprint`] of the sweep.
    inputs: String,
    /// The flags that set limits. An `unknown` stands only as long as they do.
    limits: String,
}

/// The records of one sweep, and the file that they go to.
pub(super) struct Store {
    path: PathBuf,
    file: File,
    inputs: String,
    limits: String,
    known: HashMap<Constants, Record>,
}

impl Store {
    /// Opens or creates the file, and keeps its records that were made from these `inputs`.
    pub fn open(path: &Path, inputs: String, limits: &[OsString]) -> Result<Self, Error> {
        files::check_destination(path)?;
        let file = File::options().read(true).append(true).create(true).open(path);
        let file = file.map_err(|error| files::cannot_write(path, &error))?;
        let limits = limits.join(" ".as_ref()).to_string_lossy().into_owned();
        let mut store = Self { path: path.to_owned(), file, inputs, limits, known: HashMap::new() };
        if path.is_file() {
            read(path)?.into_iter().for_each(|record| _ = store.keep(record));
        }
        Ok(store)
    }

    /// Adds the records of another file that this one lacks.
    pub fn merge(&mut self, path: &Path) -> Result<(), Error> {
        let records = read(path)?;
        if !records.is_empty() && records.iter().all(|record| record.inputs != self.inputs) {
            return Err(Error::usage(format!(
                "the results in {} are of another spec, .cfg, flags or version of tlasym",
                path.display()
            )));
        }
        for record in records {
            if self.keep(record.clone()) {
                self.append(&record)?;
            }
        }
        Ok(())
    }

    pub fn find(&self, constants: &Constants) -> Option<Record> {
        self.known
            .get(&key(constants))
            .map(|record| Record { constants: constants.clone(), ..record.clone() })
    }

    /// Saves a new result.
    pub fn add(&mut self, constants: &Constants, summary: Summary) -> Result<Record, Error> {
        let (inputs, limits) = (self.inputs.clone(), self.limits.clone());
        let record = Record { format: FORMAT, constants: constants.clone(), summary, inputs, limits };
        self.append(&record).map(|()| record)
    }

    /// Remembers `record` if it can stand in for a check and adds to what is known.
    fn keep(&mut self, record: Record) -> bool {
        let is_open = |record: &Record| record.summary.verdict == "unknown";
        let reusable = record.inputs == self.inputs
            && record.summary.verdict != "error"
            && (!is_open(&record) || record.limits == self.limits);
        let key = key(&record.constants);
        let better = reusable && self.known.get(&key).is_none_or(|known| is_open(known) && !is_open(&record));
        if better {
            self.known.insert(key, record);
        }
        better
    }

    fn append(&mut self, record: &Record) -> Result<(), Error> {
        // Where the file system has no locks, a single append is the best that can be done.
        drop(self.file.lock());
        let written = append_line(&mut self.file, &json::line(record));
        drop(self.file.unlock());
        written.map_err(|error| files::cannot_write(&self.path, &error))
    }
}

fn append_line(file: &mut File, line: &str) -> io::Result<()> {
    if !file.metadata()?.is_file() {
        return file.write_all(line.as_bytes());
    }
    let mut last = [b'\n'];
    if file.seek(SeekFrom::End(-1)).is_ok() {
        file.read_exact(&mut last)?;
    }
    let mend = if last == [b'\n'] { "" } else { "\n" };
    file.write_all(format!("{mend}{line}").as_bytes())?;
    file.sync_data()
}

fn write_object<S: Serializer>(constants: &Constants, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_map(constants.iter().cloned())
}

fn read_object<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Constants, D::Error> {
    BTreeMap::deserialize(deserializer).map(Vec::from_iter)
}

/// The same for every order of the constants.
fn key(constants: &Constants) -> Constants {
    let mut key = constants.clone();
    key.sort();
    key
}

fn read(path: &Path) -> Result<Vec<Record>, Error> {
    let refuse =
        |reason: String| Error::usage(format!("cannot read the results in {}: {reason}", path.display()));
    let bytes = fs::read(path).map_err(|error| refuse(error.to_string()))?;
    let mut records = Vec::new();
    for (number, line) in (1..).zip(String::from_utf8_lossy(&bytes).lines()) {
        let opening = r#"{"format":"#;
        match serde_json::from_str::<serde_json::Value>(line) {
            Err(_) if line.starts_with(opening) || opening.starts_with(line.trim_matches(['\0', ' '])) => {}
            Ok(record) if record["format"].as_u64().is_some_and(|format| format != FORMAT) => {
                return Err(refuse(format!(
                    "line {number} has format {}, and this tlasym reads format {FORMAT}",
                    record["format"]
                )));
            }
            parsed => records.push(
                parsed
                    .and_then(serde_json::from_value)
                    .map_err(|_| refuse(format!("line {number} is no result of a sweep")))?,
            ),
        }
    }
    Ok(records)
}

/// A digest of all that a result depends on but the varied constants and the limits: the text of the
/// files, the other flags and our version. Paths are left out, so it is the same on another machine.
pub(super) fn fingerprint(spec: &Spec, input: &Input, flags: &[OsString]) -> String {
    let files = spec.model.program.sources.files().filter(|(name, _)| Path::new(name).is_file());
    let mut parts: Vec<_> = files.map(|(_, text)| text.to_owned()).collect();
    parts.extend(input.constants.iter().map(|(name, value)| format!("{name}={value}")));
    parts.extend(flags.iter().map(|flag| flag.to_string_lossy().into_owned()));
    parts.push(env!("CARGO_PKG_VERSION").to_owned());
    // What a spec finds in files and the environment is not known here, so its records serve no later sweep.
    if spec.model.program.defs.iter().any(|def| def.is_hosted()) {
        parts.push(format!("{:?}", std::time::SystemTime::now()));
    }
    // FNV-1a of 128 bits, which unlike the standard hasher is the same in every build. No text holds 0xff.
    let bytes = parts.iter().flat_map(|part| part.bytes().chain([0xff]));
    let offset = 0x6c62_272e_07bb_0142_62b8_2175_6295_c58d_u128;
    format!(
        "{:032x}",
        bytes.fold(offset, |hash, byte| (hash ^ u128::from(byte)).wrapping_mul((1 << 88) + 0x13b))
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    fn instance(value: &str) -> Constants {
        [("N".to_owned(), value.to_owned())].into()
    }

    fn summary(verdict: &str) -> Summary {
        Summary { verdict: verdict.to_owned(), ..Summary::default() }
    }

    #[test]
    fn a_record_is_reused_only_where_it_still_applies() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("results.jsonl");
        let mut store = Store::open(&path, "old".to_owned(), &[]).unwrap();
        for (value, verdict) in [("1", "holds"), ("2", "unknown"), ("3", "error")] {
            store.add(&instance(value), summary(verdict)).unwrap();
        }
        let reused = |inputs: &str, limits: &[OsString]| {
            let store = Store::open(&path, inputs.to_owned(), limits).unwrap();
            ["1", "2", "3"].map(|value| store.find(&instance(value)).is_some())
        };
        assert_eq!(reused("old", &[]), [true, true, false]);
        assert_eq!(reused("old", &["--timeout=9".into()]), [true, false, false]);
        assert_eq!(reused("new", &[]), [false; 3]);
    }

    #[test]
    fn a_line_that_was_cut_short_costs_only_itself() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("results.jsonl");
        fs::write(&path, r#"{"format":1,"constants":{"N":"1"},"verd"#).unwrap();
        Store::open(&path, String::new(), &[]).unwrap().add(&instance("2"), summary("holds")).unwrap();
        let records = read(&path).unwrap();
        assert_eq!(records.iter().map(|record| &record.constants).collect::<Vec<_>>(), [&instance("2")]);
    }
}
