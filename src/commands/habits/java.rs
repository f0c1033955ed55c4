//! What stands between `java` and TLC's flags: options of the virtual machine, the class path, and properties.

use std::env;
use std::ffi::OsStr;

use super::{Line, refusal};
use crate::api::Error;

/// Whole words that say nothing of the check.
const IGNORED_WORDS: [&str; 5] = ["tlc2.TLC", "-ea", "-da", "-server", "-enableassertions"];

/// The beginnings of properties that tune Java, or how TLC stores states.
const IGNORED_PROPERTIES: [&str; 16] = [
    "java.",
    "jdk.",
    "sun.",
    "com.sun.",
    "user.",
    "file.encoding",
    "util.",
    "tlc2.tool.fp.",
    "tlc2.tool.queue.",
    "tlc2.tool.liveness.",
    "tlc2.tool.ModelChecker.",
    "tlc2.value.Values.width",
    "tlc2.TLC.ide",
    "tlc2.TLC.nosuspend",
    "tlc2.TLC.nohalt",
    // `\cdot` needs no switch here.
    "tlc2.tool.impl.Tool.cdot",
];

impl Line {
    /// Translates `word` with its value, and says whether it is one for Java.
    pub(super) fn take_java_option(&mut self, word: &str) -> Result<bool, Error> {
        match word {
            "-cp" | "-classpath" => {
                let path = self.value(word)?;
                self.libraries(&path);
            }
            "-jar" => drop(self.value(word)?),
            _ if let Some(property) = word.strip_prefix("-D").filter(|rest| rest.contains(['=', '.'])) => {
                self.property(property)?;
            }
            _ => return Ok(word.starts_with("-X") || IGNORED_WORDS.contains(&word)),
        }
        Ok(true)
    }

    fn property(&mut self, property: &str) -> Result<(), Error> {
        match property.split_once('=').unwrap_or((property, "")) {
            ("TLA-Library", path) => self.libraries(path.as_ref()),
            ("tlc2.tool.queue.IStateQueue", "StateDeque") => self.say(&["--depth-first"]),
            ("tlc2.TLC.progressInterval", seconds) => self.say(&["--progress", seconds]),
            ("tlc2.TLC.stopAfter", seconds) => self.say(&["--timeout", seconds]),
            (name @ "tlc2.tool.impl.Tool.probabilistic", _) => {
                self.notes
                    .push(format!("-D{name} is taken, but it does not change how a successor is drawn"));
            }
            (name, _) if IGNORED_PROPERTIES.iter().any(|start| name.starts_with(start)) => {}
            (name, _) => {
                let help =
                    "docs/from-tlc.md lists the properties that are taken; IOEnv reads the environment";
                return Err(refusal(&format!("-D{name}"), help));
            }
        }
        Ok(())
    }

    /// Has modules sought in the folders of a path. TLC too passes over an entry that does not exist.
    fn libraries(&mut self, path: &OsStr) {
        for folder in env::split_paths(path).filter(|folder| folder.is_dir()) {
            self.ours.extend(["--library".into(), folder.into()]);
        }
    }
}
