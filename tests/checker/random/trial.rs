//! A case as plain text: all that the judge needs, and the form in which a failure is kept.
//!
//! Lines of the form `key: value` come first. Each file follows a line `==> NAME`.

use std::collections::BTreeMap;
use std::fmt;
use std::path::Path;

/// The root module that the reference and TLC read.
pub const PLAIN: &str = "Random.tla";
/// The root module that the engines read, if there is one.
pub const TWIN: &str = "Twin.tla";

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Trial {
    /// Picks the back ends and what is pinned.
    pub seed: u64,
    /// The flags of `induct`, if that is the question.
    pub induct: Option<String>,
    /// Whether the twin compares infinite sets, which a checker may refuse to do.
    pub refusable: bool,
    pub files: BTreeMap<String, String>,
}

impl Trial {
    /// Reads what [`fmt::Display`] writes. Other lines before the first file are remarks.
    pub fn parse(text: &str) -> Trial {
        let mut parts = text.split("\n==> ");
        let head = parts.next().unwrap();
        let field = |key: &str| head.lines().find_map(|line| line.strip_prefix(key)?.strip_prefix(": "));
        let file = |part: &str| {
            let (name, text) = part.split_once('\n').expect("a file has a name and a text");
            (name.to_owned(), format!("{}\n", text.trim_end()))
        };
        Trial {
            seed: field("seed").expect("a case has a seed").parse().unwrap(),
            induct: field("induct").map(str::to_owned),
            refusable: field("refusable") == Some("yes"),
            files: parts.map(file).collect(),
        }
    }

    /// The root module that is put to the test.
    pub fn subject(&self) -> &'static str {
        if self.files.contains_key(TWIN) { TWIN } else { PLAIN }
    }

    pub fn config(&self) -> &str {
        &self.files["Random.cfg"]
    }

    /// Adds an invariant to the plain spec and to its twin.
    pub fn add_invariant(&mut self, name: &str, body: &str) {
        for (file, text) in &mut self.files {
            if file == PLAIN || file == TWIN {
                if body.contains(":>") && !text.contains(", TLC") {
                    *text = text.replacen("EXTENDS Integers", "EXTENDS Integers, TLC", 1);
                }
                text.insert_str(text.rfind("====").unwrap(), &format!("{name} == {body}\n"));
            } else if file.ends_with(".cfg") {
                text.push_str(&format!("INVARIANT {name}\n"));
            }
        }
    }

    /// Writes the files that `wanted` names.
    pub fn write(&self, folder: &Path, wanted: impl Fn(&str) -> bool) {
        for (name, text) in self.files.iter().filter(|(name, _)| wanted(name)) {
            // Some file systems flush a file to disk when it is overwritten.
            drop(std::fs::remove_file(folder.join(name)));
            std::fs::write(folder.join(name), text).unwrap();
        }
    }
}

impl fmt::Display for Trial {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "seed: {}", self.seed)?;
        if let Some(flags) = &self.induct {
            writeln!(f, "induct: {flags}")?;
        }
        if self.refusable {
            writeln!(f, "refusable: yes")?;
        }
        self.files.iter().try_for_each(|(name, text)| write!(f, "==> {name}\n{text}"))
    }
}
