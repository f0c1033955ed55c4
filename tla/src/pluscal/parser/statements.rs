//! Parses statements, with their labels.

use super::{MAX_DEPTH, Parser};
use crate::pluscal::tokens::Token;
use crate::pluscal::tree::{After, Assignment, Call, Expression, Fairness, Kind, Label, Statement};
use crate::problem::{Problem, Result};
use crate::source::Span;

impl Parser {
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
    pub(super) fn block(&mut self) -> Result<Vec<Statement>> {
        self.nested(1, |parser| if parser.has_braces { parser.statement() } else { parser.sequence() })
    }

    fn at_end_of_block(&self) -> bool {
        matches!(self.peek(0), "" | "}" | "end" | "else" | "elsif" | "or")
    }

    fn sequence(&mut self) -> Result<Vec<Statement>> {
        let mut all = self.statement()?;
        while !self.at_end_of_block() {
            all.extend(self.statement()?);
        }
        Ok(all)
    }

    fn label(&mut self) -> Result<Option<Label>> {
        if self.peek(1) != ":" {
            return Ok(None);
        }
        let name = self.name()?;
        self.expect(":")?;
        let strong = self.accept("+").then_some(Fairness::Strong);
        Ok(Some(Label { name, fairness: strong.or_else(|| self.accept("-").then_some(Fairness::Unfair)) }))
    }

    /// A statement, or those that braces group. There is at least one.
    fn statement(&mut self) -> Result<Vec<Statement>> {
        let label = self.label()?;
        let second = |label: Label| Problem::spec(label.name.span, "a statement can have only one label");
        if let Some(label) = self.label()? {
            return Err(second(label));
        }
        let mut all = if self.has_braces && self.accept("{") {
            let all = self.nested(1, Self::sequence)?;
            self.expect("}")?;
            self.accept(";");
            all
        } else {
            let statement = self.placed(Self::kind)?;
            if !self.accept(";") && !self.at_end_of_block() && statement.kind.blocks().is_empty() {
                return Err(self.expected("`;`"));
            }
            vec![statement]
        };
        match label.and_then(|label| all[0].label.replace(label)) {
            Some(inner) => Err(second(inner)),
            None => Ok(all),
        }
    }

    fn placed(&mut self, parse: impl FnOnce(&mut Self) -> Result<Kind>) -> Result<Statement> {
        let first = self.tokens.get(self.position).cloned().ok_or_else(|| self.expected("a statement"))?;
        let kind = parse(self)?;
        let start = Token { span: Span { end: self.passed().end, ..first.span }, ..first };
        Ok(Statement { label: None, kind, start, used_at: None })
    }

    fn kind(&mut self) -> Result<Kind> {
        if self.at_name() {
            return if self.peek(1) == "(" { self.call().map(Kind::Use) } else { self.assignments() };
        }
        let first = self.tokens[self.position].clone();
        self.position += 1;
        let kind = match &*first.text {
            "skip" => return Ok(Kind::Skip),
            "return" => return Ok(Kind::Return),
            "goto" => return self.target().map(Kind::Goto),
            "call" => return Ok(Kind::Call(self.call()?, After::Next)),
            "await" | "when" => return self.expression().map(Kind::Await),
            "print" => return self.expression().map(Kind::Print),
            "assert" => return self.expression().map(Kind::Assert),
            "if" => self.conditional()?,
            "while" => Kind::While(self.condition("do")?, self.block()?),
            "with" => self.with(&first)?,
            "either" => {
                let mut branches = vec![self.block()?];
                while self.accept("or") {
                    branches.push(self.block()?);
                }
                Kind::Either(branches)
            }
            _ => {
                self.position -= 1;
                return Err(self.expected("a statement"));
            }
        };
        self.end(&first.text)?;
        Ok(kind)
    }

    /// A label, which may be in quotes as it is in `pc`.
    fn target(&mut self) -> Result<Token> {
        let Some(name) = self.peek(0).strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) else {
            return self.name();
        };
        let name = self.tokens[self.position].with_text(name);
        self.position += 1;
        Ok(name)
    }

    fn condition(&mut self, closer: &str) -> Result<Expression> {
        self.expect_either("(", "")?;
        let condition = self.expression()?;
        self.expect_either(")", closer)?;
        Ok(condition)
    }

    fn conditional(&mut self) -> Result<Kind> {
        let (condition, then, mut otherwise) = (self.condition("then")?, self.block()?, Vec::new());
        if !self.has_braces && self.peek(0) == "elsif" {
            otherwise.push(self.placed(|parser| {
                parser.expect("elsif")?;
                parser.nested(1, Self::conditional)
            })?);
        } else if self.accept("else") {
            otherwise = self.block()?;
        }
        Ok(Kind::If(condition, then, otherwise))
    }

    fn with(&mut self, start: &Token) -> Result<Kind> {
        self.expect_either("(", "")?;
        let mut names = self.list(Self::binding)?;
        self.expect_either(")", "do")?;
        let last = names.pop().ok_or_else(|| self.expected("a name after `with`"))?;
        let innermost = Kind::With(last, self.nested(names.len(), Self::block)?);
        Ok(names.into_iter().rfold(innermost, |kind, name| {
            Kind::With(name, vec![Statement { label: None, kind, start: start.clone(), used_at: None }])
        }))
    }

    fn call(&mut self) -> Result<Call> {
        let (name, mut arguments) = (self.name()?, Vec::new());
        self.expect("(")?;
        while !self.accept(")") {
            arguments.push(self.expression()?);
            if !self.accept(",") && self.peek(0) != ")" {
                return Err(self.expected("`,` or `)`"));
            }
        }
        Ok(Call { name, arguments })
    }

    fn assignments(&mut self) -> Result<Kind> {
        let mut all = Vec::new();
        while all.is_empty() || self.accept("||") {
            let variable = self.name()?;
            let path = if matches!(self.peek(0), "[" | ".") { self.possibly_empty()? } else { Vec::new() };
            self.expect(":=")?;
            all.push(Assignment { variable, path, value: self.expression()? });
        }
        Ok(Kind::Assign(all))
    }
}
