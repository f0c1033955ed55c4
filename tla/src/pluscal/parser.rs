//! Parses an algorithm by recursive descent. The two syntaxes differ only in how a block is delimited:
//! by braces, or by `begin`, `then`, `do` and `end`.

mod expressions;
mod statements;

use super::MAX_SIZE;
use super::tokens::{Token, tokens};
use super::tree::{Algorithm, Declaration, Fairness, Process, Role, Routine, Statement};
use crate::problem::{Problem, Result};
use crate::source::Span;

/// How deep statements may nest. It bounds the stack of every pass over the tree.
pub(super) const MAX_DEPTH: usize = 200;

/// The words of PlusCal, which are no names.
const RESERVED: [&str; 26] = [
    "assert",
    "await",
    "begin",
    "call",
    "define",
    "do",
    "either",
    "else",
    "elsif",
    "end",
    "fair",
    "goto",
    "if",
    "macro",
    "or",
    "print",
    "procedure",
    "process",
    "return",
    "skip",
    "then",
    "variable",
    "variables",
    "when",
    "while",
    "with",
];

fn is_reserved(text: &str) -> bool {
    RESERVED.contains(&text)
}

struct Parser {
    tokens: Vec<Token>,
    position: usize,
    /// The `--algorithm` before the tokens.
    opening: Span,
    has_braces: bool,
    depth: usize,
}

/// The algorithm after `opening` in `text`, and the byte at which it ends.
pub(super) fn parse(text: &str, opening: Span, is_fair: bool) -> Result<(Algorithm, usize)> {
    let tokens = tokens(text, opening.file, opening.end as usize).take(MAX_SIZE).collect();
    let mut parser = Parser { tokens, position: 0, opening, has_braces: false, depth: 0 };
    let algorithm = parser.algorithm(is_fair);
    if algorithm.is_err() && parser.position >= MAX_SIZE {
        return Err(Problem::spec(opening, format!("this algorithm has more than {MAX_SIZE} tokens")));
    }
    Ok((algorithm?, parser.passed().end as usize))
}

impl Parser {
    fn peek(&self, ahead: usize) -> &str {
        self.tokens.get(self.position + ahead).map_or("", Token::symbol)
    }

    /// The place of the last token taken.
    fn passed(&self) -> Span {
        self.tokens[..self.position].last().map_or(self.opening, |token| token.span)
    }

    fn accept(&mut self, text: &str) -> bool {
        let is_next = self.peek(0) == text;
        self.position += usize::from(is_next);
        is_next
    }

    fn expected(&self, what: &str) -> Problem {
        match self.tokens.get(self.position) {
            Some(found) => {
                let start: String = found.text.chars().take(40).collect();
                Problem::spec(
                    found.span,
                    format!("expected {what} in this PlusCal algorithm, found `{start}`"),
                )
            }
            None => {
                Problem::spec(self.passed(), format!("expected {what}, but the PlusCal algorithm ends here"))
            }
        }
    }

    fn expect(&mut self, text: &str) -> Result<()> {
        if self.accept(text) { Ok(()) } else { Err(self.expected(&format!("`{text}`"))) }
    }

    /// Expects what the syntax in use has here, which may be nothing.
    fn expect_either(&mut self, with_braces: &str, with_words: &str) -> Result<()> {
        let texts = if self.has_braces { with_braces } else { with_words };
        match texts.split_whitespace().all(|text| self.accept(text)) {
            true => Ok(()),
            false => Err(self.expected(&format!("`{texts}`"))),
        }
    }

    fn end(&mut self, keyword: &str) -> Result<()> {
        self.expect_either("", &format!("end {keyword}"))
    }

    fn at_name(&self) -> bool {
        let is_name = |token: &Token| token.is_word() && token.text.contains(char::is_alphabetic);
        self.tokens.get(self.position).is_some_and(|token| is_name(token) && !is_reserved(&token.text))
    }

    fn name(&mut self) -> Result<Token> {
        if !self.at_name() {
            return Err(self.expected("a name"));
        }
        self.position += 1;
        Ok(self.tokens[self.position - 1].clone())
    }

    fn declaration(&mut self) -> Result<Declaration> {
        let (name, is_member) = (self.name()?, self.accept(r"\in"));
        let value = if is_member || self.accept("=") { self.expression()? } else { Vec::new() };
        Ok(Declaration { name, is_member, value })
    }

