//! Terms of many-sorted first-order logic with arithmetic, shared, and simplified as they are built.

use std::rc::Rc;

use indexmap::IndexSet;
use num_rational::Ratio;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use tlasym_tla::value::{Kind, Value};

/// A term in [`Terms`]. Equal terms have equal numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Term(pub u32);

pub(super) const FALSE: Term = Term(0);
pub(super) const TRUE: Term = Term(1);
pub(super) const ZERO: Term = Term(2);
pub(super) const ONE: Term = Term(3);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Sort {
    Bool,
    Int,
    Real,
    /// A member of [`Terms::sorts`].
    Named(usize),
}

/// The strings that are in no free set.
pub(super) const STRING: Sort = Sort::Named(0);
/// The model values that are in no free set.
pub(super) const MODEL: Sort = Sort::Named(1);

/// What an uninterpreted function is called. The functions of one family share their [`Terms::facts`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Name {
    pub family: usize,
    pub text: String,
}

impl Name {
    /// The name of a part of what this one names.
    pub fn part(&self, part: impl std::fmt::Display) -> Name {
        Name { family: self.family, text: format!("{}.{part}", self.text) }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Head {
    /// A Boolean, an integer, a string or a model value.
    Literal(Value),
    /// A number of the sort `Real`.
    Fraction(Ratio<i64>),
    Variable(usize),
    /// A member of [`Terms::functions`].
    Function(usize),
    Not,
    And,
    If,
    Equal,
    AtMost,
    Add,
    Multiply,
    Quotient,
    Remainder,
    Divide,
    ToReal,
    ToInt,
    /// The operands are so many variables, the body, and the parts of one trigger if there is one.
    Forall(usize),
}

#[derive(Debug)]
pub(super) struct Node {
    pub head: Head,
    pub operands: Rc<[Term]>,
    pub sort: Sort,
    /// Its free variables, sorted.
    pub free: Rc<[Term]>,
}

pub(super) struct Terms {
    nodes: Vec<Node>,
    known: FxHashMap<(Head, Rc<[Term]>), Term>,
    /// The name of each sort, and the kind of value in it. A sort of handles has none.
    pub sorts: Vec<(String, Option<Kind>)>,
    /// The name, the parameters and the result of each uninterpreted function.
    pub functions: IndexSet<(Name, Vec<Sort>, Sort), FxBuildHasher>,
    /// For each family, closed formulas that are true of it.
    pub facts: Vec<Vec<Term>>,
}

impl std::ops::Index<Term> for Terms {
    type Output = Node;

    fn index(&self, term: Term) -> &Node {
        &self.nodes[term.0 as usize]
    }
}

impl Terms {
    pub fn new() -> Terms {
        let sorts = vec![("Text".into(), Some(Kind::Str)), ("ModelValue".into(), Some(Kind::Model))];
        let (known, functions) = Default::default();
        let mut terms = Terms { nodes: Vec::new(), known, sorts, functions, facts: Vec::new() };
        let first = [Value::Bool(false), Value::Bool(true), Value::Int(0), Value::Int(1)];
        let first = first.map(|value| terms.literal(&value));
        debug_assert_eq!(first, [FALSE, TRUE, ZERO, ONE].map(Some));
        terms
    }

    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    /// A term as it is given, without simplification.
    pub fn node(&mut self, head: Head, operands: &[Term], sort: Sort) -> Term {
        let key = (head, Rc::<[Term]>::from(operands));
        if let Some(&term) = self.known.get(&key) {
            return term;
        }
        let term = Term(self.nodes.len() as u32);
        let mut free = Vec::new();
        operands.iter().for_each(|&operand| free.extend_from_slice(&self[operand].free));
        match key.0 {
            Head::Variable(_) => free.push(term),
            Head::Forall(count) => free.retain(|variable| !operands[..count].contains(variable)),
            _ => {}
        }
        free.sort_unstable();
        free.dedup();
        self.nodes.push(Node { head: key.0.clone(), operands: key.1.clone(), sort, free: free.into() });
        self.known.insert(key, term);
        term
    }

    pub fn new_sort(&mut self, name: &str, kind: Option<Kind>) -> Sort {
        self.sorts.push((name.to_owned(), kind));
        Sort::Named(self.sorts.len() - 1)
    }

    pub fn kind(&self, sort: Sort) -> Option<Kind> {
        match sort {
            Sort::Bool => Some(Kind::Bool),
            Sort::Int | Sort::Real => Some(Kind::Number),
            Sort::Named(at) => self.sorts[at].1,
        }
    }

    /// A name in a family of its own.
    pub fn new_name(&mut self, text: &str) -> Name {
        self.facts.push(Vec::new());
        Name { family: self.facts.len() - 1, text: text.to_owned() }
    }

    pub fn variable(&mut self, sort: Sort) -> Term {
        self.node(Head::Variable(self.nodes.len()), &[], sort)
    }

    pub fn apply(&mut self, name: &Name, arguments: &[Term], result: Sort) -> Term {
        let sorts = arguments.iter().map(|&argument| self[argument].sort).collect();
        let (at, _) = self.functions.insert_full((name.clone(), sorts, result));
        self.node(Head::Function(at), arguments, result)
    }

    /// A value that has no parts.
    pub fn literal(&mut self, value: &Value) -> Option<Term> {
        let sort = match value {
            Value::Bool(_) => Sort::Bool,
            Value::Int(_) => Sort::Int,
            Value::Str(_) => STRING,
            Value::Model(_) => MODEL,
            Value::Real(number) => return Some(self.node(Head::Fraction(**number), &[], Sort::Real)),
            _ => return None,
        };
        Some(self.node(Head::Literal(value.clone()), &[], sort))
    }

    pub fn int(&mut self, number: i64) -> Term {
        self.node(Head::Literal(Value::Int(number)), &[], Sort::Int)
    }

    pub fn value(&self, term: Term) -> Option<Value> {
        match &self[term].head {
            Head::Literal(value) => Some(value.clone()),
            Head::Fraction(number) => Some(Value::rational(*number)),
            _ => None,
        }
    }

    pub fn as_int(&self, term: Term) -> Option<i64> {
        if let Head::Literal(Value::Int(number)) = self[term].head { Some(number) } else { None }
    }

    fn is_literal(&self, term: Term) -> bool {
        matches!(self[term].head, Head::Literal(_) | Head::Fraction(_))
    }

    pub fn not(&mut self, term: Term) -> Term {
        match term {
            TRUE => FALSE,
            FALSE => TRUE,
            _ => self.negated(term).unwrap_or_else(|| self.node(Head::Not, &[term], Sort::Bool)),
        }
    }

    /// The `p` of `~p`.
    pub fn negated(&self, term: Term) -> Option<Term> {
        (self[term].head == Head::Not).then(|| self[term].operands[0])
    }

    pub fn conjuncts(&self, term: Term) -> Rc<[Term]> {
        if self[term].head == Head::And { self[term].operands.clone() } else { Rc::new([term]) }
    }

    pub fn and(&mut self, parts: impl IntoIterator<Item = Term>) -> Term {
        let (mut kept, mut seen) = (Vec::new(), FxHashSet::default());
        for part in parts {
            match part {
                FALSE => return FALSE,
                TRUE => {}
                _ => kept.extend(self.conjuncts(part).iter().filter(|&&each| seen.insert(each))),
            }
        }
        let mut denied = kept.iter().filter_map(|&part| self.negated(part));
        if denied.any(|denied| self.conjuncts(denied).iter().all(|each| seen.contains(each))) {
            return FALSE;
        }
        match kept[..] {
            [] => TRUE,
            [only] => only,
            _ => self.node(Head::And, &kept, Sort::Bool),
        }
    }

    pub fn or(&mut self, parts: impl IntoIterator<Item = Term>) -> Term {
        let denied: Vec<Term> = parts.into_iter().map(|part| self.not(part)).collect();
        let none = self.and(denied);
        self.not(none)
    }

    pub fn implies(&mut self, premise: Term, conclusion: Term) -> Term {
        let denied = self.not(premise);
        self.or([denied, conclusion])
    }

    pub fn ite(&mut self, test: Term, then: Term, otherwise: Term) -> Term {
        let (then, otherwise) = self.alike(then, otherwise);
        if let Some(test) = self.negated(test) {
            return self.ite(test, otherwise, then);
        }
        match (test, then, otherwise) {
            (TRUE, ..) => then,
            (FALSE, ..) => otherwise,
            _ if then == otherwise => then,
            (_, TRUE, _) => self.or([test, otherwise]),
            (_, _, FALSE) => self.and([test, then]),
            (_, _, TRUE) => self.implies(test, then),
            (_, FALSE, _) => {
                let denied = self.not(test);
                self.and([denied, otherwise])
            }
            _ => self.node(Head::If, &[test, then, otherwise], self[then].sort),
        }
    }

    /// Two terms, with an integer made a real if the other is one.
    pub fn alike(&mut self, left: Term, right: Term) -> (Term, Term) {
        match (self[left].sort, self[right].sort) {
            (Sort::Int, Sort::Real) => (self.real(left), right),
            (Sort::Real, Sort::Int) => (left, self.real(right)),
            _ => (left, right),
        }
    }

    pub fn real(&mut self, number: Term) -> Term {
        match self.as_int(number) {
            _ if self[number].sort == Sort::Real => number,
            Some(whole) => self.node(Head::Fraction(whole.into()), &[], Sort::Real),
            None => self.node(Head::ToReal, &[number], Sort::Real),
        }
    }

    /// A number rounded down, and whether that is the number itself.
    pub fn floor(&mut self, number: Term) -> (Term, Term) {
        let whole = match self[number].head {
            _ if self[number].sort == Sort::Int => number,
            Head::ToReal => self[number].operands[0],
            Head::Fraction(fraction) => self.int(fraction.numer().div_euclid(*fraction.denom())),
            _ => self.node(Head::ToInt, &[number], Sort::Int),
        };
        (whole, self.equal(whole, number))
    }

    /// Terms of different sorts are unequal, unless both are numbers.
    pub fn equal(&mut self, left: Term, right: Term) -> Term {
        let (left, right) = self.alike(left, right);
        if left == right {
            return TRUE;
        }
        if self[left].sort != self[right].sort || self.is_literal(left) && self.is_literal(right) {
            return FALSE;
        }
        for (literal, other) in [(left, right), (right, left)] {
            match (literal, &self[other].head, &*self[other].operands) {
                (TRUE, ..) => return other,
                (FALSE, ..) => return self.not(other),
                (_, Head::If, &[test, then, otherwise])
                    if self.is_literal(literal) && (self.is_literal(then) || self.is_literal(otherwise)) =>
                {
                    let (then, otherwise) = (self.equal(then, literal), self.equal(otherwise, literal));
                    return self.ite(test, then, otherwise);
                }
                _ => {}
            }
        }
        self.node(Head::Equal, &[left, right], Sort::Bool)
    }

    pub fn at_most(&mut self, left: Term, right: Term) -> Term {
        let (left, right) = self.alike(left, right);
        match (self.value(left), self.value(right)) {
            (Some(left), Some(right)) if left > right => FALSE,
            (Some(_), Some(_)) => TRUE,
            _ if left == right => TRUE,
            _ => self.node(Head::AtMost, &[left, right], Sort::Bool),
        }
    }

    pub fn less(&mut self, left: Term, right: Term) -> Term {
        let reverse = self.at_most(right, left);
        self.not(reverse)
    }

    pub fn between(&mut self, low: Term, number: Term, high: Term) -> Term {
        let bounds = [self.at_most(low, number), self.at_most(number, high)];
        self.and(bounds)
    }

    pub fn add(&mut self, left: Term, right: Term) -> Term {
        let (left, right) = self.alike(left, right);
        match (self.as_int(left), self.as_int(right)) {
            (Some(0), _) => return right,
            (_, Some(0)) => return left,
            (Some(left), Some(right)) if let Some(sum) = left.checked_add(right) => return self.int(sum),
            (None, Some(right))
                if let (Head::Add, &[rest, last]) = (&self[left].head, &*self[left].operands)
                    && let Some(sum) = self.as_int(last).and_then(|last| last.checked_add(right)) =>
            {
                let sum = self.int(sum);
                return self.add(rest, sum);
            }
            _ => {}
        }
        if self[left].sort == Sort::Int {
            // Offsets gather at the end, where they cancel.
            match (&self[right].head, &*self[right].operands) {
                _ if self.as_int(left).is_some() && self.as_int(right).is_none() => {
                    return self.add(right, left);
                }
                (Head::Add, &[rest, last]) if self.as_int(last).is_some() && self.as_int(left).is_none() => {
                    let sum = self.add(left, rest);
                    return self.add(sum, last);
                }
                _ => {}
            }
        }
        self.node(Head::Add, &[left, right], self[left].sort)
    }

    pub fn subtract(&mut self, left: Term, right: Term) -> Term {
        let minus_one = self.int(-1);
        let negated = self.multiply(minus_one, right);
        self.add(left, negated)
    }

    pub fn multiply(&mut self, left: Term, right: Term) -> Term {
        let (left, right) = self.alike(left, right);
        match (self.as_int(left), self.as_int(right)) {
            (Some(1), _) => right,
            (_, Some(1)) => left,
            (Some(left), Some(right)) if let Some(product) = left.checked_mul(right) => self.int(product),
            _ => self.node(Head::Multiply, &[left, right], self[left].sort),
        }
    }
}
