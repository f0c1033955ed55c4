//! Rewrites a module into the text that the grammar sees, with a map back to the original.
//!
//! Comments and the text around the module go, tabs become spaces, and every token keeps its column.
//! The grammar's scanner keeps its nested lists and proofs in a buffer of fixed size, and columns in
//! 16 bits, so input that would overflow either is refused here.

use rustc_hash::{FxHashMap, FxHashSet};

use super::leading_symbol;
use super::scan::{skip_comment, string_literal};
use crate::problem::{Problem, Result};
use crate::source::Span;

/// The deepest nestings and the last column that are accepted. They keep within the scanner's fixed sizes.
const MAX_BRACKETS: usize = 1_000;
const MAX_LISTS: usize = 200;
const MAX_PROOF_LEVELS: usize = 60;
const MAX_COLUMN: usize = 30_000;
/// The scanner takes time quadratic in the length of a line, so longer ones are folded at commas.
const FOLD_COLUMN: usize = 1_000;

/// The words after which `/\` or `\/` can open a list.
const BEFORE_EXPRESSION: &str = "IF THEN ELSE IN CASE ASSUME ASSUMPTION AXIOM THEOREM LEMMA PROPOSITION \
    COROLLARY PROVE ENABLED UNCHANGED SUBSET UNION DOMAIN SUFFICES HAVE WITNESS BY ONLY USE HIDE DEF DEFS";

/// The punctuation that can take a rank among strings, and the operators that start like it. Longer ones first.
const PUNCTUATION: &str = "|-> ::= <=> :: := :> <: == -> <- << >> [] !! ]_ , : ! ( ) [ ] { }";

/// The offsets of tokens that end bulleted lists without standing left of them, and how many each ends.
pub(super) type Closers = FxHashMap<usize, usize>;

/// A module or an expression, ready for the grammar.
#[derive(Default)]
pub(super) struct Prepared {
    pub text: String,
    /// The tokens in order of appearance. Strings are among them only in a lone expression.
    pub words: Vec<String>,
    /// The string literals of a module, with their offsets in the original.
    pub strings: Vec<(usize, String)>,
    /// Where the module ends in the original.
    pub end: usize,
    /// Whether it reached the closing line of `====`.
    pub closed: bool,
    /// Whether a tab stands before a token of its line.
    pub tabs: bool,
    /// The first bracket that is opened and not closed.
    pub unclosed: Option<Span>,
    /// Whether the scanner could overflow while the parser recovers from an error. It may then take any
    /// `/\` for a bullet, and miss any `QED`.
    pub fragile: bool,
    /// Offsets in `text` and in the original, wherever their difference changes.
    shifts: Vec<(usize, usize)>,
}

impl Prepared {
    /// The place in the original of an offset in `text`.
    pub fn original(&self, offset: usize) -> usize {
        let after = self.shifts.partition_point(|&(here, _)| here <= offset);
        let shift = after.checked_sub(1).map(|index| self.shifts[index]);
        shift.map_or(0, |(here, there)| there + (offset - here)).min(self.end)
    }
}

/// Prepares the module whose header is at `start`, or with `None` a text that is one expression.
pub(super) fn prepare(
    source: &str,
    file: u32,
    start: Option<usize>,
    tab_width: usize,
    closers: &Closers,
) -> Result<Prepared> {
    let mut writer = Writer { source, file, tab_width, closers: closers.clone(), ..Writer::default() };
    match start {
        Some(start) => writer.run(start)?,
        None => {
            writer.out.text.push_str("---- MODULE M ----\nE ==\n");
            writer.run(0)?;
            writer.out.text.push_str("\n====");
        }
    }
    writer.out.text.push('\n');
    writer.out.unclosed = writer.brackets.first().copied();
    Ok(writer.out)
}

#[derive(Default)]
struct Writer<'a> {
    source: &'a str,
    file: u32,
    tab_width: usize,
    closers: Closers,
    out: Prepared,
    /// The column that the next token belongs in, and the one that the output has reached.
    column: usize,
    written: usize,
    line_ended: bool,
    tab_pending: bool,
    previous: &'a str,
    after_operand: bool,
    /// Whether the previous token is the dot of `r.field` or `!.field`.
    after_field_dot: bool,
    /// Where the last punctuation ended.
    punctuation_end: usize,
    modules: usize,
    brackets: Vec<Span>,
    /// The columns of the bulleted lists that may be open.
    lists: Vec<usize>,
    proof_levels: FxHashSet<&'a str>,
    unnumbered_proofs: usize,
    /// The same two, at their worst after a syntax error.
    junctions: Vec<usize>,
    proofs_begun: usize,
}

