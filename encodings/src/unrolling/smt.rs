//! The circuit and its terms in SMT-LIB, sent to the solver as far as each question needs them.
//!
//! Node 7 is called `n7` and term 7 `t7`. No text of the spec reaches the solver.

use std::fmt::Write;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use num_rational::Ratio;
use rustc_hash::{FxHashMap, FxHashSet};
use tlasym_solvers::smt::{Backend, Smt, SmtError, SmtValue};

use crate::aig::{Aig, Lit, Node};
use crate::error::EncodeError;
use crate::number::term::{Atom, Term, TermId, TermValue, Terms};
use crate::partial::Encoded;

pub(super) struct SmtProver {
    solver: Smt,
    defined: FxHashSet<Item>,
    /// The constants whose values make a solution.
    declared: Vec<Item>,
    /// Whether a quantifier has been asserted.
    quantified: bool,
    /// Whether the conditions of the last question are still on the solver's stack.
    pushed: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Item {
    Node(usize),
    Term(TermId),
}

impl std::fmt::Display for Item {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Item::Node(node) => write!(f, "n{node}"),
            Item::Term(term) => write!(f, "t{}", term.0),
        }
    }
}

impl From<SmtError> for EncodeError {
    fn from(error: SmtError) -> EncodeError {
        match error {
            SmtError::Interrupted => EncodeError::Interrupted,
            other => EncodeError::Refused(other.to_string()),
        }
    }
}

fn literal(lit: Lit) -> String {
    if lit.is_negated() { format!("(not n{})", lit.node()) } else { format!("n{}", lit.node()) }
}

impl SmtProver {
    pub fn start(backend: Backend, stop: Arc<AtomicBool>) -> Encoded<SmtProver> {
        let mut solver = Smt::start(backend, stop)?;
        solver.command("(set-logic ALL)")?;
        Ok(SmtProver {
            solver,
            defined: FxHashSet::default(),
            declared: Vec::new(),
            quantified: false,
            pushed: false,
        })
    }

    pub fn assert(&mut self, aig: &Aig, terms: &Terms, fact: Lit) -> Encoded<()> {
        self.define(Text { aig, terms }, &[fact])?;
        Ok(self.solver.command(&format!("(assert {})", literal(fact)))?)
    }

    pub fn solve(&mut self, aig: &Aig, terms: &Terms, conditions: &[Lit]) -> Encoded<bool> {
        self.define(Text { aig, terms }, conditions)?;
        let conditions: Vec<String> = conditions.iter().map(|&condition| literal(condition)).collect();
        let answer = if self.quantified {
            self.pushed = true;
            self.solver.command(&format!("(push 1)(assert (and true true {}))", conditions.join(" ")))?;
            self.solver.check_quantified()
        } else {
            self.solver.check(&conditions)
        };
        match answer {
            Err(error @ SmtError::Unknown(_)) if let Some(reason) = self.solver.reason_unknown() => {
                Err(EncodeError::Refused(format!("{error}: {reason}")))
            }
            answer => Ok(answer?),
        }
    }

    /// The value of every node and term in the solution just found.
    pub fn solution(&mut self, aig: &Aig, terms: &Terms) -> Encoded<(Vec<bool>, Vec<TermValue>)> {
        let names: Vec<String> = self.declared.iter().map(Item::to_string).collect();
        let values: FxHashMap<Item, SmtValue> =
            self.declared.iter().copied().zip(self.solver.values(&names)?).collect();
        let number = |&unknown: &TermId| match values.get(&Item::Term(unknown)) {
            Some(&SmtValue::Number(above, below)) => Ratio::new(above, below),
            _ => Ratio::default(),
        };
        let unknowns: Vec<_> = terms.unknowns.iter().map(number).collect();
        Ok(terms.evaluate(
            aig,
            |node| values.get(&Item::Node(node)) == Some(&SmtValue::Bool(true)),
            &unknowns,
        ))
    }

