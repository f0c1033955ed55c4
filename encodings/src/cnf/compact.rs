//! Gives the merged gates of a growing circuit to a solver or a file.

use tlasym_solvers::sat::layered::Layered;
use tlasym_solvers::sat::{Clauses, Literal, Sat};

use super::gates::gates;
use crate::aig::{Aig, Lit};

/// Whatever takes variables and the clauses that define them.
pub trait Definitions {
    /// A variable that nothing mentions yet.
    fn fresh(&mut self) -> Literal;

    /// Takes the clauses that define `output`. Each starts with a literal of it.
    fn define(&mut self, output: Literal, clauses: &mut dyn Iterator<Item = &[Literal]>);
}

impl Definitions for Box<dyn Sat> {
    fn fresh(&mut self) -> Literal {
        Clauses::new_variable(self.as_mut())
    }

    fn define(&mut self, _: Literal, clauses: &mut dyn Iterator<Item = &[Literal]>) {
        clauses.for_each(|clause| self.add_clause(clause));
    }
}

impl Definitions for Layered {
    fn fresh(&mut self) -> Literal {
        self.new_variable()
    }

    fn define(&mut self, output: Literal, clauses: &mut dyn Iterator<Item = &[Literal]>) {
        Layered::define(self, output, clauses);
    }
}

/// A solver with the part of a circuit that it has been given. It is for work on one large circuit
/// whose roots are known in batches: a gate that was merged away is translated again if a later
/// batch needs it.
pub struct Compact<S> {
    /// The solver.
    pub solver: S,
    variables: Vec<Option<Literal>>,
    size: usize,
}

impl<S: Definitions> Compact<S> {
    /// Takes an empty solver, and makes its variable 0 the constant false.
    pub fn new(mut solver: S) -> Compact<S> {
        let falsity = solver.fresh();
        solver.define(falsity, &mut std::iter::once(&[!falsity][..]));
        Compact { solver, variables: vec![Some(falsity)], size: 0 }
    }

    /// The solver's literals for `roots`, whose cones are translated if need be.
    pub fn load(&mut self, aig: &Aig, roots: &[Lit]) -> Vec<Literal> {
        self.variables.resize(aig.nodes().len(), None);
        let gates = gates(aig, roots, |node| self.variables[node].is_some());
        let (mut literals, mut ranges) = (Vec::new(), Vec::new());
        for gate in gates {
            for clause in gate.clauses() {
                let start = literals.len();
                literals.extend(clause.map(|lit| self.name(lit)));
                ranges.push(start..literals.len());
            }
            self.size += ranges.len();
            let output = self.name(Lit::of_node(gate.node));
            self.solver.define(output, &mut ranges.drain(..).map(|range| &literals[range]));
            literals.clear();
        }
        roots.iter().map(|&root| self.name(root)).collect()
    }

    /// The solver's literal for a root, or for a leaf that some root reads.
    pub fn known(&self, lit: Lit) -> Option<Literal> {
        Some(self.variables.get(lit.node()).copied()??.negate_if(lit.is_negated()))
    }

    /// How many clauses the gates have needed.
    pub fn size(&self) -> usize {
        self.size
    }

    fn name(&mut self, lit: Lit) -> Literal {
        self.variables[lit.node()].get_or_insert_with(|| self.solver.fresh()).negate_if(lit.is_negated())
    }
}

impl Compact<Box<dyn Sat>> {
    /// Makes one of `lits` true from now on.
    pub fn assert_any(&mut self, aig: &Aig, lits: &[Lit]) {
        let clause = self.load(aig, lits);
        self.solver.add_clause(&clause);
    }

    /// The value of a root or a leaf in the solution just found. A leaf that nothing reads is false.
    pub fn value(&self, lit: Lit) -> bool {
        self.known(lit).map_or(lit.is_negated(), |literal| self.solver.value(literal))
    }
}

impl Compact<Layered> {
    /// The value of a leaf in the solution just found. One outside the question's cone is false.
    pub fn value(&self, leaf: Lit) -> bool {
        self.known(leaf).and_then(|literal| self.solver.value(literal)).unwrap_or(leaf.is_negated())
    }
}
