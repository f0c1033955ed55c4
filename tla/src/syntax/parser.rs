//! Runs the tree-sitter grammar, and says where and why a text does not fit it.
//!
//! Tree-sitter's recovery from errors is made for editors and blurs their place. So a parse stops at
//! its first error, and a second, logged parse finds the very token that could not be read.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};

use tree_sitter::{LogType, Node, ParseOptions, ParseState, Parser, Tree};

use super::prepare::{Closers, Prepared, prepare};
use super::{Expr, Module, Name, Unit, Vocabulary};
use crate::problem::{LoadErrorKind, Problem, Result};
use crate::source::Span;

/// A module and what was noted while reading it.
#[derive(Debug)]
pub(crate) struct Parsed {
    pub module: Module,
    /// The modules that it or its inner modules extend or instantiate: `EXTENDS` first.
    pub imports: Vec<Name>,
    /// Where it ends in its file.
    pub end: usize,
    /// What to tell the user if the width of a tab changes the module's meaning.
    pub tab_warning: Option<String>,
}

/// Turns tree-sitter's nodes into our own.
pub(super) struct Reader<'a> {
    pub source: &'a str,
    pub file: u32,
    pub prepared: &'a Prepared,
    pub imports: Vec<Name>,
    pub inner_modules: Vec<String>,
    /// The string literals with their offsets, on the way to the order of [`Vocabulary::strings`].
    pub strings: Vec<(usize, String)>,
    pub depth: usize,
}

impl<'a> Reader<'a> {
    pub fn span(&self, node: Node) -> Span {
        let start = self.prepared.original(node.start_byte());
        // A bulleted list ends in an empty token, which stands after the white space that follows.
        let end = self.prepared.text.get(..node.end_byte()).map_or(0, |before| before.trim_end().len());
        Span::new(self.file, start, (self.prepared.original(end.saturating_sub(1)) + 1).max(start))
    }

    pub fn text(&self, node: Node) -> &'a str {
        let span = self.span(node);
        self.source.get(span.start as usize..span.end as usize).unwrap_or("")
    }

    /// The error for a node that the grammar should not have produced.
    pub fn malformed(&self, node: Node) -> Problem {
        Problem::spec(self.span(node), format!("syntax error in this {}", node.kind().replace('_', " ")))
    }
}

/// The named children of a node.
pub(super) fn children(node: Node) -> Vec<Node> {
    node.named_children(&mut node.walk()).collect()
}

/// Parses the module whose header is at `start`.
///
/// A tab reaches the next multiple of 8 columns, as in TLC. If the module only parses with narrower
/// tabs, it is read with those.
pub(crate) fn parse_module(source: &str, file: u32, start: usize, stop: &AtomicBool) -> Result<Parsed> {
    let (prepared, wide) = read_closing_lists(source, file, Some(start), 8, stop)?;
    if !prepared.tabs {
        return wide;
    }
    let narrow = |width| read_closing_lists(source, file, Some(start), width, stop)?.1;
    let (parsed, tab_warning) = match wide {
        Ok(parsed) => {
            let differs = narrow(4).is_ok_and(|other| outline(&other.module) != outline(&parsed.module));
            let warning =
                "its bulleted lists nest differently with tabs of 4 and of 8 columns; 8 is used, as in TLC";
            (parsed, differs.then(|| warning.to_owned()))
        }
        Err(problem) => {
            let found = [4, 2].into_iter().find_map(|width| Some((narrow(width).ok()?, width)));
            let (parsed, width) = found.ok_or(problem)?;
            (
                parsed,
                Some(format!("its bulleted lists do not line up with tabs of 8 columns; {width} is used")),
            )
        }
    };
    Ok(Parsed { tab_warning, ..parsed })
}

/// The tokens that end a bulleted list wherever they stand, because no item can go on with them.
const LIST_ENDS: [&str; 7] = ["[]", "□", ",", ":", "|->", "↦", "EXCEPT"];

