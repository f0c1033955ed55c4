//! From circuits to clauses.
//!
//! [`Cnf`] translates cones of a circuit as questions about them come up. A tree of conjunctions
//! whose inner gates nothing else uses becomes one wide gate, and a multiplexer or exclusive or
//! gets one variable for its three gates.
//!
//! [`Compact`] spends more time for fewer variables and clauses. The engines search with it, and
//! their proofs are checked with [`Cnf`], so that no fault of one translation can pass unnoticed.

mod compact;
pub(crate) mod gates;

pub use compact::{Compact, Definitions};

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use tlasym_solvers::sat::{self, Backend, Literal, Poll, Sat, SatError};

use crate::aig::{Aig, Lit, Node};

/// A SAT solver that is asked about one circuit, which may grow between questions.
pub struct Cnf {
    solver: Box<dyn Sat>,
    /// The variable of each node that has one.
    variables: Vec<Option<Literal>>,
    /// How often each node has been reached from above, up to 2.
    uses: Vec<u8>,
}

/// What a variable stands for.
enum Definition {
    Free,
    All(Vec<Lit>),
    /// `IF [0] THEN [1] ELSE [2]`.
    Choice([Lit; 3]),
}

impl Cnf {
    /// A solver that knows nothing yet.
    pub fn new(backend: Backend, stop: Arc<AtomicBool>) -> Cnf {
        Cnf::polling(backend, stop.into())
    }

    /// A solver that knows nothing yet, and asks `poll` whether to go on.
    pub fn polling(backend: Backend, poll: Poll) -> Cnf {
        let mut solver = sat::polling(backend, poll);
        let falsity = solver.new_variable();
        solver.add_clause(&[!falsity]);
        Cnf { solver, variables: vec![Some(falsity)], uses: vec![0] }
    }

    /// The solver's literal for `lit`, whose cone is translated if need be.
    pub fn literal(&mut self, aig: &Aig, lit: Lit) -> Literal {
        self.literals(aig, &[lit])[0]
    }

    /// Makes `lit` true from now on.
    pub fn assert(&mut self, aig: &Aig, lit: Lit) {
        self.assert_any(aig, &[lit]);
    }

    /// Makes one of `lits` true from now on.
    pub fn assert_any(&mut self, aig: &Aig, lits: &[Lit]) {
        let clause = self.literals(aig, lits);
        self.solver.add_clause(&clause);
    }

    /// Whether the assumptions can be true together with what was asserted.
    pub fn solve(&mut self, aig: &Aig, assumptions: &[Lit]) -> Result<bool, SatError> {
        let assumptions = self.literals(aig, assumptions);
        self.solver.solve(&assumptions)
    }

    /// As [`Cnf::solve`], but `None` after about that many conflicts.
    pub fn solve_limited(
        &mut self,
        aig: &Aig,
        assumptions: &[Lit],
        conflicts: u32,
    ) -> Result<Option<bool>, SatError> {
        let assumptions = self.literals(aig, assumptions);
        self.solver.solve_limited(&assumptions, conflicts)
    }

    /// The value, in the solution just found, of a leaf or of a literal that was asked about before
    /// solving. A leaf that was never translated is false.
    pub fn value(&self, lit: Lit) -> bool {
        self.known(lit).map_or(lit.is_negated(), |literal| self.solver.value(literal))
    }

    /// Whether the refutation just found may rest on this assumption.
    pub fn failed(&self, assumption: Lit) -> bool {
        self.known(assumption).is_some_and(|literal| self.solver.failed(literal))
    }

    /// The solver's literals for `lits`. Translating many at once gives fewer clauses.
    pub fn literals(&mut self, aig: &Aig, lits: &[Lit]) -> Vec<Literal> {
        self.variables.resize(aig.nodes().len(), None);
        self.uses.resize(aig.nodes().len(), 0);
        self.count_uses(aig, lits);
        let mut undefined = Vec::new();
        let literals = lits.iter().map(|&lit| self.name(lit, &mut undefined)).collect();
        while let Some((node, output)) = undefined.pop() {
            match self.definition(aig, node) {
                Definition::Free => {}
                Definition::All(operands) => {
                    let mut clause = vec![output];
                    for operand in operands {
                        let operand = self.name(operand, &mut undefined);
                        self.solver.add_clause(&[!output, operand]);
                        clause.push(!operand);
                    }
                    self.solver.add_clause(&clause);
                }
                Definition::Choice(operands) => {
                    let [condition, then, otherwise] = operands.map(|lit| self.name(lit, &mut undefined));
                    for (unless, value) in [(!condition, then), (condition, otherwise)] {
                        self.solver.add_clause(&[unless, !value, output]);
                        self.solver.add_clause(&[unless, value, !output]);
                    }
                }
            }
        }
        literals
    }