    fn define(&mut self, text: Text, roots: &[Lit]) -> Encoded<()> {
        let mut commands = String::from(if std::mem::take(&mut self.pushed) { "(pop 1)" } else { "" });
        for item in text.operands_first(roots.iter().map(|root| Item::Node(root.node())), &mut self.defined) {
            let sort = text.sort(item);
            let formula = text.formula(item, &FxHashSet::default());
            // A solver gives no value for a quantified formula, but it does for a constant. And it
            // does far better on named `ite`s than on deeply nested ones.
            let _ = match formula {
                Some(formula) if !text.needs_constant(item) => {
                    writeln!(commands, "(define-fun {item} () {sort} {formula})")
                }
                _ => {
                    self.declared.push(item);
                    let quantified = matches!(text.atom(item), Some(Atom::Exists(_)));
                    self.quantified |= quantified;
                    let meaning = formula.map_or(String::new(), |formula| match quantified {
                        // Of an equation a solver would substitute the formula back.
                        true => format!("(assert (=> {item} {formula}))(assert (=> {formula} {item}))"),
                        false => format!("(assert (= {item} {formula}))"),
                    });
                    writeln!(commands, "(declare-const {item} {sort}){meaning}")
                }
            };
        }
        Ok(self.solver.command(&commands)?)
    }
}

#[derive(Clone, Copy)]
struct Text<'a> {
    aig: &'a Aig,
    terms: &'a Terms,
}

