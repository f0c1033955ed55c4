//! The folder `.vscode/tlasym`, which passes for a home of Java, and the record in it of what the setup changed.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

use serde::{Deserialize, Serialize};

use crate::api::Error;
use crate::runtime::files;

/// The version of a [`Record`].
const FORMAT: u64 = 1;

const NAME: &str = "tlasym";
const RECORD: &str = "setup.json";

/// Keeps the folder, which suits one machine only, out of a repository.
const IGNORE: &str = ".gitignore";

/// What `undo` needs to know, and where the real Java is.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Record {
    format: u64,
    /// The value that the setting had, as it was written.
    pub previous: Option<String>,
    pub java_home: Option<String>,
    /// What was added to settings that had no object.
    pub appended: Option<String>,
    /// Whether there was no `.vscode`, and no `settings.json`.
    made_folder: bool,
    pub made_settings: bool,
}

impl Record {
    pub fn new(made_folder: bool, made_settings: bool) -> Self {
        Self { format: FORMAT, made_folder, made_settings, ..Self::default() }
    }
}

pub(super) struct Home {
    pub path: PathBuf,
}

/// The program that the extension runs for a home.
pub(super) fn java_in(home: &Path) -> PathBuf {
    home.join("bin").join(format!("java{}", env::consts::EXE_SUFFIX))
}

impl Home {
    /// The home in a workspace's `.vscode`.
    pub fn within(folder: &Path) -> Self {
        Self { path: folder.join(NAME) }
    }

    /// The home that `program` would be the Java of.
    pub fn of(program: &Path) -> Option<Self> {
        Some(Self { path: program.parent()?.parent()?.to_owned() })
    }

    /// Whether a value of the setting is such a home, here or wherever the workspace was set up.
    pub fn is_named_by(value: &str) -> bool {
        value.replace('\\', "/").trim_end_matches('/').ends_with(&format!("/.vscode/{NAME}"))
    }

    pub fn folder(&self) -> &Path {
        self.path.parent().unwrap_or(&self.path)
    }

    pub fn record(&self) -> Result<Option<Record>, Error> {
        let path = self.path.join(RECORD);
        let unreadable = |why: String| Error::usage(format!("cannot read {}: {why}", path.display()));
        let record: Record = match fs::read(&path) {
            Ok(bytes) => serde_json::from_slice(&bytes).map_err(|error| unreadable(error.to_string()))?,
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
            Err(error) => return Err(unreadable(error.to_string())),
        };
        if record.format != FORMAT {
            return Err(unreadable(format!(
                "its format is {}, from another version of tlasym",
                record.format
            )));
        }
        Ok(Some(record))
    }

    /// Makes the folder, or brings it up to date. One that holds anything else is refused.
    pub fn create(&self, record: &Record) -> Result<(), Error> {
        if self.record()?.is_none()
            && fs::read_dir(&self.path).is_ok_and(|mut entries| entries.next().is_some())
        {
            let path = self.path.display();
            return Err(
                Error::usage(format!("{path} exists, and is not tlasym's")).with_help("move it away first")
            );
        }
        fs::create_dir_all(&self.path).map_err(|error| files::cannot_write(&self.path, &error))?;
        files::write(&self.path.join(RECORD), |out| Ok(serde_json::to_writer_pretty(out, record)?))?;
        files::write(&self.path.join(IGNORE), |out| out.write_all(b"*\n"))?;
        let java = java_in(&self.path);
        let link = || {
            let program = env::current_exe()?;
            fs::create_dir_all(self.path.join("bin"))?;
            remove_file(&java)?;
            #[cfg(unix)]
            return std::os::unix::fs::symlink(program, &java);
            #[cfg(not(unix))]
            return fs::copy(program, &java).map(drop);
        };
        link().map_err(|error| files::cannot_write(&java, &error))
    }

    /// Removes what [`Home::create`] made. A folder stays if anything else has been put into it.
    pub fn remove(&self, record: &Record) -> Result<(), Error> {
        for file in [java_in(&self.path), self.path.join(IGNORE), self.path.join(RECORD)] {
            remove_file(&file).map_err(|error| files::cannot_write(&file, &error))?;
        }
        let made = record.made_folder.then(|| self.folder());
        [&*self.path.join("bin"), &self.path]
            .into_iter()
            .chain(made)
            .for_each(|folder| drop(fs::remove_dir(folder)));
        Ok(())
    }
}

fn remove_file(path: &Path) -> io::Result<()> {
    fs::remove_file(path)
        .or_else(|error| if error.kind() == io::ErrorKind::NotFound { Ok(()) } else { Err(error) })
}
