//! Hash-consed arithmetic terms for an SMT solver.
//!
//! The Boolean structure stays in the circuit. A comparison of terms is a leaf there, and an
//! [`Atom`] here says what that leaf means.

use indexmap::IndexSet;
use num_rational::Ratio;
use rustc_hash::FxHashMap;

use crate::aig::{Aig, Lit, Node};

/// A position in [`Terms`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct TermId(pub usize);

/// An integer or real expression.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Term {
    Constant(Ratio<i128>),
    /// The unknown with this number.
    Unknown(usize),
    Add(TermId, TermId),
    Negate(TermId),
    Multiply(TermId, TermId),
    Quotient(TermId, TermId),
    Remainder(TermId, TermId),
    Ratio(TermId, TermId),
    Ite(Lit, TermId, TermId),
}

/// A fact about terms.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Atom {
    AtMost(TermId, TermId),
    Equal(TermId, TermId),
    IsInteger(TermId),
    /// The member of [`Terms::quantified`] at this position.
    Exists(usize),
}

/// `\E inputs, unknowns : body`.
#[derive(Debug)]
pub(crate) struct Quantified {
    pub inputs: Vec<Lit>,
    pub unknowns: Vec<TermId>,
    pub body: Lit,
}

pub(crate) type TermValue = Option<Ratio<i128>>;

/// Every term and atom of one encoding.
#[derive(Debug, Default)]
pub(crate) struct Terms {
    terms: IndexSet<Term>,
    real: Vec<bool>,
    /// The term of each unknown.
    pub unknowns: Vec<TermId>,
    pub quantified: Vec<Quantified>,
    leaves: FxHashMap<Atom, Lit>,
    /// The meaning of each leaf that is an atom, by node.
    pub atoms: FxHashMap<usize, Atom>,
}

impl Terms {
    pub fn get(&self, id: TermId) -> &Term {
        &self.terms[id.0]
    }

    pub fn is_real(&self, id: TermId) -> bool {
        self.real[id.0]
    }

    pub fn intern(&mut self, term: Term) -> TermId {
        let real = match term {
            Term::Constant(value) => !value.is_integer(),
            Term::Ratio(..) => true,
            Term::Unknown(_) | Term::Quotient(..) | Term::Remainder(..) => false,
            Term::Negate(a) => self.is_real(a),
            Term::Add(a, b) | Term::Multiply(a, b) | Term::Ite(_, a, b) => self.is_real(a) || self.is_real(b),
        };
        let (position, new) = self.terms.insert_full(term);
        if new {
            self.real.push(real);
        }
        TermId(position)
    }

    pub fn unknown(&mut self, real: bool) -> TermId {
        let id = self.intern(Term::Unknown(self.unknowns.len()));
        self.real[id.0] = real;
        self.unknowns.push(id);
        id
    }

    /// The leaf that stands for `atom`.
    pub fn atom(&mut self, aig: &mut Aig, atom: Atom) -> Lit {
        let leaf = *self.leaves.entry(atom).or_insert_with(|| aig.leaf());
        self.atoms.insert(leaf.node(), atom);
        leaf
    }

    /// The leaf that stands for `\E inputs, unknowns : body`.
    pub fn exists(&mut self, aig: &mut Aig, formula: Quantified) -> Lit {
        self.quantified.push(formula);
        self.atom(aig, Atom::Exists(self.quantified.len() - 1))
    }

    /// The value of every node and term, given the unknowns and the leaves that are not comparisons.
    /// A term has none if it divides by zero or outgrows what a spec's values can hold.
    pub fn evaluate(
        &self,
        aig: &Aig,
        leaf: impl Fn(usize) -> bool,
        unknowns: &[Ratio<i128>],
    ) -> (Vec<bool>, Vec<TermValue>) {
        let (mut nodes, mut values) = (Vec::with_capacity(aig.nodes().len()), Vec::new());
        // A term is made after the nodes that it reads, and before the atoms that read it.
        let catch_up = |values: &mut Vec<TermValue>, nodes: &[bool], count: usize| {
            for term in self.terms.iter().take(count).skip(values.len()) {
                values.push(value_of(term, values, nodes, unknowns));
            }
        };
        for (index, node) in aig.nodes().iter().enumerate() {
            let value = match (*node, self.atoms.get(&index)) {
                (Node::False, _) => false,
                (Node::And(a, b), _) => a.value(&nodes) && b.value(&nodes),
                (_, Some(&atom @ (Atom::AtMost(a, b) | Atom::Equal(a, b)))) => {
                    catch_up(&mut values, &nodes, a.0.max(b.0) + 1);
                    if matches!(atom, Atom::Equal(..)) {
                        values[a.0] == values[b.0]
                    } else {
                        values[a.0] <= values[b.0]
                    }
                }
                (_, Some(&Atom::IsInteger(a))) => {
                    catch_up(&mut values, &nodes, a.0 + 1);
                    values[a.0].is_some_and(|value| value.is_integer())
                }
                _ => leaf(index),
            };
            nodes.push(value);
        }
        catch_up(&mut values, &nodes, self.terms.len());
        (nodes, values)
    }
}

fn value_of(term: &Term, values: &[TermValue], nodes: &[bool], unknowns: &[Ratio<i128>]) -> TermValue {
    let value = |id: TermId| values[id.0];
    let divisor = |id| value(id).filter(|divisor| *divisor.numer() != 0);
    let exact = match *term {
        Term::Constant(constant) => constant,
        Term::Unknown(number) => unknowns.get(number).copied().unwrap_or_default(),
        Term::Add(a, b) => value(a)? + value(b)?,
        Term::Negate(a) => -value(a)?,
        Term::Multiply(a, b) => value(a)? * value(b)?,
        Term::Quotient(a, b) => (value(a)? / divisor(b)?).floor(),
        Term::Remainder(a, b) => value(a)?.to_integer().rem_euclid(divisor(b)?.to_integer().max(1)).into(),
        Term::Ratio(a, b) => value(a)? / divisor(b)?,
        Term::Ite(condition, a, b) => value(if condition.value(nodes) { a } else { b })?,
    };
    (exact.numer().unsigned_abs().max(exact.denom().unsigned_abs()) < 1 << 63).then_some(exact)
}