    /// A declaration that must have its value.
    fn binding(&mut self) -> Result<Declaration> {
        Some(self.declaration()?)
            .filter(|one| !one.value.is_empty())
            .ok_or_else(|| self.expected(r"`=` or `\in`"))
    }

    fn list(&mut self, item: fn(&mut Self) -> Result<Declaration>) -> Result<Vec<Declaration>> {
        let mut all = vec![item(self)?];
        while (self.accept(",") || self.accept(";")) && self.at_name() {
            all.push(item(self)?);
        }
        if self.at_name() { Err(self.expected("`,` or `;`")) } else { Ok(all) }
    }

    fn variables(&mut self) -> Result<Vec<Declaration>> {
        match self.accept("variable") || self.accept("variables") {
            true => self.list(Self::declaration),
            false => Ok(Vec::new()),
        }
    }

    fn algorithm(&mut self, mut is_fair: bool) -> Result<Algorithm> {
        let name = self.name()?;
        self.has_braces = self.accept("{");
        let (variables, mut definitions) = (self.variables()?, Vec::new());
        if self.accept("define") {
            self.expect_either("{", "")?;
            definitions = self.definitions()?;
            self.expect_either("}", "end define")?;
            self.accept(";");
        }
        let (mut macros, mut routines) = (Vec::new(), Vec::new());
        loop {
            match self.peek(0) {
                "macro" => macros.push(self.routine("macro", Role::Macro)?),
                "procedure" => routines.push(self.routine("procedure", Role::Procedure)?),
                _ => break,
            }
        }
        let at_process = |parser: &Self| {
            matches!(
                [0, 1, 2].map(|at| parser.peek(at)),
                ["process", ..] | ["fair", "process", _] | ["fair", "+", "process"]
            )
        };
        if at_process(self) {
            while matches!(self.peek(0), "fair" | "process") {
                routines.push(self.process()?);
            }
            self.end("algorithm")?;
        } else {
            // Version 1.5 of the language has `fair` here.
            is_fair |= self.fairness() != Fairness::Unfair;
            let (name, body) = (name.with_text(""), self.body("algorithm")?);
            routines.push(Routine {
                role: Role::Body,
                name,
                parameters: Vec::new(),
                variables: Vec::new(),
                body,
            });
        }
        self.expect_either("}", "")?;
        Ok(Algorithm { name, is_fair, variables, definitions, macros, routines })
    }

    fn routine(&mut self, keyword: &str, role: Role) -> Result<Routine> {
        self.expect(keyword)?;
        let name = self.name()?;
        self.expect("(")?;
        let parameters = if self.at_name() { self.list(Self::declaration)? } else { Vec::new() };
        self.expect(")")?;
        let is_macro = matches!(role, Role::Macro);
        let variables = if is_macro { Vec::new() } else { self.variables()? };
        let is_wrong = |one: &&Declaration| one.is_member || is_macro && !one.value.is_empty();
        if let Some(wrong) = parameters.iter().chain(&variables).find(is_wrong) {
            let rule = match is_macro {
                true => "a parameter of a macro takes no value",
                false => r"a variable of a procedure takes its value with `=`, not `\in`",
            };
            return Err(Problem::spec(wrong.name.span, rule));
        }
        Ok(Routine { role, name, parameters, variables, body: self.body(keyword)? })
    }

    fn fairness(&mut self) -> Fairness {
        match self.accept("fair") {
            true if self.accept("+") => Fairness::Strong,
            true => Fairness::Weak,
            false => Fairness::Unfair,
        }
    }

    fn process(&mut self) -> Result<Routine> {
        let fairness = self.fairness();
        self.expect("process")?;
        let is_enclosed = self.accept("(");
        let Declaration { name, is_member, value } = self.binding()?;
        if is_enclosed {
            self.expect(")")?;
        }
        let role = Role::Process(Process { is_set: is_member, identity: value, fairness });
        Ok(Routine {
            role,
            name,
            parameters: Vec::new(),
            variables: self.variables()?,
            body: self.body("process")?,
        })
    }

    fn body(&mut self, keyword: &str) -> Result<Vec<Statement>> {
        if self.has_braces && self.peek(0) != "{" {
            return Err(self.expected("`{`"));
        }
        self.expect_either("", "begin")?;
        let body = self.block()?;
        self.end(keyword)?;
        self.accept(";");
        Ok(body)
    }
}