    fn known(&self, lit: Lit) -> Option<Literal> {
        Some(self.variables.get(lit.node()).copied()??.negate_if(lit.is_negated()))
    }

    fn name(&mut self, lit: Lit, undefined: &mut Vec<(usize, Literal)>) -> Literal {
        let variable = self.variables[lit.node()].get_or_insert_with(|| {
            let variable = self.solver.new_variable();
            undefined.push((lit.node(), variable));
            variable
        });
        variable.negate_if(lit.is_negated())
    }

    /// Counts the edges into the part of the cone that no earlier call has seen.
    fn count_uses(&mut self, aig: &Aig, roots: &[Lit]) {
        let mut pending: Vec<usize> = roots.iter().map(|lit| lit.node()).collect();
        while let Some(node) = pending.pop() {
            self.uses[node] = (self.uses[node] + 1).min(2);
            if let (1, Node::And(a, b)) = (self.uses[node], aig.nodes()[node]) {
                pending.extend([a.node(), b.node()]);
            }
        }
    }

    /// The operands of a gate that needs no variable of its own.
    fn private_gate(&self, aig: &Aig, lit: Lit) -> Option<(Lit, Lit)> {
        match aig.nodes()[lit.node()] {
            Node::And(a, b) if self.uses[lit.node()] < 2 && self.known(lit).is_none() => Some((a, b)),
            _ => None,
        }
    }

    /// `a /\ b` as a multiplexer, if it is one.
    fn choice(&self, aig: &Aig, a: Lit, b: Lit) -> Option<[Lit; 3]> {
        if !a.is_negated() || !b.is_negated() {
            return None;
        }
        let ((p, q), (r, s)) = (self.private_gate(aig, a)?, self.private_gate(aig, b)?);
        let pairings = [(p, q, r, s), (p, q, s, r), (q, p, r, s), (q, p, s, r)];
        let (condition, then, _, otherwise) = pairings.into_iter().find(|pairing| pairing.0 == !pairing.2)?;
        Some([condition, !then, !otherwise])
    }

    fn definition(&self, aig: &Aig, node: usize) -> Definition {
        let Node::And(a, b) = aig.nodes()[node] else { return Definition::Free };
        if let Some(operands) = self.choice(aig, a, b) {
            return Definition::Choice(operands);
        }
        let (mut operands, mut pending) = (Vec::new(), vec![a, b]);
        while let Some(lit) = pending.pop() {
            match self.private_gate(aig, lit) {
                Some((x, y)) if !lit.is_negated() && self.choice(aig, x, y).is_none() => {
                    pending.extend([x, y])
                }
                _ => operands.push(lit),
            }
        }
        Definition::All(operands)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn answers_agree_with_simulation_while_the_circuit_grows() {
        let mut random = fastrand::Rng::with_seed(2);
        for backend in [Backend::Cadical, Backend::Varisat].into_iter().cycle().take(60) {
            let (mut aig, mut cnf) = (Aig::default(), Cnf::new(backend, Arc::default()));
            let leaves: Vec<Lit> = (0..6).map(|_| aig.leaf()).collect();
            let mut pool = leaves.clone();
            for round in 0..60 {
                let [a, b, c] = [(); 3].map(|()| pool[random.usize(..pool.len())].negate_if(random.bool()));
                pool.push(match random.u8(..3) {
                    0 => aig.ite(a, b, c),
                    1 => aig.xor(a, b),
                    _ => aig.all([a, b, c]),
                });
                if round % 4 == 3 {
                    let expected = (0..64).any(|bits| {
                        let values = aig.simulate((0..6).filter(|i| bits >> i & 1 == 1).map(|i| leaves[i]));
                        a.value(&values) && b.value(&values)
                    });
                    assert_eq!(cnf.solve(&aig, &[a, b]), Ok(expected));
                    let values = aig.simulate(leaves.iter().copied().filter(|&leaf| cnf.value(leaf)));
                    assert!(!expected || a.value(&values) && b.value(&values));
                }
            }
        }
    }
}
