//! DIMACS CNF. Comments before the header give the literal of each name.

use std::io::{self, Write};

use tlasym_solvers::sat::Literal;

use super::bounded::BoundedQuery;
use crate::aig::Lit;
use crate::cnf::{Compact, Definitions};

#[derive(Default)]
struct Formula {
    variables: usize,
    clauses: usize,
    /// The clauses, each ended by 0.
    numbers: Vec<i32>,
}

impl Definitions for Formula {
    fn fresh(&mut self) -> Literal {
        self.variables += 1;
        Literal::of_variable(self.variables - 1)
    }

    fn define(&mut self, _: Literal, clauses: &mut dyn Iterator<Item = &[Literal]>) {
        for clause in clauses {
            self.clauses += 1;
            self.numbers.extend(clause.iter().map(|literal| literal.dimacs()).chain([0]));
        }
    }
}

pub(super) fn write(query: &BoundedQuery, out: &mut dyn Write) -> io::Result<()> {
    let mut compact = Compact::new(Formula::default());
    let roots: Vec<Lit> = std::iter::once(query.goal).chain(query.names.iter().map(|name| name.1)).collect();
    let literals = compact.load(&query.aig, &roots);
    query.legend.iter().try_for_each(|remark| writeln!(out, "c {remark}"))?;
    for ((name, _), literal) in query.names.iter().zip(&literals[1..]) {
        writeln!(out, "c name {} {name}", literal.dimacs())?;
    }
    let formula = compact.solver;
    writeln!(out, "p cnf {} {}", formula.variables, formula.clauses + 1)?;
    for number in formula.numbers {
        write!(out, "{number}{}", if number == 0 { '\n' } else { ' ' })?;
    }
    writeln!(out, "{} 0", literals[0].dimacs())
}