/// Prepares and reads a text. The grammar ends a list only at a bracket, at some keywords, or by
/// column. So where it stops at one of [`LIST_ENDS`], that token is moved out of one more list.
fn read_closing_lists(
    source: &str,
    file: u32,
    start: Option<usize>,
    tab_width: usize,
    stop: &AtomicBool,
) -> Result<(Prepared, Result<Parsed>)> {
    let mut closers = Closers::default();
    let mut prepared = prepare(source, file, start, tab_width, &closers)?;
    loop {
        let parsed = read(source, file, &prepared, stop);
        let is_list_end = |at: &usize| {
            source.get(*at..).is_some_and(|rest| LIST_ENDS.iter().any(|end| rest.starts_with(end)))
        };
        let bad = parsed.as_ref().err().and_then(|problem| problem.span).map(|span| span.start as usize);
        let Some(at) = bad.filter(is_list_end) else { return Ok((prepared, parsed)) };
        *closers.entry(at).or_default() += 1;
        let moved = prepare(source, file, start, tab_width, &closers)?;
        if moved.text == prepared.text {
            return Ok((prepared, parsed));
        }
        prepared = moved;
    }
}

/// The structure of a module, in a form that is the same for a bulleted list and an infix sequence.
fn outline(module: &Module) -> Vec<(u32, bool)> {
    let mut outline = Vec::new();
    module.units.iter().for_each(|unit| super::units::outline(unit, &mut outline));
    outline
}

/// Parses a text that is one expression. Also returns its words.
pub(crate) fn parse_expression(source: &str, file: u32, stop: &AtomicBool) -> Result<(Expr, Vec<String>)> {
    let (prepared, parsed) = read_closing_lists(source, file, None, 8, stop)?;
    let mut units = parsed?.module.units;
    match (units.pop(), units.is_empty() && !prepared.closed) {
        (Some(Unit::Definition(definition)), true) => Ok((definition.body, prepared.words)),
        _ => Err(Problem::spec(Span::new(file, 0, source.len()), "expected one expression")),
    }
}

fn read(source: &str, file: u32, prepared: &Prepared, stop: &AtomicBool) -> Result<Parsed> {
    let stopped = || stop.load(Ordering::Relaxed);
    // The quick parse can miss an error and recover from it. The logged one cannot.
    let tree = match prepared.fragile && first_bad_token(&prepared.text, stop)?.is_some() {
        true => None,
        false => run(&mut new_parser()?, &prepared.text, &mut |state| state.has_error() || stopped()),
    };
    let Some(tree) = tree.filter(|tree| !tree.root_node().has_error()) else {
        return Err(if stopped() {
            Problem::interrupted()
        } else {
            syntax_error(source, file, prepared, stop)?
        });
    };
    let strings = prepared.strings.clone();
    let mut reader =
        Reader { source, file, prepared, imports: Vec::new(), inner_modules: Vec::new(), strings, depth: 0 };
    let root = tree.root_node();
    let node = children(root).into_iter().find(|node| node.kind() == "module");
    let mut module = reader.module(node.ok_or_else(|| reader.malformed(root))?)?;
    let Reader { mut imports, inner_modules, strings, .. } = reader;
    imports.retain(|import| !inner_modules.contains(&import.text));
    module.vocabulary = Vocabulary {
        tokens: prepared.words.clone(),
        strings: strings.into_iter().map(|(_, text)| text).collect(),
        imports: imports.iter().map(|import| import.text.clone()).collect(),
    };
    Ok(Parsed { module, imports, end: prepared.end, tab_warning: None })
}

fn new_parser() -> Result<Parser> {
    let mut parser = Parser::new();
    let loaded = parser.set_language(&tree_sitter_tlaplus::LANGUAGE.into());
    loaded.map_err(|error| Problem::new(LoadErrorKind::Spec, format!("cannot load the grammar: {error}")))?;
    Ok(parser)
}

fn run(parser: &mut Parser, text: &str, cancel: &mut dyn FnMut(&ParseState) -> bool) -> Option<Tree> {
    let mut cancel = |state: &ParseState| cancel(state);
    let options = ParseOptions::new().progress_callback(&mut cancel);
    parser.parse_with_options(&mut |at, _| text.as_bytes().get(at..).unwrap_or(&[]), None, Some(options))
}

