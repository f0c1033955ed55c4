//! Parses an algorithm by recursive descent. The two syntaxes differ only in how a block is delimited:
//! by braces, or by `begin`, `then`, `do` and `end`.

use super::tokens::tokens;
use super::tree::{
    Algorithm, Assignment, Declaration, Expression, Fairness, Kind, Label, Process, Routine, Statement, Token,
};
use crate::problem::{Problem, Result};
use crate::source::Span;

/// How deep statements may nest. It bounds the stack of every pass over the tree.
pub(super) const MAX_DEPTH: usize = 200;

/// What no expression holds.
const TERMINATORS: &str = "; := || assert await begin call define do either else elsif end fair goto if macro \
    or print procedure process return skip then variable variables when while with";

fn is_terminator(text: &str) -> bool {
    TERMINATORS.split(' ').any(|terminator| terminator == text)
}

struct Parser<'t> {
    tokens: Vec<Token<'t>>,
    position: usize,
    has_braces: bool,
    depth: usize,
}

/// The algorithm whose name follows byte `start` of `text`, which is the file numbered `file`.
pub(crate) fn parse(text: &str, file: u32, start: usize) -> Result<Algorithm<'_>> {
    Parser { tokens: tokens(text, file, start), position: 0, has_braces: false, depth: 0 }.algorithm()
}