impl<'a> Writer<'a> {
    fn run(&mut self, mut at: usize) -> Result<()> {
        let source = self.source;
        while let Some(first) = source[at..].chars().next() {
            let blank = first.is_whitespace() || first == '\u{feff}';
            let skipped =
                if blank { Some(at + first.len_utf8()) } else { skip_comment(source, self.file, at)? };
            if let Some(end) = skipped {
                source[at..end].chars().for_each(|character| self.skip(character));
                at = end;
                continue;
            }
            at = self.token(at, first)?;
            if self.out.closed {
                break;
            }
        }
        self.out.end = at;
        Ok(())
    }

    fn skip(&mut self, character: char) {
        match character {
            '\n' => (self.column, self.line_ended, self.tab_pending) = (0, true, false),
            '\t' => {
                self.column += self.tab_width - self.column % self.tab_width;
                self.tab_pending = true;
            }
            _ => self.column += 1,
        }
    }

    /// Copies the token at `start` and returns its end.
    fn token(&mut self, start: usize, first: char) -> Result<usize> {
        let source = self.source;
        let rest = &source[start..];
        let run = |belongs: &dyn Fn(char) -> bool| rest.find(|c| !belongs(c)).unwrap_or(rest.len());
        let in_word = |c: char| c.is_ascii_alphanumeric() || c == '_';
        let path_end = self.symbol_ending_path(start);
        let length = match first {
            _ if path_end.is_some() => path_end.map_or(0, str::len),
            '"' => {
                let (value, end) = string_literal(source, self.file, start)?;
                match self.modules {
                    0 => self.out.words.push(value),
                    _ => self.out.strings.push((start, value)),
                }
                end - start
            }
            _ if in_word(first) => run(&in_word),
            '-' | '=' => run(&|c| c == first),
            _ if rest.starts_with("|->") => 3,
            _ if ["/\\", "\\/", "<<", ">>", "[]"].iter().any(|pair| rest.starts_with(pair)) => 2,
            _ => first.len_utf8(),
        };
        let (token, span) = (&rest[..length], Span::new(self.file, start, start + length));
        if first.is_control() {
            return Err(Problem::spec(span, format!("unexpected control character {first:?}")));
        }
        // The grammar takes neither a keyword as a field nor a symbol as the end of a path. It is shown
        // an identifier, and names are read from the original.
        let is_masked = path_end.is_some() || (self.after_field_dot && first.is_ascii_uppercase());
        let column = self.column;
        self.close_lists(start);
        let moved_by = column - self.column;
        self.guard(if is_masked { "x" } else { token }, rest, span)?;
        let is_operator_name = source[..start].ends_with('\\') && self.previous == "\\";
        if in_word(first) && !is_operator_name {
            let word = token.strip_prefix("WF_").or(token.strip_prefix("SF_")).unwrap_or(token);
            let is_subscript = matches!(self.previous, "]" | ">>" | "⟩");
            self.out.words.push(word.strip_prefix('_').filter(|_| is_subscript).unwrap_or(word).to_owned());
        } else if start >= self.punctuation_end
            && let Some(mark) = PUNCTUATION.split(' ').find(|mark| rest.starts_with(mark))
        {
            self.out.words.push(mark.to_owned());
            self.punctuation_end = start + mark.len();
        }
        self.after_field_dot = token == "." && (self.after_operand || matches!(self.previous, "!" | "@"));
        self.after_operand = match first {
            _ if is_masked => true,
            '"' | ')' | '}' | '\'' | '⟩' => true,
            ']' => self.previous != "[",
            _ if in_word(first) => {
                let in_step_name = source[..start].ends_with('>') && self.previous == ">";
                let is_keyword =
                    first.is_ascii_uppercase() && BEFORE_EXPRESSION.split(' ').any(|k| k == token);
                !is_operator_name && !in_step_name && !is_keyword
            }
            _ => token == ">>",
        };
        match is_masked {
            true => self.write(&"x".repeat(length), start),
            false => self.write(token, start),
        }
        self.column += moved_by;
        self.previous = token;
        Ok(start + length)
    }