/// The offset in `text` of the first token that no reading of the text before it can take.
fn first_bad_token(text: &str, stop: &AtomicBool) -> Result<Option<usize>> {
    let found = Arc::new(OnceLock::new());
    let (mut parser, report) = (new_parser()?, Arc::clone(&found));
    // The furthest row that the parser has reached, and each column there at which a token ended.
    let mut reached = (0, vec![0]);
    parser.set_logger(Some(Box::new(move |kind, line: &str| {
        let number = |key: &str| line.split_once(key)?.1.split(',').next()?.trim().parse::<usize>().ok();
        if kind == LogType::Parse && line.starts_with("process ") {
            let (row, column) = (number("row:").unwrap_or(0), number("col:").unwrap_or(0));
            if row > reached.0 {
                reached = (row, Vec::new());
            }
            reached.1.extend((row == reached.0).then_some(column));
        } else if kind == LogType::Parse && line.starts_with("resume ") {
            report.get_or_init(|| reached.clone());
        }
    })));
    run(&mut parser, text, &mut |_| found.get().is_some() || stop.load(Ordering::Relaxed));
    parser.set_logger(None);
    let Some((row, columns)) = found.get() else { return Ok(None) };
    let line = text.split_inclusive('\n').take(*row).map(str::len).sum::<usize>();
    let ends = || columns.iter().map(|column| line + column);
    // Where `==` does not fit, the grammar reads two tokens, as it does for `!=`, and fails a little later.
    let split = ends()
        .filter_map(|end| end.checked_sub(1))
        .find(|&at| matches!(text.get(at..at + 2), Some("==" | "!=")));
    let at = split.or(ends().max()).unwrap_or(line);
    Ok(Some(text.len() - text.get(at..).unwrap_or("").trim_start().len()))
}

fn syntax_error(source: &str, file: u32, prepared: &Prepared, stop: &AtomicBool) -> Result<Problem> {
    let bad = first_bad_token(&prepared.text, stop)?.unwrap_or(prepared.text.len());
    if stop.load(Ordering::Relaxed) {
        return Ok(Problem::interrupted());
    }
    let start = prepared.original(bad);
    let rest = source.get(start..prepared.end).unwrap_or("");
    let unclosed = prepared.unclosed.filter(|open| open.start as usize <= start).and_then(|open| {
        let line = source.get(..open.start as usize)?.matches('\n').count() + 1;
        Some(format!(
            "the `{}` on line {line} is never closed",
            source.get(open.start as usize..open.end as usize)?
        ))
    });
    let Some(first) = rest.chars().next() else {
        let end = source.trim_end().len();
        let footer = source.contains("MODULE").then(|| "a module ends with a line of `====`".to_owned());
        return Ok(Problem::spec(Span::new(file, end, end), "syntax error: the text ends too early")
            .help(unclosed)
            .help(footer));
    };
    let in_word = |c: char| c.is_alphanumeric() || c == '_';
    let in_symbol = |c: char| "=<>-|/\\:.~#+*&^%@".contains(c);
    let tail = &rest[first.len_utf8()..];
    let after = match first {
        _ if in_word(first) || (first == '\\' && tail.starts_with(in_word)) => {
            tail.trim_start_matches(in_word)
        }
        _ if in_symbol(first) => tail.trim_start_matches(in_symbol),
        _ => tail,
    };
    let token = &rest[..rest.len() - after.len()];
    let help = match token {
        "==" => {
            Some("`==` defines and `=` compares; if this is a definition, the one before it is incomplete")
        }
        "!" if tail.starts_with('=') => Some("write `#` or `/=` for inequality"),
        "“" | "”" => Some("a string stands between plain `\"` quotes"),
        _ if token.starts_with("====") => Some("the definition before the end of the module is incomplete"),
        _ => None,
    };
    let shown: String = token.chars().take(40).collect();
    Ok(Problem::spec(
        Span::new(file, start, start + token.len()),
        format!("syntax error: unexpected `{shown}`"),
    )
    .help(unclosed)
    .help(help.map(str::to_owned)))
}
