//! The imports between the top-level modules of each crate run one way.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use crate::support::repository;

/// The code under `path`, without comments and tests.
fn code(path: &Path) -> String {
    if path.file_stem().is_some_and(|name| name == "tests") {
        return String::new();
    }
    if path.is_dir() {
        return fs::read_dir(path).unwrap().map(|entry| code(&entry.unwrap().path())).collect();
    }
    let text = fs::read_to_string(path).unwrap();
    let lines = text.lines().take_while(|line| *line != "mod tests {");
    lines.map(|line| line.split("//").next().unwrap().to_owned() + "\n").collect()
}

/// The names that follow `crate::` in `code`, alone or in braces.
fn imports(code: &str) -> BTreeSet<String> {
    let first_word =
        |text: &str| text.trim().split(|c: char| !c.is_alphanumeric() && c != '_').next().unwrap().to_owned();
    let names = |rest: &str| match rest.strip_prefix('{') {
        Some(group) => group.split(';').next().unwrap().split(',').map(first_word).collect(),
        None => vec![first_word(rest)],
    };
    code.split("crate::").skip(1).flat_map(names).collect()
}

#[test]
fn no_circle_of_imports_spans_folders() {
    for root in ["src", "tla/src", "encodings/src", "solvers/src"] {
        let paths = fs::read_dir(repository(root)).unwrap().map(|entry| entry.unwrap().path());
        let named =
            paths.map(|path| (path.file_stem().unwrap().to_str().unwrap().to_owned(), imports(&code(&path))));
        let mut left: BTreeMap<_, _> = named.collect();
        assert!(left.len() > 2, "{root}");
        let is_lowest = |name: &String, left: &BTreeMap<String, BTreeSet<String>>| {
            left[name].iter().all(|other| other == name || !left.contains_key(other))
        };
        while let Some(lowest) = left.keys().find(|name| is_lowest(name, &left)).cloned() {
            left.remove(&lowest);
        }
        assert!(left.is_empty(), "in {root}, a circle lies among {left:?}");
    }
}