    /// The operator symbol at `start`, if it stands after a `!` and has no arguments.
    fn symbol_ending_path(&self, start: usize) -> Option<&'a str> {
        let (before, rest) = self.source.split_at(start);
        if self.previous != "!" || before.trim_end().ends_with("!!") || rest.starts_with(['!', '.']) {
            return None;
        }
        let symbol = leading_symbol(rest).filter(|_| !rest.starts_with("<<") && !rest.starts_with(">>"))?;
        let after = &rest[symbol.len()..];
        let ends = after.starts_with(|c: char| c.is_whitespace() || matches!(c, ',' | ')' | '!'));
        (ends && !after.trim_start().starts_with('(')).then_some(symbol)
    }

    /// Moves the token at `start`, if it is one of the [`Closers`], under the bullet of the last list it ends.
    fn close_lists(&mut self, start: usize) {
        let Some(&count) = self.closers.get(&start) else { return };
        let open = self.lists.iter().rev().filter(|&&bullet| bullet < self.column);
        if let Some(&bullet) = open.take(count).last() {
            (self.column, self.line_ended) = (bullet, true);
        }
    }

    /// Follows the nesting of modules, brackets, lists and proofs.
    fn guard(&mut self, token: &'a str, rest: &'a str, span: Span) -> Result<()> {
        for columns in [&mut self.lists, &mut self.junctions] {
            while columns.pop_if(|column| self.column <= *column).is_some() {}
        }
        match token {
            "/\\" | "\\/" | "∧" | "∨" => {
                self.junctions.push(self.column);
                self.lists.extend((!self.after_operand || self.line_ended).then_some(self.column));
            }
            "(" | "[" | "{" | "<<" | "⟨" => self.brackets.push(span),
            ")" | "]" | "}" | ">>" | "⟩" => drop(self.brackets.pop()),
            "MODULE" if self.previous.starts_with("----") => self.modules += 1,
            "EXTENDS" if !self.previous.starts_with("----") => {
                return Err(Problem::spec(span, "syntax error: unexpected `EXTENDS`")
                    .help("a module has one `EXTENDS`, straight after its header".to_owned()));
            }
            "QED" => self.unnumbered_proofs = self.unnumbered_proofs.saturating_sub(1),
            "<" if rest.starts_with("<+>") || (rest.starts_with("<*>") && self.previous == "PROOF") => {
                self.unnumbered_proofs += 1;
                self.proofs_begun += 1;
            }
            "<" => {
                let after = rest[1..].trim_start_matches(|c: char| c.is_ascii_digit());
                if after.starts_with('>') {
                    let level = &rest[1..rest.len() - after.len()];
                    if level.len() > 8 {
                        return Err(Problem::spec(span, "the level of this proof step is too large"));
                    }
                    self.proof_levels.insert(level);
                }
            }
            _ if token.starts_with("====") => {
                self.modules = self.modules.saturating_sub(1);
                self.out.closed = self.modules == 0;
            }
            _ => {}
        }
        self.out.fragile |= self.junctions.len() > MAX_LISTS
            || self.proof_levels.len() + self.proofs_begun > MAX_PROOF_LEVELS;
        let limits = [
            (self.brackets.len(), MAX_BRACKETS, "nested brackets"),
            (self.lists.len(), MAX_LISTS, "nested bulleted lists"),
            (self.modules, MAX_LISTS, "nested modules"),
            (self.proof_levels.len() + self.unnumbered_proofs, MAX_PROOF_LEVELS, "levels of proof"),
            (self.column, MAX_COLUMN, "characters on a line without a comma"),
        ];
        match limits.iter().find(|(count, limit, _)| count > limit) {
            Some((_, limit, what)) => Err(Problem::spec(span, format!("more than {limit} {what}"))),
            None => Ok(()),
        }
    }

    fn write(&mut self, token: &str, start: usize) {
        let out = &mut self.out;
        out.tabs |= self.tab_pending;
        if std::mem::take(&mut self.line_ended) {
            out.text.push('\n');
            self.written = 0;
        }
        out.text.extend(std::iter::repeat_n(' ', self.column.saturating_sub(self.written)));
        if out.shifts.last().is_none_or(|&(here, there)| there + (out.text.len() - here) != start) {
            out.shifts.push((out.text.len(), start));
        }
        match token {
            // The grammar reserves these three, which TLA+ does not. Names are read from the original.
            "Nat" | "Int" | "Real" => out.text.push_str(&"Name"[..token.len()]),
            _ if token.starts_with('"') => {
                let inside = token[1..token.len() - 1].chars().map(|c| if c.is_ascii() { 'x' } else { c });
                out.text.extend(['"'].into_iter().chain(inside).chain(['"']));
            }
            _ => out.text.push_str(token),
        }
        self.column += token.chars().count();
        self.written = self.column;
        let margin = self.lists.last().map_or(0, |column| column + 1);
        if token == "," && self.column > margin + FOLD_COLUMN {
            (self.column, self.line_ended) = (margin, true);
        }
    }
}
