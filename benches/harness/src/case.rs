//! Tables of cases: tab-separated, with a heading that names the columns.
//!
//! The columns are as `models/README.md` has them, and only `module`, `config` and `verdict` are required.
//! Without a `command`, a row tagged `induct` is run by `induct`, and any other by `check`. `tlc_module`
//! and `tlc_config` give TLC other files, for a question that must be put to it in another way.

use std::fs;
use std::path::{Path, PathBuf};

use crate::{Answer, Error};

/// A spec, how to run it, and what must come out.
#[derive(Clone, Debug)]
pub struct Case {
    /// The table's folder and the row's name, such as `fischer/small`.
    pub name: String,
    /// The root module.
    pub module: PathBuf,
    /// The `.cfg`.
    pub config: PathBuf,
    /// `check` or `induct`.
    pub command: String,
    /// Further flags.
    pub flags: Vec<String>,
    /// The module and the `.cfg` that TLC takes in place of all the above.
    pub for_tlc: Option<(PathBuf, PathBuf)>,
    /// The verdict, and those figures that are pinned.
    pub expected: Answer,
    /// The source's figure or claim.
    pub paper: String,
    /// What kind of case it is.
    pub tags: Vec<String>,
}

impl Case {
    /// Whether the case carries this tag.
    pub fn has_tag(&self, tag: &str) -> bool {
        self.tags.iter().any(|own| own == tag)
    }

    /// Whether the case leaves the choice of engine open.
    pub fn takes_any_engine(&self) -> bool {
        self.command == "check" && !self.flags.iter().any(|flag| flag == "--engine" || flag == "--smt")
    }
}

/// The `expected.tsv` of every folder in `models`, in order of name.
///
/// # Errors
/// When the folder cannot be read.
pub fn model_tables(models: &Path) -> Result<Vec<PathBuf>, Error> {
    let folders = fs::read_dir(models).map_err(Error::about(models.display()))?;
    let mut tables: Vec<_> = folders
        .flatten()
        .map(|folder| folder.path().join("expected.tsv"))
        .filter(|table| table.is_file())
        .collect();
    tables.sort();
    Ok(tables)
}

/// The cases of one table. Its paths are relative to its folder.
///
/// # Errors
/// When the table cannot be read or is malformed.
pub fn read_table(path: &Path) -> Result<Vec<Case>, Error> {
    let path = path.canonicalize().map_err(Error::about(path.display()))?;
    let text = fs::read_to_string(&path).map_err(Error::about(path.display()))?;
    let folder = path.parent().unwrap_or(&path);
    let mut lines = (1..).zip(text.lines()).filter(|(_, line)| !line.trim().is_empty());
    let headings: Vec<_> = lines.next().map_or_else(Vec::new, |(_, line)| line.split('\t').collect());
    let read = |(number, line): (usize, &str)| {
        let cells: Vec<_> = headings.iter().copied().zip(line.split('\t').map(str::trim)).collect();
        read_row(folder, &cells)
            .map_err(|reason| Error::Table(format!("{}:{number}: {reason}", path.display())))
    };
    lines.map(read).collect()
}

fn read_row(folder: &Path, cells: &[(&str, &str)]) -> Result<Case, String> {
    let cell = |heading: &str| {
        cells.iter().find(|(known, text)| *known == heading && !text.is_empty()).map(|(_, text)| *text)
    };
    let required = |heading: &str| cell(heading).ok_or(format!("the row has no {heading}"));
    let number = |heading: &str| {
        cell(heading).map(str::parse).transpose().map_err(|_| format!("{heading} is no number"))
    };
    let (module, config) = (required("module")?, required("config")?);
    let flags = cell("flags").unwrap_or_default();
    let tags: Vec<_> = cell("tags").unwrap_or_default().split(',').map(str::to_owned).collect();
    let name =
        cell("name").map_or_else(|| format!("{} {flags}", config.trim_end_matches(".cfg")), str::to_owned);
    let implied = if tags.iter().any(|tag| tag == "induct") { "induct" } else { "check" };
    Ok(Case {
        name: format!("{}/{}", folder.file_name().unwrap_or_default().display(), name.trim_end()),
        module: folder.join(module),
        config: folder.join(config),
        command: cell("command").unwrap_or(implied).to_owned(),
        flags: flags.split_whitespace().map(str::to_owned).collect(),
        for_tlc: cell("tlc_config")
            .map(|own| (folder.join(cell("tlc_module").unwrap_or(module)), folder.join(own))),
        expected: Answer {
            verdict: required("verdict")?.to_owned(),
            states: cell("states").map(str::to_owned),
            depth: number("depth")?,
            trace: number("trace")?,
            ..Answer::default()
        },
        paper: cell("paper").unwrap_or_default().to_owned(),
        tags,
    })
}
