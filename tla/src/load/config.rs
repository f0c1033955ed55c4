//! Reads a TLC `.cfg` file. Its strings and model values are the first to be ranked.

use std::ops::Range;
use std::path::Path;

use super::LoadErrorKind;
use crate::ir::Program;
use crate::modules::text;
use crate::problem::{Problem, Result, suggest};
use crate::source::Span;
use crate::syntax::{Name, canonical, leading_symbol, skip_comment, string_literal};
use crate::value::{Symbols, Value};

/// How deep sets may nest in a value. More needs more stack.
const MAX_NESTING: usize = 1_000;

/// What a name is listed as.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    Specification,
    Init,
    Next,
    View,
    Symmetry,
    Alias,
    Invariant,
    Property,
    Constraint,
    ActionConstraint,
    Postcondition,
    Possible,
    Periodic,
}

#[derive(Clone, Copy)]
enum Section {
    Constants,
    One(Role),
    Many(Role),
    Deadlock,
    Unsupported,
}

const KEYWORDS: &[(&str, Section)] = &[
    ("CONSTANT", Section::Constants),
    ("CONSTANTS", Section::Constants),
    ("SPECIFICATION", Section::One(Role::Specification)),
    ("INIT", Section::One(Role::Init)),
    ("NEXT", Section::One(Role::Next)),
    ("VIEW", Section::One(Role::View)),
    ("SYMMETRY", Section::One(Role::Symmetry)),
    ("ALIAS", Section::One(Role::Alias)),
    ("INVARIANT", Section::Many(Role::Invariant)),
    ("INVARIANTS", Section::Many(Role::Invariant)),
    ("PROPERTY", Section::Many(Role::Property)),
    ("PROPERTIES", Section::Many(Role::Property)),
    ("CONSTRAINT", Section::Many(Role::Constraint)),
    ("CONSTRAINTS", Section::Many(Role::Constraint)),
    ("ACTION_CONSTRAINT", Section::Many(Role::ActionConstraint)),
    ("ACTION_CONSTRAINTS", Section::Many(Role::ActionConstraint)),
    ("POSTCONDITION", Section::Many(Role::Postcondition)),
    ("POSTCONDITIONS", Section::Many(Role::Postcondition)),
    ("CHECK_DEADLOCK", Section::Deadlock),
    ("TYPE", Section::Unsupported),
    ("TYPE_CONSTRAINT", Section::Unsupported),
    ("_PERIODIC", Section::Many(Role::Periodic)),
    ("_POSSIBLE", Section::Many(Role::Possible)),
    ("_RL_REWARD", Section::Unsupported),
];

/// Advice for a word that may be a misspelt keyword.
pub(super) fn suggest_keyword(word: &str) -> Option<String> {
    let supported = KEYWORDS.iter().filter(|(_, section)| !matches!(section, Section::Unsupported));
    suggest(word, supported.map(|&(keyword, _)| keyword))
}

/// The contents of a `.cfg`.
#[derive(Debug, Default)]
pub(super) struct Config {
    pub assignments: Vec<Assignment>,
    pub names: Vec<(Role, Name)>,
    pub check_deadlock: Option<bool>,
}

/// One entry under `CONSTANTS`.
#[derive(Debug)]
pub(super) struct Assignment {
    pub name: Name,
    /// The `[Module]` whose name it is.
    pub module: Option<Name>,
    pub meaning: Meaning,
}

#[derive(Debug)]
pub(super) enum Meaning {
    /// `c(arguments) = value`.
    Value(Vec<Value>, Value),
    /// `c <- Op`.
    Operator(Name),
}

/// Reads `path`, or else the `.cfg` beside the spec, or else the one inside the spec's file, if there is one.
pub(super) fn read(spec: &Path, path: Option<&Path>, program: &mut Program) -> Result<Option<Config>> {
    let beside = spec.with_extension("cfg");
    let given = path.or(beside.exists().then_some(&beside));
    let (path, text) = match given {
        Some(path) => (path, text::read(path, LoadErrorKind::Config)?),
        // A spec that cannot be read is reported when its module is sought.
        None => (spec, text::read(spec, LoadErrorKind::Spec).unwrap_or_default()),
    };
    let is_module = given.is_none() || path.extension().is_some_and(|extension| extension == "tla");
    let part = match embedded(&text, spec) {
        Some(part) if is_module => part,
        None if given.is_none() => return Ok(None),
        None if is_module && crate::syntax::find_header(&text, 0).is_some() => {
            let message = format!("{} holds no configuration", path.display());
            return Err(Problem::new(LoadErrorKind::Config, message).help(
                "one starts with a line such as `---- CONFIG Name ----`, and ends with `====`".to_owned(),
            ));
        }
        _ => 0..text.len(),
    };
    let file = program.sources.add(path.display().to_string(), text);
    let text = &program.sources.file(file)[..part.end];
    let mut reader = Reader { text, file, symbols: &program.symbols, start: part.start, end: part.start };
    reader.config().map(Some).map_err(|problem| problem.blame(LoadErrorKind::Config))
}