impl<'t> Parser<'t> {
    fn peek(&self, ahead: usize) -> &'t str {
        self.tokens.get(self.position + ahead).map_or("", |token| token.text)
    }

    fn accept(&mut self, text: &str) -> bool {
        let is_next = self.peek(0) == text;
        self.position += usize::from(is_next);
        is_next
    }

    fn expected(&self, what: &str) -> Problem {
        let span =
            self.tokens.get(self.position).or(self.tokens.last()).map_or(Span::default(), |at| at.span);
        Problem::spec(span, format!("expected {what} in this PlusCal algorithm"))
    }

    fn expect(&mut self, text: &str) -> Result<()> {
        if self.accept(text) { Ok(()) } else { Err(self.expected(&format!("`{text}`"))) }
    }

    /// Expects what the syntax in use has here, which may be nothing.
    fn expect_either(&mut self, with_braces: &str, with_words: &str) -> Result<()> {
        let texts = if self.has_braces { with_braces } else { with_words };
        texts.split_whitespace().try_for_each(|text| self.expect(text))
    }

    fn at_name(&self) -> bool {
        let text = self.peek(0);
        text.starts_with(|first: char| first.is_ascii_alphanumeric() || first == '_') && !is_terminator(text)
    }

    fn name(&mut self) -> Result<Token<'t>> {
        if !self.at_name() {
            return Err(self.expected("a name"));
        }
        self.position += 1;
        Ok(self.tokens[self.position - 1])
    }

    /// The tokens up to a terminator, an unmatched bracket, or a comma that belongs to nothing in them.
    fn tokens_of_expression(&mut self) -> Expression<'t> {
        let (start, mut depth, mut binding) = (self.position, 0, false);
        loop {
            match self.peek(0) {
                "(" | "[" | "{" | "<<" => depth += 1,
                ")" | "]" | "]_" | "}" | ">>" | ">>_" if depth > 0 => depth -= 1,
                r"\A" | r"\E" | r"\forall" | r"\exists" | "RECURSIVE" if depth == 0 => binding = true,
                ":" | "==" if depth == 0 => binding = false,
                "," if depth > 0 || binding => {}
                "" | "," | ")" | "]" | "]_" | "}" | ">>" | ">>_" => break,
                text if is_terminator(text) => break,
                _ => {}
            }
            self.position += 1;
        }
        self.tokens[start..self.position].to_vec()
    }

    fn expression(&mut self) -> Result<Expression<'t>> {
        Some(self.tokens_of_expression())
            .filter(|all| !all.is_empty())
            .ok_or_else(|| self.expected("an expression"))
    }

    fn declaration(&mut self) -> Result<Declaration<'t>> {
        let (name, is_member) = (self.name()?, self.accept(r"\in"));
        let value = if is_member || self.accept("=") { self.expression()? } else { Vec::new() };
        Ok(Declaration { name, is_member, value })
    }

    fn declarations(&mut self) -> Result<Vec<Declaration<'t>>> {
        let mut all = Vec::new();
        while self.at_name() {
            all.push(self.declaration()?);
            let _ = self.accept(",") || self.accept(";");
        }
        Ok(all)
    }

    fn variables(&mut self) -> Result<Vec<Declaration<'t>>> {
        if self.accept("variable") || self.accept("variables") { self.declarations() } else { Ok(Vec::new()) }
    }

    fn algorithm(&mut self) -> Result<Algorithm<'t>> {
        let name = self.name()?;
        self.has_braces = self.accept("{");
        let (variables, mut definitions) = (self.variables()?, Vec::new());
        if self.accept("define") {
            self.expect_either("{", "")?;
            definitions = self.tokens_of_expression();
            self.expect_either("}", "end define")?;
            self.accept(";");
        }
        let (macros, procedures) = (self.routines("macro")?, self.routines("procedure")?);
        let mut processes = Vec::new();
        while matches!(self.peek(0), "fair" | "process") {
            processes.push(self.process()?);
        }
        let body = match processes.is_empty() {
            true => self.body("algorithm")?,
            false => self.expect_either("", "end algorithm").map(|()| Vec::new())?,
        };
        self.expect_either("}", "")?;
        Ok(Algorithm { name, variables, definitions, macros, procedures, processes, body })
    }

    fn routines(&mut self, keyword: &str) -> Result<Vec<Routine<'t>>> {
        let mut all = Vec::new();
        while self.accept(keyword) {
            let name = self.name()?;
            self.expect("(")?;
            let parameters = self.declarations()?;
            self.expect(")")?;
            all.push(Routine { name, parameters, variables: self.variables()?, body: self.body(keyword)? });
        }
        Ok(all)
    }

    fn process(&mut self) -> Result<Process<'t>> {
        let fairness = match self.accept("fair") {
            true if self.accept("+") => Fairness::Strong,
            true => Fairness::Weak,
            false => Fairness::Unfair,
        };
        self.expect("process")?;
        let is_enclosed = self.accept("(");
        let identity = self.declaration()?;
        if is_enclosed {
            self.expect(")")?;
        }
        Ok(Process { identity, fairness, variables: self.variables()?, body: self.body("process")? })
    }

    fn body(&mut self, keyword: &str) -> Result<Vec<Statement<'t>>> {
        self.expect_either("", "begin")?;
        let body = self.block()?;
        self.end(keyword)?;
        self.accept(";");
        Ok(body)
    }

    fn end(&mut self, keyword: &str) -> Result<()> {
        self.expect_either("", &format!("end {keyword}"))
    }

    fn nested<T>(&mut self, levels: usize, parse: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.depth + levels > MAX_DEPTH {
            return Err(self.expected(&format!("at most {MAX_DEPTH} levels of statements")));
        }
        self.depth += levels;
        let parsed = parse(self);
        self.depth -= levels;
        parsed
    }

    /// With braces, one statement, which may be compound. Without, all up to a word that ends them.
    fn block(&mut self) -> Result<Vec<Statement<'t>>> {
        self.nested(1, |parser| if parser.has_braces { parser.statement() } else { parser.sequence() })
    }

    fn sequence(&mut self) -> Result<Vec<Statement<'t>>> {
        let mut all = self.statement()?;
        while !matches!(self.peek(0), "}" | "end" | "else" | "elsif" | "or") {
            all.extend(self.statement()?);
        }
        Ok(all)
    }

    /// A statement, or those that braces group.
    fn statement(&mut self) -> Result<Vec<Statement<'t>>> {
        let mut label = None;
        if self.peek(1) == ":" {
            let name = self.name()?;
            self.expect(":")?;
            let strong = self.accept("+").then_some(Fairness::Strong);
            label = Some(Label {
                name,
                fairness: strong.or_else(|| self.accept("-").then_some(Fairness::Unfair)),
            });
        }
        let mut all = if self.has_braces && self.accept("{") {
            let all = self.nested(1, Self::sequence)?;
            self.expect("}")?;
            all
        } else {
            vec![Statement { label: None, kind: self.kind()? }]
        };
        all[0].label = label.or(all[0].label);
        self.accept(";");
        Ok(all)
    }

    fn kind(&mut self) -> Result<Kind<'t>> {
        if self.at_name() {
            return if self.peek(1) == "(" { self.call(true) } else { self.assignments() };
        }
        let (keyword, unknown) = (self.peek(0), self.expected("a statement"));
        self.position += 1;
        let kind = match keyword {
            "skip" => return Ok(Kind::Skip),
            "return" => return Ok(Kind::Return),
            "goto" => return Ok(Kind::Goto(self.name()?)),
            "call" => return self.call(false),
            "await" | "when" => return Ok(Kind::Await(self.expression()?)),
            "print" => return Ok(Kind::Print(self.expression()?)),
            "assert" => return Ok(Kind::Assert(self.expression()?)),
            "if" => self.conditional()?,
            "while" => Kind::While(self.condition("do")?, self.block()?),
            "with" => self.with()?,
            "either" => {
                let mut branches = vec![self.block()?];
                while self.accept("or") {
                    branches.push(self.block()?);
                }
                Kind::Either(branches)
            }
            _ => return Err(unknown),
        };
        self.end(keyword)?;
        Ok(kind)
    }

    fn condition(&mut self, closer: &str) -> Result<Expression<'t>> {
        self.expect_either("(", "")?;
        let condition = self.expression()?;
        self.expect_either(")", closer)?;
        Ok(condition)
    }

    fn conditional(&mut self) -> Result<Kind<'t>> {
        let (condition, then, mut otherwise) = (self.condition("then")?, self.block()?, Vec::new());
        if self.accept("elsif") {
            otherwise.push(Statement { label: None, kind: self.nested(1, Self::conditional)? });
        } else if self.accept("else") {
            otherwise = self.block()?;
        }
        Ok(Kind::If(condition, then, otherwise))
    }

    fn with(&mut self) -> Result<Kind<'t>> {
        self.expect_either("(", "")?;
        let mut names = self.declarations()?;
        self.expect_either(")", "do")?;
        let last = names.pop().ok_or_else(|| self.expected("a name after `with`"))?;
        let innermost = Kind::With(last, self.nested(names.len(), Self::block)?);
        Ok(names
            .into_iter()
            .rfold(innermost, |kind, name| Kind::With(name, vec![Statement { label: None, kind }])))
    }

    fn call(&mut self, is_macro: bool) -> Result<Kind<'t>> {
        let (name, mut arguments) = (self.name()?, Vec::new());
        self.expect("(")?;
        while !self.accept(")") {
            arguments.push(self.expression()?);
            self.accept(",");
        }
        Ok(Kind::Call { is_macro, name, arguments })
    }

    fn assignments(&mut self) -> Result<Kind<'t>> {
        let mut all = Vec::new();
        while all.is_empty() || self.accept("||") {
            let (variable, path) = (self.name()?, self.tokens_of_expression());
            self.expect(":=")?;
            all.push(Assignment { variable, path, value: self.expression()? });
        }
        Ok(Kind::Assign(all))
    }
}
