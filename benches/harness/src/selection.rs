//! The flags by which a user picks cases from tables.

use std::path::{Path, PathBuf};

use crate::{Case, Error, model_tables, read_table};

/// Which cases to keep.
#[derive(Debug, clap::Args)]
pub struct Selection {
    /// Keep the cases whose name holds this text
    #[arg(long, value_name = "TEXT", default_value = "")]
    only: String,
    /// Keep the cases with this tag, such as quick (repeatable)
    #[arg(long)]
    tag: Vec<String>,
    /// Drop the cases with this tag, such as large (repeatable)
    #[arg(long, value_name = "TAG")]
    skip: Vec<String>,
}

impl Selection {
    /// The chosen cases of `tables`, or of all of `models/` if there are none. A folder stands for its
    /// `cases.tsv` or `expected.tsv`.
    ///
    /// # Errors
    /// When a table cannot be read, or no case is chosen.
    pub fn cases(&self, tables: &[PathBuf]) -> Result<Vec<Case>, Error> {
        let table_in = |path: &PathBuf| {
            let inside = ["cases.tsv", "expected.tsv"].map(|name| path.join(name));
            inside.into_iter().find(|table| table.is_file()).unwrap_or_else(|| path.clone())
        };
        let tables = match tables {
            [] => model_tables(&Path::new(env!("CARGO_MANIFEST_DIR")).join("../../models"))?,
            _ => tables.iter().map(table_in).collect(),
        };
        let mut cases = Vec::new();
        for table in tables {
            cases.extend(read_table(&table)?.into_iter().filter(|case| self.keeps(case)));
        }
        if cases.is_empty() { Err(Error::Table("no case is chosen".to_owned())) } else { Ok(cases) }
    }

    fn keeps(&self, case: &Case) -> bool {
        case.name.contains(&self.only)
            && self.tag.iter().all(|tag| case.has_tag(tag))
            && !self.skip.iter().any(|tag| case.has_tag(tag))
    }
}
