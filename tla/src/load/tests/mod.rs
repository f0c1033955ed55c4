//! Tests of loading, from files on disk to a model or an error.

mod community;
mod config;
mod errors;
mod files;
mod fuzz;
mod language;
mod library;
mod pluscal;
mod pluscal_fuzz;
mod temporal;
mod well_formed;

use std::sync::Arc;

use super::{LoadError, LoadOptions, load};
use crate::eval::{Evaluator, STACK_SIZE};
use crate::model::Model;
use crate::value::Value;

/// A module around `body`, which starts on line 2.
fn module(name: &str, body: &str) -> (String, Vec<u8>) {
    (format!("{name}.tla"), format!("---- MODULE {name} ----\n{body}\n====\n").into_bytes())
}

fn cfg(text: &str) -> (String, Vec<u8>) {
    ("Root.cfg".to_owned(), text.into())
}

/// Writes the files to a folder and loads `Root.tla`.
fn load_with(files: &[(String, Vec<u8>)], options: &LoadOptions) -> Result<Model, Box<LoadError>> {
    let folder = tempfile::tempdir().unwrap();
    files.iter().for_each(|(name, bytes)| std::fs::write(folder.path().join(name), bytes).unwrap());
    load(&folder.path().join("Root.tla"), options).map_err(Box::new)
}

fn load_files(files: &[(String, Vec<u8>)]) -> Result<Model, Box<LoadError>> {
    load_with(files, &LoadOptions::default())
}

/// Asserts that the model has assumptions and that each is true.
#[track_caller]
fn assert_assumptions(model: Result<Model, Box<LoadError>>) {
    let model = model.unwrap_or_else(|error| panic!("{error}"));
    assert!(!model.assumptions.is_empty());
    let evaluate = || {
        let mut evaluator = Evaluator::new(&model.program, Arc::default());
        let values = model.assumptions.iter().map(|named| (named.expr, evaluator.constant(named.expr)));
        let wrong = values.filter(|(_, value)| *value != Ok(Value::Bool(true)));
        let text =
            |expr| model.program.sources.text(model.program.exprs[crate::ir::ExprId::index(expr)].span);
        wrong.map(|(expr, value)| format!("{}: {value:?}", text(expr))).collect::<Vec<_>>()
    };
    let wrong = std::thread::scope(|scope| {
        std::thread::Builder::new()
            .stack_size(STACK_SIZE)
            .spawn_scoped(scope, evaluate)
            .unwrap()
            .join()
            .unwrap()
    });
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

/// Asserts that each line of `facts` is true after `preamble`.
#[track_caller]
fn assert_facts(preamble: &str, facts: &str) {
    let facts =
        facts.lines().filter(|line| !line.trim().is_empty()).map(|line| format!("\nASSUME {}", line.trim()));
    assert_assumptions(load_files(&[module("Root", &format!("{preamble}{}", facts.collect::<String>()))]));
}

/// Asserts that loading fails on `line`, with `expected` in the message or the advice.
#[track_caller]
fn assert_refused(files: &[(String, Vec<u8>)], line: usize, expected: &str) -> Box<LoadError> {
    let Err(error) = load_files(files) else { panic!("loaded, but expected: {expected}") };
    let text = format!("{error}; {}", error.help.as_deref().unwrap_or(""));
    assert!(text.contains(expected), "expected `{expected}` in: {text}");
    assert_eq!(error.location.as_ref().map(|location| location.line), Some(line), "{text}");
    error
}
