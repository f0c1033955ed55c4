//! Writes closed formulas as an SMT-LIB script that stands alone, with the facts about what they mention.

use std::collections::BTreeSet;
use std::fmt::Write;

use tlasym_tla::value::Value;

use super::term::{Head, MODEL, STRING, Sort, Term, Terms};

/// Everything that some formulas mention.
pub(super) struct Mentions {
    /// The formulas, and the facts about their families.
    roots: Vec<Term>,
    /// How often each term is an operand or a root.
    uses: Vec<u32>,
    pub families: BTreeSet<usize>,
    pub sorts: BTreeSet<Sort>,
}

impl Terms {
    pub fn mentions(&self, formulas: &[Term]) -> Mentions {
        let (families, sorts) = Default::default();
        let mut found = Mentions { roots: formulas.to_vec(), uses: vec![0; self.len()], families, sorts };
        let mut pending = formulas.to_vec();
        while let Some(term) = pending.pop() {
            found.uses[term.0 as usize] += 1;
            if found.uses[term.0 as usize] > 1 {
                continue;
            }
            pending.extend_from_slice(&self[term].operands);
            found.sorts.insert(self[term].sort);
            if let Head::Function(at) = self[term].head
                && found.families.insert(self.functions[at].0.family)
            {
                let facts = &self.facts[self.functions[at].0.family];
                found.roots.extend(facts);
                pending.extend(facts);
            }
        }
        found
    }

    /// Everything but `(check-sat)`.
    pub fn script(&self, formulas: &[Term]) -> String {
        debug_assert!(formulas.iter().all(|&formula| self[formula].free.is_empty()), "formulas are closed");
        let mentions = self.mentions(formulas);
        let used = || (0..self.len() as u32).map(Term).filter(|term| mentions.uses[term.0 as usize] > 0);
        let mut writer = Writer { terms: self, uses: &mentions.uses, text: "(set-logic ALL)\n".into() };
        for &sort in mentions.sorts.iter().filter(|sort| matches!(sort, Sort::Named(_))) {
            _ = writeln!(writer.text, "(declare-sort {} 0)", self.sort_name(sort));
        }
        for sort in [STRING, MODEL] {
            let is_literal = |&term: &Term| self[term].sort == sort && self.value(term).is_some();
            let names: Vec<String> = used().filter(is_literal).map(|term| self.head_name(term)).collect();
            for name in &names {
                _ = writeln!(writer.text, "(declare-const {name} {})", self.sort_name(sort));
            }
            if names.len() > 1 {
                _ = writeln!(writer.text, "(assert (distinct {}))", names.join(" "));
            }
        }
        let mut declared = BTreeSet::new();
        for term in used() {
            if let Head::Function(at) = self[term].head
                && declared.insert(at)
            {
                let (_, parameters, result) = &self.functions[at];
                let parameters: Vec<String> = parameters.iter().map(|&sort| self.sort_name(sort)).collect();
                let (name, result) = (self.head_name(term), self.sort_name(*result));
                _ = writeln!(writer.text, "(declare-fun {name} ({}) {result})", parameters.join(" "));
            }
        }
        for term in used() {
            if writer.is_named(term) {
                _ = write!(writer.text, "(define-fun t{} ", term.0);
                writer.variables(&self[term].free);
                _ = write!(writer.text, " {} ", self.sort_name(self[term].sort));
                writer.definition(term);
                writer.text += ")\n";
            }
        }
        for &root in &mentions.roots {
            writer.text += "(assert ";
            writer.term(root);
            writer.text += ")\n";
        }
        writer.text
    }

    fn sort_name(&self, sort: Sort) -> String {
        match sort {
            Sort::Named(at) => symbol('S', &self.sorts[at].0, at),
            _ => format!("{sort:?}"),
        }
    }

    fn head_name(&self, term: Term) -> String {
        let signed = |is_negative, text| if is_negative { format!("(- {text})") } else { text };
        let name = match &self[term].head {
            Head::Literal(Value::Bool(truth)) => return truth.to_string(),
            Head::Literal(Value::Int(number)) => {
                return signed(*number < 0, number.unsigned_abs().to_string());
            }
            Head::Literal(value) => return symbol('c', &value.to_string(), term.0 as usize),
            Head::Fraction(number) => {
                let (above, below) = (number.numer(), number.denom());
                return signed(*above < 0, format!("(/ {}.0 {below}.0)", above.unsigned_abs()));
            }
            Head::Variable(number) => return format!("v{number}"),
            Head::Function(at) => return symbol('f', &self.functions[*at].0.text, *at),
            Head::Not => "not",
            Head::And => "and",
            Head::If => "ite",
            Head::Equal => "=",
            Head::AtMost => "<=",
            Head::Add => "+",
            Head::Multiply => "*",
            Head::Quotient => "div",
            Head::Remainder => "mod",
            Head::Divide => "/",
            Head::ToReal => "to_real",
            Head::ToInt => "to_int",
            Head::Forall(_) => "forall",
        };
        name.to_owned()
    }
}

/// A symbol that its letter and number make unique, and its text readable.
fn symbol(letter: char, text: &str, number: usize) -> String {
    let is_plain = |character: &char| character.is_ascii_alphanumeric() || "._".contains(*character);
    format!("{letter}{number}_{}", text.chars().filter(is_plain).take(40).collect::<String>())
}

struct Writer<'a> {
    terms: &'a Terms,
    uses: &'a [u32],
    text: String,
}

impl Writer<'_> {
    /// A term that is used twice is defined once, as a function of its free variables.
    fn is_named(&self, term: Term) -> bool {
        let is_compound = |operand: &Term| !self.terms[*operand].operands.is_empty();
        self.uses[term.0 as usize] > 1 && self.terms[term].operands.iter().any(is_compound)
    }

    fn variables(&mut self, variables: &[Term]) {
        let terms = self.terms;
        self.text += "(";
        for &variable in variables {
            _ = write!(
                self.text,
                "({} {})",
                terms.head_name(variable),
                terms.sort_name(terms[variable].sort)
            );
        }
        self.text += ")";
    }

    fn term(&mut self, term: Term) {
        let terms = self.terms;
        match self.is_named(term) {
            true => self.call(&format!("t{}", term.0), &terms[term].free),
            false => self.definition(term),
        }
    }

    fn definition(&mut self, term: Term) {
        let terms = self.terms;
        let operands = &terms[term].operands;
        let Head::Forall(count) = terms[term].head else {
            return self.call(&terms.head_name(term), operands);
        };
        self.text += "(forall ";
        self.variables(&operands[..count]);
        if let trigger @ [_, ..] = &operands[count + 1..] {
            self.text += " (! ";
            self.term(operands[count]);
            self.text += " :pattern ";
            self.call("", trigger);
            self.text += ")";
        } else {
            self.text += " ";
            self.term(operands[count]);
        }
        self.text += ")";
    }

    fn call(&mut self, head: &str, operands: &[Term]) {
        if operands.is_empty() {
            self.text += head;
            return;
        }
        self.text.push('(');
        self.text += head;
        for &operand in operands {
            self.text.push(' ');
            self.term(operand);
        }
        self.text.push(')');
    }
}