impl Text<'_> {
    fn atom(&self, item: Item) -> Option<Atom> {
        if let Item::Node(node) = item { self.terms.atoms.get(&node).copied() } else { None }
    }

    fn needs_constant(&self, item: Item) -> bool {
        matches!(self.atom(item), Some(Atom::Exists(_)))
            || matches!(item, Item::Term(term) if matches!(self.terms.get(term), Term::Ite(..)))
    }

    fn sort(&self, item: Item) -> &'static str {
        match item {
            Item::Node(_) => "Bool",
            Item::Term(term) if self.terms.is_real(term) => "Real",
            Item::Term(_) => "Int",
        }
    }

    fn operands(&self, item: Item) -> Vec<Item> {
        match (item, self.atom(item)) {
            (_, Some(Atom::AtMost(a, b) | Atom::Equal(a, b))) => vec![Item::Term(a), Item::Term(b)],
            (_, Some(Atom::IsInteger(a))) => vec![Item::Term(a)],
            (_, Some(Atom::Exists(at))) => vec![Item::Node(self.terms.quantified[at].body.node())],
            (Item::Node(node), None) => match self.aig.nodes()[node] {
                Node::And(a, b) => vec![Item::Node(a.node()), Item::Node(b.node())],
                _ => Vec::new(),
            },
            (Item::Term(term), None) => match *self.terms.get(term) {
                Term::Constant(_) | Term::Unknown(_) => Vec::new(),
                Term::Negate(a) => vec![Item::Term(a)],
                Term::Ite(condition, a, b) => {
                    vec![Item::Node(condition.node()), Item::Term(a), Item::Term(b)]
                }
                Term::Add(a, b)
                | Term::Multiply(a, b)
                | Term::Quotient(a, b)
                | Term::Remainder(a, b)
                | Term::Ratio(a, b) => {
                    vec![Item::Term(a), Item::Term(b)]
                }
            },
        }
    }

    /// What `roots` depend on and is not yet `seen`, each after its operands.
    fn operands_first(&self, roots: impl Iterator<Item = Item>, seen: &mut FxHashSet<Item>) -> Vec<Item> {
        let (mut pending, mut order): (Vec<_>, _) = (roots.map(|root| (root, false)).collect(), Vec::new());
        while let Some((item, ready)) = pending.pop() {
            if ready {
                order.push(item);
            } else if seen.insert(item) {
                pending.push((item, true));
                pending.extend(self.operands(item).into_iter().map(|operand| (operand, false)));
            }
        }
        order
    }

    /// A term where a real is expected, if `real` says so.
    fn number(&self, term: TermId, real: bool) -> String {
        match self.terms.get(term) {
            Term::Constant(value) => {
                let point = if real || !value.is_integer() { ".0" } else { "" };
                let magnitude = format!("{}{point}", value.numer().unsigned_abs());
                let magnitude = if value.is_integer() {
                    magnitude
                } else {
                    format!("(/ {magnitude} {}.0)", value.denom())
                };
                if *value.numer() < 0 { format!("(- {magnitude})") } else { magnitude }
            }
            _ if real && !self.terms.is_real(term) => format!("(to_real t{})", term.0),
            _ => format!("t{}", term.0),
        }
    }

    /// The meaning of an item in the names of its operands, unless it is free. `bound` are the
    /// variables of the quantifiers around it.
    fn formula(&self, item: Item, bound: &FxHashSet<Item>) -> Option<String> {
        let pair = |a: TermId, b: TermId, real: bool| {
            let real = real || self.terms.is_real(a) || self.terms.is_real(b);
            format!("{} {}", self.number(a, real), self.number(b, real))
        };
        let whole = |term: TermId| {
            if self.terms.is_real(term) { format!("(to_int t{})", term.0) } else { self.number(term, false) }
        };
        Some(match (item, self.atom(item)) {
            (_, Some(Atom::AtMost(a, b))) => format!("(<= {})", pair(a, b, false)),
            (_, Some(Atom::Equal(a, b))) => format!("(= {})", pair(a, b, false)),
            (_, Some(Atom::IsInteger(a))) => format!("(is_int {})", self.number(a, true)),
            (_, Some(Atom::Exists(at))) => self.quantifier(at, bound),
            (Item::Node(node), None) => match self.aig.nodes()[node] {
                Node::False => "false".into(),
                Node::Leaf => return None,
                Node::And(a, b) => format!("(and {} {})", literal(a), literal(b)),
            },
            (Item::Term(term), None) => match *self.terms.get(term) {
                Term::Unknown(_) => return None,
                Term::Constant(_) => self.number(term, false),
                Term::Negate(a) => format!("(- {})", self.number(a, false)),
                Term::Add(a, b) => format!("(+ {})", pair(a, b, false)),
                Term::Multiply(a, b) => format!("(* {})", pair(a, b, false)),
                Term::Ratio(a, b) => format!("(/ {})", pair(a, b, true)),
                Term::Quotient(a, b) => format!("(div {} {})", whole(a), whole(b)),
                Term::Remainder(a, b) => format!("(mod {} {})", whole(a), whole(b)),
                Term::Ite(condition, a, b) => format!("(ite {} {})", literal(condition), pair(a, b, false)),
            },
        })
    }

    /// An `exists`, with a `let` that defines anew each item that depends on a bound variable.
    fn quantifier(&self, at: usize, outer: &FxHashSet<Item>) -> String {
        let formula = &self.terms.quantified[at];
        let inputs = formula.inputs.iter().map(|input| Item::Node(input.node()));
        let variables: Vec<Item> =
            inputs.chain(formula.unknowns.iter().map(|&unknown| Item::Term(unknown))).collect();
        let bound: FxHashSet<Item> = outer.iter().chain(&variables).copied().collect();
        let mut dependent = bound.clone();
        let (mut lets, mut depth) = (String::new(), 0);
        for item in
            self.operands_first([Item::Node(formula.body.node())].into_iter(), &mut FxHashSet::default())
        {
            if self.operands(item).iter().any(|operand| dependent.contains(operand))
                && let Some(meaning) = self.formula(item, &bound)
            {
                dependent.insert(item);
                let _ = write!(lets, "(let (({item} {meaning})) ");
                depth += 1;
            }
        }
        let declared: String =
            variables.iter().map(|&item| format!("({item} {})", self.sort(item))).collect();
        format!("(exists ({declared}) {lets}{}{})", literal(formula.body), ")".repeat(depth))
    }
}