/// What stands between `---- CONFIG Name ----` and `====`. Of several, the one named after the spec counts.
fn embedded(text: &str, spec: &Path) -> Option<Range<usize>> {
    let (mut parts, mut open, mut at) = (Vec::new(), None, 0);
    for line in text.split_inclusive('\n') {
        let title = line.trim().strip_prefix("----").map(|title| title.trim_matches('-').trim());
        if let Some(name) = title.and_then(|title| title.strip_prefix("CONFIG ")) {
            open = Some((name.trim(), at + line.len()));
        } else if line.trim_start().starts_with("====") {
            parts.extend(open.take().map(|(name, start)| (name, start..at)));
        }
        at += line.len();
    }
    parts.extend(open.map(|(name, start)| (name, start..at)));
    let own = parts.iter().find(|(name, _)| spec.file_stem().is_some_and(|stem| stem == *name));
    own.or(parts.first()).map(|(_, part)| part.clone())
}

struct Reader<'a> {
    text: &'a str,
    file: u32,
    symbols: &'a Symbols,
    /// The current token, which is empty at the end of the text.
    start: usize,
    end: usize,
}

fn in_word(character: char) -> bool {
    character.is_ascii_alphanumeric() || character == '_'
}

impl<'a> Reader<'a> {
    fn token(&self) -> &'a str {
        &self.text[self.start..self.end]
    }

    fn span(&self) -> Span {
        Span::new(self.file, self.start, self.end)
    }

    fn advance(&mut self) -> Result<()> {
        loop {
            let rest =
                self.text[self.end..].trim_start_matches(|c: char| c.is_whitespace() || c == '\u{feff}');
            self.start = self.text.len() - rest.len();
            if let Some(end) = skip_comment(self.text, self.file, self.start)? {
                self.end = end;
                continue;
            }
            let run = |belongs: &dyn Fn(char) -> bool| rest.find(|c| !belongs(c)).unwrap_or(rest.len());
            let length = match rest.chars().next() {
                None => 0,
                Some('"') => string_literal(self.text, self.file, self.start)?.1 - self.start,
                Some(first) if in_word(first) => {
                    let (word, after) = rest.split_at(run(&|c| in_word(c) || c == '!'));
                    word.len() + leading_symbol(after).filter(|_| word.ends_with('!')).map_or(0, str::len)
                }
                Some(_) if rest.starts_with("<-") => 2,
                Some(first @ ('-' | '=')) if run(&|c| c == first) >= 4 => run(&|c| c == first),
                Some(first) => leading_symbol(rest).map_or(first.len_utf8(), str::len),
            };
            self.end = self.start + length;
            return Ok(());
        }
    }

    fn accept(&mut self, token: &str) -> Result<bool> {
        let found = self.token() == token;
        if found {
            self.advance()?;
        }
        Ok(found)
    }

    fn expected(&self, what: &str) -> Problem {
        let found = match self.token().chars().take(40).collect::<String>() {
            token if token.is_empty() => "the end of the file".to_owned(),
            token if token.contains(char::is_control) => format!("{token:?}"),
            token => format!("`{token}`"),
        };
        Problem::config(self.span(), format!("expected {what}, but found {found}"))
    }

    fn section(&self) -> Option<Section> {
        KEYWORDS.iter().find(|(keyword, _)| *keyword == self.token()).map(|&(_, section)| section)
    }

    fn at_name(&self) -> bool {
        self.token().starts_with(in_word)
            && self.token().contains(char::is_alphabetic)
            && self.section().is_none()
    }

    fn name(&mut self) -> Result<Name> {
        if !self.at_name() {
            return Err(self.expected("a name"));
        }
        self.name_or_symbol()
    }

    fn at_symbol(&self) -> bool {
        leading_symbol(self.token()) == Some(self.token())
    }

    /// Whether an entry under `CONSTANTS` starts here.
    fn at_assignment(&self) -> bool {
        let mut ahead = Reader { ..*self };
        self.at_name()
            || (self.at_symbol() && ahead.advance().is_ok() && matches!(ahead.token(), "<-" | "←" | "="))
    }

    fn name_or_symbol(&mut self) -> Result<Name> {
        if !self.at_name() && !self.at_symbol() {
            return Err(self.expected("a name"));
        }
        let text = match self.token().rsplit_once('!').filter(|_| self.at_name()) {
            Some((instance, last)) => format!("{instance}!{}", canonical(last)),
            None => canonical(self.token()).to_owned(),
        };
        let name = Name { text, span: self.span() };
        self.advance()?;
        Ok(name)
    }

    fn config(&mut self) -> Result<Config> {
        let mut config = Config::default();
        self.advance()?;
        while !self.token().is_empty() {
            let (keyword, span) = (self.token(), self.span());
            let is_comment = matches!(keyword, "#" | "/" | ";");
            let not_a_keyword = || {
                self.expected("a keyword such as CONSTANTS or INVARIANT")
                    .help(suggest_keyword(keyword))
                    .help(is_comment.then(|| r"a comment starts with `\*`".to_owned()))
            };
            let section = self.section().ok_or_else(not_a_keyword)?;
            self.advance()?;
            match section {
                Section::Constants => {
                    while self.at_assignment() {
                        config.assignments.push(self.assignment()?);
                        self.accept(",")?;
                    }
                }
                Section::One(role) if config.names.iter().any(|(known, _)| *known == role) => {
                    return Err(Problem::config(span, format!("{keyword} is given twice")));
                }
                Section::One(role) => config.names.push((role, self.name()?)),
                Section::Many(role) => {
                    while self.at_name() {
                        config.names.push((role, self.name()?));
                        self.accept(",")?;
                    }
                }
                Section::Deadlock if self.accept("TRUE")? => config.check_deadlock = Some(true),
                Section::Deadlock if self.accept("FALSE")? => config.check_deadlock = Some(false),
                Section::Deadlock => return Err(self.expected("TRUE or FALSE")),
                Section::Unsupported => {
                    return Err(Problem::config(span, format!("{keyword} is not supported")));
                }
            }
        }
        Ok(config)
    }

    fn assignment(&mut self) -> Result<Assignment> {
        let name = self.name_or_symbol()?;
        let arguments = if self.accept("(")? { self.values(")", 0)? } else { Vec::new() };
        let substitution = arguments.is_empty() && (self.accept("<-")? || self.accept("←")?);
        if !substitution && !self.accept("=")? {
            let problem = match suggest_keyword(&name.text) {
                Some(help) => {
                    Problem::config(name.span, format!("`{}` is not a keyword", name.text)).help(help)
                }
                None => Problem::config(name.span, format!("expected `=` or `<-` after `{}`", name.text)),
            };
            return Err(problem);
        }
        let mut module = None;
        if self.accept("[")? {
            module = Some(self.name()?);
            if !self.accept("]")? {
                return Err(self.expected("`]`").help(VALUES.to_owned()));
            }
        }
        let meaning = if substitution {
            Meaning::Operator(self.name_or_symbol()?)
        } else {
            Meaning::Value(arguments, self.value(0)?)
        };
        if self.token().starts_with(['.', '+', '-', '*', '\\', '(']) && !self.at_assignment() {
            return Err(self.expected("the next entry").help(VALUES.to_owned()));
        }
        Ok(Assignment { name, module, meaning })
    }

    /// Values with commas between them, up to and including `closer`.
    fn values(&mut self, closer: &str, depth: usize) -> Result<Vec<Value>> {
        let mut values = Vec::new();
        while !self.accept(closer)? {
            if !values.is_empty() && !self.accept(",")? {
                return Err(self.expected(&format!("`,` or `{closer}`")).help(VALUES.to_owned()));
            }
            values.push(self.value(depth)?);
        }
        Ok(values)
    }

    fn value(&mut self, depth: usize) -> Result<Value> {
        if depth > MAX_NESTING {
            return Err(Problem::config(self.span(), format!("more than {MAX_NESTING} nested sets")));
        }
        if self.accept("{")? {
            return Ok(Value::set(self.values("}", depth + 1)?));
        }
        let sign = if self.accept("-")? { "-" } else { "" };
        let value = match self.token() {
            digits if !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit()) => {
                let too_large = |_| Problem::config(self.span(), "this number does not fit in 64 bits");
                Value::Int(format!("{sign}{digits}").parse().map_err(too_large)?)
            }
            _ if !sign.is_empty() => return Err(self.expected("a number")),
            token @ ("TRUE" | "FALSE") => Value::Bool(token == "TRUE"),
            token if token.starts_with('"') => {
                self.symbols.string(&string_literal(self.text, self.file, self.start)?.0)
            }
            // Inside a set even a keyword is a model value.
            token if self.at_name() || (depth > 0 && self.section().is_some()) => self.symbols.model(token),
            _ => return Err(self.expected("a value").help(VALUES.to_owned())),
        };
        self.advance()?;
        Ok(value)
    }
}

/// Advice for a value that cannot be read.
const VALUES: &str = "a value here is an integer, a string, a Boolean, a model value or a set of values; \
    define anything else in the spec and write `Name <- Definition`";
